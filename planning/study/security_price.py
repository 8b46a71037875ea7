"""The price of security: the secure plan beside the least-cost one, without ties and with them."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planning.case.model import Case
from planning.control import DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.expansion import expand
from planning.investments.design import WORKS
from planning.network.graph import graph_of
from planning.plan import Plan
from planning.reliability import Reliability, study_security
from planning.security.rule import with_security
from planning.security.verdict import hints_from
from planning.study.differing_works import differing_works, works_of
from planning.study.variants import announced
from planning.study.verdicts import is_closest
from planning.summarised import Summarised
from planning.ties import Mesh, best_mesh, count_topologies, mesh
from planning.ties.assembly import with_ties_built
from planning.ties.candidates import find_candidates
from planning.ties.count_columns import Digits, count_table

PLANS = ("least_cost", "least_cost_with_ties", "secure")
PLAN_NAMES = dict(zip(PLANS, ("Least cost", "Least cost with ties", "Secure"), strict=True))
SEARCHES = 5  # at most: the least-cost plan, its ties, and the switching of three networks
_TIE_TIME_LIMIT_S = 10.0


@dataclass(frozen=True, eq=False, repr=False)
class SecurityPrice(Summarised):
    """Three plans under one rule. With stages: present values, and the last one's figures.

    - plans: plan (`least_cost`, `least_cost_with_ties`, `secure`), total_cost, extra_cost (over the
      first), ties, topologies (digits), outages, secured, exempt_kw, saidi_hours,
      ens_mwh, proven (each failing outage surely has no witness)
    - works, where the secure plan differs from the least-cost one, dearest first: kind, element,
      work, least_cost_work (both in words; blank for none), extra_cost (as spent), outage_kind,
      outage (as in `Plan.works`)
    """

    plans: pd.DataFrame
    works: pd.DataFrame
    networks: tuple[Case, ...]  # of the three plans
    has_own_ties: bool  # the second plan has the planner's ties, not those with most topologies
    least_cost_gap: float


def has_price(plan: Plan) -> bool:
    """It is secure, has load to lose, and pays for no constraint of the user's own."""
    has_outages = bool(plan.security and plan.security.outages)
    return has_outages and not is_closest(plan) and not plan.added_constraints


def price_security(
    plan: Plan,
    own_ties: Mesh | None = None,
    indices: Reliability | None = None,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    stop: threading.Event | None = None,
    on_progress: ProgressCallback | None = None,
) -> SecurityPrice | None:
    """None after `stop`: an outage that was never searched would count against a plan.

    `plan` is secure, and `indices` are its own if they are at hand. `own_ties` are used if they
    were chosen for the least-cost network. Otherwise that gets the ties with the most topologies,
    until it has as many as the secure plan.
    """
    assert plan.security is not None
    control, level = Control(time_limit, stop, on_progress), plan.security.level
    if control.stop.is_set():
        return None
    least = plan.least_cost or expand(
        plan.original,
        security="none",
        time_limit=time_limit,
        stop=stop,
        on_progress=announced("Finding the least-cost plan", control),
    )
    chosen = _fitting(own_ties, least.case)
    tied, tie_cost = _with_ties(least.case, chosen or _most_topologies(least.case, plan, control))
    if least.stages:
        tie_cost *= least.stages[-1].discount_factor
    networks = (least.case, tied, plan.case)
    costs = (least.total_cost, least.total_cost + tie_cost, plan.total_cost)
    rows = []
    for name, network, cost in zip(PLANS, networks, costs, strict=True):
        report = announced(f"Price of security, {PLAN_NAMES[name].lower()}", control)
        own = Control(time_limit, stop, report)
        if name == "secure":
            verdict, hints = plan.security, hints_from(plan.security, network)
            found = indices or study_security(network, own, hints)[0]
        else:
            found, _, verdict = study_security(with_security(network, level), own)
        if control.stop.is_set():
            return None
        rows.append(
            {
                "plan": name,
                "total_cost": float(cost),
                "extra_cost": float(cost - least.total_cost),
                "ties": _tie_count(network),
                "topologies": count_topologies(network),
                "outages": verdict.outages,
                "secured": verdict.secured,
                "exempt_kw": verdict.exempt_kw,
                "saidi_hours": found.saidi_hours,
                "ens_mwh": found.ens_mwh,
                "proven": bool(verdict.table.loc[~verdict.table["secured"], "proven"].all()),
            }
        )
    works = _extra_works(least, plan)
    return SecurityPrice(count_table(rows, Digits), works, networks, bool(chosen), float(least.gap))


def _tie_count(network: Case) -> int:
    return len(find_candidates(network, keep_existing=True).kept)


def _fitting(ties: Mesh | None, network: Case) -> list[str]:
    """The new ties of a mesh, if this network has the same lines in service and offers them."""
    if ties is None or not ties.case.branches["branch"].equals(network.branches["branch"]):
        return []
    candidates, names = find_candidates(network, keep_existing=True), network.branches["branch"]
    new = ties.ties.loc[~ties.ties["existing"], "branch"].tolist()
    is_same = np.array_equal(graph_of(ties.case).is_closed, candidates.graph.is_closed)
    return new if is_same and set(new) <= set(names[list(candidates.works)]) else []


def _most_topologies(network: Case, secure: Plan, control: Control) -> list[str]:
    candidates = find_candidates(network, keep_existing=True)
    lacking = min(_tie_count(secure.case) - len(candidates.kept), len(candidates.works))
    if (count := max(lacking, len(candidates.forced))) <= 0:
        return []
    announced("Choosing ties for the least-cost plan", control)
    limit_s = min(control.time_limit_s, _TIE_TIME_LIMIT_S)
    found = mesh(network, ties=count, methods=["bvns"], time_limit=limit_s, stop=control.stop)
    return list(best_mesh(found).ties["branch"])


def _with_ties(network: Case, ties: Sequence[str]) -> tuple[Case, float]:
    candidates = find_candidates(network, keep_existing=True)
    rows = np.flatnonzero(network.branches["branch"].isin(ties))
    return with_ties_built(candidates, rows), math.fsum(candidates.costs(rows))


def _extra_works(least: Plan, secure: Plan) -> pd.DataFrame:
    table = differing_works(*(works_of(plan, switching=False) for plan in (least, secure)))
    bill = secure.works[secure.works["outage"] != ""]
    needs = {
        (WORKS[work].place, element): (kind, outage)
        for work, element, kind, outage in bill[
            ["work", "element", "outage_kind", "outage"]
        ].to_numpy()
    }
    keys = zip(table["kind"], table["element"], strict=True)
    found = pd.DataFrame(
        [needs.get(key, ("", "")) for key in keys], columns=["outage_kind", "outage"]
    )
    table = table[["kind", "element"]].assign(
        work=table["second"],
        least_cost_work=table["first"],
        extra_cost=table["second_cost"] - table["first_cost"],
    )
    return table.join(found).sort_values(
        "extra_cost", ascending=False, kind="stable", ignore_index=True
    )
