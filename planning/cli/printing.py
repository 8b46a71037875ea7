"""Results on the terminal. Whatever depends on the clock goes to standard error."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from planning.case.futures import design_state
from planning.case.model import Case
from planning.cli.printing_case import print_case
from planning.cli.printing_improvement import print_improvement
from planning.cli.printing_questions import print_alternatives, print_proposal, print_why
from planning.cli.printing_ties import print_meshes, topology_figures
from planning.cli.terminal import (
    say,
    say_assumptions,
    say_figures,
    say_heading,
    say_notes,
    say_table,
    tell,
)
from planning.control import DEFAULT_GAP
from planning.errors import Problem
from planning.plan import Plan
from planning.presentation import (
    flows,
    futures,
    loops,
    outages,
    plans,
    price,
    security,
    studies,
    ties,
    works,
)
from planning.presentation.numbers import in_full
from planning.presentation.tables import tabulate
from planning.study import Assessment, Opening, Study, compare
from planning.study.assumptions import behind_improvement, behind_sweep, behind_ties
from planning.study.scenarios import scenario_figures
from planning.study.security_price import SecurityPrice
from planning.study.verdicts import is_closest
from planning.sweeps import Sweep
from planning.ties import best_mesh

_MAX_LISTED = 15
_WORST_LISTED = 5
_MAX_INPUTS_LISTED = 30
_MAX_OUTAGES_LISTED = 300


def print_study(study: Study) -> None:
    print_case(study.case)
    say_notes([studies.stopped_sentence(study)])
    unsaid = list(study.assumptions)

    def take(only: Sequence[Problem] | None = None) -> list[Problem]:
        """Each assumption stands once, beside the first result that rests on it."""
        wanted = set(unsaid if only is None else only)
        taken = [each for each in unsaid if each in wanted]
        unsaid[:] = [each for each in unsaid if each not in wanted]
        return taken

    if study.proposal:
        print_proposal(study, take() if study.is_of_proposal else ())
        if study.is_of_proposal and study.plan and not (study.meshes or study.whys or study.sweep):
            return  # the plan is there to stand beside it, and has done so
    if study.opening:
        _print_opening(study.opening, take())
    if plan := study.plan:
        gap = study.options.get("gap")
        _print_plan(plan, gap if isinstance(gap, float) else max(DEFAULT_GAP, plan.gap), take())
    if study.meshes:
        print_meshes(study.meshes, take(behind_ties(best_mesh(study.meshes))))
    if found := study.improvement:
        print_improvement(
            found, take(behind_improvement(found)), is_assessed=bool(study.assessment)
        )
    if not study.assessment:
        say_assumptions(take())
    else:
        _print_network(study.assessment, topology_figures(study), take())
        _print_outages(study.assessment)
    if study.tie_sizes is not None:
        say_table("The ties in restoration", tabulate(study.tie_sizes))
        say_notes([ties.idle_sentence(study.tie_sizes, study.case)])
    if study.security:
        _print_security(study)
    if study.security_price:
        _print_price(study.security_price)
    for why in study.whys:
        print_why(why)
    if study.sweep:
        say_heading(f"Sweep over {', '.join(study.sweep.varied)}")
        print_sweep(study.sweep, study.case)


def _print_opening(opening: Opening, assumed: Sequence[Problem]) -> None:
    say_heading("Opening the loops")
    say_notes([loops.opening_sentence(opening), loops.proof_sentence(opening)], style="")
    say_notes([loops.limits_sentence(opening)], "red")
    say_assumptions(assumed)
    say_table("Lines to open", tabulate(loops.opened_lines(opening)))


def _print_plan(plan: Plan, asked_gap: float, assumed: Sequence[Problem]) -> None:
    currency = plan.case.settings.currency
    status = f"feasible, not proven the cheapest. {plans.proof_sentence(plan)}"
    if is_closest(plan):
        status = f"NOT SECURE, only the closest found. {plans.proof_sentence(plan)}"
    elif plans.is_optimal(plan):  # its bound differs from run to run
        within_pct = 100 * min(asked_gap, DEFAULT_GAP)
        status = f"optimal: no {plans.rivals(plan)} is more than {within_pct:g}% cheaper"
    elif plan.status == "optimal":
        status = f"{plans.optimal(plan)}. {plans.proof_sentence(plan)}"
    say_heading("Expansion")
    say_figures([*plans.cost_figures(plan), ("Status", status)])
    say_notes([plans.works_sentence(plan)], style="")
    say_notes(plan.notes)
    say_assumptions(assumed)
    for title, bill in works.bills_by_stage(Study(plan.original, plan)):
        shown = tabulate(bill.drop(columns=["from_bus", "to_bus"]), currency)
        say_table(f"Bill of works: {title}".rstrip(": "), shown, "Nothing needs to be built.")
    say_table("Switching of built lines", tabulate(works.switching(plan)))
    if plan.stages:
        say_table("Spending", tabulate(futures.spending_table(plan), currency))
        say_notes([futures.present_value_note(plan), *futures.saving_sentences(plan)], style="")
    print_alternatives(plan)
    tell(
        f"Expansion took {plan.seconds:.1f} s, with a first plan after "
        f"{plan.first_plan_seconds:.1f} s. {plans.proof_sentence(plan)}"
    )


def _print_network(
    assessment: Assessment, figures: list[tuple[str, str]], assumed: Sequence[Problem]
) -> None:
    flow, broken = assessment.flow, assessment.violation_count
    if state := design_state(assessment.case):
        figures.append(("Figures are for", state))
    if flow:
        kept = "all kept, in every scenario" if assessment.flows else "all kept"
        figures.append(("Limits", f"{broken:,} broken" if broken else kept))
    say_heading("Network")
    say_figures([*figures, *(flows.flow_figures(flow) if flow else ())])
    say_assumptions(assumed)
    say_notes([loops.loops_sentence(assessment.loops), loops.phase_note(assessment.loops)])
    say_notes(assessment.notes)
    say_notes([loops.unsupplied_sentence(assessment.unsupplied)])
    say_notes(assessment.listed_violations[:_MAX_LISTED], "red")
    if broken > _MAX_LISTED:
        say(f"  ... and {broken - _MAX_LISTED:,} more; see the files of --out.")
    say_table("Loops", tabulate(loops.loops_in_brief(assessment.loops), max_rows=_MAX_LISTED))
    if assessment.flows:
        say_table("Scenarios", tabulate(scenario_figures(assessment.flows), max_rows=_MAX_LISTED))
    if flow:
        say_table("Substations", tabulate(flow.substations))
    if assessment.hosting is not None:
        for what in ("load", "generation"):
            least = tabulate(flows.tightest(assessment.hosting, what).head(3))
            say_table(f"Hosting capacity: the buses with least room for {what}", least)
        if not assessment.flows:
            say("  At peak load. Light load may allow less generation: add it to scenarios.csv.")


def _print_outages(assessment: Assessment) -> None:
    if indices := assessment.reliability:
        say_heading("Reliability")
        say_figures(outages.index_figures(indices))
        say_notes(indices.assumptions)
    if restoration := assessment.restoration:
        proven, total = int(restoration.outages["proven"].sum()), len(restoration.outages)
        proof = f"proven best for {proven:,} outages, the best found for {total - proven:,}"
        left_out = f"{restoration.unserved_kw:,.0f} kW over all outages"
        say_heading("Restoration after each single outage")
        say_figures(
            [
                ("Fully restored", f"{restoration.fully_restored:,} of {total:,} outages"),
                ("Left out", f"{left_out}, {restoration.worst_unserved_kw:,.0f} kW in the worst"),
                ("Switching", "proven best" if restoration.proven else proof),
            ]
        )
        say_notes(restoration.notes)
        worst = outages.outages_leaving_load_out(restoration).head(_WORST_LISTED)
        say_table("Worst outages", tabulate(worst))


def _print_security(study: Study) -> None:
    verdicts = study.verdicts
    say_heading("Security")
    said = security.statement(verdicts)
    say_notes([said.headline], "green" if said.tone == "secure" else "bold red")
    say_notes([said.detail, said.exempt, security.rule_sentence(verdicts)], style="")
    if said.needs_routes:
        say_notes(["`feederplan routes CASE OUT` proposes routes that could back it up."])
    say_notes(said.notes)
    for title, table in security.evidence(verdicts).items():
        say_table(title, tabulate(table, max_rows=_MAX_OUTAGES_LISTED))
        if len(table) > _MAX_OUTAGES_LISTED:
            say("  The files of --out list them all.")


def _print_price(found: SecurityPrice) -> None:
    currency = found.networks[0].settings.currency
    say_table("The price of security", tabulate(price.side_by_side(found, in_full), currency))
    say_notes([price.sentence(found), *price.notes(found)], style="")
    say_table("Works that differ from the least-cost plan", tabulate(price.works(found), currency))


def print_comparison(first: Study, second: Study, paths: tuple[Path, Path]) -> None:
    comparison = compare(first, second)
    say_figures([("First", str(paths[0])), ("Second", str(paths[1]))])
    say_notes(comparison.notes)
    say_table("Figures", tabulate(studies.figure_texts(comparison, in_full)))
    say_assumptions(studies.compared_assumptions(first, second))
    currency = " / ".join(sorted({one.case.settings.currency for one in (first, second)} - {""}))
    works = tabulate(studies.differing_works(comparison), currency)
    say_table("Works that differ", works, "None.")
    inputs = tabulate(comparison.inputs, max_rows=_MAX_INPUTS_LISTED)
    say_table("Inputs that differ", inputs, "None.")


def print_sweep(sweep: Sweep, case: Case) -> None:
    say_table("Runs", tabulate(studies.shown_sweep(sweep, in_full), sweep.currency))
    say_assumptions(behind_sweep(case, sweep.varied))
    say_notes(studies.run_notes(sweep))
    if len(sweep.plans):
        title = f"Works in every plan ({len(sweep.plans):,} of {len(sweep.runs):,} runs have one)"
        common = studies.sweep_works(sweep.common_works).drop(columns=["plans", "share_pct"])
        say_table(title, tabulate(common, sweep.currency), "None.")
