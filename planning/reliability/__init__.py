"""How often and for how long customers are without supply, given what can be restored."""

from planning.reliability.analysis import study_outages, study_security
from planning.reliability.evaluator import OutageTotals, TieEvaluator
from planning.reliability.result import Reliability

__all__ = ["OutageTotals", "Reliability", "TieEvaluator", "study_outages", "study_security"]
