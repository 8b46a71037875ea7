"""A figure drawn as SVG, read back as a reader would: by the ticks of its axes."""

import math
import re
from xml.etree import ElementTree

import numpy as np
import plotly.graph_objects as go
import pytest

from planning.charts.network import case_figure
from planning.charts.style import new_figure, plain
from planning.report.svg import drawing_of
from tests.typed_cases import typed_case

WIDTH_PX = 600


def drawn(figure):
    return ElementTree.fromstring(drawing_of(figure, WIDTH_PX).svg)


def marks(svg):
    """Where each point is, by the first line of its tooltip."""
    return {
        group.findtext("title").splitlines()[0]: [
            float(number) for number in re.findall(r"-?[\d.]+", group.get("transform"))
        ]
        for group in svg.iter("g")
        if group.find("title") is not None
    }


def tick(svg, text, direction):
    anchor = "middle" if direction == "x" else "end"
    [found] = [t for t in svg.iter("text") if (t.text, t.get("text-anchor")) == (text, anchor)]
    return float(found.get(direction)) - 3.7 * (direction == "y")  # a text stands on its baseline


def test_points_lie_at_their_ticks_on_linear_and_log_axes():
    figure = new_figure("Across", "Up").update_xaxes(type="log")
    figure.add_scatter(x=[10, 1000, 0], y=[-20, 60, 5], mode="markers", hovertext=list("abc"))
    svg = drawn(figure)
    assert marks(svg) == {
        "a": pytest.approx([tick(svg, "10", "x"), tick(svg, "\N{MINUS SIGN}20", "y")], abs=0.2),
        "b": pytest.approx([tick(svg, "1,000", "x"), tick(svg, "60", "y")], abs=0.2),
    }


def test_bars_stack_and_a_limit_stays_in_view():
    figure = new_figure().add_hline(y=100)
    for values in ([20, 40], [60, 0]):
        figure.add_bar(x=["p", "q"], y=values)
    svg = drawn(figure)
    spans = [
        (float(r.get("y")), float(r.get("y")) + float(r.get("height"))) for r in svg.iter("rect")
    ]
    at = {value: tick(svg, str(value), "y") for value in (0, 20, 40, 80, 100)}
    assert np.allclose(spans, [(at[20], at[0]), (at[40], at[0]), (at[80], at[20])], atol=0.3)


def test_a_line_steps_and_breaks_at_a_gap():
    figure = new_figure().update_xaxes(range=[0, 4]).update_yaxes(range=[0, 4])
    line = {"shape": "hv", "color": "red"}
    figure.add_scatter(x=[0, 1, None, 3, 4], y=[0, 2, None, 4, 1], mode="lines", line=line)
    svg = drawn(figure)
    path = next(path for path in svg.iter("path") if path.get("stroke") == "red").get("d")
    assert re.findall("[ml]", path) == list("mllmll")
    corners = np.cumsum(np.array(re.findall(r"-?[\d.]+", path), float).reshape(-1, 2), axis=0)
    expected = [(0, 0), (1, 0), (1, 2), (3, 4), (4, 4), (4, 1)]
    at = [(tick(svg, str(x), "x"), tick(svg, str(y), "y")) for x, y in expected]
    assert np.allclose(corners, at, atol=0.3)


def test_a_curve_keeps_the_mark_at_its_end():
    figure = new_figure().add_scatter(x=[1, 2, 2], y=[1, 2, 2], marker={"size": [0, 0, 10]})
    assert [mark.get("r") for mark in drawn(figure).iter("circle")] == ["5"]


def test_many_short_lines_get_no_tooltips():
    figure = new_figure().add_scatter(x=[0], y=[0], mode="markers", hovertext=["substation"])
    for y in range(40):
        figure.add_scatter(x=np.arange(100), y=np.full(100, y), mode="lines", hovertext=["a"] * 100)
    assert [tip.text for tip in drawn(figure).iter("title")] == ["substation"]


def test_a_network_is_to_scale_and_fills_its_frame():
    case = typed_case("bus,type,p_kw,x,y\nS,substation,,0,0\nA,load,1,8,0\nB,load,1,8,2")
    svg = drawn(case_figure(case, 500))
    s, a, b = (marks(svg)[name] for name in ("Substation S", "Bus A", "Bus B"))
    assert (a[0] - s[0]) / (a[1] - b[1]) == pytest.approx(4, rel=0.01)
    assert a[0] - s[0] > 0.85 * WIDTH_PX
    assert a[1] - b[1] > 0.7 * float(svg.get("height"))


@pytest.mark.parametrize("y", [[], [math.nan], [0], [5, 5], [1e300, 2e300], [1, 1 + 1e-15]])
def test_odd_data_is_drawn_without_a_number_that_is_none(y):
    figure = new_figure().add_scatter(x=[1] * len(y), y=y, name="n")
    assert not re.search("nan|inf", drawing_of(figure, WIDTH_PX).svg)


def test_users_text_is_text_in_every_part():
    name = '<a href="https://x">&amp;</a>"><image>'
    figure = new_figure(plain(name)).update_layout(title=plain(name))
    figure.add_scatter(x=[1], y=[1], name=plain(name), hovertext=[plain(name)])
    drawing = drawing_of(figure, WIDTH_PX)
    svg = ElementTree.fromstring(drawing.svg)
    assert (drawing.title, drawing.legend[0][1]) == (name, name)
    assert [part.tag for part in svg.iter() if part.text == name] == ["text", "title"]


def test_a_trace_that_it_cannot_draw_is_not_left_out_silently():
    with pytest.raises(NotImplementedError):
        drawing_of(new_figure().add_trace(go.Pie(values=[1])), WIDTH_PX)
