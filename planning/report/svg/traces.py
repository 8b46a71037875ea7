"""Scatter and bar traces."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from planning.arrays import Floats
from planning.charts.style import GREY
from planning.report.svg.axes import Axis, Scale
from planning.report.svg.markup import Box, RichText, Spec, element, pinned, px, tooltip
from planning.report.svg.symbols import stroke, symbol

MAX_SINGLE_POINTS = 500  # of a trace. With more, it has no tooltips and its dots are one path
_HOVER_RADIUS_PX = 7
_UNSEEN = "rgba(0,0,0,0)"  # a mark that only keeps a name at a distance
_WAYS = {"left": -1, "center": 0, "right": 1, "top": -1, "middle": 0, "bottom": 1}

Need = tuple[Floats, Floats, Box]  # places, and the room round each


class Scatter:
    def __init__(self, spec: Spec, across: Axis, up: Axis) -> None:
        self.spec, self.marker = spec, spec.get("marker", {})
        self.x, self.y = across.units(spec.get("x", ())), up.units(spec.get("y", ()))
        self.mode, self.line = spec.get("mode", "lines+markers"), spec.get("line", {})
        self.has_line = "lines" in self.mode and self.line.get("width") != 0
        self.shown = np.flatnonzero(np.isfinite(self.x + self.y))

    def needs(self) -> Iterator[Need]:
        sizes = self.marker.get("size", 6) if "markers" in self.mode else self.line.get("width", 2)
        reach = 0.7 * float(np.max(sizes, initial=0)) + 1
        yield self.x[self.shown], self.y[self.shown], Box(-reach, -reach, reach, reach)
        for at in self.shown.tolist() if "text" in self.mode else ():
            if label := self._label(at):
                text, offset, way = label
                yield self.x[[at]], self.y[[at]], text.box(*offset, way)

    def svg(self, across: Scale, up: Scale) -> Iterator[str]:
        points = np.column_stack([across(self.x), up(self.y)])
        if self.has_line and len(self.shown):
            path = _path(_steps(points) if self.line.get("shape") == "hv" else points)
            yield element("path", d=path, **stroke(self.line, self._colour(0)))
        if "markers" not in self.mode and "text" not in self.mode and "hovertext" not in self.spec:
            return
        single = self.shown.tolist()
        if self.has_line:  # it may pass a point twice, as a feeder's profile does
            single = list(
                dict(zip(map(tuple, points[single].tolist()), single, strict=True)).values()
            )
        is_few = len(single) <= MAX_SINGLE_POINTS
        if "markers" not in self.mode and "text" not in self.mode and not is_few:
            return
        dots: dict[tuple[str, float], list[str]] = defaultdict(list)
        for at in single:
            x, y = points[at]
            if not is_few and self.mode == "markers" and self._of("symbol", at) is None:
                dots[self._colour(at), self._size_px(at)].append(f"M{px(x)} {px(y)}h0")
            elif parts := self._point(at, is_few):
                yield pinned(x, y, parts)
        for (colour, size_px), moves in dots.items():
            look = {"stroke": colour, "stroke_width": size_px, "stroke_linecap": "round"}
            yield element("path", d="".join(moves), **look)

    def swatch(self) -> str:
        """For the legend, round the origin."""
        line = element("path", d="M-15 0H15", **stroke(self.line, self._colour(0)))
        size_px = min(13.0, float(np.max(self.marker.get("size", 6), initial=0)))
        return line * self.has_line + self._mark(0, size_px) * ("markers" in self.mode)

    def _point(self, at: int, with_tooltip: bool) -> list[str]:
        hover = _at(self.spec.get("hovertext"), at) if with_tooltip else None
        parts = [tooltip(hover)] if hover else []
        if (
            "markers" in self.mode
            and self._colour(at) != _UNSEEN
            and (size_px := self._size_px(at))
        ):
            parts.append(self._mark(at, size_px))
        elif hover:
            parts.append(element("circle", r=_HOVER_RADIUS_PX, fill="none"))
        if label := self._label(at):
            text, offset, way = label
            parts.append(text.svg(*offset, way))
        return parts

    def _mark(self, at: int, size_px: float) -> str:
        edge = {key: _at(value, at) for key, value in self.marker.get("line", {}).items()}
        return symbol(self._of("symbol", at) or "circle", size_px, self._colour(at), edge)

    def _label(self, at: int) -> tuple[RichText, tuple[float, float], tuple[int, int]] | None:
        if "text" not in self.mode or not (given := _at(self.spec.get("text"), at)):
            return None
        down, across = _at(self.spec.get("textposition", "middle center"), at).split()
        way = _WAYS[across], _WAYS[down]
        reach = (0.625 * self._size_px(at) + 1) * ("markers" in self.mode)  # as in Plotly
        return RichText(given, self.spec.get("textfont")), (way[0] * reach, way[1] * reach), way

    def _colour(self, at: int) -> str:
        colour = self._of("color", at)
        return colour if isinstance(colour, str) else self.line.get("color", GREY)

    def _size_px(self, at: int) -> float:
        return 6.0 if (size := self._of("size", at)) is None else float(size)

    def _of(self, key: str, at: int) -> Any:
        return _at(self.marker.get(key), at)


class Bars:
    """Stacked on the bars before them, whose heights are kept in `stacks` by their place."""

    def __init__(self, spec: Spec, across: Axis, up: Axis, stacks: dict[float, float]) -> None:
        self.spec, self.colours = spec, spec.get("marker", {}).get("color", GREY)
        x, y, is_lying = (
            across.units(spec["x"]),
            up.units(spec["y"]),
            spec.get("orientation") == "h",
        )
        places, self.values = (y, np.nan_to_num(x)) if is_lying else (x, np.nan_to_num(y))
        feet = np.array([stacks.get(place, 0.0) for place in places.tolist()])
        stacks.update(zip(places.tolist(), (feet + self.values).tolist(), strict=True))
        half = spec.get("width", 0.8) / 2
        sides, ends = np.array([places - half, places + half]), np.array([feet, feet + self.values])
        self.x, self.y = (ends, sides) if is_lying else (sides, ends)
        self._room = Box(0, -8, 12, 8) if is_lying else Box(-24, -12, 24, 0)

    def needs(self) -> Iterator[Need]:
        yield self.x.ravel(), self.y.ravel(), self._room

    def svg(self, across: Scale, up: Scale) -> Iterator[str]:
        x, y = np.sort(across(self.x), axis=0), np.sort(up(self.y), axis=0)
        for at in np.flatnonzero(self.values).tolist():
            hover = _at(self.spec.get("hovertext"), at) or f"{self.values[at]:,.0f}"
            box = Box(x[0, at], y[0, at], x[1, at], y[1, at])
            yield rectangle(box, tooltip(hover), fill=_at(self.colours, at))

    def swatch(self) -> str:
        return symbol("square", 12, _at(self.colours, 0), {})


def rectangle(box: Box, content: str = "", **look: Any) -> str:
    size = {"width": px(box.right - box.left), "height": px(box.bottom - box.top)}
    return element("rect", content, x=px(box.left), y=px(box.top), **size, **look)


def _at(value: Any, at: int) -> Any:
    """Plotly takes one value for all the points, or one for each."""
    if isinstance(value, list | tuple | np.ndarray):
        return value[at] if at < len(value) else None
    return value


def _steps(points: Floats) -> Floats:
    doubled = np.repeat(points, 2, axis=0)
    return np.column_stack([doubled[1:, 0], doubled[:-1, 1]])


def _path(points: Floats) -> str:
    """NaN is a gap. A point halfway between its neighbours, as a branch's middle, is left out."""
    is_idle = np.zeros(len(points), bool)
    is_idle[1:-1] = np.abs(points[:-2] + points[2:] - 2 * points[1:-1]).max(axis=1) < 1e-6
    tenths = np.round(10 * points[~is_idle])
    is_drawn = ~np.isnan(tenths[:, 0] + tenths[:, 1])
    letters = np.where(np.append(False, is_drawn[:-1]), "l", "m")[is_drawn]
    # Steps from the last point are shorter to write than places.
    steps = np.diff(tenths[is_drawn], axis=0, prepend=0) / 10 + 0.0
    return "".join(map("{}{:g} {:g}".format, letters.tolist(), *steps.T.tolist()))
