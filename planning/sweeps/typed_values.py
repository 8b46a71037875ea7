"""A typed list of values, in which a comma may part two of them or mark a decimal."""

from __future__ import annotations

import re

from planning.case.cells import CellError, quoted

_BETWEEN = re.compile(r"\s*,\s+|\s+,|\s+")
_DECIMAL = re.compile(r"[+-]?\d+,\d+")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")
_REMEDY = "Part the values with semicolons, as in 0,9; 1,1, and write no thousands separator."


def split_values(text: str, has_decimals: bool) -> list[str]:
    """With points for decimals. Raises `CellError` where there are two readings."""
    text = text.strip().strip(",")
    has_semicolons = ";" in text
    parts = [one.strip() for one in (text.split(";") if has_semicolons else _BETWEEN.split(text))]
    with_commas = [part for part in parts if "," in part]
    listed = re.split(r"[,;\s]+", text)
    is_parted = len(parts) > 1
    if is_parted and any(map(_THOUSANDS.fullmatch, with_commas)):
        raise _ambiguous(text, "a thousands separator")
    if is_parted and with_commas and all(map(_DECIMAL.fullmatch, with_commas)):
        is_one_slip = len(with_commas) == 1 and not has_semicolons and ", " in text
        if is_one_slip or not has_decimals:
            raise _ambiguous(text, "a decimal mark")
        return [part.replace(",", ".") for part in parts]
    if "," in text and all(map(str.isdigit, listed)):
        is_repeating = has_decimals and len(listed) % 2 == 0 and len(set(listed)) < len(listed)
        if any(re.match(r"0\d", one) for one in listed[1:]) or (is_repeating and not is_parted):
            raise _ambiguous(text, "a decimal mark or a thousands separator")
    return listed


def _ambiguous(text: str, what: str) -> CellError:
    return CellError(f"In {quoted(text)}, a comma may be {what}, or part two values.", _REMEDY)
