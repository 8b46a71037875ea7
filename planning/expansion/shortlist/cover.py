"""Every way to feed each load once from a list of feeders, within an allowance above the bound.

A substation whose feeders are all chosen is bounded anew, at whichever rent suits those feeders.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints
from planning.compiled import inline_kernel, inner_kernel, kernel, long_kernel
from planning.expansion.feeders.least_flows import least_flows
from planning.expansion.feeders.tree import FeederList, load_feeder
from planning.expansion.grid import Grid
from planning.expansion.shortlist.sizing import (
    Sizer,
    draw_of,
    least_value,
    search_sizings,
)
from planning.expansion.tuning import TUNING

DONE, PAUSED, FOUND = 0, 1, 2
BITS = 60  # in a word
SHARED_AT = TUNING.shortlist.shared_at_depth
START, END, NEXT, LOAD = range(4)  # a level's candidates, the next to try, and the load to feed


class Shortlist(NamedTuple):
    feeders: FeederList  # a cost is the least value at the first rent
    excess: Floats  # the least that using it adds to the bound
    station: Ints
    bit: Ints  # per bus
    load: Floats  # per bit; only the buses that must be fed
    rents: Floats  # per station
    room: Floats
    most: Floats  # that some of its feeders may draw, if the others export
    needed: Ints  # per word
    bits: Ints  # per feeder: its buses
    draw: Floats  # the least
    values: Floats  # per feeder and rent: at most its least cost + rent * draw
    is_exact: Flags


class Cover(NamedTuple):
    part: int
    parts: int
    first_allowance: float
    depth: Ints  # one number
    levels: Ints
    candidates: Ints  # by excess, each level's after those of the level before
    chosen: Ints
    spent: Floats  # per level: of the allowance
    fed: Ints  # per level and word
    reach: Ints  # per station and word
    ways: Ints  # per bit of the first word, the candidates that have it
    drawn: Floats  # per station
    is_open: Flags
    least: Floats  # per station: its bound
    best_rent: Ints
    spare: FeederList


@kernel
def describe(grid: Grid, sizer: Sizer, listed: Shortlist, start: int, end: int) -> None:
    """Fill in the last four fields for these feeders."""
    tree = sizer.tree
    for feeder in range(start, end):
        size = load_feeder(grid, listed.feeders, feeder, tree)
        least_flows(grid, tree, size, 0, sizer.condition)
        listed.draw[feeder] = draw_of(sizer, tree.head_p, tree.head_q)
        for at in range(listed.rents.shape[1]):
            rent = listed.rents[listed.station[feeder], at]
            listed.values[feeder, at] = least_value(grid, sizer, size, 0, rent)
        for i in range(size):
            bit = listed.bit[tree.bus[i]]
            listed.bits[feeder, bit // BITS] |= 1 << bit % BITS


@inner_kernel
def _station_excess(listed: Shortlist, cover: Cover, count: int, station: int) -> float:
    """What its best rent adds to the bound, with the first `count` chosen."""
    cover.least[station], first = -math.inf, 0.0
    for at in range(listed.rents.shape[1]):
        rent = listed.rents[station, at]
        value = -rent * listed.room[station] if rent else 0.0
        first += value if at == 0 else 0.0
        for feeder in cover.chosen[:count]:
            if listed.station[feeder] == station:
                value += listed.values[feeder, at]
                first += listed.feeders.cost[feeder] if at == 0 else 0.0
        if value > cover.least[station]:
            cover.least[station], cover.best_rent[station] = value, at
    return float(cover.least[station] - first)


@inline_kernel
def _has(words: Ints, bit: int) -> int:
    return int((words[bit // BITS] >> bit % BITS) & 1)


@inner_kernel
def _narrow(listed: Shortlist, cover: Cover, depth: int, left: float) -> None:
    """The next level's candidates, and what those of each station can reach."""
    level, deeper, fed = cover.levels[depth], cover.levels[depth + 1], cover.fed[depth + 1]
    for word in range(len(fed)):
        fed[word] = cover.fed[depth, word] | listed.bits[cover.chosen[depth], word]
    for station in range(len(cover.drawn)):
        cover.drawn[station], cover.is_open[station] = 0.0, False
        for word in range(len(fed)):
            cover.reach[station, word] = 0
    for feeder in cover.chosen[: depth + 1]:
        cover.drawn[listed.station[feeder]] += listed.draw[feeder]
    end = deeper[START] = deeper[NEXT] = level[END]
    for feeder in cover.candidates[level[START] : level[END]]:
        if listed.excess[feeder] >= left:
            break
        shared, own = 0, listed.bits[feeder]
        for word in range(len(fed)):
            shared |= own[word] & fed[word]
        if shared:
            continue
        station = listed.station[feeder]
        if cover.drawn[station] + listed.draw[feeder] <= listed.most[station]:
            cover.candidates[end], cover.is_open[station] = feeder, True
            end += 1
            for word in range(len(fed)):
                cover.reach[station, word] |= own[word]
    deeper[END] = end


