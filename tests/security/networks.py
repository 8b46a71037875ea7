"""Small seeded networks as they stand, with ties enough for most outages but not for all."""

from dataclasses import replace

import numpy as np

from planning.case.futures import design_case
from planning.network.conditions import conditions_of
from planning.network.limits import emergency_limits
from planning.network.model import network_of
from planning.security.rule import rule_of
from tests.expansion.secure_cases import secure_case

LOADS = 5


def built_case(seed, level, rules=()):
    """The tree is closed, and most other routes are ties."""
    case, random = secure_case(seed, level, rules, loads=LOADS), np.random.default_rng(seed)
    buses, branches = case.buses.copy(), case.branches.copy()
    is_tree = (branches.index < LOADS) | (branches.to_bus == "end")
    is_built = is_tree | (random.random(len(branches)) < 0.85)
    branches["status"] = np.select([is_tree, is_built], ["closed", "open"], "candidate")
    heavy = random.random(len(branches)) < np.where(is_tree, 0.95, 0.5)
    branches["existing_conductor"] = np.where(is_built, np.where(heavy, "heavy", "light"), "")
    branches["decision"] = np.where(~is_tree & (branches.decision == "forbid"), "forbid", "")
    buses.loc[0, "capacity_kva"] = np.round(buses.capacity_kva[0] * 2.2)
    buses.loc[1, "capacity_kva"] = np.nan_to_num(buses.capacity_kva[1], nan=buses.expansion_kva[1])
    buses["decision"] = ""
    branches["length_km"] = np.where(is_tree, branches.length_km / 2, branches.length_km)
    return replace(case, buses=buses, branches=branches)


def inputs_of(case):
    """Of an `Inspector`."""
    case = design_case(case)
    network, conditions = network_of(case), conditions_of(case)
    rule, limits = rule_of(case, network.graph), emergency_limits(case.settings)
    return network, rule, conditions.load_p, conditions.demand(0), limits
