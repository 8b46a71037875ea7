"""A study whose ties came from a method that only its author has."""

import planning
from planning.dashboard.router import MESH, RELIABILITY, STUDIES
from planning.dashboard.work.studies import current_studies
from planning.study import Options, run, summary
from planning.study.saving import study_bytes
from tests.dashboard import test_pages
from tests.dashboard.test_studies import visit
from tests.ties.test_own import draw, every_set


def test_it_opens_on_every_page_and_is_saved_again():
    steps = ("expand", "mesh", "variants", "worth")
    options = Options(steps, 30, ties=2, methods=(every_set, draw), runs=3, each_count=True)
    study = run(planning.read_case("teaching"), options)
    app = test_pages.run(visit().switch_page(STUDIES))
    test_pages.run(app.file_uploader[0].set_value([("a.feederplan", study_bytes(study), "x/y")]))
    test_pages.run(app.button("reopen_a").click())
    for page in (MESH, RELIABILITY, STUDIES):
        assert not test_pages.run(app.switch_page(page)).exception
    (again,) = current_studies(app.session_state["workspace"])
    assert summary(again) == summary(study)
    assert again.options == study.options
