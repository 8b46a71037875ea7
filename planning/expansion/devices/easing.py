"""Easier problems without devices, which stand for those with them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planning.expansion.problem import ExpansionProblem
from planning.expansion.secure.problem import SecureProblem
from planning.expansion.secure.proof.lossless import lossless
from planning.expansion.sites import CAPACITOR, REGULATOR
from planning.expansion.tuning import TUNING
from planning.network.limits import Limits


class Easing(NamedTuple):
    """As if devices were free and everywhere. It guides a search, and bounds nothing."""

    lift: float  # by this share the voltage may fall further
    met: float  # this share of the reactive demand is gone

    @classmethod
    def of(cls, problem: ExpansionProblem, degree: float) -> Easing:
        """A degree of 1 is one regulator on each path, and banks that meet the reactive demand."""
        sites = problem.sites
        largest, most = sites.sizes_of(sites.largest), sites.most
        reach = largest[sites.kind == REGULATOR].max(initial=0.0)
        banks = np.sort(largest[sites.kind == CAPACITOR])[::-1]
        on_offer = banks[: int(min(len(banks), most[CAPACITOR]))].sum()
        drawn = problem.grid.demand_q.clip(0.0).sum(axis=1).max()
        lift = reach * min(degree, most[REGULATOR])
        lift += TUNING.devices.bank_lift * max(degree - 1.0, 0.0) * bool(on_offer)
        return cls(float(lift), float(min(degree, 1.0, on_offer / (drawn or 1.0))))

    def problem(self, problem: ExpansionProblem) -> ExpansionProblem:
        placed = problem.placed(problem.sites.least)
        limits, demand_q = self._limits(placed.limits), placed.grid.demand_q
        demand_q = demand_q - self.met * demand_q.clip(0.0)
        grid = placed.grid._replace(demand_q=demand_q, u_min=limits.u_min)
        return replace(placed, grid=grid, limits=limits)

    def secure_problem(self, problem: SecureProblem) -> SecureProblem:
        load_q = problem.conditions.load_q
        return replace(
            problem.placed(problem.normal.sites.least),
            normal=self.problem(problem.normal),
            unruled=self.problem(problem.unruled),
            conditions=replace(problem.conditions, load_q=load_q - self.met * load_q.clip(0.0)),
            emergency=self._limits(problem.emergency),
        )

    def _limits(self, limits: Limits) -> Limits:
        return replace(limits, v_min_pu=limits.v_min_pu / (1.0 + self.lift))


def active_power_alone(problem: SecureProblem) -> SecureProblem | None:
    """The works of any secure plan are secure here too, whatever its devices. None with export."""
    generous = replace(problem, unruled=problem.unruled.generous)
    if (problem.grid.demand_p < 0).any() or (easier := lossless(generous)) is None:
        return None
    gain = np.sqrt(generous.emergency_grid.line_u_ceiling(0))

    def unloaded(own: ExpansionProblem) -> ExpansionProblem:
        limits = replace(own.limits, v_min_pu=0.5, v_max_pu=1.5)
        rating, nothing = own.rating * gain[own.grid.option_branch], np.zeros(len(own.rating))
        grid = own.generous.grid._replace(
            r=nothing,
            x=nothing,
            charging=nothing,
            max_current2=limits.max_current2(rating),
            demand_q=np.zeros_like(own.grid.demand_q),
            loss_price=np.zeros_like(own.grid.loss_price),
            is_one_way=easier.grid.is_one_way,
            equipment=easier.grid.equipment,
            u_min=limits.u_min,
            u_max=limits.u_max,
        )
        return replace(own, grid=grid, limits=limits, rating=rating, sites=own.sites.none)

    return replace(easier, normal=unloaded(problem.normal), unruled=unloaded(problem.unruled))


def losses_alone(problem: ExpansionProblem) -> ExpansionProblem:
    """Every work, switching and device is free."""
    sites, substations = problem.sites, problem.substations
    return replace(
        problem,
        grid=problem.grid._replace(price=np.zeros_like(problem.grid.price)),
        substations=substations._replace(price=np.zeros_like(substations.price)),
        open_price=np.zeros_like(problem.open_price),
        sites=replace(sites, price=np.where(sites.allowed, 0.0, np.inf)),
    )
