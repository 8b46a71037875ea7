"""Linear and mixed-integer programs on HiGHS, which runs without the interpreter's lock."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array

from planning.arrays import Floats, Ints
from planning.control import Control

Status = highspy.HighsModelStatus
_NO_SOLUTION = (Status.kInfeasible, Status.kUnboundedOrInfeasible, Status.kObjectiveBound)


@dataclass(frozen=True, eq=False)
class Relaxed:
    """An optimal solution with no variable held to whole numbers."""

    cost: float  # inf when there is no solution, -inf when the solver did not finish
    values: Floats
    duals: Floats


class Program:
    """Minimise constant + cost·x with x and matrix·x between bounds."""

    def __init__(self, control: Control, constant: float = 0.0) -> None:
        self._control, self._constant = control, constant
        self._highs = highspy.Highs()
        self._set(output_flag=False, threads=1, mip_rel_gap=0.0, mip_abs_gap=0.0)
        self._highs.cbSimplexInterrupt.subscribe(self._interrupt_if_stopped)
        self._highs.cbIpmInterrupt.subscribe(self._interrupt_if_stopped)

    def add_rows(self, lower: Floats, upper: Floats, matrix: Any = None) -> None:
        rows = csr_array((len(lower), 1)) if matrix is None else csr_array(matrix)
        self._highs.addRows(
            len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data
        )

    def add_columns(self, cost: Floats, lower: Floats, upper: Floats, matrix: Any = None) -> None:
        columns = csc_array((1, len(cost))) if matrix is None else csc_array(matrix)
        entries = (columns.nnz, columns.indptr, columns.indices, columns.data)
        self._highs.addCols(len(cost), cost, lower, upper, *entries)

    def delete_rows(self, rows: Ints) -> None:
        self._highs.deleteRows(len(rows), rows)

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns, cost)

    def set_upper(self, columns: Ints, upper: Floats) -> None:
        """Their lower bounds become zero."""
        self._highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)

    def delete_columns(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), columns)

    def solve_relaxed(self) -> Relaxed:
        # The solver's clock runs on from one linear solve to the next.
        self._set(time_limit=self._highs.getRunTime() + self._control.remaining_s)
        self._highs.run()
        status, solution = self._highs.getModelStatus(), self._highs.getSolution()
        cost = math.inf if status in _NO_SOLUTION else -math.inf
        if status == Status.kOptimal:
            cost = self._constant + self._highs.getObjectiveValue()
        return Relaxed(cost, np.array(solution.col_value), np.array(solution.row_dual))

    def solve_integer(
        self, integers: Ints, cutoff: float, max_nodes: int
    ) -> tuple[float, list[Floats]]:
        """A lower bound of at most `cutoff`, and the ever better solutions found below it."""
        mixed, cutoff = Program(self._control), cutoff - self._constant
        highs = mixed._highs
        highs.passModel(self._highs.getLp())
        highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        mixed._set(objective_bound=cutoff, mip_max_nodes=min(max_nodes, 1 << 30))
        mixed._set(time_limit=self._control.remaining_s, mip_improving_solution_save=True)
        highs.cbMipInterrupt.subscribe(self._interrupt_if_stopped)
        highs.run()
        status = highs.getModelStatus()
        found = [(one.objective, one.col_value) for one in highs.getSavedMipSolutions()]
        if highs.getSolution().value_valid:
            found.append((highs.getObjectiveValue(), highs.getSolution().col_value))
        bound = -math.inf
        if status in _NO_SOLUTION:
            bound = math.inf
        elif status == Status.kOptimal:
            bound = highs.getObjectiveValue()
        elif status in (Status.kInterrupt, Status.kTimeLimit, Status.kSolutionLimit):
            bound = highs.getInfo().mip_dual_bound
        below = {cost: np.array(values) for cost, values in found if cost < cutoff}
        return self._constant + min(bound, cutoff), list(below.values())

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _interrupt_if_stopped(self, event: Any) -> None:
        if self._control.stop.is_set():
            event.interrupt()
