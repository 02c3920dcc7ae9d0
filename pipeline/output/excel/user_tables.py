"""An Excel table that the user made of a result sheet, fitted to the new rows (ECMA-376 part 1, 18.5).

Formulas find a table's columns by name, and Excel calls a file damaged if one names a table or a column that is not
there. So neither is ever dropped: what this run cannot fill holds #N/A, which no formula takes for a current.
"""

import re
from dataclasses import dataclass
from xml.dom.minidom import Element

from xlsxwriter.utility import xl_cell_to_rowcol, xl_range

from pipeline.output.excel.markup import add, child, children, escape, remove, text_of

LONGEST_NAME = 255  # of a table's column
# A cell whose row is not fixed, on the formula's own sheet. It would have to be written anew for each row.
_RELATIVE_CELL = re.compile(r"(?<![\w$.])\$?[A-Z]{1,3}\d+(?![\w(.\[!])")
_TEXT_OR_COLUMN = re.compile(r""""[^"]*"|\[(?:'.|[^][])*\]|'[^']*'!""")


@dataclass(frozen=True)
class Fit:
    """Where a table lies on a new sheet."""

    headers: list[str]  # the sheet's: the results', then the table's other columns
    span: range  # the table's columns among them, from 0
    added: dict[str, str]  # each of the other columns' formula, or "" if it cannot be filled

    @property
    def names(self) -> list[str]:
        return self.headers[self.span.start : self.span.stop]


class UserTable:
    """An Excel table that the user made on an earlier result sheet."""

    def __init__(self, part: str, root: Element) -> None:
        self.part, self._root = part, root
        self.name = root.getAttribute("displayName")
        self._top, self.left = xl_cell_to_rowcol(root.getAttribute("ref").partition(":")[0])
        self._columns = {unescaped(each.getAttribute("name")): each for each in children(child(root, "tableColumns"))}
        self._has_totals = root.getAttribute("totalsRowCount") not in ("", "0")

    @property
    def is_at_top(self) -> bool:
        return self._top <= 1  # with its header row hidden, it starts in the second

    def over(self, headers: list[str]) -> Fit | None:
        """Fit the table over new results with these headers.

        Return None if it is not a table of these results, but one of the user's own data beside them.
        """
        headers, names = _distinct(headers), list(self._columns)
        places = {header.casefold(): place for place, header in enumerate(headers)}
        found = [places[name.casefold()] for name in names if name.casefold() in places]
        if not found or not self.is_at_top or (self.left and places.get(names[0].casefold()) != self.left):
            return None
        added = {name: self._formula(name) for name in names if name.casefold() not in places}
        stop = len(headers) + len(added) if added else max(found) + 1
        return Fit([*headers, *added], range(min(found), stop), added)

    def alone(self, left: int) -> Fit:
        """Fit the table on a sheet with no results, starting in the column `left`."""
        headers = [""] * left + list(self._columns)
        return Fit(headers, range(left, len(headers)), dict.fromkeys(self._columns, ""))

    def _formula(self, name: str) -> str:
        """Return a calculated column's formula if it holds in every row as it is, and otherwise ""."""
        element = child(self._columns[name], "calculatedColumnFormula")
        if element is None or element.getAttribute("array") in ("1", "true"):
            return ""
        return "" if _RELATIVE_CELL.search(_TEXT_OR_COLUMN.sub("", text_of(element))) else text_of(element)

    def losses(self, fit: Fit) -> list[str]:
        """Say what the user has to know of a table that now lies over new results."""
        texts = []
        if unfilled := [name for name, formula in fit.added.items() if not formula]:
            texts.append(
                f"This run has no values for {', '.join(unfilled)} in your table {self.name}, so they are #N/A. "
                "Keep what you type on a sheet of your own. A formula is filled in again if it names its columns, "
                "as =[@Bus] does."
            )
        if [name.casefold() for name in fit.names[: len(self._columns)]] != [name.casefold() for name in self._columns]:
            texts.append(f"The columns of your table {self.name} have moved. Check formulas that count them (VLOOKUP).")
        if self._has_totals:
            texts.append(f"The total row of your table {self.name} is switched off. Switch it on in Table Design.")
        return texts

    def move(self, fit: Fit, rows: int) -> None:
        """Rewrite the table's range and columns to match its fit and this number of rows."""
        root, cells = self._root, cell_range(fit.span, rows)
        root.setAttribute("ref", cells)
        for name in ("headerRowCount", "totalsRowCount", "insertRow"):
            if root.hasAttribute(name):
                root.removeAttribute(name)
        # The new rows are neither filtered nor sorted, so the table must not say that they are.
        for element in [*children(root, "autoFilter"), *children(root, "sortState")]:
            remove(element)
        add(root, f'<autoFilter ref="{cells}"/>', before=["tableColumns"])
        [listing] = children(root, "tableColumns")
        earlier = {name.casefold(): element for name, element in self._columns.items()}
        number = max(int(element.getAttribute("id")) for element in earlier.values())
        for element in earlier.values():
            remove(element)
        for name in fit.names:
            column = earlier.get(name.casefold())
            if column is None:
                number += 1
                add(listing, f'<tableColumn id="{number}" name="{escape(name).replace(chr(10), "_x000a_")}"/>')
                continue
            listing.appendChild(column)
            if name not in fit.added:
                for formula in children(column, "calculatedColumnFormula"):
                    remove(formula)
        listing.setAttribute("count", str(len(fit.span)))


def cell_range(span: range, rows: int) -> str:
    """Return the range of the header and `rows` rows of these columns."""
    return xl_range(0, span.start, rows, span.stop - 1)


def unescaped(name: str) -> str:
    """Decode Excel's _xHHHH_ escapes in a name."""
    return re.sub(r"_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), name)


def _distinct(headers: list[str]) -> list[str]:
    """Number the headers that repeat, whatever their case, as Excel does in a table."""
    names: dict[str, str] = {}
    for header in headers:
        name, number = header[:LONGEST_NAME], 1
        while name.casefold() in names:
            number += 1
            name = f"{header[: LONGEST_NAME - 5]}{number}"
        names[name.casefold()] = name
    return list(names.values())
