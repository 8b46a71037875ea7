"""An optional map behind a network. Only the viewer's browser contacts the tile server.

The tiles are images behind the ordinary chart. Plotly's own map traces have no dashes and no
open markers, by which the kinds of line and site are told apart.
"""

from __future__ import annotations

import math

import numpy as np
import plotly.graph_objects as go

from planning.arrays import Floats
from planning.case.model import Case
from planning.charts.layout.geographic import to_scale
from planning.charts.style import INK
from planning.charts.tile_server import tile_server
from planning.network.graph import graph_of

NO_MAP_FROM_DISK = (
    "The map is left out while the report is opened from disk: OpenStreetMap's tile server may "
    "only be used by pages on a web server. Put the report on one, or write it again with "
    "FEEDERPLAN_TILES set to a tile server of your own."
)
_MAX_TILES = 30
_MAX_ZOOM = 18
_MAX_LAT_DEG = 85.05  # where the tiles end
_MARGIN = 0.65  # of the network's longer side, each way from its centre


def note_place_on_earth(figure: go.Figure, case: Case, positions: Floats) -> None:
    """If the buses are drawn by lat and lon, keep in the figure what a map needs."""
    lat, lon = case.buses[["lat", "lon"]].to_numpy(dtype=float).T
    known = np.isfinite(lat) & np.isfinite(lon)
    if not known.any() or np.abs(lat[known]).max() > _MAX_LAT_DEG:
        return
    x_per_deg = math.cos(math.radians(lat[known].mean()))
    drawn = np.column_stack([lon * x_per_deg, lat])[known]
    if np.allclose(positions[known], drawn, rtol=0, atol=1e-9):
        low, high = drawn.min(axis=0).tolist(), drawn.max(axis=0).tolist()
        place = {"x_per_deg": x_per_deg, "corners": [*low, *high]}
        figure.layout.meta = {**(figure.layout.meta or {}), **place}


def can_be_mapped(case: Case) -> bool:
    figure = go.Figure()
    if case.buses["lat"].notna().any() and (drawing := to_scale(case, graph_of(case))):
        note_place_on_earth(figure, case, drawing.buses)
    return has_place_on_earth(figure)


def has_place_on_earth(figure: go.Figure) -> bool:
    return "x_per_deg" in (figure.layout.meta or ())


def add_map_background(figure: go.Figure) -> None:
    """Cover the network with the most detailed tiles of which a few are enough."""
    server, x_per_deg = tile_server(), figure.layout.meta["x_per_deg"]
    left, bottom, right, top = figure.layout.meta["corners"]
    reach = _MARGIN * max(right - left, top - bottom)
    x, y = (left + right) / 2, (bottom + top) / 2
    for zoom in range(_MAX_ZOOM, -1, -1):
        side = 2**zoom
        west, east = (_column((x + step) / x_per_deg, side) for step in (-reach, reach))
        north, south = (_row(y + step, side) for step in (reach, -reach))
        if (east - west + 1) * (south - north + 1) <= _MAX_TILES:
            break
    # Plotly drops the images of a chart whose traces have a zorder, so their order says it instead.
    figure.data = sorted(figure.data, key=lambda trace: trace.zorder or 0)
    figure.update_traces(zorder=None)
    address = server.address.replace("{z}", str(zoom))
    figure.layout.images = [
        {
            "source": address.replace("{x}", str(column % side)).replace("{y}", str(row)),
            "xref": x_axis,
            "yref": x_axis.replace("x", "y"),
            "x": (360 * column / side - 180) * x_per_deg,
            "y": _north_edge_deg(row, side),
            "sizex": 360 / side * x_per_deg,
            "sizey": _north_edge_deg(row, side) - _north_edge_deg(row + 1, side),
            "sizing": "stretch",
            "layer": "below",
            "opacity": 0.5,  # lines and labels stay legible, on a light page and a dark one
        }
        for x_axis in sorted({trace.xaxis or "x" for trace in figure.data})  # one for each panel
        for column in range(west, east + 1)
        for row in range(north, south + 1)
    ]
    figure.add_annotation(
        text=server.credit,
        name="credit",  # which the dashboard never hides
        **{"xref": "paper", "x": 1, "xanchor": "right"},
        **{"yref": "paper", "y": 0, "yanchor": "bottom"},
        showarrow=False,
        font={"size": 10, "color": INK},
        bgcolor="rgba(255,255,255,0.8)",
    )


def _column(lon_deg: float, side: int) -> int:
    return math.floor((lon_deg + 180) / 360 * side)


def _row(lat_deg: float, side: int) -> int:
    lat = math.radians(min(max(lat_deg, -_MAX_LAT_DEG), _MAX_LAT_DEG))
    return math.floor((1 - math.asinh(math.tan(lat)) / math.pi) / 2 * side)


def _north_edge_deg(row: int, side: int) -> float:
    return math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * row / side))))
