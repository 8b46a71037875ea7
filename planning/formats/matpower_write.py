"""A tool network as a MATPOWER case file."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

from planning.case.cells import as_text
from planning.formats import carried
from planning.formats.exchange import Notes
from planning.formats.matpower_read import ISOLATED, REFERENCE
from planning.formats.tool_network import Line, ToolNetwork, fed_buses
from planning.network.per_unit import Bases
from planning.tables.rounding import denoised

BASE_MVA = 10
_UNLIMITED_MW = 9999


def function_name(name: str) -> str:
    """MATLAB calls a file by its name, so both must be an identifier."""
    word = re.sub(r"\W", "_", name, flags=re.ASCII)
    return (word if word[:1].isalpha() else f"case_{word}")[:63]


def write_matpower(net: ToolNetwork, name: str, case_rows: carried.Rows, notes: Notes) -> str:
    if all(re.fullmatch(r"[1-9][0-9]{0,5}", bus) for bus in net.buses):
        number = {bus: int(bus) for bus in net.buses}
    else:
        number = {bus: at for at, bus in enumerate(net.buses, start=1)}
        notes.add("Buses are numbered in their order, with their names in mpc.bus_name")
    fed = fed_buses(net)
    buses, generators, branches = [], [], []
    for bus in net.buses.values():
        at, pu = number[bus.name], net.sources.get(bus.name, 1)
        kind = REFERENCE if bus.name in net.sources else 1 if bus.name in fed else ISOLATED
        p_mw, q_mvar, own_mw = bus.p_kw / 1000, bus.q_kvar / 1000, bus.generation_kw / 1000
        if kind == REFERENCE:
            p_mw -= own_mw  # a generator here would be taken for the source
            most = _UNLIMITED_MW
            generators.append([at, 0, 0, most, -most, pu, BASE_MVA, 1, most, -most, *[0] * 11])
        elif own_mw:
            generators.append([at, own_mw, 0, 0, 0, 1, BASE_MVA, 1, own_mw, own_mw, *[0] * 11])
        b_mvar = (bus.fixed_kvar + (0 if bus.is_bank_off else bus.switched_kvar)) / 1000
        if bus.switched_kvar:
            notes.add("Switched banks are fixed, on or off as in our power flow", bus.name)
        buses.append(
            [at, kind, p_mw, q_mvar, 0, b_mvar, 1, pu, 0, bus.kv, 1, bus.v_max_pu, bus.v_min_pu]
        )
    for line in net.lines:
        ends = number[line.start], number[line.end]
        branches.append([*ends, *_branch(line, net, notes), 0, int(line.is_closed), -360, 360])
    lines = [
        f"function mpc = {function_name(name)}",
        "% Written by feederplan.",
        "mpc.version = '2';",
        f"mpc.baseMVA = {BASE_MVA};",
        *_matrix("bus", "bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin", buses),
        *_matrix("gen", "bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin", generators),
        *_matrix("branch", "fbus tbus r x b rateA rateB rateC ratio angle status", branches),
        "",
        "mpc.bus_name = {",
        *(f"\t{_literal(bus)};" for bus in net.buses),
        "};",
        *carried.as_comments(case_rows, "%"),
    ]
    return "\n".join(lines) + "\n"


def _branch(line: Line, net: ToolNetwork, notes: Notes) -> list[float]:
    """The columns from r to ratio. The only tap is at the start, so the line is referred there."""
    if line.regulator:
        notes.add("Regulators become fixed taps, set as in our power flow", line.name)
    at_start, at_end = (
        regulator.ratio if (regulator := line.regulator_at(bus)) else 1.0
        for bus in (line.start, line.end)
    )
    at_end *= line.tap_ratio
    bases = Bases(net.buses[line.start].kv, net.frequency_hz)
    z_pu = complex(line.r_ohm, line.x_ohm) / bases.ohm * BASE_MVA * at_end**2
    b_pu = line.c_nf / bases.nanofarad / BASE_MVA / at_end**2
    mva, tap = line.max_current_a / bases.ampere, at_start / at_end
    return [z_pu.real, z_pu.imag, b_pu, 0 if math.isinf(mva) else mva, 0, 0, 0 if tap == 1 else tap]


def _matrix(key: str, header: str, rows: Iterable[Sequence[float]]) -> list[str]:
    body = ["\t" + "\t".join(as_text(denoised(cell)) for cell in row) + ";" for row in rows]
    return ["", "%\t" + header.replace(" ", "\t"), f"mpc.{key} = [", *body, "];"]


def _literal(text: str) -> str:
    one_line = "".join(character if character.isprintable() else " " for character in text)
    return "'" + one_line.replace("'", "''") + "'"
