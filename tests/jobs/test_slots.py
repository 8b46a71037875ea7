from planning.jobs.job import Job
from planning.jobs.outcome import WithdrawnError
from planning.jobs.slots import CAP_VARIABLE, Slots, configured_cap
from tests.jobs import solves
from tests.jobs.test_job import wait_until


def test_jobs_past_the_cap_wait_in_order_and_can_withdraw():
    slots = Slots(1)
    running, withdrawn, killed = (Job(solves.until_stopped, 60, slots=slots) for _ in range(3))
    last = Job(solves.chatty, 60, slots=slots)
    wait_until(lambda: running.progress)
    assert [job.place_in_queue for job in (running, withdrawn, killed, last)] == [0, 1, 2, 3]

    withdrawn.stop()
    killed.kill()
    assert withdrawn.wait(30)
    assert killed.wait(30)
    assert isinstance(withdrawn.outcome.error, WithdrawnError)
    assert (last.place_in_queue, last.pid, withdrawn.pid, killed.pid) == (1, None, None, None)

    running.kill()
    assert last.wait(60).result == last.pid


def test_waiting_does_not_use_up_the_time_limit():
    slots = Slots(1)
    slots.join("another")
    job = Job(solves.until_stopped, 0.01, start_allowance_s=0, slots=slots)
    assert job.wait(0.3) is None
    assert not job.is_stopping
    slots.leave("another")
    assert job.wait(60).result == "best so far"


def test_the_cap_comes_from_the_environment(monkeypatch, caplog):
    monkeypatch.setenv(CAP_VARIABLE, "1")
    assert configured_cap() == 1
    monkeypatch.setenv(CAP_VARIABLE, "0")
    assert configured_cap() >= 2
    assert CAP_VARIABLE in caplog.text


def test_solves_that_run_share_the_cores(monkeypatch):
    monkeypatch.setattr("planning.jobs.slots.usable_cores", lambda: 12)
    slots, shares = Slots(3), []
    for ticket in range(4):
        slots.join(ticket)
        shares.append(slots.fair_threads())
    assert shares == [12, 6, 4, 4]
    for ticket in range(3):
        slots.leave(ticket)
    assert Job(solves.threads, 60, slots=slots).wait().result == 6
