"""Count radial topologies, choose the ties that serve an objective best, and find their worth."""

from planning.ties.ac_check import WithinLimits, within_limits
from planning.ties.benefit import tie_benefit
from planning.ties.counting import count_topologies, digits
from planning.ties.meshing import mesh
from planning.ties.methods import METHODS, PARAMETERS, methods_for
from planning.ties.moves import tie_loop, ties_after
from planning.ties.own import TieTask
from planning.ties.result import OBJECTIVES, Mesh
from planning.ties.runs import RunStatistics, run_statistics
from planning.ties.selection import best_mesh, that_ran
from planning.ties.sizing import tie_sizes
from planning.ties.survey import TieSurvey, survey_ties

__all__ = [
    "METHODS",
    "OBJECTIVES",
    "PARAMETERS",
    "Mesh",
    "RunStatistics",
    "TieSurvey",
    "TieTask",
    "WithinLimits",
    "best_mesh",
    "count_topologies",
    "digits",
    "mesh",
    "methods_for",
    "run_statistics",
    "survey_ties",
    "that_ran",
    "tie_benefit",
    "tie_loop",
    "tie_sizes",
    "ties_after",
    "within_limits",
]
