"""An interpreted kernel leaves every array, bit for bit, as numba's machine code does."""

import math
from collections import Counter

import numpy as np
import pytest

import planning
from planning.compiled import inner_kernel, kernel
from planning.compiled.interpreted import interpret
from planning.compiled.kernels import Kernel
from planning.compiled.machine import dispatcher_of
from tests.expansion.test_futures import staged_case

MIX = np.int64(0x2545F4914F6CDD1D)


def arrays_in(bundle):
    for one in bundle:
        if isinstance(one, tuple):
            yield from arrays_in(one)
        elif isinstance(one, np.ndarray) and one.flags.writeable:
            yield one


def both_ways(own, arguments):
    """The compiled result, and whether the interpreted one differs from it."""
    arrays = list(arrays_in(arguments))
    before = [array.copy() for array in arrays]
    interpreted = interpret(own, arguments), [array.copy() for array in arrays]
    for array, held in zip(arrays, before, strict=True):
        array[...] = held
    result = dispatcher_of(own)(*arguments)
    is_same = (result == interpreted[0] or repr(result) == repr(interpreted[0])) and all(
        np.array_equal(one, other, equal_nan=one.dtype.kind in "fc")
        for one, other in zip(arrays, interpreted[1], strict=True)
    )
    return result, not is_same


@pytest.fixture
def compared(monkeypatch):
    """Counts, by kernel, the calls that were made both ways: the 1st, 2nd, 4th, 8th and so on."""
    calls, counts, differing = Counter(), Counter(), set()

    def call(own, *arguments):
        name = own.function.__name__
        calls[own] += 1
        if calls[own].bit_count() > 1:
            return dispatcher_of(own)(*arguments)
        counts[name] += 1
        result, differs = both_ways(own, arguments)
        differing.update([name] * differs)
        return result

    monkeypatch.setattr(Kernel, "__call__", call)
    never_bound = property(lambda _: None, lambda *_: None)
    monkeypatch.setattr(Kernel, "compiled", never_bound, raising=False)
    yield counts
    assert not differing


def test_a_plan_with_ties(compared):
    plan = planning.expand(planning.read_case("teaching"), threads=1)
    planning.assess(planning.mesh(plan, ties=2, methods="ahc")["ahc"].case, threads=1)
    assert {"take_steps", "try_outage", "_solve_feeders", "find_headroom"} <= set(compared)


def test_a_secure_plan(compared):
    planning.expand(planning.read_case("teaching"), security="lines", gap=0.05, threads=1)
    assert {"settle", "find_cuts"} <= set(compared)


def test_devices(compared):
    planning.expand(planning.read_case("rural"), gap=0.5, threads=1)
    assert "move_devices" in compared


def test_stages(compared):
    planning.expand(staged_case(0, ())[0], threads=1)
    assert "take_steps" in compared


def test_works_for_reliability(compared):
    planning.improve(planning.read_case("teaching", settings={"value_of_lost_load": 10}))
    assert {"spread", "join", "climb"} <= set(compared)


@inner_kernel
def _ratio(a, b):
    a /= b
    return a


@kernel
def _edges(x, whole, flags, out, hashes):
    np.random.seed(7)
    out[0][:] = 0.5
    for i in range(len(x)):
        out[1, i] = _ratio(x[i], x[0]) + 0.0 / (i - 1)
        out[2, i] = math.sqrt(x[i]) + math.log(x[i])
        out[3, i], out[4, i], out[5, i] = x[i] ** 2, x[i] ** 3, x[i] ** 0.3
        out[6, i], out[7, i] = math.hypot(x[i], 0.7), np.random.random()
        out[8, i], out[9, i] = flags[i] + flags[0] + ~flags[i], math.exp(200.0 * x[i])
        hashes[i] = whole[i] * MIX + whole[i] // whole[0] + whole[i] % (i - 1)


def test_where_python_and_the_machine_usually_part():
    random = np.random.default_rng(0)
    x, whole = random.normal(size=5000) * 3, random.integers(-(2**40), 2**40, 5000)
    x[0] = whole[0] = 0
    arguments = x, whole, x >= 0, np.zeros((10, 5000)), np.zeros(5000, np.int64)
    users_state = np.random.get_state()[1].copy()
    assert not both_ways(_edges, arguments)[1]
    assert np.isinf(arguments[3][1]).any()
    assert np.array_equal(np.random.get_state()[1], users_state)
