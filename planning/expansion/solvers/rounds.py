"""A master on any other solver: it solves the whole program again after each batch of cuts."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from planning.arrays import Floats
from planning.control import Control
from planning.errors import InputError, Problem
from planning.expansion.solvers.master import Cutter, Row
from planning.expansion.solvers.process import UNFINISHED, SolverError, solver_process
from planning.expansion.solvers.program import TOLERANCE, Program, Relation
from planning.expansion.tuning import TUNING

LINEAR_SOLVERS = ("highs", "appsi_highs", "cbc", "appsi_cbc", "glpk")  # they get tangents for cones
WHOLE = 1e-3
ROUNDING = 2e-7  # of a cost, so that a bound at the cutoff is within the gap


class RoundsMaster:
    """It only looks for solutions that are cheaper than the cutoff by the share `gap`."""

    def __init__(self, solver: str, program: Program, binaries: int, gap: float) -> None:
        self._solver, self._program, self._binaries, self._gap = solver, program, binaries, gap
        self._cones: list[Relation] = []
        if solver in LINEAR_SOLVERS:
            self._cones = [one for one in program.relations if _is_cone(one)]
            kept = [one for one in program.relations if not one.products]  # `refute` keeps them
            self._program = program._replace(relations=kept)
        self._waiting: list[Relation] = []
        self._cutoff, self._work = math.inf, TUNING.solvers.work_per_round
        self.bound = self.relaxed_cost = -math.inf

    def new_work(self) -> float:
        work, self._work = self._work, 0.0
        return work

    def add(self, rows: Iterable[Row]) -> None:
        for row in rows:
            terms = zip(row.variables.tolist(), row.coefficients.tolist(), strict=True)
            self._waiting.append(Relation(list(terms), [], float(row.least), math.inf))

    def cut_off_at(self, cost: float) -> None:
        self._cutoff = min(self._cutoff, cost * (1.0 - self._gap + ROUNDING))

    def solve(
        self, control: Control, separate: Cutter, refute: Cutter, is_enough: Callable[[], bool]
    ) -> None:
        """It sees whole solutions only, so there is nothing to `separate`."""
        try:
            self._solve(control, refute, is_enough)
        except SolverError as error:
            message = f'The solver "{self._solver}" failed: {str(error)[:300].rstrip(".")}.'
            raise InputError([Problem(message, "Use another solver, or scip.")]) from None

    def _solve(self, control: Control, refute: Cutter, is_enough: Callable[[], bool]) -> None:
        tuning = TUNING.solvers
        program, round_s = self._program, tuning.first_round_s
        plain = (*program[:2], list(map(tuple, program.relations)), *program[3:])
        with solver_process(self._solver, plain, control.should_stop) as ask:
            while not is_enough():
                left_s = tuning.last_round_share * control.remaining_s - tuning.handover_s
                seconds = min(round_s, left_s)
                rows, cutoff, self._waiting = list(map(tuple, self._waiting)), self._cutoff, []
                if (answer := ask((rows, cutoff, max(seconds, 1.0)))) is None:
                    return
                ending, bound, values = answer
                self.bound, self._work = max(self.bound, min(bound, cutoff)), tuning.work_per_round
                if values is not None:
                    self._judge(np.array(values), refute)
                if ending == UNFINISHED:
                    round_s *= tuning.round_growth
                elif values is None:
                    return

    def _judge(self, values: Floats, refute: Cutter) -> None:
        binaries = values[: self._binaries]
        if (np.abs(binaries - binaries.round()) > WHOLE).any():
            raise SolverError("it does not keep binary variables whole")
        cost = sum(price * values[at] for at, price in self._program.cost)
        self.relaxed_cost = self._program.constant + cost
        self.add(refute(binaries.round()))
        self._waiting += _tangents(self._cones, values.tolist())


def _is_cone(relation: Relation) -> bool:
    """p² + q² ≤ a·b, as the cone model writes it."""
    shape = sorted((factor, factor < 0 or i == j) for i, j, factor in relation.products)
    is_bare = not relation.linear and (relation.least, relation.most) == (-math.inf, 0.0)
    return is_bare and shape == [(-1.0, True), (1.0, True), (1.0, True)]


def _tangents(cones: list[Relation], values: list[float]) -> Iterator[Relation]:
    """For each cone that these values break, 2k·(p, q) ≤ a + |k|²·b at k = (p, q) / b."""
    for cone in cones:
        (i, j, _), (p, _, _), (q, _, _) = sorted(cone.products, key=lambda term: term[2])
        a, b = sorted((i, j), key=values.__getitem__)
        if cone.total(values) > TOLERANCE**2 and values[b] > WHOLE:
            k_p, k_q = values[p] / values[b], values[q] / values[b]
            terms = [(p, 2 * k_p), (q, 2 * k_q), (a, -1.0), (b, -(k_p**2) - k_q**2)]
            yield Relation(terms, [], -math.inf, 0.0)
