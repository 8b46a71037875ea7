import pytest

from tests.reference_cases import reference_folder


@pytest.mark.parametrize(("ci", "outcome"), [("", pytest.skip), ("true", pytest.fail)])
def test_an_absent_case_skips_but_fails_in_ci(ci, outcome, monkeypatch):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception)) as raised:
        reference_folder("no such case")
    assert raised.type is outcome.Exception
