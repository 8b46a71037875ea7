import json
import socket
from pathlib import Path

import pytest

from planning import read_case
from planning.cli.launch import streamlit_arguments
from tests.typed_cases import BRANCHES, BUSES

LOOSE = "--buses nodes.csv --branches lines.csv"
OUTAGE_SECTIONS = ("reliability", "restoration")
THREE_TIES = "mesh baranwu33 --ties 3 --existing-ties choose"


def save(buses=BUSES, branches=BRANCHES):
    Path("nodes.csv").write_text(buses)
    Path("lines.csv").write_text(branches)


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_check_summarises(run):
    result = run("check baranwu33")
    assert "3,715 kW" in result.stdout
    assert "No problems found." in result.stdout


def test_check_names_the_columns_that_it_does_not_use(run):
    save("bus,type,p_kw,Trafo\nS,substation,,500\nA,load,100,\nB,load,200,")
    assert '"Trafo" in buses' in run(f"check {LOOSE}").stdout
    assert "not used" not in run("check solar").stdout


def test_check_lists_every_error(run):
    save(BUSES.replace("100", "ten"), BRANCHES + "\nS,C,-1,1")
    result = run(f"check {LOOSE}", status=2)
    assert result.stdout == ""
    assert [line.split(": ")[1] for line in result.stderr.splitlines()] == [
        "nodes.csv, row 3, p_kw",
        "lines.csv, row 4, r_ohm",
        "lines.csv, row 4, to_bus",
    ]


def test_check_warns_of_what_would_stop_an_analysis(run):
    save()
    result = run(f"check {LOOSE}")
    assert "warning: settings.csv, nominal_kv" in result.stderr
    assert "No problems found." not in result.stdout
    assert run(f"check {LOOSE} --set nominal_kv=11").stderr == ""


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check", "No case was given"),
        ("check nowhere", "no such folder"),
        ("check teaching --buses nowhere.csv", "Cannot read"),
        ("check teaching --set nominal_kv", "NAME=VALUE"),
        ("check teaching --set nominal_kv=-1", "at least 0.01"),
        ("mesh baranwu33 --ties 1 --method ahc,magic", '"magic"'),
        ("mesh baranwu33 --ties 6 --existing-ties choose", "at most 5"),
        (f"{THREE_TIES} --time-limit 0", "time limit"),
        ("assess teaching --out nodes.csv", "Cannot write"),
    ],
)
def test_bad_input_exits_with_2(run, line, words):
    save()
    result = run(line, status=2)
    assert words in result.stderr
    assert result.stdout == ""


def test_names_are_printed_as_text(run):
    name = "[red]:smile:\x1b[2J"
    save(BUSES.replace("S,", f"{name},"), BRANCHES.replace("S,", f"{name},"))
    assert "[red]:smile:\\x1b[2J" in run(f"assess {LOOSE} --set nominal_kv=11").stdout


def test_assess_writes_the_network_section(run):
    run("assess baranwu33 --out out")
    found = summary("out")
    assert found.keys() == {"format", "network", *OUTAGE_SECTIONS}
    assert found["network"]["topologies"] == "50751"
    assert found["network"]["losses_kw"] == pytest.approx(202.68, abs=0.005)
    assert found["network"]["min_voltage_pu"] == pytest.approx(0.9131, abs=5e-5)


def test_mesh_repeats_and_its_case_reads_back(run):
    assert run(f"{THREE_TIES} --out out").stdout == run(THREE_TIES).stdout
    methods = summary("out")["mesh"]
    assert list(methods) == ["ahc", "vnd", "bvns", "exact"]
    assert {(found["proven"], found["gap"]) for found in methods.values()} == {(True, 0)}
    assert {(found["topologies"], len(found["ties"])) for found in methods.values()} == {
        ("2496", 3)
    }
    assert "2,496" in run("assess out/case").stdout


