"""The registry of tie methods. A new method is a function of a `TieSearch`, and an entry here."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial

from planning.ties.exact import exact
from planning.ties.heuristics import ahc, bvns, vnd
from planning.ties.parameters import BVNS_ITERATIONS, BVNS_S_MAX, VND_S_MAX, Parameter
from planning.ties.result import OBJECTIVES
from planning.ties.search import TieSearch

_MAX_NAME_LENGTH = 40
# Tables have a column for each method beside these.
_RESERVED = (
    "branch",
    "from_bus",
    "to_bus",
    "length_km",
    "conductor",
    "cost",
    "ties",
    "proven_best",
    "year",
)


@dataclass(frozen=True)
class Method:
    name: str  # as typed, and in file names
    label: str
    summary: str
    run: Callable[[TieSearch], None]
    objectives: tuple[str, ...] = OBJECTIVES
    is_random: bool = False  # its answer depends on the seed
    is_exact: bool = False  # it runs until it has a proof, and leaves a bound if stopped
    parameters: tuple[Parameter, ...] = ()


# They run in this order, and each may start from the sets of those before it.
METHODS = {
    method.name: method
    for method in (
        Method("ahc", "AHC", "Adds the best tie, one at a time", ahc),
        Method("vnd", "VND", "Swaps ties until no swap helps", vnd, parameters=(VND_S_MAX,)),
        Method(
            "bvns",
            "BVNS",
            "Shakes at random, then swaps",
            bvns,
            is_random=True,
            parameters=(BVNS_S_MAX, BVNS_ITERATIONS),
        ),
        Method("exact", "Exact", "Rules out every other set", exact, OBJECTIVES[:1], is_exact=True),
    )
}
PARAMETERS = {  # by the key that users write
    f"{method.name}.{parameter.name}": parameter
    for method in METHODS.values()
    for parameter in method.parameters
}


def methods_for(objective: str) -> tuple[str, ...]:
    """The names of the methods that serve this objective; all of them for an unknown one."""
    serving = tuple(name for name, method in METHODS.items() if objective in method.objectives)
    return serving or tuple(METHODS)


def method_name(name: str) -> str:
    """A method of one's own goes by its name."""
    return METHODS[name].label if name in METHODS else name


def is_method_name(name: str) -> bool:
    """Such a name is safe, unescaped, in file names and headings."""
    return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*", name)) and (
        len(name) <= 2 * _MAX_NAME_LENGTH
    )


def own_name(function: object, taken: Collection[str]) -> str:
    """The function's name, made safe, and unlike any other even where case is ignored."""
    while isinstance(function, partial) and not hasattr(function, "__name__"):
        function = function.func
    given = str(getattr(function, "__name__", type(function).__name__)).replace("<lambda>", "")
    letters = unicodedata.normalize("NFKD", given).encode("ascii", "ignore").decode()
    name = "_".join(re.findall(r"[A-Za-z0-9]+", letters))[:_MAX_NAME_LENGTH].rstrip("_")
    if not name[:1].isalpha() or name.lower() in (*METHODS, *_RESERVED):
        name = f"own_{name}".rstrip("_")
    numbered = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(2)))
    return next(each for each in numbered if each.lower() not in map(str.lower, taken))
