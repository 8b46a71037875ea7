"""The cheapest radial expansion plan."""

from planning.expansion.solve import ENGINES, expand

__all__ = ["ENGINES", "expand"]
