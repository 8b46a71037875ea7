"""The map background, against a stand-in for the tile server. No other server is named."""

import io
import math

import pytest
from PIL import Image
from playwright.sync_api import expect

import planning
from planning.charts.tile_server import tile_server
from planning.report import report_html
from tests.browser.test_planner_journey import upload
from tests.report.studies import FILES
from tests.typed_cases import typed_case

LAT, LON = 51.50, -0.13  # of the substation
HALF_RED = pytest.approx((255, 128, 128), abs=3)  # a tile is half seen, on white


@pytest.fixture(autouse=True)
def _asking_the_stand_in(tiles, monkeypatch):
    monkeypatch.setenv("FEEDERPLAN_TILES", tiles.address)
    tiles.asked.clear()


def assert_is_mapped(figure, tiles):
    """The substation's own tile was fetched, and the stand-in's red shows behind the network."""
    expect(figure.get_by_text("OpenStreetMap")).to_be_visible()
    for _ in range(100):  # until the tiles have come
        picture = Image.open(io.BytesIO(figure.screenshot())).convert("RGB")
        if (middle := picture.getpixel((picture.width // 2, picture.height // 2))) == HALF_RED:
            break
    assert middle == HALF_RED
    figure.page.wait_for_load_state("networkidle")
    asked = set(tiles.asked)
    [zoom] = {int(path.split("/")[1]) for path in asked}
    x = (LON + 180) / 360
    y = 0.5 - math.log(math.tan(math.radians(45 + LAT / 2))) / math.tau
    assert f"/{zoom}/{int(x * 2**zoom)}/{int(y * 2**zoom)}.png" in asked
    assert len(asked) <= 30


def mapped_report():
    return report_html(planning.Study(typed_case(**FILES)), map_background=True)


def test_a_page_asks_for_tiles_only_when_told_to_and_says_who_asks(open_tab, address, tiles):
    page = open_tab()
    upload(page, **{name: text.encode() for name, text in FILES.items()})
    plot = page.locator(".js-plotly-plot").first
    expect(plot).to_contain_text("<i>S</i>")
    assert not tiles.asked
    page.get_by_text("Map background").click()
    assert_is_mapped(plot, tiles)
    assert set(tiles.asked.values()) == {f"{address}/"}
    plot.hover()
    with page.expect_download() as saved:
        plot.locator(".modebar-btn[data-title^='Download']").click()
    drawing = saved.value.path().read_text("utf-8")
    assert "OpenStreetMap" in drawing
    assert "data:image/png" in drawing
    assert tiles.origin not in drawing  # opened from disk, it asks nobody


def test_a_report_on_disk_gets_its_map_from_a_server_of_ones_own(context, tiles, tmp_path):
    (tmp_path / "report.html").write_text(mapped_report(), "utf-8")
    assert not tiles.asked
    with context.new_page() as page:
        page.goto((tmp_path / "report.html").as_uri())
        assert_is_mapped(page.locator("figure .plot").first, tiles)
    assert set(tiles.asked.values()) == {None}


def test_a_server_that_needs_a_referrer_is_not_asked_from_disk(
    context, tiles, tmp_path, monkeypatch
):
    strict = tile_server()._replace(needs_referrer=True)
    monkeypatch.setattr("planning.report.document.tile_server", lambda: strict)
    tiles.page = mapped_report()
    (tmp_path / "report.html").write_text(tiles.page, "utf-8")
    with context.new_page() as page:
        page.goto((tmp_path / "report.html").as_uri(), wait_until="networkidle")
        expect(page.get_by_text("The map is left out")).to_be_visible()
        assert not tiles.asked
        page.goto(f"{tiles.origin}/report.html")
        expect(page.get_by_text("The map is left out")).to_be_hidden()
        assert_is_mapped(page.locator("figure .plot").first, tiles)
    assert all(tiles.asked.values())
