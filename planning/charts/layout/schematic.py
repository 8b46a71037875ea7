"""A single-line diagram: feeders as trees that do not cross, with tied feeders side by side."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from planning.arrays import Floats, Ints
from planning.charts.layout.drawing import Drawing, Paths
from planning.charts.layout.folding import Folding
from planning.charts.layout.grid import Grid, place_trees
from planning.charts.layout.links import link_paths
from planning.charts.layout.ordering import Ordering, shuffled
from planning.charts.layout.trees import Trees, Wiring, grow_trees

_LOOP_WEIGHT = 10.0  # of a closed line, against a tie
_MAX_TIES = 1000  # that the order heeds
_MAX_STARTS = 8
_EFFORT = 2000  # buses, over all the starts
_STRETCHES = np.array([1.0, 1.25, 1.5, 2.0, 3.0])


@lru_cache(maxsize=16)
def single_line_diagram(wiring: Wiring) -> Drawing:
    trees = grow_trees(wiring)
    ends = np.sort(np.array(wiring.ends, dtype=np.int64).reshape(-1, 2))
    grid = _best_grid(trees, ends, wiring)
    places = grid.places
    lines = {
        trees.parent_branch[bus]: _tree_line(grid, trees.parent[bus], bus)
        for bus in trees.order
        if trees.parent[bus] != trees.top
    }
    bars = [np.array([(at, places[bus, 1]) for at in span]) for bus, span in grid.bars.items()]
    tips = _tips(grid, ends[trees.links])

    # The longer side lies across the page: feeders hang down, or else run to the right.
    size = np.ptp(places, axis=0)
    axes = [0, 1] if size[0] >= size[1] else [1, 0]
    spans = [line[[0, -1], axes[0]] for line in (*lines.values(), *bars, *tips)]
    folding = Folding(size[axes], np.sort(np.reshape(spans, (-1, 2))))
    down = np.array([1, -1])
    buses = folding.points(places[:, axes]) * down
    lines = {branch: folding.line(line[:, axes]) * down for branch, line in lines.items()}
    bars = [folding.line(bar[:, axes]) * down for bar in bars]
    tips = (folding.points(tips.reshape(-1, 2)[:, axes]) * down).reshape(-1, 2, 2)

    lines |= zip(trees.links, link_paths(tips, buses, list(lines.values())), strict=True)
    paths = [lines[branch] for branch in range(len(ends))]
    middles = np.array([_middle(path) for path in paths]).reshape(-1, 2)
    busbars = Paths.of(bars, list(grid.bars))
    return Drawing(buses, Paths.of(paths, range(len(paths))), middles, busbars, is_schematic=True)


def _best_grid(trees: Trees, ends: Ints, wiring: Wiring) -> Grid:
    """Of a few starts, the one with the shortest ties. The same case always gives the same."""
    # Among a great many routes, the short ones are the likely ties.
    links = sorted(trees.links, key=lambda n: (not wiring.is_closed[n], wiring.length_km[n]))
    links = links[: min(_MAX_TIES, trees.top)]
    if not links:
        return place_trees(trees, shuffled(trees, 0))
    ties = ends[links]
    weights = np.array([_LOOP_WEIGHT if wiring.is_closed[link] else 1.0 for link in links])
    grids = []
    for seed in range(max(1, min(_MAX_STARTS, len(links) // 2, _EFFORT // trees.top))):
        children = shuffled(trees, seed)
        Ordering(trees, children, ties, weights).improve()
        grids.append(place_trees(trees, children))
        _level(grids[-1].places, trees, ties, weights)
    return min(grids, key=lambda grid: np.hypot(*np.diff(_tips(grid, ties), axis=1).T)[0] @ weights)


def _level(places: Floats, trees: Trees, ties: Ints, weights: Floats) -> None:
    """Draw short feeders out, to bring their ties level with the other ends."""
    heads = list(range(trees.top))
    for bus in trees.order:
        if trees.top not in (trees.parent[bus], trees.parent[trees.parent[bus]]):
            heads[bus] = heads[trees.parent[bus]]
    feeder, out = np.array(heads), places[:, 1]
    reach, stretch = np.zeros(trees.top), np.ones(trees.top)
    np.maximum.at(reach, feeder, out)
    near, far = np.vstack([ties, ties[:, ::-1]]).T
    weights = np.tile(weights, 2) * (feeder[near] != feeder[far])
    for head in np.unique(feeder[near]).tolist() * 2:
        own = feeder[near] == head
        tried = _STRETCHES[_STRETCHES * reach[head] <= reach.max()]
        rise = tried[:, None] * out[near[own]] - stretch[feeder[far[own]]] * out[far[own]]
        across = places[near[own], 0] - places[far[own], 0]
        stretch[head] = tried[(np.hypot(rise, across) @ weights[own]).argmin()]
    out *= stretch[feeder]


def _tree_line(grid: Grid, parent: int, bus: int) -> Floats:
    start, end = grid.places[parent].tolist(), grid.places[bus].tolist()
    corner = [end[0], start[1]]
    if parent in grid.bars:
        return np.array([corner, end])
    return np.array([start, end] if corner in (start, end) else [start, corner, end])


def _tips(grid: Grid, ties: Ints) -> Floats:
    """Both ends of each tie. On a busbar it takes the nearest point."""
    tips = grid.places[ties]
    for tie, end in np.argwhere(np.isin(ties, list(grid.bars))).tolist():
        tips[tie, end, 0] = np.clip(tips[tie, 1 - end, 0], *grid.bars[ties[tie, end]])
    return tips


def _middle(line: Floats) -> Floats:
    """Of its middle segment, or the first of two."""
    at = (len(line) - 2) // 2
    return np.asarray((line[at] + line[at + 1]) / 2)
