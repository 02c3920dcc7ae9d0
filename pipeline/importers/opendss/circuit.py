"""Reads the circuit back from OpenDSS as plain data, so that the rest of the importer needs no OpenDSS object."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from pipeline.importers.files import refusal
from pipeline.importers.notes import NoteKind, Placeholder
from pipeline.importers.opendss.interpreter import DEVICE_SETTINGS, Interpreter
from pipeline.symmetrical import Complex

Node = tuple[str, int]  # bus and node; node 0 of any bus is ground

_WINDINGS = ("conns", "kvs", "kvas", "taps", "%rs", "xscarray", "leadlag", "%imag")
_READ = {
    "vsource": ("basekv", "pu", "angle", "sequence", "z1", "z0"),
    "line": ("linecode", "geometry", "spacing", "length", "units", "switch", "r1", "x1", "r0", "x0"),
    "reactor": (),
    "capacitor": (),
    "transformer": _WINDINGS,
    "autotrans": _WINDINGS,
    "generator": ("kv", "kva", "conn", "model", "vminpu", "xd", "xdp", "xdpp", "xrdp"),
    "pvsystem": ("kva", "amplimit"),
    "storage": ("kva", "amplimit"),
    "indmach012": ("kv", "kva", "purs", "puxs", "purr", "puxr", "puxm"),
}
_OPEN_Z0_RATIO = 1e7  # of Z0 to Z1. OpenDSS adds the two, so beyond this it starts to lose the digits of Z1
_MAX_SHOTS = 5  # OpenDSS has room for four intervals, and reads past them if a script asks for more shots
_BY_ADMITTANCE = ("vsource", "line", "reactor", "capacitor")


@dataclass(eq=False)
class Element:
    """One circuit element: the properties that OpenDSS holds for it, its nodes and its admittance matrix."""

    kind: str
    name: str
    enabled: bool
    phases: int
    opened: set[tuple[int, int]]  # terminal and conductor, from 0
    values: dict[str, str]
    nodes: list[list[Node]] = field(default_factory=list)  # by terminal and conductor
    y: Complex = field(default_factory=lambda: np.zeros((0, 0), complex))  # siemens, with every conductor closed
    neutrals: list[complex | None] = field(default_factory=list)  # each winding's own Rneut and Xneut
    ungrounded: bool = False  # a source whose Z0 is so large that it stands for an open circuit
    regulated: set[int] = field(default_factory=set)  # the windings whose taps a RegControl moves

    def number(self, name: str) -> float:
        return float(self.values[name] or "nan")

    def array(self, name: str) -> list[str]:
        return re.findall(r"[^\s,\[\]]+", self.values[name])

    def numbers(self, name: str) -> list[float]:
        return [float(each) for each in self.array(name)]

    @property
    def label(self) -> str:
        return f"{self.kind}.{self.name}"


@dataclass(frozen=True)
class Circuit:
    """A whole OpenDSS circuit, with the notes that were made while reading it."""

    title: str
    frequency: float
    voltage_bases: list[float]
    elements: list[Element]
    names: dict[str, dict[str, str]]  # by class, as written; with the classes that OpenDSS was not given
    notes: list[tuple[NoteKind, str, str]]
    devices: list[Element] = field(default_factory=list)  # the fuses, reclosers and relays
    curves: dict[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)  # multiples and seconds

    def of(self, *kinds: str) -> list[Element]:
        return [each for each in self.elements if each.kind in kinds]


@contextmanager
def _engine(file: str) -> Iterator[Any]:
    """Start a private OpenDSS in an empty folder, with its shell commands off.

    Those switches apply to the whole process, so they are restored afterwards.
    """
    try:
        import opendssdirect
    except ImportError:
        text = "an OpenDSS model is read by OpenDSSDirect.py. Install it with: pip install 'faultstudy[opendss]'"
        raise refusal(file, 0, text) from None
    basic = opendssdirect.Basic
    switches = {switch: switch() for switch in (basic.AllowDOScmd, basic.AllowEditor, basic.AllowChangeDir)}
    for switch in switches:
        switch(False)
    try:
        with TemporaryDirectory() as folder:
            dss = opendssdirect.NewContext()
            dss.Basic.DataPath(folder)
            yield dss
            dss.Text.Command("clear")
    finally:
        for switch, was in switches.items():
            switch(was)


def _each(dss: Any, kind: str) -> Iterator[str]:
    """Make each element of a class the active one in turn, and yield its name."""
    dss.Basic.SetActiveClass(kind)
    for name in dss.ActiveClass.AllNames() if dss.ActiveClass.Count() else ():
        dss.Circuit.SetActiveElement(f"{kind}.{name}")
        yield name


def _element(dss: Any, kind: str, name: str) -> Element:
    """Read the active element, then enable and close it so that OpenDSS calculates its admittances."""
    active, value = dss.CktElement, dss.Properties.Value
    terminals, conductors = range(active.NumTerminals()), range(active.NumConductors())
    opened = {(t, c) for t in terminals if active.IsOpen(t + 1, 0) for c in conductors if active.IsOpen(t + 1, c + 1)}
    element = Element(
        kind, name, active.Enabled(), active.NumPhases(), opened, {key: value(key) for key in _READ[kind]}
    )
    for terminal, conductor in opened:
        active.Close(terminal + 1, conductor + 1)
    if not element.enabled:
        active.Enabled(True)
    if kind == "transformer":
        dss.Transformers.Name(name)
        for terminal in terminals:
            dss.Transformers.Wdg(terminal + 1)
            r, x = dss.Transformers.Rneut(), dss.Transformers.Xneut()
            element.neutrals.append(complex(r, x) if r >= 0 else None)
    return element


def _connect(dss: Any, element: Element) -> bool:
    """Read an element's nodes and admittance matrix, and return whether they can be used."""
    dss.Circuit.SetActiveElement(element.label)
    active = dss.CktElement
    try:
        nodes = np.reshape(active.NodeOrder(), (active.NumTerminals(), -1)).tolist()
        buses = [bus.partition(".")[0].lower() for bus in active.BusNames()]
        element.nodes = [[(bus, node) for node in row] for bus, row in zip(buses, nodes, strict=True)]
        if element.kind in _BY_ADMITTANCE:
            size = len(nodes) * len(nodes[0])
            element.y = np.array(active.YPrim()).view(complex).reshape(size, size).T
    except (dss.DSSException, ValueError):
        return False
    # A node's number overflows in OpenDSS from 32,768.
    return all(buses) and min(map(min, nodes)) >= 0 and bool(np.isfinite(element.y).all())


