"""Which cell or setting each Column and Value of Scenarios stands for."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipeline.workbook.aliases.cell_texts import meant, texts_for
from pipeline.workbook.aliases.rows import Alias
from pipeline.workbook.checks.references import Network
from pipeline.workbook.files.grid import Broken, Shown
from pipeline.workbook.locating.column_names import Header, Vocabulary, setting_vocabulary, vocabulary
from pipeline.workbook.locating.header_rows import is_number
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.notation import units
from pipeline.workbook.notation.numerals import CellError
from pipeline.workbook.notation.spelling import NOTHING, as_text, listing, name_key, nearest, quoted, word_key
from pipeline.workbook.parsing.parsed_sheet import ParsedSheet
from pipeline.workbook.schema import SHEETS, STUDY
from pipeline.workbook.sheets.common import SCENARIO_ELEMENTS
from pipeline.workbook.sheets.declarations import NUMERIC
from pipeline.workbook.tables import Change, Settings

_ONE_STUDY = "Run the other as a workbook of its own, and see the difference with `faultstudy compare`."
_WHOLE_REPORT = "It is set once for the whole report, on Study."
# Those of the title block are fixed too.
FIXED_SETTINGS = {
    **dict.fromkeys(("Method", "Frequency", "Base MVA"), _ONE_STUDY),
    **dict.fromkeys(("Marginal duty", "Case depth", "Paper", "Report", "Format version"), _WHOLE_REPORT),
    **dict.fromkeys(("Coordination margin", "Label stock"), _WHOLE_REPORT),
}
_SHEETS = tuple(name for name in SHEETS if name not in ("Scenarios", "Phasors"))
_CLEARS = ("blank", "default")


@dataclass(frozen=True)
class Edit:
    """A change, as a header and the cell to put under it."""

    change: Change
    header: Header
    cell: Any  # "" clears the value


class _Refusal(CellError):
    def __init__(self, column: str, text: str) -> None:
        super().__init__(text)
        self.column = column


def find_edits(network: Network, layouts: Mapping[str, Layout], settings: Settings) -> list[Edit]:
    """Also spells each such row's Element, Sheet, Column and Value in full."""
    rows = network["Scenarios"]
    # A workbook from before there were such columns may keep its own remarks under them.
    remarks = rows.given("In service") & rows.given("Column", "Value")
    text = "Column and Value are not read in a row that sets In service. To change a value, give it a row of its own."
    rows.warn(remarks, "Column" if "Column" in rows.letters else "Value", text, code="not-read.scenario-value")
    for column in ("Column", "Value"):
        rows.clear(column, remarks)
    changing = rows.given("Column")
    rows["In service"][changing] = False  # such a row puts nothing in service
    edits: dict[tuple[str, str, int, str], Edit] = {}
    for row in np.flatnonzero(changing & ~rows.faulty).tolist():
        try:
            edit = _edit(network, layouts, settings, row)
        except _Refusal as refusal:
            rows.tell("error", refusal.column, {row: str(refusal)}, code=f"scenarios.bad-{refusal.column.lower()}")
            continue
        change = edit.change
        first = edits.setdefault((change.scenario, change.sheet, change.row, change.column), edit).change
        if first.value.casefold() != change.value.casefold():
            text = f"{first.cell} gives {change.column} another value in this scenario. Keep one of the two rows."
            rows.tell("error", "Value", {row: text}, code="scenarios.two-values")
        spelled = {"Element": change.element, "Sheet": change.sheet, "Column": change.column, "Value": change.value}
        if edit.header.inverse:
            del spelled["Column"], spelled["Value"]
        for column, spelling in spelled.items():
            rows[column][row] = spelling
    return list(edits.values())


