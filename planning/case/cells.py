"""Single cells: from what was typed to a value, and back."""

from __future__ import annotations

import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable

import pandas as pd

from planning.case.schema import Column

# Stricter than float(), which also takes "nan", "1_000" and digits of other scripts.
NUMBER = re.compile(r"[+-]?(\d+(?:\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
DOUBT = "?"  # follows a number with two readings, so that no later step takes it for either
_TWO_READINGS = re.compile(r"([+-]?[1-9]\d{0,2})[.,](\d{3})\??", re.ASCII)
LARGEST_NUMBER = 1e15  # solvers take much more than this for infinity


class CellError(ValueError):
    """A cell does not hold what its column needs."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(message, remedy)
        self.message, self.remedy = message, remedy


def as_text(cell: object) -> str:
    """A cell as someone would type it; a number keeps every digit."""
    if isinstance(cell, str):
        return cell
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(float(cell)).removesuffix(".0")
    if isinstance(cell, numbers.Real) and not isinstance(cell, numbers.Integral):
        return as_text(float(cell))
    return str(cell)


def schema_spelling(name: str) -> str:
    """The schema's way to write a column or setting: "Capacity (kVA)" is capacity_kva."""
    return re.sub(r"[\s_()\[\]-]+", "_", name.lower()).strip("_")


def parse_cell(text: str, column: Column) -> float | str:
    """The value of a cell that is not blank."""
    if column.kind == "number":
        return _parse_number(text.replace("\N{MINUS SIGN}", "-"), column)
    if column.kind == "text":
        return unicodedata.normalize("NFC", text)  # some programs save "é" as two characters
    if text.lower() not in column.choices:
        remedy = did_you_mean(text, column.choices) or f"Use {column.allowed}."
        raise CellError(f"{quoted(text)} is not one of the choices.", remedy)
    return text.lower()


def _parse_number(text: str, column: Column) -> float:
    if not NUMBER.fullmatch(text):
        if parts := _TWO_READINGS.fullmatch(text):
            whole, decimal = f"{parts[1]}{parts[2]}", f"{parts[1]}.{parts[2]}"
            raise CellError(
                f"{quoted(text.removesuffix(DOUBT))} is ambiguous: nothing settles whether it has "
                "a thousands separator or a decimal mark.",
                f"Write {whole} or {decimal}0.",
            )
        remedy = "Type digits only, without a unit, or leave the cell blank."
        if "," in text:
            remedy = "Use a point for decimals, and no thousands separator."
        raise CellError(f"{quoted(text)} is not a number.", remedy)
    value = float(text)
    if abs(value) > LARGEST_NUMBER:
        raise CellError(f"{quoted(text)} is too large.", f"Keep it within {LARGEST_NUMBER:g}.")
    if (
        (column.minimum is not None and value < column.minimum)
        or (column.above is not None and value <= column.above)
        or (column.maximum is not None and value > column.maximum)
    ):
        fault = "negative" if value < 0 and column.minimum == 0 else "out of range"
        raise CellError(f"{quoted(text)} is {fault}.", f"It must be {column.allowed}.")
    if column.is_whole and not value.is_integer():
        raise CellError(f"{quoted(text)} is not a whole number.", "It is a count.")
    return value


def quoted_few(names: list[str]) -> str:
    """The first few, for a message."""
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return ", ".join(map(quoted, names[:5])) + more


def quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def did_you_mean(text: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A question naming the closest known name; "" when none is close."""
    by_folded = {_folded(name): name for name in known}
    close = difflib.get_close_matches(_folded(text)[:100], by_folded, n=1, cutoff=cutoff)
    return f"Did you mean {quoted(by_folded[close[0]])}?" if close else ""


def _folded(name: str) -> str:
    return name.lower().replace(" ", "").lstrip("0")
