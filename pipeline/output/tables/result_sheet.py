"""One result table as worksheet XML, streamed.

Rows and cells carry no address, which the format allows: every row then fits one template, and the
file is half the size.
"""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from pipeline.messages import Message
from pipeline.output.excel.markup import DECLARATION, LONGEST_TEXT, escape
from pipeline.output.excel.sheet_list import TAB_COLOUR, CopiedWorkbook
from pipeline.output.excel.styles import HEADER_FILL, HEADER_TEXT, LINE_HEIGHT, MAX_LINES, Look, Styles, wrapped_height
from pipeline.output.excel.user_additions import SheetExtent
from pipeline.output.excel.user_tables import Fit, UserTable
from pipeline.output.tables.row_blocks import NUMBER, Field, blocks, distinct, is_number, looks_like_formula, numbers
from pipeline.results.declaration import ColumnHeading
from pipeline.results.messages import message_table
from pipeline.studies.catalogue import heading

RED = Look(bold=True, colour="9C0006", fill="FFC7CE")
AMBER = Look(colour="7F4F00", fill="FFEB9C")
COLOURED = {
    "verdict": {
        "pass": Look(colour="006100", fill="C6EFCE"),
        "marginal": AMBER,
        "fail": RED,
        "not evaluated": Look(colour="404040", fill="E7E6E6"),
    },
    "level": {"error": RED, "warning": AMBER, "assumption": Look(colour="1F3864", fill="DDEBF7")},
    "flagged": {"yes": AMBER},
}
HEADER = Look(bold=True, colour=HEADER_TEXT, fill=HEADER_FILL, align="left", indent=1, vertical="top", wrap=True)
NUMBER_HEADER = replace(HEADER, align="right", indent=0)

# Widths, in characters.
NARROWEST, WIDEST_HEADER, WIDEST, WIDEST_FROZEN = 9, 14, 90, 100
PORTRAIT_PAGE, LANDSCAPE_PAGE = 100, 200  # the most that a page takes and stays legible
NOT_FINITE = {
    b"><v>nan</v></c>": b"/>",
    b"><v>inf</v></c>": ' t="inlineStr"><is><t>∞</t></is></c>'.encode(),
    b"><v>-inf</v></c>": ' t="inlineStr"><is><t>−∞</t></is></c>'.encode(),
}


@dataclass(frozen=True)
class WorksheetColumn:
    """One column of a result sheet: its heading, its cells ready to be written, and its width in characters."""

    heading: ColumnHeading
    field: Field
    width: int
    numeric: bool
    heights: np.ndarray | None = None  # what each row needs, where the text is wrapped

    @property
    def header_lines(self) -> list[str]:
        return textwrap.wrap(str(self.heading), self.width - (2 if self.numeric else 3))


def add_table(
    book: CopiedWorkbook,
    title: str,
    name: str,
    table: pd.DataFrame,
    links: Mapping[str, str] | None = None,
    colour: str = TAB_COLOUR,
) -> None:
    """Add the result table `name` as a sheet. `links` leads from its `cell` column to places in the workbook."""
    columns = _columns(name, table, book.styles, linked="cell" if links else "")
    shape = SheetExtent([str(column.heading) for column in columns], len(table))
    user_table = book.additions.table_on(title, shape.headers)
    book.additions.shapes[title] = shape
    if user_table:
        headed = zip(columns, user_table[1].headers, strict=False)
        columns = [replace(column, heading=ColumnHeading(header)) for column, header in headed]
        columns += [_user_column(header, formula, len(table)) for header, formula in user_table[1].added.items()]
    _add_sheet(book, title, columns, user_table, links or {}, colour)


def add_stand_ins(book: CopiedWorkbook) -> None:
    """Add an empty sheet for each earlier result sheet or table that the user's content needs and this run lacks.

    A reference to a sheet or a table that is gone would turn into #REF! for good, so each stays, empty.
    """
    for title in book.looked_up:
        if title not in book.results:
            _add_stand_in(book, title, book.additions.table_on(title, None))
    for table in book.additions.unplaced:
        _add_stand_in(book, book.free_title(table.name.replace("\\", "_")), (table, table.alone(0)))


def _add_stand_in(book: CopiedWorkbook, title: str, user_table: tuple[UserTable, Fit] | None) -> None:
    note = "This run has no such table. The sheet is kept because your formulas, tables or charts refer to it."
    if user_table:
        columns = [_user_column(header, "", 1) for header in user_table[1].headers]
    else:
        columns = _columns("", pd.DataFrame({"note": [note]}), book.styles, "")
    _add_sheet(book, title, columns, user_table, {})


def _user_column(header: str, formula: str, rows: int) -> WorksheetColumn:
    """Make a column of the user's table that the results do not have: its formula if it has one, or else #N/A."""
    without_formula = '<c t="e"><v>#N/A</v></c>' if header else "<c/>"
    cell = f"<c><f>{escape(formula)}</f></c>" if formula else without_formula
    field = Field(b"%s", np.zeros(rows, dtype=int), np.array([cell.encode()], dtype=object))
    return WorksheetColumn(ColumnHeading(header), field, WIDEST_HEADER + 3, numeric=True)