def _edit(network: Network, layouts: Mapping[str, Layout], settings: Settings, row: int) -> Edit:
    rows = network["Scenarios"]
    name, label = rows["Element"][row], rows["Column"][row]
    cell, _ = _cell(layouts["Scenarios"], "Value", row)
    if isinstance(cell, Broken):
        raise _Refusal("Value", f"Value {cell.reason}.")
    sheet, at = _element(network, name, rows["Sheet"][row], _known_label(label, layouts, settings))
    aliases = settings.aliases if sheet == STUDY.name else layouts[sheet].grid.aliases
    header = _header(sheet, label, aliases)
    column = header.column
    cell = meant(cell, texts_for(aliases, label, column), column)
    if cell == "":
        raise _Refusal("Value", f"Value is missing. Enter the new {column.name}, or the word blank to clear it.")
    if sheet == STUDY.name:
        name, number, entered = STUDY.name, 0, settings.entered.get(column.name)
        old = entered.numbers[0].item() if entered else settings[column.name]
        under, old_unit = None, entered.units[0] if entered else column.unit
        was = _with_unit(old, old_unit) if old not in ("", None) else ""
    else:
        parsed = network[sheet]
        is_described = sheet == "Mutuals" or (sheet == "Protection" and network.indexes[sheet].find(name) < 0)
        name, number = (name if is_described else parsed.names[at]), int(parsed.rows[at])
        old, under, old_unit = _replaced(network, layouts, sheet, column.name, at)
        was = _with_unit(old, old_unit)
    if not (header.unit or column.unit.casefold() in (header.means or label).casefold().split()):
        header = replace(header, unit=under)
        unit = under.name if under else column.unit
        if column.kind in NUMERIC and _is_bare(cell) and was and old_unit != unit:
            text = f"The value that it replaces is {was}, but a bare number there is in {unit}. Type the unit too."
            raise _Refusal("Value", text)
    clears = as_text(cell).casefold() in _CLEARS
    value = "blank" if clears else _with_unit(cell, header.unit.name if header.unit else column.unit)
    value = f"1/{value}" if header.inverse and not clears else value
    place = f"{rows.letters['Value']}{rows.rows[row]}"
    change = Change(rows.names[row], sheet, name, number, column.name, value, was, place)
    return Edit(change, header, "" if clears else cell)


def _is_bare(cell: Any) -> bool:
    return not isinstance(cell, Shown | bool) and (is_number(cell) or bool(re.fullmatch(r"[\d.,j+\- ]+", str(cell))))


def _with_unit(cell: Any, unit: str) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    text = str(cell) if isinstance(cell, Shown) else as_text(cell)
    return f"{text} {unit}".strip() if _is_bare(cell) else text


def _cell(layout: Layout | None, column: str, row: int) -> tuple[Any, Header | None]:
    """The row's cell and the header over it. Of two columns for one value, the one that the row uses."""
    headers = layout.heading.headers if layout else {}
    found = [(layout.body[row, at], each) for at, each in headers.items() if layout and each.column.name == column]
    filled = [(cell, header) for cell, header in found if cell not in NOTHING]
    return filled[0] if filled else ("", found[0][1] if found else None)


def _replaced(
    network: Network, layouts: Mapping[str, Layout], sheet: str, column: str, row: int
) -> tuple[Any, units.Unit | None, str]:
    """The cell that gives the value in the base, on the row or on its type; its header's unit; and its own unit."""
    cell, header = _cell(layouts[sheet], column, row)
    under = header.unit if header else None
    cell = f"1/{as_text(cell)}" if header and header.inverse and cell != "" else cell
    if cell == "" and (types := SHEETS[sheet].types) and column in SHEETS[types]:
        at = network.indexes[types].find(network[sheet]["Type"][row])
        inherited, over = _cell(layouts.get(types) if at >= 0 else None, column, at)
        if inherited != "":
            cell, sheet, row = inherited, types, at
            under = under if header or not over else over.unit
    entered = network[sheet].columns[column].entered
    return cell, under, entered.units[row] if entered else ""


def _element_names(protection: ParsedSheet, row: int) -> list[str]:
    """A device's rows of Protection share its name, and are told apart by Curve, Function and their order."""
    device, function, curve = protection.names[row], protection["Function"][row] or "phase", protection["Curve"][row]
    stage = ((protection.names == device) & (protection["Curve"] == curve))[: row + 1].sum()
    return [f"{device} {words}" for words in (curve, function, f"{function} {curve}", f"{curve} stage {stage}")]


def _plainest_names(protection: ParsedSheet, rows: list[int]) -> list[str]:
    """For each of `rows`, the first name that no other of them has."""
    every = Counter(word_key(name) for row in rows for name in _element_names(protection, row))
    names = (_element_names(protection, row) for row in rows)
    return [next((name for name in own if every[word_key(name)] == 1), own[-1]) for own in names]


