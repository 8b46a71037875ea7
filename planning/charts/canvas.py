"""A network drawn as a few traces, however many branches it has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from planning.arrays import Flags, Floats
from planning.case.model import Case
from planning.charts.basemap import note_place_on_earth
from planning.charts.callouts import add_callouts
from planning.charts.equipment import branch_marks, bus_marks
from planning.charts.hover import held_voltages_pu
from planning.charts.style import GREY, new_figure, plain, substation_colours
from planning.network.graph import Graph, graph_of
from planning.network.layout import bus_positions

# A browser draws a few long paths at once, but not thousands of markers; and WebGL takes many
# seconds to start without a graphics card. So a large network has no dot for each bus.
LARGE_FROM_BUSES = 1000
_SHORT_SHARE = 0.06  # of the drawing
_MAX_LABELLED_BUSES = 100
_MAX_LABELLED_SUBSTATIONS = 40
_MAX_LABELLED_IN_A_PANEL = 8
_SIDE_DEG = {
    "top center": 90,
    "top right": 45,
    "middle right": 0,
    "bottom right": -45,
    "bottom center": -90,
    "bottom left": -135,
    "middle left": 180,
    "top left": 135,
}


@dataclass(frozen=True)
class Stroke:
    """How one kind of branch is drawn. Kinds differ in shape, which leaves colour free."""

    label: str
    width_px: float
    dash: str = "solid"
    colour: str = GREY


class Canvas:
    def __init__(self, case: Case, height_px: int) -> None:
        self.case = case
        self.graph = graph_of(case)
        self._buses = bus_positions(case)
        self._paths = _branch_paths(self.graph, self._buses)
        self.is_drawn = np.zeros(len(self._paths), dtype=bool)  # per branch, so far
        self.is_large = self.graph.bus_count >= LARGE_FROM_BUSES
        self._scale = float(np.clip((150 / self.graph.bus_count) ** 0.3, 0.45, 1.0))
        self.figure = new_figure(height_px=height_px)
        self.figure.update_layout(
            xaxis={"visible": False},
            yaxis={"visible": False, "scaleanchor": "x"},
            dragmode="pan",
            legend={"tracegroupgap": 0},
        )
        note_place_on_earth(self.figure, case, self._buses)

    @property
    def is_short(self) -> Flags:
        """Per branch: too short on the screen for its stroke to show, as most real cables are."""
        return self.shorter_than(_SHORT_SHARE)

    def shorter_than(self, share_of_drawing: float) -> Flags:
        lengths = np.hypot(*(self._paths[:, 2] - self._paths[:, 0]).T)
        return np.asarray(lengths < share_of_drawing * np.ptp(self._buses, axis=0).max())

    def add_branches(
        self, chosen: Flags, stroke: Stroke, colours: Sequence[str] | None = None
    ) -> None:
        """One trace per colour, all switched by one legend entry."""
        if not chosen.any():
            return
        self.is_drawn |= chosen
        line = {"width": max(1.0, stroke.width_px * self._scale), "dash": stroke.dash}
        shared = {"mode": "lines", "name": stroke.label, "legendgroup": stroke.label}
        if colours is not None:
            self._add(np.full((1, 2), np.nan), line={**line, "color": GREY}, **shared)
        each = np.array([stroke.colour] * len(chosen) if colours is None else colours)
        for colour in np.unique(each[chosen]).tolist():
            self._add(
                self._paths[chosen & (each == colour)].reshape(-1, 2),
                line={**line, "color": colour},
                showlegend=colours is None,
                hoverinfo="skip",
                **shared,
            )

    def add_shared_branches(self, users: Sequence[tuple[Flags, Stroke]]) -> None:
        """A branch that several of the strokes claim is split between them, along its length."""
        claims = np.array([chosen for chosen, _ in users])
        self.is_drawn |= claims.any(axis=0)
        shares, ends = np.maximum(claims.sum(axis=0), 1), claims.cumsum(axis=0)
        for (chosen, stroke), end in zip(users, ends, strict=True):
            start, stop = ((end - 1) / shares)[chosen], (end / shares)[chosen]
            steps = start, np.clip(0.5, start, stop), stop, start * np.nan
            points = np.stack([_along(self._paths[chosen], step) for step in steps], axis=1)
            line = {"width": stroke.width_px * self._scale, "color": stroke.colour}
            points = np.vstack([points.reshape(-1, 2), [np.nan, np.nan]])  # in the key even if idle
            look = {"name": stroke.label, "legendgroup": stroke.label}
            self._add(points, mode="lines", line=line, hoverinfo="skip", **look)

    def label_branches(self, texts: Mapping[int, str], in_view: Flags) -> None:
        """By row. The texts keep off the branches `in_view`."""
        places, shown = self._paths[list(texts), 1], self._paths[in_view, :3].reshape(-1, 2)
        add_callouts(self.figure, list(texts.values()), places, shown, self._buses)

    def add_branch_hovers(self, texts: Sequence[str], chosen: Flags | None = None) -> None:
        """Plotly hovers on points only, so each branch gets an invisible one at its middle."""
        rows = np.arange(len(texts)) if chosen is None else np.flatnonzero(chosen)
        self._add_hovers(self._paths[rows, 1], [texts[row] for row in rows.tolist()])

    def add_branch_handles(self, texts: Sequence[str], chosen: Flags) -> None:
        """Hovers that can also be clicked, each giving its branch's row as `customdata`."""
        if self.is_large:
            self.add_branch_hovers(texts, chosen)
            return
        rows = np.flatnonzero(chosen).tolist()
        self._add(
            self._paths[rows, 1],
            mode="markers",
            marker={"size": 14, "color": "rgba(0,0,0,0)"},
            hovertext=[texts[row] for row in rows],
            hoverinfo="text",
            customdata=rows,
            showlegend=False,
        )

    def mark_branches(self, chosen: Flags, label: str, marker: dict[str, Any], **more: Any) -> None:
        self._mark(self._paths[chosen, 1], label, marker, zorder=1, **more)  # above its buses

    def mark_buses(self, chosen: Flags, label: str, marker: dict[str, Any]) -> None:
        self._mark(self._buses[chosen], label, marker)

    def add_buses(
        self,
        texts: Sequence[str],
        colours: Sequence[str] | None = None,
        labels: bool = True,
        plain_substations: bool = False,
        dot_px: float | None = None,
    ) -> None:
        graph = self.graph
        names = self.case.buses["bus"].map(plain).to_numpy()
        if labels and self.case.buses["source_voltage_pu"].notna().any():
            held = held_voltages_pu(self.case).map("<br>{:.3f} pu".format).to_numpy()
            names = np.where(graph.is_substation, names + held, names)
        self._mark_equipment(1.0 if labels else 0.65)
        sides = _label_sides(graph, self._buses)
        hovers = np.array(texts, dtype=object)
        loads, stations = ~graph.is_substation, graph.is_substation
        if self.is_large:
            on_a_line = np.isin(np.arange(graph.bus_count), [graph.from_bus, graph.to_bus])
            self._add_hovers(self._buses[loads & on_a_line], hovers[loads & on_a_line].tolist())
            loads = loads & ~on_a_line
        named = labels and graph.bus_count <= _MAX_LABELLED_BUSES
        dot_px = dot_px or (9 if labels else 5)
        size_px = np.where(graph.needs_supply[loads], dot_px, 4) * self._scale
        self._add_markers(
            self._buses[loads],
            hovers[loads].tolist(),
            {
                "size": size_px,
                "color": GREY if colours is None else np.array(colours)[loads].tolist(),
                "opacity": 1,
                "line": {"width": 0},
            },
            _labels(names[loads], sides[loads], {"size": 11}) if named else None,
        )
        self._add_markers(
            self._buses[stations],
            hovers[stations].tolist(),
            {
                "size": (18 if labels else 12) * (0.6 if self.is_large else 1),
                "color": GREY
                if plain_substations or (self.is_large and not labels)
                else list(substation_colours(self.case).values()),
                "symbol": np.where(graph.is_source[stations], "square", "square-open").tolist(),
                "line": {"width": np.where(graph.is_source[stations], 0, 2.5)},
                "opacity": 1,
            },
            _labels(
                names[stations], sides[stations], {"size": 14 if labels else 11, "weight": "bold"}
            )
            if stations.sum() <= (_MAX_LABELLED_SUBSTATIONS if labels else _MAX_LABELLED_IN_A_PANEL)
            else None,
        )

    def add_substation_key(self) -> None:
        graph = self.graph
        for label, symbol, chosen in (
            ("Substation", "square", graph.is_source),
            ("Site, not built", "square-open", graph.is_substation & ~graph.is_source),
        ):
            if chosen.any():
                marker = {"symbol": symbol, "size": 11, "color": GREY}
                self._add(np.full((1, 2), np.nan), mode="markers", name=label, marker=marker)

    def add_colour_bar(
        self, title: str, scale: Sequence[str], low: float, high: float, below: bool = False
    ) -> None:
        steps = [
            [(band + edge) / len(scale), colour]
            for band, colour in enumerate(scale)
            for edge in (0, 1)
        ]
        bar = {"title": {"text": title, "side": "right"}, "thickness": 12, "len": 0.7}
        if below:
            bar |= {"orientation": "h", "y": 0, "yanchor": "top", "len": 0.9, "thickness": 9}
            bar["title"] = {"text": title, "side": "bottom", "font": {"size": 12}}
        marker = {"color": [low], "cmin": low, "cmax": high, "colorscale": steps, "colorbar": bar}
        self._add(np.full((1, 2), np.nan), mode="markers", marker=marker, showlegend=False)

    def _mark_equipment(self, scale: float) -> None:
        for marks, points, size_px in (
            (bus_marks(self.case), self._buses, 17 * self._scale),
            (branch_marks(self.case), self._paths[:, 1], 14),
        ):
            for mark in marks:
                if mark.chosen.sum() < LARGE_FROM_BUSES:
                    self._mark(points[mark.chosen], mark.label, mark.marker(size_px * scale))

    def _mark(self, points: Floats, label: str, marker: dict[str, Any], **more: Any) -> None:
        if len(points):
            self._add(points, mode="markers", name=label, marker=marker, hoverinfo="skip", **more)

    def _add_hovers(self, points: Floats, hovers: list[str]) -> None:
        """The corners of an unseen line answer the pointer, and cost the browser nothing."""
        self._add(
            points,
            mode="lines",
            line={"width": 0, "color": GREY},
            hovertext=hovers,
            hoverinfo="text",
            showlegend=False,
        )

    def _add_markers(
        self,
        points: Floats,
        hovers: list[str],
        marker: dict[str, Any],
        labels: dict[str, Any] | None = None,
    ) -> None:
        self._add(
            points,
            mode="markers" if labels is None else "markers+text",
            marker=marker,
            hovertext=hovers,
            hoverinfo="text",
            showlegend=False,
            **(labels or {}),
        )

    def _add(self, points: Floats, **style: Any) -> None:
        self.figure.add_trace(go.Scatter(x=points[:, 0], y=points[:, 1], **style))


