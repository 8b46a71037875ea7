"""`why`: what a plan's work is for, or what a work that it leaves out would cost."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Literal, cast, get_args

import numpy as np
import pandas as pd

from planning.case.cells import as_text, did_you_mean, quoted, quoted_few
from planning.case.model import Case
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.cores import keeps_to_threads
from planning.errors import Cause, InputError, NoPlanError, Problem
from planning.expansion.otherwise.question import Place, best_otherwise, has_work, what_breaks
from planning.investments.design import WORKS
from planning.investments.devices import Capacitor
from planning.plan import Plan
from planning.study.differing_works import Works, differing_works, works_of
from planning.study.questioning import plan_in, request_for
from planning.study.verdicts import is_within_default_gap
from planning.summarised import Summarised
from planning.ties import best_mesh

PlaceKind = Literal["branch", "substation", "bus"]  # a bus stands for its capacitor
PLACES: tuple[PlaceKind, ...] = get_args(PlaceKind)


@dataclass(frozen=True, eq=False, repr=False)
class Why(Summarised):
    """The plan against the best one that decides a work the other way.

    If the plan has a work there (`built`), `otherwise` has none: an old line may stay in service
    as it is, and a substation keeps its capacity. A line's regulator counts among its works, and a
    bus's work is its new capacitor. If the plan has none, `otherwise` is forced to have one.
    """

    work: str  # the name of the branch, the substation or the bus
    place: PlaceKind
    built: bool
    plan: Plan
    otherwise: Plan | None  # None only where it is proven that there is none
    violations: tuple[Cause, ...] = ()  # in the plan as it is switched, without the work
    causes: tuple[Cause, ...] = ()  # why there is no other plan, where that is plain
    notes: tuple[str, ...] = ()
    seconds: float = 0.0

    @property
    def cost_otherwise(self) -> float | None:
        return self.otherwise.total_cost if self.otherwise else None

    @property
    def bound(self) -> float | None:
        """No plan that decides the work the other way costs less. None if there is no such plan."""
        return self.otherwise.bound if self.otherwise else None

    @property
    def extra_cost(self) -> float | None:
        """Negative where the other plan is cheaper."""
        return self.otherwise.total_cost - self.plan.total_cost if self.otherwise else None

    @property
    def proven(self) -> bool:
        """`cost_otherwise` is within the default gap of its bound, or there is no such plan."""
        return self.otherwise is None or is_within_default_gap(self.otherwise.gap)

    @property
    def decision(self) -> str:
        """The case's own, `force` or `forbid`, if the question had to set it aside."""
        if self.place == "bus":  # a decision there is about the substation
            return ""
        case = self.plan.original
        place = _place_of(case, f"{self.place}:{self.work}")
        is_set_aside = place.cell(case, "decision") == ("force" if self.built else "forbid")
        stays_closed = self.built and place.is_standing_line(case)
        return place.cell(case, "decision") if is_set_aside and not stays_closed else ""

    @property
    def works(self) -> pd.DataFrame:
        """The rows for this place in the bill of whichever plan has the work."""
        bill = (self.plan if self.built else self.otherwise or self.plan).works
        is_of_place = bill["work"].map(lambda work: WORKS[work].place) == self.place
        return bill[is_of_place & (bill["element"] == self.work)]

    @property
    def changes(self) -> pd.DataFrame:
        """kind, element, plan, otherwise, plan_cost, otherwise_cost: the works and switching that
        differ. With stages the costs are present values."""
        table = differing_works(*map(_valued_works, (self.plan, self.otherwise or self.plan)))
        names = ["plan", "otherwise", "plan_cost", "otherwise_cost"]
        return table.set_axis([*table.columns[:2], *names], axis="columns")


