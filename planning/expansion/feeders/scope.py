"""Where the partition into feeders holds."""

from __future__ import annotations

from planning.expansion.support import Feature

# Feeders are listed with their equipment as it stands.
SUPPORTS = (
    Feature.SCENARIOS
    | Feature.EXPORT
    | Feature.EQUIPMENT
    | Feature.SERIES_CAPACITORS
    | Feature.FORCED_LINES
    | Feature.SWITCHING_PRICES
)
