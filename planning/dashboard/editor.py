"""Editors for a draft's tables and settings, driven by the schema."""

from __future__ import annotations

import uuid
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import streamlit as st

from planning.case.catalogue import builtin_conductors
from planning.case.cells import as_text
from planning.case.schema import BUSES, SETTINGS, TABLES, Column, Table, with_stage_demand
from planning.case.settings import Settings
from planning.case.text import text_table
from planning.dashboard.draft import Draft
from planning.dashboard.echoes import following
from planning.dashboard.problems import show_problems
from planning.dashboard.sources import FIRST_ROW, numbered
from planning.dashboard.text import literal
from planning.tables.kinds import SETTING_NAMES
from planning.tables.numerals import plain_number
from planning.tables.reading.units import given_meaning
from planning.tables.structure.headers import Meaning

_PROBLEM = "problem"
_SETTINGS_PER_ROW = 4


@dataclass
class Grid:
    """What an editor started from. It reports edits against that, so that must not move."""

    base: pd.DataFrame
    notes: dict[int, str]  # by row number
    all_columns: bool
    offered: list[str]  # the columns that the table may have
    result: pd.DataFrame | None  # the draft's table after this editor's last change
    key: str = field(default_factory=lambda: uuid.uuid4().hex)
    edits: dict[str, Any] = field(default_factory=dict)  # the last that it reported


def edit_table(
    draft: Draft,
    grids: dict[str, Grid],
    table: Table,
    all_columns: bool,
    only: Collection[str] = (),
    read_only: Collection[str] = (),
) -> None:
    """With `only`, the other columns are hidden, and rows can be neither added nor removed."""
    current, notes = draft.tables.get(table.name), _row_notes(draft, table, only)
    if table is BUSES:
        table = with_stage_demand(_demand_headers(draft))
    grid = grids.get(table.name)
    if (
        grid is None
        or grid.key not in st.session_state  # the page was left, and the widget with it
        or grid.result is not current
        or grid.all_columns != all_columns
        or grid.offered != table.column_names
        # A new editor loses the cursor, so a half-typed row does not start one: a mended row does.
        or not grid.notes.items() <= notes.items()
    ):
        base = _starting_table(table, current, all_columns, draft.first_row(table.name))
        grid = grids[table.name] = Grid(base, notes, all_columns, table.column_names, current)

    # Columns go by position: headers as typed may be blank or repeated.
    shown = grid.base.set_axis([str(at) for at in range(grid.base.shape[1])], axis="columns")
    config: dict[str, Any] = {"_index": st.column_config.Column("row", width=50, disabled=True)}
    found = _meanings(table, grid.base.columns)
    names = [m.column.name if m else h for h, m in zip(grid.base.columns, found, strict=True)]
    for key, header, meaning, name in zip(
        shown.columns, grid.base.columns, found, names, strict=True
    ):
        is_unused = len(shown) and not all_columns and (shown[key] == "").all()
        is_hidden = is_unused or (only and name not in only)
        config[key] = None if is_hidden else _column_config(header, meaning, shown[key])
    if grid.notes:
        shown.insert(0, _PROBLEM, [grid.notes.get(row, "") for row in shown.index])
        config[_PROBLEM] = st.column_config.TextColumn("⚠ problem", width="large", disabled=True)
    st.data_editor(
        shown,
        key=grid.key,
        column_config=config,
        num_rows="fixed" if only else "dynamic",
        disabled=[str(at) for at, name in enumerate(names) if name in read_only],
        hide_index=False,
        placeholder="",
        on_change=_keep_edits,
        args=(draft, grid, table),
    )
    file = draft.file_of(table.name)
    unmarked_rows = notes.keys() - grid.notes.keys()
    own = [problem for problem in draft.problems if problem.file == file]
    show_problems(
        [p for p in own if p.row in unmarked_rows or (not p.row and p.severity == "error")]
    )


def with_edits(
    base: pd.DataFrame, edits: Mapping[str, Any], comma_columns: Sequence[Meaning | None] = ()
) -> pd.DataFrame:
    """`base` after the changes that Streamlit's editor reports, by row and column position.

    `comma_columns` has the meaning of each column, if the table came with decimal commas.
    """
    cells = base.to_numpy(dtype=object).tolist()
    cells += [[""] * base.shape[1] for _ in edits["added_rows"]]
    changes = [*edits["edited_rows"].items(), *enumerate(edits["added_rows"], start=len(base))]
    meanings = dict(enumerate(comma_columns))
    for row, values in changes:
        for column, value in values.items():
            if column.isdecimal():
                cells[int(row)][int(column)] = _either_mark(
                    as_text(value), meanings.get(int(column))
                )
    deleted = set(edits["deleted_rows"])
    kept = [row for at, row in enumerate(cells) if at not in deleted]
    return pd.DataFrame(kept, columns=base.columns, dtype=object)


def edit_settings(
    draft: Draft, names: Sequence[str] = tuple(SETTINGS), per_row: int = _SETTINGS_PER_ROW
) -> None:
    settings = [SETTINGS[name] for name in names]
    for start in range(0, len(settings), per_row):
        cells = st.columns(per_row)
        for cell, setting in zip(cells, settings[start:], strict=False):
            with cell:
                edit_setting(draft, setting.name, key=f"setting_{setting.name}")


