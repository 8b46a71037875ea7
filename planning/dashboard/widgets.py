"""Small pieces that several pages show."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planning.charts.basemap import NO_MAP_FROM_DISK, add_map_background, has_place_on_earth
from planning.charts.style import LEAST_HEIGHT_PX, name_state
from planning.charts.tile_server import tile_server
from planning.dashboard.freshness import marked
from planning.dashboard.text import literal
from planning.errors import InputError
from planning.presentation.latex import latex_table
from planning.presentation.numbers import Figure, in_full
from planning.presentation.tables import heading, is_blank
from planning.tables import csv_bytes

_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".html": "text/html",
    ".tex": "application/x-tex",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".zip": "application/zip",
}
_MAP_HELP = (
    "The viewer's browser fetches the map from a tile server, which so learns where the network is."
)


def show_chart(
    figure: go.Figure,
    key: str,
    on_click: Callable[[], None] | None = None,
    file_stem: str = "",
    state: str = "",
) -> None:
    """Its camera button saves an SVG, named by `file_stem` or else by the key.

    `state` names its stage and scenario, where the figure cannot know them.
    """
    if has_place_on_earth(figure) and wants_map("Map background", key=f"map_{key}"):
        add_map_background(figure)
    removed = ["select2d", "lasso2d", "autoScale2d"]
    saved = {"format": "svg", "filename": marked(file_stem or key)}
    options: dict[str, Any] = {
        "config": {
            "displaylogo": False,
            "modeBarButtonsToRemove": removed,
            "toImageButtonOptions": saved,
        }
    }
    if on_click is not None:
        options |= {"on_select": on_click, "selection_mode": "points"}
    if shape := (name_state(figure, state).layout.meta or {}).get("shape"):
        of_width, more_px = shape
        st.html(_fitted(key, figure.layout.height, of_width, more_px + figure.layout.margin.t))
        options["height"] = "stretch"
    st.plotly_chart(figure, key=key, **options)


def wants_map(label: str, in_report: bool = False, **toggle: Any) -> bool:
    """A switch, which says what stands in the way of the map."""
    if not st.toggle(label, help=_MAP_HELP, **toggle):
        return False
    try:
        server = tile_server()
    except InputError as error:
        st.warning(literal(str(error)), icon=":material/warning:")
        return False
    if in_report and server.needs_referrer:
        st.caption(literal(NO_MAP_FROM_DISK))
    return True


def _fitted(key: str, most_px: int, of_width: float, more_px: int) -> str:
    """A style that makes a network lower as its panel narrows. Only padding can follow a width."""
    own = f".st-key-{re.sub('[^a-zA-Z0-9_-]', '-', key.strip())}"
    height = f"clamp({LEAST_HEIGHT_PX}px, {100 * of_width:.1f}% + {more_px}px, {most_px}px)"
    return (
        f"<style>{own} {{flex: none; height: auto; position: relative}}"
        f'{own}::before {{content: ""; display: block; padding-top: {height}}}'
        f":where({own} > div) {{position: absolute; inset: 0}}</style>"  # yields to full screen
    )


def show_figures(figures: Sequence[Figure | tuple[str, str]]) -> None:
    """A row of headline figures that wraps on a narrow screen."""
    with st.container(horizontal=True):
        for figure in figures:
            show_figure(figure, border=True)


def show_figure(figure: Figure | tuple[str, str], border: bool = False) -> None:
    if isinstance(figure, Figure):
        unit = figure.unit if figure.unit == "%" else literal(figure.unit)
        figure = figure.label, f"{figure.text} {unit}".strip()
    st.metric(*figure, border=border)


def show_assumed(*notes: str) -> None:
    """What the figures beside it take for granted."""
    if said := list(filter(None, notes)):
        st.caption(f":orange[:material/edit_note:] {literal(' '.join(said))}")


def show_heading(name: str, colour: str, aside: str = "") -> None:
    dot = f'<span style="color: {colour}">●</span>'
    quiet = "font-size: 0.85rem; font-weight: 400; opacity: 0.7"
    aside = aside and f' <span style="{quiet}">{literal(aside)}</span>'
    st.markdown(f"#### {dot} {literal(name)}{aside}", unsafe_allow_html=True, anchors=False)


def show_table(
    table: pd.DataFrame, file_name: str, currency: str = "", whole: pd.DataFrame | None = None
) -> None:
    """A result table with units in its headers, and its downloads. The CSV is of the `whole`."""
    shown = table.assign(**{name: _for_browser(table[name]) for name in _count_columns(table)})
    config = {
        name: None if is_blank(cells) else _column(str(name), cells, currency)
        for name, cells in shown.items()
    }
    st.dataframe(shown, hide_index=True, column_config=config, placeholder="")  # type: ignore[arg-type]
    with st.container(horizontal=True):
        download(
            f"Download {file_name}", file_name, lambda: csv_bytes(table if whole is None else whole)
        )
        tex_name = f"{PurePath(file_name).stem}.tex"
        download("LaTeX", tex_name, lambda: latex_table(table, currency=currency).encode())


def download(
    label: str, file_name: str, content: bytes | Callable[[], bytes], key: str = ""
) -> None:
    """A function is called only on the click, in its own thread. The click reruns nothing."""
    st.download_button(
        literal(label),
        content,
        marked(file_name),
        media_type(file_name),
        key=key or f"download_{file_name}",
        on_click="ignore",
        icon=":material/download:",
    )


def media_type(file_name: str) -> str:
    return _MEDIA_TYPES.get(PurePath(file_name).suffix, "application/octet-stream")


def _count_columns(table: pd.DataFrame) -> list[str]:
    """Those that hold integers of any size, as objects."""
    return [
        str(name)
        for name, cells in table.items()
        if cells.dtype == object and pd.api.types.infer_dtype(cells) == "integer"
    ]


def _for_browser(counts: pd.Series) -> pd.Series:
    """Numbers, which sort, unless the browser would round them."""
    if counts.dropna().max() < 2**53:
        return counts.astype("Int64")
    return counts.map(in_full, na_action="ignore")


def _column(name: str, cells: pd.Series, currency: str) -> Any:
    label, decimals = heading(name, cells, currency)
    if name in ("topologies", "evaluations") and pd.api.types.is_integer_dtype(cells):
        decimals = 0
    if decimals is None:
        return st.column_config.Column(label)
    return st.column_config.NumberColumn(label, format=f"%,.{decimals}f")
