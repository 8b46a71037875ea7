from types import SimpleNamespace

import pytest

from planning.presentation.ties import shortfall_text


@pytest.mark.parametrize(
    ("topologies", "bound", "is_best_known", "text"),
    [
        (8, None, False, "unknown"),
        (8, 8, True, "0%"),
        (3, 4, True, "25%"),
        (2, 3, False, "at most 33.4%"),
        (10**5000, 2 * 10**5000, False, "at most 50%"),
    ],
    ids=range(5),
)
def test_a_shortfall_is_never_understated(topologies, bound, is_best_known, text):
    assert (
        shortfall_text(SimpleNamespace(topologies=topologies, bound=bound), is_best_known) == text
    )
