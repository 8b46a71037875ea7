"""A case written and read again is equal, whatever its names and numbers."""

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from planning import read_case, write_case
from planning.case.build import build_case
from tests.tables.test_files import assert_same_case

AWKWARD = [
    "=1+1",
    "<b>x</b>",
    "![a](b)",
    "007",
    "1,234",
    "1.10",
    "'=A",
    "-1",
    "_x0041_",
    "bus",
    "kW",
]
TEXTS = (
    st.sampled_from(AWKWARD)
    | st.text("'\"=+-@,;| \t\r\n\x01\x1a1_xé", max_size=6)
    | st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=6)
)
NAMES = TEXTS.map(str.strip).filter(bool)
AMOUNTS = st.sampled_from([1.234, 1234.0, 0.1 + 0.2]) | st.floats(1e-9, 1e12)


@st.composite
def cases(draw):
    names = draw(st.lists(NAMES, min_size=2, max_size=4, unique=True))

    def column(values, count=len(names)):  # noqa: B008
        return draw(st.lists(values, min_size=count, max_size=count))

    conductor, lines = draw(NAMES), len(names) - 1
    tables = {
        "buses": {
            "bus": names,
            "type": ["substation"] + ["load"] * lines,
            "p_kw": column(st.none() | AMOUNTS),
            "q_kvar": column(AMOUNTS.map(lambda value: -value)),
            "capacitor_kvar": column(st.none() | AMOUNTS),
            "capacitor_control": column(st.sampled_from(["", "fixed", "switched"])),
            "source_voltage_pu": [1.025] + [None] * lines,
            draw(st.sampled_from(["=note", "Demand (MW)", "name", "a;b"])): column(TEXTS),
        },
        "branches": {
            "from_bus": names[:-1],
            "to_bus": names[1:],
            "length_km": column(AMOUNTS, lines),
            "c_nf": column(st.none() | AMOUNTS, lines),
            "tap_ratio": column(st.none() | st.floats(0.5, 2), lines),
            "regulator_pct": column(st.none() | st.floats(0, 50), lines),
            "existing_conductor": column(st.sampled_from(["", conductor]), lines),
        },
        "conductors": {"conductor": [conductor], "cost_per_km": [draw(AMOUNTS)]},
        "settings": {
            "setting": ["nominal_kv", "tie_switch_cost", "currency", "author"],
            "value": [1.234, draw(AMOUNTS), draw(TEXTS), draw(TEXTS)],
        },
    }
    if draw(st.booleans()):
        swap = {"from_conductor": conductor, "to_conductor": conductor, "cost_per_km": 1.234}
        tables["reconductoring"] = {name: column(st.just(v), 1) for name, v in swap.items()}
    if draw(st.booleans()):
        sizes = {"bus": names[0], "added_kva": column(AMOUNTS), "cost": column(AMOUNTS)}
        tables["substation_options"] = sizes | {"price_assumed": "yes"}
    return build_case({name: pd.DataFrame(table) for name, table in tables.items()})


@settings(max_examples=30, derandomize=True, deadline=None)
@given(case=cases())
def test_a_case_comes_back_equal(tmp_path_factory, case):
    folder = tmp_path_factory.mktemp("round_trip")
    for target in ("folder", "case.zip", "case.xlsx"):
        write_case(case, folder / target)
        assert_same_case(read_case(folder / target), case)
