"""Seeded cases of odd shapes, each with a valid plan: what a town's even feeders would not show."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from benchmarks.generator import CONDUCTORS, SETTINGS, swap_prices
from planning.arrays import Floats, Ints
from planning.case.build import build_case
from planning.case.model import Case

CHAIN_KM, CHAIN_KW = 4.0, 9000.0  # more than the lighter conductors carry
BUS_SPACING_KM = 0.25
MEAN_LOAD_KW = 30.0
NEW_SHARE = 0.2  # of the lines that a plan needs, those not yet built


def chain(buses: int) -> Case:
    """One feeder without a branch, its far end unbuilt, and a route around every tenth bus."""
    rng, places = np.random.default_rng(0), np.arange(buses)
    xy_km = np.column_stack([places, places % 2]) * CHAIN_KM / buses / np.sqrt(2)
    tree = np.column_stack([places[:-1], places[1:]])
    spare = np.column_stack([places[:-2:10], places[2::10]])
    is_built = places[1:] < (1 - NEW_SHARE) * buses
    return _case("chain", xy_km, 1, _loads_kw(buses, CHAIN_KW / buses, rng), tree, is_built, spare)


def star(buses: int) -> Case:
    """Every bus on a line of its own from one substation, and a route to every fifth neighbour."""
    rng, rim = np.random.default_rng(0), np.arange(1, buses)
    angle = 2 * np.pi * np.arange(buses) / buses
    xy_km = rng.uniform(1, 2, (buses, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])
    xy_km[0] = 0
    tree = np.column_stack([0 * rim, rim])
    spare = np.column_stack([rim[:-1:5], rim[1::5]])
    is_built = rng.random(len(rim)) > NEW_SHARE
    return _case("star", xy_km, 1, _loads_kw(buses, MEAN_LOAD_KW, rng), tree, is_built, spare)


def many_substations(buses: int) -> Case:
    """200 of them, each of which may be enlarged."""
    return _scattered("substations", buses, substations=200, routes_per_bus=1.2)


def many_candidates(buses: int) -> Case:
    """Ten candidate routes for each bus."""
    return _scattered("candidates", buses, max(2, buses // 100), routes_per_bus=11 - NEW_SHARE)


SHAPES: dict[str, Callable[[int], Case]] = {
    "one long chain": chain,
    "a star": star,
    "200 substations": many_substations,
    "ten candidates per bus": many_candidates,
}


def _scattered(name: str, buses: int, substations: int, routes_per_bus: float) -> Case:
    """Each bus is fed from the nearest substation. The spare routes are the shortest others."""
    rng = np.random.default_rng(0)
    xy_km = rng.uniform(0, BUS_SPACING_KM * np.sqrt(buses), (buses, 2))
    nearest = KDTree(xy_km).query(xy_km, min(buses, 26))[1]
    pairs = np.column_stack([nearest[:, :1].repeat(nearest.shape[1] - 1), nearest[:, 1:].ravel()])
    pairs = np.unique(np.sort(pairs), axis=0)
    pairs = pairs[pairs[:, 1] >= substations]  # no line joins two substations
    length_km = _lengths_km(xy_km, pairs)
    effort = sparse.csr_array((length_km**1.5, tuple(pairs.T)), shape=(buses, buses))
    parent = dijkstra(effort, False, np.arange(substations), True, min_only=True)[1]
    is_tree = (parent[pairs[:, 0]] == pairs[:, 1]) | (parent[pairs[:, 1]] == pairs[:, 0])
    others = pairs[~is_tree][np.argsort(length_km[~is_tree], kind="stable")]
    tree, spare = pairs[is_tree], others[: round(routes_per_bus * buses) - is_tree.sum()]
    is_built = rng.random(len(tree)) > NEW_SHARE
    p_kw = _loads_kw(buses, MEAN_LOAD_KW, rng)
    return _case(name, xy_km, substations, p_kw, tree, is_built, spare)


def _loads_kw(buses: int, mean_kw: float, rng: np.random.Generator) -> Floats:
    return (mean_kw * rng.uniform(0.5, 1.5, buses)).round(3)


def _lengths_km(xy_km: Floats, ends: Ints) -> Floats:
    lengths = np.linalg.norm(xy_km[ends[:, 0]] - xy_km[ends[:, 1]], axis=1)
    return np.asarray(lengths.round(5).clip(1e-4))


def _case(
    name: str,
    xy_km: Floats,
    substations: int,
    p_kw: Floats,
    tree: Ints,
    is_built: np.ndarray,
    spare: Ints,
) -> Case:
    """The first buses are the substations. Each has an even share of the load, and can grow."""
    is_load = np.arange(len(xy_km)) >= substations
    share_kva = np.where(is_load, np.nan, round(p_kw[is_load].sum() / substations))
    buses = pd.DataFrame(
        {
            "bus": np.arange(len(xy_km)).astype(str),
            "type": np.where(is_load, "load", "substation"),
            "p_kw": np.where(is_load, p_kw, np.nan),
            "capacity_kva": share_kva,
            "expansion_kva": 20 * share_kva,
            "expansion_cost": 100_000 + 35 * share_kva,
            "x": xy_km[:, 0].round(5),
            "y": xy_km[:, 1].round(5),
        }
    )
    ends = np.vstack([tree, spare])
    is_closed = np.append(is_built, np.zeros(len(spare), bool))
    branches = pd.DataFrame(
        {
            "from_bus": ends[:, 0].astype(str),
            "to_bus": ends[:, 1].astype(str),
            "length_km": _lengths_km(xy_km, ends),
            "existing_conductor": np.where(is_closed, CONDUCTORS["conductor"].iloc[0], ""),
            "status": np.where(is_closed, "closed", "candidate"),
        }
    )
    tables = {"conductors": CONDUCTORS, "reconductoring": swap_prices()}
    return build_case({"buses": buses, "branches": branches, **tables}, name, settings=SETTINGS)
