"""From one design that an outage defeats to all the designs that it defeats.

Choices are added for as long as the outage is still proven to have no witness. Every secure plan
then makes one of the choices that are left.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planning.arrays import Flags, Floats, Ints
from planning.expansion.secure.gate import inspector_for, lines_of
from planning.expansion.secure.problem import UNBUILT, Scheme, SecureProblem
from planning.expansion.secure.stock import NO_WORK, Stock
from planning.expansion.tuning import TUNING
from planning.network.lines import Lines
from planning.security.inspection import Finding, Outage


class Refuter:
    """The variables are the lines' options, then the substations' sizes."""

    def __init__(self, problem: SecureProblem, stock: Stock) -> None:
        self.problem, self._stock, grid = problem, stock, problem.grid
        sizes = (stock.last - stock.first + 1)[len(grid.from_bus) :]
        self._size_bus = np.repeat(np.arange(len(sizes)), sizes)
        self._added = np.append(problem.added, 0.0)[stock.size_work]
        # Else a conductor of lower impedance, or another's charging, might do harm.
        self._better_is_better = bool(grid.is_one_way[problem.peak])
        usable = np.flatnonzero(problem.is_usable)
        ends = (grid.from_bus[usable], grid.to_bus[usable])
        self._routes = csr_array((np.ones(len(usable)), ends), (len(sizes),) * 2)
        self.searches = 0.0

    def chosen(self, scheme: Scheme) -> Flags:
        is_chosen = np.zeros(len(self._stock.price), bool)
        is_chosen[scheme.option[scheme.option != UNBUILT]] = True
        is_grown = self.problem.normal.substations.per_bus(scheme.works) > 0
        work = self._stock.size_work
        sizes = np.where(
            work == NO_WORK, ~is_grown[self._size_bus], np.append(scheme.works, 0)[work]
        )
        return np.append(is_chosen, sizes.astype(bool))

    def remedies(self, scheme: Scheme, outage: Outage, finding: Finding, loosely: bool) -> Flags:
        """Per variable. Unless `loosely`, it is for this normal state alone."""
        tuning = TUNING.secure_proof
        covered = self._cover(self.chosen(scheme), scheme, outage, finding)
        pending, budget = [self._by_distance(~covered, outage)], self.searches + tuning.max_searches
        while pending and self.searches < budget:
            group = pending.pop()
            group = group[~covered[group] & self._may_join(covered, outage)[group]]
            if not len(group):
                continue
            larger = covered.copy()
            larger[group] = True
            self.searches += 1
            inspector = inspector_for(self.problem, *self._design(larger, scheme))
            found = inspector.find(outage, tuning.witness_nodes, loosely=loosely)
            if found.is_proven and not found.is_secured and self._holds_for_all(larger, found):
                covered = self._cover(larger, scheme, outage, found)
            elif len(group) > 1:
                pending += [group[len(group) // 2 :], group[: len(group) // 2]]
        return ~covered

    def _design(self, covered: Flags, scheme: Scheme) -> tuple[Lines, Flags, Floats, Floats]:
        """Each line and substation has the best figures of all its covered choices."""
        problem, grid = self.problem, self.problem.grid
        options, sizes = np.split(covered, [len(grid.price)])
        if not self._better_is_better:
            options = options & (scheme.option == UNBUILT)[grid.option_branch]
        lines, branches = lines_of(problem, scheme), grid.option_branch[options]
        for best, own, figure in zip(
            (np.fmin, np.fmin, np.fmin, np.fmax),
            lines,
            (grid.r, grid.x, grid.charging, problem.unruled.rating),
            strict=True,
        ):
            best.at(own, branches, figure[options])
        return lines, scheme.closed, *problem.capacities(self._stock.works_in(sizes))

    def _cover(self, covered: Flags, scheme: Scheme, outage: Outage, finding: Finding) -> Flags:
        """With all that is no better, and all that the proof did not look at."""
        grid, (lines, _, capacity, _) = self.problem.grid, self._design(covered, scheme)
        is_seen = self._seen(finding)
        if outage.kind == "branch":
            is_seen[outage.row] = False
        options, branch = ~is_seen[grid.option_branch], grid.option_branch
        if self._better_is_better:
            is_weaker = self.problem.unruled.rating <= lines.rating[branch]
            options |= (grid.r >= lines.r[branch]) & (grid.x >= lines.x[branch]) & is_weaker
        bus = self._size_bus
        sizes = self.problem.network.capacity[bus] + self._added <= capacity[bus]
        return covered | np.append(options, sizes & ~self._is_struck(outage))

    def _seen(self, finding: Finding) -> Flags:
        is_seen = np.zeros(len(self.problem.is_usable), bool)
        is_seen[finding.ties_seen] = is_seen[finding.lines_seen] = True
        return is_seen

    def _holds_for_all(self, covered: Flags, finding: Finding) -> bool:
        """Where better is not better, a line's best figures stand for none of its options."""
        branches = self.problem.grid.option_branch
        counts = np.bincount(branches, covered[: len(branches)], len(self.problem.is_usable))
        return self._better_is_better or not (counts[self._seen(finding)] > 1).any()

    def _may_join(self, covered: Flags, outage: Outage) -> Flags:
        grid = self.problem.grid
        is_only = (np.diff(grid.option_start) == 1)[grid.option_branch]
        return np.append(is_only | self._better_is_better, ~self._is_struck(outage)) & ~covered

    def _is_struck(self, outage: Outage) -> Flags:
        """Per size. Another may lose its busbar where this one loses a unit, or the reverse."""
        return (self._size_bus == outage.row) & (outage.kind == "substation")

    def _by_distance(self, variables: Flags, outage: Outage) -> Ints:
        """Cheap lines far from the outage come first and substations last: the dear are left."""
        grid, row = self.problem.grid, outage.row
        ends = [grid.from_bus[row], grid.to_bus[row]] if outage.kind == "branch" else [row]
        hops = dijkstra(self._routes, directed=False, indices=ends, min_only=True).clip(max=1e3)
        nearest = np.minimum(hops[grid.from_bus], hops[grid.to_bus])[grid.option_branch]
        rank = np.append((grid.price + 1.0) / (3.0 + nearest), 1e9 + self._stock.size_price)
        order = np.argsort(rank, kind="stable")
        return order[variables[order]]
