"""Kernels as plain Python, with the arithmetic and the random numbers of their machine code.

What Python does otherwise is replaced here: it raises where the machine gives inf or nan, and it
rounds powers in another way. Two things are left to a kernel's author, since Python's integers are
unbounded and strict: a product that is meant to wrap around needs a factor of type `np.int64`, and
a float needs `int()` on its way into an array of integers.
"""

from __future__ import annotations

import ast
import inspect
import math
import operator
import re
import threading
from collections.abc import Callable
from types import CodeType, SimpleNamespace
from typing import Any

import numpy as np

from planning.compiled.source import Source
from planning.compiled.views import plain, viewed

_twins: dict[Source, Callable[..., Any]] = {}
_lock = threading.Lock()


def interpret(kernel: Source, arguments: tuple[Any, ...]) -> Any:
    with _lock:
        twin = _twin_of(kernel)
    with np.errstate(all="ignore"):
        return plain(twin(*map(viewed, arguments)))


def _twin_of(kernel: Source) -> Callable[..., Any]:
    if kernel not in _twins:
        twin = _twins[kernel] = kernel.twin(_rewritten(kernel))
        for name, value in kernel.referred().items():
            if isinstance(value, Source):
                twin.__globals__[name] = _twin_of(value)
            elif value is math or value is np:
                twin.__globals__[name] = _MATH if value is math else _NUMPY
        twin.__globals__.update({helper.__name__: helper for helper in _OPERATORS.values()})
    return _twins[kernel]


def _as_machine(usual: Callable[..., Any], rare: np.ufunc) -> Callable[..., Any]:
    def apply(*numbers: Any) -> Any:
        try:
            return usual(*numbers)
        except (ArithmeticError, ValueError):
            return rare(*numbers).item()

    apply.__name__ = f"_{rare.__name__}_as_machine"
    return apply


_pow = _as_machine(math.pow, np.float_power)


def _power_as_machine(base: Any, exponent: Any) -> Any:
    """A whole exponent is worked off by squaring."""
    if isinstance(exponent, float):
        return _pow(base, exponent)
    if exponent == 2:
        return base * base
    if exponent < 0:
        return np.divide(1.0, _power_as_machine(base, -exponent)).item()
    result = type(base)(1)
    while exponent:
        result, base, exponent = (
            result * base if exponent & 1 else result,
            base * base,
            exponent >> 1,
        )
    return result


def _invert_as_machine(value: Any) -> Any:
    return not value if isinstance(value, bool) else ~value


def _as_array(view: Any) -> Any:
    """A slice of a memoryview cannot be filled with one number."""
    return np.asarray(view)


_REWRITTEN = re.compile(r"[/%~]|\*\*|:.*\] \S*= ")  # most kernels need not be parsed
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Div: _as_machine(operator.truediv, np.divide),
    ast.FloorDiv: _as_machine(operator.floordiv, np.floor_divide),
    ast.Mod: _as_machine(operator.mod, np.remainder),
    ast.Pow: _power_as_machine,
    ast.Invert: _invert_as_machine,
    ast.Slice: _as_array,
}
_MATH = SimpleNamespace(
    **vars(math)
    | {
        name: _as_machine(getattr(math, name), getattr(np, name))
        for name in ("sqrt", "log", "log2", "log10", "log1p", "exp", "expm1")
    }
    # Python has a hypot of its own, not the C library's.
    | {"pow": _pow, "hypot": lambda x, y: float(np.hypot(x, y))}
)


class _Random(threading.local):
    """numba has numpy's old generator, with a state for each thread that is not the user's."""

    def __init__(self) -> None:
        self._state = np.random.RandomState(0)

    def __getattr__(self, name: str) -> Any:
        setattr(self, name, method := getattr(self._state, name))
        return method


class _Numpy:
    def __getattr__(self, name: str) -> Any:
        setattr(self, name, value := _Random() if name == "random" else getattr(np, name))
        return value


_NUMPY = _Numpy()


class _Rewriter(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return _call(node, node.op, node.left, node.right)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        return _call(node, node.op, node.operand)

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Store) and isinstance(node.slice, ast.Slice):
            node.value = _call(node.value, node.slice, node.value)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self.generic_visit(node)
        if type(node.op) not in _OPERATORS:
            return node
        read = ast.parse(ast.unparse(node.target), mode="eval").body
        value = _call(node.value, node.op, read, node.value)
        return ast.copy_location(ast.Assign([node.target], value), node)


def _call(node: ast.expr, sign: ast.AST, *operands: ast.expr) -> ast.expr:
    if (helper := _OPERATORS.get(type(sign))) is None:
        return node
    call = ast.Call(ast.Name(helper.__name__, ast.Load()), list(operands), [])
    return ast.copy_location(call, node)


def _rewritten(kernel: Source) -> CodeType:
    code = kernel.function.__code__
    text = inspect.getsource(code)
    if not _REWRITTEN.search(text):
        return code
    tree = _Rewriter().visit(ast.parse("\n" * (code.co_firstlineno - 1) + text))
    module = compile(ast.fix_missing_locations(tree), code.co_filename, "exec")
    return next(one for one in module.co_consts if getattr(one, "co_name", "") == code.co_name)
