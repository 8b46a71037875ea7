"""Libraries that take long to import, and that many runs never need."""

from __future__ import annotations

import threading
from importlib import import_module
from typing import Any

from planning.compiled.waiting import STANDSTILL

_importing = threading.RLock()  # two threads in one library's cycles would see it half made


class _Deferred:
    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        with STANDSTILL, _importing:
            value = getattr(import_module(self._module), name)
        setattr(self, name, value)
        return value


def deferred(module: str) -> Any:
    """Stands for the module, which is imported at its first use, off the clock."""
    return _Deferred(module)
