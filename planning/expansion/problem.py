"""The expansion problem as arrays in per unit, ready for compiled loops and for the models."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.futures import scenario_cases, scenario_weights
from planning.case.model import Case
from planning.errors import InputError
from planning.investments.lines import LineOption, line_options
from planning.network.equipment import AT_BUS, ON_BRANCH, Equipment
from planning.network.graph import Graph, adjacency, graph_of
from planning.network.limits import LIMIT_TOLERANCE
from planning.network.lines import missing_impedances
from planning.network.per_unit import BASE_KVA, NO_NOMINAL_VOLTAGE, Bases, net_demand_pu


class Grid(NamedTuple):
    """Lines, demand and limits. Every limit already includes the tolerance of the AC check.

    An option is one conductor on one branch. Branch b owns `option_start[b]:option_start[b + 1]`,
    cheapest first. Demand has a row for each loading condition that a plan must withstand.
    """

    from_bus: Ints
    to_bus: Ints
    link_start: Ints  # the usable branches at each bus, as compressed rows
    link_branch: Ints
    link_bus: Ints
    is_substation: Flags
    is_required: Flags  # must be fed: has demand or generation, or ends a forced branch
    is_forced: Flags
    option_start: Ints
    option_branch: Ints
    r: Floats
    x: Floats
    max_current2: Floats
    price: Floats
    demand_p: Floats
    demand_q: Floats
    loss_price: Floats  # per condition, for one per-unit of losses
    is_one_way: Flags  # per condition: more load or impedance can only make matters worse
    u_source: float
    u_min: float
    u_max: float


class Substations(NamedTuple):
    """Per bus, zero at loads."""

    capacity: Floats
    expansion: Floats  # zero where there is none, or it is forbidden
    price: Floats
    must_build: Flags

    @property
    def may_build(self) -> Flags:
        return self.expansion > 0

    @property
    def is_optional(self) -> Flags:
        return self.may_build & ~self.must_build

    def capacity_with(self, built: Flags) -> Floats:
        return self.capacity + np.where(built, self.expansion, 0.0)

    def cost_of(self, built: Flags) -> float:
        return float(self.price[built].sum())


@dataclass(frozen=True, eq=False)
class Problem:
    graph: Graph
    grid: Grid
    substations: Substations
    is_usable: Flags  # per branch
    options: list[LineOption]  # in ohms and amperes, numbered as in the grid


def problem_of(case: Case, offered: list[list[LineOption]] | None = None) -> Problem:
    """`offered` replaces the case's own options; a branch with none is then not used."""
    graph, settings = graph_of(case), case.settings
    substations = _substations(case, graph)
    usable = _usable_branches(graph, substations)
    if offered is None:
        offered = line_options(case)
    else:
        usable &= np.array(list(map(bool, offered)), bool)
    lacking = np.array([not options or np.isnan(options[0].r_ohm) for options in offered], bool)
    problems = missing_impedances(case, usable & lacking)
    if settings.nominal_kv is None:
        raise InputError([NO_NOMINAL_VOLTAGE, *problems])
    if problems:
        raise InputError(problems)

    demands = np.array([net_demand_pu(one) for one in scenario_cases(case).values()])
    demand_p, demand_q = demands[:, 0].copy(), demands[:, 1].copy()
    offered = [options if use else [] for options, use in zip(offered, usable, strict=True)]
    inductive = all(option.x_ohm >= 0 for options in offered for option in options)
    is_one_way = np.asarray(((demand_p >= 0) & (demand_q >= 0)).all(axis=1) & inductive)
    offered = [_worth_considering(options, bool(is_one_way.all())) for options in offered]
    options = [option for branch_options in offered for option in branch_options]
    counts = np.array([len(branch_options) for branch_options in offered], np.int64)
    r_ohm, x_ohm, rating_a, _, price = np.array([o[1:] for o in options]).reshape(-1, 5).T
    bases = Bases(settings.nominal_kv)
    grid = Grid(
        graph.from_bus,
        graph.to_bus,
        *adjacency(graph, usable),
        is_substation=graph.is_substation.copy(),
        is_required=(graph.needs_supply | _forced_ends(graph)) & ~graph.is_substation,
        is_forced=graph.is_forced.copy(),
        option_start=np.concatenate([[0], np.cumsum(counts)]).astype(np.int64),
        option_branch=np.repeat(np.arange(graph.branch_count), counts),
        r=r_ohm / bases.ohm,
        x=x_ohm / bases.ohm,
        max_current2=(rating_a / bases.ampere * (1 + LIMIT_TOLERANCE)) ** 2,
        price=price.copy(),
        demand_p=demand_p,
        demand_q=demand_q,
        loss_price=settings.loss_cost_per_kw * BASE_KVA * scenario_weights(case),
        is_one_way=is_one_way,
        u_source=float(settings.source_voltage_pu) ** 2,
        u_min=(settings.v_min_pu * (1 - LIMIT_TOLERANCE)) ** 2,
        u_max=(settings.v_max_pu * (1 + LIMIT_TOLERANCE)) ** 2,
    )
    return Problem(graph, grid, substations, usable, options)


def plain_equipment(grid: Grid) -> Equipment:
    u_source = np.full(len(grid.is_substation), grid.u_source)
    return Equipment(u_source, np.zeros(0, AT_BUS), np.zeros(0, ON_BRANCH))


def _forced_ends(graph: Graph) -> Flags:
    ends = np.zeros(graph.bus_count, bool)
    ends[graph.from_bus[graph.is_forced]] = ends[graph.to_bus[graph.is_forced]] = True
    return ends


def _substations(case: Case, graph: Graph) -> Substations:
    buses = case.buses
    offered = graph.is_substation & (buses["decision"] != "forbid").to_numpy()
    expansion_kva = np.where(offered, buses["expansion_kva"].fillna(0.0), 0.0)
    site_in_use = ~graph.is_source & (graph.needs_supply | _forced_ends(graph))
    per_unit = (1 + LIMIT_TOLERANCE) / BASE_KVA
    return Substations(
        capacity=graph.capacity_kva * per_unit,
        expansion=expansion_kva * per_unit,
        price=np.where(expansion_kva > 0, buses["expansion_cost"].fillna(0.0), 0.0),
        must_build=((buses["decision"] == "force").to_numpy() | site_in_use) & (expansion_kva > 0),
    )


def _usable_branches(graph: Graph, substations: Substations) -> Flags:
    """No plan closes a branch between two substations, or at one that can never have capacity."""
    dead = graph.is_substation & ~graph.is_source & ~substations.may_build
    joins_substations = graph.is_substation[graph.from_bus] & graph.is_substation[graph.to_bus]
    return ~(graph.is_forbidden | joins_substations | dead[graph.from_bus] | dead[graph.to_bus])


def _worth_considering(options: list[LineOption], one_way: bool) -> list[LineOption]:
    """Cheapest first. With one-way flow, a dearer option that is in no way better goes."""
    kept: list[LineOption] = []
    for option in sorted(options, key=lambda option: option.cost):
        if not one_way or not any(
            other.r_ohm <= option.r_ohm
            and other.x_ohm <= option.x_ohm
            and other.max_current_a >= option.max_current_a
            for other in kept
        ):
            kept.append(option)
    return kept
