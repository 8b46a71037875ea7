"""The conductors that apply when a case brings none."""

from __future__ import annotations

import pandas as pd

from planning.case.schema import CONDUCTORS


def builtin_conductors() -> pd.DataFrame:
    """Round figures for bare aluminium lines of 50 to 240 mm2, named to show their origin."""
    rows = [
        ("builtin-50", "0.6", "0.39", "200", "15000", "0.1"),
        ("builtin-95", "0.31", "0.37", "320", "22000", "0.1"),
        ("builtin-150", "0.2", "0.35", "420", "30000", "0.1"),
        ("builtin-240", "0.12", "0.34", "580", "42000", "0.1"),
    ]
    return pd.DataFrame(rows, columns=CONDUCTORS.column_names[: len(rows[0])])
