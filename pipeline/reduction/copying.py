"""The kept part's own sheets, with each cell as it was typed."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pipeline.reduction.kept import Kept
from pipeline.symmetrical import Mask
from pipeline.workbook.files.grid import Broken, Shown
from pipeline.workbook.locating.header_rows import is_number
from pipeline.workbook.notation import units
from pipeline.workbook.notation.spelling import as_text, name_key
from pipeline.workbook.schema import SETTINGS, SHEETS, STUDY, Column
from pipeline.workbook.sheets.declarations import NUMERIC
from pipeline.workbook.tables import Equipment, Table

_OWN_RULES = ("Buses", "Scenarios", "Phasors")
_SIGN_OFF = ("Client", "Prepared by", "Checked by", "Revision", "Date")


def _references(sheet: str) -> list[Column]:
    return [column for column in SHEETS[sheet].columns if column.refers and column.name != "Type"]


def _found(table: Table, column: Column, names: dict[str, set[str]]) -> Mask:
    """The rows in which the column is blank, or names a row that stays."""
    sheets = table["Sheet"] if len(column.refers) > 1 and "Sheet" in table else [""] * len(table)
    found = (
        not name or any(name in names.get(each, ()) for each in ([sheet] if sheet else column.refers))
        for name, sheet in zip(table[column.name], sheets, strict=True)
    )
    return np.fromiter(found, bool, len(table))


class Copy:
    def __init__(self, equipment: Equipment, kept: Kept, without: tuple[str, ...] = ()) -> None:
        """The sheets in `without` lose all their rows."""
        self.equipment = equipment
        self.stays = {sheet: np.isin(equipment[sheet].rows, rows) for sheet, rows in kept.rows.items()}
        self.stays["Buses"] = np.asarray(pd.Index(equipment["Buses"].names).isin(list(kept.buses)))
        others = [sheet for sheet in SHEETS if sheet not in (*self.stays, *_OWN_RULES) and len(equipment[sheet])]
        self.dependents = [sheet for sheet in others if _references(sheet)]
        self.stays |= {sheet: np.full(len(equipment[sheet]), sheet not in without) for sheet in self.dependents}
        while any(self._drop_orphans(sheet) for sheet in self.dependents):
            pass
        # Twice, as a type may name a conductor.
        for sheet in 2 * [sheet for sheet in others if sheet not in self.dependents]:
            self.stays[sheet] = self._named(sheet)

    @property
    def names(self) -> dict[str, set[str]]:
        return {sheet: set(self.equipment[sheet].names[stays]) for sheet, stays in self.stays.items()}

    def _drop_orphans(self, sheet: str) -> bool:
        """A device, relay or fault goes with anything that it names. So does the rest of a case with one fault."""
        table, names, before = self.equipment[sheet], self.names, self.stays[sheet]
        stays = before.copy()
        for each in (self.equipment, *self.equipment.variants.values()):
            for column in (column for column in _references(sheet) if column.refers[0] in SHEETS):
                if all(_references(target) or target == "Buses" for target in column.refers):
                    stays &= ~np.isin(table.rows, each[sheet].rows[~_found(each[sheet], column, names)])
        if SHEETS[sheet].columns[0].kind == "name":
            stays &= ~np.isin(table.names, table.names[~stays])
        self.stays[sheet] = stays
        return bool((stays != before).any())

    def _named(self, sheet: str) -> Mask:
        """The types, conductors and curves that a kept row names, in any scenario."""
        words: set[str] = set()
        for each in (self.equipment, *self.equipment.variants.values()):
            for other, stays in self.stays.items():
                table = each[other].select(np.isin(each[other].rows, self.equipment[other].rows[stays]))
                texts = (
                    c.name for c in SHEETS[other].columns[1:] if c.kind in ("text", "reference") and c.name != "Notes"
                )
                words.update(name_key(cell) for name in texts for cell in set(table[name]))
        known = {word.replace(" ", "") for word in words}
        return np.array([name_key(name).replace(" ", "") in known for name in self.equipment[sheet].names], bool)

    def left_out(self) -> Iterator[tuple[str, list[str]]]:
        """By sheet, the rows at a kept bus that name something outside."""
        buses = self.names["Buses"]
        for sheet in (sheet for sheet in self.dependents if "Bus" in SHEETS[sheet]):
            table = self.equipment[sheet]
            if (lost := ~self.stays[sheet] & table.frame["Bus"].isin(buses).to_numpy()).any():
                yield sheet, list(dict.fromkeys(table.names[lost]))

    def frames(self) -> dict[str, pd.DataFrame]:
        sheets = {sheet: self._frame(sheet) for sheet in SHEETS if self.stays.get(sheet, np.False_).any()}
        return {STUDY.name: self._settings(), **sheets}

    def _frame(self, sheet: str) -> pd.DataFrame:
        table, names = self.equipment[sheet].select(self.stays[sheet]), self.names
        numbers = np.unique(table.rows)
        place = np.searchsorted(self.equipment[sheet].rows, numbers)
        columns: dict[str, list[Any]] = {}
        for typed in self.equipment.typed[sheet]:
            column = SHEETS[sheet][typed.column]
            cells: Any = typed.cells[np.isin(typed.rows, numbers)]
            if typed.inverse:
                cells = ["" if c == "" or v != v else v for c, v in zip(cells, table[column.name], strict=True)]
            elif entered := self.equipment.entered[sheet].get(column.name):
                # The marks in 1,234 were judged beside cells that may not be kept.
                read = entered.numbers[place].tolist()
                single = ~np.isnan(read) & (np.unique(table.rows, return_counts=True)[1] == 1)  # no list of positions
                cells = [
                    n if is_number(c) and type(c) is str and one else c
                    for c, n, one in zip(cells, read, single, strict=True)
                ]
            if column in _references(sheet) and sheet not in self.dependents:  # a unit transformer outside
                cells = np.where(_found(table, column, names), cells, "")
            label, values = _label(column, typed.unit), [_plain(cell, column) for cell in cells]
            earlier = columns.get(label, values)
            columns[label] = [old if old != "" else new for old, new in zip(earlier, values, strict=True)]
        return pd.DataFrame(
            {label: cells for label, cells in columns.items() if any(c != "" for c in cells)}, dtype=object
        )

    def _settings(self) -> pd.DataFrame:
        settings, rows = self.equipment.settings, {}
        for name in (name for name in SETTINGS if name in {*settings.given, "Base MVA"} and name not in _SIGN_OFF):
            rows[name] = settings[name]
            if (entered := settings.entered.get(name)) and entered.units[0] != SETTINGS[name].unit:
                rows[name] = f"{entered.numbers[0]:.15g} {entered.units[0]}"
        rows["Title"] = f"{settings['Title']}, reduced" if settings["Title"] else "Reduced network"
        return pd.DataFrame({"Setting": list(rows), "Value": pd.Series(list(rows.values()), dtype=object)})

    def scenario_rows(self) -> list[dict[str, Any]]:
        """Those that change a setting or a row that stays."""
        rows, names, changes = self.equipment["Scenarios"], self.names, self.equipment.variants.values()
        targets = {change.cell: change for variant in changes for change in variant.changes}
        found = []
        for at, row in enumerate(rows.records()):
            sheet = row["Sheet"]
            copied = {"Scenario": row["Scenario"], "Element": row["Element"], "Notes": row["Notes"]}
            copied["Sheet"] = sheet if sheet in SHEETS["Scenarios"]["Sheet"].choices else ""
            if not row["Column"]:
                found += [copied | {"In service": row["In service"]}] * (row["Element"] in names.get(sheet, ()))
            elif (change := targets.get(rows.cell("Value", at))) and (
                sheet == STUDY.name or change.row in self.equipment[sheet].rows[self.stays[sheet]]
            ):
                found.append(copied | {"Column": row["Column"], "Value": row["Value"]})
        return found


def _label(column: Column, unit: str) -> str:
    if not unit or column.header == column.name:  # a name that holds its unit, as MVA does, changes with it
        return " ".join(unit if unit and word == column.unit else word for word in column.name.split())
    return f"{column.name} [{unit}]"


def _plain(cell: Any, column: Column) -> Any:
    if isinstance(cell, Shown):
        named = column.kind in NUMERIC and units.find_unit(cell.unit, column.dimension)
        return str(cell) if named else cell.stored
    return "" if isinstance(cell, Broken) else cell if column.kind in NUMERIC else as_text(cell)
