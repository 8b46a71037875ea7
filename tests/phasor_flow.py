"""An independent power flow with all equipment, in phasors, quick enough for brute force.

It reads the case's tables, sums currents, and shares no code with the one under test.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

SLACK = 1 + 1e-4
COLLAPSED_PU = 0.3


class Fed(NamedTuple):
    """One feeder. Its voltages are NaN where the flow has no solution."""

    voltage_pu: dict  # by bus
    current_a: dict  # by branch: the larger of its two ends'
    drawn_kva: complex
    loss_kw: float


class Solved(NamedTuple):
    voltage_pu: dict  # by energised bus
    current_a: dict  # by branch: the larger of its two ends'
    supply_kva: dict  # by substation


def _or(value, default=0.0):
    return default if isinstance(value, float) and math.isnan(value) else value


def peak_demand(case, load_scale=1.0, generation_scale=1.0):
    buses = case.buses.set_index("bus")
    p_kw, generation_kw = buses.p_kw.fillna(0), buses.generation_kw.fillna(0)
    q_kvar = buses.q_kvar.fillna(p_kw * math.tan(math.acos(case.settings.power_factor)))
    return (load_scale * (p_kw + 1j * q_kvar) - generation_scale * generation_kw).to_dict()


class PhasorNetwork:
    """For lines given by their impedance. `demand` is the kVA of each bus."""

    def __init__(self, case, demand=None):
        self.settings = settings = case.settings
        self.buses = {bus.bus: bus for bus in case.buses.itertuples()}
        self.lines = list(case.branches.itertuples())
        self.ohm = settings.nominal_kv**2
        self.ampere = 1000 / (math.sqrt(3) * settings.nominal_kv)
        self.sources = [name for name, bus in self.buses.items() if bus.type == "substation"]
        self.power = {bus: kva / 1000 for bus, kva in (demand or peak_demand(case)).items()}

    def feeders(self, closed, out_bus=None):
        """Each as (bus before, bus, line), parents first; None if they are not radial."""
        links = {name: [] for name in self.buses}
        for line in (line for line, is_closed in zip(self.lines, closed, strict=True) if is_closed):
            links[line.from_bus].append((line.from_bus, line.to_bus, line))
            links[line.to_bus].append((line.to_bus, line.from_bus, line))
        seen = set(self.sources)
        feeders = [[link] for name in self.sources if name != out_bus for link in links[name]]
        for steps in feeders:
            for _, bus, line in steps:
                if bus in seen:
                    return None
                seen.add(bus)
                steps += [link for link in links[bus] if link[2] is not line]
        return feeders

    def solve(self, closed, out_bus=None):
        """None if the closed lines are not radial, or the flow has no solution."""
        if (feeders := self.feeders(closed, out_bus)) is None:
            return None
        voltage = {name: self._source_pu(name) for name in self.sources if name != out_bus}
        supply, current = {name: self.own_kva(name) for name in voltage}, {}
        for steps in feeders:
            fed = self.feeder(steps)
            if math.isnan(sum(fed.voltage_pu.values())):
                return None
            voltage |= fed.voltage_pu
            current |= fed.current_a
            supply[steps[0][0]] += fed.drawn_kva
        return Solved(voltage, current, {name: abs(kva) for name, kva in supply.items()})

    def own_kva(self, source):
        """What a substation supplies at its own busbar."""
        bank_kvar = _or(self.buses[source].capacitor_kvar) * self._source_pu(source) ** 2
        return 1000 * self.power[source] - 1j * bank_kvar

    def _source_pu(self, name):
        return _or(self.buses[name].source_voltage_pu, self.settings.source_voltage_pu)

    def feeder(self, steps):
        """A line's figures may be arrays, to solve many sizings of the feeder at once."""
        fed = self._sweep(steps, banks_on=1.0)
        if any(self.buses[bus].capacitor_control == "switched" for _, bus, _ in steps):
            highest_pu = np.max([*fed.voltage_pu.values()], axis=0)
            if not np.all(banks_on := highest_pu <= self.settings.v_max_pu * SLACK):
                return self._sweep(steps, 1.0 * banks_on)
        return fed

    def _sweep(self, steps, banks_on):
        """A tap or a regulator is an ideal transformer."""
        source, hertz = steps[0][0], self.settings.frequency_hz
        volts = dict.fromkeys([source, *(bus for _, bus, _ in steps)], self._source_pu(source) + 0j)
        z, half, bank, tap_before, tap_after = {}, {}, {}, {}, {}
        for _, bus, line in steps:
            row, tap = self.buses[bus], _or(line.tap_ratio, 1.0)
            z[bus] = (line.r_ohm + 1j * line.x_ohm) / self.ohm
            half[bus] = 1j * math.pi * hertz * _or(line.c_nf) * 1e-9 * self.ohm
            is_on = banks_on if row.capacitor_control == "switched" else 1.0
            bank[bus] = 1j * is_on * _or(row.capacitor_kvar) / 1000
            tap_before[bus], tap_after[bus] = (1.0, tap) if line.to_bus == bus else (tap, 1.0)
        gain, is_alive = dict(tap_after), True  # of the bus over its line's end
        for _ in range(200):
            amps = {b: (self.power[b] / volts[b]).conjugate() + bank[b] * volts[b] for b in bank}
            amps[source], series, ends, change = 0j, {}, {}, 0.0
            for before, bus, _ in reversed(steps):
                leaving = amps[bus] * gain[bus]
                series[bus] = leaving + half[bus] * volts[bus] / gain[bus]
                entering = series[bus] + half[bus] * volts[before] / tap_before[bus]
                amps[before] = amps[before] + entering / tap_before[bus]
                ends[bus] = abs(leaving), abs(entering)
            for before, bus, line in steps:
                end = volts[before] / tap_before[bus] - z[bus] * series[bus]
                if (reach := line.regulator_pct / 100) > 0:
                    target = _or(line.regulator_target_pu, self._source_pu(source))
                    wanted = target / abs(end * tap_after[bus])
                    moved = tap_after[bus] * np.clip(wanted, 1 - reach, 1 + reach)
                    change, gain[bus] = change + abs(moved - gain[bus]), moved
                change = change + abs(end * gain[bus] - volts[bus])
                volts[bus] = end * gain[bus]
                is_alive = is_alive & (abs(end) > COLLAPSED_PU)
            if not np.any(is_alive & (change > 1e-10)):
                break
        solved = np.where(is_alive & (change <= 1e-10), 1.0, np.nan)
        return Fed(
            {bus: solved * abs(volts[bus]) for bus in bank},
            {line.branch: np.maximum(*ends[bus]) * self.ampere for _, bus, line in steps},
            1000 * volts[source] * amps[source].conjugate(),
            1000 * sum(z[bus].real * abs(series[bus]) ** 2 for bus in bank),
        )

    def stresses(self, solved, line_share=1.0, substation_share=1.0):
        """By kind and element: above 1 where the limit is broken."""
        settings, found = self.settings, {}
        for bus, voltage_pu in solved.voltage_pu.items():
            found["undervoltage", bus] = settings.v_min_pu * (2 - SLACK) / voltage_pu
            found["overvoltage", bus] = voltage_pu / (settings.v_max_pu * SLACK)
        for line in self.lines:
            rating_a = _or(line.max_current_a, math.inf) * line_share * SLACK
            found["current", line.branch] = solved.current_a.get(line.branch, 0.0) / rating_a
        for bus, kva in solved.supply_kva.items():
            capacity_kva = _or(self.buses[bus].capacity_kva, math.inf) * substation_share * SLACK
            found["capacity", bus] = kva / capacity_kva
        return found


def with_random_equipment(case, random):
    """The case with some of every kind."""
    buses, branches = case.buses.copy(), case.branches.copy()

    def some(table, share, low, high):
        values = random.uniform(low, high, len(table))
        return [value if random.random() < share else math.nan for value in values]

    is_source = buses["type"] == "substation"
    buses.loc[is_source, "source_voltage_pu"] = random.uniform(1.0, 1.04, is_source.sum())
    buses["capacitor_kvar"] = some(buses, 0.3, -200, 900)
    buses["capacitor_control"] = random.choice(["fixed", "switched"], len(buses))
    buses["generation_kw"] = some(buses, 0.15, 100, 1200)
    branches["c_nf"] = some(branches, 0.7, 100, 3000)
    branches["tap_ratio"] = some(branches, 0.15, 0.98, 1.02)
    branches["regulator_pct"] = some(branches, 0.2, 1, 4)
    branches["regulator_target_pu"] = some(branches, 0.5, 1.0, 1.03)
    return replace(case, buses=buses, branches=branches)
