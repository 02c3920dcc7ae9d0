"""The library's conductors and cables. Each file of data/ is read on first use, and each row names its source."""

import csv
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.resources import files
from typing import Any

from pipeline.conductors.carson import Point, Screen, Wire
from pipeline.conductors.resistance import Resistance, heating
from pipeline.conductors.stranding import from_stranding

KFT = 0.3048  # km
CONDUITS = ("PVC", "aluminium", "steel")

BARE = ("ACSR", "AAC", "AAAC", "classic ACSR", "bare copper", "Alumoweld", "steel", "Copperweld-copper")
US_SCREENED = ("concentric neutral", "tape shield")
SCREENED = (*US_SCREENED, "IEC screened", "IEC screened type")
IEC_LV = ("IEC cable", "IEC flexible", "IEC cable type")
SERVICE_DROPS = ("triplex", "quadruplex")


@dataclass(frozen=True, eq=False)
class Conductor:
    """One phase's conductor, with whatever surrounds it. Dimensions are in metres, impedances in ohm/km."""

    name: str
    family: str
    material: str
    resistance: Resistance
    source: str
    note: str = ""
    area_mm2: float = math.nan
    gmr: float = math.nan
    diameter: float = math.nan
    outside: float = math.nan  # over the insulation and the jacket; NaN for a bare conductor
    screen: Screen | None = None
    screen_celsius: float = math.nan  # at which the screen has its resistance; NaN where that is used as typed
    # A cable whose table prints R and X, by conduit; X is per hertz. The key "" serves for any.
    tabulated: Mapping[str, tuple[Resistance, float]] = field(default_factory=dict)
    capacitance: float = 0.0  # F/km, of a tabulated cable
    insulation: str = ""
    # The properties by which a typed name is matched to it.
    size: str = ""
    unit: str = ""  # of the size: AWG, kcmil, mm2, or A for busway
    stranding: str = ""
    code_word: str = ""
    kv: float = math.nan
    level: str = ""  # the insulation level in percent, or the size of a concentric neutral, such as 1/3
    also: tuple[str, ...] = ()  # its other names
    usual: bool = False  # it is preferred where a name fits several rows
    doubt: str = ""  # what in its figures is recalled or unconfirmed; `note` says it too

    @property
    def is_bare(self) -> bool:
        return math.isnan(self.outside) and not self.tabulated

    @property
    def title(self) -> str:
        """The name to print, which includes the size where the name is only a code word."""
        return f"{self.name} ({self.also[0]})" if self.code_word == self.name and self.also else self.name

    def doubted(self, doubt: str) -> "Conductor":
        """Return the conductor marked with what in its figures is recalled or unconfirmed, if anything is."""
        return replace(self, doubt=doubt, note="; ".join(filter(None, (self.note, doubt)))) if doubt else self

    def wire(self, at: Point, celsius: float, hertz: float) -> Wire:
        """Return the conductor as a wire for Carson's equations, at this position, temperature and frequency."""
        screen = self.screen
        if screen and not math.isnan(self.screen_celsius):
            screen = replace(screen, r=screen.r * heating("copper", self.screen_celsius, celsius))
        return Wire(at, self.resistance.at(celsius, hertz), self.gmr, self.diameter / 2, screen)


def data(name: str) -> Iterator[dict[str, str]]:
    """Read the rows of one of the CSV files in data/."""
    return csv.DictReader(files("pipeline.conductors").joinpath("data", name).read_text("utf-8").splitlines())


def _conductor(row: Mapping[str, str], resistance: Resistance, **more: Any) -> Conductor:
    """Make a conductor from the columns that the data files share, and from the fields in `more`."""
    words = ("name", "family", "source", "note", "size", "unit", "stranding", "code_word", "level", "insulation")
    fields: dict[str, Any] = {name: row[name] for name in words if name in row}
    fields |= {name: float(row[f"{name}_mm"]) / 1e3 for name in ("gmr", "diameter", "outside") if f"{name}_mm" in row}
    fields |= {name: float(row[name]) for name in ("area_mm2", "kv") if name in row}
    conductor = Conductor(material=resistance.material or row["material"], resistance=resistance, **fields | more)
    return conductor.doubted(row.get("doubt", ""))


def _stranded(area_mm2: float) -> dict[str, float]:
    """Return typical dimensions, for a tabulated cable that is put in a construction of the workbook's own."""
    diameter = math.sqrt(4 * area_mm2 / math.pi / 0.76) / 1e3
    return {"area_mm2": area_mm2, "diameter": diameter, "gmr": 0.38 * diameter, "outside": 1.15 * diameter + 2e-3}


