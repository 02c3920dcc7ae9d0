"""The appendices: inputs, their conversion to per unit, assumptions with their cells, and self-checks."""

import cmath
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from pipeline.messages import Message
from pipeline.report import tables
from pipeline.report.document import Block, Heading, Paragraph
from pipeline.report.tables import Column, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import Row, impedance, polar, rectangular, significant
from pipeline.workbook import schema
from pipeline.workbook.sheets.common import COUNT_COLUMNS
from pipeline.workbook.sheets.declarations import NUMERIC
from pipeline.workbook.sheets.equivalents import EQUIVALENT, STAGES
from pipeline.workbook.tables import Cells, Entered, Table

_INPUT_ROWS = tables.Length(60, 12)
_WITH_TYPES = ("Lines", "Transformers")


def _number(value: Any, column: schema.Column) -> str:
    if not cmath.isfinite(value):
        return column.endless if cmath.isinf(value) else ""
    is_phasor = column.kind == "complex" and column.dimension in ("voltage", "current") and value.imag
    return polar(value, 6, 2) if is_phasor else rectangular(complex(value))


def _number_column(column: schema.Column, entered: Entered) -> Column | None:
    used = set(entered.units[~np.isnan(entered.numbers)])

    def cell(row: Row) -> str:
        number = entered.numbers[row["position"]]
        unit = entered.units[row["position"]] if len(used) > 1 and cmath.isfinite(number) else ""
        return f"{_number(number, column)} {unit}".strip().replace("ohm", "Ω")

    name, unit = column.name, min(used) if len(used) == 1 else ""
    heading = (
        f"{name} [{unit.replace('ohm', 'Ω')}]" if unit and unit.casefold() not in name.casefold().split() else name
    )
    return Column(heading, cell) if used else None


def _without_types(sheet: Table, typed: list[Cells]) -> Table:
    """The reader has filled each row's blank words from its type."""
    if not typed or not sheet.given("Type").any():
        return sheet
    own = {
        each.column: each.rows[[pd.notna(cell) and str(cell).strip() != "" for cell in each.cells]] for each in typed
    }
    for column in schema.SHEETS[sheet.sheet].columns:
        if sheet[column.name].dtype == object and column.name != "Type":
            inherited = sheet.given("Type") & ~np.isin(sheet.rows, own.get(column.name, ()))
            sheet = sheet.with_values(column.name, inherited & sheet.given(column.name), "")
    return sheet


def _word_column(column: schema.Column, sheet: Table) -> Column | None:
    name = column.name
    if (sheet.sheet, name) == ("Scenarios", "In service"):
        return Column(name, lambda row: "" if row["Column"] else "yes" if row[name] else "no", True)
    if column.kind == "yes/no":
        shown = column.required or (sheet[name] != column.value).any() or name == "Closed"
        return Column(name, lambda row: "yes" if row[name] else "no", True) if shown else None
    return text(name, name) if name not in ("Notes", "Sheet") and sheet.given(name).any() else None


def inputs(study: StudyView) -> Iterator[Block]:
    yield Heading("Input data", appendix=True)
    yield Paragraph(
        "The values as entered, each in the unit it was read in. A blank cell was blank in the workbook, and a column "
        "that is blank throughout is left out. A row that names a type takes its blanks from that type."
    )
    equipment = study.results.equipment
    for name, declared in schema.SHEETS.items():
        sheet, entered = equipment[name], equipment.entered.get(name, {})
        if name in _WITH_TYPES:
            sheet = _without_types(sheet, equipment.typed.get(name, []))
        columns = [
            _number_column(column, entered[column.name]) if column.name in entered else _word_column(column, sheet)
            for column in declared.columns
            if column.name in entered or column.kind not in NUMERIC
            # An equivalent's impedances in the study's other networks would fill pages.
            if name != EQUIVALENT.name or column.name.partition(" ")[2] not in STAGES
        ]
        if len(sheet):
            frame = sheet.frame.assign(position=range(len(sheet)))
            yield tabulate(sheet.title, frame, list(filter(None, columns)), sheet.title, _INPUT_ROWS)


def _conversion(base_mva: float) -> Callable[[Row], str]:
    def cell(row: Row) -> str:
        entered = rectangular(complex(row["r"], row["x"]), 5)
        entered = f"({entered})" if " " in entered else entered
        mva, kv = significant(base_mva), significant(row["base_kv"])
        if row["unit"] == "ohm":
            return f"{entered} Ω × {mva} / {kv}²"
        voltages = f" × ({significant(row['rated_kv'])} / {kv})²" * (row["rated_kv"] != row["base_kv"])
        return f"{entered} pu × {mva} / {significant(row['rated_mva'])}{voltages}"

    return cell


def _element(row: Row) -> str:
    return f"{row['element']} ({row['kind']})"


