"""Reads the Study sheet, where each row is a setting and its label plays the part of a header."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from pipeline.messages import AliasChoice, Log, Message
from pipeline.workbook.aliases.cell_texts import meant, texts_for
from pipeline.workbook.aliases.offering import with_meanings_offered
from pipeline.workbook.aliases.rows import IGNORE
from pipeline.workbook.files.grid import Grid, UnusableCell
from pipeline.workbook.locating import best_guesses, remarks
from pipeline.workbook.locating.column_names import Header, setting_vocabulary, with_units
from pipeline.workbook.locating.header_rows import HeaderBlock, find_heading, header_cell, is_number
from pipeline.workbook.locating.left_out_columns import LEAVE_OUT
from pipeline.workbook.locating.unread_columns import bears_on_currents
from pipeline.workbook.notation import units
from pipeline.workbook.notation.numerals import DecimalMarkEvidence
from pipeline.workbook.notation.spelling import NOTHING, as_text
from pipeline.workbook.parsing import cells
from pipeline.workbook.parsing.bare_numbers import guess_of
from pipeline.workbook.parsing.column_values import Problem
from pipeline.workbook.schema import FORMAT_VERSION, SETTINGS, STUDY
from pipeline.workbook.sheets.declarations import NUMERIC, Column
from pipeline.workbook.tables import Entered, Settings

_HELP_HEADER = re.compile(r"default|help|example|typical|range|limit|allowed|options|choices", re.IGNORECASE)
# With no space after it, a comma is a decimal one.
_TWO_VALUES = re.compile(r"(\d+(?:\.\d+)?)(?: ?(?:ohms?|[ΩΩ]))?(?:, | ?[;/&] ?| and )(\d+(?:\.\d+)?)( ?[^\d\s.,;]*)")


class _Row(NamedTuple):
    """A setting that has a row of Study."""

    label: str  # as typed
    header: Header
    cell: Any  # its value, as typed
    place: str  # of that cell


@dataclass
class _Found:
    """The settings, while they are read."""

    values: dict[str, Any]
    places: dict[str, str] = field(default_factory=dict)
    given: set[str] = field(default_factory=set)
    entered: dict[str, Entered] = field(default_factory=dict)
    held: dict[str, Log] = field(default_factory=dict)


def read_settings(grid: Grid | None, log: Log, evidence: DecimalMarkEvidence) -> Settings:
    """Read the settings from the Study sheet, if there is one, and give every other setting its default."""
    found = _Found({name: setting.value for name, setting in SETTINGS.items()})
    values = found.values
    values |= {f"{name} basis": "ohm" for name, setting in SETTINGS.items() if units.has_basis(setting)}
    if grid:
        rows = _find_rows(grid, log)
        numbers = [row.cell for row in rows if row.header.column.kind in NUMERIC]
        evidence = DecimalMarkEvidence([numbers], evidence, grid.separator == ";")
        for row in _with_pairs_split(rows):
            column = row.header.column
            _store_setting(
                found, grid, row, found.held.setdefault(column.name, Log()) if column.on_demand else log, evidence
            )
    values["Paper"] = values["Paper"] or ("Letter" if values["Frequency"] == 60 else "A4")
    values["Format version"] = int(values["Format version"])
    held = {name: list(messages) for name, messages in found.held.items()}
    title, aliases = (grid.title, grid.aliases) if grid else (STUDY.name, ())
    settings = Settings(title, values, found.places, frozenset(found.given), found.entered, held, aliases)
    _check(settings, log)
    return settings


def _check(settings: Settings, log: Log) -> None:
    if (version := settings["Format version"]) > FORMAT_VERSION:
        text = f"This workbook has format version {version}, and this faultstudy reads up to {FORMAT_VERSION}."
        settings.log_messages(
            log, "error", "Format version", f"{text} Upgrade faultstudy.", code="settings.later-format"
        )
    if 0 < abs(settings["Impedance tolerance"]) < 0.5:
        text = "This looks like a fraction. Type 7.5 for 7.5 %."
        settings.log_messages(log, "warning", "Impedance tolerance", text, code="settings.tolerance-as-fraction")
    if settings["LV tolerance"] not in (6, 10):
        text = "IEC 60909 has voltage factors for 6 % and 10 % only."
        settings.log_messages(log, "warning", "LV tolerance", text, code="settings.lv-tolerance")


def _store_setting(found: _Found, grid: Grid, row: _Row, log: Log, evidence: DecimalMarkEvidence) -> None:
    """Read one row into `found`. If its setting already has a different value, report that and keep the first."""
    name = row.header.column.name
    values, typed = _read_setting(grid, row, log, evidence)
    if name not in found.given:
        found.places[name] = row.place
        found.values |= values
        found.given |= {name} if values else set()
        found.entered |= {name: typed} if typed else {}
    elif any(found.values[key] != value for key, value in values.items()):
        text = f"{name} is set twice, here and in {found.places[name]}. Keep one."
        if row.header.column.added:
            log.add("warning", grid.title, row.place, f"{text} Until then the first is used.", code="not-read.setting")
        else:
            log.add("error", grid.title, row.place, text, code="settings.given-twice")


def _with_pairs_split(rows: list[_Row]) -> Iterator[_Row]:
    """Yield the rows, splitting a Fault R of `0, 40` into two settings: bolted, and 40 ohm for the minimum."""
    for row in rows:
        is_pair = row.header.column.name == "Fault R" and type(row.cell) is str
        if is_pair and (pair := _TWO_VALUES.fullmatch(row.cell.strip())):
            low, high = sorted(pair.group(1, 2), key=float)
            yield row._replace(cell=low + pair[3])
            yield row._replace(header=replace(row.header, column=SETTINGS["Minimum fault R"]), cell=high + pair[3])
        else:
            yield row


def _read_setting(
    grid: Grid, row: _Row, log: Log, evidence: DecimalMarkEvidence
) -> tuple[dict[str, Any], Entered | None]:
    """Parse a row's value and report its problems.

    Return the entries for `Settings.values`, and the number as typed.
    """
    header, column = row.header, row.header.column
    cell = meant(row.cell, texts_for(grid.aliases, row.label, column), column)
    parsed = cells.parse(column, np.array([cell], object), header.unit, evidence, False)
    if header.problem and parsed.given[0]:
        if column.added:
            text = f"{header.problem} Until then the row is taken for a note and not read."
            log.add("warning", grid.title, row.place, text, code="not-read.setting")
            return {}, None
        parsed.problems = [Problem(0, "error", header.problem, "header.unit")]
    if header.doubt and parsed.given[0]:
        parsed.problems.append(Problem(0, "warning", header.doubt, "guessed.header-unit"))
    for text in parsed.workings.values():
        log.show(grid.title, row.place, text)
    for problem in parsed.problems:
        message = Message(problem.level, grid.title, row.place, problem.text, code=problem.code)
        log.extend([with_meanings_offered(message, grid, row.label, row.cell, column)])
    if not parsed.given[0] or parsed.errors:
        return {}, None
    is_bare = parsed.unit_from is not None and parsed.unit_from[0] == "default" and not header.doubt
    if parsed.entered and is_bare:
        _report_guessed_unit(grid, row, parsed.entered, log)
    basis = {} if parsed.basis is None else {f"{column.name} basis": str(parsed.basis[0])}
    return {column.name: parsed.values.tolist()[0], **basis}, parsed.entered


def _report_guessed_unit(grid: Grid, row: _Row, entered: Entered, log: Log) -> None:
    if guess := guess_of(STUDY.name, grid.title, row.label, row.header, entered.numbers):
        log.add("warning", grid.title, row.place, guess.text, code="guessed.unit", alias=guess.alias)


def _find_columns(grid: Grid, heading: HeaderBlock | None, texts: list[list[str]], log: Log) -> dict[str, int]:
    """Locate Study's columns. With no header, Setting is the one that names the most settings, and Value the next."""
    known = setting_vocabulary(grid.aliases)
    places = {header.column.name: at for at, header in reversed(heading.headers.items())} if heading else {}
    counts = np.array([[bool(known.match(text)) for text in row] for row in texts]).sum(axis=0)
    label = places.setdefault("Setting", int(counts.argmax()))
    value = places.setdefault("Value", label + 1)
    if value >= len(grid.columns) and counts.any():
        text = "The settings have no column of values, so none is set."
        log.add("warning", grid.title, grid.cell(0, label), text, code="not-read.setting")
    return places


