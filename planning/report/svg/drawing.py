"""A figure laid out for the page. Its title and keys stay outside the SVG, where they can wrap."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np
import plotly.graph_objects as go

from planning.report.svg import overlays
from planning.report.svg.axes import Axis, Extent, Scale, round_steps
from planning.report.svg.markup import Box, RichText, Spec, element, px
from planning.report.svg.overlays import Frame
from planning.report.svg.traces import Bars, Need, Scatter

_GRID, _RULE = "#e4e7eb", "#868e99"
_EDGE_PX, _AXIS_TITLE_PX, _TICK_GAP_PX = 4, 22, 6
_LEAST_NETWORK_PX = 90
_AXIS_FONT = {"size": 12}
_MAX_TOOLTIPS = 3000  # in a figure. With more, only its marks have them
_BAR_PX = 420  # the length of a colour bar


@dataclass(frozen=True)
class Drawing:
    svg: str
    title: str  # text
    legend: list[tuple[str, str]]  # an SVG, and its text
    colour_bar: str  # an SVG, or ""
    is_network: bool


def drawing_of(figure: go.Figure, width_px: int, hold_tiles_back: bool = False) -> Drawing:
    layout = figure.layout.to_plotly_json()
    specs = sorted((t.to_plotly_json() for t in figure.data), key=lambda t: t.get("zorder") or 0)
    across, up = (_axis(layout, specs, direction) for direction in "xy")
    traces = list(_traces(specs, across, up))
    needs = [*chain(*(trace.needs() for trace in traces)), *overlays.needs(layout, across, up)]
    is_network = across.spec.get("visible") is False
    height_px = layout["height"]
    frame = (_network_frame if is_network else _chart_frame)(across, up, needs, width_px, height_px)
    plotted = chain(
        overlays.tiles(layout, frame, hold_tiles_back),
        overlays.shapes(layout, frame),
        *(trace.svg(frame.x, frame.y) for trace in traces),
    )
    if is_network:
        height_px = frame.box.bottom
    else:
        plotted = chain(_axes(frame, height_px), [_clipped(frame.box, plotted)])
    return Drawing(
        _svg(chain(plotted, overlays.notes(layout, frame)), Box(0, 0, width_px, height_px)),
        RichText(layout.get("title", {}).get("text", "")).plain.replace("\n", " "),
        _legend(traces) if layout.get("showlegend", True) else [],
        "".join(_colour_bar(t["marker"]) for t in specs if "colorbar" in t.get("marker", ())),
        is_network,
    )


def _axis(layout: Spec, specs: Sequence[Spec], direction: str) -> Axis:
    given = (spec.get(direction, ()) for spec in specs)
    maybe_names = (data for data in given if getattr(data, "dtype", object) == object)  # noqa: E721
    return Axis(layout.get(f"{direction}axis", {}), list(chain(*maybe_names)))


def _traces(specs: Sequence[Spec], across: Axis, up: Axis) -> Iterator[Scatter | Bars]:
    stacks: dict[float, float] = {}
    is_crowded = sum(len(spec.get("hovertext", ())) for spec in specs) > _MAX_TOOLTIPS
    for spec in specs:
        if is_crowded and spec.get("mode") == "lines":
            spec = {key: value for key, value in spec.items() if key != "hovertext"}
        if spec["type"] not in ("scatter", "bar") or spec.get("xaxis", "x") != "x":
            raise NotImplementedError("The report draws one panel of scatter and bar traces.")
        yield Bars(spec, across, up, stacks) if spec["type"] == "bar" else Scatter(spec, across, up)


def _extents(needs: Sequence[Need], across: Axis, up: Axis) -> Iterator[Extent]:
    for axis, rows in (
        (across, [(x, -room.left, room.right) for x, _, room in needs]),
        (up, [(y, room.bottom, -room.top) for _, y, room in needs]),
    ):
        table = np.hstack([np.empty((3, 0)), *(np.broadcast_arrays(*row) for row in rows)])
        table = table[:, np.isfinite(table[0])]
        if axis.spec.get("rangemode") == "tozero" or not table.size:
            table = np.hstack([table, np.zeros((3, 1))])
        yield Extent(*table)


def _network_frame(
    across: Axis, up: Axis, needs: Sequence[Need], width_px: float, height_px: float
) -> Frame:
    """As large as its labels allow. One that is drawn to scale may leave some height unused."""
    wide, tall = _extents(needs, across, up)
    x_px, y_px = wide.fit(width_px - 2 * _EDGE_PX), tall.fit(height_px - 2 * _EDGE_PX)
    if "scaleanchor" in up.spec:
        x_px = y_px = min(x_px, y_px)
    used_px = tall.length_px(y_px) + 2 * _EDGE_PX if math.isfinite(y_px) else 0
    height_px = round(min(height_px, max(_LEAST_NETWORK_PX, used_px)))
    x = Scale(*wide.range(x_px, width_px), 0, width_px)
    y = Scale(*tall.range(y_px, height_px), height_px, 0)
    return Frame(across, up, x, y, Box(0, 0, width_px, height_px))


def _chart_frame(
    across: Axis, up: Axis, needs: Sequence[Need], width_px: float, height_px: float
) -> Frame:
    wide, tall = _extents(needs, across, up)
    top, bottom = 2 * _EDGE_PX, height_px - _AXIS_TITLE_PX * (1 + bool(_title(across).plain))
    y = _scale(up, tall, bottom, top)
    widest_px = max((RichText(text).width_px for _, text in up.ticks(y, "y")), default=0)
    left = min(width_px / 3, widest_px + _TICK_GAP_PX + _AXIS_TITLE_PX)
    right = width_px - _EDGE_PX
    if ticks := across.ticks(_scale(across, wide, left, right), "x"):
        # The last tick may be at the very end.
        right -= min(width_px / 8, RichText(max(ticks)[1]).width_px / 2)
    return Frame(across, up, _scale(across, wide, left, right), y, Box(left, top, right, bottom))


def _scale(axis: Axis, extent: Extent, start_px: float, end_px: float) -> Scale:
    length_px = abs(end_px - start_px)
    start, end = axis.spec.get("range", (0, 0))
    if not abs(end - start) > 0:
        start, end = extent.range(extent.fit(length_px), length_px)
    if axis.spec.get("autorange") == "reversed":
        start, end = end, start
    return Scale(start, end, start_px, end_px)


def _axes(frame: Frame, height_px: float) -> Iterator[str]:
    left, top, right, bottom = frame.box
    columns, rows = _spaced(frame.across.ticks(frame.x, "x")), frame.up.ticks(frame.y, "y")
    grid = [f"M{px(x)} {px(top)}V{px(bottom)}" for x, _ in columns]
    grid += [f"M{px(left)} {px(y)}H{px(right)}" for y, _ in rows]
    yield element("path", d="".join(grid), stroke=_GRID)
    yield element("path", d=f"M{px(left)} {px(top)}V{px(bottom)}H{px(right)}", stroke=_RULE)
    yield from (RichText(text).svg(x, bottom + _EDGE_PX, (0, 1)) for x, text in columns)
    yield from (RichText(text).svg(left - _TICK_GAP_PX, y, (-1, 0)) for y, text in rows)
    yield _title(frame.across).svg((left + right) / 2, height_px - 2, (0, -1))
    yield _title(frame.up).svg(-(top + bottom) / 2, 0, (0, 1), transform="rotate(-90)")


def _spaced(ticks: list[tuple[float, str]]) -> list[tuple[float, str]]:
    """Without those whose text would touch the one before."""
    kept, free_from = [], -math.inf
    for x, text in sorted(ticks):
        if (box := RichText(text).box(x, 0, (0, 0))).left >= free_from:
            kept.append((x, text))
            free_from = box.right + _TICK_GAP_PX
    return kept


def _title(axis: Axis) -> RichText:
    return RichText(axis.spec.get("title", {}).get("text") or "", _AXIS_FONT)


def _legend(traces: Iterable[Scatter | Bars]) -> list[tuple[str, str]]:
    return [
        (_svg([trace.swatch()], Box(-16, -8, 16, 8)), RichText(trace.spec["name"]).plain)
        for trace in traces
        if trace.spec.get("showlegend", True) and trace.spec.get("name")
    ]


def _colour_bar(marker: Spec) -> str:
    """Of a scale in bands, which names each colour at both its ends."""
    low, high = marker["cmin"], marker["cmax"]
    parts = [
        element("path", d=f"M{px(start * _BAR_PX)} 5H{px(end * _BAR_PX)}", **look)
        for (start, colour), (end, _) in pairwise(marker["colorscale"])
        if end > start and (look := {"stroke": colour, "stroke_width": 10})
    ]
    scale = Scale(low, high, 0, _BAR_PX)
    ticks = Axis({"tickvals": round_steps(low, high, 7)}, ()).ticks(scale, "x")
    parts += [RichText(text).svg(x, 12, (0, 1)) for x, text in ticks]
    parts.append(_title(Axis(marker["colorbar"], ())).svg(_BAR_PX / 2, 27, (0, 1)))
    return _svg(parts, Box(-24, 0, _BAR_PX + 24, 44))


def _clipped(box: Box, content: Iterable[str]) -> str:
    return _svg(content, box, x=px(box.left), y=px(box.top))


def _svg(content: Iterable[str], box: Box, **place: str) -> str:
    width, height = px(box.right - box.left), px(box.bottom - box.top)
    view = f"{px(box.left)} {px(box.top)} {width} {height}"
    return element("svg", content, viewBox=view, width=width, height=height, **place)
