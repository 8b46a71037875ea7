"""One kind of power in one scenario, which the flows of no valid plan fall below.

It is measured along the mean power factor of the heaviest scenario. Losses are counted at the
highest voltage that a bus can have while it takes so much. The network must have no equipment.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planning.arrays import Floats, Ints
from planning.expansion.grid import Grid


class Wires(NamedTuple):
    """Each option in both directions. With f delivered, u is at most `u_idle - sag * f`."""

    option: Ints
    tail: Ints
    head: Ints
    price: Floats
    loss_price: Floats  # for one per-unit of squared current
    loss: Floats  # the power that it takes, likewise
    u_idle: Floats
    sag: Floats
    own_sag: Floats  # the part of it that is in this wire
    most: Floats  # that it can deliver


class OneFlow:
    """Of the heaviest of these scenarios."""

    def __init__(self, grid: Grid, conditions: Ints) -> None:
        self._grid, demands = grid, grid.demand_p + 1j * grid.demand_q
        totals = demands.sum(axis=1)
        totals = totals.real.clip(0.0) + 1j * totals.imag.clip(0.0)
        self.condition = int(conditions[np.abs(totals[conditions]).argmax()])
        self.along = complex(np.exp(-1j * np.angle(totals[self.condition])))
        self._demand, self._loads = demands[self.condition], (demands * self.along).real
        self._u_ceiling = grid.u_ceiling(self.condition)
        self.load: Floats = self._loads[self.condition]

    def wires(self, load: Floats) -> Wires:
        """`load` is the least that each bus takes when it feeds others."""
        grid = self._grid
        option = np.repeat(np.arange(len(grid.price)), 2)
        ends = np.column_stack([grid.from_bus, grid.to_bus])[grid.option_branch]
        tail, head, impedance = ends.ravel(), ends[:, ::-1].ravel(), (grid.r + 1j * grid.x)[option]
        own_sag = self._sag(impedance)
        tail_sag = shortest_ways(grid, tail, head, own_sag)[tail]
        own_drop, sag = tail_sag * load[tail], tail_sag + own_sag
        u_idle = self._u_ceiling - shortest_ways(grid, tail, head, own_drop)[tail] - own_drop
        with np.errstate(divide="ignore", invalid="ignore"):
            by_voltage = np.where(u_idle >= grid.u_min, (u_idle - grid.u_min) / sag, -1.0)
            root = np.sqrt(sag**2 + 4.0 * u_idle / grid.max_current2[option])
            most = np.fmin(by_voltage, 2.0 * u_idle / (sag + root))
        by_demand = np.abs(self._demand).sum() * np.sqrt(self._u_ceiling / grid.u_min)
        return Wires(
            option,
            tail,
            head,
            grid.price[option],
            self._loss_price * grid.r[option],
            (impedance * self.along).real,
            u_idle,
            sag,
            own_sag,
            np.fmin(most, by_demand) * (1.0 + 1e-9),
        )

    def _sag(self, impedance: np.ndarray) -> Floats:
        """A flow is a sum of demands and losses, so one way its angle lies among theirs."""
        parts = np.append(self._demand[~self._grid.is_substation], impedance)
        if not (self._grid.is_one_way[self.condition] and parts.any()):
            return np.zeros(len(impedance))
        angles = np.angle(parts[parts != 0])
        flows = np.exp(1j * np.array([[angles.min()], [angles.max()]]))
        sags = 2.0 * (impedance.conj() * flows).real / (flows * self.along).real.clip(1e-9)
        return sags.min(axis=0).clip(0.0)

    @property
    def _loss_price(self) -> float:
        """Another one-way scenario has at least a share of this one's currents."""
        grid, peak = self._grid, np.abs(self._demand)
        is_loaded = (peak > 0) & ~grid.is_substation
        share = (self._loads[:, is_loaded] / peak[is_loaded]).min(axis=1, initial=1.0)
        share2 = grid.is_one_way * share**2 * grid.u_min / self._u_ceiling
        share2[self.condition] = 1.0
        return float(grid.loss_price @ share2)


def shortest_ways(grid: Grid, tail: Ints, head: Ints, length: Floats) -> Floats:
    """Per bus, the shortest way from a substation; 0 where there is none."""
    buses = len(grid.is_substation)
    order = np.argsort(length, kind="stable")
    first = order[np.unique((tail * buses + head)[order], return_index=True)[1]]
    ends = (tail[first].astype(np.int32), head[first].astype(np.int32))
    lengths = csr_array((length[first], ends), shape=(buses, buses))
    distance = dijkstra(lengths, indices=np.flatnonzero(grid.is_substation), min_only=True)
    return np.nan_to_num(distance, posinf=0.0)