def _apply_controls(dss: Any, elements: dict[str, Element]) -> None:
    """Mark the windings that a RegControl regulates, and open the switches that a SwtControl opens."""
    value = dss.Properties.Value
    for _ in _each(dss, "regcontrol"):
        name = value("transformer").lower().removeprefix("transformer.").removeprefix("autotrans.")
        if unit := elements.get(f"transformer.{name}") or elements.get(f"autotrans.{name}"):
            unit.regulated.add(int(value("tapwinding")) - 1)
    for _ in _each(dss, "swtcontrol"):
        # Its Action waits for a solution, and none is made here.
        switch = elements.get(value("switchedobj").lower())
        if switch and dss.CktElement.Enabled() and value("action").lower() == "open":
            switch.opened |= {(0, conductor) for conductor in range(switch.phases)}


def _devices(dss: Any, names: dict[str, dict[str, str]]) -> list[Element]:
    """Read the settings of the fuses, reclosers and relays. `names` are the script's own spellings."""
    devices = []
    for kind, settings in DEVICE_SETTINGS.items():
        keys = [key for key in (*settings, "monitoredobj", "switchedobj", "switchedterm") if key != "recloseintervals"]
        for name in _each(dss, kind):
            values = {key: dss.Properties.Value(key) for key in keys}
            if "shots" in values and 1 < float(values["shots"]) <= _MAX_SHOTS:
                values["recloseintervals"] = dss.Properties.Value("recloseintervals")
            devices.append(Element(kind, names[kind].get(name, name), dss.CktElement.Enabled(), 0, set(), values))
    return devices


def _curves(dss: Any) -> dict[str, tuple[tuple[float, float], ...]]:
    """Read the points of each TCC_Curve that is sound. OpenDSS does not clear the points that a script leaves out."""
    curves = {}
    dss.Basic.SetActiveClass("tcc_curve")
    for name in dss.ActiveClass.AllNames():
        dss.ActiveClass.Name(name)
        arrays = (re.findall(r"[^\s,\[\]]+", dss.Properties.Value(key)) for key in ("c_array", "t_array"))
        points = tuple((float(multiple), float(seconds)) for multiple, seconds in zip(*arrays, strict=False))
        if all(1e-9 < value < 1e9 for point in points for value in point):
            curves[name] = points
    return curves


