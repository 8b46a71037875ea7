"""Which result stays on a page when the same question is put again, and what the page says."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, NamedTuple

from planning.jobs.outcome import Result
from planning.plan import Plan
from planning.presentation.numbers import money
from planning.presentation.ties import gain_phrase
from planning.study import Opening, better_plan
from planning.study.record import Asked
from planning.study.security_price import SecurityPrice
from planning.study.variants import Assessed, TieWorth
from planning.sweeps import Sweep
from planning.ties import Mesh, WithinLimits, best_mesh

Meshes = dict[str, Mesh]


class Rerun(NamedTuple, Generic[Result]):
    taken: Callable[[Any], Result | None]  # from what the job returns
    # From the held result, the new one, its options and whether it was stopped: the one to show,
    # and a notice if that is the held one.
    choose: Callable[[Result, Result, Asked, bool], tuple[Result, str]]


def _plan(held: Plan, new: Plan, asked: Asked, was_stopped: bool) -> tuple[Plan, str]:
    kept = better_plan(held, new, float(asked.get("gap") or 0.0))
    if kept.case is not held.case:
        return kept, ""
    cost = money(new.total_cost, new.case.settings.currency)
    return kept, f"{_ended(was_stopped)} with a plan of {cost}, no cheaper. The earlier plan stays."


def _meshes(held: Meshes, new: Meshes, _: Asked, was_stopped: bool) -> tuple[Meshes, str]:
    before, now = best_mesh(held), best_mesh(new)
    is_same_contest = was_stopped or held.keys() == new.keys()  # else other methods were wanted
    if is_same_contest and (before.score, before.proven) > (now.score, now.proven):
        found = f"{gain_phrase(now)}, not proven best"
        return held, f"{_ended(was_stopped)} with less. {found}. The earlier ties stay."
    return new, ""


def _fuller(
    what: str, extent: Callable[[Result], tuple[float, ...]]
) -> Callable[[Result, Result, Asked, bool], tuple[Result, str]]:
    def choose(held: Result, new: Result, _: Asked, was_stopped: bool) -> tuple[Result, str]:
        if extent(held) > extent(new):
            return held, f"{_ended(was_stopped)} before it got as far. The earlier {what} stays."
        return new, ""

    return choose


def _assessed(networks: list[Assessed]) -> tuple[float, ...]:
    searched = [each for found in networks if (each := found.assessment.restoration)]
    left_out_kw = round(sum(each.unserved_kw for each in searched), 6)
    return len(searched), -left_out_kw, sum(each.outages["proven"].sum() for each in searched)


def _weighed(worth: TieWorth) -> tuple[float, ...]:
    return (
        len(worth.benefit),
        worth.sizes is not None,
        len(worth.survey.sets) if worth.survey else 0,
    )


def _swept(sweep: Sweep) -> tuple[float, ...]:
    return ((sweep.runs["status"] != "not_run").sum(),)


def _newest(held: Result, new: Result, _: Asked, was_stopped: bool) -> tuple[Result, str]:
    return new, ""


def _ended(was_stopped: bool) -> str:
    return "The last run was stopped" if was_stopped else "The last run ended"


PLAN = Rerun[Plan](lambda study: study.plan, _plan)
MESHES = Rerun[Meshes](lambda study: dict(study.meshes), _meshes)
EACH_COUNT = Rerun[Meshes](MESHES.taken, _newest)
WITHIN_LIMITS = Rerun[WithinLimits](lambda found: found, _newest)
ASSESSED = Rerun[list[Assessed]](
    lambda study: list(study.alternatives), _fuller("assessment", _assessed)
)
WORTH = Rerun[TieWorth](lambda study: study.tie_worth, _fuller("result", _weighed))
OPENING = Rerun[Opening](lambda study: study.opening, _newest)
PRICE = Rerun[SecurityPrice](lambda price: price, _newest)
SWEEP = Rerun[Sweep](lambda sweep: sweep, _fuller("sweep", _swept))
