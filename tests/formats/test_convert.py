import pytest
from typer.testing import CliRunner

import planning
from planning.cli.app import app
from tests.formats.helpers import assert_same_case


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def test_a_chain_through_every_format_changes_nothing(tmp_path):
    source = "sample54"
    for name in ("a.json", "b.m", "c.geojson", "d.dss", "e.zip", "f"):
        result = run("convert", source, tmp_path / name)
        assert result.exit_code == 0, result.output
        assert ("Candidate routes" in result.stderr) == name.endswith((".json", ".m", ".dss"))
        source = tmp_path / name
    assert_same_case(planning.read_case(source), planning.read_case("sample54"))


def test_other_commands_take_the_formats_with_overrides(baranwu33, tmp_path):
    planning.write_case(baranwu33, tmp_path / "a.m")
    assert run("check", tmp_path / "a.m").exit_code == 0
    (tmp_path / "loads.csv").write_text(baranwu33.buses.assign(p_kw=1).to_csv(index=False))
    case = planning.read_case(
        tmp_path / "a.m", buses=tmp_path / "loads.csv", settings={"nominal_kv": 20}
    )
    assert (case.buses["p_kw"].sum(), case.settings.nominal_kv) == (33, 20)


@pytest.mark.parametrize(("target", "words"), [("a.m", "input itself"), ("a.raw", "not known")])
def test_a_bad_target_is_refused(baranwu33, tmp_path, target, words):
    planning.write_case(baranwu33, tmp_path / "a.m")
    result = run("convert", tmp_path / "a.m", tmp_path / target)
    assert result.exit_code == 2
    assert words in result.stderr
