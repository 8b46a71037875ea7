"""The variables of the mixed-integer second-order cone model, and the sums that its blocks share.

Each wire has a binary `y` and, per condition, the power `p` and `q` that leaves its impedance, its
squared current `l`, and `v`: the squared voltage at its end while it is closed, else zero.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from planning.arrays import Floats, Ints
from planning.deferred import deferred
from planning.expansion.cone.arcs import Arcs, arcs_of
from planning.expansion.cone.labels import NO_SCENARIO, Labeller, by_number
from planning.expansion.cone.picks import Picks
from planning.expansion.cone.wire_limits import wire_limits
from planning.expansion.problem import ExpansionProblem
from planning.expansion.sites import CAPACITOR, KINDS

pyo = deferred("pyomo.environ")


class Model:
    """The Pyomo model, and its variables by the problem's numbers."""

    def __init__(
        self, problem: ExpansionProblem, labeller: Labeller = by_number, counts: bool = False
    ) -> None:
        """`counts` adds the numbers of devices in stretches of sites, to branch on."""
        self.grid, self.substations = grid, _ = problem.generous.grid, problem.substations
        self.fixed_cost = problem.fixed_cost
        self.arcs: Arcs = arcs_of(problem.generous)
        self.picks = Picks(problem, counts)
        self.feed_head = np.append(self.arcs.feed_head, len(grid.is_substation) + self.picks.head)
        self.labels, self.spare = labeller(problem, self.arcs), self.arcs.spare.tolist()
        self.wire_limits, self.u_head_max = wire_limits(grid, self.arcs)
        self.conditions = range(len(grid.loss_price))
        self.loads = np.flatnonzero(~grid.is_substation).tolist()
        self.sources = np.flatnonzero(grid.is_substation).tolist()
        self.limited = [bus for bus in self.sources if self.substations.capacity[bus] < math.inf]
        self.r, self.x, self.charging = (
            figure[self.arcs.wire_option].tolist() for figure in (grid.r, grid.x, grid.charging)
        )
        at_bus = problem.grid.equipment.at_bus
        self.capacitors = _by_bus(at_bus["capacitor"])
        self.switched_banks = _by_bus(at_bus["switched"])
        self.least_banks = _by_bus(at_bus["capacitor"] + at_bus["switched"].clip(max=0.0))
        self.regulated = np.flatnonzero(self.arcs.low < self.arcs.high).tolist()
        self.pyomo: Any = pyo.ConcreteModel()
        self.is_contradictory = False
        self.objective_unit = 1.0  # one of the problem's cost units, as the objective counts it
        self._declare_variables()
        self._declare_devices()

    def _declare_variables(self) -> None:
        substations, limits, labels = self.substations, self.wire_limits, self.labels
        wires, largest = range(len(self.r)), substations.capacity_with(substations.every)
        most = np.sqrt(limits.max_current2 * limits.u_max)
        must, limited, spare = substations.unavoidable(substations.every), self.limited, self.spare
        banked, u_max = list(self.switched_banks), self.grid.u_max
        outputs = np.array([self.switched_banks[bus] * u_max for bus in banked])
        on_wires = partial(self._per_condition, wires, labels.wire)
        at_limited = partial(self._per_condition, limited, labels.bus)

        self.y = self.declare("y", wires, labels.wire, 0, 1, pyo.Binary)
        self.w = self.declare("w", range(len(must)), labels.work, 1 * must, 1, pyo.Binary)
        self.p = on_wires("p", np.clip(limits.least_p, -most, 0.0), most)
        self.q = on_wires("q", np.clip(limits.least_q, -most, 0.0), most)
        self.l = on_wires("l", 0.0, limits.max_current2)
        self.v = on_wires("v", 0.0, limits.u_max)
        self.supply_p = at_limited("supply_p", -largest[limited], largest[limited])
        self.supply_q = at_limited("supply_q", -largest[limited], largest[limited])
        self.rating = self.declare("rating", limited, labels.bus, 0.0, largest[limited])
        self.unfed = self.declare("unfed", spare, labels.bus, 0.0, 1.0)
        self.u = self._per_condition(self.regulated, labels.arc, "u", 0.0, u_max)
        self.bank = self._per_condition(
            banked, labels.bus, "bank", outputs.clip(max=0.0), outputs.clip(0.0)
        )
        self.depth: dict[int, Any] = {}

    def _declare_devices(self) -> None:
        picks, sites, grid = self.picks, self.picks.sites, self.grid
        self.z: dict[int, Any] = {}
        self.zu: dict[tuple[int, int], Any] = {}
        self._new_banks: dict[int, list[tuple[int, float]]] = {}  # by bus: each feed and its size
        if not len(picks):
            return
        self.pick_labels = [
            (*self.site_label(head), sites.name_of(head, state))
            if head < len(sites)
            else ("count", head, state)
            for head, state in zip(picks.head.tolist(), picks.state.tolist(), strict=True)
        ]
        self.z = self.declare("z", range(len(picks)), self.pick_labels, 0, 1, pyo.Binary)
        for site in np.flatnonzero(sites.kind == CAPACITOR).tolist():
            sizes = [
                (at, float(sites.size[site, picks.state[at]])) for at in picks.devices_at(site)
            ]
            self._new_banks[int(sites.row[site])] = sizes
        u_max = np.where(grid.is_substation, grid.equipment.u_source, grid.u_max)
        buses = {feed: bus for bus, sizes in self._new_banks.items() for feed, _ in sizes}
        self.zu = self._per_condition(
            list(buses), self.pick_labels, "zu", 0.0, u_max[list(buses.values())]
        )

    def site_label(self, site: int) -> tuple[str, Any]:
        kind, row = KINDS[self.picks.sites.kind[site]], self.picks.sites.row[site]
        return kind.kind, (self.labels.bus if kind.place == "bus" else self.labels.branch)[row]

    def has_device(self, site: int) -> Any:
        return sum(self.z[feed] for feed in self.picks.devices_at(site))

    def banks_in(self, placement: Ints) -> dict[int, tuple[int, float]]:
        """By bus: the feed of each new capacitor, and its size."""
        taken = set(self.picks.feeds_of(placement))
        return {
            bus: (feed, size)
            for bus, sizes in self._new_banks.items()
            for feed, size in sizes
            if feed in taken
        }

    def new_bank(self, flow: Any, c: int, bus: int) -> Any:
        """What a new capacitor gives to this flow."""
        sizes = self._new_banks.get(bus, ()) if flow is self.q else ()
        return sum(size * self.zu[c, feed] for feed, size in sizes)

    def declare(
        self,
        name: str,
        numbers: Sequence[int],
        labels: Sequence[Any],
        lower: ArrayLike,
        upper: ArrayLike,
        domain: Any = None,
    ) -> dict[int, Any]:
        """Add a variable with an entry for each of these buses, arcs or the like, by its number."""
        domain = pyo.Reals if domain is None else domain
        variable = pyo.Var([labels[number] for number in numbers], domain=domain)
        entries = self._add(name, variable, lower, upper, (len(numbers),))
        return dict(zip(numbers, entries, strict=True))

    def _per_condition(
        self,
        numbers: Sequence[int],
        labels: Sequence[Any],
        name: str,
        lower: ArrayLike,
        upper: ArrayLike,
    ) -> dict[tuple[int, int], Any]:
        scenarios = [] if NO_SCENARIO in self.labels.condition else [self.labels.condition]
        variable = pyo.Var(*scenarios, [labels[number] for number in numbers])
        entries = self._add(name, variable, lower, upper, (len(self.conditions), len(numbers)))
        return dict(zip(product(self.conditions, numbers), entries, strict=True))

    def _add(
        self, name: str, variable: Any, lower: ArrayLike, upper: ArrayLike, shape: tuple[int, ...]
    ) -> list[Any]:
        self.pyomo.add_component(name, variable)
        entries = list(variable.values())
        bounds = (np.broadcast_to(side, shape).ravel().tolist() for side in (lower, upper))
        for entry, least, most in zip(entries, *bounds, strict=True):
            entry.bounds = least, most
        return entries

    def wires(self, arcs: Iterable[int]) -> list[int]:
        return [wire for arc in arcs for wire in self.arcs.wires[arc]]

    def closed(self, arcs: Iterable[int]) -> Any:
        return sum(self.y[wire] for wire in self.wires(arcs))

    def closed_with(self, option: int) -> Any:
        """1 if its branch is closed with this option, in either direction."""
        return sum(self.y[wire] for wire in self._wires_of_option.get(option, ()))

    @cached_property
    def _wires_of_option(self) -> dict[int, list[int]]:
        wires: dict[int, list[int]] = {}
        for wire, option in enumerate(self.arcs.wire_option.tolist()):
            wires.setdefault(option, []).append(wire)
        return wires

    def grown(self, bus: int) -> Any:
        """1 if a work is built at this substation."""
        return sum(self.w[work] for work in self.works_at(bus))

    def is_live(self, bus: int) -> Any:
        """1 if this substation has capacity: a site is dead until it is built."""
        return 1 if self.substations.capacity[bus] else self.grown(bus)

    def supply(self, flow: Any, c: int, bus: int) -> Any:
        """The active or reactive power of a substation, its own demand included."""
        demand = self.grid.demand_p if flow is self.p else self.grid.demand_q
        own = float(demand[c, bus]) * self.is_live(bus) - self.new_bank(flow, c, bus)
        return own + self.sent(flow, c, self.arcs.out_of[bus])

    def works_at(self, bus: int) -> list[int]:
        return list(np.flatnonzero(self.substations.bus == bus).tolist())

    def total(self, variable: Any, condition: int, arcs: Iterable[int]) -> Any:
        return sum(variable[condition, wire] for wire in self.wires(arcs))

    def u_start(self, c: int, wire: int) -> Any:
        """The squared voltage at the start of a closed wire's line."""
        r, x = self.r[wire], self.x[wire]
        return (
            self.v[c, wire]
            + 2 * r * self.p[c, wire]
            + 2 * x * self.q[c, wire]
            + (r**2 + x**2) * self.l[c, wire]
        )

    def u_head(self, c: int, arcs: Iterable[int]) -> Any:
        """The squared voltage of the bus that these arcs can feed, past any tap or regulator."""
        low, high = self.arcs.low, self.arcs.high
        if self.grid.equipment.is_plain:
            return self.total(self.v, c, arcs)
        return sum(
            self.u[c, arc]
            if low[arc] < high[arc]
            else float(low[arc]) * self.total(self.v, c, [arc])
            for arc in arcs
        )

    def delivered(self, flow: Any, c: int, arcs: Iterable[int]) -> Any:
        """The active or reactive power that leaves these arcs."""
        wires = self.wires(arcs)
        charging = sum(self.charging[w] * self.v[c, w] for w in self._cables(flow, wires))
        return sum(flow[c, wire] for wire in wires) + charging

    def sent(self, flow: Any, c: int, arcs: Iterable[int]) -> Any:
        """The active or reactive power that enters these arcs, losses included."""
        ohms, wires = self.r if flow is self.p else self.x, self.wires(arcs)
        charging = sum(self.charging[w] * self.u_start(c, w) for w in self._cables(flow, wires))
        return sum(flow[c, w] + ohms[w] * self.l[c, w] for w in wires) - charging

    def flows(self, condition: int) -> Iterator[tuple[str, Any, list[float], Floats]]:
        """Active, then reactive: the variable's name and entries, the demands and least flows."""
        grid, limits = self.grid, self.wire_limits
        yield "p", self.p, grid.demand_p[condition].tolist(), limits.least_p[condition]
        yield "q", self.q, grid.demand_q[condition].tolist(), limits.least_q[condition]

    def _cables(self, flow: Any, wires: list[int]) -> list[int]:
        return [wire for wire in wires if self.charging[wire]] if flow is self.q else []


def _by_bus(values: Floats) -> dict[int, float]:
    return {bus: float(values[bus]) for bus in np.flatnonzero(values).tolist()}
