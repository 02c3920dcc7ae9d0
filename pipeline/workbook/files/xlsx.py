"""Reads .xlsx and .xlsm files.

The values come from calamine; number formats, error cells, merged ranges and hidden rows, which it leaves out, come
from each sheet's XML.
"""

import io
import posixpath
import re
import warnings
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any
from xml.etree import ElementTree
from zipfile import ZIP_DEFLATED, ZipFile

from python_calamine import CalamineWorkbook

from pipeline.workbook.files.grid import (
    NO_STORED_VALUE,
    FileWarning,
    FormattedNumber,
    Grid,
    InputBook,
    Place,
    Span,
    Tab,
    UnusableCell,
    column_letter,
    column_number,
    format_unit,
)
from pipeline.workbook.files.result_list import with_result_list_joined

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_CELL = rb'<c r="([A-Z]+)(\d+)"'
_FILLED = rb"[^>]*(?<!/)>"
_FORMULA = re.compile(_CELL + rb"([^>]*)(?<!/)>\s*<f\b(?:[^>]*/>|[^>]*>[^<]*</f>)\s*(<v\b[^>]*>|<is>)?([^<]*)")
_ERROR = re.compile(_CELL + rb'[^>]* t="e"' + _FILLED + rb"(?:(?:(?!</c>).)*?<v>([^<]*))?", re.DOTALL)
_MERGED = re.compile(rb'<mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
# A sheet element with no r:id, or an empty one. A value may hold a > or the other kind of quote.
_UNLINKED = re.compile(
    rb"""<((?:\w+:)?sheet)(?:\s+(?:\w+:id\s*=\s*(?:""|'')|(?!\w+:id\b)[\w:]+\s*=\s*(?:"[^"]*"|'[^']*')))+"""
    rb"\s*(?:/>|>\s*</\1>)"
)
_HIDDEN = re.compile(rb'<row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')


def read_xlsx(data: bytes, archive: ZipFile) -> InputBook:
    """Open an .xlsx or .xlsm file, given both as bytes and as a ZIP archive."""
    package = _Package(data, archive)
    tabs = [Tab(title, partial(package.grid, title), hidden) for title, (_, hidden) in package.sheets.items()]
    stale = "The workbook is set to calculate manually, so its formulas may be out of date. Press F9 and save it."
    manual = package.calculation.get("calcMode") == "manual"
    return InputBook(
        tabs,
        with_result_list_joined(package.properties()),
        [FileWarning(stale, "file.manual-calculation")] if manual else [],
    )


class _Package:
    """The ZIP package of an .xlsx file, from which each sheet is loaded when it is needed."""

    def __init__(self, data: bytes, archive: ZipFile) -> None:
        self.archive = archive
        self.names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self.data = self._without_modules(data)
        self.values = CalamineWorkbook.from_filelike(io.BytesIO(self.data))
        workbook = self._xml("xl/workbook.xml")
        self.calculation = next((each.attrib for each in workbook.iterfind("{*}calcPr")), {})
        parts = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
            for link in self._xml("xl/_rels/workbook.xml.rels")
            if link.get("Type", "").endswith("/worksheet")
        }
        self.sheets: dict[str, tuple[str, bool]] = {}
        for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), "")
            if link in parts:
                self.sheets[sheet.attrib["name"]] = parts[link], sheet.get("state", "visible") != "visible"

    def _without_modules(self, data: bytes) -> bytes:
        """Return the file without its macro modules.

        Old Excel lists one as a sheet that links to nothing, for which calamine refuses the file.
        """
        workbook, count = _UNLINKED.subn(b"", self._read("xl/workbook.xml"))
        if not count:
            return data
        copy = io.BytesIO()
        with ZipFile(copy, "w", ZIP_DEFLATED, compresslevel=1) as archive:
            for part, name in self.names.items():
                archive.writestr(name, workbook if part == "xl/workbook.xml" else self._read(part))
        return copy.getvalue()

    def _read(self, part: str) -> bytes:
        return self.archive.read(self.names[part.lower()])

    def _xml(self, part: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._read(part) if part.lower() in self.names else b"<absent/>")

    def properties(self) -> dict[str, str]:
        return {each.get("name", ""): "".join(each.itertext()).strip() for each in self._xml("docProps/custom.xml")}

    @cached_property
    def _styles(self) -> tuple[dict[int, tuple[str, float]], list[int]]:
        """The styles whose number format shows a unit, and those in strikethrough."""
        styles = self._xml("xl/styles.xml")
        codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
        struck_fonts = {
            str(index)
            for index, font in enumerate(styles.iterfind("{*}fonts/*"))
            if any(strike.get("val", "1") in ("1", "true") for strike in font.iterfind("{*}strike"))
        }
        units, struck = {}, []
        for index, style in enumerate(styles.iterfind("{*}cellXfs/*")):
            number = style.get("numFmtId", "0")
            if unit := format_unit(codes.get(number) or _BUILT_IN_FORMATS.get(number, "")):
                units[index] = unit
            if style.get("fontId") in struck_fonts:
                struck.append(index)
        return units, struck

    @cached_property
    def _never_calculated(self) -> bool:
        """Whether no formula has been calculated.

        Some libraries store 0 for every formula and leave Excel to calculate on opening.
        """
        if self.calculation.get("fullCalcOnLoad") not in ("1", "true"):
            return False
        sheets = (_normalised(self._read(part)) for part, _ in self.sheets.values())
        return all(match[5] in (b"0", b"") for xml in sheets for match in _FORMULA.finditer(xml))

    def _broken(self, xml: bytes) -> dict[Place, UnusableCell]:
        """Find the cells that hold an error, or a formula with no stored value."""
        found = {}
        if b"<f>" in xml or b"<f " in xml:
            for letters, row, attributes, holder, value in _FORMULA.findall(xml):
                is_text = holder == b"<is>" or (holder and b't="str"' in attributes)
                if not (value.strip() or is_text) or (value == b"0" and self._never_calculated):
                    found[_place(letters, row)] = UnusableCell(NO_STORED_VALUE)
        if b't="e"' in xml:
            for letters, row, code in _ERROR.findall(xml):
                found[_place(letters, row)] = UnusableCell.error(code.decode() or "value")
        return found

    def grid(self, title: str) -> Grid:
        """Load one sheet."""
        xml = _normalised(self._read(self.sheets[title][0]))
        units, struck = self._styles
        broken = self._broken(xml)
        shown = {place: units[style] for place, style in _styled(xml, list(units))}
        formatting: dict[str, Any] = {
            "merged": _merged(xml),
            "hidden_rows": [int(row) for row in _HIDDEN.findall(xml)] if b"hidden=" in xml else [],
            "struck": [place for place, _ in _styled(xml, struck)],
        }
        if _is_scattered(xml):
            cells = self._scattered_cells(title)
        else:
            sheet = self.values.get_sheet_by_name(title)
            rows = sheet.to_python()
            top, left = (index + 1 for index in sheet.start or (0, 0))
            if not broken:
                _apply_format_units(rows, (top, left), shown)
                return Grid.dense(title, rows, (top, left), **formatting)
            cells = {(r, c): cell for r, row in enumerate(rows, top) for c, cell in enumerate(row, left) if cell != ""}
        cells.update({place: _with_format_unit(cells[place], unit) for place, unit in shown.items() if place in cells})
        return Grid.sparse(title, cells | broken, **formatting)

    def _scattered_cells(self, title: str) -> dict[Place, Any]:
        from openpyxl import load_workbook  # slow to import and to run, but it streams

        with warnings.catch_warnings(action="ignore"):
            sheet: Any = load_workbook(io.BytesIO(self.data), read_only=True, data_only=True)[title]
            sheet.reset_dimensions()
            rows = enumerate(sheet.iter_rows(values_only=True), 1)
            return {(r, c): cell for r, row in rows if row for c, cell in enumerate(row, 1) if cell is not None}


