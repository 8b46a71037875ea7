import math

import pytest

from benchmarks.ties import Work, baseline
from planning import mesh
from tests.ties.networks import random_routes
from tests.ties.test_heuristics import priced_network


@pytest.mark.parametrize("method", ["ahc", "vnd", "bvns"])
def test_the_full_laplacian_leads_each_search_to_the_same_count(method):
    case = priced_network(*random_routes(1, 30, 8))
    count = mesh(case, ties=3, methods=method)[method].topologies
    assert baseline(Work(case, 3), [method], 60).log10_count == pytest.approx(math.log10(count))
