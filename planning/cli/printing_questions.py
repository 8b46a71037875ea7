"""A priced proposal, the answer to why, and a plan's alternatives, on the terminal."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from planning.cli.terminal import say_assumptions, say_heading, say_notes, say_table
from planning.errors import Problem
from planning.plan import Plan
from planning.presentation import proposal as proposals
from planning.presentation import why as whys
from planning.presentation import works
from planning.presentation.tables import tabulate
from planning.study import Study
from planning.study.why import Why
from planning.study.why_results import WHY_FOLDER


def print_proposal(study: Study, assumed: Sequence[Problem]) -> None:
    proposal, plan = study.proposal, study.plan
    assert proposal is not None
    currency = proposal.case.settings.currency
    say_heading("Proposal")
    say_notes([proposals.answer(proposal, plan)], "green" if proposal.valid else "bold red")
    say_notes(proposals.violations(proposal), "red")
    say_notes(proposals.sentences(proposal, plan), style="")
    say_notes(
        [*proposal.notes, *(proposal.reliability.assumptions if proposal.reliability else ())]
    )
    say_assumptions(assumed)
    figures = tabulate(proposals.side_by_side(study))
    say_table("Its figures", figures._replace(is_number=[False, True, True, True]))
    say_notes([proposals.figures_note(proposal)], style="")
    say_table("Its bill of works", tabulate(proposals.bill(proposal), currency))
    say_table("Its switching of built lines", tabulate(works.switching(proposal)))
    if rival := proposals.rival_of(proposal, plan):
        differing = tabulate(proposals.differing_works(proposal, rival), currency)
        say_table(f"Where it differs from {proposals.rival_name(rival)}", differing, "Nowhere.")


def print_why(why: Why, out: Path | None = None) -> None:
    say_heading(whys.heading(why))
    say_notes(whys.sentences(why), style="")
    if why.otherwise and whys.is_cheaper(why.otherwise, why.plan) and not why.decision:
        folder = (out or Path("DIR")) / WHY_FOLDER
        first = "" if out else "ask again with --out DIR, and "
        say_notes([f"To do so, {first}give expand or plan --start {folder}"], style="")
    say_notes(whys.violations(why), "red")
    say_notes(why.notes)
    say_table("What changes", tabulate(whys.changes(why), why.plan.case.settings.currency))


def print_alternatives(plan: Plan) -> None:
    if plan.alternatives:
        say_table("Alternatives", tabulate(whys.alternatives(plan), plan.case.settings.currency))
        say_notes(whys.alternatives_sentences(plan), style="")
