"""Puts our comments on a worksheet, beside the user's own.

A comment's text is in one part of the package, and the box that shows it is in another.
"""

import re
from collections.abc import Mapping
from xml.dom.minidom import Element

from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from pipeline.output.excel.markup import add, child, children, ensure, escape, parse, remove, text_of
from pipeline.output.excel.package import SPREADSHEET_TYPE
from pipeline.output.excel.sheet_list import CopiedWorkbook, link_id
from pipeline.output.excel.user_sheet import Place

AUTHOR = "faultstudy"
OURS = re.compile(rf"[\r\n]{{0,4}}{AUTHOR} (?:error|warning): ")
ORDER = ("authors", "commentList", "extLst")
AFTER_BOXES = (
    *("legacyDrawingHF", "drawingHF", "picture", "oleObjects", "controls"),
    *("webPublishItems", "tableParts", "extLst"),
)

VML_TYPE = "application/vnd.openxmlformats-officedocument.vmlDrawing"
VML = (
    'xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office"'
    ' xmlns:x="urn:schemas-microsoft-com:office:excel"'
)
TEXT_BOX = (
    f'<v:shapetype {VML} id="_x0000_t202" coordsize="21600,21600" o:spt="202" path="m,l,21600r21600,l21600,xe">'
    '<v:stroke joinstyle="miter"/><v:path gradientshapeok="t" o:connecttype="rect"/></v:shapetype>'
)
SHAPE = re.compile(r"<((?:\w+:)?shape)\s.*?</\1>", re.DOTALL)
ANCHOR_CELL = re.compile(r"""ObjectType=["']Note["'].*?\bRow>\s*(\d+).*?\bColumn>\s*(\d+)""", re.DOTALL)
SHAPES_PER_BLOCK = 1024  # a drawing claims its shapes' numbers in blocks, which no other drawing may use


class Comments:
    """Adds and removes our comments on the sheets of one workbook."""

    def __init__(self, book: CopiedWorkbook) -> None:
        self._book, self._package = book, book.package
        drawings = [link.part for sheet in book.sheets for link in self._package.links(sheet.link.part, "vmlDrawing")]
        numbers = [
            re.findall(rb"_x0000_s(\d+)", self._package.read(part)) for part in drawings if part in self._package
        ]
        self._next_block = max((int(n) for found in numbers for n in found), default=0) // SHAPES_PER_BLOCK + 1

    def has_ours(self, part: str) -> bool:
        """Return whether a sheet has comments from an earlier run."""
        comments = self._package.linked(part, "comments")
        return bool(comments and OURS.search(self._package.read(comments).decode(errors="replace")))

    def replace(self, part: str, sheet: Element, notes: Mapping[Place, str]) -> None:
        """Take an earlier run's notes off the sheet and put these on. Each starts as `OURS` matches."""
        package = self._package
        if not (comments := package.linked(part, "comments")):
            if not notes:
                return
            empty = parse(f'<comments xmlns="{self._book.namespace}"/>')
            comments = package.add(
                part, "comments", "xl/comments{}.xml", SPREADSHEET_TYPE.format("comments"), empty
            ).part
        root = package.xml(comments)
        listed = ensure(root, "commentList", ORDER)
        existing = {xl_cell_to_rowcol(comment.getAttribute("ref")): comment for comment in children(listed)}
        gone = {place for place, comment in existing.items() if _take_ours_out(comment)}
        boxes, author = {}, _author(root) if notes else 0
        for place, note in notes.items():
            if place in existing and place not in gone:
                boxes[place] = _append(existing[place], note)
            else:
                start = f'<comment ref="{xl_rowcol_to_cell(*place)}" authorId="{author}">'
                add(listed, f"{start}<text>{_run(note)}</text></comment>")
                boxes[place] = note
        if gone or boxes:
            self._redraw(part, sheet, gone | boxes.keys(), boxes)
        if not children(listed):
            package.unlink(part, package.links(part, "comments"))

    def _redraw(self, part: str, sheet: Element, erased: set[Place], boxes: Mapping[Place, str]) -> None:
        """Remove the boxes of the cells `erased` from a sheet's drawing, and add `boxes`, sized for their texts."""
        package, element = self._package, child(sheet, "legacyDrawing")
        named = "" if element is None else link_id(element)
        link = next((link for link in package.links(part, "vmlDrawing") if link.id == named), None)
        if link:
            # Not parsed: Excel's VML is not always well-formed XML, nor UTF-8.
            drawing = package.read(link.part).decode("latin-1")
        else:
            drawing = f'<xml {VML}><o:shapelayout v:ext="edit"><o:idmap v:ext="edit" data=""/></o:shapelayout></xml>'
            link = package.add(part, "vmlDrawing", "xl/drawings/vmlDrawing{}.vml", VML_TYPE, [])
            xml = f'<legacyDrawing xmlns:r="{package.uri("relationships")}" r:id="{link.id}"/>'
            element = add(sheet, xml, before=AFTER_BOXES)
        drawing = SHAPE.sub(lambda shape: "" if _anchor(shape[0]) in erased else shape[0], drawing)
        if boxes:
            drawing = self._with_boxes(drawing, boxes)
        package.replace(link.part, [drawing.encode("latin-1")])
        if element is not None and not SHAPE.search(drawing):
            remove(element)
            package.unlink(part, [link])

    def _with_boxes(self, drawing: str, boxes: Mapping[Place, str]) -> str:
        first = self._next_block
        self._next_block += len(boxes) // SHAPES_PER_BLOCK + 1
        blocks = ",".join(map(str, range(first, self._next_block)))
        drawing = re.sub(
            r'(idmap\b[^>]*\bdata=")([^"]*)', lambda m: m[1] + f"{m[2]},{blocks}".lstrip(","), drawing, count=1
        )
        shapes = [_box(number, *box) for number, box in enumerate(boxes.items(), first * SHAPES_PER_BLOCK + 1)]
        before, end, after = drawing.rpartition("</")
        shape_type = "" if 'id="_x0000_t202"' in drawing else TEXT_BOX
        return before + shape_type + "".join(shapes) + end + after


