"""Reads a pandapower net's tables, from memory or from JSON. Nothing that the file names is imported or run."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.importers.book import Bus, ImportedWorkbook
from pipeline.importers.fields import NamedFields
from pipeline.importers.files import read_text, refusal
from pipeline.importers.notes import Placeholder
from pipeline.importers.pandapower_json.columns import WORKBOOK_COLUMNS
from pipeline.messages import InputError

_EXPORT = "Write it with pandapower.to_json, from pandapower 2 or later."
_AXES = ("index", "columns")
# What a row takes from its standard type where it has no value, as pandapower's add_zero_impedance_parameters does.
_FROM_TYPE = {
    "line": "r0_ohm_per_km x0_ohm_per_km c0_nf_per_km endtemp_degree",
    "trafo": "vector_group vk0_percent vkr0_percent mag0_percent mag0_rx si0_hv_partial",
    "trafo3w": "vector_group",
}


class NoBus(InputError):
    """A row names a bus that is not in the bus table."""


def load(path: Path) -> dict[str, Any]:
    """Return the tables of a JSON file as DataFrames, and its plain settings as they are."""
    try:
        content = json.loads(read_text(path))
        net = content["_object"] if content["_class"] == "pandapowerNet" else None
        net = json.loads(net) if isinstance(net, str) else net
        return {name: _decode(value) for name, value in net.items()}  # type: ignore[union-attr]
    except json.JSONDecodeError as error:
        raise refusal(path.name, error.lineno, f"this is not valid JSON ({error.msg}). {_EXPORT}") from None
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        raise refusal(path.name, 0, f"this is not a pandapower network, or its tables are damaged. {_EXPORT}") from None


def _decode(value: Any) -> Any:
    if not isinstance(value, dict) or "_object" not in value:
        return value
    if value.get("_class") not in ("DataFrame", "GeoDataFrame"):
        return value["_object"]  # a numpy scalar, such as sn_mva
    table = json.loads(value["_object"])
    if "data" not in table:
        return None  # geodata has another layout
    # Some tables have several levels of labels, which JSON writes as lists.
    index, columns = ([tuple(each) if isinstance(each, list) else each for each in table[axis]] for axis in _AXES)
    return pd.DataFrame(table["data"], index=index, columns=columns, dtype=object)


@dataclass(frozen=True)
class TableRow(NamedFields):
    """One row of a table."""

    workbook_columns = WORKBOOK_COLUMNS

    file: str
    table: str
    index: Any
    cells: dict[str, Any]
    gaps: dict[str, tuple[Placeholder, str]] = field(default_factory=dict)

    def refusal(self, text: str) -> InputError:
        return refusal(self.file, 0, f"table {self.table}, index {self.index}: {text}" if self.table else text)

    def text(self, column: str) -> str:
        text = super().text(column)
        return "" if text in ("nan", "None", "<NA>") else text

    def flag(self, column: str, default: bool) -> bool:
        """Return a true-or-false value. Anything else is noted, and `default` is used."""
        if (value := self.get(column)) is not None and value not in (True, False):
            self.lacks(column, f"Its {column} is neither True nor False; {default} stands in.")
            return default
        return default if value is None else bool(value)

    def power(self, p: str = "p_mw", q: str = "q_mvar", scale: str = "scaling") -> complex:
        """Return the complex power in MVA, times the row's scaling."""
        factor = self.optional(scale)
        return complex(self.optional(p) or 0, self.optional(q) or 0) * (1 if factor is None else factor)

    def _missing(self, column: str, wanted: str) -> Exception:
        return self.refusal(f"{column} is missing or is not {wanted}. Set it and export the network again.")

    @property
    def label(self) -> str:
        return self.text("name") or f"{self.table} {self.index}"

    @property
    def in_service(self) -> bool:
        return self.flag("in_service", True)


@dataclass
class Net:
    """A pandapower net's tables, with the workbook and the buses that have been made of them so far."""

    file: str
    tables: Mapping[str, Any]
    book: ImportedWorkbook
    buses: dict[Any, Bus] = field(default_factory=dict)
    names: dict[tuple[str, Any], str] = field(default_factory=dict)  # in the workbook, by table and index

    def __getitem__(self, table: str) -> Iterator[TableRow]:
        frame = self.tables.get(table)
        if isinstance(frame, pd.DataFrame):
            if table == "bus" and not frame.index.is_unique:
                raise refusal(self.file, 0, f"table {table} uses an index twice. Renumber its rows.")
            for index, values in zip(frame.index, frame.to_numpy(dtype=object), strict=True):
                yield self._with_type(TableRow(self.file, table, index, dict(zip(frame.columns, values, strict=True))))

    def _with_type(self, element: TableRow) -> TableRow:
        data = self.tables.get("std_types")
        for key in (element.table, element.text("std_type")):
            data = data.get(key) if isinstance(data, Mapping) else None
        if isinstance(data, Mapping):
            for column in _FROM_TYPE.get(element.table, "").split():
                if not element.text(column):
                    element.cells[column] = data.get(column)
        return element

    @contextmanager
    def row(self, element: TableRow, sheet: str) -> Iterator[str]:
        """Yield the element's name in the workbook, and afterwards note what had to be guessed in it."""
        name = self.book.name(element.label)
        try:
            yield name
            self.names[element.table, element.index] = name
        except NoBus:
            element.gaps.clear()
            element.doubt("unknown-bus", "Its bus is not in the bus table, so it has no row. Enter it by hand.")
        self.note_gaps(element, sheet, name)

    def note_gaps(self, element: TableRow, sheet: str, name: str) -> None:
        element.note_gaps(self.book, sheet, name)

    def is_older_than(self, major: int, minor: int) -> bool:
        """Whether a pandapower from before this release wrote it. Tables with no version are taken as current."""
        found = re.match(r"(\d{1,4})\.(\d{1,4})", str(self.tables.get("version")))
        return found is not None and (int(found[1]), int(found[2])) < (major, minor)

    def bus(self, element: TableRow, column: str = "bus") -> Bus:
        if (index := element.optional(column)) not in self.buses:
            raise NoBus(element.refusal(f"{column} is not in the bus table. Correct it.").messages)
        return self.buses[index]
