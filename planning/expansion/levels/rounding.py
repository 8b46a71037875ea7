"""A plan from the relaxation: what it favours is made ever cheaper, until no doubt is left."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np

from planning.arrays import Flags, Ints
from planning.expansion.choice import Choice
from planning.expansion.incumbent import Incumbent
from planning.expansion.levels.ascent import Ascent
from planning.expansion.levels.relaxation import Relaxation
from planning.expansion.search.anneal import Annealer
from planning.expansion.tuning import TUNING
from planning.expansion.verify import Solution


def dive(
    relaxation: Relaxation, best: Incumbent, random: np.random.Generator, margins: Sequence[float]
) -> None:
    """Offer `best` a plan. The relaxation understates losses, so it must keep capacity free."""
    tuning = TUNING.level_rounding
    every = Choice.of_every_plan(relaxation.problem.substations)
    for margin in margins:
        ascent = relaxation.ascent(tuning.dive_levels, every, margin)
        ascent.start_at(relaxation.first_prices(ascent))
        deque(relaxation.cool(ascent, TUNING.level_prices.first_heat, tuning.works_heat), 0)
        built = _rounded_works(relaxation, every, margin)
        deque(relaxation.cool(ascent, tuning.works_heat, tuning.works_heat), 0)
        if round_off(relaxation, ascent, built, best, random) or relaxation.control.should_stop():
            return


def round_off(
    relaxation: Relaxation,
    ascent: Ascent,
    built: Flags,
    best: Incumbent,
    random: np.random.Generator,
) -> bool:
    """Whether annealing makes a valid plan of the rounded lines."""
    return mend(relaxation, built, _rounded_lines(relaxation, ascent), best, random)


def mend(
    relaxation: Relaxation,
    built: Flags,
    options: Ints,
    best: Incumbent,
    random: np.random.Generator,
) -> bool:
    """Anneal from these lines, once for each thread; False if no valid plan is met."""
    tuning = TUNING.level_rounding
    problem, control = best.problem, relaxation.control

    def anneal(heat: float, random: np.random.Generator) -> Solution | None:
        found, steps = Incumbent(problem), tuning.mending_steps_per_bus * problem.graph.bus_count
        if not control.should_stop():
            Annealer(problem, control, random).run(built, options, steps, heat, found, rents=True)
        return found.solution

    heats = islice(cycle(tuning.mending_heats), control.threads)
    plans = list(relaxation.pool.map(anneal, heats, random.spawn(control.threads)))
    for plan in plans:
        best.adopt(plan)
    return any(plans)


def _rounded_works(relaxation: Relaxation, choice: Choice, margin: float) -> Flags:
    """The works are settled a few at a time, the surest first. One that is left out only gets a
    high price, so that it can come back if the others turn out too few."""
    tuning = TUNING.level_rounding
    substations, left_out = relaxation.problem.substations, np.zeros(len(choice.may), bool)
    per_round = len(substations.bus) // tuning.works_rounds + 1
    while not relaxation.control.should_stop():
        ascent = relaxation.ascent(tuning.dive_levels, choice, margin)
        ascent.states.price[relaxation.works] *= np.where(left_out, tuning.left_out_price, 1.0)
        for _ in range(tuning.works_steps):
            if not relaxation.control.should_stop():
                ascent.step(tuning.works_heat)
        shares = ascent.shares(tuning.works_heat)[relaxation.works] * choice.undecided
        works = np.flatnonzero(choice.undecided & ~left_out)
        doubt = np.minimum(
            shares / tuning.build_from_share, (1.0 - shares) / (1.0 - tuning.build_from_share)
        )[works]
        count = per_round + (doubt < tuning.decided_doubt).sum()
        settled = works[np.argsort(doubt, kind="stable")][:count]
        left_out[settled] = shares[settled] <= tuning.build_from_share
        built = settled[~left_out[settled]]
        if not len(works):
            if shares.max(initial=0.0) < tuning.decided_doubt:
                break
            built = np.array([shares.argmax()])
        for work in built.tolist():
            choice = choice.split(substations, work)[1] if choice.undecided[work] else choice
    relaxation.ascent(tuning.dive_levels, Choice(choice.must, choice.must), margin)
    return choice.must


def _rounded_lines(relaxation: Relaxation, ascent: Ascent) -> Ints:
    """An option for each line to close. They may leave a loop or a gap, and pass a limit."""
    tuning = TUNING.level_rounding
    grid, wires = relaxation.problem.grid, relaxation.core.wires
    branch = grid.option_branch[wires.option]
    arc = 2 * branch + (wires.head > wires.tail)
    shares = np.zeros(len(arc))
    for pull in np.geomspace(*tuning.lines_pull_temperatures, tuning.lines_steps):
        if relaxation.control.should_stop():
            break
        ascent.step(tuning.lines_heat)
        shares = ascent.shares(tuning.lines_heat)[relaxation.wires]
        favour = np.bincount(arc, shares)[arc]
        ascent.states.price[relaxation.wires] = wires.price - pull * tuning.lines_heat * favour
    return grid.option_start[np.flatnonzero(np.bincount(branch, shares) > 0.5)]
