"""An OpenDSS circuit as its balanced equivalent. The script is run, by DSS-Extensions' engine."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from planning.formats.exchange import STUB_CHARGING, SWITCHED_BANKS, FormatError, Notes
from planning.formats.tool_network import Bus, Line, LineType, Regulator, ToolNetwork, Transformer

# By the engine's number for a unit: mile, kft, km, m, ft, inch, cm, mm.
_KM = dict(enumerate((1.609344, 0.3048, 1, 1e-3, 3.048e-4, 2.54e-5, 1e-5, 1e-6), start=1))
_READ: tuple[str, ...] = (
    "vsource",
    "line",
    "reactor",
    "transformer",
    "load",
    "generator",
    "pvsystem",
    "capacitor",
)
_READ += ("regcontrol", "capcontrol")
_WHOLE_MATRIX = 2


def read_opendss(script: Path | str, notes: Notes) -> ToolNetwork:
    """`script` is a local file, or the text of a script that this program wrote."""
    try:
        import dss
    except ImportError:
        remedy = 'Install it with: pip install "feederplan[opendss]"'
        raise FormatError("Reading OpenDSS needs the dss-python package.", remedy) from None
    engine = dss.DSS.NewContext()
    engine.AllowEditor = engine.AllowDOScmd = engine.AllowChangeDir = engine.AllowForms = False
    try:
        if isinstance(script, str):
            engine.Text.Commands(script)
        else:
            engine.Text.Command = f"Compile {_quoted_path(script)}"
        engine.Text.Command = "MakeBusList"
        return _Reader(engine.ActiveCircuit, notes).read()
    except dss.DSSException as error:
        message = " ".join(str(error).split())[:400]
        raise FormatError(f"OpenDSS stopped: {message}", "Make it run in OpenDSS first.") from None
    finally:
        engine.ClearAll()


def _quoted_path(path: Path) -> str:
    text = str(path.resolve())
    if '"' in text or not text.isprintable():
        raise FormatError("OpenDSS cannot open a path with these characters.", "Rename it.")
    return f'"{text}"'


class _Reader:
    def __init__(self, circuit: Any, notes: Notes) -> None:
        self.circuit, self.notes, self.net = circuit, notes, ToolNetwork()
        self.element = circuit.ActiveCktElement  # follows whichever element is active
        self.stubs: list[tuple[Line, Bus]] = []  # lines open at one end, and their live end
        self.part_lines: set[str] = set()  # those with fewer than three phases
        self.names: defaultdict[str, list[str]] = defaultdict(list)
        for full_name in circuit.AllElementNames:
            kind, _, name = full_name.lower().partition(".")
            self.names[kind].append(name)

    def read(self) -> ToolNetwork:
        self.notes.add(
            "The circuit becomes a balanced equivalent: loads are spread over three phases at "
            "constant power, and lines keep their positive-sequence impedance"
        )
        for _, (bus, *_) in self._each("vsource", self.circuit.Vsources):
            source = self.circuit.Vsources
            bus.kv = source.BasekV * (math.sqrt(3) if source.Phases == 1 else 1)
            self.net.sources[bus.name] = source.pu
            z_pu = complex(self._property("r1"), self._property("x1")) / bus.kv**2
            if abs(z_pu) > 1e-6:
                self.net.source_z_pu[bus.name] = z_pu
        self.net.frequency_hz, self.net.states_frequency = self.circuit.Solution.Frequency, True
        self._run_controls()
        self._lines()
        self._voltages_and_places()
        self._offer_line_codes()
        self._transformers()
        self._powers()
        self._shunts()
        for kind in self.names:
            if kind not in _READ:
                self.notes.add("Elements of these classes are not read", kind)
        return self.net

    def _run_controls(self) -> None:
        """Taps go where the script's load puts them, whether or not it ends with Solve."""
        from dss import DSSException

        if "regcontrol" in self.names:
            with suppress(DSSException):  # taps that hunt stay where they were last
                self.circuit.Solution.SolveSnap()
        self.circuit.Solution.BuildYMatrix(_WHOLE_MATRIX, True)

    def _each(self, kind: str, interface: Any = None) -> Iterator[tuple[str, list[Bus]]]:
        """Makes each element active in turn. A disabled line is kept, as a tie."""
        for name in self.names.get(kind, ()):
            if interface is not None:
                interface.Name = name
            self.circuit.SetActiveElement(f"{kind}.{name}")
            if kind == "line" or (self.element.Enabled and not self._is_open()):
                ends = map(_bus_name, self.element.BusNames)
                yield name, [self.net.buses.setdefault(end, Bus(end, 0.0)) for end in ends]
            else:
                self.notes.add("Disabled and open elements are dropped", f"{kind}.{name}")

    def _is_open(self) -> bool:
        return any(self.element.IsOpen(at + 1, 0) for at in range(self.element.NumTerminals))

    def _property(self, name: str) -> float:
        return float(self.element.Properties(name).Val or 0)

    def _lines(self) -> None:
        lines = self.circuit.Lines
        types = self._line_codes()
        partial: dict[tuple[frozenset[str], bool], Line] = {}
        for name, (start, end) in self._each("line", lines):
            z_ohm = _positive_sequence(lines.Rmatrix + 1j * lines.Xmatrix) * lines.Length
            share = min(lines.Phases, 3) / 3  # fewer wires carry the same power
            line = Line(
                name,
                start.name,
                end.name,
                z_ohm.real / share,
                z_ohm.imag / share,
                lines.NormAmps * share,
                lines.Length * _KM.get(int(lines.Units), math.nan),
                self.element.Enabled and not self._is_open(),
                lines.LineCode,
                _charging_nf(lines.Cmatrix) * lines.Length * share,
            )
            if lines.LineCode and line.length_km > 0:
                # A code without units takes those of its line.
                own = _line_type(lines.LineCode, lines, line.length_km / lines.Length)
                line.line_type = types.setdefault(lines.LineCode, own)
            live = [bus for at, bus in enumerate((start, end), 1) if not self.element.IsOpen(at, 0)]
            if self.element.Enabled and len(live) == 1 and line.c_nf > 0:
                self.stubs.append((replace(line), live[0]))
                self.notes.add(STUB_CHARGING, name)
            if share < 1:
                self.part_lines.add(name)
                self.notes.add("One- and two-phase lines are scaled to keep their drop", name)
                first = partial.setdefault(
                    (frozenset((line.start, line.end)), line.is_closed), line
                )
                if first is not line:
                    _join(first, line)
                    continue
            self.net.lines.append(line)
        for name, buses in self._each("reactor"):
            if buses[0] is not buses[-1]:
                ohms = self._property("r"), self._property("x")
                self.net.lines.append(Line(name, buses[0].name, buses[1].name, *ohms))
        for name, buses in self._each("capacitor"):
            if buses[0] is not buses[-1]:
                self.net.lines.append(Line(name, buses[0].name, buses[1].name, 0.0, 0.0))
                self.notes.add("Series capacitors become lines without impedance", name)

    def _line_codes(self) -> dict[str, LineType]:
        codes = self.circuit.LineCodes
        return {c.Name: _line_type(c.Name, c, _KM[int(c.Units)]) for c in codes if c.Units in _KM}

    def _offer_line_codes(self) -> None:
        """A code states no voltage, so those not in use suit only a circuit of one level."""
        levels = {self.net.buses[line.start].kv for line in self.net.lines if line.line_type}
        if len(levels) == 1:
            self.net.library = [
                replace(code, kv=min(levels)) for code in self._line_codes().values()
            ]

    def _rated_kv(self, winding: int) -> float:
        """Line to line, of the active transformer. Makes this winding the active one."""
        units, width = self.circuit.Transformers, self.element.NumConductors
        units.Wdg = winding
        nodes = self.element.NodeOrder[(winding - 1) * width : winding * width]
        is_across_phases = sum(1 <= node <= 3 for node in nodes) > 1
        return float(units.kV * (1 if is_across_phases else math.sqrt(3)))

    def _transformers(self) -> None:
        units, controls = self.circuit.Transformers, self._regulator_controls()
        banks: defaultdict[tuple[str, str], list[Transformer]] = defaultdict(list)
        by_phase = set()  # the banks whose units cannot stand in for each other
        for name, buses in self._each("transformer", units):
            taps, rated_pu, r_pct, kva = [], [], [], []
            for winding, bus in enumerate(buses, start=1):
                kv = self._rated_kv(winding)
                rated_pu.append(kv / (bus.kv or kv) * units.Tap)
                taps.append((units.MinTap / units.Tap, units.MaxTap / units.Tap))
                r_pct.append(units.R)
                kva.append(units.kVA)
            mva = kva[0] / 1000
            y_pu = complex(self._property("%noloadloss"), -self._property("%imag")) / 100 * mva
            for at, end in enumerate(buses):
                if end in buses[:at] or not at:
                    continue  # the first winding, or the other half of a centre-tapped one
                pct = complex(r_pct[0] + r_pct[at], units.Xhl if at == 1 else units.Xht)
                z_pu, ratio = pct / 100 / mva * rated_pu[at] ** 2, rated_pu[at] / rated_pu[0]
                unit = Transformer(name, buses[0].name, end.name, kva[at], z_pu, ratio)
                unit.core_place = 1.0
                unit.magnetising_pu = y_pu / rated_pu[at] ** 2 if at == 1 else 0j
                if name in controls and len(buses) == 2:
                    held, tapped, target_pu = controls[name]
                    limits = [ratio * tap if tapped else ratio / tap for tap in taps[tapped]]
                    unit.regulator = Regulator.between(buses[held].name, limits, ratio, target_pu)
                banks[unit.start, unit.end].append(unit)
                if self.element.NumPhases < 3:
                    by_phase.add((unit.start, unit.end))
        self.net.transformers = [
            _as_one(bank, ends in by_phase, self.notes) for ends, bank in banks.items()
        ]
        # An open-delta bank passes its common phase through on a jumper.
        self.net.lines = [line for line in self.net.lines if not self._is_jumper(line, banks)]

    def _is_jumper(self, line: Line, banks: Collection[tuple[str, str]]) -> bool:
        beside_bank = (line.start, line.end) in banks or (line.end, line.start) in banks
        if is_jumper := beside_bank and line.name in self.part_lines and line.is_closed:
            self.notes.add("Lines that carry a phase past a regulator become part of it", line.name)
        return is_jumper

    def _regulator_controls(self) -> dict[str, tuple[int, int, float]]:
        """By transformer: the winding held and the one tapped, from 0, and the target in pu."""
        controls, units, found = self.circuit.RegControls, self.circuit.Transformers, {}
        if int(self.circuit.Solution.ControlMode) < 0:  # off
            return {}
        for name, _ in self._each("regcontrol", controls):
            is_remote = controls.ForwardR or controls.ForwardX or controls.MonitoredBus
            units.Name = controls.Transformer
            bus = self.net.buses.get(_bus_name(self.element.BusNames[controls.Winding - 1]))
            if not (self.element.Enabled and bus and bus.kv and controls.MaxTapChange):
                continue
            # Its relay sees one winding of a single-phase unit, or one of a three-phase star.
            kv = self._rated_kv(controls.Winding)
            is_star = self.element.NumPhases > 1 and not units.IsDelta
            to_line = math.sqrt(3) if is_star else kv / units.kV
            target_pu = controls.ForwardVreg * controls.PTratio * to_line / 1000 / bus.kv
            if is_remote:
                self.circuit.SetActiveBus(bus.name)
                volts = fmean(self.circuit.ActiveBus.VMagAngle[::2])
                target_pu = volts * math.sqrt(3) / 1000 / bus.kv or target_pu
                message = "Regulators that watch a remote voltage hold today's at their own bus"
                self.notes.add(message, name)
            found[units.Name.lower()] = controls.Winding - 1, controls.TapWinding - 1, target_pu
        return found

    def _powers(self) -> None:
        circuit = self.circuit
        scale = circuit.Solution.LoadMult
        if scale != 1:
            self.notes.add(f"Loads are multiplied by LoadMult, {scale:g}")
        for _, (bus,) in self._each("load", circuit.Loads):
            factor = scale if int(circuit.Loads.Status) == 0 else 1.0  # 0: variable
            bus.p_kw += circuit.Loads.kW * factor
            bus.q_kvar += circuit.Loads.kvar * factor
        for _, (bus,) in self._each("generator", circuit.Generators):
            bus.inject(circuit.Generators.kW, circuit.Generators.kvar)
        for name, (bus,) in self._each("pvsystem", circuit.PVSystems):
            bus.inject(min(circuit.PVSystems.Pmpp, circuit.PVSystems.kVArated), 0.0)
            self.notes.add("PV systems become generation at their rating", name)

    def _shunts(self) -> None:
        banks, controls, switched = self.circuit.Capacitors, self.circuit.CapControls, set()
        for _ in self._each("capcontrol", controls):
            if int(self.circuit.Solution.ControlMode) >= 0:
                switched.add(name := controls.Capacitor.lower())
                banks.Name = name
                banks.Close()
                self.notes.add(SWITCHED_BANKS, name)
        self.circuit.Solution.BuildYMatrix(_WHOLE_MATRIX, True)
        for kind in ("capacitor", "reactor"):
            for name, buses in self._each(kind):
                if buses[0] is buses[-1]:
                    is_switched = kind == "capacitor" and name in switched
                    buses[0].add_bank(self._shunt_kvar(buses[0].kv), is_switched)
        for line, live_end in self.stubs:
            if live_end.kv:
                self.net.keep_charging(line, live_end)

    def _shunt_kvar(self, kv: float) -> float:
        """At 1 pu. The element's own admittance holds its connection, rated voltage and steps."""
        nodes = np.array(self.element.NodeOrder)
        phase_kv = np.where((nodes >= 1) & (nodes <= 3), kv / math.sqrt(3), 0.0)
        voltage = phase_kv * np.exp(-2j * np.pi * nodes / 3)
        siemens = np.array(self.element.Yprim).view(complex).reshape(len(nodes), -1)
        return float((voltage.conj() @ siemens @ voltage).imag * 1000)

    def _voltages_and_places(self) -> None:
        """A bus without a voltage base takes its neighbour's, through any transformer."""
        buses, steps = self.net.buses, [(k.start, k.end, 1.0) for k in self.net.lines]
        for _, (first, *others) in self._each("transformer", self.circuit.Transformers):
            for winding, other in enumerate(others, start=2):
                ratio = self._rated_kv(winding) / self._rated_kv(1)
                steps.append((first.name, other.name, ratio))
        for name in self.circuit.AllBusNames:
            if name in buses:
                self.circuit.SetActiveBus(name)
                active = self.circuit.ActiveBus
                if active.Coorddefined:
                    buses[name].position = active.x, active.y
                buses[name].kv = round(active.kVBase * math.sqrt(3), 6) or buses[name].kv
        neighbours = defaultdict(list)
        for start, end, ratio in steps:
            neighbours[start].append((end, ratio))
            neighbours[end].append((start, 1 / ratio))
        # From the sources outward, as the engine's base is arbitrary where a switch cuts supply.
        frontier, seen = list(self.net.sources), set(self.net.sources)
        while frontier:
            near = buses[frontier.pop()]
            for name, ratio in neighbours[near.name]:
                if name not in seen:
                    if ratio == 1 or not buses[name].kv:
                        buses[name].kv = near.kv * ratio
                    seen.add(name)
                    frontier.append(name)


