"""The best works if each transfer were as good as it can be: dynamic programming on subtrees."""

from planning.improvement.relaxation.front import Front
from planning.improvement.relaxation.lists import Effort, TooManyLabelsError
from planning.improvement.relaxation.solve import Relaxation
from planning.improvement.relaxation.tree import Tree

__all__ = ["Effort", "Front", "Relaxation", "TooManyLabelsError", "Tree"]
