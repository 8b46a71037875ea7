"""What each further tie buys."""

from __future__ import annotations

import threading
from collections.abc import Mapping

import pandas as pd

from planning.control import ProgressCallback
from planning.meshing import Mesh


def tie_benefit(
    meshes: Mapping[str, Mesh],
    *,
    on_progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> pd.DataFrame:
    """A row for the first 0, 1, 2, ... ties of each mesh; after `stop`, the rows done so far.

    Columns: method, ties, branch (the last added), cost, topologies (digits), log10_topologies,
    ens_mwh, unserved_kw, efficient_energy, efficient_restoration. A row is efficient when no
    other, of any method, gives a lower figure for as little or the same figure for less.
    """
    raise NotImplementedError
