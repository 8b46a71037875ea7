"""The cheapest radial expansion plan."""

from planning.expansion.open_model.building import build_model
from planning.expansion.solve import ENGINES, expand

__all__ = ["ENGINES", "build_model", "expand"]
