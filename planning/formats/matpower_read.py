"""A MATPOWER case file as a tool network."""

from __future__ import annotations

import math

import numpy as np

from planning.arrays import Floats
from planning.formats import carried
from planning.formats.exchange import SHUNT_LOSSES, FormatError, Notes
from planning.formats.json_data import cell_text
from planning.formats.matlab import Script
from planning.formats.tool_network import Bus, Line, ToolNetwork, Transformer
from planning.network.per_unit import BASE_KVA, Bases
from planning.tables.limits import check_shape

PV, REFERENCE, ISOLATED = 2, 3, 4
# The columns that are read, from 0. Limits that we do not use may well be Inf.
_USED = {
    "baseMVA": [0],
    "bus": [0, 1, 2, 3, 4, 5, 7, 9, 11, 12],
    "gen": [0, 1, 2, 5, 7],
    "branch": [0, 1, 2, 3, 4, 5, 8, 9, 10],
}


def read_matpower(text: str, notes: Notes) -> ToolNetwork:
    script = Script(text).read()
    rows = {key: _rows(script.fields, key) for key in _USED}
    if len(rows["baseMVA"]) != 1 or not rows["baseMVA"][0][0] > 1e-9:
        raise FormatError("baseMVA is not a number above 0.", "Correct it.")
    if script.skipped:
        notes.add("These fields are not read", *script.skipped)
    net = ToolNetwork(carried=carried.from_comments(text, "%"))
    kinds = _add_buses(net, rows["bus"], script.bus_names, notes)
    _add_generators(net, rows["gen"], kinds, notes)
    _add_branches(net, rows["branch"], rows["baseMVA"][0][0], notes)
    return net


def _rows(fields: dict[str, Floats], key: str) -> list[list[float]]:
    if key not in fields:
        raise FormatError(f"There is no mpc.{key}.", "Give a MATPOWER case file.")
    matrix, columns = fields[key], _USED[key]
    if not matrix.size:
        return []
    check_shape(len(matrix), matrix.shape[1], f"mpc.{key}")
    if matrix.shape[1] <= columns[-1]:
        message = f"mpc.{key} has {matrix.shape[1]} columns, fewer than {columns[-1] + 1}."
        raise FormatError(message, "Add the missing ones.")
    used = matrix[:, columns]
    if key == "branch":
        used[used[:, 5] == math.inf, 5] = 0  # either rating means unlimited
    for row, column in np.argwhere(~(np.abs(used) < 1e100))[:1]:
        message = f"In mpc.{key}, row {row + 1}, column {columns[column] + 1} is not a number."
        raise FormatError(message, "Correct it.")
    return used.tolist()


def _add_buses(
    net: ToolNetwork, rows: list[list[float]], names: list[str], notes: Notes
) -> dict[str, float]:
    kinds = {}
    for at, (number, kind, p_mw, q_mvar, g_mw, b_mvar, pu, kv, high, low) in enumerate(rows):
        name = cell_text(number)
        if name in net.buses:
            raise FormatError(f"Bus {name} appears twice in mpc.bus.", "Renumber one.")
        if g_mw:
            notes.add(SHUNT_LOSSES, name)
        if not kv > 1e-9:
            raise FormatError(f"Bus {name} has no baseKV.", "Give it: it is never guessed.")
        power = (p_mw + g_mw) * 1000, q_mvar * 1000
        description = names[at] if len(names) == len(rows) else ""
        net.buses[name] = Bus(name, kv, *power, 0.0, low, high, description=description)
        net.buses[name].fixed_kvar = b_mvar * 1000
        kinds[name] = kind
        if kind == REFERENCE:
            net.sources[name] = pu
    for name, kind in kinds.items():
        if kind == ISOLATED:
            notes.add("Buses marked as isolated are kept, with their branches", name)
    return kinds


def _bus(net: ToolNetwork, number: float, table: str, at: int) -> Bus:
    if (name := cell_text(number)) not in net.buses:
        message = f"In mpc.{table}, row {at + 1}, bus {name} is not in mpc.bus."
        raise FormatError(message, "Correct the number, or add the bus.")
    return net.buses[name]


def _add_generators(
    net: ToolNetwork, rows: list[list[float]], kinds: dict[str, float], notes: Notes
) -> None:
    for at, (number, p_mw, q_mvar, pu, status) in enumerate(rows):
        bus = _bus(net, number, "gen", at)
        if status <= 0:
            notes.add("Generators out of service are dropped, at bus", bus.name)
        elif kinds[bus.name] == REFERENCE:
            net.sources[bus.name] = pu
        else:
            bus.inject(p_mw * 1000, q_mvar * 1000)
            if kinds[bus.name] == PV:
                notes.add("Generators lose their voltage control, at bus", bus.name)


def _add_branches(net: ToolNetwork, rows: list[list[float]], base_mva: float, notes: Notes) -> None:
    for at, (first, second, r_pu, x_pu, b_pu, mva, tap, shift, status) in enumerate(rows):
        start, end = _bus(net, first, "branch", at), _bus(net, second, "branch", at)
        name, ends = f"{start.name}-{end.name}", (start.name, end.name)
        kva, ratio = mva * 1000 or math.inf, 1 / (tap or 1)
        z_pu, b_pu = complex(r_pu, x_pu) / base_mva, b_pu * base_mva
        if shift:
            notes.add("Phase shifts are dropped", name)
        if math.isclose(start.kv, end.kv, rel_tol=0.01):
            # MATPOWER's tap is at the start, and ours at the end: the line is referred across it.
            bases = Bases(end.kv, net.frequency_hz)
            z_ohm, rating_a = z_pu * bases.ohm / ratio**2, kva / BASE_KVA * bases.ampere
            line = Line("", *ends, z_ohm.real, z_ohm.imag, rating_a, is_closed=status > 0)
            line.c_nf, line.tap_ratio = b_pu * bases.nanofarad * ratio**2, ratio
            net.lines.append(line)
            if b_pu:
                net.states_frequency = True
                notes.add(f"Line charging is put in nF at {net.frequency_hz:g} Hz", name)
        elif status > 0:
            net.transformers.append(Transformer(name, *ends, kva, z_pu, ratio, 1j * b_pu))
        else:
            notes.add("Transformers out of service are dropped", name)
