"""The cone model with its binaries relaxed, on Clarabel, an interior-point solver."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
from scipy.sparse import csc_matrix, eye_array, vstack

from planning.arrays import Flags, Floats
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.cone.model import Model
from planning.expansion.cone.standard_form import CONE_SIZE, standard_form

FINE, COARSE = 1e-8, 1e-5  # the solver's tolerances; the coarse one is about twice as fast


@dataclass(frozen=True, eq=False)
class Point:
    """The optimum of a relaxation."""

    bound: float  # infinite when the choice holds no plan
    works: Floats  # per bus
    closed: Floats  # per wire
    power: Floats
    extra: Floats  # per wire: the least that closing it adds to the bound


class Continuous:
    def __init__(self, model: Model, control: Control) -> None:
        self._control, self._sources = control, model.sources
        self._form = form = standard_form(model)
        self._cost_unit = 10.0 * float(np.abs(form.cost).mean()) or 1.0
        self._cost = form.cost / self._cost_unit
        self._unit = eye_array(len(form.cost), format="csr")
        self._cuts = np.zeros((0, 1 + len(form.w)))  # a constant, then a slope per substation

    def recall(self, choice: Choice) -> float:
        """The best bound from earlier solves. Each holds for every set of works: a Benders cut."""
        slopes, must, may = self._cuts[:, 1:], choice.must[self._sources], choice.may[self._sources]
        least = self._cuts[:, 0] + np.minimum(slopes * must, slopes * may).sum(axis=1)
        return float(least.max(initial=-math.inf))

    def relax(self, choice: Choice, tolerance: float) -> Point:
        """Any point of the dual cone proves a bound, so nothing rests on the solver's status."""
        form = self._form
        lower, upper = form.lower.copy(), form.upper.copy()
        lower[form.w], upper[form.w] = choice.must[self._sources], choice.may[self._sources]
        in_use = np.ones(len(lower), bool)
        if choice.barred is not None:
            in_use[form.of_wire[:, choice.barred]] = False
            lower[~in_use] = upper[~in_use] = 0.0
        values, dual = self._solve(lower, upper, in_use, tolerance)

        worth, reduced = -float(form.limits @ dual), form.rows.T @ dual
        contradiction = worth + np.minimum(reduced * lower, reduced * upper).sum()
        is_empty = contradiction > 1e-9 * float(np.abs(form.limits) @ np.abs(dual))
        if is_empty:  # scaled up, this rules out every set of works with the same fault
            scale = 2.0 * float(self._cost @ upper + 1.0) / contradiction
            worth, reduced = scale * worth, scale * reduced
        else:
            reduced += self._cost
        worth, reduced = worth * self._cost_unit, reduced * self._cost_unit
        least = np.minimum(reduced * lower, reduced * upper)
        if choice.barred is None:
            constant = worth + np.delete(least, form.w).sum()
            self._cuts = np.vstack([self._cuts, [constant, *reduced[form.w]]])
        works = np.zeros(len(choice.may))
        works[self._sources] = values[form.w]
        y, p = form.of_wire[:2]
        bound = math.inf if is_empty else worth + float(least.sum())
        return Point(bound, works, values[y], np.abs(values[p]), reduced[y].clip(0.0))

    def _solve(
        self, lower: Floats, upper: Floats, in_use: Flags, tolerance: float
    ) -> tuple[Floats, Floats]:
        """Primal and dual values. The variables not in use are left out, with their rows."""
        form, first_cone = self._form, len(self._form.limits) - CONE_SIZE * self._form.cones
        rows = form.rows[:, in_use].tocsr()
        needed = (np.diff(rows.indptr) > 0) | (form.limits != 0)
        needed[first_cone:] = np.repeat(needed[first_cone::CONE_SIZE], CONE_SIZE)
        floored, capped = form.floored[in_use[form.floored]], form.capped
        bounds = vstack([-self._unit[floored], self._unit[capped]], format="csc")[:, in_use]
        equalities = int(needed[: form.equalities].sum())
        cones: list[Any] = [
            clarabel.ZeroConeT(equalities),
            clarabel.NonnegativeConeT(int(needed[:first_cone].sum()) - equalities),
            *[clarabel.SecondOrderConeT(CONE_SIZE)] * (int(needed[first_cone:].sum()) // CONE_SIZE),
            clarabel.NonnegativeConeT(bounds.shape[0]),
        ]
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
        settings.presolve_enable, settings.iterative_refinement_enable = False, tolerance < COARSE
        settings.tol_gap_rel, settings.tol_feas = tolerance, max(FINE, tolerance / 100)
        solver = clarabel.DefaultSolver(
            csc_matrix((bounds.shape[1], bounds.shape[1])),
            self._cost[in_use],
            csc_matrix(vstack([rows[needed], bounds])),
            np.concatenate([form.limits[needed], -lower[floored], upper[capped]]),
            cones,
            settings,
        )
        if len(needed) > 50_000:  # smaller ones end within a second anyway
            solver.set_termination_callback(lambda _: self._control.should_stop())
        solution = solver.solve()
        values, dual = np.zeros(len(in_use)), np.zeros(len(needed))
        if np.isfinite(solution.x).all() and np.isfinite(solution.z).all():
            values[in_use], dual[needed] = solution.x, solution.z[: needed.sum()]
        return values, dual
