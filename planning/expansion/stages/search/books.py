"""What a walk's forests cost and which limits they break, with a way back from each move."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints, Records
from planning.compiled import inline_kernel
from planning.expansion.stages.horizon import Horizon
from planning.expansion.stages.search.conductors import DUTY, OPEN, Table, line_cost

# Of the totals and the penalties. The last is the excess over all substations together: no
# transfer changes it, so it can be priced high without freezing the walk.
COST, OVERLOAD, OFF_VOLTAGE, OVER_CAPACITY, SHORT_OVERALL, KINDS = range(6)
# A feeder's score is these numbers, then its active and reactive draw in each condition.
EXCESS_U, SOURCE, FIRST_LINE, DRAW = range(4)
SAVED_LINES, SAVED_FEEDERS = range(2)


class Books(NamedTuple):
    duties: Records  # per line and stage
    line_scores: Floats  # per line: its cost and its overload
    scores: Floats  # per stage and bus: of the feeder that it heads
    capacity: Floats  # per stage and substation
    substation_of: Ints  # per bus
    draw: Floats  # per stage and substation: as in a score
    totals: Floats
    trial: Floats  # the totals, with the move as far as it is made
    penalties: Floats
    counters: Ints
    saved: Ints  # the lines that this move has changed
    is_saved: Flags  # per line
    is_unsized: Flags  # per line: its duties have changed since it was sized
    is_unsolved: Flags  # per touched feeder: its conductors have changed since its power flow
    former_duties: Records
    former_scores: Floats  # per touched feeder
    table: Table
    upsized_cost: Floats  # per tree entry and state: its line's cost if no worse than that


def empty_books(horizon: Horizon, capacity: Floats) -> Books:
    """`capacity` is per stage and bus."""
    grid, (lines, stages, states) = horizon.grid, horizon.allowed.shape
    buses, width = len(grid.is_substation), DRAW + 2 * len(grid.loss_price) // stages
    duties, scores = np.zeros((lines, stages), DUTY), np.zeros((stages, buses, width))
    duties["current2"], duties["least"], scores[..., FIRST_LINE] = OPEN, -1, -1
    own = np.stack([grid.demand_p, grid.demand_q], axis=2)[:, grid.is_substation]
    own = own.reshape(stages, -1, *own.shape[1:]).transpose(0, 2, 1, 3)
    draw = np.zeros((*own.shape[:2], width))
    draw[..., DRAW:] = own.reshape(*own.shape[:2], -1)
    return Books(
        duties,
        np.zeros((lines, 2)),
        scores,
        np.ascontiguousarray(capacity[:, grid.is_substation]),
        np.cumsum(grid.is_substation) - 1,
        draw,
        totals=np.zeros(KINDS),
        trial=np.zeros(KINDS),
        penalties=np.ones(KINDS),
        counters=np.zeros(2, np.int64),
        saved=np.zeros(lines, np.int64),
        is_saved=np.zeros(lines, bool),
        is_unsized=np.zeros(lines, bool),
        is_unsolved=np.zeros(stages * buses, bool),
        former_duties=duties.copy(),
        former_scores=np.zeros((stages * buses, width)),
        table=Table(
            np.zeros((stages, states)),
            np.zeros((stages, states), np.int64),
            np.zeros(stages, np.int64),
            np.zeros(stages),
        ),
        upsized_cost=np.zeros((buses, states)),
    )


@inline_kernel
def save_line(books: Books, line: int) -> None:
    """Before any change to its duties."""
    if not books.is_saved[line]:
        books.is_saved[line], books.saved[books.counters[SAVED_LINES]] = True, line
        books.counters[SAVED_LINES] += 1
        for stage in range(books.duties.shape[1]):
            books.former_duties[line, stage] = books.duties[line, stage]


@inline_kernel
def count_feeder(books: Books, stage: int, head: int, sign: float) -> None:
    score = books.scores[stage, head]
    books.totals[OFF_VOLTAGE] += sign * score[EXCESS_U]
    for column in range(DRAW, len(score)):
        books.draw[stage, int(score[SOURCE]), column] += sign * score[column]


@inline_kernel
def value_without_voltage(horizon: Horizon, books: Books) -> float:
    """Set the trial totals, and return their penalised cost."""
    trial = books.trial
    trial[COST], trial[OVERLOAD] = books.totals[COST], books.totals[OVERLOAD]
    for at in range(books.counters[SAVED_LINES]):
        line = books.saved[at]
        cost, overload = line_cost(horizon, books.duties, line)
        trial[COST] += cost - books.line_scores[line, COST]
        trial[OVERLOAD] += overload - books.line_scores[line, OVERLOAD]
    trial[OVER_CAPACITY] = trial[SHORT_OVERALL] = 0.0
    for stage in range(books.draw.shape[0]):
        for column in range(DRAW, books.draw.shape[2], 2):
            overall = 0.0
            for source in range(books.draw.shape[1]):
                p, q = books.draw[stage, source, column], books.draw[stage, source, column + 1]
                excess = math.sqrt(p * p + q * q) - books.capacity[stage, source]
                trial[OVER_CAPACITY] += max(0.0, excess)
                overall += excess
            trial[SHORT_OVERALL] += max(0.0, overall)
    value = 0.0
    for kind in range(KINDS):
        value += books.penalties[kind] * trial[kind]
    return value


def room_in_stages(books: Books) -> Floats:
    """What all the substations together could still supply, as a share of what they do."""
    supply = np.hypot(books.draw[..., DRAW::2], books.draw[..., DRAW + 1 :: 2]).sum(axis=1)
    return books.capacity.sum(axis=1) / supply.max(axis=1).clip(1e-9) - 1.0


@inline_kernel
def close_move(horizon: Horizon, books: Books, touched: Ints, is_kept: bool) -> None:
    for at in range(books.counters[SAVED_LINES]):
        line = books.saved[at]
        books.is_saved[line] = books.is_unsized[line] = False
        if is_kept:
            cost, overload = line_cost(horizon, books.duties, line)
            books.line_scores[line, COST], books.line_scores[line, OVERLOAD] = cost, overload
        for stage in range(0 if is_kept else books.duties.shape[1]):
            books.duties[line, stage] = books.former_duties[line, stage]
    for row in range(0 if is_kept else books.counters[SAVED_FEEDERS]):
        stage, head = touched[row, 0], touched[row, 1]
        count_feeder(books, stage, head, -1.0)
        for column in range(books.scores.shape[2]):
            books.scores[stage, head, column] = books.former_scores[row, column]
        count_feeder(books, stage, head, 1.0)
    books.counters[SAVED_LINES] = books.counters[SAVED_FEEDERS] = 0
