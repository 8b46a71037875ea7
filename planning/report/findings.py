"""What the study found, and what it leaves open: the page that a planner signs."""

from __future__ import annotations

import math
from typing import NamedTuple

from planning.charts.style import method_name
from planning.investments.plan import Plan
from planning.report import basis, futures
from planning.report.columns import count, counted, money, money_decimals, rounded_down
from planning.study import Study
from planning.ties import Mesh, best_mesh

_AIMS = {
    "topologies": "the most radial topologies",
    "energy": "the least energy not supplied",
    "restoration": "the least load left out over all outages",
}


class Figure(NamedTuple):
    label: str
    value: float
    unit: str
    decimals: int

    @property
    def text(self) -> str:
        return f"{self.value:,.{self.decimals}f}" if math.isfinite(self.value) else "not defined"


def title(study: Study) -> str:
    if study.plan:
        return "Expansion plan"
    return "Plan of ties" if study.meshes else "Network assessment"


def costs(study: Study) -> list[Figure]:
    """Money to spend is kept apart from the value of losses, which nobody is invoiced for."""
    plan = study.plan
    amounts: dict[str, float] = {}
    if plan:
        parts = plan.stages or (plan,)
        amounts["Substations"] = sum(part.substation_cost for part in parts)
        amounts["Lines"] = sum(part.branch_cost for part in parts)
    if study.meshes:
        amounts["Ties"] = best_mesh(study.meshes).cost
    if plan and plan.stages:
        amounts["Investment, as spent"] = sum(amounts.values())
        amounts["Present value of works"] = plan.substation_cost + plan.branch_cost
        amounts["Present value of losses"] = plan.loss_cost
        total = "Present value, without ties" if study.meshes else "Total present value"
        amounts[total] = plan.total_cost
    elif amounts:
        amounts["Investment"] = sum(amounts.values())
    if plan and plan.loss_cost and not plan.stages:
        amounts["Present value of losses"] = plan.loss_cost
        amounts["Investment and losses"] = amounts["Investment"] + plan.loss_cost
    unit = study.case.settings.currency or "currency units"
    return [Figure(label, cost, unit, money_decimals(cost)) for label, cost in amounts.items()]


def performance(study: Study) -> list[Figure]:
    figures = []
    if flow := study.flow:
        figures += [
            Figure("Peak losses", flow.losses_kw, "kW", 1),
            Figure("Lowest voltage", flow.min_voltage_pu, "pu", 4),
        ]
    if study.assessment and (indices := study.assessment.reliability):
        figures += [
            Figure("Interruptions per customer (SAIFI)", indices.saifi, "1/year", 3),
            Figure("Time without supply (SAIDI)", indices.saidi_hours, "h/year", 3),
            Figure("Length of an interruption (CAIDI)", indices.caidi_hours, "h", 3),
            Figure("Availability (ASAI)", 100 * indices.asai, "%", 4),
            Figure("Energy not supplied (ENS)", indices.ens_mwh, "MWh/year", 3),
        ]
    return figures


def conclusions(study: Study) -> list[str]:
    found = []
    if plan := study.plan:
        found += [_works_sentence(plan), _proof_sentence(plan)]
        if savings := futures.saving_sentences(plan):
            found.append(" ".join(savings))
    if study.meshes:
        found.append(_ties_sentence(best_mesh(study.meshes)))
    if study.flow and not basis.violations(study):
        moment = "in every scenario" if study.flows else "at peak demand"
        where = futures.every_state(plan) or moment
        found.append(f"An AC power flow {where} supplies every load within the limits given.")
    if study.assessment and (restoration := study.assessment.restoration):
        text = (
            f"Switching brings all load back after {restoration.fully_restored:,} of "
            f"{counted(len(restoration.outages), 'single outage')}."
        )
        if worst_kw := restoration.worst_unserved_kw:
            text += f" The worst leaves {worst_kw:,.0f} kW out until the repair."
        found.append(text)
    return found


