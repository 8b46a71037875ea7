"""`open_loops`: from a network with closed loops to the radial state that loses least."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from planning.case.futures import last_stage
from planning.case.model import Case
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.cores import keeps_to_threads
from planning.expansion.open_points import OpenPoints, find_open_points, loss_weights
from planning.expansion.result import BOUND_ROUNDING
from planning.expansion.solve import LEAST_GAP, check_request
from planning.expansion.static import Request
from planning.network.loops import has_loops
from planning.network.model import network_of, require_electrical_data
from planning.powerflow.flows import Flows
from planning.study.assessment import Assessment, power_flows
from planning.summarised import Summarised

LIMITS = {"voltage": {"undervoltage", "overvoltage"}, "loading": {"current", "capacity"}}


@dataclass(frozen=True, eq=False, repr=False)
class Opening(Summarised):
    """Losses are those of the last stage: with scenarios, their weighted mean. They are NaN where
    a power flow has no solution.

    If no radial state within the limits was found, `broken` has "voltage", "loading" or both, and
    `proven` and `bound_kw` are about the states that keep the others.
    """

    case: Case  # as given, but with those lines open
    opened: pd.DataFrame  # branch, from_bus, to_bus, and the current_a that it carried at the peak
    losses_before_kw: float
    losses_after_kw: float
    bound_kw: float  # no other way of opening the loops loses less
    proven: bool  # the losses are within the gap of the bound
    broken: tuple[str, ...]
    is_infeasible: bool  # it is proven that no way of opening the loops keeps every limit
    violations: tuple[str, ...]  # of the radial state, as `Assessment.listed_violations`


@keeps_to_threads
def open_loops(
    case: Case,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
    threads: int | None = None,
) -> Opening:
    """Open one line for each closed loop, so that the radial network loses least within its limits.

    Nothing is built or closed, every bus with supply keeps it, and forced lines stay closed. After
    `time_limit` seconds, or once `stop` is set, the best state so far is returned. Raises
    `InputError` without electrical data, or if forced lines alone form a loop.
    """
    check_request(gap, "auto", seed)
    request = Request(max(gap, LEAST_GAP), seed, stop or threading.Event())
    control, network = Control(time_limit, on_progress=on_progress), network_of(case)
    require_electrical_data(case, network.graph.is_closed & network.lacks_impedance)
    with control.paused():
        before = after = power_flows(last_stage(case), control)
    flow = before.get(before.peak) if before else None
    current_a = flow.branches["current_a"] if flow else pd.Series(np.nan, case.branches.index)
    found = OpenPoints(np.zeros(len(current_a), bool), _mean_losses_kw(before), False)
    if has_loops(case):
        found = find_open_points(case, current_a.to_numpy(), request, control)
        status = case.branches["status"].mask(found.opened, "open")
        case = replace(case, branches=case.branches.assign(status=status))
        after = power_flows(last_stage(case), control)
    losses_kw, bound_kw = _mean_losses_kw(after), found.bound_kw
    if not bound_kw <= losses_kw * (1.0 + BOUND_ROUNDING) + BOUND_ROUNDING:
        bound_kw = 0.0  # this very state refutes it, or has no solution
    lines = case.branches[["branch", "from_bus", "to_bus"]].assign(current_a=current_a)
    return Opening(
        case=case,
        opened=lines[found.opened].reset_index(drop=True),
        losses_before_kw=_mean_losses_kw(before),
        losses_after_kw=losses_kw,
        bound_kw=float(min(bound_kw, losses_kw)),
        proven=bool(bound_kw >= losses_kw * (1.0 - request.gap * (1 + 1e-6))),
        broken=_broken(after),
        is_infeasible=bool(found.is_infeasible),
        violations=_violations(case, after),
    )


def _mean_losses_kw(flows: Flows | None) -> float:
    if not flows or flows.unsolved:
        return math.nan
    return float(loss_weights(flows.solver.conditions) @ flows.figures["losses_kw"].to_numpy())


def _broken(flows: Flows | None) -> tuple[str, ...]:
    if not flows or flows.unsolved:
        return ("voltage",)  # it collapses
    kinds = {one.kind for name in flows.most_stressed for one in flows.violations(name)}
    return tuple(limits for limits, own in LIMITS.items() if kinds & own)


def _violations(case: Case, flows: Flows | None) -> tuple[str, ...]:
    if not flows:
        return ("The power flow has no solution.",)
    by_scenario = {} if case.scenarios is None else flows
    return tuple(
        Assessment(case, 1, flows.get(flows.peak), (), flows=by_scenario).listed_violations
    )
