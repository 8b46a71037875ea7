import io

import openpyxl
import pandas as pd
import pytest

from planning import read_case
from planning.tables import read_table, sheet_writer, templates_workbook
from planning.tables.assembly.assemble import read_all
from planning.tables.files.sources import tables_in
from planning.tables.sheet_writer import workbook_bytes
from tests.typed_cases import errors_of

BRANCHES = [["De", "Para", "Comprimento (m)"], ["S", 7, 1234]]


def save(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def buses(demand):
    return [
        ["Rede"],
        [],
        [None, "Barra", "Tipo", "P (MW)"],
        [None, "S", "SE"],
        [None, 7, None, demand],
    ]


def test_sheets_are_found_by_name_or_headers(tmp_path):
    path = save(tmp_path / "rede.xlsx", Notas=[["Ana"]], Barras=buses(1.234), Plan2=BRANCHES)
    case = read_case(path)
    assert (case.name, case.buses["bus"].tolist()) == ("rede", ["S", "7"])
    assert (case.buses["p_kw"][1], case.branches["length_km"][0]) == (1234, 1.234)
    assert [warning.file for warning in case.warnings] == ["rede.xlsx [Notas]"]
    assert read_case(buses=path, branches=path).buses.equals(case.buses)


@pytest.mark.parametrize(
    ("demand", "row", "words"),
    [("1,234", 5, "ambiguous"), ("#REF!", 5, "not a number"), ("=1+1", 5, 'cell "D5"')],
)
def test_problems_cite_the_sheet(demand, row, words, tmp_path):
    path = save(tmp_path / "rede.xlsx", Barras=buses(demand), Trechos=BRANCHES)
    (error,) = errors_of(read_case, path)
    assert (error.file, error.row) == ("rede.xlsx [Barras]", row)
    assert words in error.message


def test_a_number_shown_with_leading_zeros_keeps_them(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = "bus", 7
    book.active["A2"].number_format = "000"
    book.save(tmp_path / "b.xlsx")
    assert read_table((tmp_path / "b.xlsx").read_bytes(), "b.xlsx")["bus"].tolist() == ["007"]


def test_written_text_is_text_and_numbers_keep_every_digit():
    values = ["=1+1", "#N/A", "007", "<b>x</b>", 0.1 + 0.2]
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"t": pd.DataFrame({"=h": values})})))
    cells = [(cell.value, cell.data_type) for cell in sheet["t"]["A"]]
    assert cells == list(zip(["=h", *values], "sssssn", strict=True))


def test_the_blank_workbook_has_every_table():
    assert "p_kw" in read_all(tables_in(templates_workbook(), "t.xlsx")).frames()["buses"]


def test_a_last_cell_of_spaces_is_kept():
    table = pd.DataFrame({"bus": ["A", "B"], "note": [" ", "\t\n"]})
    assert read_table(workbook_bytes({"buses": table}), "b.xlsx")["note"].tolist() == [" ", "\t\n"]


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(sheet_writer, "MAX_ROWS", 3)
    monkeypatch.setattr(sheet_writer, "_ROWS_AT_ONCE", 1)
    table = pd.DataFrame({"n": [1, 2, 3, 4, 5]})
    book = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"<a&b>": table, "<A&B>": table[:0]})))
    assert {sheet.title: [row[0] for row in sheet.values] for sheet in book} == {
        "<a&b>": ["n", 1, 2],
        "<a&b> 2": ["n", 3, 4],
        "<a&b> 3": ["n", 5],
        "<A&B> 4": ["n"],
    }


def test_columns_past_z_and_cells_of_every_kind():
    cells = [True, 1, 1.0, None, float("inf"), 2**60, "_x0041_", "a\rb", "x" * 40_000]
    table = pd.DataFrame({**{f"c{n}": "" for n in range(702)}, "last": pd.Series(cells)})
    data = workbook_bytes({"t": table})
    written = [cell.value for cell in openpyxl.load_workbook(io.BytesIO(data))["t"]["AAA"]]
    assert written[:7] == ["last", True, 1, 1, None, "inf", str(2**60)]
    assert written[1] is True
    assert written[7:9] == ["_x005F_x0041_", "a_x000D_b"]  # as ECMA-376 spells them
    assert written[9] == "x" * 32_766 + "…"
