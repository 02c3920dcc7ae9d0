"""Keeps the notes on what an import did, and writes the record of its placeholders that later runs read."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, get_args

import pandas as pd

from pipeline.workbook.placeholders import MAX_SINGLE_ITEMS, RECORD_COLUMNS, TOPIC
from pipeline.workbook.schema import SHEETS

Kind = Literal["placeholder", "left out", "changed", "assumed"]
Row = dict[str, Any]
Marks = dict[str, dict[str, dict[str, Any]]]  # by sheet and name joined with "!", then by mark, then by column

MAX_ITEMS_NAMED = 20


class Placeholder:
    """The kind of a note on data that the currents depend on, and that the file lacks or the workbook cannot hold.

    It is an open item, with the code `stand-in.<finding>`, until one of `columns` is edited in the item's row.
    Columns that the row's sheet lacks are passed over. With no column or no row, only Accepted settles it.
    """

    def __init__(self, finding: str, *columns: str) -> None:
        self.finding, self.columns = finding, columns

    @property
    def code(self) -> str:
        return f"{TOPIC}.{self.finding}"


NoteKind = Kind | Placeholder


def _named(items: Sequence[str]) -> str:
    more = f" and {len(items) - MAX_ITEMS_NAMED} more" if len(items) > MAX_ITEMS_NAMED else ""
    return ", ".join(items[:MAX_ITEMS_NAMED]) + more


def _watched(sheet: str, row: Row, columns: Sequence[str]) -> dict[str, Any]:
    """Return a row's values in the columns whose editing settles a placeholder."""
    values = {header.partition(" [")[0]: value for header, value in row.items()}
    return {column: values.get(column) for column in columns if column in SHEETS[sheet]}


class Notes:
    """The notes of one import. Those of the same kind, sheet and text are kept together, with their items."""

    def __init__(self) -> None:
        self._items: dict[tuple[Kind, str, str], dict[str, None]] = defaultdict(dict)
        self._placeholders: dict[tuple[Kind, str, str], Placeholder] = {}

    def add(self, kind: NoteKind, sheet: str, item: str, text: str) -> None:
        """Add an item to the note that has this kind, sheet and text."""
        if kind == "placeholder":
            kind = Placeholder("imported-placeholder")
        if isinstance(kind, Placeholder):
            self._placeholders["placeholder", sheet, text] = kind
            kind = "placeholder"
        self._items[kind, sheet, text][item] = None

    @property
    def has_placeholders(self) -> bool:
        return bool(self._placeholders)

    def remarks(self) -> dict[tuple[bool, str], list[str]]:
        """Return the texts for each row's Notes cell, keyed by whether the row is a bus and by its name."""
        found = defaultdict(list)
        for (_, sheet, text), items in self._items.items():
            for item in items:
                # By name alone: a note may be made before it is settled which sheet the element goes on.
                found[sheet == "Buses", item].append(text)
        return found

    def table(self) -> pd.DataFrame:
        """Return the sheet Import notes."""
        rows = []
        for key in sorted(self._items, key=lambda key: get_args(Kind).index(key[0])):
            (kind, sheet, text), items = key, [item for item in self._items[key] if item]
            code = self._placeholders[key].code if key in self._placeholders else None
            rows.append((kind, sheet, len(items) or None, text, _named(items), code))
        return pd.DataFrame(rows, columns=["Kind", "Sheet", "Count", "Note", "Items", "Code"])

    def record(self, rows: Mapping[str, Sequence[Row]]) -> tuple[pd.DataFrame, Marks]:
        """Return the sheet Import placeholders, and the marks that tie the equipment's rows to it."""
        by_name = {(sheet == "Buses", row["Name"]): (sheet, row) for sheet in rows for row in rows[sheet]}
        entries: list[tuple[Any, ...]] = []
        marks: Marks = defaultdict(dict)
        uses = Counter[str]()
        for key, placeholder in self._placeholders.items():
            (_, noted_sheet, text), unmarked = key, []
            marked: dict[str, dict[str, dict[str, Any]]] = defaultdict(dict)
            for item in self._items[key]:
                sheet, row = by_name.get((noted_sheet == "Buses", item), ("", {}))
                if row and (values := _watched(sheet, row, placeholder.columns)):
                    marked[sheet][item] = values
                else:
                    unmarked.append(item)
            for sheet, watched in marked.items():
                uses[placeholder.finding] += 1
                count = uses[placeholder.finding]
                mark = placeholder.finding if count == 1 else f"{placeholder.finding}-{count}"
                entries.append((placeholder.code, sheet, mark, len(watched), text, _named(list(watched))))
                for item, values in watched.items():
                    marks[f"{sheet}!{item}"][mark] = values
            for items in _batches(unmarked):
                entries.append((placeholder.code, noted_sheet, None, len(items), text, _named(items)))
        return pd.DataFrame(entries, columns=list(RECORD_COLUMNS)), marks


def _batches(items: list[str]) -> Iterator[list[str]]:
    """Group items into rows. A few have a row each, so that each can be accepted by name; many share one."""
    if len(items) > MAX_SINGLE_ITEMS:
        yield items
    else:
        yield from ([item] for item in items)