def _add_sheet(
    book: CopiedWorkbook,
    title: str,
    columns: list[WorksheetColumn],
    user_table: tuple[UserTable, Fit] | None,
    links: Mapping[str, str],
    colour: str = TAB_COLOUR,
) -> None:
    """Add a sheet of these columns, and attach the user's table and pivot tables to it."""
    shape = SheetExtent([str(column.heading) for column in columns], len(columns[0].field.values))
    if user_table and not shape.rows:  # a table has a row, if only an empty one
        shape = shape._replace(rows=1)
    names = _name_columns(columns)
    last, bottom = xl_col_to_name(len(columns) - 1), shape.rows + 1
    cells = f"A1:{last}{bottom}"
    head = _xml_before_rows(book, title, colour, columns, names, cells)
    # A table has its own filter, which the sheet's may not overlap.
    table = f'<tablePart xmlns:r="{book.package.uri("relationships")}" r:id="rId1"/>' if user_table else ""
    tail = _xml_after_rows(columns, cells, links, table)
    repeated = [f"$A:${xl_col_to_name(names - 1)}", "$1:$1"] if names else ["$1:$1"]
    part = book.add_sheet(title, _stream(head, columns, tail), "" if user_table else f"$A$1:${last}${bottom}", repeated)
    book.additions.attach(title, part, shape, user_table)


def about_additions(book: CopiedWorkbook, last: str) -> list[Message]:
    """Report what cannot be kept of the user's additions to earlier result sheets.

    `last` is the title of the sheet of messages, which has yet to be added.
    """
    headers = [str(heading(str(label), "messages")) for label in message_table([]).columns]
    texts = book.additions.losses({last: headers}) + [
        f"Formulas on {title} that look up results show the earlier run until they are calculated. Excel does so on "
        "opening; in LibreOffice, press Ctrl+Shift+F9."
        for title in book.out_of_date
    ]
    return [Message("warning", "", "", text, code="worksheets.additions-affected") for text in texts]


def _columns(name: str, table: pd.DataFrame, styles: Styles, linked: str) -> list[WorksheetColumn]:
    """Prepare a result table's columns for writing. The column named `linked` is styled as links."""
    texts = {place: distinct(column) for place, (_, column) in enumerate(table.items()) if not is_number(column)}
    longest = {place: max(map(_length, values)) for place, (_, values) in texts.items()}
    # Beside wrapped text, the other cells of a row stand level with its first line.
    plain = Look(vertical="top" if max(longest.values(), default=0) > WIDEST else "bottom")
    columns = []
    for place, (label, column) in enumerate(table.items()):
        shown = heading(str(label), name)
        heights = None
        if place in texts:
            codes, values = texts[place]
            # The indent sets text off from a number before it. One on the numbers would do, but for LibreOffice,
            # which drops it from some cells and so leaves a column ragged.
            look = replace(plain, align="left", indent=1, wrap=longest[place] > WIDEST)
            colours = COLOURED.get(label, {})
            if label == linked:
                look = replace(look, colour="0563C1", underline=True)
            cells = [cell_xml(value, styles, look, colours) for value in values]
            field = Field(b"%s", codes, np.array(cells, dtype=object))
            width = min(longest[place], WIDEST) + 1
            if look.wrap:
                heights = np.array([wrapped_height(str(value), WIDEST) for value in values])[codes]
        else:
            field, width = _number_field(numbers(column), shown, styles, plain)
        # A short heading stays on one line, and a long one wraps between its words.
        header = max([*map(len, shown.name.split()), min(len(shown.name), WIDEST_HEADER)])
        width = max(NARROWEST, width + 2, min(header, WIDEST) + 3 + (place in texts))
        columns.append(WorksheetColumn(shown, field, width, place not in texts, heights))
    return columns


def _length(value: str | float) -> int:
    """Estimate a value's width in digits, which are narrower than capitals."""
    return len(value) + sum(map(str.isupper, value)) // 3 if isinstance(value, str) else len(f"{value:.9g}")


def _number_field(values: np.ndarray, shown: ColumnHeading, styles: Styles, plain: Look) -> tuple[Field, int]:
    """Return a column of numbers with its number format, and the width that it needs."""
    finite, decimals = values[np.isfinite(values)], shown.decimals
    if decimals is None:
        code, width = "General", max(map(_length, np.unique(finite[:1000]).tolist()), default=0)
    elif shown.scientific:
        code, width = f"{0:.{decimals}f}E+00", decimals + 7
    else:
        code = f"{0:.{decimals}f}"
        width = len(f"{-np.abs(finite).max(initial=0):.{decimals}f}")
    # Aligned by the style, so that ∞ stands with the numbers.
    style = styles.index(replace(plain, number_format=code, align="right"))
    return Field(b'<c s="%d"><v>%s</v></c>' % (style, NUMBER), values), min(width, 24)


