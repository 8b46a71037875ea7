"""What reading and writing another tool's file return."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from planning.errors import Problem


@dataclass(frozen=True, eq=False)
class Imported:
    tables: dict[str, pd.DataFrame]  # as typed, for `build_case`
    notes: tuple[Problem, ...]  # warnings: what was dropped or approximated


@dataclass(frozen=True)
class Exported:
    data: bytes
    file_name: str
    notes: tuple[Problem, ...]  # warnings: what the other tool will not see


@dataclass(frozen=True)
class Format:
    key: str
    label: str
    suffix: str
    media_type: str


FORMATS = (
    Format("pandapower", "pandapower", ".json", "application/json"),
    Format("matpower", "MATPOWER", ".m", "text/plain"),
    Format("geojson", "GeoJSON", ".geojson", "application/geo+json"),
    Format("opendss", "OpenDSS", ".dss", "text/plain"),
)
UPLOAD_SUFFIXES = (".json", ".m", ".geojson")  # an OpenDSS script can run commands
