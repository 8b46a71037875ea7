"""The tables that a reader needs, drawn from the study's results."""

from __future__ import annotations

import pandas as pd

from planning.charts.futures import stage_label
from planning.charts.reliability import outage_name, ranked_outages
from planning.charts.style import method_name
from planning.reliability import Restoration
from planning.report.columns import count
from planning.study import Study
from planning.study.wording import shortfall_text
from planning.ties import best_mesh

_OF_FUTURES = ("stage", "year", "binding_scenario", "present_value")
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
    "cost",
    "present_value",
]


def full_bill(study: Study) -> pd.DataFrame:
    """Everything to pay for: the radial plan's works, then the best method's ties."""
    works = study.plan.works.to_dict("records") if study.plan else []
    if study.meshes:
        works += [
            {**tie, "work": "built line as tie" if tie["existing"] else "new tie"}
            | {"element": tie["branch"]}
            for tie in best_mesh(study.meshes).ties.to_dict("records")
        ]
    columns = [
        name
        for name in _BILL_COLUMNS
        if name not in _OF_FUTURES or (study.plan and name in study.plan.works)
    ]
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


def switching(study: Study) -> pd.DataFrame:
    if study.plan is None:
        return pd.DataFrame()
    lines, columns = study.plan.branches, ["switching", "branch", "from_bus", "to_bus"]
    if stages := study.plan.stages:
        lines = pd.concat(stage.branches.assign(stage=stage.name) for stage in stages)
        columns.insert(0, "stage")
    return lines.loc[lines["switching"] != "", columns]


def method_comparison(study: Study) -> pd.DataFrame:
    best, rows = best_mesh(study.meshes), []
    for method, mesh in study.meshes.items():
        row: dict[str, object] = {
            "method": method_name(method) + (" (adopted)" if mesh is best else ""),
            "ties": len(mesh.ties),
            "topologies": count(mesh.topologies),
        }
        if mesh.objective == "topologies":
            row["below_best"] = shortfall_text(mesh, best.proven)
        else:
            row |= {"ens_mwh": mesh.ens_mwh, "unserved_kw": mesh.unserved_kw}
        row |= {"cost": float(mesh.cost), "evaluations": mesh.evaluations}
        rows.append(row | {"seconds": float(mesh.seconds), "proven_best": mesh.proven})
    return pd.DataFrame(rows)


def reliability_comparison(study: Study) -> pd.DataFrame:
    """The network without ties and with each set, where the study has assessed them."""
    rows = [
        {
            "ties": found.network.name,
            "cost": float(found.network.cost),
            "saidi_hours": indices.saidi_hours,
            "ens_mwh": indices.ens_mwh,
            "fully_restored": restoration.fully_restored,
            "unserved_kw": restoration.unserved_kw,
            "proven": restoration.proven,
        }
        for found in study.alternatives
        if (indices := found.assessment.reliability)
        and (restoration := found.assessment.restoration)
    ]
    return pd.DataFrame(rows)


def outages_leaving_load_out(restoration: Restoration) -> pd.DataFrame:
    """Worst first."""
    outages = ranked_outages(restoration).query("unserved_kw > 0")
    limits = zip(outages["limit"], outages["limit_at"], strict=True)
    return outages.assign(
        outage=list(map(outage_name, outages["kind"], outages["element"])),
        held_back_by=[" at ".join(filter(None, limit)) for limit in limits],
    )[["outage", "cut_off_kw", "restored_kw", "unserved_kw", "held_back_by", "proven"]]
