"""The decorators, and the choice at each call between interpreting, loading and compiling.

Loading numba takes as long as a tiny case takes interpreted, and compiling one kernel takes up to
half a minute. Both ways give the same numbers, so the choice never shows in a result.
"""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from planning.compiled import background
from planning.compiled.source import Role, Source
from planning.compiled.waiting import STANDSTILL

Function = TypeVar("Function", bound=Callable[..., Any])
Bundle = TypeVar("Bundle")

MODE_VARIABLE = "FEEDERPLAN_KERNELS"  # "compiled" or "interpreted" takes the choice away
# A call cannot change over halfway, so it is judged by the median length of its arrays.
TINY_LENGTH, SMALL_LENGTH = 32, 400
WORTH_LOADING_S = 1.0  # of interpreting, by all kernels together
WORTH_COMPILING_S = 0.5  # by one
LONG_CALL_S = 0.5  # searches go in rounds, so the next call may be many times as long


class _ThisThread(threading.local):
    asked_at_s = interpreted_s = 0.0


_this_thread = _ThisThread()


class Kernel(Source):
    all_interpreted_s = 0.0

    def __init__(self, function: Callable[..., Any], role: Role, is_long: bool = False) -> None:
        super().__init__(function, role)
        self._is_long = is_long
        self.compiled: Any = None
        self._interpreted_s = self._longest_s = 0.0
        self._was_sought = False

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is None:
            with STANDSTILL:
                if self._stays_interpreted(arguments):
                    return self._interpret(arguments)
                from planning.compiled.machine import dispatcher_of

                self.compiled = dispatcher_of(self)
        return self.compiled(*arguments)

    def _stays_interpreted(self, arguments: tuple[Any, ...]) -> bool:
        if self.role != "outer":  # it has no machine code of its own
            return True
        if self._is_long:
            return False
        if (mode := os.environ.get(MODE_VARIABLE)) in ("compiled", "interpreted"):
            return mode == "interpreted"
        lengths = sorted(_lengths(arguments)) or [0]
        if (length := lengths[len(lengths) // 2]) > SMALL_LENGTH:
            return False
        is_loaded = "planning.compiled.machine" in sys.modules
        if length <= TINY_LENGTH and Kernel.all_interpreted_s < WORTH_LOADING_S and not is_loaded:
            return True
        from planning.compiled import machine

        if not self._was_sought and machine.is_cached(self, arguments):
            return False
        self._was_sought = True
        if self._interpreted_s < WORTH_COMPILING_S:
            return True
        if self._longest_s > LONG_CALL_S:
            background.wait_if_at_work_on(self)
            return False
        return machine.has_cache(self) and background.is_compiling(
            self, lambda: machine.signature_of(arguments)
        )

    def _interpret(self, arguments: tuple[Any, ...]) -> Any:
        from planning.compiled.interpreted import interpret

        started_s = time.thread_time()
        result = interpret(self, arguments)
        took_s = time.thread_time() - started_s
        self._interpreted_s += took_s
        self._longest_s = max(self._longest_s, took_s)
        Kernel.all_interpreted_s += took_s
        _this_thread.interpreted_s += took_s
        return result


def kernel(function: Function) -> Function:
    """A function that allocates nothing; callers hand in its work arrays, by position.

    Without reference counting (`_nrt`), passing a tuple of arrays costs almost nothing. Without
    the GIL, the search and the proof run on a core each.
    """
    return cast(Function, Kernel(function, "outer"))


def long_kernel(function: Function) -> Function:
    """Never run as plain Python: a call would take too long, however short its arrays."""
    return cast(Function, Kernel(function, "outer", is_long=True))


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels may call. It is compiled to machine code as part of them."""
    return cast(Function, Kernel(function, "inner"))


def inline_kernel(function: Function) -> Function:
    """An inner kernel so short, and called so often, that handing it its arrays would cost most."""
    return cast(Function, Kernel(function, "inline"))


def _reference(function: Function) -> Function:
    return cast(Function, Kernel(function, "reference"))


@_reference
def by_reference(bundle: Bundle) -> Bundle:
    """Valid until the kernel that calls this returns. Only its fields can be read."""
    return bundle


def bound_to(function: Function) -> Function:
    """The kernel, for arguments whose types never change. Telling those of large tuples is slow."""
    own, entry = cast(Kernel, function), None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            if own.compiled is None:
                return own(*arguments)
            from planning.compiled.machine import signature_of

            entry = own.compiled.compile(signature_of(arguments))
        return entry(*arguments)

    return cast(Function, call)


def has_mostly_interpreted() -> bool:
    """This thread, since it last asked. It then held the interpreter's lock against the others."""
    own, now_s = _this_thread, time.thread_time()
    has = 2 * own.interpreted_s > now_s - own.asked_at_s
    own.asked_at_s, own.interpreted_s = now_s, 0.0
    return has


def compile_always() -> None:
    """In this process and its children: for what is timed by the wall clock."""
    os.environ[MODE_VARIABLE] = "compiled"


def _lengths(bundle: tuple[Any, ...]) -> Iterator[int]:
    for one in bundle:
        if isinstance(one, tuple):
            yield from _lengths(one)
        elif shape := getattr(one, "shape", ()):
            yield max(shape)
