"""How each uploaded file was read, with the means to correct it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from planning.case.cells import DOUBT, quoted
from planning.dashboard.data.questions import answer, say_lost
from planning.dashboard.draft import Draft
from planning.dashboard.echoes import following
from planning.dashboard.text import literal
from planning.errors import Problem
from planning.presentation.numbers import counted
from planning.tables.answers import UNUSED
from planning.tables.kinds import KINDS
from planning.tables.raw import RawTable
from planning.tables.reading.columns import answer_for, as_labelled, offered
from planning.tables.reading.table import MARK_KEY, ColumnReading, Reading

_PER_ROW = 4
_MAX_NOTES = 100
_MAX_FILES = 30
_IN_USE = "readings_in_use"
_KINDS = {"": "not used"} | {kind: kind.replace("_", " ") for kind in KINDS}
_DECIMAL_MARKS = {"": "As the numbers show", "point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}


def show_import_notes(notes: Sequence[Problem]) -> None:
    if notes:
        label = f"Assumed, dropped or approximated in reading ({len(notes):,})"
        with st.expander(label, expanded=True, icon=":material/warning:"):
            show_notes(notes)


def show_notes(notes: Sequence[Problem]) -> None:
    lines = [f"- {literal(f'{note.message} {note.remedy}')}" for note in notes[:_MAX_NOTES]]
    if len(notes) > len(lines):
        lines.append(f"- And {len(notes) - len(lines):,} more.")
    st.markdown("\n".join(lines))


def show_readings(draft: Draft) -> None:
    readings = {reading.raw.file: reading for reading in draft.found.readings}
    unread = (raw for raw in draft.sources.raws if raw.file in draft.found.sources.values())
    every = (*(reading.raw for reading in readings.values()), *unread, *draft.found.unused)
    if not (raws := list({raw.file: raw for raw in every if raw.rows}.values())):
        return
    is_asking = any(problem.question for problem in draft.problems) or draft.hurdle
    needs_a_look = draft.found.unused or any(map(_needs_a_look, readings.values()))
    is_in_use = st.session_state.pop(_IN_USE, False)  # it must not close under the hand
    is_open = bool(is_in_use or (needs_a_look and not is_asking))
    with st.expander("How your files were read", is_open, icon=":material/table_view:"):
        if edited := [name for name in draft.edits if name in draft.found.sources]:
            st.caption(
                f"To read a table in another way undoes your edits to it: {', '.join(edited)}."
            )
        for raw in raws[:_MAX_FILES]:
            with st.container(border=True):
                _show_file(draft, raw, readings.get(raw.file))
        if draft.sources.answers:
            st.button("Forget my answers", "forget_answers", on_click=_forget, args=(draft,))


def _forget(draft: Draft) -> None:
    say_lost(draft.read_again(replace(draft.sources, answers={})))


def _needs_a_look(reading: Reading) -> bool:
    """A column with values that is not used, or was not taken as typed."""
    filled = (column for column in reading.columns if column.example[0])
    return any(c.meaning is None or c.example[0] != c.example[1] for c in filled)


def _show_file(draft: Draft, raw: RawTable, reading: Reading | None) -> None:
    kind = next((k for k, file in draft.found.sources.items() if file == raw.file), "")
    about, kinds, marks = st.columns([2, 1, 1], vertical_alignment="center")
    about.markdown(f"**{literal(raw.file)}**")

    def hold(new: str) -> None:
        answer(draft, *((new, raw.file) if new else (kind, UNUSED)))

    with kinds:
        _choose("Holds the", f"holds_{raw.file}", _KINDS, kind, hold)
    if reading is None:
        about.caption(literal(f"{raw.form}."))
        return
    rows = counted(len(reading.given), "row", "rows")
    if reading.header_row >= 0:  # a layer's field names stand in no row
        start = f"Header in row {reading.header_row}, then"
        rows = f"{start if reading.header_row else 'No header, and'} {rows}"
    about.caption(literal(f"{raw.form}. {rows}."))
    with marks:
        key = kind + MARK_KEY
        now = draft.sources.answers.get(key, "")
        _choose("Decimal mark", key, _DECIMAL_MARKS, now, partial(answer, draft, key))
    meanings = offered(reading.kind) | {answer_for(c.meaning): c.meaning for c in reading.columns}
    options = dict(as_labelled(meanings))
    shown = [column for column in reading.columns if column.example[0]]
    for first in range(0, len(shown), _PER_ROW):
        for cell, column in zip(st.columns(_PER_ROW), shown[first:], strict=False):
            with cell.container(gap=None):
                now, respond = answer_for(column.meaning), partial(answer, draft, column.key)
                _choose(literal(column.title), column.key, options, now, respond)
                st.caption(literal(_example(column)))


def _choose(
    label: str, key: str, options: Mapping[str, str], now: str, respond: Callable[[str], None]
) -> None:
    names = list(options)
    at = names.index(now) if now in options else 0

    def change(chosen: str) -> None:
        st.session_state[_IN_USE] = True
        respond(chosen)

    control = following(f"reading_{key}", names[at], change)
    st.selectbox(label, names, at, options.__getitem__, **control)


def _example(column: ColumnReading) -> str:
    typed, read = column.example
    if typed == read or column.meaning is None:
        return quoted(typed)
    if read.endswith(DOUBT):
        return f"{quoted(typed)} is ambiguous: choose the decimal mark"
    return f"{quoted(typed)} → {read} {column.meaning.column.unit}"
