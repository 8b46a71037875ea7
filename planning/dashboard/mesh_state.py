"""What a workspace remembers of its search for ties, and of the runs that follow it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from planning.dashboard import reruns
from planning.dashboard.analysis import Analysis
from planning.study import Options
from planning.study.options import Step
from planning.ties import METHODS, Mesh, WithinLimits, methods_for

MAX_TIME_S, MAX_SEED = 86_400.0, 2**31 - 1  # as far as the pages' boxes go
_TIME_LIMIT_S = 10.0  # a proof that takes longer seldom ends soon after, or finds better ties


@dataclass
class MeshOptions:
    on_plan: bool = True
    objective: str = "topologies"
    ties: int | None = 3  # None: as many as the budget buys
    budget: float | None = None
    methods: list[str] = field(default_factory=lambda: list(METHODS))
    existing_ties: str | None = None  # None until the page has seen what the network offers
    seed: int = 0
    time_limit_s: float = _TIME_LIMIT_S
    runs: int = 1
    parameters: Mapping[str, int] = field(default_factory=dict)  # those not at their default

    @property
    def offered_methods(self) -> list[str]:
        return list(methods_for(self.objective))

    @property
    def chosen_methods(self) -> list[str]:
        return [name for name in self.offered_methods if name in self.methods]

    @property
    def chosen_parameters(self) -> dict[str, int]:
        chosen = self.chosen_methods
        return {key: n for key, n in self.parameters.items() if key.partition(".")[0] in chosen}

    @property
    def has_many_runs(self) -> bool:
        return self.runs > 1 and any(METHODS[name].is_random for name in self.chosen_methods)

    def for_steps(self, *steps: Step) -> Options:
        return Options(
            steps,
            self.time_limit_s,
            seed=self.seed,
            ties=self.ties,
            budget=self.budget,
            objective=self.objective,
            methods=tuple(self.chosen_methods),
            existing_ties=self.existing_ties or "keep",
            runs=self.runs if self.has_many_runs else None,
            parameters=self.chosen_parameters,
        )


@dataclass(frozen=True)
class MeshRun:
    """What a search for ties was given."""

    asked: MeshOptions = field(default_factory=MeshOptions)  # a copy: the page edits its own
    inputs: str = ""
    fingerprint: str = ""

    @property
    def question(self) -> tuple[object, ...]:
        """What makes one set of ties comparable with another on the same network."""
        asked = self.asked
        seeds = (asked.seed, asked.runs) if asked.has_many_runs else None
        return asked.ties, seeds, *self._goal

    @property
    def series(self) -> tuple[object, ...]:
        """Equal for runs that are points of one chart against the number of ties."""
        return self.inputs, self.asked.chosen_methods, self.asked.seed, *self._goal

    @property
    def _goal(self) -> tuple[object, ...]:
        asked = self.asked
        failure_data = "" if asked.objective == "topologies" else self.fingerprint
        existing_ties = asked.existing_ties or "keep"
        return asked.objective, asked.budget, existing_ties, asked.chosen_parameters, failure_data


@dataclass
class FollowUps:
    """The runs that add to one result of the Mesh page, once that can be read."""

    within_limits: Analysis[WithinLimits] = field(
        default_factory=partial(Analysis, reruns.WITHIN_LIMITS)
    )
    each_count: Analysis[dict[str, Mesh]] = field(
        default_factory=partial(Analysis, reruns.EACH_COUNT)
    )
    begun: set[str] = field(default_factory=set)  # by the page itself, which does so only once

    def abandon(self) -> None:
        """They begin again if the result that they add to is still there afterwards."""
        for name in ("within_limits", "each_count"):
            if (analysis := getattr(self, name)).job is not None:
                analysis.abandon()
                self.begun.discard(name)


def with_by_ties(meshes: Mapping[str, Mesh], source: Mapping[str, Mesh]) -> dict[str, Mesh]:
    """With the tables by number of ties of `source`, where they reach as far as these ties."""

    def completed(mesh: Mesh) -> Mesh:
        table = source[mesh.method].by_ties if mesh.method in source else None
        is_enough = table is not None and table["ties"].max() >= len(mesh.ties)
        return replace(mesh, by_ties=table) if is_enough else mesh

    return {method: completed(mesh) for method, mesh in meshes.items()}
