"""A case in a few lines."""

from __future__ import annotations

from planning.case.futures import stage_case, stage_names
from planning.case.model import Case
from planning.case.schema import TABLES
from planning.presentation.numbers import counted, listed
from planning.presentation.premises import equipment


def facts(case: Case) -> list[tuple[str, str]]:
    buses, settings, status = case.buses, case.settings, case.branches["status"].tolist()
    sites = counted((buses["type"] == "substation").sum(), "substation")
    states = ", ".join(f"{status.count(s):,} {s}" for s in ("closed", "open", "candidate"))
    found = {"Buses": f"{len(buses):,}, of which {sites}", "Branches": f"{len(status):,}: {states}"}
    for number, stage in enumerate(stage_names(case)):
        label = f"Peak demand in stage {stage}" if stage else "Peak demand"
        found[label] = f"{stage_case(case, number).buses['p_kw'].sum():,.0f} kW"
    if generation_kw := buses["generation_kw"].sum():
        running = "all running" if case.scenarios is None else "scaled by scenario"
        found["Generation"] = f"{generation_kw:,.0f} kW, {running}, at unity power factor"
    voltage = f"{settings.nominal_kv:g} kV" if settings.nominal_kv else "nominal_kv not set"
    found["Voltage"] = f"{voltage}, limits {settings.v_min_pu:g} to {settings.v_max_pu:g} pu"
    catalogue = " (built-in catalogue, illustrative)" if case.builtin_conductors else ""
    found["Conductors"] = f"{len(case.conductors):,}{catalogue}"
    if case.scenarios is not None:
        found["Scenarios"] = listed(case.scenarios["scenario"])
    if settings.security != "none":
        from planning.presentation.security import LEVELS  # which imports every analysis

        found["Security asked for"] = LEVELS[settings.security].lower()
    found |= equipment(case)
    for decision, label in (("force", "Forced"), ("forbid", "Forbidden")):
        found[f"{label} by the planner"] = ", ".join(
            name
            for table, column in ((buses, "bus"), (case.branches, "branch"))
            for name in table.loc[table["decision"] == decision, column]
        )
    found["Kept, not used"] = ", ".join(
        f'"{column}" in {name}'
        for name, table in TABLES.items()
        if name != "settings" and getattr(case, name) is not None
        for column, dtype in getattr(case, name).dtypes.items()
        if dtype.kind == "O" and column not in table.column_names
    )
    return [(label, text) for label, text in found.items() if text]
