"""One voltage level of another tool's network as the tables of a case, ready to plan."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import replace

import pandas as pd

from planning.case.build import build_case
from planning.case.model import Case
from planning.case.settings import Settings
from planning.case.text import text_table
from planning.errors import InputError
from planning.formats.agreement import note_agreement
from planning.formats.exchange import Notes
from planning.formats.held_voltages import hold_voltages
from planning.formats.offers import Row, conductor_rows, size_rows
from planning.formats.reduction import Level, planning_level
from planning.formats.supply import busbar_voltages
from planning.formats.tool_network import Bus, Line, LineType, ToolNetwork
from planning.tables.rounding import tidy

PLACEHOLDER_RATING_A = 10_000.0  # no distribution line carries this


def tables_of(
    net: ToolNetwork, notes: Notes, nominal_kv: float | None = None
) -> dict[str, pd.DataFrame]:
    """`nominal_kv` chooses among the network's voltage levels."""
    level = planning_level(net, notes, nominal_kv)
    notes.extend(net.level_notes.get(level.kv, Notes()))
    hold_voltages(level, lambda: _case_of(_level_tables(level, Notes()), {}), notes)
    tables = _level_tables(level, notes)
    if net.solution and (case := _case_of(tables, {})):
        note_agreement(case, net, notes)
    return tables


def _level_tables(level: Level, notes: Notes) -> dict[str, pd.DataFrame]:
    net = level.net
    lines = [_checked(line, notes) for line in level.lines]
    buses = [_bus_row(bus, level, notes) for bus in level.buses]
    rows = {
        "buses": buses,
        "branches": _branch_rows(lines),
        "conductors": conductor_rows(lines, list(map(_rated, net.library)), level.kv, notes),
        "substation_options": size_rows(level.capacity_kva, notes),
    }
    tables = {key: _table(each) for key, each in rows.items() if each or key == "branches"}
    settings: Row = {"nominal_kv": level.kv}
    if net.states_frequency:
        settings["frequency_hz"] = net.frequency_hz
    for name in ("max_line_loading_pct", "max_substation_loading_pct"):
        if getattr(level, name) != 100:
            settings[name] = getattr(level, name)
    source_pu = _source_voltages(level, tables, settings, notes)
    settings |= _voltage_limits(level, source_pu, notes)
    if len(set(source_pu.values())) == 1:
        settings["source_voltage_pu"] = min(source_pu.values())
    else:
        own = [row | {"source_voltage_pu": source_pu.get(row["bus"])} for row in buses]
        tables["buses"] = _table(own)
    settings["replace_untyped_lines"] = "yes"
    tables["settings"] = _table([{"setting": k, "value": v} for k, v in settings.items()])
    return tables


def _case_of(tables: dict[str, pd.DataFrame], settings: Row) -> Case | None:
    try:
        return build_case(tables, settings=settings)
    except InputError:
        return None  # the caller builds it too, and reports why it cannot


def _source_voltages(
    level: Level, tables: dict[str, pd.DataFrame], settings: Row, notes: Notes
) -> dict[str, float]:
    net, busbars = level.net, list(level.capacity_kva)
    stiff = {n: net.sources[n] for n in busbars if n in net.sources and n not in net.source_z_pu}
    if len(stiff) == len(busbars):
        return stiff
    case = _case_of(tables, settings)
    voltages = busbar_voltages(net, level.above, busbars, case, notes) | stiff
    notes.assume(
        "Busbar voltages are those under the file's own load and taps, and are held fixed",
        *(f"{name} at {voltages[name]:.4f} pu" for name in busbars if name not in stiff),
    )
    return {name: voltages[name] for name in busbars}


def _voltage_limits(level: Level, source_pu: dict[str, float], notes: Notes) -> Row:
    bands = Counter(
        (bus.v_min_pu, bus.v_max_pu)
        for bus in level.buses
        if bus.name not in source_pu and 0 < bus.v_min_pu < bus.v_max_pu < 2
    )
    low, high = max(bands, key=bands.__getitem__, default=(Settings.v_min_pu, Settings.v_max_pu))
    if len(bands) > 1:
        message = "Voltage limits differ between buses: the commonest ones apply"
        notes.assume(f"{message}, {low:g} to {high:g} pu")
    for name, pu in source_pu.items():
        if not low <= pu <= high:
            notes.assume(
                "The voltage limits are widened to hold a substation", f"{name} at {pu:g} pu"
            )
    limits = {"v_min_pu": min(low, *source_pu.values()), "v_max_pu": max(high, *source_pu.values())}
    # Defaults stay unset, so that the results name them as such.
    return {name: pu for name, pu in limits.items() if bands or pu != getattr(Settings, name)}


