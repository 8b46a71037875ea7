"""The decorator of every compiled inner loop."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing; callers hand in its work arrays.

    Without reference counting (`_nrt`), passing a tuple of arrays costs almost nothing. Without
    the GIL, the search and the proof run on a core each.
    """
    compile_cached: Any = njit
    options = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False}
    return cast(Function, compile_cached(**options)(function))
