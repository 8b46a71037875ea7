"""A baseline of security: the least-cost plan, reinforced greedily until no line's outage fails.

Its normal state stays. For the outage that leaves out most load, it looks up the switching that
would work in stronger networks, buys what the cheapest of them needs, and assesses again.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import planning
from benchmarks.works import Outcome, Works
from planning.case.model import Case
from planning.control import Control
from planning.expansion.offer import offer_of
from planning.investments.lines import LineOption
from planning.network.forest import grow_forest
from planning.network.graph import graph_of
from planning.network.limits import emergency_limits
from planning.powerflow.result import PowerFlow
from planning.powerflow.solve import power_flow
from planning.security.inspection import Hint, Outage
from planning.security.rule import with_security
from planning.security.verdict import check_security, hints_from

FIRST_PLAN_SHARE, FIRST_PLAN_GAP = 0.25, 0.01  # of the time limit
VERDICT_SHARE = 0.05  # of it, for one assessment
ROUTE_SHARES = (0.0, 0.25, 0.5, 1.0)  # the cheapest of the routes, in each stronger network
REPAIRS_SHARE = 0.1  # of the failing outages, between two assessments


def reinforce_greedily(case: Case, limit_s: float) -> Outcome:
    control = Control(limit_s)
    try:
        plan = planning.expand(
            with_security(case, "none"), time_limit=FIRST_PLAN_SHARE * limit_s, gap=FIRST_PLAN_GAP
        )
    except (planning.NoPlanError, planning.InfeasibleError):
        return Outcome(seconds=control.elapsed_s)

    def briefly() -> Control:
        return Control(VERDICT_SHARE * limit_s)

    shop = Shop(case)
    works = shop.works_of(plan)
    verdict = check_security(works.built(), briefly())
    verdicts = (check_security(one.built(), briefly()) for one in shop.stronger(works))
    stronger = [(one, hints_from(one, case)) for one in verdicts]
    bought: dict[Outage, Hint] = {}  # the switching that each repair was for
    while not verdict.secure and not control.should_stop():
        failing = verdict.table[~verdict.table["secured"]]
        before, left = works, math.ceil(REPAIRS_SHARE * len(failing))
        for row in failing.sort_values("unserved_kw", ascending=False, kind="stable").index:
            repairs = [
                (repair, hints)
                for one, hints in stronger
                if one.table["secured"][row]
                and (repair := shop.carry(works, one.restoration.case_after(row)))
            ]
            if repairs:
                cheapest, hints = min(repairs, key=lambda pair: pair[0].price)
                left -= cheapest.price > works.price
                works, outage = cheapest, Outage("branch", shop.branch_row[failing["element"][row]])
                bought |= {outage: hints[outage]} if outage in hints else {}
            if not left or control.should_stop():
                break
        verdict = check_security(works.built(), briefly(), {**hints_from(verdict, case), **bought})
        if works.price == before.price:
            break
    if verdict.secure:
        return Outcome(works.cost(), control.elapsed_s)
    remark = f"{verdict.outages - verdict.secured} of {verdict.outages} outages fail"
    return Outcome(seconds=control.elapsed_s, remark=remark)


class Shop:
    """What can be bought."""

    def __init__(self, case: Case) -> None:
        self.case, self.graph = case, graph_of(case)
        self.offer = offer_of(case, self.graph)
        self.branch_row = {name: row for row, name in enumerate(case.branches["branch"])}
        self.bus_row = {name: row for row, name in enumerate(case.buses["bus"])}

    def works_of(self, plan: planning.Plan) -> Works:
        after, lines = graph_of(plan.case), self.offer.lines
        names = plan.case.branches["existing_conductor"]
        return Works(
            self.case,
            after.is_closed,
            {
                row: next(one for one in lines[row] if one.conductor == names[row])
                for row in np.flatnonzero(after.is_built).tolist()
            },
            {w.row: w for w in self.offer.works if w.capacity_kva == after.capacity_kva[w.row]},
        )

    def stronger(self, works: Works) -> Iterator[Works]:
        """With the best conductors, the largest substations and ever more of the routes."""
        lines = self.offer.lines
        routes = [row for row in np.flatnonzero(~self.graph.is_forbidden).tolist() if lines[row]]
        routes = sorted(set(routes) - works.lines.keys(), key=lambda row: lines[row][0].cost)
        for count in sorted({math.ceil(share * len(routes)) for share in ROUTE_SHARES}):
            rows = [*works.lines, *routes[:count]]
            best = {row: max(lines[row], key=_strength) for row in rows}
            yield Works(self.case, works.closed, best, {w.row: w for w in self.offer.works})

    def carry(self, works: Works, state: Case) -> Works | None:
        """The works with what they need to hold this restored state; None if nothing will do."""
        works, closed = works.copy(), graph_of(state).is_closed
        for row in np.flatnonzero(closed).tolist():
            works.lines.setdefault(row, min(self.offer.lines[row], key=lambda one: one.cost))
        for bus in np.union1d(self.graph.from_bus[closed], self.graph.to_bus[closed]).tolist():
            if self.graph.is_substation[bus] and not (
                self.graph.is_source[bus] or bus in works.sizes
            ):
                self._enlarge(works, bus, 0.0)
        limits = emergency_limits(self.case.settings)
        settings = replace(
            self.case.settings,
            v_min_pu=limits.v_min_pu,
            v_max_pu=limits.v_max_pu,
            max_line_loading_pct=100 * limits.line_share,
            max_substation_loading_pct=100 * limits.substation_share,
        )
        while True:
            built = replace(works, closed=closed).built()
            buses = state.buses.assign(capacity_kva=graph_of(built).capacity_kva)
            try:
                flow = power_flow(
                    replace(built, buses=buses, settings=settings, stages=None, scenarios=None)
                )
            except planning.ConvergenceError:
                return None
            if not flow.violations:
                return works
            if not self._mend(works, flow, built):
                return None

    def _mend(self, works: Works, flow: PowerFlow, built: Case) -> bool:
        """One step up for each overload; failing that, for the line that lifts the voltage most."""
        mended = False
        for broken in flow.violations:
            if broken.kind == "capacity":
                mended |= self._enlarge(works, self.bus_row[broken.element], broken.value)
            elif broken.kind == "current":
                row = self.branch_row[broken.element]
                fit = [
                    k
                    for k in self.offer.lines[row]
                    if k.max_current_a > works.lines[row].max_current_a
                ]
                if fit:
                    works.lines[row], mended = min(fit, key=lambda one: one.cost), True
        if mended or not any(broken.kind == "undervoltage" for broken in flow.violations):
            return mended
        graph, current_a = graph_of(built), flow.branches["current_a"].to_numpy()
        forest, bus = (
            grow_forest(graph, graph.is_closed, graph.is_source),
            flow.buses["voltage_pu"].argmin(),
        )
        steps = []
        while (row := int(forest.parent_branch[bus])) >= 0:
            now, bus = works.lines[row], forest.parent[bus]
            for one in self.offer.lines[row]:
                if (lift := _ohm(now) - _ohm(one)) > 0 and one.max_current_a >= now.max_current_a:
                    steps.append(((one.cost - now.cost) / (lift * current_a[row] + 1e-9), row, one))
        if steps:
            _, row, better = min(steps)
            works.lines[row] = better
        return bool(steps)

    def _enlarge(self, works: Works, bus: int, needed_kva: float) -> bool:
        now_kva = works.sizes[bus].capacity_kva if bus in works.sizes else 0.0
        larger = [one for one in self.offer.works if one.row == bus and one.capacity_kva > now_kva]
        if larger:
            works.sizes[bus] = min(
                larger, key=lambda one: (one.capacity_kva < needed_kva, one.cost)
            )
        return bool(larger)


def _ohm(line: LineOption) -> float:
    return math.hypot(line.r_ohm, line.x_ohm / 2)  # as loads draw about half as many kvar as kW


def _strength(line: LineOption) -> tuple[float, float]:
    return line.max_current_a, -_ohm(line)
