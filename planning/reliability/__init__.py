"""What the ties are worth: reliability indices, and restoration after every single outage."""

from planning.reliability.analysis import study_outages
from planning.reliability.evaluator import TieEvaluator, Worth
from planning.reliability.result import Reliability, Restoration

__all__ = ["Reliability", "Restoration", "TieEvaluator", "Worth", "study_outages"]
