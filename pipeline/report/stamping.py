"""Writes a few words over the pages of a finished PDF, in the Helvetica that every PDF reader has."""

import io
from typing import NamedTuple

from pypdf import PageObject, PdfWriter
from pypdf.generic import ContentStream, DictionaryObject, NameObject

Colour = tuple[float, float, float]  # red, green and blue, from 0 to 1

_ENCODING = "cp1252"  # what a PDF calls WinAnsiEncoding
# Helvetica's advance widths of the characters from the space to the tilde, in thousandths of the font size.
_WIDTHS = """
278 278 355 556 556 889 667 191 333 333 389 584 278 333 278 278 556 556 556 556 556 556 556 556 556 556 278 278 584 584
584 556 1015 667 667 722 722 667 611 778 722 278 500 667 556 833 722 778 667 778 722 667 611 722 667 944 667 667 611 278
278 278 469 556 333 556 556 500 556 556 278 556 556 222 222 500 222 833 556 556 556 556 333 500 278 556 500 722 500 500
500 334 260 334 584
"""
_WIDTH_OF = {chr(code): int(width) / 1000 for code, width in enumerate(_WIDTHS.split(), start=32)}
_OTHER_WIDTH = 0.667
_PADDING = 4.0  # pt, between the words and the edge of their background


class Stamp(NamedTuple):
    """One line of text. Its baseline starts `x` and `y` pt from the lower left corner of the page."""

    text: str
    x: float
    y: float
    size: float
    colour: Colour = (0, 0, 0)
    background: Colour | None = None


def can_stamp(text: str) -> bool:
    """Whether Helvetica has all of these letters, as it has those of Western Europe."""
    return text.encode(_ENCODING, "ignore").decode(_ENCODING) == text


def stamp_width(text: str, size: float) -> float:
    """The width of a stamp's text, in pt."""
    return size * sum(_WIDTH_OF.get(letter, _OTHER_WIDTH) for letter in text)


def _operators(stamp: Stamp) -> str:
    """The PDF operators that draw a stamp."""
    drawn = ""
    if stamp.background:
        width, height = stamp_width(stamp.text, stamp.size) + 2 * _PADDING, 0.72 * stamp.size + 2 * _PADDING
        drawn = f"{_fill(stamp.background)} {stamp.x - _PADDING:.2f} {stamp.y - _PADDING:.2f} {width:.2f} {height:.2f}"
        drawn += " re f "
    text = stamp.text.encode(_ENCODING).hex()
    return f"{drawn}{_fill(stamp.colour)} BT /Stamp {stamp.size} Tf {stamp.x:.2f} {stamp.y:.2f} Td <{text}> Tj ET"


def _fill(colour: Colour) -> str:
    return " ".join(f"{part:.3f}" for part in colour) + " rg"


def _dictionary(**entries: str | DictionaryObject) -> DictionaryObject:
    named = {key: NameObject(f"/{value}") if isinstance(value, str) else value for key, value in entries.items()}
    return DictionaryObject({NameObject(f"/{key}"): value for key, value in named.items()})


def stamp_page(page: PageObject, stamps: list[Stamp]) -> None:
    """Draw stamps on top of a page that belongs to a `PdfWriter`."""
    overlay = PageObject.create_blank_page(width=page.mediabox.width, height=page.mediabox.height)
    font = _dictionary(Type="Font", Subtype="Type1", BaseFont="Helvetica", Encoding="WinAnsiEncoding")
    contents = ContentStream(None, None)
    contents.set_data("\n".join(map(_operators, stamps)).encode("ascii"))
    overlay[NameObject("/Resources")] = _dictionary(Font=_dictionary(Stamp=font))
    overlay[NameObject("/Contents")] = contents
    page.merge_page(overlay)
    page.compress_content_streams()


def pdf_bytes(writer: PdfWriter) -> bytes:
    """The whole file that a writer holds."""
    file = io.BytesIO()
    writer.write(file)
    return file.getvalue()
