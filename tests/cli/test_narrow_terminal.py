"""A table in a narrow terminal keeps its numbers and words whole."""

import pytest
from rich.console import Console

from planning.cli import terminal
from planning.presentation.tables import TextTable

HEADERS = ["Values", "Total cost (currency units)", "Ties", "AHC", "VND", "BVNS", "First limit"]
COUNTS = ("608,945,723,514,048", "774,582,072,684,960", "774,582,072,684,961")
ROW = ("ties=12", "4,678,414", "12 added and 2 already open", *COUNTS, "capacity of substation S4")


@pytest.mark.parametrize(("width", "parts"), [(40, 5), (80, 2), (120, 1), (200, 1)])
def test_nothing_is_cut_and_each_part_has_the_first_column(width, parts, monkeypatch, capsys):
    monkeypatch.setattr(terminal, "console", lambda: Console(width=width, color_system=None))
    terminal.say_table("Runs", TextTable(HEADERS, [False, True] * 3 + [False], [ROW], 0))
    printed = capsys.readouterr().out
    assert set(" ".join([*HEADERS, *ROW]).split()) <= set(printed.split())
    assert max(map(len, printed.splitlines())) <= width
    assert printed.count("ties=12") == parts
    assert width < 200 or all(text in printed for text in (*HEADERS, *ROW))
