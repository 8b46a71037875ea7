"""The order of the feeders, and of the laterals along each, that keeps the ties short.

Every subtree takes a stretch of one line, as wide as it has leaves, and a bus stands where its
trunk ends. Mirroring or moving stretches among their siblings keeps the trees from crossing.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Sequence

import numpy as np

from planning.arrays import Floats, Ints
from planning.charts.layout.trees import Trees

_PASSES = 4
_REACH = 12  # siblings, each way, that one move may pass
_POWER = 0.7  # of a tie's span; below 1, so that a ring has one long tie and not all of them


def shuffled(trees: Trees, seed: int) -> list[list[int]]:
    """The children of each bus. Seed 0 keeps the tables' order; laterals take alternate sides."""
    children, chance = [list(each) for each in trees.children], random.Random(seed)
    is_mirrored = [False] * len(children)
    for bus in trees.order:
        if len(children[bus]) > 1 and trees.parent[bus] != trees.top:
            laterals = [child for child in children[bus] if child != trees.trunk[bus]]
            half = (len(laterals) + is_mirrored[bus]) // 2
            children[bus] = [*laterals[:half], trees.trunk[bus], *laterals[half:]]
        for child in children[bus]:
            is_mirrored[child] = is_mirrored[bus] ^ (len(children[bus]) > 1)
    for bus in (trees.top, *children[trees.top]) if seed else ():
        chance.shuffle(children[bus])
    return children


class Ordering:
    """Improves `children` in place, for ties between these pairs of buses."""

    def __init__(
        self, trees: Trees, children: list[list[int]], ties: Ints, weights: Floats
    ) -> None:
        self._top, self._children = trees.top, children
        self._width, leaf = [0] * len(children), list(range(len(children)))
        for bus in reversed(trees.order):
            self._width[bus] = self._width[bus] or 1
            self._width[trees.parent[bus]] += self._width[bus]
            leaf[bus] = leaf[trees.trunk[bus]] if children[bus] else bus
        start = [0] * len(children)
        for bus in (trees.top, *trees.order):
            edge = start[bus]
            for child in children[bus]:
                start[child], edge = edge, edge + self._width[child]
        self._places = np.array(start)[np.array(leaf)[ties]] + 0.5  # of both ends of each tie
        is_apart = self._places[:, 0] != self._places[:, 1]  # no order moves one along a trunk
        self._places, self._weights = self._places[is_apart], weights[is_apart]
        self._is_mirrored = [False] * len(children)  # not yet passed on to the children

    def improve(self) -> None:
        for turn in range(_PASSES):
            if not self._pass(is_first=turn == 0):
                break

    def _pass(self, is_first: bool) -> bool:
        has_gained = False
        waiting = [(self._top, 0, np.arange(len(self._places)))]
        while waiting:
            bus, start, ties = waiting.pop()
            row = self._children[bus]
            if self._is_mirrored[bus]:
                self._is_mirrored[bus] = False
                row.reverse()
                self._mirror(row)
            if len(row) < 2 or not len(ties):
                waiting += [(child, start, ties) for child in row]
                continue
            slots = self._slots(row, start, ties)
            own, is_between = _by_child(row, ties, slots), slots[:, 0] != slots[:, 1]
            tied = [row[slot] for slot in np.unique(slots[is_between]) if 0 <= slot < len(row)]
            if is_first and len(row) > 4:
                self._chain(row, start, ties)
            for child in tied:
                has_gained |= self._move(row, row.index(child), start, ties)
            edges = self._edges(row, start).tolist()
            waiting += [(c, at, own[c]) for c, at in zip(row, edges, strict=False)]
        return has_gained

    def _edges(self, row: Sequence[int], start: int) -> Ints:
        return np.cumsum([start, *(self._width[child] for child in row)])

    def _slots(self, row: Sequence[int], start: int, ties: Ints) -> Ints:
        """For both ends of each tie, its child's place in the row: -1 or len(row) if outside."""
        return np.searchsorted(self._edges(row, start), self._places[ties]) - 1

    def _mirror(self, buses: Sequence[int]) -> None:
        for bus in buses:
            self._is_mirrored[bus] ^= True

    def _chain(self, row: list[int], start: int, ties: Ints) -> None:
        """Each sibling after one that it is tied to: single moves cannot sort a long row."""
        slots = self._slots(row, start, ties)
        is_inside = (slots >= 0) & (slots < len(row))
        tied: list[Counter[int]] = [Counter() for _ in row]
        for one, other in slots[is_inside.all(axis=1) & (slots[:, 0] != slots[:, 1])].tolist():
            tied[one][other] += 1
            tied[other][one] += 1
        chain: dict[int, None] = {}
        waiting = sorted(range(len(row)), key=lambda slot: len(tied[slot]))[::-1]
        while waiting:
            if (slot := waiting.pop()) not in chain:
                chain[slot] = None
                waiting += [other for other, _ in tied[slot].most_common()[::-1]]
        before = self._edges(row, start)[:-1]
        row[:] = [row[slot] for slot in chain]
        shift = self._edges(row, start)[np.argsort(list(chain))] - before
        self._places[ties] += np.where(is_inside, shift[slots % len(row)], 0)

    def _move(self, row: list[int], at: int, start: int, ties: Ints) -> bool:
        """Make the best move of one child, if any gains.

        It passes some siblings, mirrored or not, or it is mirrored together with them.
        """
        edges = self._edges(row, start)
        targets = np.arange(max(0, at - _REACH), min(len(row), at + _REACH + 1))
        first, last = np.minimum(targets, at), np.maximum(targets, at)
        low, high = edges[first, None, None], edges[last + 1, None, None]
        places = self._places[ties]
        ties = ties[((places > low.min()) & (places < high.max())).any(axis=1)]
        places = self._places[ties]
        is_within = (places > low) & (places < high)
        is_own = (places > edges[at]) & (places < edges[at + 1])
        ahead = np.where(targets > at, 1, -1)[:, None, None]
        width = edges[at + 1] - edges[at]
        others = places - is_within * ahead * width
        tried = np.stack(
            [
                np.where(is_own, places + ahead * (high - low - width), others),
                np.where(is_own, low + high - places, others),
                np.where(is_within, low + high - places, places),
            ]
        )
        costs = np.abs(tried[..., 0] - tried[..., 1]) ** _POWER @ self._weights[ties]
        kind, best = np.unravel_index(costs.argmin(), costs.shape)
        if costs[kind, best] > costs[0, at - targets[0]] - 1e-9:
            return False
        self._places[ties] = tried[kind, best]
        if kind == 2:
            run = slice(first[best], last[best] + 1)
            row[run] = row[run][::-1]
            self._mirror(row[run])
        else:
            self._is_mirrored[row[at]] ^= bool(kind)
            row.insert(targets[best], row.pop(at))
        return True


def _by_child(row: Sequence[int], ties: Ints, slots: Ints) -> dict[int, Ints]:
    """The ties with an end in each."""
    is_between = slots[:, 0] != slots[:, 1]
    slots, ties = np.append(slots[:, 0], slots[is_between, 1]), np.append(ties, ties[is_between])
    order = slots.argsort(kind="stable")
    bounds = np.searchsorted(slots[order], np.arange(len(row) + 1)).tolist()
    return {child: ties[order[bounds[at] : bounds[at + 1]]] for at, child in enumerate(row)}
