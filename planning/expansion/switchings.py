"""Among plans of equal cost, one that opens and closes the fewest built lines."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.expansion.problem import TYPICAL_PRICE, Problem
from planning.expansion.verify import Solution, closed_branches, forest_of, verify
from planning.network.forest import Forest, grow_forest

EQUAL = 1e-9  # costs closer than this share are the same
TOKEN_SHARE = 1e-5  # of a plan's cost: a price on switching that only breaks ties
MAX_BUSES_CHECKED = 50_000  # over all the exchanges that are tried

# Given a problem, a valid plan of it and a gap: the best plan found, and whether it is proven.
Solve = Callable[[Problem, Ints, float], tuple[Ints, bool]]


class FewestSwitchings:
    """`solution` is only ever replaced by one that costs no more and switches less."""

    def __init__(self, problem: Problem, solution: Solution) -> None:
        self._problem, self.solution = problem, solution
        graph, grid = problem.graph, problem.grid
        self._is_open = graph.is_built & ~graph.is_closed
        self._is_closed = graph.is_closed & problem.is_usable
        # A line's first option is the cheapest: for a built one, to stay as it is.
        self._as_it_is = grid.option_start[:-1]

    @property
    def count(self) -> int:
        return self._count(self.solution.options)

    def close_spurs(self) -> None:
        """Lines that are closed today and lead only to junctions carry nothing, so they stay."""
        problem, options = self._problem, self.solution.options
        graph, has_capacity = (
            problem.graph,
            problem.substations.capacity_with(self.solution.built) > 0,
        )
        live = grow_forest(graph, closed_branches(problem, options), has_capacity).is_energised
        dead_site = graph.is_substation & ~live
        spare = self._is_closed & ~(dead_site[graph.from_bus] | dead_site[graph.to_bus])
        spurs = grow_forest(graph, spare, live).parent_branch
        self._offer(np.append(options, self._as_it_is[spurs[spurs >= 0]]))

    def undo_exchanges(self) -> None:
        """Put back single open points: enough where losses are priced, as few plans then tie."""
        tries = MAX_BUSES_CHECKED // self._problem.graph.bus_count
        while tries > 0:
            for options in islice(self._exchanges(), tries):
                tries -= 1
                if self._offer(options):
                    break
            else:
                return

    def solve_with_same_works(self, solve: Solve) -> bool:
        """Count nothing but the switchings. True if no plan with these works has fewer."""
        problem, solution = self._problem, self.solution
        kept = problem.grid.price == 0
        kept[solution.options] = True
        part = problem.part(np.ones(problem.graph.bus_count, bool), kept)
        substations = part.substations
        as_built = substations.part(np.zeros_like(substations.must_grow))._replace(
            capacity=substations.capacity_with(solution.built),
            must_grow=np.zeros_like(substations.must_grow),
        )
        part = _with_price(replace(part, substations=as_built), np.zeros(kept.sum()), TYPICAL_PRICE)
        numbers = np.flatnonzero(kept)
        found, is_proven = solve(
            part, np.searchsorted(numbers, solution.options), 0.99 / self.count
        )
        self._offer(numbers[found])
        return is_proven

    def solve_with_any_works(self, solve: Solve) -> None:
        """Other works may cost the very same."""
        problem, solution = self._problem, self.solution
        priced = _with_price(problem, problem.grid.price, TOKEN_SHARE * solution.cost)
        self._offer(solve(priced, solution.options, 0.5 * TOKEN_SHARE)[0])

    def _count(self, options: Ints) -> int:
        closed = closed_branches(self._problem, options)
        return int((self._is_open & closed).sum() + (self._is_closed & ~closed).sum())

    def _offer(self, options: Ints) -> bool:
        if self._count(options) >= self.count:
            return False
        solution = verify(self._problem, options)
        if solution is None or solution.cost > self.solution.cost * (1.0 + EQUAL):
            return False
        self.solution = solution
        return True

    def _exchanges(self) -> Iterator[Ints]:
        """Close a line that the plan opened, and open one on that loop that the plan closed."""
        problem, options = self._problem, self.solution.options
        forest, branches = forest_of(problem, options), problem.grid.option_branch[options]
        for opened in np.flatnonzero(self._is_closed & ~closed_branches(problem, options)).tolist():
            ends = int(problem.graph.from_bus[opened]), int(problem.graph.to_bus[opened])
            if forest.is_energised[list(ends)].sum() == 1:
                yield np.append(options, self._as_it_is[opened])
            for closed in sorted(_way_up(forest, ends[0]) ^ _way_up(forest, ends[1])):
                if self._is_open[closed]:
                    yield np.append(options[branches != closed], self._as_it_is[opened])


def _way_up(forest: Forest, bus: int) -> set[int]:
    branches = set()
    while forest.parent[bus] >= 0:
        branches.add(int(forest.parent_branch[bus]))
        bus = int(forest.parent[bus])
    return branches


def _with_price(problem: Problem, option_price: Floats, switching_price: float) -> Problem:
    graph, grid = problem.graph, problem.grid
    is_closed: Flags = graph.is_closed & problem.is_usable
    closing = switching_price * (1.0 * (graph.is_built & ~graph.is_closed) - is_closed)
    grid = grid._replace(price=option_price + closing[grid.option_branch], stays_closed=is_closed)
    return replace(problem, grid=grid, open_price=np.where(is_closed, switching_price, 0.0))
