"""Ranges that hold the flows of every valid plan in a box, and the least cost of each line.

A box gives each line the least and the most steps of new banks behind it. The ranges follow the
branch flow equations term by term, so they close in on the exact flow as the box shrinks.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from planning.arrays import Floats, Records
from planning.compiled import inline_kernel, inner_kernel
from planning.expansion.devices.banks.tree import Banks
from planning.expansion.tuning import TUNING

SLACK = 1e-9  # for rounding, and for the tolerance of the sweep
_MAX_PASSES = TUNING.banks.max_passes
_WORTH_A_PASS = TUNING.banks.worth_a_pass_share

BOX = np.dtype([("least", np.int64), ("most", np.int64)])
VOLTS = np.dtype([("lo", float), ("hi", float)])  # of v
# q leaves out the new banks. Those behind a line give their size times u at its bus, less `sag`
# for the fall in u on the way to them; and also their size times some u within `site`.
_RANGES = ("u", "p", "q", "sag", "site", "current2", "drop")
_OTHERS = ("taken", "active2", "per_p", "per_drop")
FLOW = np.dtype(
    [(f"{name}_{end}", float) for name in _RANGES for end in ("lo", "hi")]
    + [(name, float) for name in _OTHERS]
)


@inner_kernel
def narrow(
    banks: Banks, condition: int, tree: Records, box: Records, volts: Records, flows: Records
) -> bool:
    """Narrow the voltages and fill in the flows. False if no plan in the box keeps the limits."""
    width = np.inf
    for _ in range(_MAX_PASSES):
        _start(banks, condition, tree, volts, flows)
        _gather(banks, tree, box, volts, flows)
        former, width = width, _descend(banks, tree, volts, flows)
        if width < 0.0:
            return False
        if width < SLACK or width > _WORTH_A_PASS * former:
            break
    return True


@inline_kernel
def _start(banks: Banks, condition: int, tree: Records, volts: Records, flows: Records) -> None:
    for i in range(1, len(tree)):
        line, own = tree[i], flows[i]
        _set_bus_voltage(banks, line, volts[i], own)
        least, most = _product(line["bank"], line["bank"], own["u_lo"], own["u_hi"])
        own["p_lo"] = own["p_hi"] = banks.demand_p[condition, line["bus"]]
        q = banks.demand_q[condition, line["bus"]]
        own["q_lo"] = q - most - line["charging"] * volts[i]["hi"]
        own["q_hi"] = q - least - line["charging"] * volts[i]["lo"]
        own["sag_lo"] = own["sag_hi"] = own["taken"] = 0.0
        own["site_lo"], own["site_hi"] = banks.u_max, 0.0
    flows[0]["u_lo"] = flows[0]["u_hi"] = 1.0


@inline_kernel
def _gather(banks: Banks, tree: Records, box: Records, volts: Records, flows: Records) -> None:
    """From the ends to the substations."""
    for i in range(len(tree) - 1, 0, -1):
        line, own, v, parent = tree[i], flows[i], volts[i], tree[i]["parent"]
        r, x, z2 = line["r"], line["x"], line["r"] ** 2 + line["x"] ** 2
        least, most = box[i]["least"] * banks.step, box[i]["most"] * banks.step
        if line["largest"] and box[i]["most"] > own["taken"]:  # it may have a bank of its own
            own["site_lo"] = min(own["site_lo"], own["u_lo"])
            own["site_hi"] = max(own["site_hi"], own["u_hi"])
        q_lo, q_hi = _least_q(own, most), _most_q(own, least)
        own["active2"] = _least_square(own["p_lo"], own["p_hi"])
        own["current2_lo"] = (own["active2"] + _least_square(q_lo, q_hi)) / v["hi"]
        apparent2 = _most_square(own["p_lo"], own["p_hi"]) + _most_square(q_lo, q_hi)
        own["current2_hi"] = apparent2 / v["lo"]
        above = flows[parent]
        start_lo, start_hi = line["gain"] * above["u_lo"], line["gain"] * above["u_hi"]
        if z2 > 0.0:  # the voltage across a line is at most the sum of those at its ends
            own["current2_hi"] = min(own["current2_hi"], 2.0 * (start_hi + v["hi"]) / z2)
        own["drop_lo"] = 2.0 * (r * own["p_lo"] + x * q_lo) + z2 * own["current2_lo"]
        own["drop_hi"] = 2.0 * (r * own["p_hi"] + x * q_hi) + z2 * own["current2_hi"]
        if parent == 0:
            continue
        above["p_lo"] += own["p_lo"] + r * own["current2_lo"]
        above["p_hi"] += own["p_hi"] + r * own["current2_hi"]
        above["q_lo"] += own["q_lo"] + x * own["current2_lo"] - line["charging"] * start_hi
        above["q_hi"] += own["q_hi"] + x * own["current2_hi"] - line["charging"] * start_lo
        fall_lo, fall_hi = above["u_lo"] - own["u_hi"], above["u_hi"] - own["u_lo"]
        if line["gain"] == 1.0 and _has_no_ratio(line):
            fall_lo, fall_hi = max(fall_lo, own["drop_lo"]), min(fall_hi, own["drop_hi"])
        sag_lo, sag_hi = _product(least, most, fall_lo, fall_hi)
        above["sag_lo"] += own["sag_lo"] + sag_lo
        above["sag_hi"] += own["sag_hi"] + sag_hi
        above["site_lo"] = min(above["site_lo"], own["site_lo"])
        above["site_hi"] = max(above["site_hi"], own["site_hi"])
        above["taken"] += box[i]["least"]
        # The limits behind a line hold its start too.
        u_lo = (v["lo"] + own["drop_lo"]) / line["gain"] - SLACK
        u_hi = (v["hi"] + own["drop_hi"]) / line["gain"] + SLACK
        volts[parent]["lo"] = max(volts[parent]["lo"], u_lo / tree[parent]["high"])
        volts[parent]["hi"] = min(volts[parent]["hi"], u_hi / tree[parent]["low"])


@inline_kernel
def _descend(banks: Banks, tree: Records, volts: Records, flows: Records) -> float:
    """Returns the total width of the voltages' ranges, or -1 if one is empty."""
    width = 0.0
    for i in range(1, len(tree)):
        line, own, v, above = tree[i], flows[i], volts[i], flows[tree[i]["parent"]]
        v["lo"] = max(v["lo"], line["gain"] * above["u_lo"] - own["drop_hi"])
        v["hi"] = min(v["hi"], line["gain"] * above["u_hi"] - own["drop_lo"])
        _set_bus_voltage(banks, line, v, own)
        if v["lo"] > v["hi"] + SLACK or own["u_lo"] > own["u_hi"] + SLACK:
            return -1.0
        width += max(v["hi"] - v["lo"], 0.0)
    return width


