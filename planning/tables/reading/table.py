"""From a file's cells to a table in the schema's names, units and numbers, and how that went."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import pandas as pd

from planning.case.cells import DOUBT, CellError, parse_cell, quoted
from planning.case.schema import TABLES, Table
from planning.case.settings import Settings
from planning.case.sheet import NOT_USED, ROW_INDEX
from planning.errors import InputError, Problem, Question
from planning.tables import numerals
from planning.tables.answers import Answers, as_choices, assumed
from planning.tables.kinds import KINDS, LOADED_BRANCHES, SETTING_NAMES, has_ends
from planning.tables.raw import RawTable
from planning.tables.reading.choices import Place, is_blank, is_choice, read_choice, read_choices
from planning.tables.reading.columns import Columns, ask_which_is_which, find_columns
from planning.tables.reading.leftovers import ask_about_leftovers
from planning.tables.reading.load_buses import ask_about_load_buses
from planning.tables.reading.sheet_notes import sheet_notes
from planning.tables.reading.statuses import find_statuses
from planning.tables.reading.stray_flags import set_aside_stray_flags
from planning.tables.reading.units import given_meaning, in_schema_units, unit_header
from planning.tables.reading.unstated import settle_units
from planning.tables.structure import decimals, headers
from planning.tables.structure.decimals import Cell, Clues
from planning.tables.structure.footers import total_rows
from planning.tables.structure.headers import Meaning
from planning.tables.structure.layout import lay_out
from planning.tables.vocabulary import listed
from planning.tables.vocabulary.columns import UNIT_HEADERS

MARK_KEY = ".decimal_mark"  # after the table's name
DECIMAL_MARKS = {name: mark for mark, name in numerals.MARKS.items()}  # by answer


@dataclass(frozen=True)
class Surroundings:
    """What the other tables and the user's settings tell about this one."""

    settings: Settings = field(default_factory=Settings)
    means_pu: bool = False  # base_mva is given under that name
    lacks_demand: bool = False  # so the branches may carry it
    clues: Clues = field(default_factory=dict)
    offers_devices: bool = False


@dataclass(frozen=True)
class ColumnReading:
    title: str  # its header; "column 3" if it has none of its own
    key: str  # under which an answer says what it means
    meaning: Meaning | None  # None: kept as text, and not used
    example: tuple[str, str]  # a cell as typed and as read; one that changed, if any did


@dataclass(frozen=True, eq=False)
class Reading:
    raw: RawTable
    kind: Table
    given: pd.DataFrame  # text in the file's units, which its headers name; indexed by "row"
    header_row: int  # 0 without a header
    columns: tuple[ColumnReading, ...]
    problems: tuple[Problem, ...]  # an error among them asks a question
    clues: Clues
    has_decimal_comma: bool

    @property
    def table(self) -> str:
        return self.kind.name

    @property
    def frame(self) -> pd.DataFrame:
        """In the schema's units, as far as that needs no settings."""
        return in_schema_units(self.given, TABLES.get(self.table, self.kind))


def interpret(
    raw: RawTable, name: str, answers: Answers | None = None, around: Surroundings | None = None
) -> Reading:
    """Read `raw` as this kind of table; under a name that is none, every cell stays as typed."""
    if raw.faults:
        raise InputError(raw.faults)
    if not raw.rows:
        raise InputError([Problem("The file is empty.", "Start it with a header row.", raw.file)])
    answers, around = answers or Answers(), around or Surroundings()
    table = LOADED_BRANCHES if name == "branches" and around.lacks_demand else KINDS.get(name)
    layout = lay_out(raw, table)
    if table is None:
        columns = Columns(layout, Table("", "", ()), raw.file, [None] * len(layout.header))
    else:
        has_base = around.settings.base_mva is not None
        columns = find_columns(layout, table, raw.file, answers, has_base)
        set_aside_stray_flags(columns, around.offers_devices)
        find_statuses(columns)
        ask_which_is_which(columns, around.settings)
        ask_about_load_buses(columns)
    if table is not None and not columns.is_in_question:
        _drop_footers(columns)
        columns.problems += [assumed(said, "", raw.file) for said in layout.assumptions]
        columns.problems += sheet_notes(raw, layout.titles, columns.meanings, layout.body)
        settle_units(columns, answers, around.settings, around.means_pu)
        ask_about_leftovers(columns)
    typed = [layout.cells(at) for at in range(len(layout.header))]
    read, clues, marks = _read_cells(columns, typed, raw.separator, answers, around.clues)
    index = pd.Index(list(layout.body), name=ROW_INDEX, dtype=int)
    given = pd.DataFrame(list(zip(*read, strict=True)), index, _names(columns), dtype=object)
    frame = in_schema_units(given, table)
    described = tuple(
        ColumnReading(
            title, columns.key(at), columns.meanings[at], _example(typed[at], list(cells))
        )
        for at, (title, (_, cells)) in enumerate(zip(layout.titles, frame.items(), strict=True))
    )
    problems = tuple(columns.problems)
    return Reading(
        raw, columns.table, given, layout.header_row, described, problems, clues, "," in marks
    )


