"""Holds what the parts of the OpenDSS importer share while they write rows."""

from collections.abc import Iterable
from dataclasses import dataclass

from pipeline.importers.book import Bus, ImportedWorkbook, Row
from pipeline.importers.notes import NoteKind
from pipeline.importers.opendss.supply import BusLevel
from pipeline.importers.opendss.wiring import Phase, Wiring

_IDEAL_PERCENT = 1e-5


@dataclass(frozen=True)
class ImportContext:
    """The workbook being filled, with the circuit's wiring, voltage levels, buses and energized phases."""

    book: ImportedWorkbook
    wiring: Wiring
    levels: dict[str, BusLevel]
    buses: dict[str, Bus]
    fed: set[Phase]

    def letters(self, bus: str) -> str:
        """Return the phases that are energized at a bus, such as "AC"."""
        return "".join(letter for letter in "ABC" if Phase(bus, letter) in self.fed)

    def lacks(self, phases: Iterable[Phase]) -> bool:
        """Whether one of these phases is dead at a bus whose other phases are energized."""
        return any(phase not in self.fed and self.letters(phase.bus) for phase in phases)

    def join(self, name: str, start: tuple[Bus, str], end: tuple[Bus, str], kv: float, in_service: bool) -> None:
        """Add an ideal 1:1 transformer between two buses' phases, for a connection that no other row can make."""
        cells: Row = dict(zip(("HV bus", "HV phases", "LV bus", "LV phases"), (*start, *end), strict=True))
        cells |= {"kVA": 1000, "HV kV": kv, "LV kV": kv, "Z [%]": _IDEAL_PERCENT, "R [%]": 0, "Centre tap": "no"}
        name = self.book.name(name)
        self.book.add("Transformers 1PH", name, cells, in_service)
        text = "It is no transformer. It changes the phase or the polarity of a conductor, as the script's nodes do."
        self.book.note("changed", "Transformers 1PH", name, text)

    def log_messages(self, sheet: str, name: str, notes: Iterable[tuple[NoteKind, str]]) -> None:
        """Record several notes about one row."""
        for kind, text in notes:
            self.book.note(kind, sheet, name, text)
