"""What a search needs to know about the thing it maximises."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from planning.arrays import Flags, Floats
from planning.control import Control

TieSet = tuple[int, ...]  # candidate numbers, ascending

NEAR = 1e-9  # values closer than this are told apart by `Objective.exact_value`
ROUNDING = 1e-11  # a proof takes values this close as equal, where it cannot list the sets
MAX_CONTENDERS = 16  # of a crowd of near-equal sets, only this many of the cheapest are settled


class Scan(NamedTuple):
    """The outcome of scanning one neighbourhood."""

    contenders: list[TieSet]  # its best set and the near-equals; may omit any worse than the start
    is_complete: bool


class Objective(Protocol):
    """A value for every set of candidates; more is better, and then cheaper is better."""

    costs: Floats  # per candidate
    evaluations: int  # sets scored so far

    def value(self, ties: TieSet) -> float: ...

    def exact_value(self, ties: TieSet) -> int | float:
        """Orders sets as `value` does, without its rounding."""
        ...

    def addition_values(self, ties: Sequence[int], among: Flags | None = None) -> Floats:
        """Per candidate, the value of these ties plus that one; -inf if in them or not `among`."""
        ...

    def scan(self, ties: TieSet, size: int, control: Control) -> Scan:
        """The best of N_size: the sets that swap `size` of these ties for as many others."""
        ...