def _rows_named(network: Network, sheet: str, name: str) -> list[int]:
    parsed, index = network[sheet], network.indexes[sheet]
    if sheet == "Mutuals":
        pairs = enumerate(zip(parsed["Line 1"], parsed["Line 2"], strict=True))
        spellings = ("{} with {}", "{} / {}", "{1} with {0}", "{1} / {0}")
        return [row for row, pair in pairs if any(name_key(s.format(*pair)) == name_key(name) for s in spellings)]
    if sheet == "Protection" and index.find(name) < 0:
        rows = (row for row, device in enumerate(parsed.names) if name_key(name).startswith(name_key(device)))
        return [row for row in rows if word_key(name) in map(word_key, _element_names(parsed, row))]
    if (first := index.find(name)) < 0 or parsed.sheet.unique:
        return [first] * (first >= 0)
    return [row for row, key in enumerate(index.keys) if key == index.keys[first]]


def _element(network: Network, name: str, sheet: str, label: str) -> tuple[str, int]:
    """The sheet and the place in it. The Column tells a line from the breaker that has its name."""
    may_be_study = sheet == STUDY.name or (not sheet and word_key(name) in ("", "study", "settings"))
    among = [sheet] if sheet in SHEETS else [] if sheet else list(_SHEETS)
    found = {each: rows for each in among if name and (rows := _rows_named(network, each, name))}
    if may_be_study and (not found or setting_vocabulary().match(label)):
        if not name and not sheet and not setting_vocabulary().match(label) and not setting_vocabulary().near(label):
            raise _Refusal("Element", f"Element is missing. Name the row whose {label} changes, or Study.")
        return STUDY.name, 0
    if not name:
        raise _Refusal("Element", f"Element is missing. Name the row of {sheet} whose {label} changes.")
    if not found:
        guesses = {name_key(guess): guess for each in among if (guess := network.indexes[each].guess(name))}
        guess = guesses.get(nearest(name_key(name), guesses, 0) or "", "")
        remedy = f"Did you mean '{guess}'?" if guess else "Name a row of the workbook, or Study for a setting."
        raise _Refusal(
            "Element", f"There is no {f'row of {sheet} called' if sheet else 'element'} {quoted(name)}. {remedy}"
        )
    headers = {each: header for each in found if (header := vocabulary(each).match(label))}
    if headers:
        exact = [each for each in headers if headers[each].exact] or list(headers)
        found = {each: found[each] for each in [each for each in exact if each in SCENARIO_ELEMENTS] or exact}
    if len(found) > 1 and headers:
        text = f"{quoted(name)} is on {listing(found, 'and')}. Say which is meant in a column called Sheet."
        raise _Refusal("Element", text)
    sheet = next((each for each in found if each != "Buses"), "Buses")
    if len(found[sheet]) > 1 and sheet == "Protection":
        names = listing([quoted(each) for each in _plainest_names(network[sheet], found[sheet])])
        raise _Refusal("Element", f"{quoted(name)} has {len(found[sheet])} rows on {sheet}. Say which: {names}.")
    if len(found[sheet]) > 1:
        text = f"{quoted(name)} has {len(found[sheet])} rows on {sheet}, and a scenario cannot say which is meant."
        raise _Refusal("Element", f"{text} Make the change on that sheet.")
    return sheet, found[sheet][0]


def _known_label(label: str, layouts: Mapping[str, Layout], settings: Settings) -> str:
    """Return what a Column means by the aliases of any sheet, which is enough to tell whose column it is."""
    known = [
        setting_vocabulary(settings.aliases),
        *(vocabulary(name, each.grid.aliases) for name, each in layouts.items()),
    ]
    return next((header.means for each in known if (header := each.match(label)) and header.means), label)


def _header(sheet: str, label: str, aliases: tuple[Alias, ...]) -> Header:
    is_setting = sheet == STUDY.name
    known: Vocabulary = setting_vocabulary(aliases) if is_setting else vocabulary(sheet, aliases)
    if not (header := known.match(label)):
        what, near = "a setting" if is_setting else f"a column of {sheet}", known.near(label)
        remedy = f"Did you mean {near.name}?" if near else f"Type its name as it stands on {sheet}."
        raise _Refusal("Column", f"{quoted(label)} is not {what}. {remedy}")
    column = header.column
    if problem := header.problem or units.contradiction(label, column):
        raise _Refusal("Column", problem)
    if is_setting and (column.name in FIXED_SETTINGS or column.kind in ("text", "date")):
        advice = FIXED_SETTINGS.get(column.name, _WHOLE_REPORT)
        raise _Refusal("Column", f"{column.name} is the same in every scenario. {advice}")
    if column.kind == "name":
        raise _Refusal("Column", f"A scenario cannot rename a row. Change its {column.name} on {sheet}.")
    return header
