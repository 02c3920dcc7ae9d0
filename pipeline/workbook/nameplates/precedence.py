"""Decides which form of a value counts: a column gives way to each of those that it stands `instead_of`."""

import numpy as np
from numpy.typing import NDArray

from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet
from pipeline.workbook.sheets.declarations import Column


def rows_in_force(parsed: ParsedSheet, name: str) -> Mask:
    """Mark the rows in which this column counts: it is given, and none that it gives way to is."""
    given = parsed.columns[name].given
    return given & ~parsed.given(*parsed.sheet[name].instead_of) if given.any() else given.copy()


def overrule(parsed: ParsedSheet, name: str, implied: NDArray[np.float64], by: str, tolerance: float) -> None:
    """Clear the column where `by` implies its value, and warn where the typed value differs from `implied`."""
    typed = np.abs(parsed[name])
    both = ~np.isnan(typed) & ~np.isnan(implied)
    text = f"{name} is {{typed:.4g}}, but {by} makes it {{implied:.4g}}. {by} is used: correct one, or clear it."
    parsed.warn(
        both & ~np.isclose(typed, implied, rtol=tolerance, atol=0),
        name,
        text,
        code="not-read.value-overruled",
        typed=typed,
        implied=implied,
    )
    parsed.clear(name, both)


def _lacks_required(parsed: ParsedSheet, column: Column) -> Mask:
    """Mark the rows that must give this column, or one of its alternatives, and do not."""
    if column.required:
        return ~parsed.given(column.name)
    if column.name in parsed.sheet.one_of:
        return ~parsed.given(*parsed.sheet.one_of)
    return np.zeros(len(parsed), bool)


def report_unreadable_forms(parsed: ParsedSheet) -> None:
    """Report the unreadable cells in columns that are another form of a value.

    Such a cell may be a note of the user's, so it is an error only if the row has nothing else for a value that it
    needs.
    """
    sheet = parsed.sheet
    for column in sheet.other_forms:
        if not (texts := parsed.columns[column.name].unreadable):
            continue
        usual = sheet[column.instead_of[0]]
        needed = _lacks_required(parsed, usual)
        parsed.log_messages(
            "error", column.name, {row: text for row, text in texts.items() if needed[row]}, code="cell.unreadable"
        )
        note = " Until then the cell is taken for a note and not read."
        # Beside the usual form, the cell would have given way even if it had been read.
        overruled = parsed.given(*column.instead_of)
        for rows, code in ((overruled, "unused.other-form"), (~overruled, "not-read.cell")):
            notes = {row: text + note for row, text in texts.items() if rows[row] and not needed[row]}
            parsed.log_messages("warning", column.name, notes, code=code)
        parsed.columns[usual.name].given[[row for row in texts if needed[row]]] = True


def drop_overruled(parsed: ParsedSheet) -> None:
    """Clear each other form of a value where the usual form is typed too, and note that it is not used."""
    for column in parsed.sheet.other_forms:
        if not parsed.columns[column.name].given.any():
            continue
        for other in column.instead_of:
            both = parsed.given(column.name) & parsed.given(other) & ~parsed.filled(other)
            parsed.assume(
                both & ~parsed.faulty,
                column.name,
                f"{column.name} is not used, because {other} is given.",
                code="unused.other-form",
            )
            parsed.clear(column.name, both)