@keeps_to_threads
def why(
    study_or_plan: object,
    work: str,
    *,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
    threads: int | None = None,
) -> Why:
    """What breaks in the plan without this work, and what the best plan without it costs. Where
    the plan has no work there, what forcing one costs.

    `work` names a branch, a substation or, for its capacitor, a bus. A name that could mean two
    takes "branch:", "substation:" or "bus:" before it; alone, a substation's means the substation.
    Raises NoPlanError if no other plan was found in time, though one may exist.
    """
    plan, request = plan_in(study_or_plan), request_for(gap, seed, stop)
    control = Control(time_limit, request.stop, on_progress)
    place = _place_of(plan.original, as_text(work))
    name, is_built = place.cell(plan.original), has_work(plan, place)
    violations = what_breaks(plan, place, request, control) if is_built else []
    other = best_otherwise(plan, place, request, control)
    if other.plan is None and other.bound < math.inf:
        sought = f"{'without the' if is_built else 'with a'} work at {place.kind} {quoted(name)}"
        message = f"No plan {sought} was found in {control.elapsed_s:.1f} s. One may still exist: "
        message += "allow more time." + " This plan without it breaks as follows." * bool(
            violations
        )
        raise NoPlanError(message, violations)
    return Why(
        work=name,
        place=cast(PlaceKind, place.kind),
        built=is_built,
        plan=replace(plan, alternatives=(), least_cost=None),
        otherwise=other.plan,
        violations=tuple(violations),
        causes=tuple(other.causes),
        notes=() if is_built else _on_added_tie(study_or_plan, place, name),
        seconds=control.elapsed_s,
    )


def _valued_works(plan: Plan) -> Works:
    costs = plan.works["present_value" if plan.stages else "cost"]
    return works_of(replace(plan, works=plan.works.assign(cost=costs)))


def _place_of(case: Case, work: str) -> Place:
    buses, is_substation = case.buses["bus"], case.buses["type"] == "substation"
    names = {"branch": case.branches["branch"], "substation": buses[is_substation]}
    bare = dict(names)
    if Capacitor.types(case):
        names["bus"], bare["bus"] = buses, buses[~is_substation]
    prefix, _, rest = work.partition(":")
    # The prefix is read first, so that every name can be asked for, even one that looks prefixed.
    for name, among in ((rest, {prefix: names[prefix]} if prefix in names else {}), (work, bare)):
        found = [
            Place(kind, int(row))
            for kind, each in among.items()
            for row in each.index[each == name]
        ]
        if len(found) == 1:
            return found[0]
    if found:
        kinds = [place.kind for place in found]
        remedy = f"Ask for {' or '.join(quoted(f'{kind}:{work}') for kind in kinds)}."
        raise InputError([Problem(f"{quoted(work)} is both a {' and a '.join(kinds)}.", remedy)])
    raise InputError([_unknown(case, rest if prefix in PLACES else work, prefix, names)])


def _unknown(case: Case, name: str, prefix: str, names: dict[str, pd.Series]) -> Problem:
    branches = case.branches
    if prefix == "bus" and prefix not in names:
        remedy = "Add a capacitor to its devices.csv, and plan again."
        return Problem("The case offers no capacitor, so a bus has no work to question.", remedy)
    if prefix not in PLACES and (case.buses["bus"] == name).any():
        lines = branches["branch"][(branches[["from_bus", "to_bus"]] == name).any(axis="columns")]
        remedy = f"Ask about one of its branches: {quoted_few(lines.tolist())}." * bool(len(lines))
        return Problem(f"{quoted(name)} is a bus, but not a substation.", remedy)
    by_ends = (branches[a] + "-" + branches[b] for a, b in permutations(("from_bus", "to_bus")))
    like = branches["branch"][np.any([ends == name for ends in by_ends], axis=0)].tolist()
    guess = did_you_mean(like[0] if like else name, pd.concat(names).tolist())
    what = (
        prefix
        if prefix in PLACES
        else "branch or bus"
        if "bus" in names
        else "branch or substation"
    )
    remedy = guess or "Use a name from the bill of works or the branch table."
    return Problem(f"The case has no {what} {quoted(name)}.", remedy)


def _on_added_tie(study: object, place: Place, name: str) -> tuple[str, ...]:
    meshes = getattr(study, "meshes", None)
    if place.kind != "branch" or not meshes or name not in set(best_mesh(meshes).ties["branch"]):
        return ()
    return (
        f"Branch {quoted(name)} is one of the ties that were chosen after the plan. This answer is "
        "about the plan itself, which does not need it.",
    )
