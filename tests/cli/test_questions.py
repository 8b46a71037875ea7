import json
from pathlib import Path

import pandas as pd
import pytest

from tests.secure_case import secure_folder

OPTIMUM = 341_821.60


def section(folder, name):
    return json.loads(Path(folder, "summary.json").read_text()).get(name)


def test_a_plan_is_priced_questioned_and_started_from(run):
    assert "Alternatives" in run("expand teaching --alternatives 1 --out plan").stdout
    assert pd.read_csv("plan/alternatives.csv")["total_cost"].item() > OPTIMUM
    text = Path("plan/case/branches.csv").read_text()
    Path("mine").mkdir()
    Path("mine/buses.csv").write_text(Path("plan/case/buses.csv").read_text())
    Path("mine/branches.csv").write_text(text.replace("1.4,Light", "1.4,Heavy"))

    said = run("price teaching mine --out priced").stdout
    assert "The proposal is valid" in said
    assert "more than the optimum" in said
    found = section("priced", "proposal")
    assert (found["valid"], found["violations"]) == (True, [])
    assert found["branch_cost"] == pytest.approx(126_900 + 1.4 * (27_000 - 16_000))
    assert section("priced", "expansion")["total_cost"] == pytest.approx(OPTIMUM)
    assert run("show priced").stdout == said
    assert "two networks" in run("price teaching priced", 2).stderr

    assert "no supply" in run("why plan East --out plan").stdout
    assert section("plan", "why")["built"]
    assert section("plan", "why")["cost_otherwise"] > OPTIMUM
    run("price teaching plan/why_case --no-optimum --out other")
    assert section("other", "proposal")["valid"]
    assert section("other", "proposal")["total_cost"] == pytest.approx(
        section("plan", "why")["cost_otherwise"]
    )
    assert "not used" in run("expand teaching --start teaching").stdout
    assert "an input of this run" in run("expand teaching --start plan --out plan", 2).stderr


def test_a_case_without_a_plan_does_not_cost_the_pricing(run):
    said = run("price teaching teaching --set v_min_pu=1.019 --out priced").stdout
    assert "The proposal is not valid" in said
    assert "There is no plan to set beside it" in said
    assert section("priced", "proposal")["violations"]
    assert (section("priced", "expansion"), section("priced", "network")) == (None, None)


def test_a_refusal_names_the_proposals_own_file(run, tmp_path):
    secure_folder(tmp_path / "case")
    Path("mine").mkdir()
    Path("mine/branches.csv").write_text("from_bus,to_bus,existing_conductor\nS,C,Light\n")
    said = run("price case mine --no-optimum", 2).stderr
    assert f"{Path('mine', 'branches.csv')}, row 2, to_bus: The proposal has a line" in said
