"""Which of two plans for the same inputs to keep."""

from __future__ import annotations

import math
from dataclasses import replace

import pandas as pd

from planning.expansion.solve import LEAST_GAP
from planning.plan import Plan
from planning.study.verdicts import is_closest, rank


def better_plan(held: Plan, new: Plan, gap: float) -> Plan:
    """The cheaper, with the higher bound: each bound holds for any plan.

    At equal cost `held` stays, unless `new` has fewer switchings. It is optimal if it is within
    `gap`, which is what the new solve was asked for. A secure plan beats one that only comes
    closest, whatever they cost. Other added constraints make it another question, and whoever
    tries another solver wants to see its own result, unless that is dearer.
    """
    if held.added_constraints != new.added_constraints:
        return new
    if is_closest(held) or is_closest(new):
        return min(held, new, key=rank)
    is_equal = math.isclose(new.total_cost, held.total_cost, rel_tol=1e-9)
    if held.solver != new.solver and (is_equal or new.total_cost < held.total_cost):
        return new
    is_better = new.switchings < held.switchings if is_equal else new.total_cost < held.total_cost
    kept = new if is_better else held
    cost = kept.total_cost
    bound = min(cost, max(held.bound, new.bound))
    if bound > kept.bound:
        row = pd.DataFrame({"seconds": [kept.seconds], "cost": [cost], "bound": [bound]})
        history = pd.concat([kept.history, row], ignore_index=True)
        kept = replace(kept, bound=bound, gap=(cost - bound) / cost, history=history)
    is_proven = kept.gap <= max(gap, LEAST_GAP) * (1 + 1e-6)
    return replace(kept, status="optimal" if is_proven else "feasible")
