import hashlib
import io
import json
import math
import os
import pickle
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from itertools import pairwise
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import planning
from planning import Case, PowerFlow, Study, read_study, write_study
from planning.errors import Problem, Question
from planning.reliability import study_outages
from planning.study import codec, result_tables, summary
from planning.study.saving import FORMAT, parse_study, study_bytes
from planning.study.scenarios import BriefFlows
from planning.study.stored import RECORDS
from planning.sweeps.result import sweep_of
from planning.sweeps.run import Run
from planning.tables import limits, zip_bytes
from tests.dashboard import cases
from tests.typed_cases import errors_of, typed_case

SAVED = Path(__file__).parent / "saved"


def assert_same(ours, theirs):
    if isinstance(ours, pd.DataFrame):
        pd.testing.assert_frame_equal(ours, theirs, check_exact=True, check_column_type=False)
    elif isinstance(ours, np.ndarray):
        np.testing.assert_array_equal(ours, theirs, strict=True)
    elif is_dataclass(ours):
        assert type(ours) is type(theirs)
        for each in fields(ours):
            assert_same(getattr(ours, each.name), getattr(theirs, each.name))
    elif isinstance(ours, Mapping):
        assert_same(tuple(ours.items()), tuple(theirs.items()))
    elif isinstance(ours, tuple):
        assert type(ours) is type(theirs)
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    else:
        assert ours == theirs or (math.isnan(ours) and math.isnan(theirs))


@pytest.fixture(scope="module")
def study():
    case = typed_case(
        cases.BUSES.decode() + "![a](b),load,0,\n",
        cases.BRANCHES.decode() + "S,![a](b),1\n",
        overrides={"nominal_kv": 13.8, "currency": "R$"},
    )
    plan = planning.expand(case, time_limit=30)
    return Study(case, plan, planning.mesh(plan, ties=2), options={"seed": 0}).assessed()


def rewritten(study, change=lambda content: None, **manifest):
    with zipfile.ZipFile(io.BytesIO(study_bytes(study))) as archive:
        stated, content = (json.loads(archive.read(n)) for n in ("manifest.json", "study.json"))
    change(content)
    text = json.dumps(content).encode()
    stated |= {"sha256": hashlib.sha256(text).hexdigest(), **manifest}
    return zip_bytes({"manifest.json": json.dumps(stated).encode(), "study.json": text})


def refusal(data):
    (problem,) = errors_of(parse_study, data, "x.feederplan")
    assert problem.file == "x.feederplan"
    return problem.message


def test_a_study_comes_back_unchanged(study, tmp_path):
    write_study(study, tmp_path / "a.feederplan")
    back = read_study(tmp_path / "a.feederplan")
    assert_same(study, back)
    assert back.case.buses["bus"].tolist() == ["S", "007", "=1+1", "<b>x</b>", "![a](b)"]
    assert len(result_tables(back)["tie_sizes"]) == 2


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_file_of_every_format_opens(number):
    """These files are never made again: they stand for those that planners have on disk."""
    study = read_study(SAVED / f"format{number}.feederplan")
    assert study.plan.total_cost == pytest.approx(341_821.60, abs=0.01)
    assert summary(study)["expansion"]["status"] == "optimal"
    assert len(result_tables(study)["tie_sizes"]) == 2
    assert len(study.assessment.restoration.buses_after(0)) == 8
    assert study.alternatives[0].network.name == "Radial"
    assert len(study.tie_worth.survey.sets)
    assert planning.compare(study, study).works.empty
    assert planning.assess(study.network).topologies == study.meshes["exact"].topologies


def test_a_file_with_a_secure_plan_and_tie_runs_opens():
    study = read_study(SAVED / "format2_secure.feederplan")
    assert study.security_price.plans["total_cost"].round().tolist() == [341_822, 509_822, 597_982]
    assert (study.sweep, study.stopped, len(study.meshes["bvns"].runs)) == (None, (), 2)
    assert_same(study, parse_study(study_bytes(study), "again"))


