"""The compiled search for the most power that one bus can add before a limit breaks."""

from __future__ import annotations

import math
from typing import NamedTuple

from planning.arrays import Floats, Ints
from planning.compiled import inner_kernel, kernel
from planning.powerflow.sweep import Circuit, sweep

# Entry i has the limits 3 i to 3 i + 2, in the order of KINDS; the substation's comes last.
KINDS = ("undervoltage", "overvoltage", "current")
NO_LIMIT, COLLAPSE = -1, -2
_UNLIMITED_PU = 1e4
_PROBE_PU = 0.5
_PRECISION, _PRECISION_PU = 1e-3, 1e-4
_SECANT_STEPS = 12  # then bisection, which cannot stall
_CONVERGED = 1e-9


class Feeder(NamedTuple):
    """One feeder in one scenario, in per unit, with limits that include the tolerance."""

    circuit: Circuit
    max_current: Floats
    u_source: float
    u_min: float
    u_max: float
    capacity: float
    other_p: float  # what the substation supplies besides this feeder
    other_q: float
    base: Floats  # work arrays: by how much each limit is passed with nothing added,
    earlier: Floats  # at the trial before the last,
    latest: Floats  # and at the last


@kernel
def lower_headroom(
    feeder: Feeder, entries: Ints, p: float, q: float, amounts: Floats, limits: Ints
) -> None:
    """Lower each entry's amount to the multiple of p + jq that it can add, and note the limit.

    Entry -1 is the substation's own bus. A limit stays as it is where its amount does.
    """
    broken = _try(feeder, -1, 0.0, 0.0)
    for k in range(len(feeder.base)):
        feeder.base[k] = feeder.latest[k]
    guess = _PROBE_PU
    for at in range(len(entries)):
        amount, limit = 0.0, broken
        if broken == NO_LIMIT and amounts[at] > 0 and p != 0:
            amount, limit = _search(feeder, entries[at], p, q, amounts[at], guess)
            guess = amount if 0 < amount < _UNLIMITED_PU else _PROBE_PU
            if p < 0:  # start low: far beyond an overvoltage, export lowers the voltage again
                guess = min(guess, _PROBE_PU)
        if limit != NO_LIMIT and amount < amounts[at]:
            amounts[at], limits[at] = amount, limit


@inner_kernel
def _search(
    feeder: Feeder, entry: int, p: float, q: float, ceiling: float, guess: float
) -> tuple[float, int]:
    """The amount returned has been tried, and a slightly larger one breaks the limit returned."""
    for k in range(len(feeder.base)):
        feeder.earlier[k] = feeder.base[k]
    top = min(ceiling, _UNLIMITED_PU)
    low, high, limit, before = 0.0, math.inf, NO_LIMIT, 0.0
    trial, steps = (top if ceiling < _UNLIMITED_PU else guess), 0
    while True:
        broken = _try(feeder, entry, trial * p, trial * q)
        if broken == NO_LIMIT:
            low = trial
        else:
            high, limit = trial, broken
        margin = max(_PRECISION * low, _PRECISION_PU)
        if low >= top or high - low <= margin:
            return low, limit
        following, steps = math.inf, steps + 1
        if broken != COLLAPSE:
            following, before = _first_crossing(feeder, before, trial), trial
        if steps > _SECANT_STEPS or not low <= following < high:
            following = min(0.5 * (low + high), 4.0 * low + _PROBE_PU)
        trial = min(max(following, low + 0.5 * margin), high - 0.5 * margin, top)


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
def _try(feeder: Feeder, entry: int, p: float, q: float) -> int:
    """The limit that is passed most with p + jq added at the entry."""
    circuit, excess, size = feeder.circuit, feeder.latest, len(feeder.max_current)
    supply_p, supply_q = feeder.other_p, feeder.other_q
    if entry < 0:
        supply_p, supply_q = supply_p + p, supply_q + q
        converged = sweep(circuit, size, feeder.u_source, _CONVERGED)
    else:
        own_p, own_q = circuit.demand_p[entry], circuit.demand_q[entry]
        circuit.demand_p[entry], circuit.demand_q[entry] = own_p + p, own_q + q
        converged = sweep(circuit, size, feeder.u_source, _CONVERGED)
        circuit.demand_p[entry], circuit.demand_q[entry] = own_p, own_q
    if not converged:
        return COLLAPSE
    if size:
        supply_p += circuit.p[0] + circuit.r[0] * circuit.current2[0]
        supply_q += circuit.q[0] + circuit.x[0] * circuit.current2[0]
    for i in range(size):
        excess[3 * i] = feeder.u_min - circuit.u[i]
        excess[3 * i + 1] = circuit.u[i] - feeder.u_max
        excess[3 * i + 2] = math.sqrt(circuit.current2[i]) / feeder.max_current[i] - 1.0
    excess[3 * size] = math.sqrt(supply_p * supply_p + supply_q * supply_q) / feeder.capacity - 1.0
    worst, most = NO_LIMIT, 0.0
    for k in range(len(excess)):
        if excess[k] > most:
            worst, most = k, excess[k]
    return worst
