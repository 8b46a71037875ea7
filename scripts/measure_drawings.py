"""Measure the single-line diagram of each case named, against its feeders in the tables' order."""

from __future__ import annotations

import sys
import time
from unittest.mock import patch

import numpy as np
import shapely

import planning
from planning.case.model import Case
from planning.charts.layout import drawing_of
from planning.charts.layout.drawing import Drawing
from planning.charts.layout.schematic import single_line_diagram
from planning.network.graph import graph_of

_PANEL_PX = np.array([1000, 500])


def measures(case: Case, drawing: Drawing) -> tuple[int, float, int]:
    """Crossings among closed lines, the other lines' mean length in pixels, and their crossings."""
    paths, is_closed = drawing.branches, graph_of(case).is_closed
    is_point = np.isfinite(paths.points[:, 0])
    points = paths.points[is_point] * _PANEL_PX / np.ptp(drawing.buses, axis=0).clip(1)
    lines = np.asarray(shapely.linestrings(points, indices=paths.owner[is_point]))
    pairs = shapely.STRtree(lines).query(lines, "crosses")
    are_closed = is_closed[pairs].all(axis=0)
    length_px = shapely.length(lines[~is_closed]).sum() / max(1, (~is_closed).sum())
    return are_closed.sum() // 2, length_px, (~are_closed).sum() // 2


def main(names: list[str]) -> None:
    for name in names:
        case, start = planning.read_case(name), time.process_time()
        drawing = drawing_of(case)
        seconds = time.process_time() - start
        single_line_diagram.cache_clear()
        with patch("planning.charts.layout.schematic._MAX_TIES", 0):  # the order heeds no tie
            _, naive_px, naive_crossings = measures(case, drawing_of(case))
        closed, length_px, crossings = measures(case, drawing)
        print(
            f"{case.name}: {seconds:.2f} s, {closed} crossings of closed lines; ties of "
            f"{length_px:.0f} px ({naive_px:.0f}) with {crossings} crossings ({naive_crossings})"
        )


if __name__ == "__main__":
    main(sys.argv[1:])
