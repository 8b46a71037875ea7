"""Arrays as an interpreted kernel sees them."""

from __future__ import annotations

from typing import Any

import numpy as np

_SCALARS = np.number, np.bool_


def viewed(value: Any) -> Any:
    """Through a memoryview the elements are Python's numbers, several times as fast as numpy's."""
    if isinstance(value, np.ndarray):
        if value.dtype.names:
            return _Records(value)
        if value.dtype.kind not in "bif":
            return value
        return value.data if value.ndim == 1 else _Table(value)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(viewed, value))
    return value.item() if isinstance(value, _SCALARS) else value


class _Array:
    def __init__(self, array: Any) -> None:
        self._array, self.shape = array, array.shape

    def __getattr__(self, name: str) -> Any:
        return getattr(self._array, name)

    def __len__(self) -> int:
        return len(self._array)


class _Table(_Array):
    """A memoryview of several dimensions cannot give a row."""

    def __init__(self, array: Any) -> None:
        super().__init__(array)
        self._view = array.data

    def __getitem__(self, index: Any) -> Any:
        if type(index) is tuple:
            try:
                return self._view[index]
            except (TypeError, NotImplementedError):
                pass
        return viewed(self._array[index])

    def __setitem__(self, index: Any, value: Any) -> None:
        try:
            self._view[index] = value
        except (TypeError, NotImplementedError):
            self._array[index] = value


class _Records(_Array):
    def __init__(self, array: Any) -> None:
        super().__init__(array)
        self._fields = {name: array[name] for name in array.dtype.names}

    def __getitem__(self, index: Any) -> Any:
        found = self._array[index]
        return _Record(found, self._fields, index) if type(found) is np.void else viewed(found)

    def __setitem__(self, index: Any, value: Any) -> None:
        self._array[index] = value.whole if isinstance(value, _Record) else value


class _Record:
    """Its fields too are Python's numbers: numpy's flags cannot be counted or used as indices."""

    __slots__ = ("_fields", "_index", "whole")

    def __init__(self, whole: Any, fields: dict[str, Any], index: Any) -> None:
        self.whole, self._fields, self._index = whole, fields, index

    def __getitem__(self, name: str) -> Any:
        return self._fields[name].item(self._index)

    def __setitem__(self, name: str, value: Any) -> None:
        self._fields[name][self._index] = value


def plain(result: Any) -> Any:
    if type(result) is tuple:
        return tuple(map(plain, result))
    return result.item() if isinstance(result, np.generic) else result
