"""Do more topologies mean less energy lost? Both, for many sets of ties on one network."""

from __future__ import annotations

import itertools
import math
import threading
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.case.model import Case
from planning.control import DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.errors import InputError, Problem
from planning.plan import Plan
from planning.summarised import Summarised
from planning.ties.candidates import check_tie_count, find_candidates
from planning.ties.count_columns import Digits, count_table
from planning.ties.counting import determinant
from planning.ties.objective import TieSet
from planning.ties.offers import Offers
from planning.ties.request import TieRequest


@dataclass(frozen=True, eq=False, repr=False)
class TieSurvey(Summarised):
    """- sets: branches (text), cost, topologies (digits), log10_topologies, ens_mwh, unserved_kw"""

    sets: pd.DataFrame
    rank_correlation: float | None  # Spearman's, of topologies and ens_mwh: -1 bears the count out
    is_complete: bool  # these are all the sets there are, not a sample


def survey_ties(
    network: Case | Plan,
    *,
    ties: int,
    existing_ties: str = "keep",
    sets: int = 200,
    seed: int = 0,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> TieSurvey:
    """Draw up to `sets` different sets of `ties` ties evenly, from the network that was meshed.

    The correlation is None when either figure is the same for every set.
    """
    TieRequest(ties, existing_ties=existing_ties, seed=seed)  # checks the arguments
    if sets < 1:
        raise InputError([Problem(f"The number of sets is {sets}.", "Ask for at least one.")])
    control = Control(time_limit, stop, on_progress)
    case = network.case if isinstance(network, Plan) else network
    candidates = find_candidates(case, keep_existing=existing_ties == "keep")
    check_tie_count(candidates, ties)
    pool, size = len(candidates.free), ties - len(candidates.forced)
    drawn = _draw(pool, size, sets, np.random.default_rng(seed))
    offers, rows = Offers(candidates), []
    for chosen in drawn:
        added = np.concatenate([candidates.forced, candidates.free[list(chosen)]])
        count, worth = determinant(candidates.cycles(added)), offers.worth(added)
        rows.append(
            {
                "branches": ", ".join(case.branches["branch"].iloc[added]),
                "cost": math.fsum(candidates.costs(added)),
                "topologies": count,
                "log10_topologies": math.log10(count),
                "ens_mwh": worth.ens_mwh,
                "unserved_kw": worth.unserved_kw,
            }
        )
        control.report("survey", message=f"{len(rows):,} of {len(drawn):,} sets of ties")
        if control.should_stop():
            break
    table = count_table(rows, Digits)
    return TieSurvey(table, _rank_correlation(table), len(rows) == math.comb(pool, size))


def _draw(pool: int, size: int, count: int, generator: np.random.Generator) -> list[TieSet]:
    """In random order, so that a survey cut short is still an even sample."""
    if math.comb(pool, size) <= 2 * count:
        every = list(itertools.combinations(range(pool), size))
        return [every[place] for place in generator.permutation(len(every))[:count]]
    drawn: dict[TieSet, None] = {}
    while len(drawn) < count:
        drawn[tuple(sorted(generator.choice(pool, size, replace=False).tolist()))] = None
    return list(drawn)


def _rank_correlation(sets: pd.DataFrame) -> float | None:
    ranks = sets[["log10_topologies", "ens_mwh"]].round(9).rank()
    return float(np.corrcoef(ranks.T)[0, 1]) if (ranks.nunique() > 1).all() else None
