"""The public tables that compare methods."""

from dataclasses import replace

import pandas as pd
import pytest

import planning
from planning.ties.count_columns import Count
from tests.typed_cases import typed_case


@pytest.fixture(scope="module")
def case():
    """A chain S-a-b-c. S-c closes a ring of 4 lines, S-b one of 3; both give 4*3 - 2*2 = 8.

    S-a, doubled, gives 2 alone, and 4*2 - 1 = 7 with S-c.
    """
    return typed_case(
        "bus,type,p_kw\nS,substation,\na,load,1\nb,load,1\nc,load,1",
        "branch,from_bus,to_bus,status,cost,length_km\n1,S,a,closed,,1\n2,a,b,closed,,1\n"
        "3,b,c,closed,,1\nSa,S,a,candidate,10,\nSb,S,b,candidate,20,\nSc,S,c,candidate,40,",
    )


def first(task):
    return task.candidates[: task.ties]


@pytest.fixture(scope="module")
def meshes(case):
    """`first` takes S-a, and then S-b: 2 topologies, and 2*3 - 1 = 5."""
    return planning.mesh(case, ties=2, methods=["bvns", first], runs=3, each_count=True)


def test_a_row_for_each_method(case, meshes):
    table = planning.method_table(meshes)
    assert table[
        ["method", "ties", "topologies", "below_best_pct", "cost"]
    ].to_numpy().tolist() == [
        ["bvns", 2, 8, 0, 60],
        ["first", 2, 5, 37.5, 30],
    ]
    assert planning.method_table(planning.Study(case, meshes=meshes)).equals(table)
    assert planning.method_table(meshes["first"])["below_best_pct"].tolist() == [0]


def test_a_row_for_each_number_of_ties(meshes):
    table = planning.by_ties_table(meshes)
    assert table[["method", "ties", "topologies", "below_best_pct"]].to_numpy().tolist() == [
        ["bvns", 1, 4, 0],
        ["bvns", 2, 8, 0],
        ["first", 1, 2, 50],
        ["first", 2, 5, 37.5],
    ]


def test_the_runs_of_each_method(meshes):
    table = planning.runs_table(meshes)
    assert table.drop(columns="seconds_to_best").to_numpy().tolist() == [
        ["bvns", 3, 8, 8, 8, 1],
        ["first", 3, 5, 5, 5, 0],
    ]
    assert table["seconds_to_best"].isna().tolist() == [False, True]


def test_counts_of_any_size_stay_exact(meshes):
    def grown(table):
        counts = [Count(count * 10**5000) for count in table["topologies"]]
        return table.assign(topologies=pd.Series(counts, dtype=object))

    huge = {
        name: replace(
            m, topologies=m.topologies * 10**5000, by_ties=grown(m.by_ties), runs=grown(m.runs)
        )
        for name, m in meshes.items()
    }
    assert planning.method_table(huge)["below_best_pct"].tolist() == [0, 37.5]
    assert planning.runs_table(huge)["best"].max() == 8 * 10**5000
    for table in (planning.method_table, planning.by_ties_table, planning.runs_table):
        assert r"$8.00000 \times 10^{5000}$" in planning.latex_table(table(huge))


def test_another_objective_is_compared_by_its_loss(case):
    found = planning.mesh(case, ties=1, objective="restoration", runs=2, each_count=True)
    assert "below_best_pct" not in {*planning.method_table(found), *planning.by_ties_table(found)}
    # S-c backs up every line, so only the substation's outage leaves the three loads out.
    assert planning.method_table(found)["unserved_kw"].tolist() == [3, 3, 3]
    assert planning.runs_table(found)["best"].tolist() == [3]


def test_what_is_missing_is_named_with_its_remedy(case):
    plain = planning.mesh(case, ties=1, methods=["ahc"])
    for table, given, remedy in [
        (planning.by_ties_table, plain, "each_count=True"),
        (planning.runs_table, plain, "runs=30"),
        (planning.method_table, case, "what mesh returns"),
        (planning.method_table, planning.Study(case), "a study with ties"),
        (planning.latex_table, plain, "Give a DataFrame"),
    ]:
        with pytest.raises(planning.InputError, match=remedy):
            table(given)
