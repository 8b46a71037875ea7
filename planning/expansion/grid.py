"""The lines on offer, the demand and the limits, as the compiled loops take them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.network.equipment import Equipment


class Grid(NamedTuple):
    """In per unit. Every limit already includes the tolerance of the AC check.

    An option is one conductor on one branch. Branch b owns `option_start[b]:option_start[b + 1]`,
    cheapest first. Demand has a row for each loading condition that a plan must withstand.
    """

    from_bus: Ints
    to_bus: Ints
    link_start: Ints  # the usable branches at each bus, as compressed rows
    link_branch: Ints
    link_bus: Ints
    is_substation: Flags
    is_required: Flags  # must be fed: has demand or generation, or ends a forced branch
    is_forced: Flags
    stays_closed: Flags  # per branch: the search keeps it closed even where it feeds no load
    option_start: Ints
    option_branch: Ints
    r: Floats
    x: Floats
    charging: Floats
    max_current2: Floats
    price: Floats  # negative where leaving the branch open costs more than closing it
    demand_p: Floats
    demand_q: Floats
    loss_price: Floats  # per condition, for one per-unit of losses
    is_one_way: Flags  # per condition: more load or impedance can only make matters worse
    equipment: Equipment
    u_min: float
    u_max: float

    @property
    def may_idle(self) -> Flags:
        """Per branch: closing it can pay even where it feeds no load."""
        return self.stays_closed | (not self.equipment.is_plain)

    @property
    def most_charging(self) -> Floats:
        """Per branch, with any of its conductors."""
        most = np.zeros(len(self.from_bus))
        np.maximum.at(most, self.option_branch, self.charging)
        return most

    @property
    def cheapest_line(self) -> Floats:
        """Per bus, the lowest price of any option at it; infinite if it has none."""
        cheapest = np.full(len(self.is_substation), np.inf)
        for end in (self.from_bus, self.to_bus):
            np.minimum.at(cheapest, end[self.option_branch], self.price)
        return cheapest

    def u_ceiling(self, condition: int) -> float:
        """No bus of a valid plan is higher."""
        if self.is_one_way[condition]:
            return float(self.equipment.u_source[self.is_substation].max(initial=self.u_min))
        return self.u_max

    def line_u_ceiling(self, condition: int) -> Floats:
        """Per branch: neither end of its line is higher, though a tap may lie beyond."""
        ceiling, own = np.full(len(self.from_bus), self.u_ceiling(condition)), self.equipment
        if own.is_plain:
            return ceiling
        return ceiling / (own.on_branch["low"] * np.minimum(own.on_branch["tap"], 1.0))

    def reach(self, condition: int) -> Floats:
        """The most apparent power that each branch can deliver."""
        max_current2 = np.zeros(len(self.from_bus))
        np.maximum.at(max_current2, self.option_branch, self.max_current2)
        return np.sqrt(max_current2 * self.line_u_ceiling(condition))

    def sure_demand(self) -> dict[int, np.ndarray]:
        """By condition, the complex demand that every line must bring to the buses behind it.

        Conditions with export have none. Reactive power counts only where it cannot flow back.
        """
        return {
            condition: p + 1j * q * self.is_one_way[condition]
            for condition, (p, q) in enumerate(zip(self.demand_p, self.demand_q, strict=True))
            if (p >= 0).all()
        }
