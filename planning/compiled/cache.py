"""Machine code on disk, keyed to all that went into it."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.types.containers import BaseNamedTuple, BaseTuple

from planning.compiled.source import Source, nested

_COMPILER_FILES = ("machine.py", "reference.py")


class Cache(FunctionCache):
    """numba's own cache watches one file, though a kernel holds code and constants from others."""

    def __init__(self, kernel: Source) -> None:
        super().__init__(kernel.function)
        name = re.sub(r"-\d+\.py", ".py", self._impl.filename_base)  # without its line number
        self._cache_file = IndexDataCacheFile(self._cache_path, name, _digest(kernel))

    def holds(self, signature: Any, context: Any) -> bool:
        key = self._index_key(signature, context.codegen())
        return bool(self._unless_damaged(lambda: key in self._cache_file._load_index()))

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Without numba's tables for compiling, which take longer to load than all the kernels."""
        return self._unless_damaged(lambda: self._load_overload(signature, context))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or damage that could not be cleared
            super().save_overload(signature, compiled)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """To numba, a named tuple is the same after its fields have changed places."""
        return tuple(_layout(signature)), codegen.magic_tuple()

    def _unless_damaged(self, read: Callable[[], Any]) -> Any:
        try:
            return read()
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None


def _layout(kinds: Any) -> Iterator[Any]:
    for kind in kinds:
        if isinstance(kind, BaseNamedTuple):
            own = kind.instance_class
            yield own.__module__, own.__name__, tuple(kind.fields), tuple(_layout(kind))
        else:
            yield tuple(_layout(kind)) if isinstance(kind, BaseTuple) else str(kind)


def _digest(kernel: Source) -> str:
    """Of its code and constants, and those of the kernels that it calls, however indirectly."""
    digest, kernels = hashlib.sha256(), [kernel]
    for name in _COMPILER_FILES:
        digest.update(Path(__file__).with_name(name).read_bytes())
    for one in kernels:  # grows as it is read
        parts: list[Any] = [one.role, one.function.__defaults__]
        for code in nested(one.function.__code__):
            parts += [code.co_code, code.co_names, code.co_varnames, code.co_consts]
        for name, value in one.referred().items():
            if isinstance(value, Source) and value not in kernels:
                kernels.append(value)
            parts += [name, kernels.index(value) if isinstance(value, Source) else value]
        digest.update(repr(_stable(tuple(parts))).encode())
    return digest.hexdigest()


def _stable(value: Any) -> Any:
    """In a form that prints whole, and the same in every process."""
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), *map(_stable, value)
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, type):
        return value, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
    if isinstance(value, CodeType):
        return value.co_name
    return value.__name__ if isinstance(value, ModuleType) else value
