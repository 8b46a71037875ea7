import pandas as pd
import pytest

import planning
from benchmarks.generator import expansion_case, main, tie_case, witness_case
from planning.powerflow.solve import power_flow
from planning.tables import case_files
from planning.ties.candidates import find_candidates


def test_the_seed_decides_the_case():
    first, again, other = (case_files(expansion_case(200, seed)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(("buses", "seed"), [(100, 0), (100, 1), (137, 2), (1000, 0), (2500, 3)])
def test_the_network_needs_work_and_a_valid_plan_exists(buses, seed):
    case, witness = expansion_case(buses, seed), witness_case(buses, seed)
    assert len(case.buses) == buses
    assert not case.warnings
    kinds = {violation.kind for violation in power_flow(case).violations}
    assert "unfed" in kinds
    assert kinds & {"current", "capacity"}
    assert not power_flow(witness).violations

    # The witness uses only what the case offers.
    routes = ["from_bus", "to_bus", "length_km"]
    pd.testing.assert_frame_equal(case.branches[routes], witness.branches[routes])
    pd.testing.assert_series_equal(case.buses["p_kw"], witness.buses["p_kw"])
    offered_kva = case.buses[["capacity_kva", "expansion_kva"]].sum(axis=1)
    assert (witness.buses["capacity_kva"].fillna(0) == offered_kva).all()
    before, after = case.branches["existing_conductor"], witness.branches["existing_conductor"]
    swaps = {(old, new) for old, new in zip(before, after, strict=True) if old not in ("", new)}
    allowed = case.reconductoring[["from_conductor", "to_conductor"]]
    assert swaps <= set(allowed.itertuples(index=False, name=None))
    assert (witness.branches["status"] != "closed").sum() == buses // 5


def test_a_tie_case_has_the_candidates_asked_for():
    case = tie_case(1000, 200)
    assert len(find_candidates(case, keep_existing=True).free) == 200
    assert not power_flow(case).violations


def test_the_command_writes_a_case(tmp_path):
    main(["120", str(tmp_path), "--seed", "4"])
    assert case_files(planning.read_case(tmp_path)) == case_files(expansion_case(120, 4))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["5"], "at least 50"), (["100", "--tie-candidates", "900"], "spare streets")],
)
def test_the_command_explains_what_it_cannot_do(arguments, message, tmp_path, capsys):
    with pytest.raises(SystemExit):
        main([*arguments, str(tmp_path)])
    assert message in capsys.readouterr().err
