"""Proposed routes, in words."""

from __future__ import annotations

from planning.case.model import Case


def routes_added(case: Case, extended: Case) -> str:
    added = extended.branches[len(case.branches) :]
    if added.empty:
        return "There is no further route to propose."
    counts = added["description"].value_counts().sort_index()
    purposes = ", ".join(f"{purpose} {count:,}" for purpose, count in counts.items())
    routes = f"{len(added):,} routes" if len(added) > 1 else "1 route"
    return f"Proposed {routes}, {added['length_km'].sum():,.1f} km in all. By purpose: {purposes}."
