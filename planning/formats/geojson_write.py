"""A case as GeoJSON: a point per bus, a line per branch, and every column as a property."""

from __future__ import annotations

import json
import math
from typing import Any

from planning.case.model import Case
from planning.case.text import case_tables
from planning.formats import carried
from planning.formats.as_built import is_on_map
from planning.formats.exchange import Notes


def write_geojson(case: Case, notes: Notes) -> str:
    axes = ("lon", "lat") if is_on_map(case) else ("x", "y")
    places, features = {}, []
    for bus in case.buses.to_dict("records"):
        place = [bus[axis] for axis in axes]
        if math.isnan(sum(place)):
            notes.add("Buses without a position have no geometry, nor have their lines", bus["bus"])
        else:
            places[bus["bus"]] = place
        features.append(_feature("buses", "Point", places.get(bus["bus"]), bus))
    for branch in case.branches.to_dict("records"):
        ends = [places.get(branch["from_bus"]), places.get(branch["to_bus"])]
        features.append(_feature("branches", "LineString", ends if all(ends) else None, branch))
    if places and not is_on_map(case):
        notes.add("The case has no lat and lon: x and y are written, and will not match a map")
    others = {k: t for k, t in case_tables(case).items() if k not in ("buses", "branches")}
    return (
        f'{{"type": "FeatureCollection", "name": {json.dumps(case.name)}, "features": [\n'
        + ",\n".join(features)
        + f'\n],\n"{carried.KEY}": {json.dumps(carried.pack(others))}}}\n'
    )


def _feature(table: str, shape: str, coordinates: object, row: dict[Any, Any]) -> str:
    feature = {
        "type": "Feature",
        "table": table,
        "geometry": {"type": shape, "coordinates": coordinates} if coordinates else None,
        "properties": {key: None if v != v or v == "" else v for key, v in row.items()},
    }
    return json.dumps(feature, ensure_ascii=False)