def _along(paths: Floats, share: Floats) -> Floats:
    """The point at this share of each path."""
    end = np.where((share < 0.5)[:, None], paths[:, 0], paths[:, 2])
    return np.asarray(paths[:, 1] + (end - paths[:, 1]) * np.abs(2 * share - 1)[:, None])


def _labels(names: np.ndarray, sides: np.ndarray, font: dict[str, Any]) -> dict[str, Any]:
    padded = [f"\N{NO-BREAK SPACE}{name}\N{NO-BREAK SPACE}" for name in names]  # clear of a ring
    return {"text": padded, "textposition": sides.tolist(), "textfont": font, "cliponaxis": False}


def _label_sides(graph: Graph, buses: Floats) -> np.ndarray:
    """For each bus, the side that is farthest from all its branches."""
    near = np.concatenate([graph.from_bus, graph.to_bus])
    far = np.concatenate([graph.to_bus, graph.from_bus])
    east, north = (buses[far] - buses[near]).T
    alignment = np.cos(np.arctan2(north, east)[:, None] - np.radians(list(_SIDE_DEG.values())))
    crowding = np.full((graph.bus_count, len(_SIDE_DEG)), -1.0)
    np.maximum.at(crowding, near, alignment)
    return np.array(list(_SIDE_DEG))[crowding.argmin(axis=1)]


def _branch_paths(graph: Graph, buses: Floats) -> Floats:
    """Per branch: start, middle, end and a gap. Parallel branches bow to alternate sides."""
    low, high = np.sort([graph.from_bus, graph.to_bus], axis=0)
    rank = pd.Series(low).groupby([low, high]).cumcount().to_numpy()
    bow = 0.12 * np.ceil(rank / 2) * (-1.0) ** rank
    start, end = buses[low], buses[high]
    middle = (start + end) / 2 + bow[:, None] * (end - start)[:, ::-1] * [-1, 1]
    return np.stack([start, middle, end, np.full_like(start, np.nan)], axis=1)
