"""Write sample_data/town: an invented town whose seed was picked so that the tie methods differ."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.generator import CONDUCTORS, KVA_PER_AMPERE, POWER_FACTOR, SETTINGS, swap_prices
from benchmarks.streets import Town, draw_town, lay_feeders
from planning.arrays import Flags
from planning.tables import csv_bytes

FOLDER = Path(__file__).resolve().parents[1] / "sample_data" / "town"
SEED = 993  # picked: with 10 ties, AHC ends below VND and VND below BVNS
CORNERS = 285  # of the grid of streets, before its outskirts are cut away
GRID_WIDTH = 20
ROUTES = 80
MEDIAN_LOAD_KW = 70
LINE_LOADING = 0.7  # the most at which a line was given its conductor
SUBSTATION_LOADING = 0.6
TRANSFORMER_KVA = 2500
OWN_SETTINGS = {
    "reconfigure": "no",  # a plan keeps the feeders, so the same ties are best with it and without
    "loss_cost_per_kw": 3000,  # 0.15 a kWh, at which larger conductors pay on the trunks
    "xy_unit": "km",
}


def town_tables(seed: int = SEED) -> dict[str, pd.DataFrame]:
    """A radial network that feeds every load, with unbuilt routes along some other streets."""
    rng = np.random.default_rng(seed)
    town = _without_diagonals(draw_town(CORNERS, rng))
    substations = np.sort(np.concatenate([town.stations, town.sites]))
    feeders = lay_feeders(town, substations, _within_outline(town, rng))
    loads = np.sort(feeders.order)
    buses = np.concatenate([substations, loads])
    names = np.full(CORNERS, "", object)
    names[substations] = [f"S{number + 1}" for number in range(len(substations))]
    names[loads] = [str(number + 1) for number in range(len(loads))]

    built = feeders.street[loads]
    spare = np.setdiff1d(np.flatnonzero(np.isin(town.ends, loads).all(axis=1)), built)
    routes = np.sort(rng.permutation(spare)[:ROUTES])

    p_kw = np.zeros(CORNERS)
    p_kw[loads] = rng.lognormal(np.log(MEDIAN_LOAD_KW), 0.6, len(loads)).round()
    customers = np.ceil(p_kw / rng.uniform(2, 4, CORNERS))
    carried_kva = feeders.downstream(p_kw) / POWER_FACTOR
    rating_a = carried_kva[loads] / KVA_PER_AMPERE / LINE_LOADING
    size = np.searchsorted(CONDUCTORS["max_current_a"].to_numpy()[:-1], rating_a)
    transformers = np.ceil(carried_kva / SUBSTATION_LOADING / TRANSFORMER_KVA)

    is_load = np.isin(buses, loads)
    bus_table = {
        "bus": names[buses],
        "type": np.where(is_load, "load", "substation"),
        "p_kw": np.where(is_load, p_kw[buses], np.nan),
        "capacity_kva": np.where(is_load, np.nan, TRANSFORMER_KVA * transformers[buses]),
        "customers": np.where(is_load, customers[buses], np.nan),
        "x": town.xy_km[buses, 0].round(3),
        "y": town.xy_km[buses, 1].round(3),
    }
    branch_table = {
        "from_bus": names[np.concatenate([feeders.parent[loads], town.ends[routes, 0]])],
        "to_bus": names[np.concatenate([loads, town.ends[routes, 1]])],
        "length_km": town.length_km[np.concatenate([built, routes])],
        "existing_conductor": [*CONDUCTORS["conductor"].iloc[size], *[""] * len(routes)],
    }
    return {
        "buses": pd.DataFrame(bus_table),
        "branches": pd.DataFrame(branch_table),
        "conductors": CONDUCTORS,
        "reconductoring": swap_prices(),
        "settings": pd.DataFrame((SETTINGS | OWN_SETTINGS).items(), columns=["setting", "value"]),
    }


def _without_diagonals(town: Town) -> Town:
    """With four exits to a substation, feeders are long and the loops of the ties overlap."""
    step = np.abs(town.ends[:, 0] - town.ends[:, 1])
    kept = np.isin(step, (1, GRID_WIDTH))
    return replace(
        town, ends=town.ends[kept], length_km=town.length_km[kept], effort=town.effort[kept]
    )


def _within_outline(town: Town, rng: np.random.Generator) -> Flags:
    """An oval with three lobes."""
    x, y = ((town.xy_km - town.xy_km.mean(axis=0)) / town.xy_km.std(axis=0)).T
    return np.hypot(x, y) < 1.75 + 0.2 * np.sin(3 * np.arctan2(y, x) + rng.uniform(0, 2 * np.pi))


def town_files() -> dict[str, bytes]:
    return {
        f"{name}.csv": csv_bytes(table).replace(b"\r\n", b"\n")
        for name, table in town_tables().items()
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, content in town_files().items():
        (FOLDER / name).write_bytes(content)
