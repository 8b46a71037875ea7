"""What a radial plan costs, does and proves."""

from __future__ import annotations

from planning.investments.design import WORKS
from planning.plan import Plan
from planning.presentation.futures import every_state
from planning.presentation.numbers import (
    Figure,
    cost_figure,
    counted,
    money,
    percent_at_most,
    rounded_down,
)

_DOING = {  # by work; one that is not listed goes by its name in the bill
    "new substation": "builds",
    "enlarge substation": "enlarges",
    "new line": "builds",
    "reconductor": "reconductors",
}


def cost_figures(plan: Plan) -> list[Figure]:
    """The total, then its parts."""
    basis = ", present value" if plan.stages else ""
    costs = {
        "Total present value" if plan.stages else "Total cost": plan.total_cost,
        f"Substations{basis}": plan.substation_cost,
        f"Lines{basis}": plan.branch_cost,
        f"Cost of losses{basis}": plan.loss_cost,
    }
    if plan.switchings or plan.switching_cost:
        costs[f"Cost of {counted(plan.switchings, 'switching')}{basis}"] = plan.switching_cost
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
    for work, kind in WORKS.items():
        rows, is_site = works[works["work"] == work], kind.place == "substation"
        sizes = rows["added_kva" if is_site else "length_km"]
        size = f" ({sizes.sum():,.0f} kVA)" if is_site else f" ({sizes.sum():,.1f} km)"
        if len(rows):
            places = counted(len(rows), "substation" if is_site else "line")
            parts.append(
                f"{_DOING.get(work, f'{work}:')} {places}{size * bool(sizes.notna().all())}"
            )
    steps = [step.branches for step in plan.stages or (plan,)]
    if switched := len({row for lines in steps for row in lines.index[lines["switching"] != ""]}):
        parts.append(f"switches {counted(switched, 'built line')}")
    if not parts:
        return "The radial network needs no works and no switching."
    return f"The radial plan {' and '.join(filter(None, [', '.join(parts[:-1]), parts[-1]]))}."
