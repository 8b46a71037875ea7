"""Seeded cases of a growing 13.8 kV town: `python -m benchmarks.generator BUSES OUT_DIR`.

The lines and substations in service were sized for an earlier, smaller demand, and the new
districts have no supply. Each case is drawn around one valid plan, which builds every site and
enlargement and makes no attempt to be cheap.
"""

from __future__ import annotations

import argparse
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.streets import Feeders, Town, draw_town, lay_feeders
from planning.arrays import Flags, Floats, Ints
from planning.case.build import build_case
from planning.case.model import Case
from planning.errors import InputError
from planning.tables import write_case

MIN_BUSES = 50
NOMINAL_KV = 13.8
POWER_FACTOR = 0.92
KVA_PER_AMPERE = math.sqrt(3) * NOMINAL_KV
GROWTH = 1.6  # today's demand over the one that the network was built for
TRANSFORMER_STEP_KVA = 2500
SETTINGS = {
    "nominal_kv": NOMINAL_KV,
    "v_min_pu": 0.95,
    "v_max_pu": 1.05,
    "source_voltage_pu": 1.03,
    "power_factor": POWER_FACTOR,
    # 8,760 h at a loss factor of 0.3 and 0.05 a kWh, for 15 years at 10 %.
    "loss_cost_per_kw": 1000,
    "tie_switch_cost": 8000,
    "currency": "USD",
}
CONDUCTORS = pd.DataFrame(
    {
        "conductor": ["AL35", "AL70", "AL120", "AL240"],
        "r_ohm_km": [0.87, 0.44, 0.25, 0.125],
        "x_ohm_km": [0.41, 0.38, 0.36, 0.34],
        "max_current_a": [140, 220, 330, 520],
        "cost_per_km": [18_000, 24_000, 33_000, 50_000],
        "failure_rate_per_km_year": [0.12, 0.1, 0.08, 0.06],
    }
)
RESTRINGING_SHARE = 0.8  # of a new line's price: most poles stay


@dataclass(frozen=True, eq=False)
class _Draft:
    town: Town
    existing: Feeders
    planned: Feeders
    p_kw: Floats
    customers: Floats


def expansion_case(buses: int, seed: int = 0) -> Case:
    """An overloaded network, with a fifth as many routes as buses beyond those a plan needs."""
    return _expansion(buses, seed, as_planned=False)


def witness_case(buses: int, seed: int = 0) -> Case:
    """`expansion_case` with the valid plan that it was drawn around carried out."""
    return _expansion(buses, seed, as_planned=True)


def tie_case(buses: int, candidates: int, seed: int = 0) -> Case:
    """A valid radial network, all of it energised, with exactly `candidates` unbuilt routes."""
    rng = np.random.default_rng(seed)
    draft = _draft(buses, rng)
    closed = _streets_of(draft.town, draft.planned)
    routes = _with_spare_streets(draft.town, closed, closed.sum() + candidates, rng)
    conductor = np.where(closed, CONDUCTORS["conductor"].iloc[-1], "")
    name = f"ties{buses}"
    return _case(name, draft, _bus_table(draft, is_built=True), routes, conductor, closed)


def swap_prices() -> pd.DataFrame:
    """Each conductor may be replaced by any larger one."""
    prices = list(zip(CONDUCTORS["conductor"], CONDUCTORS["cost_per_km"], strict=True))
    swaps = [
        (old, new, RESTRINGING_SHARE * price)
        for at, (old, _) in enumerate(prices)
        for new, price in prices[at + 1 :]
    ]
    return pd.DataFrame(swaps, columns=["from_conductor", "to_conductor", "cost_per_km"])


