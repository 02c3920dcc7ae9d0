"""A pandapower net's tables, from memory or from its JSON. Nothing that the file names is imported or evaluated."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from pipeline.importers.book import Book, Bus
from pipeline.importers.files import is_usable, read_text, refusal
from pipeline.messages import InputError

_EXPORT = "Write it with pandapower.to_json, from pandapower 2 or later."
_AXES = ("index", "columns")


def load(path: Path) -> dict[str, Any]:
    """The net's tables as DataFrames, and its plain settings as they are."""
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
class Element:
    """One row of a table."""

    file: str
    table: str
    index: Any
    cells: dict[str, Any]

    def refusal(self, text: str) -> InputError:
        return refusal(self.file, 0, f"table {self.table}, index {self.index}: {text}" if self.table else text)

    def get(self, column: str) -> Any:
        value = self.cells.get(column)
        return None if value is pd.NA or (isinstance(value, float) and math.isnan(value)) else value

    def text(self, column: str) -> str:
        return "" if (value := self.get(column)) is None else str(value).strip()

    def flag(self, column: str, default: bool) -> bool:
        if (value := self.get(column)) is not None and value not in (True, False):
            raise self.refusal(f"{column} is {value!r}. Set it to True or False.")
        return default if value is None else bool(value)

    def optional(self, column: str, least: float = -math.inf) -> float | None:
        if (value := self.get(column)) is None:
            return None
        try:
            number = float(value)
        except (OverflowError, TypeError, ValueError):
            number = math.nan
        if not is_usable(number) or number < least:
            bound = f" of {least:g} or more" if math.isfinite(least) else ""
            raise self.refusal(f"{column} is {value!r}. Set it to a realistic number{bound}.")
        return number

    def number(self, column: str) -> float:
        if (value := self.optional(column)) is None:
            raise self.refusal(f"{column} is missing. Set it and export the network again.")
        return value

    def positive(self, column: str) -> float:
        if (value := self.number(column)) <= 0:
            raise self.refusal(f"{column} is {value:g}. Set it above 0.")
        return value

    @property
    def label(self) -> str:
        return self.text("name") or f"{self.table} {self.index}"

    @property
    def in_service(self) -> bool:
        return self.flag("in_service", True)


@dataclass
class Net:
    """The tables, and what has been made of them so far."""

    file: str
    tables: Mapping[str, Any]
    book: Book
    buses: dict[Any, Bus] = field(default_factory=dict)

    def __getitem__(self, table: str) -> Iterator[Element]:
        frame = self.tables.get(table)
        if isinstance(frame, pd.DataFrame):
            if not frame.index.is_unique:
                raise refusal(self.file, 0, f"table {table} uses an index twice. Renumber its rows.")
            for index, values in zip(frame.index, frame.to_numpy(dtype=object), strict=True):
                yield Element(self.file, table, index, dict(zip(frame.columns, values, strict=True)))

    def is_older_than(self, major: int, minor: int) -> bool:
        """Whether a pandapower from before this release wrote it. Tables with no version are taken as current."""
        found = re.match(r"(\d{1,4})\.(\d{1,4})", str(self.tables.get("version")))
        return found is not None and (int(found[1]), int(found[2])) < (major, minor)

    def bus(self, element: Element, column: str = "bus") -> Bus:
        if (index := element.number(column)) not in self.buses:
            raise element.refusal(f"{column} is {index:g}, which is not in the bus table. Correct it.")
        return self.buses[index]
