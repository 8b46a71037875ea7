"""The ties on the network: one method's, all methods' together or side by side, and one move."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Mapping

import pandas as pd
import plotly.graph_objects as go

from planning.arrays import Flags
from planning.charts.canvas import Canvas, Stroke
from planning.charts.hover import branch_hovers, bus_hovers, with_lines
from planning.charts.style import (
    FAINT,
    GREY,
    INK,
    method_colour,
    method_label,
    method_marker,
    plain,
    translucent,
)
from planning.presentation.comparison import choosers, disputed_ties, standing
from planning.presentation.ties import method_name
from planning.ties import Mesh, best_mesh, tie_loop, ties_after

_MAX_LABELLED_TIES = 16  # more names would hide the network; the marks and hovers remain
_PANEL_PX, _TITLE_PX = 400, 44
_GAP = 0.015  # between panels, as a share of the width
_UNSEEN_SHARE = 0.03  # of the drawing


def comparison_figure(meshes: Mapping[str, Mesh], height_px: int = 620) -> go.Figure:
    """One network with the ties that all methods chose, and who chose each of the others."""
    best, who, disputed = best_mesh(meshes), choosers(meshes), disputed_ties(meshes)
    if len(meshes) == 1:
        return ties_figure(best, height_px=height_px, labels=True)
    canvas = _radial(best, height_px)
    shared = [tie for tie in who if tie not in disputed]
    _add_ties(canvas, shared, Stroke(f"Chosen by all ({len(shared):,})", 5, colour=INK))
    own = {name: _named(canvas, (t for t in disputed if name in disputed[t])) for name in meshes}
    looks = {name: Stroke(method_label(name), 7, colour=method_colour(name, own)) for name in own}
    if disputed:
        canvas.add_shared_branches([(own[name], looks[name]) for name in meshes])
    is_labelled = len(disputed) <= _MAX_LABELLED_TIES
    for name in meshes if canvas.is_large or not is_labelled else ():
        marker, label = method_marker(name, meshes), looks[name].label
        canvas.mark_branches(own[name], label, marker, legendgroup=label, showlegend=False)
    if is_labelled:
        rows = {name: row for row, name in enumerate(best.case.branches["branch"])}
        texts = {rows[tie]: _names(each, meshes) for tie, each in disputed.items()}
        canvas.label_branches(texts, _named(canvas, who))
    states = {tie: f"Chosen by {', '.join(map(method_name, each))}" for tie, each in who.items()}
    return _finished(canvas, meshes.values(), states, labels=True)


def ties_figure(
    mesh: Mesh, disputed: Collection[str] = (), height_px: int = 380, labels: bool = False
) -> go.Figure:
    """The radial network with one method's ties. `disputed` branches get a ring."""
    canvas = _radial(mesh, height_px)
    return _with_ties(canvas, mesh, method_colour(mesh.method), disputed, labels)


def panels_figure(meshes: Mapping[str, Mesh], columns: int = 2) -> go.Figure:
    """A panel for each method. Zooming or panning one moves them all."""
    best, disputed = best_mesh(meshes), disputed_ties(meshes)
    columns = min(columns, len(meshes))
    rows = math.ceil(len(meshes) / columns)
    panels = [
        _with_ties(_radial(best, _PANEL_PX), mesh, method_colour(name, meshes), disputed, False)
        for name, mesh in meshes.items()
    ]
    panel_px = panels[0].layout.height
    height_px = rows * (panel_px + _TITLE_PX)
    figure = go.Figure(layout=panels[0].layout)
    figure.update_layout(showlegend=False, height=height_px)
    shape = figure.layout.meta["shape"][0] * rows / columns
    figure.layout.meta = {**figure.layout.meta, "shape": [shape, rows * _TITLE_PX]}
    frame = {"x0": 0, "x1": 1, "y0": 0, "y1": 1, "line": {"color": FAINT, "width": 1}}
    for place, (name, panel) in enumerate(zip(meshes, panels, strict=True)):
        row, column = divmod(place, columns)
        number = str(place + 1) if place else ""
        x, y = f"x{number}", f"y{number}"
        left, bottom = column * (1 + _GAP) / columns, (rows - 1 - row) / rows
        right, top = min(1, left + (1 + _GAP) / columns - _GAP), bottom + panel_px / height_px
        across = {"domain": [left, right], "anchor": y, "visible": False}
        up = {"domain": [bottom, top], "anchor": x, "visible": False}
        if place:
            across["matches"], up["matches"] = "x", "y"
        figure.update_layout({f"xaxis{number}": across, f"yaxis{number}": up})
        figure.add_shape(type="rect", xref=f"{x} domain", yref=f"{y} domain", **frame)
        figure.add_traces([trace.update(xaxis=x, yaxis=y) for trace in panel.data])
        for text, size, at, side in (
            (f"<b>{_names([name], meshes)}</b>", 14, left, "left"),
            (standing(meshes[name], best), 12, right, "right"),
        ):
            figure.add_annotation(
                text=text,
                font={"size": size, "color": GREY},
                showarrow=False,
                **{"xref": "paper", "x": at, "xanchor": side},
                **{"yref": "paper", "y": top, "yanchor": "bottom"},
            )
    return figure