def _unread_code(setting: Column) -> str:
    """Return the code for a setting that was typed but not read. Unless it is mere text, that is an open item."""
    return "settings.stray-text" if setting.kind in ("text", "date") else "not-read.setting"


def _find_rows(grid: Grid, log: Log) -> list[_Row]:
    """Find each setting and its value. The Setting and Value header is optional."""
    known = setting_vocabulary(grid.aliases)
    texts = [[as_text(cell) for cell in row] for row in grid.cells]
    heading = find_heading(grid, STUDY)
    places = _find_columns(grid, heading, texts, log)
    label, value = places["Setting"], places["Value"]
    found = []
    for row, cell_texts in enumerate(texts):
        if (heading and row in heading.rows) or known.is_ignored(cell_texts[label]):
            continue
        _report_misplaced(grid, row, places, bool(heading), log)
        if not (header := known.match(cell_texts[label])):
            _report_other_row(grid, row, places, heading, log)
        elif value < len(cell_texts):
            after_label = {at: cell for at, cell in enumerate(grid.cells[row]) if at > label and cell not in NOTHING}
            if value not in after_label and _has_stray_value(header, after_label, value, heading):
                advice = f"{header.column.name} is blank here, so its default is used. Move its value to this cell."
                log.add("warning", grid.title, grid.cell(row, value), advice, code=_unread_code(header.column))
            header = _with_unit(header, cell_texts, value, places)
            found.append(_Row(cell_texts[label], header, grid.cells[row, value], grid.cell(row, value)))
    if heading:
        _report_other_columns(grid, heading, places, log)
    return found


