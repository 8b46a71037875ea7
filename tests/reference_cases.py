"""Published networks with known answers. They are not ours to distribute, so they live outside."""

import os
from functools import cache
from pathlib import Path

import pytest

from planning.case.model import Case
from planning.tables import read_case

CHECKOUT = Path(__file__).resolve().parents[1]


def reference_folder(name: str) -> Path:
    """The case's folder. Where it is absent the calling test is skipped, but in CI it fails."""
    root = Path(os.environ.get("FEEDERPLAN_CASES") or CHECKOUT.parent / "shared" / "cases")
    if not (root / name).is_dir():
        end = pytest.fail if os.environ.get("CI") else pytest.skip
        end(f"reference case {name} not found: set FEEDERPLAN_CASES to the cases' folder")
    return root / name


@cache
def reference_case(name: str) -> Case:
    return read_case(reference_folder(name))
