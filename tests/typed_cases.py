"""Small cases, typed as CSV text."""

import pytest

from planning.case.build import build_case
from planning.errors import InputError
from planning.tables import read_table

BUSES = "bus,type,p_kw\nS,substation,\nA,load,100\nB,load,200"
BRANCHES = "from_bus,to_bus,r_ohm,x_ohm\nS,A,1,1\nA,B,1,1"


def typed_case(buses=BUSES, branches=BRANCHES, *, overrides=None, **others):
    texts = {"buses": buses, "branches": branches, **others}
    tables = {name: read_table(text.encode(), f"{name}.csv") for name, text in texts.items()}
    return build_case(tables, settings=overrides)


def errors_of(function, *arguments, **keywords):
    """The errors, without the warnings, with which the call is refused."""
    with pytest.raises(InputError) as raised:
        function(*arguments, **keywords)
    return [problem for problem in raised.value.problems if problem.severity == "error"]
