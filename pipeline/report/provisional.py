"""The mark on every page and label of a study that has open items.

A firm's own templates may replace all of ours, so the mark is added to the finished HTML or PDF.
"""

import io

from pipeline.report.drawing import PAPER, Box, Canvas
from pipeline.report.embedding import start_of_body

NOT_FOR_POSTING = "NOT FOR POSTING"
MARK_COLOUR = "#a61c1c"
_PDF_SIZE, _PDF_BASELINE = 9.5, 22.0  # pt; the baseline is from the top of the paper, level with the running header
# On paper, only some browsers print a page's margin boxes, so there is also a pale mark across the page.
_HTML = """
<style>
#provisional {{ display: block; z-index: 9; font: bold 11pt/1.3 Arial, sans-serif; text-align: center; }}
@media screen {{
  html {{ scroll-padding-top: 32px; }}
  #provisional {{ position: sticky; top: 0; padding: 5px; color: #fff; background: {red}; }}
}}
@media print {{
  #provisional {{ position: fixed; top: 45%; left: 0; right: 0; font-size: 28pt; color: {red}; opacity: 0.25; }}
}}
@page {{ @top-center {{ content: "{words}"; white-space: nowrap; font: bold 9.5pt Arial, sans-serif; color: {red}; }} }}
</style>
<div id="provisional" role="status">{words}</div>
"""


def mark_text(open_items: int) -> str:
    """The words of the mark: "PROVISIONAL: 2 open items"."""
    return f"PROVISIONAL: {open_items} open {'item' if open_items == 1 else 'items'}"


def marked_html(html: str, open_items: int) -> str:
    """Add a banner that stays in view on the screen, and a mark on each page that a browser prints."""
    start = start_of_body(html)
    return html[:start] + _HTML.format(words=mark_text(open_items), red=MARK_COLOUR) + html[start:]


def marked_pdf(pdf: bytes, open_items: int) -> bytes:
    """Stamp the mark in the middle of each page's top margin."""
    from pypdf import PdfWriter

    from pipeline.report.stamping import Stamp, pdf_bytes, stamp_page, stamp_width

    writer, words = PdfWriter(clone_from=io.BytesIO(pdf)), mark_text(open_items)
    red, green, blue = (part / 255 for part in bytes.fromhex(MARK_COLOUR[1:]))
    for page in writer.pages:
        paper = page.trimbox
        x, y = (paper.left + paper.right - stamp_width(words, _PDF_SIZE)) / 2, paper.top - _PDF_BASELINE
        stamp_page(page, [Stamp(words, x, y, _PDF_SIZE, colour=(1, 1, 1), background=(red, green, blue))])
    return pdf_bytes(writer)


def overprint_label(canvas: Canvas, label: Box, heading_height: float, open_items: int) -> None:
    """Cross a label out, and cover its heading with a band that says why it must not be posted."""
    band = label._replace(bottom=label.top + heading_height)
    middle, size = (label.left + label.right) / 2, 0.8 * heading_height / 2
    with canvas.group("overprint"):
        canvas.wire((label.left, band.bottom), (label.right, label.bottom), colour=MARK_COLOUR, width=1, solid=False)
        canvas.wire((label.left, label.bottom), (label.right, band.bottom), colour=MARK_COLOUR, width=1, solid=False)
        canvas.rectangle(band, colour=MARK_COLOUR, fill=MARK_COLOUR, solid=False)
        for share, words in ((0.45, NOT_FOR_POSTING), (0.88, mark_text(open_items))):
            place = (middle, band.top + share * heading_height)
            canvas.text(place, words, size=size, anchor="middle", bold=True, colour=PAPER, inside=True)
