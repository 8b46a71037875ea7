"""From a solver's numbering back to the case's."""

from __future__ import annotations

from itertools import compress

from planning.case.model import Case
from planning.expansion.offer import Offer
from planning.expansion.problem import ExpansionProblem
from planning.expansion.verify import Solution, closed_branches
from planning.investments.design import Design
from planning.investments.investment import Investment
from planning.investments.lines import NewLine, Reconductor


def design_of(case: Case, offer: Offer, problem: ExpansionProblem, solution: Solution) -> Design:
    """The substations, then the lines, each in the order of the case's rows."""
    conductors, is_built = case.branches["existing_conductor"].tolist(), problem.graph.is_built
    investments: list[Investment] = list(compress(offer.works, solution.built))
    for option in solution.options.tolist():
        branch, line = int(problem.grid.option_branch[option]), problem.options[option]
        if not is_built[branch] or line.conductor != conductors[branch]:
            kind = Reconductor if is_built[branch] else NewLine
            investments.append(kind(branch, line.cost, line.conductor))
    return Design(investments, closed_branches(problem, solution.options) | offer.is_dormant)
