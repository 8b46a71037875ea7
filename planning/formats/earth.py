"""Positions as longitude and latitude."""

from __future__ import annotations

import math

Position = tuple[float, float]
EARTH_RADIUS_KM = 6371.0088


def is_in_degrees(position: Position) -> bool:
    return abs(position[0]) <= 180 and abs(position[1]) <= 90


def distance_km(start: Position, end: Position) -> float:
    """Along a great circle."""
    lon1, lat1, lon2, lat2 = map(math.radians, (*start, *end))
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))
