"""The ways to trade a plan for one that costs the same and switches less."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.deferred import deferred
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import TYPICAL_PRICE, ExpansionProblem
from planning.expansion.substations import Substations
from planning.expansion.tuning import TUNING
from planning.expansion.verify import Solution, closed_branches, forest_of
from planning.network.forest import Forest, grow_forest

hierarchy = deferred("scipy.cluster.hierarchy")
EQUAL = 1e-9  # costs closer than this share are the same
TOKEN_SHARE = 1e-5  # of a plan's cost: a price on switching that only breaks ties

# The best plan found from a start, to a gap, in a share of the time that is left.
Solve = Callable[[ExpansionProblem, Ints, float, float], Ints]


class FewestSwitchings:
    """`solution` is only ever replaced by one that costs no more and switches less."""

    def __init__(self, judge: Incumbent, solution: Solution) -> None:
        problem = judge.problem
        self._problem, self._judge, self.solution = problem, judge, solution
        graph, grid = problem.graph, problem.grid
        self._is_open = graph.is_built & ~graph.is_closed
        self._is_closed = graph.is_closed & problem.is_usable & ~problem.is_dormant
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
        tries = TUNING.switchings.max_buses_checked // self._problem.graph.bus_count
        while tries > 0:
            for options in islice(self._exchanges(), tries):
                tries -= 1
                if self._offer(options):
                    break
            else:
                return

    def solve_with_same_lines(self, solve: Solve) -> None:
        """Count nothing but the switchings, with each set of substation works of the same cost."""
        problem, start = self._problem, self.solution
        kept = problem.grid.price == 0
        paid = problem.grid.option_branch[start.options[~kept[start.options]]]
        kept[start.options] = True
        part, numbers = (
            problem.part(np.ones(problem.graph.bus_count, bool), kept),
            np.flatnonzero(kept),
        )
        part = _with_price(part, np.zeros(len(numbers)), TYPICAL_PRICE)
        alike = _at_same_cost(problem.substations, start.built)
        sets = list(islice(alike, TUNING.switchings.max_work_sets))
        for done, built in enumerate(sets):
            if self.count > self._least_count(paid, built):
                fixed = replace(part, substations=problem.substations.after(built))
                found = solve(
                    fixed,
                    np.searchsorted(numbers, start.options),
                    0.99 / self.count,
                    1 / (len(sets) - done),
                )
                self._offer(numbers[found])

    def solve_with_any_works(self, solve: Solve) -> None:
        """Other lines may cost the very same. This takes as long as the plan itself did."""
        problem, solution = self._problem, self.solution
        priced = _with_price(problem, problem.grid.price, TOKEN_SHARE * solution.cost)
        self._offer(solve(priced, solution.options, 0.5 * TOKEN_SHARE, 1.0))

    def _least_count(self, paid: Ints, built: Flags) -> int:
        """With these lines closed and these works built, each loop must be opened somewhere."""
        graph, is_source = self._problem.graph, self._problem.substations.capacity_with(built) > 0
        node = np.where(is_source, -1, np.arange(graph.bus_count))
        joined, closed = (
            hierarchy.DisjointSet(node.tolist()),
            np.union1d(paid, np.flatnonzero(self._is_closed)),
        )
        ends = zip(
            node[graph.from_bus[closed]].tolist(), node[graph.to_bus[closed]].tolist(), strict=True
        )
        return sum(not joined.merge(*pair) for pair in ends) + int(self._is_open[paid].sum())

    def _count(self, options: Ints) -> int:
        closed = closed_branches(self._problem, options)
        return int((self._is_open & closed).sum() + (self._is_closed & ~closed).sum())

    def _offer(self, options: Ints) -> bool:
        if self._count(options) >= self.count:
            return False
        solution = self._judge.check(options, self.solution.built)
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


def _at_same_cost(substations: Substations, built: Flags) -> Iterator[Flags]:
    """These works, then the same with one of them moved to another site or size of its price."""
    yield built
    for work in np.flatnonzero(built).tolist():
        for rival in np.flatnonzero(~built & (substations.price == substations.price[work])):
            other = built.copy()
            other[work], other[rival] = False, True
            count = substations.per_bus(other)
            if count.max() == 1 and count[substations.must_grow].all():
                yield other


def _way_up(forest: Forest, bus: int) -> set[int]:
    branches = set()
    while forest.parent[bus] >= 0:
        branches.add(int(forest.parent_branch[bus]))
        bus = int(forest.parent[bus])
    return branches


def _with_price(
    problem: ExpansionProblem, option_price: Floats, switching_price: float
) -> ExpansionProblem:
    graph, grid = problem.graph, problem.grid
    is_closed: Flags = graph.is_closed & problem.is_usable
    closing = switching_price * (1.0 * (graph.is_built & ~graph.is_closed) - is_closed)
    grid = grid._replace(price=option_price + closing[grid.option_branch], stays_closed=is_closed)
    return replace(problem, grid=grid, open_price=np.where(is_closed, switching_price, 0.0))
