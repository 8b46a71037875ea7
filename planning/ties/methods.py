"""The registry of tie methods. A new method is a function of a `TieSearch`, and an entry here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from planning.ties.exact import exact
from planning.ties.heuristics import ahc, bvns, vnd
from planning.ties.result import OBJECTIVES
from planning.ties.search import TieSearch


@dataclass(frozen=True)
class Method:
    name: str  # as typed, and in file names
    label: str
    summary: str
    run: Callable[[TieSearch], None]
    objectives: tuple[str, ...] = OBJECTIVES
    is_random: bool = False  # its answer depends on the seed
    is_exact: bool = False  # it runs until it has a proof, and leaves a bound if stopped


# They run in this order, and each may start from the sets of those before it.
METHODS = {
    method.name: method
    for method in (
        Method("ahc", "AHC", "Adds the best tie, one at a time", ahc),
        Method("vnd", "VND", "Swaps ties until no swap helps", vnd),
        Method("bvns", "BVNS", "Shakes at random, then swaps", bvns, is_random=True),
        Method("exact", "Exact", "Rules out every other set", exact, OBJECTIVES[:1], is_exact=True),
    )
}


def methods_for(objective: str) -> tuple[str, ...]:
    """The names of the methods that serve this objective; all of them for an unknown one."""
    serving = tuple(name for name, method in METHODS.items() if objective in method.objectives)
    return serving or tuple(METHODS)
