"""How each uploaded file was read, with the means to correct it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import streamlit as st

from planning.case.cells import DOUBT, quoted
from planning.case.schema import TABLES
from planning.dashboard.draft import Draft
from planning.dashboard.text import literal
from planning.errors import Problem
from planning.tables.headers import Meaning, meanings
from planning.tables.reading import ColumnReading, Reading, interpret

_NOT_USED = "not used"
_PER_ROW = 4
_MAX_NOTES = 100
_DECIMAL_MARKS = {"As the numbers show": "", "Point: 1,234.5": ".", "Comma: 1.234,5": ","}


def show_import_notes(notes: Sequence[Problem]) -> None:
    if notes:
        label = f"Dropped or approximated on import ({len(notes):,})"
        with st.expander(label, expanded=True, icon=":material/warning:"):
            show_notes(notes)


def show_notes(notes: Sequence[Problem]) -> None:
    lines = [f"- {literal(f'{note.message} {note.remedy}')}" for note in notes[:_MAX_NOTES]]
    if len(notes) > len(lines):
        lines.append(f"- And {len(notes) - len(lines):,} more.")
    st.markdown("\n".join(lines))


def show_readings(draft: Draft) -> None:
    if not draft.readings:
        return
    for reading in draft.readings:
        if not reading.table:
            st.warning(
                f"{literal(reading.raw.file)}: its name and headers do not tell which table it is. "
                "Choose that below.",
                icon=":material/help:",
            )
    needs_a_look = any(map(_needs_a_look, draft.readings))
    with st.expander("How your files were read", needs_a_look, icon=":material/table_view:"):
        for reading in draft.readings:
            with st.container(border=True):
                _show_reading(draft, reading)


def _needs_a_look(reading: Reading) -> bool:
    """Anything but the schema's own headers over cells that were taken as typed."""
    # A choice of the user's counts, or the panel would shut as the last column is mended.
    return bool(reading.mapping or reading.decimal_mark) or any(
        column.meaning is None
        or column.header != column.meaning.column.name
        or column.example[0] != column.example[1]
        for column in reading.columns
    )


def _show_reading(draft: Draft, reading: Reading) -> None:
    key = f"reading_{reading.raw.file}"
    about, which, marks = st.columns([2, 1, 1], vertical_alignment="center")
    about.markdown(f"**{literal(reading.raw.file)}**")
    rows = "1 row" if len(reading.frame) == 1 else f"{len(reading.frame):,} rows"
    about.caption(f"{reading.raw.form}. Header in row {reading.header_row}, then {rows}.")
    is_locked = reading.table in draft.edited and not about.checkbox(
        "Read the file again, and discard my edits to this table", key=f"{key}_unlock"
    )

    def choose(label: str, name: str, options: list[str], now: str) -> None:
        st.session_state[f"{key}_{name}"] = now
        st.selectbox(
            label,
            options,
            key=f"{key}_{name}",
            disabled=is_locked,
            on_change=lambda: _change(draft, reading, name, st.session_state[f"{key}_{name}"]),
        )

    with which:
        choose("Table", "table", [*TABLES, _NOT_USED], reading.table or _NOT_USED)
    if not reading.table:
        st.caption(literal("Headers: " + ", ".join(column.header for column in reading.columns)))
        return
    with marks:
        now = next(text for text, mark in _DECIMAL_MARKS.items() if mark == reading.decimal_mark)
        choose("Decimal mark", "mark", list(_DECIMAL_MARKS), now)
    options = list(_options(reading))
    shown = [(at, column) for at, column in enumerate(reading.columns) if column.example[0]]
    for start in range(0, len(shown), _PER_ROW):
        for cell, (at, column) in zip(st.columns(_PER_ROW), shown[start:], strict=False):
            with cell.container(gap=None):
                label = literal(column.header.strip() or f"Column {at + 1}")
                choose(label, str(at), options, _label(column.meaning))
                st.caption(literal(_example(column)))


def _options(reading: Reading) -> dict[str, Meaning | None]:
    table = TABLES[reading.table]
    offered = [None, *(each for column in table.columns for each in meanings(column, table))]
    offered += [column.meaning for column in reading.columns]  # such as a stage's demand
    return {_label(meaning): meaning for meaning in offered}


def _label(meaning: Meaning | None) -> str:
    return _NOT_USED if meaning is None else meaning.label


def _example(column: ColumnReading) -> str:
    typed, read = column.example
    if typed == read or column.meaning is None:
        return quoted(typed)
    if read.endswith(DOUBT):
        return f"{quoted(typed)} is ambiguous: choose the decimal mark"
    return f"{quoted(typed)} → {read} {column.meaning.column.unit}"


def _change(draft: Draft, reading: Reading, what: str, choice: str) -> None:
    name, mark = reading.table, reading.decimal_mark
    mapping: Mapping[int, Meaning | None] = reading.mapping
    if what == "table":
        name, mapping = "" if choice == _NOT_USED else choice, {}
    elif what == "mark":
        mark = _DECIMAL_MARKS[choice]
    else:
        chosen = _options(reading)[choice]
        # The column moves here from wherever the user had put it before.
        kept = {
            at: m for at, m in mapping.items() if not (m and chosen and m.column == chosen.column)
        }
        mapping = kept | {int(what): chosen}
    if name != reading.table and name in draft.tables:
        st.toast(f"Replaced {name}.", icon=":material/check:")
    draft.take([interpret(reading.raw, name, mapping, mark)], instead_of=reading)