def _drop_footers(columns: Columns) -> None:
    def note(row: int, message: str, remedy: str = "") -> None:
        columns.problems.append(Problem(message, remedy, columns.file, row, severity="warning"))

    body = columns.layout.body
    totals, doubted = total_rows(body, columns.meanings)
    for row in sorted(totals):
        del body[row]
        note(row, "This row of totals is left out.")
    for row in doubted:
        note(row, "This looks like a sum, but is read like the others.", "If it is one, remove it.")
    if short := columns.layout.short_rows:
        message = f"Cells are missing in {_rows(short)}, and are taken to be the last ones."
        remedy = "If others are meant, put commas or tabs between the cells."
        columns.problems.append(assumed(message, remedy, columns.file))
    for row in columns.layout.remarks[:1]:
        note(row, "From here on the rows are taken for remarks, and left out.")


def _names(columns: Columns) -> list[str]:
    table, layout = columns.table, columns.layout

    def unused(at: int) -> str:
        # Under a name that means something, the column would be used once it is saved and read.
        title = layout.header[at]
        if not title or title in layout.header[:at]:
            title = layout.titles[at] if "".join(layout.cells(at)).strip() else ""
        is_taken = table.columns and (
            headers.is_schema_name(title, table) or given_meaning(title, table)
        )
        is_refused = at in columns.answered and title and not title.endswith(NOT_USED)
        return f"{title}{NOT_USED}" if is_taken or is_refused else title

    return [unit_header(m) if m else unused(at) for at, m in enumerate(columns.meanings)]


def _read_cells(
    columns: Columns, typed: list[list[str]], separator: str, answers: Answers, outside: Clues
) -> tuple[list[list[str]], Clues, set[str]]:
    """And the table's clues to the decimal mark, and the marks that were used."""
    cells = [[(t, m) for t in texts] for texts, m in zip(typed, columns.meanings, strict=True)]
    names, values = columns.place("setting"), columns.place("value")
    if names is not None and values is not None:
        headed = (
            at
            for at, h in enumerate(columns.layout.header)
            if headers.plain(h) in listed(UNIT_HEADERS)
        )
        _name_settings(cells[names], cells[values], next((typed[at] for at in headed), []))
    own = [decimals.clues_of(column) for column in cells]
    clues = decimals.shared_clues(cells, own, separator)
    answer = answers.get(columns.table.name + MARK_KEY, DECIMAL_MARKS)
    read, marks = [], set()
    for at, (column, meaning) in enumerate(zip(cells, columns.meanings, strict=True)):
        title = columns.layout.titles[at]
        if meaning and meaning.column.kind == "choice":
            rows = list(columns.layout.body)
            cited = columns.file, columns.table.name, columns.key(at), title
            place = Place(*cited, rows, columns.preview(at))
            words, problems = read_choices(typed[at], meaning, place, answers)
            read.append(words)
            columns.problems += problems
            continue
        evidence = own[at] or clues or (outside if separator != "," or "," in outside else {})
        has_points = any("." in text for text, _ in column)
        mark = DECIMAL_MARKS.get(answer) or decimals.decimal_mark(evidence, separator, has_points)
        read.append([_read_cell(text, meaning, mark) if text else "" for text, meaning in column])
        marks.add(mark)
        if not (answer or own[at]) and (said := decimals.borrowed_clue(column, mark, evidence)):
            remedy = "If that is wrong, use one decimal mark throughout."
            question = _mark_question(columns, at, numerals.MARKS[mark])
            columns.problems.append(assumed(said, remedy, columns.file, title, question))
        elif (
            not answer
            and mark in (".", decimals.PLAIN)
            and (text := decimals.likely_grouped(column))
        ):
            said = f"{quoted(text)} is read as {float(text):g}, though the others are far larger."
            question = _mark_question(columns, at, "comma", text)
            columns.problems.append(assumed(said, "", columns.file, title, question))
        _note_blanks(columns, at, typed[at], read[-1])
        _lift_nil_ratings(columns, at, read[-1])
    _ask_for_mark(columns, cells, read, separator)
    return read, clues, marks


