"""The length of a line between two buses, if it follows the streets."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from planning.arrays import Floats, Ints
from planning.case.earth import SNAP_M
from planning.case.plane import Plane
from planning.formats.exchange import FormatError

MAX_SEGMENTS = 200_000  # near the network
MAX_MEETINGS = 1_000_000  # pairs of segments that touch or cross
FAR_KM = 0.5  # from a street
# The longest way that is looked for: so many times the straight distance, and so many km more.
MAX_DETOUR, MAX_DETOUR_KM = 4.0, 2.0
_FRAGMENT_KM, _FRAGMENT_SHARE = 1.0, 0.05  # of the longest connected set of streets
_SAME_POINT_DECIMALS = 5  # a centimetre
_BATCH = 32  # bounds the memory of one query
_CLIP = "Keep only the streets that a line may follow, or simplify them."
_SAME_SYSTEM = "Give the streets in the buses' coordinates; in degrees, the longitude comes first."


class Streets:
    """A graph of the streets, joined wherever they cross or touch, with a gate for each bus."""

    def __init__(self, segments: Floats, plane: Plane, detour_factor: float) -> None:
        self._plane, self._detour_factor = plane, detour_factor
        placed = np.flatnonzero(np.isfinite(plane.points_km[:, 0]))
        buses = plane.points_km[placed]
        ends = _near(plane.to_km(segments.reshape(-1, 2)).reshape(-1, 2, 2), buses)
        lines = shapely.linestrings(ends)
        meetings = _meetings(lines)

        kept, spots = _without_fragments(lines, meetings), shapely.points(buses)
        nearest = kept[shapely.STRtree(lines[kept]).nearest(spots)]
        gates = _end_points(shapely.shortest_line(lines[nearest], spots))[:, 0]
        self.access_km = np.zeros(len(plane.points_km))  # from each bus to its gate
        self.access_km[placed] = np.hypot(*(gates - buses).T)
        if self.access_km[placed].min() > FAR_KM:
            raise FormatError(f"No street passes within {FAR_KM:g} km of any bus.", _SAME_SYSTEM)

        # Every segment is cut at its ends, at its gates, and wherever it meets another.
        touches = _end_points(shapely.shortest_line(*lines[meetings.T])).reshape(-1, 2)
        cuts = np.concatenate([gates, touches, ends.reshape(-1, 2)])
        segment = np.concatenate([nearest, meetings.ravel(), np.arange(len(ends)).repeat(2)])
        places, node = np.unique(cuts.round(_SAME_POINT_DECIMALS) @ [1, 1j], return_inverse=True)
        order = np.lexsort([np.hypot(*(cuts - ends[segment, 0]).T), segment])
        along = np.column_stack([order[:-1], order[1:]])[np.diff(segment[order]) == 0]
        across = len(gates) + np.arange(len(touches)).reshape(-1, 2)
        self._graph = _both_ways(node[np.concatenate([along, across])], places)
        self._gate = np.full(len(plane.points_km), -1)
        self._gate[placed] = node[: len(gates)]

    def lengths_km(self, pairs: Ints) -> Floats:
        """Infinite where no street leads there.

        Two buses that are nearer to each other than to the streets are joined across country.
        """
        straight_km, access_km = self._plane.straight_km(pairs), self.access_km[pairs].sum(axis=1)
        limit_km = MAX_DETOUR * straight_km + MAX_DETOUR_KM
        starts, start = np.unique(self._gate[pairs[:, 0]], return_inverse=True)
        reach_km = np.zeros(len(starts))
        np.maximum.at(reach_km, start, limit_km)
        by_reach, km = reach_km.argsort(), np.empty(len(pairs))
        batch, place = np.divmod(by_reach.argsort()[start], _BATCH)
        for number, first in enumerate(range(0, len(starts), _BATCH)):
            chosen, asked = by_reach[first : first + _BATCH], batch == number
            found = dijkstra(self._graph, indices=starts[chosen], limit=reach_km[chosen].max())
            km[asked] = found[place[asked], self._gate[pairs[asked, 1]]]
        km = np.where(km <= limit_km, km + access_km, np.inf)
        across_km = np.where(straight_km < access_km, straight_km * self._detour_factor, np.inf)
        return np.asarray(np.minimum(km, across_km))


def _near(ends: Floats, buses: Floats) -> Floats:
    """The segments round the network: the file may hold a whole region."""
    size_km = np.ptp(buses, axis=0).max()
    low, high = buses.min(axis=0), buses.max(axis=0)
    margin_km = size_km / 2 + MAX_DETOUR_KM
    is_near = (ends.max(axis=1) >= low - margin_km) & (ends.min(axis=1) <= high + margin_km)
    ends = ends[is_near.all(axis=1) & np.isfinite(ends).all(axis=(1, 2))]
    ends = ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]
    # Degrees that are read as metres shrink a town to a speck.
    if not len(ends) or np.ptp(ends, axis=(0, 1)).max() < size_km / 100:
        raise FormatError("The streets do not cover the network.", _SAME_SYSTEM)
    if len(ends) > MAX_SEGMENTS:
        message = f"More than {MAX_SEGMENTS:,} street segments lie round the network."
        raise FormatError(message, _CLIP)
    return ends


def _meetings(lines: np.ndarray) -> Ints:
    """A row for each two segments that cross, or all but touch."""
    tree, found, count = shapely.STRtree(lines), [], 0
    for first in range(0, len(lines), _BATCH):
        pairs = tree.query(lines[first : first + _BATCH], "dwithin", SNAP_M / 1000).T
        pairs[:, 0] += first
        found.append(pairs[pairs[:, 0] < pairs[:, 1]])
        if (count := count + len(found[-1])) > MAX_MEETINGS:
            raise FormatError(f"The street segments meet more than {MAX_MEETINGS:,} times.", _CLIP)
    return np.concatenate(found)


def _without_fragments(lines: np.ndarray, meetings: Ints) -> Ints:
    """A drive or a car park that joins no street must not capture the bus beside it."""
    joined = sparse.coo_array((np.ones(len(meetings)), meetings.T), shape=(len(lines),) * 2)
    group = connected_components(joined, directed=False)[1]
    group_km = np.bincount(group, shapely.length(lines))
    return np.flatnonzero(group_km[group] >= min(_FRAGMENT_KM, _FRAGMENT_SHARE * group_km.max()))


def _end_points(lines: np.ndarray) -> Floats:
    return shapely.get_coordinates(lines).reshape(-1, 2, 2)


def _both_ways(edges: Ints, places: np.ndarray) -> sparse.csr_array:
    """`places` are complex numbers."""
    edges = edges[edges[:, 0] != edges[:, 1]]
    links = sparse.coo_array((np.ones(len(edges)), edges.T), shape=(len(places),) * 2)
    one, other = (links + links.T).nonzero()
    return sparse.csr_array((abs(places[one] - places[other]), (one, other)), shape=links.shape)
