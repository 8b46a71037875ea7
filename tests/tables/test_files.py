import shutil

import pandas as pd
import pytest

from planning import read_case, write_case
from planning.case.build import build_case
from planning.tables import case_files, read_zip, sample_folder, zip_bytes
from scripts.derive_baranwu33 import derive_tables
from tests.typed_cases import BRANCHES, BUSES, errors_of, typed_case


def assert_same_case(one, other):
    for table in ("buses", "branches", "conductors"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)
    assert (one.reconductoring is None) == (other.reconductoring is None)
    assert one.reconductoring is None or one.reconductoring.equals(other.reconductoring)
    assert (one.settings, one.builtin_conductors) == (other.settings, other.builtin_conductors)


@pytest.mark.parametrize("target", ["copy", "copy.zip", "copy.xlsx"])
@pytest.mark.parametrize("name", ["teaching", "sample54", "town", "baranwu33"])
def test_samples_are_clean_and_survive_writing(name, target, tmp_path):
    case = read_case(name)
    assert case.warnings == ()
    write_case(case, tmp_path / target)
    assert_same_case(read_case(tmp_path / target), case)


def test_writing_keeps_what_is_not_used_and_replaces_the_case_there(tmp_path):
    case = typed_case(
        "bus,type,p_kw,owner\n=S,substation,,São\n007,load,0.30000000000000004,1.10",
        "from_bus,to_bus\n=S,007",
        settings="setting,value,source\nnominal_kv,11,survey\nauthor,Ana,",
    )
    write_case(read_case("teaching"), tmp_path)
    write_case(case, tmp_path)
    assert_same_case(read_case(tmp_path), case)


def test_baranwu33_is_pandapowers_feeder():
    assert_same_case(read_case("baranwu33"), build_case(derive_tables()))


def test_loose_files_are_cited_by_their_own_names(tmp_path):
    (tmp_path / "nodes.csv").write_text(BUSES.replace("200", "many"))
    (tmp_path / "lines.csv").write_text(BRANCHES.replace("A,B", "A,C"))
    errors = errors_of(read_case, buses=tmp_path / "nodes.csv", branches=tmp_path / "lines.csv")
    assert {(error.file, error.row) for error in errors} == {("nodes.csv", 4), ("lines.csv", 3)}
    assert errors[1].message == '"C" is not in nodes.csv.'


def test_a_table_can_be_replaced():
    doubled = read_case("teaching").buses.assign(p_kw=lambda buses: 2 * buses["p_kw"])
    assert read_case("teaching", buses=doubled).buses["p_kw"].sum() == 12_400


def test_a_misnamed_table_gets_a_warning(tmp_path):
    folder = shutil.copytree(sample_folder("teaching"), tmp_path / "case")
    (folder / "settings.csv").rename(folder / "setting.csv")
    (warning,) = read_case(folder).warnings
    assert (warning.file, warning.remedy) == ("setting.csv", 'Did you mean "settings"?')


def test_a_zip_may_hold_the_case_in_a_folder():
    files = {f"town/{name.upper()}": data for name, data in case_files(typed_case()).items()}
    tables = read_zip(zip_bytes(files | {"__MACOSX/town/._buses.csv": b"\0"}), "town.zip")
    assert_same_case(build_case(tables), typed_case())


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("teachin", None, 'Did you mean "teaching"?'),
        ("buses.pdf", b"bus", "not a case"),
        ("case.zip", b"PK\x03\x04 cut short", "cannot be opened"),
        ("case.zip", zip_bytes({"notes.pdf": b""}), "no table"),
        ("case.zip", zip_bytes({"a/buses.csv": b"", "b/buses.csv": b""}), "several cases"),
    ],
    ids=["misspelt", "no table", "damaged zip", "no case in zip", "two cases in zip"],
)
def test_what_is_not_a_case(name, content, words, tmp_path):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    (error,) = errors_of(read_case, tmp_path / name)
    assert words in str(error)
