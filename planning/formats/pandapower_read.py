"""pandapower's JSON, read as plain data: no class that it names is built."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from planning.formats import carried
from planning.formats.earth import is_in_degrees, lengths_km
from planning.formats.exchange import FormatError, Notes
from planning.formats.json_data import DAMAGED, cell_text, is_number, parse_json, point
from planning.formats.tool_network import Bus, Line, ToolNetwork, Transformer
from planning.tables.limits import check_shape

_READ = {"bus", "line", "trafo", "trafo3w", "switch", "ext_grid", "gen", "sgen", "load", "storage"}
_READ |= {"shunt", "asymmetric_load", "asymmetric_sgen", "bus_geodata", "line_geodata"}


@dataclass(frozen=True)
class Element:
    table: str
    index: str
    cells: dict[str, Any]

    @property
    def given_name(self) -> str:
        return cell_text(self.cells.get("name")).strip()

    @property
    def name(self) -> str:
        return self.given_name or f"{self.table} {self.index}"

    @property
    def is_in_service(self) -> bool:
        return bool(self.cells.get("in_service", True))

    def number(self, column: str, default: float | None = None) -> float:
        value = self.cells.get(column)
        if is_number(value):
            return float(self.cells[column])
        if default is not None and (value is None or isinstance(value, float)):
            return default
        raise self.fault(column, "is not a number")

    def positive(self, column: str, default: float | None = None) -> float:
        if (value := self.number(column, default)) < 1e-9:
            raise self.fault(column, "is not above 0")
        return value

    def fault(self, column: str, what: str) -> FormatError:
        return FormatError(f"In {self.table} {self.index}, {column} {what}.", "Correct it there.")


def is_pandapower(document: object) -> bool:
    return isinstance(document, dict) and (
        document.get("_class") == "pandapowerNet" or {"bus", "line"} <= document.keys()
    )


def read_pandapower(document: dict[str, Any], notes: Notes) -> ToolNetwork:
    content = document.get("_object", document)
    content = parse_json(content) if isinstance(content, str) else content
    if not isinstance(content, dict) or "bus" not in content:
        raise FormatError("This pandapower network has no bus table.", DAMAGED)
    return _Reader(content, notes).read()


class _Reader:
    def __init__(self, content: dict[str, Any], notes: Notes) -> None:
        self.content, self.notes = content, notes
        self.net = ToolNetwork(carried=content.get(carried.KEY))
        self.buses: dict[str, Bus | None] = {}  # by index; None when out of service
        self.opened: set[tuple[str, str]] = set()  # kind and index of what a switch opens

    def read(self) -> ToolNetwork:
        self._buses()
        self._switches()
        self._lines()
        self._transformers()
        self._sources()
        self._powers()
        self._place()
        for key, table in self.content.items():
            is_table = isinstance(table, dict) and table.get("_class") == "DataFrame"
            is_unread = is_table and key not in _READ and not key.startswith(("res_", "_"))
            if is_unread and '"data":[]' not in str(table.get("_object")):
                self.notes.add("These tables are not read", cell_text(key))
        return self.net

    def _elements(self, key: str) -> list[Element]:
        table = self.content.get(key)
        if table is None:
            return []
        table = table.get("_object") if isinstance(table, dict) else table
        match parse_json(table) if isinstance(table, str) else table:
            case {"columns": list(columns), "index": list(index), "data": list(data)} if (
                len(index) == len(data)
                and all(isinstance(column, str) for column in columns)
                and all(isinstance(row, list) and len(row) == len(columns) for row in data)
            ):
                check_shape(len(data), len(columns), key)
                rows = (dict(zip(columns, row, strict=True)) for row in data)
                return [Element(key, cell_text(i), r) for i, r in zip(index, rows, strict=True)]
        raise FormatError(f"The {key} table is damaged.", DAMAGED)

    def _attached(self, key: str, *columns: str) -> Iterator[tuple[Element, list[Bus]]]:
        """Elements in service, with their buses. A line out of service is kept, as a tie."""
        for element in self._elements(key):
            buses = [self._bus(element, column) for column in columns]
            if all(buses) and (element.is_in_service or key == "line"):
                yield element, [bus for bus in buses if bus]
            else:
                self.notes.add("Elements out of service are dropped", element.name)

    def _bus(self, element: Element, column: str) -> Bus | None:
        if (index := cell_text(element.cells.get(column))) not in self.buses:
            raise element.fault(column, "is not in the bus table")
        return self.buses[index]

    def _buses(self) -> None:
        rows = self._elements("bus")
        is_named = len({row.given_name for row in rows} - {""}) == len(rows)
        old_places = {row.index: row.cells for row in self._elements("bus_geodata")}
        for row in rows:
            if row.index in self.buses:
                raise row.fault("the index", "appears twice")
            self.buses[row.index] = None
            if not row.is_in_service:
                self.notes.add("Elements out of service are dropped", row.name)
                continue
            old = old_places.get(row.index, {})
            bus = Bus(
                row.given_name if is_named else row.index,
                row.positive("vn_kv"),
                v_min_pu=row.number("min_vm_pu", math.nan),
                v_max_pu=row.number("max_vm_pu", math.nan),
                position=_position(row.cells.get("geo")) or point([old.get("x"), old.get("y")]),
                description="" if is_named else row.given_name,
            )
            self.buses[row.index] = self.net.buses[bus.name] = bus

    def _switches(self) -> None:
        for switch in self._elements("switch"):
            kind, is_closed = cell_text(switch.cells.get("et")), bool(switch.cells.get("closed", 1))
            if kind != "b":
                if is_closed:
                    self.notes.add("Closed switches are dropped: lines have one at each end")
                else:
                    self.opened.add((kind, cell_text(switch.cells.get("element"))))
                continue
            start, end = self._bus(switch, "bus"), self._bus(switch, "element")
            z_ohm = switch.number("z_ohm", 0.0)
            if not (start and end):
                self.notes.add("Elements out of service are dropped", switch.name)
            elif is_closed and not z_ohm:
                self.net.couplers.append((start.name, end.name))
            else:
                x_ohm = z_ohm / math.sqrt(5)  # pandapower's default, R/X = 2
                rating_a = switch.number("in_ka", math.inf) * 1000
                ends = start.name, end.name
                self.net.lines.append(
                    Line(switch.name, *ends, 2 * x_ohm, x_ohm, rating_a, is_closed=is_closed)
                )

    def _lines(self) -> None:
        for line, (start, end) in self._attached("line", "from_bus", "to_bus"):
            length_km, parallel = line.number("length_km"), line.positive("parallel", 1.0)
            if parallel != 1:
                self.notes.add("Parallel circuits of one line become one branch", line.name)
            if line.number("c_nf_per_km", 0.0) or line.number("g_us_per_km", 0.0):
                self.notes.add("Line charging is dropped", line.name)
            if not line.is_in_service:
                self.notes.add("Lines out of service become open ties", line.name)
            self.net.lines.append(
                Line(
                    line.given_name,
                    start.name,
                    end.name,
                    line.number("r_ohm_per_km") * length_km / parallel,
                    line.number("x_ohm_per_km") * length_km / parallel,
                    line.number("max_i_ka", math.inf) * 1000 * line.positive("df", 1.0) * parallel,
                    length_km,
                    line.is_in_service and ("l", line.index) not in self.opened,
                    cell_text(line.cells.get("std_type")),
                )
            )

    def _transformers(self) -> None:
        for key, kind, sides in (("trafo", "t", ["lv"]), ("trafo3w", "t3", ["mv", "lv"])):
            columns = [f"{side}_bus" for side in ("hv", *sides)]
            for unit, (high, *lows) in self._attached(key, *columns):
                if (kind, unit.index) in self.opened:
                    self.notes.add("Transformers with an open switch are dropped", unit.name)
                    continue
                for side, low in zip(sides, lows, strict=True):
                    self.net.transformers.append(_transformer(unit, high, low, side))
                if key == "trafo3w":
                    self.notes.add("Three-winding transformers become two units", unit.name)

    def _sources(self) -> None:
        for source, (bus,) in self._attached("ext_grid", "bus"):
            self.net.sources[bus.name] = source.positive("vm_pu", 1.0)
        for unit, (bus,) in self._attached("gen", "bus"):
            if unit.cells.get("slack"):
                self.net.sources[bus.name] = unit.positive("vm_pu", 1.0)
            else:
                bus.inject(self._power(unit, "p_mw"), 0.0)
                self.notes.add("Generators lose their voltage control", unit.name)

    def _powers(self) -> None:
        for key in ("load", "storage", "sgen", "asymmetric_load", "asymmetric_sgen"):
            phases = ("_a", "_b", "_c") if key.startswith("asymmetric") else ("",)
            for unit, (bus,) in self._attached(key, "bus"):
                p_kw = sum(self._power(unit, f"p{phase}_mw") for phase in phases)
                q_kvar = sum(self._power(unit, f"q{phase}_mvar", 0.0) for phase in phases)
                if key.endswith("sgen"):
                    bus.inject(p_kw, q_kvar)
                else:
                    bus.p_kw += p_kw
                    bus.q_kvar += q_kvar
                if key == "storage":
                    self.notes.add("Storage becomes a load at its set power", unit.name)
                if len(phases) > 1:
                    self.notes.add("Unbalanced powers are spread over the phases", unit.name)
                if any(unit.number(c, 0.0) for c in unit.cells if c.startswith("const_")):
                    self.notes.add("Voltage-dependent loads become constant power", unit.name)
        for shunt, (bus,) in self._attached("shunt", "bus"):
            scale = (
                1000 * shunt.number("step", 1.0) * (bus.kv / shunt.positive("vn_kv", bus.kv)) ** 2
            )
            bus.p_kw += shunt.number("p_mw", 0.0) * scale
            bus.q_kvar += shunt.number("q_mvar", 0.0) * scale
            self.notes.add("Shunts become constant power, as at nominal voltage", shunt.name)

    def _power(self, unit: Element, column: str, default: float | None = None) -> float:
        scaling = unit.number("scaling", 1.0)
        if scaling != 1:
            self.notes.add(f"In the {unit.table} table, powers are times their scaling", unit.name)
        return unit.number(column, default) * scaling * 1000

    def _place(self) -> None:
        """The file names no coordinate system: positions are degrees if the lengths agree."""
        places = {name: bus.position for name, bus in self.net.buses.items() if bus.position}
        if not places:
            return
        spans = [k for k in self.net.lines if {k.start, k.end} <= places.keys() and k.length_km > 0]
        if all(map(is_in_degrees, places.values())):
            direct_km = sum(lengths_km([(places[k.start], places[k.end]) for k in spans]))
            self.net.is_geographic = 0 < direct_km < 2 * sum(k.length_km for k in spans)
        if not self.net.is_geographic:
            self.notes.add("Coordinates are projected or schematic: they become x and y")


def _position(geo: object) -> tuple[float, float] | None:
    try:
        shape = parse_json(geo) if isinstance(geo, str) else geo
    except FormatError:
        return None
    return point(shape.get("coordinates")) if isinstance(shape, dict) else None


def _transformer(unit: Element, high: Bus, low: Bus, side: str) -> Transformer:
    if unit.table == "trafo":
        mva, pair = unit.positive("sn_mva") * unit.positive("parallel", 1.0), ""
        impedance_mva = mva
    else:  # vk_hv is measured between hv and mv, vk_lv between hv and lv
        mva, pair = unit.positive(f"sn_{side}_mva"), "_hv" if side == "mv" else "_lv"
        impedance_mva = min(mva, unit.positive("sn_hv_mva"))
    steps = unit.number("tap_pos", math.nan) - unit.number("tap_neutral", 0.0)
    tap = 1 + steps * unit.number("tap_step_percent", 0.0) / 100 if steps == steps else 1.0
    if tap <= 0:
        raise unit.fault("tap_pos", "is out of range")
    tap_side = unit.cells.get("tap_side")
    high_pu = unit.positive("vn_hv_kv") / high.kv * (tap if tap_side == "hv" else 1)
    low_pu = unit.positive(f"vn_{side}_kv") / low.kv * (tap if tap_side == side else 1)
    z, r = (unit.number(f"{key}{pair}_percent") / 100 for key in ("vk", "vkr"))
    scale = low_pu**2 / impedance_mva
    x = math.sqrt(max(z**2 - r**2, 0.0))
    kva = mva * 1000 * unit.positive("df", 1.0)
    return Transformer(unit.name, high.name, low.name, kva, r * scale, x * scale, low_pu / high_pu)
