"""Damaged and oversized files get a message, never a traceback."""

import pytest

from planning.tables.limits import MAX_CELLS, MAX_FILE_BYTES
from tests.formats.helpers import refusal

COLLECTION = '{"type": "FeatureCollection", "features": %s}'


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.json", "", "not valid JSON at line 1"),
        ("a.json", "[1]", "neither"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.json", "9" * 9000, "huge number"),
        ("a.json", '{"bus": 1, "line": 2}', "bus table is damaged"),
        ("a.geojson", COLLECTION % "[3]", "Feature 1 is damaged"),
        ("a.geojson", COLLECTION % '[], "feederplan": [["row"]]', "data is damaged"),
        ("a.m", "", "no mpc.baseMVA"),
        ("a.m", "mpc.bus = [1 2; 3];", "this row has 1 values"),
        ("a.m", "mpc.bus = [1 2", "ends in the middle"),
        ("a.raw", "", "not known"),
    ],
    ids=lambda value: value[:20],
)
def test_damage_is_named(name, text, words):
    assert words in refusal(text, name)


def test_limits_apply_before_parsing():
    assert "larger than" in refusal(b" " * (MAX_FILE_BYTES + 1), "a.m")
    assert "values" in refusal("[" + "0," * MAX_CELLS + "0]", "a.json")
    assert "values" in refusal("x = [" + "0 " * MAX_CELLS + "0]", "a.m")
