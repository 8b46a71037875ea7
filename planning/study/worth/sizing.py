"""The current that each tie carries in restoration, and the conductor that this calls for."""

from __future__ import annotations

import pandas as pd

from planning.meshing import Mesh


def tie_sizes(mesh: Mesh) -> pd.DataFrame:
    """A row for each of the mesh's ties.

    Columns: branch, conductor, rating_a, current_a (the highest in any restoration; NaN without
    electrical data), outages (that close it), held_back_by (text: the lines, substations and
    voltages that bind where it is closed and load stays dark).
    """
    raise NotImplementedError