@inner_kernel
def _may_complete(listed: Shortlist, cover: Cover, depth: int, left: float) -> bool:
    """Whether the level's candidates may feed the rest."""
    fed, unfed = cover.fed[depth], 0.0
    for word in range(len(fed)):
        missed = listed.needed[word] & ~fed[word]
        for station in range(len(cover.drawn)):
            missed &= ~cover.reach[station, word]
        if missed:
            return False
    for word in range(len(fed)):
        wanted = listed.needed[word] & ~fed[word]
        for bit in range(BITS if wanted else 0):
            if (wanted >> bit) & 1:
                stations, only = 0, 0
                for station in range(len(cover.drawn)):
                    if (cover.reach[station, word] >> bit) & 1:
                        stations, only = stations + 1, station
                if stations == 1:
                    cover.drawn[only] += listed.load[word * BITS + bit]
                else:
                    unfed += listed.load[word * BITS + bit]
    for station in range(len(cover.drawn)):
        is_open = cover.is_open[station]
        if cover.drawn[station] > (listed.most[station] if is_open else listed.room[station]):
            return False
        if is_open:
            unfed -= listed.room[station] - cover.drawn[station]
        else:
            left -= _station_excess(listed, cover, depth, station)
    return left > 0.0 and unfed <= 1e-9


@inner_kernel
def _hardest_load(listed: Shortlist, cover: Cover, depth: int) -> int:
    """Of the first word's unfed loads, that with the fewest candidates; else any; else -1."""
    level, ways, hardest = cover.levels[depth], cover.ways, -1
    for bit in range(len(ways)):
        ways[bit] = 0
    for feeder in cover.candidates[level[START] : level[END]]:
        word = listed.bits[feeder, 0]
        for bit in range(len(ways)):
            ways[bit] += (word >> bit) & 1
    for bit in range(len(listed.load)):
        if bit >= BITS and hardest >= 0:
            break
        if not _has(cover.fed[depth], bit) and (hardest < 0 or ways[bit] < ways[hardest]):
            hardest = bit
    return hardest


@inner_kernel
def _stands(
    grid: Grid, sizer: Sizer, listed: Shortlist, cover: Cover, count: int, left: float
) -> bool:
    """Whether a whole cover keeps within the allowance once its feeders are sized."""
    while True:
        excess, was_exact = 0.0, True
        for station in range(len(cover.drawn)):
            excess += _station_excess(listed, cover, count, station)
        if excess >= left:
            return False
        for feeder in cover.chosen[:count]:
            station = listed.station[feeder]
            at = cover.best_rent[station]
            if not listed.is_exact[feeder, at]:
                size = load_feeder(grid, listed.feeders, feeder, sizer.tree)
                cover.spare.length[0], rent = 0, listed.rents[station, at]
                value = search_sizings(grid, sizer, size, rent, math.inf, True, cover.spare)
                listed.values[feeder, at], listed.is_exact[feeder, at] = value, True
                was_exact = False
        if was_exact:
            return True


@long_kernel
def next_cover(
    grid: Grid,
    sizer: Sizer,
    listed: Shortlist,
    cover: Cover,
    allowance: float,
    work: int,
) -> int:
    """When one is found, it is the chosen feeders up to and with that of the level at hand."""
    while work > 0:
        depth = cover.depth[0]
        if depth < 0:
            return DONE
        level, work = cover.levels[depth], work - 1
        feeder = cover.candidates[level[NEXT]] if level[NEXT] < level[END] else -1
        if feeder < 0 or cover.spent[depth] + listed.excess[feeder] >= allowance:
            cover.depth[0] -= 1
            continue
        level[NEXT] += 1
        if not _has(listed.bits[feeder], level[LOAD]):
            continue
        cover.chosen[depth] = feeder
        if depth == SHARED_AT and (feeder + cover.chosen[depth - 1]) % cover.parts != cover.part:
            continue
        cover.spent[depth + 1] = cover.spent[depth] + listed.excess[feeder]
        work -= len(listed.load) + level[END] - level[START]
        left = allowance - cover.spent[depth + 1]
        # Until they divide the work, all must branch alike, whenever a better plan turns up.
        widest = cover.first_allowance if depth < SHARED_AT and cover.parts > 1 else allowance
        _narrow(listed, cover, depth, widest - cover.spent[depth + 1])
        if not _may_complete(listed, cover, depth + 1, left):
            continue
        work -= 10 * (cover.levels[depth + 1, END] - level[END])
        cover.levels[depth + 1, LOAD] = _hardest_load(listed, cover, depth + 1)
        if cover.levels[depth + 1, LOAD] >= 0:
            cover.depth[0] += 1
            continue
        work -= 5_000
        if _stands(grid, sizer, listed, cover, depth + 1, left):
            return FOUND
    return PAUSED


def empty_cover(
    listed: Shortlist, exits: int, spare: FeederList, part: int, parts: int, allowance: float
) -> Cover:
    count, stations, words = len(listed.excess), len(listed.room), listed.bits.shape[1]
    cover = Cover(
        part,
        parts,
        allowance,
        np.zeros(1, np.int64),
        np.zeros((exits + 2, 4), np.int64),
        np.zeros((exits + 2) * count + 1, np.int64),
        np.zeros(exits + 1, np.int64),
        np.zeros(exits + 2),
        np.zeros((exits + 2, words), np.int64),
        np.zeros((stations, words), np.int64),
        np.zeros(BITS, np.int64),
        np.zeros(stations),
        np.zeros(stations, bool),
        np.zeros(stations),
        np.zeros(stations, np.int64),
        spare,
    )
    cover.candidates[:count], cover.levels[0, END] = np.argsort(listed.excess, kind="stable"), count
    ways = (listed.bits[:, :1] >> np.arange(min(BITS, len(listed.load)))) & 1
    cover.levels[0, LOAD] = ways.sum(axis=0).argmin()
    return cover
