"""Checks that each row gives the values that the schema asks for, each in one form only."""

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.notation.spelling import listing
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet
from pipeline.workbook.sheets.conductors import NAMING
from pipeline.workbook.sheets.declarations import MATRIX

# Two forms of one value agree if they are this close, which allows for rounding on a data sheet.
AGREEMENT = 0.02


def merge_types(network: ParsedWorkbook, parsed: ParsedSheet) -> None:
    """Fill blanks from the row's Type. A row that gives R does not inherit X/R, and so on."""
    types = network[parsed.sheet.types]
    rows = network.targets[parsed.sheet.name, "Type"]
    if not (rows >= 0).any():
        return
    typed_on_row = {column: parsed.given(column) for column in parsed.columns}
    for column in types.sheet.columns[1:]:
        wanted = (rows >= 0) & ~typed_on_row[column.name] & types.given(column.name)[rows]
        for sides in parsed.sheet.conflicts:
            for side, other in (sides, sides[::-1]):
                if column.name in side:
                    wanted &= ~np.any([typed_on_row[name] for name in other], axis=0)
        forms = [each.name for each in parsed.sheet.other_forms if column.name in each.instead_of]
        for name in (*forms, *column.instead_of):
            wanted &= ~typed_on_row[name]
        if column.name != "Notes":
            parsed.take(column.name, wanted, types.columns[column.name], rows)


def check_forms(network: ParsedWorkbook, parsed: ParsedSheet) -> None:
    """Apply the sheet's declared rules: required columns, conflicts, groups and columns that need another."""
    sheet = parsed.sheet
    # What a row lacks may be on the type that could not be found.
    judged = np.ones(len(parsed), dtype=bool)
    if sheet.types:
        judged = ~parsed.given("Type") | (network.targets[sheet.name, "Type"] >= 0)
    for column in sheet.columns:
        if column.required:
            _require(parsed, (column.name,), judged)
    if sheet.one_of:
        partly = [name for group in sheet.together if set(group) & set(sheet.one_of) for name in group]
        partly += (*NAMING, *MATRIX) if "Conductor" in sheet.one_of else ()
        _require(parsed, sheet.one_of, judged & ~parsed.given(*sheet.one_of, *partly))
    _drop_agreeing(network, parsed)
    _refuse_conflicts(parsed)
    for group in sheet.together:
        for name in group:
            text = f"{name} is missing: {listing(group, 'and')} go together. Fill in all or none."
            parsed.error(parsed.given(*group) & ~parsed.given(name), name, text, code="row.incomplete-group")
    for name, others in sheet.needs.items():
        text = f"{name} means nothing without {listing(others)}. Add that, or clear this cell."
        parsed.error(parsed.given(name) & ~parsed.given(*others), name, text, code="row.value-needs-another")


def _refuse_conflicts(parsed: ParsedSheet) -> None:
    """Refuse a row that fills columns on both sides of a conflict, with one message for each conflict."""
    for left, right in parsed.sheet.conflicts:
        clash = parsed.given(*left) & parsed.given(*right)
        for second in right:
            for first in left:
                here = clash & parsed.given(first) & parsed.given(second)
                text = f"{first} and {second} are both given, and only one can be used. Clear one of them."
                parsed.error(here, second, text, code="row.conflicting-values")
                clash &= ~here


def _require(parsed: ParsedSheet, names: tuple[str, ...], among: Mask) -> None:
    """Refuse the rows `among` that give none of `names`. A column that is missing altogether gets one message."""
    forms = [column.name for column in parsed.sheet.other_forms if column.instead_of[0] in names]
    missing = among & ~parsed.given(*names, *forms)
    present = [name for name in names if name in parsed.letters]
    if not missing.any():
        return
    if parsed.misspelt.intersection(names):  # the header has its error
        parsed.faulty |= missing
    elif not present and missing.all():
        wanted = listing(parsed.sheet[name].header for name in names)
        parsed.log.add(
            "error",
            parsed.title,
            parsed.header_cell,
            f"This sheet has no {wanted} column. Add it.",
            code="sheet.missing-column",
        )
        parsed.faulty[:] = True
    elif names[0] == parsed.sheet.columns[0].name:
        parsed.error(
            missing,
            names[0],
            f"This row has data but no {names[0]}. Fill it in, or delete the row.",
            code="row.no-name",
        )
    else:
        remedy = "Fill it in." if len(names) == 1 else "Fill in one of them."
        parsed.error(missing, (*present, *names)[0], f"{listing(names)} is missing. {remedy}", code="row.missing-value")


def _drop_agreeing(network: ParsedWorkbook, parsed: ParsedSheet) -> None:
    """Compare the values that a row gives in two forms, as data sheets often do, and keep only the first."""

    def compare(first: str, second: str, implied: np.ndarray, tolerance: float = AGREEMENT) -> None:
        both = ~np.isnan(parsed[second]) & ~np.isnan(implied)
        text = f"{second} is {{typed:g}}, but {first} makes it {{implied:.4g}}. Correct one of them, or clear it."
        differ = both & ~np.isclose(parsed[second], implied, rtol=tolerance, atol=0)
        parsed.error(differ, second, text, code="row.values-disagree", typed=parsed[second], implied=implied)
        parsed.clear(second, both)

    def ratio(top: str, bottom: str) -> np.ndarray:
        return np.asarray(np.where(parsed.basis(top) == parsed.basis(bottom), parsed[top] / parsed[bottom], np.nan))

    name = parsed.sheet.name
    if name == "Sources":
        compare("Isc3", "Ssc", np.sqrt(3) * network.kv(parsed) * parsed["Isc3"])
        compare("R1", "X/R", ratio("X1", "R1"))
        compare("R0", "X0/R0", ratio("X0", "R0"))
    if name in ("Generators", "Motors"):
        compare("R", "X/R", ratio("Xd''", "R"))
    if name == "Motors":
        compare("kW", "hp", parsed["kW"] / 0.7457, 0.05)  # catalogue sizes pair 110 kW with 150 hp
        compare("Xd''", "Locked rotor", np.where(parsed.basis("Xd''") == "pu", 1 / parsed["Xd''"], np.nan), 0.05)
    if name == "Transformers":
        compare("R", "X/R", np.sqrt(ratio("Z", "R") ** 2 - 1))
        compare("R0", "X0/R0", np.sqrt(ratio("Z0", "R0") ** 2 - 1))
