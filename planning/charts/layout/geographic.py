"""A network drawn by its buses' coordinates."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from planning.arrays import Floats
from planning.case.model import Case
from planning.charts.layout.drawing import Drawing, Paths
from planning.network.graph import Graph


def to_scale(case: Case, graph: Graph) -> Drawing | None:
    """None unless most buses have coordinates, and not all the same."""
    buses = _given_positions(case)
    is_known = np.isfinite(buses).all(axis=1)
    if is_known.sum() * 2 < len(buses) or not np.ptp(buses[is_known], axis=0).any():
        return None
    if not is_known.all():
        _fill_gaps(buses, graph)
    paths = _branch_paths(graph, buses)
    owner = np.repeat(np.arange(graph.branch_count), paths.shape[1])
    return Drawing(buses, Paths(paths.reshape(-1, 2), owner), paths[:, 1], Paths.of([], []))


def _given_positions(case: Case) -> Floats:
    plane = case.buses[["x", "y"]].to_numpy(dtype=float, copy=True)
    globe = case.buses[["lon", "lat"]].to_numpy(dtype=float, copy=True)
    on_globe = np.isfinite(globe).all(axis=1)
    if on_globe.sum() <= np.isfinite(plane).all(axis=1).sum():
        return plane
    globe[:, 0] *= np.cos(np.radians(globe[on_globe, 1].mean()))  # meridians converge
    return globe


def _fill_gaps(given: Floats, graph: Graph) -> None:
    """Put each bus without coordinates amid its neighbours, nudged so that none hides another."""
    ends = graph.from_bus, graph.to_bus
    one_way = sparse.coo_array((np.ones(graph.branch_count), ends), shape=(len(given),) * 2)
    links = sparse.csr_array((one_way + one_way.T) > 0, dtype=float)
    is_known = np.isfinite(given).all(axis=1)
    missing, known = np.flatnonzero(~is_known), np.flatnonzero(is_known)
    centre = given[known].mean(axis=0)
    degree = links.sum(axis=1)[missing] + 1e-6  # the excess pulls an island to the centre
    laplacian = sparse.diags_array(degree) - links[missing][:, missing]
    placed = spsolve(laplacian.tocsc(), links[missing][:, known] @ (given[known] - centre))
    angle = np.arange(len(missing)) * 2.4
    nudge = 0.3 * np.ptp(given[known], axis=0).max() / np.sqrt(len(given))
    given[missing] = centre + placed + nudge * np.column_stack([np.cos(angle), np.sin(angle)])


def _branch_paths(graph: Graph, buses: Floats) -> Floats:
    """Per branch: start, middle, end and a gap. Parallel branches bow to alternate sides."""
    low, high = np.sort([graph.from_bus, graph.to_bus], axis=0)
    rank = pd.Series(low).groupby([low, high]).cumcount().to_numpy()
    bow = 0.12 * np.ceil(rank / 2) * (-1.0) ** rank
    start, end = buses[low], buses[high]
    middle = (start + end) / 2 + bow[:, None] * (end - start)[:, ::-1] * [-1, 1]
    return np.stack([start, middle, end, np.full_like(start, np.nan)], axis=1)
