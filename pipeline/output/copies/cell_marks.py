"""The fills and comments that mark faulty cells."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

from xlsxwriter.utility import xl_cell_to_rowcol

from pipeline.messages import Message
from pipeline.output.excel.comments import AUTHOR, Comments
from pipeline.output.excel.sheet_list import CopiedWorkbook
from pipeline.output.excel.user_sheet import Place, UserSheet

# Dark and white text both read on these. They are in nobody's palette, so a later run knows them for ours.
FILLS = {"warning": "F2B233", "error": "F4777A"}
MAX_COMMENTS = 2000  # on a sheet; Excel slows to a crawl with many more


def mark(book: CopiedWorkbook, by_sheet: Mapping[str, Sequence[Message]]) -> None:
    """Mark these messages' cells, and clear the marks of an earlier run."""
    earlier = book.styles.without_fills(FILLS.values())
    comments = Comments(book)
    for sheet in book.sheets:
        messages = by_sheet.get(sheet.title, ())
        if sheet.link.kind != "worksheet" or not (messages or earlier or comments.has_ours(sheet.link.part)):
            continue
        page = UserSheet(book.package.read(sheet.link.part))
        if earlier:
            page.swap_styles(earlier)
        fills: dict[Place, str] = {}
        notes: dict[Place, list[str]] = {}
        for message in sorted(messages, key=lambda message: message.level != "error"):
            places = list(_places(message.cell))
            for place in places:
                fills.setdefault(place, FILLS[message.level])
            text = f"Open item. {message.message}" if message.is_open_item else message.message
            notes.setdefault(places[0], []).append(f"{AUTHOR} {message.level}: {text}")
        if fills:
            page.restyle({place: partial(book.styles.refilled, fill=fill) for place, fill in fills.items()})
        shown = {place: "\n\n".join(lines) for place, lines in islice(notes.items(), MAX_COMMENTS)}
        comments.replace(sheet.link.part, page.root, shown)
        book.rewrite(sheet, page.xml())


def _places(cells: str) -> Iterator[Place]:
    first, _, last = cells.partition(":")
    (top, left), (bottom, right) = xl_cell_to_rowcol(first), xl_cell_to_rowcol(last or first)
    return ((row, column) for row in range(top, bottom + 1) for column in range(left, right + 1))