def _bus_name(terminal: str) -> str:
    return terminal.partition(".")[0].lower()


def _line_type(name: str, given: Any, unit_km: float) -> LineType:
    """From a line or a line code, whose values are per `unit_km`."""
    share = min(given.Phases, 3) / 3
    z_ohm_km = _positive_sequence(given.Rmatrix + 1j * given.Xmatrix) / unit_km / share
    c_nf_km, rating_a = _charging_nf(given.Cmatrix) / unit_km * share, given.NormAmps * share
    construction = "three-phase" if share == 1 else ""
    return LineType(name, z_ohm_km.real, z_ohm_km.imag, c_nf_km, rating_a, construction)


def _charging_nf(values: Any) -> float:
    """An earthed neutral has no voltage, so its row of the matrix draws nothing."""
    size = math.isqrt(len(values))
    return _positive_sequence(np.reshape(values, (size, size))[:3, :3].ravel()).real


def _as_one(bank: list[Transformer], is_by_phase: bool, notes: Notes) -> Transformer:
    """The units between two buses, side by side or one to a phase."""
    if len({round(unit.ratio, 9) for unit in bank}) > 1:
        notes.add("Transformers of one bank get the mean of their taps", bank[0].name)
    one = replace(bank[0], kva=sum(u.kva for u in bank), ratio=fmean(u.ratio for u in bank))
    if not is_by_phase:
        one.largest_share = max(unit.kva for unit in bank) / one.kva
    one.z_pu = reduce(_in_parallel, (unit.z_pu for unit in bank))
    one.magnetising_pu = sum(unit.magnetising_pu for unit in bank)
    if held := [(unit.regulator, unit.ratio) for unit in bank if unit.regulator]:
        middle = fmean(ratio / regulator.ratio for regulator, ratio in held)
        target_pu = fmean(regulator.target_pu for regulator, _ in held)
        one.regulator = replace(held[0][0], target_pu=target_pu, ratio=one.ratio / middle)
    return one


def _positive_sequence(values: Any) -> complex:
    """Self less mutual impedance, as if transposed. Wires past the third are earthed neutrals."""
    size = math.isqrt(len(values))
    z = np.reshape(values, (size, size))
    if size > 3:
        z, size = z[:3, :3] - z[:3, 3:] @ np.linalg.pinv(z[3:, 3:]) @ z[3:, :3], 3
    own = np.trace(z) / size
    mutual = (z.sum() - np.trace(z)) / (size * (size - 1)) if size > 1 else 0
    return complex(own - mutual * (size - 1) / 2)


def _in_parallel(one: complex, other: complex) -> complex:
    return one * other / (one + other) if one + other else 0j


def _join(line: Line, other: Line) -> None:
    """Two sets of phases of one route are one branch, not a loop."""
    z_ohm = _in_parallel(complex(line.r_ohm, line.x_ohm), complex(other.r_ohm, other.x_ohm))
    line.r_ohm, line.x_ohm = z_ohm.real, z_ohm.imag
    line.max_current_a += other.max_current_a
    line.c_nf += other.c_nf
