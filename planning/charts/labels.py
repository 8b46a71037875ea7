"""The buses' names: each on a side where it covers no line, no bus and no other name."""

from __future__ import annotations

import html
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
from scipy.spatial import KDTree

from planning.arrays import Flags, Floats
from planning.charts.layout.drawing import Drawing

_SIDES = {
    "top center": (0, 1),
    "top right": (1, 1),
    "middle right": (1, 0),
    "bottom right": (1, -1),
    "bottom center": (0, -1),
    "bottom left": (-1, -1),
    "middle left": (-1, 0),
    "top left": (-1, 1),
}
_WAYS = np.array(list(_SIDES.values()), dtype=float)
_PAPER_PX, _MARGINS_PX = 560, 100  # on a wider chart the texts only move further apart
_LETTER_EM, _LINE_EM = 0.6, 1.2
_SPACE_PX = np.array([4, 0])  # between names, or two numbers would read as one
_ALONG = np.linspace(0, 1, 13)[:, None, None]  # the points that stand for a segment
_ON_A_NAME, _ON_THE_EDGE, _ON_A_BUS, _ON_A_LINE = 1000, 50, 20, 2  # how bad it is to cover each
_BEYOND_PX = 21, 26  # that a name may reach past the outermost marks, across and up


class Names(NamedTuple):
    sides: np.ndarray  # per bus, as Plotly's `textposition`
    is_crowded: Flags  # on paper it would cover another name
    mark_px: Floats  # the size of the marker that it stands off from
    boxes_px: Floats  # of those that have room: their centres, and half their sizes


def pixels_per_unit(drawing: Drawing, height_px: float) -> Floats:
    """Across and up, in a chart as narrow as a printed one."""
    size = np.ptp(drawing.buses, axis=0)
    scale = np.array([_PAPER_PX, height_px - _MARGINS_PX]) / np.maximum(size, 1e-12)
    return np.where(size > 0, scale, _PAPER_PX) if drawing.is_schematic else scale.min().repeat(2)


def text_size_px(text: str, font_px: float) -> Floats:
    lines = [html.unescape(re.sub("<.*?>", "", line)) for line in text.split("<br>")]
    return font_px * np.array([_LETTER_EM * max(map(len, lines)), _LINE_EM * len(lines)])


def covered(centres: Floats, points: Floats, reach: Floats) -> Floats:
    """For each centre, how many of the points are within `reach` both across and up."""
    return np.asarray((np.abs(centres[:, None] - points) < reach).all(axis=2).sum(axis=1))


def place_names(
    drawing: Drawing, height_px: float, names: Sequence[str], font_px: Floats, mark_px: Floats
) -> Names:
    """Per bus; a blank name takes no room. Those in the largest type choose first.

    `mark_px` has two sizes: for a name beside the bus, and for one off its corner.
    """
    mark_px = mark_px[:, _WAYS.all(axis=1).astype(int)]
    scale = pixels_per_unit(drawing, height_px)
    buses = drawing.buses * scale
    corners = np.vstack([drawing.branches.points, drawing.busbars.points]) * scale
    segments = np.stack([corners[:-1], corners[1:]])
    segments = segments[:, np.isfinite(segments).all(axis=(0, 2))]
    lines = (segments[0] + _ALONG * (segments[1] - segments[0])).reshape(-1, 2)
    ends = segments.reshape(-1, 2)
    on_lines, at_ends = (
        KDTree(points, compact_nodes=False, balanced_tree=False) for points in (lines, ends)
    )
    away = (segments[::-1] - segments).reshape(-1, 2)
    low, high = buses.min(axis=0), buses.max(axis=0)
    centre, reach = (low + high) / 2, (high - low) / 2 + _BEYOND_PX
    sides, is_crowded = np.zeros(len(buses), dtype=int), np.zeros(len(buses), dtype=bool)
    centres, halves = np.empty((0, 2)), np.empty((0, 2))
    for bus in np.argsort(-font_px, kind="stable").tolist():
        if not names[bus]:
            continue
        half = text_size_px(names[bus], font_px[bus]) / 2
        radius = 0.625 * mark_px[bus, :, None] + 1  # as Plotly has it
        tried = buses[bus] + _WAYS * (half + radius)
        near = lines[
            on_lines.query_ball_point(buses[bus], 2 * half.max() + radius.max() + 2, np.inf)
        ]
        on_names = covered(tried, centres, half + halves + _SPACE_PX)
        harm = (
            _ON_A_NAME * on_names
            + _ON_THE_EDGE * (np.abs(tried - centre) + half - radius > reach).any(axis=1)
            + _ON_A_BUS * covered(tried, buses, half + 0.5)
            + _ON_A_LINE * covered(tried, near, half + 0.5)
            + _facing(away[at_ends.query_ball_point(buses[bus], 0.0)])
        )
        sides[bus] = best = harm.argmin()
        is_crowded[bus] = on_names[best] > 0
        if not is_crowded[bus]:
            centres, halves = np.vstack([centres, tried[best]]), np.vstack([halves, half])
    mark_px = mark_px[range(len(buses)), sides]
    return Names(np.array(list(_SIDES))[sides], is_crowded, mark_px, np.array([centres, halves]))


def drop_crowded_labels(figure: go.Figure) -> go.Figure:
    """For paper. The dashboard keeps them, and shows each once a zoom makes room for it."""
    for trace in figure.data:
        if isinstance(trace.meta, dict) and (crowded := set(trace.meta.get("crowded", ()))):
            trace.text = ["" if at in crowded else text for at, text in enumerate(trace.text)]
    return figure


def _facing(away: Floats) -> Floats:
    """Per side, from -1 to 1: how nearly one of these ways from a bus points there."""
    angles = np.arctan2(*away.T[::-1])[:, None] - np.arctan2(*_WAYS.T[::-1])
    return np.asarray(np.cos(angles).max(axis=0, initial=-1.0).round(6))
