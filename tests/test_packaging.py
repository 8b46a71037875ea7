"""The package as a user installs it, run outside the checkout.

The dependencies are those of the test environment, so nothing is downloaded.
"""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement

import planning
from tests.reference_cases import CHECKOUT
from tests.thorough import thorough

PIP = (sys.executable, "-m", "pip")
OFFLINE = ("--quiet", "--no-deps", "--no-build-isolation", "--no-index")
OPEN_DASHBOARD = """
import planning.bundle
from streamlit.testing.v1 import AppTest

page = AppTest.from_file(planning.bundle.bundle_root() / "app.py", default_timeout=120).run()
assert page.button and not page.exception, page.exception
print(planning.bundle.bundle_root())
"""


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=240, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    output(*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, CHECKOUT)
    return next(folder.glob("feederplan-*.whl"))


def git_url(_):
    if not (CHECKOUT / ".git").exists():
        pytest.skip("not a git checkout")
    return f"git+{CHECKOUT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, *thorough(git_url)])
def test_installs_and_runs_outside_the_checkout(source, tmp_path):
    site = tmp_path / "site"
    output(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, source(tmp_path))
    for compiled in CHECKOUT.glob("planning/**/*.nb[ic]"):  # spares a minute, where sources agree
        copy = site / compiled.relative_to(CHECKOUT)
        if copy.parent.parent.exists():
            copy.parent.mkdir(exist_ok=True)
            shutil.copy(compiled, copy)
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert "202.68 kW" in output(site / "bin" / "feederplan", "assess", "baranwu33", **elsewhere)
    bundle = output(sys.executable, "-c", OPEN_DASHBOARD, **elsewhere).strip()
    assert bundle == str(site.resolve() / "planning" / "_bundle")


def pins(file):
    return dict(line.split("==") for line in (CHECKOUT / file).read_text().split())


def test_every_dependency_has_a_range_and_a_pin_within_it():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    needed = [Requirement(text) for text in project["dependencies"]]
    extras = [Requirement(t) for texts in project["optional-dependencies"].values() for t in texts]
    assert sorted(one.name for one in needed) == sorted(pins("requirements.txt"))
    pinned = pins("requirements.txt") | pins("requirements-dev.txt")
    for one in needed + extras:
        assert pinned[one.name] in one.specifier, one
        assert {part.operator for part in one.specifier} in ({">="}, {">=", "<"}), one


def test_every_public_name_is_there_and_documented():
    manual = (CHECKOUT / "docs" / "library.md").read_text()
    for name in planning.__all__:
        assert getattr(planning, name).__name__.removeprefix("planning.") == name
        assert f"`{name}" in manual
