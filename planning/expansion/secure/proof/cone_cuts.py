"""Cuts that know losses and voltages, from the cone model of one outage.

The model is given a design for free and everything else at its price. What it must still spend,
and the share of each choice in that, make a cut that holds for every secure plan (Benders).
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from planning.arrays import Flags, Floats
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.cone import scope as cone_scope
from planning.expansion.cone.blocks import build
from planning.expansion.cone.continuous import Continuous, Point
from planning.expansion.cone.model import Model
from planning.expansion.cone.sure_flows import SUPPORTS as SURE_FLOWS_SUPPORT
from planning.expansion.cone.sure_flows import SureFlows
from planning.expansion.problem import TYPICAL_PRICE
from planning.expansion.secure.problem import Scheme, SecureProblem
from planning.expansion.secure.proof.transport import LINE_OUTAGE, SUBSTATION_OUTAGE, TransportModel
from planning.expansion.secure.stock import Stock
from planning.expansion.solvers.master import Row
from planning.expansion.support import is_supported
from planning.expansion.tuning import TUNING
from planning.security.inspection import Outage

LEAST_SHORTFALL = TUNING.secure_proof.least_shortfall_prices * TYPICAL_PRICE


class ConeCuts:
    def __init__(
        self, problem: SecureProblem, stock: Stock, transport: TransportModel, control: Control
    ) -> None:
        self._problem, self._stock, self._transport = problem, stock, transport
        self._control, self._near = control, dict[Outage, Point]()
        self._is_kept = (transport.backup_load > 0) | problem.grid.is_substation
        self.work = 0  # wires solved

    @cached_property
    def is_possible(self) -> bool:
        """The model feeds all its demand. What may be dark is left out, if that can only help."""
        if not is_supported(self._problem.unruled, cone_scope.SUPPORTS & SURE_FLOWS_SUPPORT):
            return False
        grid, may_be_dark = self._problem.emergency_grid, ~self._is_kept
        has_demand = (grid.demand_p[0] != 0) | (grid.demand_q[0] != 0)
        is_sure = grid.is_one_way[0] or not (has_demand & may_be_dark).any()
        is_small = 2 * len(grid.price) <= TUNING.secure_proof.max_wires_for_cuts
        return is_sure and not self._problem.rule.max_unserved and is_small

    def covers(self, outage: Outage) -> bool:
        return self._lost_lines(outage) is not None

    def cut(self, scheme: Scheme, outage: Outage, best_cost: float) -> Row | None:
        """None if the relaxed model gets by with this design."""
        lost = self._lost_lines(outage)
        if lost is None or self._parts is None:
            return None
        model, continuous, sure_flows = self._parts
        grid, arcs = self._problem.grid, model.arcs
        paid = np.append(grid.price, 0.0)[scheme.option][grid.option_branch]
        price = (grid.price - paid).clip(0.0)[arcs.wire_option]
        barred = np.append(
            lost[grid.option_branch][arcs.wire_option], np.zeros(len(arcs.spare), bool)
        )
        ceiling = min(best_cost, float(grid.price.sum()) + TYPICAL_PRICE)
        limits, choice = (
            sure_flows.limits(~barred, ceiling),
            Choice(scheme.works, scheme.works, barred),
        )
        point = continuous.at_prices(price).relax(
            choice, self._near.get(outage), 0.0, ceiling, limits
        )
        self.work += len(price)
        if not point.bound > LEAST_SHORTFALL:
            return None
        if point.bound < math.inf:
            self._near[outage] = point
        gains = np.zeros(len(grid.price))
        wires = np.flatnonzero(~barred[: len(price)])
        np.maximum.at(gains, arcs.wire_option[wires], (price - point.extra[: len(price)])[wires])
        return self._row(gains, -point.by_works.slopes, point.by_works.constant)

    def _row(self, line_gains: Floats, work_gains: Floats, needed: float) -> Row | None:
        """Each asset's least gain is taken off, and no choice gains more than is needed."""
        stock, transport = self._stock, self._transport
        gains = np.append(line_gains, np.append(work_gains, 0.0)[stock.size_work])
        for asset in np.flatnonzero(stock.is_standing).tolist():
            choices = slice(transport.first[asset], transport.end[asset])
            needed -= (least := gains[choices].min())
            gains[choices] -= least
        if needed == math.inf:
            return Row(np.zeros(0, np.int64), np.zeros(0), 1.0)
        is_slight = gains < TUNING.secure_proof.least_share * needed
        needed = (needed - gains[is_slight].sum()) * (1.0 - 1e-6)
        kept = np.flatnonzero(~is_slight)
        return Row(kept, (gains[kept] / needed).clip(max=1.0), 1.0) if needed > 0 else None

    def _lost_lines(self, outage: Outage) -> Flags | None:
        """None unless the outage is sure to take out just these, and to exempt no load."""
        transport, grid = self._transport, self._problem.grid
        if outage.kind == "branch":
            is_lost = np.arange(len(grid.from_bus)) == outage.row
            return is_lost if transport.can_fail[outage.row] else None
        place = np.flatnonzero(transport.losable == outage.row)
        if not len(place) or self._problem.rule.survives[outage.row]:
            return None
        differs = transport.demand[SUBSTATION_OUTAGE + place[0]] != transport.demand[LINE_OUTAGE]
        is_lost = (grid.from_bus == outage.row) | (grid.to_bus == outage.row)
        return None if (differs & ~grid.is_substation).any() else is_lost

    @cached_property
    def _parts(self) -> tuple[Model, Continuous, SureFlows] | None:
        problem, grid, is_kept = self._problem, self._problem.emergency_grid, self._is_kept
        grid = grid._replace(
            is_required=is_kept & ~grid.is_substation,
            is_forced=np.zeros_like(grid.is_forced),
            demand_p=grid.demand_p * is_kept,
            demand_q=grid.demand_q * is_kept,
        )
        substations = problem.normal.substations._replace(
            capacity=problem.emergency.max_supply(problem.network.capacity),
            added=problem.emergency.max_supply(problem.added),
            price=np.zeros(len(problem.added)),
        )
        model = build(replace(problem.unruled, grid=grid, substations=substations), self._control)
        if model is None or model.is_contradictory:
            return None
        return model, Continuous(model, self._control), SureFlows(model)
