"""Carries the tables and pivot tables that the user built on an earlier run's result sheets over to the new results."""

import re
from typing import NamedTuple
from xml.dom.minidom import Element

from xlsxwriter.utility import xl_cell_to_rowcol, xl_col_to_name, xl_range

from pipeline.output.excel.markup import child, children
from pipeline.output.excel.package import Package
from pipeline.output.excel.user_tables import Fit, UserTable, cell_range, unescaped

_LAST_CELL = re.compile(rb"""dimension ref=["'][A-Z]+\d+:([A-Z]+\d+)""")
NOT_KEPT = {"drawing": "charts and pictures", "comments": "comments", "slicer": "slicers", "timeline": "timelines"}


class SheetExtent(NamedTuple):
    """A result sheet's headers, and its number of rows under them."""

    headers: list[str]
    rows: int


class PivotCache:
    """A pivot table's copy of its source, which Excel refreshes only when told to (ECMA-376 part 1, 18.10.1.67)."""

    def __init__(self, root: Element, source: Element) -> None:
        self.root, self._source = root, source
        self.sheet, self.name = source.getAttribute("sheet"), source.getAttribute("name")

    def refresh_on_opening(self, wanted: bool = True) -> None:
        self.root.setAttribute("refreshOnLoad", f"{wanted:d}")

    def span(self, headers: list[str]) -> range | None:
        """Return the columns that hold its fields, or None unless they all are there."""
        fields = children(child(self.root, "cacheFields"))
        names = [field.getAttribute("name") for field in fields if field.getAttribute("databaseField") != "0"]
        places = {header.casefold(): place for place, header in enumerate(headers)}
        found = [places.get(unescaped(name).casefold(), -1) for name in names]
        return range(min(found), max(found) + 1) if found and min(found) >= 0 else None

    def follow(self, shape: SheetExtent | None) -> None:
        """Point it at the new results.

        If they lack its fields it is left alone, as a refresh would empty its layout.
        """
        span = self.span(shape.headers) if shape else None
        self.refresh_on_opening(bool(span))
        if shape and span:
            self._source.setAttribute("ref", cell_range(span, shape.rows))


