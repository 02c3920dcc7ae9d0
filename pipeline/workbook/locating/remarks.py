"""Tell a plain remark from what might matter to a study, among the cells that are not read.

A remark must show that it is one, by its header or by its cells. Whatever is left in doubt is an open item.
"""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

from pipeline.workbook.files.grid import FormattedNumber
from pipeline.workbook.locating.unread_columns import bears_on_currents
from pipeline.workbook.notation import units
from pipeline.workbook.notation.spelling import as_text, plain
from pipeline.workbook.sheets.declarations import words

# Whatever else such a header says, its cells are prose, dates or paperwork: "Fault report date".
_ALWAYS_DESCRIPTIVE = words(
    "description|desc|note|comment|remark|date|year|manufacturer|mfr|mfg|vendor|supplier|serial|drawing|dwg|"
    "document|photo|picture|url|owner|contact|phone|telephone|email|address|cost|price|ampacity|latitude|"
    "longitude|northing|easting|gps|coordinate|revision|rev"
)
# These describe unless the header or the cells also speak of something electrical: "Tap location".
_USUALLY_DESCRIPTIVE = words(
    "location|substation|station|site|building|room|floor|city|town|county|country|state|postcode|zip|region|"
    "district|department|facility|yard|bay|cubicle|map|gis|lat|lon|asset|brand|catalog|catalogue|part|sku|barcode|"
    "reference|ref|doc|page|file|diagram|datasheet|report|title|project|job|order|contract|po|ticket|purpose|scope|"
    "company|customer|client|tenant|contractor|engineer|author|role|weight|colour|color|age|warranty|inspection|"
    "maintenance|checked|verified|approved|reviewed|prepared|entered|drawn|surveyed|inspected|tested|commissioned|"
    "manufactured|made|built|owned|updated|modified|by"
)
# These describe only over plain words. Over numbers they may be a count or a rating: "Units installed".
_DESCRIPTIVE_OVER_WORDS = words(
    "source|make|model|cooling|installed|conductor|material|area|zone|plant|route|use|usage|condition|info|"
    "information|detail|memo"
)
# Under these stands what an item supplies, which describes unless it is another item of the workbook.
_SUPPLIED = words("feed|serve|served|supplie")
# Such a word ends a header without saying what it holds: "Drawing no.".
_IDENTIFYING = words("no|nr|num|number|id|tag|name|code|label")
# Nameplate figures that no study here takes, whatever their unit.
_BEARS_ON_NO_STUDY = re.compile(
    r"frame( size| rating| amp)?|continuous?( current| rating| amp)?|(no load|iron|core) loss(e)?"
)
_ROW_NUMBER = re.compile(r"no\.?|nr\.?|item( no\.?)?|row|index|s/n|sl\.? no\.?|unnamed: \d+", re.IGNORECASE)

_QUANTITY = re.compile(r"(?<![\w.-])\d[\d.,]* ?((?:[^\W\d]|%)[\w/%]*)")
_PAPERWORK = re.compile(
    r"https?://\S+|\S+@\S+\.[a-z]{2,}|.+\.(pdf|dwg|dxf|jpe?g|png|docx?|xlsx?)|\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4}",
    re.I,
)
_IDENTIFIER = re.compile(r"[A-Z]{1,6}[-_/](?:[A-Z\d]+[-_/])*\d{3,}[A-Z]?")
_STATE_OR_BUILD = re.compile(
    r"\b(service|open|closed|spare|standby|future|removed|retired|disconnected|conduit|buried|duct|tray|trefoil"
    r"|overhead|cores?|copper|alumini?um|delta|wye|star|starter|inverter|identical)\b",
    re.IGNORECASE,
)
_MIN_PROSE_WORDS = 4


def _words(label: str) -> list[str]:
    """Split a header into lower-case singular words, leaving out what is in brackets."""
    bare = re.sub(r"[(\[{].*?[)\]}]", " ", plain(label))
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", bare).casefold().replace("e-mail", "email")
    return [
        word.removesuffix("s") if len(word) > 3 and word[-2:] != "ss" else word
        for word in re.findall(r"[^\W_]+", spaced)
    ]


def names_unit(label: str) -> bool:
    """Whether a header names an electrical unit or a length, in brackets or as a word."""
    parts = [word for word in re.findall(r"[^\s_,:()\[\]{}]+", plain(label)) if len(word) > 1 or word == "%"]
    parts = [word for word in parts if word.casefold() not in ("in", "of", "second", "sec", "us")]
    return any(map(units.is_unit, [*re.findall(r"[(\[{](.*?)[)\]}]", label), *parts]))


