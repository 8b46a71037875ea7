"""The utility's N-1 rule, as the case states it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from planning.arrays import Flags, Floats
from planning.case.model import Case
from planning.case.schema import SETTINGS
from planning.errors import InputError, Problem
from planning.investments.lines import line_options
from planning.investments.substations import substation_works
from planning.network.graph import Graph
from planning.network.per_unit import BASE_KVA
from planning.restoration.switching import max_operations
from planning.restoration.zones import Switchgear, switchgear_of

LEVELS = SETTINGS["security"].choices
_CAPS_AND_FACTORS = {
    "max_line_loading_pct": "emergency_line_factor",
    "max_substation_loading_pct": "emergency_substation_factor",
}


@dataclass(frozen=True, eq=False)
class Rule:
    """In per unit. It is the same in every stage and for every design of one case."""

    level: str
    max_operations: int  # openings and closings after one outage
    max_unserved: float  # after one outage, beyond the exempt load
    needs_backup: Flags  # per bus
    largest_unit: Floats  # per bus; NaN where the substation is lost whole
    switchgear: Switchgear
    routes: Flags  # per branch: it is, or may become, a line that can carry load
    sites: Flags  # per bus: it is, or may become, a source
    survives: Flags  # per bus: it has, or may get, capacity beside its largest unit


def rule_of(case: Case, graph: Graph) -> Rule:
    """Raises `InputError` if normal operation may load anything more than an emergency may."""
    settings = case.settings
    if settings.security != "none":
        _refuse_caps_above_factors(case)
    unit_kva = case.buses["largest_unit_kva"].to_numpy()
    sites, survives = graph.is_source, graph.capacity_kva > unit_kva
    for work in substation_works(case, graph):
        sites[work.row] = True
        survives[work.row] |= work.capacity_kva > np.maximum(unit_kva[work.row], work.added_kva)
    has_impedance = [any(not math.isnan(one.r_ohm) for one in row) for row in line_options(case)]
    is_passable = sites | ~graph.is_substation
    routes = np.array(has_impedance, bool) & ~graph.is_forbidden
    return Rule(
        level=settings.security,
        max_operations=max_operations(settings),
        max_unserved=settings.max_unserved_kw / BASE_KVA,
        needs_backup=case.buses["backup"].to_numpy() != "no",
        largest_unit=unit_kva / BASE_KVA,
        switchgear=switchgear_of(case, graph),
        routes=routes & is_passable[graph.from_bus] & is_passable[graph.to_bus],
        sites=sites,
        survives=survives,
    )


def _refuse_caps_above_factors(case: Case) -> None:
    problems = [
        Problem(
            f"{cap} is {pct:g}, above the {100 * share:g} % that {factor} allows in an emergency.",
            f"Lower it, or raise {factor} to at least {pct / 100:g}.",
            file="settings.csv",
            column=cap,
        )
        for cap, factor in _CAPS_AND_FACTORS.items()
        if (pct := getattr(case.settings, cap)) / 100 > (share := getattr(case.settings, factor))
    ]
    if problems:
        raise InputError(problems)


def with_security(case: Case, level: str | None) -> Case:
    """The case with this level in place of its setting; None keeps the setting."""
    if level is not None and level not in LEVELS:
        remedy = f"Use {SETTINGS['security'].allowed}."
        raise InputError([Problem(f'There is no security level "{level}".', remedy)])
    settings = case.settings
    if level is None or level == settings.security:
        return case
    given = settings.given | {"security"}
    return replace(case, settings=replace(settings, security=level, given=given))
