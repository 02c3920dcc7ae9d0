"""The Study sheet, where a row is a setting and its label plays the part of a header."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.messages import Log, Message
from pipeline.workbook.files.grid import Broken, Grid
from pipeline.workbook.locating.column_names import Header, is_descriptive, setting_vocabulary, with_units
from pipeline.workbook.locating.header_rows import Heading, find_heading, is_number
from pipeline.workbook.notation import units
from pipeline.workbook.notation.numerals import Evidence
from pipeline.workbook.notation.spelling import NOTHING, as_text
from pipeline.workbook.parsing import cells
from pipeline.workbook.parsing.column_values import Problem
from pipeline.workbook.schema import FORMAT_VERSION, SETTINGS, STUDY
from pipeline.workbook.sheets.declarations import NUMERIC, Column
from pipeline.workbook.tables import Entered, Settings

# With no space after it, a comma is a decimal one.
_TWO_VALUES = re.compile(r"(\d+(?:\.\d+)?)(?: ?(?:ohms?|[ΩΩ]))?(?:, | ?[;/&] ?| and )(\d+(?:\.\d+)?)( ?[^\d\s.,;]*)")


def read_settings(grid: Grid | None, log: Log, evidence: Evidence) -> Settings:
    values: dict[str, Any] = {name: setting.value for name, setting in SETTINGS.items()}
    values |= {f"{name} basis": "ohm" for name, setting in SETTINGS.items() if units.has_basis(setting)}
    places: dict[str, str] = {}
    given: set[str] = set()
    entered: dict[str, Entered] = {}
    held: dict[str, Log] = {}
    if grid:
        rows = _rows(grid, log)
        numbers = [grid.cells[row, at] for row, at, header in rows if header.column.kind in NUMERIC]
        evidence = Evidence([numbers], evidence)
        for row, at, header, cell in _with_cells(grid, rows):
            name, place = header.column.name, grid.cell(row, at)
            told = held.setdefault(name, Log()) if header.column.on_demand else log
            found, typed = _read(grid, row, at, cell, header, told, evidence)
            if name in given and found and any(values[key] != value for key, value in found.items()):
                told.add("error", grid.title, place, f"{name} is set twice, here and in {places[name]}. Keep one.")
            elif name not in given:
                places[name] = place
                values |= found
                given |= {name} if found else set()
                entered |= {name: typed} if typed else {}
    values["Paper"] = values["Paper"] or ("Letter" if values["Frequency"] == 60 else "A4")
    version = values["Format version"] = int(values["Format version"])
    problems: dict[str, list[Message]] = {name: list(messages) for name, messages in held.items()}
    settings = Settings(grid.title if grid else STUDY.name, values, places, frozenset(given), entered, problems)
    if version > FORMAT_VERSION:
        text = f"This workbook has format version {version}, and this faultstudy reads up to {FORMAT_VERSION}."
        settings.tell(log, "error", "Format version", f"{text} Upgrade faultstudy.")
    if 0 < abs(values["Impedance tolerance"]) < 0.5:
        settings.tell(log, "warning", "Impedance tolerance", "This looks like a fraction. Type 7.5 for 7.5 %.")
    if values["LV tolerance"] not in (6, 10):
        settings.tell(log, "warning", "LV tolerance", "IEC 60909 has voltage factors for 6 % and 10 % only.")
    return settings


def _with_cells(grid: Grid, rows: list[tuple[int, int, Header]]) -> Iterator[tuple[int, int, Header, Any]]:
    """A Fault R of `0, 40` is two settings: bolted, and 40 ohm for the minimum."""
    for row, at, header in rows:
        cell = grid.cells[row, at]
        if header.column.name == "Fault R" and type(cell) is str and (pair := _TWO_VALUES.fullmatch(cell.strip())):
            low, high = sorted(pair.group(1, 2), key=float)
            yield row, at, header, low + pair[3]
            yield row, at, replace(header, column=SETTINGS["Minimum fault R"]), high + pair[3]
        else:
            yield row, at, header, cell


def _read(
    grid: Grid, row: int, at: int, cell: Any, header: Header, log: Log, evidence: Evidence
) -> tuple[dict[str, Any], Entered | None]:
    name, place = header.column.name, grid.cell(row, at)
    parsed = cells.parse(header.column, np.array([cell], object), header.unit, evidence, False)
    if header.problem and parsed.given[0]:
        parsed.problems = [Problem(0, "error", header.problem, "header.unit")]
    if header.doubt and parsed.given[0]:
        parsed.problems.append(Problem(0, "warning", header.doubt, "guessed.header-unit"))
    for text in parsed.workings.values():
        log.show(grid.title, place, text)
    for problem in parsed.problems:
        log.add(problem.level, grid.title, place, problem.text, code=problem.code)
    if not parsed.given[0] or parsed.errors:
        return {}, None
    basis = {} if parsed.basis is None else {f"{name} basis": str(parsed.basis[0])}
    return {name: parsed.values.tolist()[0], **basis}, parsed.entered


def _rows(grid: Grid, log: Log) -> list[tuple[int, int, Header]]:
    """Each setting with the row and column of its value. The Setting and Value header is optional."""
    known = setting_vocabulary()
    texts = [[as_text(cell) for cell in row] for row in grid.cells]
    heading = find_heading(grid, STUDY)
    places = {header.column.name: at for at, header in reversed(heading.headers.items())} if heading else {}
    counts = np.array([[bool(known.match(text)) for text in row] for row in texts]).sum(axis=0)
    label = places.get("Setting", int(counts.argmax()))
    value = places.get("Value", label + 1)
    if value >= len(grid.columns) and counts.any():
        log.add("warning", grid.title, grid.cell(0, label), "The settings have no column of values, so none is set.")
    found = []
    for row, cell_texts in enumerate(texts):
        if heading and row in heading.rows:
            continue
        text, header = cell_texts[label], known.match(cell_texts[label])
        filled = [at for at, cell in enumerate(grid.cells[row]) if cell not in NOTHING]
        for at in filled:
            other = known.match(cell_texts[at]) if at != label and (at != value or not heading) else None
            if other and other.exact and not _may_be_note(other.column) and at != places.get("Notes"):
                said = f"{other.column.name} is outside the column of settings, so it is not read."
                log.add("error", grid.title, grid.cell(row, at), f"{said} Give each setting a row: name, then value.")
        if header and value < len(cell_texts):
            after_label = {at: grid.cells[row, at] for at in filled if at > label}
            if value not in filled and _has_stray_value(header, after_label, value, heading):
                said = f"{header.column.name} is blank here, so its default is used. Move its value to this cell."
                log.add("warning", grid.title, grid.cell(row, value), said)
            found.append((row, value, _with_unit(header, cell_texts, value, places)))
        elif not header and value in filled and (not heading or row >= heading.rows.stop or known.near(text)):
            _report_unknown(grid, row, label, log)
        elif not header and len(filled) == 1 and known.match(re.split("[:=,;]", text)[0]):
            said = "This setting is not read. Put its name in this cell and its value in the next."
            log.add("warning", grid.title, grid.cell(row, label), said)
    return found


def _may_be_note(setting: Column) -> bool:
    return setting.kind in ("text", "date") or setting.on_demand


def _with_unit(header: Header, texts: list[str], value: int, places: dict[str, int]) -> Header:
    """`header` with the unit in the Unit column, or else beside the value. One under Notes sets nothing."""
    if "Unit" in places:
        return with_units(header, [texts[places["Unit"]]])
    beside = with_units(header, filter(units.is_unit, texts[value + 1 : value + 2]))
    if places.get("Notes") != value + 1:
        return beside
    used = header.unit or units.own_unit(header.column)
    if beside.unit in (None, used):
        return header
    doubt = f"The unit under Notes is not read, so {header.column.name} is in {used.name}. Type it after the value."
    return replace(header, doubt=doubt)


def _has_stray_value(header: Header, filled: dict[int, Any], value: int, heading: Heading | None) -> bool:
    """`filled` has the cells to the right of a setting whose value is blank."""
    if not heading:
        return bool(filled)
    if any(at < value and at not in heading.headers for at in filled):
        return True
    # The columns after Value may hold help and defaults, and any help would pass for a title.
    if value + 1 not in filled:
        return False
    if header.column.kind in ("text", "date"):
        return not heading.labels[value + 1]
    return _is_other_value(header, filled[value + 1])


def _is_other_value(header: Header, cell: Any) -> bool:
    """Whether the cell reads as a value of the setting, and not as its default."""
    parsed = cells.parse(header.column, np.array([cell], dtype=object), header.unit, Evidence([]), False)
    if parsed.errors:
        return is_number(cell)
    return bool(parsed.given[0] and parsed.values[0] != header.column.value)


def _report_unknown(grid: Grid, row: int, at: int, log: Log) -> None:
    label, place = grid.cells[row, at], grid.cell(row, at)
    text = as_text(label)
    near = setting_vocabulary().near(text)
    if isinstance(label, Broken):
        log.add("error", grid.title, place, f"This setting's name {label.reason}.")
    elif not text:
        log.add("error", grid.title, place, "This row has a value but no setting. Name the setting, or clear the row.")
    elif near and not text.startswith("#"):
        said = f"'{text}' is not a setting. Did you mean {near.name}? Correct it, or start it with # to leave it out."
        log.add("warning" if _may_be_note(near) else "error", grid.title, place, said)
    elif not is_descriptive(text):
        said = f"'{text}' is not a setting, so it is not read. Start it with # if that is as meant."
        log.add("warning", grid.title, place, said)
