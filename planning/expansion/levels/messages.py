"""Lines and buses each take their cheapest state, and a price on every state makes them agree.

The line pays the price and the bus earns it, so the sum of their least values is a bound whatever
the prices. They are found by averaging soft minima, which unlike true minima cannot get stuck.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from planning.arrays import Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, long_kernel
from planning.expansion.levels.states import States
from planning.expansion.tuning import TUNING

HORIZON = TUNING.level_prices.horizon_temperatures


class Work(NamedTuple):
    """A row holds the least values of a group of ends at one bus."""

    off: Floats  # all are off
    given: Floats  # per level: none takes, and they give this much
    spare: Floats  # per level: one takes, and this much is left
    lengths: Ints  # of those two
    weights: Floats
    values: Floats  # per point of a line


def work_for(states: States) -> Work:
    rows, width = 2 * np.diff(states.end_start).max() + 4, states.takes.max() + 1
    given, spare = np.zeros((2, rows, width))
    values = np.zeros(max(np.diff(states.point_start).max(), 2 * width))
    lengths = np.zeros((rows, 2), np.int64)
    return Work(np.zeros(rows), given, spare, lengths, np.zeros(2 * width + 2), values)


@inline_kernel
def weight_of(excess: float) -> float:
    """Nearly exp(-excess), but quick; the excess is a share of the horizon."""
    weight = max(1.0 - excess, 0.0)
    weight *= weight
    weight *= weight
    weight *= weight
    return weight * weight


@inline_kernel
def _excess_of(weight: float) -> float:
    return 1.0 - math.sqrt(math.sqrt(math.sqrt(math.sqrt(weight))))


@inline_kernel
def _soft_least(one: float, other: float, heat: float) -> float:
    least = min(one, other)
    if not abs(one - other) < HORIZON * heat:
        return least
    return least + HORIZON * heat * _excess_of(1.0 + weight_of(abs(one - other) / (HORIZON * heat)))


@inline_kernel
def _negate(values: Floats, prices: Floats) -> None:
    for i in range(len(prices)):
        values[i] = -prices[i]


@inline_kernel
def _lower(least: Floats, values: Floats, shift: float) -> None:
    for i in range(len(values)):
        least[i] = min(least[i], values[i] + shift)


@inline_kernel
def _weigh(weights: Floats, least: Floats, values: Floats, shift: float, scale: float) -> None:
    for i in range(len(values)):
        weights[i] += weight_of((values[i] + shift - least[i]) * scale)


@inline_kernel
def _soften(least: Floats, weights: Floats, heat: float) -> None:
    for i in range(len(least)):
        least[i] += HORIZON * heat * _excess_of(weights[i])
        weights[i] = 0.0


@inner_kernel
def _join(work: Work, one: int, other: int, both: int, levels: int, heat: float) -> None:
    """Row `both` gets the ends of two rows together."""
    lengths, weights = work.lengths, work.weights
    if lengths[one, 0] < lengths[other, 0]:
        one, other = other, one
    work.off[both] = work.off[one] + work.off[other]
    lengths[both, 0] = min(lengths[one, 0] + lengths[other, 0] - 1, levels)
    lengths[both, 1] = max(lengths[one, 1], lengths[other, 1])
    given, spare = work.given[both, : lengths[both, 0]], work.spare[both, : lengths[both, 1]]
    scale = 1.0 / (HORIZON * heat) if heat else 0.0
    for i in range(len(given)):
        given[i] = math.inf
    for i in range(len(spare)):
        spare[i] = math.inf
    for is_weighing in range(2 if heat else 1):
        for k in range(min(lengths[other, 0], len(given))):
            values = work.given[one, : min(lengths[one, 0], len(given) - k)]
            if is_weighing:
                _weigh(weights[k:], given[k:], values, work.given[other, k], scale)
            else:
                _lower(given[k:], values, work.given[other, k])
    _soften(given, weights, heat)
    for is_weighing in range(2 if heat else 1):
        for taker, giver in ((one, other), (other, one)):
            for k in range(min(lengths[giver, 0], lengths[taker, 1])):
                values = work.spare[taker, k : lengths[taker, 1]]
                if is_weighing:
                    _weigh(weights, spare, values, work.given[giver, k], scale)
                else:
                    _lower(spare, values, work.given[giver, k])
    _soften(spare, weights, heat)


@inner_kernel
def _read_end(states: States, prices: Floats, end: int, work: Work, row: int, heat: float) -> None:
    first, gives, takes = states.first[end], states.gives[end], states.takes[end]
    work.off[row], work.lengths[row, 0], work.lengths[row, 1] = -prices[first], max(gives, 1), takes
    _negate(work.given[row], prices[first + 1 : first + 1 + gives])
    _negate(work.spare[row], prices[first + 1 + gives : first + 1 + gives + takes])
    nothing = work.given[row, 0] if gives else math.inf
    work.given[row, 0] = _soft_least(work.off[row], nothing, heat)


@inner_kernel
def value_line(states: States, prices: Floats, line: int, values: Floats) -> float:
    """The value of each of its points, and the least."""
    least = math.inf
    points = states.points[states.point_start[line] : states.point_start[line + 1]]
    for i in range(len(points)):
        point = points[i]
        value = point["cost"] + states.price[np.uint64(point["use"])]
        value += at_point(prices, point, 0) + at_point(prices, point, 1)
        values[i] = value
        least = min(least, value)
    return least


@inner_kernel
def _agree(
    states: States, prices: Floats, bus: int, end: int, work: Work, others: int, heat: float
) -> None:
    """Move the end's prices halfway, so that its line and its bus like each state as much."""
    first, gives, takes = states.first[end], states.gives[end], states.takes[end]
    count, values, weights = 1 + gives + takes, work.values, work.weights
    line, side, horizon = end // 2, end & 1, HORIZON * heat
    least, scale = value_line(states, prices, line, values), 1.0 / horizon
    points = states.points[states.point_start[line] : states.point_start[line + 1]]
    for i in range(len(points)):
        if values[i] - least < horizon:
            weight = weight_of((values[i] - least) * scale)
            state, share = np.uint32(points[i]["state"][side] - first), points[i]["share"][side]
            weights[state] += weight * (1.0 - share)
            weights[state + 1] += weight * share

    given, spare, lengths = work.given[others], work.spare[others], work.lengths[others]
    dead = work.off[others] if states.may_be_dead[bus] else math.inf
    values[0] = _soft_least(dead, spare[0] if lengths[1] else math.inf, heat)
    for k in range(gives):
        values[1 + k] = spare[k] if k < lengths[1] else math.inf
    for k in range(takes):
        values[1 + gives + k] = given[k] if k < lengths[0] else math.inf
    least, heaviest = math.inf, 1e-300
    for k in range(count):
        values[k] -= prices[np.uint64(first + k)]
        least, heaviest = min(least, values[k]), max(heaviest, weights[k])
    own, scale = prices[first : first + count], 1.0 / heaviest
    for k in range(len(own) if least < math.inf else 0):
        own[k] += 0.5 * (min(values[k] - least, horizon) - horizon * _excess_of(weights[k] * scale))
    for k in range(count + 1):
        weights[k] = 0.0