def per_unit(study: StudyView) -> Iterator[Block]:
    table, base_mva = study["conversions"], study.settings["Base MVA"]
    if table.empty:
        return
    yield Heading("Conversion to per unit", appendix=True)
    corrected = {
        "ANSI": " The sequence networks show the machines after the first-cycle multipliers.",
        "IEC": " The sequence networks show the values after the voltage and correction factors.",
    }
    kinds = set(table["kind"])
    remarks = {
        " A line in per unit is on the base MVA, times its number of parallel circuits.": (
            (table["kind"] == "line") & (table["unit"] != "ohm")
        ).any(),
        " A motor's MVA is its electrical input, times its Quantity.": "motor" in kinds,
        " A row of several like units is converted as a whole.": any(
            (study.equipment[sheet]["Quantity"] > 1).any() for sheet in COUNT_COLUMNS.keys() - {"Lines", "Motors"}
        ),
        " A two-winding transformer is referred to its LV bus; a sequence network may draw it on the other side of its "
        "ratio.": "transformer" in kinds,
    }
    yield Paragraph(
        "An impedance in ohms is multiplied by base MVA / base kV², and one in per unit of its own rating by "
        "(base MVA / rated MVA) × (rated kV / base kV)²."
        f"{''.join(text for text, applies in remarks.items() if applies)}{corrected.get(study.method, '')}"
    )
    if "worked_out" in study.results.tables:
        columns = [
            text("element"),
            Column("Typed in", lambda row: f"{row['sheet']}!{row['cell']}", True),
            text("working"),
        ]
        caption = "Values worked out from the forms in which they were typed"
        yield tabulate(caption, study.results["worked_out"], columns, "worked_out", tables.Length(150, 30))
    if study.results.networks[study.scenario].phased:
        yield Paragraph(
            "For a line of one or two phases, Z1 and Z0 stand for its mean self impedance, (2 Z1 + Z0) / 3, and its "
            "mutual impedance, (Z0 − Z1) / 3."
        )
    if len(table) <= tables.SCREEN_ROWS:  # equal quantities of one element, as Z1 and Z2 often are, share a row
        table = table.assign(**{part: [float(f"{value:.12g}") for value in table[part]] for part in "rx"})
        keys = ["kind", "element", "r", "x", "unit", "factor"]
        quantities = table.groupby(keys, sort=False, dropna=False)["quantity"].transform(", ".join)
        table = table.assign(quantity=quantities).drop_duplicates(keys)
    columns = [
        Column("Element", lambda row: f"{_element(row)}: {row['quantity']}", True),
        Column("Conversion", _conversion(base_mva), True),
        Column(f"Per unit on {base_mva:g} MVA", lambda row: rectangular(impedance(row), 5)),
    ]
    caption = f"Impedances on the common base{study.in_scenario()}"
    yield tabulate(caption, table, columns, "conversions", tables.Length(150, 30))
    columns = [
        Column("Element", _element, True),
        text("sequence"),
        text("branch"),
        text("from_node", "From"),
        text("to_node", "To"),
        Column("Z [pu]", lambda row: rectangular(impedance(row), 5)),
        tables.number("ratio"),
        tables.number("shift_deg"),
    ]
    yield tabulate("Every branch as solved", study["per_unit"], columns, "per_unit", tables.SCREEN_ONLY)


def messages(found: list[Message]) -> Iterator[Block]:
    groups = {level: [message for message in found if message.level == level] for level in ("warning", "assumption")}
    if present := [f"{level}s" for level, group in groups.items() if group]:
        yield Heading(" and ".join(present).capitalize(), appendix=True)
    columns = [text("sheet"), text("cell"), text("item"), text("text", "Message")]
    for level, group in groups.items():
        table = pd.DataFrame([vars(message) for message in group], columns=["sheet", "cell", "item", "text"])
        rank = -table.groupby("text").cumcount(), "one of each kind first"
        caption = f"{level.capitalize()}s, each with its cell"
        yield tabulate(caption, table, columns, "messages", tables.Length(150, 60), rank=rank)


def notes(study: StudyView) -> Iterator[Block]:
    return messages(study.results.messages)


def self_checks(study: StudyView) -> Iterator[Block]:
    yield Heading("Self-checks", appendix=True)
    table = study.results["self_checks"].sort_values("relative_error", ascending=False, na_position="first")
    columns = [
        text("check"),
        *([text("scenario", "Worst scenario")] if len(study.scenarios) > 1 else []),
        Column("Relative error", lambda row: f"{row['relative_error']:.1e}"),
        Column("Limit", lambda row: f"{row['limit']:.0e}"),
        text("verdict"),
    ]
    note = "They show that the equations were solved, not that the input data are right."
    worst = table.drop_duplicates("check").sort_values("check", ascending=False)
    yield tabulate(
        "Checks computed on this run", worst, columns, "self_checks", mark=lambda row: row["verdict"], note=note
    )
