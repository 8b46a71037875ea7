"""GeoJSON as tables: points are buses, lines are branches, and properties are their columns."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from planning.case.cells import quoted, schema_spelling
from planning.case.earth import SNAP_M, Position, is_in_degrees, lengths_km, snapped
from planning.case.schema import BRANCHES, BUSES, Table
from planning.case.sheet import ROW_INDEX
from planning.formats import carried
from planning.formats.exchange import FormatError, Notes
from planning.formats.json_data import DAMAGED, cell_text, point
from planning.tables.limits import check_shape

_OTHER_NAMES = {
    "bus": ("id", "name", "node"),
    "from_bus": ("from", "source", "from_node"),
    "to_bus": ("to", "target", "to_node"),
}


@dataclass
class Feature:
    number: int  # from 1, in the file's order; problems cite it as the row
    cells: dict[str, str]
    path: list[Position]  # one position for a point, none without geometry


def is_geojson(document: object) -> bool:
    return isinstance(document, dict) and document.get("type") == "FeatureCollection"


def read_geojson(document: dict[str, Any], notes: Notes) -> dict[str, pd.DataFrame]:
    buses, branches = _features(document.get("features"), notes)
    _name_columns(buses, BUSES)
    _name_columns(branches, BRANCHES)
    placed = [bus for bus in buses if bus.path]
    # A case without lat and lon is exported with its drawing as the geometry.
    is_drawing = not document.get("crs") and any(
        tuple(map(cell_text, bus.path[0])) == (bus.cells.get("x"), bus.cells.get("y"))
        for bus in placed
        if "lat" in bus.cells and not (bus.cells["lat"] and bus.cells.get("lon"))
    )
    if to_degrees := projection_of(document.get("crs"), notes):
        for feature in (*buses, *branches):
            feature.path = [to_degrees(*position) for position in feature.path]
    on_map = not is_drawing and all(is_in_degrees(p) for f in (*buses, *branches) for p in f.path)
    if not (on_map or is_drawing):
        if to_degrees:
            raise FormatError("Some positions lie outside the coordinate system.", DAMAGED)
        notes.add("Coordinates are projected, in no named system: they become x and y")
    for bus in buses:
        if not bus.cells.get("bus") and "bus" not in bus.cells:
            bus.cells["bus"] = f"point {bus.number}"
            notes.add('Points without a "bus" property are named by their order', bus.cells["bus"])
    _connect(buses, branches, on_map, notes)
    for bus in buses:
        if bus.path:
            axes = ("lon", "lat") if on_map else ("x", "y")
            bus.cells.update(zip(axes, map(cell_text, bus.path[0]), strict=True))
    _measure(branches, on_map, notes)
    tables = {"settings": pd.DataFrame({"setting": ["replace_untyped_lines"], "value": ["yes"]})}
    if carried.KEY in document:
        tables = carried.unpack(document[carried.KEY])
    return tables | {"buses": _table(buses, "buses"), "branches": _table(branches, "branches")}


def _features(listed: object, notes: Notes) -> tuple[list[Feature], list[Feature]]:
    if not isinstance(listed, list):
        raise FormatError("There is no list of features.", DAMAGED)
    buses: list[Feature] = []
    branches: list[Feature] = []
    for number, item in enumerate(listed, start=1):
        if not isinstance(item, dict) or not isinstance(item.get("properties") or {}, dict):
            raise FormatError(f"Feature {number} is damaged.", DAMAGED)
        cells = {cell_text(k): cell_text(v) for k, v in (item.get("properties") or {}).items()}
        if "id" in item and not {"bus", "branch", "id"} & cells.keys():
            cells["id"] = cell_text(item["id"])
        path: list[Any]
        match item.get("geometry"):
            case None:
                is_bus = item.get("table", "branches" if "to_bus" in cells else "buses") == "buses"
                path = []
            case {"type": "Point", "coordinates": at} | {"type": "MultiPoint", "coordinates": [at]}:
                is_bus, path = True, [at]
            case {"type": "LineString", "coordinates": [_, _, *_] as path}:
                is_bus = False
            case {"type": "MultiLineString", "coordinates": [_, *_] as parts} if all(
                isinstance(part, list) and len(part) > 1 for part in parts
            ):
                is_bus, path = False, [at for part in parts for at in part]
                if len(parts) > 1:
                    notes.add("Lines in several parts are joined in order, in feature", str(number))
            case _:
                notes.add("Shapes other than one point or line are dropped, feature", str(number))
                continue
        positions = [position for position in map(point, path) if position]
        if len(positions) != len(path):
            raise FormatError(f"Feature {number} has a position that is not two numbers.", DAMAGED)
        (buses if is_bus else branches).append(Feature(number, cells, positions))
        check_shape(max(len(buses), len(branches)), 1, "features")
    return buses, branches


def _name_columns(features: list[Feature], table: Table) -> None:
    keys = dict.fromkeys(key for feature in features for key in feature.cells)
    check_shape(len(features), len(keys), table.name)
    spelled = {schema_spelling(key): key for key in keys}
    renamed = {}
    for column in table.column_names:
        found = [spelled[n] for n in (column, *_OTHER_NAMES.get(column, ())) if n in spelled]
        if found and column not in keys:
            renamed[found[0]] = column
    for feature in features:
        feature.cells = {renamed.get(key, key): text for key, text in feature.cells.items()}


def projection_of(crs: object, notes: Notes) -> Callable[[Any, Any], Any] | None:
    """Only a system's number is accepted: a free definition could name files to open."""
    if not crs:
        return None
    properties = crs.get("properties") if isinstance(crs, dict) else None
    name = cell_text(properties.get("name") if isinstance(properties, dict) else crs)
    if name.endswith(("CRS84", ":4326")):
        return None
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    remedy = "Export the layer in WGS 84 (EPSG:4326)."
    unknown = FormatError(f"The coordinate system {quoted(name)} is not known.", remedy)
    if not (code := re.search(r"EPSG[:/][0-9.]{0,9}?[:/]?([0-9]{4,6})$", name[-99:], re.I)):
        raise unknown
    try:
        transformer = Transformer.from_crs(int(code[1]), 4326, always_xy=True)
    except ProjError:
        raise unknown from None
    notes.add(f"Coordinates are converted from EPSG:{code[1]} to latitude and longitude")
    return transformer.transform


