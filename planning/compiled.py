"""The decorators of every compiled inner loop."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_compile: Any = njit


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing; callers hand in its work arrays.

    Without reference counting (`_nrt`), passing a tuple of arrays costs almost nothing. Without
    the GIL, the search and the proof run on a core each. The result is cached on disk until the
    function's own file changes: after editing a function that it calls, delete `__pycache__`.
    """
    return cast(Function, _compile(cache=True, **_OPTIONS)(function))


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels may call. It compiles several times faster."""
    return cast(Function, _compile(no_cpython_wrapper=True, **_OPTIONS)(function))
