"""Finds the further errors of rows that the reader has refused, so that one run lists all of a row's errors.

Such a row is left out of the study, and so would meet the checks of its conversion to per unit only in the next run.
Here it is converted for those checks alone. A cell that could not be read is NaN, for which every comparison is false.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.equipment import line_library, machines, single_phase, sources, transformer_rows, transformers
from pipeline.equipment.context import Context
from pipeline.messages import Log, Message
from pipeline.workbook.notation.vector_group import parse
from pipeline.workbook.tables import InputTables, Table

# The errors that say a value is missing. It may be there, in a cell that could not be read.
_MISSING = {
    "machines.reactance-missing": ("Xd'", "Xd"),
    "motors.synchronous-needs-reactance": ("Xd''", "Locked rotor", "LRA", "Code letter", "MVA", "kW", "hp", "Bus"),
}


def _transformers(table: Table, context: Context) -> None:
    table = transformer_rows.three_phase(table)
    deltas = "Dd0d0" if table.sheet == "Transformers 3W" else "Dd0"
    sound = [bool(group) and len(parse(group)) == len(parse(deltas)) for group in table["Vector group"]]
    transformers.read(table.with_values("Vector group", ~np.array(sound, bool), deltas), context)


_CONVERSIONS: dict[str, Callable[[Table, Context], object]] = {
    "Sources": sources.read,
    "Generators": machines.read_generators,
    "Motors": machines.read_motors,
    "Transformers": _transformers,
    "Transformers 3W": _transformers,
    "Transformers 1PH": single_phase.check_impedances,
}


def _refused(table: Table) -> Table:
    return table.select(table.faulty & table["In service"])


def _errors_of_lines(equipment: InputTables, context: Context) -> list[Message]:
    """Find the errors in the conductor names of refused lines. A name's meaning needs the line's voltage."""
    lines, tables = _refused(equipment["Lines"]), equipment.tables
    if tables["Conductors"].faulty.any() or tables["Constructions"].faulty.any():
        return []
    lines = lines.select(np.isfinite(context.kv[context.bus(lines, "From bus")]))
    uncoupled = tables["Mutuals"].select(np.empty(0, np.intp))
    line_library.filled(tables | {"Lines": lines, "Mutuals": uncoupled}, equipment, context)
    letters = {lines.letters.get(column) for column in ("Conductor", "Construction", "Neutral")}
    return [error for error in context.log.errors if error.cell.rstrip("0123456789") in letters]


def _errors(equipment: InputTables, reported: set[tuple[str, str]]) -> Iterator[Message]:
    """Convert the refused rows and yield their errors, except those that follow from a cell already `reported`."""
    buses = equipment["Buses"].select(~equipment["Buses"].faulty)
    # A bus that is not found has the index -1, and so no voltage.
    context = Context(equipment.settings, pd.Index(buses.names, dtype=object), np.append(buses["kV"], np.nan), Log())
    for sheet, convert in _CONVERSIONS.items():
        if not len(table := _refused(equipment[sheet])):
            continue
        log = Log()
        convert(table, replace(context, log=log))
        for error in log.errors:
            row = error.cell.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")
            sources_of_value = (table.letters.get(column, "") + row for column in _MISSING.get(error.code, ()))
            if not any((table.title, cell) in reported for cell in sources_of_value):
                yield error
    yield from _errors_of_lines(equipment, context)


def check_refused_rows(equipment: InputTables, log: Log) -> None:
    """Log the errors of refused rows at cells that have none yet."""
    reported = {(message.sheet, message.cell) for message in equipment.messages if message.level == "error"}
    if not reported:
        return
    with np.errstate(all="ignore"):
        found = list(_errors(equipment, reported))
    log.extend(error for error in found if (error.sheet, error.cell) not in reported)