def move_figure(
    mesh: Mesh, step: int, height_px: int = 560, among: Iterable[str] = ()
) -> go.Figure:
    """The ties after a move, counted from 1, and the loop that each tie which it adds closes.

    `among` names the methods that this one is compared with, to keep its colour.
    """
    move, colour = mesh.moves.iloc[step - 1], method_colour(mesh.method, among)
    added, removed, held = move["added"], move["removed"], ties_after(mesh, step)
    canvas = _radial(mesh, height_px)
    loops = _named(canvas, (line for tie in added for line in tie_loop(mesh.case, tie).branches))
    canvas.add_branches(loops, Stroke("Loop that it closes", 11, colour=translucent(colour, 0.35)))
    _add_ties(canvas, set(held) - set(added), Stroke("Chosen before", 4, colour=INK))
    _add_ties(canvas, added, Stroke("Added", 7, colour=colour))
    canvas.add_branches(_named(canvas, removed), Stroke("Given up", 2, "3px,2px", INK))
    cross = {"symbol": "x-thin-open", "size": 14, "color": INK, "line": {"width": 2.5}}
    canvas.mark_branches(
        _named(canvas, removed), "Given up", cross, legendgroup="Given up", showlegend=False
    )
    states = dict.fromkeys(held, "Tie") | dict.fromkeys(removed, "Given up")
    return _finished(canvas, [mesh], states, labels=True)


def _radial(mesh: Mesh, height_px: int) -> Canvas:
    """What the methods start from."""
    canvas = Canvas(mesh.case, height_px)
    canvas.add_branches(canvas.graph.is_closed, Stroke("Radial", 1.5, colour=FAINT))
    is_kept = canvas.graph.is_tie & ~_named(canvas, mesh.ties["branch"])
    canvas.add_branches(is_kept, Stroke("Already open", 3, "4px,2px"))
    return canvas


def _with_ties(
    canvas: Canvas, mesh: Mesh, colour: str, disputed: Collection[str], labels: bool
) -> go.Figure:
    names, is_built = mesh.ties["branch"], mesh.ties["existing"].astype(bool)
    _add_ties(canvas, names[is_built], Stroke("Built tie", 4, "5px,2px", colour))
    _add_ties(canvas, names[~is_built], Stroke("New tie", 4.5, colour=colour))
    ring = {"symbol": "circle-open", "size": 20, "color": INK, "line": {"width": 1.5}}
    canvas.mark_branches(_named(canvas, set(names) & set(disputed)), "Differs", ring)
    return _finished(canvas, [mesh], dict.fromkeys(names, "Tie"), labels)


def _add_ties(canvas: Canvas, names: Iterable[str], stroke: Stroke) -> None:
    """A tie that is too short to see gets a dot."""
    chosen = _named(canvas, names)
    canvas.add_branches(chosen, stroke)
    canvas.mark_branches(
        chosen & (canvas.is_large | canvas.shorter_than(_UNSEEN_SHARE)),
        "Tie",
        {"size": 7 if canvas.is_large else 9, "color": stroke.colour},
        legendgroup=stroke.label,
        showlegend=False,
    )


def _finished(
    canvas: Canvas, meshes: Iterable[Mesh], states: Mapping[str, str], labels: bool
) -> go.Figure:
    """With hovers and buses. `states` says what each of the chosen ties is."""
    case = canvas.case
    names = case.branches["branch"]
    said = [
        plain(states.get(name, "Radial" if is_closed else "Already open"))
        for name, is_closed in zip(names, canvas.graph.is_closed, strict=True)
    ]
    ties = pd.concat([mesh.ties for mesh in meshes]).drop_duplicates("branch").set_index("branch")
    hovers = with_lines(
        branch_hovers(case, said, None), ties.reindex(names), {"cost": "Cost {:,.0f}"}
    )
    canvas.add_branch_hovers(hovers, canvas.is_drawn)
    canvas.add_buses(bus_hovers(case, None), labels=labels, plain_substations=True, dot_px=4.5)
    return canvas.figure


def _named(canvas: Canvas, branches: Iterable[str]) -> Flags:
    return canvas.case.branches["branch"].isin(list(branches)).to_numpy()


def _names(methods: list[str], among: Collection[str]) -> str:
    """Each in its colour."""
    return ", ".join(
        f'<span style="color:{method_colour(name, among)}">{method_label(name)}</span>'
        for name in methods
    )
