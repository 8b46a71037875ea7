from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import planning
from planning.case.build import build_case
from planning.charts.expansion import cost_history_figure, voltage_profile_figure
from planning.charts.labels import drop_crowded_labels
from planning.charts.mesh import ties_figure
from planning.charts.methods import convergence_figure, growth_figure
from planning.charts.network import COLOURINGS, case_figure, overview_figure, plan_figure
from planning.charts.style import method_colour, substation_colours
from planning.charts.sweep import sweep_figure
from planning.tables import read_table
from tests.charts.test_layout import tree
from tests.dashboard import cases


@pytest.fixture(scope="module")
def plan():
    files = {"buses": cases.BUSES, "branches": cases.BRANCHES, "settings": cases.SETTINGS}
    return planning.expand(build_case({k: read_table(data, k) for k, data in files.items()}))


@pytest.fixture(scope="module")
def meshes(plan):
    return planning.mesh(plan, ties=2)


def branch_count(figure, name):
    """Each ends where the pen is lifted."""
    drawn = [np.isfinite(t.x) for t in figure.data if t.name == name and t.mode == "lines"]
    return sum((is_point[:-1] & ~is_point[1:]).sum() for is_point in drawn)


@pytest.mark.parametrize("colour_by", COLOURINGS)
def test_every_branch_is_drawn_once_as_what_it_is(plan, colour_by):
    figure = plan_figure(plan, colour_by)
    assert (branch_count(figure, "New"), branch_count(figure, "Not built")) == (3, 3)


def test_substation_works_are_ringed_and_kept_ties_are_drawn():
    teaching = planning.expand(planning.read_case("teaching"))
    (ring,) = (trace for trace in plan_figure(teaching).data if trace.name == "Built or enlarged")
    assert (ring.x.tolist(), ring.y.tolist()) == ([6], [1])  # East
    two_ties = planning.mesh(teaching, ties=2)["ahc"].case
    figure = ties_figure(planning.mesh(two_ties, ties=1)["ahc"])
    assert (branch_count(figure, "Already open"), branch_count(figure, "New tie")) == (2, 1)


def test_names_stay_text_in_labels_and_hovers(plan, meshes):
    figures = case_figure(plan.case), plan_figure(plan), voltage_profile_figure(plan)
    for figure in (*figures, ties_figure(meshes["ahc"])):
        texts = [text for t in figure.data for text in (*(t.text or ()), *(t.hovertext or ()))]
        assert any("&lt;b&gt;x&lt;/b&gt;" in text for text in texts)
        assert not any("<b>x" in text for text in texts)


def test_buses_stay_in_place_from_the_plan_to_its_ties_and_other_plans(plan, meshes):
    figures = [plan_figure(plan), *map(ties_figure, meshes.values())]
    figures.append(overview_figure(plan.original, plan.original, like=plan.case))
    assert len({(*figure.data[-2].x, *figure.data[-2].y) for figure in figures}) == 1


def test_the_profile_runs_down_the_feeder_in_its_substations_colour(plan):
    (trace,) = voltage_profile_figure(plan).data
    assert trace.line.color == substation_colours(plan.case)["S"]
    assert (np.nanmax(trace.x), np.nanmin(trace.y)) == pytest.approx((3, plan.flow.min_voltage_pu))


def test_history_is_carried_to_the_end_and_skips_blanks():
    history = pd.DataFrame({"seconds": [0, 1, 2], "cost": [None, 9, 7], "bound": [0, 5, 5]})
    cost, bound = cost_history_figure(history, "USD", until_s=4).data
    assert (cost.x, cost.y) == ((1, 2, 4), (9, 7, 7))
    assert (bound.x, bound.y) == ((1, 4), (5, 5))


