"""Why the rule is not met: the outages that the closest plan fails, and the least remedies."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from planning.case.model import Case
from planning.errors import Cause
from planning.expansion.secure.gate import SecureSolution, inspector_of
from planning.expansion.secure.problem import UNBUILT, Scheme, SecureProblem
from planning.expansion.tuning import TUNING
from planning.network.limits import Limits
from planning.restoration.switching import NO_CAP
from planning.security.inspection import Outage
from planning.security.result import Security

MAX_CAUSES = 5
_LIMITS = {
    "current": 'the rating of line "{}"',
    "capacity": 'the capacity of substation "{}"',
    "undervoltage": 'the lowest voltage, at bus "{}"',
    "overvoltage": 'the highest voltage, at bus "{}"',
    "operations": "the cap on switching operations",
}
# Each setting with the field of the limits that it sets, the last value worth trying, and in words.
_SETTINGS = {
    "emergency_line_factor": ("line_share", 3.0, "line ratings"),
    "emergency_substation_factor": ("substation_share", 3.0, "substation capacity"),
    "emergency_v_min_pu": ("v_min_pu", 0.7, "the lowest voltage"),
    "emergency_v_max_pu": ("v_max_pu", 1.3, "the highest voltage"),
}
STEP, MAX_OPERATIONS = 0.005, 40


def outage_causes(
    case: Case, problem: SecureProblem, closest: SecureSolution, security: Security
) -> list[Cause]:
    table = security.table
    failed = table[~table["secured"]].sort_values("unserved_kw", ascending=False, kind="stable")
    rows = {"branch": case.branches["branch"].tolist(), "substation": case.buses["bus"].tolist()}
    causes, everything = [], _with_everything(problem, closest.scheme)
    is_small = len(problem.load) <= TUNING.secure.max_buses_to_ease
    for row in failed.head(MAX_CAUSES).to_dict("records"):
        outage = Outage(row["kind"], rows[row["kind"]].index(row["element"]))
        easings = dict(_easings(problem, everything, outage)) if is_small else {}
        causes.append(
            _cause(row, easings, is_small and _lacks_capacity(problem, everything, outage))
        )
    if (more := len(failed) - MAX_CAUSES) > 0:
        remedy = f"All hold with max_unserved_kw at {math.ceil(failed['unserved_kw'].max()):,}."
        causes.append(Cause("outage", f"{more:,} more outages fail.", remedy, is_certain=False))
    return causes


def _cause(row: dict[Any, Any], easings: dict[str, float], lacks_capacity: bool) -> Cause:
    is_line, limit, place = row["kind"] == "branch", row["limit"], row["limit_at"]
    harm = f"leaves {row['unserved_kw']:,.0f} kW without supply" if row["unserved_kw"] else "fails"
    message = f"In the closest plan, the outage of {'line' if is_line else 'substation'} "
    message += f'"{row["element"]}" {harm}.'
    if lacks_capacity and limit != "capacity":
        limit, place = "capacity", ""
        message += " With lines of any rating, the substations' capacity would still bind."
    elif limit in _LIMITS:
        message += f" What binds is {_LIMITS[limit].format(place)}."
    elif eased := [_SETTINGS[name][2] for name in easings if name in _SETTINGS]:
        message += f" With everything built, what binds is {' or '.join(eased)}."
    if row["unserved_kw"]:
        easings["max_unserved_kw"] = math.ceil(row["unserved_kw"])
    ways = ", or with ".join(f"{name} at {value:,.10g}" for name, value in easings.items())
    further = (
        "a larger size or another site" if limit == "capacity" else "another route or conductor"
    )
    remedy = f"It can be secured with {ways}. Else offer" if ways else "Offer"
    at_line, at_bus = (limit == "current") * (place,), (limit != "current") * (place,)
    return Cause(
        "outage",
        message,
        f"{remedy} {further}.",
        buses=tuple(filter(None, (not is_line) * (row["element"],) + at_bus)),
        branches=is_line * (row["element"],) + at_line,
        is_certain=False,
    )


def _with_everything(problem: SecureProblem, scheme: Scheme) -> Scheme:
    """The same normal state, with every route on its dearest conductor and every largest size."""
    option = np.where(problem.is_usable, problem.grid.option_start[1:] - 1, UNBUILT)
    return Scheme(option, scheme.closed, problem.normal.substations.largest)


def _lacks_capacity(problem: SecureProblem, scheme: Scheme, outage: Outage) -> bool:
    """With no limit on lines, voltages or operations it still fails, until the substations grow."""
    rule = replace(problem.rule, max_operations=NO_CAP)

    def holds(substation_share: float) -> bool:
        eased = replace(problem, rule=rule, emergency=Limits(0.5, 1.5, 1e3, substation_share))
        return inspector_of(eased, scheme).find(outage, TUNING.secure.cause_nodes).is_secured

    return not holds(problem.emergency.substation_share) and holds(1e3)


def _easings(problem: SecureProblem, scheme: Scheme, outage: Outage) -> Iterator[tuple[str, float]]:
    """Each setting that alone gives the outage a witness, at the first value that does."""

    def least(values: list[Any], eased: Callable[[Any], SecureProblem]) -> Any:
        def holds(value: Any) -> bool:
            finding = inspector_of(eased(value), scheme).find(outage, TUNING.secure.cause_nodes)
            return finding.is_secured

        is_mended = bool(values) and holds(values[-1]) and not holds(values[0])
        return values[bisect_left(values, True, key=holds)] if is_mended else None

    for setting, (field, last, _) in _SETTINGS.items():
        now, sign = getattr(problem.emergency, field), -1 if last < 1 else 1
        values = np.arange(now, last, sign * STEP).round(4).tolist()

        def with_limit(value: float, field: str = field) -> SecureProblem:
            return replace(problem, emergency=replace(problem.emergency, **{field: value}))

        if value := least(values, with_limit):
            yield setting, value
    caps = list(range(problem.rule.max_operations, MAX_OPERATIONS))
    rule = problem.rule
    if cap := least(caps, lambda cap: replace(problem, rule=replace(rule, max_operations=cap))):
        yield "max_switching_operations", cap
