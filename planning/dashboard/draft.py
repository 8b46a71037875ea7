"""A case as it is being typed: tables of text, checked after every change."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import pandas as pd

from planning.case.futures import scaled, stage_columns
from planning.case.model import Case
from planning.case.schema import SETTINGS_TABLE, TABLES
from planning.case.settings import Settings
from planning.dashboard.sources import FIRST_ROW, Sources, numbered
from planning.errors import InputError, Problem
from planning.investments.readiness import obstacles
from planning.study.files import guesses_lost_in_writing
from planning.tables import csv_bytes, tables_workbook, zip_bytes
from planning.tables.assembly import substations, unmarked_ties
from planning.tables.assembly.bases import settings_so_far
from planning.tables.assembly.found import Found
from planning.tables.assembly.joining import names_in
from planning.tables.files.earlier_guesses import GUESSES_FILE, guesses_bytes
from planning.tables.kinds import SETTING_NAMES
from planning.tables.reading.units import given_meaning, in_schema_units
from planning.tables.rounding import denoised

_SETTINGS = SETTINGS_TABLE.name
_READ_WITH = ("nominal_kv", "base_mva", "power_factor")  # files are read in the light of these


class _Stated(NamedTuple):
    """A setting as its table has it."""

    row: int
    header: str  # its name, or such as "repair (min)" where it was given in another unit
    value: str


@dataclass
class Draft:
    """`case` is None while there are errors; the tables are kept whatever is in them.

    They are the `sources` as read, with the edits on top. They stay in the units that they were
    uploaded in, and are converted after every change.
    """

    name: str
    sources: Sources = field(default_factory=Sources)
    edits: Mapping[str, pd.DataFrame | None] = field(default_factory=dict)  # None: removed
    typed: Mapping[str, str] = field(default_factory=dict)  # the settings that were set by hand
    growth_pct: float = 0.0  # `case` has this much more demand than the tables
    found: Found = field(default_factory=Found, init=False)  # how the sources were read
    tables: dict[str, pd.DataFrame] = field(default_factory=dict, init=False)
    case: Case | None = field(default=None, init=False)
    last_valid_case: Case | None = field(default=None, init=False)  # since the files were read
    unrouted_case: Case | None = field(default=None, init=False)  # also while loads lack a route
    problems: tuple[Problem, ...] = field(default=(), init=False)
    hurdle: Problem | None = field(default=None, init=False)  # the first that no edit can mend
    route_notes: tuple[Problem, ...] = field(default=(), init=False)  # of the last proposal
    revision: int = field(default=0, init=False)  # counts the edits and answers since the upload
    _stated: dict[str, _Stated] = field(default_factory=dict, init=False)  # every box asks for it

    def __post_init__(self) -> None:
        self._read()
        self._check()

    def with_files(self, new: Draft, kinds: Collection[str]) -> tuple[Draft, list[str]]:
        """A copy in which `new` has replaced these kinds of table; and as `read_again`."""
        # An edit that no file stands behind need never be lost to a new reading.
        made = {
            name: table
            for name, table in self.edits.items()
            if table is not None and not (self.sources.has_files and name in self.found.tables)
        }
        sources = replace(self.sources, ready={**self.sources.ready, **made})
        draft = copy(self)
        draft.edits = {n: table for n, table in self.edits.items() if n not in (*kinds, *made)}
        draft.typed = {name: text for name, text in self.typed.items() if not new.setting(name)}
        lost = draft.read_again(sources.with_files(new.sources, kinds, self.found))
        draft.revision, draft.route_notes = 0, ()
        return draft, lost

    def rename(self, name: str) -> None:
        self.name = name
        self._check()

    def answer(self, key: str, answer: str) -> list[str]:
        return self.read_again(self.sources.with_answer(key, answer))

    def read_again(self, sources: Sources) -> list[str]:
        """Returns the tables that now read differently, and so have lost their edits."""
        before, self.sources, self.last_valid_case = self.found.tables, sources, None
        self.revision += 1
        self._read()
        lost = [n for n in self.edits if not _is_same(before.get(n), self.found.tables.get(n))]
        self.edits = {name: table for name, table in self.edits.items() if name not in lost}
        self._apply_edits()
        self._check()
        return lost

    def update(self, tables: Mapping[str, pd.DataFrame | None]) -> None:
        """Replace these tables; None removes one."""
        before = {name: self.setting(name) for name in (*self.typed, *_READ_WITH)}
        sheets = {
            name: None if table is None else numbered(table, self.first_row(name))
            for name, table in tables.items()
        }
        self.edits = {**self.edits, **sheets}
        if _SETTINGS in sheets:
            stated = _stated_in(sheets[_SETTINGS])
            now = {name: _value(stated, name) for name in before}
            self.typed = {n: v for n, v in now.items() if n in self.typed or v != before[n]}
        self._after_edit(before)

    def set_setting(self, name: str, value: str) -> None:
        before = {each: self.setting(each) for each in _READ_WITH}
        self.typed = {**self.typed, name: value}
        self._after_edit(before)

    def grow(self, growth_pct: float) -> None:
        self.growth_pct = growth_pct
        self._check()

    def first_row(self, name: str) -> int:
        """Row 1 where the file had no header."""
        return int(min([FIRST_ROW, *self.tables.get(name, pd.DataFrame()).index[:1]]))

    def file_of(self, name: str) -> str:
        """The name by which problems cite this table."""
        return self.found.files.get(name, TABLES[name].file)

    def has_decimal_comma(self, name: str) -> bool:
        return any(r.has_decimal_comma for r in self.found.readings if r.table == name)

    @property
    def settings(self) -> Settings:
        """Those that can be read, whatever else is wrong."""
        return self.case.settings if self.case else settings_so_far(self.tables.get(_SETTINGS), {})

    def errors_in_setting(self, name: str) -> list[Problem]:
        place = self.file_of(_SETTINGS), name, "error"
        return [p for p in self.problems if (p.file, p.column, p.severity) == place]

    def setting(self, name: str) -> str:
        return _value(self._stated, name)

    def setting_header(self, name: str) -> str:
        return self._stated[name].header if name in self._stated else name

    def allow_as_ties(self, lines: list[int]) -> None:
        """Lift the ban on these branches of the case, but let no plan close them."""
        assert self.case is not None
        branches = self.tables["branches"].copy()
        rows = [self.case.branch_rows[line] for line in lines]
        branches.loc[branches.index.isin(rows), "decision"] = ""
        self.update({"branches": branches})
        self.set_setting("reconfigure", "no")

    def set_status(self, names: Iterable[str], status: str) -> None:
        """Of these branches of the case."""
        assert self.case is not None
        branches = self.tables["branches"].copy()
        rows = pd.Series(self.case.branch_rows)[self.case.branches["branch"].isin(names)]
        branches["status"] = branches.get("status", "")
        branches.loc[branches.index.isin(rows), "status"] = status
        self.update({"branches": branches})

    def to_save(self) -> dict[str, pd.DataFrame]:
        """A cell with an error cannot be converted, so its table keeps the units it came in."""
        return self.tables if self.case is None else Found(self.tables).converted()

    def as_zip(self) -> bytes:
        """With the guesses that the tables would otherwise state as facts."""
        files = {f"{name}.csv": csv_bytes(table) for name, table in self.to_save().items()}
        if self.case and (guesses := guesses_lost_in_writing(self.case)):
            files[GUESSES_FILE] = guesses_bytes(guesses)
        return zip_bytes(files)

    def as_workbook(self) -> bytes:
        return tables_workbook(self.to_save())

    def _after_edit(self, settings_before: Mapping[str, str]) -> None:
        self._apply_edits()
        self.revision += 1
        if self.sources.has_files and any(
            self.setting(n) != settings_before[n] for n in _READ_WITH
        ):
            self._read()
        self._check()

    def _read(self) -> None:
        table = self.tables.get(_SETTINGS) if self.tables else _with_settings(None, self.typed)
        settings = settings_so_far(table, {})
        self.found = self.sources.read(
            {name: getattr(settings, name) for name in _READ_WITH if self.typed.get(name)}
        )
        self.found.tables = {n: _as_sheet(table) for n, table in self.found.tables.items()}
        self._apply_edits()

    def _apply_edits(self) -> None:
        tables = {**self.found.tables, **self.edits}
        tables[_SETTINGS] = _with_settings(tables.get(_SETTINGS), self.typed)
        self.tables = {name: table for name, table in tables.items() if table is not None}
        self._stated = _stated_in(tables[_SETTINGS])

    def _check(self) -> None:
        said = defaultdict(list, {name: self._still_true(name) for name in self.found.problems})
        found = replace(self.found, tables=self.tables, problems=said)
        self.case, self.unrouted_case, self.problems = _built(found, self.name, self.growth_pct)
        spoilt = {problem for name in said if found.is_spoilt(name) for problem in said[name]}
        errors = (problem for problem in self.problems if problem.severity == "error")
        self.hurdle = next((error for error in errors if error.question or error in spoilt), None)
        if self.case is None:
            return
        # The pages have a box of their own for a missing nominal voltage, and for loops.
        ahead = [one for one in obstacles(self.case) if one.column not in ("nominal_kv", "status")]
        cited = {table.file: self.file_of(name) for name, table in TABLES.items()}
        self.problems += tuple(replace(one, file=cited.get(one.file, one.file)) for one in ahead)
        # As on the command line, a report lists all that was said of the files.
        warnings = (*self.sources.notes, *self.case.warnings)
        self.case = self.last_valid_case = replace(self.case, warnings=warnings)

    def _still_true(self, name: str) -> list[Problem]:
        """Of what was said in reading a table. Once it is edited, the checks speak for its rows."""
        said = self.found.problems[name]
        read, now = self.found.tables.get(name), self.tables.get(name)
        if name not in self.edits or (read is not None and self.found.is_spoilt(name)):
            return said
        is_settled = {
            substations.KEY: _substations(read) != _substations(now),
            unmarked_ties.KEY: any(names_in(now, "status")) and not names_in(read, "status"),
        }
        return [
            problem
            for problem in said
            if now is not None and problem.severity == "warning" and problem.row is None
            if not (problem.question and is_settled.get(problem.question.key))
        ]


def _built(
    found: Found, name: str, growth_pct: float
) -> tuple[Case | None, Case | None, tuple[Problem, ...]]:
    """The case, the same with loads that may lack a route, and the problems.

    A missing route is reported only when nothing else is wrong, since so much else leads to one.
    """
    build = partial(found.case, name)
    try:
        case = _grown(build(), growth_pct)
    except InputError as error:
        try:
            return None, _grown(build(require_routes=False), growth_pct), error.problems
        except InputError as cause:
            return None, None, cause.problems
    return case, case, case.warnings


def _is_same(one: pd.DataFrame | None, other: pd.DataFrame | None) -> bool:
    return one is other if one is None or other is None else one.equals(other)


def _substations(buses: pd.DataFrame | None) -> list[str]:
    pairs = zip(names_in(buses, "bus"), names_in(buses, "type"), strict=False)
    return [bus for bus, kind in pairs if kind == "substation"]


def _grown(case: Case, growth_pct: float) -> Case:
    """Its name says so, in every report and saved study."""
    if not growth_pct:
        return case
    name = f"{case.name} with {abs(growth_pct):g} % {'more' if growth_pct > 0 else 'less'} load"
    buses = scaled(case, 1 + growth_pct / 100).buses
    demand = {each: buses[each].map(denoised) for each in ("p_kw", "q_kvar", *stage_columns(case))}
    return replace(case, buses=buses.assign(**demand), name=name)


def _with_both_columns(settings: pd.DataFrame | None) -> pd.DataFrame:
    table = pd.DataFrame() if settings is None else settings.loc[:, ~settings.columns.duplicated()]
    return table.assign(**{c: "" for c in SETTINGS_TABLE.column_names if c not in table.columns})


def _stated_in(settings: pd.DataFrame | None) -> dict[str, _Stated]:
    """By name. Of a setting that stands twice, the first."""
    table = _with_both_columns(settings)
    names = in_schema_units(table, SETTINGS_TABLE)["setting"]
    stated: dict[str, _Stated] = {}
    for row, *cells in zip(table.index, names, table["setting"], table["value"], strict=True):
        name, typed, value = map(str, cells)
        name = name.strip().lower()
        header = typed if given_meaning(typed, SETTING_NAMES) else name
        stated.setdefault(name, _Stated(row, header, value))
    return stated


def _value(stated: Mapping[str, _Stated], name: str) -> str:
    return stated[name].value if name in stated else ""


def _with_settings(settings: pd.DataFrame | None, values: Mapping[str, str]) -> pd.DataFrame | None:
    stated = _stated_in(settings)
    for name, value in values.items():
        if value != _value(stated, name):
            table = _with_both_columns(settings).astype(object)
            last = max(table.index, default=FIRST_ROW - 1)
            row, header, _ = stated.get(name, (last + 1, name, ""))
            table.loc[row, ["setting", "value"]] = [header if value else name, value]
            settings = table.fillna("")
    return settings


def _as_sheet(table: pd.DataFrame) -> pd.DataFrame:
    """Blank rows are put back, so that a row has one number in the file, editor and problems."""
    if not len(table):
        return table
    first = min(FIRST_ROW, int(table.index.min()))
    return numbered(table.reindex(range(first, int(table.index.max()) + 1), fill_value=""), first)