def _name_settings(names: list[Cell], values: list[Cell], units: list[str]) -> None:
    """Each row of the settings table is read as if it were a column."""
    found = headers.match_each([text for text, _ in names], SETTING_NAMES)
    for at, unit in enumerate(units):
        if (match := found[at]) and not match.has_unit:
            found[at] = headers.match_name(f"{names[at][0]} {unit}", SETTING_NAMES) or match
        # The schema's own name, such as repair_hours, may stand beside another unit.
        if (match := found[at]) and match.meaning.factor == 1:
            meaning = headers.unit_named(unit, match.meaning.column)
            if meaning and meaning.factor != 1:
                found[at] = replace(match, meaning=meaning)
    matches = headers.winners(found)
    for at, match in enumerate(matches):
        text = values[at][0]
        if match and not match.is_vague and (match.is_sure or numerals.looks_numeric(text)):
            names[at] = (unit_header(match.meaning), None)
            values[at] = (text, match.meaning)


def _read_cell(text: str, meaning: Meaning | None, mark: str) -> str:
    if meaning is None or not text or meaning.column.kind == "text":
        return str(text)
    if meaning.column.kind == "choice":
        return read_choice(text, meaning)
    if not text[-1].isdigit() and not meaning.column.required and is_blank(text, meaning.column):
        return ""
    if mark == decimals.PLAIN:
        mark = "" if "," in text else "."
    return numerals.plain_number(text, meaning.column, mark, meaning.factor)


def _note_blanks(columns: Columns, at: int, typed: list[str], read: list[str]) -> None:
    """A resistance or a demand that is marked as unknown is not the same as none."""
    meaning = columns.meanings[at]
    if meaning is None or meaning.column.name not in ("p_kw", "r_ohm"):
        return
    place = columns.place("type")
    kinds = columns.layout.cells(place) if place is not None else [""] * len(typed)
    marked = [
        (row, text.strip())
        for row, text, value, kind in zip(columns.layout.body, typed, read, kinds, strict=True)
        if not value
        and text.strip(" -")
        and not is_choice(kind, columns.meanings[place or 0], "substation")
    ]
    if marked:
        message = f"{quoted(marked[0][1])} is read as blank, in {_rows([n for n, _ in marked])}."
        columns.problems.append(assumed(message, "", columns.file, columns.layout.titles[at]))


def _lift_nil_ratings(columns: Columns, at: int, read: list[str]) -> None:
    """Power-flow programs write 0 for a line without a limit."""
    meaning = columns.meanings[at]
    if meaning is None or meaning.column.name != "max_current_a" or not has_ends(columns.table):
        return
    is_nil = [numerals.value_of(cell) == 0 for cell in read]
    if rows := list(compress(columns.layout.body, is_nil)):
        read[:] = ["" if nil else cell for cell, nil in zip(read, is_nil, strict=True)]
        message = f"A rating of 0 is read as none, so as no limit, in {_rows(rows)}."
        columns.problems.append(assumed(message, "", columns.file, columns.layout.titles[at]))


def _rows(numbers: Sequence[int]) -> str:
    return f"row {numbers[0]}" + (f" and {len(numbers) - 1:,} more" if numbers[1:] else "")


def _ask_for_mark(
    columns: Columns, cells: list[list[Cell]], read: list[list[str]], separator: str
) -> None:
    for at, column in enumerate(read):
        if DOUBT not in "".join(column):
            continue
        for row, text, (_, meaning) in zip(columns.layout.body, column, cells[at], strict=True):
            if text.endswith(DOUBT) and meaning and numerals.looks_numeric(text[:-1]):
                try:
                    parse_cell(text, meaning.column)
                except CellError as error:
                    likely = (
                        "comma"
                        if separator == ";" or decimals.likely_grouped(cells[at])
                        else "point"
                    )
                    question = _mark_question(columns, at, likely, text[:-1])
                    place = columns.file, row, meaning.column.name
                    problem = Problem(error.message, error.remedy, *place, question=question)
                    columns.problems.append(problem)
                    return


def _mark_question(columns: Columns, at: int, likely: str, text: str = "") -> Question:
    labels = as_choices(DECIMAL_MARKS)
    if text:
        meant = {mark: text.replace(other, "").replace(mark, ".") for mark, other in (".,", ",.")}
        labels = tuple(
            (name, f"{name}: {text} is {float(meant[mark]):g}")
            for name, mark in DECIMAL_MARKS.items()
        )
    key = columns.table.name + MARK_KEY
    return Question(key, "Which is the decimal mark?", labels, likely, columns.preview(at))


def _example(typed: list[str], read: list[str]) -> tuple[str, str]:
    pairs = [(old.strip(), new.strip()) for old, new in zip(typed, read, strict=True) if old]
    filled = [pair for pair in pairs if pair[0]]
    return max(
        filled, key=lambda pair: (pair[0] != pair[1], pair[1].endswith(DOUBT)), default=("", "")
    )
