"""An inner loop as it is written, and what it refers to."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from types import CodeType, FunctionType
from typing import Any, Literal

Role = Literal["outer", "inner", "inline", "reference"]


class Source:
    def __init__(self, function: Callable[..., Any], role: Role) -> None:
        assert isinstance(function, FunctionType)
        self.function, self.role = function, role

    def referred(self) -> dict[str, Any]:
        """The constants, classes, modules and other kernels of its module that it names."""
        known = self.function.__globals__
        names = (name for code in nested(self.function.__code__) for name in code.co_names)
        return {name: known[name] for name in names if name in known}

    def twin(self, code: CodeType | None = None) -> FunctionType:
        """A copy with globals of its own, in which the caller puts the twins of other kernels."""
        own = self.function
        names = {"__name__": own.__module__, **self.referred()}
        return FunctionType(code or own.__code__, names, own.__name__, own.__defaults__)


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)