def _take_ours_out(comment: Element) -> bool:
    """Cut our note off the end of a comment. If that was all of it, remove the comment and return True."""
    pieces = comment.getElementsByTagNameNS("*", "t")
    found = OURS.search("".join(map(text_of, pieces)))
    if not found:
        return False
    keep = found.start()
    if not keep:
        remove(comment)
        return True
    for piece in pieces:
        text = text_of(piece)
        _set_text(piece, text[: max(keep, 0)])
        if keep <= 0 and isinstance(piece.parentNode, Element):
            remove(piece.parentNode)  # its run, now empty
        keep -= len(text)
    return False


def _append(comment: Element, note: str) -> str:
    """Add our note to the end of a user's comment, and return the whole text."""
    text = ensure(comment, "text", ("text", "commentPr"))
    if (plain := child(text, "t")) is not None:
        remove(plain)
        add(text, _run(text_of(plain)), before=["r", "rPh", "phoneticPr"])
    add(text, _run("\n\n" + note), before=["rPh", "phoneticPr"])
    return text_of(text)


def _set_text(element: Element, text: str) -> None:
    assert element.ownerDocument is not None
    element.childNodes[:] = [element.ownerDocument.createTextNode(text)]


def _run(text: str) -> str:
    return f'<r><rPr><sz val="9"/><rFont val="Tahoma"/></rPr><t xml:space="preserve">{escape(text)}</t></r>'


def _author(root: Element) -> int:
    """Return the index of our name among the comments' authors, adding it if it is not there."""
    authors = ensure(root, "authors", ORDER)
    names = [text_of(author) for author in children(authors)]
    if AUTHOR not in names:
        add(authors, f"<author>{AUTHOR}</author>")
    return [*names, AUTHOR].index(AUTHOR)


def _anchor(shape: str) -> Place | None:
    found = ANCHOR_CELL.search(shape)
    return (int(found[1]), int(found[2])) if found else None


def _box(number: int, place: Place, text: str) -> str:
    """Return the VML shape that shows a cell's comment."""
    row, column = place
    lines = sum(len(line) // 42 + 1 for line in text.splitlines()) + 1
    return (
        f'<v:shape {VML} id="_x0000_s{number}" type="#_x0000_t202" fillcolor="#ffffe1" o:insetmode="auto"'
        f' style="position:absolute;width:240pt;height:{12 * lines}pt;z-index:1;visibility:hidden">'
        '<v:fill color2="#ffffe1"/><v:shadow on="t" color="black" obscured="t"/><v:path o:connecttype="none"/>'
        '<v:textbox style="mso-direction-alt:auto"><div style="text-align:left"></div></v:textbox>'
        '<x:ClientData ObjectType="Note"><x:MoveWithCells/><x:SizeWithCells/>'
        f"<x:Anchor>{column + 1}, 15, {row}, 2, {column + 6}, 15, {row + lines}, 2</x:Anchor>"
        f"<x:AutoFill>False</x:AutoFill><x:Row>{row}</x:Row><x:Column>{column}</x:Column></x:ClientData></v:shape>"
    )
