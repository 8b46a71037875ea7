"""The sample cases that come with the program."""

from __future__ import annotations

from pathlib import Path

from planning.bundle import bundle_root


def sample_names() -> list[str]:
    return sorted(path.parent.name for path in bundle_root().glob("sample_data/*/buses.csv"))


def sample_folder(name: str) -> Path:
    return bundle_root() / "sample_data" / name
