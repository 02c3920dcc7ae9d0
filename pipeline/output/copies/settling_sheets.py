"""The sheets Aliases and Accepted that a marked copy starts for the engineer to complete."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from xlsxwriter.utility import xl_range_abs

from pipeline.messages import AliasChoice, Message, still_open
from pipeline.output.excel.sheet_list import INPUT_COLOUR, CopiedWorkbook
from pipeline.output.tables.page_sheet import BAND, REMARK, TEXT, Page, PageCell, add_page
from pipeline.studies.acceptance import where
from pipeline.workbook.sheets.declarations import Sheet
from pipeline.workbook.sheets.settling import ACCEPTED, ALIASES
from pipeline.workbook.tables import InputTables

MAX_ROWS = 2000
_AS_TYPED = replace(TEXT, number_format="@")  # or Excel would turn 2-4 into a date
_TO_FILL = replace(_AS_TYPED, fill="FFF8DC")
_CONFIRM = "Means is only a guess while it ends in a question mark. Choose from its list, or type your own."


def add_settling_sheets(book: CopiedWorkbook, equipment: InputTables, messages: Sequence[Message]) -> None:
    """Add a row for each item that the workbook has no row for yet.

    Rows from files beside the workbook are copied in, because the copy has another name and would not find them.
    """
    for sheet, page in ((ALIASES, _aliases(equipment, messages)), (ACCEPTED, _accepted(equipment, messages))):
        if len(page.rows) > 1:
            add_page(book, _free_title(book, sheet), page, INPUT_COLOUR, is_result=False)


def _free_title(book: CopiedWorkbook, sheet: Sheet) -> str:
    """Return an unused title for a sheet, such as Aliases 2.

    The user's own sheet is never edited, and the reader joins the two.
    """
    taken = {existing.title.casefold() for existing in book.sheets}
    titles = (f"{sheet.name} {number}" if number > 1 else sheet.name for number in count(1))
    return next(title for title in titles if title.casefold() not in taken)


def _unanswered(equipment: InputTables, messages: Sequence[Message]) -> list[AliasChoice]:
    """List the choices that a row of Aliases would settle, and that have no row yet.

    The first three fields of a row or a choice, which are its tab, header and text, say what it is about.
    """
    answered = {row[:3] for row in equipment.aliases} | {row[:3] for row in equipment.idle_aliases if not row.outside}
    questions: dict[tuple[str, ...], AliasChoice] = {}
    for message in messages:
        if message.alias and message.alias.means and not message.accepted and message.alias[:3] not in answered:
            questions.setdefault(message.alias[:3], message.alias)
    return list(questions.values())[:MAX_ROWS]


def _aliases(equipment: InputTables, messages: Sequence[Message]) -> Page:
    """Lay out Aliases: a row with a drop-down for each unanswered choice, then the rows copied from other files."""
    asked = _unanswered(equipment, messages)
    copied = [row for row in equipment.aliases if row.outside]
    longest = max((len(choice.means) for choice in asked), default=0)
    choice_widths = [22] * longest
    page = Page((20, 26, 22, 30, 50, *choice_widths))
    headers = [column.name for column in ALIASES.columns]
    page.add(*(PageCell(text, BAND) for text in [*headers, *(f"# Choice {at + 1}" for at in range(longest))]))
    for choice in asked:
        choices = xl_range_abs(len(page.rows), len(headers), len(page.rows), len(headers) + len(choice.means) - 1)
        page.add(
            *(PageCell(text, _AS_TYPED) for text in choice[:3]),
            PageCell(f"{choice.means[0]} ?", _TO_FILL, choices=choices),
            PageCell(_CONFIRM if choice is asked[0] else "", REMARK),
            *(PageCell(means, REMARK) for means in choice.means),
        )
    for row in copied:
        page.add(*(PageCell(text, _AS_TYPED) for text in row[:4]), PageCell(f"From {row.sheet}", REMARK))
    return page


def _accepted(equipment: InputTables, messages: Sequence[Message]) -> Page:
    """Lay out Accepted: a row with a blank Reason for each open item, then the rows copied from other files."""
    copied = [row for row in equipment.accepted if row.outside and row.reason]
    present = {(row.code, row.where) for row in equipment.accepted if not row.outside}
    notes: dict[tuple[str, str], list[str]] = {}
    for item in still_open(messages):
        if (item.code, where(item)) not in present:
            notes.setdefault((item.code, where(item)), []).append(item.text)
    page = Page((34, 28, 44, 80))
    page.add(*(PageCell(column.name, BAND) for column in ACCEPTED.columns))
    for (code, place), texts in list(notes.items())[:MAX_ROWS]:
        page.add(
            PageCell(code),
            PageCell(place, _AS_TYPED),
            PageCell("", _TO_FILL),
            PageCell(" ".join(dict.fromkeys(texts)), REMARK),
        )
    for row in copied:
        page.add(*(PageCell(text, _AS_TYPED) for text in row[:3]), PageCell(f"From {row.sheet}", REMARK))
    return page
