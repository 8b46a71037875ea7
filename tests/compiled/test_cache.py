"""The cache of compiled loops, on a copy of its modules in a package of two small kernels."""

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
RUN = """from planning.outer import outer
print(outer(1), sum(outer.compiled.stats.cache_hits.values()))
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


def answer_and_hits(package, **variables):
    variables = {
        "PYTHONPATH": "",
        "PYTHONDONTWRITEBYTECODE": "1",
        "NUMBA_CACHE_DIR": "",
    } | variables
    done = subprocess.run(
        [sys.executable, "-c", RUN],
        cwd=package.parent,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert not done.stderr
    return tuple(map(int, done.stdout.split()))


def test_an_edit_to_what_a_kernel_imports_compiles_it_again(package):
    assert [answer_and_hits(package) for _ in range(2)] == [(11, 0), (11, 1)]
    (package / "inner.py").write_text(INNER.format(2))
    assert answer_and_hits(package) == (12, 0)
    (package / "constants.py").write_text("FACTOR = 20")
    assert answer_and_hits(package) == (22, 0)
    (package / "constants.py").write_text("FACTOR, OTHER = 20, 1")
    (package / "outer.py").write_text(f"# moved down a line\n{OUTER}")
    assert answer_and_hits(package) == (22, 1)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_an_emptied_cache_file_is_replaced(package, suffix):
    answer_and_hits(package)
    (file,) = package.glob(f"__pycache__/*.{suffix}")
    file.write_bytes(b"")
    assert [answer_and_hits(package) for _ in range(2)] == [(11, 0), (11, 1)]


def test_it_runs_with_no_folder_to_write_to(package):
    blocked = package / "__pycache__"
    blocked.touch()  # permissions would not stop root
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(blocked))
    assert answer_and_hits(package, **nowhere) == (11, 0)
