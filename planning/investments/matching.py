"""Which row of a proposal stands for which branch or bus of the case."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from planning.arrays import Floats, Ints
from planning.case.cells import quoted
from planning.case.model import Case
from planning.deferred import deferred
from planning.errors import Problem

optimize = deferred("scipy.optimize")
ABSENT = -1
_ROUTE_FIGURES = ("length_km", "cost", "r_ohm", "x_ohm")
_TOLERANCE = 1e-4  # spreadsheets and other tools round


class Matching(NamedTuple):
    rows: Ints  # per branch of the case: its row in the proposal, or ABSENT
    problems: list[Problem]
    doubtful: list[str]  # parallel lines that only their default names tell apart


def match_branches(case: Case, proposal: Case) -> Matching:
    """By the two ends, in either order; parallel lines then by name and by their figures."""
    ours, theirs = _by_ends(case), _by_ends(proposal)
    found = Matching(np.full(len(case.branches), ABSENT, np.int64), [], [])
    for ends, given in theirs.items():
        offered = ours.get(ends, [])
        if len(offered) == len(given) == 1:
            found.rows[offered[0]] = given[0]
        elif offered:
            _match_parallels(case, proposal, offered, given, found)
    is_extra = proposal.branches["status"].to_numpy() != "candidate"
    is_extra[found.rows[found.rows != ABSENT]] = False
    for row in np.flatnonzero(is_extra).tolist():
        start, end = (quoted(proposal.branches[side].iloc[row]) for side in ("from_bus", "to_bus"))
        is_second = _ends(proposal.branches.iloc[row]) in ours
        message = (
            f"The proposal has a line from {start} to {end}, and the case offers no "
            f"{'further ' * is_second}route there, so it has no price."
        )
        remedy = "Add the route to the case as a candidate, or correct its ends."
        found.problems.append(in_branches(proposal, row, "to_bus", message, remedy))
    return found


def bus_rows(case: Case, proposal: Case) -> Ints:
    """Per bus of the case: its row in the proposal, or ABSENT."""
    return pd.Index(proposal.buses["bus"]).get_indexer(pd.Index(case.buses["bus"])).astype(np.int64)


def in_branches(proposal: Case, row: int, column: str, message: str, remedy: str) -> Problem:
    """A problem in that row of the proposal's branch table, or of none if it is ABSENT."""
    is_as_read = len(proposal.branch_rows) == len(proposal.branches)
    number = proposal.branch_rows[row] if is_as_read and row != ABSENT else None
    return Problem(message, remedy, proposal.branch_file, number, column)


def differ(ours: Floats | float, theirs: Floats | float) -> Any:
    """A blank of `theirs` says nothing, and so differs from nothing."""
    return ~np.isnan(theirs) & ~np.isclose(ours, theirs, rtol=_TOLERANCE, atol=0.0)


def _ends(branch: Any) -> frozenset[str]:
    return frozenset((branch["from_bus"], branch["to_bus"]))


def _by_ends(case: Case) -> dict[frozenset[str], list[int]]:
    rows = defaultdict(list)
    for row, ends in enumerate(case.branches[["from_bus", "to_bus"]].to_numpy().tolist()):
        rows[frozenset(ends)].append(row)
    return dict(rows)


def _match_parallels(
    case: Case, proposal: Case, offered: list[int], given: list[int], found: Matching
) -> None:
    """A default name counts the rows above it, so it moves when rows are sorted or deleted."""
    ours, theirs = case.branches.iloc[offered], proposal.branches.iloc[given]

    def pairs(column: str) -> tuple[Any, Any]:
        return ours[column].to_numpy()[:, None], theirs[column].to_numpy()[None, :]

    is_default = np.array(list(map(_has_default_name, theirs.to_dict("records"))))
    is_namesake = np.equal(*pairs("branch"))
    was_built, is_built = (status != "candidate" for status in pairs("status"))
    is_restrung = was_built & np.not_equal(*pairs("existing_conductor"))
    # Each weight outweighs all those after it.
    fit = 1e9 * (is_namesake & ~is_default) + 1e6 * (was_built & is_built) + 1e5 * is_built
    fit = fit - 1e3 * sum(differ(*pairs(figure)) for figure in _ROUTE_FIGURES) - is_restrung
    best, unnamed = (
        optimize.linear_sum_assignment(one, True) for one in (fit + 30 * is_namesake, fit)
    )
    found.rows[np.array(offered)[best[0]]] = np.array(given)[best[1]]
    if fit[best].sum() < fit[unnamed].sum():
        found.doubtful.extend(ours["branch"])


def _has_default_name(branch: Any) -> bool:
    start, end = map(re.escape, (branch["from_bus"], branch["to_bus"]))
    return bool(re.fullmatch(rf"({start}-{end}|{end}-{start})(#\d+)?", branch["branch"]))
