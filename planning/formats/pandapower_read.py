"""pandapower's JSON as a tool network."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from statistics import fmean
from typing import Any

from planning.case.earth import is_in_degrees, lengths_km
from planning.formats import carried
from planning.formats.exchange import (
    SHUNT_LOSSES,
    STUB_CHARGING,
    SWITCHED_BANKS,
    FormatError,
    Notes,
)
from planning.formats.json_data import DAMAGED, cell_text, is_number, parse_json, point
from planning.formats.pandapower_tables import Element, controller_settings, elements
from planning.formats.pandapower_transformers import SIDES, regulated, three_winding, two_winding
from planning.formats.tool_network import Bus, Line, LineType, ToolNetwork

_READ = {"bus", "line", "trafo", "trafo3w", "switch", "ext_grid", "gen", "sgen", "load", "storage"}
_READ |= {
    "shunt",
    "asymmetric_load",
    "asymmetric_sgen",
    "bus_geodata",
    "line_geodata",
    "controller",
}
_RATED_KV = re.compile(r"[ /]([0-9]{1,3})(?:\.0| kV)$")  # "48-AL1/8-ST1A 20.0", "... 12/20 kV"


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
        # By an element's kind and index: the buses at which a switch opens it.
        self.opened: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        self.tap_controls: dict[str, tuple[str, float]] = {}  # by transformer: side and target
        self.switched_shunts: set[str] = set()

    def read(self) -> ToolNetwork:
        if "f_hz" in self.content:
            self.net.frequency_hz = Element("the", "network", self.content).positive("f_hz", 50.0)
            self.net.states_frequency = True
        self._buses()
        self._switches()
        self._controllers()
        self._lines()
        self._transformers()
        self._sources()
        self._powers()
        self._shunts()
        self._place()
        for key, table in self.content.items():
            is_table = isinstance(table, dict) and table.get("_class") == "DataFrame"
            is_unread = is_table and key not in _READ and not key.startswith(("res_", "_"))
            if is_unread and '"data":[]' not in str(table.get("_object")):
                self.notes.add("These tables are not read", cell_text(key))
        return self.net

    def _attached(self, key: str, *columns: str) -> Iterator[tuple[Element, list[Bus]]]:
        """Elements in service, with their buses. A line out of service is kept, as a tie."""
        for element in elements(self.content, key):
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
        rows = elements(self.content, "bus")
        is_named = len({row.given_name for row in rows} - {""}) == len(rows)
        old_places = {row.index: row.cells for row in elements(self.content, "bus_geodata")}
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
        for switch in elements(self.content, "switch"):
            kind, is_closed = cell_text(switch.cells.get("et")), bool(switch.cells.get("closed", 1))
            if kind != "b":
                if is_closed:
                    self.notes.add("Closed switches are dropped: lines have one at each end")
                else:
                    element, bus = (cell_text(switch.cells.get(key)) for key in ("element", "bus"))
                    self.opened[kind, element].add(bus)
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

    def _controllers(self) -> None:
        for row in elements(self.content, "controller"):
            control = controller_settings(row)
            kind, cells = control.cells["class"], control.cells
            if not row.is_in_service:
                self.notes.add("Elements out of service are dropped", row.name)
            elif kind == "DiscreteShuntController":
                self.switched_shunts.update(_indices(cells.get("shunt_index")))
            elif kind in ("ContinuousTapControl", "DiscreteTapControl") and (
                cells.get("element", "trafo") == "trafo" and cells.get("trafotype", "2W") == "2W"
            ):
                keys = ["vm_set_pu"] if kind[0] == "C" else ["vm_lower_pu", "vm_upper_pu"]
                if all(is_number(cells.get(key)) for key in keys):
                    held = cell_text(cells.get("side")), fmean(map(control.positive, keys))
                    units = _indices(cells.get("element_index", cells.get("tid")))
                    self.tap_controls |= dict.fromkeys(units, held)
                else:
                    self.notes.add("Tap controllers with several targets are not read", row.name)
            else:
                self.notes.add("Controllers of these classes are not read", kind)

    def _lines(self) -> None:
        types = _library(self.content.get("std_types"))
        self.net.library = list(types.values())
        for row, ends in self._attached("line", "from_bus", "to_bus"):
            km, parallel = row.number("length_km"), row.positive("parallel", 1.0)
            own = _line_type(cell_text(row.cells.get("std_type")).strip(), row)
            if parallel != 1:
                self.notes.add("Parallel circuits of one line become one branch", row.name)
            if row.number("g_us_per_km", 0.0):
                self.notes.add("The conductance of line insulation is dropped", row.name)
            if not row.is_in_service:
                self.notes.add("Lines out of service become open ties", row.name)
            live = self._closed_ends(row, "l", ("from", "to"), ends)
            line = Line(
                row.given_name,
                ends[0].name,
                ends[1].name,
                own.r_ohm_km * km / parallel,
                own.x_ohm_km * km / parallel,
                own.max_current_a * row.positive("df", 1.0) * parallel,
                km,
                row.is_in_service and len(live) == 2,
                c_nf=own.c_nf_km * km * parallel,
                line_type=types.setdefault(own.name, own) if own.name else None,
            )
            self.net.lines.append(line)
            if row.is_in_service and len(live) == 1 and line.c_nf > 0:
                self.net.keep_charging(line, live[0])
                self.notes.add(STUB_CHARGING, row.name)

    def _closed_ends(
        self, row: Element, kind: str, sides: tuple[str, ...], ends: list[Bus]
    ) -> list[Bus]:
        opened = self.opened[kind, row.index]
        indices = [cell_text(row.cells.get(f"{side}_bus")) for side in sides]
        closed = [bus for bus, index in zip(ends, indices, strict=True) if index not in opened]
        return closed if opened <= set(indices) else []

    def _transformers(self) -> None:
        dropped = "Transformers and windings with an open switch are dropped"
        for unit, (high, low) in self._attached("trafo", "hv_bus", "lv_bus"):
            self._note_tap_table(unit)
            if self.opened["t", unit.index]:
                self.notes.add(dropped, unit.name)
            elif control := self.tap_controls.get(unit.index):
                self.net.transformers.append(regulated(unit, high, low, *control))
            else:
                self.net.transformers.append(two_winding(unit, high, low))
        for unit, buses in self._attached("trafo3w", *(f"{side}_bus" for side in SIDES)):
            self._note_tap_table(unit)
            star = Bus(self.net.unused_name(f"star point of {unit.name}"), math.nan)
            self.net.buses[star.name] = star
            closed = self._closed_ends(unit, "t3", SIDES, buses)
            for bus, winding in zip(buses, three_winding(unit, buses, star), strict=True):
                if bus in closed:
                    self.net.transformers.append(winding)
                else:
                    self.notes.add(dropped, unit.name)

    def _note_tap_table(self, unit: Element) -> None:
        if any(unit.cells.get(key) for key in ("tap_dependency_table", "tap_dependent_impedance")):
            self.notes.add("Tables of ratio and impedance by tap are not read", unit.name)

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

    def _shunts(self) -> None:
        for shunt, (bus,) in self._attached("shunt", "bus"):
            is_switched = shunt.index in self.switched_shunts
            steps = shunt.number("max_step" if is_switched else "step", 1.0)
            scale = 1000 * steps * (bus.kv / shunt.positive("vn_kv", bus.kv)) ** 2
            bus.add_bank(-shunt.number("q_mvar", 0.0) * scale, is_switched)
            if is_switched:
                self.notes.add(SWITCHED_BANKS, shunt.name)
            if shunt.cells.get("step_dependency_table"):
                self.notes.add("Tables of a shunt's power by step are not read", shunt.name)
            if p_mw := shunt.number("p_mw", 0.0):
                bus.p_kw += p_mw * scale
                self.notes.add(SHUNT_LOSSES, shunt.name)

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


def _indices(value: object) -> list[str]:
    return list(map(cell_text, value if isinstance(value, list) else [value]))


def _library(std_types: object) -> dict[str, LineType]:
    """A faulty type is passed over: pandapower calculates with the lines' own values."""
    listed = std_types.get("line") if isinstance(std_types, dict) else None
    types = {}
    for key, cells in listed.items() if isinstance(listed, dict) else ():
        name = cell_text(key).strip()
        with suppress(FormatError):
            if name and isinstance(cells, dict):
                types[name] = _line_type(name, Element("line type", name, cells))
    return types


def _line_type(name: str, row: Element) -> LineType:
    rated = _RATED_KV.search(name[-20:])
    return LineType(
        name,
        row.number("r_ohm_per_km"),
        row.number("x_ohm_per_km"),
        row.number("c_nf_per_km", 0.0),
        row.number("max_i_ka", math.inf) * 1000,
        "cable" if row.cells.get("type") == "cs" else "overhead",
        float(rated[1]) if rated else 0.0,
    )
