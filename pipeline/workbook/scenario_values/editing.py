"""Puts a scenario's values into the cells, for the reader to take as it takes any other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.messages import Level, Log
from pipeline.workbook.files.grid import Grid
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.notation.numerals import Evidence
from pipeline.workbook.notation.spelling import NOTHING, listing
from pipeline.workbook.parsing.setting_rows import read_settings
from pipeline.workbook.scenario_values.targets import Edit
from pipeline.workbook.schema import STUDY, Sheet
from pipeline.workbook.sheets.conductors import NAMING
from pipeline.workbook.sheets.declarations import MATRIX
from pipeline.workbook.tables import Settings

# Columns that may stand side by side, but of which the second wins.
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
    """The columns that give the same value in another way, and so make room for `name`."""
    found = {other for pair in sheet.conflicts for side, rest in (pair, pair[::-1]) if name in side for other in rest}
    found |= {*_OVERRULED_BY.get(name, ()), *sheet[name].instead_of}
    rivals = found | {name}
    found |= {column.name for column in sheet.columns if rivals & set(column.instead_of)}
    return found - {name}


def edited(layout: Layout, sheet: Sheet, edits: Sequence[Edit], log: Log) -> Layout:
    """Each value goes into a column added for it, so that it can have a unit of its own."""
    edits = [edit for edit in edits if edit.change.sheet == sheet.name]
    if not edits:
        return layout
    grid, heading = layout.grid, layout.heading
    names = {at: header.column.name for at, header in heading.headers.items()}
    added = list(dict.fromkeys((edit.change.column, edit.header.unit, edit.header.inverse) for edit in edits))
    width, headers = layout.body.shape[1], dict(heading.headers)
    body, cells = (np.pad(each, ((0, 0), (0, len(added))), constant_values="") for each in (layout.body, grid.cells))
    by_row: dict[int, list[Edit]] = {}
    for edit in edits:
        by_row.setdefault(edit.change.row, []).append(edit)
    for number, own in by_row.items():
        row = int(np.searchsorted(layout.rows, number))
        changed = {edit.change.column for edit in own}
        others = {name for edit in own if edit.cell != "" for name in other_forms(sheet, edit.change.column)} - changed
        lost = [name for at, name in names.items() if name in others and body[row, at] not in NOTHING]
        body[row, [at for at, name in names.items() if name in changed | others]] = ""
        for edit in own:
            at = width + added.index((edit.change.column, edit.header.unit, edit.header.inverse))
            body[row, at], headers[at] = edit.cell, replace(edit.header, fallback=False)
        if lost:
            # Isc3 in place of R1 and X1 leaves the source with no X/R.
            text = f"{listing([edit.change.column for edit in own], 'and')} stands in place of {listing(lost, 'and')}."
            less = sum(1 + (sheet[name].kind == "complex") for name in lost) > len(own) and not changed & {*NAMING}
            if less:
                text += " See that the row still has all that it needs."
            level: Level = "warning" if less else "assumption"
            log.add(level, grid.title, f"A{number}", text, own[0].change.element, code="scenarios.replaces-values")
    # A message about any other row must point where it does in the base, to be known for the same.
    first = {name: at for at, name in reversed(names.items())}
    like = [first.get(name, first.get(sheet.columns[0].name, 0)) for name, *_ in added]
    grid = replace(grid, cells=cells, columns=np.append(grid.columns, grid.columns[like]))
    heading = replace(heading, labels=[*heading.labels, *(name for name, *_ in added)], headers=headers)
    return replace(layout, grid=grid, heading=heading, body=body)


def edited_settings(settings: Settings, edits: Sequence[Edit], log: Log, evidence: Evidence) -> Settings:
    """Each is read as a Study sheet of one row. Its cell is named after it, for `placing` to find."""
    for edit in (edit for edit in edits if edit.change.sheet == STUDY.name):
        name, unit, told = edit.change.column, edit.header.unit, Log()
        rows = [["Setting", "Value", "Unit"], [name, edit.cell, unit.name if unit else ""]]
        own = read_settings(Grid.dense(settings.title, [row[: 2 + bool(unit)] for row in rows]), told, evidence)
        for message in (*told, *own.held.get(name, ())):
            log.add(message.level, settings.title, name, message.text, code=message.code)
        names = own.given | {name}
        values = {key: value for key, value in own.values.items() if key.removesuffix(" basis") in names}
        settings = replace(
            settings,
            values=settings.values | values,
            cells=settings.cells | dict.fromkeys(names, name),
            given=(settings.given - names) | own.given,
            entered={key: value for key, value in settings.entered.items() if key not in names} | own.entered,
            held={key: value for key, value in settings.held.items() if key not in names},
        )
    return settings
