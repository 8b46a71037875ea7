"""A tool network as one OpenDSS script: balanced, three-phase, at constant power."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable

from planning.formats import carried
from planning.formats.as_built import with_transformers
from planning.formats.exchange import Notes
from planning.formats.tool_network import Bus, ToolNetwork, Transformer, fed_buses
from planning.network.limits import LIMIT_TOLERANCE
from planning.tables.rounding import denoised

UNLIMITED_A = 99999.0
_RELAY_VOLTS = 120.0
_LONG_NUMBER = re.compile(r"(?<=[=\[ ])-?\d+\.\d{5,}(?:e-\d+)?")
_FINE_TAPS = 2000  # ours are continuous
_STIFF = "r1=0 x1=1e-7 r0=0 x0=1e-7"
# Outside this band OpenDSS turns a load into an impedance; its default starts at 0.95 pu.
_CONSTANT_POWER = "phases=3 model=1 vminpu=0.1 vmaxpu=2"


def write_opendss(net: ToolNetwork, name: str, case_rows: carried.Rows, notes: Notes) -> str:
    net = with_transformers(net, notes)
    bus_names = script_names(net.buses)
    line_names = script_names(line.name for line in net.lines)
    kv = next(iter(net.buses.values())).kv
    script = ["! Written by feederplan.", "Clear"]
    if any(line.c_nf for line in net.lines):
        script.append(f"Set DefaultBaseFrequency={net.frequency_hz}")
    for kind, names in (("Bus", bus_names), ("Line", line_names)):
        for given, safe in names.items():
            if given.lower() != safe:
                notes.add("Names that OpenDSS cannot hold are changed, as its comments list", given)
                script.append(f"! {kind} {safe} is {json.dumps(given)}")
    for at, (source, pu) in enumerate(net.sources.items()):
        element = f"Vsource.source_{at + 1}" if at else f"Circuit.{script_names([name])[name]}"
        script.append(f"New {element} bus1={bus_names[source]} basekv={kv} pu={pu} {_STIFF}")
    for line in net.lines:
        km, unit = (line.length_km, "km") if line.length_km > 1e-9 else (1.0, "none")
        r, x, c = line.r_ohm / km, line.x_ohm / km, line.c_nf / km
        amps = UNLIMITED_A if math.isinf(line.max_current_a) else line.max_current_a
        script.append(
            f"New Line.{line_names[line.name]} bus1={bus_names[line.start]} "
            f"bus2={bus_names[line.end]} phases=3 r1={r} x1={x} r0={r} x0={x} c1={c} c0={c} "
            f"length={km} units={unit} normamps={amps} emergamps={amps}"
            + ("" if line.is_closed else " enabled=no")
        )
    fed = fed_buses(net)
    for each in net.transformers:
        script += _transformer(each, kv, bus_names, each.start in fed)
    for bus in net.buses.values():
        safe = bus_names[bus.name]
        common = f"{safe} bus1={safe} kv={kv} {_CONSTANT_POWER}"
        state = "" if bus.name in fed else " enabled=no"
        if bus.p_kw or bus.q_kvar:
            script.append(f"New Load.{common} vlowpu=0.05 kw={bus.p_kw} kvar={bus.q_kvar}{state}")
        if bus.generation_kw:
            script.append(f"New Generator.{common} kw={bus.generation_kw} pf=1{state}")
        script += [command + state for command in _bank(bus, safe, notes)]
        if state and (bus.p_kw or bus.q_kvar or bus.generation_kw):
            notes.add("Loads and generators that nothing feeds are written as disabled", bus.name)
    script += [f"Set voltagebases=[{kv}]", "CalcVoltageBases"]
    for bus in net.buses.values():
        if bus.position and bus.name in fed:
            x, y = bus.position
            script.append(f"SetBusXY bus={bus_names[bus.name]} x={x} y={y}")
    script += ["Set tolerance=1e-8 maxiterations=200 maxcontroliter=100", "Solve"]
    notes.add("Zero-sequence and source impedances are not known: do not use it for fault studies")
    return "\n".join([*map(_denoised, script), *carried.as_comments(case_rows, "!")]) + "\n"


def _denoised(line: str) -> str:
    """Only comments hold users' text: no name in a command has a point."""
    if line.startswith("!"):
        return line
    return _LONG_NUMBER.sub(lambda number: str(denoised(float(number[0]))), line)


def _transformer(
    unit: Transformer, kv: float, bus_names: dict[str, str], is_fed: bool
) -> list[str]:
    name, state = bus_names[unit.start], "" if is_fed else " enabled=no"
    command = (
        f"New Transformer.{name} phases=3 windings=2 buses=[{name} {bus_names[unit.end]}] "
        f"kvs=[{kv} {kv}] kvas=[{unit.kva} {unit.kva}] xhl={abs(unit.z_pu) * unit.kva / 10} "
        f"%rs=[0 0] ppm_antifloat=0 taps=[1 {unit.ratio}]"
    )
    if not (regulator := unit.regulator):
        return [command + state]
    middle, reach = unit.ratio / regulator.ratio, regulator.range_pct / 100
    volts = _RELAY_VOLTS
    return [
        f"{command} wdg=2 mintap={middle * (1 - reach)} maxtap={middle * (1 + reach)} "
        f"numtaps={_FINE_TAPS}{state}",
        f"New RegControl.{name} transformer={name} winding=2 vreg={regulator.target_pu * volts} "
        f"ptratio={1000 * kv / math.sqrt(3) / volts} band={4 * reach * volts / _FINE_TAPS} "
        f"maxtapchange={_FINE_TAPS}{state}",
    ]


def _bank(bus: Bus, name: str, notes: Notes) -> list[str]:
    kvar = bus.fixed_kvar + bus.switched_kvar
    common = f"{name} bus1={name} phases=3 kv={bus.kv} kvar={abs(kvar)}"
    if bus.switched_kvar < 0:
        notes.add("Switched reactors are fixed, or left out, as in our power flow", bus.name)
    if kvar <= 0:
        return [f"New Reactor.{common}"] if kvar and not bus.is_bank_off else []
    if not bus.switched_kvar:
        return [f"New Capacitor.{common}"]
    notes.add("Switched banks start as in our power flow, and watch their own bus only", bus.name)
    volts, off_pu = 1000 * bus.kv / math.sqrt(3), bus.v_max_pu * (1 + LIMIT_TOLERANCE)
    return [
        f"New Capacitor.{common} states=[{int(not bus.is_bank_off)}]",
        f"New CapControl.{name} capacitor={name} element=Capacitor.{name} type=voltage ptratio=1 "
        f"onsetting={bus.v_min_pu * volts} offsetting={off_pu * volts}",
    ]


def script_names(names: Iterable[str]) -> dict[str, str]:
    """Distinct names that can be nothing but names: OpenDSS ignores case and splits at marks."""
    safe: dict[str, str] = {}
    taken: set[str] = set()
    for at, name in enumerate(names):
        word = re.sub(r"[^a-z0-9_-]", "_", name.lower())[:60] or "_"
        while word in taken:
            word = f"{word}_{at}"
        safe[name] = word
        taken.add(word)
    return safe
