import threading

import pytest

import planning
from planning.dashboard.networks import networks_to_compare
from planning.jobs.reliability import assess_each, weigh_ties


@pytest.fixture
def stopped():
    stop = threading.Event()
    stop.set()
    return {"time_limit": 30, "on_progress": lambda _: None, "stop": stop}


def test_stop_leaves_out_the_networks_not_yet_begun(stopped):
    networks = networks_to_compare(planning.read_case("baranwu33"), {})
    assert [network.name for network in networks] == ["Radial", "Built ties"]
    assert [found.network.name for found in assess_each(networks, **stopped)] == ["Radial"]


def test_stop_skips_the_sizes_and_the_survey(stopped):
    case = planning.read_case("baranwu33")
    meshes = planning.mesh(case, ties=2, methods=["ahc"], existing_ties="choose")
    worth = weigh_ties(case, meshes, existing_ties="choose", **stopped)
    assert (worth.sizes, worth.survey) == (None, None)