def _length_units(dss: Any, lines: list[Element]) -> None:
    """Give each line that has no length unit that of its line code, or the metre if it has a geometry."""
    for line in lines:
        if line.values["units"] == "none" and line.values["linecode"]:
            dss.Basic.SetActiveClass("linecode")
            dss.ActiveClass.Name(line.values["linecode"])
            line.values["units"] = dss.Properties.Value("units")
        elif line.values["units"] == "none" and (line.values["geometry"] or line.values["spacing"]):
            line.values["units"] = "m"


def _find_open_zero_sequences(dss: Any, found: dict[str, Element], notes: list[tuple[NoteKind, str, str]]) -> None:
    """Mark each source whose Z0 stands for an open circuit, and give OpenDSS one that it can work with."""
    for element in found.values():
        if element.kind == "vsource" and element.phases == 3:
            z1, z0 = (complex(*element.numbers(name)) for name in ("z1", "z0"))
            if abs(z0) > _OPEN_Z0_RATIO * abs(z1) > 0:
                element.ungrounded = True
                dss.Text.Command(f'edit "{element.label}" z1=[{z1.real} {z1.imag}] z0=[{z1.real} {z1.imag}]')
        elif element.kind == "line" and not element.values["linecode"]:
            # OpenDSS gives dashes for the sequence values of a line that has a matrix.
            with suppress(ValueError):
                z1, z0 = (complex(element.number(f"r{k}"), element.number(f"x{k}")) for k in "10")
                if abs(z0) > _OPEN_Z0_RATIO**2 * abs(z1) > 0:
                    text = "Its Z0 is so large that OpenDSS loses its Z1. Check every impedance of its row."
                    notes.append((Placeholder("line-z0-open"), element.label, text))


def _work_out_admittances(dss: Any, found: dict[str, Element], notes: list[tuple[NoteKind, str, str]]) -> set[Element]:
    """Have OpenDSS build its admittance matrices, and return the lines whose geometry it refuses.

    Each such line stops the build, so it is given a plain impedance and the build is tried again.
    """
    broken: set[Element] = set()
    lines = [each for each in found.values() if each.kind == "line"]
    while True:
        try:
            # As a command: the direct call to build the matrix ends the process where a geometry is wrong.
            dss.Text.Command("calcvoltagebases")
            return broken
        except dss.DSSException as error:
            reason = " ".join(str(error.args[-1]).split())
        notes.append((Placeholder("opendss-objects"), reason[:300], "OpenDSS objects to the circuit."))
        named = re.search(r"linegeometry\.(\S+?): ", reason.lower())
        names = {each: each.name if each.values["spacing"] else each.values["geometry"].lower() for each in lines}
        refused = {each for each, name in names.items() if named and name == named[1]} - broken
        if not refused:
            return broken
        for line in refused:
            dss.Text.Command(f'edit "{line.label}" r1=1 x1=1')
        broken |= refused


def load(path: Path) -> Circuit:
    """Interpret a master script, and return the circuit that it defines."""
    with _engine(path.name) as dss:
        script = Interpreter(dss)
        script.run(path.resolve())
        notes = script.notes
        if not script.title or not dss.Basic.NumCircuits():
            missing = "".join(f" {name} was not found." for name in script.missing_files)[:300]
            text = f"it defines no circuit.{missing} Name the master file, which leads to New Circuit."
            raise refusal(path.name, 0, text)
        found = {f"{kind}.{name}": _element(dss, kind, name) for kind in _READ for name in _each(dss, kind)}
        _apply_controls(dss, found)
        _length_units(dss, [each for each in found.values() if each.kind == "line"])
        _find_open_zero_sequences(dss, found, notes)
        broken = _work_out_admittances(dss, found, notes)
        elements = []
        for element in found.values():
            if element not in broken and _connect(dss, element):
                elements.append(element)
            else:
                notes.append(
                    (
                        Placeholder("element-left-out"),
                        element.label,
                        "Left out: OpenDSS finds no bus or no impedance for it.",
                    )
                )
            element.name = script.names[element.kind].get(element.name, element.name)
        bases = [base for base in dss.Settings.VoltageBases() if base > 0 and script.has_bases]
        devices, curves = _devices(dss, script.names), _curves(dss)
        return Circuit(script.title, dss.Solution.Frequency(), bases, elements, script.names, notes, devices, curves)
