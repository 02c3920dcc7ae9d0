"""Defines the Word file's styles and the numbering of its headings, after those of report.css.

The text has next to no formatting of its own, so a firm restyles the file by changing these in Word.
"""

from typing import NamedTuple
from xml.sax.saxutils import quoteattr

from docx.document import Document as WordFile
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor

from pipeline.report.document import Document
from pipeline.report.drawing import PORTRAIT, text_width
from pipeline.report.tables import INDENT
from pipeline.report.word.markup import element, twips

NAVY, PALE, HEADER_FILL, RED = "17365D", "EEF2F7", "D5DFEC", "A61C1C"
_INK, _GREY, _SLATE, _RULE = "1A1A1A", "555555", "5B7699", "D0D4DA"
CHAPTER_NUMBERING, APPENDIX_NUMBERING = 101, 102  # clear of the lists that python-docx starts with


class _Style(NamedTuple):
    """A paragraph style, with its sizes in pt."""

    size: float
    before: float = 0
    after: float = 0
    colour: str = _INK
    bold: bool = False
    keep_with_next: bool = False
    alignment: WD_ALIGN_PARAGRAPH | None = None


_RIGHT, _CENTRE = WD_ALIGN_PARAGRAPH.RIGHT, WD_ALIGN_PARAGRAPH.CENTER
# A style's identifier is its name without the spaces.
_PARAGRAPHS = {
    "Normal": _Style(9.5),
    "Body Text": _Style(9.5, after=7),
    "Lead": _Style(10.5, 6, 7),
    "Address": _Style(9.5),
    "List Bullet": _Style(9.5, after=4),
    "Title": _Style(26, 0, 22, NAVY, True),
    "Subtitle": _Style(11, 60, 6, _SLATE),
    "Heading 1": _Style(15, 18, 7, NAVY, True, True),
    "Heading 2": _Style(11.5, 13, 5, NAVY, True, True),
    "Heading 3": _Style(9.5, 10, 4, NAVY, True, True),
    "TOC Heading": _Style(15, 0, 8, NAVY, True, True),
    "toc 1": _Style(9.5, 4, bold=True),
    "toc 2": _Style(9, 1),
    "Caption": _Style(8, 5, 4),
    "Figure": _Style(9.5, 4, keep_with_next=True, alignment=_CENTRE),
    "Note": _Style(7.5, 3, 8, _GREY),
    "After Table": _Style(3, after=4),
    "Table Text": _Style(7.5),
    "Table Number": _Style(7.5, alignment=_RIGHT),
    "Table Heading": _Style(7.5, colour=NAVY, keep_with_next=True),
    "Table Number Heading": _Style(7.5, colour=NAVY, keep_with_next=True, alignment=_RIGHT),
    "Table Group": _Style(7.5, colour=NAVY, keep_with_next=True, alignment=_CENTRE),
    "Fact Label": _Style(9, colour=NAVY, bold=True),
    "Fact": _Style(9),
    "Headline": _Style(13, 1, 1, NAVY, True),
    "Failing Headline": _Style(13, 1, 1, RED, True),
    "Header": _Style(7.5, colour=_GREY),
    "Footer": _Style(7.5, colour=_GREY),
    "Page Count": _Style(7.5, colour=_GREY, alignment=_RIGHT),
    "Provisional": _Style(9.5, colour=RED, bold=True, alignment=_RIGHT),
}
_IN_A_BRIEF = {"Title": _Style(19, 0, 8, NAVY, True), "Subtitle": _Style(10, 0, 3, _SLATE)}
_IN_A_LETTER = {
    "Title": _Style(16, 0, 5, NAVY, True),
    "Body Text": _Style(9, after=5),
    "Heading 3": _Style(9.5, 6, 2, NAVY, True, True),
    "Fact Label": _Style(8.5, colour=NAVY, bold=True),
    "Fact": _Style(8.5),
}


def _define_paragraph_style(file: WordFile, name: str, wanted: _Style) -> None:
    """Set one of Word's built-in paragraph styles, or add one of ours."""
    if name in file.styles:
        style = file.styles[name]
        # python-docx starts from Word's theme fonts and rules, which would override ours.
        for properties in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing"):
            properties.getparent().remove(properties)
    else:
        style = file.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name.startswith("toc"))
        style.base_style = file.styles["Normal"]
    if name == "Normal":
        style.font.name = "Arial"
    style.font.size, style.font.bold = Pt(wanted.size), wanted.bold
    style.font.color.rgb = RGBColor.from_string(wanted.colour)
    layout = style.paragraph_format
    layout.space_before, layout.space_after = Pt(wanted.before), Pt(wanted.after)
    layout.line_spacing = 1.15 if name in ("Body Text", "List Bullet", "Lead") else 1
    layout.keep_with_next, layout.alignment = wanted.keep_with_next, wanted.alignment


def _borders(colour: str, *sides: str) -> str:
    lines = "".join(f'<w:{side} w:val="single" w:sz="4" w:space="0" w:color="{colour}"/>' for side in sides)
    return f"<w:tblBorders>{lines}</w:tblBorders>"