def _with_format_unit(value: Any, unit: tuple[str, float]) -> Any:
    return FormattedNumber(value, *unit) if type(value) in (int, float) else value


def _apply_format_units(rows: list[list[Any]], corner: Place, shown: dict[Place, tuple[str, float]]) -> None:
    """Attach to each number in `rows`, which start at `corner`, the unit that its format shows."""
    top, left = corner
    for (row, column), unit in shown.items():
        if 0 <= row - top < len(rows) and 0 <= column - left < len(rows[0]):
            rows[row - top][column - left] = _with_format_unit(rows[row - top][column - left], unit)


def _place(letters: bytes, row: bytes) -> Place:
    return int(row), column_number(letters.decode())


def _merged(xml: bytes) -> list[Span]:
    after_cells = xml[max(xml.rfind(b"</sheetData>"), 0) :]
    return [(_place(a, b), _place(c, d)) for a, b, c, d in _MERGED.findall(after_cells)]


def _styled(xml: bytes, styles: list[int]) -> Iterator[tuple[Place, int]]:
    """Yield the place and style of each filled cell that has one of `styles`."""
    if not styles:
        return
    wanted = b"|".join(b"%d" % style for style in styles)
    if re.search(rb' s="(?:%s)"' % wanted, xml):
        for letters, row, style in re.findall(_CELL + rb'[^>]*? s="(%s)"' % wanted + _FILLED, xml):
            yield _place(letters, row), int(style)


def _is_scattered(xml: bytes) -> bool:
    """Whether the cells' bounding box is mostly empty. Calamine allocates all of it, and aborts if it cannot."""
    end = xml.rfind(b"</c>")
    last = re.compile(_CELL).match(xml, max(xml.rfind(b"<c ", 0, end), 0)) if end > 0 else None
    if not last:
        return False
    far = set(re.findall(rb'<c r="([A-Z]{2,})\d+"' + _FILLED, xml))
    width = max((column_number(letters.decode()) for letters in far), default=26)
    return int(last[2]) * width > 1_000_000 + 16 * xml.count(b"</c>")


def _normalised(xml: bytes) -> bytes:
    """Return the sheet's XML as Excel writes it, with no prefixes and each cell's address first.

    The patterns at the top of this module rely on that.
    """
    if b"<sheetData" in xml and b"<c>" not in xml and xml.count(b"<c ") == xml.count(b'<c r="'):
        return xml
    root = ElementTree.fromstring(xml)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    number = 0
    for row in root.iterfind("sheetData/row"):
        number, column = int(row.get("r", number + 1)), 0
        row.set("r", str(number))
        for cell in row.iterfind("c"):
            letters = cell.attrib.pop("r", "").rstrip("0123456789")
            column = column_number(letters) if letters else column + 1
            cell.attrib = {"r": f"{column_letter(column)}{number}", **cell.attrib}
    return bytes(ElementTree.tostring(root))
