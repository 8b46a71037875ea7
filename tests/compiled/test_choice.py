"""When a kernel is interpreted, loaded and compiled, and what the clocks and the user see of it."""

import threading
from types import SimpleNamespace

from planning.cli import running
from planning.compiled import waiting
from planning.control import Control
from tests.compiled.conftest import OUTER, printed

SETTING_OUT = """import sys, time, numpy as np
from planning import cores
from planning.compiled import kernels, waiting
from planning.outer import outer
kernels.WORTH_LOADING_S = kernels.WORTH_COMPILING_S = {}
kernels.LONG_CALL_S = 1e9
def call(length):
    print(outer(np.ones(length)), "numba" in sys.modules, outer.compiled is not None)
"""


def run(package, worth_s, script):
    (package / "outer.py").write_text(OUTER.replace("inner(x)", "inner(x[0])"))
    return " ".join(printed(package, SETTING_OUT.format(worth_s) + script, FEEDERPLAN_KERNELS=""))


def test_little_work_is_interpreted_unless_the_arrays_are_long_or_the_code_is_at_hand(package):
    assert run(package, 1e9, "call(10); call(100); call(1000)") == (
        "11.0 False False 11.0 True False 11.0 True True"
    )
    assert run(package, 1e9, "call(10); call(100)") == "11.0 False False 11.0 True True"


def test_much_work_goes_on_interpreted_while_another_process_compiles(package):
    script = """with cores.capped_at(2):
    call(10)
    print(bool(waiting.COMPILING.news()))
    while waiting.COMPILING.news():
        time.sleep(0.05)
    call(10)
print(len(outer.compiled.stats.cache_hits))
"""
    assert run(package, 0, script) == "11.0 True False True 11.0 True True 1"


def test_after_a_long_call_the_next_waits_for_the_machine_code(package):
    script = """with cores.capped_at(2):
    call(10)
    kernels.LONG_CALL_S = -1
    call(10)
print(len(outer.compiled.stats.cache_hits))
"""
    assert run(package, 0, script) == "11.0 True False 11.0 True True 1"


def test_with_one_thread_no_other_process_compiles(package):
    script = "with cores.capped_at(1): call(10)\nprint(len(outer.compiled.stats.cache_misses))"
    assert run(package, 0, script) == "11.0 True True 1"


def test_a_clock_stands_from_the_first_thread_in_to_the_last_out(monkeypatch):
    now_s = [100.0]
    monkeypatch.setattr(waiting, "time", SimpleNamespace(monotonic=lambda: now_s[0]))
    monkeypatch.setattr("planning.control.STANDSTILL", standstill := waiting.Standstill())
    control = Control(10)
    now_s[0] += 2
    with standstill:
        now_s[0] += 30
        with standstill:
            now_s[0] += 30
        now_s[0] += 30
        assert (control.elapsed_s, control.should_stop()) == (2, False)
    now_s[0] += 3
    assert control.remaining_s == 5


def test_the_command_line_tells_of_compiling_and_of_what_is_left(monkeypatch):
    tally, lines, has_told = waiting.Tally(), [], threading.Event()
    monkeypatch.setattr(waiting, "SECONDS_BETWEEN_NEWS", 0.01)
    monkeypatch.setattr(running, "tell", lambda line: (lines.append(line), has_told.set()))
    for module in (waiting, running):
        monkeypatch.setattr(module, "COMPILING", tally)
    for step in (tally.begin, tally.begin, tally.end):
        step()
    with running.shown_progress():
        assert has_told.wait(60)
    assert lines[0].startswith("Compiling inner loop 2 of 2")
    assert "goes on in the background" in lines[-1]
