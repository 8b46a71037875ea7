"""Routes to choose from, proposed from the buses' coordinates."""

from planning.routing.propose import routes

__all__ = ["routes"]
