"""The states of each line and of each end of a line, on evenly spaced levels of power.

An end is off, gives power from its bus to the line, or takes it. Power between two levels counts as
a share of each, so nothing is lost to rounding. A substation's supply is a line with one end.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints, Records
from planning.compiled import inline_kernel, inner_kernel, long_kernel
from planning.expansion.grid import Grid
from planning.expansion.levels.core import Core
from planning.expansion.one_flow import Wires
from planning.expansion.substations import Substations
from planning.expansion.tuning import TUNING

# A corner of a line's cost. At either end it has `share` of the level above `state`.
POINT = np.dtype([("share", float, 2), ("cost", float), ("state", np.int32, 2), ("use", np.int64)])


class States(NamedTuple):
    """Line i has the ends 2i and 2i + 1. An end's states are: off, those that give, that take.

    A use is a wire, then a work, then a substation as it stands, and last any line left open.
    """

    first: Ints  # per end
    gives: Ints
    takes: Ints  # level 0 is the bus's own load
    bus: Ints
    power: Floats  # per state: what the line draws from the bus
    end_start: Ints  # the ends at each bus, as compressed rows
    ends: Ints
    may_be_dead: Flags  # per bus
    step: Floats  # from one level to the next
    point_start: Ints  # per line
    points: Records
    price: Floats  # per use; infinite bars it


class Lines(NamedTuple):
    wire_start: Ints
    head_end: Ints  # per wire
    is_forced: Flags
    load: Floats  # per bus


def states_of(
    grid: Grid, substations: Substations, core: Core, levels: int, margin: float
) -> States:
    """The share `margin` of each substation's capacity is kept free."""
    wires, buses = core.wires, len(grid.is_substation)
    branches, wire_start, line = np.unique(
        grid.option_branch[wires.option], return_index=True, return_inverse=True
    )
    sources = np.flatnonzero(grid.is_substation)
    bus = np.concatenate(
        [np.column_stack([grid.from_bus, grid.to_bus])[branches].ravel(), np.repeat(sources, 2)]
    )
    head_end = 2 * line + (wires.head == grid.to_bus[branches][line])
    supply_end = 2 * (len(branches) + np.arange(len(sources)))

    taken, given = np.full((2, len(bus)), -1.0)  # the most, beyond the bus's own load
    np.maximum.at(taken, head_end, wires.most - core.load[wires.head])
    most_lost = wires.loss * wires.most**2 / (wires.u_idle - wires.sag * wires.most)
    np.maximum.at(given, head_end ^ 1, wires.most + most_lost)
    exits = np.bincount(bus, given.clip(0.0), buses)
    room = substations.capacity_with(substations.every) - core.load
    taken[supply_end] = np.minimum(exits, room)[sources].clip(0.0)
    span = np.zeros(buses)
    np.maximum.at(span, bus, taken)
    factor = np.where(grid.is_substation, TUNING.levels.supply_levels_factor, 1)
    step = span.clip(1e-9) / (levels * factor)
    takes, gives = (
        np.where(most < 0, 0, np.ceil(np.minimum(most, span[bus]) / step[bus] - 1e-9) + 1)
        for most in (taken, given)
    )
    takes, gives = takes.astype(np.int64), gives.astype(np.int64)
    first = np.append(0, np.cumsum(1 + gives + takes))
    end = np.repeat(np.arange(len(bus)), 1 + gives + takes)
    level, at = np.arange(len(end)) - first[end] - 1, bus[end]
    power = np.where(
        level < gives[end], level * step[at], -core.load[at] - (level - gives[end]) * step[at]
    )
    ends = np.setdiff1d(np.arange(len(bus)), supply_end + 1)
    price = np.concatenate([wires.price, substations.price, np.zeros(len(sources) + 1)])
    states = States(
        first,
        gives,
        takes,
        bus,
        np.append(np.where(level < 0, 0.0, power), 0.0),
        np.append(0, np.cumsum(np.bincount(bus[ends], minlength=buses))),
        ends[np.argsort(bus[ends], kind="stable")],
        ~core.is_required & (core.load == 0),
        step,
        np.zeros(len(bus) // 2 + 1, np.int64),
        np.zeros(0, POINT),
        price,
    )
    lines = Lines(np.append(wire_start, len(line)), head_end, grid.is_forced[branches], core.load)
    _write_lines(wires, lines, states)  # with no room, it only counts
    supplies = []
    for number, source in enumerate(sources):
        works = np.flatnonzero(substations.bus == source)
        uses = len(line) + np.append(works, len(substations.bus) + number)
        capacity = substations.capacity[source] + np.append(substations.added[works], 0.0)
        tops = ((1.0 - margin) * capacity - core.load[source]) / step[source]
        tops[capacity == 0] = -1.0
        supplies.append(_supply(states, supply_end[number], uses, tops))
    written = states.point_start[len(branches)]
    states.point_start[len(branches) + 1 :] = written + np.cumsum(list(map(len, supplies)))
    states = states._replace(points=np.concatenate([np.zeros(written, POINT), *supplies]))
    _write_lines(wires, lines, states)
    return states


def _supply(states: States, end: int, uses: Ints, tops: Floats) -> Records:
    """Each use can supply up to its top level. The last, which builds nothing, may be off."""
    off, no_end = states.first[end], states.first[end + 1]
    points = [((0, 0), 0.0, (off, no_end), uses[-1])]
    for use, top in zip(uses, np.minimum(tops, states.takes[end] - 1), strict=True):
        levels = np.unique(np.append(np.arange(top), top)) if top >= 0 else ()
        points += [((at % 1, 0), 0.0, (off + 1 + int(at), no_end), use) for at in levels]
    return np.array(points, POINT)


@long_kernel
def _write_lines(wires: Wires, lines: Lines, states: States) -> None:
    count = 0
    for line in range(len(lines.is_forced)):
        if not lines.is_forced[line]:
            ends = states.first[2 * line], states.first[2 * line + 1]
            count = _write(states, count, 0, ends, 0.0, 0.0, 0.0, len(states.price) - 1)
        for wire in range(lines.wire_start[line], lines.wire_start[line + 1]):
            count = _write_wire(wires, lines, states, wire, count)
        states.point_start[line + 1] = count


@inner_kernel
def _write_wire(wires: Wires, lines: Lines, states: States, wire: int, count: int) -> int:
    """A corner wherever either end passes a level, but none where another wire does better."""
    end, head = lines.head_end[wire], wires.head[wire]
    zero = states.first[end] + 1 + states.gives[end], states.first[end ^ 1] + 1
    top = min((wires.most[wire] - lines.load[head]) / states.step[head], states.takes[end] - 1)
    highest, has_start = states.gives[end ^ 1] - 1, False
    for level in range(max(math.ceil(top), 1)):
        if _is_outdone(wires, lines, states, wire, level):
            has_start = False
            continue
        cost, sent = _at_level(wires, lines, states, wire, level)
        next_cost, next_sent = _at_level(wires, lines, states, wire, level + 1)
        part, last = 0.0, min(top - level, 1.0)
        at = sent
        while at <= highest:
            if part > 0.0 or not has_start:
                value = cost + part * (next_cost - cost)
                count = _write(states, count, end & 1, zero, level + part, at, value, wire)
            if part == last:
                break
            at = math.floor(at) + 1.0
            part = (at - sent) / (next_sent - sent)
            if not 0.0 < part < last:
                part, at = last, sent + last * (next_sent - sent)
        has_start = True
    return count


@inner_kernel
def _at_level(
    wires: Wires, lines: Lines, states: States, wire: int, level: int
) -> tuple[float, float]:
    """The losses' cost and the level sent, so low that a line to the next stays below the truth."""
    load, step = lines.load[wires.head[wire]], states.step[wires.head[wire]]
    u_idle, sag, most = wires.u_idle[wire], wires.sag[wire], wires.most[wire]
    power = load + level * step
    u, u_next = u_idle - sag * min(power, most), u_idle - sag * min(power + step, most)
    bend = (u_idle * step) ** 2 / (4.0 * u_next**3)
    current2 = power**2 / u - bend
    # Near no load the lowered losses are negative, and the wire would send less than none.
    is_lossless = max(power - step, load) < 0.5 * step * (u_idle / (u_idle - sag * most)) ** 1.5
    sent = power if is_lossless else power + wires.loss[wire] * current2
    return wires.loss_price[wire] * current2, sent / states.step[wires.tail[wire]]


@inner_kernel
def _is_outdone(wires: Wires, lines: Lines, states: States, wire: int, level: int) -> bool:
    """Up to the next level, another conductor costs less and takes no more."""
    line, head = lines.head_end[wire] // 2, wires.head[wire]
    power = min(lines.load[head] + (level + 1) * states.step[head], wires.most[wire])
    for other in range(lines.wire_start[line], lines.wire_start[line + 1]):
        is_better = wires.head[other] == head and wires.most[other] >= power
        for edge in range(level, level + 2 if is_better and other != wire else 0):
            cost, sent = _at_level(wires, lines, states, wire, edge)
            other_cost, other_sent = _at_level(wires, lines, states, other, edge)
            is_better &= wires.price[other] + other_cost < wires.price[wire] + cost
            is_better &= other_sent <= sent
        if is_better and other != wire:
            return True
    return False


@inline_kernel
def _write(
    states: States,
    count: int,
    side: int,
    zero: tuple[int, int],
    level: float,
    other_level: float,
    cost: float,
    use: int,
) -> int:
    if count < len(states.points):
        point = states.points[count]
        point["state"][side], point["share"][side] = zero[0] + int(level), level % 1.0
        point["state"][1 - side] = zero[1] + int(other_level)
        point["share"][1 - side] = other_level % 1.0
        point["cost"], point["use"] = cost, use
    return count + 1
