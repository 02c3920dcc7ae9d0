"""One of the user's worksheets, opened to restyle some cells and leave their content byte for byte."""

import re
from collections.abc import Callable, Iterator, Mapping

from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from pipeline.output.excel.markup import child, children, parse, to_xml

Place = tuple[int, int]  # row and column, from 0

SHEET_DATA = re.compile(r"<((?:\w+:)?)sheetData\s*(?:/>|>(.*)</\1sheetData>)", re.DOTALL)
ROW, CELL = (re.compile(rf"<((?:\w+:)?{tag})\b([^>]*?)(?:/>|>(.*?)</\1>)", re.DOTALL) for tag in ("row", "c"))
CELL_STYLE = re.compile(r"""(<(?:\w+:)?c\b[^>]*?\ss=["'])(\d+)""")


class UserSheet:
    """A worksheet whose cells are held as XML text, since there may be millions. `root` is the rest, parsed."""

    def __init__(self, xml: bytes) -> None:
        text = xml.decode("utf-8-sig")
        found = SHEET_DATA.search(text)
        assert found, "a worksheet has sheetData"
        self._prefix, self._rows = found[1], found[2] or ""
        self.root = parse(f"{text[: found.start()]}<{self._prefix}sheetData/>{text[found.end() :]}")

    def xml(self) -> bytes:
        tag = self._prefix + "sheetData"
        return to_xml(self.root).replace(f"<{tag}/>", f"<{tag}>{self._rows}</{tag}>", 1).encode()

    def swap_styles(self, styles: Mapping[int, int]) -> None:
        """Replace the cells' style numbers according to this mapping."""
        self._rows = CELL_STYLE.sub(lambda cell: f"{cell[1]}{styles.get(int(cell[2]), cell[2])}", self._rows)

    def restyle(self, changes: Mapping[Place, Callable[[int], int]]) -> None:
        """Give each place the style that its function makes of the present one."""
        by_row: dict[int, dict[int, Callable[[int], int]]] = {}
        for (row, column), change in changes.items():
            by_row.setdefault(row, {})[column] = change
        rows = dict(_numbered(ROW, self._rows, lambda address: int(address) - 1))
        for row, columns in by_row.items():
            attributes, content = rows.get(row, ("", ""))
            cells = dict(_numbered(CELL, content, lambda address: xl_cell_to_rowcol(address)[1]))
            for column, change in columns.items():
                cell_attributes, value = cells.get(column) or (f' s="{self._inherited(attributes, column)}"', "")
                cells[column] = (
                    _with_attribute(cell_attributes, "s", change(int(_attribute(cell_attributes, "s") or 0))),
                    value,
                )
            content = "".join(
                self._element("c", xl_rowcol_to_cell(row, column), *cells[column]) for column in sorted(cells)
            )
            rows[row] = _with_attribute(attributes, "spans", None), content
        self._rows = "".join(self._element("row", row + 1, *rows[row]) for row in sorted(rows))

    def _inherited(self, row_attributes: str, column: int) -> str:
        """Return the style in which Excel shows a cell that the file does not have."""
        if _attribute(row_attributes, "customFormat") in ("1", "true"):
            return _attribute(row_attributes, "s") or "0"
        for span in children(child(self.root, "cols")):
            if int(span.getAttribute("min")) <= column + 1 <= int(span.getAttribute("max")):
                return span.getAttribute("style") or "0"
        return "0"

    def _element(self, name: str, address: int | str, attributes: str, content: str) -> str:
        start = f'<{self._prefix}{name} r="{address}"{_with_attribute(attributes, "r", None)}'
        return f"{start}>{content}</{self._prefix}{name}>" if content else f"{start}/>"


def _numbered(
    pattern: re.Pattern[str], xml: str, position: Callable[[str], int]
) -> Iterator[tuple[int, tuple[str, str]]]:
    """Yield the position, attributes and content of each row or cell. One with no address follows the one before."""
    number = -1
    for found in pattern.finditer(xml):
        address = _attribute(found[2], "r")
        number = position(address) if address else number + 1
        yield number, (found[2], found[3] or "")


def _attribute(attributes: str, name: str) -> str:
    found = re.search(rf"""\s{name}=["']([^"']*)""", attributes)
    return found[1] if found else ""


def _with_attribute(attributes: str, name: str, value: int | None) -> str:
    others = re.sub(rf"""\s{name}=["'][^"']*["']""", "", attributes)
    return others if value is None else f' {name}="{value}"{others}'
