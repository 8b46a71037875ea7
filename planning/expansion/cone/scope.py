"""Where the cone relaxation holds."""

from __future__ import annotations

from planning.expansion.support import Feature

SUPPORTS = (
    Feature.SCENARIOS
    | Feature.EXPORT
    | Feature.EQUIPMENT
    | Feature.SERIES_CAPACITORS
    | Feature.NEW_DEVICES
    | Feature.FORCED_LINES
    | Feature.SWITCHING_PRICES
)
