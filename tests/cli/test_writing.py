"""What the commands say and keep when the disk is full or a file is locked."""

import re
import tempfile
from pathlib import Path

import pytest

import planning
from tests.report.studies import ring
from tests.writers import contents, lock, room_for


@pytest.fixture(autouse=True)
def temporary_files(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("temporary")))


@pytest.mark.parametrize(
    "line",
    [
        *(f"convert teaching old{end}" for end in ("", ".zip", ".xlsx", ".json", ".m", ".dss")),
        "report ring.feederplan old.html",
        "report ring.feederplan old.xlsx",
        "assess teaching --out results",
    ],
)
def test_a_full_disk_is_told_and_spoils_nothing(line, run):
    planning.write_study(ring(), "ring.feederplan")
    planning.write_case(planning.read_case("baranwu33"), "old")
    for end in ("zip", "xlsx", "json", "m", "dss", "html"):
        Path(f"old.{end}").write_text("old")
    before = contents(".")
    with room_for(10):
        result = run(line, status=2)
    assert "Free some space" in result.stderr
    assert contents(".") == before


def test_a_locked_file_keeps_the_old_results_and_the_new_go_elsewhere(run, monkeypatch):
    run("assess baranwu33 --out results")
    before = contents("results")
    lock(monkeypatch, "results/report.xlsx")
    result = run("assess baranwu33 --set v_min_pu=0.5 --out results", status=2)
    assert "report.xlsx: Cannot write" in result.stderr
    assert contents("results") == before
    (spare,) = re.findall("The results are in (.*) instead", result.stderr)
    assert planning.read_study(spare).case.settings.v_min_pu == 0.5


def test_a_report_that_does_not_fit_leaves_the_results_without_an_older_report(run):
    planning.write_results(ring(), "results")
    planning.write_report(ring(), "results/report.xlsx")
    with room_for(20_000):
        result = run("assess baranwu33 --out results", status=2)
    assert "The results are in results, without the report" in result.stderr
    assert len(planning.read_study("results").case.buses) == 33
    assert not list(Path("results").glob("report.*"))
