import sys

import dss
import pytest

import planning
from tests.formats.helpers import refusal, voltages
from tests.typed_cases import errors_of

FEEDER = """Clear
New Circuit.c basekv=115 pu=1 bus1=grid r1=0 x1=1e-6 r0=0 x0=1e-6
New Transformer.sub buses=[grid s] kvs=[115 12.47] kvas=[10000 10000] xhl=6 %rs=[.3 .3]
Redirect codes.dss
New Line.main bus1=s bus2=a linecode=abc length=5280 units=ft normamps=300
New Line.on bus1=a bus2=b linecode=abc length=2 units=mi
New Line.tie bus1=s bus2=b linecode=abc length=1 units=mi
Open Line.tie 2
New Load.a bus1=a kv=12.47 kw=2000 kvar=600 vminpu=.5
New Load.b bus1=b kv=12.47 kw=1000 pf=0.8 vminpu=.5
New Load.off bus1=b kv=12.47 kw=999 enabled=no
"""
CODES = """New Linecode.abc nphases=3 units=mi rmatrix=[.5|.1 .5|.1 .1 .5] xmatrix=[1|.4 1|.4 .4 1]
~ cmatrix=[0|0 0|0 0 0]
"""
BASES = "Set voltagebases=[115 12.47 0.208]\nCalcVoltageBases\nSolve\n"


def written(folder, text):
    (folder / "codes.dss").write_text(CODES)
    (folder / "my feeder.dss").write_text(text)
    return folder / "my feeder.dss"


@pytest.mark.parametrize("bases", [BASES, ""])
def test_a_balanced_circuit_keeps_its_voltages(tmp_path, bases):
    case = planning.read_case(written(tmp_path, FEEDER + bases))
    lines = case.branches.set_index("branch")
    assert lines.loc["main", ["r_ohm", "x_ohm", "length_km"]].tolist() == [0.4, 0.6, 1.609344]
    assert lines["status"].tolist() == ["closed", "closed", "open"]
    assert case.buses["capacity_kva"].dropna().tolist() == [10_000]
    assert case.settings.nominal_kv == 12.47

    engine = dss.DSS.NewContext()
    engine.Text.Commands(FEEDER.replace("Redirect codes.dss", CODES) + BASES)
    circuit = engine.ActiveCircuit
    theirs = dict(zip(circuit.AllNodeNames, circuit.AllBusVmagPu, strict=True))
    for bus, pu in voltages(case).items():
        assert pu == pytest.approx(theirs[f"{bus}.1"], abs=5e-4)


def test_laterals_regulators_and_service_transformers(tmp_path):
    more = "".join(
        f"New Transformer.r{n} phases=1 buses=[b.{n} r.{n}] kvs=[7.2 7.2] kvas=[500 500] xhl=.01\n"
        for n in (1, 2, 3)
    )
    more += """New Line.lateral phases=1 bus1=r.2 bus2=c.2 rmatrix=[1] xmatrix=[2] normamps=90
New Transformer.pole phases=1 windings=3 buses=[c.2 lv.1.0 lv.0.2] kvs=[7.2 .12 .12] kvas=[50 50 50]
New Load.house phases=1 bus1=lv.1 kv=.12 kw=10 kvar=3
New Capacitor.bank bus1=a kv=12.47 kvar=450
New PVSystem.roof bus1=a kv=12.47 pmpp=120 kva=100
New RegControl.r transformer=r1
"""
    case = planning.read_case(written(tmp_path, FEEDER + more + BASES))
    buses, lines = case.buses.set_index("bus"), case.branches.set_index("branch")
    assert lines.loc["lateral", ["r_ohm", "x_ohm", "max_current_a"]].tolist() == [3, 6, 30]
    assert buses.loc["c", ["p_kw", "q_kvar"]].tolist() == [10, 3]
    assert buses.loc["a", ["q_kvar", "generation_kw"]].tolist() == [150, 100]
    assert len(voltages(case)) == 5
    notes = "\n".join(map(str, case.warnings))
    assert all(word in notes for word in ("regcontrol", "load.off", "lateral", "Regulators"))


def test_an_upload_is_never_run(tmp_path):
    script = f"{FEEDER}{BASES}Export voltages {tmp_path / 'ran.csv'}"
    assert "can run commands" in refusal(script, "feeder.DSS")
    assert not list(tmp_path.iterdir())


def test_a_faulty_script_is_an_input_error(tmp_path):
    (problem,) = errors_of(planning.read_case, written(tmp_path, FEEDER + "New Nonsense.x"))
    assert "OpenDSS stopped" in problem.message


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "dss", None)
    (problem,) = errors_of(planning.read_case, written(tmp_path, FEEDER))
    assert "feederplan[opendss]" in problem.remedy