def reservations(study: Study) -> list[str]:
    """What is broken, unproven, assumed or missing in this study, the gravest first."""
    plan, flow, assessment, found = study.plan, study.flow, study.assessment, []
    if flow is None:
        found.append("No power flow was solved: voltages and loadings are not checked.")
    elif broken := basis.violations(study):
        found.append(f"The network fails the AC check in {counted(len(broken), 'place')}.")
    if plan and plan.status != "optimal":
        found.append(
            "The radial plan is not proven the cheapest: another may cost up to "
            f"{_percent_at_most(plan.gap)} less."
        )
    if study.meshes and not best_mesh(study.meshes).proven:
        found.append("The ties are the best found, and not proven the best possible.")
    found += _idle_ties(study)
    if study.case.builtin_conductors and uses_conductors(study):
        found.append(
            "Conductors come from the built-in catalogue. Its ratings and prices are "
            "illustrative, and no basis for a budget."
        )
    if flow:
        lines = flow.branches[flow.branches["current_a"].notna()]
        if unrated := int((~(lines["max_current_a"] < math.inf)).sum()):
            found.append(f"Loading is not checked on {counted(unrated, 'line')} without a rating.")
        if unlimited := int((~(flow.substations["capacity_kva"] < math.inf)).sum()):
            found.append(
                f"Loading is not checked at {counted(unlimited, 'substation')} without a capacity."
            )
    if assessment is None:
        return [*found, "Reliability and restoration were not assessed."]
    if assessment.reliability and assessment.reliability.assumptions:
        found.append("The reliability figures rest partly on assumed data: see Assumptions.")
    if restoration := assessment.restoration:
        if not restoration.limits_checked:
            found.append("Restoration takes every transfer as possible, which is optimistic.")
        if unproven := int((~restoration.outages["proven"]).sum()):
            found.append(
                f"For {counted(unproven, 'outage')} the switching is the best found, not proven: "
                "more load might be restored."
            )
    return [*found, *assessment.notes]


def _idle_ties(study: Study) -> list[str]:
    restoration = study.assessment.restoration if study.assessment else None
    if not study.meshes or restoration is None:
        return []
    used = restoration.ties.loc[restoration.ties["outages"] > 0, "branch"]
    ties = best_mesh(study.meshes).ties
    idle = ties[~ties["branch"].isin(used)]
    if idle.empty:
        return []
    cost = money(idle["cost"].sum(), study.case.settings.currency)
    return [
        f"Chosen ties that restore no load in any outage at peak demand: {len(idle):,} of "
        f"{len(ties):,}. They cost {cost}, and this study shows no benefit from them."
    ]


def uses_conductors(study: Study) -> bool:
    network = study.network
    return bool(network.branches["existing_conductor"].isin(network.conductors["conductor"]).any())


def _works_sentence(plan: Plan) -> str:
    works, parts = plan.works, []
    for work, verb, noun in (
        ("new substation", "builds", "substation"),
        ("enlarge substation", "enlarges", "substation"),
        ("new line", "builds", "line"),
        ("reconductor", "reconductors", "line"),
    ):
        rows = works[works["work"] == work]
        if len(rows):
            size = ""
            if noun == "substation":
                size = f" ({rows['added_kva'].sum():,.0f} kVA)"
            elif rows["length_km"].notna().all():
                size = f" ({rows['length_km'].sum():,.1f} km)"
            parts.append(f"{verb} {counted(len(rows), noun)}{size}")
    steps = [step.branches for step in plan.stages or (plan,)]
    if switched := len({row for lines in steps for row in lines.index[lines["switching"] != ""]}):
        parts.append(f"switches {counted(switched, 'built line')}")
    if not parts:
        return "The radial network needs no works and no switching."
    return f"The radial plan {' and '.join(filter(None, [', '.join(parts[:-1]), parts[-1]]))}."


def _proof_sentence(plan: Plan) -> str:
    currency = plan.case.settings.currency
    cost = f"It costs {money(plan.total_cost, currency)}" + (" with losses" * bool(plan.loss_cost))
    if plan.stages:
        cost += f", as a present value in year {plan.stages[0].year:g},"
    verdict = "is optimal" if plan.status == "optimal" else "is the best found"
    return (
        f"{cost} and {verdict}: no valid plan from these routes, sites and prices costs less than "
        f"{money(rounded_down(plan.bound), currency)}, a gap of at most "
        f"{_percent_at_most(plan.gap)}."
    )


def _ties_sentence(mesh: Mesh) -> str:
    if mesh.proven:
        proof = "No other allowed set does better."
    elif mesh.bound is not None:
        proof = f"No allowed set gives more than {count(mesh.bound, is_limit=True)}."
    else:
        proof = "How far this is from the best set is not known."
    return (
        f"Seeking {_AIMS[mesh.objective]}, the method {method_name(mesh.method)} chose "
        f"{counted(len(mesh.ties), 'normally open tie')}. The number of ways to run the network "
        f"radially is then {count(mesh.topologies)}. {proof}"
    )


def _percent_at_most(fraction: float) -> str:
    return f"{math.ceil(round(fraction * 1e5, 6)) / 1000:g} %"
