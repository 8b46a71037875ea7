from dataclasses import replace

import numpy as np
import pytest

from planning.charts import style
from planning.charts.mesh import comparison_figure, move_figure, panels_figure
from planning.charts.methods import (
    convergence_figure,
    distance_figure,
    runs_figure,
    time_to_best_figure,
)
from planning.ties import METHODS
from tests.charts.test_figures import branch_count
from tests.rival_methods import at_random, rivals


@pytest.fixture(scope="module")
def meshes():
    return rivals(each_count=True, methods=["ahc", "vnd", "exact"])


def points(figure, name):
    traces = [trace for trace in figure.data if trace.name == name and trace.mode == "lines"]
    return {(x, y) for t in traces for x, y in zip(t.x, t.y, strict=True) if np.isfinite(x)}


def test_one_network_shows_the_shared_tie_and_who_chose_the_others(meshes):
    figure = comparison_figure(meshes)
    assert points(figure, "Chosen by all (1)") == {(0, 0), (1.5, 0.5), (3, 1)}  # S-C
    assert points(figure, "AHC") == {(0, 0), (2, -1), (4, -2)}  # S-D
    assert points(figure, "VND") == {(1, 1), (2.5, -0.5)}  # half of A-D each
    assert points(figure, "Exact") == {(2.5, -0.5), (4, -2)}
    named = {
        (note.x, note.y): [name for name in ("AHC", "VND", "Exact") if name in note.text]
        for note in figure.layout.annotations
    }
    assert named == {(2, -1): ["AHC"], (2.5, -0.5): ["VND", "Exact"]}


def test_the_panels_follow_the_first_and_do_not_overlap(meshes):
    layout = panels_figure(meshes).layout
    for number in (2, 3):
        assert (layout[f"xaxis{number}"].matches, layout[f"yaxis{number}"].matches) == ("x", "y")
    assert layout.xaxis.domain[1] < layout.xaxis2.domain[0]
    assert layout.yaxis3.domain[1] < layout.yaxis.domain[0]


def test_a_swap_shows_the_loop_of_the_new_tie_and_the_tie_given_up(meshes):
    figure = move_figure(meshes["vnd"], 3)
    assert branch_count(figure, "Loop that it closes") == 4
    assert (0, 0) not in points(figure, "Loop that it closes")  # A-B-C-D leaves out S
    assert (2.5, -0.5) in points(figure, "Added")
    assert (2, -1) in points(figure, "Given up")
    assert (1.5, 0.5) in points(figure, "Chosen before")


@pytest.mark.parametrize("draw", [distance_figure, convergence_figure])
def test_no_curve_can_hide_one_drawn_before_it(meshes, draw):
    traces = draw(meshes).data
    assert len({trace.line.dash for trace in traces}) == 3
    assert "solid" not in [trace.line.dash for trace in traces[1:]]
    first, second, third = (np.max(trace.marker.size) for trace in traces)
    assert first > second > third


def test_the_distance_chart_has_a_point_for_each_number(meshes):
    ahc, _, exact = distance_figure(meshes).data
    assert (ahc.x, exact.y) == ((1, 2), (0, 0))
    assert ahc.y == pytest.approx((0, 100 / 12))


def test_the_seeds_are_drawn_with_the_share_that_reaches_the_best():
    meshes = rivals(methods=["exact", at_random], runs=12, seed=3)
    seeds, best = runs_figure(meshes).data
    assert seeds.x == tuple(range(3, 15))
    assert ({round(count) for count in seeds.y}, best.y[0]) == ({11, 12}, pytest.approx(12))
    reached = sum(round(count) == 12 for count in seeds.y)
    assert time_to_best_figure(meshes).data[0].y[-1] == pytest.approx(100 * reached / 12)


def test_every_method_has_its_own_colour_which_no_substation_has():
    names = [*METHODS, "mine", "yours"]
    colours = {style.method_colour(name, names) for name in names}
    assert len(colours) == len(names)
    assert not colours & set(style._SUBSTATION_COLOURS)


def test_the_name_of_ones_own_method_stays_text(meshes):
    odd = {"<i>a</i>": replace(meshes["ahc"], method="<i>a</i>"), "vnd": meshes["vnd"]}
    for draw in (comparison_figure, panels_figure, distance_figure, convergence_figure):
        figure = draw(odd)
        texts = [each.name or "" for each in figure.data]
        texts += [note.text for note in figure.layout.annotations]
        assert any("&lt;i&gt;a" in text for text in texts)
        assert "<i>a" not in str(figure.to_dict())
