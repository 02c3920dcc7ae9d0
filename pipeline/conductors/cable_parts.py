"""The parts of a low-voltage cable that carry ground current back: a reduced core, or the armour."""

from dataclasses import replace
from functools import cache

from pipeline.conductors.library import Conductor, conductors, data
from pipeline.conductors.resistance import Resistance

TWIN_AND_EARTH, THREE_AND_A_HALF = "twin and earth", "3.5-core"
ARMOUR = "armour"


@cache
def _rows(name: str) -> tuple[dict[str, str], ...]:
    return tuple(data(name))


def metric_core(area_mm2: float, material: str) -> Conductor | None:
    """Find the IEC 60228 conductor of that size and metal."""
    rows = (row for row in conductors() if row.family == "IEC cable" and row.material == material)
    return next((row for row in rows if row.area_mm2 == area_mm2), None)


@cache
def usual_return_core(kind: str, cable: Conductor) -> Conductor | None:
    """Find the reduced core of a twin-and-earth or 3.5-core cable; None if that kind has no such size."""
    for row in _rows("return_cores.csv"):
        if row["kind"] == kind and float(row["size"]) == cable.area_mm2:
            core = metric_core(float(row["return_mm2"]), cable.material)
            return core and replace(core, source=f"{core.source}; size from {row['source']}").doubted(row["doubt"])
    return None


@cache
def armour_of(cable: Conductor, kind: str, cores: float) -> Conductor | None:
    """Describe a multicore cable's steel armour, of `kind` "wire" or "strip", as a conductor."""
    if cable.unit != "mm2" or not cable.tabulated:
        return None
    for row in _rows("armour.csv"):
        if (row["kind"], float(row["cores"]), float(row["size"])) == (kind, cores, cable.area_mm2):
            name = f"steel {kind} armour of {cores:g}x{row['size']} mm2"
            resistance = Resistance(((20, float(row["rdc_20c"])),), "steel")
            armour = Conductor(name, ARMOUR, "steel", resistance, row["source"], area_mm2=float(row["area_mm2"]))
            return armour.doubted(row["doubt"])
    return None
