"""SAIFI, SAIDI, CAIDI, ASAI and energy not supplied, from the outcome of each zone's faults."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from planning.reliability.failures import (
    HOURS_PER_YEAR,
    Failures,
    assumptions,
    failures_of,
    mwh_per_kw_hour,
)
from planning.reliability.result import Reliability
from planning.restoration.outages import COLLAPSE_NOTE, Outages
from planning.restoration.switching import Restored


def reliability_of(outages: Outages, results: list[Restored], is_finished: bool) -> Reliability:
    failures = failures_of(outages.case)
    buses = _bus_table(outages, failures, results)
    branches = _branch_table(outages, failures, results)
    saifi, saidi_hours = float(branches["saifi"].sum()), float(branches["saidi_hours"].sum())
    assumed = assumptions(outages.case, outages.in_service, outages.forest.is_energised)
    if not outages.is_electrical:
        assumed.append("Assumed: every transfer is possible, as there is no power flow.")
    if outages.has_collapsed:
        assumed.append(COLLAPSE_NOTE)
    if not is_finished:
        assumed.append("The search for switching was cut short, so durations may be overstated.")
    return Reliability(
        saifi=saifi,
        saidi_hours=saidi_hours,
        caidi_hours=saidi_hours / saifi if saifi else math.nan,
        asai=1 - saidi_hours / HOURS_PER_YEAR,
        ens_mwh=float(branches["ens_mwh"].sum()),
        buses=buses,
        feeders=_feeder_table(buses),
        branches=branches,
        assumptions=tuple(assumed),
    )


def _bus_table(outages: Outages, failures: Failures, results: list[Restored]) -> pd.DataFrame:
    case, forest = outages.case, outages.forest
    rate, switched, waiting = map(
        outages.per_zone, (failures.rate, failures.switched_hours, failures.waiting_hours)
    )
    interruptions, hours = np.zeros((2, len(case.buses)))
    for zone, restored in enumerate(results):
        interrupted = outages.interrupted(zone, restored)
        interruptions[interrupted] += rate[zone]
        hours[interrupted] += switched[zone]
        hours[restored.dark] += waiting[zone]
    head_branch = np.append(forest.parent_branch, -1)[forest.head]
    table = pd.DataFrame(
        {
            "bus": case.buses["bus"],
            "substation": case.buses["bus"].to_numpy()[forest.source],
            "feeder": np.append(case.branches["branch"].to_numpy(), "")[head_branch],
            "customers": outages.customers,
            "p_kw": outages.p_kw,
            "saifi": interruptions,
            "saidi_hours": hours,
            "ens_mwh": hours * outages.p_kw * mwh_per_kw_hour(outages.case),
        }
    )
    return _with_ratios(table[forest.is_energised].reset_index(drop=True))


def _feeder_table(buses: pd.DataFrame) -> pd.DataFrame:
    weighed = ["saifi", "saidi_hours"]
    fed = buses[buses["feeder"] != ""].copy()
    fed[weighed] = fed[weighed].mul(fed["customers"], axis="index")
    groups = fed.groupby(["feeder", "substation"], sort=False, as_index=False)
    table = groups[["customers", "p_kw", *weighed, "ens_mwh"]].sum()
    table[weighed] = table[weighed].div(table["customers"], axis="index")
    return _with_ratios(table)


def _with_ratios(table: pd.DataFrame) -> pd.DataFrame:
    return table.drop(columns="ens_mwh").assign(
        caidi_hours=table["saidi_hours"] / table["saifi"],
        asai=1 - table["saidi_hours"] / HOURS_PER_YEAR,
        ens_mwh=table["ens_mwh"],
    )


def _branch_table(outages: Outages, failures: Failures, results: list[Restored]) -> pd.DataFrame:
    weights = np.array([outages.customers, outages.p_kw])
    interrupted, dark = np.zeros((2, len(results), 2))
    for zone, restored in enumerate(results):
        interrupted[zone] = weights[:, outages.interrupted(zone, restored)].sum(axis=1)
        dark[zone] = weights[:, restored.dark].sum(axis=1)
    interrupted, dark = interrupted[outages.zoning.of_branch].T, dark[outages.zoning.of_branch].T
    customer_hours, kwh = failures.switched_hours * interrupted + failures.waiting_hours * dark
    table = outages.case.branches[["branch", "from_bus", "to_bus"]].assign(
        failure_rate_per_year=failures.line_rate,
        repair_hours=failures.repair_hours,
        switching_hours=failures.switching_hours,
        rate_assumed=failures.is_rate_assumed,
        saifi=failures.rate * interrupted[0] / outages.customers.sum(),
        saidi_hours=customer_hours / outages.customers.sum(),
        ens_mwh=kwh * mwh_per_kw_hour(outages.case),
    )
    return table[outages.in_service].reset_index(drop=True)