def _bus_row(bus: Bus, level: Level, notes: Notes) -> Row:
    axes = ("lon", "lat") if level.net.is_geographic else ("x", "y")
    if bus.fixed_kvar and bus.switched_kvar:
        notes.assume("Fixed and switched banks at one bus are switched together", bus.name)
    return {
        "bus": bus.name,
        "type": "substation" if bus.name in level.capacity_kva else "load",
        "p_kw": bus.p_kw,
        "q_kvar": bus.q_kvar,
        "capacity_kva": level.capacity_kva.get(bus.name),
        "largest_unit_kva": level.largest_unit_kva.get(bus.name),
        "generation_kw": bus.generation_kw or None,
        "source_voltage_pu": None,
        "capacitor_kvar": bus.fixed_kvar + bus.switched_kvar or None,
        "capacitor_control": "switched" if bus.switched_kvar else "",
        **dict(zip(axes, bus.position or (None, None), strict=True)),
        "description": bus.description,
    }


def _rating_a(given_a: float) -> float:
    return given_a if 0 < given_a < PLACEHOLDER_RATING_A else math.inf


def _rated(line_type: LineType) -> LineType:
    rating_a, c_nf_km = _rating_a(line_type.max_current_a), max(line_type.c_nf_km, 0.0)
    return replace(line_type, max_current_a=rating_a, c_nf_km=c_nf_km)


def _checked(line: Line, notes: Notes) -> Line:
    name, rating_a = line.name or f"{line.start}-{line.end}", _rating_a(line.max_current_a)
    if rating_a != line.max_current_a:
        notes.add("Ratings of 0, or of 10 kA and more, are placeholders, read as unlimited", name)
    if line.c_nf < 0:
        notes.assume("Negative line charging is dropped", name)
    line = replace(line, max_current_a=rating_a, c_nf=max(line.c_nf, 0.0))
    if line.line_type:
        # A blank rating means the conductor's, so an unlimited line cannot have a rated one.
        line_type = _rated(line.line_type)
        fits = line.length_km > 0 and line_type.r_ohm_km >= 0
        fits &= math.isfinite(rating_a) or math.isinf(line_type.max_current_a)
        line.line_type = line_type if fits else None
        line.description = "" if fits else line_type.name
    return line


def _branch_rows(lines: list[Line]) -> list[Row]:
    uses = Counter(line.name for line in lines)
    return [
        {
            "branch": line.name if uses[line.name] == 1 else "",
            "from_bus": line.start,
            "to_bus": line.end,
            "length_km": line.length_km,
            "existing_conductor": line.line_type.name if line.line_type else "",
            "status": "closed" if line.is_closed else "open",
            **_own_values(line),
            "tap_ratio": None if tidy(line.tap_ratio) == 1 else line.tap_ratio,
            "regulator_pct": line.regulator and line.regulator.range_pct,
            "regulator_target_pu": line.regulator and line.regulator.target_pu,
            "description": line.description or (line.name if uses[line.name] > 1 else ""),
        }
        for line in lines
    ]


def _own_values(line: Line) -> Row:
    """Those that its conductor does not give."""
    own = {key: getattr(line, key) for key in ("r_ohm", "x_ohm", "max_current_a", "c_nf")}
    if (kind := line.line_type) is None:
        return own | {"c_nf": line.c_nf or None}
    km = line.length_km
    inherited = kind.r_ohm_km * km, kind.x_ohm_km * km, kind.max_current_a, kind.c_nf_km * km
    pairs = zip(own.items(), inherited, strict=True)
    return {key: None if math.isclose(value, other) else value for (key, value), other in pairs}


def _table(rows: list[Row]) -> pd.DataFrame:
    """What is unlimited is blank, and blank columns are left out."""

    def cell(value: object) -> object:
        return value if not isinstance(value, float) else None if value == math.inf else tidy(value)

    cells = [{key: cell(value) for key, value in row.items()} for row in rows]
    table = text_table(pd.DataFrame(cells, dtype=object))
    return table.loc[:, (table != "").any()]
