"""One program on any solver that Pyomo drives, in a process of its own.

There the solver can be killed on Stop, and Pyomo may seize the standard streams as it likes. The
child runs this file by its path, so it imports nothing from the package and starts quickly.
"""

from __future__ import annotations

import math
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import IO, Any

from planning.expansion.tuning import TUNING

# A request is the relations to add, the most that a solution may cost, and a time limit. An answer
# is how it ended, a bound and the values of any solution; or else what went wrong, in words.
Request = tuple[list[tuple[Any, ...]], float, float]
Answer = tuple[str, float, list[float] | None]
SOLVED, INFEASIBLE, UNFINISHED = "solved", "infeasible", "unfinished"


class SolverError(Exception):
    pass


@contextmanager
def solver_process(
    solver: str, program: tuple[Any, ...], should_stop: Callable[[], bool]
) -> Iterator[Callable[[Request], Answer | None]]:
    """Gives a function that solves once more. It returns None when told to stop first."""
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        ThreadPoolExecutor(1) as pool,
    ):
        child = subprocess.Popen(
            [sys.executable, "-P", __file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"TMPDIR": scratch},
            start_new_session=True,
        )

        def exchange(message: object) -> Any:
            assert child.stdin
            assert child.stdout
            try:
                _send(message, child.stdin)
                return pickle.load(child.stdout)
            except (OSError, EOFError):
                return "it crashed"

        def ask(message: object) -> Any:
            reply = pool.submit(exchange, message)
            while not wait([reply], TUNING.solvers.process_poll_s).done:
                if should_stop():
                    return None
            if isinstance(reply.result(), str):
                raise SolverError(reply.result())
            return reply.result()

        try:
            ask((solver, program))
            yield ask
        finally:
            _kill(child)


def _kill(child: subprocess.Popen[bytes]) -> None:
    """With any solver's program that it started."""
    with suppress(OSError):
        if sys.platform != "win32":
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()


def _send(message: object, stream: IO[bytes]) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # solvers print to it
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()
    try:
        solve = _solver_for(*pickle.load(sys.stdin.buffer))
        _send(True, answers)
        while True:
            _send(solve(pickle.load(sys.stdin.buffer)), answers)
    except Exception as error:
        _send(" ".join(str(error).split()) or type(error).__name__, answers)


def _end_with(parent: int) -> None:
    """A parent that is killed cannot end this process."""
    while os.getppid() == parent:
        time.sleep(TUNING.solvers.process_poll_s)
    shutil.rmtree(os.environ["TMPDIR"], ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)


def _solver_for(name: str, program: tuple[Any, ...]) -> Callable[[Request], Answer]:
    import pyomo.environ as pyo

    bounds, is_whole, relations, cost, constant = program
    model, solver = pyo.ConcreteModel(), pyo.SolverFactory(name)
    model.x, model.rows = pyo.Var(range(len(bounds))), pyo.ConstraintList()
    model.one = pyo.Var(bounds=(1, 1))  # so that no row and no objective is a constant
    x = list(model.x.values())
    for variable, (least, most), whole in zip(x, bounds, is_whole, strict=True):
        variable.domain = pyo.Integers if whole else pyo.Reals
        variable.bounds = least, most
    total_cost = sum(price * x[at] for at, price in cost) + constant * model.one
    model.cost = pyo.Objective(expr=total_cost)

    def add(relations: list[tuple[Any, ...]]) -> None:
        for linear, products, least, most in relations:
            total = sum(factor * x[at] for at, factor in linear)
            total += sum(factor * x[i] * x[j] for i, j, factor in products)
            if linear or products:
                model.rows.add(total == most if least == most else (least, total, most))
            elif not least <= 0 <= most:
                model.rows.add(model.one == 0)

    def solve(request: Request) -> Answer:
        more, most_cost, seconds = request
        add(more)
        if most_cost < math.inf:
            model.del_component("cutoff")
            model.cutoff = pyo.Constraint(expr=total_cost <= most_cost)
        started = time.monotonic()
        try:
            results = solver.solve(model, timelimit=math.ceil(seconds), load_solutions=False)
        except subprocess.TimeoutExpired:  # Pyomo kills a solver's program that overruns
            return UNFINISHED, -math.inf, None
        is_late = time.monotonic() - started >= TUNING.solvers.late_share * seconds
        return _answer(results, model, is_late)

    add(relations)
    return solve


def _answer(results: Any, model: Any, is_late: bool) -> Answer:
    """Solvers have many words for running out of time."""
    from pyomo.opt import SolverStatus
    from pyomo.opt import TerminationCondition as Ending

    ending, values = results.solver.termination_condition, None
    if ending in (Ending.infeasible, Ending.infeasibleOrUnbounded):  # no cost is below zero
        # It proves nothing from a solver that was cut short.
        return (UNFINISHED, -math.inf, None) if is_late else (INFEASIBLE, math.inf, None)
    if not (is_late or ending in (Ending.optimal, Ending.maxTimeLimit)):
        raise SolverError(f"it ended as {ending}")
    is_whole = ending in (Ending.optimal, Ending.feasible, Ending.maxTimeLimit)
    if is_whole and results.solution and results.solution(0).variable:
        results.solver.status = SolverStatus.ok  # else Pyomo refuses the solution of a time-out
        model.solutions.load_from(results)
        values = [variable.value or 0.0 for variable in model.x.values()]
    bound = results.problem.lower_bound
    is_known = isinstance(bound, int | float) and math.isfinite(bound)
    return (
        SOLVED if ending == Ending.optimal else UNFINISHED,
        bound if is_known else -math.inf,
        values,
    )


if __name__ == "__main__":
    _serve()
