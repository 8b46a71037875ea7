"""What each branch is, or could be made: its conductors, with impedance, rating and price."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from planning.arrays import Flags, Floats
from planning.case.model import Case
from planning.errors import Problem


class LineOption(NamedTuple):
    """One way to have a branch in service."""

    conductor: str  # "" for a branch given by its impedance
    r_ohm: float  # NaN when the case does not say
    x_ohm: float
    max_current_a: float  # inf when unlimited
    cost: float


def built_lines(case: Case) -> tuple[Floats, Floats, Floats]:
    """r_ohm, x_ohm and max_current_a of each branch as it stands; its own values come first.

    An unknown impedance is NaN and a missing rating is inf.
    """
    branches = case.branches
    conductor = case.conductors.set_index("conductor").reindex(branches["existing_conductor"])
    length_km = branches["length_km"].to_numpy()

    def own_or(column: str, inherited: Floats) -> Floats:
        own = branches[column].to_numpy()
        return np.where(np.isnan(own), inherited, own)

    r_ohm = own_or("r_ohm", conductor["r_ohm_km"].to_numpy() * length_km)
    x_ohm = own_or("x_ohm", conductor["x_ohm_km"].to_numpy() * length_km)
    blank = np.where(np.isnan(r_ohm) & np.isnan(x_ohm), np.nan, 0.0)
    rating_a = own_or("max_current_a", conductor["max_current_a"].to_numpy())
    return (
        np.where(np.isnan(r_ohm), blank, r_ohm),
        np.where(np.isnan(x_ohm), blank, x_ohm),
        np.where(np.isnan(rating_a), np.inf, rating_a),
    )


def missing_impedances(case: Case, branches: Flags) -> list[Problem]:
    """One problem that stands for all the marked branches: some cases have no impedance at all."""
    rows = np.flatnonzero(branches).tolist()
    if not rows:
        return []
    names = [f'"{name}"' for name in case.branches["branch"][rows[:5]]]
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return [
        Problem(
            f"No impedance is known for branch {', '.join(names)}{more}.",
            "Give length_km with a conductor, or r_ohm and x_ohm.",
            file=case.branch_file,
            row=case.branch_rows[rows[0]] if case.branch_rows else None,
            column="r_ohm",
        )
    ]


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

    def options(branch: dict[Any, Any], own: tuple[float, float, float]) -> list[LineOption]:
        length_km, existing = branch["length_km"], branch["existing_conductor"]
        if branch["status"] != "candidate":
            kept, prices, extra = [LineOption(existing, *own, 0.0)], swap_prices.get(existing), 0.0
        elif not math.isnan(own[0]):
            kept, prices, extra = [LineOption("", *own, _or(branch["cost"], 0.0))], None, 0.0
        else:
            kept, prices, extra = [], new_prices, _or(branch["cost"], 0.0)
        if prices is None or math.isnan(length_km):
            return kept
        return kept + [
            strung(name, length_km, price * length_km + extra) for name, price in prices.items()
        ]

    as_built = zip(*(column.tolist() for column in built_lines(case)), strict=True)
    return list(map(options, case.branches.to_dict("records"), as_built))


def _swap_prices(case: Case, existing: str, new_prices: dict[str, float]) -> dict[str, float]:
    prices = new_prices
    if case.reconductoring is not None:
        listed = case.reconductoring[case.reconductoring["from_conductor"] == existing]
        prices = dict(zip(listed["to_conductor"], listed["cost_per_km"], strict=True))
    return {name: price for name, price in prices.items() if name != existing}


def _or(value: float, default: float) -> float:
    return default if math.isnan(value) else value