class Additions:
    """What the user had built on the result sheets of an earlier run, and what becomes of it."""

    def __init__(self, package: Package, workbook: str, earlier: dict[str, str], names: dict[str, str]) -> None:
        """`earlier` is each earlier result sheet's part, by title. `names` is what each defined name refers to."""
        self._package = package
        self._tables: dict[str, list[UserTable]] = {}
        self._pivots: dict[str, list[str]] = {}
        self._lost: dict[str, list[str]] = {}  # the kinds of content that cannot be kept
        self._widths: dict[str, int] = {}  # in columns
        for title, part in earlier.items():
            self._survey(title, part)
        self._caches: list[PivotCache] = []  # those whose source is a range of a result sheet
        self._named: dict[str, str] = {}  # the defined names of such ranges that are a source, with their sheets
        if earlier:
            self._find_caches(workbook, list(earlier), names)
        self.shapes: dict[str, SheetExtent] = {}  # of the new result sheets
        self._placed: list[UserTable] = []

    def _parts(self, owner: str, kind: str) -> list[str]:
        return [link.part for link in self._package.links(owner, kind) if link.part in self._package]

    def _survey(self, title: str, sheet: str) -> None:
        """Record what is on an earlier result sheet, whose part is `sheet`."""
        tables = [UserTable(part, self._package.xml(part)) for part in self._parts(sheet, "table")]
        self._tables[title] = sorted(tables, key=lambda table: table.left)
        self._pivots[title] = self._parts(sheet, "pivotTable")
        self._lost[title] = [what for kind, what in NOT_KEPT.items() if self._holds(sheet, kind)]
        if last := _LAST_CELL.search(self._package.read(sheet, 8192)):
            self._widths[title] = xl_cell_to_rowcol(last[1].decode())[1] + 1

    def _holds(self, sheet: str, kind: str) -> bool:
        """Return whether a sheet has content of this kind. The empty drawings that LibreOffice leaves do not count."""
        return any(kind != "drawing" or children(self._package.xml(part)) for part in self._parts(sheet, kind))

    def _find_caches(self, workbook: str, earlier: list[str], names: dict[str, str]) -> None:
        """Find the pivot caches that read an earlier result sheet: by a range, a table or a defined name."""
        package = self._package
        tables = {table.name.casefold() for _, table in self.tables}
        for part in self._parts(workbook, "pivotCacheDefinition"):
            source = child(child(package.xml(part), "cacheSource"), "worksheetSource")
            if source is None or package.links(part, "externalLinkPath"):
                continue
            cache = PivotCache(package.xml(part), source)
            refers = names.get(cache.name.casefold(), "")
            sheets = [title for title in earlier if f"{title}!" in refers or f"{title}'!" in refers]
            if sheets or cache.name.casefold() in tables:
                cache.refresh_on_opening()
                if sheets and "(" not in refers:  # a fixed range, and not a formula that may grow
                    self._named[cache.name] = sheets[0]
            elif cache.sheet in earlier:
                self._caches.append(cache)

    @property
    def sheets(self) -> set[str]:
        """The earlier result sheets that have to be there again."""
        built_on = {title for title in self._tables if self._tables[title] or self._pivots[title]}
        return built_on | {cache.sheet for cache in self._caches}

    def table_on(self, title: str, headers: list[str] | None) -> tuple[UserTable, Fit] | None:
        """Return the user's table that is carried over to this sheet, and how it fits.

        `headers` is None if this run has no such results.
        """
        for table in self._tables.get(title, []):
            if headers and (fit := table.over(headers)):
                return table, fit
            if not headers and table.is_at_top:
                return table, table.alone(table.left)
        return None

    def attach(self, title: str, sheet: str, shape: SheetExtent, table: tuple[UserTable, Fit] | None) -> None:
        """Link the table, before all else, and the pivot tables to the part `sheet`."""
        if table:
            table[0].move(table[1], shape.rows)
            self._package.link(sheet, "table", table[0].part)
            self._placed.append(table[0])
        pivots = self._pivots.get(title, [])
        _keep_clear([each for part in pivots for each in children(self._package.xml(part), "location")], shape)
        for part in pivots:
            self._package.link(sheet, "pivotTable", part)
            if cache := self._package.linked(part, "pivotCacheDefinition"):
                self._package.xml(cache).setAttribute("refreshOnLoad", "1")  # its cells went with the earlier sheet

    @property
    def tables(self) -> list[tuple[str, UserTable]]:
        return [(title, table) for title, found in self._tables.items() for table in found]

    @property
    def unplaced(self) -> list[UserTable]:
        return [table for _, table in self.tables if table not in self._placed]

    def point_pivots_at_results(self) -> None:
        for cache in self._caches:
            cache.follow(self.shapes.get(cache.sheet))

    def _sheet_losses(self, title: str, headers: list[str] | None) -> list[str]:
        """Say what could not be kept of one earlier sheet. `headers` is None if this run has no such results."""
        tables, kept = self._tables[title], self.table_on(title, headers)
        texts = kept[0].losses(kept[1]) if kept and headers is not None else []
        texts += [
            f"Your table {table.name} on the result sheet {title} is not a table of its results, so its rows are "
            "not kept. It stands on a sheet by itself, as #N/A. In the input, move it to a sheet of your own."
            for table in tables
            if not kept or table is not kept[0]
        ]
        # The cells of pivot tables and of other tables are accounted for.
        if headers is not None and not self._pivots[title] and len(tables) == bool(kept):
            width = len(kept[1].headers if kept else headers)
            if self._widths.get(title, 0) > width:
                texts.append(
                    f"The earlier result sheet {title} had cells past column {xl_col_to_name(width - 1)}, where "
                    "these results end. Anything that you typed there is not kept; it is still in the input."
                )
        if lost := self._lost[title]:
            texts.append(
                f"Your {', '.join(lost)} on the result sheet {title} are not kept, as that sheet is written anew. "
                "In the input, move them to a sheet of your own."
            )
        return texts

    def losses(self, to_come: dict[str, list[str]]) -> list[str]:
        """Say what could not be kept. `to_come` has the headers of the result sheets that are not yet added."""
        headers = {title: shape.headers for title, shape in self.shapes.items()} | to_come
        texts = [text for title in self._tables for text in self._sheet_losses(title, headers.get(title))]
        texts += [
            f"Your pivot table of {cache.sheet} still shows the earlier run, because this run does not have all its "
            "columns. Do not rely on it; choose its source again with Change Data Source."
            for cache in self._caches
            if not cache.span(headers.get(cache.sheet, []))
        ]
        return texts + [
            f"Your pivot table reads {name}, a fixed range of {title}, and so may miss new rows. Make a table of "
            f"{title} (Ctrl+T) and choose that with Change Data Source."
            for name, title in self._named.items()
        ]


def _keep_clear(locations: list[Element], shape: SheetExtent) -> None:
    """Move pivot tables to the right, as far as it takes to leave a column between them and the results."""
    corners = [[xl_cell_to_rowcol(cell) for cell in pivot.getAttribute("ref").split(":")] for pivot in locations]
    shift = max([0, *(len(shape.headers) + 1 - cells[0][1] for cells in corners)])
    for location, cells in zip(locations, corners, strict=True):
        (top, left), (bottom, right) = cells[0], cells[-1]
        location.setAttribute("ref", xl_range(top, left + shift, bottom, right + shift))
