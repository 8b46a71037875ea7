import os
import time

import pytest

from benchmarks import __main__ as command
from benchmarks.frame import MeasurementError, Row, isolated
from benchmarks.groups import GROUPS
from benchmarks.table import END, START, read_table


def hold(megabytes):
    return os.getpid(), len(b"x" * (megabytes * 10**6))


def test_a_measurement_has_its_own_process_and_peak_memory():
    large, small = isolated(hold, 200), isolated(hold, 0)
    assert len({os.getpid(), large.value[0], small.value[0]}) == 3
    assert large.peak_gb - small.peak_gb == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize(
    ("function", "argument", "limit_s", "message"),
    [(int, "x", 60, "ValueError"), (os._exit, 7, 60, "status 7"), (time.sleep, 60, 0.2, "running")],
)
def test_a_failed_measurement_says_why(function, argument, limit_s, message):
    with pytest.raises(MeasurementError, match=message):
        isolated(function, argument, kill_after_s=limit_s)


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Run one group that yields, or raises, the given items; return the saved table."""
    path = tmp_path / "table.md"

    def run(group, items, *flags):
        def rows(quick):
            for item in items:
                if isinstance(item, BaseException):
                    raise item
                yield item

        monkeypatch.setattr(command, "scripted_rows", rows, raising=False)
        monkeypatch.setitem(GROUPS, group, "benchmarks.__main__:scripted_rows")
        command.main([group, "--out", str(path), *flags])
        return [(cells[0], cells[1], cells[3], cells[5]) for cells in read_table(path)]

    return run


def test_a_rerun_replaces_its_own_group(run, capsys):
    run("flow", [Row("a", "fast", "1", met=True)])
    run("small", [Row("a", "fast", "2", met=True), Row("b", "fast", "3")])
    assert run("small", [Row("a", "fast", "4 | 5", met=False)]) == [
        ("small", "a", "4 / 5", "**missed**"),
        ("flow", "a", "1", "met"),
    ]
    assert "missed" in capsys.readouterr().out


def test_a_cut_run_loses_nothing(run):
    run("small", [Row("a", "", "old"), Row("b", "", "old")])
    table = run("small", [Row("a", "", "new"), KeyboardInterrupt()])
    assert table == [("small", "a", "new", ""), ("small", "b", "old", "")]


def test_a_failure_is_a_miss(run):
    assert run("small", [MeasurementError("crash")])[0][2:] == ("failed: crash", "**missed**")


def test_the_docs_keep_their_text_and_other_groups(run, monkeypatch, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"Before\n{START}\n{END}\nAfter\n")
    monkeypatch.setattr(command, "DOCS_PAGE", page)
    run("flow", [Row("a", "", "1")], "--write-docs")
    (tmp_path / "table.md").unlink()
    run("small", [Row("b", "", "2")], "--write-docs")
    assert [cells[:2] for cells in read_table(page)] == [("small", "b"), ("flow", "a")]
    assert page.read_text().startswith(f"Before\n{START}")
    assert page.read_text().endswith(f"{END}\nAfter\n")
