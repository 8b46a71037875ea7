"""One continuous solve of the cone model on Clarabel, an interior-point solver."""

from __future__ import annotations

from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy.sparse import csc_matrix, eye_array, vstack

from planning.arrays import Flags, Floats
from planning.control import Control
from planning.expansion.choice import Choice
from planning.expansion.cone.standard_form import CONE_SIZE, StandardForm
from planning.expansion.tuning import TUNING


class Outcome(NamedTuple):
    values: Floats
    dual: Floats
    is_ray: bool  # the solver takes the dual for a proof that there is no solution


def solve_interior(
    form: StandardForm,
    feeds: Flags,
    choice: Choice,
    floors: Any,
    tolerance: float,
    control: Control,
) -> Outcome:
    """The other feeds are left out, with the rows that only they are in.

    `floors` has further rows, each at least zero, whose prices are not needed.
    """
    tuning = TUNING.cone
    lower, upper = form.lower.copy(), form.upper.copy()
    lower[form.w], upper[form.w] = choice.must, choice.may
    in_use = np.ones(len(lower), bool)
    wires, others = np.split(feeds, [form.of_wire.shape[1]])
    in_use[form.of_wire[:, ~wires]] = in_use[form.no_wire[~others]] = False
    in_use[form.bank[~others[form.bank_feed]]] = False
    first_cone = len(form.limits) - CONE_SIZE * form.cones
    rows = form.rows[:, in_use].tocsr()
    needed = (np.diff(rows.indptr) > 0) | (form.limits != 0)
    needed[first_cone:] = np.repeat(needed[first_cone::CONE_SIZE], CONE_SIZE)
    bounded = form.bounded[in_use[form.bounded]]
    unit = eye_array(len(lower), format="csr")[bounded][:, in_use]
    raised = floors[:, in_use].tocsr() if floors.shape[0] else unit[:0]
    raised = raised[np.diff(raised.indptr) > 0]
    equalities = int(needed[: form.equalities].sum())
    cones: list[Any] = [
        clarabel.ZeroConeT(equalities),
        clarabel.NonnegativeConeT(int(needed[:first_cone].sum()) - equalities),
        *[clarabel.SecondOrderConeT(CONE_SIZE)] * (int(needed[first_cone:].sum()) // CONE_SIZE),
        clarabel.NonnegativeConeT(2 * len(bounded) + raised.shape[0]),
    ]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
    settings.presolve_enable = False
    settings.iterative_refinement_enable = tolerance < tuning.refine_below_tolerance
    settings.tol_gap_rel, settings.tol_feas = tolerance, max(1e-8, tolerance / 3)
    cost_unit = tuning.cost_unit * float(np.abs(form.cost).mean()) or 1.0
    solver = clarabel.DefaultSolver(
        csc_matrix((unit.shape[1], unit.shape[1])),
        form.cost[in_use] / cost_unit,
        csc_matrix(vstack([rows[needed], -unit, unit, -raised], format="csr")),
        np.concatenate(
            [
                form.limits[needed],
                -lower[bounded],
                upper[bounded],
                np.zeros(raised.shape[0]),
            ]
        ),
        cones,
        settings,
    )
    if needed.sum() > tuning.rows_to_watch:
        solver.set_termination_callback(lambda _: control.should_stop())
    solution = solver.solve()
    x, z = np.array(solution.x), np.array(solution.z)
    values, dual = np.zeros(len(in_use)), np.zeros(len(needed))
    if np.isfinite(x).all() and np.isfinite(z).all():
        values[in_use], dual[needed] = x, z[: needed.sum()] * cost_unit
    return Outcome(values, dual, "PrimalInfeasible" in str(solution.status))