def _table_style(name: str, borders: str, padding: tuple[float, float], conditions: str = "") -> str:
    """Return a table style. `padding` is that above and below a cell's text, and that beside it."""
    sides = zip(("top", "left", "bottom", "right"), padding * 2, strict=True)
    margins = "".join(f'<w:{side} w:w="{twips(room)}" w:type="dxa"/>' for side, room in sides)
    return (
        f'<w:style w:type="table" w:customStyle="1" w:styleId="{name.replace(" ", "")}"><w:name w:val="{name}"/>'
        '<w:basedOn w:val="TableNormal"/><w:tblPr><w:tblStyleRowBandSize w:val="1"/>'
        f"{borders}<w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>{conditions}</w:style>"
    )


def _shaded(rows: str, fill: str) -> str:
    shade = f'<w:shd w:val="clear" w:color="auto" w:fill="{fill}"/>'
    return f'<w:tblStylePr w:type="{rows}"><w:tcPr>{shade}</w:tcPr></w:tblStylePr>'


_TABLES = (
    _table_style(
        "Results",
        _borders(NAVY, "top", "bottom"),
        (1.4, 3),
        _shaded("firstRow", HEADER_FILL) + _shaded("band2Horz", PALE),
    ),
    _table_style("Facts", _borders(_RULE, "top", "bottom", "insideH"), (2.5, 3)),
    _table_style("Tiles", _borders("FFFFFF", "insideV"), (6, 6)),
    _table_style("Box", _borders(_GREY, "top", "left", "bottom", "right"), (4, 4)),
    _table_style("Plain", "", (1.3, 3)),
)


def _heading_numbers(identifier: int, form: str, first_level: str, indent: float) -> str:
    """Return a list whose two levels number chapters and their sections."""
    levels = ""
    for level, (level_form, text, left) in enumerate(((form, first_level, indent), ("decimal", "%1.%2", 32))):
        style = f'<w:pStyle w:val="Heading{level + 1}"/>' if identifier == CHAPTER_NUMBERING else ""
        levels += (
            f'<w:lvl w:ilvl="{level}"><w:start w:val="1"/><w:numFmt w:val="{level_form}"/>{style}'
            f'<w:lvlText w:val={quoteattr(text)}/><w:lvlJc w:val="left"/>'
            f'<w:pPr><w:ind w:left="{twips(left)}" w:hanging="{twips(left)}"/></w:pPr></w:lvl>'
        )
    return (
        f'<w:abstractNum w:abstractNumId="{identifier}"><w:multiLevelType w:val="multilevel"/>{levels}</w:abstractNum>'
    )


def numbering(identifier: int, level: int) -> str:
    """Return the paragraph property that numbers a heading of this level, from 1, in one of the two lists."""
    return f'<w:numPr><w:ilvl w:val="{level - 1}"/><w:numId w:val="{identifier}"/></w:numPr>'


def _number_headings(file: WordFile, appendix: str) -> None:
    lists = file.part.numbering_part.element
    indent = text_width(f"{appendix} W", _PARAGRAPHS["Heading 1"].size, bold=True)
    lists.insert(0, element(_heading_numbers(CHAPTER_NUMBERING, "decimal", "%1", 32)))
    lists.insert(1, element(_heading_numbers(APPENDIX_NUMBERING, "upperLetter", f"{appendix} %1", indent)))
    for identifier in (CHAPTER_NUMBERING, APPENDIX_NUMBERING):
        lists.append(element(f'<w:num w:numId="{identifier}"><w:abstractNumId w:val="{identifier}"/></w:num>'))
    for level in (1, 2):
        keep_lines = file.styles[f"Heading {level}"].element.pPr.find(qn("w:keepLines"))
        keep_lines.addnext(element(numbering(CHAPTER_NUMBERING, level)))


def define_styles(file: WordFile, document: Document, appendix: str) -> None:
    """Give a new file the report's styles. `appendix` is the word before an appendix's letter."""
    wanted = _PARAGRAPHS | (_IN_A_BRIEF if document.brief else {}) | (_IN_A_LETTER if document.form == "letter" else {})
    for name, style in wanted.items():
        _define_paragraph_style(file, name, style)
    for level, (left, text) in enumerate(((0, 24), (24, 54)), 1):
        layout = file.styles[f"toc {level}"].paragraph_format
        layout.left_indent = Pt(left)
        layout.tab_stops.add_tab_stop(Pt(text))
        layout.tab_stops.add_tab_stop(Pt(PORTRAIT[0]), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
    for name in ("Table Text", "Table Heading", "Headline", "Failing Headline"):  # clear of a number on the left
        file.styles[name].paragraph_format.left_indent = Pt(INDENT)
    file.styles.add_style("Subscript", WD_STYLE_TYPE.CHARACTER).font.subscript = True
    for table_style in _TABLES:
        file.styles.element.append(element(table_style))
    for language in file.styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:val"), "en-US" if document.style == "US" else "en-GB")
    _number_headings(file, appendix)
    # The heading of the contents is based on Heading 1, but takes no number.
    file.styles["TOC Heading"].base_style = file.styles["Normal"]
