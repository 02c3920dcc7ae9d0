"""Describes a transformer independently of any file format, and turns it into a row of the workbook."""

import math
import re
from dataclasses import dataclass

from pipeline.importers.book import Bus, Row


@dataclass
class Winding:
    """One winding of a transformer, with its terminal bus, its connection and its neutral impedance."""

    bus: Bus | None  # None for a buried tertiary
    kv: float  # rated
    tap: float = 1.0  # the voltage in use over the rated one
    lag: float = 0.0  # degrees; only the differences between windings count
    connection: str = ""  # YN, Y, D, ZN or Z; empty where the file does not say
    neutral: complex = 0j  # ohms
    clock: int = 0
    connected: bool = True  # False for one winding of three that is out of service

    @property
    def grounded(self) -> bool:
        return self.connection.endswith("N")


@dataclass
class WindingPair:
    """The impedances between two windings, in pu of `mva` and of the winding voltages in use."""

    mva: float
    z1: complex
    z0: complex | None = None


@dataclass
class Transformer:
    """A transformer of two or three windings, with the impedances between them."""

    name: str
    place: tuple[str, int]  # file and line
    windings: list[Winding]
    pairs: list[WindingPair]  # pair k is between winding k and the next one round
    in_service: bool = True
    oltc: bool = False
    guessed: bool = False  # the connections are placeholders
    is_line: bool = False  # it stands for a branch, so it has no shift
    shift: float = 0.0  # degrees by which the second of two windings lags beyond its clock number
    widest_tap: float = 0.25  # any further off is entered as a rated voltage

    @property
    def sheet(self) -> str:
        return "Transformers" if len(self.windings) == 2 else "Transformers 3W"

    @property
    def live(self) -> bool:
        return self.in_service and all(winding.bus.in_service for winding in self.windings if winding.bus)

    def put_in_voltage_order(self) -> None:
        """Sort the windings from the highest voltage to the lowest, and the impedance pairs with them."""
        old = self.windings
        order = sorted(range(len(old)), key=lambda k: (-bus.kv if (bus := old[k].bus) else 0, -old[k].kv))
        self.windings = [old[k] for k in order]
        if len(old) == 3:
            # Each pair is the one that leaves out the third winding.
            self.pairs = [self.pairs[(order[(k + 2) % 3] + 1) % 3] for k in range(3)]

    def cells(self) -> Row:
        """Return its row for `sheet`. The windings must be in voltage order and have their clock numbers."""
        high, *others = self.windings
        two = len(others) == 1
        sides = dict(zip(("HV", "LV") if two else ("HV", "MV", "LV"), self.windings, strict=True))
        # The workbook has a tap on HV alone, and within limits. Any other is a rated voltage off the bus's.
        tap = high.tap if abs(high.tap - 1) <= self.widest_tap else 1.0
        cells: Row = {f"{side} bus": winding.bus for side, winding in sides.items()}
        cells |= {f"{side} kV": winding.kv * winding.tap for side, winding in sides.items()}
        cells["HV kV"] = high.kv * (high.tap / tap)
        for label, pair in zip(("",) if two else (" HM", " ML", " HL"), self.pairs, strict=True):
            cells |= {f"MVA{label}": pair.mva, f"Z{label} [%]": 100 * abs(pair.z1), f"R{label} [%]": 100 * pair.z1.real}
            if pair.z0:
                cells |= {f"Z0{label} [%]": 100 * abs(pair.z0), f"R0{label} [%]": 100 * pair.z0.real}
        cells["Vector group"] = high.connection + "".join(f"{each.connection.lower()}{each.clock}" for each in others)
        cells["Tap [%]"] = tap_cell(round(100 * (tap - 1), 10))
        for side, winding in sides.items():
            if winding.grounded and winding.neutral:
                cells |= {f"{side} Rn [ohm]": winding.neutral.real, f"{side} Xn [ohm]": winding.neutral.imag}
        cells["Shifter angle [deg]"] = self.shift or None
        return cells | {"OLTC": "yes" if self.oltc else None}


def tap_cell(percent: float) -> float | str | None:
    """Return a tap in percent as a cell.

    A bare 0.95 or 0.05 would be queried as a ratio or a fraction, so such a value is written with its % sign.
    """
    if 0.9 <= percent <= 1.1 or 0 < abs(percent) <= 0.1:
        digits = f"{percent:.10f}".rstrip("0").rstrip(".")
        return f"{unambiguous_decimal(digits)} %"
    return percent or None


def unambiguous_decimal(digits: str) -> str:
    """Pad a number that has three decimals with a zero, because 1.025 in a text cell might be a thousand and 25."""
    has_three_decimals = "e" not in digits and len(digits.partition(".")[2]) == 3
    return f"{digits}0" if has_three_decimals else digits


def from_magnitude(z: float, r: float) -> complex:
    """Return the impedance that has magnitude `z` and resistance `r`. Its reactance takes the sign of `z`."""
    return complex(r, math.copysign(math.sqrt(z * z - r * r), z))


def parse_vector_group(text: str) -> list[tuple[str, int | None]]:
    """Return each winding's connection and clock number, or nothing if `text` is not a vector group.

    An autotransformer's common winding takes the connection of its first winding.
    """
    winding = r"(YN|ZN|Y|Z|D|A)(\d{0,2})"
    if not re.fullmatch(f"(?:{winding}){{2,3}}", text := text.strip().upper()):
        return []
    found = re.findall(winding, text)
    return [(found[0][0] if letters == "A" else letters, int(clock) if clock else None) for letters, clock in found]
