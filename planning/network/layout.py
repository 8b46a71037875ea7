"""Where to draw each bus: its coordinates if the case has them, else an automatic layout."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.sparse.linalg import spsolve

from planning.arrays import Floats, Ints
from planning.case.model import Case
from planning.network.graph import graph_of

_MAX_FAR_PAIRS = 150_000  # up to about 390 buses every pair counts; beyond, only pairs with a pivot
_MIN_PIVOTS = 20
_MAX_SIBLINGS = 30  # a larger hub would add pairs quadratically
_SWEEPS = 150


def bus_positions(case: Case) -> Floats:
    """One (x, y) row per bus. Status plays no part, so a case and its plans look alike."""
    graph = graph_of(case)
    ends = np.column_stack([graph.from_bus, graph.to_bus])
    given = _given_positions(case)
    is_known = np.isfinite(given).all(axis=1)
    if is_known.sum() * 2 < len(given) or not np.ptp(given[is_known], axis=0).any():
        return _automatic(graph.bus_count, ends.tobytes()).copy()
    return given if is_known.all() else _fill_gaps(given, _links(graph.bus_count, ends))


def _given_positions(case: Case) -> Floats:
    plane = case.buses[["x", "y"]].to_numpy(dtype=float, copy=True)
    globe = case.buses[["lon", "lat"]].to_numpy(dtype=float, copy=True)
    on_globe = np.isfinite(globe).all(axis=1)
    if on_globe.sum() <= np.isfinite(plane).all(axis=1).sum():
        return plane
    globe[:, 0] *= np.cos(np.radians(globe[on_globe, 1].mean()))  # meridians converge
    return globe


def _links(bus_count: int, ends: Ints) -> sparse.csr_array:
    one_way = sparse.coo_array((np.ones(len(ends)), ends.T), shape=(bus_count, bus_count))
    return sparse.csr_array((one_way + one_way.T) > 0, dtype=float)


def _fill_gaps(given: Floats, links: sparse.csr_array) -> Floats:
    """Put each bus without coordinates amid its neighbours, nudged so that none hides another."""
    is_known = np.isfinite(given).all(axis=1)
    missing, known = np.flatnonzero(~is_known), np.flatnonzero(is_known)
    centre = given[known].mean(axis=0)
    degree = links.sum(axis=1)[missing] + 1e-6  # the excess pulls an island to the centre
    laplacian = sparse.diags_array(degree) - links[missing][:, missing]
    placed = spsolve(laplacian.tocsc(), links[missing][:, known] @ (given[known] - centre))
    angle = np.arange(len(missing)) * 2.4
    nudge = 0.3 * np.ptp(given[known], axis=0).max() / np.sqrt(len(given))
    given[missing] = centre + placed + nudge * np.column_stack([np.cos(angle), np.sin(angle)])
    return given


@lru_cache(maxsize=16)
def _automatic(bus_count: int, packed_ends: bytes) -> Floats:
    """Sparse stress majorisation: distance on the page follows the number of branches between."""
    if bus_count < 3:
        return np.column_stack([np.arange(bus_count, dtype=float), np.zeros(bus_count)])
    links = _joined(_links(bus_count, np.frombuffer(packed_ends, np.int64).reshape(-1, 2)))
    pivots, hops = _pivot_distances(links)
    points = _first_guess(hops)
    bus, other, length, weight = _springs(links, pivots, hops)
    total_weight = np.bincount(bus, weight, bus_count)
    for _ in range(_SWEEPS):
        anchor = points[other]
        apart = points[bus] - anchor
        wish = weight * (anchor + apart * (length / (np.abs(apart) + 1e-9)))
        pull = np.bincount(bus, wish.real, bus_count) + 1j * np.bincount(bus, wish.imag, bus_count)
        points = 0.1 * points + 0.9 * pull / total_weight  # damped, or neighbours trade places
    points -= points.mean()
    points *= np.exp(-0.5j * np.angle((points**2).sum()))  # the long axis lies across the screen
    return np.column_stack([points.real, points.imag])


def _joined(links: sparse.csr_array) -> sparse.csr_array:
    """Chain separate islands together, so that they are drawn side by side."""
    _, island = connected_components(links, directed=False)
    firsts = np.unique(island, return_index=True)[1]
    return links + _links(len(island), np.column_stack([firsts[:-1], firsts[1:]]))


def _pivot_distances(links: sparse.csr_array) -> tuple[Ints, Floats]:
    """Buses spread over the network, each the farthest from those before, and hops from each."""
    bus_count = links.shape[0]
    count = min(bus_count, max(_MIN_PIVOTS, _MAX_FAR_PAIRS // bus_count))
    if count == bus_count:
        return np.arange(count), shortest_path(links, unweighted=True)
    pivots, rows, nearest = [], [], np.full(bus_count, np.inf)
    for _ in range(count):
        pivots.append(int(nearest.argmax()))
        rows.append(shortest_path(links, method="D", unweighted=True, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
    return np.array(pivots), np.array(rows)


def _first_guess(hops: Floats) -> np.ndarray:
    """Pivot multidimensional scaling, as complex numbers, shaken to part identical leaves."""
    squared = hops.T**2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    axes, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    plane = axes[:, :2] * np.sqrt(strengths[:2])
    plane *= np.where((plane**3).sum(axis=0) < 0, -1.0, 1.0)  # an axis's sign is arbitrary
    plane *= hops.max() / np.ptp(plane, axis=0).max()
    plane += np.random.default_rng(0).normal(scale=0.1, size=plane.shape)
    return np.asarray(plane[:, 0] + 1j * plane[:, 1])


def _springs(
    links: sparse.csr_array, pivots: Ints, hops: Floats
) -> tuple[Ints, Ints, Floats, Floats]:
    """(bus, other, length, weight): to neighbours, to their neighbours and to every pivot."""
    bus_count = links.shape[0]
    is_small = links.sum(axis=1) <= _MAX_SIBLINGS
    near = links.tocoo()
    second = ((links @ sparse.diags_array(is_small.astype(float)) @ links > 0) > links).tocoo()
    apart = second.row != second.col
    pivot, far = np.nonzero(hops > 2)
    stands_for = np.bincount(hops.argmin(axis=0), minlength=len(pivots))
    bus = np.concatenate([near.row, second.row[apart], far])
    other = np.concatenate([near.col, second.col[apart], pivots[pivot]])
    length = np.concatenate([np.ones(near.nnz), np.full(apart.sum(), 2.0), hops[pivot, far]])
    weight = length**-2.0
    # A pivot speaks for its whole region, but no louder than the buses that fit in between.
    weight[len(bus) - len(far) :] *= np.minimum(stands_for[pivot], hops[pivot, far]).clip(
        1, bus_count
    )
    return bus, other, length, weight
