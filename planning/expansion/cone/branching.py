"""How to divide the plans in two: by the branch that feeds a bus, or by its conductor."""

from __future__ import annotations

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planning.arrays import Flags, Floats, Ints
from planning.expansion.cone.continuous import Point
from planning.expansion.cone.cuts import cuts_against
from planning.expansion.cone.model import Model
from planning.expansion.problem import ExpansionProblem
from planning.expansion.tuning import TUNING

WHOLE = 1e-4  # a wire this close to 0 or 1 is open or closed


class Split(NamedTuple):
    """A bus has at most one feed, so every plan does without one side or the other."""

    sides: tuple[Ints, Ints]
    number: int = -1  # among the standing splits
    shares: tuple[float, float] = (1.0, 1.0)  # how much of each side the relaxation closes


class Branching:
    """Learns what each split does to the bound, and picks the one that should raise it most."""

    def __init__(self, problem: ExpansionProblem, model: Model) -> None:
        self._problem, self._arcs, self._picks = problem, model.arcs, model.picks
        arcs = model.arcs
        self._head, self._tail, self._wires = model.feed_head, arcs.wire_tail, len(arcs.wire_tail)
        ways = [[list(arcs.wires[arc]) for arc in feeding] for feeding in arcs.into]
        for feed, bus in enumerate(arcs.spare.tolist(), self._wires):
            ways[bus].append([feed])
        self._first_pick = self._wires + len(arcs.spare)
        ways += [[(self._first_pick + one).tolist()] for one in model.picks.feeds if len(one)]
        self._into = [np.array(list(chain(*feeds)), np.int64) for feeds in ways]
        sides: list[list[int]] = []
        for wires in ways:
            sides += wires if len(wires) > 2 else wires[1:]
            for rank in range(1, max(map(len, wires), default=0)):
                sides.append([wire for options in wires for wire in options[rank:]])
        starts = np.cumsum([0, *map(len, sides)])
        members = np.array([wire for side in sides for wire in side], np.int64)
        shape = (len(sides), len(self._head))
        self._side = csr_array((np.ones(len(members)), members, starts), shape=shape)
        self._bus = self._head[members[starts[:-1]]]
        self._gain, self._tries = np.zeros((len(sides), 2)), np.zeros(len(sides))

    def choose(self, point: Point) -> Split | None:
        """None when the point is a plan."""
        first = self._side @ point.closed
        shares = np.column_stack([first, self._per_bus(point.closed) - first]).clip(0.0)
        is_open = shares.min(axis=1, initial=1.0) > WHOLE
        if not is_open.any():
            return None
        score = shares.min(axis=1) * (self._per_bus(point.power) + 1e-6)
        learned = np.sqrt((self._gain * shares).prod(axis=1)) / np.maximum(self._tries, 1)
        is_known = is_open & (self._tries > 0)
        if is_known.any():
            usual = np.median(learned[is_known] / score[is_known])
            score = np.where(is_known, learned, TUNING.cone.untried_bonus * usual * score)
        number = int(np.where(is_open, score, -1.0).argmax())
        side = self._side.indices[self._side.indptr[number] : self._side.indptr[number + 1]]
        rest = np.setdiff1d(self._into[self._bus[number]], side)
        return Split((side.astype(np.int64), rest), number, tuple(shares[number]))

    def at(self, wires: Ints) -> Split:
        """Without these wires, which feed one bus; and with one of them."""
        return Split((wires, np.setdiff1d(self._into[self._head[wires[0]]], wires)))

    def learn(self, split: Split, gains: list[float]) -> None:
        if split.number >= 0:
            self._gain[split.number] += np.array(gains) / np.maximum(split.shares, 0.02)
            self._tries[split.number] += 1

    def plan(self, feeds: Ints) -> tuple[Ints, Ints]:
        """The options and the placement."""
        picks = feeds[feeds >= self._first_pick] - self._first_pick
        return self._arcs.wire_option[feeds[feeds < self._wires]], self._picks.placement(picks)

    def rounded(self, point: Point) -> Ints:
        """For each bus that is mostly fed, the wire that feeds it most."""
        fed = [wires for wires in self._into if point.closed[wires].sum() > 0.5]
        return np.array([wires[point.closed[wires].argmax()] for wires in fed], np.int64)

    def around(self, feeds: Ints, barred: Flags) -> Split | None:
        """Divide at a wire of this plan, one at fault if any is; None if no bus has a choice."""
        wires = feeds[feeds < self._wires]
        placed = self._problem.placed(self.plan(feeds)[1])
        at_fault = np.concatenate(cuts_against(placed, self._arcs, wires)[0])
        allowed = np.flatnonzero(~barred)
        has_rival = np.bincount(self._head[allowed], minlength=len(self._into))[self._head] > 1
        for suspects in (at_fault, feeds, allowed):
            for wire in suspects[has_rival[suspects] & ~barred[suspects]][:1].tolist():
                return self.at(np.array([wire]))
        return None

    def only_plan(self, barred: Flags) -> Ints:
        """The wires that the loads need, and the picks, when no head has two left."""
        wires, others = np.split(np.flatnonzero(~barred), [(~barred[: self._wires]).sum()])
        while True:
            is_needed = self._problem.grid.is_required.copy()
            is_needed[self._tail[wires]] = is_needed[self._arcs.spare] = True
            if is_needed[self._head[wires]].all():
                return np.append(wires, others)
            wires = wires[is_needed[self._head[wires]]]

    def implied(self, barred: Flags) -> Flags:
        """Also bar each wire whose start could then only be fed from its own end."""
        head, tail, buses = self._arcs.wire_head, self._tail, len(self._into)
        wires, unfed, picks = np.split(barred, [self._wires, self._first_pick])
        while True:
            lowest, highest = np.full(buses, buses), np.full(buses, -1)
            np.minimum.at(lowest, head[~wires], tail[~wires])
            np.maximum.at(highest, head[~wires], tail[~wires])
            has_other = (lowest[tail] < head) | (highest[tail] > head)
            dead = ~(wires | self._problem.grid.is_substation[tail] | has_other)
            if not dead.any():
                return np.concatenate([wires, unfed, self._picks.implied(picks)])
            wires = wires | dead

    def _per_bus(self, per_wire: Floats) -> Floats:
        return np.bincount(self._head, per_wire, len(self._into))[self._bus].astype(float)
