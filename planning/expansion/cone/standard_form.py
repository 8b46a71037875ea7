"""The Pyomo model as matrices."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, eye_array, vstack

from planning.arrays import Flags, Floats, Ints
from planning.deferred import deferred
from planning.expansion.cone.model import Model

pyo = deferred("pyomo.environ")
forms = deferred("pyomo.repn.plugins.standard_form")
CONE_SIZE = 4


@dataclass(frozen=True, eq=False)
class StandardForm:
    """Minimise constant + cost·x. limits - rows·x is zero, then non-negative, then in cones.

    The rows hold every variable within its bounds, save those listed as `bounded`.
    """

    constant: float
    cost: Floats
    rows: Any
    limits: Floats
    equalities: int
    cones: int
    lower: Floats
    upper: Floats
    bounded: Ints
    links_wires: Flags  # per row: it is not among one feed's own limits and cones
    w: Ints
    no_wire: Ints  # the other feeds: an unfed junction, or a pick
    bank: Ints  # each lies between zero and its upper bound times its feed,
    bank_feed: Ints  # which is this one among those others
    of_wire: Ints  # a row for y, then one for each other variable and condition, p first


def standard_form(model: Model) -> StandardForm:
    m, pyomo = model, model.pyomo
    variables = list(pyomo.component_data_objects(pyo.Var))
    column_of = {id(variable): column for column, variable in enumerate(variables)}
    unit = eye_array(len(variables), format="csr")

    def columns(*groups: Iterable[Any]) -> Ints:
        return np.array([column_of[id(one)] for group in groups for one in group], np.int64)

    for block in (pyomo.current_cones, pyomo.substation_cones):
        block.deactivate()
    linear = forms.LinearStandardFormCompiler().write(
        pyomo, format=forms.StandardFormFormat.MIXED_STANDARD_FORM
    )
    spread = unit[columns(linear.columns)]
    sense = np.array([row.bound_type for row in linear.rows])
    order, sign = np.argsort(sense != 0, kind="stable"), np.where(sense < 0, -1.0, 1.0)
    linear_rows = csr_array((linear.A @ spread).multiply(sign[:, None]))[order]

    # p² + q² ≤ a·b is the same as |(a - b, 2p, 2q)| ≤ a + b.
    rating = [m.rating[bus] for _, bus in m.supply_p]
    p = unit[columns(m.p.values(), m.supply_p.values())]
    q = unit[columns(m.q.values(), m.supply_q.values())]
    # With both factors of a like size, the solver takes a third fewer steps.
    size = np.sqrt(np.append(model.wire_limits.max_current2, np.ones(len(rating)))).clip(1e-3)
    a = diags_array(1 / size) @ unit[columns(m.l.values(), rating)]
    b = diags_array(size) @ unit[columns(m.v.values(), rating)]
    cone_by_cone = np.arange(CONE_SIZE * p.shape[0]).reshape(CONE_SIZE, -1).T.ravel()
    cone_rows = -vstack([a + b, a - b, 2 * p, 2 * q], format="csr")[cone_by_cone]

    own_limits = ("limits", "bank_limits")
    is_linking = np.array(
        [row.constraint.parent_component().local_name not in own_limits for row in linear.rows]
    )
    is_substation = np.arange(p.shape[0]) >= len(m.p)
    lower, upper = np.array([variable.bounds for variable in variables], float).T
    per_wire = columns(*(variable.values() for variable in (m.y, m.p, m.q, m.l, m.v)))
    return StandardForm(
        constant=model.fixed_cost,
        cost=(linear.c @ spread).toarray()[0],
        rows=csc_array(vstack([linear_rows, cone_rows])),
        limits=np.append((sign * np.array(linear.rhs, float))[order], np.zeros(len(cone_by_cone))),
        equalities=int((sense == 0).sum()),
        cones=p.shape[0],
        lower=lower,
        upper=upper,
        bounded=columns(*(one.values() for one in (m.w, m.depth, m.unfed, m.u, m.bank, m.z, m.zu))),
        links_wires=np.concatenate([is_linking[order], np.repeat(is_substation, CONE_SIZE)]),
        w=columns(m.w.values()),
        no_wire=columns(m.unfed.values(), m.z.values()),
        bank=columns(m.zu.values()),
        bank_feed=np.array([len(m.unfed) + feed for _, feed in m.zu], np.int64),
        of_wire=per_wire.reshape(-1, len(m.y)),
    )
