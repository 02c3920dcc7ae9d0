"""Cell styles appended to a workbook's own, which keep their numbers."""

import textwrap
from collections.abc import Collection, Hashable
from dataclasses import dataclass
from xml.dom.minidom import Element

from pipeline.output.excel.markup import add, child, children, ensure, escape, parse

ORDER = (
    *("numFmts", "fonts", "fills", "borders", "cellStyleXfs", "cellXfs"),
    *("cellStyles", "dxfs", "tableStyles", "colors", "extLst"),
)
LISTS = {"fontId": "fonts", "fillId": "fills", "borderId": "borders"}
FIRST_OWN_FORMAT = 164
BUILT_IN_FORMATS = {"General": 0, "0": 1, "0.00": 2}

# What Excel and LibreOffice spell out or leave out on saving, with no change to the look.
NOT_SHOWN = ("apply", "family", "charset", "bgColor", "xmlns")
DEFAULTS = {
    ("horizontal", "general"),
    ("vertical", "bottom"),
    ("locked", "1"),
    ("val", "1"),
    ("val", "single"),
    ("patternType", "none"),
}
ZERO_COUNTS = ("val", "locked", "theme", "indexed")

HEADER_FILL, HEADER_TEXT = "1F3864", "FFFFFF"
LINE_HEIGHT = 15  # points
MAX_LINES = 27  # Excel's rows end at 409 points


@dataclass(frozen=True)
class Look:
    """How a cell is formatted. Colours are hexadecimal RGB."""

    number_format: str = "General"
    bold: bool = False
    colour: str = "000000"
    fill: str = ""
    align: str = "general"
    vertical: str = "bottom"
    indent: int = 0
    wrap: bool = False
    underline: bool = False
    quoted: bool = False  # as if typed with a leading apostrophe
    size: int = 11  # pt


