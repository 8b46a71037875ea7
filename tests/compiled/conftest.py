"""A copy of the modules that compile, in a package of two small kernels."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import planning

INNER = """from planning.compiled import inner_kernel
from planning.constants import FACTOR

@inner_kernel
def inner(x):
    return FACTOR * x + {}
"""
OUTER = """from planning.compiled import kernel
from planning.inner import inner

@kernel
def outer(x):
    return inner(x)
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "planning"
    folder.mkdir()
    own = Path(planning.__file__).parent
    shutil.copytree(own / "compiled", folder / "compiled", ignore=shutil.ignore_patterns("__py*"))
    for name in ("cores", "errors", "own_process"):
        shutil.copy(own / f"{name}.py", folder)
    sources = {"__init__": "", "constants": "FACTOR = 10", "inner": INNER.format(1), "outer": OUTER}
    for name, source in sources.items():
        (folder / f"{name}.py").write_text(source)
    return folder


def printed(package, script, **variables):
    usual = {"PYTHONPATH": "", "PYTHONDONTWRITEBYTECODE": "1", "NUMBA_CACHE_DIR": ""}
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=package.parent,
        env=os.environ | usual | variables,
        capture_output=True,
        text=True,
    )
    assert not done.stderr
    return done.stdout.split()