def test_a_sweep_comes_back_whole_and_is_among_the_result_files(study, tmp_path):
    runs = [
        Run("optimal", 9.0, topologies="7" * 40, secure=True, works=(("new line", "a", "", 9.0),)),
        Run("not_run"),
    ]
    points = [{"ties": 1, "reconfigure": "no"}, {"ties": 2, "reconfigure": "yes"}]
    swept = Study(study.case, sweep=sweep_of(points, runs, "R$"))
    planning.write_results(swept, tmp_path)
    assert_same(swept, back := read_study(tmp_path))
    assert back.sweep.runs["topologies"][0] > 8  # still a count, not only text
    assert pd.read_csv(tmp_path / "sweep_runs.csv")["status"].tolist() == ["optimal", "not_run"]
    assert pd.read_csv(tmp_path / "sweep_plan_works.csv")["element"].tolist() == ["a"]


def stored_types(kind):
    types = dict(codec.field_types(kind))
    if kind is Problem:
        del types["question"]
    return types


@pytest.mark.parametrize("kind", RECORDS)
def test_every_field_has_a_stored_key(kind):
    """If this fails, add the field to its record in planning/study/stored.py."""
    assert sorted(RECORDS[kind].attributes.values()) == sorted(stored_types(kind))


def test_every_record_that_a_study_can_hold_is_listed():
    def records_in(hint):
        own = [hint] if is_dataclass(hint) or hasattr(hint, "_fields") else []
        return own + [record for part in get_args(hint) for record in records_in(part)]

    hints = [hint for record in RECORDS for hint in stored_types(record).values()]
    assert {Study, BriefFlows, *(record for hint in hints for record in records_in(hint))} == set(
        RECORDS
    )


@dataclass(frozen=True)
class Stage:
    case: Case
    flow: PowerFlow
    works: pd.DataFrame


@dataclass(frozen=True)
class Early:
    count: int


@dataclass(frozen=True)
class Later:
    count: int
    table: pd.DataFrame | None = None
    flows: Mapping[str, PowerFlow] = field(default_factory=dict)
    stages: tuple[Stage, ...] = ()


@dataclass(frozen=True)
class Renamed:
    number: int


def through_json(record, kind):
    records = {
        **RECORDS,
        Stage: codec.Record("case flow works"),
        Early: codec.Record("count"),
        Later: codec.Record("count table flows stages"),
        Renamed: codec.Record("count=number"),
    }
    text = codec.encode(record, records)
    return codec.decode(json.loads(text), kind, records)


def test_renaming_a_class_or_a_field_changes_no_file():
    assert through_json(Early(7), Renamed) == Renamed(7)
    assert through_json(Renamed(7), Early) == Early(7)


def test_an_assumption_is_stored_without_its_question():
    asked = Question("unit", "In which unit?")
    assumed = Problem("Taken as km.", severity="warning", is_assumption=True, question=asked)
    assert vars(through_json(assumed, Problem)) == vars(assumed) | {"question": None}


def test_records_can_gain_fields(study):
    assert through_json(Early(7**6000), Later) == Later(7**6000)
    stage = Stage(study.case, study.flow, study.plan.works)
    later = Later(1, study.case.buses, {"peak": study.flow}, (stage, stage))
    assert_same(later, through_json(later, Later))


@given(st.lists(st.tuples(st.text(), st.floats(), st.integers(-(2**63), 2**63 - 1), st.booleans())))
def test_any_table_comes_back_unchanged(rows):
    table = pd.DataFrame(rows, columns=["a", "b", "c", "d"]).iloc[::-1]
    assert_same(table, through_json(Later(0, table), Later).table)