def is_descriptive(text: str, cells: Sequence[Any] = ()) -> bool:
    """Whether a header, or the name of a setting, says that what it holds only describes."""
    if text.startswith("#") or _ROW_NUMBER.fullmatch(text):
        return True
    parts = _words(text)
    while len(parts) > 1 and parts[-1] in (*_IDENTIFYING, "by"):  # "Checked by" describes, and "Driven by" does not
        parts.pop()
    if not parts:
        return False
    if _BEARS_ON_NO_STUDY.fullmatch(" ".join(parts)):
        return True
    if parts[-1] in _ALWAYS_DESCRIPTIVE or (
        parts[0] in _ALWAYS_DESCRIPTIVE and parts[1] in ("of", "on", "for", "last", "installed", "built")
    ):
        return not names_unit(text) or parts[-1] in ("ampacity", "latitude", "longitude", "cost", "price")
    if names_unit(text) or bears_on_currents(text, cells) or any(map(is_quantity, cells)):
        return False
    return _describes_these_cells(parts, cells)


def _describes_these_cells(parts: list[str], cells: Sequence[Any]) -> bool:
    """Judge a header, split into `parts`, whose words describe over some cells and not over others."""
    if parts[-1] in _DESCRIPTIVE_OVER_WORDS:
        return not any(map(_is_amount, cells)) and not any(
            _says_yes_or_no(cell) or _bears_on_study(cell) for cell in cells
        )
    counts = bool({"per", "of"} & set(parts)) and any(map(_is_amount, cells))
    return (
        (parts[-1] in _USUALLY_DESCRIPTIVE or parts[0] in _ALWAYS_DESCRIPTIVE)
        and not counts
        and not _is_switch_state(parts, cells)
    )


def _is_switch_state(parts: list[str], cells: Sequence[Any]) -> bool:
    """Whether a column headed State holds something other than two-letter states on the map, such as open."""
    return parts[-1] == "state" and not all(re.fullmatch("[A-Z]{2}(?<!NO|NC|ON|IN)", as_text(cell)) for cell in cells)


def _says_yes_or_no(cell: Any) -> bool:
    return as_text(cell).casefold() in ("yes", "no", "y", "n", "true", "false")


def _is_amount(cell: Any) -> bool:
    """Whether the cell is a bare number, other than a year."""
    text = as_text(cell)
    return bool(re.fullmatch(r"[+-]?[.,]?\d[\d.,]*", text)) and not re.fullmatch(r"(19|20)\d\d", text)


def is_quantity(cell: Any) -> bool:
    """Whether the cell is a number with its unit, and no more. Room 2A is none."""
    found = _QUANTITY.fullmatch(str(cell) if isinstance(cell, FormattedNumber) else as_text(cell))
    return bool(found and units.is_unit(found[1]) and (len(found[1]) > 1 or " " in found[0] or found[1] in "%V"))


def _bears_on_study(cell: Any) -> bool:
    """Whether a text speaks of a rating, a state or a way of building that a study would want to know."""
    if len(text := as_text(cell)) < 2:  # a tick in the margin is no reactance
        return False
    has_quantity = any(units.is_unit(unit) and unit != "in" for unit in _QUANTITY.findall(text))
    return has_quantity or bool(_STATE_OR_BUILD.search(text)) or bears_on_currents(text, ())


def might_matter(cells: Sequence[Any]) -> bool:
    """Whether cells that have no header hold an amount, or words that bear on a study."""
    return any(_is_amount(cell) or is_quantity(cell) or _bears_on_study(cell) for cell in cells)


def cells_describe(cells: Sequence[Any]) -> bool:
    """Whether the cells are all dates, links, or sentences that say nothing electrical."""
    return all(
        isinstance(cell, date)
        or _PAPERWORK.fullmatch(text := as_text(cell))
        or (len(re.findall(r"[^\W\d_]{2,}", text)) >= _MIN_PROSE_WORDS and not _bears_on_study(cell))
        for cell in cells
    )


def holds_identifiers(label: str, cells: Sequence[Any]) -> bool:
    """Whether the column holds tags, such as E-101. They describe, unless they are names from the workbook."""
    parts = _words(label)
    if bears_on_currents(label, cells) or any(_bears_on_study(cell) or is_quantity(cell) for cell in cells):
        return False
    if parts and parts[-1] in _SUPPLIED:
        return not any(map(_is_amount, cells))
    if len(parts) > 1 and parts[-1] in _IDENTIFYING and parts[-1] != "code":
        return parts[-1] in ("id", "tag", "name") or not any(map(_is_small_count, cells))
    return all(_IDENTIFIER.fullmatch(as_text(cell)) for cell in cells)


def _is_small_count(cell: Any) -> bool:
    return bool(re.fullmatch(r"\d\d?", as_text(cell)))


def are_row_numbers(cells: Sequence[Any]) -> bool:
    """Whether the cells count upwards from 0 or 1."""
    texts = [as_text(cell).rstrip(".)") for cell in cells]
    if not all(text.isdecimal() and len(text) < 10 for text in texts):
        return False
    numbers = list(map(int, texts))
    return numbers[0] <= 1 and numbers == sorted(set(numbers))
