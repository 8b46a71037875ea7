"""Colours and the common look. Every colour reads on both a white and a near-black page."""

from __future__ import annotations

import html
from itertools import cycle
from typing import Any

import plotly.graph_objects as go

from planning.case.model import Case
from planning.presentation.ties import LOSSES, method_name
from planning.ties import METHODS

# Okabe and Ito's colour-blind safe palette, with a violet and an olive for its black and yellow.
BLUE, ORANGE, GREEN, PINK = "#1F7FC0", "#E69F00", "#009E73", "#CC79A7"
SKY, VERMILION, VIOLET, OLIVE = "#56B4E9", "#D55E00", "#8C6BD8", "#999933"
GREY, FAINT = "#868E99", "rgba(134,142,153,0.55)"

_SUBSTATION_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, VIOLET, OLIVE)
# By a method's place in the registry. Dashes and marks tell equal results apart.
_METHOD_COLOURS = dict(zip(METHODS, cycle((ORANGE, BLUE, GREEN, PINK, SKY))))
_MARKS = (("solid", "circle"), ("dash", "square"), ("dot", "diamond"), ("dashdot", "x"))
_METHOD_MARKS = dict(zip(METHODS, cycle(_MARKS)))

# From at ease to at the limit. Blue to orange survives every common kind of colour blindness.
STRESS_SCALE = ("#2C6FBB", "#4C97D0", "#7FB8D6", "#D9C36B", "#E69F00", "#D9711A", "#C8401E")


def method_colour(method: str) -> str:
    return _METHOD_COLOURS.get(method, VIOLET)


def method_marks(method: str) -> tuple[str, str]:
    return _METHOD_MARKS.get(method, ("solid", "circle"))


def method_look(method: str, shape: str = "linear") -> dict[str, Any]:
    dash, symbol = method_marks(method)
    colour = method_colour(method)
    return {
        "name": method_name(method),
        "mode": "lines+markers",
        "line": {"color": colour, "dash": dash, "shape": shape, "width": 2},
        "marker": {"symbol": symbol, "size": 7},
    }


def substation_colours(case: Case) -> dict[str, str]:
    """By row, built or not, so that a substation keeps its colour from plan to plan."""
    names = case.buses.loc[case.buses["type"] == "substation", "bus"]
    return dict(zip(names, cycle(_SUBSTATION_COLOURS)))


def plain(text: object) -> str:
    """Users' text, made safe for labels and hovers, where Plotly reads HTML."""
    return html.escape(str(text), quote=False)


def cost_title(currency: str, what: str = "Cost") -> str:
    return f"{what} ({plain(currency) or 'currency units'})"


def loss_title(column: str) -> str:
    name, unit = LOSSES[column]
    return f"{name} ({unit})"


def new_figure(x_title: str = "", y_title: str = "", height_px: int = 340) -> go.Figure:
    return go.Figure(
        layout={
            "height": height_px,
            "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
            "legend": {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "title": None},
            "showlegend": True,
            "hovermode": "closest",
            "hoverlabel": {"align": "left"},
            "xaxis": {"title": {"text": x_title}, "automargin": True},
            "yaxis": {"title": {"text": y_title}, "automargin": True},
        }
    )
