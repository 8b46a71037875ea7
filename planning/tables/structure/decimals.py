"""Which decimal mark settles a number with two readings, such as 1.500."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from statistics import median

from planning.case.cells import quoted
from planning.case.schema import Column
from planning.tables import numerals
from planning.tables.raw import StoredNumber
from planning.tables.structure.headers import Meaning

Cell = tuple[str, Meaning | None]
Clues = dict[str, str]  # for each decimal mark, a cell that only it explains
PLAIN = "plain"  # as a mark: 1.234 has a decimal point, and 1,234 stays in doubt
_PLAIN_SEPARATORS = (",", " ")  # files that programs write and read
_GROUPED = re.compile(r"[1-9]\.\d{3}")
_LARGE = 100
_COORDINATES = ("x", "y", "lat", "lon")


def clues_of(column: Sequence[Cell]) -> Clues:
    return numerals.clues(_numeric(column))


def shared_clues(columns: Sequence[Sequence[Cell]], own: Sequence[Clues], separator: str) -> Clues:
    """Those that hold for a whole table. Coordinates are pasted with a point in every language."""
    found: Clues = {}
    for column, clues in zip(columns, own, strict=True):
        is_pasted = separator != "," and any(
            c.name in _COORDINATES for _, c in _numeric(column[:1])
        )
        found = {m: text for m, text in clues.items() if not (is_pasted and m == ".")} | found
    return found


def decimal_mark(clues: Mapping[str, str], separator: str, has_points: bool = True) -> str:
    """The mark that settles 1,234 and 1.234; "" for none."""
    if len(clues) != 1:
        return PLAIN if separator in _PLAIN_SEPARATORS else ""
    # One stray "1,5" in a comma-separated file must not turn every 1.234 into thousands.
    if separator == "," and has_points and "," in clues and "." not in clues[","]:
        return ""
    return next(iter(clues))


def borrowed_clue(column: Sequence[Cell], mark: str, clues: Mapping[str, str]) -> str:
    """Dropping a separator on another column's evidence is worth a word; "" if none was."""
    for text, schema in _numeric(column) if mark in clues else ():
        if (
            text
            and mark not in text
            and not text.isdecimal()
            and not isinstance(text, StoredNumber)
        ):
            options = numerals.readings(text, schema)
            if len(set(options.values())) > 1:
                return (
                    f"{quoted(text.strip())} is read as {options[mark]}, since "
                    f"{quoted(clues[mark])} has a decimal {numerals.MARKS[mark]}."
                )
    return ""


def likely_grouped(column: Sequence[Cell]) -> str:
    """A cell such as 1.500 among whole numbers that make 1500 the likelier; "" if none is."""
    texts = [t.strip() for t, _ in _numeric(column) if t and not isinstance(t, StoredNumber)]
    whole = [int(text) for text in texts if text.isascii() and text.isdecimal() and len(text) < 4]
    others = [text for text in texts if "." in text]
    is_large = any(whole) and median(filter(None, whole)) >= _LARGE
    return others[0] if is_large and others and all(map(_GROUPED.fullmatch, others)) else ""


def _numeric(column: Sequence[Cell]) -> Iterator[tuple[str, Column]]:
    return ((text, m.column) for text, m in column if m and m.column.kind == "number")
