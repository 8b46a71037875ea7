"""A tool network as pandapower's JSON, written without pandapower."""

from __future__ import annotations

import json
import math

from planning.formats import carried
from planning.formats.exchange import Notes
from planning.formats.tool_network import ToolNetwork

UNLIMITED_KA = 99999.0  # what pandapower's own converters write

# Each table's columns and their types, in format 3.1 of pandapower.
_COLUMNS = {
    "bus": "name:object vn_kv type:object zone:object in_service:bool min_vm_pu max_vm_pu "
    "geo:object",
    "load": "name:object bus:uint32 p_mw q_mvar const_z_p_percent const_z_q_percent "
    "const_i_p_percent const_i_q_percent sn_mva scaling in_service:bool type:object",
    "sgen": "name:object bus:int64 p_mw q_mvar sn_mva scaling in_service:bool type:object "
    "current_source:bool",
    "ext_grid": "name:object bus:uint32 vm_pu va_degree slack_weight in_service:bool",
    "line": "name:object std_type:object from_bus:uint32 to_bus:uint32 length_km r_ohm_per_km "
    "x_ohm_per_km c_nf_per_km g_us_per_km max_i_ka df parallel:uint32 type:object "
    "in_service:bool geo:object",
    "switch": "bus:int64 element:int64 et:object type:object closed:bool name:object z_ohm in_ka",
}


def write_pandapower(net: ToolNetwork, name: str, case_rows: carried.Rows, notes: Notes) -> str:
    index = {bus: at for at, bus in enumerate(net.buses)}
    rows: dict[str, list[list[object]]] = {key: [] for key in _COLUMNS}
    for at, bus in enumerate(net.buses.values()):
        geo = bus.position and json.dumps({"coordinates": bus.position, "type": "Point"})
        rows["bus"].append([bus.name, bus.kv, "b", None, True, bus.v_min_pu, bus.v_max_pu, geo])
        if bus.p_kw or bus.q_kvar:
            power = bus.p_kw / 1000, bus.q_kvar / 1000
            rows["load"].append([bus.name, at, *power, 0, 0, 0, 0, None, 1, True, "wye"])
        if bus.generation_kw:
            p_mw = bus.generation_kw / 1000
            rows["sgen"].append([bus.name, at, p_mw, 0, None, 1, True, "wye", True])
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
        ends, per_km = (index[line.start], index[line.end]), (line.r_ohm / km, line.x_ohm / km)
        rows["line"].append([line.name, None, *ends, km, *per_km, 0, 0, ka, 1, 1, None, True, None])
        if not line.is_closed:
            rows["switch"].append([ends[0], at, "l", "LBS", False, line.name, 0, None])
    content = {
        **{key: _frame(_COLUMNS[key], table) for key, table in rows.items()},
        "version": "3.1.0",
        "format_version": "3.1.0",
        "name": name,
        "sn_mva": 1.0,
        carried.KEY: case_rows,
    }
    document = {"_module": "pandapower.auxiliary", "_class": "pandapowerNet", "_object": content}
    return json.dumps(document) + "\n"


def _frame(columns: str, rows: list[list[object]]) -> dict[str, object]:
    parts = (column.partition(":") for column in columns.split())
    types = {name: kind or "float64" for name, _, kind in parts}
    table = {"columns": list(types), "index": list(range(len(rows))), "data": rows}
    return {
        "_module": "pandas.core.frame",
        "_class": "DataFrame",
        "_object": json.dumps(table, separators=(",", ":")),
        "orient": "split",
        "dtype": types,
    }
