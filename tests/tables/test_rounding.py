"""No download shows the noise of binary arithmetic, and none loses a digit that counts."""

import io
import json
import math
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import planning
from planning.case.cells import as_text
from planning.formats.dispatch import export_case
from planning.report.files import everything_zip
from planning.tables import case_files, csv_bytes
from planning.tables.rounding import denoised, number_texts, tidied
from tests.report.studies import NO_LIMIT_S
from tests.typed_cases import typed_case

NOISE = re.compile(rb"\d\.\d*(?:0{9}|9{9})\d+")


@pytest.mark.parametrize(
    ("computed", "written"),
    [
        (13034.000000000002, "13034"),
        (0.1 + 0.2, "0.3"),
        (7_000_000.35 - 7_000_000.10, "0.25"),
        (-1e-13, "0"),
        (2 / 3, "0.666666666667"),
        (0.99999971, "0.99999971"),
        (3.2e-7, "3.2e-07"),
        (1_234_567_890_123.45, "1234567890123.45"),
        (10**30 + 1, "1000000000000000000000000000001"),
        ("0.30000000000000004", "0.30000000000000004"),
        (math.inf, "inf"),
    ],
)
def test_a_result_is_written_without_noise(computed, written):
    assert csv_bytes(pd.DataFrame({"a": [computed]})).decode().split() == ["a", written]


def test_only_floats_change_in_nested_results():
    result = {"a": [0.1 + 0.2, True, None, "1.10"], "b": {"c": 2**70}}
    assert tidied(result) == {"a": [0.3, True, None, "1.10"], "b": {"c": 2**70}}
    assert [denoised(0.1 + 0.2), denoised(2 / 3)] == [0.3, 2 / 3]


def test_an_input_keeps_every_digit():
    case = typed_case("bus,type,p_kw\nS,substation,\nA,load,0.30000000000000004\nB,load,1")
    assert b"0.30000000000000004" in case_files(case)["buses.csv"]


def test_no_download_of_a_study_holds_noise():
    assert 1.1 * 3000 != 3300 and 123.4 / 1000 != 0.1234  # noqa: PT018
    case = typed_case(
        "bus,type,p_kw\nS,substation,\nA,load,123.4\nB,load,70.7",
        "from_bus,to_bus,length_km\nS,A,1.1\nA,B,0.7\nB,S,2.3",
        conductors="conductor,r_ohm_km,x_ohm_km,max_current_a,cost_per_km\nA,0.1,0.3,200,3000",
        settings="setting,value\nnominal_kv,10",
    )
    plan = planning.expand(case, time_limit=NO_LIMIT_S)
    study = planning.Study(case, plan, planning.mesh(plan, ties=1)).assessed()
    files = _members(everything_zip(study))
    assert json.loads(files["summary.json"])["expansion"]["total_cost"] == 5400
    assert b",3300\r\n" in files["bill_of_works.csv"]
    files |= _members(files["report.xlsx"])
    for key in ("pandapower", "matpower", "opendss", "geojson"):
        files[key] = export_case(study.network, key).data
    noisy = {name: found[0] for name, data in files.items() if (found := NOISE.search(data))}
    assert noisy == {}


def _members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_a_whole_column_is_spelled_as_its_single_figures_are():
    rng = np.random.default_rng(0)
    spread = rng.normal(size=3000) * 10.0 ** rng.integers(-12, 18, 3000)
    near_cents = spread.round(2) + rng.normal(size=3000) * 4e-9
    edges = [0.0, -0.0, np.nan, np.inf, -np.inf, 1e10, 9999999999.9999, 1e-5, -1e-10, 0.005]
    values = np.concatenate([spread, near_cents, edges])
    assert number_texts(values, True) == [as_text(tidied(value)) for value in values.tolist()]
    assert number_texts(values, False) == list(map(as_text, values.tolist()))
