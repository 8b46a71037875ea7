"""The cap on threads."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

import planning
from planning.cli.app import app
from planning.control import Control
from planning.cores import capped_at, usable_cores
from planning.expansion.relay import Relay
from planning.expansion.tuning import TUNING
from planning.jobs.outcome import Outcome
from planning.sweeps import local
from planning.sweeps.run import Run


@pytest.fixture(scope="module")
def teaching():
    return planning.read_case("teaching")


def test_every_clock_in_every_thread_has_the_cap_while_it_lasts():
    with capped_at(5), capped_at(None), ThreadPoolExecutor(1) as pool:
        assert pool.submit(lambda: Control().threads).result() == 5
    assert Control().threads == usable_cores()


@pytest.mark.parametrize("threads", [0, -1, 1.5, True, "2", 10**6])
def test_a_bad_number_is_refused(teaching, threads):
    with pytest.raises(planning.InputError, match="number of threads"):
        planning.expand(teaching, threads=threads)


def test_the_option_reaches_the_solve(monkeypatch):
    seen, report = set(), Control.report

    def noting(control, *arguments, **named):
        seen.add(control.threads)
        report(control, *arguments, **named)

    monkeypatch.setattr(Control, "report", noting)
    assert CliRunner().invoke(app, "plan teaching --ties 1 --threads 7").exit_code == 0
    assert seen == {7}
    assert CliRunner().invoke(app, "assess teaching --threads 0").exit_code == 2


def test_with_one_thread_the_search_works_only_while_the_proof_waits():
    control, events = Control(60), []
    relay = Relay(control, lambda found: events.append(f"adopt {found}"))

    def search():
        relay.wait_for_turn()
        for piece in range(9):
            if not control.should_stop():
                events.append(f"search {piece}")
                relay.hand_over(1.0, piece)

    with capped_at(1):
        (searcher := threading.Thread(target=search)).start()
        for work in (1, 2):
            searcher.join(0.05)  # a chance to run ahead
            events.append("prove")
            relay.catch_up(work)
        control.stop.set()
        searcher.join()
    assert ", ".join(events) == (
        "prove, search 0, adopt 0, prove, search 1, adopt 1, search 2, adopt 2"
    )


@pytest.mark.parametrize("security", ["none", "lines"])
def test_a_proven_plan_is_the_same_on_any_number_of_cores(teaching, security, tune):
    tune(TUNING.secure, scouts_after_s=0.0)
    one, four = (planning.expand(teaching, security=security, threads=n) for n in (1, 4))
    assert one.status == four.status == "optimal"
    assert one.works.equals(four.works)


@pytest.mark.parametrize(("threads", "workers", "each"), [(8, None, 2), (8, 2, 4), (1, None, 1)])
def test_a_sweep_s_workers_share_the_threads(teaching, monkeypatch, threads, workers, each):
    given = set()

    class Process:
        is_alive, close = True, lambda _: None

        def call(self, solve, on_progress, should_kill):
            given.add(pickle.loads(solve).args[-1].threads)
            on_progress(None)
            return Outcome(result=Run("no_plan"))

    monkeypatch.setattr(local, "Process", Process)
    monkeypatch.setenv("FEEDERPLAN_MAX_SOLVES", "9")
    planning.sweep(teaching, {"seed": range(4)}, workers=workers, threads=threads)
    assert given == {each}


def test_more_workers_than_threads_are_refused(teaching):
    with pytest.raises(planning.InputError, match="more workers"):
        planning.sweep(teaching, {"seed": [0, 1]}, workers=3, threads=2)
