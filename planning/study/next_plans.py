"""The next cheapest plans that differ in their works, and what they all share."""

from __future__ import annotations

import threading
from dataclasses import replace
from typing import Any

import pandas as pd

from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.cores import keeps_to_threads
from planning.expansion.otherwise.alternatives import with_alternatives
from planning.expansion.solve import check_alternatives
from planning.investments.accounts import ACCOUNTS, joined
from planning.investments.design import WORKS
from planning.investments.lines import NewLine
from planning.investments.ties import Tie, TieSwitch
from planning.investments.wording import detail_words, is_device
from planning.plan import Plan
from planning.study.cells import json_number
from planning.study.differing_works import Works, works_of
from planning.study.questioning import plan_in, request_for
from planning.study.verdicts import is_within_default_gap

# In the order of their columns. Those of later accounts come last, so that no column moves.
_COSTS = ("substation_cost", "branch_cost", "tie_cost", "switching_cost", "loss_cost")


@keeps_to_threads
def next_plans(
    plan: Plan,
    count: int,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
    threads: int | None = None,
) -> Plan:
    """The same plan, with the `count` cheapest plans that have other works as its `alternatives`.

    Another conductor or size is another work; other switching is not. Each one's bound is of all
    plans but those before it. Where the plan is not proven, some may be cheaper than it.
    """
    plan, request = plan_in(plan), request_for(gap, seed, stop)
    check_alternatives(count)
    control = Control(time_limit, request.stop, on_progress)
    return with_alternatives(plan, count, request, control)


def is_next(alternative: Plan) -> bool:
    """It is proven, to the default gap, that no plan belongs before it in the list."""
    return is_within_default_gap(alternative.gap)


def changed_places(plan: Plan, other: Plan) -> set[tuple[str, str]]:
    """By kind and name, where their works differ. A new line that is a tie in one does not."""
    ours, theirs = _built(plan), _built(other)
    return {key for key in ours | theirs if ours.get(key) != theirs.get(key)}


def alternatives_table(plan: Plan) -> pd.DataFrame:
    """A row for each alternative, from the cheapest. `left_out` and `added` are works, against the
    plan."""
    ours, rows = works_of(plan, switching=False), []
    for number, other in enumerate(plan.alternatives, 1):
        theirs, changed = works_of(other, switching=False), changed_places(plan, other)
        rows.append(
            {
                "alternative": number,
                "total_cost": other.total_cost,
                "extra_cost": other.total_cost - plan.total_cost,
                "bound": other.bound,
                "proven": is_next(other),
                **{name: getattr(other, name) for name in _COSTS},
                "switchings": other.switchings,
                "left_out": _in_words(ours, changed),
                "added": _in_words(theirs, changed),
                **{name: getattr(other, name) for name in ACCOUNTS if name not in _COSTS},
            }
        )
    return pd.DataFrame(rows)


def alternatives_section(plan: Plan) -> list[dict[str, Any]]:
    return [
        {
            "total_cost": json_number(other.total_cost),
            "bound": json_number(other.bound),
            "proven": is_next(other),
        }
        for other in plan.alternatives
    ]


def is_shared(plan: Plan) -> pd.Series:
    """Per row of the bill: every alternative has this work too, in whichever stage."""
    common = _common_works(plan)
    return pd.Series([work in common for work in _works(plan)], plan.works.index, dtype=bool)


def shared_works(plan: Plan) -> pd.DataFrame:
    """The bills of the plan, as alternative 0, and of its alternatives, with `in_every_plan`."""
    common = _common_works(plan)
    bills = [
        one.works.drop(columns=["outage", "outage_kind"], errors="ignore").assign(
            in_every_plan=[work in common for work in _works(one)]
        )
        for one in (plan, *plan.alternatives)
    ]
    for number, bill in enumerate(bills):
        bill.insert(0, "alternative", number)
    return joined(bills)


def _common_works(plan: Plan) -> set[tuple[object, ...]]:
    return set.intersection(*(set(_works(one)) for one in (plan, *plan.alternatives)))


def _works(plan: Plan) -> list[tuple[object, ...]]:
    """A new line is the same work whether it is closed or a tie."""
    return [
        (
            WORKS[work := row["work"]].place,
            work if work == TieSwitch.work or is_device(work) else "",
            row["element"],
            detail_words(row),
        )
        for row in plan.works.to_dict("records")
    ]


def _built(plan: Plan) -> Works:
    bill = plan.works[plan.works["work"] != TieSwitch.work]
    bill = bill.assign(work=bill["work"].replace(Tie.work, NewLine.work), cost=0.0)
    return works_of(replace(plan, works=bill), switching=False)


def _in_words(works: Works, places: set[tuple[str, str]]) -> str:
    return "; ".join(f"{key[1]}: {words}" for key, (words, _) in works.items() if key in places)
