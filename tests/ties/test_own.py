"""A method of one's own."""

import itertools
import re
import threading
from functools import partial
from pathlib import Path

import pytest

import planning
from planning import InputError, Study, mesh
from planning.study import Options, run
from tests.study.test_saving import assert_same
from tests.ties.networks import enumerate_trees
from tests.ties.test_comparing import small_case
from tests.typed_cases import errors_of

CASE, TREE, ROUTES = small_case(0)


def every_set(task):
    for ties in itertools.combinations(task.candidates, task.ties):
        task.offer(ties)


def draw(task):
    return task.generator.choice(task.candidates, task.ties, replace=False)


def test_the_best_offer_is_kept_and_only_exact_proves_it():
    best = max(enumerate_trees([*TREE, *two]) for two in itertools.combinations(ROUTES.values(), 2))
    alone = mesh(CASE, ties=2, methods=every_set)["every_set"]
    assert (alone.topologies, alone.proven, alone.bound) == (best, False, None)
    assert set(alone.moves["kind"]) == {"offer"}
    both = mesh(CASE, ties=2, methods=[every_set, "exact"])
    assert list(both) == ["every_set", "exact"]
    assert both["every_set"].proven
    assert both["every_set"].cost == both["exact"].cost


def test_the_task_scores_sets_by_name_and_holds_forced_ties_apart():
    def look(task):
        assert (task.candidates, task.ties, task.best) == (("t1", "t2", "t3", "t4"), 1, ())
        for name, value in task.additions(["t1"]).items():
            count = enumerate_trees([*TREE, *map(ROUTES.get, ("t0", "t1", name))])
            assert 10**value == pytest.approx(count) == 10 ** task.value({name, "t1"})
        return ["t3"]

    found = mesh(small_case(0, {"decision": "force"})[0], ties=2, methods=[look])["look"]
    assert set(found.ties["branch"]) == {"t0", "t3"}


def test_the_example_in_the_docs_runs():
    page = (Path(__file__).parents[2] / "docs" / "ties.md").read_text()
    (code,) = (part for part in re.findall(r"```python\n(.*?)```", page, re.S) if "task" in part)
    scope = {}
    exec(code, scope)
    own, greedy = scope["meshes"]["grasp"], scope["meshes"]["ahc"]
    assert len(own.runs) > 1
    assert own.topologies > greedy.topologies


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (lambda task: ["t1"], "gave 1 tie. Give exactly task.ties, which is 2"),
        (lambda task: ["t1", "t1"], 'gave "t1" more than once'),
        (lambda task: ["t1", "S-0"], "gave 'S-0', which is no candidate"),
        (lambda task: [0, 1], "gave 0, which is no candidate"),
        (lambda task: "t1", "gave 't1' as a set of ties"),
        (lambda task: 3.5, "gave 3.5 as a set of ties"),
        (lambda task: None, "gave no set of ties"),
        (lambda task: 1 / 0, "test_own.py with ZeroDivisionError: division by zero."),
        (lambda: None, "It gets one argument"),
    ],
)
def test_a_wrong_method_gets_a_clear_error(method, words):
    (problem,) = errors_of(lambda: mesh(CASE, ties=2, methods=[method]))
    assert str(problem).startswith('The method "own" ')
    assert words in str(problem)


def test_under_a_budget_fewer_ties_do_and_dearer_ones_do_not():
    def cheapest(task):
        return [min(task.candidates, key=task.costs.get)]

    assert len(mesh(CASE, budget=3, methods=cheapest)["cheapest"].ties) == 1
    with pytest.raises(InputError, match="pass the budget"):
        mesh(CASE, budget=3, methods=lambda task: task.candidates)


def test_names_are_made_safe_and_distinct():
    def named(name):
        method = partial(draw)
        method.__name__ = name
        return method

    given = ["../<b>é x", "AHC", "cost", "2opt", "Draw", "名", "x" * 99]
    methods = ["ahc", partial(draw), *map(named, given), lambda task: draw(task)]
    assert list(mesh(CASE, ties=1, methods=methods)) == [
        *("ahc", "draw", "b_e_x", "own_AHC", "own_cost", "own_2opt", "Draw_2", "own"),
        *("x" * 40, "own_2"),
    ]


def test_stop_between_runs_keeps_the_runs_that_gave_a_set():
    stop, calls = threading.Event(), itertools.count()

    def patient(task):
        if next(calls) == 2:
            stop.set()
        return None if task.should_stop() else draw(task)

    found = mesh(CASE, ties=2, methods=patient, runs=5, stop=stop)["patient"]
    assert found.runs["seed"].tolist() == [0, 1]


def test_it_survives_saving_reporting_and_comparing(tmp_path):
    steps = ("expand", "mesh", "variants", "worth")
    options = Options(steps, 30, ties=2, methods=(every_set, draw), runs=3, each_count=True)
    study = run(planning.read_case("teaching"), options)
    planning.write_results(study, tmp_path)
    back = planning.read_study(tmp_path)
    assert_same(study.meshes, back.meshes)
    assert back.meshes["draw"].by_ties["ties"].tolist() == [1, 2]
    planning.write_report(back, tmp_path / "report.html")
    planning.write_report(back, tmp_path / "report.xlsx")
    assert "every_set" in (tmp_path / "report.html").read_text()
    assert planning.compare(study, back).works.empty


def test_its_file_is_replaced_with_the_results_and_never_takes_a_users(tmp_path):
    (tmp_path / "ties_mine.csv").write_text("my own")
    own = Study(CASE, meshes=mesh(CASE, ties=1, methods=draw))
    for _ in range(2):
        planning.write_results(own, tmp_path)
    planning.write_results(Study(CASE, meshes=mesh(CASE, ties=1, methods="ahc")), tmp_path)
    assert sorted(path.stem for path in tmp_path.glob("ties_*")) == ["ties_ahc", "ties_mine"]
    (tmp_path / "ties_draw.csv").write_text("my own")
    assert "not from an earlier run" in errors_of(planning.write_results, own, tmp_path)[0].message


def test_a_sweep_refuses_it():
    with pytest.raises(InputError, match="method of your own"):
        planning.sweep(CASE, {"ties": [1]}, methods=[draw])
