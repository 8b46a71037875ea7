"""The search knows nothing of a user's constraints, so it is given an offer that leans their way.

A choice that they settle is forced or barred. Any other that they name gets a price, which rises
while the search's plan breaks the constraint; so do the losses, where it limits a current or a
voltage. This only finds plans: no bound rests on it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats
from planning.case.settings import Settings
from planning.expansion.cone.model import Model
from planning.expansion.design import Selection
from planning.expansion.offer import Offer
from planning.expansion.open_model.additions import Additions
from planning.expansion.open_model.building import Origin
from planning.expansion.problem import TYPICAL_LOSS_SHARE, TYPICAL_PRICE
from planning.expansion.sites import Sites
from planning.expansion.solvers.program import TOLERANCE, Relation
from planning.expansion.tuning import TUNING
from planning.investments.lines import LineOption
from planning.investments.substations import SubstationWork
from planning.network.per_unit import BASE_KVA


@dataclass
class _Limit:
    """Sides of constraints, for which these choices times their factors should be low."""

    relations: list[Relation]
    terms: dict[int, float]
    share: float = 0.0


class Steered(NamedTuple):
    offer: Offer
    settings: Settings
    works: list[int]  # per work, its number in the model's offer


class Steering:
    """A choice is a branch's being closed, a conductor, a substation work or a site's state."""

    def __init__(self, origin: Origin, additions: Additions) -> None:
        self._origin, lines = origin, origin.parts.lines
        self._first_line = len(origin.parts.closed)
        self._first_work = self._first_line + len(lines.options)
        self._first_device = self._first_work + len(origin.offer.works)
        count = self._first_device + len(origin.model.z)
        self._barred, self._forced = np.zeros((2, count), bool)
        self._on_losses = _Limit([], {})
        self._limits = [self._on_losses]
        carriers, by_losses = _flow_variables(origin.model)
        for side in (side for relation in additions.relations for side in _upper_limits(relation)):
            terms = {at: factor for at, factor in side.linear if at < count}
            flows = {
                id(additions.variables[at]): factor for at, factor in side.linear if at >= count
            }
            if not (flows or side.products):
                self._settle(terms, side.most)
            carrying = [carriers[key] for key in flows if key in carriers and flows[key] > 0]
            if terms or carrying:
                self._limits.append(_Limit([side], terms or dict.fromkeys(carrying, 1.0)))
            elif any(by_losses.get(key, 0) * factor > 0 for key, factor in flows.items()):
                self._on_losses.relations.append(side)

    def _settle(self, terms: dict[int, float], most: float) -> None:
        choices, factors = np.array(list(terms), np.int64), np.array(list(terms.values()))
        is_settled = np.abs(factors) > most - factors.clip(max=0.0).sum() + TOLERANCE
        self._barred[choices[is_settled & (factors > 0)]] = True
        self._forced[choices[is_settled & (factors < 0)]] = True

    def learn(self, values: list[float]) -> bool:
        """From the search's plan, by `Additions.values_in`. True if any price has moved."""
        tuning = TUNING.open_model
        before = [limit.share for limit in self._limits]
        for limit in self._limits:
            if not all(relation.holds(values) for relation in limit.relations):
                raised = max(tuning.dearer_factor * limit.share, tuning.first_price_share)
                limit.share = min(raised, tuning.most_price_share)
            else:
                limit.share *= tuning.cheaper_factor
        return before != [limit.share for limit in self._limits]

    def steered(self) -> Steered:
        offer, prices = self._origin.offer, np.zeros(len(self._barred))
        typical = TYPICAL_PRICE * self._origin.problem.cost_unit
        for limit in (one for one in self._limits if one.terms):
            factors = np.array(list(limit.terms.values()))
            prices[list(limit.terms)] += limit.share * typical * factors / np.median(abs(factors))
        closing = slice(self._first_line)
        closed_price = offer.closed_price + prices[closing].clip(0.0)
        closed_price[self._barred[closing]] = np.inf
        lines, to_leave_out = zip(
            *(self._line(row, prices) for row in range(self._first_line)), strict=True
        )
        open_price = offer.open_price - prices[closing].clip(max=0.0) + to_leave_out
        open_price[self._forced[closing]] = np.inf
        open_price = np.where(np.isfinite(closed_price), open_price, offer.open_price)
        works, is_forced = self._works(prices)
        steered = Offer(
            list(lines),
            list(works.values()),
            is_forced,
            closed_price,
            open_price,
            offer.tie_price,
            offer.is_dormant,
            self._sites(prices),
        )
        return Steered(steered, self._settings(typical), list(works))

    def _settings(self, typical: float) -> Settings:
        settings, grid = self._origin.case.settings, self._origin.problem.grid
        per_line_kw = TYPICAL_LOSS_SHARE * BASE_KVA * np.hypot(grid.demand_p, grid.demand_q).mean()
        extra = float(self._on_losses.share * typical / per_line_kw) if per_line_kw else 0.0
        return replace(settings, loss_cost_per_kw=settings.loss_cost_per_kw + extra)

    def _line(self, branch: int, prices: Floats) -> tuple[list[LineOption], float]:
        """Its options, and the price of leaving it open where one of them is wanted."""
        lines = self._origin.parts.lines
        first, end = lines.grid.option_start[branch : branch + 2]
        if first == end:
            return self._origin.offer.lines[branch], 0.0
        choices, is_built = self._first_line + np.arange(first, end), lines.graph.is_built[branch]
        costs = np.array([one.cost for one in lines.options[first:end]]) + prices[choices]
        costs -= prices[choices[0]] * is_built  # an open line keeps its conductor
        is_forced = self._forced[choices]
        is_kept = is_forced if is_forced.any() else ~self._barred[choices]
        gain = -costs.min(initial=0.0, where=is_kept)
        options = [
            lines.options[first + at]._replace(cost=float(costs[at] + gain))
            for at in np.flatnonzero(is_kept)
        ]
        needs_work = bool(options) and (not is_kept[0] if is_built else is_forced.any())
        return options, math.inf if needs_work else gain

    def _works(self, prices: Floats) -> tuple[dict[int, SubstationWork], Flags]:
        offer, bus = self._origin.offer, self._origin.problem.substations.bus
        own = slice(self._first_work, self._first_device)
        is_forced, is_barred = self._forced[own], self._barred[own]
        costs = np.array([work.cost for work in offer.works]) + prices[own]
        gain, must_grow = np.zeros(len(offer.is_forced)), offer.is_forced.copy()
        np.maximum.at(gain, bus[~is_barred], -costs[~is_barred])
        must_grow[bus[is_forced]] = True
        is_kept = is_forced | ~(is_barred | np.isin(bus, bus[is_forced]))
        works = {
            at: replace(offer.works[at], cost=float(costs[at] + gain[bus[at]]))
            for at in np.flatnonzero(is_kept).tolist()
        }
        return works, must_grow | (gain > 0)

    def _sites(self, prices: Floats) -> Sites:
        sites, picks = self._origin.offer.sites, self._origin.model.picks
        own, feeds = slice(self._first_device, None), (picks.head, picks.state)
        is_forced, price = self._forced[own], np.full(sites.price.shape, np.inf)
        is_kept = is_forced | ~(self._barred[own] | np.isin(picks.head, picks.head[is_forced]))
        price[feeds] = np.where(is_kept, sites.price[feeds] + prices[own], np.inf)
        price = np.where(np.isinf(price).all(axis=1, keepdims=True), sites.price, price)
        return replace(sites, price=price - price.min(axis=1, keepdims=True))

    def restored(self, selection: Selection, steered: Steered) -> Selection:
        """A selection from a steered offer, at the true prices and in the model's numbering."""
        offer = self._origin.offer
        lines = {
            branch: next(one for one in offer.lines[branch] if one.conductor == line.conductor)
            for branch, line in selection.lines.items()
        }
        works = np.zeros(len(offer.works), bool)
        works[steered.works] = selection.works
        return Selection(lines, selection.closed, works)


def _upper_limits(relation: Relation) -> Iterator[Relation]:
    """The same, as one or two sums that are at most so much."""
    for sign, most in ((1, relation.most), (-1, -relation.least)):
        if most < math.inf:
            linear = [(at, sign * factor) for at, factor in relation.linear if factor]
            products = [(i, j, sign * factor) for i, j, factor in relation.products]
            yield Relation(linear, products, -math.inf, most)


def _flow_variables(model: Model) -> tuple[dict[int, int], dict[int, int]]:
    """By `id`: the branch of each that is zero on an open line; and the sign with which each grows
    with the losses, as a current does and a voltage does not."""
    branch_of = [model.arcs.branch[arc] for arc in model.arcs.wire_arc.tolist()]
    carriers = {id(model.y[wire]): branch for wire, branch in enumerate(branch_of)}
    for flow in (model.p, model.q):
        carriers |= {id(variable): branch_of[wire] for (_, wire), variable in flow.items()}
    return carriers, {id(one): 1 for one in model.l.values()} | {
        id(v): -1 for v in model.v.values()
    }
