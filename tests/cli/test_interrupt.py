import json
import os
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from dataclasses import replace

import pytest

import planning
from planning.cli.signals import stop_on_interrupt
from planning.study import Study
from planning.study.superseding import advantage
from tests.reference_cases import CHECKOUT
from tests.slow_case import slow_case_files


def test_the_first_ctrl_c_stops_and_the_second_aborts():
    before = signal.getsignal(signal.SIGINT)
    with stop_on_interrupt() as stop:
        signal.raise_signal(signal.SIGINT)
        assert stop.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_is_answered_before_the_search_ends(number, monkeypatch):
    answered = threading.Event()
    monkeypatch.setattr("planning.cli.signals.tell", lambda *_: answered.set())
    before = signal.signal(number, signal.SIG_DFL)
    with stop_on_interrupt() as stop:
        signal.raise_signal(number)
        assert answered.wait(60)
        signal.raise_signal(signal.SIGTERM)  # as from a parent and then from its group
        assert stop.is_set()
    assert signal.signal(number, before) is signal.SIG_DFL


def test_nohup_still_shields_a_run():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with stop_on_interrupt() as stop:
        signal.raise_signal(signal.SIGHUP)
    signal.signal(signal.SIGHUP, before)
    assert not stop.is_set()


@contextmanager
def started(folder, name, *flags, **streams):
    for table, content in slow_case_files().items():
        (folder / f"{table}.csv").write_bytes(content)
    flags = [*flags, "--gap", "0", "--out", folder / "out"]
    command = [sys.executable, "-m", "planning", name, folder, *flags]
    streams = streams or {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=CHECKOUT, text=True, process_group=0, **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def test_sigterm_to_the_group_keeps_the_best_plan(tmp_path):
    with started(tmp_path, "plan", "--ties", "2") as process:
        assert any(" best " in progress for progress in process.stderr)
        os.killpg(process.pid, signal.SIGTERM)
        assert any(line.startswith("Stopping") for line in process.stderr)
        stdout, stderr = process.stdout.read(), process.stderr.read()
        assert process.wait(60) == 0, stderr
    assert "Stopped by SIGTERM" in stderr
    assert "Bill of works" in stdout
    assert "cut short the expansion" in stdout
    found = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (found["expansion"]["status"], found["stopped"][0]) == ("feasible", "expand")
    assert found["network"]["violations"] == []


def test_a_sweep_outlives_its_terminal(tmp_path):
    window, terminal = os.openpty()
    streams = {"stdout": terminal, "stderr": terminal, "env": os.environ | {"TERM": "xterm"}}
    with started(tmp_path, "sweep", "--vary", "seed=1,2", **streams) as process:
        os.close(terminal)
        seen = b""
        while b"runs done" not in seen:
            seen += os.read(window, 1000)
        os.close(window)
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 0
    assert (tmp_path / "out" / "sweep.csv").read_text().count("not_run") == 2


def test_a_stopped_run_leaves_better_results_where_they_are(run, tmp_path, monkeypatch):
    line = "plan teaching --ties 2 --out results"
    run(line)
    before = (tmp_path / "results" / "summary.json").read_bytes()

    def interrupted(*arguments, **keywords):
        signal.raise_signal(signal.SIGINT)
        return planning.mesh(*arguments, **keywords)

    monkeypatch.setattr("planning.study.steps.mesh", interrupted)  # the plan is written by then
    assert "its results stay" in run(line).stderr
    assert (tmp_path / "results" / "summary.json").read_bytes() == before
    assert "assess" in planning.read_study(tmp_path / "results" / "stopped-1").stopped
    assert "The results are in results" in run(f"{line} --set tie_switch_cost=1").stderr


def test_only_a_better_plan_for_the_same_inputs_holds_its_place():
    case = planning.read_case("teaching")
    held = Study(case, planning.expand(case))

    def stopped(cost_share, bound_share=0.5):
        cost = held.plan.total_cost
        plan = replace(held.plan, total_cost=cost * cost_share, bound=cost * bound_share)
        return replace(held, plan=plan, stopped=("expand",))

    assert advantage(held, stopped(1.1)) == "a better plan"
    assert "better bound" in advantage(held, stopped(1.0))
    assert advantage(held, stopped(0.9)) == ""
    assert advantage(held, replace(stopped(1.1), stopped=())) == ""
    assert advantage(held, replace(stopped(1.1), case=planning.read_case("town"))) == ""