@inner_kernel
def add_costs(
    banks: Banks,
    condition: int,
    tree: Records,
    box: Records,
    volts: Records,
    flows: Records,
    costs: Floats,
) -> None:
    """Add to `costs`, per line and steps behind it, terms whose sum no plan's losses fall below.

    A line's squared current is least at the least p and the highest v. What it has above its own
    least adds to p in the lines before it, and what its drop has lowers v in those behind it. Their
    losses are convex in both, so they rise by at least their slopes, `per_p` and `per_drop`.
    """
    _set_slopes(tree, volts, flows)
    price = banks.loss_price[condition]
    for i in range(1, len(tree)):
        line, own, v, above = tree[i], flows[i], volts[i], flows[tree[i]["parent"]]
        r, x, z2 = line["r"], line["x"], line["r"] ** 2 + line["x"] ** 2
        most_drop = line["gain"] * above["u_hi"] - v["lo"] + SLACK
        least_drop = line["gain"] * above["u_lo"] - v["hi"] - SLACK
        rest_of_drop = 2.0 * r * own["p_hi"] + z2 * own["current2_hi"]
        most_q2 = line["max_current2"] * v["hi"] * (1.0 + SLACK) - own["active2"]
        charge_lo, charge_hi = line["charging"] * v["lo"], line["charging"] * v["hi"]
        per_v = 1.0 / v["hi"]
        for steps in range(box[i]["least"], box[i]["most"] + 1):
            q_lo, q_hi = _least_q(own, steps * banks.step), _most_q(own, steps * banks.step)
            current2 = (own["active2"] + _least_square(q_lo, q_hi)) * per_v
            drop = 2.0 * (r * own["p_lo"] + x * q_lo) + z2 * current2
            losses = r * (current2 + above["per_p"] * (current2 - own["current2_lo"]))
            costs[i, steps] += price * (losses + own["per_drop"] * (drop - own["drop_lo"]))
            if (
                drop > most_drop
                or rest_of_drop + 2.0 * x * q_hi < least_drop
                or _least_square(q_lo + charge_lo, q_hi + charge_hi) > most_q2
            ):
                costs[i, steps] = np.inf


@inline_kernel
def _set_slopes(tree: Records, volts: Records, flows: Records) -> None:
    flows[0]["per_p"] = 0.0
    for i in range(1, len(tree)):
        line, own, v_hi = tree[i], flows[i], volts[i]["hi"]
        slope = 2.0 * line["r"] * max(own["p_lo"], 0.0) / v_hi
        own["per_p"] = flows[line["parent"]]["per_p"] + slope
        own["per_drop"] = line["r"] * own["current2_lo"] / v_hi
    for i in range(len(tree) - 1, 0, -1):
        line, own, parent = tree[i], flows[i], tree[i]["parent"]
        if volts[i]["hi"] < line["gain"] * flows[parent]["u_hi"] - own["drop_lo"]:
            own["per_drop"] = 0.0  # a limit set the highest v, so more drop need not lower it
        if _has_no_ratio(tree[parent]):
            flows[parent]["per_drop"] += line["gain"] * own["per_drop"]


@inline_kernel
def _set_bus_voltage(banks: Banks, line: Any, v: Any, own: Any) -> None:
    """u never falls as v rises, with or without a regulator."""
    target = line["u_target"] if line["u_target"] > 0.0 else line["u_source"]
    own["u_lo"] = max(min(max(target, line["low"] * v["lo"]), line["high"] * v["lo"]), banks.u_min)
    own["u_hi"] = min(max(target, line["low"] * v["hi"]), line["high"] * v["hi"], banks.u_max)


@inline_kernel
def _has_no_ratio(line: Any) -> bool:
    return bool(line["low"] == 1.0 and line["high"] == 1.0)


@inline_kernel
def _least_q(own: Any, size: float) -> float:
    return float(own["q_lo"] - min(size * own["site_hi"], size * own["u_hi"] - own["sag_lo"]))


@inline_kernel
def _most_q(own: Any, size: float) -> float:
    return float(own["q_hi"] - max(size * own["site_lo"], size * own["u_lo"] - own["sag_hi"]))


@inline_kernel
def _product(a_lo: float, a_hi: float, b_lo: float, b_hi: float) -> tuple[float, float]:
    one, two, three, four = a_lo * b_lo, a_lo * b_hi, a_hi * b_lo, a_hi * b_hi
    return min(one, two, three, four), max(one, two, three, four)


@inline_kernel
def _least_square(lo: float, hi: float) -> float:
    return max(lo, -hi, 0.0) ** 2


@inline_kernel
def _most_square(lo: float, hi: float) -> float:
    return max(-lo, hi) ** 2
