"""Count radial topologies, choose the ties that serve an objective best, and find their worth."""

from planning.ties.benefit import tie_benefit
from planning.ties.counting import count_topologies, digits
from planning.ties.meshing import mesh
from planning.ties.methods import METHODS, methods_for
from planning.ties.result import OBJECTIVES, Mesh
from planning.ties.selection import best_mesh
from planning.ties.sizing import tie_sizes
from planning.ties.survey import TieSurvey, survey_ties

__all__ = [
    "METHODS",
    "OBJECTIVES",
    "Mesh",
    "TieSurvey",
    "best_mesh",
    "count_topologies",
    "digits",
    "mesh",
    "methods_for",
    "survey_ties",
    "tie_benefit",
    "tie_sizes",
]
