import pandas as pd

from planning.case.build import build_case
from planning.case.text import case_tables
from planning.formats import read_upload
from planning.powerflow.solve import power_flow
from tests.typed_cases import errors_of


def uploaded(text, file_name):
    """The case, and its notes as one text."""
    imported = read_upload(text if isinstance(text, bytes) else text.encode(), file_name)
    return build_case(imported.tables), "\n".join(map(str, imported.notes))


def refusal(text, file_name):
    (problem,) = errors_of(uploaded, text, file_name)
    assert problem.file == file_name
    assert problem.remedy
    return problem.message


def voltages(case):
    return power_flow(case).buses.set_index("bus")["voltage_pu"].dropna()


def assert_same_case(one, other):
    assert case_tables(one).keys() == case_tables(other).keys()
    for key, table in case_tables(one).items():
        pd.testing.assert_frame_equal(table, case_tables(other)[key])
    assert one.settings == other.settings
