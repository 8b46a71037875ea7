"""What a figure's layout adds to its traces: shapes, annotations and the tiles of a map."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planning.charts.style import GREY
from planning.report.svg.axes import Axis, Scale
from planning.report.svg.markup import Box, RichText, Spec, element, pinned, px
from planning.report.svg.symbols import stroke
from planning.report.svg.traces import Need, rectangle

_WAYS = {"left": 1, "center": 0, "right": -1, "top": 1, "middle": 0, "bottom": -1}  # by anchor
_HALO = {"stroke": "#fff", "stroke_width": 3, "paint_order": "stroke"}  # legible over a line
_SHAPE_ROOM = Box(-8, -18, 8, 8)  # a limit has its name above it


@dataclass(frozen=True)
class Frame:
    """The plotting area."""

    across: Axis
    up: Axis
    x: Scale
    y: Scale
    box: Box

    def place(self, spec: Spec, x: str = "x", y: str = "y") -> tuple[float, float]:
        """Of a shape's corner or an annotation, given as data or as shares of the area."""
        left, top, right, bottom = self.box
        units = _units(spec, self.across, self.up, x, y)
        return (
            left + spec[x] * (right - left) if math.isnan(units[0]) else self.x(units[0]),
            bottom + spec[y] * (top - bottom) if math.isnan(units[1]) else self.y(units[1]),
        )


def needs(layout: Spec, across: Axis, up: Axis) -> Iterator[Need]:
    for shape in layout.get("shapes", ()):
        x, y = np.transpose([_units(shape, across, up, f"x{end}", f"y{end}") for end in "01"])
        yield x, y, _SHAPE_ROOM
    for note in layout.get("annotations", ()):
        x, y = np.transpose([_units(note, across, up)])
        if note.get("showarrow", True):
            yield x, y, _text(note).box(*_offset(note), _way(note))


def shapes(layout: Spec, frame: Frame) -> Iterator[str]:
    for shape in layout.get("shapes", ()):
        (x0, y0), (x1, y1) = frame.place(shape, "x0", "y0"), frame.place(shape, "x1", "y1")
        look = stroke(shape.get("line", {}), GREY)
        if shape.get("type") == "line":
            yield element("path", d=f"M{px(x0)} {px(y0)}L{px(x1)} {px(y1)}", **look)
        else:
            box = Box(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1))
            yield rectangle(box, fill=shape.get("fillcolor", "none"), **look)


def notes(layout: Spec, frame: Frame) -> Iterator[str]:
    for note in layout.get("annotations", ()):
        text, (x, y), way, parts = _text(note), _offset(note), _way(note), []
        if note.get("showarrow", True):
            share = note.get("standoff", 0) / (math.hypot(x, y) or 1)
            leader = f"M{px(share * x)} {px(share * y)}L{px(x)} {px(y)}"
            parts.append(element("path", d=leader, stroke=note.get("arrowcolor", GREY)))
        if "bgcolor" in note:
            parts.append(rectangle(text.box(x, y, way), fill=note["bgcolor"]))
        label = text.svg(x, y, way, **_HALO if note.get("showarrow", True) else {})
        if angle := note.get("textangle"):
            label = element("g", element("g", label, transform=f"rotate({angle} {px(x)} {px(y)})"))
        yield pinned(*frame.place(note), [*parts, label])


def tiles(layout: Spec, frame: Frame, is_held_back: bool) -> Iterator[str]:
    """Those in view. One that is held back has its address in data-href, and is not fetched."""
    for image in layout.get("images", ()):
        left, right = frame.x(image["x"]), frame.x(image["x"] + image["sizex"])
        top, bottom = frame.y(image["y"]), frame.y(image["y"] - image["sizey"])
        area = frame.box
        if left < area.right and right > area.left and top < area.bottom and bottom > area.top:
            yield element(
                "image",
                **{"data_href" if is_held_back else "href": image["source"]},
                x=left,
                y=top,
                width=right - left,
                height=bottom - top,
                opacity=image.get("opacity"),
                preserveAspectRatio="none",
            )


def _units(spec: Spec, across: Axis, up: Axis, x: str = "x", y: str = "y") -> tuple[float, float]:
    """NaN where the place is a share of the area."""

    def along(axis: Axis, key: str) -> float:
        if spec.get(f"{key[0]}ref", key[0]) != key[0]:
            return math.nan
        is_given_as_log = axis.is_log and "text" in spec  # Plotly's rule for annotations
        return float(spec[key] if is_given_as_log else axis.units([spec[key]])[0])

    return along(across, x), along(up, y)


def _text(note: Spec) -> RichText:
    return RichText(note.get("text", ""), note.get("font"))


def _offset(note: Spec) -> tuple[float, float]:
    x, y = (note.get("ax", -10), note.get("ay", -30)) if note.get("showarrow", True) else (0, 0)
    return x + note.get("xshift", 0), y - note.get("yshift", 0)


def _way(note: Spec) -> tuple[int, int]:
    """Without an anchor, a text that is placed on the paper keeps inside it."""

    def inwards(key: str) -> int:
        is_at_edge = note.get(f"{key}ref") == "paper" and not 1 / 3 < note[key] < 2 / 3
        return (1 if note[key] < 0.5 else -1) if is_at_edge else 0

    return _WAYS.get(note.get("xanchor", ""), inwards("x")), _WAYS.get(
        note.get("yanchor", ""), -inwards("y")
    )
