"""Summaries of a network, and of what is found about it as it stands."""

from __future__ import annotations

from planning.case.futures import design_state, scenario_scales
from planning.case.model import Case
from planning.powerflow.result import PowerFlow
from planning.presentation import cases, flows, loops, outages, security
from planning.presentation.numbers import Figure, count, counted
from planning.presentation.summaries.layout import Summaries, Summary
from planning.presentation.tie_counts import within_limits_text
from planning.reliability import Reliability
from planning.restoration import Restoration
from planning.security.result import Security
from planning.study import Assessment, Opening
from planning.ties.counting import counted_ties


def of_case(case: Case) -> Summary:
    notes = [str(warning) for warning in case.warnings]
    return Summary(f"Case {case.name}", figures=cases.facts(case), notes=notes)


def of_flow(flow: PowerFlow) -> Summary:
    return Summary(
        f"Power flow: {_limits(len(flow.violations))}",
        figures=flows.flow_figures(flow, "Losses"),
        notes=list(map(str, flow.violations)),
        table=flow.substations,
    )


def of_reliability(indices: Reliability) -> Summary:
    figures = outages.index_figures(indices)
    return Summary("Reliability", figures=figures, notes=indices.assumptions)


def of_restoration(restoration: Restoration) -> Summary:
    proof = "proven best" if restoration.proven else "the best found, not proven best"
    return Summary(
        "Restoration",
        [f"{outages.restoration_sentence(restoration)} The switching is {proof}."],
        notes=restoration.notes,
        table=outages.outages_leaving_load_out(restoration),
    )


def of_security(verdict: Security) -> Summary:
    verdicts = {"": verdict}
    said = security.statement(verdicts)
    return Summary(
        f"Security: {security.brief(verdicts)}",
        [said.detail, said.exempt, security.rule_sentence(verdicts)],
        notes=said.notes,
        table=next(iter(security.evidence(verdicts).values()), None),
    )


def of_assessment(found: Assessment) -> Summary:
    topologies = count(found.topologies)
    if found.topologies > 1:
        topologies += f", each with {counted(counted_ties(found.case), 'line')} open"
    figures: list[Figure | tuple[str, str]] = [("Radial topologies", topologies)]
    if found.within_limits:
        figures.append(
            ("Of those, within limits", within_limits_text(found.within_limits, found.case))
        )
    if state := design_state(found.case):
        figures.append(("Figures are for", state))
    if found.flow:
        figures += flows.flow_figures(found.flow)
    if found.reliability:
        figures += outages.index_figures(found.reliability)
    if found.security:
        figures.append(("Security", security.brief({"": found.security})))
    sentences = [
        loops.loops_sentence(found.loops),
        loops.unsupplied_sentence(found.unsupplied),
        outages.restoration_sentence(found.restoration) if found.restoration else "",
    ]
    notes = [*found.notes, *(found.reliability.assumptions if found.reliability else ())]
    heading = f"Assessment of {found.case.name}: {limits_kept(found)}"
    return Summary(heading, sentences, figures, notes)


def limits_kept(found: Assessment) -> str:
    if found.flows:
        scenarios = counted(len(scenario_scales(found.case)), "scenario")
        return f"{_limits(found.violation_count)} in {scenarios}"
    return _limits(found.violation_count) if found.flow else "limits not checked"


def of_opening(opening: Opening) -> Summary:
    said = (loops.opening_sentence, loops.proof_sentence, loops.limits_sentence)
    return Summary(
        f"Opening the loops of {opening.case.name}",
        [sentence(opening) for sentence in said],
        table=loops.opened_lines(opening),
    )


def _limits(broken: int) -> str:
    return f"{counted(broken, 'limit')} broken" if broken else "all limits kept"


SUMMARIES: Summaries = {
    Case: of_case,
    PowerFlow: of_flow,
    Reliability: of_reliability,
    Restoration: of_restoration,
    Security: of_security,
    Assessment: of_assessment,
    Opening: of_opening,
}