def edit_setting(draft: Draft, name: str, key: str, example: str = "", title: str = "") -> None:
    setting, header = SETTINGS[name], draft.setting_header(name)
    start = draft.setting(name)
    default = as_text(getattr(Settings() if draft.case is None else draft.case.settings, name))
    label = _label(replace(setting, name=title or name))
    if given_meaning(header, SETTING_NAMES):
        label = header

    def keep(text: str) -> None:
        draft.set_setting(name, typed_setting(name, text, draft.has_decimal_comma("settings")))

    shared: dict[str, Any] = {
        "label": label,  # not escaped: a screen reader would speak the backslashes
        "help": literal(setting.help),
        **following(key, start, keep),
    }
    blank = example or (f"{default} (default)" if default else "not set")
    if setting.choices and draft.setting(name) in ("", *setting.choices):
        blank = f"{usual} (default)" if (usual := getattr(Settings(), name)) else "not set"
        options = ["", *setting.choices]
        at = options.index(start)
        st.selectbox(options=options, index=at, format_func=lambda c: c or blank, **shared)
    else:
        st.text_input(value=start, placeholder=blank, **shared)
    for error in draft.errors_in_setting(name):
        st.error(literal(f"{error.message} {error.remedy}"), icon=":material/error:")


def typed_setting(name: str, text: str, has_decimal_comma: bool = False) -> str:
    """13,8 is 13.8."""
    setting, text = SETTINGS[name], text.strip()
    is_plain = not (has_decimal_comma or "," in text)
    return text if is_plain else _either_mark(text, Meaning(setting, setting.unit))


def _either_mark(text: str, meaning: Meaning | None) -> str:
    """In a file with decimal commas, a typed 1.500 may be meant either way: it is marked so."""
    if meaning is None or meaning.column.kind != "number":
        return text
    return plain_number(text, meaning.column, "", meaning.factor)


def _meanings(table: Table, headers: Iterable[str]) -> list[Meaning | None]:
    own = {column.name: Meaning(column, column.unit) for column in table.columns}
    return [given_meaning(h, TABLES[table.name]) or own.get(h) for h in headers]


def _keep_edits(draft: Draft, grid: Grid, table: Table) -> None:
    edits, found = st.session_state[grid.key], _meanings(table, grid.base.columns)
    before, grid.edits = grid.edits, {kind: deepcopy(own) for kind, own in edits.items() if own}
    if grid.edits == before:  # an echo from a browser that lags
        return
    edited = with_edits(grid.base, edits, found if draft.has_decimal_comma(table.name) else ())
    is_blank = (edited == "").all(axis=None)
    draft.update({table.name: None if is_blank and not table.required else edited})
    if not edits["deleted_rows"]:  # else the rows are numbered anew, in a new editor
        grid.result = draft.tables.get(table.name)
    else:
        grid.result = edited


def _demand_headers(draft: Draft) -> list[str]:
    """Two per stage, and the bus table's own headers."""
    case = draft.last_valid_case
    stages = () if case is None or case.stages is None else case.stages["stage"]
    offered = [f"{power}_{stage}" for power in ("p_kw", "q_kvar") for stage in stages]
    own = [h for h in map(str, draft.tables.get(BUSES.name, ())) if not given_meaning(h, BUSES)]
    return list(dict.fromkeys([*offered, *own]))


def _starting_table(
    table: Table, current: pd.DataFrame | None, all_columns: bool, first_row: int = FIRST_ROW
) -> pd.DataFrame:
    if current is None:
        current = text_table(builtin_conductors()) if table.name == "conductors" else pd.DataFrame()
    if all_columns or current.empty:
        present = {found.column.name for found in _meanings(table, current.columns) if found}
        current = current.assign(**{c: "" for c in table.column_names if c not in present})
    return numbered(current.astype(object), first_row).rename_axis(None)


def _row_notes(draft: Draft, table: Table, only: Collection[str]) -> dict[int, str]:
    notes: dict[int, str] = {}
    for problem in draft.problems:
        is_in_view = not only or problem.column in only
        if problem.file == draft.file_of(table.name) and problem.row is not None and is_in_view:
            note = f"⚠ {problem.column}: {problem.message} {problem.remedy}"
            notes[problem.row] = f"{notes.get(problem.row, '')} {note}".strip()
    return notes


def _column_config(header: str, meaning: Meaning | None, cells: pd.Series) -> Any:
    if meaning is None:
        return st.column_config.TextColumn(header, help="Not used; carried into the results.")
    column = meaning.column
    label, hint = _label(column) if header == column.name else header, literal(column.help)
    if column.choices and cells.isin(["", *column.choices]).all():
        return st.column_config.SelectboxColumn(label, help=hint, options=["", *column.choices])
    # Numbers are edited as text too, so that a mistyped one stays in view to be mended.
    return st.column_config.TextColumn(
        label, help=hint, alignment="right" if column.kind == "number" else "left"
    )


def _label(column: Column) -> str:
    return f"{column.name} ({column.unit})" if column.unit else column.name
