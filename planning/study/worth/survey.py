"""Do more topologies mean less energy lost? Both, for many sets of ties on one network."""

from __future__ import annotations

import threading
from dataclasses import dataclass

import pandas as pd

from planning.case.model import Case
from planning.control import DEFAULT_TIME_LIMIT_S, ProgressCallback
from planning.plan import Plan


@dataclass(frozen=True, eq=False)
class TieSurvey:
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
    raise NotImplementedError
