"""Writes a CGMES model's loads and shunt compensators as rows of Loads and Grounding."""

from pipeline.importers.cgmes.objects import CimObject
from pipeline.importers.cgmes.topology import Topology
from pipeline.importers.fields import CannotModel

_LOADS = ("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply")
_SHUNTS = ("LinearShuntCompensator", "NonlinearShuntCompensator", "EquivalentShunt")
CLASSES = (*_LOADS, *_SHUNTS)


def add(topology: Topology) -> None:
    """Add the loads at their present power, and the shunts with their present sections."""
    model, book = topology.model, topology.book
    points = model.grouped("NonlinearShuntCompensatorPoint", "NonlinearShuntCompensator", "sectionNumber")
    for item in model.of(*CLASSES):
        try:
            bus, is_live = topology.ends(item, 1)[0], topology.is_live(item)
        except CannotModel:
            book.note("left out", "Loads", item.label, "Loads and shunts that are on no bus.")
            continue
        if item.kind in _LOADS:
            power = item.impedance("p", "q")
            book.load(item.label, bus, power.real, power.imag, is_live)
        else:
            y1, y0 = _admittances(item, points.get(item.key, []))
            if item.flag("grounded") is False:
                y0 = 0j
            elif item.flag("grounded") and is_live and y1 and not y0:
                text = "A grounded shunt has no zero-sequence admittance in the file. Enter it on Grounding."
                item.doubt("shunt-z0", text)
            book.admittance(item.label, bus, y1 * bus.kv**2, y0 * bus.kv**2, is_live)
        item.note_gaps(book, "Loads", item.label)


def _admittances(shunt: CimObject, points: list[CimObject]) -> tuple[complex, complex]:
    """Return a shunt's positive- and zero-sequence admittance in siemens. Each point is one section's share."""
    if shunt.kind == "EquivalentShunt":
        return shunt.impedance("g", "b"), 0j
    sections = shunt.optional("sections" if shunt.get("sections") else "normalSections", 0) or 0
    if shunt.kind == "LinearShuntCompensator":
        y1, y0 = (sections * shunt.impedance(f"g{k}PerSection", f"b{k}PerSection") for k in ("", "0"))
    else:
        in_use = [point for point in points if (point.optional("sectionNumber") or 0) <= sections]
        y1, y0 = (sum((point.impedance(f"g{k}", f"b{k}") for point in in_use), 0j) for k in ("", "0"))
    return y1, y0
