"""What is to be built and switched, as tables."""

from __future__ import annotations

import pandas as pd

from planning.plan import Plan
from planning.presentation.futures import stage_label
from planning.presentation.outages import needing_outage
from planning.study import Study
from planning.study.stages import switched_lines
from planning.ties import best_mesh

_OPTIONAL = ("stage", "year", "binding_scenario", "needed_for", "present_value")
_BILL_COLUMNS = [
    "stage",
    "year",
    "work",
    "element",
    "from_bus",
    "to_bus",
    "length_km",
    "from_conductor",
    "conductor",
    "added_kva",
    "binding_scenario",
    "needed_for",
    "cost",
    "present_value",
]


def plan_bill(plan: Plan) -> pd.DataFrame:
    """`Plan.works`, with the outage that needs each in words."""
    if "outage" not in (works := plan.works):
        return works
    needs = list(map(needing_outage, works["outage_kind"], works["outage"]))
    return works.drop(columns=["outage", "outage_kind"]).assign(needed_for=needs)


def full_bill(study: Study) -> pd.DataFrame:
    """Everything to pay for: the radial plan's works, then the best method's ties."""
    planned = plan_bill(study.plan) if study.plan else pd.DataFrame()
    works = planned.to_dict("records")
    if study.meshes:
        works += [
            {**tie, "work": "built line as tie" if tie["existing"] else "new tie"}
            | {"element": tie["branch"]}
            for tie in best_mesh(study.meshes).ties.to_dict("records")
        ]
    columns = [name for name in _BILL_COLUMNS if name not in _OPTIONAL or name in planned]
    bill = pd.DataFrame(works, columns=columns)
    numbers = ["year", "length_km", "added_kva", "cost", "present_value"]
    texts = {name: "" for name in columns if name not in numbers}
    kinds = {name: float if name in numbers else "string" for name in columns}
    return bill.astype(kinds).fillna(texts).astype(dict.fromkeys(texts, object))


def bills_by_stage(study: Study) -> list[tuple[str, pd.DataFrame]]:
    """The full bill as spent, in titled parts; one without a title where there are no stages."""
    bill = full_bill(study)
    if not (study.plan and study.plan.stages):
        return [("", bill)]
    titles = {stage.name: f"Stage {stage_label(stage)}" for stage in study.plan.stages}
    if (bill["stage"] == "").any():
        titles[""] = "Ties, chosen for the last stage"
    as_spent = bill.drop(columns=["stage", "year", "present_value"])
    return [(title, as_spent[bill["stage"] == name]) for name, title in titles.items()]


def switching(plan: Plan) -> pd.DataFrame:
    lines, columns = plan.branches, ["switching", "branch", "from_bus", "to_bus"]
    if stages := plan.stages:
        lines = pd.concat(stage.branches.assign(stage=stage.name) for stage in stages)
        columns.insert(0, "stage")
    return switched_lines(lines)[columns]
