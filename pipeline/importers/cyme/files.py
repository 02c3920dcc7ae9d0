"""Reads the tables of a CYME text export. Columns are found by name, because each version orders them differently."""

import csv
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pipeline.importers.fields import CannotModel, NamedFields, columns_by_field
from pipeline.importers.files import read_text, refusal

_HEADING = re.compile(r"\[([^\]]+)\]")
_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_ ]*)=(.*)")
_PHASES_BY_NUMBER = dict(zip("01234567", ("", "A", "B", "C", "AB", "AC", "BC", "ABC"), strict=True))
_FIELDS_BY_COLUMN = {
    "Length": "Length",
    "Z": "Z1",
    "Z0": "Z0",
    "R": "XR",
    "R0": "XR0",
    "MVA": "KVA",
    "kVA": "KVA",
    "Current limit": "FaultContribution",
    "Locked rotor": "KVA_HPRatio",
}


@dataclass(frozen=True)
class Units:
    """The units of a file, as the workbook's headers spell them."""

    length: str  # of lines, and of positions on a pole
    per_length: str  # that impedances are given for
    diameter: str  # of conductors


SI, IMPERIAL = Units("m", "km", "cm"), Units("ft", "mi", "in")
_UNITS = {"SI": SI, "IMPERIAL": IMPERIAL}


class CymeRow(NamedFields):
    """One row of a table. Its columns are looked up in any letter case."""

    workbook_columns = columns_by_field(_FIELDS_BY_COLUMN)

    def __init__(self, table: str, cells: dict[str, str], units: Units, network: str = "") -> None:
        self.table, self.units, self.network = table, units, network
        self.cells, self.gaps = cells, {}

    def get(self, column: str) -> Any:
        return self.cells.get(column.lower()) or None

    def first_text(self, *columns: str) -> str:
        """Return the first of these columns that is filled. Versions name some columns differently."""
        return next(filter(None, map(self.text, columns)), "")

    def phases(self, column: str) -> str:
        """Return a column's phases in the order ABC. It may hold letters, NONE, or the database's number for them."""
        text = self.text(column).upper()
        text = "" if text == "NONE" else _PHASES_BY_NUMBER.get(text, text)
        if not set(text) <= set("ABCN"):
            self.doubt("phase-code", f"Its {column} is no known code for phases. Check it.", "Phases", "Closed")
        return "".join(letter for letter in "ABC" if letter in text)

    @property
    def label(self) -> str:
        return self.first_text("DeviceNumber", "SectionID", "ID", "NodeID")


def _table_name(heading: str) -> str:
    """Return a table's name in one spelling: versions differ in spaces, SETTING or SETTINGS, and SERIE or SERIES."""
    name = re.sub(r"[^A-Z]", "", heading.upper())
    return re.sub(r"^SERIE(?!S)", "SERIES", name.replace("SETTINGS", "SETTING"))


class CymeExport:
    """The tables of all the files of one export, by name in capitals and without spaces."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.tables: dict[str, list[CymeRow]] = defaultdict(list)
        self.units_by_file: dict[str, Units | None] = {}
        self.network_file = paths[0]
        self._equipment: dict[str, dict[str, CymeRow]] = {}
        for path in paths:
            had_sections = bool(self["SECTION"])
            self._read(path)
            if self["SECTION"] and not had_sections:
                self.network_file = path

    def __getitem__(self, table: str) -> list[CymeRow]:
        return self.tables.get(table, [])

    def equipment(self, setting: CymeRow, key: str, *tables: str) -> CymeRow:
        """Return the row of the equipment file that has this ID. Whatever it lacks is noted on `setting`."""
        for table in tables:
            if table not in self._equipment:
                self._equipment[table] = {row.text("ID").upper(): row for row in self[table]}
            if found := self._equipment[table].get(key.upper()):
                shared = CymeRow(table, found.cells, found.units)
                shared.gaps = setting.gaps
                return shared
        raise CannotModel(f"the equipment file does not have the {tables[0].lower()} that it names")

    def _read(self, path: Path) -> None:
        """Split a file into its tables."""
        lines = [line.strip() for line in read_text(path).split("\n")]
        if not any(line.startswith("FORMAT_") for line in lines):
            raise refusal(path.name, 0, "it has no FORMAT_ line, so it is not a CYME text export. Check the name.")
        starts = [number for number, line in enumerate(lines) if _HEADING.fullmatch(line)]
        names = [_table_name(lines[start]) for start in starts]
        units = self.units_by_file[path.name] = next((_UNITS[name] for name in names if name in _UNITS), None)
        for name, start, end in zip(names, starts, [*starts[1:], len(lines)], strict=False):
            try:
                self.tables[name] += _rows(name, lines[start + 1 : end], units or SI)
            except csv.Error:
                raise refusal(path.name, start + 1, "this table is damaged. Export the network again.") from None


def _rows(table: str, lines: list[str], units: Units) -> list[CymeRow]:
    """Parse one table. A row has the columns of the last FORMAT line, other than one for a feeder's own row."""
    rows, columns, network = [], None, ""
    for line in filter(None, lines):
        keyword = _KEYWORD.fullmatch(line)
        if keyword and keyword[1].upper().startswith("FORMAT_"):
            if table != "SECTION" or keyword[1].upper() == "FORMAT_SECTION":
                columns = [name.strip().lower() for name in keyword[2].split(",")]
        elif keyword and table == "SECTION":  # such as FEEDER=, which starts the sections of one network
            network = keyword[2].partition(",")[0]
        elif columns:
            values = map(str.strip, next(csv.reader([line])))
            rows.append(CymeRow(table, dict(zip(columns, values, strict=False)), units, network))
    return rows
