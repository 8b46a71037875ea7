"""Every radial layout that can be the cheapest: which lines it closes."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planning.arrays import Flags, Ints
from planning.expansion.problem import ExpansionProblem
from planning.expansion.tuning import TUNING
from planning.network.forest import grow_forest

MAX_LOOPS = 62  # a bit of an integer for each


def networks_of(problem: ExpansionProblem) -> list[Flags] | None:
    """The usable lines among each set of buses that a plan may feed; None if there are too many.

    A plan that leaves a bus unfed beside an idle line loses nothing by closing that line, so the
    buses that idle lines join are fed together or not at all.
    """
    grid = problem.grid
    idle = _idle_lines(problem)
    links = np.ones(idle.sum()), (grid.from_bus[idle], grid.to_bus[idle])
    joined = coo_array(links, (problem.graph.bus_count,) * 2)
    group = connected_components(joined, directed=False)[1]
    reached = _reached(problem, problem.is_usable)
    if (grid.is_required & ~reached).any() or (grid.is_forced & ~problem.is_usable).any():
        return []

    def among(fed: Flags) -> Flags:
        return np.asarray(problem.is_usable & fed[grid.from_bus] & fed[grid.to_bus])

    optional = []
    for one in np.setdiff1d(group[reached], group[grid.is_required | grid.is_substation]):
        if _reached(problem, among(group != one))[grid.is_required].all():
            optional.append(one)
        if len(optional) > TUNING.banks.max_optional_groups:
            return None
    choices = product([False, True], repeat=len(optional))
    sets = (reached & ~np.isin(group, np.compress(unfed, optional)) for unfed in choices)
    return [among(fed) for fed in sets if _reached(problem, among(fed))[fed].all()]


def count_layouts(problem: ExpansionProblem, lines: Flags) -> float:
    """Of a network, by Kirchhoff's theorem on its loops. A forced line counts for next to none."""
    if len(grow_forest(problem.graph, lines, problem.grid.is_substation).loop_branches) > MAX_LOOPS:
        return np.inf
    loops = _loops(problem, lines)
    weight = np.where(problem.grid.is_forced, 1e-9, 1.0)
    return float(np.linalg.det((loops * weight) @ loops.T))


def list_layouts(problem: ExpansionProblem, lines: Flags) -> Iterator[Flags]:
    """The spanning forests of a network, each once, in batches with a row for each."""
    on_loop = (_loops(problem, lines) != 0) & ~problem.grid.is_forced
    masks = (1 << np.arange(len(on_loop))) @ on_loop
    return _opened(lines[None], masks[None], len(on_loop))


def _opened(closed: Flags, masks: Ints, loops: int) -> Iterator[Flags]:
    """Open the last loop at each of its lines in turn; the lines before that one stay closed.

    A line's mask has a bit for each loop through it, and none if it stays closed.
    """
    if not loops:
        yield closed
        return
    on_loop = (masks >> (loops - 1)) > 0
    rows, lines = np.nonzero(on_loop)
    batch = max(1, TUNING.banks.batch_cells // closed.shape[1])
    for first in range(0, len(rows), batch):
        row, line = rows[first : first + batch], lines[first : first + batch]
        left, merged = closed[row], masks
        left[np.arange(len(row)), line] = False
        if loops > 1:  # the other loops through the opened line now go round by this one
            merged = masks[row] ^ (on_loop[row] * masks[row, line][:, None])
            merged[on_loop[row] & (np.arange(closed.shape[1]) < line[:, None])] = 0
        yield from _opened(left, merged, loops - 1)


def _loops(problem: ExpansionProblem, lines: Flags) -> Ints:
    """A row for each independent loop, with 1 or -1 at its lines, by their direction."""
    grid = problem.grid
    forest = grow_forest(problem.graph, lines, grid.is_substation)
    loops = np.zeros((len(forest.loop_branches), len(lines)), np.int64)
    for loop, chord in zip(loops, forest.loop_branches, strict=True):
        loop[chord] = 1
        for bus, sign in ((grid.from_bus[chord], 1), (grid.to_bus[chord], -1)):
            while (line := forest.parent_branch[bus]) >= 0:
                loop[line] += sign if grid.to_bus[line] == bus else -sign
                bus = forest.parent[bus]
    return loops


def _reached(problem: ExpansionProblem, lines: Flags) -> Flags:
    return grow_forest(problem.graph, lines, problem.grid.is_substation).is_energised


def _idle_lines(problem: ExpansionProblem) -> Flags:
    """Closing one, to feed a bus without demand, costs nothing and changes no flow or verdict."""
    grid, sites = problem.grid, problem.sites
    matters = problem.sites.equipment.banks != 0
    matters[sites.row[sites.price.argmin(axis=1) > 0]] = True  # its bank may be best left unfed
    matters[grid.from_bus[problem.is_dormant]] = matters[grid.to_bus[problem.is_dormant]] = True
    matters &= ~(grid.is_required | grid.is_substation)
    own = problem.sites.equipment.on_branch
    idle = np.zeros_like(problem.is_usable)
    idle[grid.option_branch] = (grid.price <= 0) & (grid.charging == 0)
    idle &= (own["tap"] == 1) & (own["high"] == 1)
    return np.asarray(idle & ~matters[grid.from_bus] & ~matters[grid.to_bus])
