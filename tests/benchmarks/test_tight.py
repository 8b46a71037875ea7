"""The baseline for tight ratings, against a hand calculation."""

import numpy as np
import pytest

from benchmarks.tight import esau_williams


@pytest.mark.parametrize(
    ("most_kw", "cost"), [(1, 10 + 11 + 13), (2, 10 + 11 + 2), (3, 10 + 1 + 2)]
)
def test_esau_williams_joins_the_feeders_that_save_most(most_kw, cost):
    km = np.array([0.0, 10, 11, 13])  # along one road
    assert esau_williams(np.abs(km[:, None] - km), np.array([0.0, 1, 1, 1]), most_kw) == cost
