"""Where to open the loops: an expansion that only opens lines, and pays only for losses."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from planning.arrays import Flags, Floats
from planning.case.futures import last_stage
from planning.case.model import Case
from planning.control import Control
from planning.deferred import deferred
from planning.errors import InputError
from planning.expansion.engines import Run
from planning.expansion.offer import offer_of
from planning.expansion.problem import ExpansionProblem, problem_for
from planning.expansion.scoreboard import Scoreboard
from planning.expansion.static import Request, final_board, has_certain_faults, watch
from planning.expansion.tuning import TUNING
from planning.expansion.verify import Solution, closed_branches
from planning.network.conditions import Conditions, conditions_of
from planning.network.forest import grow_forest
from planning.network.graph import Graph, graph_of
from planning.network.loops import loop_problem
from planning.network.model import network_of
from planning.powerflow.scenario_hull import spread_of

hierarchy = deferred("scipy.cluster.hierarchy")
optimize = deferred("scipy.optimize")
MAX_SCENARIOS = 12  # of more, so many stand for them all
# What is given up, in turn, when no radial state keeps it. An overload does the more harm.
_WAIVERS: tuple[tuple[str, ...], ...] = ((), ("voltage",), ("loading",), ("voltage", "loading"))
_ANY_VOLTAGE_PU = 0.5, 1.5


@dataclass(frozen=True, eq=False)
class OpenPoints:
    opened: Flags  # per branch
    bound_kw: float  # on the mean losses of any state that keeps the limits that this one keeps
    is_infeasible: bool  # it is proven that no radial state keeps them all


def find_open_points(case: Case, current: Floats, request: Request, control: Control) -> OpenPoints:
    """For the last stage. `current` is per branch, with the loops closed; any unit, NaN if unknown.

    Every bus that has supply keeps it. Raises `InputError` if forced lines alone form a loop.
    """
    graph = graph_of(case)
    is_fed = grow_forest(graph, graph.is_closed, graph.is_source).is_energised
    is_live = graph.is_closed & is_fed[graph.from_bus]
    guess = _busiest_forest(case, graph, is_live, current)
    is_usable = is_live & (guess | ~graph.is_forbidden)
    reduced = _only_switching(last_stage(case), graph, is_fed, is_usable)
    conditions = conditions_of(reduced)
    searched = _few_scenarios(conditions)
    control.report("open loops", message="Preparing the solver")
    is_infeasible = False
    for problem, is_last in _problems(reduced, searched, is_fed):
        board = _search(reduced, problem, guess, request, control, is_last)
        if board.solution is not None:
            closed = closed_branches(problem, board.solution.options)
            bound_kw = board.bound * problem.cost_unit * (len(searched) == len(conditions))
            return OpenPoints(is_live & ~closed, bound_kw, is_infeasible)
        is_infeasible |= board.bound == math.inf
    return OpenPoints(is_live & ~guess, 0.0, is_infeasible)


def loss_weights(conditions: Conditions) -> Floats:
    """Per scenario, its share of the mean losses."""
    weight = conditions.weight if conditions.weight.any() else np.ones(len(conditions))
    return np.asarray(weight / weight.sum())


def _busiest_forest(case: Case, graph: Graph, is_live: Flags, current: Floats) -> Flags:
    """A first guess: each loop opens where it carries least, but by the planner's decisions."""
    node = np.where(graph.is_source, -1, np.arange(graph.bus_count))
    ends = np.column_stack([node[graph.from_bus], node[graph.to_bus]]).tolist()
    joined, closed = hierarchy.DisjointSet(node.tolist()), np.zeros(graph.branch_count, bool)
    order = np.lexsort((-np.nan_to_num(current), graph.is_forbidden, ~graph.is_forced))
    for branch in order[is_live[order]].tolist():
        closed[branch] = joined.merge(*ends[branch])
    if len(stuck := np.flatnonzero(is_live & graph.is_forced & ~closed)):
        words, remedy = "cannot be opened: the whole loop is forced.", "Clear a decision in it."
        raise InputError([loop_problem(case, stuck, words, remedy, "decision")])
    return closed


