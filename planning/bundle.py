"""Where the files that are not modules live: the dashboard's scripts and the samples."""

from __future__ import annotations

from pathlib import Path


def bundle_root() -> Path:
    """`planning/_bundle` when installed from a wheel, else the checkout."""
    package = Path(__file__).resolve().parent
    packed = package / "_bundle"
    return packed if packed.is_dir() else package.parent
