"""Count radial topologies, and choose the ties that serve an objective best."""

from planning.meshing.counting import count_topologies, digits
from planning.meshing.request import METHODS, methods_for
from planning.meshing.result import OBJECTIVES, Mesh
from planning.meshing.selection import best_mesh

__all__ = [
    "METHODS",
    "OBJECTIVES",
    "Mesh",
    "best_mesh",
    "count_topologies",
    "digits",
    "methods_for",
]
