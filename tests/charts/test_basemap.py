"""Only the figures' data is read: no tile is fetched."""

import pytest

import planning
from planning.charts.basemap import add_map_background, can_be_mapped, has_place_on_earth
from planning.charts.mesh import panels_figure
from planning.charts.network import case_figure
from planning.charts.tile_server import tile_server
from tests.typed_cases import errors_of, typed_case

# Either side of the equator and of Greenwich, where four tiles meet at every zoom.
AROUND_ZERO = "bus,type,p_kw,lat,lon\nS,substation,,-1,-1\nA,load,1,0,0\nB,load,1,1,1"
LONDON = "bus,type,p_kw,lat,lon\nS,substation,,51.5,-0.13\nA,load,1,51.4,-0.3\nB,load,1,51.6,0"


def tiles(buses):
    figure = case_figure(typed_case(buses))
    assert not figure.layout.images
    add_map_background(figure)
    assert "OpenStreetMap" in figure.layout.annotations[0].text
    assert len(figure.layout.images) <= 30
    return figure, {image.source: image for image in figure.layout.images}


def test_a_tile_starts_where_its_number_says():
    tile = tiles(AROUND_ZERO)[1]["https://tile.openstreetmap.org/9/256/256.png"]
    assert (tile.x, tile.y, tile.sizex) == pytest.approx((0, 0, 360 / 512))


def test_a_bus_far_from_the_equator_lies_on_its_own_tile(monkeypatch):
    monkeypatch.setenv("FEEDERPLAN_TILES", "http://tiles.test/{z}/{x}/{y}")
    figure, found = tiles(LONDON)
    tile = found[
        "http://tiles.test/11/1023/681"
    ]  # 2048 (179.87 / 360) = 1023.26; the row is 681.08
    x, y = figure.data[-1].x[0], figure.data[-1].y[0]
    place = ((x - tile.x) / tile.sizex, (tile.y - y) / tile.sizey)
    assert place == pytest.approx((0.26, 0.08), abs=0.01)


def test_every_panel_gets_the_map_and_no_trace_keeps_the_zorder_that_would_hide_it():
    branches = "from_bus,to_bus,status\nS,A,closed\nS,B,closed\nA,B,candidate"
    meshes = planning.mesh(typed_case(LONDON, branches), ties=1, methods=["ahc", "vnd"])
    figure = panels_figure(meshes)
    figure.data[0].zorder = 1
    add_map_background(figure)
    assert {(image.xref, image.yref) for image in figure.layout.images} == {
        ("x", "y"),
        ("x2", "y2"),
    }
    assert figure.data[-1].name == "Radial"
    assert not any(trace.zorder for trace in figure.data)


@pytest.mark.parametrize(
    "buses",
    [
        "bus,type,p_kw,x,y\nS,substation,,0,0\nA,load,1,1,0\nB,load,1,2,1",
        "bus,type,p_kw,lat,lon\nS,substation,,51,0\nA,load,1,,\nB,load,1,,",
    ],
    ids=["plane coordinates", "mostly unknown"],
)
def test_no_map_is_offered_unless_the_drawing_is_geographic(buses):
    assert not can_be_mapped(typed_case(buses))
    assert not has_place_on_earth(case_figure(typed_case(buses)))


@pytest.mark.parametrize(
    ("address", "fault"),
    [
        ("tiles/{z}/{x}/{y}.png", "http or https"),
        ("javascript://a/{z}/{x}/{y}", "http or https"),
        ("https://me:secret@a.test/{z}/{x}/{y}", "http or https"),
        ("https://a.test; script-src */{z}/{x}/{y}", "http or https"),
        ("https://a.test:99999/{z}/{x}/{y}", "http or https"),
        ("https://{s}.a.test/{z}/{x}/{y}", "http or https"),
        ("https://a.test/{z}/{x}/{y}{r}.png?key=secret", "has {r}"),
        ("https://a.test/{z}/1.png", "lacks {x} and {y}"),
        ("http://tile.openstreetmap.org/{z}/{x}/{y}.png", "must start with https"),
    ],
)
def test_an_address_that_cannot_work_is_refused_and_not_repeated(monkeypatch, address, fault):
    monkeypatch.setenv("FEEDERPLAN_TILES", address)
    [problem] = errors_of(tile_server)
    assert fault in problem.message
    assert "secret" not in str(problem)


def test_only_openstreetmap_needs_a_referrer_and_its_credit_stays(monkeypatch):
    monkeypatch.setenv("FEEDERPLAN_TILE_CREDIT", "<b>Ours</b>")
    assert tile_server().needs_referrer
    assert "openstreetmap.org/copyright" in tile_server().credit
    monkeypatch.setenv("FEEDERPLAN_TILES", "http://[::1]:8080/?z={z}&x={x}&y={y}")
    assert tile_server()[1:] == ("http://[::1]:8080", "&lt;b&gt;Ours&lt;/b&gt;", False)
