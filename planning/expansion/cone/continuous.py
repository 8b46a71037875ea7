"""The cone model with its binaries relaxed.

Most wires are open in any one solution, so a solve is given only the promising ones. Its prices
then value every wire: the bound holds whichever were left out, and shows which were missed.
"""

from __future__ import annotations

import math
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from planning.arrays import Flags, Floats
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.cone.interior import solve_interior
from planning.expansion.cone.lagrangian import Lagrangian, WorksBound
from planning.expansion.cone.model import Model
from planning.expansion.cone.standard_form import standard_form
from planning.expansion.cone.wire_limits import WireLimits
from planning.expansion.tuning import TUNING


@dataclass(frozen=True, eq=False)
class Point:
    """The optimum of a relaxation."""

    bound: float  # infinite when the choice holds no plan
    works: Floats
    closed: Floats  # per feed
    power: Floats
    extra: Floats  # per feed: the least that using it adds to the bound
    by_works: WorksBound  # the bound for any works


class Continuous:
    def __init__(self, model: Model, control: Control) -> None:
        arcs, no_wire = model.arcs, np.zeros(len(model.arcs.spare) + len(model.picks))
        self._control, self._form = control, standard_form(model)
        self._model = model
        self._arc = np.append(arcs.wire_arc, len(arcs.tail) + np.arange(len(no_wire)))  # per feed
        self._price = np.append(model.grid.price[arcs.wire_option], no_wire)
        self._rating2 = np.append(model.grid.max_current2[arcs.wire_option], no_wire)
        self._cuts: list[WorksBound] = []
        self._stake = np.append(np.zeros(len(arcs.spare)), _stakes(model))

    def at_prices(self, wire_prices: Floats) -> Continuous:
        other, cost = copy(self), self._form.cost.copy()
        cost[self._form.of_wire[0]] = wire_prices
        other._form, other._cuts = replace(self._form, cost=cost), []
        other._price = np.append(wire_prices, self._price[len(wire_prices) :])
        return other

    def recall(self, choice: Choice) -> float:
        """The best bound from earlier solves. Each holds for every set of works: a Benders cut."""
        return max((cut.least(choice.must, choice.may) for cut in self._cuts), default=-math.inf)

    def relax(
        self,
        choice: Choice,
        near: Point | None,
        known: float,
        best_cost: float,
        limits: WireLimits | None = None,
    ) -> Point:
        """The closer the `known` bound is to the best plan's cost, the more exact the solve.

        `limits` may have higher least flows than the model's, that hold for this choice.
        """
        tuning = TUNING.cone
        form, limits = self._form, limits or self._model.wire_limits
        lagrangian, floors = Lagrangian(self._model, form, limits), self._floors(limits)
        allowed = np.ones(len(self._arc), bool) if choice.barred is None else ~choice.barred
        must, may = choice.must, choice.may
        gap = 1.0 - known / best_cost if best_cost else 0.0
        wanted = tuning.tolerance_share * gap
        tolerance = float(np.clip(wanted, tuning.finest_tolerance, tuning.coarsest_tolerance))
        offered = self._promising(allowed, near)
        while True:
            values, dual, is_ray = solve_interior(
                form, offered, choice, floors, tolerance, self._control
            )
            priced = lagrangian.along(dual, offered, must, may) if is_ray else lagrangian.at(dual)
            cut = lagrangian.cut(priced, allowed)
            if choice.barred is None:
                self._cuts.append(cut)
            bound = cut.least(must, may)
            cheapest = lagrangian.cheapest(priced, allowed)
            extra = priced.feeds - np.nan_to_num(cheapest, posinf=0.0)[lagrangian.head]
            if bound > lagrangian.ceiling:
                return self._point(math.inf, values, extra, cut)
            had = lagrangian.cheapest(priced, offered)
            reach = min(best_cost - bound, abs(bound))
            is_close = reach <= 0.0 or (had - cheapest).sum() <= tuning.missed_share * reach
            missed = allowed & (priced.feeds < had[lagrangian.head])
            if is_close or not missed.any() or self._control.should_stop():
                return self._point(bound, values, extra, cut)
            offered |= missed
            if is_ray:  # it shows one bottleneck, and there may be many
                offered |= self._first_of_arcs(allowed, -self._rating2)

    def _floors(self, limits: WireLimits) -> Any:
        """A row, flow - least * y, for each least flow that is above the model's own."""
        least, own = np.vstack(limits[:2]), np.vstack(self._model.wire_limits[:2])
        flow, wire = np.nonzero(least > own)
        columns = np.append(self._form.of_wire[1 + flow, wire], self._form.of_wire[0, wire])
        entries = np.append(np.ones(len(wire)), -least[flow, wire])
        places = (np.tile(np.arange(len(wire)), 2), columns)
        return csc_array((entries, places), shape=(len(wire), len(self._form.cost)))

    def _promising(self, allowed: Flags, near: Point | None) -> Flags:
        if near is None:
            cheapest = self._first_of_arcs(allowed, self._price)
            return cheapest | self._first_of_arcs(allowed, -self._rating2)
        in_use = allowed & (near.closed > TUNING.cone.in_use_share)
        return self._first_of_arcs(allowed, near.extra) | in_use

    def _first_of_arcs(self, allowed: Flags, rank: Floats) -> Flags:
        wires = np.flatnonzero(allowed)
        wires = wires[np.lexsort((rank[wires], self._arc[wires]))]
        is_first = np.zeros(len(allowed), bool)
        is_first[wires[np.diff(self._arc[wires], prepend=-1) > 0]] = True
        return is_first

    def _point(self, bound: float, values: Floats, extra: Floats, cut: WorksBound) -> Point:
        (y, p), others = self._form.of_wire[:2], values[self._form.no_wire]
        power = np.append(np.abs(values[p]), self._stake * others)
        return Point(bound, values[self._form.w], np.append(values[y], others), power, extra, cut)


def _stakes(model: Model) -> Floats:
    """Per pick, as a wire has its power: the demand's share that its sites stand for."""
    picks, demand = model.picks, np.abs(model.grid.demand_p).sum(axis=1).max()
    shares = np.array(list(map(len, picks.members))) / max(len(picks.sites), 1)
    return np.asarray(TUNING.cone.device_weight * demand * shares[picks.head])
