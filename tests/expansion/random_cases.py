"""Seeded small cases in which limits bind: voltage, current, capacity, junctions and export."""

import numpy as np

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
