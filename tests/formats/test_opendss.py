import sys

import dss
import pytest

import planning
from planning.network.lines import built_lines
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
New Load.a bus1=a kv=12.47 kw=2000 kvar=600 vminpu=.5 vmaxpu=2
New Load.b bus1=b kv=12.47 kw=1000 pf=0.8 vminpu=.5 vmaxpu=2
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


def assert_agrees(case, script, tolerance_pu):
    engine = dss.DSS.NewContext()
    script += "Set tolerance=1e-9 maxiterations=99 maxcontroliter=99\n"
    engine.Text.Commands(script.replace("Redirect codes.dss", CODES) + BASES)
    circuit = engine.ActiveCircuit
    theirs = dict(zip(circuit.AllNodeNames, circuit.AllBusVmagPu, strict=True))
    worst_pu = max(abs(pu - theirs[f"{bus}.1"]) for bus, pu in voltages(case).items())
    print(f"{worst_pu:.0e} pu")
    assert worst_pu < tolerance_pu


@pytest.mark.parametrize("bases", [BASES, ""])
def test_a_balanced_circuit_keeps_its_voltages(tmp_path, bases):
    case = planning.read_case(written(tmp_path, FEEDER + bases))
    lines = case.branches.set_index("branch")
    assert lines.loc["main", ["existing_conductor", "max_current_a"]].tolist() == ["abc", 300]
    assert [each[0] for each in built_lines(case)] == pytest.approx([0.4, 0.6, 300])
    assert lines["length_km"]["main"] == 1.609344
    assert case.conductors["conductor"].tolist() == ["abc", "2 x abc"]
    assert lines["status"].tolist() == ["closed", "closed", "open"]
    assert case.buses["capacity_kva"].dropna().tolist() == [10_000]
    assert case.settings.nominal_kv == 12.47
    assert_agrees(case, FEEDER, 1e-6)


REGULATOR = """New Transformer.reg buses=[a r] kvs=[12.47 12.47] kvas=[5000 5000] xhl=.01 %rs=[0 0]
Edit Line.on bus1=r
"""
CONTROL = """Edit Transformer.reg wdg=2 numtaps=4000
New RegControl.reg transformer=reg winding=2 ptratio=60 band=.01 maxtapchange=4000 vreg="""
CABLES = "Batchedit Line..* c1=500 c0=400 r1=.4 x1=.2 units=km length=3\n"
EQUIPMENT = {
    "fixed tap": REGULATOR + "Edit Transformer.reg taps=[0.99 1.05]",
    "regulator": REGULATOR + CONTROL + "124",
    "regulator at its limit": REGULATOR + CONTROL + "140",
    "regulator with compensation": REGULATOR + CONTROL + "120 r=3 x=5",
    "regulator turned off": REGULATOR + CONTROL + "124\nSet ControlMode=off",
    "tap changer": "New RegControl.t transformer=sub winding=2 ptratio=60 vreg=124",
    "supply": "Edit Vsource.source x1=30 r1=5\nEdit Transformer.sub kvs=[112 13] %imag=1",
    "capacitor": "New Capacitor.c bus1=b kv=13.8 kvar=1200",
    "delta capacitor": "New Capacitor.c bus1=b kv=12.47 conn=delta cuf=3",
    "capacitor steps": "New Capacitor.c bus1=b kv=12.47 numsteps=2 kvar=[600 600] states=[1 0]",
    "switched capacitor": "New Capacitor.c bus1=b kv=12.47 kvar=900 states=[0]\nNew CapControl.c "
    "capacitor=c element=Line.on type=voltage ptratio=60 onsetting=121 offsetting=126",
    "reactor": "New Reactor.r bus1=b kv=12.47 kvar=500",
    "charging, one line open at one end": CABLES,
}


@pytest.mark.parametrize("kind", EQUIPMENT)
def test_equipment_keeps_its_voltages(tmp_path, kind):
    script = f"{FEEDER}{EQUIPMENT[kind]}\n"
    case = planning.read_case(written(tmp_path, script + BASES.replace("Solve", "")))
    assert_agrees(case, script, 1e-4)
    assert ("switched" in case.buses["capacitor_control"].tolist()) == ("CapControl" in script)
    assert case.buses["q_kvar"].sum() == 600 + 750


def test_a_regulator_keeps_its_range_and_target(tmp_path):
    case = planning.read_case(written(tmp_path, f"{FEEDER}{REGULATOR}{CONTROL}124\n{BASES}"))
    line = case.branches.iloc[-1]
    assert line["regulator_pct"] == pytest.approx(10)
    assert line["regulator_target_pu"] == pytest.approx(124 * 60 * 3**0.5 / 12_470)


def test_the_strongest_spare_line_code_is_on_offer(tmp_path):
    spare = "".join(
        f"New Linecode.{name} nphases={phases} units=km r1=.1 x1=.3 normamps={amps}\n"
        for name, phases, amps in (("big", 3, 600), ("middling", 3, 500), ("single", 1, 9000))
    )
    catalogue = planning.read_case(written(tmp_path, FEEDER + spare + BASES)).conductors
    assert catalogue["conductor"].tolist() == ["abc", "big", "2 x big"]
    assert catalogue["max_current_a"].tolist() == [400, 600, 1200]


def test_an_open_delta_bank_is_one_branch(tmp_path):
    more = (
        "Edit Line.on bus1=r\nNew Line.common phases=1 bus1=a.2 bus2=r.2 r1=1e-4 x1=0 c1=0 c0=0\n"
    )
    for n in (1, 3):
        more += f"New Transformer.r{n} phases=1 buses=[a.{n}.2 r.{n}.2] conns=[delta delta] "
        more += "kvs=[12.47 12.47] kvas=[3000 3000] xhl=.001 %rs=[0 0] taps=[1 1.05]\n"
    ours = voltages(planning.read_case(written(tmp_path, FEEDER + more + BASES)))
    assert ours["r"] / ours["a"] == pytest.approx(1.05, abs=1e-5)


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
    assert buses.loc["a", ["q_kvar", "capacitor_kvar", "generation_kw"]].tolist() == [600, 450, 100]
    assert len(voltages(case)) == 5
    notes = "\n".join(map(str, case.warnings))
    assert all(word in notes for word in ("load.off", "lateral", "Regulators"))


@pytest.mark.parametrize(
    ("units", "largest_kva"),
    [
        (["buses=[grid s] kvs=[115 12.47] kvas=[10000 10000]"], 0),
        ([f"buses=[grid s] kvs=[115 12.47] kvas=[{k} {k}]" for k in (4000, 6000)], 6000),
        ([f"phases=1 buses=[grid.{k} s.{k}] kvs=[66.4 7.2] kvas=[3000 3000]" for k in "123"], 0),
    ],
    ids=["one", "side by side", "one to a phase"],
)
def test_only_transformers_side_by_side_give_a_largest_unit(tmp_path, units, largest_kva):
    lines = FEEDER.splitlines()
    lines[2:3] = [f"New Transformer.t{at} {unit} xhl=6" for at, unit in enumerate(units)]
    case = planning.read_case(written(tmp_path, "\n".join([*lines, BASES])))
    assert case.buses["largest_unit_kva"].sum() == largest_kva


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
