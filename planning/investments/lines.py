"""New lines and new conductors: what each branch can be made, and at what price."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from planning.arrays import Floats
from planning.case.model import Case
from planning.investments.investment import Investment
from planning.network.lines import built_charging_nf, built_lines

OWN_FIGURES = ["r_ohm", "x_ohm", "max_current_a", "c_nf"]  # a new conductor replaces them all


@dataclass(frozen=True)
class LineWork(Investment):
    """It leaves a new line open; the design says which lines are closed."""

    place = "branch"
    account = "branch_cost"

    conductor: str  # "" for a candidate given by its impedance

    @classmethod
    def built(cls, case: Case, works: Sequence[Self]) -> Case:
        branches = case.branches.copy()
        strung = {work.row: work.conductor for work in works if work.conductor}
        branches.loc[list(strung), "existing_conductor"] = list(strung.values())
        branches.loc[list(strung), OWN_FIGURES] = np.nan
        status = branches["status"].to_numpy()
        branches.loc[[w.row for w in works if status[w.row] == "candidate"], "status"] = "open"
        return replace(case, branches=branches)

    @classmethod
    def described(cls, case: Case, works: Sequence[Self]) -> list[dict[str, Any]]:
        cells = {"element": "branch", "from_conductor": "existing_conductor"}
        cells |= {name: name for name in ("from_bus", "to_bus", "length_km")}
        columns = {cell: case.branches[column].to_numpy() for cell, column in cells.items()}
        return [
            {"conductor": work.conductor, **{cell: columns[cell][work.row] for cell in columns}}
            for work in works
        ]


class NewLine(LineWork):
    work = "new line"


class Reconductor(LineWork):
    work = "reconductor"


class LineOption(NamedTuple):
    """One way to have a branch in service."""

    conductor: str  # "" for a branch given by its impedance
    r_ohm: float  # NaN when the case does not say
    x_ohm: float
    max_current_a: float  # inf when unlimited
    c_nf: float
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
    if case.settings.replace_untyped_lines == "yes":
        swap_prices[""] = new_prices

    def strung(name: str, length_km: float, cost: float) -> LineOption:
        row = catalogue[name]
        r_ohm, x_ohm = row["r_ohm_km"] * length_km, row["x_ohm_km"] * length_km
        rating_a, c_nf = _or(row["max_current_a"], math.inf), _or(row["c_nf_km"], 0.0) * length_km
        return LineOption(name, r_ohm, x_ohm, rating_a, c_nf, cost)

    def options(branch: Any, own: tuple[float, float, float, float]) -> list[LineOption]:
        status, length_km, existing, cost, bays = branch
        if status != "candidate":
            kept, prices, extra = [LineOption(existing, *own, 0.0)], swap_prices.get(existing), 0.0
        elif not math.isnan(own[0]):
            kept, prices, extra = [LineOption("", *own, _or(cost, 0.0) + bays)], None, 0.0
        else:
            kept, prices, extra = [], new_prices, _or(cost, 0.0) + bays
        if prices is None or math.isnan(length_km):
            return kept
        return kept + [
            strung(name, length_km, price * length_km + extra) for name, price in prices.items()
        ]

    names = ("status", "length_km", "existing_conductor", "cost")
    given = (*(case.branches[name].to_numpy() for name in names), bay_costs(case))
    as_built = (*built_lines(case), built_charging_nf(case))
    rows = (zip(*(one.tolist() for one in columns), strict=True) for columns in (given, as_built))
    return list(map(options, *rows))


def bay_costs(case: Case) -> Floats:
    """Per branch: what its ends at substations add to its price, if it is built new."""
    substations = case.buses["bus"][case.buses["type"] == "substation"]
    bays = sum(case.branches[end].isin(substations).to_numpy() for end in ("from_bus", "to_bus"))
    return np.asarray(bays * case.settings.feeder_bay_cost, float)


def _swap_prices(case: Case, existing: str, new_prices: dict[str, float]) -> dict[str, float]:
    prices = new_prices
    if case.reconductoring is not None:
        listed = case.reconductoring[case.reconductoring["from_conductor"] == existing]
        prices = dict(zip(listed["to_conductor"], listed["cost_per_km"], strict=True))
    return {name: price for name, price in prices.items() if name != existing}


def _or(value: float, default: float) -> float:
    return default if math.isnan(value) else value
