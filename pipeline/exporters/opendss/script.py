"""The text of an OpenDSS script. Every name and comment passes through here, so that none can become a command."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pipeline.exporters.notes import printable
from pipeline.symmetrical import Complex, Real

GROUND = 0
# OpenDSS has neither a zero impedance nor an open sequence. These multiples of a nearby impedance stand for them.
SHORT_RATIO, OPEN_RATIO = 1e-6, 1e9
ANTIFLOAT_PPM = 1e-3  # of a transformer's rating, to ground; OpenDSS's default of 1 shows on ungrounded systems
_MAX_NAME_LENGTH = 120
# A full stop starts a node's number, and the other marks are quotes, separators, variables or comments.
_NOT_IN_A_NAME = re.compile(r"[^\w +#&:/()-]|(?<=/)/|^[^\w#]")


@dataclass(frozen=True)
class Bus:
    """A bus of the script."""

    name: str
    kv: float
    base_ohm: float
    short_ohms: float  # too small to change a current here
    live: bool

    def at(self, *nodes: int) -> "Terminal":
        return Terminal(self, nodes)

    def ohms(self, pu: complex) -> complex:
        """Convert a finite impedance to ohms, with a negligible one in place of zero."""
        return complex(pu * self.base_ohm) or 1j * self.short_ohms


class Terminal(NamedTuple):
    """Some nodes of a bus, in the order of an element's conductors. With none given, they are 1, 2 and 3."""

    bus: Bus
    nodes: Sequence[int] = ()


class Winding(NamedTuple):
    """One winding of a transformer."""

    terminal: Terminal
    kv: float
    tap: float = 1.0
    connection: str = "wye"


Value = str | float | complex | Terminal | Real


class _Names:
    """Hands out names that OpenDSS can read, each different from the others in more than its case."""

    def __init__(self, *reserved: str) -> None:
        self._taken = set(reserved)

    def take(self, wanted: str) -> str:
        """Return the nearest name that is still free, and reserve it."""
        stem = name = _readable(wanted)
        copies = 1
        while name.casefold() in self._taken:
            copies += 1
            name = f"{stem}_{copies}"
        self._taken.add(name.casefold())
        return name


def _readable(name: str) -> str:
    return _NOT_IN_A_NAME.sub("_", name[:_MAX_NAME_LENGTH].strip()) or "_"


def _quoted(text: str) -> str:
    return text if re.fullmatch(r"[\w.-]+", text) else f'"{text}"'


def _number(value: float, digits: int = 12) -> str:
    return f"{value + 0.0:.{digits}g}"


def _lower_triangle(matrix: Real, digits: int = 12) -> str:
    rows = (" ".join(_number(value, digits) for value in row[: place + 1]) for place, row in enumerate(matrix))
    return f"[{' | '.join(rows)}]"


def _written(value: Value) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Terminal):
        return _quoted(value.bus.name + "".join(f".{node}" for node in value.nodes))
    if isinstance(value, complex):
        return f"[{_number(value.real)}, {_number(value.imag)}]"
    if isinstance(value, np.ndarray):
        return _lower_triangle(value)
    return _number(value)


def _properties(values: dict[str, Value]) -> str:
    return " ".join(f"{name}={_written(value)}" for name, value in values.items())


def sequence_ohms(z: Complex, bus: Bus) -> dict[str, complex]:
    """Return the properties Z1, Z2 and Z0 for impedances in pu by sequence, of which any may be open or zero."""
    finite = [abs(bus.ohms(value)) for value in z if np.isfinite(value)]
    open_ohms = complex(float(f"{OPEN_RATIO * max(*finite, bus.short_ohms / SHORT_RATIO):.0e}"))
    z0, z1, z2 = (bus.ohms(value) if np.isfinite(value) else open_ohms for value in z)
    return {"Z1": z1, "Z2": z2, "Z0": z0}


