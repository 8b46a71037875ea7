"""Further seeds and variants of a test, which only `make test-thorough` has time for."""

import pytest


def thorough(*cases):
    """As parameters of a test. A tuple holds several arguments."""
    each = (case if isinstance(case, tuple) else (case,) for case in cases)
    return [pytest.param(*arguments, marks=pytest.mark.thorough) for arguments in each]
