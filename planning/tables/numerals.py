"""Numbers with a decimal comma or thousands separators, rewritten with a point and none."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from fractions import Fraction

from planning.case.cells import DOUBT, NUMBER, CellError, as_text, parse_cell
from planning.case.schema import Column
from planning.tables.raw import StoredNumber, StoredPercentage

MARKS = {".": "point", ",": "comma"}
_LONGEST_NUMBER = 60
_ONLY_WITH_POINT = re.compile(r"-?(?:0\.\d{1,25}|\d{1,25}\.(?:\d{1,2}|\d{4,25}))", re.ASCII)
_MONEY = re.compile(r"^(?:R\$|US\$|[$€£])\s*|\s*[$€£]$")
_SPACES = str.maketrans(dict.fromkeys("\u00a0\u202f\u2009'\u2019", " ") | {"\u2212": "-"})


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+|[1-9]\d{{0,2}}(?: \d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def looks_numeric(text: str) -> bool:
    """Under either decimal mark."""
    bare = text.strip()[:_LONGEST_NUMBER]
    return any(pattern.fullmatch(bare) for pattern in _PATTERNS.values())


def value_of(text: str) -> float:
    """Of a plain number; NaN for anything else."""
    plain = _as_checked(text)
    return float(plain) if NUMBER.fullmatch(plain) else math.nan


def total(numbers: Iterable[str]) -> str:
    """The exact sum of plain numbers; blank if all are."""
    filled = [Fraction(repr(value_of(number))) for number in numbers if number.strip()]
    return as_text(float(sum(filled))) if filled else ""


def readings(text: str, column: Column) -> dict[str, str]:
    """The plain number that the cell is under each decimal mark that can explain it."""
    if isinstance(text, StoredPercentage) and column.unit == "%":
        return dict.fromkeys(MARKS, scaled(text, Fraction(100)))
    if isinstance(text, StoredNumber):
        return dict.fromkeys(MARKS, str(text))
    if _ONLY_WITH_POINT.fullmatch(text):  # as most are
        return {".": text}
    bare = text.translate(_SPACES).strip() if not text.startswith("'") else ""
    if column.unit.startswith("currency"):
        bare = _MONEY.sub("", bare)
    if column.unit == "%":
        bare = bare.removesuffix("%").rstrip()
    is_percent = bare.endswith("%") and column.maximum is not None and column.maximum <= 10
    bare = bare.removesuffix("%").rstrip() if is_percent else bare
    if len(bare) > _LONGEST_NUMBER or not bare.isascii():
        return {}
    found = {
        mark: bare.replace(" ", "").replace(other, "").replace(mark, ".")
        for mark, other in (".,", ",.")
        if _PATTERNS[mark].fullmatch(bare)
    }
    if is_percent:
        return {mark: scaled(number, Fraction(1, 100)) for mark, number in found.items()}
    return found


def clues(cells: Iterable[tuple[str, Column]]) -> dict[str, str]:
    """For each decimal mark, a cell that no other explains."""
    found: dict[str, str] = {}
    for text, column in cells:
        if ("," in text or "." in text) and len(marks := readings(text, column)) == 1:
            found.setdefault(next(iter(marks)), text.strip())
    return found


def plain_number(text: str, column: Column, mark: str, factor: Fraction) -> str:
    """`mark` settles a cell with two readings. Without it that cell is marked as in doubt.

    What is not a number comes back as typed, for the checks to report. `factor` leads to the
    column's unit: it tells which readings are in range, and is not applied.
    """
    if text.isdecimal() and not isinstance(text, StoredPercentage):
        return str(text)
    options = readings(text, column)
    if not options:
        return text
    if mark in options:
        return options[mark]
    values = set(options.values())
    if len(values) > 1:
        values = {each for each in values if _is_allowed(scaled(each, factor), column)} or values
    return values.pop() if len(values) == 1 else text.strip() + DOUBT


def scaled(number: str, factor: Fraction) -> str:
    """In exact arithmetic, so that 1.1 MW is 1100 kW and not a hair more."""
    plain = _as_checked(number)
    if factor == 1 or not NUMBER.fullmatch(plain) or not abs(float(plain)) < 1e100:
        return number
    return as_text(float(Fraction(repr(float(plain))) * factor))


def times(number: str, other: str) -> str | None:
    """The product of two plain numbers; None if either is not one."""
    number, other = _as_checked(number), _as_checked(other)
    if not all(NUMBER.fullmatch(n) and math.fabs(float(n)) < 1e100 for n in (number, other)):
        return None
    return scaled(number, Fraction(repr(float(other))))


def _as_checked(text: str) -> str:
    """Whatever the checks would take for a number must be converted too."""
    return text.strip().replace("\N{MINUS SIGN}", "-")


def _is_allowed(number: str, column: Column) -> bool:
    try:
        parse_cell(number, column)
    except CellError:
        return False
    return True
