"""`improve`: from a network and a goal to the works, their curve and their bound."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from planning.case.model import Case
from planning.control import DEFAULT_GAP, DEFAULT_TIME_LIMIT_S, Control, ProgressCallback
from planning.cores import keeps_to_threads
from planning.errors import InfeasibleError, NoPlanError
from planning.improvement.appraisal import Appraiser, assessed
from planning.improvement.branching import is_within
from planning.improvement.clock import Clock
from planning.improvement.curve import curve_points, curve_table, curve_works, shown_fronts
from planning.improvement.fronts import better_front, confirm_front
from planning.improvement.goal import Goal, Target, cost_per_mwh_year, goal_of
from planning.improvement.menu import Menu, menu_of
from planning.improvement.notes import check_offer, cut_short, estimated, money, notes_on
from planning.improvement.points import ENS, SAIDI, Point, with_rounding
from planning.improvement.relaxation import Tree
from planning.improvement.result import Improvement
from planning.improvement.search import Search
from planning.improvement.works import bill_of
from planning.plan import Plan
from planning.reliability import Reliability

_LARGE_MENU = 500  # works: with limits, the bound then takes longer than a local search


@keeps_to_threads
def improve(
    network: Case | Plan,
    *,
    budget: float | None = None,
    target_saidi: float | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT_S,
    gap: float = DEFAULT_GAP,
    stop: threading.Event | None = None,
    on_progress: ProgressCallback | None = None,
    threads: int | None = None,
) -> Improvement:
    """Choose reclosers, disconnectors, remote control and ties for a radial network, together.

    With a `budget`, for the least energy not supplied. With `target_saidi`, in hours a year, for
    the least cost that meets it, within any budget. With neither, for the least cost plus the
    setting value_of_lost_load times the energy, capitalised at discount_rate.

    The answer is proven once it is within `gap` of the bound. `time_limit`, in seconds, and `stop`
    end the search with the best works so far, which are then assessed in full.

    Raises `InputError` for bad input. A target that is not met raises `InfeasibleError` if no works
    can meet it, and otherwise `NoPlanError`; their `closest` has the least SAIDI that was found.
    """
    case = network.case if isinstance(network, Plan) else network
    goal = goal_of(case.settings, budget, target_saidi, gap)
    control = Control(time_limit, stop, on_progress)
    clock = Clock(control)
    first_study = clock.unlimited("Assessing the network as it is", control.stop)
    menu = menu_of(case)
    check_offer(menu)
    started_s = control.elapsed_s
    if (before := assessed(case, first_study)) is None:
        raise NoPlanError("It was stopped before the network as it is had been assessed.")
    clock.reserve(2 * (control.elapsed_s - started_s))
    run = _Run(menu, Appraiser(menu, before, clock), goal, budget, gap)
    run.search()
    return run.result(before)


class _Run:
    def __init__(
        self, menu: Menu, appraiser: Appraiser, goal: Goal, budget: float | None, gap: float
    ) -> None:
        self._menu, self._appraiser, self._clock = menu, appraiser, appraiser.clock
        self._goal, self._budget, self._gap, tree = goal, budget, gap, Tree(menu)
        order = goal.index, SAIDI + ENS - goal.index
        self._searches = {index: Search(tree, appraiser, index) for index in order}
        self._own = self._searches[goal.index]
        self._money = float(menu.costs.sum()) if budget is None else float(budget)
        self._closest = Goal(SAIDI, self._money)  # to a target

    def search(self) -> None:
        clock, goal, own, appraiser = self._clock, self._goal, self._own, self._appraiser
        clock.standing = self._standing
        self._begin()
        with clock.phase("Choosing the works", 0.6):
            if isinstance(goal, Target):
                with clock.phase("Reaching the target", 0.6):
                    own.pursue(self._closest, 0.0, enough=with_rounding(goal.amount))
            if not isinstance(goal, Target) or self._best() is not None:
                own.pursue(goal, self._gap)
        searches = list(self._searches.values())
        steps: list[tuple[str, Callable[[], None]]] = []
        steps += [("Drawing the curve", search.outline) for search in searches]
        for one in searches:
            better = partial(better_front, one, appraiser, one is not own)
            steps.append(("Bettering the curve", better))
        steps += [("Confirming the curve", partial(confirm_front, s, appraiser)) for s in searches]
        steps += [("Proving the curve", search.prove_front) for search in searches]
        for done, (message, step) in enumerate(steps):
            with clock.phase(message, min(2.5 / (len(steps) - done), 0.6)):
                step()
        with clock.phase("Looking for the cheapest useful work", 1.0):
            if self._best() is self._appraiser.today and not own.has_whole_front:
                self._try_cheapest()

    def result(self, before: Reliability) -> Improvement:
        point, after = self._assessed_best()
        menu, goal, is_met = self._menu, self._goal, self._best() is not None
        worth = cost_per_mwh_year(menu.case.settings)
        objective = goal.objective(point) if is_met else point.cost
        bound = self._own.bound(goal) if is_met else 0.0
        is_proven = is_met and is_within(bound, objective, self._gap)
        bound = objective if is_met and is_within(bound, objective, 0.0) else bound
        curve_proven = all(search.has_whole_front for search in self._searches.values())
        front = self._appraiser.sure[goal.index].points
        was_cut = self._clock.was_cut and not curve_proven
        fronts = shown_fronts(self._appraiser, point, goal, was_cut)
        points = curve_points(fronts)
        notes = list(notes_on(menu, goal, point, front, is_met, is_proven, was_cut))
        if was_cut:
            notes.append(cut_short(is_proven))
        if estimates := sum(not one.is_sure for one in points):
            notes.append(estimated(estimates))
        found = Improvement(
            original=menu.case,
            case=menu.built(point.chosen),
            goal=goal.name,
            budget=None if self._budget is None else float(self._budget),
            target_saidi_hours=goal.amount if isinstance(goal, Target) else None,
            cost=point.cost,
            saidi_hours=after.saidi_hours,
            ens_mwh=after.ens_mwh,
            saifi=after.saifi,
            maifi=after.maifi,
            lost_load_cost=None if worth is None else worth * after.ens_mwh,
            objective=objective,
            bound=bound,
            gap=(objective - bound) / objective if objective else 0.0,
            proven=is_proven,
            works=bill_of(menu.case, menu.listed(point.chosen)),
            point=points.index(point),
            curve=curve_table(self._appraiser, fronts, self._searches),
            curve_works=curve_works(menu, points),
            curve_proven=curve_proven,
            before=before,
            after=after,
            seconds=self._clock.control.elapsed_s,
            notes=tuple(notes),
        )
        if not is_met:
            raise self._missed(found)
        return found

    def _begin(self) -> None:
        """The searches behind the bound are slow in a large network, so a sketch comes first."""
        clock, goal, sketch = self._clock, self._goal, self._own.sketch

        def hoped(goal: Goal) -> Point | None:
            point = goal.best(self._appraiser.hopeful(goal.index))
            return point if point and point.cost <= with_rounding(self._money) else None

        with clock.phase("Finding the first works", 0.7):
            sketch.pursue(goal, is_hasty=True)
            if self._budget is not None and hoped(goal) is None:
                sketch.pursue(self._closest, is_hasty=True)
        first = hoped(goal) or (sketch.bend() if self._budget is None else hoped(self._closest))
        if first and not first.is_sure:
            self._assess(first)  # some works must be, whatever the time
        with clock.phase("Sketching the curve", 0.8):
            sketch.outline()
        with clock.phase("Confirming the first works", 0.7):
            with clock.phase("Bettering the first works", 0.75):
                sketch.pursue(goal)
                if sketch.has_limits and len(self._menu) > _LARGE_MENU and (best := hoped(goal)):
                    self._own.descent.exchange(best, goal)
            if better := hoped(goal):
                self._appraiser.confirmed(better.chosen)

    def _best(self) -> Point | None:
        point = self._own.best(self._goal)
        return point if point and point.cost <= with_rounding(self._money) else None

    def _standing(self) -> tuple[float | None, float | None]:
        if (point := self._best()) is None:
            return None, None
        return self._goal.objective(point), self._own.bound(self._goal)

    def _try_cheapest(self) -> None:
        """A thinned curve may lack its first step."""
        menu, front = self._menu, self._appraiser.sure[self._goal.index]
        for work in np.argsort(menu.costs, kind="stable").tolist():
            if len(front.points) > 1 and front.points[1].cost <= menu.costs[work]:
                return
            if menu.needs[work] == work:
                chosen = np.arange(len(menu)) == work
                if self._appraiser.quick(chosen).indices[front.index] < front.values[0]:
                    self._appraiser.confirmed(chosen)

    def _assessed_best(self) -> tuple[Point, Reliability]:
        """The promise is what `assess` itself finds, however long that takes."""
        known = dict(self._appraiser.studies)
        while True:
            point = self._best() or self._own.best(self._closest) or self._appraiser.today
            if point.packed in known:
                return point, known[point.packed]
            known[point.packed] = self._assess(point)

    def _assess(self, point: Point) -> Reliability:
        study = self._clock.unlimited("Assessing the works")
        after = assessed(self._menu.built(point.chosen), study)
        assert after is not None  # nothing can cut it short
        self._appraiser.record(point.chosen, after)
        return after

    def _missed(self, closest: Improvement) -> InfeasibleError | NoPlanError:
        case, goal, least = self._menu.case, self._goal, self._own.bound(self._closest)
        within = "" if self._budget is None else f" within {money(case, self._budget)}"
        target = f"a SAIDI of {goal.amount:g} h{within}"
        best = "reachable" if is_within(least, closest.saidi_hours, DEFAULT_GAP) else "found"
        rest = f"The best {best} is {closest.saidi_hours:.5g} h, for {money(case, closest.cost)}."
        if dearer := self._own.best(goal):
            rest += f" The target is met for {money(case, dearer.cost)}."
        kind: type[InfeasibleError | NoPlanError] = NoPlanError
        verdict = f"No works were found that give {target}, though some may."
        raised = "the target" if self._budget is None else "the budget or the target"
        remedy = f"Raise {raised}, or allow more time."
        if least > with_rounding(goal.amount):
            kind, verdict = InfeasibleError, f"No works on offer give {target}."
            offer = "" if dearer else ", or offer more devices or routes for ties"
            remedy = f"Raise {raised}{offer}."
        message = f"{verdict} {rest} {remedy}"
        return kind(message, (), replace(closest, notes=(message, *closest.notes)))
