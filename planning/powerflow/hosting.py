"""Hosting capacity: how much more load or generation each bus can take, one bus at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from planning.arrays import Ints
from planning.case.futures import last_stage, scenario_cases, scenario_scales
from planning.case.model import Case
from planning.control import Control
from planning.network.forest import radial_forest
from planning.network.graph import graph_of
from planning.network.limits import LIMIT_TOLERANCE
from planning.network.lines import built_lines
from planning.network.model import network_of
from planning.network.per_unit import BASE_KVA, Bases, net_demand_pu
from planning.powerflow.headroom import COLLAPSE, KINDS, NO_LIMIT, Feeder, lower_headroom
from planning.powerflow.state import solve_forest
from planning.powerflow.sweep import Circuit, empty_circuit

_BATCH = 200_000  # buses tried times the feeder's size, between two looks at the clock


def hosting_capacity(case: Case, control: Control | None = None) -> pd.DataFrame | None:
    """A row per bus, for the last stage; None if stopped. Each scenario must have a power flow.

    The columns are bus, extra_load_kw, load_limit, load_element, load_scenario, and
    extra_generation_kw, generation_limit, generation_element, generation_scenario.

    An amount is what may be added to p_kw (at the power_factor setting) or to generation_kw, so
    each scenario scales it. It errs low, by at most 0.1 % or 0.1 kW. It is 0 where the feeder or
    its substation breaks a limit already, and blank without supply or where nothing limits it.
    A limit is a kind of `Violation`, or "collapse" where the power flow ceases to converge.
    """
    network, scales = _Network(case), scenario_scales(case)
    tangent = math.tan(math.acos(case.settings.power_factor))
    amounts = {what: np.full(len(case.buses), np.inf) for what in ("load", "generation")}
    causes = {what: np.full((len(case.buses), 3), "", object) for what in amounts}
    work = 0
    for scenario, one in scenario_cases(last_stage(case)).items():
        load, generation = scales[scenario]
        steps = {"load": (load, load * tangent), "generation": (-generation, 0.0)}
        for feeder, members, buses, entries in network.batches(one):
            if work > _BATCH and control and control.should_stop():
                return None
            work += len(buses) * len(members)
            for what, (p, q) in steps.items():
                found, limits = amounts[what][buses], np.full(len(buses), NO_LIMIT)
                lower_headroom(feeder, entries, p, q, found, limits)
                amounts[what][buses] = found
                for bus, limit in zip(buses.tolist(), limits.tolist(), strict=True):
                    if limit != NO_LIMIT:
                        causes[what][bus] = (*network.named(limit, members, bus), scenario)
    table = case.buses[["bus"]].copy()
    for what, amount in amounts.items():
        table[f"extra_{what}_kw"] = np.where(np.isinf(amount), np.nan, amount * BASE_KVA)
        table[[f"{what}_limit", f"{what}_element", f"{what}_scenario"]] = causes[what]
    return table


class _Network:
    """What the scenarios share."""

    def __init__(self, case: Case) -> None:
        assert case.settings.nominal_kv is not None
        self.graph, bases = graph_of(case), Bases(case.settings.nominal_kv)
        self.forest = forest = radial_forest(case, self.graph)
        r_ohm, x_ohm, max_current_a = built_lines(case)
        self.r, self.x = r_ohm / bases.ohm, x_ohm / bases.ohm
        self.max_current = max_current_a / bases.ampere * (1 + LIMIT_TOLERANCE)
        self.bus_names = case.buses["bus"].tolist()
        self.branch_names = case.branches["branch"].tolist()
        fed = forest.order[forest.parent[forest.order] >= 0]
        fed = fed[np.argsort(forest.head[fed], kind="stable")]
        starts = np.flatnonzero(np.diff(forest.head[fed])) + 1
        self.feeders = np.split(fed, starts) if len(fed) else []
        self.entry = np.full(self.graph.bus_count, -1)
        for members in self.feeders:
            self.entry[members] = np.arange(len(members))

    def batches(self, case: Case) -> Iterator[tuple[Feeder, Ints, Ints, Ints]]:
        """A feeder, its buses, those to try now and their entries. A substation's has none."""
        forest, settings, (p, q) = self.forest, case.settings, net_demand_pu(case)
        u_source = float(settings.source_voltage_pu) ** 2
        state = solve_forest(forest, (whole := network_of(case)).lines, whole.equipment, p, q)
        for buses in [*np.flatnonzero(self.graph.is_source)[:, None], *self.feeders]:
            members, source = buses[self.entry[buses] >= 0], forest.source[buses[0]]
            branch, head = forest.parent_branch[members], members[:1]
            others = state.supply[source] - state.sent[head].sum()
            given = self.r[branch], self.x[branch], p[members], q[members]
            feeder = Feeder(
                Circuit(
                    self.entry[forest.parent[members]],
                    *given,
                    *empty_circuit(len(members), whole.equipment._replace(at_bus=np.zeros(0)))[5:],
                ),
                self.max_current[branch],
                u_source,
                (settings.v_min_pu * (1 - LIMIT_TOLERANCE)) ** 2,
                (settings.v_max_pu * (1 + LIMIT_TOLERANCE)) ** 2,
                float(self.graph.capacity_kva[source]) / BASE_KVA * (1 + LIMIT_TOLERANCE),
                float(others.real),
                float(others.imag),
                *np.zeros((3, len(KINDS) * len(members) + 1)),
            )
            for batch in np.array_split(buses, 1 + len(buses) ** 2 // _BATCH):
                yield feeder, members, batch, self.entry[batch]

    def named(self, limit: int, members: Ints, bus: int) -> tuple[str, str]:
        """The kind of a limit, and its element."""
        if limit == COLLAPSE:
            return "collapse", self.bus_names[bus]
        entry, kind = divmod(limit, len(KINDS))
        if entry == len(members):
            return "capacity", self.bus_names[self.forest.source[bus]]
        if KINDS[kind] == "current":
            return "current", self.branch_names[self.forest.parent_branch[members[entry]]]
        return KINDS[kind], self.bus_names[members[entry]]
