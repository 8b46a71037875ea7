from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from flint import fmpz_mat

import planning
from benchmarks.generator import tie_case
from planning.ties import counting, elimination, nodal_kernel, topology_objective
from planning.ties.candidates import find_candidates
from planning.ties.elimination import ROOT, spanning_trees
from planning.ties.kernel import Kernel


def test_a_complete_graph_has_cayleys_number_of_trees():
    assert spanning_trees(combinations(range(ROOT, 39), 2)) == [40**38]


@pytest.mark.parametrize("primes", [None, 3])
def test_the_counts_are_kirchhoffs_determinants(primes, monkeypatch):
    monkeypatch.setattr(elimination, "_MOST_NEIGHBOURS", 3)
    if primes:  # small ones often divide a denominator or a count
        small = [n for n in range(primes, 2000) if all(n % d for d in range(2, n))]
        monkeypatch.setattr(elimination, "_primes", lambda: iter(small))
    rng = np.random.default_rng(0)
    for size in range(1, 30):
        lines = [(bus, int(rng.integers(ROOT, bus))) for bus in range(size)]
        lines += map(tuple, rng.integers(ROOT, size, (size + 4, 2)).tolist())
        expected = []
        for count in range(len(lines) - 4, len(lines) + 1):
            matrix = nx.laplacian_matrix(nx.MultiGraph(lines[:count]), range(ROOT, size))
            expected.append(fmpz_mat(matrix.toarray()[1:, 1:].tolist()).det())
        assert spanning_trees(lines[:-4], lines[-4:]) == expected


def test_a_mesh_is_the_same_either_way(monkeypatch):
    case = planning.mesh(tie_case(100, 30), ties=12, methods=["ahc"])["ahc"].case
    by_cycles = planning.mesh(case, ties=3, methods=["vnd"])["vnd"]
    monkeypatch.setattr(counting, "_MOST_IN_A_BLOCK", 0)
    monkeypatch.setattr(topology_objective, "_MAX_DIRECT_SIZE", 0)
    monkeypatch.setattr(nodal_kernel, "FROM_PAIRS", 0)
    eliminated = planning.mesh(case, ties=3, methods=["vnd"])["vnd"]
    assert eliminated.growth.equals(by_cycles.growth)
    assert counting.count_topologies(eliminated.case) == by_cycles.topologies


def test_the_kernel_is_the_same_either_way():
    offered = find_candidates(tie_case(200, 60), keep_existing=True)
    fixed, free, cycles = *np.split(offered.free, [25]), offered.cycles(offered.free)
    by_cycles, every = Kernel(cycles, len(fixed)), np.arange(len(free))
    nodal = nodal_kernel.NodalKernel(cycles, offered.graph, offered.forest, fixed, free)
    assert nodal.fixed_value == pytest.approx(by_cycles.fixed_value, abs=1e-10)
    assert nodal.diagonal == pytest.approx(by_cycles.diagonal, abs=1e-10)
    assert nodal.block(every) == pytest.approx(by_cycles.block(every), abs=1e-10)
    assert nodal.rows([3, 9]) == pytest.approx(by_cycles.rows([3, 9]), abs=1e-10)
