from dataclasses import replace

import pytest

import planning
from benchmarks.commands import Command
from benchmarks.shapes import SHAPES

BUSES = 400


def test_each_case_has_its_shape():
    cases = {name: shape(BUSES) for name, shape in SHAPES.items()}
    assert {len(case.buses) for case in cases.values()} == {BUSES}
    assert (cases["a star"].branches["from_bus"] == "0").sum() == BUSES - 1
    assert (cases["one long chain"].branches["from_bus"] == "1").sum() == 1
    assert (cases["200 substations"].buses["type"] == "substation").sum() == 200
    statuses = cases["ten candidates per bus"].branches["status"]
    assert (statuses == "candidate").sum() == pytest.approx(10 * BUSES, rel=0.02)


@pytest.mark.parametrize("name", SHAPES)
def test_each_has_a_valid_plan(name):
    """Its first lines are a tree, which holds on the heaviest conductor with every enlargement."""
    case = SHAPES[name](BUSES)
    tree = case.branches.iloc[: (case.buses["type"] == "load").sum()]
    built = replace(
        case,
        buses=case.buses.assign(capacity_kva=case.buses.eval("capacity_kva + expansion_kva")),
        branches=tree.assign(status="closed", existing_conductor="AL240"),
    )
    assert planning.assess(built).flow.violations == ()


def test_a_step_or_a_method_that_overruns_is_a_miss():
    on_time = Command(0, "", {"expand": 12.9, "mesh": 45.9}, slowest_method_s=12.9)
    assert on_time.keeps(10)
    assert not replace(on_time, steps_s={"expand": 13.1}).keeps(10)
    assert not replace(on_time, slowest_method_s=13.1).keeps(10)
    assert not replace(on_time, status=4).keeps(10)
