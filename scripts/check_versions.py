"""Test the oldest versions that pyproject.toml allows, and the newest beside pandas 3 and PyPSA.

It needs uv and the package index, so it is no part of `make test`. Other arguments go to pytest.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
SCRATCH = CHECKOUT / "build" / "versions"
ENDS = {
    "oldest": ["--resolution", "lowest-direct"],
    "newest": ["--resolution", "highest", "pandas>=3", "pypsa"],
}
# Every dependency is at work in these. The rest are long searches, and the browser.
TESTS = [
    *("case", "tables", "formats", "powerflow", "routing", "restoration", "reliability"),
    *("security", "study", "presentation", "charts", "report", "cli", "dashboard", "sweeps"),
    *("expansion/test_expand.py", "expansion/test_secure.py", "expansion/test_relaxation.py"),
    *("ties/test_counting.py", "ties/test_selection.py", "compiled", "test_library.py"),
    *("test_method_tables.py", "test_figures.py", "test_notebook.py"),
]


def install(end: str, folder: Path) -> Path:
    """Make the environment anew, and return its interpreter."""
    venv, chosen = folder / "venv", folder / "chosen.txt"
    python = venv / ("Scripts" if os.name == "nt" else "bin") / "python"

    def uv(*arguments: str | Path) -> str:
        command = ["uv", *arguments, "--python", python if "pip" in arguments else sys.executable]
        return subprocess.check_output(command, cwd=CHECKOUT, text=True)

    uv("venv", "--quiet", "--clear", venv)
    uv("pip", "install", "--quiet", *ENDS[end], ".[cluster,opendss]")  # built as a wheel
    chosen.write_text(uv("pip", "freeze", "--exclude", "feederplan"))
    # The tests' own tools may not move those versions: pandapower would bring back pandas 2.
    uv("pip", "install", "--quiet", "--overrides", chosen, "--requirements", "requirements-dev.txt")
    print(f"The {end} versions are listed in {chosen}", flush=True)
    return python


def passes(end: str, scratch: Path, pytest_arguments: list[str]) -> bool:
    python = install(end, scratch / end)
    kernels = {"NUMBA_CACHE_DIR": str(scratch / end / "kernels")}  # each numba has its own
    tests = pytest_arguments or [f"tests/{name}" for name in TESTS]
    command = [str(python), "-m", "pytest", "-q", *tests]
    return not subprocess.call(command, cwd=CHECKOUT, env=os.environ | kernels)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--end", choices=ENDS, help="default: both")
    parser.add_argument("--scratch", type=Path, default=SCRATCH, help="where the environments go")
    given, rest = parser.parse_known_args()
    ends = [given.end] if given.end else list(ENDS)
    failed = [end for end in ends if not passes(end, given.scratch.resolve(), rest)]
    print(f"Failed: {', '.join(failed)}" if failed else "Passed")
    return len(failed)


if __name__ == "__main__":
    sys.exit(main())
