"""The compiled steps of simulated annealing. Only the feeders that a move touches are solved."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.expansion.feeders.tree import Tree
from planning.expansion.stages.horizon import Horizon
from planning.expansion.stages.search.books import (
    COST,
    EXCESS_U,
    FIRST_LINE,
    KINDS,
    OFF_VOLTAGE,
    OVERLOAD,
    SAVED_FEEDERS,
    SAVED_LINES,
    Books,
    close_move,
    save_line,
    value_without_voltage,
)
from planning.expansion.stages.search.conductors import OPEN, cheapest_sequence
from planning.expansion.stages.search.exchange import (
    TOUCHED,
    Forests,
    Odds,
    propose,
    touch,
    undo,
)
from planning.expansion.stages.search.flows import solve_feeder
from planning.expansion.tuning import TUNING

NEGLIGIBLE = 1e-9
MAX_ROUNDS = TUNING.staged_search.max_rounds
FREE_ROUNDS = TUNING.staged_search.free_rounds


class Record(NamedTuple):
    """The cheapest valid plan that a walk has met."""

    cost: Floats  # one number
    states: Ints  # per stage and line; -1 where it is open
    steps_violating: Ints  # per kind


@inline_kernel
def _save_feeders(forests: Forests, books: Books) -> None:
    for row in range(books.counters[SAVED_FEEDERS], forests.counters[TOUCHED]):
        score = books.scores[forests.touched[row, 0], forests.touched[row, 1]]
        for column in range(len(score)):
            books.former_scores[row, column] = score[column]
    books.counters[SAVED_FEEDERS] = forests.counters[TOUCHED]


@inline_kernel
def _release_lines(forests: Forests, books: Books) -> None:
    for row in range(forests.counters[TOUCHED]):
        stage, books.is_unsolved[row] = forests.touched[row, 0], True
        line = int(books.scores[stage, forests.touched[row, 1], FIRST_LINE])
        while line >= 0:
            save_line(books, line)
            duty = books.duties[line, stage]
            duty["current2"], duty["loss_weight"], duty["least"] = OPEN, 0.0, -1
            line = duty["next"]


@inline_kernel
def _size_lines(horizon: Horizon, forests: Forests, books: Books, is_free: bool) -> None:
    """A feeder whose conductors change is touched, in whichever stage it is."""
    grid, duties = horizon.grid, books.duties
    for at in range(books.counters[SAVED_LINES]):
        line = books.saved[at]
        is_due, books.is_unsized[line] = is_free or books.is_unsized[line], False
        for stage in range(0 if is_due else duties.shape[1]):
            option = grid.option_start[line] + duties[line, stage]["state"]
            is_due |= duties[line, stage]["current2"] > grid.max_current2[option]
        if is_due and cheapest_sequence(horizon, duties, line, books.table) < math.inf:
            for stage in range(duties.shape[1]):
                duty, state = duties[line, stage], books.table.states[stage]
                if duty["state"] != state and duty["current2"] != OPEN:
                    books.is_unsolved[touch(forests, stage, duty["head"])] = True
                duty["state"] = state


@inner_kernel
def _settle(horizon: Horizon, forests: Forests, books: Books, tree: Tree, limit: float) -> float:
    """Size and solve what a move touched, and keep it if its penalised cost is below `limit`."""
    _release_lines(forests, books)
    value = math.inf
    for turn in range(MAX_ROUNDS + 1):
        _save_feeders(forests, books)
        for row in range(forests.counters[TOUCHED]):
            if books.is_unsolved[row]:
                stage, head = forests.touched[row, 0], forests.touched[row, 1]
                solve_feeder(horizon, forests, books, tree, stage, head, 0 < turn < MAX_ROUNDS)
                books.is_unsolved[row] = turn == 0 and books.scores[stage, head, EXCESS_U] > 0.0
        if turn < MAX_ROUNDS:
            _size_lines(horizon, forests, books, turn < FREE_ROUNDS)
        value = value_without_voltage(horizon, books)
        is_settled = True
        for row in range(forests.counters[TOUCHED]):
            is_settled &= not books.is_unsolved[row]
        if is_settled or value > limit:  # curing the voltage could only add to it
            break
    value += books.penalties[OFF_VOLTAGE] * max(books.totals[OFF_VOLTAGE], 0.0)
    close_move(horizon, books, forests.touched, value <= limit)
    for kind in range(KINDS):
        if value <= limit and kind != OFF_VOLTAGE:
            books.totals[kind] = books.trial[kind]
    return float(value)


@inline_kernel
def _keep_if_best(books: Books, record: Record) -> None:
    is_valid = True
    for kind in range(OVERLOAD, KINDS):
        if books.totals[kind] > NEGLIGIBLE:
            record.steps_violating[kind] += 1
            is_valid = False
    if is_valid and books.totals[COST] < record.cost[0] * (1.0 - NEGLIGIBLE) - NEGLIGIBLE:
        record.cost[0] = books.totals[COST]
        for line in range(books.duties.shape[0]):
            for stage in range(books.duties.shape[1]):
                duty = books.duties[line, stage]
                record.states[stage, line] = -1 if duty["current2"] == OPEN else duty["state"]


@kernel
def take_steps(
    horizon: Horizon,
    forests: Forests,
    books: Books,
    tree: Tree,
    record: Record,
    odds: Odds,
    steps: int,
    temperature: float,
    seed: int,
) -> None:
    """With no steps, it opens the books on the forests."""
    np.random.seed(seed)
    if steps == 0:
        forests.counters[TOUCHED] = 0
        for line in range(len(books.saved)):
            save_line(books, line)
        for stage in range(forests.parent.shape[0]):
            for bus in range(forests.parent.shape[1]):
                source = forests.parent[stage, bus]
                if source >= 0 and horizon.grid.is_substation[source]:
                    touch(forests, stage, bus)
        _settle(horizon, forests, books, tree, math.inf)
        _keep_if_best(books, record)
    value = 0.0
    for kind in range(KINDS):
        value += books.penalties[kind] * books.totals[kind]
    for _ in range(steps):
        if propose(horizon.grid, forests, tree, odds):
            limit = value - temperature * math.log(np.random.random())
            trial = _settle(horizon, forests, books, tree, limit)
            if trial <= limit:
                value = trial
            else:
                undo(forests)
        _keep_if_best(books, record)
