"""Plotly's marker symbols and dashes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from planning.report.svg.markup import Spec, element, px

Corners = list[tuple[float, float]]


def _polygon(sides: int, *radii: float, turn_deg: float = 0) -> Corners:
    """With a corner at the top. Two radii alternate, and make a star."""
    steps = sides * len(radii)
    angles = (math.radians(turn_deg + 360 * at / steps) for at in range(steps))
    return [
        (radius * math.sin(angle), -radius * math.cos(angle))
        for radius, angle in zip(radii * sides, angles, strict=True)
    ]


def _turned(corners: Iterable[tuple[float, float]]) -> Corners:
    return [((x - y) / math.sqrt(2), (x + y) / math.sqrt(2)) for x, y in corners]


_CROSS = [
    (x * cos - y * sin, x * sin + y * cos)
    for cos, sin in ((1, 0), (0, 1), (-1, 0), (0, -1))
    for x, y in ((1.2, -0.4), (1.2, 0.4), (0.4, 0.4))
]
_OUTLINES: dict[str, Corners] = {  # for a marker of radius 1
    "square": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "diamond": _polygon(4, 1.3),
    "triangle-up": _polygon(3, 1.2),
    "triangle-down": _polygon(3, 1.2, turn_deg=180),
    "pentagon": _polygon(5, 1),
    "hexagon": _polygon(6, 1),
    "star": _polygon(5, 1.4, 0.55),
    "star-triangle-up": _polygon(3, 1.6, 0.55),
    "hourglass": [(-1, -1), (1, -1), (-1, 1), (1, 1)],
    "bowtie": [(-1, -1), (1, 1), (1, -1), (-1, 1)],
    "cross": _CROSS,
    "x": _turned(_CROSS),
    "x-thin": [(-1, -1), (1, 1), (0, 0), (1, -1), (-1, 1), (0, 0)],
}
_DASHES = {"dot": (1, 1), "dash": (3, 3), "longdash": (5, 5), "dashdot": (3, 1, 1, 1)}


def symbol(name: str, size_px: float, colour: str, edge: Spec, **attributes: Any) -> str:
    """Round the origin. `edge` is the marker's line."""
    outline, radius = name.removesuffix("-open"), size_px / 2
    if outline != name:
        look = {"fill": "none", "stroke": colour, "stroke_width": edge.get("width") or 1}
    else:
        look = {"fill": colour}
        if edge.get("width"):
            look |= {"stroke": edge.get("color", colour), "stroke_width": edge["width"]}
    if outline not in _OUTLINES:
        return element("circle", r=px(radius), **look, **attributes)
    points = " ".join(f"{px(x * radius)},{px(y * radius)}" for x, y in _OUTLINES[outline])
    return element("polygon", points=points, **look, **attributes)


def stroke(line: Spec, colour: str) -> dict[str, Any]:
    """The attributes for a Plotly line. `colour` is for one that names none."""
    width_px, dash = line.get("width", 2), line.get("dash", "solid")
    if dash in _DASHES:
        dash = ",".join(px(step * max(width_px, 3)) for step in _DASHES[dash])
    return {
        "stroke": line.get("color", colour),
        "stroke_width": width_px,
        "stroke_dasharray": None if dash == "solid" else dash.replace("px", ""),
    }