def _only_switching(case: Case, graph: Graph, is_fed: Flags, is_usable: Flags) -> Case:
    """Nothing is on offer, a kW of losses costs 1, and buses without supply ask for none."""
    buses = case.buses.assign(
        type=np.where(graph.is_source, "substation", "load"), expansion_kva=np.nan, decision=""
    )
    buses.loc[~is_fed, ["p_kw", "q_kvar", "generation_kw"]] = 0.0
    decision = np.select([~is_usable, graph.is_forced], ["forbid", "force"], "")
    return replace(
        case,
        buses=buses,
        branches=case.branches.assign(decision=decision),
        conductors=case.conductors.assign(cost_per_km=np.nan),
        reconductoring=None,
        substation_options=None,
        devices=None,
        settings=replace(case.settings, loss_cost_per_kw=1, reconfigure="yes", switching_cost=0),
    )


def _few_scenarios(conditions: Conditions) -> Conditions:
    """The extremes and a spread. Losses are nearly quadratic in the two scales, so the few get
    the weights that give the same first and second moments."""
    weight = loss_weights(conditions)
    if len(conditions) <= MAX_SCENARIOS:
        return replace(conditions, weight=weight)
    load, generation = conditions.load_scale, conditions.generation_scale
    spread = spread_of(np.column_stack([load, generation]), np.arange(len(load)), MAX_SCENARIOS - 1)
    few = np.union1d(spread.scenario, [conditions.peak])
    moments = np.array([load**i * generation**j for i in range(3) for j in range(3 - i)])
    return replace(
        conditions,
        names=tuple(conditions.names[scenario] for scenario in few),
        weight=optimize.nnls(moments[:, few], moments @ weight)[0],
        load_scale=load[few],
        generation_scale=generation[few],
    )


def _problems(
    case: Case, conditions: Conditions, is_fed: Flags
) -> Iterator[tuple[ExpansionProblem, bool]]:
    """With ever fewer limits, each with whether it is the last."""
    unrated = replace(
        case,
        buses=case.buses.assign(capacity_kva=np.nan),
        branches=case.branches.assign(max_current_a=np.nan),
        conductors=case.conductors.assign(max_current_a=np.nan),
    )
    rated = network_of(case)
    ratings = np.append(rated.lines.rating, rated.capacity[rated.graph.is_source])
    waivers = [one for one in _WAIVERS if np.isfinite(ratings).any() or "loading" not in one]
    for waived in waivers:
        own = unrated if "loading" in waived else case
        network = network_of(own)  # its switched banks go off at the true upper limit
        settings = own.settings
        if "voltage" in waived:
            settings = replace(settings, v_min_pu=_ANY_VOLTAGE_PU[0], v_max_pu=_ANY_VOLTAGE_PU[1])
        problem = problem_for(network, conditions, offer_of(own, network.graph), settings)
        grid = problem.grid._replace(is_required=is_fed & ~network.graph.is_source)
        yield replace(problem, grid=grid), waived == waivers[-1]


def _search(
    case: Case,
    problem: ExpansionProblem,
    guess: Flags,
    request: Request,
    control: Control,
    is_last: bool,
) -> Scoreboard[Solution]:
    """The bound is infinite when no radial state keeps the problem's limits."""
    clock = Control(control.remaining_s + 1e-3)
    run = Run(problem, clock, request.gap, request.seed)
    board = run.board

    def report() -> None:
        if solution := board.solution:
            message = f"Least losses so far: {solution.cost * problem.cost_unit:,.2f} kW"
        else:
            message = "Looking for a radial state within the limits"
            patience_s = TUNING.open_points.patience_share * clock.time_limit_s
            if not is_last and clock.elapsed_s > patience_s:
                clock.stop.set()
        control.report("open loops", message=message)

    run.start_from(problem.grid.option_start[:-1][guess])
    if has_certain_faults(case, problem):
        board.post_bound(math.inf)
    elif not problem.grid.is_required.any():  # the only loops are lines between substations
        board.post_bound(run.proven.cost)
    elif not (request.stop.is_set() or control.should_stop()):
        watch(run.tasks(), clock, request.stop, report)
    return final_board(run)
