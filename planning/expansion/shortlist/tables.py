"""The least value of all that can lie behind each link, for each load, at given prizes.

Loads are counted in whole steps. A bus may be counted twice, so the values are only bounds.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, long_kernel
from planning.expansion.grid import Grid
from planning.expansion.one_flow import OneFlow, Wires

NOTHING, ANYTHING = 0, 1  # the rows for no further link, and for the rest of a substation
ALLOWANCE = 1.02  # for losses, where the loads are only estimated


class Tables(NamedTuple):
    """A row stands for some of the links on from a bus: its own, and those of the row after."""

    step: float
    zero: int  # the column of no load
    steps: Ints  # per bus: its load
    sag: Floats  # per branch: the least fall of the squared voltage, for a step
    order: Ints  # the links into load buses; where it can be, each after those behind it
    passes: int  # enough for any tree
    first_row: Ints  # per link, and one more
    link: Ints  # per row
    after: Ints
    prize: Floats  # per bus, less the rent of its load
    line: Floats  # per link and load: the line's own value
    behind: Floats  # likewise, with all behind it
    rest: Floats  # per row and load
    seen: Floats  # per row: its link's and the next row's values, when last combined


def tables_of(grid: Grid, flow: OneFlow, wires: Wires, levels: int, is_sure: bool) -> Tables:
    """Sure ones round the loads down. The others are closer, but prove nothing."""
    load = np.where(grid.is_substation, 0.0, flow.load)
    export = -load.clip(max=0.0).sum()
    most = min(wires.most.max(), load.clip(0.0).sum() * ALLOWANCE)
    step = float(most + 2.0 * export) / levels or 1.0
    steps = (np.floor(load / step) if is_sure else np.round(ALLOWANCE * load / step)).astype(int)
    zero = int(-steps.clip(max=0).sum())
    is_inward = ~grid.is_substation[grid.link_bus]
    link, after, first_row, onward = [-1, -1], [-1, -1], [], []
    for own, bus in enumerate(grid.link_bus.tolist()):
        links = np.arange(grid.link_start[bus], grid.link_start[bus + 1])
        links = links[is_inward[links] & (grid.link_branch[links] != grid.link_branch[own])]
        onward.append(links.tolist() if is_inward[own] else [])
        first_row.append(len(link))
        after += [*range(len(link) + 1, len(link) + len(onward[-1])), NOTHING][: len(onward[-1])]
        link += onward[-1]
    sag = np.full(len(grid.from_bus), np.inf)
    np.minimum.at(sag, grid.option_branch[wires.option], wires.own_sag)
    width = int(most / step) + 2 * zero + 2
    return Tables(
        step,
        zero,
        steps.astype(np.int64),
        step * sag,
        _deepest_first(onward, exits_of(grid).tolist()),
        int((np.diff(grid.link_start) > 2).sum()) + 2,
        np.array([*first_row, len(link)], np.int64),
        np.array(link, np.int64),
        np.array(after, np.int64),
        np.zeros(len(load)),
        np.zeros((len(onward), width)),
        np.zeros((len(onward), width)),
        np.zeros((len(link), width)),
        np.zeros((2 * len(link), width)),
    )


def exits_of(grid: Grid) -> Ints:
    """The links from a substation to a load bus."""
    is_exit = np.repeat(grid.is_substation, np.diff(grid.link_start))
    return np.flatnonzero(is_exit & ~grid.is_substation[grid.link_bus])


def _deepest_first(onward: list[list[int]], starts: list[int]) -> Ints:
    order, met, stack = [], set(), [(-1, iter(starts))]
    while stack:
        link = next((link for link in stack[-1][1] if link not in met), None)
        if link is None:
            order.append(stack.pop()[0])
        else:
            met.add(link)
            stack.append((link, iter(onward[link])))
    return np.array(order[:-1], np.int64)


@inline_kernel
def row_behind(tables: Tables, link: int) -> int:
    first = tables.first_row[link]
    return int(first if first < tables.first_row[link + 1] else NOTHING)


@inline_kernel
def _fill(values: Floats, value: float) -> None:
    for k in range(len(values)):
        values[k] = value


@inner_kernel
def _price_line(grid: Grid, wires: Wires, tables: Tables, link: int, rent: float) -> None:
    branch, line = grid.link_branch[link], tables.line[link]
    _fill(line, math.inf)
    for option in range(grid.option_start[branch], grid.option_start[branch + 1]):
        wire = 2 * option + int(grid.link_bus[link] == grid.from_bus[branch])
        price, weight = wires.price[wire], wires.loss_price[wire] + rent * wires.loss[wire]
        u_idle, sag, top = wires.u_idle[wire], wires.sag[wire], wires.most[wire] / tables.step
        for k in range(min(int(top) + tables.zero + 1, len(line)) if top >= 0 else 0):
            power = max(k - tables.zero, 0) * tables.step
            line[k] = min(line[k], price + weight * power * power / (u_idle - sag * power))


@inline_kernel
def _lower(least: Floats, values: Floats, shift: float) -> None:
    for k in range(min(len(least), len(values))):
        least[k] = min(least[k], values[k] + shift)


@inner_kernel
def _combine(rest: Floats, one: Floats, seen: Floats, other: Floats, zero: int) -> None:
    """Add each of `one` that has fallen to all of `other`."""
    start, end = 0, len(other)
    while start < end and other[start] == math.inf:
        start += 1
    while start < end and other[end - 1] == math.inf:
        end -= 1
    for k in range(len(one)):
        if one[k] < seen[k]:
            seen[k], first = one[k], max(start, zero - k)
            _lower(rest[k + first - zero :], other[first:end], one[k])


@long_kernel
def fill_tables(grid: Grid, wires: Wires, tables: Tables, rent: float) -> None:
    rest, seen, zero = tables.rest, tables.seen, tables.zero
    for row in range(len(rest)):
        _fill(rest[row], 0.0 if row == ANYTHING else math.inf)
        _fill(seen[2 * row], math.inf)
        _fill(seen[2 * row + 1], math.inf)
        rest[row, zero] = seen[2 * row + 1, zero] = 0.0
    for link in tables.order:
        _price_line(grid, wires, tables, link, rent)
        _fill(tables.behind[link], math.inf)
    for turn in range(tables.passes):
        has_fallen = False
        for link in tables.order:
            is_new = turn == 0
            for row in range(tables.first_row[link + 1] - 1, tables.first_row[link] - 1, -1):
                own, others = tables.behind[tables.link[row]], rest[tables.after[row]]
                _lower(rest[row], others, 0.0)
                if tables.after[row] == NOTHING:
                    _lower(rest[row], own, 0.0)
                    continue
                _combine(rest[row], own, seen[2 * row], others, zero)
                _combine(rest[row], others, seen[2 * row + 1], own if turn else own[:0], zero)
            bus, behind = grid.link_bus[link], tables.behind[link]
            steps, onward = tables.steps[bus], rest[row_behind(tables, link)]
            for k in range(max(steps, 0), min(len(behind), len(behind) + steps)):
                value = tables.line[link, k] - tables.prize[bus] + onward[k - steps]
                if value < behind[k]:
                    behind[k], is_new = value, True
            has_fallen |= is_new
        if not has_fallen:
            return
