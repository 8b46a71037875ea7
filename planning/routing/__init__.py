"""Routes to choose from, proposed from the buses' coordinates."""

from planning.routing.proposal import StreetFile, propose, routes
from planning.routing.sketch import is_proposed

__all__ = ["StreetFile", "is_proposed", "propose", "routes"]
