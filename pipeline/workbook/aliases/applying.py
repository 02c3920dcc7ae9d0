"""Check the rows of Aliases, and hand each tab those that concern it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

from pipeline.messages import Log
from pipeline.workbook.aliases.rows import Alias
from pipeline.workbook.files.grid import Grid, InputBook, Tab
from pipeline.workbook.locating.column_names import Vocabulary, alias_key, setting_vocabulary, vocabulary
from pipeline.workbook.locating.tabs import sheet_called
from pipeline.workbook.notation.spelling import name_key, nearest, quoted, word_key
from pipeline.workbook.schema import SHEETS, STUDY
from pipeline.workbook.sheets.declarations import Sheet
from pipeline.workbook.sheets.documents import TEXT_SHEETS


def usable_aliases(aliases: Sequence[Alias], log: Log) -> list[Alias]:
    """Return the rows that can be applied. Each faulty row is an open item, so that a sheet of notes stops no study."""
    usable: dict[tuple[str, str, str], Alias] = {}
    confirmed = [alias for alias in aliases if alias.is_confirmed]
    tabs = {name_key(alias.tab): alias.means for alias in reversed(confirmed) if _names_a_tab(alias)}
    for alias in confirmed:
        key = name_key(alias.tab), alias_key(alias.header), name_key(alias.text)
        problem = _problem(alias, sheet_called(tabs.get(key[0], alias.tab)))
        first = alias if problem else usable.setdefault(key, alias)
        if first.sheet == alias.sheet and first.means.casefold() != alias.means.casefold():
            problem = f"{first.cell} says that the same word means {quoted(first.means)}. Keep one of the two rows."
        if problem:
            text = f"This row of Aliases is not applied. {problem}"
            log.add("warning", alias.sheet, alias.cell, text, code="not-read.alias")
    return list(usable.values())


def _names_a_tab(alias: Alias) -> bool:
    return bool(alias.tab) and not (alias.header or alias.text)


def _problem(alias: Alias, sheet: Sheet | None) -> str:
    """Say what is wrong with a row. `sheet` is what its Tab stands for, where that is known."""
    if not (alias.tab or alias.header or alias.text):
        return "It does not say which word has this meaning. Fill in Tab, Header or Text."
    if alias.ignores or alias.text:
        return ""
    if alias.header:
        return _header_problem(alias.means, sheet)
    if sheet_called(alias.means):
        return ""
    names = {word_key(name): name for name in (STUDY.name, *SHEETS)}
    near = nearest(word_key(alias.means), names, 0.7)
    remedy = f"Did you mean {names[near]}?" if near else "Name a sheet, such as Buses or Lines, or write ignore."
    return f"{quoted(alias.means)} is not a sheet of a study. {remedy}"


def _vocabularies(sheet: Sheet | None) -> list[Vocabulary]:
    names = [sheet.name] if sheet else [*SHEETS, *TEXT_SHEETS, STUDY.name]
    found = [vocabulary(name) for name in names]
    return [*found, setting_vocabulary()] if STUDY.name in names else found


def _header_problem(means: str, sheet: Sheet | None) -> str:
    known = _vocabularies(sheet)
    headers = [header for each in known if (header := each.match(means))]
    if headers:
        return headers[0].problem if all(header.problem for header in headers) else ""
    near = next((column for each in known if (column := each.near(means))), None)
    remedy = f"Did you mean {near.header}?" if near else "Give a column's name and its unit, or write ignore."
    what = "a setting" if sheet is STUDY else f"a column of {sheet.name if sheet else 'any sheet'}"
    return f"{quoted(means)} is not {what}. {remedy}"


def with_aliases(book: InputBook, aliases: Sequence[Alias]) -> InputBook:
    """Return the book without its ignored tabs. Each other tab knows its sheet, and its grid has its aliases."""
    of_tabs = {name_key(alias.tab): alias for alias in aliases if _names_a_tab(alias)}
    # A cell of Scenarios or Devices may name a sheet, and will do so in the user's words.
    in_cells = [Alias("", "Sheet", alias.tab, _sheet_name(alias.means)) for alias in of_tabs.values()]
    in_cells += [Alias("Scenarios", "Element", alias.text, alias.means) for alias in in_cells if alias.means == "Study"]
    within = [*(alias for alias in aliases if alias.header or alias.text), *(each for each in in_cells if each.means)]
    tabs = []
    for tab in book.tabs:
        tab_alias = of_tabs.get(name_key(tab.title))
        if tab_alias and tab_alias.ignores:
            continue
        tab = replace(tab, means=_sheet_name(tab_alias.means)) if tab_alias else tab
        tabs.append(replace(tab, load=cache(partial(_load, tab.load, _concerning(tab, within)))))
    return replace(book, tabs=tabs)


def _sheet_name(title: str) -> str:
    sheet = sheet_called(title)
    return sheet.name if sheet else ""


def _concerning(tab: Tab, aliases: Sequence[Alias]) -> tuple[Alias, ...]:
    """Pick the rows for this tab: those that name it, then those that name its sheet, then those for any tab."""
    keys = dict.fromkeys([name_key(tab.title), name_key(_sheet_name(tab.name)), ""])
    return tuple(alias for key in keys for alias in aliases if name_key(alias.tab) == key)


def _load(load: Callable[[], Grid], aliases: tuple[Alias, ...]) -> Grid:
    return replace(load(), aliases=aliases)
