"""Arrays as an interpreted kernel sees them."""

from __future__ import annotations

from typing import Any

import numpy as np


def viewed(value: Any) -> Any:
    """Through a memoryview the elements are Python's numbers, several times as fast as numpy's."""
    if isinstance(value, np.ndarray):
        if value.dtype.kind not in "bif":
            return value
        return value.data if value.ndim == 1 else _Table(value)
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(viewed, value))
    return value.item() if isinstance(value, np.number | np.bool_) else value


class _Table:
    """A memoryview of several dimensions cannot give a row."""

    def __init__(self, array: Any) -> None:
        self._array, self._view, self.shape = array, array.data, array.shape

    def __getattr__(self, name: str) -> Any:
        return getattr(self._array, name)

    def __len__(self) -> int:
        return len(self._array)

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


def plain(result: Any) -> Any:
    if type(result) is tuple:
        return tuple(map(plain, result))
    return result.item() if isinstance(result, np.generic) else result
