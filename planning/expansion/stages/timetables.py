"""When each substation gets which size. A timetable has a state per stage and substation."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice, product

import numpy as np

from planning.arrays import Floats, Ints
from planning.expansion.problem import ExpansionProblem
from planning.expansion.stages.solver import StageSolver
from planning.network.per_unit import BASE_KVA

Timetable = tuple[int, ...]  # per substation that can grow: the number of one of its courses


class Timetables:
    """A course is one substation's states through the stages. Costs are in money."""

    def __init__(self, solver: StageSolver, problems: list[ExpansionProblem]) -> None:
        assets, last = solver.assets, problems[-1]
        rows, stages = range(assets.lines, assets.substations.stop), np.arange(len(problems))
        self.bus = np.array([assets.place_of(asset)[1] for asset in rows], np.int64)
        self.courses: list[Ints] = []  # per substation: a row for each course
        self.costs: list[Floats] = []
        self.added: list[Floats] = []  # per substation, course and stage
        for asset in rows:
            sizes = np.flatnonzero(np.isfinite(assets.price[asset, 0]))[1:].tolist()
            courses = np.array([0 * stages, *(s * (stages >= at) for s in sizes for at in stages)])
            courses = courses[assets.free[stages, asset, courses].all(axis=1)]
            added_kva = np.array([0.0, *(assets.size_in(asset, s).added_kva for s in sizes)])
            self.courses.append(courses)
            self.costs.append(assets.price[asset, 0, courses] @ solver.shares)
            self.added.append(last.limits.max_supply(added_kva[courses] / BASE_KVA))
        self._near: tuple[Timetable | None, list[tuple[float, Timetable]]] = None, []
        self._standing = np.tile(last.substations.capacity, (len(problems), 1))
        self._demand = np.array([one.grid.demand_p.sum(axis=1).max() for one in problems])
        for stage, grid in enumerate(one.grid for one in problems):
            whole = np.hypot(grid.demand_p.sum(axis=1), grid.demand_q.sum(axis=1))
            self._demand[stage] = whole[grid.is_one_way].max(initial=self._demand[stage])

    @property
    def largest(self) -> Timetable:
        return tuple(int(added.sum(axis=1).argmax()) for added in self.added)

    def cost(self, timetable: Timetable) -> float:
        return float(sum(costs[at] for costs, at in zip(self.costs, timetable, strict=True)))

    def capacity(self, timetable: Timetable) -> Floats:
        """Per stage and bus."""
        capacity = self._standing.copy()
        for bus, added, at in zip(self.bus, self.added, timetable, strict=True):
            capacity[:, bus] += added[at]
        return capacity

    def of(self, states: Ints) -> Timetable:
        """`states` is per stage and substation."""
        return tuple(
            int((courses == own).all(axis=1).argmax())
            for courses, own in zip(self.courses, states.T, strict=True)
        )

    def near(self, start: Timetable, most: int) -> list[tuple[float, Timetable]]:
        """Of so many that differ from this one at the fewest substations, those that could supply
        the demand, with their costs and the cheapest first."""
        if self._near[0] != start:
            enough = filter(self._is_enough, islice(self._by_changes(start), most))
            self._near = start, sorted((self.cost(one), one) for one in enough)
        return self._near[1]

    def _is_enough(self, timetable: Timetable) -> bool:
        return bool((self.capacity(timetable).sum(axis=1) >= self._demand).all())

    def _by_changes(self, start: Timetable) -> Iterator[Timetable]:
        for count in range(len(start) + 1):
            for changed in combinations(range(len(start)), count):
                others = [set(range(len(self.courses[at]))) - {start[at]} for at in changed]
                for courses in product(*map(sorted, others)):
                    new = dict(zip(changed, courses, strict=True))
                    yield tuple(new.get(at, course) for at, course in enumerate(start))
