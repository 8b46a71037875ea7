"""Where ties meet reliability: choosing them by their worth, and measuring that worth."""

from planning.study.worth.benefit import tie_benefit
from planning.study.worth.selection import mesh
from planning.study.worth.sizing import tie_sizes
from planning.study.worth.survey import TieSurvey, survey_ties

__all__ = ["TieSurvey", "mesh", "survey_ties", "tie_benefit", "tie_sizes"]
