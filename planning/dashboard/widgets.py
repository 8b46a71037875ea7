"""Small pieces that several pages show."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planning.charts.style import method_name
from planning.dashboard.text import literal
from planning.errors import Problem
from planning.meshing import METHODS
from planning.tables import csv_bytes

_MAX_LISTED_PROBLEMS = 6
_COST_COLUMNS = ("cost", "bound")
_UNITS = {  # by the end of a column's name: the unit, and decimals to show
    "kw": ("kW", 1),
    "kvar": ("kvar", 1),
    "kva": ("kVA", 0),
    "km": ("km", 3),
    "pu": ("pu", 4),
    "pct": ("%", 1),
    "deg": ("°", 3),
    "a": ("A", 1),
    "seconds": ("s", 3),
    "hours": ("h", 2),
}
_HEADERS = {  # by the whole name: the header, and decimals to show
    "saifi": ("SAIFI (1/year)", 4),
    "saidi_hours": ("SAIDI (h/year)", 4),
    "caidi_hours": ("CAIDI (h)", 3),
    "asai": ("ASAI", 6),
    "ens_mwh": ("ENS (MWh/year)", 3),
    "unserved_kw": ("Left out (kW)", 0),
    "worst_unserved_kw": ("Most left out (kW)", 0),
    "customers": ("Customers", 0),
    "unserved_customers": ("Customers left out", 0),
}


def show_chart(figure: go.Figure, key: str, on_click: Callable[[], None] | None = None) -> None:
    removed = ["select2d", "lasso2d"]
    config = {"displaylogo": False, "modeBarButtonsToRemove": removed}
    if on_click is None:
        st.plotly_chart(figure, key=key, config=config)
    else:
        st.plotly_chart(figure, key=key, config=config, on_select=on_click, selection_mode="points")


def show_figures(figures: Sequence[tuple[str, str]]) -> None:
    """A row of headline figures that wraps on a narrow screen."""
    with st.container(horizontal=True):
        for label, value in figures:
            st.metric(label, value, border=True)


def show_heading(name: str, colour: str) -> None:
    """A panel's heading. `name` is never users' text."""
    dot = f'<span style="color: {colour}">●</span>'
    st.markdown(f"#### {dot} {name}", unsafe_allow_html=True, anchors=False)


def show_problems(problems: Sequence[Problem]) -> None:
    for severity, box, icon in (("error", st.error, "error"), ("warning", st.warning, "warning")):
        found = [problem for problem in problems if problem.severity == severity]
        lines = [literal(problem) for problem in found[:_MAX_LISTED_PROBLEMS]]
        if len(found) > len(lines):
            lines.append(f"And {len(found) - len(lines):,} more, in the table below.")
        if found:
            box("  \n".join(lines), icon=f":material/{icon}:")
        if len(found) > _MAX_LISTED_PROBLEMS:
            table = pd.DataFrame(map(vars, found)).astype({"row": "Int64"})
            order = ["file", "row", "column", "message", "remedy"]
            st.dataframe(table[order], hide_index=True, height=250, placeholder="")


def show_table(table: pd.DataFrame, file_name: str, currency: str = "") -> None:
    """A result table with units in its headers, and its download, which keeps blank columns."""
    config = {
        name: None if _is_blank(cells) else _column(str(name), cells, currency)
        for name, cells in table.items()
    }
    st.dataframe(table, hide_index=True, column_config=config, placeholder="")  # type: ignore[arg-type]
    download(f"Download {file_name}", file_name, lambda: csv_bytes(table))


def download(label: str, file_name: str, content: Callable[[], bytes], key: str = "") -> None:
    """The content is made on the click, and the click reruns nothing."""
    st.download_button(
        literal(label),
        content,
        file_name,
        "application/zip" if file_name.endswith(".zip") else "text/csv",
        key=key or f"download_{file_name}",
        on_click="ignore",
        icon=":material/download:",
    )


def _is_blank(cells: pd.Series) -> bool:
    return not cells.empty and bool((cells.isna() | (cells == "")).all())


def _column(name: str, cells: pd.Series, currency: str) -> Any:
    words = name.split("_")
    if not pd.api.types.is_float_dtype(cells):
        label = method_name(name) if name in METHODS else " ".join(words).capitalize()
        return st.column_config.Column(label)
    if name in _HEADERS:
        label, decimals = _HEADERS[name]
        return st.column_config.NumberColumn(label, format=f"%,.{decimals}f")
    if name in _COST_COLUMNS:
        unit, decimals = currency or "currency units", 2 if 0 < cells.max() < 1000 else 0
    elif words[-1] in _UNITS:
        unit, decimals = _UNITS[words.pop()]
    else:
        unit, decimals = "", 4
    label = (" ".join(words) or "time").capitalize() + (f" ({unit})" if unit else "")
    return st.column_config.NumberColumn(label, format=f"%,.{decimals}f")
