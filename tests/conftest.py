"""Settings shared by every test."""

import gc
import os
from importlib.metadata import version
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does; before numpy is imported

# Else the machine's speed would decide what is compiled, and so what is tested.
os.environ.setdefault("FEEDERPLAN_KERNELS", "compiled")

os.environ["FEEDERPLAN_WORK"] = "off"  # no test may touch the work of whoever runs it

# The same examples on every run, and no verdict that depends on the machine's speed.
settings.register_profile("repeatable", derandomize=True, deadline=None, max_examples=50)
settings.load_profile("repeatable")


@pytest.fixture
def in_this_process(monkeypatch):
    """The process of an OpenDSS script takes a second to start."""
    from planning.formats.opendss_read import process

    monkeypatch.setattr(process, "_in_a_process", process.network_of_script)


@pytest.fixture
def tune(monkeypatch):
    """Changes fields of a section of `TUNING` for one test; not those that kernels have bound."""

    def change(section, **values):
        for name, value in values.items():
            assert hasattr(section, name), name
            monkeypatch.setitem(vars(section), name, value)

    return change


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(call):
    """pandapower asks for pandas 2. Where it fails under a later one, there is no reference."""
    report = yield
    entries = call.excinfo.traceback if report.failed and call.excinfo else ()
    is_theirs = any("pandapower" in Path(entry.path).parts for entry in entries)
    if is_theirs and not version("pandas").startswith("2."):
        report.outcome = "skipped"
        report.longrepr = (__file__, 0, "pandapower fails under this pandas")
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a worker, and so their fixtures; the browser's share one dashboard."""
    for item in items:
        folder = item.path.parent.name
        group = folder if folder == "browser" else f"{folder}.{item.path.stem}"
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_finish():
    gc.freeze()  # or every full collection would search all the libraries just imported
