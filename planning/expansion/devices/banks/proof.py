"""Prove the cheapest banks and open points: bound every layout, and search those that may win."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.expansion.devices.banks.branching import (
    DONE,
    FOUND,
    PAUSED,
    TOO_DEEP,
    empty_search,
    explore,
)
from planning.expansion.devices.banks.layouts import list_layouts, networks_of
from planning.expansion.devices.banks.screen import ROUGH, screen
from planning.expansion.devices.banks.tree import ENTRY, Banks, banks_of, steps_of
from planning.expansion.incumbent import Incumbent
from planning.expansion.problem import ExpansionProblem
from planning.expansion.sites import CAPACITOR
from planning.expansion.tuning import TUNING


def bank_bounds(best: Incumbent, gap: float) -> Iterator[float]:
    """After each slice of work, a bound on every valid plan of a problem that it `suits`.

    The last is within the gap of `best`, or inf if no plan exists, unless the search gives up.
    `best` may get better plans in between.
    """
    tuning = TUNING.banks
    problem, banks = best.problem, banks_of(best.problem)
    packed, bounds = yield from _screened(problem, banks)
    search, branches = empty_search(banks), problem.graph.branch_count
    place, batch = search.place[0], tuning.slice_cells // len(banks.roots)
    first, layouts, outcome = 0, np.zeros((0, branches), np.bool_), PAUSED
    until = tuning.slice_cells
    while True:
        cutoff = min(best.cutoff, best.cost * (1.0 - tuning.gap_share * gap))
        waiting = bounds[first + place["begun"] :][:1]
        bound = float(np.append(waiting, search.bounds[: place["boxes"]]).min(initial=cutoff))
        if bound >= cutoff or outcome == TOO_DEEP:
            yield bound
            return
        outcome = explore(banks, layouts, bounds[first:], search, cutoff, until)
        if outcome == FOUND:
            _offer(best, layouts[place["begun"] - 1], search.found)
            place["work"] += tuning.check_cells * len(banks.loss_price)
        elif outcome == DONE:
            first, place["begun"] = first + place["begun"], 0
            rows = packed[first : first + batch]
            layouts = np.unpackbits(rows, axis=1, count=branches).view(np.bool_)
        elif outcome == PAUSED:
            until = place["work"] + tuning.slice_cells
            yield bound


def warm_up_banks(problem: ExpansionProblem) -> None:
    """Compile the kernels, or load them from the disk cache. Any problem will do."""
    banks, none = banks_of(problem), np.zeros((0, 0), np.bool_)
    explore(banks, none, _screen(banks, none), empty_search(banks), math.inf, 0)


def _screened(
    problem: ExpansionProblem, banks: Banks
) -> Generator[float, None, tuple[np.ndarray, Floats]]:
    """The layouts, packed into bits, and their bounds, lowest first."""
    packed = [np.packbits(np.zeros((0, problem.graph.branch_count), np.bool_), axis=1)]
    bounds, batch, unreported = [np.zeros(0)], TUNING.banks.slice_cells // banks.demand_p.size, 0
    for lines in networks_of(problem) or []:
        for layouts in list_layouts(problem, lines):
            packed.append(np.packbits(layouts, axis=1))
            for first in range(0, len(layouts), batch):
                bounds.append(_screen(banks, layouts[first : first + batch]))
                unreported += len(bounds[-1])
                if unreported >= batch:
                    unreported -= batch
                    yield 0.0
    every = np.concatenate(bounds)
    order = np.argsort(every, kind="stable")
    return np.concatenate(packed)[order], every[order]


def _screen(banks: Banks, layouts: Flags) -> Floats:
    size, bounds = len(banks.roots), np.zeros(len(layouts))
    tree, is_fed, rough = np.zeros(size, ENTRY), np.zeros(size - 1, np.bool_), np.zeros(size, ROUGH)
    screen(banks, layouts, tree, is_fed, rough, bounds)
    return bounds


def _offer(best: Incumbent, closed: Flags, steps: Ints) -> None:
    """`steps` is per bus."""
    sites = best.problem.sites
    wanted = np.zeros(len(sites), np.int64)
    wanted[sites.kind == CAPACITOR] = steps[sites.row[sites.kind == CAPACITOR]]
    placement = (steps_of(sites).of_state == wanted[:, None]).argmax(axis=1)
    best.offer(best.problem.grid.option_start[:-1][closed], placement=placement)
