"""The dynamic programme: lists of labels, from the ends of the feeders up to the sources."""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.improvement.appraisal import Appraiser
from planning.improvement.menu import AT_FROM, AT_TO, RECLOSER, REMOTE, TIE
from planning.improvement.relaxation.front import BOTH_ENDS, Front
from planning.improvement.relaxation.labels import (
    ABOVE,
    BREAKER,
    COST,
    FIGURES,
    PRESENT,
    VALUE,
    WEIGHT,
)
from planning.improvement.relaxation.limits import Limits
from planning.improvement.relaxation.lists import Effort, Labels, Line, Lister
from planning.improvement.relaxation.regions import Regions, regions_of
from planning.improvement.relaxation.sift import MOST_FAULTS
from planning.improvement.relaxation.starts import Starts
from planning.improvement.relaxation.tree import Layers, Tree, layers_of

_MAX_REMEMBERED_LABELS = 2_000_000


class _Setting(NamedTuple):
    """What the lists depend on, for one set of given and barred works."""

    layers: Layers
    states: Ints
    has_fuse: Flags
    figures: Floats
    regions: Regions
    starts: Starts
    constant: float
    relied: Floats


class Relaxation:
    """For one index. No choice is truly better than it is here.

    With `carried`, no transfer is searched: ties carry that share of the load that they reach. It
    is then a bound only for a share of 1.
    """

    def __init__(
        self,
        tree: Tree,
        appraiser: Appraiser,
        index: int,
        carried: float | None = None,
    ) -> None:
        self._carried = carried
        self.index, self._tree, self._appraiser = index, tree, appraiser
        self._layers = layers_of(tree, appraiser.evaluator.faults, index)
        self._scale = appraiser.today.indices[index]
        self._prices = np.append(tree.menu.costs, 0.0)[tree.works]
        self._works = [
            [(work, bit, BOTH_ENDS) for bit, work in enumerate(own) if work >= 0]
            for own in tree.works.tolist()
        ]
        self.is_structural = self._structural_works()
        self.shares = np.full(len(tree.menu), 0.5)  # of a tie's price, that its first end pays
        self._latest: tuple[bytes, _Setting] | None = None
        self._feeders: dict[tuple[object, ...], Labels] = {}
        self._remembered = 0

    def solve(self, must: Flags, may: Flags, effort: Effort, is_estimate: bool = False) -> Front:
        """Among the choices with all of `must`, and within `may`.

        An estimate comes closer to the truth where limits bind, and is no bound.
        """
        key = must.tobytes() + may.tobytes() + self.shares.tobytes() + bytes(is_estimate)
        if self._latest is None or self._latest[0] != key:
            self._latest = key, self._setting(must, may, is_estimate)
        if self._remembered > _MAX_REMEMBERED_LABELS:
            self._feeders, self._remembered = {}, 0
        tree, setting = self._tree, self._latest[1]
        lister = Lister(effort, self._scale, self._appraiser.clock)
        sources = []
        for source in np.flatnonzero(tree.parent < 0).tolist():
            feeders = [self._feeder(head, setting, lister) for head in tree.children[source]]
            sources.append(self._subtree(source, feeders, setting, lister))
        whole = sources[0]
        for other in sources[1:]:
            whole = lister.joined(whole, other, np.zeros_like(setting.regions.box[0]), 0.0)
        costs = whole.rows[:, COST] + math.fsum(tree.menu.costs[must])
        values = whole.rows[:, VALUE] + setting.constant
        floor = float((values + effort.price * costs).min()) + effort.window - whole.slack
        settled = BOTH_ENDS * must.astype(np.int8)
        return Front(
            costs, values, whole.slack, effort.price, floor, settled, whole.trace, setting.relied
        )

    @cached_property
    def _limits(self) -> Limits:
        return Limits(self._tree, self._layers, self._appraiser, self.index)

    def _structural_works(self) -> Flags:
        """Those that may change what switching by hand restores, or when."""
        tree, menu, has_slow_ties = self._tree, self._tree.menu, len(self._layers.until_hours) > 1
        is_structural = np.isin(menu.slot, (AT_FROM, AT_TO, TIE))
        states, has_fuse = tree.states(menu.nothing, menu.nothing)
        is_parted = (states[:, ABOVE] == PRESENT) | has_fuse
        is_parted &= menu.outages.isolating_is_safe or not has_slow_ties
        is_structural |= (menu.slot == RECLOSER) & np.isin(menu.row, tree.line[~is_parted])
        is_slow = tree.ties & (menu.standing.drives.own_hours > 0) & has_slow_ties
        return np.asarray(is_structural | ((menu.slot == REMOTE) & is_slow[menu.row]))

    def _setting(self, must: Flags, may: Flags, is_estimate: bool) -> _Setting:
        tree, layers, constant = self._tree, self._layers, 0.0
        is_fixed = not (may & ~must & self.is_structural).any()
        if is_fixed and self._carried is None and not tree.menu.has_security:
            late = self._appraiser.after_switching(must & self.is_structural, is_estimate)
            if late is not None:
                layers, constant = layers.early(), float(late[self.index])
        states, has_fuse = tree.states(must, may)
        if not layers.early_until_hours:  # a fuse is then as good as a breaker
            states[has_fuse, BREAKER], has_fuse = PRESENT, np.zeros_like(has_fuse)
        regions = regions_of(tree, layers, states, has_fuse)
        figures = np.zeros((*layers.on_line.shape, FIGURES))
        figures[:, :, WEIGHT] = layers.on_line
        relied = np.zeros((2, len(tree.ties)))
        if self._carried is None:
            figures[:, :, 1:], relied = self._limits.left_dark(
                layers, regions, states, may, is_estimate
            )
        else:
            figures[:, :, 1:] = (1 - self._carried) * layers.below[:, None, None]
        starts = Starts(tree, layers, must, may, self.shares)
        return _Setting(layers, states, has_fuse, figures, regions, starts, constant, relied)

    def _feeder(self, head: int, setting: _Setting, lister: Lister) -> Labels:
        tree, box = self._tree, setting.regions.box
        places = slice(head, int(tree.end[head]))
        arrays = (
            setting.states[places],
            setting.figures[places],
            box[places],
            box[tree.parent[head]],
        )
        key = head, lister.effort, setting.starts.key(places), *(one.tobytes() for one in arrays)
        if key not in self._feeders:
            lists: dict[int, Labels] = {}
            for place in reversed(range(places.start, places.stop)):
                children = [lists.pop(child) for child in tree.children[place]]
                lists[place] = self._subtree(place, children, setting, lister)
                self._remembered += len(lists[place].rows) + 50
            self._feeders[key] = lists[head]
        return self._feeders[key]

    def _subtree(
        self, place: int, children: list[Labels], setting: _Setting, lister: Lister
    ) -> Labels:
        """With the line that feeds it."""
        tree, layers, regions = self._tree, setting.layers, setting.regions
        box, load = regions.box[place].copy(), float(layers.load[place])
        labels = setting.starts.bus(place, int(regions.clearers[place]))
        for end in setting.starts.tie_ends(place):
            labels = lister.joined(labels, end, box, load)
        for child, own in zip(tree.children[place], children, strict=True):
            box[:, MOST_FAULTS] -= regions.rising[child]
            load += float(layers.below[child])
            labels = lister.joined(labels, own, box, load)
        parent = int(tree.parent[place])
        box = regions.box[parent] * (parent >= 0)
        box[:, MOST_FAULTS] -= regions.rising[place]
        line = Line(
            setting.states[place],
            self._prices[place],
            setting.figures[place],
            load,
            int(tree.depth[place]),
            bool(setting.has_fuse[place]),
            int(regions.clearers[parent]) if parent >= 0 else 1,
            len(layers.early_until_hours),
        )
        return lister.climbed(labels, line, self._works[place], box)
