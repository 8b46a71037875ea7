"""Counts of topologies in tables. No type of column holds them: they pass 2^64, and any float."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from flint import fmpz

from planning.ties.counting import digits


class Count(int):
    """An integer that prints at any length."""

    __slots__ = ()

    def __repr__(self) -> str:
        return digits(self)


def _ordered(compare: Callable[[Any, Any], bool]) -> Callable[[str, Any], bool]:
    def method(self: str, other: Any) -> Any:
        if isinstance(other, str):
            return compare((len(self), str(self)), (len(other), str(other)))
        return compare(int(self) if self else 0, other) if _is_number(other) else NotImplemented

    return method


def _computed(operation: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """The operator and its reflection. With plain text, a count is text too."""

    def either_way(first: Any, second: Any) -> Any:
        pair = (first, second)
        if all(isinstance(each, Digits) or _is_number(each) for each in pair):
            return operation(*(int(each or 0) if isinstance(each, str) else each for each in pair))
        if all(isinstance(each, str) for each in pair):
            return operation(str(first), str(second))
        return NotImplemented

    return either_way, lambda self, other: either_way(other, self)


def _is_number(value: object) -> bool:
    return isinstance(value, Real)


class Digits(str):
    """A count as text, which sorts, compares and computes as its number. A blank is the least.

    Programs rely on these cells being text: `.str`, JSON, Arrow and Excel, which would round them.
    """

    __slots__ = ()
    __hash__ = str.__hash__
    __lt__, __le__ = _ordered(operator.lt), _ordered(operator.le)
    __gt__, __ge__ = _ordered(operator.gt), _ordered(operator.ge)
    __eq__, __ne__ = _ordered(operator.eq), _ordered(operator.ne)
    __add__, __radd__ = _computed(operator.add)
    __sub__, __rsub__ = _computed(operator.sub)
    __mul__, __rmul__ = _computed(operator.mul)
    __truediv__, __rtruediv__ = _computed(operator.truediv)

    def __int__(self) -> int:
        """At any length, which `int` of plain text refuses."""
        return int(fmpz(str(self)))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """Left to itself, NumPy would make plain text of it, as in `column / column.max()`."""
        held = [np.array(each, object) if isinstance(each, Digits) else each for each in inputs]
        return getattr(ufunc, method)(*held, **options)


def count_table(
    rows: Sequence[Mapping[str, Any]], kind: type[Count | Digits] = Count
) -> pd.DataFrame:
    """From rows with `topologies`. They pass as text: pandas would try a huge one as a float."""
    texts = [{**row, "topologies": digits(int(row["topologies"]))} for row in rows]
    return with_counts(pd.DataFrame(texts), kind)


def with_counts(table: pd.DataFrame, kind: type[Count | Digits] = Count) -> pd.DataFrame:
    """The table with its `topologies`, given as integers or as text, as cells of that kind."""
    cells = [Digits(cell) for cell in table["topologies"].tolist()]
    if not all(re.fullmatch("[0-9]*", cell) for cell in cells):  # as in a damaged study
        raise ValueError("a count that is no number")
    counts = cells if kind is Digits else [Count(int(cell)) for cell in cells]
    return table.assign(topologies=pd.Series(counts, table.index, dtype=object))
