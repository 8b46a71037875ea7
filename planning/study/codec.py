"""Frozen records as plain data, and back.

A `Record` names the keys of a class, and the annotations of their attributes decide what is built:
the data names no class. An attribute whose key the data lacks takes its default.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Mapping
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from planning.powerflow.result import PowerFlow
from planning.study import cells
from planning.study.scenarios import BriefFlows, are_many

MAX_CELLS = 100_000_000
_SCALARS = (str, bool, int, float)
_COLLECTIONS = (tuple, list, frozenset)
_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


class Record:
    """How a class is stored. `keys` has a word for each field: `key`, or `key=attribute`."""

    def __init__(self, keys: str, once_read: Callable[[Any], Any] = lambda record: record) -> None:
        self.keys, self.once_read = keys, once_read
        self.attributes = {word.split("=")[0]: word.split("=")[-1] for word in keys.split()}


Records = Mapping[type, Record]


class UnknownFieldError(ValueError):
    """The data has a field that this release does not."""


class TooManyCellsError(ValueError):
    """Each table gets a copy of its columns, so a small file could fill the memory."""


def encode(record: object, records: Records, **more: Any) -> str:
    """As JSON, with `more` keys. Tables and columns stand once each in `shared`, by their place."""
    encoder = _Encoder(records)
    parts = {"root": _json(encoder.pack(record, type(record)))}
    parts["shared"] = f"[{','.join(encoder.places)}]"
    parts |= {key: _json(value) for key, value in more.items()}
    return "{" + ",".join(f"{_json(key)}:{text}" for key, text in parts.items()) + "}"


def decode(data: Any, kind: type, records: Records) -> Any:
    """Data that does not fit raises ValueError, TypeError, LookupError or OverflowError."""
    return _Decoder(records, data["shared"]).unpack(data["root"], kind)


@cache
def field_types(record: type) -> dict[str, Any]:
    return get_type_hints(record)


class _Encoder:
    def __init__(self, records: Records) -> None:
        self.places: dict[str, int] = {}  # of what is shared, by its JSON
        self._records = records
        self._columns: dict[object, int] = {}
        self._tables: dict[int, tuple[pd.DataFrame, int]] = {}  # held, so that no id is reused

    def pack(self, value: Any, hint: Any) -> Any:
        hint, origin, args, is_scalar = _analysed(hint)
        if value is None or is_scalar:
            return cells.pack_scalar(value)
        if hint in self._records:
            types, keys = field_types(hint), self._records[hint].attributes.items()
            return {key: self.pack(getattr(value, name), types[name]) for key, name in keys}
        if hint is pd.DataFrame:
            if id(value) not in self._tables:
                packed = cells.pack_table(value, self._share_column)
                self._tables[id(value)] = value, self._share(packed)
            return self._tables[id(value)][1]
        if origin is np.ndarray:
            return self._share_column(np.asarray(value))
        if are_many(value):
            return self.pack(BriefFlows.of(value), BriefFlows)
        if origin in (Mapping, dict):  # as pairs, since JSON's keys are text and have no order
            return [self.pack(pair, tuple[args]) for pair in value.items()]  # type: ignore[valid-type]
        if origin in _COLLECTIONS:
            items = sorted(value) if origin is frozenset else value
            return [self.pack(*typed) for typed in _with_types(items, hint)]
        raise TypeError(f"A study file cannot hold {hint}: it is not among the listed records.")

    def _share(self, packed: Any) -> int:
        return self.places.setdefault(_json(packed), len(self.places))

    def _share_column(self, column: Any) -> int:
        """The cases of a study differ in few columns. The others are not even written out again."""
        key: object = None
        if isinstance(column.dtype, np.dtype) and column.dtype != object:
            key = column.dtype, column.shape, np.asarray(column).tobytes()
        elif set(map(type, values := column.tolist())) == {str}:
            key = str(column.dtype), *values
        if key is None or key not in self._columns:
            self._columns[key] = self._share(cells.pack_column(column))
        return self._columns[key]


class _Decoder:
    def __init__(self, records: Records, shared: Any) -> None:
        self._records, self._shared = records, shared
        self._built: dict[tuple[int, object], Any] = {}
        self._cell_count = 0

    def unpack(self, data: Any, hint: Any) -> Any:
        if data is None and hint != _without_none(hint):
            return None
        hint, origin, args, is_scalar = _analysed(hint)
        if is_scalar:
            return _checked(cells.unpack_scalar(data), hint)
        if hint in self._records:
            return self._record(_checked(data, dict), hint)
        if hint is pd.DataFrame:
            return self._take(data, self._table)
        if origin is np.ndarray:
            return self._take(data, cells.unpack_column)
        if hint == Mapping[str, PowerFlow] and isinstance(data, dict):
            return self.unpack(data, BriefFlows).flows()
        if origin in (Mapping, dict):
            return dict(self.unpack(pair, tuple[args]) for pair in _checked(data, list))  # type: ignore[valid-type]
        if origin in _COLLECTIONS:
            return origin(self.unpack(*typed) for typed in _with_types(_checked(data, list), hint))
        raise TypeError(f"{hint} is not among the listed records")

    def _record(self, data: dict[str, Any], kind: type) -> Any:
        types, record = field_types(kind), self._records[kind]
        if unknown := data.keys() - record.attributes.keys():
            raise UnknownFieldError(min(unknown))
        values = {record.attributes[key]: value for key, value in data.items()}
        fields = {name: self.unpack(value, types[name]) for name, value in values.items()}
        return record.once_read(kind(**fields))

    def _table(self, data: Any) -> pd.DataFrame:
        return cells.unpack_table(data, self._column)

    def _column(self, place: Any) -> Any:
        column = self._take(place, cells.unpack_column)
        self._cell_count += len(column)
        if self._cell_count > MAX_CELLS:
            raise TooManyCellsError
        return column

    def _take(self, place: Any, unpack: Callable[[Any], Any]) -> Any:
        key = (_checked(place, int), unpack)
        if key not in self._built:
            self._built[key] = unpack(self._shared[place])
        return self._built[key]


def _arms(hint: Any) -> tuple[Any, ...]:
    return get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)


@cache
def _without_none(hint: Any) -> Any:
    return Union[tuple(arm for arm in _arms(hint) if arm is not NoneType)]  # noqa: UP007


@cache
def _analysed(hint: Any) -> tuple[Any, Any, tuple[Any, ...], bool]:
    """The hint without None, its origin, its arguments, and whether it is of a single value."""
    hint = _without_none(hint)
    is_scalar = all(arm in _SCALARS or get_origin(arm) is Literal for arm in _arms(hint))
    return hint, get_origin(hint) or hint, get_args(hint), is_scalar


def _checked(value: Any, hint: Any) -> Any:
    for arm in _arms(hint):
        if get_origin(arm) is Literal:
            if value in get_args(arm):
                return value
        elif isinstance(value, (int, float) if arm is float else arm):
            return value
    raise ValueError(f"a {type(value).__name__} where {hint} belongs")


def _with_types(items: Collection[Any], hint: Any) -> list[tuple[Any, Any]]:
    args = get_args(hint)
    if get_origin(hint) is tuple and args[-1] is not Ellipsis:
        return list(zip(items, args, strict=True))
    return [(item, args[0]) for item in items]
