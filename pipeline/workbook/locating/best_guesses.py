"""What an unknown tab, header, setting or choice may mean, best guess first, for the marked copy's Aliases."""

import re
from collections.abc import Collection, Iterable, Sequence
from difflib import SequenceMatcher
from typing import Any

from pipeline.messages import AliasChoice
from pipeline.workbook.aliases.rows import IGNORE
from pipeline.workbook.locating.column_names import Vocabulary, without_brackets
from pipeline.workbook.locating.header_rows import has_numbers
from pipeline.workbook.notation import units
from pipeline.workbook.notation.spelling import word_key
from pipeline.workbook.parsing.cells import is_choice
from pipeline.workbook.sheets.declarations import NUMERIC, Column, Sheet

MAX_CHOICES = 30
_MIN_LIKENESS = 0.7  # of a spelling that is offered ahead of `ignore`
_USUAL_GROUPS = ("Dyn1", "Dyn11", "YNd1", "YNd11", "YNyn0", "Yyn0", "Yd1", "Dd0")


def likeness(text: str, spellings: Iterable[str]) -> float:
    """Score from 0 to 1 how much `text`, or one of its words, is like any of the spellings."""
    whole = word_key(without_brackets(text))
    words = [word_key(word) for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\w+", text)]
    scores = [0.0]
    for key in map(word_key, spellings):
        scores.append(SequenceMatcher(None, whole, key).ratio() - 0.2 * (len(key) < 3))
        if len(key) > 2 and (key in words or (len(key) > 3 and key in whole) or whole.startswith(key)):
            scores.append(0.75 + len(key) / 100)
    return max(scores)


def _ranked(scores: dict[str, float]) -> tuple[str, ...]:
    """Order the choices. `ignore` comes first only when no other is a fair guess."""
    best = sorted(scores, key=lambda choice: -scores[choice])[: MAX_CHOICES - 1]
    return (*best, IGNORE) if best and scores[best[0]] >= _MIN_LIKENESS else (IGNORE, *best)


def for_header(tab: str, label: str, cells: Sequence[Any], known: Vocabulary, present: Collection[str]) -> AliasChoice:
    """Offer the columns that the sheet lacks and that could hold these cells, in the header's unit if it has one."""
    near, numbers = known.near(label), has_numbers(cells)
    words = [*re.findall(r"[(\[{](.*?)[)\]}]", label), *label.split()[1:]]
    named = next(filter(units.is_unit, words), "")
    scores: dict[str, float] = {}
    for column in known.columns.values():
        unit = units.unit_of(named, column) if named else None
        if column is not near and (column.name in present or not _could_hold(column, cells, numbers)):
            continue
        score = likeness(label, (column.name, *column.aliases, *column.fallbacks)) + 0.1 * column.required
        score += 0.05 if unit else -0.5 if named else 0
        score += 0.4 * all(is_choice(column, cell) for cell in cells) * (not numbers)
        header = f"{column.name} [{unit.name}]" if unit and unit.name != column.unit else column.header
        scores[header] = 2 if column is near else score
    return AliasChoice(tab, label, "", _ranked(scores))


def _could_hold(column: Column, cells: Sequence[Any], numbers: bool) -> bool:
    return (
        numbers
        if column.kind in NUMERIC
        else not numbers or any(type(cell) is str for cell in cells) or column.required
    )


def for_tab(title: str, sheets: Iterable[Sheet], fits: dict[str, float]) -> AliasChoice:
    """Offer the sheets by the likeness of their names. `fits` has the share of the tab's headers that each knows."""
    scores = {
        sheet.name: likeness(title, (sheet.name, *sheet.aliases)) + fits.get(sheet.name, 0) / 2 for sheet in sheets
    }
    return AliasChoice(title, "", "", _ranked(scores))


def for_text(tab: str, label: str, text: str, column: Column) -> AliasChoice:
    """Offer the words that the column takes. One is always first, as to ignore the cell would only hide the doubt."""
    choices = column.choices or dict.fromkeys(("yes", "no") if column.kind == "yes/no" else _USUAL_GROUPS, ())
    ranked = sorted(choices, key=lambda choice: -likeness(text, (choice, *choices[choice])))
    return AliasChoice(tab, label, text, (*ranked[: MAX_CHOICES - 1], IGNORE))
