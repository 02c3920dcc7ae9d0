"""Prints the report through a browser, in one launch.

A browser can number the pages and print fixed headers, but it cannot tell on which page a heading falls. So the page
numbers in the contents, the chapter in each page's header and the bookmarks are added to its PDF afterwards.
"""

import io
from collections.abc import Iterator
from typing import NamedTuple

from pypdf import PageObject, PdfReader, PdfWriter
from pypdf.generic import Fit

from pipeline.report.browser import browser_pdf
from pipeline.report.document import Document, Heading, running_chapters
from pipeline.report.stamping import Stamp, can_stamp, pdf_bytes, stamp_page, stamp_width

PX_PER_PT = 4 / 3
MAX_HEADER_LETTERS = 40
# These are in pt, as in page.css, for an upright page and then for a landscape one.
_TOP_MARGIN = {False: 44, True: 36}  # which the browser leaves out of a link's destination
_TEXT_WIDTH = {False: 490, True: 732}
_HEADER_SIZE, _CONTENTS_SIZE = 7.5, 9.0
_HEADER_GREY = (1 / 3, 1 / 3, 1 / 3)

_PAGE_BREAKS = """
/* A browser breaks even an unbreakable table under its caption or its header. So a short one is kept whole by its
   wrapper, and a caption asks for the room of the header and the first rows, which it then gives back. */
.table:has(> .short:only-of-type) { break-inside: avoid }
table:not(.short:only-of-type) > caption { break-inside: avoid; padding-bottom: 83pt; margin-bottom: -80pt }
/* It strands a heading above a paragraph that has lines enough to be split, even one that must stay whole. */
h2 + p, h3 + p { orphans: 99 }
/* It keeps a heading's margin at the top of a page that follows the cover or a landscape sheet. */
nav h2, .landscape + h2:not(.landscape) { margin-top: 0 }
/* A side border would stand a hair above the header's background. */
.data .group { border-left-color: transparent }
"""


class _Place(NamedTuple):
    """Where a heading was printed."""

    page: int  # from 0
    top: float  # pt from the top of the paper


def _css_string(text: str) -> str:
    """Quote text for CSS. Every sign is escaped, so that none can end the string or the style element."""
    return '"' + "".join(letter if letter.isalnum() else f"\\{ord(letter):06x} " for letter in text) + '"'


def _for_browser(document: Document, html: str) -> str:
    """Add the fixed headers and footers, which page.css sets in a way that only WeasyPrint knows."""
    margins = f"""
    @page {{ @top-left {{ content: {_css_string(document.title)} }} }}
    @page {{ @bottom-left {{ content: {_css_string(document.footer)} }} }}
    @page :first {{ @top-left {{ content: none }} }}
    """
    # The browser records where a heading falls only if something links to it, and a short report has no contents.
    links = "".join(f'<a href="#{heading.anchor}" hidden></a>' for heading in document.contents)
    return f"{html}{links}<style>{_PAGE_BREAKS}{margins}</style>"


def _is_landscape(page: PageObject) -> bool:
    return page.mediabox.width > page.mediabox.height


def _places(pdf: bytes) -> dict[str, _Place]:
    """Find the place of each anchor that a link leads to."""
    reader, places = PdfReader(io.BytesIO(pdf)), {}
    for name, destination in reader.named_destinations.items():
        if (number := reader.get_destination_page_number(destination)) is not None:
            page = reader.pages[number]
            top = page.mediabox.height - float(destination.top or 0) + _TOP_MARGIN[_is_landscape(page)]
            places[name.removeprefix("/")] = _Place(number, top)
    return places


def _chapter_names(document: Document, places: dict[str, _Place], page_count: int) -> list[str]:
    """Name the chapter at the top of each page."""
    anchors: list[dict[str, float]] = [{} for _ in range(page_count)]
    for anchor, place in places.items():
        anchors[place.page][anchor] = place.top * PX_PER_PT
    front_matter = "" if document.brief else "Contents"
    return [name or front_matter for name in running_chapters(document.contents, anchors)]


def _header(page: PageObject, chapter: str) -> Stamp:
    """Put the chapter's name at the top right."""
    if not can_stamp(chapter):  # a heading of the user's own, in another script
        chapter = f"Chapter {chapter.split()[0]}"
    if len(chapter) > MAX_HEADER_LETTERS:
        chapter = chapter[: MAX_HEADER_LETTERS - 1] + "…"
    landscape = _is_landscape(page)
    x = (page.mediabox.width + _TEXT_WIDTH[landscape]) / 2 - stamp_width(chapter, _HEADER_SIZE)
    y = page.mediabox.height - _TOP_MARGIN[landscape] / 2 - _HEADER_SIZE / 3
    return Stamp(chapter, x, y, _HEADER_SIZE, _HEADER_GREY)


def _contents_numbers(page: PageObject, places: dict[str, _Place]) -> Iterator[Stamp]:
    """Put a page number at the end of each line of the contents, which is a link as wide as the text."""
    for annotation in page.annotations or ():
        link = annotation.get_object()
        place = places.get(str(link.get("/Dest", "")).removeprefix("/"))
        left, bottom, right, top = map(float, link["/Rect"])
        if place and right - left > page.mediabox.width / 2:
            number = str(place.page + 1)
            yield Stamp(number, right - stamp_width(number, _CONTENTS_SIZE), max(top, bottom) - 9.5, _CONTENTS_SIZE)


def _add_bookmarks(writer: PdfWriter, headings: list[Heading], places: dict[str, _Place]) -> None:
    chapter = None
    for heading in headings:
        if place := places.get(heading.anchor):
            fit = Fit.xyz(top=writer.pages[place.page].mediabox.height - place.top)
            parent = chapter if heading.level > 1 else None
            bookmark = writer.add_outline_item(title=heading.label, page_number=place.page, parent=parent, fit=fit)
            if heading.level == 1:
                chapter = bookmark


def browser_report(document: Document, html: str) -> bytes:
    """Print a report with its contents, running headers and bookmarks. Raises as `browser_pdf` does."""
    pdf = browser_pdf(_for_browser(document, html))
    writer, places = PdfWriter(clone_from=io.BytesIO(pdf)), _places(pdf)
    chapters = _chapter_names(document, places, len(writer.pages))
    for number, (page, chapter) in enumerate(zip(writer.pages, chapters, strict=True)):
        stamps = list(_contents_numbers(page, places))
        if number and chapter:
            stamps.append(_header(page, chapter))
        if stamps:
            stamp_page(page, stamps)
    _add_bookmarks(writer, document.contents, places)
    return pdf_bytes(writer)