def _expansion(buses: int, seed: int, as_planned: bool) -> Case:
    rng = np.random.default_rng(seed)
    draft = _draft(buses, rng)
    town, existing = draft.town, draft.existing
    closed, planned = _streets_of(town, existing), _streets_of(town, draft.planned)
    routes = _with_spare_streets(town, closed | planned, planned.sum() + buses // 5, rng)

    earlier_a = existing.downstream(draft.p_kw) / POWER_FACTOR / KVA_PER_AMPERE / GROWTH
    size = np.searchsorted(CONDUCTORS["max_current_a"].to_numpy()[:-1], earlier_a)
    names = CONDUCTORS["conductor"].to_numpy()
    conductor = np.full(len(closed), "", object)
    conductor[existing.street[existing.order]] = names[size[existing.order]]
    is_old = np.isin(town.ends, existing.order).all(axis=1)
    is_open_tie = routes & ~closed & is_old & (rng.random(len(closed)) < 0.15)
    conductor[is_open_tie] = names[1]
    if as_planned:
        conductor[planned], closed = names[-1], planned
    return _case(f"town{buses}", draft, _bus_table(draft, as_planned), routes, conductor, closed)


def _draft(buses: int, rng: np.random.Generator) -> _Draft:
    if buses < MIN_BUSES:
        raise ValueError(f"A town needs at least {MIN_BUSES} buses.")
    town = draw_town(buses, rng)
    substations = np.concatenate([town.stations, town.sites])
    existing = lay_feeders(town, town.stations, ~town.is_new)
    planned = lay_feeders(town, substations, np.ones(buses, bool))

    p_kw = rng.lognormal(math.log(110), 0.6, buses)
    is_industry = rng.random(buses) < 0.02
    p_kw[is_industry] = rng.uniform(400, 1200, is_industry.sum())
    p_kw[rng.random(buses) < 0.1] = 0  # junctions
    p_kw[substations] = 0
    p_kw = (p_kw * _share_that_fits(town, planned, p_kw)).round(1)
    customers = np.where(is_industry, p_kw > 0, np.ceil(p_kw / rng.uniform(2, 4, buses)))
    return _Draft(town, existing, planned, p_kw, customers)


def _share_that_fits(town: Town, planned: Feeders, p_kw: Floats) -> Floats:
    """Scale down the feeders that the largest conductor could not carry, with room for losses."""
    largest = CONDUCTORS.iloc[-1]
    flow_kw = planned.downstream(p_kw)
    ohm_km = largest["r_ohm_km"] + largest["x_ohm_km"] * math.tan(math.acos(POWER_FACTOR))
    drop_pu = planned.from_source(
        flow_kw * ohm_km * town.length_km[planned.street] / (1000 * NOMINAL_KV**2)
    )
    loading = flow_kw / POWER_FACTOR / KVA_PER_AMPERE / largest["max_current_a"]
    stress, heads = np.ones(len(p_kw)), planned.heads()
    np.maximum.at(stress, heads, np.maximum(loading / 0.85, drop_pu / 0.06))
    return 1 / stress[heads]


def _streets_of(town: Town, feeders: Feeders) -> Flags:
    return np.isin(np.arange(len(town.ends)), feeders.street)


def _with_spare_streets(town: Town, routes: Flags, total: int, rng: np.random.Generator) -> Flags:
    if total > len(routes):
        raise ValueError(f"The town has only {(~routes).sum()} spare streets.")
    spare = rng.permutation(np.flatnonzero(~routes))[: max(0, total - routes.sum())]
    return routes | np.isin(np.arange(len(routes)), spare)


def _bus_names(town: Town) -> np.ndarray:
    names = np.arange(1, len(town.xy_km) + 1).astype(str).astype(object)
    substations = np.concatenate([town.stations, town.sites])
    names[substations] = [f"S{number + 1}" for number in range(len(substations))]
    return names


def _bus_table(draft: _Draft, is_built: bool) -> pd.DataFrame:
    town = draft.town

    def transformers_kva(load_kw: Floats, buses: Ints) -> Floats:
        steps = np.ceil(load_kw[buses] / POWER_FACTOR / TRANSFORMER_STEP_KVA)
        return TRANSFORMER_STEP_KVA * steps.clip(1)

    substations = np.concatenate([town.stations, town.sites])
    capacity, added, price = np.full((3, len(draft.p_kw)), np.nan)
    earlier_kw = draft.existing.downstream(draft.p_kw) / GROWTH
    capacity[town.stations] = transformers_kva(1.15 * earlier_kw, town.stations)
    needed = transformers_kva(1.25 * draft.planned.downstream(draft.p_kw), substations)
    installed = np.nan_to_num(capacity[substations])
    added[substations] = (needed - installed).clip(2 * TRANSFORMER_STEP_KVA)
    price[substations] = np.where(installed > 0, 250_000, 900_000) + 35 * added[substations]
    if is_built:
        capacity[substations] = installed + added[substations]
        added[:] = price[:] = np.nan
    is_load = ~np.isin(np.arange(len(capacity)), substations)
    return pd.DataFrame(
        {
            "bus": _bus_names(town),
            "type": np.where(is_load, "load", "substation"),
            "p_kw": np.where(is_load, draft.p_kw, np.nan),
            "capacity_kva": capacity,
            "expansion_kva": added,
            "expansion_cost": price,
            "customers": np.where(is_load, draft.customers, np.nan),
            "x": town.xy_km[:, 0].round(3),
            "y": town.xy_km[:, 1].round(3),
        }
    )


def _case(
    name: str,
    draft: _Draft,
    buses: pd.DataFrame,
    routes: Flags,
    conductor: np.ndarray,
    closed: Flags,
) -> Case:
    ends = _bus_names(draft.town)[draft.town.ends]
    branches = pd.DataFrame(
        {
            "from_bus": ends[:, 0],
            "to_bus": ends[:, 1],
            "length_km": draft.town.length_km,
            "existing_conductor": conductor,
            "status": np.select([closed, conductor != ""], ["closed", "open"], "candidate"),
        }
    )
    tables = {
        "buses": buses,
        "branches": branches[routes].reset_index(drop=True),
        "conductors": CONDUCTORS,
        "reconductoring": swap_prices(),
    }
    return build_case(tables, name, settings=SETTINGS)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.generator", description=__doc__)
    parser.add_argument("buses", type=int)
    parser.add_argument("out_dir")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--tie-candidates",
        type=int,
        metavar="N",
        help="write a finished radial network with N unbuilt routes instead",
    )
    given = parser.parse_args(arguments)
    if min(given.seed, given.tie_candidates or 0) < 0:
        parser.error("The seed and the number of tie candidates cannot be negative.")
    try:
        if given.tie_candidates is None:
            case = expansion_case(given.buses, given.seed)
        else:
            case = tie_case(given.buses, given.tie_candidates, given.seed)
        write_case(case, given.out_dir)
    except (ValueError, InputError) as error:
        parser.error(str(error))
    print(f"{given.out_dir}: {len(case.buses):,} buses, {len(case.branches):,} branches")


if __name__ == "__main__":
    main()
