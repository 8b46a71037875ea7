"""Kernels as machine code, by numba. Importing this takes half a second."""

from __future__ import annotations

import threading
from contextlib import suppress
from types import SimpleNamespace
from typing import Any

from numba import njit, typeof
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types.misc import unliteral

from planning.compiled.cache import Cache
from planning.compiled.source import Source
from planning.compiled.waiting import COMPILING, STANDSTILL

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_jit: Any = njit
_dispatchers: dict[Source, Any] = {}
_lock = threading.RLock()
_compiling = threading.local()


def dispatcher_of(kernel: Source) -> Any:
    """numba's function, which loads or compiles at its first call with each set of types."""
    with _lock:
        if kernel not in _dispatchers:
            make = _outer if kernel.role == "outer" else _inner
            _dispatchers[kernel] = make(kernel)
        return _dispatchers[kernel]


def signature_of(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(map(typeof, arguments))


def has_cache(kernel: Source) -> bool:
    return isinstance(dispatcher_of(kernel)._cache, Cache)


def is_cached(kernel: Source, arguments: tuple[Any, ...]) -> bool:
    own = dispatcher_of(kernel)
    return has_cache(kernel) and own._cache.holds(signature_of(arguments), own.targetctx)


def _outer(kernel: Source) -> Any:
    own = _dispatcher(kernel)
    with suppress(RuntimeError, OSError):  # no folder can be written: every run compiles
        own._cache = Cache(kernel)
    load_or_compile = own.compile

    def off_the_clock(signature: Any) -> Any:
        with STANDSTILL:
            return load_or_compile(signature)

    own.compile = off_the_clock
    return own


def _inner(kernel: Source) -> Any:
    if kernel.role == "reference":
        from planning.compiled.reference import address_of

        return address_of
    options = {"no_cpython_wrapper": True, "pipeline_class": _InnerCompiler}
    own = _dispatcher(kernel, forceinline=kernel.role == "inline", **options)
    template = own.get_call_template
    # numba would compile it anew for each constant that it is called with.
    own.get_call_template = lambda args, kwargs: template(tuple(map(unliteral, args)), kwargs)
    return own


def _dispatcher(kernel: Source, **options: Any) -> Any:
    """What the kernel calls is looked up only when it is compiled: the cache has it built in."""
    twin = kernel.twin()
    own = _jit(**_OPTIONS, **options)(twin)
    compile_anew = own._compiler.compile

    def counted(*signature: Any) -> Any:
        for name, value in kernel.referred().items():
            if isinstance(value, Source):
                twin.__globals__[name] = dispatcher_of(value)
        if getattr(_compiling, "is_busy", False):
            return compile_anew(*signature)
        _compiling.is_busy = True
        COMPILING.begin()
        try:
            return compile_anew(*signature)
        finally:
            COMPILING.end()
            _compiling.is_busy = False

    own._compiler.compile = counted
    return own


class _InnerCode(JITCodeLibrary):
    """numba would optimise and assemble it, with all that it calls, at each level of calls."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _InnerCompiler(Compiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _InnerCode(self.state.targetctx.codegen(), "inner")
