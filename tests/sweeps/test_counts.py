"""The counts of topologies in a sweep's tables and chart."""

import math

import pyarrow as pa
import pytest

from planning.charts.sweep import sweep_topologies_figure
from planning.presentation.studies import shown_sweep
from planning.sweeps.result import sweep_of
from planning.sweeps.run import Run
from planning.tables import csv_bytes


@pytest.mark.parametrize("power", [7, 30, 5000])
def test_counts_sort_show_and_plot_at_any_size(power):
    texts = ["994392", "1" + "0" * power]
    runs = [Run("optimal", 1.0, topologies=text, ties_added=6, already_open=2) for text in texts]
    found = sweep_of([{"ties": n} for n in (5, 6, 7)], [*runs, Run("failed")], "")
    assert found.runs["topologies"].max() == 10**power
    assert found.runs["topologies"].tolist() == [*texts, ""]
    assert csv_bytes(found.runs[["ties", "topologies"]]).decode().split()[1:] == [
        f"5,{texts[0]}",
        f"6,{texts[1]}",
        "7,",
    ]
    shown = shown_sweep(found)
    assert shown["ties"].tolist() == ["6 added and 2 already open"] * 2 + [""]
    assert pa.Table.from_pandas(shown).num_rows == 3  # as the dashboard sends it
    (line,) = sweep_topologies_figure(found.runs, found.varied, "ties").data
    assert line.y[:2] == pytest.approx((math.log10(994_392), power))
    assert "994,392 topologies; ties: 6 added and 2 already open" in line.hovertext[0]
