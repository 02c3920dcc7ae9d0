"""Builds the pieces of WordprocessingML that python-docx has no calls for: fields, bookmarks and table styles.

Each function returns XML as text, in which the user's words are escaped. Lengths are given in pt.
"""

import re
from typing import Any
from xml.sax.saxutils import escape

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from pipeline.report.drawing.canvas import valid_xml


def twips(points: float) -> int:
    """Convert a length to Word's unit, the twentieth of a point."""
    return round(20 * points)


def element(xml: str) -> Any:
    """Parse one element, whose namespaces need not be declared."""
    return parse_xml(re.sub(r"^\s*<[\w:]+", lambda tag: f"{tag[0]} {nsdecls('w', 'a', 'r')}", xml, count=1))


def run(text: str, style: str = "") -> str:
    """Return a run of text, in a character style if one is named."""
    properties = f'<w:rPr><w:rStyle w:val="{style}"/></w:rPr>' if style else ""
    words = escape(re.sub(r"[\t\r\n]+", " ", valid_xml(text)))
    return f'<w:r>{properties}<w:t xml:space="preserve">{words}</w:t></w:r>' if text else ""


TAB = "<w:r><w:tab/></w:r>"
FIELD_END = '<w:r><w:fldChar w:fldCharType="end"/></w:r>'
KEEP_WITH_NEXT, NEW_PAGE = "<w:keepNext/>", "<w:pageBreakBefore/>"


def field_start(instruction: str) -> str:
    """Open a field. What follows, up to `FIELD_END`, is shown until Word works the field out."""
    return (
        '<w:r><w:fldChar w:fldCharType="begin"/></w:r>'
        f'<w:r><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
        '<w:r><w:fldChar w:fldCharType="separate"/></w:r>'
    )


def field(instruction: str, shown: str = "") -> str:
    """Return a field, such as PAGE, with the text that it shows at first."""
    return field_start(instruction) + run(shown) + FIELD_END


def bookmark(number: int, name: str, runs: str) -> str:
    """Mark runs as the target of links. `number` is unique in the document."""
    return f'<w:bookmarkStart w:id="{number}" w:name="{name}"/>{runs}<w:bookmarkEnd w:id="{number}"/>'


def link(name: str, runs: str) -> str:
    """Make runs a link to a bookmark."""
    return f'<w:hyperlink w:anchor="{name}">{runs}</w:hyperlink>'


def paragraph(style: str, runs: str = "", properties: str = "") -> str:
    """Return a paragraph in the style that has this identifier."""
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{properties}</w:pPr>{runs}</w:p>'


def cell(paragraphs: str, span: int = 1, fill: str = "") -> str:
    """Return a table's cell, which may span columns and have a background colour."""
    properties = f'<w:gridSpan w:val="{span}"/>' if span > 1 else ""
    if fill:
        properties += f'<w:shd w:val="clear" w:color="auto" w:fill="{fill}"/>'
    return f"<w:tc><w:tcPr>{properties}</w:tcPr>{paragraphs}</w:tc>"


def row(cells: list[str], is_header: bool = False, height: float = 0) -> str:
    """Return a table's row, which stays on one page. A header is repeated on each page that its table runs on to."""
    properties = "<w:cantSplit/>"
    if height:
        properties += f'<w:trHeight w:val="{twips(height)}"/>'
    if is_header:
        properties += "<w:tblHeader/>"
    return f"<w:tr><w:trPr>{properties}</w:trPr>{''.join(cells)}</w:tr>"


def table(style: str, widths: list[float], rows: list[str], fills_page: bool = False) -> str:
    """Return a table with columns of these widths. One that `fills_page` takes the width of whatever page it is on."""
    width = 'w:w="5000" w:type="pct"' if fills_page else f'w:w="{twips(sum(widths))}" w:type="dxa"'
    layout = "" if fills_page else '<w:tblLayout w:type="fixed"/>'
    grid = "".join(f'<w:gridCol w:w="{twips(column)}"/>' for column in widths)
    look = '<w:tblLook w:val="0420" w:firstRow="1" w:noHBand="0" w:noVBand="1"/>'
    properties = f'<w:tblPr><w:tblStyle w:val="{style}"/><w:tblW {width}/>{layout}{look}</w:tblPr>'
    return f"<w:tbl>{properties}<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
