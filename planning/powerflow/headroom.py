"""The compiled search for the most power that one bus can add before a limit breaks."""

from __future__ import annotations

import math
from typing import NamedTuple

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inner_kernel, kernel
from planning.network.equipment import Equipment
from planning.powerflow.sweep import (
    Circuit,
    rated_current2,
    sent_power,
    set_equipment,
    set_line,
    sweep,
)

# Entry i has the limits 3 i to 3 i + 2, in the order of KINDS; the substation's comes last.
KINDS = ("undervoltage", "overvoltage", "current")
NO_LIMIT, COLLAPSE = -1, -2
FINE_TOLERANCE = 1e-11  # of the sweep, to see whether a broken limit gets any worse
_TOLERANCE = 1e-7
_UNLIMITED_PU = 1e4
_PROBE_PU = 0.5
_PRECISION, _PRECISION_PU = 1e-3, 1e-4
_SECANT_STEPS = 12  # then bisection, which cannot stall


class Feeder(NamedTuple):
    """One feeder in per unit, under the points of a `Checklist`. Tables have a row per point."""

    circuit: Circuit
    u_source: float
    load_p: Floats
    load_q: Floats
    generation: Floats
    ratings: Floats  # the highest squared current of each entry, then the substation's supply
    scales: Floats
    guarded: Ints
    step: Floats  # the active and reactive power that one unit of the amount adds
    others: Floats  # the same, that the substation supplies besides this feeder; NaN if unsolved
    held: Floats  # each limit, moved to the value with nothing added where that breaks it
    flow: Floats  # the active power through each of `ratings` with nothing added
    is_broken: Flags
    base: Floats  # work arrays: by how much each limit is passed with nothing added,
    earlier: Floats  # at the trial before the last,
    latest: Floats  # and at the last
    base_point: Ints  # the point that `base` is for


@kernel
def wire(
    circuit: Circuit,
    buses: Ints,
    branches: Ints,
    r: Floats,
    x: Floats,
    charging: Floats,
    equipment: Equipment,
) -> None:
    for i in range(len(buses)):
        set_line(circuit, i, r[branches[i]], x[branches[i]], charging[branches[i]])
        set_equipment(circuit, i, equipment, buses[i], branches[i])


@kernel
def find_headroom(
    feeder: Feeder, entries: Ints, is_smooth: bool, amounts: Floats, causes: Ints
) -> None:
    """The amount that each entry can add at every point, and the limit and point that bind.

    Entry -1 is the substation's own bus. Unless the flow `is_smooth`, a point that passes with
    one amount may fail with less.
    """
    count, guess, binds = len(feeder.guarded), _PROBE_PU, 0
    for point in range(count):
        if feeder.guarded[point] == 0 and abs(feeder.step[point, 0]) > abs(feeder.step[binds, 0]):
            binds = point
    for at in range(len(entries)):
        # What bound the last bus most likely binds here too, and then one trial clears each other.
        entry, point, has_fallen = entries[at], 0, False
        amount, limit = _search(feeder, binds, entry, _UNLIMITED_PU, guess)
        while point < count and amount > 0:
            if feeder.guarded[point]:
                if _try(feeder, point, entry, amount, feeder.latest) == NO_LIMIT:
                    point += feeder.guarded[point]
            elif point != binds:
                first_trial = amount if amount < _UNLIMITED_PU else guess
                lower, cause = _search(feeder, point, entry, amount, first_trial)
                if cause != NO_LIMIT:
                    amount, limit, binds, has_fallen = lower, cause, point, True
            point += 1
            if point == count and has_fallen and not is_smooth:
                point, has_fallen = 0, False
        amounts[at], causes[at, 0], causes[at, 1] = amount, limit, binds
        guess = amount if 0 < amount < _UNLIMITED_PU else _PROBE_PU
        if feeder.step[binds, 0] < 0:  # start low: far beyond an overvoltage, export lowers it
            guess = min(guess, _PROBE_PU)


