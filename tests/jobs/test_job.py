import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from planning.errors import InputError, UnexpectedError
from planning.jobs.job import Job
from planning.jobs.outcome import WithdrawnError
from tests.jobs import solves


def wait_until(condition):
    deadline = time.monotonic() + 50
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(pid):
    try:
        os.kill(pid, 0)
        # In a container nothing may reap an orphan, which then lingers as a zombie.
        is_zombie = sys.platform == "linux" and ") Z " in Path(f"/proc/{pid}/stat").read_text()
        # Its parent learns of its end only once the other threads have ended too.
        return is_zombie and len(os.listdir(f"/proc/{pid}/task")) == 1
    except (ProcessLookupError, FileNotFoundError):
        return True


def test_result_and_progress_come_from_another_process_whatever_it_prints():
    job = Job(solves.chatty, 60)
    assert job.wait(60).result == job.pid != os.getpid()
    assert [progress.best for progress in job.progress] == [7.0, 5.0]


def test_stop_keeps_the_best_result_even_before_the_process_is_up():
    job = Job(solves.until_stopped, 60)
    job.stop()
    assert job.wait(60).result == "best so far"


def test_the_watchdog_stops_an_overdue_solve():
    job = Job(solves.until_stopped, 0.1, start_allowance_s=0)
    assert job.wait(60).result == "best so far"


def test_a_solver_that_ignores_stop_is_killed_with_its_children():
    job = Job(solves.deaf_with_a_child, 60, stop_grace_s=0.1)
    wait_until(lambda: job.progress)
    job.stop()
    assert "did not answer" in str(job.wait(50).error)
    wait_until(lambda: is_gone(job.pid) and is_gone(int(job.progress[0].message)))


def test_input_problems_keep_their_place():
    error = Job(solves.bad_input, 60).wait(60).error
    assert isinstance(error, InputError)
    assert (error.problems[0].row, error.problems[0].column) == (3, "p_kw")


def test_a_bug_and_a_crash_each_leave_a_message_and_a_log():
    jobs = Job(solves.buggy, 60), Job(solves.dying, 60)
    bug, crash = (job.wait(60) for job in jobs)
    assert isinstance(bug.error, UnexpectedError)
    assert "ZeroDivisionError" in str(bug.error)
    assert "in buggy" in bug.log
    assert "exit status 9" in str(crash.error)
    assert "last words" in crash.log


def test_an_abandoned_solve_ends_without_a_failure_to_report():
    job = Job(solves.until_stopped, 600)
    while not job.progress:
        job.wait(0.02)
    job.kill()
    assert isinstance(job.wait(50).error, WithdrawnError)
    assert is_gone(job.pid)


def test_the_solver_dies_with_its_parent():
    script = (
        "import time; from planning.jobs.job import Job; from tests.jobs import solves\n"
        "job = Job(solves.until_stopped, 600)\n"
        "while not job.progress: time.sleep(0.02)\n"
        "print(job.pid, flush=True); time.sleep(60)"
    )
    root = Path(__file__).parents[2]
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, cwd=root
    ) as parent:
        worker_pid = int(parent.stdout.readline())
        assert not is_gone(worker_pid)
        parent.kill()
    wait_until(lambda: is_gone(worker_pid))


def test_a_process_serves_the_next_job_unless_it_was_stopped_or_has_died():
    first = Job(solves.chatty, 60).wait(60).result
    stopped = Job(solves.until_stopped, 60)
    stopped.stop()
    stopped.wait(60)
    assert stopped.pid == first
    assert is_gone(first)

    idle = Job(solves.chatty, 60).wait(60).result
    os.kill(idle, signal.SIGKILL)
    wait_until(lambda: is_gone(idle))
    assert Job(solves.chatty, 60).wait(60).result not in (None, idle)
    assert Job(solves.dying, 60).wait(60).log == "last words"


def test_compiling_is_told_apart_from_the_solver_s_progress():
    job = Job(solves.compiling, 60)
    wait_until(lambda: job.compiling)
    job.stop()
    job.wait()
    assert job.compiling.startswith("Compiling inner loop 1 of 1")
    assert (job.progress, job.solver_s) == ([], 0)
