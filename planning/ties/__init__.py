"""Count radial topologies, and choose the ties that serve an objective best."""

from planning.ties.counting import count_topologies, digits
from planning.ties.request import METHODS, methods_for
from planning.ties.result import OBJECTIVES, Mesh
from planning.ties.selection import best_mesh

__all__ = [
    "METHODS",
    "OBJECTIVES",
    "Mesh",
    "best_mesh",
    "count_topologies",
    "digits",
    "methods_for",
]
