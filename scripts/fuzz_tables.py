"""Feed damaged tables, zips and workbooks to the readers. Only `InputError` may come back.

Run `python -m scripts.fuzz_tables [SECONDS] [SEED]`. Each failing input is saved to a temporary
folder, and belongs in tests/tables once mended.
"""

import io
import random
import sys
import tempfile
import time
import traceback
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from planning.case.text import case_tables
from planning.dashboard.data.uploads import read_uploads
from planning.dashboard.draft import Draft
from planning.errors import InputError
from planning.tables import case_files, read_case, tables_workbook, zip_bytes

SLOW_S = 2.0
PIECES = [
    *(bytes([byte]) for byte in b",;\t|\"'\r\n\0\xff .-=%?"),
    *"1,234 1.234,5 1e999 1e-999 ² ٣ R$ (MW) (m) (ohm/km)".encode().split(),
    *"sep=; _xD800_ \ufeff bus setting".encode().split(),
    *b"p_kw value Demanda r_ohm_per_km nominal_kv <f>1</f> <row> </c>".split(),
    *b"voltage_pu capacitor_kvar c_nf (uF/km) regulator_pct added_kva price_assumed".split(),
    b"9" * 5000,
]


def damaged(data: bytes, chance: random.Random) -> bytes:
    for _ in range(chance.randint(1, 5)):
        at = chance.randrange(min(len(data), chance.choice([80, len(data)])) + 1)
        copied = data[chance.randrange(len(data) + 1) :][: chance.randint(1, 40)]
        piece = chance.choice([chance.choice(PIECES)] * 3 + [copied, chance.randbytes(1), b""])
        data = data[:at] + piece + data[at + chance.choice([0, 0, 1, len(piece), 20]) :]
    return data


def with_one_damaged(files: Mapping[str, bytes], chance: random.Random) -> bytes:
    name = chance.choice(list(files))
    return zip_bytes({**files, name: damaged(files[name], chance)})


def read(path: Path) -> None:
    with suppress(InputError):
        read_case(path)
    draft = Draft("fuzz")
    read_uploads([(path.name, path.read_bytes())]).apply_to(draft)
    draft.setting("nominal_kv")
    draft.as_zip()


def main(seconds: float = 60, seed: float = 0) -> int:
    chance, case = random.Random(seed), read_case("teaching")
    files, workbook = case_files(case), tables_workbook(case_tables(case))
    semicolons = {n: data.replace(b",", b";").replace(b".", b",") for n, data in files.items()}
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    makers = [
        (".zip", lambda: with_one_damaged(files, chance)),
        (".zip", lambda: with_one_damaged(semicolons, chance)),
        (".zip", lambda: damaged(zip_bytes(files), chance)),
        (".csv", lambda: damaged(chance.choice(list(semicolons.values())), chance)),
        (".xlsx", lambda: with_one_damaged(parts, chance)),
        (".xlsx", lambda: damaged(workbook, chance)),
    ]
    folder, end = Path(tempfile.mkdtemp(prefix="fuzz_tables_")), time.monotonic() + seconds
    runs = failures = 0
    while (start := time.monotonic()) < end:
        runs += 1
        suffix, make = chance.choice(makers)
        path = folder / f"{runs}{suffix}"
        path.write_bytes(make())
        try:
            read(path)
            if time.monotonic() - start > SLOW_S:
                raise TimeoutError
        except Exception:
            failures += 1
            print(path, traceback.format_exc(limit=-2))
        else:
            path.unlink()
    print(f"{runs} inputs, {failures} failures")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(float, sys.argv[1:])))