def cell_xml(value: str | float, styles: Styles, look: Look, colours: Mapping[str, Look]) -> bytes:
    """Return one cell's XML. `colours` gives the looks of particular texts, such as verdicts."""
    if not isinstance(value, str):
        return b'<c s="%d"><v>%s</v></c>' % (styles.index(look), NUMBER % value)
    if not value:
        return b"<c/>"
    if value in colours:
        look = replace(colours[value], align=look.align, indent=look.indent, vertical=look.vertical)
    if looks_like_formula(value):
        look = replace(look, quoted=True)
    space = ' xml:space="preserve"' if value != value.strip() or "\n" in value else ""
    text = escape(value[:LONGEST_TEXT])
    return f'<c s="{styles.index(look)}" t="inlineStr"><is><t{space}>{text}</t></is></c>'.encode()


def _name_columns(columns: Sequence[WorksheetColumn]) -> int:
    """Count the columns at the left that say what a row is about. They stay in view and repeat on each page."""
    if sum(column.width for column in columns) <= PORTRAIT_PAGE:
        return 0
    width = 0
    for count, column in enumerate(columns):
        width += column.width
        if column.numeric or width > WIDEST_FROZEN:
            return count
    return 0


def _xml_before_rows(
    book: CopiedWorkbook, title: str, colour: str, columns: Sequence[WorksheetColumn], frozen: int, cells: str
) -> bytes:
    """Return a worksheet's XML up to the end of its header row: tab colour, frozen panes and column widths."""
    pane = "bottomRight" if frozen else "bottomLeft"
    split = f'xSplit="{frozen}" ' if frozen else ""
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{column.width}" customWidth="1"/>'
        for number, column in enumerate(columns, 1)
    )
    # The filter buttons sit at the bottom right of the header, so they get a line of their own.
    lines = min(max(len(column.header_lines) for column in columns) + 1, MAX_LINES)
    looks = [NUMBER_HEADER if column.numeric else HEADER for column in columns]
    headers = b"".join(cell_xml(str(c.heading), book.styles, look, {}) for c, look in zip(columns, looks, strict=True))
    fit = sum(column.width for column in columns) <= LANDSCAPE_PAGE
    return (
        f'{DECLARATION}<worksheet xmlns="{book.namespace}">'
        f'<sheetPr><tabColor rgb="FF{colour}"/><pageSetUpPr fitToPage="{fit:d}"/></sheetPr>'
        f'<dimension ref="{cells}"/>'
        f'<sheetViews><sheetView tabSelected="{book.opens_on(title):d}" workbookViewId="0">'
        f'<pane {split}ySplit="1" topLeftCell="{xl_col_to_name(frozen)}2" activePane="{pane}" state="frozen"/>'
        f'<selection pane="{pane}"/></sheetView></sheetViews>'
        f'<sheetFormatPr defaultRowHeight="{LINE_HEIGHT}"/><cols>{widths}</cols>'
        f'<sheetData><row r="1" ht="{lines * LINE_HEIGHT + 3}" customHeight="1">{headers.decode()}</row>'
    ).encode()


def _xml_after_rows(columns: Sequence[WorksheetColumn], cells: str, links: Mapping[str, str], table: str) -> bytes:
    """Return a worksheet's XML after its last row: filter or table, links and page setup."""
    width = sum(column.width for column in columns)
    size = 'fitToHeight="0"' if width <= LANDSCAPE_PAGE else 'scale="65" pageOrder="overThenDown"'
    hyperlinks = "".join(f'<hyperlink ref="{cell}" location="{escape(place)}"/>' for cell, place in links.items())
    return (
        ("</sheetData>" if table else f'</sheetData><autoFilter ref="{cells}"/>')
        + (f"<hyperlinks>{hyperlinks}</hyperlinks>" if links else "")
        + '<printOptions gridLines="1"/>'
        '<pageMargins left="0.5" right="0.5" top="0.75" bottom="0.75" header="0.3" footer="0.3"/>'
        f'<pageSetup {size} orientation="{"portrait" if width <= PORTRAIT_PAGE else "landscape"}"/>'
        "<headerFooter><oddHeader>&amp;L&amp;B&amp;A</oddHeader>"
        "<oddFooter>&amp;L&amp;F&amp;RPage &amp;P of &amp;N</oddFooter></headerFooter>"
        # A bus named 101 is text, which Excel would flag in every row.
        f'<ignoredErrors><ignoredError sqref="{cells}" numberStoredAsText="1"/></ignoredErrors>'
        + (f'<tableParts count="1">{table}</tableParts>' if table else "")
        + "</worksheet>"
    ).encode()


def _stream(head: bytes, columns: Sequence[WorksheetColumn], tail: bytes) -> Iterator[bytes]:
    yield head
    fields = [column.field for column in columns]
    heights = [column.heights for column in columns if column.heights is not None]
    if heights:
        fields.insert(0, Field(b'<row ht="%d" customHeight="1">', np.max(heights, axis=0)))
    start = b"" if heights else b"<row>"
    for block in blocks(fields, start + b"".join(field.template for field in fields) + b"</row>"):
        for number, cell in NOT_FINITE.items():
            block = block.replace(number, cell)
        yield block
    yield tail
