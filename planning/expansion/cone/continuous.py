"""The cone model with its binaries relaxed, on Clarabel. Interior points scale where simplex fails."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import clarabel
import numpy as np
from pyomo.environ import Var
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy.sparse import csc_matrix, csr_array, eye_array, vstack

from planning.arrays import Floats, Ints
from planning.control import Control
from planning.expansion.cone.model import Model
from planning.expansion.proof import Choice

CONE_SIZE = 4
MANY_ROWS = 50_000


class Continuous:
    """Minimise cost·x, where limits - rows·x is zero, then non-negative, then in the cones."""

    def __init__(self, model: Model, control: Control) -> None:
        self._control, self._sources = control, model.sources
        m = model.pyomo
        variables = list(m.component_data_objects(Var))
        self._column_of = {id(variable): column for column, variable in enumerate(variables)}
        self._unit = eye_array(len(variables), format="csr")
        self._lower, self._upper = np.array([variable.bounds for variable in variables], float).T
        self._w = self._columns(m.w.values())
        self._constants: list[float] = []
        self._slopes: list[Floats] = []

        # The flow limits follow from the cones, which Clarabel holds exactly.
        left_out = (m.current_cones, m.substation_cones, m.flow_limits)
        for block in left_out:
            block.deactivate()
        form = LinearStandardFormCompiler().write(m, format=StandardFormFormat.MIXED_STANDARD_FORM)
        for block in left_out:
            block.activate()
        spread = self._pick(form.columns)
        cost = (form.c @ spread).toarray()[0]
        self._cost_unit = 10.0 * float(np.abs(cost).mean()) or 1.0
        self._cost = cost / self._cost_unit
        sense = np.array([row.bound_type for row in form.rows])
        order, sign = np.argsort(sense != 0, kind="stable"), np.where(sense < 0, -1.0, 1.0)
        self._equalities = int((sense == 0).sum())
        linear = csr_array((form.A @ spread).multiply(sign[:, None]))[order]
        self._limits = (sign * np.array(form.rhs, float))[order]
        self._floored = self._columns([*m.w.values(), *m.y.values(), *m.depth.values()])
        self._capped = self._columns([*m.w.values(), *m.depth.values()])
        bounds = [-self._unit[self._floored], self._unit[self._capped]]
        cones = self._cone_rows(m)
        self._cone_count = cones.shape[0] // CONE_SIZE
        self._rows = csc_matrix(vstack([linear, *bounds, cones]))

    def relax(self, choice: Choice) -> tuple[float, Floats]:
        """A lower bound, and how much of each bus's work the relaxation builds."""
        lower, upper = self._lower.copy(), self._upper.copy()
        lower[self._w], upper[self._w] = choice.must[self._sources], choice.may[self._sources]
        in_cones = np.zeros(CONE_SIZE * self._cone_count)
        limits = np.concatenate([self._limits, -lower[self._floored], upper[self._capped], in_cones])
        solution = self._solve(limits)
        works = np.zeros(len(choice.may))
        works[self._sources] = np.nan_to_num(np.array(solution.x)[self._w])

        # Any point of the dual cone proves a bound, so nothing rests on the solver's status.
        dual = np.nan_to_num(np.array(solution.z))
        dual[len(self._limits) : len(self._limits) + len(self._floored) + len(self._capped)] = 0.0
        worth, residual = -float(limits @ dual), self._rows.T @ dual
        contradiction = worth + np.minimum(residual * lower, residual * upper).sum()
        if contradiction > 1e-9 * float(np.abs(limits) @ np.abs(dual)):
            # The proof of infeasibility, scaled up until it rules out every choice that it covers.
            scale = 2.0 * float(self._cost @ upper + 1.0) / contradiction
            worth, residual = scale * worth, scale * residual
            self._remember(worth, residual, lower, upper)
            return math.inf, works
        self._remember(worth, residual + self._cost, lower, upper)
        return self.recall(choice), works

    def _remember(self, worth: float, reduced: Floats, lower: Floats, upper: Floats) -> None:
        least = np.minimum(reduced * lower, reduced * upper)
        self._constants.append((worth + np.delete(least, self._w).sum()) * self._cost_unit)
        self._slopes.append(reduced[self._w] * self._cost_unit)

    def recall(self, choice: Choice) -> float:
        """The best bound from the solves so far. Each holds for every choice, as a Benders cut."""
        if not self._slopes:
            return -math.inf
        slopes, must, may = np.array(self._slopes), choice.must, choice.may
        least = np.minimum(slopes * must[self._sources], slopes * may[self._sources])
        return float((self._constants + least.sum(axis=1)).max())

    def _solve(self, limits: Floats) -> Any:
        inequalities = len(limits) - self._equalities - CONE_SIZE * self._cone_count
        cones = [clarabel.ZeroConeT(self._equalities), clarabel.NonnegativeConeT(inequalities)]
        cones += [clarabel.SecondOrderConeT(CONE_SIZE)] * self._cone_count
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
        settings.presolve_enable = False
        if len(limits) > MANY_ROWS:  # a third faster, for 0.02 % of the bound
            settings.iterative_refinement_enable = False
            settings.tol_gap_rel, settings.tol_feas = 1e-5, 1e-6
        no_squares = csc_matrix((len(self._cost), len(self._cost)))
        solver = clarabel.DefaultSolver(no_squares, self._cost, self._rows, limits, cones, settings)
        solver.set_termination_callback(lambda _: self._control.should_stop())
        return solver.solve()

    def _cone_rows(self, m: Any) -> Any:
        """p² + q² ≤ a·b is the same as |(a - b, 2p, 2q)| ≤ a + b."""
        rating = [m.rating[bus] for _, bus in m.supply_p]
        p = self._pick([*m.p.values(), *m.supply_p.values()])
        q = self._pick([*m.q.values(), *m.supply_q.values()])
        a, b = self._pick([*m.l.values(), *rating]), self._pick([*m.v.values(), *rating])
        cone_by_cone = np.arange(CONE_SIZE * p.shape[0]).reshape(CONE_SIZE, -1).T.ravel()
        return -vstack([a + b, a - b, 2 * p, 2 * q], format="csr")[cone_by_cone]

    def _columns(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._column_of[id(variable)] for variable in variables], np.int64)

    def _pick(self, variables: Iterable[Any]) -> Any:
        return self._unit[self._columns(variables)]
