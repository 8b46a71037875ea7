"""The workbook as a spreadsheet program reads it."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import planning
from tests.report.studies import NAMES, ring

SOFFICE = shutil.which("soffice") or shutil.which("libreoffice")
TABLE, OFFICE, TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
KIND = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"

pytestmark = pytest.mark.skipif(not SOFFICE, reason="LibreOffice is not installed")


@pytest.fixture(scope="module")
def sheets(tmp_path_factory):
    """In its own flat format, which gives each cell's kind, value and displayed text."""
    folder = tmp_path_factory.mktemp("libreoffice")
    planning.write_report(ring(), folder / "report.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [SOFFICE, profile, "--headless", "--convert-to", "fods", "report.xlsx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    document = ElementTree.parse(folder / "report.fods")
    return {sheet.get(f"{TABLE}name"): sheet for sheet in document.iter(f"{TABLE}table")}


def rows(sheet):
    filled = ([cell for cell in row if cell.get(KIND)] for row in sheet.iter(f"{TABLE}table-row"))
    return [row for row in filled if row]


def shown(cell):
    return "".join(cell.find(f"{TEXT}p").itertext())


def test_no_cell_is_a_formula_or_an_error(sheets):
    cells = [cell for sheet in sheets.values() for row in rows(sheet) for cell in row]
    assert {cell.get(KIND) for cell in cells} == {"string", "float"}  # and no "error"
    truths = {"of:=TRUE()", "of:=FALSE()"}  # its own way to hold yes and no
    assert {cell.get(f"{TABLE}formula") for cell in cells} - truths == {None}


def test_costs_are_numbers(sheets):
    header, *bill = rows(sheets["Bill of works"])
    assert shown(header[-1]) == "Cost (<b>$</b>)"
    costs = [float(row[-1].get(f"{OFFICE}value")) for row in bill]
    assert costs == [*[1000] * 4, 0, 4000, 5000, 9000]
    [investment] = [row for row in rows(sheets["Summary"]) if shown(row[0]) == "Investment"]
    assert investment[1].get(f"{OFFICE}value") == "9000"


@pytest.mark.parametrize("title", ["Bus voltages", "Input buses"])
def test_names_are_text(sheets, title):
    names = [(row[0].get(KIND), shown(row[0])) for row in rows(sheets[title])[2:]]
    assert names == [("string", name) for name in NAMES]
