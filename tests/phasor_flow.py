"""An independent power flow with all equipment, in phasors, quick enough for brute force.

It reads the case's tables, sums currents, and shares no code with the one under test.
"""

import math
from dataclasses import replace
from typing import NamedTuple

SLACK = 1 + 1e-4


class Solved(NamedTuple):
    voltage_pu: dict  # by energised bus
    current_a: dict  # by branch: the larger of its two ends'
    supply_kva: dict  # by substation


def _or(value, default=0.0):
    return default if math.isnan(value) else value


class PhasorNetwork:
    """For lines given by their impedance."""

    def __init__(self, case):
        self.settings = settings = case.settings
        self.buses = {bus.bus: bus for bus in case.buses.itertuples()}
        self.lines = list(case.branches.itertuples())
        self.ohm = settings.nominal_kv**2
        self.ampere = 1000 / (math.sqrt(3) * settings.nominal_kv)
        self.sources = [name for name, bus in self.buses.items() if bus.type == "substation"]
        tangent = math.tan(math.acos(settings.power_factor))
        self.power = {
            name: complex(
                _or(bus.p_kw) - _or(bus.generation_kw), _or(bus.q_kvar, _or(bus.p_kw) * tangent)
            )
            / 1000
            for name, bus in self.buses.items()
        }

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
        supply = {
            name: self.power[name] - 1j * _or(self.buses[name].capacitor_kvar) / 1000 * held**2
            for name, held in voltage.items()
        }
        current = {}
        for steps in feeders:
            flow = self._feeder(steps, banks_on=True)
            if not flow or max(flow[0].values()) > self.settings.v_max_pu * SLACK:
                flow = self._feeder(steps, banks_on=False)
            if not flow:
                return None
            voltage |= flow[0]
            current |= flow[1]
            supply[steps[0][0]] += flow[2]
        return Solved(voltage, current, {name: 1000 * abs(s) for name, s in supply.items()})

    def _source_pu(self, name):
        return _or(self.buses[name].source_voltage_pu, self.settings.source_voltage_pu)

    def _feeder(self, steps, banks_on):
        source = steps[0][0]
        volts = dict.fromkeys([source, *(bus for _, bus, _ in steps)], self._source_pu(source) + 0j)
        gain = {bus: 1.0 for _, bus, _ in steps}  # of the bus over its line's end
        for _ in range(200):
            amps, series, rated = {source: 0j}, {}, {}
            for _, bus, _ in steps:
                row = self.buses[bus]
                is_on = banks_on or row.capacitor_control != "switched"
                bank = 1j * is_on * _or(row.capacitor_kvar) / 1000 * volts[bus]
                amps[bus] = (self.power[bus] / volts[bus]).conjugate() + bank
            for before, bus, line in reversed(steps):
                half = 1j * math.pi * self.settings.frequency_hz * _or(line.c_nf) * 1e-9 * self.ohm
                tap = _or(line.tap_ratio, 1.0) if line.to_bus == before else 1.0
                leaving = amps[bus] * gain[bus]
                series[bus] = leaving + half * volts[bus] / gain[bus]
                entering = series[bus] + half * volts[before] / tap
                amps[before] += entering / tap
                rated[line.branch] = max(abs(leaving), abs(entering)) * self.ampere
            change = 0.0
            for before, bus, line in steps:
                tap = _or(line.tap_ratio, 1.0)
                start, own = (
                    (volts[before], tap) if line.to_bus == bus else (volts[before] / tap, 1)
                )
                end = start - complex(line.r_ohm, line.x_ohm) / self.ohm * series[bus]
                target = _or(line.regulator_target_pu, self._source_pu(source))
                reach = _or(line.regulator_pct) / 100
                ratio = own * min(max(target / abs(end * own), 1 - reach), 1 + reach)
                change = max(change, abs(end * ratio - volts[bus]), abs(ratio - gain[bus]))
                volts[bus], gain[bus] = end * ratio, ratio
            if change < 1e-10:
                magnitudes = {bus: abs(volts[bus]) for _, bus, _ in steps}
                return magnitudes, rated, volts[source] * amps[source].conjugate()
        return None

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
