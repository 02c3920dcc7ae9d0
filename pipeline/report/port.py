"""One fault of a case, as its working and its diagram read it."""

import cmath
import math
from dataclasses import dataclass

from pipeline.report.wording import Row, impedance, phasor

A = cmath.rect(1, 2 * math.pi / 3)
# Across a break the networks connect as they do for these short circuits.
CONNECTS_AS = {"OPEN1": "DLG", "OPEN2": "SLG"}


@dataclass(frozen=True)
class Port:
    """A row of case_ports, with its sequence values referred to the phase about which the fault is symmetrical."""

    row: Row

    @property
    def is_break(self) -> bool:
        return self.row["fault"] in CONNECTS_AS

    @property
    def connection(self) -> str:
        fault: str = self.row["fault"]
        return CONNECTS_AS.get(fault, fault)

    @property
    def phases(self) -> str:
        """The phases in order, starting from the reference, which is the one faulted or the one healthy phase."""
        faulted = self.row["phases"].lower()
        first = {1: faulted, 2: "".join(set("abc") - set(faulted)), 3: "a"}[len(faulted)]
        return "abcab"["abc".index(first) :][:3]

    def turn(self, sequence: int) -> complex:
        return A ** (-sequence * "abc".index(self.phases[0]) % 3)

    def sequence(self, letter: str, sequence: int) -> complex:
        return phasor(self.row, f"{letter}{sequence}", "pu") * self.turn(sequence)

    def z(self, name: int | str) -> complex:
        return impedance(self.row, str(name))

    @property
    def prefault(self) -> complex:
        return phasor(self.row, "prefault", "pu") * self.turn(1)

    @property
    def driving_voltage(self) -> complex:
        return (self.prefault + self.from_inverters(1)) * (self.z(1) if self.is_break else 1)

    @property
    def negative_voltage(self) -> complex:
        """The voltage that voltage-dependent inverters put behind Z2."""
        return self.from_inverters(2) * (self.z(2) if self.is_break else 1)

    def from_inverters(self, sequence: int) -> complex:
        """Return what inverters add to the voltage at a short circuit, or to the current through a break."""
        if isinstance(self.row.get("converged"), str):
            return phasor(self.row, "inverter" if sequence == 1 else "inverter2", "pu") * self.turn(sequence)
        return self.prefault * self.row["inverter_pu"] / self.row["prefault_pu"] if sequence == 1 else 0j

    @property
    def is_unsettled(self) -> bool:
        return self.row.get("converged") == "no"

    @property
    def is_grounded(self) -> bool:
        return cmath.isfinite(self.z(0))

    @property
    def is_unlimited(self) -> bool:
        return math.isnan(self.row["i1_pu"])

    @property
    def is_idle(self) -> bool:
        """Whether nothing drives the fault: its bus is dead, or its conductor carried no current."""
        return not any(self.row[f"{name}_pu"] for name in ("prefault", "i0", "i1", "i2", "v0", "v1", "v2"))

    @property
    def has_closed_form(self) -> bool:
        driven = self.row["prefault_pu"] > 0 and cmath.isfinite(self.z(1) + self.z(2))
        return bool(self.row["closed_form"]) and driven
