"""The report through a browser, with what its print styles lack: the contents' page numbers, and running headers.

A first print tells on which page each heading falls. The second has those numbers in its contents. The headers and
footers are printed on pages of their own, meanwhile, and the report's pages are set into them.
"""

import io
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from markupsafe import escape
from pypdf import PdfReader, PdfWriter
from pypdf.generic import Fit

from pipeline.report.browser import browser_pdf
from pipeline.report.browser_gaps import Places, with_gaps_filled
from pipeline.report.document import Document, running_chapters
from pipeline.report.halves import set_beneath
from pipeline.report.pdf import Pages

PX_PER_PT = 4 / 3
_TOP_MARGIN, _TOP_MARGIN_LANDSCAPE = 44, 36  # pt, as in page.css; the browser's destinations leave it out
_BOTTOM_MARGIN = 40
_CORNERS = ("top-left", "top-right", "bottom-left", "bottom-right")
_STYLE = "@page {" + "".join(f"@{corner} {{ content: none !important }}" for corner in _CORNERS) + "}"
# A browser breaks even an unbreakable table under its caption or its header. So a short one is kept whole by its
# wrapper, and a caption asks for the room of the header and the first rows, which it then gives back.
_STYLE += ".table:has(> .short:only-of-type) { break-inside: avoid }"
_STYLE += "table:not(.short:only-of-type) > caption { break-inside: avoid; padding-bottom: 83pt; margin-bottom: -80pt }"
# It strands a heading after a paragraph that has lines enough to be split, even one that must stay whole.
_STYLE += "h2 + p, h3 + p { orphans: 99 }"
# It lets text pass a float that waits for the next page, but prints a table's header over one that leaves it no room.
_STYLE += ".floats:not(.crowded) > figure { float: left; clear: both; width: 100%; margin-top: 2pt }"
# It ends a page under a float only after something that is no float, which here asks for the room of a small figure.
_STYLE += '.floats:not(.crowded)::before { content: ""; display: block; break-inside: avoid; height: 155pt;'
_STYLE += "margin-bottom: -155pt }"
_STYLE += ".floats:not(.crowded) { display: flow-root }"
# The margin at a group's end does not merge with that of a heading or figure after it, so it is given back.
_STYLE += ".floats:not(.crowded):has(+ h2, + h3, + h4, + figure) { margin-bottom: -10pt }"
# Rows that were moved ahead of a figure end as a table does that goes on overleaf.
_STYLE += ".ahead, .ahead .data { margin-bottom: 0; border-bottom: 0 }"
# It keeps a heading's margin at the top of a page that follows the cover or a landscape sheet.
_STYLE += "nav h2, .landscape + h2:not(.landscape) { margin-top: 0 }"
# A side border would stand a hair above the header's background.
_STYLE += ".data .group { border-left-color: transparent }"
_MARGIN_STYLE = """
body { margin: 0; font: 7.5pt Arial, "Liberation Sans", "DejaVu Sans", Helvetica, sans-serif; color: #555 }
section { position: relative; break-before: page; height: 1pt }
p { position: absolute; display: flex; justify-content: space-between; gap: 12pt; margin: 0; white-space: nowrap }
span { overflow: hidden; text-overflow: ellipsis }
span + span { flex: none; max-width: 50% }
"""


def _styled(html: str, css: str) -> str:
    return f"{html}<style>{_STYLE}{css}</style>"


def _pages(pdf: PdfReader) -> Pages:
    """The browser writes a destination for each heading that the contents link to."""
    pages: Pages = [(page.mediabox.width > page.mediabox.height, {}) for page in pdf.pages]
    for name, place in pdf.named_destinations.items():
        if (number := pdf.get_destination_page_number(place)) is not None:
            top = float(pdf.pages[number].mediabox.height) - float(place.top or 0)
            top += _TOP_MARGIN_LANDSCAPE if pages[number][0] else _TOP_MARGIN
            pages[number][1][name.removeprefix("/")] = top * PX_PER_PT
    return pages


def _places(html: str) -> Places:
    pdf = PdfReader(io.BytesIO(browser_pdf(_styled(html, ""))))
    return {
        anchor: (at, float(pdf.pages[at].mediabox.height) - _BOTTOM_MARGIN - top / PX_PER_PT)
        for at, (_, anchors) in enumerate(_pages(pdf))
        for anchor, top in anchors.items()
    }


def _margins(document: Document, pdf: PdfReader, chapters: list[str]) -> str:
    """Where page.css puts them."""
    sizes, sections = [], []
    for at, (page, chapter) in enumerate(zip(pdf.pages, chapters, strict=True)):
        width, height = float(page.mediabox.width), float(page.mediabox.height)
        side, top, bottom = ((width - 732) / 2, 14, 20) if width > height else ((width - 490) / 2, 18, 24)
        lines = [(height - bottom, document.footer, f"Page {at + 1} of {len(chapters)}")]
        lines += [(top, document.title, chapter)] if at else []
        sizes.append(f"@page p{at} {{ size: {width}pt {height}pt; margin: 0 }}")
        texts = (
            f'<p style="top: {y}pt; left: {side}pt; width: {width - 2 * side}pt">'
            f"<span>{escape(left)}</span><span>{escape(right)}</span></p>"
            for y, left, right in lines
        )
        sections.append(f'<section style="page: p{at}">{"".join(texts)}</section>')
    return f"<!DOCTYPE html><style>{_MARGIN_STYLE}{''.join(sizes)}</style>{''.join(sections)}"


def _add_bookmarks(writer: PdfWriter, document: Document, pages: Pages) -> None:
    places = {anchor: (at, top) for at, (_, anchors) in enumerate(pages) for anchor, top in anchors.items()}
    chapter: Any = None
    for heading in (heading for heading in document.contents if heading.anchor in places):
        at, top = places[heading.anchor]
        fit = Fit.xyz(top=float(writer.pages[at].mediabox.height) - top / PX_PER_PT)
        mark = writer.add_outline_item(
            title=heading.label, page_number=at, parent=chapter if heading.level > 1 else None, fit=fit
        )
        chapter = mark if heading.level == 1 else chapter


def browser_report(document: Document, html: str) -> bytes:
    html = with_gaps_filled(html, _places)
    # A short report has no contents, so hidden links ask for its headings' places.
    html += "".join(f'<a href="#{heading.anchor}" hidden></a>' for heading in document.contents)
    first = PdfReader(io.BytesIO(browser_pdf(_styled(html, ""))))
    pages = _pages(first)
    numbers = "".join(
        f'nav a[href="#{heading.anchor}"]::after {{ content: "{at}" }}'
        for heading in document.contents
        for at, (_, anchors) in enumerate(pages, 1)
        if heading.anchor in anchors
    )
    chapters = running_chapters(document.contents, [anchors for _, anchors in pages])
    if not document.brief:
        chapters = [chapter or "Contents" for chapter in chapters]
    with ThreadPoolExecutor() as both:
        body, margins = both.map(browser_pdf, [_styled(html, numbers), _margins(document, first, chapters)])
    writer = PdfWriter(clone_from=io.BytesIO(body))
    for page, margin in zip(writer.pages, PdfReader(io.BytesIO(margins)).pages, strict=False):
        set_beneath(writer, page, margin)
    _add_bookmarks(writer, document, pages)
    whole = io.BytesIO()
    writer.write(whole)
    return whole.getvalue()