class Script:
    """A script being written. `buses` are the study's, in its order."""

    def __init__(self, title: str, buses: Sequence[Bus]) -> None:
        self._circuit = _readable(title)
        self._bus_names = _Names()
        self._element_names = {"Vsource": _Names("source")}
        self._spare_nodes: Counter[str] = Counter()
        self._heading = ""
        self.lines: list[str] = []
        self.has_circuit = False
        # Names that need no change are given out first, so that a changed one never takes the place of one.
        in_turn = sorted(buses, key=lambda bus: _readable(bus.name) != bus.name)
        names = {bus.name: self._bus_names.take(bus.name) for bus in in_turn}
        self.buses = [replace(bus, name=names[bus.name]) for bus in buses]
        self.renamed = [f"bus {old} is {new}" for old, new in names.items() if old != new]

    @property
    def text(self) -> str:
        return "\n".join(self.lines) + "\n"

    def comment(self, text: str) -> None:
        self.lines.append(f"! {printable(text)}".rstrip())

    def section(self, heading: str) -> None:
        """Start a section. Its heading is written only if an element follows."""
        self._heading = heading

    def add_bus(self, name: str, like: Bus) -> Bus:
        """Add a bus inside a piece of equipment, at the voltage of `like`."""
        return replace(like, name=self._bus_names.take(name))

    def spare_node(self, bus: Bus) -> int:
        """Return a node of the bus that is no phase and that nothing uses yet."""
        self._spare_nodes[bus.name] += 1
        return 3 + self._spare_nodes[bus.name]

    def new(self, kind: str, name: str, remark: str = "", **values: Value) -> None:
        """Define an element. One on a bus that no source reaches is disabled, as OpenDSS cannot solve such a part."""
        if self._heading:
            self.lines += ["", f"! {self._heading}"]
            self._heading = ""
        if any(isinstance(value, Terminal) and not value.bus.live for value in values.values()):
            values["enabled"] = "no"
        if kind == "Vsource" and not self.has_circuit:
            # OpenDSS makes a circuit and its first source together, and always calls that one "source".
            label, self.has_circuit = f"Circuit.{self._circuit}", True
            self.renamed.append(f"{name} is Vsource.source")
        else:
            own = self._element_names.setdefault(kind, _Names()).take(name)
            label = f"{kind}.{own}"
            if own != name:
                self.renamed.append(f"{name} is {label}")
        ending = f"  ! {printable(remark)}" if remark else ""
        self.lines.append(f"New {_quoted(label)} {_properties(values)}{ending}")

    def impedance(self, name: str, start: Terminal, end: Terminal, ohms: complex, remark: str = "") -> None:
        """Define the same impedance in each conductor between two terminals, with no coupling."""
        ohms = complex(ohms) or 1j * start.bus.short_ohms
        phases = len(start.nodes) or 3
        self.new("Reactor", name, remark, phases=phases, bus1=start, bus2=end, R=ohms.real, X=ohms.imag)

    def sequence_impedance(self, name: str, z: Complex, *ends: Bus, remark: str = "") -> None:
        """Define a three-phase impedance from one bus to ground, or between two. `z` is in pu by sequence."""
        ohms = sequence_ohms(z, ends[-1])
        z0, z1 = ohms["Z0"], ohms["Z1"]
        values: dict[str, Value] = {f"bus{number}": bus.at() for number, bus in enumerate(ends, 1)}
        if abs(z1) > 10 * abs(z0) and np.isclose(z1, ohms["Z2"], rtol=1e-9, atol=0):
            # OpenDSS turns a Reactor's Z1 and Z0 into a matrix to six digits only, which would lose so small a Z0.
            matrix = (z0 - z1) / 3 + z1 * np.eye(3)
            values |= {"Rmatrix": _lower_triangle(matrix.real, 17), "Xmatrix": _lower_triangle(matrix.imag, 17)}
            remark = f"Z0 = {z0:.6g} ohm; {remark}".removesuffix("; ")
        else:
            values |= ohms
        self.new("Reactor", name, remark, phases=3, **values)

    def transformer(
        self, name: str, windings: Sequence[Winding], mva: float, z: Sequence[complex], remark: str = "", **more: Value
    ) -> None:
        """Define a transformer. `z` is in pu on `mva`, between windings 1-2, and for three also 1-3 and 2-3."""
        values: dict[str, Value] = {"phases": 1, "windings": len(windings), "ppm": ANTIFLOAT_PPM} | more
        if not all(winding.terminal.bus.live for winding in windings):
            values["enabled"] = "no"
        self.new("Transformer", name, remark, **values)
        for number, (winding, leg) in enumerate(zip(windings, star_legs(np.array(z)), strict=True), 1):
            place = _properties({"wdg": number, "bus": winding.terminal, "conn": winding.connection})
            ratings = _properties({"kV": winding.kv, "kVA": 1000 * mva, "tap": winding.tap, "%R": 100 * leg.real})
            self.lines.append(f"~ {place} {ratings}")
        # OpenDSS would put its default in place of a reactance of zero.
        percents = (100 * pair.imag or SHORT_RATIO * abs(pair) for pair in z)
        self.lines.append("~ " + _properties(dict(zip(("XHL", "XHT", "XLT"), percents, strict=False))))


def star_legs(pairs: Complex) -> Complex:
    """Return each winding's share of the impedances between windings 1-2, and for three also 1-3 and 2-3."""
    if len(pairs) == 1:
        return np.repeat(pairs / 2, 2)
    return pairs.sum() / 2 - pairs[::-1]
