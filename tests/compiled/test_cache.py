"""The cache of machine code."""

import pytest

from tests.compiled.conftest import INNER, OUTER, printed
from tests.thorough import thorough

RUN = """from planning.outer import outer
print(outer(1), sum(outer.compiled.stats.cache_hits.values()))
"""


def answer_and_hits(package, **variables):
    return tuple(map(int, printed(package, RUN, FEEDERPLAN_KERNELS="compiled", **variables)))


def test_an_edit_to_what_a_kernel_imports_compiles_it_again(package):
    assert [answer_and_hits(package) for _ in range(2)] == [(11, 0), (11, 1)]
    (package / "inner.py").write_text(INNER.format(2))
    assert answer_and_hits(package) == (12, 0)
    (package / "constants.py").write_text("FACTOR = 20")
    assert answer_and_hits(package) == (22, 0)
    (package / "constants.py").write_text("FACTOR, OTHER = 20, 1")
    (package / "outer.py").write_text(f"# moved down a line\n{OUTER}")
    assert answer_and_hits(package) == (22, 1)


@pytest.mark.parametrize("suffix", ["nbi", *thorough("nbc")])
def test_an_emptied_cache_file_is_replaced(package, suffix):
    answer_and_hits(package)
    (file,) = package.glob(f"__pycache__/*.{suffix}")
    file.write_bytes(b"")
    assert [answer_and_hits(package) for _ in range(2)] == [(11, 0), (11, 1)]


def test_it_runs_with_no_folder_to_write_to(package):
    blocked = package / "__pycache__"
    blocked.touch()  # permissions would not stop root
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(blocked))
    assert answer_and_hits(package, **nowhere) == (11, 0)


def test_a_named_tuple_whose_fields_change_places_is_compiled_again(package):
    pair = "from collections import namedtuple\nPair = namedtuple('Pair', '{}')\n"
    (package / "outer.py").write_text(OUTER.replace("inner(x)", "x.b"))
    script = "from planning.constants import Pair\n" + RUN.replace("(1)", "(Pair(a=1, b=2))")
    for fields in ("a b", "b a"):
        (package / "constants.py").write_text(pair.format(fields) + "FACTOR = 1")
        assert printed(package, script, FEEDERPLAN_KERNELS="compiled") == ["2", "0"]
