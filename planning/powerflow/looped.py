"""The power flow of a network with loops, in phasors. All substations are in phase.

The lines' equations are linear, and are factorised once for every scenario. Loads, banks, charging
and regulators enter as currents and series voltages, which are updated until they settle.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.deferred import deferred
from planning.errors import ConvergenceError
from planning.network.loops import nearest_forest
from planning.network.model import Network
from planning.powerflow.regulators import Regulators, Taps
from planning.powerflow.state import NO_SOLUTION, FlowState
from planning.powerflow.sweep import COLLAPSED_U, MAX_SWEEPS

sparse = deferred("scipy.sparse")
csgraph = deferred("scipy.sparse.csgraph")
linalg = deferred("scipy.sparse.linalg")
Phasors = np.ndarray
_TOLERANCE_PU = 1e-10
_SHORT_PU = 1e-5  # a smaller impedance is not inverted: its current is an unknown of its own
_SOLID_PU = 1e-10  # stands for no impedance, so that a loop of such lines shares its current
_SHORT_CIRCUIT_PU = 1e4  # a current that only a loop without impedance carries


@dataclass(frozen=True, eq=False)
class LoopedState(FlowState):
    """After the buses, each of the forest's `loop_branches` has an entry, as if it fed one more
    bus, with no voltage, at its to_bus."""

    ratio: Floats  # of each of the network's `regulators`
    is_bank_off: Flags  # per bus


class LoopedNetwork:
    """The closed lines, which must have their impedances. `forest` follows the least impedance."""

    def __init__(self, network: Network) -> None:
        self.network, graph, equipment = network, network.graph, network.equipment
        impedance = network.lines.r + 1j * network.lines.x
        impedance[np.abs(impedance) < _SOLID_PU] = _SOLID_PU
        forest, distance = nearest_forest(graph, np.abs(impedance))
        self.forest = forest
        self._fed = fed = np.flatnonzero(forest.parent >= 0)
        self._place = np.cumsum(forest.parent >= 0) - 1  # of a fed bus among the unknowns

        # Lines run from a start to an end: away from the substation, or else to their to_bus.
        self._branch = branch = np.concatenate([forest.parent_branch[fed], forest.loop_branches])
        start = np.concatenate([forest.parent[fed], graph.from_bus[forest.loop_branches]])
        end = np.concatenate([fed, graph.to_bus[forest.loop_branches]])
        self._ends, self._z = np.array([start, end]), impedance[branch]
        self._charging = network.lines.charging[branch]
        self._gain = np.ones(self._ends.shape)  # the line's voltage at each end over its bus's
        self._fixed, self._switched = np.zeros((2, graph.bus_count))
        self._u_off, has_regulator = np.full(len(fed), np.inf), np.zeros(len(branch), bool)
        if not equipment.is_plain:
            on_branch, at_bus = equipment.on_branch[branch], equipment.at_bus
            self._gain = np.where(self._ends == on_branch["to_bus"], on_branch["tap"] ** -0.5, 1.0)
            self._fixed, self._switched = at_bus["capacitor"], at_bus["switched"]
            self._u_off = at_bus["u_off"][fed]
            has_regulator = (on_branch["high"] != 1) & ~graph.is_source[self._ends].all(axis=0)
        self._regulated = regulated = np.flatnonzero(has_regulator)
        is_end_farther = distance[end[regulated]] >= distance[start[regulated]]
        self._regulated_end = is_end_farther.astype(np.int64), regulated
        self._short = np.flatnonzero(has_regulator | (np.abs(self._z) < _SHORT_PU))
        self._regulated_row = len(fed) + np.searchsorted(self._short, regulated)
        self._regulated_gain = (self._gain * [[1.0], [-1.0]])[self._regulated_end]

    def __getstate__(self) -> dict[str, Any]:
        """SciPy's factors cannot be pickled."""
        return {name: value for name, value in vars(self).items() if name != "_equations"}

    def short_circuits(self) -> Ints:
        """The branches of loops with no impedance, round which unequal voltages drive a current."""
        boost = np.full(len(self._regulated), 0.01)
        try:
            unknowns = self._solved(np.zeros(len(self._fed), complex), boost)
        except ConvergenceError:  # a series capacitor cancels the rest of its loop
            return self.forest.loop_branches[self._z[len(self._fed) :].real == 0]
        is_shorted = np.abs(unknowns[len(self._fed) :]) > _SHORT_CIRCUIT_PU
        return np.sort(self._branch[self._short[is_shorted & self._is_solid]])

    def solve(self, p: Floats, q: Floats) -> LoopedState:
        """`p` and `q` are per bus. Raises `ConvergenceError`.

        Feeders that a loop joins switch their banks together, as one feeder does.
        """
        fed, is_on = self._fed, self._switched[self._fed] != 0
        while True:
            banks = self._fixed[fed] + is_on * self._switched[fed]
            unknowns, ratio, has_failed = self._iterate(p[fed] - 1j * q[fed], banks)
            is_wrong = has_failed
            if is_on.any() and not has_failed.any():
                is_wrong = _squared(unknowns[: len(fed)]) > self._u_off
            if not (is_wrong.any() and is_on.any()):
                break
            goes_off = is_on & np.isin(self._feeders, self._feeders[is_wrong])
            if not goes_off.any():
                break
            is_on &= ~goes_off
        if has_failed.any() or np.any(
            np.abs(unknowns[len(fed) :][self._is_solid]) > _SHORT_CIRCUIT_PU
        ):
            raise ConvergenceError(self.no_solution)
        is_bank_off = np.zeros(len(p), bool)
        is_bank_off[fed] = (self._switched[fed] != 0) & ~is_on
        return self._state(p + 1j * q, unknowns, ratio, is_bank_off)

    @property
    def no_solution(self) -> str:
        if not self.network.equipment.has_ratios:
            return NO_SOLUTION
        return f"{NO_SOLUTION} A tap or a regulator in a loop may also drive too much round it."

    @cached_property
    def regulators(self) -> Regulators:
        """Each is at the end of its line that has more impedance to the nearest substation."""
        equipment, (side, lines) = self.network.equipment, self._regulated_end
        own, bus = equipment.on_branch[self._branch[lines]], self._ends[side, lines]
        u_source = equipment.u_source[self.forest.source[self._ends[1 - side, lines]]]
        factors, influence = self._equations[0], np.zeros((len(lines), len(lines)))
        for number, row in enumerate(self._regulated_row):
            boost = np.zeros(factors.shape[0], complex)
            boost[row] = self._regulated_gain[number]
            influence[:, number] = factors.solve(boost)[self._place[bus]].real
        u_target = np.where(own["u_target"] > 0, own["u_target"], u_source)
        target_pu, low, high = np.sqrt([u_target, own["low"], own["high"]])
        return Regulators(self._branch[lines], bus, target_pu, low, high, influence)

    @property
    def _is_solid(self) -> Flags:
        return self._z[self._short] == _SOLID_PU

    @cached_property
    def _source_voltage(self) -> Floats:
        return np.sqrt(np.where(self.network.graph.is_source, self.network.equipment.u_source, 0))

    @cached_property
    def _equations(self) -> tuple[Any, Phasors]:
        """Their factors, and their solution with nothing drawn.

        The unknowns are the voltages of the fed buses, then the currents of the short lines.
        """
        lines, short, fed = np.arange(len(self._z)), self._short, self._fed
        entries = (self._gain * [[1.0], [-1.0]]).ravel(), (np.tile(lines, 2), self._ends.ravel())
        drops = sparse.csr_array(entries, shape=(len(lines), len(self._place)))
        admittance = np.where(np.isin(lines, short), 0.0, 1.0 / self._z)
        currents = (drops.T @ sparse.diags_array(admittance) @ drops).tocsr()[fed]
        border = drops[short][:, fed]
        matrix = sparse.block_array(
            [[currents[:, fed], border.T], [border, sparse.diags_array(-self._z[short])]]
        )
        try:
            # So sparse a matrix has no dense blocks worth forming: they double each solve's time.
            factors = linalg.splu(sparse.csc_matrix(matrix), relax=1, panel_size=1)
        except RuntimeError:
            raise ConvergenceError(NO_SOLUTION) from None
        driven = currents @ self._source_voltage, drops[short] @ self._source_voltage
        return factors, factors.solve(-np.concatenate(driven))

    @cached_property
    def _feeders(self) -> Ints:
        """Per fed bus, a number that it shares with all that it reaches without a substation."""
        inner = self._ends[:, ~self.network.graph.is_source[self._ends].any(axis=0)]
        links = sparse.coo_matrix((np.ones(inner.shape[1]), inner), shape=(len(self._place),) * 2)
        return csgraph.connected_components(links, directed=False)[1][self._fed]

    @cached_property
    def _charging_at_bus(self) -> Floats:
        """Per fed bus, with the regulators at neutral."""
        seen = (self._charging * self._gain**2).ravel()
        return np.asarray(np.bincount(self._ends.ravel(), seen, len(self._place))[self._fed], float)

    def _solved(self, drawn: Phasors, boost: Phasors) -> Phasors:
        """The unknowns, with these currents drawn and these voltages added by the regulators."""
        factors, idle = self._equations
        given = np.zeros(len(idle), complex)
        given[: len(drawn)], given[self._regulated_row] = -drawn, self._regulated_gain * boost
        return idle + factors.solve(given)

    def _iterate(self, conjugate_demand: Phasors, banks: Floats) -> tuple[Phasors, Floats, Flags]:
        """The unknowns, the regulators' ratios, and the fed buses that did not settle."""
        count, unknowns = len(self._fed), self._equations[1]
        shunt = 1j * (banks + self._charging_at_bus)
        taps = Taps(self.regulators) if len(self._regulated) else None
        boost, extra = np.zeros((2, len(self._regulated)), complex)
        at, gain = self._place[self._ends[self._regulated_end]], self._regulated_gain
        behind = 1j * self._charging[self._regulated] * gain**2
        voltage = unknowns[:count]
        u = _squared(voltage)
        for _ in range(MAX_SWEEPS):
            drawn = (conjugate_demand * (1.0 / u) + shunt) * voltage
            if taps:
                # A regulator that adds a share to the voltage adds as much to its line's current.
                taps.move(np.abs(voltage[at]))
                boost = (taps.ratio - 1.0) * (voltage[at] - boost)
                extra = (taps.ratio - 1.0) * (unknowns[self._regulated_row] - extra)
                np.add.at(drawn, at, behind * (taps.ratio**-2 - 1.0) * voltage[at] - gain * extra)
            unknowns, former = self._solved(drawn, boost), voltage
            voltage = unknowns[:count]
            u = _squared(voltage)
            if not (is_sound := (u > COLLAPSED_U) & (u < 1 / COLLAPSED_U)).all():
                has_failed = ~is_sound
                break
            has_failed = _squared(voltage - former) > _TOLERANCE_PU**2
            if taps:
                has_failed[at[taps.is_moving]] = True
            if not has_failed.any():
                break
        return unknowns, taps.ratio if taps else np.zeros(0), has_failed

    def _state(
        self, demand: Phasors, unknowns: Phasors, ratio: Floats, is_bank_off: Flags
    ) -> LoopedState:
        fed, is_source = self._fed, self.network.graph.is_source
        voltage = self._source_voltage.astype(complex)
        voltage[fed] = unknowns[: len(fed)]
        at_ends = voltage[self._ends] * self._gain
        at_ends[self._regulated_end] /= ratio
        current = (at_ends[0] - at_ends[1]) / self._z
        current[self._short] = unknowns[len(fed) :]
        inflow = current * [[1.0], [-1.0]] + 1j * self._charging * at_ends
        entering = at_ends * inflow.conj()
        u = np.where(self.forest.is_energised, _squared(voltage), np.nan)
        supply = np.where(is_source, demand - 1j * (self._fixed + self._switched) * u, 0.0)
        at_source = is_source[self._ends]
        np.add.at(supply, self._ends[at_source], entering[at_source])

        loops = len(self.forest.loop_branches)
        entries = np.concatenate([fed, len(u) + np.arange(loops)])

        def per_entry(per_line: np.ndarray) -> np.ndarray:
            values = np.zeros(len(u) + loops, per_line.dtype)
            values[entries] = per_line
            return values

        return LoopedState(
            u=np.append(u, np.full(loops, np.nan)),
            current2=per_entry(np.maximum(*_squared(inflow))),
            loss=per_entry(self.network.lines.r[self._branch] * _squared(current)),
            u_end=per_entry(_squared(at_ends[1])),
            sent=per_entry(entering[0]),
            series=per_entry(at_ends[1] * current.conj()),
            supply=np.append(supply, np.zeros(loops)),
            ratio=ratio,
            is_bank_off=is_bank_off,
        )


def _squared(phasors: Phasors) -> Floats:
    return phasors.real**2 + phasors.imag**2