def test_methods_keep_their_colour_and_huge_counts_are_plotted_as_powers(meshes):
    figure = convergence_figure(meshes)
    assert [trace.line.color for trace in figure.data] == list(map(method_colour, meshes))
    assert figure.data[0].y[-1] == pytest.approx(8)
    growth = meshes["ahc"].growth.assign(log10_topologies=[0, 200, 400])
    huge = {"ahc": replace(meshes["ahc"], topologies=10**400, growth=growth)}
    assert growth_figure(huge).data[0].y == (0, 200, 400)


def test_growth_is_drawn_in_the_objective_that_chose_the_ties(meshes):
    older = replace(meshes["ahc"], objective="energy")
    newer = replace(older, growth=older.growth.assign(ens_mwh=[9.0, 5.0, 4.0]))
    assert growth_figure({"ahc": newer}).data[0].y == (9, 5, 4)
    assert "topologies" in growth_figure({"ahc": older}).layout.yaxis.title.text


def test_names_keep_off_each_other_and_paper_drops_those_without_room():
    """Ten buses on one spot have eight sides between them."""
    figure = case_figure(tree([0] * 11, x=[0, 9] + [5] * 10, y=[0, 9] + [4] * 10))
    loads = next(trace for trace in figure.data if trace.text)
    assert all(loads.text)
    drop_crowded_labels(figure)
    sides = [side for side, name in zip(loads.textposition, loads.text, strict=True) if name][1:]
    assert 4 <= len(sides) == len(set(sides)) <= 8


def test_convergence_closes_in_on_where_the_methods_differ(meshes):
    def ending_at(method, *counts):
        trace = pd.DataFrame({"log10_topologies": np.log10(counts)})
        trace = trace.assign(evaluations=trace.index + 1, seconds=0.1)
        return replace(meshes[method], topologies=counts[-1], trace=trace)

    rivals = {"ahc": ending_at("ahc", 1, 30, 980), "vnd": ending_at("vnd", 980, 1000)}
    low, high = convergence_figure(rivals).layout.yaxis.range
    assert 950 < low < 980
    assert 1000 < high < 1010


def test_a_large_network_is_a_few_paths_that_still_answer_the_pointer():
    size = 5000
    figure = case_figure(tree(list(range(size - 1)), x=range(size), y=0))
    assert len(figure.data) <= 7
    assert sum(len(trace.x) for trace in figure.data if "markers" in trace.mode) < 5
    assert sum(len(trace.hovertext or ()) for trace in figure.data) == size + size - 1
    assert branch_count(figure, "Built, closed") == size - 1


def test_labels_keep_off_the_lines():
    figure = case_figure(tree([0, 1], x=[0, 1, 1], y=[0, 0, 1]))
    loads, stations = (trace for trace in figure.data if trace.text)
    assert stations.textposition == ("middle left",)
    assert loads.textposition == ("bottom right", "top center")


def test_parallel_branches_do_not_hide_each_other():
    buses = pd.DataFrame({"bus": ["S", "A"], "type": ["substation", "load"]})
    branches = pd.DataFrame({"from_bus": ["S", "A"], "to_bus": ["A", "S"], "length_km": 1})
    lines = case_figure(build_case({"buses": buses, "branches": branches})).data[1]
    assert len(set(lines.y[np.isfinite(lines.y)])) == 2


def test_a_sweep_over_a_choice_is_drawn_by_its_words():
    runs = pd.DataFrame(
        {
            "reconfigure": ["yes", "no"],
            "status": ["optimal", "infeasible"],
            "total_cost": [5.0, np.nan],
            "gap": [0.2, np.nan],
            "first_limit": "",
        }
    )
    figure = sweep_figure(runs, ["reconfigure"], "reconfigure", "total_cost", "Cost")
    assert figure.data[0].x == ("no", "yes")
    assert figure.data[0].marker.symbol[1] == "circle-open"
    assert "within 20 %" in figure.data[0].hovertext[1]
    assert [note.x for note in figure.layout.annotations] == [0]  # "No plan", at the first word
