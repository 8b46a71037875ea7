"""Which prices are placeholders, so that no cost that rests on them goes unlabelled."""

from __future__ import annotations

from planning.case.model import Case


def assumed_prices(case: Case) -> dict[str, tuple[str, ...]]:
    """The names of the "conductors" and "substations" with such a price; empty if none has one."""
    conductors, sizes = case.conductors, case.substation_options
    is_assumed = (conductors["price_assumed"] == "yes") | case.builtin_conductors
    found = {}
    if _may_string_conductors(case):
        found["conductors"] = tuple(conductors["conductor"][is_assumed])
    if sizes is not None:
        found["substations"] = tuple(sizes["bus"][sizes["price_assumed"] == "yes"].unique())
    return {kind: names for kind, names in found.items() if names}


def _may_string_conductors(case: Case) -> bool:
    branches = case.branches
    is_untyped = branches["existing_conductor"] == ""
    is_kept = is_untyped & (branches["r_ohm"].notna() | branches["x_ohm"].notna())
    if case.settings.replace_untyped_lines == "yes":
        is_kept &= branches["status"] == "candidate"
    return bool((branches["length_km"].notna() & ~is_kept).any())
