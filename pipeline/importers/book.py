"""The workbook that an importer fills in: its rows, their names, and the notes on how they were obtained."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import pandas as pd

from pipeline.importers.notes import Kind, NoteKind, Notes, Row
from pipeline.workbook.notation.spelling import is_nothing, name_key, unspaced
from pipeline.workbook.placeholders import MARK_COLUMN, RECORD_SHEET, mark_text
from pipeline.workbook.schema import SHEETS

__all__ = ["PLACEHOLDER_PF", "PLACEHOLDER_XD", "Bus", "Imported", "ImportedWorkbook", "Kind", "Row"]

PLACEHOLDER_XD = 0.2  # pu, for a generator with no reactance
PLACEHOLDER_PF = 0.85  # for one with no rating
_TERMINALS = ("Bus", "From bus", "To bus", "HV bus", "MV bus", "LV bus")


@dataclass(frozen=True)
class Imported:
    """The result of an import: the sheets of an equipment workbook, and the notes on what was done."""

    frames: dict[str, pd.DataFrame]  # by sheet name, with the workbook's headers as column labels
    notes: pd.DataFrame  # Kind, Sheet, Count, Note, Items, Code


@dataclass(frozen=True)
class Bus:
    """A row of Buses, by which the importers refer to that bus in other rows."""

    name: str
    kv: float
    in_service: bool = True
    area: str = ""


class ImportedWorkbook:
    """Collects the rows and notes of an imported workbook, whatever the format of the file."""

    def __init__(self, title: str, base_mva: float, frequency: float, method: str = "classical") -> None:
        self.title, self.base_mva, self.frequency, self.method = title, base_mva, frequency, method
        self.file = title  # what a refusal calls the input
        self.settings: dict[str, Any] = {}  # further rows of Study
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self._taken: set[tuple[bool, str]] = set()
        self._given: dict[tuple[bool, str], list[tuple[str, int]]] = defaultdict(list)
        self._notes = Notes()

    def name(self, wanted: str, bus: bool = False) -> str:
        """Reserve a unique name: `wanted`, with a number added if it is taken.

        All equipment shares one list of names, so that a scenario can name any item. Buses have a list of their own.
        """
        wanted = " ".join("".join(letter if letter.isprintable() else " " for letter in wanted).split())
        if is_nothing(wanted) or wanted[0] in "#=":  # the reader would see a blank, an error value or a formula
            wanted = f"{'Bus' if bus else 'Item'} {wanted}".strip()
        given = self._given[bus, wanted]
        name, copy = given[-1] if given else (wanted, 1)  # resume, as a file may give thousands of items one name
        while (bus, unspaced(name_key(name))) in self._taken:
            copy += 1
            name = f"{wanted} ({copy})"
        self._taken.add((bus, unspaced(name_key(name))))
        given.append((name, copy))
        if copy > 1:
            self.note("changed", "Buses" if bus else "", name, "The name was already in use, so it is numbered.")
        return name

    def names_given_for(self, wanted: str) -> list[str]:
        """Return the names that equipment has been given in place of `wanted`."""
        return [name for name, _ in self._given.get((False, wanted), ())]

    def bus(self, wanted: str, kv: float, in_service: bool = True, area: str = "") -> Bus:
        """Add a row to Buses, under a unique name."""
        bus = Bus(self.name(wanted, bus=True), kv, in_service, area)
        self.add("Buses", bus.name, {"kV": kv, "Area": area or None}, in_service)
        return bus

    def bus_beside(self, bus: Bus, wanted: str, why: str) -> Bus:
        """Add a bus that the file does not have, at the voltage of `bus`, and note why it is needed."""
        added = self.bus(wanted, bus.kv, area=bus.area)
        self.note("changed", "Buses", added.name, f"Added bus: {why}")
        return added

    def open_end(self, bus: Bus, wanted: str, switch: str = "") -> Bus:
        """Add a bus for the end of a branch that is disconnected from `bus`, and an open switch between the two."""
        end = self.bus_beside(bus, wanted, "the open end of a branch.")
        self.add(
            "Switches", self.name(switch or f"{end.name} switch"), {"From bus": bus, "To bus": end, "Closed": "no"}
        )
        return end

    def add(self, sheet: str, name: str, cells: Row, in_service: bool = True) -> None:
        """Add a row to a sheet. Terminals are given as `Bus`; if one is out of service, so is the row."""
        row = {"Name": name or None, **cells}
        for header in _TERMINALS:
            if (bus := row.get(header)) is not None:
                row[header], in_service = bus.name, in_service and bus.in_service
        self.rows[sheet].append({**row, "In service": None if in_service else "no"})

    def load(
        self, wanted: str, bus: Bus, p_mw: float, q_mvar: float, in_service: bool = True, shunt: bool = False
    ) -> None:
        """Add an ungrounded load, unless its power is zero. In a load flow a `shunt` has constant impedance."""
        if p_mw or q_mvar:
            cells = {"Bus": bus, "Connection": "D", "P [MW]": p_mw, "Q [Mvar]": q_mvar}
            self.add("Loads", self.name(wanted), cells | {"Constant impedance": "yes" if shunt else None}, in_service)
            text = "Loads and shunts are ungrounded. They count only with a linear or load-flow prefault."
            self.note("assumed", "Loads", "", text)

    def shunt(self, wanted: str, bus: Bus, mva: complex, in_service: bool = True) -> None:
        """Add a load of constant impedance that draws `mva` at 1 pu."""
        self.load(wanted, bus, mva.real + 0.0, mva.imag + 0.0, in_service, shunt=True)

    def admittance(self, name: str, bus: Bus, y1: complex, y0: complex, in_service: bool, ground: str = "") -> None:
        """Add a shunt's `y1` to Loads as `name`, and its `y0` to Grounding as `ground`. Both are in MVA at 1 pu."""
        ground = ground or f"{name} ground"
        if y0.real < 0:
            self.note("left out", "Grounding", ground, "A negative zero-sequence conductance.")
            y0 -= y0.real
        if y0:
            z0 = self.base_mva / y0
            cells = {"Bus": bus, "R0 [pu]": z0.real + 0.0, "X0 [pu]": z0.imag + 0.0}
            self.add("Grounding", self.name(ground), cells, in_service)
        self.shunt(name, bus, y1.conjugate(), in_service)

    def note(self, kind: NoteKind, sheet: str, item: str, text: str) -> None:
        """Record what was done to an item. The text goes on Import notes and into the item's own Notes cell."""
        self._notes.add(kind, sheet, item, text)

    def finish(self) -> Imported:
        """Make the sheets from the rows as they stand."""
        remarks, (record, marks) = self._notes.remarks(), self._notes.record(self.rows)
        frames = {"Study": self._study()}
        for sheet in SHEETS:
            if rows := self.rows.get(sheet):
                noted = [
                    row
                    | {"Notes": " ".join(remarks.get((sheet == "Buses", row["Name"]), ())) or None}
                    | {MARK_COLUMN: mark_text(marks.get(f"{sheet}!{row['Name']}", {})) or None}
                    for row in rows
                ]
                names = dict.fromkeys(name for row in noted for name in row)
                filled = [name for name in names if any(pd.notna(row.get(name)) for row in noted)]
                frames[sheet] = pd.DataFrame(noted, columns=filled)
        if len(record):
            frames[RECORD_SHEET] = record
        return Imported(frames, self._notes.table())

    def _study(self) -> pd.DataFrame:
        # The title reaches the report's cover, where the notes sheet does not.
        guessed = self._notes.has_placeholders
        settings = {
            "Title": f"{self.title} (imported{', with placeholder data' if guessed else ''})",
            "Base MVA": self.base_mva,
            "Frequency [Hz]": self.frequency,
            "Method": self.method,
            **self.settings,
        }
        return pd.DataFrame(list(settings.items()), columns=["Setting", "Value"])