def _bare() -> Iterator[Conductor]:
    for row in data("bare.csv"):
        dc = float(row["rdc_20c"] or 0)
        ac = tuple((celsius, float(row[f"r_{celsius}c"])) for celsius in (25, 50, 75) if row[f"r_{celsius}c"])
        resistance = Resistance(ac, row["material"], 60, dc) if ac else Resistance(((20, dc),), row["material"])
        also = tuple(filter(None, row["also"].split("|")))
        yield _conductor(row, resistance, also=also, usual=bool(row["usual"]), insulation="bare")


def _bare_by_stranding() -> Iterator[Conductor]:
    """Yield the bare conductors whose figures are worked out from their stranding, not read from a table."""
    for row in data("bare_by_stranding.csv"):
        found = from_stranding(row["wires"], row["family"])
        size, unit = (row["kcmil"], "kcmil") if row["kcmil"] else (f"{found.area_mm2:.0f}", "mm2")
        note = f"R and GMR are worked out from the stranding, {row['wires']} mm"
        if found.stranding in ("6/1", "6/7", "12/7"):
            note += "; with one layer on a steel core, the real GMR is less"
        yield _conductor(
            row,
            Resistance(((20, found.dc_ohm_km),), "aluminium"),
            note=note,
            area_mm2=found.area_mm2,
            gmr=found.gmr_mm / 1e3,
            diameter=found.diameter_mm / 1e3,
            insulation="bare",
            size=size,
            unit=unit,
            stranding=found.stranding,
            code_word=row["name"],
            also=tuple(filter(None, (f"{size} {unit} {row['family']}", row["designation"]))),
        )


def _cables_600v() -> Iterator[Conductor]:
    for row in data("cables_600v.csv"):
        material = row["material"]
        dc = float(row["rdc_kft"]) / KFT * heating(material, 75, 20)
        tabulated = {}
        for conduit in CONDUITS:
            r, x = (float(row[f"{part}_{conduit.lower()}_kft"]) / KFT for part in "rx")
            tabulated[conduit] = Resistance(((75, r),), material, 60, dc), x / 60
        sizes = _stranded(float(row["area_mm2"]))
        yield _conductor(row, tabulated["PVC"][0], family="600 V cable", tabulated=tabulated, kv=0.6, **sizes)


def _busway() -> Iterator[Conductor]:
    for row in data("busway.csv"):
        resistance = Resistance(((20, float(row["r_kft"]) / KFT),))
        tabulated = {"": (resistance, float(row["x_kft"]) / KFT / 60)}
        yield _conductor(row, resistance, family="busway", unit="A", tabulated=tabulated, kv=0.6)


def _cables_iec() -> Iterator[Conductor]:
    for row in data("cables_iec.csv"):
        resistance = Resistance(((20, float(row["rdc_20c"])),), row["material"])
        tabulated = {"": (resistance, float(row["x_50hz"]) / 50)}
        more = {"unit": "mm2", "kv": 1.0, "capacitance": float(row["c_nf"] or 0) / 1e9}
        yield _conductor(row, resistance, tabulated=tabulated, **more, **_stranded(float(row["size"])))


def _screen(row: Mapping[str, str]) -> Screen:
    core, over = float(row["diameter_mm"]) / 1e3, float(row["screen_mm"]) / 1e3
    r, permittivity = float(row["screen_r"]), float(row["permittivity"] or 1)
    if row["strands"]:
        count, strand, gmr = int(row["strands"]), float(row["strand_mm"]) / 1e3, float(row["strand_gmr_mm"]) / 1e3
        return Screen.of_strands(over, count, strand, gmr, r * count, core, permittivity)
    tube = Screen.of_tape(over, float(row["screen_thickness_mm"]) / 1e3, core, permittivity)
    return replace(tube, r=r, capacitance=float(row["c_nf"] or 0) / 1e9 or tube.capacitance)


def _cables_screened() -> Iterator[Conductor]:
    for row in data("cables_screened.csv"):
        celsius = float(row["celsius"])
        resistance = Resistance(((celsius, float(row["r"])),), row["material"], float(row["hertz"]))
        yield _conductor(row, resistance, screen=_screen(row), screen_celsius=celsius, usual=row["level"] == "133")


def _service_drops() -> Iterator[Conductor]:
    for family in SERVICE_DROPS:
        for row in data("service_drops.csv"):
            resistance = Resistance(((50, float(row["r_50c"])),), "aluminium", 60)
            outside = (float(row["diameter_mm"]) + 2 * float(row["insulation_mm"])) / 1e3
            yield _conductor(row, resistance, name=f"{row['name']} {family}", family=family, outside=outside, kv=0.6)


@cache
def conductors() -> tuple[Conductor, ...]:
    """Return every row of the library."""
    return (
        *_bare(),
        *_bare_by_stranding(),
        *_cables_600v(),
        *_cables_screened(),
        *_busway(),
        *_service_drops(),
        *_cables_iec(),
    )
