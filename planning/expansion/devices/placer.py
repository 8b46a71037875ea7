"""Good devices for a plan whose closed lines are settled."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array

from planning.arrays import Ints
from planning.control import Control
from planning.expansion.cone.picks import along_feeders
from planning.expansion.devices.placing import COST, DRAW, Yard, move_devices
from planning.expansion.feeders.tree import FeederList, empty_list, empty_tree
from planning.expansion.grid import Grid
from planning.expansion.problem import ExpansionProblem, without_substation_banks
from planning.expansion.sites import CAPACITOR, REGULATOR
from planning.expansion.tuning import TUNING
from planning.expansion.verify import closed_branches, forest_of


class Placer:
    """The conductors follow the devices, unless there are `outages`: the closed options of further
    states, which must keep the limits of `outage_grid`."""

    def __init__(
        self,
        problem: ExpansionProblem,
        options: Ints,
        outages: Sequence[Ints] = (),
        outage_grid: Grid | None = None,
    ) -> None:
        self._problem, sites = problem, problem.sites
        self._least = least = sites.least
        equipment = without_substation_banks(sites.equipped(least), problem.graph)[0]
        self._grids = [
            grid._replace(equipment=equipment, is_one_way=np.zeros_like(grid.is_one_way))
            for grid in (problem.grid, outage_grid or problem.grid)
        ]
        self._feeders, normal_count = _feeders_of(problem, options, outages)
        self._normal_end = self._feeders.start[normal_count]
        self._tree = empty_tree(self._grids[0])
        self._sites, self._yard = self._yard_of(options, normal_count, not len(outages))

    def run(
        self, start: Ints, steps_per_site: int, random: np.random.Generator, control: Control
    ) -> tuple[Ints, Ints]:
        """The options and the placement of the best valid state, or else of the last."""
        tuning = TUNING.placing
        yard, placement = self._yard, self._least.copy()
        placement[self._sites] = start[self._sites]
        is_allowed = self._problem.sites.cost_of(placement) < math.inf
        self._advance((placement if is_allowed else self._least)[self._sites], 0, 0.0, 0.0, 0)
        steps, worth = steps_per_site * len(self._sites), self._worth()
        levels = max(tuning.min_levels, steps // tuning.max_steps_per_level)
        schedule = (
            worth * np.geomspace(*ends, levels) for ends in (tuning.temperatures, tuning.penalties)
        )
        for temperature, penalty in zip(*schedule, strict=True) if steps else ():
            if control.should_stop():
                break
            seed = int(random.integers(1 << 31))
            self._advance(yard.state.copy(), steps // levels + 1, temperature, penalty, seed)
        best = yard.best_state if yard.best_cost[0] < math.inf else yard.state
        self._advance(best.copy(), 0, 0.0, 0.0, 0)
        placement[self._sites] = yard.state
        return self._feeders.option[: self._normal_end].astype(np.int64), placement

    def _advance(
        self, start: Ints, steps: int, temperature: float, penalty: float, seed: int
    ) -> None:
        grid, outage_grid = self._grids
        state = (self._problem.substations, self._feeders, self._yard, self._tree, start)
        move_devices(grid, outage_grid, *state, steps, temperature, penalty, seed)

    def _worth(self) -> float:
        yard = self._yard
        prices = yard.price[:, 1:][np.isfinite(yard.price[:, 1:])]
        per_feeder = np.abs(yard.scores[:, COST]).sum() / max(yard.normal_count, 1)
        return (
            float(np.median(prices) if len(prices) else 0.0)
            or TUNING.placing.free_device_share * per_feeder
            or 1.0
        )

    def _yard_of(self, options: Ints, normal_count: int, resizes: bool) -> tuple[Ints, Yard]:
        problem, feeders, least = self._problem, self._feeders, self._least
        sites, grid, count = problem.sites, problem.grid, int(feeders.length[0])
        buses = len(grid.is_substation)
        is_source = (problem.substations.capacity > 0) | problem.substations.must_grow
        is_source[feeders.source[:normal_count]] = True
        # The buses and then the branches, each with the feeders that it is on.
        feeder = np.tile(np.repeat(np.arange(count), np.diff(feeders.start)), 2)
        places = np.append(feeders.bus, buses + grid.option_branch[feeders.option])
        shape = (buses + len(grid.from_bus), max(count, 1))
        feeders_on = coo_array((np.ones(len(places)), (places, feeder)), shape=shape).tocsr()
        place = sites.places(buses)
        matters = np.diff(feeders_on.indptr) > 0
        matters[:buses] |= is_source
        some = np.flatnonzero(matters[place] & sites.allowed[:, 1:].any(axis=1))
        some = along_feeders(problem, some, closed_branches(problem, options))
        on, is_bank, row = feeders_on[place[some]], sites.kind[some] == CAPACITOR, sites.row[some]
        bus, width = row * is_bank, DRAW + 2 * len(grid.loss_price)
        return some, Yard(
            is_bank=is_bank,
            row=row,
            is_switched=sites.is_switched[bus],
            standing=sites.equipment.banks[bus],
            size=sites.size[some],
            price=sites.price[some],
            room=(sites.most - sites.counts(least > 0))[[REGULATOR, CAPACITOR]].astype(float),
            feeder_start=on.indptr.astype(np.int64),
            feeder=on.indices.astype(np.int64),
            normal_count=normal_count,
            resizes=resizes,
            sources=np.flatnonzero(is_source),
            own_bank=np.zeros(buses),
            state=least[some],
            scores=np.zeros((count, width)),
            former=np.zeros((count, width)),
            is_touched=np.zeros(count, bool),
            best_state=least[some],
            best_cost=np.full(1, np.inf),
        )


def _feeders_of(
    problem: ExpansionProblem, options: Ints, outages: Sequence[Ints]
) -> tuple[FeederList, int]:
    """Those of the normal state, by source, and how many they are; then the others, each once."""
    found: dict[bytes, tuple[Ints, Ints, Ints, int]] = {}
    grid, counts = problem.grid, []
    for closed in (options, *outages):
        forest, option_of = forest_of(problem, closed), np.zeros(len(grid.from_bus), np.int64)
        option_of[grid.option_branch[closed]] = closed
        fed = forest.order[forest.parent[forest.order] >= 0]
        fed = fed[np.lexsort((forest.head[fed], forest.source[fed]))]
        entry = np.full(len(grid.is_substation), -1)
        for buses in (
            np.split(fed, np.flatnonzero(np.diff(forest.head[fed])) + 1) if len(fed) else ()
        ):
            entry[buses], own = np.arange(len(buses)), option_of[forest.parent_branch[buses]]
            feeder = buses, own, entry[forest.parent[buses]], forest.source[buses[0]]
            found.setdefault(np.sort(own).tobytes(), feeder)
        counts.append(len(found))
    feeders = empty_list(grid, len(found), sum(len(buses) for buses, *_ in found.values()))
    for number, (buses, own, parent, source) in enumerate(found.values()):
        feeders.start[number + 1] = feeders.start[number] + len(buses)
        entries, feeders.source[number] = feeders.entries(number), source
        feeders.bus[entries], feeders.option[entries], feeders.parent[entries] = buses, own, parent
    feeders.length[0] = len(found)
    return feeders, counts[0]
