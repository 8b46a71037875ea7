import json
import signal
import subprocess
import sys

import pytest

from planning.cli.running import stop_on_interrupt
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


def test_ctrl_c_keeps_the_best_plan(tmp_path):
    for name, content in slow_case_files().items():
        (tmp_path / f"{name}.csv").write_bytes(content)
    flags = ["--ties", "2", "--gap", "0", "--out", tmp_path / "out"]
    command = [sys.executable, "-m", "planning", "plan", tmp_path, *flags]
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
    found = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert found["expansion"]["status"] == "feasible"
    assert found["network"]["violations"] == []
