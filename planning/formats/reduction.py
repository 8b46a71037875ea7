"""From a network of several voltage levels to the tables of a case, which has one."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import replace
from statistics import fmean

import pandas as pd

from planning.case.settings import Settings
from planning.case.text import text_table
from planning.formats.exchange import FormatError, Notes
from planning.formats.tool_network import Bus, Line, ToolNetwork, Transformer, groups
from planning.tables.limits import MAX_ROWS

MEDIUM_VOLTAGE_KV = (1.0, 52.0)
PLACEHOLDER_RATING_A = 10_000.0  # no distribution line carries this


def reduced_tables(net: ToolNetwork, notes: Notes) -> dict[str, pd.DataFrame]:
    """The medium-voltage part: transformers from above become substations, those below loads."""
    if max(len(net.buses), len(net.lines)) > MAX_ROWS:
        message = f"The network has more than {MAX_ROWS:,} buses or lines."
        raise FormatError(message, "Split it into areas.")
    net = _with_busbars_merged(net, notes)
    kv = _planning_level(net)
    level = {name for name, bus in net.buses.items() if math.isclose(bus.kv, kv, rel_tol=0.01)}
    lines = [line for line in net.lines if {line.start, line.end} <= level]
    for unit in net.transformers:
        if {unit.start, unit.end} <= level:
            notes.add("Regulators and in-line transformers become lines, without taps", unit.name)
            ohm, rating_a = kv**2, unit.kva / (math.sqrt(3) * kv)
            lines.append(Line("", unit.start, unit.end, unit.r_pu * ohm, unit.x_pu * ohm, rating_a))
    feeds = _fold_other_levels(net, level, notes)
    sources = {name: pu for name, pu in net.sources.items() if name in level}
    capacity_kva = {name: sum(unit.kva for unit, _ in units) for name, units in feeds.items()}
    for name in sources:
        capacity_kva[name] = math.inf
    if not capacity_kva:
        message = f"Nothing feeds the {kv:g} kV network."
        raise FormatError(message, "Give it an external grid or a reference bus, in service.")
    sources = _busbar_voltages(net, lines, feeds, notes) | sources

    group = groups(net, [(line.start, line.end) for line in lines])
    reached = {group[name] for name in sources}
    buses = [bus for name, bus in net.buses.items() if name in level and group[name] in reached]
    for name in net.buses:
        if name in level and group[name] not in reached:
            notes.add("Buses with no line to any substation are dropped, with their load", name)
    for name in sources:
        if math.isinf(capacity_kva[name]):
            notes.add("Substations with no transformer rating have unlimited capacity", name)
    return {
        "buses": _bus_table(buses, capacity_kva, net.is_geographic),
        "branches": _branch_table([line for line in lines if group[line.start] in reached], notes),
        "settings": _settings_table(kv, buses, sources, notes),
    }


def _with_busbars_merged(net: ToolNetwork, notes: Notes) -> ToolNetwork:
    first = groups(net, net.couplers)
    buses = {name: replace(bus) for name, bus in net.buses.items() if first[name] == name}
    for name, bus in net.buses.items():
        if first[name] != name:
            notes.add("Buses behind a closed bus-bus switch are merged into its other bus", name)
            _add_power(buses[first[name]], bus)
    lines = []
    for line in net.lines:
        if first[line.start] == first[line.end]:
            notes.add("Lines with both ends on one busbar are dropped", line.name or line.start)
        else:
            lines.append(replace(line, start=first[line.start], end=first[line.end]))
    units = [replace(u, start=first[u.start], end=first[u.end]) for u in net.transformers]
    sources = {first[name]: pu for name, pu in net.sources.items()}
    return ToolNetwork(buses, lines, units, sources, is_geographic=net.is_geographic)


def _add_power(total: Bus, bus: Bus) -> None:
    total.p_kw += bus.p_kw
    total.q_kvar += bus.q_kvar
    total.generation_kw += bus.generation_kw


def _planning_level(net: ToolNetwork) -> float:
    """The medium voltage with the most lines; without one, any voltage with the most."""
    counts = Counter(net.buses[line.start].kv for line in net.lines)
    if not counts:
        raise FormatError("The network has no lines.", "Export it again with its lines.")
    low, high = MEDIUM_VOLTAGE_KV
    kv = max(counts, key=lambda kv: (low < kv <= high, counts[kv]))
    if not kv > 0:
        raise FormatError("The buses have no nominal voltage.", "Give it in kV: it is not guessed.")
    return kv


Feeds = dict[str, list[tuple[Transformer, float]]]  # by busbar: its units, and their no-load pu


def _fold_other_levels(net: ToolNetwork, level: set[str], notes: Notes) -> Feeds:
    """Each stretch of other levels either holds a source, or is a load on the level."""
    links: list[Line | Transformer] = [*net.transformers]
    links += [line for line in net.lines if line.is_closed]
    group = groups(net, [(k.start, k.end) for k in links if not {k.start, k.end} & level])
    supply_pu = {group[name]: pu for name, pu in net.sources.items() if name not in level}
    feeds: Feeds = defaultdict(list)
    host: dict[str, str] = {}
    for link in links:
        if (link.start in level) == (link.end in level):
            continue
        inside, outside = (link.start, link.end) if link.start in level else (link.end, link.start)
        if isinstance(link, Line):
            message = f'A line joins "{inside}" and "{outside}", whose nominal voltages differ.'
            raise FormatError(message, "Correct the voltage, or make it a transformer.")
        if group[outside] in supply_pu:
            ratio = link.ratio if inside == link.end else 1 / link.ratio
            feeds[inside].append((link, supply_pu[group[outside]] * ratio))
            notes.add("Supply transformers become substations, without their losses", link.name)
        elif host.setdefault(group[outside], inside) != inside:
            notes.add("A second transformer into the same load area is dropped", link.name)
    for name, bus in net.buses.items():
        if name in level:
            continue
        if group[name] in host:
            _add_power(net.buses[host[group[name]]], bus)
            notes.add(
                "Buses at other voltages are lumped at their transformer, without the losses "
                "on the way",
                name,
            )
        else:
            notes.add("Buses above the substations, or cut off, are dropped with their load", name)
    return feeds


def _busbar_voltages(
    net: ToolNetwork, lines: list[Line], feeds: Feeds, notes: Notes
) -> dict[str, float]:
    """The voltage behind each substation's transformers, under the load of its feeders."""
    group = groups(net, [(line.start, line.end) for line in lines if line.is_closed])
    load_pu: defaultdict[str, complex] = defaultdict(complex)
    for name, bus in net.buses.items():
        load_pu[group[name]] += complex(bus.p_kw - bus.generation_kw, bus.q_kvar) / 1000
    sharing = Counter(group[name] for name, units in feeds.items() for _ in units)
    voltages = {}
    for name, units in feeds.items():
        share = load_pu[group[name]] / sharing[group[name]]
        voltages[name] = round(fmean(_loaded_pu(*unit, share) for unit in units), 4)
        notes.add(
            "Busbar voltages are estimated from the transformers' taps and load, and held fixed",
            f"{name} at {voltages[name]:g} pu",
        )
    return voltages


