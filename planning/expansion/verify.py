"""The AC check of a proposed plan. Nothing becomes a result without passing through here."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planning.arrays import Flags, Ints
from planning.errors import ConvergenceError
from planning.expansion.problem import Problem, plain_equipment
from planning.network.forest import Forest, grow_forest
from planning.network.lines import Lines
from planning.powerflow.state import FlowState, solve_forest


@dataclass(frozen=True, eq=False)
class Solution:
    """A valid plan, in the problem's numbering."""

    options: Ints  # one for each closed branch
    built: Flags  # per bus: the expansions that its flows need
    cost: float


def closed_branches(problem: Problem, options: Ints) -> Flags:
    closed = np.zeros(problem.graph.branch_count, bool)
    closed[problem.grid.option_branch[options]] = True
    return closed


def forest_of(problem: Problem, options: Ints) -> Forest:
    return grow_forest(problem.graph, closed_branches(problem, options), problem.grid.is_substation)


def verify(problem: Problem, options: Ints) -> Solution | None:
    """The plan that closes these options, with its true cost; None when it is not valid."""
    grid, substations = problem.grid, problem.substations
    forest = forest_of(problem, options)
    fed = np.flatnonzero(forest.parent >= 0)
    if (
        len(fed) != len(options)  # a loop, an island, or two conductors on a branch
        or (grid.is_required & ~forest.is_energised).any()
        or (grid.is_forced & ~closed_branches(problem, options)).any()
    ):
        return None
    states = flows_within_limits(problem, forest, options)
    if states is None:
        return None
    peak_supply = np.max([np.abs(state.supply) for state in states], axis=0)
    built = substations.must_build | (peak_supply > substations.capacity)
    built[forest.source[fed]] |= substations.capacity[forest.source[fed]] == 0
    if (peak_supply > substations.capacity_with(built)).any():
        return None
    losses = [state.loss.real.sum() for state in states]
    cost = float(grid.price[options].sum() + grid.loss_price @ losses)
    return Solution(np.sort(options), built, cost + substations.cost_of(built))


def flows_within_limits(problem: Problem, forest: Forest, options: Ints) -> list[FlowState] | None:
    """The AC flow in each condition; None when a voltage or a current is out of bounds."""
    grid = problem.grid
    fed = np.flatnonzero(forest.parent >= 0)
    r, x, max_current2 = np.zeros((3, problem.graph.branch_count))
    branches = grid.option_branch[options]
    r[branches], x[branches] = grid.r[options], grid.x[options]
    max_current2[branches] = grid.max_current2[options]
    states = []
    for p, q in zip(grid.demand_p, grid.demand_q, strict=True):
        try:
            state = solve_forest(forest, Lines(r, x, 0 * r, r), plain_equipment(grid), p, q)
        except ConvergenceError:
            return None
        u = state.u[fed]
        overloaded = state.current2[fed] > max_current2[forest.parent_branch[fed]]
        if ((u < grid.u_min) | (u > grid.u_max) | overloaded).any():
            return None
        states.append(state)
    return states


def feeders_of(problem: Problem, options: Ints) -> list[Ints]:
    """The options of each feeder. Those that reach no substation are left out."""
    grid, forest = problem.grid, forest_of(problem, options)
    branches = grid.option_branch[options]
    head = np.maximum(forest.head[grid.from_bus[branches]], forest.head[grid.to_bus[branches]])
    return [options[head == bus] for bus in np.unique(head[head >= 0])]
