"""What the equipment workbook says about a column, and what it lets one type there."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pipeline.output.blank import library_lists
from pipeline.output.excel.sheet_list import quoted
from pipeline.workbook.schema import Column, Range, Sheet

SUGGESTIONS = {
    "phases": "A B C AB BC CA ABC",
    "vector group": "Dyn1 Dyn5 Dyn11 YNd1 YNd5 YNd11 YNyn0 YNa0 Yd1 Dy1 Yyn0 Dd0 Dzn0",
}
THREE_WINDING_GROUPS = "YNyn0d1 YNyn0d11 YNa0d1 YNa0d11 YNd1d1 YNy0d1 YNyn0yn0 Dyn1yn1 Dyn11yn11"


def help_note(column: Column, sheet: Sheet | None = None) -> str:
    """Return the help text of a column of `sheet`, or of a setting: what it is, and whether it may be blank."""
    lines = [column.help]
    if column.required:
        lines.append("Required.")
    elif sheet and column.name in sheet.one_of:
        lines.append(f"Each row needs one of {', '.join(sheet.one_of)}.")
    if column.default:
        lines.append(f"If blank: {column.default}.")
    return ("\n" if sheet else " ").join(lines)


def validation(
    column: Column, cell: str, name_lists: Mapping[str, int], own_unit: bool = True, three_winding: bool = False
) -> dict[str, Any] | None:
    """Return XlsxWriter's validation rule for a column's cells from `cell` down, or None if it has none.

    `name_lists` has the last row to offer from each sheet.
    """
    if column.kind in ("number", "integer"):
        return _number_rule(column, cell, own_unit)
    if column.kind == "text" and column.name in library_lists.COLUMNS:
        return library_lists.drop_down(column.name)
    if column.kind in SUGGESTIONS:
        offered = THREE_WINDING_GROUPS if three_winding and column.kind == "vector group" else SUGGESTIONS[column.kind]
        return {"validate": "list", "source": offered.split(), "show_error": False}
    if column.kind in ("choice", "yes/no"):
        choices = list(column.choices) or ["yes", "no"]
        return _list_rule(column, choices, f"The choices are: {', '.join(choices)}.")
    return _reference_rule(column, name_lists) if column.kind == "reference" else None


def _reference_rule(column: Column, name_lists: Mapping[str, int]) -> dict[str, Any] | None:
    """Return the drop-down of the rows that a column may name."""

    def names(sheet: str) -> str:
        return f"={quoted(sheet)}!$A$2:$A${name_lists[sheet]}"

    if len(column.refers) == 1 and column.refers[0] in name_lists:
        return _list_rule(column, names(column.refers[0]), f"The {column.refers[0]} sheet has no row of this name yet.")
    # A list comes from one range, so it offers the likeliest sheet. A name on another is typed, with no alert.
    likeliest = next((sheet for sheet in ("Lines", "Transformers") if sheet in column.refers), "")
    return {"validate": "list", "source": names(likeliest), "show_error": False} if likeliest in name_lists else None


def _list_rule(column: Column, source: str | list[str], text: str) -> dict[str, Any]:
    # Only a warning: the reader knows synonyms, and a bus may be named before it is entered.
    alert = {"error_type": "warning", "error_title": column.name, "error_message": text}
    return {"validate": "list", "source": source, **alert}


def _number_rule(column: Column, cell: str, own_unit: bool) -> dict[str, Any] | None:
    """Return the rule that keeps a number within its column's limits, or None if there are no limits."""
    limits = column.limits
    if not own_unit:  # of the limits, only the sign holds in every unit
        limits = replace(limits, high=math.inf) if limits.low == 0 else Range()
    elif column.unit == "%" and limits.low > 0:  # Excel stores a typed 95% as 0.95
        limits = replace(limits, low=0, above=True)
    tests = [f"{cell}{'>' if limits.above else '>='}{limits.low:g}"] if math.isfinite(limits.low) else []
    tests += [f"{cell}<={limits.high:g}"] if math.isfinite(limits.high) else []
    tests += [f"{cell}=INT({cell})"] if column.kind == "integer" else []
    if not tests:
        return None
    number = "whole number" if column.kind == "integer" else "number"
    return {
        "validate": "custom",
        # Text is left to the reader, which knows "480 V" and "infinite".
        "value": f"=IF(ISNUMBER({cell}),AND({','.join(tests)}),TRUE)",
        "error_title": column.name,
        "error_message": f"Enter a {number} that is {column.limits if own_unit else limits}"
        + (f", or the word {column.endless}." if column.endless else "."),
    }
