"""What a radial plan costs, does and proves."""

from __future__ import annotations

from planning.investments.plan import Plan
from planning.presentation.futures import every_state
from planning.presentation.numbers import (
    Figure,
    cost_figure,
    counted,
    money,
    percent_at_most,
    rounded_down,
)


def cost_figures(plan: Plan) -> list[Figure]:
    """The total, then its parts."""
    basis = ", present value" if plan.stages else ""
    costs = {
        "Total present value" if plan.stages else "Total cost": plan.total_cost,
        f"Substations{basis}": plan.substation_cost,
        f"Lines{basis}": plan.branch_cost,
        f"Cost of losses{basis}": plan.loss_cost,
    }
    return [cost_figure(*each, plan.case.settings.currency) for each in costs.items()]


def proof_sentence(plan: Plan) -> str:
    check = f"AC check {every_state(plan)}".strip()
    return (
        f"It passed the {check}, and no valid plan from these routes, sites and prices costs less "
        f"than {money(rounded_down(plan.bound), plan.case.settings.currency)}, a gap of at most "
        f"{percent_at_most(plan.gap)}."
    )


def works_sentence(plan: Plan) -> str:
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
