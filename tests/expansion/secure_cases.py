"""Seeded small cases in which the N-1 rule, and each of the utility's rules, decides the plan."""

import numpy as np
import pandas as pd

from tests.typed_cases import typed_case

CONDUCTORS = pd.DataFrame(
    [("light", 1.1, 0.42, 90, 9000), ("heavy", 0.35, 0.36, 200, 17000)],
    columns=["conductor", "r_ohm_km", "x_ohm_km", "max_current_a", "cost_per_km"],
)
SECURITY_RULES = (
    "emergency ratings",
    "emergency voltages",
    "operations",
    "unserved",
    "no backup",
    "largest unit",
    "tie switch",
    "bay",
    "switching",
    "fixed",
    "decisions",
    "zones",
    "junctions",
    "spur",
    "losses",
    "loading",
    "scenarios",
    "generation",
    "equipment",
    "stages",
)


def secure_case(seed, level, rules=(), *, loads=4):
    """Two substations, the second often a site. The same seed gives the same network, whatever
    the rules, so that the effect of each can be seen.
    """
    random = np.random.default_rng(seed)
    names = [f"b{number}" for number in range(loads)]
    p_kw = random.integers(250, 1000, loads)
    total_kva = round(p_kw.sum() / 0.9)
    is_site = random.random() < 0.5
    installed = [random.uniform(0.7, 1.3), np.nan if is_site else random.uniform(0.5, 1.2)]
    added = [random.uniform(0.5, 0.9), random.uniform(1.1, 1.4)]
    substations = {
        "bus": ["S", "T"],
        "type": "substation",
        "capacity_kva": np.round(total_kva * np.array(installed)),
        "expansion_kva": np.round(total_kva * np.array(added)),
        "expansion_cost": 1000 * random.integers(5, 40, 2),
    }
    buses = pd.concat([pd.DataFrame(substations), pd.DataFrame({"bus": names, "p_kw": p_kw})])

    # A tree from S; then a way on from each of its ends, and two more routes.
    pairs = [(str(random.choice(["S", *names[:at]][-2:])), bus) for at, bus in enumerate(names)]
    ends = [bus for bus in names if bus not in {start for start, _ in pairs}]
    pairs += [("T", bus) for bus in ends]
    pairs += [("S", str(random.choice(names[1:]))), tuple(random.choice(names, 2, replace=False))]
    is_tree = np.arange(len(pairs)) < loads
    is_built = random.random(len(pairs)) < np.where(is_tree, 0.7, 0.2)
    branches = pd.DataFrame(
        [pair[:: random.choice([1, -1])] for pair in pairs], columns=["from_bus", "to_bus"]
    ).assign(
        length_km=random.uniform(0.5, 3.5, len(pairs)).round(2),
        existing_conductor=np.where(is_built, "light", ""),
        status=np.where(is_built, np.where(is_tree, "closed", "open"), "candidate"),
    )
    buses = buses.reset_index(drop=True).assign(backup="", decision="", capacitor_control="")
    tables = {"buses": buses, "branches": branches.assign(decision="")}
    tables["conductors"] = CONDUCTORS.copy()
    settings = {"nominal_kv": 11, "source_voltage_pu": 1.02, "security": level}
    settings["v_min_pu"] = random.choice([0.95, 0.975])
    for number, rule in enumerate(SECURITY_RULES):
        if rule in rules:
            settings |= _apply(rule, tables, np.random.default_rng([seed, number])) or {}
    texts = {name: table.to_csv(index=False) for name, table in tables.items()}
    return typed_case(**texts, overrides=settings)


def _apply(rule, tables, random):
    """Changes the tables, and returns any settings."""
    buses, branches = tables["buses"], tables["branches"]
    loads = buses.index[buses.type != "substation"]

    def some(rows, count=1):
        return random.choice(rows, count, replace=False)

    match rule:
        case "emergency ratings":
            return {"emergency_line_factor": 1.4, "emergency_substation_factor": 1.3}
        case "emergency voltages":
            return {"v_min_pu": 0.99, "emergency_v_min_pu": 0.92, "emergency_v_max_pu": 1.08}
        case "operations":
            return {"max_switching_operations": random.choice([1, 1, 2, 3])}
        case "unserved":
            return {"max_unserved_kw": random.integers(500, 1300)}
        case "no backup":
            buses.loc[some(loads, 2), "backup"] = "no"
        case "largest unit":
            units = random.choice([1, 2, 2, 3], len(buses))
            buses["largest_unit_kva"] = (buses.capacity_kva / units).round()
        case "tie switch":
            return {"tie_switch_cost": random.choice([2000, 15000])}
        case "bay":
            return {"feeder_bay_cost": random.choice([3000, 20000])}
        case "switching":
            return {"switching_cost": random.choice([500, 8000])}
        case "fixed":
            is_tree = branches.index < len(loads)
            branches.loc[is_tree, ["existing_conductor", "status"]] = ["light", "closed"]
            return {"reconfigure": "no"}
        case "decisions":
            new = branches.index[branches.status == "candidate"]
            branches.loc[some(new, min(2, len(new))), "decision"] = ["force", "forbid"][: len(new)]
            buses.loc[some([0, 1]), "decision"] = random.choice(["force", "", ""])
        case "zones":
            ends = ["both", "from", "to", "none"]
            branches["disconnector"] = random.choice(ends, len(branches), p=[0.4, 0.2, 0.2, 0.2])
            branches["protection"] = random.choice(["", "", "", "fuse", "none"], len(branches))
        case "junctions":
            buses.loc[some(loads, random.integers(1, 3)), "p_kw"] = 0
            buses["p_kw"] *= 1.3
        case "spur":
            buses.loc[len(buses), ["bus", "p_kw"]] = ["end", 200]
            cells = ["from_bus", "to_bus", "length_km", "status"]
            branches.loc[len(branches), cells] = [buses.bus[some(loads)[0]], "end", 1, "candidate"]
        case "losses":
            return {"loss_cost_per_kw": random.choice([150, 900])}
        case "loading":
            return {"max_line_loading_pct": 60, "max_substation_loading_pct": 70}
        case "scenarios":
            buses.loc[some(loads), "generation_kw"] = random.integers(2000, 3500)
            rows = [("noon", 0.3, 1, 0.3), ("peak", 1.1, 0, 0.7)]
            columns = ["scenario", "load_scale", "generation_scale", "weight"]
            tables["scenarios"] = pd.DataFrame(rows, columns=columns)
        case "generation":
            buses.loc[some(loads, 2), "generation_kw"] = random.integers(400, 2200, 2)
        case "equipment":
            buses.loc[[0, 1], "source_voltage_pu"] = random.choice([1.0, 1.02, 1.04], 2)
            banks = some(loads, 2)
            buses.loc[banks, "capacitor_kvar"] = random.choice([300, 900], 2)
            buses.loc[banks, "capacitor_control"] = ["fixed", "switched"]
            branches.loc[some(branches.index), "regulator_pct"] = 5
            branches.loc[some(branches.index), "tap_ratio"] = random.choice([0.98, 1.02])
            tables["conductors"]["c_nf_km"] = [1000, 2000]
        case "stages":
            rows = [("now", 2027, random.choice([0.4, 0.7])), ("later", 2033, 1)]
            tables["stages"] = pd.DataFrame(rows, columns=["stage", "year", "load_scale"])
    return None
