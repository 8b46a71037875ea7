"""A tool network as pandapower's JSON, written without pandapower."""

from __future__ import annotations

import json
import math

from planning.formats import carried
from planning.formats.as_built import SMALLEST_REACTANCE_PU, with_transformers
from planning.formats.exchange import Notes
from planning.formats.tool_network import ToolNetwork, Transformer
from planning.network.per_unit import BASE_KVA, Bases
from planning.tables.rounding import denoised

UNLIMITED_KA = 99999.0  # what pandapower's own converters write
LEAST_LENT_PU = 1e-3
TAP_STEPS = 16  # each way, as on a step regulator

# A file that calls itself older gets from each version the columns that it lacks. The columns of
# version 3 are there too, since from_json_string converts nothing unless it is told to.
FORMAT_VERSION = "2.13.0"

# Each table's columns and their types.
_COLUMNS = {
    "bus": "name:object vn_kv type:object zone:object in_service:bool min_vm_pu max_vm_pu "
    "geo:object",
    "bus_geodata": "x y coords:object",
    "load": "name:object bus:uint32 p_mw q_mvar const_z_p_percent const_z_q_percent "
    "const_i_p_percent const_i_q_percent sn_mva scaling in_service:bool type:object",
    "sgen": "name:object bus:int64 p_mw q_mvar sn_mva scaling in_service:bool type:object "
    "current_source:bool",
    "ext_grid": "name:object bus:uint32 vm_pu va_degree slack_weight in_service:bool",
    "line": "name:object std_type:object from_bus:uint32 to_bus:uint32 length_km r_ohm_per_km "
    "x_ohm_per_km c_nf_per_km g_us_per_km max_i_ka df parallel:uint32 type:object "
    "in_service:bool geo:object",
    "switch": "bus:int64 element:int64 et:object type:object closed:bool name:object z_ohm in_ka",
    "shunt": "bus:uint32 name:object q_mvar p_mw vn_kv step max_step:uint32 "
    "id_characteristic_table:Int64 step_dependency_table:bool in_service:bool",
    "trafo": "name:object std_type:object hv_bus:uint32 lv_bus:uint32 sn_mva vn_hv_kv vn_lv_kv "
    "vk_percent vkr_percent pfe_kw i0_percent shift_degree tap_side:object tap_neutral tap_min "
    "tap_max tap_step_percent tap_step_degree tap_pos tap_changer_type:object "
    "id_characteristic_table:Int64 tap_dependency_table:bool parallel:uint32 df in_service:bool "
    "tap_phase_shifter:bool",
}


def write_pandapower(net: ToolNetwork, name: str, case_rows: carried.Rows, notes: Notes) -> str:
    net = with_transformers(net, notes)
    _lend_reactance(net, notes)
    index = {bus: at for at, bus in enumerate(net.buses)}
    rows: dict[str, list[list[object]]] = {key: [] for key in _COLUMNS}
    for at, bus in enumerate(net.buses.values()):
        geo = bus.position and json.dumps({"coordinates": bus.position, "type": "Point"})
        rows["bus"].append([bus.name, bus.kv, "b", None, True, bus.v_min_pu, bus.v_max_pu, geo])
        if bus.position:
            rows["bus_geodata"].append([*bus.position, None])
        if bus.p_kw or bus.q_kvar:
            power = bus.p_kw / 1000, bus.q_kvar / 1000
            rows["load"].append([bus.name, at, *power, 0, 0, 0, 0, None, 1, True, "wye"])
        if bus.generation_kw:
            p_mw = bus.generation_kw / 1000
            rows["sgen"].append([bus.name, at, p_mw, 0, None, 1, True, "wye", True])
        for kvar, step in ((bus.fixed_kvar, 1), (bus.switched_kvar, int(not bus.is_bank_off))):
            if kvar:
                power = -kvar / 1000, 0
                rows["shunt"].append([at, bus.name, *power, bus.kv, step, 1, None, False, True])
        if bus.switched_kvar:
            notes.add("Switched banks have no controller: they are set as in our flow", bus.name)
    rows["trafo"] = [_trafo_row(unit, net, index, notes) for unit in net.transformers]
    rows["ext_grid"] = [[bus, index[bus], pu, 0, 1, True] for bus, pu in net.sources.items()]
    for at, line in enumerate(net.lines):
        km = line.length_km
        if not km > 1e-9:
            notes.add("Lines without a length are written as 1 km long", line.name)
            km = 1.0
        ka = line.max_current_a / 1000
        if math.isinf(ka):
            notes.add(f"Lines without a rating are written with {UNLIMITED_KA:g} kA", line.name)
            ka = UNLIMITED_KA
        ends = index[line.start], index[line.end]
        per_km = line.r_ohm / km, line.x_ohm / km, line.c_nf / km
        rows["line"].append([line.name, None, *ends, km, *per_km, 0, ka, 1, 1, None, True, None])
        if not line.is_closed:
            # Open at one end only, it would still be charged from the other.
            rows["switch"] += [[end, at, "l", "LBS", False, line.name, 0, None] for end in ends]
    placed = {"bus_geodata": [index[name] for name, bus in net.buses.items() if bus.position]}
    content = {
        **{key: _frame(_COLUMNS[key], table, placed.get(key)) for key, table in rows.items()},
        "version": FORMAT_VERSION,
        "format_version": FORMAT_VERSION,
        "name": name,
        "sn_mva": 1.0,
        "f_hz": net.frequency_hz,
        carried.KEY: case_rows,
    }
    document = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": content}
    return json.dumps(document) + "\n"


