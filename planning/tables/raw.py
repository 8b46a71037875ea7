"""A file's cells before any meaning is given to them."""

from __future__ import annotations

from dataclasses import dataclass

from planning.errors import Problem


class StoredNumber(str):
    """A workbook's numeric cell: its point is a decimal point in every language."""

    __slots__ = ()


class StoredPercentage(StoredNumber):
    """One that is shown as a percentage: it holds 0.8 for 80 %."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class RawTable:
    file: str  # as problems cite it
    title: str  # the file's stem or the sheet's name
    rows: dict[int, list[str]]  # those that are not blank, numbered as in a spreadsheet
    form: str  # how it was saved, in words
    separator: str = ""  # "" in a workbook
    faults: tuple[Problem, ...] = ()  # errors that count only if the table is used


def filled_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width
