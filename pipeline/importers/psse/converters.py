"""Reads the machines that a .seq file marks as non-conventional sources, whose fault current a table gives."""

from collections.abc import Hashable
from dataclasses import dataclass

from pipeline.importers.notes import NoteKind, Placeholder
from pipeline.importers.psse.case import PsseCase, bus_and_id
from pipeline.importers.psse.records import Record


@dataclass(frozen=True)
class Converter:
    """The current limit of a machine that becomes an inverter, with the note that explains it."""

    limit: float | None  # pu on MBASE; None leaves the default
    kind: NoteKind
    note: str


def read(case: PsseCase) -> dict[Hashable, Converter]:
    """Return the non-conventional sources by the key of their generator records."""
    generators, found = case.raw["generator"], {}
    for key, record in case.sequence_data("converter with table", bus_and_id, generators, bus_and_id).items():
        if limit := _largest_current(record):
            text = "A non-conventional source is an inverter, limited to the largest current in its table."
            found[key] = Converter(limit, "changed", text)
        else:
            text = "A non-conventional source with no current in its table is an inverter, at the default limit."
            found[key] = Converter(None, Placeholder("inverter-limit", "Current limit"), text)
    tables = {record.text(0).upper(): record for record in case.seq["converter table"]}
    for key, record in case.sequence_data("converter", bus_and_id, generators, bus_and_id).items():
        table = tables.get(record.text(3).upper())
        limits = [each for each in (_largest_current(table) if table else 0, record.number(5)) if each > 0]
        text = (
            "A non-conventional source is an inverter, limited to the largest current in its table or to IFMAX, "
            "whichever is less. How the current depends on the voltage is not carried over. Check Current limit."
        )
        found[key] = Converter(min(limits, default=None), Placeholder("inverter-limit", "Current limit"), text)
    return found


def _largest_current(record: Record) -> float:
    """Return a table's largest current. Each point is a time or a voltage, then active and reactive current."""
    return max((abs(record.impedance(at)) for at in range(3, len(record.fields), 3)), default=0.0)
