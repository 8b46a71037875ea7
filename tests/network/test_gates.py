import networkx as nx
import numpy as np

from planning.network.gates import ROOT, gates_of


def test_the_gates_are_the_dominators_of_networkx():
    rng = np.random.default_rng(0)
    for _ in range(300):
        count = int(rng.integers(2, 30))
        tails, heads = rng.integers(count, size=(2, rng.integers(3 * count)))
        is_source = (rng.random(count) < 0.1) | (np.arange(count) == 0)
        network = nx.DiGraph([(ROOT, bus) for bus in np.flatnonzero(is_source).tolist()])
        network.add_edges_from(zip(tails.tolist(), heads.tolist(), strict=True))
        expected = nx.immediate_dominators(network, ROOT)
        expected.pop(ROOT, None)
        found = gates_of(tails, heads, is_source)
        assert found == expected
        order = [ROOT, *found]
        assert all(order.index(gate) < order.index(bus) for bus, gate in found.items())
