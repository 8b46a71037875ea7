"""How often each line fails, and for how long: as given, or else assumed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from planning.arrays import Flags, Floats
from planning.case.model import Case

HOURS_PER_YEAR = 8760.0


@dataclass(frozen=True, eq=False)
class Failures:
    """Per branch. The last three count the faults of its transformer too."""

    line_rate: Floats
    is_rate_assumed: Flags
    repair_hours: Floats
    switching_hours: Floats
    rate: Floats
    switched_hours: Floats  # a year, for load that is back after switching
    waiting_hours: Floats  # a year, on top of those, for load that waits for the repair


def failures_of(case: Case) -> Failures:
    branches, settings = case.branches, case.settings
    per_km = _conductor_rates(case)
    is_assumed = np.isnan(per_km * branches["length_km"].to_numpy()) | case.builtin_conductors
    by_length = branches["length_km"] * np.nan_to_num(per_km, nan=settings.failure_rate_per_km_year)
    own = branches["failure_rate_per_year"]
    line_rate = own.fillna(by_length).fillna(settings.failure_rate_per_branch_year).to_numpy()
    repair = branches["repair_hours"].fillna(settings.repair_hours)
    switching = branches["switching_hours"].fillna(settings.switching_hours).to_numpy()
    rates = np.array([line_rate, branches["transformer_failure_rate"].fillna(0.0)])
    repairs = np.array([repair, branches["transformer_repair_hours"].fillna(repair)])
    switched = np.minimum(switching, repairs)  # nobody waits for switching once it is repaired
    return Failures(
        line_rate=line_rate,
        is_rate_assumed=own.isna().to_numpy() & is_assumed,
        repair_hours=repair.to_numpy(),
        switching_hours=switching,
        rate=rates.sum(axis=0),
        switched_hours=(rates * switched).sum(axis=0),
        waiting_hours=(rates * (repairs - switched)).sum(axis=0),
    )


def mwh_per_kw_hour(case: Case) -> float:
    """The energy not supplied when one kW of peak demand is out for an hour."""
    return case.settings.load_factor / 1000


def assumptions(case: Case, in_service: Flags, is_fed: Flags) -> list[str]:
    """A sentence for each figure that the indices use and the case does not give."""
    branches, settings = case.branches, case.settings
    no_rate = in_service & branches["failure_rate_per_year"].isna().to_numpy()
    has_length, has_rate = branches["length_km"].notna(), ~np.isnan(_conductor_rates(case))
    defaults = {
        "failure_rate_per_km_year": ("failures per km a year", no_rate & has_length & ~has_rate),
        "failure_rate_per_branch_year": ("failures a year each", no_rate & ~has_length),
        "repair_hours": ("h to repair", in_service & branches["repair_hours"].isna()),
        "switching_hours": ("h to switch", in_service & branches["switching_hours"].isna()),
    }
    found = [
        f"Assumed for {_lines(lines.sum())}: {getattr(settings, name):g} {what} (setting {name})."
        for name, (what, lines) in defaults.items()
        if lines.any() and (name not in settings.given or name.startswith("failure"))
    ]
    if case.builtin_conductors and (count := (no_rate & has_length & has_rate).sum()):
        found.append(f"Assumed for {_lines(count)}: the built-in conductors' failure rate.")
    if count := (in_service & (branches["disconnector"] == "")).sum():
        found.append(f"Assumed for {_lines(count)}: a disconnector at both ends.")
    if "load_factor" not in settings.given:
        found.append(f"Assumed: a load factor of {settings.load_factor:g} (setting load_factor).")
    buses = case.buses[is_fed]
    if not (buses["customers"] > 0).any():
        found.append("Assumed: one customer at each bus with demand (column customers).")
    elif count := (buses["customers"].isna() & (buses["p_kw"] > 0)).sum():
        found.append(f"Assumed: no customers where that cell is blank ({count:,} with demand).")
    return found


def _conductor_rates(case: Case) -> Floats:
    rates = case.conductors.set_index("conductor")["failure_rate_per_km_year"]
    return rates.reindex(case.branches["existing_conductor"]).to_numpy(float)


def _lines(count: int) -> str:
    return "1 line" if count == 1 else f"{count:,} lines"
