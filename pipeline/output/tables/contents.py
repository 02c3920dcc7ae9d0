"""The sheet that results.xlsx opens on: the findings, and a link to every other sheet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.output.excel.sheet_list import DETAIL_COLOUR, INPUT_COLOUR, TAB_COLOUR, CopiedWorkbook, quoted
from pipeline.output.tables.page_sheet import BAND, LABEL, REMARK, TEXT, TITLE, Page, PageCell, add_page
from pipeline.results.overview import Overview

CONTENTS = "Contents"
_LINK = replace(TEXT, colour="0563C1", underline=True)
_PROVISIONAL = replace(BAND, fill="B3261E")
_COUNT = replace(TEXT, align="right", number_format="#,##0")


class ContentsEntry(NamedTuple):
    """One row of the contents: a sheet's title, what it holds and how many rows it has."""

    title: str
    holds: str
    rows: int | str
    detail: bool = False


def add_contents(book: CopiedWorkbook, overview: Overview, results: Sequence[ContentsEntry]) -> None:
    """Add the contents sheet: the open items, the findings, and links to the results and the input."""
    page = Page((24, 92, 10))
    page.across(overview.title, TITLE)
    page.across(overview.subtitle, REMARK)
    page.add()
    if overview.open_items:
        page.across("PROVISIONAL: these open items could change the results. Settle each before signing.", _PROVISIONAL)
        for kind, text in overview.open_items:
            page.add(PageCell(kind, LABEL), PageCell(text, span=2))
        page.add()
    page.across("Findings", BAND)
    for label, text in overview.findings:
        page.add(PageCell(label, LABEL), PageCell(text, span=2))
    titles = {sheet.title for sheet in book.sheets}
    for heading, colour, entries in (
        ("Results: green tabs", TAB_COLOUR, [entry for entry in results if not entry.detail]),
        ("Detail behind them: grey tabs", DETAIL_COLOUR, [entry for entry in results if entry.detail]),
        (
            "Your input, as it was solved",
            INPUT_COLOUR,
            [ContentsEntry(*sheet_entry) for sheet_entry in overview.inputs if sheet_entry[0] in titles],
        ),
    ):
        if entries:
            band = replace(BAND, fill=colour)
            page.add()
            page.add(PageCell(heading, band, 2), PageCell("Rows", replace(band, align="right")))
        for entry in entries:
            link = PageCell(entry.title, _LINK, link=f"{quoted(entry.title)}!A1")
            page.add(link, PageCell(entry.holds), PageCell(entry.rows, _COUNT))
    add_page(book, book.contents, page, TAB_COLOUR)