def _report_misplaced(grid: Grid, row: int, places: dict[str, int], has_header: bool, log: Log) -> None:
    """Report a setting's name that stands outside the column of settings."""
    expected = (places["Setting"], places.get("Notes"), places["Value"] if has_header else None)
    for at, cell in enumerate(grid.cells[row]):
        other = None if at in expected else setting_vocabulary(grid.aliases).match(as_text(cell))
        if other and other.exact and not _may_be_note(other.column):
            text = f"{other.column.name} is outside the column of settings, so it is not read."
            text += " Give each setting a row: name, then value."
            if other.column.added:
                log.add("warning", grid.title, grid.cell(row, at), text, code="not-read.setting")
            else:
                log.add("error", grid.title, grid.cell(row, at), text, code="settings.misplaced")


def _report_other_row(grid: Grid, row: int, places: dict[str, int], heading: HeaderBlock | None, log: Log) -> None:
    """Account for a row whose label is no setting."""
    known, label, value = setting_vocabulary(grid.aliases), places["Setting"], places["Value"]
    text = as_text(grid.cells[row, label])
    filled = [at for at, cell in enumerate(grid.cells[row]) if cell not in NOTHING]
    if value in filled and (not heading or row >= heading.rows.stop or known.near(text)):
        _report_unknown(grid, row, label, grid.cells[row, value], log)
    elif len(filled) == 1 and (header := known.match(re.split("[:=,;]", text)[0])):
        advice = "This setting is not read. Put its name in this cell and its value in the next."
        log.add("warning", grid.title, grid.cell(row, label), advice, code=_unread_code(header.column))


def _report_other_columns(grid: Grid, heading: HeaderBlock, places: dict[str, int], log: Log) -> None:
    """Report a second column of values, such as one for another case. One of defaults or limits only describes."""
    for at, label in enumerate(heading.labels):
        typed = [cell for cell in grid.cells[heading.rows.stop :, at] if is_number(cell) or remarks.is_quantity(cell)]
        if (
            at in places.values()
            or not label
            or not typed
            or _HELP_HEADER.search(label)
            or remarks.is_descriptive(label)
        ):
            continue
        text = (
            f"The column '{label}' is not read: a setting has one value. For another case, use Scenarios. {LEAVE_OUT}"
        )
        alias = AliasChoice(grid.title, label, means=(IGNORE, "Value"))
        log.add("warning", grid.title, header_cell(grid, heading, at), text, code="not-read.column", alias=alias)


def _may_be_note(setting: Column) -> bool:
    return setting.kind in ("text", "date") or setting.on_demand


def _with_unit(header: Header, texts: list[str], value: int, places: dict[str, int]) -> Header:
    """Return `header` with the unit from the Unit column, or else from beside the value.

    One under Notes sets nothing.
    """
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


def _has_stray_value(header: Header, filled: dict[int, Any], value: int, heading: HeaderBlock | None) -> bool:
    """Whether a blank setting's value seems to stand in the wrong column. `filled` has the cells to its right."""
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
    parsed = cells.parse(header.column, np.array([cell], dtype=object), header.unit, DecimalMarkEvidence([]), False)
    if parsed.errors:
        return is_number(cell)
    return bool(parsed.given[0] and parsed.values[0] != header.column.value)


def _report_unknown(grid: Grid, row: int, at: int, value: Any, log: Log) -> None:
    """Report a row that has a value, but whose label is missing, broken or no setting."""
    label, place = grid.cells[row, at], grid.cell(row, at)
    text = as_text(label)
    if isinstance(label, UnusableCell):
        log.add("error", grid.title, place, f"This setting's name {label.reason}.", code="settings.no-name")
    elif not text:
        advice = "This row has a value but no setting. Name the setting, or clear the row."
        log.add("error", grid.title, place, advice, code="settings.no-name")
    elif not text.startswith("#"):
        _report_unknown_label(grid.title, place, text, value, log)


def _report_unknown_label(title: str, place: str, text: str, value: Any, log: Log) -> None:
    """Report a label that is no setting, as misspelt or as not read, unless the row only describes."""
    near = setting_vocabulary().near(text)
    alias = best_guesses.for_header(title, text, [value], setting_vocabulary(), ())
    describes = remarks.is_descriptive(text, [value]) or remarks.holds_identifiers(text, [value])
    if near:
        advice = f"'{text}' is not a setting. Did you mean {near.name}? Correct it, or start it with # to leave it out."
        if not _may_be_note(near):
            log.add("error", title, place, advice, code="settings.misspelt", alias=alias)
        else:
            code = "not-read.setting" if near.name == "Letter buses" else _unread_code(near)
            log.add("warning", title, place, advice, code=code, alias=alias)
    elif not describes and not (remarks.cells_describe([value]) and not bears_on_currents(text, ())):
        advice = (
            f"'{text}' is not a setting, so it is not read. If it bears on the study, give it a setting's name, or "
            "say on Aliases which it is. If it only describes, start it with #."
        )
        log.add("warning", title, place, advice, code="not-read.setting", alias=alias)
