"""Counts in tables sort as numbers, keep every digit, and stay text where programs take text."""

import io
import json
import pickle
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pytest

from planning.presentation.latex import latex_table
from planning.tables import csv_bytes
from planning.ties.count_columns import Count, Digits, count_table

COUNTS = [994_392, 10**5000 + 1, 5_808_384, 2**64, 10**5000]
TEXTS = [str(Decimal(count)) for count in COUNTS]


def table_of(counts, kind=Digits):
    return count_table([{"method": "ahc", "topologies": count} for count in counts], kind)


@pytest.mark.parametrize("kind", [Count, Digits])
def test_counts_sort_as_numbers_and_keep_their_digits_at_any_size(kind):
    table = pickle.loads(pickle.dumps(table_of(COUNTS, kind)))
    column = table["topologies"]
    assert (column.max(), column.idxmax(), column.min()) == (10**5000 + 1, 1, 994_392)
    assert table.sort_values("topologies").index.tolist() == [0, 2, 3, 4, 1]
    assert pd.concat([table, table])["topologies"].max() == 10**5000 + 1
    assert (column > 10**6).tolist() == [False, True, True, True, True]
    assert csv_bytes(table[["topologies"]]).decode().split()[1:] == list(map(str, column)) == TEXTS
    assert list(map(int, column)) == COUNTS
    assert "994392" in repr(table)
    assert "AHC & 5,808,384 " in latex_table(table)


def test_digits_do_all_that_strings_of_digits_do():
    table = table_of(COUNTS)
    column = table["topologies"]
    assert column.tolist() == TEXTS == json.loads(json.dumps(column.tolist()))
    assert column.str.len().tolist() == [6, 5001, 7, 20, 5001]
    assert column.isin(["994392"]).tolist() == (column == "994392").tolist() == [1, 0, 0, 0, 0]
    assert ("<" + column[0] + ">", ",".join(column[[0, 2]])) == ("<994392>", "994392,5808384")
    assert pa.Table.from_pandas(table)["topologies"].to_pylist() == TEXTS
    table.to_excel(file := io.BytesIO(), index=False)
    assert [cell.value for cell in openpyxl.load_workbook(file).active["B"]][1:] == TEXTS


def test_digits_compute_as_their_numbers():
    column = table_of([5, 40, 100])["topologies"]
    assert (100 * column / column.max()).tolist() == [5, 40, 100]
    assert (100 - column).tolist() == [95, 60, 0]
    assert column.sum() == 145
