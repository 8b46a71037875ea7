"""Which column of the schema a header means, and in which unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from planning.case.cells import schema_spelling
from planning.case.schema import BUSES, SUBSTATION_OPTIONS, TABLES, Column, Table
from planning.tables import vocabulary
from planning.tables.vocabulary import listed

LENGTH = "length_km"
_LONGEST_NAME = 80
_LINKS = {"de", "do", "da", "dos", "das", "del", "la", "of"}
_UNIT_WORDS = {old: new for new, olds in vocabulary.UNIT_WORDS.items() for old in listed(olds)}
_EXACT, _USUAL, _VAGUE = range(3)


@dataclass(frozen=True)
class Meaning:
    """A column of the schema, and the unit that the file gives it in."""

    column: Column
    unit: str
    factor: Fraction = Fraction(1)
    is_per_km: bool = False  # to be multiplied by the row's length

    @property
    def label(self) -> str:
        return f"{self.column.name}, given in {self.unit}" if self.unit else self.column.name


@dataclass(frozen=True)
class Match:
    meaning: Meaning
    rank: int  # the lowest wins a column that several headers could mean
    has_unit: bool = True

    @property
    def is_vague(self) -> bool:
        return self.rank >= _VAGUE

    @property
    def lacks_unit(self) -> bool:
        return not self.has_unit and self.meaning.column.name in vocabulary.NEEDS_UNIT


def plain(text: str) -> str:
    """Lower-case words without accents, punctuation or linking words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID\b)", " ", text[:_LONGEST_NAME])
    letters = unicodedata.normalize("NFKD", spaced).lower().replace("p.u", "pu")
    words = re.findall(r"(?:[^\W_]|[$€£%])+", re.sub("[\u0300-\u036f]", "", letters))
    last = len(words) - 1
    return " ".join(w for at, w in enumerate(words) if at in (0, last) or w not in _LINKS)


def meanings(column: Column, table: Table | None = None) -> list[Meaning]:
    """The column in each unit that can be converted, its own first."""
    found = [Meaning(column, column.unit)]
    for unit, ratio in vocabulary.UNITS.get(column.unit, {}).items():
        above, _, below = ratio.partition("/")
        found.append(Meaning(column, unit, Fraction(above) / Fraction(below or 1)))
    if table is not None and LENGTH in table.column_names:
        per_km = [each for each in found if each.unit in ("ohm", "nF", "uF")]
        found += [replace(each, unit=f"{each.unit}/km", is_per_km=True) for each in per_km]
    return found


def is_schema_name(name: str, table: Table) -> bool:
    return schema_spelling(name) in table.column_names


def match_name(name: str, table: Table) -> Match | None:
    """The likeliest meaning of one header, or of a setting's name among a table of them."""
    names = _names(table)
    words = plain(name).split()
    if is_schema_name(name, table):
        column = table.columns[table.column_names.index(schema_spelling(name))]
        return Match(Meaning(column, column.unit), _EXACT)
    for cut in range(len(words), -1, -1):
        stem, unit = " ".join(words[:cut]), _unit(words[cut:])
        if words and (match := names.get((stem, unit))):
            return match
    return None


def match_headers(headers: Sequence[str], table: Table) -> list[Match | None]:
    """Headers that are equally likely all get the column: choosing one would be a guess."""
    matches = [match_name(header, table) for header in headers]
    if table in TABLES.values():
        matches = [None if match and match.lacks_unit else match for match in matches]
    best: dict[str, int] = {}
    for match in filter(None, matches):
        name = match.meaning.column.name
        best[name] = min(match.rank, best.get(name, match.rank))
    return [m if m and m.rank == best[m.meaning.column.name] else None for m in matches]


def in_another_unit(header: str, table: Table) -> Column | None:
    """The column that the header names, when its unit is one that cannot be converted."""
    stem, _, last = plain(header).rpartition(" ")
    if last not in _all_units():
        stem = re.split(r"[(\[]", header)[0]
    match = match_name(stem, table)
    return match.meaning.column if match and match.meaning.column.kind == "number" else None


