"""Branch and bound, depth first, on the total of the new banks behind each line of a layout."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planning.arrays import Flags, Floats, Ints, Records
from planning.compiled import inline_kernel, inner_kernel, kernel
from planning.expansion.devices.banks.ranges import BOX, FLOW, SLACK, VOLTS, add_costs, narrow
from planning.expansion.devices.banks.totals import Tables, empty_tables, least_total, shrink
from planning.expansion.devices.banks.tree import ENTRY, Banks, grow_tree
from planning.expansion.tuning import TUNING

DONE, PAUSED, FOUND, TOO_DEEP = range(4)
_WORTH_A_ROUND = TUNING.banks.worth_a_round_share
_PLACE = np.dtype(
    [("begun", np.int64), ("boxes", np.int64), ("work", np.int64), ("line_price", float)]
)


class Search(NamedTuple):
    """Where `explore` stands, and its work arrays. The open boxes are a stack."""

    place: Records  # one record: the layouts begun, the open boxes, and the work done
    bounds: Floats
    boxes: Records
    volts: Records  # per box, condition and entry
    found: Ints  # per bus, in steps
    tree: Records
    is_fed: Flags
    flows: Records
    costs: Floats
    tables: Tables


def empty_search(banks: Banks) -> Search:
    size = len(banks.roots)
    depth = min(TUNING.banks.max_depth, TUNING.banks.max_stacked_flows // banks.demand_p.size)
    return Search(
        np.zeros(1, _PLACE),
        np.zeros(depth),
        np.zeros((depth, size), BOX),
        np.zeros((depth, len(banks.loss_price), size), VOLTS),
        np.zeros(size, np.int64),
        np.zeros(size, ENTRY),
        np.zeros(size - 1, np.bool_),
        np.zeros(size, FLOW),
        np.zeros((size, banks.most_steps + 1)),
        empty_tables(banks),
    )


@kernel
def explore(
    banks: Banks, layouts: Flags, bounds: Floats, search: Search, cutoff: float, until: int
) -> int:
    """Go on through these layouts, lowest bound first, until so much work is done.

    FOUND leaves in `found` a placement on the last layout begun, which may beat the cutoff.
    """
    place = search.place[0]
    while place["work"] < until:
        if place["boxes"] == 0:
            if place["begun"] == len(layouts) or bounds[place["begun"]] >= cutoff:
                return DONE
            place["line_price"] = grow_tree(
                banks, layouts[place["begun"]], search.tree, search.is_fed
            )
            _open_whole(banks, search, bounds[place["begun"]], cutoff)
            place["begun"] += 1
        top = place["boxes"] - 1
        box = search.boxes[top]
        former = _width(box)
        if search.bounds[top] >= cutoff or not _tighten(banks, search, top, cutoff):
            place["boxes"] -= 1
        elif former == 0:
            place["boxes"] -= 1
            _read_placement(search.tree, box, search.found)
            return FOUND
        elif _width(box) > _WORTH_A_ROUND * former:
            if place["boxes"] == len(search.bounds):
                return TOO_DEEP
            _split(search, top)
    return PAUSED


@inline_kernel
def _open_whole(banks: Banks, search: Search, bound: float, cutoff: float) -> None:
    """The layout's bound has no bank's price in it, so the rest to the cutoff must pay for all."""
    tree, box, affordable = search.tree, search.boxes[0], 0
    while affordable < banks.most_steps and bound + banks.least_price[affordable + 1] < cutoff:
        affordable += 1
    search.place[0]["boxes"], search.bounds[0] = 1, bound
    for i in range(len(tree)):
        box[i]["least"], box[i]["most"] = 0, min(tree[i]["largest"], affordable)
        for condition in range(len(banks.loss_price)):
            v = search.volts[0, condition, i]
            v["lo"], v["hi"] = tree[i]["v_min"], tree[i]["v_max"]
    for i in range(len(tree) - 1, 0, -1):
        above = box[tree[i]["parent"]]
        above["most"] = min(above["most"] + box[i]["most"], affordable)


@inner_kernel
def _tighten(banks: Banks, search: Search, top: int, cutoff: float) -> bool:
    """Bound the box and shrink it. False if it holds no valid plan below the cutoff."""
    tree, box, costs, place = search.tree, search.boxes[top], search.costs, search.place[0]
    conditions = len(banks.loss_price)
    place["work"] += (_width(box) + 16 * len(tree)) * (conditions + banks.counts)
    for i in range(len(tree)):
        for steps in range(box[i]["least"], box[i]["most"] + 1):
            costs[i, steps] = 0.0
    for condition in range(conditions):
        volts = search.volts[top, condition]
        if not narrow(banks, condition, tree, box, volts, search.flows):
            return False
        add_costs(banks, condition, tree, box, volts, search.flows, costs)
    room = cutoff - place["line_price"]
    total = least_total(banks, tree, box, costs, search.tables)
    search.bounds[top] = max(search.bounds[top], place["line_price"] + total)
    return total < room and shrink(banks, tree, box, costs, search.tables, room)


@inner_kernel
def _split(search: Search, top: int) -> None:
    """Halve the range that leaves the voltages most in doubt. The cheaper half comes first."""
    tree, box, copy = search.tree, search.boxes[top], search.boxes[top + 1]
    chosen, doubt = 0, -1.0
    for i in range(1, len(tree)):
        copy[i], width = box[i], box[i]["most"] - box[i]["least"]
        for condition in range(search.volts.shape[1]):
            search.volts[top + 1, condition, i] = search.volts[top, condition, i]
        if width and width * (tree[i]["r"] + tree[i]["x"]) > doubt:
            chosen, doubt = i, width * (tree[i]["r"] + tree[i]["x"])
    copy[0] = box[0]
    middle, lower, upper = (box[chosen]["least"] + box[chosen]["most"]) // 2, np.inf, np.inf
    for steps in range(box[chosen]["least"], box[chosen]["most"] + 1):
        if steps <= middle:
            lower = min(lower, search.costs[chosen, steps])
        else:
            upper = min(upper, search.costs[chosen, steps])
    if lower <= upper * (1.0 + SLACK):  # wide ranges tie, and far too much is the worse guess
        copy[chosen]["most"], box[chosen]["least"] = middle, middle + 1
    else:
        box[chosen]["most"], copy[chosen]["least"] = middle, middle + 1
    place = search.place[0]
    search.bounds[top + 1] = search.bounds[top]
    search.bounds[top] = max(search.bounds[top], place["line_price"] + max(lower, upper))
    place["boxes"] += 1


@inline_kernel
def _width(box: Records) -> int:
    width = 0
    for i in range(1, len(box)):
        width += box[i]["most"] - box[i]["least"]
    return width


@inline_kernel
def _read_placement(tree: Records, box: Records, found: Ints) -> None:
    for i in range(1, len(tree)):
        found[tree[i]["bus"]] = box[i]["least"]
        found[tree[tree[i]["parent"]]["bus"]] -= box[i]["least"]
