"""The cone model on HiGHS, with each cone replaced by those of its tangents that matter."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.environ import Var
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy.sparse import coo_array

from planning.arrays import Floats, Ints
from planning.control import Control
from planning.expansion.cone.cuts import cuts_against
from planning.expansion.cone.model import Model
from planning.expansion.highs import Program
from planning.expansion.incumbent import Incumbent
from planning.expansion.proof import Choice

MAX_CUT_ROUNDS = 25
FIRST_NODES = 100
GROWTH = 8
ACCURACY = 1e-5  # the share by which a point may lie outside a cone


class Tangents:
    """A relaxation of the cone model. Each cone reads p² + q² ≤ a·b."""

    def __init__(self, model: Model, best: Incumbent, control: Control) -> None:
        self._model, self._best, self._control = model, best, control
        m = model.pyomo
        self._program, column_of = _linear_part(m, control)

        def columns(variables: Any) -> Ints:
            return np.array([column_of[id(variable)] for variable in variables], np.int64)

        self._width = len(column_of)
        self._y, self._w = columns(m.y.values()), columns(m.w.values())
        rating = [m.rating[bus] for _, bus in m.supply_p]
        self._p = columns([*m.p.values(), *m.supply_p.values()])
        self._q = columns([*m.q.values(), *m.supply_q.values()])
        self._a = columns([*m.l.values(), *rating])
        self._b = columns([*m.v.values(), *rating])

    def bound(self, choice: Choice, effort: int, is_enough: Callable[[float], bool]) -> float:
        sources = self._model.sources
        lower, upper = choice.must[sources].astype(float), choice.may[sources].astype(float)
        self._program.set_bounds(self._w, lower, upper)
        bound = self._linear_bound()
        if effort == 0 or not -math.inf < bound < self._best.cutoff:
            return bound
        integers = np.concatenate([self._y, self._w])
        nodes = FIRST_NODES * GROWTH ** (effort - 1)
        mixed, found = self._program.solve_integer(integers, self._best.cutoff, nodes, is_enough)
        for values in found:
            wires = np.flatnonzero(values[self._y] > 0.5)
            self._best.offer(self._model.arcs.wire_option[wires])
            self._cut_cones(values)
            self._cut_plan(wires)
        return max(bound, mixed)

    def _linear_bound(self) -> float:
        bound = -math.inf
        for _ in range(MAX_CUT_ROUNDS):
            relaxed = self._program.solve_relaxed()
            gain, bound = relaxed.cost - bound, max(bound, relaxed.cost)
            if not -math.inf < relaxed.cost < self._best.cutoff:
                break
            if not self._cut_cones(relaxed.values) or 0 < gain < ACCURACY * bound:
                break
        return bound

    def _cut_cones(self, values: Floats) -> bool:
        p, q, a, b = (values[columns] for columns in (self._p, self._q, self._a, self._b))
        cones = np.flatnonzero((p * p + q * q > a * b * (1 + ACCURACY) + 1e-8) & (b > 1e-6))
        is_circle = self._a[cones] == self._b[cones]
        slope = (p + 1j * q)[cones] / np.where(is_circle, np.hypot(p, q)[cones], b[cones])
        self._add_tangents(cones, slope)
        return len(cones) > 0

    def _add_tangents(self, cones: Ints, slope: np.ndarray) -> None:
        """a ≥ 2·Re(conj(slope)·(p + jq)) - |slope|²·b, which touches where p + jq = slope·b."""
        weights = [2 * slope.real, 2 * slope.imag, -np.ones(len(cones)), -(np.abs(slope) ** 2)]
        columns = [self._p[cones], self._q[cones], self._a[cones], self._b[cones]]
        rows = np.tile(np.arange(len(cones)), 4)
        entries = (np.concatenate(weights), (rows, np.concatenate(columns)))
        matrix = coo_array(entries, shape=(len(cones), self._width))
        self._program.add_rows(np.full(len(cones), -np.inf), np.zeros(len(cones)), matrix)

    def _cut_plan(self, wires: Ints) -> None:
        for closed, others in cuts_against(self._best.problem, self._model.arcs, wires):
            row = np.zeros((1, self._width))
            row[0, self._y[closed]], row[0, self._y[others]] = 1.0, -1.0
            self._program.add_rows(np.array([-np.inf]), np.array([len(closed) - 1.0]), row)


def _linear_part(m: Any, control: Control) -> tuple[Program, dict[int, int]]:
    """The model without its cones, and the column of each variable by its `id`."""
    m.current_cones.deactivate()
    m.substation_cones.deactivate()
    form = LinearStandardFormCompiler().write(m, format=StandardFormFormat.MIXED_STANDARD_FORM)
    variables = list(form.columns)
    used = set(map(id, variables))
    variables += [
        variable for variable in m.component_data_objects(Var) if id(variable) not in used
    ]
    cost = np.zeros(len(variables))
    cost[: len(used)] = form.c.toarray()[0]
    lower = np.array([-np.inf if variable.lb is None else variable.lb for variable in variables])
    upper = np.array([np.inf if variable.ub is None else variable.ub for variable in variables])
    sense, rhs = np.array([row.bound_type for row in form.rows]), np.array(form.rhs, float)
    program = Program(control)
    program.add_columns(cost, lower, upper)
    program.add_rows(np.where(sense <= 0, rhs, -np.inf), np.where(sense >= 0, rhs, np.inf), form.A)
    return program, {id(variable): column for column, variable in enumerate(variables)}