def table_called(title: str) -> str:
    """The table that a file or sheet of this name holds; "" if the name does not tell."""
    for name in TABLES:
        if plain(title) in (plain(name), *listed(vocabulary.TABLE_NAMES.get(name, ""))):
            return name
    return ""


def known_columns(cells: Iterable[str], table: Table) -> set[Column]:
    matches = (match_name(cell, table) for cell in cells)
    return {match.meaning.column for match in matches if match and not match.lacks_unit}


def likeliest_table(headers: Sequence[str]) -> str:
    """The table that has most of these columns; "" when none has enough."""

    def likeness(name: str) -> int:
        found = known_columns(headers, TABLES[name])
        missing = sum(c.required and c not in found for c in TABLES[name].columns)
        return sum(3 if column.required else 1 for column in found) - missing

    # A list of buses may well have a cost, so the sizes must explain more headers than it does.
    as_sizes, as_buses = (known_columns(headers, each) for each in (SUBSTATION_OPTIONS, BUSES))
    names = [
        n for n in TABLES if n != SUBSTATION_OPTIONS.name or len(as_sizes) > max(2, len(as_buses))
    ]
    first, second, *_ = sorted(names, key=likeness, reverse=True)
    is_clear = likeness(first) >= 4 and likeness(first) > likeness(second)
    return first if is_clear else ""


def choice_called(text: str, column: Column) -> str:
    """The schema's word for a choice; the text itself when there is none."""
    if text.strip().lower() not in ("", *column.choices):
        for choice in column.choices:
            if plain(text) in listed(vocabulary.CHOICE_NAMES.get(choice, "")):
                return choice
    return text


def _unit(words: list[str]) -> str:
    known = [word for typed in words if (word := _UNIT_WORDS.get(typed, typed))]
    if known[:1] == ["1"] and known[-1] == "year":
        del known[0]
    return " ".join(known or words)  # filler alone is no unit: "p in" is not "p"


@cache
def _all_units() -> set[str]:
    units = [*vocabulary.UNITS, *(u for others in vocabulary.UNITS.values() for u in others)]
    return {plain(unit) for unit in units} | {"pu", "%"}


@cache
def _names(table: Table) -> dict[tuple[str, str], Match]:
    """By name and unit. Where two columns share both, the earlier has them."""
    names: dict[tuple[str, str], Match] = {}
    for column in table.columns:
        own_names = listed(vocabulary.COLUMN_NAMES.get(f"{table.name}.{column.name}", ""))
        for stem in (*stems(column), *own_names):
            for meaning in meanings(column, table):
                unit = _unit(plain(meaning.unit).split())
                names.setdefault((stem, unit), Match(meaning, _USUAL))
            names.setdefault((stem, ""), Match(Meaning(column, column.unit), _USUAL, False))
            if column.unit.startswith("currency/"):
                per = column.unit.removeprefix("currency/").lower()
                names.setdefault((stem, per), Match(Meaning(column, column.unit), _USUAL))
            if column.name in ("x", "y"):
                names.setdefault((stem, "m"), Match(Meaning(column, ""), _USUAL))
    for column in table.columns:
        own = Match(Meaning(column, column.unit), _USUAL)  # "p_kw (kW)", as the editor shows it
        names.setdefault((plain(column.name), _unit(plain(column.unit).split())), own)
        if column.unit in ("kW", "kvar", "km"):  # a unit alone is a header too: "kW"
            for meaning in meanings(column)[:2]:
                names.setdefault(("", plain(meaning.unit)), Match(meaning, _VAGUE))
    first = table.columns[0]
    for rank, name in enumerate(vocabulary.IDENTIFIER_NAMES, start=_VAGUE):
        names.setdefault((name, ""), Match(Meaning(first, first.unit), rank))
    return names


def stems(column: Column) -> Iterator[str]:
    words = column.name.split("_")
    unit_words = {"per", "hours", "pct", *plain(column.unit).split()}
    while len(words) > 1 and column.unit and words[-1] in unit_words:
        words.pop()
    yield " ".join(words)
    yield "".join(words)
    yield from listed(vocabulary.COLUMN_NAMES.get(column.name, ""))
