"""Subsets of ties: the evaluator against `assess`, and what one more tie can and cannot do."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from planning import assess
from planning.reliability import TieEvaluator, study_outages
from tests.phasor_flow import with_random_equipment
from tests.typed_cases import typed_case

TIES = range(9, 12)
SUBSETS = [ties for size in range(4) for ties in combinations(TIES, size)]


def random_case(seed, nominal_kv, generation_kw=0):
    random = np.random.default_rng(seed)
    names = ["S", "T", *"abcdefghi"]
    buses = ["bus,type,p_kw,customers,generation_kw", "S,substation,,,", "T,substation,,,"]
    for name in names[2:]:
        p_kw, generation = random.integers(100, 600), random.choice([0, generation_kw])
        buses.append(f"{name},load,{p_kw},{random.integers(1, 99)},{generation}")
    pairs = [("S", "a"), ("T", "b"), ("S", "c")]
    pairs += [(names[random.integers(2, i)], names[i]) for i in range(5, 11)]
    pairs += [random.choice(names[2:], 2, replace=False) for _ in TIES]
    branches = ["from_bus,to_bus,r_ohm,max_current_a,status,protection,disconnector"]
    for row, (one, other) in enumerate(pairs):
        rest = f"{random.integers(20, 70)},open" if row in TIES else "130,closed"
        protection = random.choice(["", "", "", "fuse", "none"])
        disconnector = random.choice(["both", "both", "from", "to", "none"])
        branches.append(
            f"{one},{other},{random.uniform(0.3, 2)},{rest},{protection},{disconnector}"
        )
    return typed_case("\n".join(buses), "\n".join(branches), overrides={"nominal_kv": nominal_kv})


def with_ties(case, ties):
    branches = case.branches.copy()
    branches.loc[sorted(set(TIES) - set(ties)), "status"] = "candidate"
    return replace(case, branches=branches)


def assessed_with(case, ties):
    return assess(with_ties(case, ties))


@pytest.mark.parametrize("nominal_kv", ["", 11])
@pytest.mark.parametrize("seed", range(5))
def test_adding_a_tie_makes_no_index_worse(seed, nominal_kv):
    case = random_case(seed, nominal_kv)
    found = {ties: assessed_with(case, ties) for ties in SUBSETS}
    assert found[tuple(TIES)].reliability.ens_mwh < found[()].reliability.ens_mwh
    for fewer, more in combinations(SUBSETS, 2):
        if set(fewer) < set(more):
            before, after = found[fewer].reliability, found[more].reliability
            assert after.saifi == pytest.approx(before.saifi)
            assert after.ens_mwh <= before.ens_mwh + 1e-9
            unserved_kw = [found[ties].restoration.outages["unserved_kw"] for ties in (more, fewer)]
            assert (unserved_kw[0] <= unserved_kw[1]).all()
            if not (fewer and nominal_kv):  # else limits may force a choice: see the next test
                assert (after.buses["saidi_hours"] <= before.buses["saidi_hours"] + 1e-9).all()


def test_more_kilowatts_can_mean_fewer_customers():
    # C's feeder has room for the homes or for the mill, and the second tie reaches the mill.
    case = typed_case(
        "bus,type,p_kw,customers\nS,substation,,\nHomes,load,400,99\nMill,load,500,1\n"
        "C,load,100,0\nJ,load,700,0",
        "from_bus,to_bus,r_ohm,max_current_a,status,failure_rate_per_year\nS,J,.1,,,1\n"
        "J,Homes,.1,,,0\nJ,Mill,.1,,,0\nS,C,.1,40,,0\nC,Homes,.1,,open,\nC,Mill,.1,,open,",
        overrides={"nominal_kv": 11},
    )
    one, both = map(TieEvaluator(case).evaluate, ([4], [4, 5]))
    assert (one.ens_mwh, both.ens_mwh) == pytest.approx((0.6 * 5.2, 0.6 * 4.9))
    assert (one.saidi_hours, both.saidi_hours) == pytest.approx((1.03, 3.97))


@pytest.mark.parametrize(("generation_kw", "is_equipped"), [(0, False), (700, False), (0, True)])
@pytest.mark.parametrize("seed", range(5, 9))
def test_one_evaluator_agrees_with_a_fresh_assessment_of_each_subset(
    seed, generation_kw, is_equipped
):
    case = random_case(seed, 11, generation_kw)
    if is_equipped:
        case = with_random_equipment(case, np.random.default_rng(seed))
    evaluator, bounding = (TieEvaluator(case, max_nodes=20_000) for _ in range(2))
    for ties in SUBSETS:
        found = assessed_with(case, ties)
        indices = found.reliability
        expected = indices.ens_mwh, found.restoration.unserved_kw, indices.saidi_hours
        assert evaluator.evaluate(ties)[:3] == pytest.approx(expected)
        assert indices.buses["ens_mwh"].sum() == pytest.approx(indices.ens_mwh)
        for figure, loss in zip(("ens_mwh", "unserved_kw"), expected, strict=False):
            assert 0.8 * loss < bounding.loss(ties, figure, 0.8 * loss)[0] <= loss * (1 + 1e-9)
            assert bounding.loss(ties, figure, 1.001 * loss)[0] == pytest.approx(loss)


@pytest.mark.parametrize("is_remote", [False, True])
@pytest.mark.parametrize("seed", range(9, 12))
def test_the_evaluator_agrees_where_load_comes_back_in_steps(seed, is_remote):
    case, random = random_case(seed, 11), np.random.default_rng(seed)
    branches = case.branches.assign(switching_hours=random.choice([0.05, 1, 1], 12))
    if is_remote:
        branches["remote"] = random.choice(["yes", ""], 12)
        branches.loc[list(TIES), "switching_hours"] = [3.0, 0.5, 2.0]
    else:
        branches.loc[list(TIES), "switching_hours"] = np.nan
    buses = case.buses.assign(failure_rate_per_year=[0.2] + [np.nan] * 10)
    case = replace(case, buses=buses, branches=branches)
    evaluator = TieEvaluator(case)
    for ties in SUBSETS:
        indices, restoration = study_outages(with_ties(case, ties))
        expected = indices.ens_mwh, restoration.unserved_kw, indices.saidi_hours
        assert evaluator.evaluate(ties)[:3] == pytest.approx(expected)
        shares = indices.buses["customers"] / indices.buses["customers"].sum()
        for name in ("saifi", "saidi_hours", "maifi"):
            assert indices.buses[name] @ shares == pytest.approx(getattr(indices, name))
