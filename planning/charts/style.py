"""Colours and the common look. Every colour reads on both a white and a near-black page."""

from __future__ import annotations

import html
import re
import textwrap
from collections.abc import Collection, Iterable
from itertools import cycle
from typing import Any

import plotly.graph_objects as go
from plotly.colors import hex_to_rgb

from planning.case.model import Case
from planning.presentation.ties import LOSSES, method_name
from planning.ties import METHODS

# Okabe and Ito's colour-blind safe palette, with a violet and an olive for its black and yellow.
BLUE, ORANGE, GREEN, PINK = "#1F7FC0", "#E69F00", "#009E73", "#CC79A7"
SKY, VERMILION, VIOLET, OLIVE = "#56B4E9", "#D55E00", "#8C6BD8", "#999933"
GREY, FAINT = "#868E99", "rgba(134,142,153,0.55)"
INK = "#1C2530"  # as on paper; the dashboard draws it in its theme's text colour
MAX_PLOTTED_LOG10 = 15  # beyond, the browser's numbers round and later overflow
LEAST_HEIGHT_PX = 210  # that of the toolbar
_TOOLBAR_PX = 34
_TITLE_LETTERS = 36  # to a line, in the narrowest panel

_SUBSTATION_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, VERMILION, VIOLET, OLIVE)
# The methods have colours of their own, and beside them substations are grey. Marks tell the
# methods apart without colour.
_METHOD_LOOKS = (
    ("#E0245E", "circle"),
    ("#4466FF", "square"),
    ("#00AEBD", "diamond"),
    ("#B07D00", "x-thin"),
)
_OWN_METHOD_LOOKS = (("#55A800", "triangle-up"), ("#C74FD9", "star"), ("#FF7A66", "pentagon"))
# No two have the same period, so one's dashes cannot keep step with another's and cover them.
_DASHES = ("solid", "15px,10px", "9px,12px", "6px,11px", "4px,15px", "3px,10px", "2px,9px")

# From at ease to at the limit. Blue to orange survives every common kind of colour blindness.
STRESS_SCALE = ("#2C6FBB", "#4C97D0", "#7FB8D6", "#D9C36B", "#E69F00", "#D9711A", "#C8401E")


def method_colour(method: str, among: Iterable[str] = ()) -> str:
    """`among` names the methods shown with it, so that two of a user's own differ."""
    return _colour_and_symbol(method, among)[0]


def method_marker(method: str, among: Collection[str], least_px: float = 6) -> dict[str, Any]:
    """Hollow, and smaller than that of the method before, so that equal results all show."""
    colour, symbol = _colour_and_symbol(method, among)
    return {
        "symbol": f"{symbol}-open",
        "size": least_px + 4 * (len(among) - 1 - list(among).index(method)),
        "color": colour,
        "line": {"width": 2},
    }


def method_look(method: str, among: Collection[str], shape: str = "linear") -> dict[str, Any]:
    """A curve with more gaps than those drawn before it, so that all show where they coincide."""
    dash = _DASHES[min(list(among).index(method), len(_DASHES) - 1)]
    line = {"color": method_colour(method, among), "shape": shape, "width": 3.5, "dash": dash}
    marker = method_marker(method, among, 7)
    return {"name": method_label(method), "mode": "lines+markers", "line": line, "marker": marker}


def method_label(method: str) -> str:
    """A user's own method has the name that they gave it."""
    return plain(method_name(method))


def _colour_and_symbol(method: str, among: Iterable[str]) -> tuple[str, str]:
    own = sorted({*among, method} - set(METHODS))
    looks = (*_METHOD_LOOKS, *_OWN_METHOD_LOOKS)
    return looks[[*METHODS, *own].index(method) % len(looks)]


def substation_colours(case: Case) -> dict[str, str]:
    """By row, built or not, so that a substation keeps its colour from plan to plan."""
    names = case.buses.loc[case.buses["type"] == "substation", "bus"]
    return dict(zip(names, cycle(_SUBSTATION_COLOURS)))


def translucent(colour: str, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*hex_to_rgb(colour), opacity)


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
            "margin": {"l": 8, "r": _TOOLBAR_PX, "t": 8, "b": 8},
            "modebar": {"orientation": "v"},  # in the margin, where it covers nothing
            "legend": {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "title": None},
            "showlegend": True,
            "hovermode": "closest",
            "hoverlabel": {"align": "left"},
            "xaxis": {"title": {"text": x_title}, "automargin": True},
            "yaxis": {"title": {"text": y_title}, "automargin": True},
        }
    )


def name_state(figure: go.Figure, state: str) -> go.Figure:
    """Title it with the stage and scenario that it shows, worded as `design_state` does."""
    if not state:
        return figure
    title = state[0].upper() + state[1:]
    parts = re.split('(?<=",) ', title, maxsplit=1) if len(title) > _TITLE_LETTERS else [title]
    lines = [line for part in parts for line in textwrap.wrap(part, _TITLE_LETTERS, max_lines=2)]
    figure.layout.title = {
        "text": "<br>".join(map(plain, lines)),
        "font": {"size": 13},
        "pad": {"l": 8, "t": 8 if len(lines) == 1 else 17},  # of several, Plotly sets the baseline
        **{"xref": "container", "x": 0, "xanchor": "left"},
        **{"yref": "container", "y": 1, "yanchor": "top"},
    }
    # Plotly gives a title and a legend the same margin, so the legend starts with blank lines.
    blank = "<br>".join("\N{NO-BREAK SPACE}" * len(lines))
    figure.layout.legend.title = {"text": blank, "side": "top", "font": {"size": 13}}
    return figure.update_layout(margin_t=12 + 17 * len(lines))
