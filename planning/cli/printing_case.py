"""A case on the terminal. Apart from the results, so that `check` imports no analysis."""

from planning.case.model import Case
from planning.cli.terminal import say, say_figures
from planning.presentation import cases, premises


def print_case(case: Case) -> None:
    say(f"Case {case.name}", "bold")
    say_figures([*cases.facts(case), *premises.rules(case, only_given=True)])
