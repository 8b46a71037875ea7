import json

import pytest
from streamlit.testing.v1 import AppTest

from planning.dashboard import downloads, study_download
from planning.dashboard.router import EXPANSION
from tests.dashboard.test_pages import APP, run, solve, upload
from tests.report.studies import FILES


def tiles(app):
    return json.loads(app.get("plotly_chart")[0].proto.spec)["layout"].get("images", [])


def test_a_page_builds_no_download_and_shows_no_map_until_asked(monkeypatch):
    for module, builder in ((downloads, "export_case"), (study_download, "built")):
        monkeypatch.setattr(module, builder, lambda *_, **__: pytest.fail("Built unasked."))
    app = run(AppTest.from_file(APP, default_timeout=60))
    upload(app, **{name: text.encode() for name, text in FILES.items()})
    solve(run(app.switch_page(EXPANSION)), "solve")
    assert not app.toggle("map_in_report").value
    assert not tiles(app)
    assert tiles(run(app.toggle("map_plan_network").set_value(True)))
