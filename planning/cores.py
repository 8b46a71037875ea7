"""How many threads may work at once."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import wraps
from numbers import Integral
from typing import Any, TypeVar, cast

from planning.errors import InputError, Problem

MAX_THREADS = 1024
Function = TypeVar("Function", bound=Callable[..., Any])

_caps: list[int] = []  # of the calls under way


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def thread_cap() -> int:
    """It is the process's, as the cores are: of calls side by side, the lowest holds for all."""
    return min(_caps.copy(), default=0) or usable_cores()


def check_threads(threads: int | None) -> None:
    is_whole = isinstance(threads, Integral) and not isinstance(threads, bool)
    if threads is not None and not (is_whole and 1 <= threads <= MAX_THREADS):
        remedy = f"Give a whole number from 1 to {MAX_THREADS}, or leave it out to use every core."
        raise InputError([Problem(f"The number of threads is {threads!r}.", remedy)])


@contextmanager
def capped_at(threads: int | None) -> Iterator[None]:
    """None leaves the cap as it is."""
    check_threads(threads)
    with ExitStack() as undo:
        if threads is not None:
            from threadpoolctl import threadpool_limits

            undo.enter_context(threadpool_limits(1, "blas"))  # its pool would come on top
            _caps.append(int(threads))
            undo.callback(_caps.remove, threads)
        yield


def keeps_to_threads(function: Function) -> Function:
    """Makes the function's keyword `threads` the cap while it runs."""

    @wraps(function)
    def capped(*arguments: Any, **named: Any) -> Any:
        with capped_at(named.get("threads")):
            return function(*arguments, **named)

    return cast(Function, capped)
