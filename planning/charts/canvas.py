"""A network drawn as a few traces, however many branches it has."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.case.model import Case
from planning.charts.basemap import note_place_on_earth
from planning.charts.callouts import add_callouts
from planning.charts.equipment import branch_marks, bus_marks
from planning.charts.hover import held_voltages_pu
from planning.charts.labels import place_names, text_size_px
from planning.charts.layout import drawing_of
from planning.charts.style import GREY, LEAST_HEIGHT_PX, new_figure, plain, substation_colours
from planning.network.graph import graph_of

# A browser draws a few long paths at once, but not thousands of markers; and WebGL takes many
# seconds to start without a graphics card. So a large network has no dot for each bus.
LARGE_FROM_BUSES = 1000
_SHORT_SHARE = 0.06  # of the drawing
_MAX_LABELLED_BUSES, _MAX_LABELLED_ON_A_GRID = 100, 160
_MAX_LABELLED_SUBSTATIONS = 40
_MAX_LABELLED_IN_A_PANEL = 8
_WIDEST_PX = 1100  # of a drawing
_KEY_PX, _BAR_PX = 90, 50  # what its key, and a colour bar below it, add to its height
_CLEARANCE = np.array([[1.2], [0.6]])  # of a name, by a mark's size: beside it, and off a corner
_UNSEEN = "rgba(0,0,0,0)"
_MAX_STEP_PX = 70  # between the rows of a diagram


@dataclass(frozen=True)
class Stroke:
    """How one kind of branch is drawn. Kinds differ in shape, which leaves colour free."""

    label: str
    width_px: float
    dash: str = "solid"
    colour: str = GREY
    is_always_in_key: bool = False  # a shorter key would put a panel out of line with the next


class Canvas:
    def __init__(self, case: Case, height_px: int, like: Case | None = None) -> None:
        """A flat network takes less than `height_px`. For `like`, see `drawing_of`."""
        self.case = case
        self.equipped = case  # whose capacitors and regulators are marked as being in place
        self.graph = graph_of(case)
        self._drawing = drawing = drawing_of(case, like)
        self._buses, self._middles, self._paths = drawing.buses, drawing.middles, drawing.branches
        self.is_drawn = np.zeros(self.graph.branch_count, dtype=bool)  # per branch, so far
        self._marks_px = np.zeros(self.graph.bus_count)  # the largest round each bus
        self._labels: list[tuple[str, Floats]] = []
        self.is_large = self.graph.bus_count >= LARGE_FROM_BUSES
        self._scale = float(np.clip((150 / self.graph.bus_count) ** 0.3, 0.45, 1.0))
        width, height = np.ptp(self._buses, axis=0).tolist()
        shape = 1.0 if drawing.is_schematic else height / max(width, height)
        needed_px = _MAX_STEP_PX * (height + 1) if drawing.is_schematic else _WIDEST_PX * shape
        needed_px = max(round(needed_px) + _KEY_PX + _BAR_PX, LEAST_HEIGHT_PX)
        self.figure = new_figure(height_px=min(height_px, needed_px))
        self.figure.update_layout(
            xaxis={"visible": False},
            yaxis={"visible": False, "scaleanchor": None if drawing.is_schematic else "x"},
            dragmode="pan",
            legend={"tracegroupgap": 0},
            meta={"shape": [shape, _KEY_PX]},  # the height that it needs: by its width, and more
        )
        note_place_on_earth(self.figure, case, self._buses)
        if drawing.is_schematic:  # the same view, whichever of the ties that bend out are drawn
            corners = np.vstack([self._buses, self._paths.points])
            extent = np.array([np.nanmin(corners, axis=0), np.nanmax(corners, axis=0)])
            self._add(extent, mode="lines", line={"width": 0}, hoverinfo="skip", showlegend=False)

    @property
    def is_short(self) -> Flags:
        """Per branch: too short on the screen for its stroke to show, as most real cables are."""
        return self.shorter_than(_SHORT_SHARE)

    def shorter_than(self, share_of_drawing: float) -> Flags:
        lengths = np.hypot(*(self._buses[self.graph.to_bus] - self._buses[self.graph.from_bus]).T)
        return np.asarray(lengths < share_of_drawing * np.ptp(self._buses, axis=0).max())

    def add_branches(
        self, chosen: Flags, stroke: Stroke, colours: Sequence[str] | None = None
    ) -> None:
        """One trace per colour, all switched by one legend entry."""
        if not (chosen.any() or stroke.is_always_in_key):
            return
        self.is_drawn |= chosen
        line = {"width": max(1.0, stroke.width_px * self._scale), "dash": stroke.dash}
        shared = {"mode": "lines", "name": stroke.label, "legendgroup": stroke.label}
        if colours is not None or not chosen.any():
            colour = stroke.colour if colours is None else GREY
            self._add(np.full((1, 2), np.nan), line={**line, "color": colour}, **shared)
        each = np.array([stroke.colour] * len(chosen) if colours is None else colours)
        for colour in np.unique(each[chosen]).tolist():
            self._add(
                self._paths.chosen(chosen & (each == colour)),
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
            parts = [
                self._paths.part(row, (end[row] - 1) / shares[row], end[row] / shares[row])
                for row in np.flatnonzero(chosen).tolist()
            ]
            line = {"width": stroke.width_px * self._scale, "color": stroke.colour}
            points = np.vstack([*parts, [np.nan, np.nan]])  # in the key even if idle
            look = {"name": stroke.label, "legendgroup": stroke.label}
            self._add(points, mode="lines", line=line, hoverinfo="skip", **look)

    def label_branches(self, texts: Mapping[int, str], in_view: Flags) -> None:
        """By row. The texts keep off the branches `in_view`."""
        self._add_callouts(list(texts.values()), self._middles[list(texts)], in_view)

    def label_place(self, text: str, place: Floats) -> None:
        """`add_buses` writes it, clear of the names."""
        self._labels.append((text, place))

    def buses_at(self, rows: Ints, room_px: float = 0) -> Floats:
        """Their places. Their names will leave this much room for a mark."""
        self._marks_px[rows] = self._marks_px[rows].clip(room_px)
        return self._buses[rows]

    def along(self, rows: Ints, shares: Floats | None = None) -> Floats:
        """A place on each of these branches: this share of the way from from_bus, or its middle."""
        if shares is None:
            return self._middles[rows]
        places = np.empty((len(rows), 2))
        for at, (row, share) in enumerate(zip(rows.tolist(), shares.tolist(), strict=True)):
            tips = self._paths.points[self._paths.owner == row][[0, -2]]
            ends = self._buses[[self.graph.from_bus[row], self.graph.to_bus[row]]]
            is_backwards = np.hypot(*(tips - ends[::-1]).T).sum() < np.hypot(*(tips - ends).T).sum()
            places[at] = self._paths.part(row, *[1 - share if is_backwards else share] * 2)[0]
        return places

    def mark_places(self, places: Floats, label: str, marker: dict[str, Any]) -> None:
        self._mark(places, label, marker, zorder=1)  # above the buses

    def add_branch_hovers(self, texts: Sequence[str], chosen: Flags | None = None) -> None:
        """Plotly hovers on points only, so each branch gets an invisible one at its middle."""
        rows = np.arange(len(texts)) if chosen is None else np.flatnonzero(chosen)
        self._add_hovers(self._middles[rows], [texts[row] for row in rows.tolist()])

    def add_branch_handles(self, texts: Sequence[str], chosen: Flags) -> None:
        """Hovers that can also be clicked, each giving its branch's row as `customdata`."""
        if self.is_large:
            self.add_branch_hovers(texts, chosen)
            return
        rows = np.flatnonzero(chosen).tolist()
        self._add(
            self._middles[rows],
            mode="markers",
            marker={"size": 14, "color": _UNSEEN},
            hovertext=[texts[row] for row in rows],
            hoverinfo="text",
            customdata=rows,
            showlegend=False,
        )

    def mark_branches(self, chosen: Flags, label: str, marker: dict[str, Any], **more: Any) -> None:
        self._mark(self._middles[chosen], label, marker, zorder=1, **more)  # above its buses

    def mark_buses(self, chosen: Flags, label: str, marker: dict[str, Any]) -> None:
        self._marks_px[chosen] = self._marks_px[chosen].clip(marker.get("size", 0))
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
        hovers = np.array(texts, dtype=object)
        loads, stations = ~graph.is_substation, graph.is_substation
        paint = np.array([GREY] * graph.bus_count if colours is None else colours, dtype=object)
        is_plain = plain_substations or (self.is_large and not labels)
        paint[stations] = GREY if is_plain else list(substation_colours(self.case).values())
        size_px = np.where(graph.needs_supply, dot_px or (9 if labels else 5), 4) * self._scale
        size_px[stations] = (18 if labels else 12) * (0.6 if self.is_large else 1)
        self._add_busbars(paint, 1.0 if labels else 0.7)
        self._mark_equipment(1.0 if labels else 0.65)
        self._add_names(labels, size_px)
        if self.is_large:
            on_a_line = np.isin(np.arange(graph.bus_count), [graph.from_bus, graph.to_bus])
            self._add_hovers(self._buses[loads & on_a_line], hovers[loads & on_a_line].tolist())
            loads = loads & ~on_a_line
        self._add_markers(
            self._buses[loads],
            hovers[loads].tolist(),
            {
                "size": size_px[loads],
                "color": GREY if colours is None else paint[loads].tolist(),
                "opacity": 1,
                "line": {"width": 0},
            },
        )
        self._add_markers(
            self._buses[stations],
            hovers[stations].tolist(),
            {
                "size": size_px[stations].max(initial=0),
                "color": GREY if is_plain else paint[stations].tolist(),
                "symbol": np.where(graph.is_source[stations], "square", "square-open").tolist(),
                "line": {"width": np.where(graph.is_source[stations], 0, 2.5)},
                "opacity": 1,
            },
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
            self.figure.layout.meta["shape"][1] += _BAR_PX
        marker = {"color": [low], "cmin": low, "cmax": high, "colorscale": steps, "colorbar": bar}
        self._add(np.full((1, 2), np.nan), mode="markers", marker=marker, showlegend=False)

    def _add_busbars(self, colours: np.ndarray, scale: float) -> None:
        bars, is_substation = self._drawing.busbars, self.graph.is_substation
        for kind, width_px in ((is_substation, 6.0), (~is_substation, 4.0)):
            for colour in dict.fromkeys(colours[bars.owner[kind[bars.owner]]]):
                line = {"width": width_px * scale * self._scale**2, "color": colour}
                points = bars.chosen(kind & (colours == colour))
                self._add(points, mode="lines", line=line, hoverinfo="skip", showlegend=False)

    def _add_names(self, in_full: bool, dot_px: Floats) -> None:
        """Unless they are too many. Each stands off from an unseen marker, to clear the marks."""
        stations, names = self.graph.is_substation, self.case.buses["bus"].map(plain).to_numpy()
        if in_full and self.case.buses["source_voltage_pu"].notna().any():
            held = held_voltages_pu(self.case).map("<br>{:.3f} pu".format).to_numpy()
            names = np.where(stations, names + held, names)
        most = _MAX_LABELLED_ON_A_GRID if self._drawing.is_schematic else _MAX_LABELLED_BUSES
        most_stations = _MAX_LABELLED_SUBSTATIONS if in_full else _MAX_LABELLED_IN_A_PANEL
        is_named = np.where(
            stations, stations.sum() <= most_stations, in_full and len(names) <= most
        )
        fonts = {"size": 11}, {"size": 14 if in_full else 11, "weight": "bold"}
        font_px = np.where(stations, 15 if in_full else 12, 11)  # bold is wider
        shown = np.where(is_named, names, "").tolist()
        sizes_px = np.maximum(dot_px, _CLEARANCE * self._marks_px)
        placed = place_names(self._drawing, self.figure.layout.height, shown, font_px, sizes_px.T)
        mark_px = placed.mark_px
        if self._labels:
            texts, places = zip(*self._labels, strict=True)
            self._add_callouts(texts, np.array(places), self.graph.is_built, placed.boxes_px)
        if self._drawing.is_schematic and is_named[stations].any():
            # Plotly makes room for markers but not for texts, and the substations are at the top.
            tallest_px = max(text_size_px(name, font_px.max())[1] for name in names[stations])
            room = {"size": 1.6 * tallest_px + mark_px[stations].max(), "color": _UNSEEN}
            top = np.array([[self._buses[:, 0].mean(), self._buses[stations, 1].max()]])
            self._add(top, mode="markers", marker=room, hoverinfo="skip", showlegend=False)
        for kind, font in zip((is_named & ~stations, is_named & stations), fonts, strict=True):
            if kind.any():
                self._add(
                    self._buses[kind],
                    mode="markers+text",
                    marker={"size": mark_px[kind], "color": _UNSEEN, "line": {"width": 0}},
                    text=names[kind].tolist(),
                    textposition=placed.sides[kind].tolist(),
                    textfont=font,
                    cliponaxis=False,
                    meta={"crowded": np.flatnonzero(placed.is_crowded[kind]).tolist()},
                    hoverinfo="skip",
                    showlegend=False,
                )

    def _add_callouts(
        self, texts: Sequence[str], places: Floats, in_view: Flags, names_px: Floats | None = None
    ) -> None:
        shown = np.vstack([self._paths.chosen(in_view), self._middles[in_view]])
        add_callouts(self.figure, texts, places, shown, self._drawing, names_px)

    def _mark_equipment(self, scale: float) -> None:
        for mark in bus_marks(self.equipped):
            if mark.chosen.sum() < LARGE_FROM_BUSES:
                self.mark_buses(mark.chosen, mark.label, mark.marker(17 * self._scale * scale))
        for mark in branch_marks(self.equipped):
            if mark.chosen.sum() < LARGE_FROM_BUSES:
                self._mark(self._middles[mark.chosen], mark.label, mark.marker(14 * scale))

    def _mark(self, points: Floats, label: str, marker: dict[str, Any], **more: Any) -> None:
        if len(points):
            self._add(points, mode="markers", name=label, marker=marker, hoverinfo="skip", **more)

    def _add_hovers(self, points: Floats, hovers: list[str]) -> None:
        """The corners of an unseen line answer the pointer, and cost the browser nothing."""
        self._add(
            points,
            mode="lines",
            line={"width": 0, "color": GREY},
            hovertext=hovers if any(hovers) else None,
            hoverinfo="text",
            showlegend=False,
        )

    def _add_markers(self, points: Floats, hovers: list[str], marker: dict[str, Any]) -> None:
        look = {"mode": "markers", "marker": marker, "showlegend": False}
        self._add(points, hovertext=hovers, hoverinfo="text", **look)

    def _add(self, points: Floats, **style: Any) -> None:
        # As a dict: Plotly would check and copy a `go.Scatter` a second time.
        self.figure.add_trace({"type": "scatter", "x": points[:, 0], "y": points[:, 1], **style})
