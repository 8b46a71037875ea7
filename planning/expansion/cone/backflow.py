"""How far power can flow back and voltage can rise, where generation, banks or cables allow it.

Mostly the loads take up what is given close to where it is given. Knowing that keeps the
relaxation nearly as tight as with one-way flow. Every figure holds for a closed arc of any plan.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_array

from planning.arrays import Flags, Floats
from planning.expansion.cone.arcs import Arcs
from planning.expansion.grid import Grid
from planning.expansion.tuning import TUNING


class Backflow:
    def __init__(self, grid: Grid, arcs: Arcs) -> None:
        self._grid, self._arcs = grid, arcs
        self._head, self._tail, self._branch = (
            np.array(one, np.int64) for one in (arcs.head, arcs.tail, arcs.branch)
        )
        pairs = [(arc, after) for arc in range(len(arcs.head)) for after in arcs.following(arc)]
        self._before, self._after = np.array(pairs, np.int64).reshape(-1, 2).T
        places, shape = (self._before, self._after), (len(arcs.head),) * 2
        self._follows = coo_array((np.ones(len(pairs)), places), shape=shape).tocsr()

    def least_p(self, condition: int, is_open: Flags) -> Floats:
        """Per arc, the least active power that leaves its impedance in plans of the open arcs."""
        no_charging = np.zeros(len(self._grid.from_bus))
        return self._least_flow(self._grid.demand_p[condition], is_open, no_charging)

    def least_q(self, condition: int, is_open: Flags, charging: Floats) -> Floats:
        """As `least_p`, where no branch has more than this charging."""
        grid = self._grid
        if (grid.x < 0).any():  # a series capacitor gives ever more with the current
            return np.full(len(self._head), -np.inf)
        demand = grid.demand_q[condition] - grid.equipment.banks.clip(0.0) * grid.u_max
        return self._least_flow(demand, is_open, charging * grid.line_u_ceiling(condition))

    def u_ceilings(self, least_p: Floats, least_q: Floats) -> tuple[Floats, Floats]:
        """Per arc, the highest squared voltage at the end of its line, and at its head."""
        grid, arcs = self._grid, self._arcs
        wire, option = arcs.wire_arc, arcs.wire_option
        rise = np.full(len(self._head), np.inf)
        if np.isfinite(least_q).all():
            rise = -rise
            drop = 2.0 * (grid.r[option] * least_p[wire] + grid.x[option] * least_q[wire])
            np.maximum.at(rise, wire, -drop)
        own, sources = grid.equipment, grid.equipment.u_source[grid.is_substation]
        target = np.zeros(len(rise)) if own.is_plain else own.on_branch["u_target"][self._branch]
        target = np.where(target > 0, target, sources.max())

        def along(u_tail: Floats) -> tuple[Floats, Floats]:
            u_end = np.minimum(arcs.start_gain * u_tail + rise, grid.u_max / arcs.low)
            return u_end, np.clip(target, arcs.low * u_end, arcs.high * u_end).clip(max=grid.u_max)

        u_tail = np.where(grid.is_substation[self._tail], own.u_source[self._tail], grid.u_min)
        for _ in range(TUNING.cone.max_backflow_passes):
            former = u_tail.copy()
            np.maximum.at(u_tail, self._after, along(former)[1][self._before])
            if (u_tail == former).all():
                return along(u_tail)
        return along(np.full(len(u_tail), grid.u_max))

    def _least_flow(self, demand: Floats, is_open: Flags, given: Floats) -> Floats:
        """Each arc takes its own bus, and whichever of the trees beyond it give power back.

        `given` is what each branch gives at each of its ends.
        """
        grid, charging = self._grid, given[self._branch]
        all_given = demand[~grid.is_substation].clip(max=0.0).sum() - 2.0 * given.sum()
        # The only arc into a load is in every plan, so what lies behind it always counts.
        has_one_way_in = np.bincount(self._head[is_open], minlength=len(demand)) == 1
        is_certain = (has_one_way_in & grid.is_required)[self._head]
        own, least = demand[self._head] - charging, np.zeros(len(self._head))
        for _ in range(TUNING.cone.max_backflow_passes):
            sent = is_open * np.where(
                is_certain, least - charging, (least - charging).clip(max=0.0)
            )
            former, least = least, (own + self._follows @ sent).clip(all_given)
            if (least == former).all():
                return least
        return np.full(len(own), all_given)
