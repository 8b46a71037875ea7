"""Seeded small cases in which limits bind: voltage, current, capacity, junctions and export."""

import io

import numpy as np
import pandas as pd

from tests.typed_cases import typed_case

CONDUCTORS = """conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km
light,1.1,0.42,110,9000
heavy,0.35,0.36,240,17000"""


def random_tables(seed, *, generation=False, loads=5):
    random = np.random.default_rng(seed)
    sources = ["S", "T"][: random.integers(1, 3)]
    names = [f"b{number}" for number in range(loads)]
    buses = ["bus,type,p_kw,q_kvar,generation_kw,capacity_kva,expansion_kva,expansion_cost"]
    buses.append(f"S,substation,,,,{random.integers(1500, 4000)},3000,{random.integers(1, 60)}000")
    if "T" in sources:
        buses.append(f"T,substation,,,,,{random.integers(1, 4)}000,{random.integers(1, 60)}000")
    for name in names:
        p_kw = 0 if random.random() < 0.25 else random.integers(150, 1300)
        sun_kw = random.integers(500, 3500) if generation and random.random() < 0.4 else 0
        buses.append(f"{name},load,{p_kw},{int(p_kw * random.uniform(0.1, 0.6))},{sun_kw},,,")

    pairs = [(random.choice(["S", *names[:i]]), name) for i, name in enumerate(names)]
    pairs += [tuple(random.choice(names, 2, replace=False)) for _ in range(2)]
    pairs += [(source, random.choice(names)) for source in sources]
    branches = ["from_bus,to_bus,length_km,existing_conductor,status,decision"]
    for number, (one, other) in enumerate(pairs):
        built = (
            ("light,closed" if number < loads else "light,open") if random.random() < 0.3 else ","
        )
        decision = "force" if random.random() < 0.06 else ""
        branches.append(f"{one},{other},{random.uniform(0.5, 4):.2f},{built},{decision}")
    settings = {
        "nominal_kv": 11,
        "source_voltage_pu": 1.02,
        "v_min_pu": random.choice([0.9, 0.95, 0.98]),
        "loss_cost_per_kw": random.choice([0, 150]),
    }
    return {
        "buses": "\n".join(buses),
        "branches": "\n".join(branches),
        "conductors": CONDUCTORS,
        "settings": "setting,value\n" + "\n".join(f"{k},{v}" for k, v in settings.items()),
    }


def random_case(seed, **shape):
    return typed_case(**random_tables(seed, **shape))


EQUIPMENT = ("sources", "capacitors", "switched", "regulators", "taps", "charging")
RULES = ("sizes", "loading", "switching", "fixed", "untyped")


def real_case(seed, kinds, *, loads=5, settings=None, **tables):
    """A random case that is mostly built, with these kinds of equipment and rule."""
    random = np.random.default_rng([seed, 1])
    texts = random_tables(seed, generation=seed % 3 == 2, loads=loads)
    buses, branches, conductors = (
        pd.read_csv(io.StringIO(texts[name])).astype(object)
        for name in ("buses", "branches", "conductors")
    )
    is_source, is_tree = buses.type == "substation", branches.index < loads
    is_built = (random.random(len(branches)) < 0.7) | (is_tree & ("fixed" in kinds))
    branches["existing_conductor"] = np.where(is_built, "light", "")
    branches["status"] = np.where(is_built, np.where(is_tree, "closed", "open"), "candidate")
    swapped = random.random(len(branches)) < 0.5
    branches.loc[swapped, ["from_bus", "to_bus"]] = branches.loc[
        swapped, ["to_bus", "from_bus"]
    ].values
    given = {}

    def sometimes(table, chance, values):
        return np.where(random.random(len(table)) < chance, random.choice(values, len(table)), None)

    if "sources" in kinds:
        buses["source_voltage_pu"] = np.where(
            is_source, random.choice([1, 1.01, 1.04], len(buses)), None
        )
    if {"capacitors", "switched"} & {*kinds}:
        buses["capacitor_kvar"] = sometimes(buses, 0.4, [300, 900, 2000, -300])
    if "switched" in kinds:
        controls = sometimes(buses, 0.7, ["switched"])
        buses["capacitor_control"] = np.where(buses.capacitor_kvar.notna(), controls, None)
    if "regulators" in kinds:
        branches["regulator_pct"] = sometimes(branches, 0.3, [2, 10])
        targets = sometimes(branches, 0.5, [1.0, 1.04])
        branches["regulator_target_pu"] = np.where(branches.regulator_pct.notna(), targets, None)
    if "taps" in kinds:
        branches["tap_ratio"] = sometimes(branches, 0.3, [0.975, 1.025, 1.04])
    if "charging" in kinds:
        conductors["c_nf_km"] = [1500, 3000]  # ten times a cable's, so that it decides something
        given["frequency_hz"] = 60
    if "sizes" in kinds:
        rows = [
            f"{bus},{kva},{random.integers(1, 30)}500"
            for bus in buses.bus[is_source]
            for kva in (500, 1500)
        ]
        tables["substation_options"] = "\n".join(["bus,added_kva,cost", *rows])
        buses["decision"] = np.where(is_source, sometimes(buses, 0.2, ["force"]), None)
    if "loading" in kinds:
        given |= {"max_line_loading_pct": 75, "max_substation_loading_pct": 80}
    if "switching" in kinds:
        given["switching_cost"] = random.choice([300, 5000])
    if "fixed" in kinds:
        given["reconfigure"], branches["decision"] = "no", None
    if "untyped" in kinds:
        untyped = is_built & (random.random(len(branches)) < 0.6)
        branches.loc[untyped, "existing_conductor"] = ""
        for column, per_km in (("r_ohm", 1.2), ("x_ohm", 0.4)):
            branches.loc[untyped, column] = per_km * branches.length_km[untyped]
        branches.loc[untyped, "max_current_a"] = 100
        given["replace_untyped_lines"] = "yes" if seed % 4 else "no"
    frames = {"buses": buses, "branches": branches, "conductors": conductors}
    texts |= {name: frame.to_csv(index=False) for name, frame in frames.items()}
    return typed_case(**texts, **tables, overrides=given | (settings or {}))
