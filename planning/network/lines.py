"""What each branch is, or could be made: its conductors, with impedance, rating and price."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from planning.case.model import Case


class LineOption(NamedTuple):
    """One way to have a branch in service."""

    conductor: str  # "" for a branch given by its impedance
    r_ohm: float  # NaN when the case does not say
    x_ohm: float
    max_current_a: float  # inf when unlimited
    cost: float


def line_options(case: Case) -> list[list[LineOption]]:
    """The options of every branch. A built line's first option is to stay as it is, for free.

    A candidate with neither a length nor an impedance has none.
    """
    catalogue = {row["conductor"]: row for row in case.conductors.to_dict("records")}
    new_prices = {
        name: row["cost_per_km"]
        for name, row in catalogue.items()
        if not math.isnan(row["cost_per_km"])
    }
    swap_prices = {name: _swap_prices(case, name, new_prices) for name in catalogue}

    def strung(name: str, length_km: float, cost: float) -> LineOption:
        row = catalogue[name]
        r_ohm, x_ohm = row["r_ohm_km"] * length_km, row["x_ohm_km"] * length_km
        return LineOption(name, r_ohm, x_ohm, _or(row["max_current_a"], math.inf), cost)

    def options(branch: dict[Any, Any]) -> list[LineOption]:
        length_km, existing = branch["length_km"], branch["existing_conductor"]
        if branch["status"] == "candidate":
            extra = _or(branch["cost"], 0.0)
            if not (math.isnan(branch["r_ohm"]) and math.isnan(branch["x_ohm"])):
                return [_with_own_values(_UNKNOWN, branch)._replace(cost=extra)]
            prices = new_prices
            kept = []
        else:
            extra = 0.0
            prices = swap_prices.get(existing, {})
            as_built = strung(existing, length_km, 0.0) if existing else _UNKNOWN
            kept = [_with_own_values(as_built, branch)]
        if math.isnan(length_km):
            return kept
        return kept + [
            strung(name, length_km, price * length_km + extra) for name, price in prices.items()
        ]

    return [options(branch) for branch in case.branches.to_dict("records")]


_UNKNOWN = LineOption("", math.nan, math.nan, math.inf, 0.0)


def _swap_prices(case: Case, existing: str, new_prices: dict[str, float]) -> dict[str, float]:
    prices = new_prices
    if case.reconductoring is not None:
        listed = case.reconductoring[case.reconductoring["from_conductor"] == existing]
        prices = dict(zip(listed["to_conductor"], listed["cost_per_km"], strict=True))
    return {name: price for name, price in prices.items() if name != existing}


def _with_own_values(option: LineOption, branch: dict[Any, Any]) -> LineOption:
    """A value in the branch's own row wins over its conductor's."""
    r_ohm, x_ohm = _or(branch["r_ohm"], option.r_ohm), _or(branch["x_ohm"], option.x_ohm)
    if math.isnan(r_ohm) != math.isnan(x_ohm):
        r_ohm, x_ohm = _or(r_ohm, 0.0), _or(x_ohm, 0.0)
    rating_a = _or(branch["max_current_a"], option.max_current_a)
    return option._replace(r_ohm=r_ohm, x_ohm=x_ohm, max_current_a=rating_a)


def _or(value: float, default: float) -> float:
    return default if math.isnan(value) else value
