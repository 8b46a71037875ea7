"""The columns and settings of the N-1 rule: their checks and other spellings."""

import pytest

import planning
from tests.typed_cases import BRANCHES, errors_of, typed_case

BUSES = """bus,type,p_kw,capacity_kva,largest_unit_kva,backup
S,substation,,900,{}
A,load,90,,{}
B,load,50,,,"""


@pytest.mark.parametrize(
    ("cells", "row", "words"),
    [(("1000,", ","), 2, "more than the capacity, 900 kVA"), ((",", "400,"), 3, "Only a subst")],
)
def test_a_largest_unit_that_cannot_be(cells, row, words):
    (problem,) = errors_of(typed_case, BUSES.format(*cells))
    assert (problem.row, problem.column) == (row, "largest_unit_kva")
    assert words in problem.message


def test_backup_at_a_substation_exempts_nothing():
    (note,) = typed_case(BUSES.format("900,no", ",no")).warnings
    assert (note.row, note.column) == (2, "backup")


def test_other_spellings(tmp_path):
    tables = {
        "buses": "barra;tipo;carga (kW);maior transformador (MVA);requer socorro\n"
        "S;subestação;;2,5;\nA;carga;90;;não\nB;carga;50;;sim",
        "branches": BRANCHES,
        "settings": "parametro;valor\nsegurança;linhas\nmáximo de manobras;3\n"
        "max unserved load (MW);0,25\nunidade de coordenadas;metros",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    case = planning.read_case(tmp_path)
    assert (case.buses["largest_unit_kva"][0], *case.buses["backup"]) == (2500, "", "no", "yes")
    found = case.settings
    assert (found.security, found.max_switching_operations) == ("lines", 3)
    assert (found.max_unserved_kw, found.xy_unit) == (250, "m")
