import json
import signal
import subprocess
import sys

import pytest

from planning.cli.running import stop_on_interrupt
from tests.reference_cases import CHECKOUT


def test_the_first_ctrl_c_stops_and_the_second_aborts():
    before = signal.getsignal(signal.SIGINT)
    with stop_on_interrupt() as stop:
        signal.raise_signal(signal.SIGINT)
        assert stop.is_set()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
    assert signal.getsignal(signal.SIGINT) is before


def test_ctrl_c_keeps_the_best_plan(tmp_path):
    # With a price on losses and no gap allowed, the proof far outlasts the first plan.
    line = "plan sample54 --ties 2 --gap 0 --set loss_cost_per_kw=500 --time-limit 100 --out"
    command = [sys.executable, "-m", "planning", *line.split(), tmp_path]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=CHECKOUT, text=True, **pipes) as process:
        try:
            assert any(" best " in progress for progress in process.stderr)
            process.send_signal(signal.SIGINT)
            stdout, stderr = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 0, stderr
    assert "Stopped by Ctrl-C" in stderr
    assert "Bill of works" in stdout
    found = json.loads((tmp_path / "summary.json").read_text())
    assert found["expansion"]["status"] == "feasible"
    assert found["network"]["violations"] == []
