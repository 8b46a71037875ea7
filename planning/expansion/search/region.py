"""A few neighbouring feeders of a plan, cut out as a problem of their own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from planning.arrays import Flags, Ints
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.verify import Solution, flows_within_limits, forest_of


@dataclass(frozen=True, eq=False)
class Region:
    """`best` starts as the region's part of the plan; the rest of the plan stays as it is."""

    best: Incumbent
    option_in_whole: Ints
    former_options: Ints  # in the whole
    former_cost: float

    def merge_into(self, whole: Incumbent) -> None:
        if whole.solution and self.best.solution and self.best.cost < self.former_cost:
            others = np.setdiff1d(whole.solution.options, self.former_options)
            whole.offer(np.append(others, self.option_in_whole[self.best.solution.options]))


class FeederMap:
    """A plan by feeder. A feeder is known by its head, the first bus after the substation."""

    def __init__(self, problem: ExpansionProblem, solution: Solution) -> None:
        self.problem, self.solution, grid = problem, solution, problem.grid
        self.forest = forest = forest_of(problem, solution.options)
        states = flows_within_limits(problem, forest, solution.options)
        assert states is not None
        self.heads = np.unique(forest.head[forest.head >= 0])
        self.draw = np.array([state.sent for state in states])
        self.lowest_u = np.min([state.u for state in states], axis=0)
        self.loss_cost = grid.loss_price @ np.array([state.loss for state in states])
        option_of_branch = np.full(len(grid.from_bus) + 1, -1)
        option_of_branch[grid.option_branch[solution.options]] = solution.options
        self.option = option_of_branch[forest.parent_branch]  # per bus
        # An unused junction counts as a feeder of its own, so that regions can take it in.
        self._owner = np.where(forest.head >= 0, forest.head, np.arange(len(forest.head)))
        self._near = np.repeat(np.arange(len(forest.head)), np.diff(grid.link_start))

    def around(self, bus: int, size: int, random: np.random.Generator) -> Flags:
        """Whole feeders, from those at `bus` outwards along open routes, to about `size` buses."""
        grid, owner = self.problem.grid, self._owner
        seeds = grid.link_bus[self._near == bus] if grid.is_substation[bus] else np.array([bus])
        inside = np.isin(owner, owner[seeds])
        while inside.sum() < size:
            outside = grid.link_bus[inside[self._near]]
            outside = outside[~inside[outside] & ~grid.is_substation[outside]]
            if len(outside) == 0:
                break
            inside |= owner == owner[random.choice(outside)]
        if (
            len(self.heads) and not inside[self.heads].any()
        ):  # no usable route leads from `bus` to a feeder
            return self.around(int(random.choice(self.heads)), size, random)
        return inside

    def region(self, inside: Flags) -> Region:
        """The other feeders' draw becomes demand at their substations."""
        problem, grid = self.problem, self.problem.grid
        kept = inside.copy()
        kept[grid.link_bus[inside[self._near] & grid.is_substation[grid.link_bus]]] = True
        demand = grid.demand_p + 1j * grid.demand_q
        others = self.heads[~inside[self.heads]]
        np.add.at(demand.T, self.forest.source[others], self.draw[:, others].T)
        options = kept[grid.from_bus[grid.option_branch]] & kept[grid.to_bus[grid.option_branch]]
        substations = problem.substations
        is_short = np.abs(demand).max(axis=0) > substations.capacity
        is_short &= np.isin(np.arange(len(kept)), self.forest.source[others])
        whole = replace(
            problem,
            grid=grid._replace(demand_p=demand.real, demand_q=demand.imag),
            substations=substations._replace(must_grow=substations.must_grow | is_short),
        )
        best, numbers = Incumbent(whole.part(kept, options)), np.flatnonzero(options)
        former = self.option[inside & (self.option >= 0)]
        best.offer(np.searchsorted(numbers, former))
        return Region(best, numbers, former, best.cost)