def _loaded_pu(unit: Transformer, no_load_pu: float, load_pu: complex) -> float:
    drop = complex(unit.r_pu, unit.x_pu) * load_pu.conjugate()
    half = no_load_pu**2 / 2 - drop.real
    if half < abs(drop):
        message = f'Transformer "{unit.name}" cannot carry the load behind it.'
        raise FormatError(message, "Check the units of its rating and of the loads.")
    return math.sqrt(half + math.sqrt(half**2 - abs(drop) ** 2))


def _bus_table(buses: list[Bus], capacity_kva: dict[str, float], on_map: bool) -> pd.DataFrame:
    axes = ("lon", "lat") if on_map else ("x", "y")
    return _table(
        [
            {
                "bus": bus.name,
                "type": "substation" if bus.name in capacity_kva else "load",
                "p_kw": bus.p_kw,
                "q_kvar": bus.q_kvar,
                "capacity_kva": _unless_unlimited(capacity_kva.get(bus.name, math.inf)),
                "generation_kw": bus.generation_kw or None,
                **dict(zip(axes, bus.position or (None, None), strict=True)),
                "description": bus.description,
            }
            for bus in buses
        ]
    )


def _branch_table(lines: list[Line], notes: Notes) -> pd.DataFrame:
    uses = Counter(line.name for line in lines)
    rows: list[dict[str, object]] = []
    for line in lines:
        rating_a = line.max_current_a
        if rating_a >= PLACEHOLDER_RATING_A or rating_a <= 0:
            if math.isfinite(rating_a):
                message = "Ratings of 0, or of 10 kA and more, are placeholders, read as unlimited"
                notes.add(message, line.name or f"{line.start}-{line.end}")
            rating_a = math.inf
        rows.append(
            {
                "branch": line.name if uses[line.name] == 1 else "",
                "from_bus": line.start,
                "to_bus": line.end,
                "length_km": line.length_km,
                "status": "closed" if line.is_closed else "open",
                "r_ohm": line.r_ohm,
                "x_ohm": line.x_ohm,
                "max_current_a": _unless_unlimited(rating_a),
                "description": line.description or (line.name if uses[line.name] > 1 else ""),
            }
        )
    return _table(rows)


def _settings_table(
    kv: float, buses: list[Bus], sources: dict[str, float], notes: Notes
) -> pd.DataFrame:
    source_pu = fmean(sources.values())
    if max(sources.values()) - min(sources.values()) > 1e-9:
        notes.add(
            f"All substations are held at their mean voltage, {source_pu:.4f} pu, instead of "
            f"{min(sources.values()):.4f} to {max(sources.values()):.4f} pu"
        )
    bands = Counter(
        (bus.v_min_pu, bus.v_max_pu)
        for bus in buses
        if bus.name not in sources and 0 < bus.v_min_pu < bus.v_max_pu < 2
    )
    low, high = max(bands, key=bands.__getitem__, default=(Settings.v_min_pu, Settings.v_max_pu))
    if len(bands) != 1:
        reason = "differ between buses: the commonest" if bands else "are not given: the default"
        notes.add(f"Voltage limits {reason} ones apply, {low:g} to {high:g} pu")
    if not low <= source_pu <= high:
        notes.add(f"The voltage limits are widened to hold the source's {source_pu:g} pu")
    values = {
        "nominal_kv": kv,
        "v_min_pu": min(low, source_pu),
        "v_max_pu": max(high, source_pu),
        "source_voltage_pu": source_pu,
    }
    return _table([{"setting": name, "value": value} for name, value in values.items()])


def _unless_unlimited(value: float) -> float | None:
    return None if value == math.inf else value


def _table(rows: list[dict[str, object]]) -> pd.DataFrame:
    """Twelve digits drop the noise of unit conversions. Blank columns are left out."""
    tidy = [
        {key: float(f"{v:.12g}") + 0.0 if isinstance(v, float) else v for key, v in row.items()}
        for row in rows
    ]
    table = text_table(pd.DataFrame(tidy, dtype=object))
    return table.loc[:, (table != "").any()]
