"""Lays a document's cover, contents and blocks out in a Word file, with its page headers and footers."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import docx
from docx.enum.section import WD_ORIENTATION
from docx.oxml.ns import qn
from docx.shared import Pt

from pipeline.report.document import (
    Block,
    Bullets,
    Calculation,
    Document,
    Facts,
    Heading,
    Headlines,
    Paragraph,
    Picture,
)
from pipeline.report.drawing.canvas import valid_xml
from pipeline.report.provisional import mark_text
from pipeline.report.tables import ReportTable
from pipeline.report.word import markup, pictures, styles, tables
from pipeline.report.word.markup import KEEP_WITH_NEXT, NEW_PAGE, TAB, cell, field, paragraph, row, run, table

# All lengths are in pt.
_PAPERS = {"Letter": (612.0, 792.0), "A4": (595.3, 841.9)}
_TOP_AND_BOTTOM, _TO_HEADER, _LANDSCAPE_SIDES = 44.0, 20.0, 36.0
_HEADING_AND_CAPTION = 76.0  # the height that a figure leaves for them on its page
_LOGO, _SEAL = (190.0, 50.0), 140.0
_MAX_PROPERTY = 255  # characters
_PARAGRAPH_STYLES = {"lead": "Lead", "line": "Address"}


def _bookmark_name(heading: Heading) -> str:
    return "_Toc_" + heading.anchor.replace("-", "_")


class _Writer:
    """Writes one document. `words` gives the report's term for a label such as "Contents"."""

    def __init__(self, document: Document, words: Callable[[str], str]) -> None:
        self.document, self.words = document, words
        self.file = docx.Document()
        self._bookmarks = 0
        self._in_appendix = self._is_landscape = self._follows_heading = False
        styles.define_styles(self.file, document, words("Appendix"))
        self._set_page()

    def _add(self, xml: str) -> None:
        self.file.element.body.sectPr.addprevious(markup.element(xml))

    def _add_table(self, xml: str, note: str = "") -> None:
        """Add a table, and the paragraph without which Word would join it to the next."""
        self._add(xml)
        self._add(paragraph("Note", run(note)) if note else paragraph("AfterTable"))

    def _set_page(self) -> None:
        """Set the paper and the margins of the last section."""
        section, (width, height) = self.file.sections[-1], _PAPERS[self.document.paper]
        sides = (width - tables.WIDTH) / 2
        if self._is_landscape:
            width, height, sides = height, width, _LANDSCAPE_SIDES
        section.orientation = WD_ORIENTATION.LANDSCAPE if self._is_landscape else WD_ORIENTATION.PORTRAIT
        section.page_width, section.page_height = Pt(width), Pt(height)
        section.left_margin = section.right_margin = Pt(sides)
        section.top_margin = section.bottom_margin = Pt(_TOP_AND_BOTTOM)
        section.header_distance = section.footer_distance = Pt(_TO_HEADER)
        self._figure_room = width - 2 * sides, height - 2 * _TOP_AND_BOTTOM - _HEADING_AND_CAPTION

    def _turn_page(self) -> None:
        """Start a section with the paper turned the other way."""
        self.file.add_section()
        # The break is in an empty paragraph, which would have a page to itself after a full one.
        *_, last, empty, _ = self.file.element.body
        last.get_or_add_pPr().append(empty.pPr.sectPr)
        self.file.element.body.remove(empty)
        self._is_landscape = not self._is_landscape
        self._set_page()

    def add_margins(self) -> None:
        """Add the header and the footer, which all sections share. Each is a table, so as to fit a turned page."""
        document, section, words = self.document, self.file.sections[0], self.words
        mark = mark_text(document.open_items) if document.open_items else ""
        pages = run(f"{words('Page')} ") + field("PAGE", "1") + run(f" {words('of')} ") + field("NUMPAGES", "1")
        for margin, left, right in (
            (section.header, paragraph("Header", run(document.title)), paragraph("Provisional", run(mark))),
            (section.footer, paragraph("Footer", run(document.footer)), paragraph("PageCount", pages)),
        ):
            (closing,) = margin.paragraphs
            closing.style = self.file.styles["After Table"]
            widths = [0.66 * tables.WIDTH, 0.34 * tables.WIDTH]
            closing._p.addprevious(markup.element(table("Plain", widths, [row([cell(left), cell(right)])], True)))

    def add_cover(self, logo: Path | None) -> None:
        """Add the title and the title block, and the signatures unless the document is a letter, signed at its end."""
        document, words = self.document, self.words
        if logo:
            pictures.add_logo(self.file.add_paragraph(), logo, _LOGO)
        self._add(paragraph("Subtitle", run(document.genre if document.genre != document.title else "")))
        self._add(paragraph("Title", run(document.title)))
        facts = [(words(label), value) for label, value in document.title_block]
        provenance = " · ".join(f"{words(label)} {value}" for label, value in document.provenance)
        if document.form == "letter":
            self._add(paragraph("Fact", "".join(run(label, "Strong") + run(f" {value}   ") for label, value in facts)))
            self._add(paragraph("Note", run(provenance)))
            return
        if document.standards:
            facts.append((words("Standards"), "; ".join(name for name, _ in document.standards)))
        self.add_block(Facts(facts))
        self._add_signatures()
        if not document.brief:
            seal = cell(paragraph("TableGroup", run(words("Professional engineer's seal"))))
            self._add_table(table("Box", [_SEAL], [row([seal], height=_SEAL)]))
        self._add(paragraph("Note", run(provenance)))

    def _add_signatures(self) -> None:
        headings = ("", *map(self.words, ("Name", "Signature", "Date")))
        rows = [row([cell(paragraph("TableHeading", run(heading))) for heading in headings], is_header=True)]
        for role, name in self.document.signatures:
            cells = [paragraph("FactLabel", run(self.words(role))), paragraph("Fact", run(name))]
            cells += [paragraph("Fact")] * 2
            rows.append(row(list(map(cell, cells)), height=0 if self.document.brief else tables.SIGNATURE_HEIGHT))
        self._add_table(table("Facts", [86, 150, 164, 90], rows))

    def add_contents(self) -> None:
        """Add the table of contents. Word fills in its page numbers, as only Word knows where the pages break."""
        headings = self.document.contents
        self._add(paragraph("TOCHeading", run(self.words("Contents")), NEW_PAGE))
        for heading in headings:
            name = _bookmark_name(heading)
            runs = markup.link(
                name, run(heading.number) + TAB + run(heading.title) + TAB + field(f"PAGEREF {name} \\h")
            )
            if heading is headings[0]:
                runs = markup.field_start('TOC \\o "1-2" \\h \\z') + runs
            if heading is headings[-1]:
                runs += markup.FIELD_END
            self._add(paragraph(f"toc{heading.level}", runs))
        self.file.settings.element.find(qn("w:compat")).addprevious(markup.element('<w:updateFields w:val="true"/>'))

    def _add_heading(self, heading: Heading, starts_page: bool) -> None:
        runs, properties = run(heading.title), NEW_PAGE if starts_page else ""
        if heading.level == 1:
            self._in_appendix = heading.appendix
        if heading.number:
            self._bookmarks += 1
            runs = markup.bookmark(self._bookmarks, _bookmark_name(heading), runs)
            if self._in_appendix:
                properties += styles.numbering(styles.APPENDIX_NUMBERING, heading.level)
        self._add(paragraph(f"Heading{heading.level}", runs, properties))

    def _caption(self, kind: str, number: int, text: str) -> str:
        """Return the runs of a caption, numbered by the field that Word's cross-references and lists look for."""
        counter = markup.field_start(f"SEQ {kind} \\* ARABIC") + run(str(number), "Strong") + markup.FIELD_END
        return run(f"{self.words(kind)} ", "Strong") + counter + run(".", "Strong") + run(f" {text}")

    def _add_picture(self, picture: Picture) -> None:
        pictures.add_figure(self.file.add_paragraph(style="Figure"), picture.figure, self._figure_room)
        text = f"{picture.figure.caption.rstrip('.')}. {picture.note}".strip()
        self._add(paragraph("Caption", self._caption("Figure", picture.number, text)))

    def _add_results(self, block: ReportTable) -> None:
        for part in block.parts:
            if part is block.parts[0]:
                caption = self._caption("Table", block.number, block.caption)
            else:
                label = f"{self.words('Table')} {block.number}, {self.words('continued')}."
                caption = run(label, "Strong") + run(f" {block.caption}")
            self._add(paragraph("Caption", caption, KEEP_WITH_NEXT))
            self._add_table(
                tables.results(block, part), block.footnote(tables.MEDIUM) if part is block.parts[-1] else ""
            )

    def add_block(self, block: Block) -> None:
        """Add a block, on a new page if it is the first of those that lie the other way."""
        if isinstance(block, ReportTable) and block.screen_only:
            return
        turns = block.landscape != self._is_landscape
        if turns:
            self._turn_page()
        if isinstance(block, Heading):
            self._add_heading(block, block.new_page and not turns)
        elif isinstance(block, Picture):
            self._add_picture(block)
        elif isinstance(block, ReportTable):
            self._add_results(block)
        else:
            self._add_text(block)
        self._follows_heading = isinstance(block, Heading) and block.level < 3

    def _add_text(self, block: Paragraph | Bullets | Facts | Headlines | Calculation) -> None:
        """Add a block that has no number or caption."""
        match block:
            case Paragraph():
                keep = KEEP_WITH_NEXT if self._follows_heading else ""  # an introduction stays with what it introduces
                self._add(paragraph(_PARAGRAPH_STYLES.get(block.style, "BodyText"), run(block.text), keep))
            case Bullets():
                for item in block.items:
                    self._add(paragraph("ListBullet", run(item)))
            # Word cannot open a file that has a table with no cell.
            case Facts() if block.items:
                self._add_table(tables.facts(block))
            case Headlines() if block.items:
                self._add_table(tables.headlines(block))
            case Calculation() if block.stages:
                self._add_table(tables.calculation(block))

    def save(self, path: Path) -> None:
        """Replace the properties that python-docx starts with, and write the file."""
        properties, document = self.file.core_properties, self.document
        properties.title = valid_xml(document.title)[:_MAX_PROPERTY]
        properties.author = valid_xml(dict(document.signatures).get("Prepared by", ""))[:_MAX_PROPERTY]
        properties.comments = ""
        properties.created = properties.modified = datetime.now(UTC)
        # Without this, Word opens the file in the mode of Word 2010.
        for setting in self.file.settings.element.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
            setting.set(qn("w:val"), "15")
        self.file.save(str(path))


def write_word(document: Document, path: Path, logo: Path | None = None, words: Callable[[str], str] = str) -> None:
    """Write a document as a Word file. `words` gives the report's term for a label such as "Contents" or "Figure"."""
    writer = _Writer(document, words)
    writer.add_margins()
    writer.add_cover(logo)
    if not document.brief:
        writer.add_contents()
    for block in document.blocks:
        writer.add_block(block)
    writer.save(path)
