"""Puts a scenario's values into a sheet's cells, where the reader parses and checks them like any others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.messages import Level, Log
from pipeline.workbook.files.grid import Grid
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.notation.numerals import DecimalMarkEvidence
from pipeline.workbook.notation.spelling import NOTHING, listing
from pipeline.workbook.notation.units import Unit
from pipeline.workbook.parsing.setting_rows import read_settings
from pipeline.workbook.scenario_values.targets import Edit
from pipeline.workbook.schema import STUDY, Sheet
from pipeline.workbook.sheets.conductors import NAMING
from pipeline.workbook.sheets.declarations import MATRIX
from pipeline.workbook.tables import Settings

# For each column, those that may stand beside it but would overrule it. A scenario that sets it must clear them.
_OVERRULED_BY = {
    "kW": ("MVA",),
    "hp": ("MVA",),
    "Conductor": ("R1", "X1", "R0", "X0", *MATRIX, *NAMING),
    "Size": ("R1", "X1", "R0", "X0", *MATRIX, "Cross-section"),
    "Cross-section": ("R1", "X1", "R0", "X0", *MATRIX, "Size"),
    "Cycles": ("Contact parting",),
    "Pickup": ("Tap",),
    "Tap": ("Pickup",),
    "Xq''": ("X2",),
}


def other_forms(sheet: Sheet, name: str) -> set[str]:
    """Return the columns that give the same value in another way, and so must be cleared when `name` is set."""
    found = {other for pair in sheet.conflicts for side, rest in (pair, pair[::-1]) if name in side for other in rest}
    found |= {*_OVERRULED_BY.get(name, ()), *sheet[name].instead_of}
    rivals = found | {name}
    found |= {column.name for column in sheet.columns if rivals & set(column.instead_of)}
    return found - {name}


def edited(layout: Layout, sheet: Sheet, edits: Sequence[Edit], log: Log) -> Layout:
    """Return the layout with a scenario's edits applied.

    Each value goes into a column added for it, so that it can have a unit of its own.
    """
    edits = [edit for edit in edits if edit.change.sheet == sheet.name]
    if not edits:
        return layout
    added = list(dict.fromkeys(map(_column_key, edits)))
    width = layout.body.shape[1]
    names = {at: header.column.name for at, header in layout.heading.headers.items()}
    layout = _with_blank_columns(layout, sheet, [name for name, *_ in added])
    by_row: dict[int, list[Edit]] = {}
    for edit in edits:
        by_row.setdefault(edit.change.row, []).append(edit)
    for number, row_edits in by_row.items():
        cells = layout.body[np.searchsorted(layout.rows, number)]
        if displaced := _clear_old_values(cells, names, sheet, row_edits):
            _report_displaced(layout.grid.title, sheet, row_edits, displaced, log)
        for edit in row_edits:
            at = width + added.index(_column_key(edit))
            cells[at], layout.heading.headers[at] = edit.cell, replace(edit.header, fallback=False)
    return layout


def _column_key(edit: Edit) -> tuple[str, Unit | None, str]:
    """Return what edits must have in common to share an added column."""
    return edit.change.column, edit.header.unit, edit.header.inverse


def _with_blank_columns(layout: Layout, sheet: Sheet, names: list[str]) -> Layout:
    """Copy the layout with an empty column added for each of `names`.

    An added column has the worksheet letter of the one that it replaces. A message about any other row then points
    where it does in the base, and is recognised as the same message.
    """
    grid, heading = layout.grid, layout.heading
    padding = ((0, 0), (0, len(names)))
    places = {header.column.name: at for at, header in reversed(heading.headers.items())}
    originals = [places.get(name, places.get(sheet.columns[0].name, 0)) for name in names]
    columns = np.append(grid.columns, grid.columns[originals])
    return replace(
        layout,
        grid=replace(grid, cells=np.pad(grid.cells, padding, constant_values=""), columns=columns),
        heading=replace(heading, labels=[*heading.labels, *names], headers=dict(heading.headers)),
        body=np.pad(layout.body, padding, constant_values=""),
    )


def _clear_old_values(cells: np.ndarray, names: dict[int, str], sheet: Sheet, edits: list[Edit]) -> list[str]:
    """Blank a row's edited columns and their other forms. Return the other forms that held a value."""
    changed = {edit.change.column for edit in edits}
    others = {name for edit in edits if edit.cell != "" for name in other_forms(sheet, edit.change.column)} - changed
    displaced = [name for at, name in names.items() if name in others and cells[at] not in NOTHING]
    cells[[at for at, name in names.items() if name in changed | others]] = ""
    return displaced


def _report_displaced(title: str, sheet: Sheet, edits: list[Edit], displaced: list[str], log: Log) -> None:
    """Say which values a row's edits replace. Warn if they give less: Isc3 in place of R1 and X1 leaves no X/R."""
    changed = [edit.change.column for edit in edits]
    text = f"{listing(changed, 'and')} stands in place of {listing(displaced, 'and')}."
    numbers_lost = sum(2 if sheet[name].kind == "complex" else 1 for name in displaced)
    level: Level = "assumption"
    if numbers_lost > len(edits) and set(changed).isdisjoint(NAMING):
        level = "warning"
        text += " See that the row still has all that it needs."
    change = edits[0].change
    log.add(level, title, f"A{change.row}", text, change.element, code="scenarios.replaces-values")


def edited_settings(settings: Settings, edits: Sequence[Edit], log: Log, evidence: DecimalMarkEvidence) -> Settings:
    """Return the settings with a scenario's edits applied.

    Each edit is read as a Study sheet of one row. The setting's name stands in for its cell address, so that `placing`
    can trace a message back to the edit.
    """
    for edit in (edit for edit in edits if edit.change.sheet == STUDY.name):
        name, unit, messages = edit.change.column, edit.header.unit, Log()
        rows = [["Setting", "Value", "Unit"], [name, edit.cell, unit.name if unit else ""]]
        width = 3 if unit else 2
        changed = read_settings(Grid.dense(settings.title, [row[:width] for row in rows]), messages, evidence)
        for message in (*messages, *changed.held.get(name, ())):
            log.add(message.level, settings.title, name, message.text, code=message.code)
        names = changed.given | {name}
        values = {key: value for key, value in changed.values.items() if key.removesuffix(" basis") in names}
        settings = replace(
            settings,
            values=settings.values | values,
            cells=settings.cells | dict.fromkeys(names, name),
            given=(settings.given - names) | changed.given,
            entered={key: value for key, value in settings.entered.items() if key not in names} | changed.entered,
            held={key: value for key, value in settings.held.items() if key not in names},
        )
    return settings
