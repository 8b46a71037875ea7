"""A case whose first plan comes at once and whose proof would take hours, for tests of Stop."""

import itertools
import random


def slow_case_files(side=10):
    """A square grid of routes, fed at a corner, where losses cost as much as lines."""
    draw = random.Random(0).uniform
    spots = list(itertools.product(range(side), repeat=2))
    buses = ["bus,type,p_kw", "0.0,substation,"]
    buses += [f"{x}.{y},load,{draw(10, 50):.0f}" for x, y in spots[1:]]
    branches = ["from_bus,to_bus,length_km"] + [
        f"{x}.{y},{x + east}.{y + north},{draw(0.2, 0.4):.3f}"
        for x, y in spots
        for east, north in ((1, 0), (0, 1))
        if max(x + east, y + north) < side
    ]
    settings = ["setting,value", "nominal_kv,13.8", "loss_cost_per_kw,20000", "currency,USD"]
    tables = {"buses": buses, "branches": branches, "settings": settings}
    return {name: "\n".join(rows).encode() for name, rows in tables.items()}
