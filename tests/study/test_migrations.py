"""Files written by earlier releases. They are never made again."""

import json
import zipfile
from pathlib import Path

import pytest

import planning
from planning.study import result_tables
from planning.study.saving import parse_study, study_bytes
from tests.study.test_saving import assert_same

SAVED = Path(__file__).parent / "saved"


@pytest.fixture(scope="module")
def namesakes():
    """Its planner had columns and settings of their own, under names that the schema took later."""
    return planning.read_study(SAVED / "format1_namesakes.feederplan")


def test_namesakes_are_kept_under_another_name(namesakes):
    for case in (namesakes.case, namesakes.plan.stages[0].case, namesakes.network):
        assert case.buses["capacitor_kvar"].isna().all()
        assert case.buses["capacitor_kvar_unused_"].tolist() == ["", "300", "to order", ""]
        assert case.buses["capacitor_kvar_unused"].tolist() == ["", "old note", "", ""]
        assert case.branches["c_nf_unused"].tolist()[:2] == ["250000", "n/a"]
        assert case.conductors[["price_assumed", "price_assumed_unused"]].iloc[0].tolist() == [
            "",
            "yes",
        ]
        assert (case.settings.switching_cost, case.settings.reconfigure) == (0, "yes")
        assert dict(case.settings.unknown) == {
            "switching_cost_unused": "50000",
            "Reconfigure_unused": "no",
            "frequency_hz_unused": "sixty",
            "owner": "me",
        }
        assert case.settings.remarks == (("switching_cost_unused", "why", "a guess"),)
    assert sum("is kept as" in warning.message for warning in namesakes.case.warnings) == 10
    assert result_tables(namesakes)["branch_flows"]["tap_ratio_unused"][0] == "1.2"


def test_each_outage_keeps_its_buses_and_lines():
    with zipfile.ZipFile(SAVED / "format2_equipment.feederplan") as archive:
        content = json.loads(archive.read("study.json"))
    listed = content["root"]["assessment"]["restoration"]["aftermaths"]
    restoration = planning.read_study(archive.filename).assessment.restoration
    assert len(listed) == len(restoration.outages) > 3
    for outage, places in enumerate(listed):
        for part, rows in restoration._aftermaths[outage]._asdict().items():
            assert sorted(rows) == sorted(content["shared"][places[part]]["values"])


def test_the_switchings_are_counted(namesakes):
    assert (namesakes.plan.switchings, namesakes.plan.switching_cost) == (2, 0)  # A-B and S-B


def test_namesakes_change_no_result(namesakes, tmp_path):
    planning.write_case(namesakes.case, tmp_path)
    again = planning.expand(planning.read_case(tmp_path), time_limit=30)
    assert namesakes.plan.total_cost == pytest.approx(6899.2657)
    assert again.total_cost == pytest.approx(6899.2657)
    assert planning.assess(namesakes.network).flow.losses_kw == pytest.approx(6.217503)


@pytest.mark.parametrize(
    "path",
    sorted([*SAVED.glob("format1*"), *SAVED.glob("*questioned*")]),
    ids=lambda path: path.stem,
)
def test_an_older_file_can_be_saved_again_and_reported(path, tmp_path):
    study = planning.read_study(path)
    assert_same(study, parse_study(study_bytes(study), "again"))
    planning.write_results(study, tmp_path)
    assert len(planning.read_case(tmp_path / "case").buses) == len(study.case.buses)
    planning.write_report(study, tmp_path / "report.html")


def test_a_study_from_before_devices_opens_whole():
    """Its planner had a column `devices`, a column `remote` and a value_of_lost_load in words."""
    study = planning.read_study(SAVED / "format2_questioned.feederplan")
    assert study.case.buses["devices_unused"].tolist() == ["2 relays", "", "meter", ""]
    assert (study.case.branches["remote"] == "").all()
    assert study.case.settings.value_of_lost_load is None
    assert study.improvement is None
    parts = (study.plan, *study.plan.alternatives, study.whys[0].otherwise, study.proposal)
    assert [round(part.total_cost) for part in parts] == [3704, 3757, 4915, 3757]
    assert not any(one.device_cost for part in parts for one in (part, *part.stages))
    assert (study.reliability.maifi, study.reliability.substations) == (0, None)
    assert len(study.sweep.plans) == 2
