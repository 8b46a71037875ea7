"""A tool network as one OpenDSS script: balanced, three-phase, at constant power."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterable

from planning.formats import carried
from planning.formats.exchange import Notes
from planning.formats.tool_network import ToolNetwork, fed_buses

UNLIMITED_A = 99999.0
_STIFF = "r1=0 x1=1e-7 r0=0 x0=1e-7"
# Outside this band OpenDSS turns a load into an impedance; its default starts at 0.95 pu.
_CONSTANT_POWER = "phases=3 model=1 vminpu=0.1 vmaxpu=2"


def write_opendss(net: ToolNetwork, name: str, case_rows: carried.Rows, notes: Notes) -> str:
    bus_names = script_names(net.buses)
    line_names = script_names(line.name for line in net.lines)
    kv = next(iter(net.buses.values())).kv
    script = ["! Written by feederplan.", "Clear"]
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
        r, x = line.r_ohm / km, line.x_ohm / km
        amps = UNLIMITED_A if math.isinf(line.max_current_a) else line.max_current_a
        script.append(
            f"New Line.{line_names[line.name]} bus1={bus_names[line.start]} "
            f"bus2={bus_names[line.end]} phases=3 r1={r} x1={x} r0={r} x0={x} c1=0 c0=0 "
            f"length={km} units={unit} normamps={amps} emergamps={amps}"
            + ("" if line.is_closed else " enabled=no")
        )
    fed = fed_buses(net)
    for bus in net.buses.values():
        safe = bus_names[bus.name]
        common = f"{safe} bus1={safe} kv={kv} {_CONSTANT_POWER}"
        state = "" if bus.name in fed else " enabled=no"
        if bus.p_kw or bus.q_kvar:
            script.append(f"New Load.{common} vlowpu=0.05 kw={bus.p_kw} kvar={bus.q_kvar}{state}")
        if bus.generation_kw:
            script.append(f"New Generator.{common} kw={bus.generation_kw} pf=1{state}")
        if state and (bus.p_kw or bus.q_kvar or bus.generation_kw):
            notes.add("Loads and generators that nothing feeds are written as disabled", bus.name)
    script += [f"Set voltagebases=[{kv}]", "CalcVoltageBases"]
    for bus in net.buses.values():
        if bus.position and bus.name in fed:
            x, y = bus.position
            script.append(f"SetBusXY bus={bus_names[bus.name]} x={x} y={y}")
    script += ["Set tolerance=1e-8 maxiterations=200", "Solve"]
    notes.add("Zero-sequence and source impedances are not known: do not use it for fault studies")
    return "\n".join([*script, *carried.as_comments(case_rows, "!")]) + "\n"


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
