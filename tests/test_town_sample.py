"""The sample on which the tie methods differ."""

from itertools import combinations

import networkx as nx
import pytest
import shapely

import planning
from planning.powerflow.solve import power_flow
from scripts.generate_town import FOLDER, town_files

TIES = 10


@pytest.fixture(scope="module")
def town():
    return planning.read_case("town")


def spanning_trees(case):
    """By Kirchhoff's theorem on the whole network, with the substations as one bus."""
    root = dict.fromkeys(case.buses.query("type == 'substation'")["bus"], "root")
    built = case.branches.query("status != 'candidate'")[["from_bus", "to_bus"]]
    return nx.number_of_spanning_trees(nx.MultiGraph(built.replace(root).to_numpy().tolist()))


def test_the_script_writes_the_files():
    files = {path.name: path.read_bytes().replace(b"\r\n", b"\n") for path in FOLDER.iterdir()}
    assert town_files() == files


def test_it_keeps_its_limits_and_no_routes_cross(town):
    assert not town.warnings
    assert not power_flow(town).violations
    xy = town.buses.set_index("bus")[["x", "y"]]
    ends = town.branches[["from_bus", "to_bus"]].to_numpy()
    lines = [shapely.LineString(xy.loc[pair]) for pair in ends]
    assert not any(one.crosses(other) for one, other in combinations(lines, 2))


@pytest.mark.parametrize("is_planned", [False, True])
def test_the_methods_differ(town, is_planned):
    network = planning.expand(town) if is_planned else town
    if is_planned:
        assert (network.status, len(network.works)) == ("optimal", 8)
    meshes = planning.mesh(network, ties=TIES)
    ahc, vnd, bvns, exact = (spanning_trees(mesh.case) for mesh in meshes.values())
    assert ahc < 0.95 * vnd
    assert vnd < 0.97 * bvns
    assert bvns == pytest.approx(exact)
    assert meshes["exact"].proven
    readme = (FOLDER.parent / "README.md").read_text()
    assert all(f"{mesh.topologies:,}" in readme for mesh in meshes.values())
