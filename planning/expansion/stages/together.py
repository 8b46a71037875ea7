"""What the steps that see all the stages at once work from."""

from __future__ import annotations

from functools import cached_property

from planning.expansion.stages.horizon import Horizon, horizon_of
from planning.expansion.stages.solver import StageSolver
from planning.expansion.stages.timetables import Timetables


class Together:
    """`problems` has each stage with every state that a line may then be in."""

    def __init__(self, solver: StageSolver) -> None:
        self._solver, self.problems = solver, solver.every_problem()
        self.cost_unit = self.problems[-1].cost_unit

    @cached_property
    def horizon(self) -> Horizon:
        return horizon_of(self._solver, self.problems)

    @cached_property
    def timetables(self) -> Timetables:
        return Timetables(self._solver, self.problems)