class Styles:
    """A workbook's list of cell styles, to which ours are added.

    A style that the workbook already has is used again, so that repeated runs add none.
    """

    def __init__(self, root: Element) -> None:
        self._root = root
        self._known: dict[str, list[Hashable]] = {}
        self._looks: dict[Look, int] = {}
        self._refilled: dict[tuple[int, str], int] = {}
        self._formats = {number: code for code, number in BUILT_IN_FORMATS.items()} | {
            int(entry.getAttribute("numFmtId")): entry.getAttribute("formatCode")
            for entry in children(child(root, "numFmts"))
        }
        # The first of each list is what an unstyled cell gets, and Excel reserves the second fill.
        for name, first in (
            ("fonts", [_font(Look())]),
            ("fills", [_fill(""), '<fill><patternFill patternType="gray125"/></fill>']),
            ("borders", ["<border/>"]),
            ("cellStyleXfs", ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
            ("cellXfs", ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>']),
        ):
            entries = ensure(root, name, ORDER)
            for xml in first[len(children(entries)) :]:
                add(entries, xml)
            entries.setAttribute("count", str(len(children(entries))))

    def index(self, look: Look) -> int:
        """Return the number of the cell style with this look, adding the style if it is new."""
        if look not in self._looks:
            self._looks[look] = self._entry(
                "cellXfs",
                f'<xf numFmtId="{self._number_format(look.number_format)}" fontId="{self._entry("fonts", _font(look))}"'
                f' fillId="{self._entry("fills", _fill(look.fill))}" borderId="{self._entry("borders", "<border/>")}"'
                f' xfId="0" quotePrefix="{look.quoted:d}"'
                ' applyNumberFormat="1" applyFont="1" applyFill="1" applyAlignment="1">'
                f'<alignment horizontal="{look.align}" vertical="{look.vertical}" wrapText="{look.wrap:d}"'
                f' indent="{look.indent}"/></xf>',
            )
        return self._looks[look]

    def refilled(self, index: int, fill: str) -> int:
        """Return the number of a style like `index`, but with another fill or none."""
        if (index, fill) not in self._refilled:
            entries = ensure(self._root, "cellXfs", ORDER)
            styles = children(entries)
            style = styles[index if index < len(styles) else 0].cloneNode(deep=True)
            assert style is not None
            style.setAttribute("fillId", str(self._entry("fills", _fill(fill))))
            style.setAttribute("applyFill", "1")
            self._refilled[index, fill] = self._entry("cellXfs", style)
        return self._refilled[index, fill]

    def without_fills(self, fills: Collection[str]) -> dict[int, int]:
        """Map each style with one of these fills to the style that `refilled` made it from, as far as can be told."""
        meanings = {self._meaning(parse(_fill(fill))) for fill in fills}
        entries = enumerate(children(child(self._root, "fills")))
        ids = {str(index) for index, fill in entries if self._meaning(fill) in meanings}
        originals: dict[Hashable, int] = {}
        filled = {}
        for index, style in enumerate(children(child(self._root, "cellXfs")) if ids else ()):
            rest = self._meaning(style, but="fillId")
            if style.getAttribute("fillId") in ids:
                filled[index] = rest
            elif rest not in originals or style.getAttribute("fillId") == "0":
                originals[rest] = index
        return {
            index: originals[rest] if rest in originals else self.refilled(index, "") for index, rest in filled.items()
        }

    def _entry(self, name: str, entry: str | Element) -> int:
        """Return the index of an entry in the list `name`, such as fonts, adding it if none looks the same."""
        known = self._meanings(name)
        meaning = self._meaning(parse(entry) if isinstance(entry, str) else entry)
        if meaning not in known:
            entries = ensure(self._root, name, ORDER)
            if isinstance(entry, str):
                add(entries, entry)
            else:
                entries.appendChild(entry)
            known.append(meaning)
            entries.setAttribute("count", str(len(known)))
        return known.index(meaning)

    def _meanings(self, name: str) -> list[Hashable]:
        if name not in self._known:
            self._known[name] = [self._meaning(entry) for entry in children(child(self._root, name))]
        return self._known[name]

    def _meaning(self, element: Element, but: str = "") -> tuple[Hashable, ...]:
        """Return a key for how an entry looks, however a program has spelled it, ignoring the attribute `but`."""
        traits: set[Hashable] = set()
        for name, text in element.attributes.items():
            value: Hashable = {"true": "1", "false": "0"}.get(text, text)
            if name == "numFmtId":
                value = self._formats.get(int(text), text)
            elif name in LISTS:  # a list may hold the same font twice
                value = tuple(self._meanings(LISTS[name])[int(text) : int(text) + 1])
            is_default = (name, value) in DEFAULTS or (value == "0" and name not in ZERO_COUNTS)
            if not is_default and name != but and not name.startswith(NOT_SHOWN):
                traits.add((name, value))
        for part in children(element):
            meaning = self._meaning(part)
            # In a font, <b/> or <i/> says something by being there at all.
            if not str(part.localName).startswith(NOT_SHOWN) and (meaning[1] or element.localName == "font"):
                traits.add(meaning)
        return element.localName, frozenset(traits)

    def _number_format(self, code: str) -> int:
        for number, known in self._formats.items():
            if known == code:
                return number
        # Conditional formats number theirs in the same series.
        taken = [int(entry.getAttribute("numFmtId")) for entry in self._root.getElementsByTagNameNS("*", "numFmt")]
        number = max([FIRST_OWN_FORMAT - 1, *taken, *self._formats]) + 1
        self._formats[number] = code
        entries = ensure(self._root, "numFmts", ORDER)
        add(entries, f'<numFmt numFmtId="{number}" formatCode="{escape(code)}"/>')
        entries.setAttribute("count", str(len(children(entries))))
        return number


def wrapped_height(text: str, width: int) -> int:
    """Return the row height for text wrapped in a column this wide. Not every program works it out on opening."""
    lines = sum(len(textwrap.wrap(line, width)) if len(line) > width else 1 for line in text.split("\n"))
    return min(lines, MAX_LINES) * LINE_HEIGHT


def _font(look: Look) -> str:
    emphasis = ("<b/>" if look.bold else "") + ("<u/>" if look.underline else "")
    return f'<font>{emphasis}<sz val="{look.size}"/><color rgb="FF{look.colour}"/><name val="Calibri"/></font>'


def _fill(colour: str) -> str:
    if not colour:
        return '<fill><patternFill patternType="none"/></fill>'
    colours = f'<fgColor rgb="FF{colour}"/><bgColor indexed="64"/>'
    return f'<fill><patternFill patternType="solid">{colours}</patternFill></fill>'
