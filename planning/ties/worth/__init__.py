"""Where ties meet reliability: choosing them by their worth, and measuring that worth."""

from planning.ties.worth.benefit import tie_benefit
from planning.ties.worth.selection import mesh
from planning.ties.worth.sizing import tie_sizes
from planning.ties.worth.survey import TieSurvey, survey_ties

__all__ = ["TieSurvey", "mesh", "survey_ties", "tie_benefit", "tie_sizes"]
