"""Single values, arrays and tables as strict JSON, and back with nothing changed."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import cache
from types import NoneType
from typing import Any

import numpy as np
import pandas as pd

from planning.ties.count_columns import Count, Digits

_EXACT_IN_JSON = 2**53
_MAX_HEX_DIGITS = 200_000  # printing an integer takes time that grows with its length squared
_NUMBER_TYPES = re.compile(r"bool|u?int(8|16|32|64)|float(32|64)")
_OTHER_COLUMN_TYPES = ("object", "string", "boolean", "Int64", "Float64")
_PLAIN_TYPES = {NoneType, str, bool, int, float}


def json_number(value: float | None) -> float | None:
    """For other programs to read: JSON has no NaN or infinity."""
    return float(value) if value is not None and math.isfinite(value) else None


def pack_scalar(value: object) -> Any:
    """What JSON would spoil is wrapped: {"float": "inf"}, {"int": "0x20000000000001"}."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return value if math.isfinite(value) else {"float": str(value)}
    if isinstance(value, int):
        return value if abs(value) <= _EXACT_IN_JSON else {"int": hex(value)}
    if value is None or value is pd.NA:
        return None
    if isinstance(value, str):
        return value
    raise TypeError(f"A study file cannot hold a {type(value).__name__}.")


def unpack_scalar(data: Any) -> Any:
    match data:
        case None | str() | int() | float():
            return data
        case {"float": "nan" | "inf" | "-inf" as text}:
            return float(text)
        case {"int": str(text)} if len(text) <= _MAX_HEX_DIGITS:
            return int(text, 16)
    raise ValueError("not a single value")


def pack_column(column: Any) -> dict[str, Any]:
    """For a one-dimensional array, a series or an index. A blank number is null."""
    dtype = _type_name(column.dtype)
    if column.ndim != 1 or not _is_known(dtype):
        raise TypeError(f"A study file cannot hold {column.ndim}-dimensional {dtype}.")
    values = column.tolist()
    if dtype.startswith("float"):
        for row in np.flatnonzero(~np.isfinite(np.asarray(column))).tolist():
            values[row] = None if math.isnan(values[row]) else pack_scalar(values[row])
    elif not (_NUMBER_TYPES.fullmatch(dtype) or set(map(type, values)) <= {str}):
        values = list(map(_pack_cell, values))
    return {"type": dtype, "values": values}


def unpack_column(data: Any) -> Any:
    dtype, values = data["type"], data["values"]
    if not (isinstance(values, list) and set(map(type, values)) <= _PLAIN_TYPES):
        values = list(map(_unpack_cell, values))
    if not _is_known(dtype):
        raise ValueError("an unknown type of column")
    if dtype == "object":
        return np.fromiter(values, object, len(values))
    if _NUMBER_TYPES.fullmatch(dtype):
        return np.array(values, dtype)
    return pd.array(values, dtype)


def pack_table(table: pd.DataFrame, share: Callable[[Any], int]) -> dict[str, Any]:
    """`share` stores a column, and gives its place."""
    columns = [{"name": pack_scalar(name), "at": share(cells)} for name, cells in table.items()]
    if columns and table.index.name is None and table.index.equals(pd.RangeIndex(len(table))):
        return {"columns": columns}
    index = {"name": pack_scalar(table.index.name), **pack_column(table.index)}
    return {"columns": columns, "index": index}


def unpack_table(data: Any, take: Callable[[Any], Any]) -> pd.DataFrame:
    """`take` gives the column at a place. Older files hold each column in its table."""
    columns, index = data["columns"], None
    arrays = [take(each["at"]) if "at" in each else unpack_column(each) for each in columns]
    if "index" in data:
        index = pd.Index(unpack_column(data["index"]), name=unpack_scalar(data["index"]["name"]))
    elif columns:
        index = pd.RangeIndex(len(arrays[0]))
    cells = (_series(array, index) for array in arrays)
    table = pd.DataFrame(dict(enumerate(cells)), index=index)
    names = pd.Index([unpack_scalar(column["name"]) for column in columns], dtype=object)
    return table.set_axis(names, axis="columns")


def _pack_cell(value: object) -> Any:
    """A count is stored as its digits, and a tuple of names as a list."""
    if isinstance(value, tuple):
        return list(map(pack_scalar, value))
    return str(value) if isinstance(value, Count | Digits) else pack_scalar(value)


def _unpack_cell(data: Any) -> Any:
    return tuple(map(unpack_scalar, data)) if isinstance(data, list) else unpack_scalar(data)


def _series(values: Any, index: pd.Index[Any] | None) -> pd.Series[Any]:
    """pandas 3 would take None among text for NaN."""
    has_none = values.dtype == object and NoneType in map(type, values)
    return pd.Series(values, index, dtype=object if has_none else None)


@cache  # numpy is slow to name a type, and a study has several arrays for each outage
def _type_name(dtype: Any) -> str:
    """pandas 3 has a type of its own for text, which pandas 2 could not open."""
    return "object" if str(dtype) == "str" else str(dtype)


def _is_known(dtype: str) -> bool:
    return dtype in _OTHER_COLUMN_TYPES or bool(_NUMBER_TYPES.fullmatch(dtype))
