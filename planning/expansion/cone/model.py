"""The variables of the mixed-integer second-order cone model, and the sums that its blocks share.

Each wire has a binary `y` and, per condition, the power `p` and `q` that leaves its impedance, its
squared current `l`, and `v`: the squared voltage at its end while it is closed, else zero.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from planning.arrays import Floats
from planning.expansion.cone.arcs import Arcs, arcs_of
from planning.expansion.cone.wire_limits import wire_limits
from planning.expansion.problem import ExpansionProblem


class Model:
    """The Pyomo model with the numbering of its variables."""

    def __init__(self, problem: ExpansionProblem) -> None:
        self.grid, self.substations = grid, _ = problem.grid, problem.substations
        self.fixed_cost = problem.fixed_cost
        self.arcs: Arcs = arcs_of(problem)
        self.wire_limits, self.u_head_max = wire_limits(grid, self.arcs)
        self.conditions = range(len(grid.loss_price))
        self.loads = np.flatnonzero(~grid.is_substation).tolist()
        self.sources = np.flatnonzero(grid.is_substation).tolist()
        self.limited = [bus for bus in self.sources if self.substations.capacity[bus] < math.inf]
        self.r, self.x, self.charging = (
            figure[self.arcs.wire_option].tolist() for figure in (grid.r, grid.x, grid.charging)
        )
        at_bus = grid.equipment.at_bus
        self.capacitors = _by_bus(at_bus["capacitor"])
        self.switched_banks = _by_bus(at_bus["switched"])
        self.least_banks = _by_bus(at_bus["capacitor"] + at_bus["switched"].clip(max=0.0))
        self.regulated = np.flatnonzero(self.arcs.low < self.arcs.high).tolist()
        self.pyomo: Any = pyo.ConcreteModel()
        self.is_contradictory = False
        self._declare_variables()

    def _declare_variables(self) -> None:
        m, substations, limits = self.pyomo, self.substations, self.wire_limits
        wires, largest = range(len(self.r)), substations.capacity_with(substations.every)
        most = np.sqrt(limits.max_current2 * limits.u_max)
        must = substations.unavoidable(substations.every)

        def flow(least: Floats) -> Any:
            lowest = np.clip(least, -most, 0.0)
            return pyo.Var(self.conditions, wires, bounds=lambda _, *i: (lowest[i], most[i]))

        def supply() -> Any:
            return pyo.Var(
                self.conditions, self.limited, bounds=lambda _, c, b: (-largest[b], largest[b])
            )

        def bank_bounds(_: Any, __: int, bus: int) -> tuple[float, ...]:
            return tuple(sorted((0.0, self.switched_banks[bus] * self.grid.u_max)))

        m.y = pyo.Var(wires, domain=pyo.Binary)
        m.w = pyo.Var(range(len(must)), domain=pyo.Binary, bounds=lambda _, w: (int(must[w]), 1))
        m.p, m.q = flow(limits.least_p), flow(limits.least_q)
        m.l = pyo.Var(self.conditions, wires, bounds=lambda _, *i: (0, limits.max_current2[i]))
        m.v = pyo.Var(self.conditions, wires, bounds=lambda _, *i: (0, limits.u_max[i]))
        m.supply_p, m.supply_q = supply(), supply()
        m.rating = pyo.Var(self.limited, bounds=lambda _, bus: (0, largest[bus]))
        m.unfed = pyo.Var(self.arcs.spare.tolist(), bounds=(0, 1))
        m.u = pyo.Var(self.conditions, self.regulated, bounds=(0, self.grid.u_max))
        m.bank = pyo.Var(self.conditions, list(self.switched_banks), bounds=bank_bounds)

    def wires(self, arcs: Iterable[int]) -> list[int]:
        return [wire for arc in arcs for wire in self.arcs.wires[arc]]

    def closed(self, arcs: Iterable[int]) -> Any:
        return sum(self.pyomo.y[wire] for wire in self.wires(arcs))

    def grown(self, bus: int) -> Any:
        """1 if a work is built at this substation."""
        return sum(self.pyomo.w[work] for work in self.works_at(bus))

    def works_at(self, bus: int) -> list[int]:
        return list(np.flatnonzero(self.substations.bus == bus).tolist())

    def total(self, variable: Any, condition: int, arcs: Iterable[int]) -> Any:
        return sum(variable[condition, wire] for wire in self.wires(arcs))

    def u_start(self, c: int, wire: int) -> Any:
        """The squared voltage at the start of a closed wire's line."""
        m, r, x = self.pyomo, self.r[wire], self.x[wire]
        return (
            m.v[c, wire]
            + 2 * r * m.p[c, wire]
            + 2 * x * m.q[c, wire]
            + (r**2 + x**2) * m.l[c, wire]
        )

    def u_head(self, c: int, arcs: Iterable[int]) -> Any:
        """The squared voltage of the bus that these arcs can feed, past any tap or regulator."""
        m, low, high = self.pyomo, self.arcs.low, self.arcs.high
        if self.grid.equipment.is_plain:
            return self.total(m.v, c, arcs)
        return sum(
            m.u[c, arc] if low[arc] < high[arc] else float(low[arc]) * self.total(m.v, c, [arc])
            for arc in arcs
        )

    def delivered(self, flow: Any, c: int, arcs: Iterable[int]) -> Any:
        """The active or reactive power that leaves these arcs."""
        wires = self.wires(arcs)
        charging = sum(self.charging[w] * self.pyomo.v[c, w] for w in self._cables(flow, wires))
        return sum(flow[c, wire] for wire in wires) + charging

    def sent(self, flow: Any, c: int, arcs: Iterable[int]) -> Any:
        """The active or reactive power that enters these arcs, losses included."""
        ohms, wires = self.r if flow is self.pyomo.p else self.x, self.wires(arcs)
        charging = sum(self.charging[w] * self.u_start(c, w) for w in self._cables(flow, wires))
        return sum(flow[c, w] + ohms[w] * self.pyomo.l[c, w] for w in wires) - charging

    def flows(self, condition: int) -> Iterator[tuple[Any, list[float], Floats]]:
        """Active, then reactive: the variable, each bus's demand and each wire's least flow."""
        grid, limits = self.grid, self.wire_limits
        yield self.pyomo.p, grid.demand_p[condition].tolist(), limits.least_p[condition]
        yield self.pyomo.q, grid.demand_q[condition].tolist(), limits.least_q[condition]

    def _cables(self, flow: Any, wires: list[int]) -> list[int]:
        return [wire for wire in wires if self.charging[wire]] if flow is self.pyomo.q else []


def _by_bus(values: Floats) -> dict[int, float]:
    return {bus: float(values[bus]) for bus in np.flatnonzero(values).tolist()}
