"""A small command imports only what it needs, and interpreting changes nothing that it prints."""

import os
import subprocess
import sys

SCRIPT = """import sys
from planning.cli.app import main
from planning.compiled import kernels
kernels.WORTH_LOADING_S = 1e9  # however slow this machine is
try:
    main()
finally:
    print(*sys.modules, file=sys.stderr)
"""
NEVER = {"numba", "pyomo", "openpyxl", "plotly", "streamlit", "bs4", "shapely", "networkx"}
NEVER |= {"scipy.optimize", "scipy.spatial"}


def output_and_modules(line):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *line.split()],
        env=os.environ | {"FEEDERPLAN_KERNELS": ""},
        capture_output=True,
        text=True,
        check=True,
    )
    return done.stdout, set(done.stderr.splitlines()[-1].split())


def test_check_imports_no_solver_and_no_analysis():
    modules = output_and_modules("check sample54")[1]
    assert "pandas" in modules
    assert not modules & {*NEVER, "scipy", "planning.expansion", "planning.study"}


def test_a_tiny_plan_needs_no_numba_and_is_the_compiled_one(request):
    output, modules = output_and_modules("plan teaching --ties 2")
    assert "planning.compiled.interpreted" in modules
    assert not modules & NEVER
    assert output == request.getfixturevalue("run")("plan teaching --ties 2").stdout
