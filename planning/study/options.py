"""What a run is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Control
from planning.expansion.solve import check_request
from planning.ties.request import TieRequest, method_names

Step = Literal[
    "open_loops", "expand", "mesh", "assess", "variants", "worth", "tie_sizes", "security_price"
]


@dataclass(frozen=True)
class Options:
    """The steps to take, in order, and the arguments of `expand` and `mesh`.

    A bad one raises `InputError` here, and not after a long solve.
    """

    steps: tuple[Step, ...] = ("expand", "assess")
    time_limit: float = DEFAULT_TIME_LIMIT_S  # seconds, for each optimisation
    gap: float = DEFAULT_GAP
    engine: str = "auto"
    seed: int = 0
    ties: int | None = None
    budget: float | None = None
    objective: str = "topologies"
    methods: tuple[str, ...] | None = None  # None: all that serve the objective
    existing_ties: str = "keep"
    security: str | None = None  # None: the case's setting
    solver: str | None = None  # by Pyomo's name for it; any implies the misocp engine

    def __post_init__(self) -> None:
        Control(self.time_limit)
        check_request(self.gap, self.engine, self.seed, self.solver)
        ties = self.ties if "mesh" in self.steps else self.ties or 0
        TieRequest(
            ties, self.budget, self.objective, self.tie_methods, self.existing_ties, self.seed
        )

    @property
    def tie_methods(self) -> tuple[str, ...]:
        return method_names(self.methods, self.objective)
