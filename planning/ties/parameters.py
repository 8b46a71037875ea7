"""The parameters of the built-in methods."""

from __future__ import annotations

from dataclasses import dataclass

from planning.ties.result import LOSS_COLUMNS


@dataclass(frozen=True)
class Parameter:
    """A whole number from `least` to `most`. Users write it as METHOD.NAME."""

    name: str
    label: str
    default: int
    least: int
    most: int
    help: str
    loss_default: int | None = None  # where each set costs a study of the outages

    def default_for(self, objective: str) -> int:
        has_own = objective in LOSS_COLUMNS
        return self.loss_default if has_own and self.loss_default is not None else self.default


VND_S_MAX = Parameter("s_max", "Largest swap", 3, 1, 10, "The most ties that one move swaps.")
BVNS_S_MAX = Parameter(
    "s_max", "Largest shake", 10, 1, 1_000, "The most ties that one shake swaps at random."
)
BVNS_ITERATIONS = Parameter(
    "iterations", "Shakes", 300, 0, 1_000_000, "How many times to shake and descend.", 20
)
