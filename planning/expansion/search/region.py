"""A few neighbouring feeders of a plan, cut out as a problem of their own."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from planning.arrays import Flags, Ints
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import Problem, Substations
from planning.expansion.verify import Solution, flows_within_limits, forest_of
from planning.network.graph import Graph, adjacency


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


class Layout:
    """A plan by feeder. A feeder is known by its head, the first bus after the substation."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self.problem, self.solution, grid = problem, solution, problem.grid
        self.forest = forest = forest_of(problem, solution.options)
        states = flows_within_limits(problem, forest, solution.options)
        assert states is not None
        self.heads = np.unique(forest.head[forest.head >= 0])
        self.draw = np.array([state.sent for state in states])
        self.loss_cost = grid.loss_price @ np.array([state.loss.real for state in states])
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
        if not inside[self.heads].any():  # no usable route leads from `bus` to a feeder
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
        must_build = np.abs(demand).max(axis=0) > problem.substations.capacity
        must_build = (problem.substations.must_build | must_build) & problem.substations.may_build

        in_use = problem.is_usable & kept[grid.from_bus] & kept[grid.to_bus]
        options = np.flatnonzero(in_use[grid.option_branch])
        counts = np.diff(grid.option_start)[in_use]
        graph = _subgraph(problem.graph, kept, in_use)
        link_start, link_branch, link_bus = adjacency(graph, in_use[in_use])
        part = grid._replace(
            from_bus=graph.from_bus,
            to_bus=graph.to_bus,
            link_start=link_start,
            link_branch=link_branch,
            link_bus=link_bus,
            is_substation=grid.is_substation[kept],
            is_required=grid.is_required[kept],
            is_forced=grid.is_forced[in_use],
            option_start=np.concatenate([[0], np.cumsum(counts)]),
            option_branch=np.repeat(np.arange(len(counts)), counts),
            r=grid.r[options],
            x=grid.x[options],
            max_current2=grid.max_current2[options],
            price=grid.price[options],
            demand_p=np.ascontiguousarray(demand.real[:, kept]),
            demand_q=np.ascontiguousarray(demand.imag[:, kept]),
        )
        capacity, expansion, price, _ = problem.substations
        substations = Substations(capacity[kept], expansion[kept], price[kept], must_build[kept])
        best = Incumbent(Problem(graph, part, substations, in_use[in_use], []))
        former = self.option[inside & (self.option >= 0)]
        best.offer(np.searchsorted(options, former))
        return Region(best, options, former, best.cost)


def _subgraph(graph: Graph, buses: Flags, branches: Flags) -> Graph:
    per_bus = ("is_substation", "capacity_kva", "needs_supply")
    columns = {
        field.name: getattr(graph, field.name)[buses if field.name in per_bus else branches]
        for field in fields(graph)
    }
    number = np.cumsum(buses) - 1
    return Graph(**columns | {end: number[columns[end]] for end in ("from_bus", "to_bus")})
