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
from planning.expansion.levels.relaxation import FIRST_HEAT, Relaxation
from planning.expansion.search.anneal import Annealer
from planning.expansion.verify import Solution

WORKS_HEAT, WORKS_STEPS, WORKS_ROUNDS = 3.0, 10, 25
BUILD_FROM, LEFT_OUT_PRICE = 0.5, 5.0
LINES_HEAT, LINES_STEPS, LINES_PULL = 1.0, 50, (1.0, 300.0)  # the pull in temperatures
DECIDED = 0.02
DIVE_LEVELS = 16
MENDING_HEATS, MENDING_STEPS = (0.3, 0.6), 300


def dive(
    relaxation: Relaxation, best: Incumbent, random: np.random.Generator, margins: Sequence[float]
) -> None:
    """Offer `best` a plan. The relaxation understates losses, so it must keep capacity free."""
    every = Choice.of_every_plan(relaxation.problem.substations)
    for margin in margins:
        ascent = relaxation.ascent(DIVE_LEVELS, every, margin)
        ascent.start_at(relaxation.first_prices(ascent))
        deque(relaxation.cool(ascent, FIRST_HEAT, WORKS_HEAT), 0)
        built = _rounded_works(relaxation, every, margin)
        deque(relaxation.cool(ascent, WORKS_HEAT, WORKS_HEAT), 0)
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
    problem, control = best.problem, relaxation.control

    def anneal(heat: float, random: np.random.Generator) -> Solution | None:
        found, steps = Incumbent(problem), MENDING_STEPS * problem.graph.bus_count
        if not control.should_stop():
            Annealer(problem, control, random).run(built, options, steps, heat, found, rents=True)
        return found.solution

    heats = islice(cycle(MENDING_HEATS), control.threads)
    plans = list(relaxation.pool.map(anneal, heats, random.spawn(control.threads)))
    for plan in plans:
        best.adopt(plan)
    return any(plans)


def _rounded_works(relaxation: Relaxation, choice: Choice, margin: float) -> Flags:
    """The works are settled a few at a time, the surest first. One that is left out only gets a
    high price, so that it can come back if the others turn out too few."""
    substations, left_out = relaxation.problem.substations, np.zeros(len(choice.may), bool)
    per_round = len(substations.bus) // WORKS_ROUNDS + 1
    while not relaxation.control.should_stop():
        ascent = relaxation.ascent(DIVE_LEVELS, choice, margin)
        ascent.states.price[relaxation.works] *= np.where(left_out, LEFT_OUT_PRICE, 1.0)
        for _ in range(WORKS_STEPS):
            ascent.step(WORKS_HEAT)
        shares = ascent.shares(WORKS_HEAT)[relaxation.works] * choice.undecided
        works = np.flatnonzero(choice.undecided & ~left_out)
        doubt = np.minimum(shares / BUILD_FROM, (1.0 - shares) / (1.0 - BUILD_FROM))[works]
        settled = works[np.argsort(doubt, kind="stable")][: per_round + (doubt < DECIDED).sum()]
        left_out[settled] = shares[settled] <= BUILD_FROM
        built = settled[~left_out[settled]]
        if not len(works):
            if shares.max(initial=0.0) < DECIDED:
                break
            built = np.array([shares.argmax()])
        for work in built.tolist():
            choice = choice.split(substations, work)[1] if choice.undecided[work] else choice
    relaxation.ascent(DIVE_LEVELS, Choice(choice.must, choice.must), margin)
    return choice.must


def _rounded_lines(relaxation: Relaxation, ascent: Ascent) -> Ints:
    """An option for each line to close. They may leave a loop or a gap, and pass a limit."""
    grid, wires = relaxation.problem.grid, relaxation.core.wires
    branch = grid.option_branch[wires.option]
    arc = 2 * branch + (wires.head > wires.tail)
    shares = np.zeros(len(arc))
    for pull in np.geomspace(*LINES_PULL, LINES_STEPS):
        if relaxation.control.should_stop():
            break
        ascent.step(LINES_HEAT)
        shares = ascent.shares(LINES_HEAT)[relaxation.wires]
        favour = np.bincount(arc, shares)[arc]
        ascent.states.price[relaxation.wires] = wires.price - pull * LINES_HEAT * favour
    return grid.option_start[np.flatnonzero(np.bincount(branch, shares) > 0.5)]
