"""What a run is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from planning.case.model import Case
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Control
from planning.cores import check_threads
from planning.expansion.solve import check_alternatives, check_request
from planning.ties.own import OwnMethod
from planning.ties.request import Parameters, TieRequest, asked_methods, asked_parameters

Step = Literal[
    "open_loops",
    "expand",
    "mesh",
    "assess",
    "variants",
    "worth",
    "tie_sizes",
    "security_price",
    "price",
    "why",
    "alternatives",
    "improve",
]


@dataclass(frozen=True)
class Options:
    """The steps to take, in order, and the arguments of `expand`, `mesh` and `improve`.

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
    methods: tuple[str | OwnMethod, ...] | None = None  # None: all that serve the objective
    existing_ties: str = "keep"
    security: str | None = None  # None: the case's setting
    solver: str | None = None  # by Pyomo's name for it; any implies the misocp engine
    runs: int | None = None  # None: one run, and no table of runs
    each_count: bool = False
    parameters: Parameters | None = ()  # such as {"bvns.s_max": 4}; held as pairs
    proposal: Case | None = None  # to price
    start: Case | None = None  # a proposal for `expand` to start from
    alternatives: int = 0
    work: str = ""  # that the step "why" asks about
    improvement_budget: float | None = None  # `budget` is that of the ties
    target_saidi: float | None = None
    threads: int | None = None  # None: every core that the process may use

    def __post_init__(self) -> None:
        Control(self.time_limit)
        check_threads(self.threads)
        check_request(self.gap, self.engine, self.seed, self.solver)
        check_alternatives(self.alternatives)
        ties = self.ties if "mesh" in self.steps else self.ties or 0
        parameters = asked_parameters(self.parameters)
        TieRequest(
            ties,
            self.budget,
            self.objective,
            self.tie_methods,
            self.existing_ties,
            self.seed,
            runs=self.runs,
            each_count=self.each_count,
            parameters=parameters,
        )
        object.__setattr__(self, "parameters", tuple(sorted(parameters.items())))

    @property
    def tie_methods(self) -> tuple[str | OwnMethod, ...]:
        return asked_methods(self.methods, self.objective)