@pytest.mark.skipif(pd.__version__.startswith("2.2"), reason="it cannot imitate pandas 3 yet")
def test_text_is_stored_alike_by_pandas_2_and_3():
    def table():
        return pd.DataFrame({"bus": ["007", "A"], "limit": pd.Series([None, "x"], dtype=object)})

    records = {Later: codec.Record("count table flows stages")}
    saved = []
    for is_pandas_3 in (False, True):
        with pd.option_context("future.infer_string", is_pandas_3):
            saved.append(json.loads(codec.encode(Later(0, table()), records)))
            assert_same(table(), codec.decode(saved[0], Later, records).table)
    assert saved[0] == saved[1]


def test_a_column_that_the_schema_has_since_gained_is_blank(study):
    def drop(content):
        table = content["shared"][content["root"]["case"]["buses"]]
        table["columns"] = [c for c in table["columns"] if c["name"] not in ("x", "decision")]

    assert_same(study.case, parse_study(rewritten(study, drop), "old").case)


def test_the_outages_of_a_long_feeder_take_room_in_proportion():
    def sizes(count):
        names = np.random.default_rng(0).permutation(count) + 1  # not in the feeder's order
        buses = "".join(f"{name},load,1\n" for name in range(1, count + 1))
        lines = "".join(f"{one},{other},0.01,0.01,closed\n" for one, other in pairwise([0, *names]))
        case = typed_case(
            f"bus,type,p_kw\n0,substation,\n{buses}",
            f"from_bus,to_bus,r_ohm,x_ohm,status\n{lines}",
        )
        restoration = study_outages(case)[1]
        dark = restoration.buses_after(count - 3).query("state == 'dark'")["bus"]
        assert set(dark) == set(map(str, names[-3:]))
        return np.array([len(codec.encode(restoration, RECORDS)), len(pickle.dumps(restoration))])

    assert (sizes(400) < 2.2 * sizes(200)).all()


def test_a_newer_file_says_so(study):
    assert "newer feederplan: its format is 99" in refusal(rewritten(study, format=99))
    added = rewritten(study, lambda content: content["root"]["plan"].update(storage=[]))
    assert 'newer feederplan: it holds "storage"' in refusal(added)


def test_other_files_are_refused(study):
    for data in (b"", pickle.dumps(1), zip_bytes({"buses.csv": cases.BUSES})):
        assert refusal(data) == "This is not a saved study."
    assert "damaged" in refusal(study_bytes(study)[:-200])
    assert "changed" in refusal(rewritten(study, sha256="0"))


@pytest.mark.parametrize(
    "change",
    [
        lambda content: content["root"].pop("case"),
        lambda content: content["root"]["plan"].update(total_cost="1"),
        lambda content: content["root"]["plan"].update(status="superb"),
        lambda content: content["root"]["plan"].update(works=10**6),
        lambda content: content["root"]["meshes"][0].__setitem__(0, "../x"),
        lambda content: content["shared"][0].update(type="V999999999"),
        lambda content: content["shared"][0]["values"].pop(),
    ],
)
def test_content_that_does_not_fit_is_refused(study, change):
    assert "damaged" in refusal(rewritten(study, change))


def test_a_changed_byte_is_refused_or_harmless(study):
    data = study_bytes(study)
    for at in [*range(0, len(data), 61), *range(len(data) - 140, len(data))]:
        try:
            back = parse_study(data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :], "x")
        except planning.InputError:
            continue
        assert summary(back) == summary(study)


def test_the_limits_hold(study, monkeypatch):
    crowded = rewritten(study, lambda content: content.update(shared=[[]] * 1_000_001))
    assert "more than" in refusal(crowded)
    monkeypatch.setattr(codec, "MAX_CELLS", 100)
    assert "more than 100 cells" in refusal(study_bytes(study))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    assert "unpacks to more" in refusal(study_bytes(study))
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1000)
    assert "larger than" in refusal(study_bytes(study))


def test_a_failed_write_leaves_the_earlier_file(study, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "a.feederplan"
    path.write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space" in errors_of(write_study, study, path)[0].message
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]
