"""A worksheet laid out as a page, and not as a table: a few rows of text, links and formulas."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from xlsxwriter.utility import xl_col_to_name

from pipeline.output.excel.markup import DECLARATION, escape
from pipeline.output.excel.sheet_list import CopiedWorkbook
from pipeline.output.excel.styles import HEADER_FILL, HEADER_TEXT, LINE_HEIGHT, Look, wrapped_height
from pipeline.output.tables.result_sheet import cell_xml

TEXT = Look(align="left", vertical="top", wrap=True)
LABEL = replace(TEXT, bold=True, colour=HEADER_FILL)
BAND = replace(TEXT, bold=True, colour=HEADER_TEXT, fill=HEADER_FILL)
TITLE = replace(LABEL, size=16)
REMARK = replace(TEXT, colour="595959")


class PageCell(NamedTuple):
    """One cell of a page, which may span several columns."""

    value: str | float = ""
    look: Look = TEXT
    span: int = 1
    formula: str = ""  # stored with no value, so that what it shows is the spreadsheet's own work
    link: str = ""  # a place in the workbook
    choices: str = ""  # the range of a drop-down


@dataclass
class Page:
    """The rows of a page, and the widths of its columns in characters."""

    widths: tuple[int, ...]
    rows: list[tuple[PageCell, ...]] = field(default_factory=list)

    def add(self, *cells: PageCell) -> int:
        """Add a row of these cells, and return its number."""
        self.rows.append(cells)
        return len(self.rows)

    def across(self, text: str, look: Look = TEXT) -> None:
        """Add a row with one text across all the columns."""
        self.add(PageCell(text, look, len(self.widths)))


def _listed(name: str, entries: list[str]) -> str:
    return f"<{name}>{''.join(entries)}</{name}>" if entries else ""


def add_page(book: CopiedWorkbook, title: str, page: Page, colour: str, is_result: bool = True) -> None:
    """Add a page to the workbook as a sheet, with this tab colour and with row heights that fit its text."""
    rows, merged, links, choices = [], [], [], []
    for number, cells in enumerate(page.rows, 1):
        column, height, written = 0, LINE_HEIGHT, []
        for cell in cells:
            place, style = f"{xl_col_to_name(column)}{number}", book.styles.index(cell.look)
            blank = f'<c s="{style}"/>'
            if cell.formula:
                written.append(f'<c r="{place}" s="{style}"><f>{escape(cell.formula)}</f></c>')
            else:
                xml = blank if cell.value == "" else cell_xml(cell.value, book.styles, cell.look, {}).decode()
                written.append(xml.replace("<c", f'<c r="{place}"', 1))
            written += [blank] * (cell.span - 1)  # the cells that it is merged over
            if cell.span > 1:
                merged.append(f'<mergeCell ref="{place}:{xl_col_to_name(column + cell.span - 1)}{number}"/>')
            if cell.link:
                links.append(f'<hyperlink ref="{place}" location="{escape(cell.link)}"/>')
            if cell.choices:
                rule = f"<formula1>{escape(cell.choices)}</formula1>"
                choices.append(f'<dataValidation type="list" sqref="{place}">{rule}</dataValidation>')
            scale = cell.look.size / Look().size
            width = int(sum(page.widths[column : column + cell.span]) / scale)
            height = max(height, round(wrapped_height(str(cell.value), width) * scale))
            column += cell.span
        rows.append(f'<row r="{number}" ht="{min(height + 2, 409)}" customHeight="1">{"".join(written)}</row>')
    widths = (
        f'<col min="{at}" max="{at}" width="{characters}" customWidth="1"/>'
        for at, characters in enumerate(page.widths, 1)
    )
    selected = is_result and book.opens_on(title)
    xml = (
        f'{DECLARATION}<worksheet xmlns="{book.namespace}">'
        f'<sheetPr><tabColor rgb="FF{colour}"/><pageSetUpPr fitToPage="1"/></sheetPr>'
        f'<sheetViews><sheetView showGridLines="0" tabSelected="{selected:d}" workbookViewId="0"/>'
        "</sheetViews>"
        f"<cols>{''.join(widths)}</cols><sheetData>{''.join(rows)}</sheetData>"
        f"{_listed('mergeCells', merged)}{_listed('dataValidations', choices)}{_listed('hyperlinks', links)}"
        '<pageMargins left="0.5" right="0.5" top="0.75" bottom="0.75" header="0.3" footer="0.3"/>'
        '<pageSetup fitToHeight="0"/></worksheet>'
    )
    book.add_sheet(title, [xml.encode()], "", [], is_result)