@inner_kernel
def _join_from_last(states: States, prices: Floats, bus: int, work: Work, heat: float) -> int:
    """Row i gets the bus's ends from the i-th on, for i from 1. Returns the bus's levels."""
    ends = states.ends[states.end_start[bus] : states.end_start[bus + 1]]
    levels, single = 1, len(ends) + 1
    for end in ends:
        levels = max(levels, states.takes[end])
    work.off[len(ends)] = work.given[len(ends), 0] = 0.0
    work.lengths[len(ends), 0], work.lengths[len(ends), 1] = 1, 0
    for i in range(len(ends) - 1, 0, -1):
        _read_end(states, prices, ends[i], work, single if i + 1 < len(ends) else i, heat)
        if i + 1 < len(ends):
            _join(work, single, i + 1, i, levels, heat)
    return levels


@long_kernel
def sweep_buses(states: States, prices: Floats, buses: Ints, work: Work, heat: float) -> None:
    for bus in buses:
        ends = states.ends[states.end_start[bus] : states.end_start[bus + 1]]
        levels = _join_from_last(states, prices, bus, work, heat)
        single, before, vacant = len(ends) + 1, len(ends) + 2, len(ends) + 3
        for i in range(len(ends)):
            others = 1 if i == 0 else before if i + 1 == len(ends) else 0
            if others == 0:
                _join(work, before, i + 1, 0, levels, heat)
            _agree(states, prices, bus, ends[i], work, others, heat)
            if i + 1 < len(ends):
                _read_end(states, prices, ends[i], work, single if i else before, heat)
            if 0 < i < len(ends) - 1:
                _join(work, before, single, vacant, levels, heat)
                before, vacant = vacant, before


@long_kernel
def least_total(states: States, prices: Floats, work: Work) -> float:
    total = 0.0
    for line in range(len(states.point_start) - 1):
        total += value_line(states, prices, line, work.values)
    for bus in range(len(states.may_be_dead)):
        count = states.end_start[bus + 1] - states.end_start[bus]
        least = 0.0 if states.may_be_dead[bus] else math.inf
        if count:
            levels = _join_from_last(states, prices, bus, work, 0.0)
            _read_end(states, prices, states.ends[states.end_start[bus]], work, count + 1, 0.0)
            _join(work, count + 1, 1, 0, levels, 0.0)
            least = min(least + work.off[0], work.spare[0, 0] if work.lengths[0, 1] else math.inf)
        total += least
    return total


@inline_kernel
def at_point(values: Floats, point: Any, side: int) -> float:
    state = np.uint32(point["state"][side])
    return float(values[state] + point["share"][side] * (values[state + 1] - values[state]))
