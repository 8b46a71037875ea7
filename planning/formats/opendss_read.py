"""An OpenDSS circuit as its balanced equivalent. The script is run, by DSS-Extensions' engine."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from planning.formats.exchange import FormatError, Notes
from planning.formats.tool_network import Bus, Line, ToolNetwork, Transformer

# By the engine's number for a unit: mile, kft, km, m, ft, inch, cm, mm.
_KM = dict(enumerate((1.609344, 0.3048, 1, 1e-3, 3.048e-4, 2.54e-5, 1e-5, 1e-6), start=1))
_READ = ("vsource", "line", "reactor", "transformer", "load", "generator", "pvsystem", "capacitor")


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
        self.steps: list[tuple[str, str, float]] = []  # two buses, and their ratio in kV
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
            if abs(complex(self._property("r1"), self._property("x1"))) > 1e-6 * bus.kv**2:
                self.notes.add("The impedance of the source is dropped, at bus", bus.name)
        self._lines()
        self._transformers()
        self._powers()
        self._voltages_and_places()
        for kind in self.names:
            if kind not in _READ:
                self.notes.add("Elements of these classes are not read", kind)
        return self.net

    def _each(self, kind: str, interface: Any = None) -> Iterator[tuple[str, list[Bus]]]:
        """Makes each element active in turn. A disabled line is kept, as a tie."""
        for name in self.names.get(kind, ()):
            if interface is not None:
                interface.Name = name
            self.circuit.SetActiveElement(f"{kind}.{name}")
            if kind == "line" or (self.element.Enabled and not self._is_open()):
                ends = [bus.partition(".")[0].lower() for bus in self.element.BusNames]
                yield name, [self.net.buses.setdefault(end, Bus(end, 0.0)) for end in ends]
            else:
                self.notes.add("Disabled and open elements are dropped", f"{kind}.{name}")

    def _is_open(self) -> bool:
        return any(self.element.IsOpen(at + 1, 0) for at in range(self.element.NumTerminals))

    def _property(self, name: str) -> float:
        return float(self.element.Properties(name).Val or 0)

    def _lines(self) -> None:
        lines = self.circuit.Lines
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
            )
            if np.any(lines.Cmatrix):
                self.notes.add("Line charging is dropped", name)
            if share < 1:
                self.notes.add("One- and two-phase lines are scaled to keep their drop", name)
                first = partial.setdefault(
                    (frozenset((line.start, line.end)), line.is_closed), line
                )
                if first is not line:
                    _join(first, line)
                    continue
            self.net.lines.append(line)
        for name, buses in self._each("reactor"):
            if buses[0] is buses[-1]:
                self.notes.add("Shunt reactors are dropped", name)
            else:
                ohms = self._property("r"), self._property("x")
                self.net.lines.append(Line(name, buses[0].name, buses[1].name, *ohms))

    def _transformers(self) -> None:
        units = self.circuit.Transformers
        banks: dict[tuple[str, str], Transformer] = {}
        for name, (start, *ends) in self._each("transformer", units):
            units.Wdg = 1
            first_kv, first_tap, first_r, kva = units.kV, units.Tap, units.R, units.kVA
            for at, end in enumerate(ends):
                if end in ends[:at]:
                    continue  # the other half of a centre-tapped winding
                units.Wdg = at + 2
                percent = complex(first_r + units.R, units.Xht if at else units.Xhl)
                z_pu = percent / 100 / (kva / 1000)
                ends_names, ratio = (start.name, end.name), units.Tap / first_tap
                unit = Transformer(name, *ends_names, units.kVA, z_pu.real, z_pu.imag, ratio)
                if (bank := banks.setdefault(ends_names, unit)) is unit:
                    self.steps.append((*ends_names, units.kV / first_kv))
                else:
                    z_pu = _in_parallel(complex(bank.r_pu, bank.x_pu), z_pu)
                    bank.r_pu, bank.x_pu, bank.kva = z_pu.real, z_pu.imag, bank.kva + unit.kva
        self.net.transformers = list(banks.values())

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
        for name, buses in self._each("capacitor", circuit.Capacitors):
            if buses[0] is not buses[-1]:
                self.net.lines.append(Line(name, buses[0].name, buses[1].name, 0.0, 0.0))
                self.notes.add("Series capacitors become lines without impedance", name)
            else:
                buses[0].q_kvar -= circuit.Capacitors.kvar * np.mean(circuit.Capacitors.States)
                self.notes.add("Shunts become constant power, as at nominal voltage", name)

    def _voltages_and_places(self) -> None:
        """A bus without a voltage base takes its neighbour's, through any transformer."""
        buses = self.net.buses
        for name in self.circuit.AllBusNames:
            if name in buses:
                self.circuit.SetActiveBus(name)
                active = self.circuit.ActiveBus
                if active.Coorddefined:
                    buses[name].position = active.x, active.y
                buses[name].kv = round(active.kVBase * math.sqrt(3), 6) or buses[name].kv
        neighbours = defaultdict(list)
        for start, end, ratio in [(k.start, k.end, 1.0) for k in self.net.lines] + self.steps:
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