def _lend_reactance(net: ToolNetwork, notes: Notes) -> None:
    """Newton's method diverges on an ideal transformer, so each takes reactance from its line.

    The charging at that end moves out to the transformer's far side, which keeps the sum exact.
    """
    units = {unit.start: unit for unit in net.transformers}
    for line in (line for line in net.lines if {line.start, line.end} & units.keys()):
        notes.add("The transformer of a tap takes some of its line's reactance", line.name)
        bases = Bases(net.buses[line.start].kv, net.frequency_hz)
        lent_pu = max(abs(complex(line.r_ohm, line.x_ohm)) / bases.ohm / 3, LEAST_LENT_PU)
        half_kvar = line.c_nf / bases.nanofarad * BASE_KVA / 2 if line.is_closed else 0.0
        for end in (line.start, line.end):
            if unit := units.get(end):
                unit.z_pu = 1j * lent_pu * unit.ratio**2
                line.x_ohm -= lent_pu * bases.ohm
                net.buses[unit.end].fixed_kvar += half_kvar / unit.ratio**2
                net.buses[end].fixed_kvar -= half_kvar
        line.x_ohm = line.x_ohm or SMALLEST_REACTANCE_PU * bases.ohm


def _trafo_row(
    unit: Transformer, net: ToolNetwork, index: dict[str, int], notes: Notes
) -> list[object]:
    kv, mva = net.buses[unit.start].kv, unit.kva / 1000
    fixed = unit.ratio
    taps: list[object] = [None] * 8
    if regulator := unit.regulator:
        notes.add("Regulators have no controller: their taps are set as in our flow", unit.name)
        fixed, step_pct = unit.ratio / regulator.ratio, regulator.range_pct / TAP_STEPS
        position = 100 * (regulator.ratio - 1) / step_pct
        taps = ["lv", 0, -TAP_STEPS, TAP_STEPS, step_pct, 0, position, "Ratio"]
    rated = mva, kv, kv * fixed, 100 * abs(unit.z_pu) / unit.ratio**2 * mva, 0, 0, 0, 0
    ends = index[unit.start], index[unit.end]
    return [unit.name, None, *ends, *rated, *taps, None, False, 1, 1, True, False]


def _frame(columns: str, rows: list[list[object]], index: list[int] | None) -> dict[str, object]:
    parts = (column.partition(":") for column in columns.split())
    types = {name: kind or "float64" for name, _, kind in parts}
    data = [list(map(denoised, row)) for row in rows]
    table = {"columns": list(types), "index": index or list(range(len(rows))), "data": data}
    return {
        "_module": "pandas.core.frame",
        "_class": "DataFrame",
        "_object": json.dumps(table, separators=(",", ":")),
        "orient": "split",
        "dtype": types,
    }
