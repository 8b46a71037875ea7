"""Small networks with coordinates, and their proposed routes."""

import json

import numpy as np
import pandas as pd

import planning

SETTINGS = {"nominal_kv": 11, "xy_unit": "km"}


def town(places, lines=(), *, buses=None, **settings):
    """`places` by name: those in capitals are substations. Each of `lines`, "S-a", is closed."""
    axes = ["lon", "lat"] if settings.pop("in_degrees", False) else ["x", "y"]
    table = pd.DataFrame(places.values(), columns=axes).assign(bus=list(places))
    is_substation = table["bus"].str.isupper()
    table["type"] = np.where(is_substation, "substation", "load")
    table["p_kw"] = np.where(is_substation, 0, 100)
    for column, cells in (buses or {}).items():
        table[column] = table["bus"].map(cells)
    branches = pd.DataFrame([line.split("-") for line in lines], columns=["from_bus", "to_bus"])
    return planning.read_case(
        buses=table,
        branches=branches.assign(existing_conductor="builtin-95"),
        settings=SETTINGS | settings,
        require_routes=False,
    )


def proposed(case):
    """(ends, km, purpose), sorted."""
    rows = case.branches[case.branches["proposed_route"] == "yes"]
    return sorted(
        ("-".join(sorted((row.from_bus, row.to_bus))), row.length_km, row.description)
        for row in rows.itertuples()
    )


def streets_text(*geometries, **members):
    """A list of positions is a LineString."""
    shapes = [
        {"type": "LineString", "coordinates": one} if isinstance(one, list) else one
        for one in geometries
    ]
    features = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})
