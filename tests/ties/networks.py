"""Small networks for the tie tests, and a count of their trees that uses no determinant."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd

from planning.case.build import build_case


def network(closed, others=(), substations=("S",), buses=None, **tables):
    """Branches are (from, to) or (from, to, columns); `others` are candidates by default."""
    rows = [
        {"from_bus": str(a), "to_bus": str(b), "status": status, **dict(*columns)}
        for status, branches in (("closed", closed), ("candidate", others))
        for a, b, *columns in branches
    ]
    names = dict.fromkeys(row[end] for row in rows for end in ("from_bus", "to_bus"))
    bus_rows = [
        {"bus": name, "type": "substation" if name in substations else "load"}
        | (buses or {}).get(name, {})
        for name in names
    ]
    tables = {"buses": bus_rows, "branches": rows, **tables}
    return build_case({key: pd.DataFrame(table) for key, table in tables.items()}, "test")


def random_routes(seed, bus_count, route_count):
    """A forest fed from S and T, and further routes, parallel ones included."""
    generator = np.random.default_rng(seed)
    names = ["S", "T", *map(str, range(bus_count))]
    tree = [("S", "0"), ("T", "1")]
    for place in range(4, len(names)):
        tree.append((names[generator.integers(max(0, place - 4), place)], names[place]))
    routes = [tuple(generator.choice(names, 2, replace=False).tolist()) for _ in range(route_count)]
    return tree, routes, generator.integers(1, 4, route_count).tolist()


def enumerate_trees(edges, substations=("S", "T")):
    edges = [tuple("root" if end in substations else end for end in edge) for edge in edges]
    size = len({end for edge in edges for end in edge}) - 1
    return sum(map(_has_no_loop, itertools.combinations(edges, size)))


def _has_no_loop(edges):
    groups = nx.utils.UnionFind()
    for a, b in edges:
        if groups[a] == groups[b]:
            return False
        groups.union(a, b)
    return True