@inner_kernel
def _search(feeder: Feeder, point: int, entry: int, top: float, trial: float) -> tuple[float, int]:
    """The amount returned has been tried, and a slightly larger one breaks the limit returned."""
    low, high, limit, before, steps = 0.0, math.inf, NO_LIMIT, 0.0, 0
    while True:
        broken = _try(feeder, point, entry, trial, feeder.latest)
        if broken == NO_LIMIT:
            low = trial
        else:
            high, limit = trial, broken
        margin = max(_PRECISION * low, _PRECISION_PU)
        if low >= top or high - low <= margin:
            return low, limit
        if steps == 0:
            _start_from_base(feeder, point)
        following, steps = math.inf, steps + 1
        if broken != COLLAPSE:
            following, before = _first_crossing(feeder, before, trial), trial
        if steps > _SECANT_STEPS or not low <= following < high:
            following = min(0.5 * (low + high), 4.0 * low + _PROBE_PU)
        trial = min(max(following, low + 0.5 * margin), high - 0.5 * margin, top)


@inner_kernel
def _start_from_base(feeder: Feeder, point: int) -> None:
    if feeder.base_point[0] != point:
        feeder.base_point[0] = point
        _try(feeder, point, -1, 0.0, feeder.base)
    for k in range(len(feeder.base)):
        feeder.earlier[k] = feeder.base[k]


@inner_kernel
def _first_crossing(feeder: Feeder, before: float, trial: float) -> float:
    """Where the first limit breaks, if each goes on as between the last two trials."""
    first = math.inf
    for k in range(len(feeder.latest)):
        slope = (feeder.latest[k] - feeder.earlier[k]) / (trial - before)
        if slope > 1e-9:
            first = min(first, trial - feeder.latest[k] / slope)
        feeder.earlier[k] = feeder.latest[k]
    return first


@inner_kernel
def _try(feeder: Feeder, point: int, entry: int, amount: float, excess: Floats) -> int:
    """The limit that is passed most with this amount added at the entry."""
    circuit, size, held = feeder.circuit, len(feeder.load_p), feeder.held[point]
    load, generation = feeder.scales[point, 0], feeder.scales[point, 1]
    for i in range(size):
        circuit.demand_p[i] = load * feeder.load_p[i] - generation * feeder.generation[i]
        circuit.demand_q[i] = load * feeder.load_q[i]
    p, q = amount * feeder.step[point, 0], amount * feeder.step[point, 1]
    supply_p, supply_q = feeder.others[point, 0], feeder.others[point, 1]
    if entry < 0:
        supply_p, supply_q = supply_p + p, supply_q + q
    else:
        circuit.demand_p[entry] += p
        circuit.demand_q[entry] += q
    tolerance = FINE_TOLERANCE if feeder.is_broken[point] else _TOLERANCE
    if math.isnan(supply_p) or not sweep(circuit, size, feeder.u_source, tolerance):
        return COLLAPSE
    if size:
        sent_p, sent_q = sent_power(circuit, 0)
        supply_p, supply_q = supply_p + sent_p, supply_q + sent_q
    # An overload that is there already does not excuse one in the other direction.
    flow, ratings = feeder.flow[point], feeder.ratings
    for i in range(size):
        max_current2 = ratings[i] if circuit.p[i] * flow[i] < 0 else held[3 * i + 2]
        excess[3 * i] = held[3 * i] - circuit.u[i]
        excess[3 * i + 1] = circuit.u[i] - held[3 * i + 1]
        excess[3 * i + 2] = math.sqrt(rated_current2(circuit, i) / max_current2) - 1.0
    max_supply = ratings[size] if supply_p * flow[size] < 0 else held[3 * size]
    excess[3 * size] = math.hypot(supply_p, supply_q) / max_supply - 1.0
    worst, most = NO_LIMIT, 0.0
    for k in range(len(excess)):
        if excess[k] > most:
            worst, most = k, excess[k]
    return worst
