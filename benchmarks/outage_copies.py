"""A baseline of security: one linear model with a copy of the network for each line's outage.

Flows are lossless (LinDistFlow), and split into a part along the total demand's power factor and a
part across it. There is no equipment, and no rule but the emergency limits.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from benchmarks.works import Outcome, Works
from planning.arrays import Flags, Floats, Ints
from planning.case.model import Case
from planning.control import Control
from planning.expansion.offer import offer_of, possible_sources, usable_branches
from planning.network.conditions import conditions_of
from planning.network.forest import grow_forest
from planning.network.limits import Limits, emergency_limits, normal_limits
from planning.network.model import network_of
from planning.network.per_unit import BASE_KVA
from planning.security.verdict import check_security

MAX_BYTES = 2e9
BYTES_PER_ENTRY = 1000  # of the matrix: HiGHS takes 700 before it branches
LOSS_MARGIN = 0.02  # of a substation's capacity, kept for the losses that the flows leave out
TANGENTS = np.array([-1, -0.7, -0.45, -0.25, -0.1, 0.1, 0.25, 0.45, 0.7, 1])  # shares of a rating
CHECK_S = 60.0  # for the verdicts on its plans, beyond the time limit


@dataclass
class Block:
    """One state's rows, on the design's variables and on its own, and the bounds of both."""

    on_design: sparse.csr_array
    on_state: sparse.csr_array
    row_bounds: Floats  # lower and upper
    bounds: Floats


def solve_with_copies(case: Case, limit_s: float, gap: float) -> Outcome:
    model = Copies(case)
    if (size := model.entries * BYTES_PER_ENTRY) > MAX_BYTES:
        return Outcome(remark=f"not built: it would need about {size / 1e9:,.0f} GB")
    highs = model.build()
    options = {"time_limit": limit_s, "mip_rel_gap": gap, "mip_improving_solution_save": True}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.run()
    highspy.Highs.resetGlobalScheduler(
        True
    )  # else this thread's next solve must have as many cores
    found = [one.col_value for one in highs.getSavedMipSolutions()]
    if highs.getSolution().value_valid:
        found.append(highs.getSolution().col_value)
    control, seconds = Control(CHECK_S), highs.getRunTime()
    own_gap = f"its own gap {100 * highs.getInfo().mip_gap:.1f} %"
    for values in reversed(found):
        works = model.works(np.array(values))
        if check_security(works.built(), control).secure:
            return Outcome(works.cost(), seconds, own_gap)
    return Outcome(math.inf, seconds, "its plans are not secure" if found else "")


class Copies:
    """The design's variables are the wires, the sizes and each wire's losses.

    A state's are: each wire's two flows; each branch's two directions; and each bus's being fed,
    squared voltage and two supplies.
    """

    def __init__(self, case: Case) -> None:
        self.case, self.network = case, network_of(case)
        self.graph = graph = self.network.graph
        self.offer = offer = offer_of(case, graph)
        self.sources = possible_sources(graph, offer.works)
        self.usable = usable_branches(graph, self.sources)
        rows = np.flatnonzero(self.usable).tolist()
        self.wires = [(row, one) for row in rows for one in offer.lines[row]]
        conditions, bases = conditions_of(case), self.network.bases
        p, q = conditions.demand(conditions.peak)
        turn = np.exp(-1j * np.angle(complex(p.sum(), q.sum())))
        self.demand = (p + 1j * q) * turn
        self.z = np.array([complex(one.r_ohm, one.x_ohm) for _, one in self.wires]) / bases.ohm
        self.drop = 2 * self.z * turn
        self.total = np.abs(self.demand).sum()
        self.rating = np.array([one.max_current_a for _, one in self.wires]) / bases.ampere
        self.of_branch = _ones([row for row, _ in self.wires], graph.branch_count)
        self.of_bus = _ones([work.row for work in offer.works], graph.bus_count)
        wires, branches, buses = len(self.wires), graph.branch_count, graph.bus_count
        self.starts = np.cumsum([0, wires, wires, branches, branches, buses, buses, buses, buses])
        self.normal = self._block(normal_limits(case.settings))
        self.emergency = self._block(emergency_limits(case.settings))

    @property
    def entries(self) -> int:
        return int((self.usable.sum() + 1) * (self.normal.on_design.nnz + self.normal.on_state.nnz))

    def _part(self, number: int) -> slice:
        return slice(self.starts[number], self.starts[number + 1])

    def _block(self, limits: Limits) -> Block:
        graph, settings, diagonal = self.graph, self.case.settings, sparse.diags_array
        count, inf = graph.bus_count, math.inf
        start, end = _ones(graph.from_bus, count), _ones(graph.to_bus, count)
        typical_pu = (settings.source_voltage_pu + limits.v_min_pu) / 2
        most = diagonal(np.minimum(self.rating * limits.line_share * typical_pu, self.total))
        share = limits.substation_share * (1 - LOSS_MARGIN)
        added = self.of_bus * (share * np.array([w.added_kva for w in self.offer.works]) / BASE_KVA)
        capacity = np.minimum(share * self.network.capacity, self.total)
        wire, bus = sparse.eye_array(len(self.wires)), sparse.eye_array(count)
        branch, summed = sparse.eye_array(graph.branch_count), self.of_branch
        flow = diagonal((summed @ most).max(axis=1).toarray().ravel())
        either_way = flow * float((self.demand.real < 0).any())
        span = limits.v_max_pu**2 - limits.v_min_pu**2
        fall = {
            "u": (start - end).T,
            "along": -summed * self.drop.real,
            "across": -summed * self.drop.imag,
        }
        inflow = (end - start) @ summed
        # In turn: ratings; flow only in closed lines, which are built; one parent for each fed bus;
        # the balance; capacity; and the voltage drop along closed lines.
        rows: list[tuple[dict[str, Any], Any, Any]] = [
            ({"along": wire, "wire": -most}, -inf, 0),
            ({"along": wire, "wire": most}, 0, inf),
            ({"across": wire, "wire": -most / 2}, -inf, 0),
            ({"across": wire, "wire": most / 2}, 0, inf),
            ({"along": summed, "forward": -flow, "back": -either_way}, -inf, 0),
            ({"along": summed, "forward": either_way, "back": flow}, 0, inf),
            ({"across": summed, "forward": -flow, "back": -flow}, -inf, 0),
            ({"across": summed, "forward": flow, "back": flow}, 0, inf),
            ({"forward": branch, "back": branch, "wire": -summed}, -inf, 0),
            ({"forward": end, "back": start, "fed": -diagonal(1.0 * ~self.sources)}, 0, 0),
            ({"along": inflow, "supply": bus, "fed": -diagonal(self.demand.real)}, 0, 0),
            ({"across": inflow, "reactive": bus, "fed": -diagonal(self.demand.imag)}, 0, 0),
            ({"supply": bus, "size": -added}, -inf, capacity),
            ({**fall, "forward": span * branch, "back": span * branch}, -inf, span),
            ({**fall, "forward": -span * branch, "back": -span * branch}, -span, inf),
        ]
        design = ("wire", "size")
        state = ("along", "across", "forward", "back", "fed", "u", "supply", "reactive")
        matrix = sparse.block_array(
            [[row.get(k) for k in (*design, *state)] for row, *_ in rows]
        ).tocsr()
        matrix.eliminate_zeros()
        heights = [next(iter(row.values())).shape[0] for row, *_ in rows]
        row_bounds = [_spread([row[k] for row in rows], heights) for k in (1, 2)]
        held = np.where(self.sources, self.network.equipment.u_source, np.nan)
        supply = np.where(self.sources, self.total, 0.0)
        lower: list[Any] = [-inf, -inf, 0, 0, self.sources | graph.needs_supply]
        upper: list[Any] = [inf, inf, self.usable, self.usable, 1]
        lower += [np.nan_to_num(held, nan=limits.v_min_pu**2), -supply, -supply]
        upper += [np.nan_to_num(held, nan=limits.v_max_pu**2), supply, supply]
        bounds = [_spread(side, np.diff(self.starts)) for side in (lower, upper)]
        width = len(self.wires) + len(self.offer.works)
        return Block(matrix[:, :width], matrix[:, width:], np.array(row_bounds), np.array(bounds))

    def _bounds_without(self, failed: int) -> Floats:
        """The line is open, and load that no other route reaches is exempt."""
        bounds, others = self.emergency.bounds.copy(), self.usable.copy()
        others[failed] = False
        bounds[1, self.starts[2:4] + failed] = 0
        bounds[0, self._part(4)] *= grow_forest(self.graph, others, self.sources).is_energised
        return bounds

    def build(self) -> highspy.Highs:
        failed, settings = np.flatnonzero(self.usable).tolist(), self.case.settings
        blocks = [self.normal, *[self.emergency] * len(failed)]
        wires, sizes = len(self.wires), len(self.offer.works)
        is_built = self.graph.is_built & self.usable
        # At most one wire and one size each; then the normal state's losses, by their tangents.
        choices = sparse.block_diag([self.of_branch, self.of_bus])
        points = np.outer(TANGENTS, np.minimum(self.rating, self.total))
        points = points if settings.loss_cost_per_kw else points[:0]
        each = sparse.kron(np.ones((len(points), 1)), sparse.eye_array(wires), "csr")
        slopes = sparse.diags_array(-2 * points.ravel()) @ each
        slopes.resize(slopes.shape[0], len(blocks) * self.starts[-1])
        matrix = sparse.block_array(
            [
                [
                    sparse.vstack([b.on_design for b in blocks]),
                    None,
                    sparse.block_diag([b.on_state for b in blocks]),
                ],
                [choices, None, None],
                [None, each, slopes],
            ],
            format="csr",
        )
        least = np.concatenate([is_built, np.zeros(self.graph.bus_count), -(points.ravel() ** 2)])
        most = np.concatenate([np.ones(choices.shape[0]), np.full(points.size, math.inf)])
        row_bounds = np.hstack([*(block.row_bounds for block in blocks), [least, most]])
        design = [
            np.zeros(2 * wires + sizes),
            np.r_[np.ones(wires + sizes), np.full(wires, math.inf)],
        ]
        bounds = np.hstack(
            [np.array(design), self.normal.bounds, *map(self._bounds_without, failed)]
        )

        switch = settings.tie_switch_cost * ~self.graph.is_built  # paid unless the line is closed
        per_loss = (
            settings.loss_cost_per_kw * BASE_KVA * self.z.real / settings.source_voltage_pu**2
        )
        prices = [one.cost + switch[row] for row, one in self.wires]
        prices += [*(work.cost for work in self.offer.works), *per_loss, *np.zeros(2 * wires)]
        cost = np.r_[prices, -switch, -switch]
        cost = np.pad(cost / max(1.0, np.abs(cost).mean()), (0, matrix.shape[1] - len(cost)))
        is_switch = np.zeros(self.starts[-1], bool)
        is_switch[self.starts[2] : self.starts[4]] = True
        whole = np.r_[np.ones(wires + sizes), np.zeros(wires), np.tile(is_switch, len(blocks))]

        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.addVars(len(cost), *bounds)
        highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
        highs.changeColsIntegrality(len(cost), np.arange(len(cost)), whole.astype(np.uint8))
        highs.addRows(
            matrix.shape[0], *row_bounds, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
        )
        return highs

    def works(self, values: Floats) -> Works:
        wires, sizes = len(self.wires), self.offer.works
        chosen: Flags = values > 0.5
        normal = chosen[2 * wires + len(sizes) :]
        works = Works(
            self.case,
            normal[self._part(2)] | normal[self._part(3)],
            {row: one for (row, one), on in zip(self.wires, chosen, strict=False) if on},
            {work.row: work for work, on in zip(sizes, chosen[wires:], strict=False) if on},
        )
        works.open_dead_lines()
        return works


def _spread(values: list[Any], lengths: Any) -> Floats:
    """One after the other, each a number or an array, at its length."""
    return np.concatenate(list(map(np.broadcast_to, values, lengths)))


def _ones(rows: Ints | list[int], height: int) -> sparse.csr_array:
    """A column for each of these rows, with a one in it."""
    places = np.asarray(rows, int), np.arange(len(rows))
    return sparse.csr_array((np.ones(len(rows)), places), shape=(height, len(rows)))
