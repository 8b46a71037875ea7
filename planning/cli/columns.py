"""Fitting a table's columns to a terminal, so that no number or word is cut in two."""

from __future__ import annotations

from collections.abc import Sequence

from rich.cells import cell_len

_GAP = 2  # between two columns
_LONGEST_WHOLE = 32  # a longer word, such as a count of fifty digits, may be cut


def fitted(columns: Sequence[Sequence[str]], width: int) -> list[dict[int, int]]:
    """For each part of the table, the width of its columns, by their place.

    A column is its header and its cells. Text is wrapped at spaces; if that is not enough, the
    table goes on in further parts, each of which repeats the first column.
    """
    least = [min(_widest(" ".join(column).split()), _LONGEST_WHOLE) for column in columns]
    parts = [{0: least[0]}]
    for place in range(1, len(columns)):
        if len(parts[-1]) > 1 and _taken(parts[-1]) + _GAP + least[place] > width:
            parts.append({0: least[0]})
        parts[-1][place] = least[place]
    for part in parts:
        for first in (1, 0):  # the cells have first call on the room, and then the headers
            _widen(part, {place: _widest(columns[place][first:]) for place in part}, width)
    return parts


def _widen(part: dict[int, int], wanted: dict[int, int], width: int) -> None:
    """Those that lack least come first, so that as few as possible wrap."""
    for place in sorted(part, key=lambda place: wanted[place] - part[place]):
        part[place] += max(0, min(wanted[place] - part[place], width - _taken(part)))


def _taken(part: dict[int, int]) -> int:
    return sum(part.values()) + _GAP * len(part) - 1


def _widest(texts: Sequence[str]) -> int:
    return max([1, *map(cell_len, texts)])