def _connect(buses: list[Feature], branches: list[Feature], on_map: bool, notes: Notes) -> None:
    """A line that does not name its ends meets the buses where its ends are."""
    loose = [
        (branch, column, branch.path[end])
        for branch in branches
        for column, end in (("from_bus", 0), ("to_bus", -1))
        if branch.path and not branch.cells.get(column)
    ]
    if not loose:
        return
    names = {bus.path[0]: bus.cells["bus"] for bus in reversed(buses) if bus.path}
    landing = snapped([position for *_, position in loose], list(names), on_map)
    taken = {bus.cells["bus"] for bus in buses}
    reach = f"{SNAP_M:g} m" if on_map else f"{SNAP_M:g} unit"
    for branch, column, position in loose:
        message = f"Lines that name no ends join the bus within {reach} of each, in feature"
        notes.add(message, str(branch.number))
        if (name := names.get(landing[position])) is None:
            name = f"junction {len(buses) + 1}"
            while name in taken:
                name += "'"
            buses.append(Feature(branch.number, {"bus": name}, [position]))
            names[position] = name
            notes.add("Junctions are added where lines end at no point", name)
        branch.cells[column] = name


def _measure(branches: list[Feature], on_map: bool, notes: Notes) -> None:
    has_lengths = any(
        schema_spelling(key).startswith(("length", "comprimento", "longitud"))
        for key in {key for branch in branches for key in branch.cells}
    )
    if any(len(branch.path) > 2 for branch in branches):
        notes.add("Bends are not kept: lines are drawn straight")
    drawn = [branch for branch in branches if branch.path and on_map and not has_lengths]
    for branch, length_km in zip(drawn, lengths_km([each.path for each in drawn]), strict=True):
        branch.cells["length_km"] = f"{length_km:.6f}"
        notes.add("Lengths are measured along the lines on the map")


def _table(features: list[Feature], name: str) -> pd.DataFrame:
    columns = list(dict.fromkeys(key for feature in features for key in feature.cells))
    check_shape(len(features), len(columns), name)
    rows = [[feature.cells.get(key, "") for key in columns] for feature in features]
    index = pd.Index([feature.number for feature in features], name=ROW_INDEX)
    return pd.DataFrame(rows, index, columns, dtype=object)
