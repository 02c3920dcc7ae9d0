"""Reads OpenDocument spreadsheets from their XML, because calamine drops percentages, errors and merged cells."""

import re
from datetime import datetime, time
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from pipeline.workbook.files.grid import (
    NO_STORED_VALUE,
    FormattedNumber,
    Grid,
    InputBook,
    Place,
    Span,
    Tab,
    UnusableCell,
    check_size,
)

_OFFICE, _TABLE, _TEXT, _STYLE, _META = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style", "meta")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


class _Sheet:
    """The cells of one sheet, collected row by row."""

    def __init__(self) -> None:
        self.cells: dict[Place, Any] = {}
        self.merged: list[Span] = []
        self.hidden_rows: list[int] = []
        self.next_row = 1
        self.filled_rows = 0

    def add(self, title: str, row: Element) -> None:
        """Add a table-row element, expanding its repeated rows and columns."""
        values: dict[int, Any] = {}
        column = 1
        for cell in row:
            repeats = int(cell.get(_TABLE + "number-columns-repeated", 1))
            # A covered cell may keep a value that nobody sees.
            if cell.tag == _TABLE + "table-cell" and (value := _value(cell)) != "":
                check_size(title, 1, (column + repeats) * 1000)
                values.update(dict.fromkeys(range(column, column + repeats), value))
                down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
                if down * across > 1:
                    self.merged.append(((self.next_row, column), (self.next_row + down - 1, column + across - 1)))
            column += repeats
        numbers = range(self.next_row, self.next_row + int(row.get(_TABLE + "number-rows-repeated", 1)))
        self.next_row = numbers.stop
        if values:
            self.filled_rows += len(numbers)
            check_size(title, self.filled_rows, len(values))
            self.cells.update({(number, column): value for number in numbers for column, value in values.items()})
            if row.get(_TABLE + "visibility", "visible") != "visible":
                self.hidden_rows.extend(numbers)


def read_ods(archive: ZipFile) -> InputBook:
    """Read the sheets and the custom properties of an .ods file."""
    tabs, hidden_styles = [], set()
    title, sheet = "", _Sheet()
    with archive.open("content.xml") as content:
        for event, element in iterparse(content, events=("start", "end")):
            if event == "start":
                if element.tag == _TABLE + "table":
                    title, sheet = element.get(_TABLE + "name", ""), _Sheet()
            elif element.tag == _TABLE + "table-row":
                sheet.add(title, element)
                element.clear()
            elif element.tag == _STYLE + "style" and any(part.get(_TABLE + "display") == "false" for part in element):
                hidden_styles.add(element.get(_STYLE + "name"))
            elif element.tag == _TABLE + "table":
                load = partial(Grid.sparse, title, sheet.cells, merged=sheet.merged, hidden_rows=sheet.hidden_rows)
                tabs.append(Tab(title, load, element.get(_TABLE + "style-name") in hidden_styles))
    meta = fromstring(archive.read("meta.xml") if "meta.xml" in archive.namelist() else b"<absent/>")
    return InputBook(
        tabs, {each.get(_META + "name", ""): each.text or "" for each in meta.iter(_META + "user-defined")}
    )


def _text(element: Element) -> str:
    if element.tag in (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break"):
        return " "
    return (element.text or "") + "".join(_text(part) + (part.tail or "") for part in element)


def _value(cell: Element) -> Any:
    """Convert a table-cell element to a number, text, date, `FormattedNumber` or `UnusableCell`."""
    kind = cell.get(_OFFICE + "value-type")
    paragraphs = cell.findall(_TEXT + "p")
    text = "\n".join(map(_text, paragraphs))
    if cell.get(_CALC_TYPE) == "error":
        return UnusableCell.error(text)
    if kind in ("float", "percentage", "currency"):
        value = float(cell.attrib[_OFFICE + "value"])
        if kind == "percentage":
            return _percentage(value, text)
        shown = re.fullmatch(r"[-−]?([\d.,\s]*\d)\s*([^\d\s.,].*)", text)
        return FormattedNumber(value, shown[2], _thousands(value, shown[1])) if shown else value
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value") == "true"
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"])
    if kind == "time":
        return time()  # no column takes a time, so which one does not matter
    if kind is None and not paragraphs and cell.get(_TABLE + "formula"):
        return UnusableCell(NO_STORED_VALUE)
    return cell.get(_OFFICE + "string-value") or text


def _thousands(value: float, digits: str) -> float:
    """Return the scale of a format that shows thousands or millions, such as 13800 shown as 13.8 kV."""
    digits = re.sub(r"\s", "", digits)
    whole = float(re.sub("[.,]", "", digits))
    # The last mark may be a decimal one or may group thousands. Each reading comes with its rounding step.
    steps = (1.0, 10.0 ** -len(re.split("[.,]", digits)[-1])) if re.search("[.,]", digits) else (1.0,)
    fitting = (s for s in (1.0, 1e-3, 1e-6) for step in steps if abs(abs(value) * s - whole * step) <= 0.51 * step)
    return next(fitting, 1.0)


def _percentage(value: float, text: str) -> FormattedNumber:
    """Read a percentage cell.

    A format with a literal % can be saved as a percentage too, so the displayed text decides whether it multiplies by
    100.
    """
    digits = re.fullmatch(r"[-−]?(\d+(?:[.,]\d+)?)\s*%", text)
    shown = float(digits[1].replace(",", ".")) if digits else 0.0
    return FormattedNumber(
        value, "%", 1.0 if shown and abs(shown - abs(value)) < abs(shown - 100 * abs(value)) else 100.0
    )
