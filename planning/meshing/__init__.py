"""Stage 2: count radial topologies, and choose the ties that give the most."""

from planning.meshing.counting import count_topologies, digits
from planning.meshing.result import OBJECTIVES, Mesh
from planning.meshing.selection import METHODS, best_mesh, mesh

__all__ = ["METHODS", "OBJECTIVES", "Mesh", "best_mesh", "count_topologies", "digits", "mesh"]
