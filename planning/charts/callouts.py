"""Texts that point at places on a drawing, and keep clear of each other."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from planning.arrays import Floats
from planning.charts.style import GREY

_WAYS = np.array([(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)])
_LEADERS_PX = (16, 34, 54)
_LETTER_PX, _LINE_PX = 7.5, 18
_NARROW_PX, _MARGINS_PX = 560, 80  # on a wider chart the texts only move further apart
# What a text may cover, and how bad that is.
_ON_A_TEXT, _ON_A_POINT, _ON_A_BUS, _PER_LEADER_PX = 100, 12, 1, 0.08


def add_callouts(
    figure: go.Figure, texts: Sequence[str], places: Floats, in_view: Floats, buses: Floats
) -> None:
    """Each text points at its place. It keeps off the points `in_view`, and then off the buses."""
    room_px = np.array([_NARROW_PX, figure.layout.height - _MARGINS_PX])
    px_per_unit = (room_px / np.maximum(np.ptp(buses, axis=0), 1e-12)).min()
    ways = np.tile(_WAYS, (len(_LEADERS_PX), 1))
    lengths_px = np.repeat(_LEADERS_PX, len(_WAYS))
    leaders_px = ways / np.hypot(*ways.T)[:, None] * lengths_px[:, None]
    centres_px, halves_px = np.empty((0, 2)), np.empty((0, 2))
    for text, (x, y) in zip(texts, places, strict=True):
        half_px = np.array([_LETTER_PX * len(re.sub("<.*?>", "", text)), _LINE_PX]) / 2
        tried_px = px_per_unit * np.array([x, y]) + leaders_px + ways * half_px
        harm = (
            _ON_A_TEXT * _covered(tried_px, centres_px, half_px + halves_px)
            + _ON_A_POINT * _covered(tried_px, px_per_unit * in_view, half_px + 3)
            + _ON_A_BUS * _covered(tried_px, px_per_unit * buses, half_px)
            + _PER_LEADER_PX * lengths_px
        )
        east, north = ways[best := harm.argmin()]
        centres_px = np.vstack([centres_px, tried_px[best]])
        halves_px = np.vstack([halves_px, half_px])
        figure.add_annotation(
            x=x,
            y=y,
            text=text,
            ax=leaders_px[best, 0],
            ay=-leaders_px[best, 1],
            xanchor=("right", "center", "left")[east + 1],
            yanchor=("top", "middle", "bottom")[north + 1],
            arrowcolor=GREY,
            arrowwidth=1,
            arrowhead=0,
            standoff=4,
            font={"size": 12, "weight": "bold", "color": GREY},
        )


def _covered(centres: Floats, points: Floats, reach: Floats) -> Floats:
    """For each centre, how many of the points are within `reach` both across and up."""
    return np.asarray((np.abs(centres[:, None] - points) < reach).all(axis=2).sum(axis=1))