def test_results_never_replace_the_input(run):
    run("assess teaching --out out")
    assert "an input of this run" in run("assess out/case --out out", status=2).stderr


def test_plan_repeats_and_writes_the_network_after_the_works(run):
    line = "plan teaching --ties 2 --time-limit 60"
    assert run(f"{line} --out out").stdout == run(line).stdout
    found, after = summary("out"), read_case("out/case")
    expansion = found["expansion"]
    assert (expansion["status"], expansion["engine"]) == ("optimal", "auto")
    parts = sum(expansion[f"{part}_cost"] for part in ("substation", "branch", "loss"))
    assert expansion["total_cost"] == pytest.approx(parts)
    assert expansion["loss_cost"] == pytest.approx(300 * found["network"]["losses_kw"])
    assert found["network"]["violations"] == []
    assert found["network"]["topologies"] == found["mesh"]["bvns"]["topologies"]
    assert Path("out/bill_of_works.csv").exists()

    is_built = after.branches["status"] != "candidate"
    assert (after.branches["existing_conductor"] != "").equals(is_built)
    assert after.buses["capacity_kva"].sum() > 5000
    assert after.buses[["capacity_kva", "expansion_kva"]].sum().sum() == 5000 + 2500 + 4000
    run("assess out/case --out again")
    assert summary("again")["network"] == found["network"]


def test_too_many_ties_keep_the_radial_plan(run):
    result = run("plan teaching --ties 50 --time-limit 60 --out out", status=2)
    assert "Bill of works" in result.stdout
    assert summary("out").keys() == {"format", "expansion", "network", *OUTAGE_SECTIONS}


@pytest.mark.parametrize(
    ("broken", "error", "words", "sections"),
    [
        ("steps.mesh", MemoryError, "no ties were chosen.\nThe memory ran out", {"network"}),
        (
            "record.assess_case",
            KeyError("x"),
            "not assessed.\nSomething went wrong: KeyError",
            {"mesh"},
        ),
    ],
)
def test_a_later_step_that_fails_keeps_the_rest(run, monkeypatch, broken, error, words, sections):
    on_disk = []

    def fail(*_, **__):
        on_disk.append(summary("out")["expansion"]["total_cost"])  # in case of a kill
        raise error

    monkeypatch.setattr(f"planning.study.{broken}", fail)
    result = run("plan teaching --ties 1 --time-limit 60 --out out", status=1)
    assert words in result.stderr
    assert "Traceback" not in result.output
    assert on_disk == [pytest.approx(341_821.60)]
    assert summary("out").keys() & {"expansion", "mesh", "network"} == {"expansion", *sections}
    assert Path("out/report.html").exists()


def test_a_fault_of_the_program_is_told_without_a_traceback(run, monkeypatch):
    monkeypatch.setattr("planning.report.files.report_files", lambda *_, **__: 1 / 0)
    assert "ZeroDivisionError" in run("assess baranwu33 --out out", status=1).stderr
    assert "network" in summary("out")


def test_proven_infeasible_exits_with_3(run):
    save("bus,type,p_kw,capacity_kva\nS,substation,,100\nA,load,100,\nB,load,200,")
    run(f"expand {LOOSE} --set nominal_kv=11 --time-limit 60 --out out", status=3)
    assert not Path("out").exists()


def test_no_plan_in_time_exits_with_4(run):
    run("expand sample54 --engine misocp --time-limit 0.001", status=4)


@pytest.mark.parametrize("flags", ["--gap -1", "--gap nan", "--time-limit -5", "--engine magic"])
def test_bad_stop_rules_exit_with_2(run, flags):
    run(f"expand teaching {flags}", status=2)


def test_the_dashboard_is_private():
    flags = set(streamlit_arguments("127.0.0.1", None))
    assert {"--server.address=127.0.0.1", "--browser.gatherUsageStats=false"} <= flags


def test_a_busy_port_is_named(run):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        assert f"127.0.0.1:{port}" in run(f"--port {port}", status=2).stderr
