"""The decorators of every compiled inner loop, and their cache on disk."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from numba import njit, typeof
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types.misc import unliteral

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parent
_OWN_IMPORT = re.compile(rb"^from planning\.([\w.]+) import", re.MULTILINE)
_compile: Any = njit


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing; callers hand in its work arrays.

    Without reference counting (`_nrt`), passing a tuple of arrays costs almost nothing. Without
    the GIL, the search and the proof run on a core each.
    """
    compiled = _compile(**_OPTIONS)(function)
    with suppress(RuntimeError, OSError):  # no folder can be written: every run compiles
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels may call. It is compiled to machine code as part of them."""
    return _inner(function, forceinline=False)


def inline_kernel(function: Function) -> Function:
    """An inner kernel so short, and called so often, that handing it its arrays would cost most."""
    return _inner(function, forceinline=True)


def bound_to(function: Function, arguments: tuple[Any, ...]) -> Function:
    """The kernel, for arguments of just these types. Telling the types of large tuples is slow."""
    compiled: Any = function
    return cast(Function, compiled.compile(tuple(map(typeof, arguments))))


def _inner(function: Function, forceinline: bool) -> Function:
    options = {"no_cpython_wrapper": True, "pipeline_class": _InnerCompiler, **_OPTIONS}
    compiled = _compile(forceinline=forceinline, **options)(function)
    template = compiled.get_call_template
    # numba would compile it anew for each constant that it is called with.
    compiled.get_call_template = lambda args, kwargs: template(tuple(map(unliteral, args)), kwargs)
    return cast(Function, compiled)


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


class _Cache(FunctionCache):
    """numba's own cache watches one file, though a kernel holds code and constants from others."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _digest_with_imports(Path(function.__code__.co_filename))
        self._cache_file = IndexDataCacheFile(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or damage that could not be cleared
            super().save_overload(signature, compiled)


@cache
def _digest_with_imports(file: Path) -> str:
    """Of this source and of all that it imports from the package, however indirectly."""
    files, digest = [file], hashlib.sha256()
    for one in files:  # grows as it is read
        source = one.read_bytes()
        digest.update(source)
        for name in _OWN_IMPORT.findall(source):
            path = _PACKAGE.joinpath(*name.decode().split("."))
            imported = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
            if imported not in files:
                files.append(imported)
    return digest.hexdigest()
