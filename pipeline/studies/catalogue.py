"""Every result table, in the order of the worksheets, and how each is shown to a reader."""

from collections.abc import Iterable

from pipeline.results.comparison import COMPARISON_TABLES
from pipeline.results.declaration import ColumnHeading, ResultTable
from pipeline.results.messages import MESSAGES
from pipeline.results.open_items import OPEN_ITEMS
from pipeline.results.undeclared import spelled_heading
from pipeline.studies import STUDIES

STUDY_TITLES = {table.name: table.title for study in STUDIES for table in study.tables}
COMPARE_TITLES = {table.name: table.title for table in COMPARISON_TABLES}
TABLES: dict[str, ResultTable] = {
    table.name: table
    for table in (OPEN_ITEMS, *(each for study in STUDIES for each in study.tables), *COMPARISON_TABLES, MESSAGES)
}
TITLES = {name: table.title for name, table in TABLES.items()}

HEADINGS = {(name, column.name): column.heading for name, table in TABLES.items() for column in table.columns}
# For a column met outside its table, the first table that has it speaks.
USUAL_HEADINGS = {column: shown for (_, column), shown in reversed(HEADINGS.items())}


def title(table: str) -> str:
    """Return the title of a table's worksheet, given the table's CSV name."""
    return TITLES.get(table) or table.replace("_", " ").capitalize()


def subject(table: str) -> str:
    """Say in a line what the table holds. Empty for a table that is not declared."""
    study = next((f"{study.title}: one" for study in STUDIES if TABLES.get(table) in study.tables), "One")
    return f"{study} row per {TABLES[table].row}" if table in TABLES else ""


def in_order(tables: Iterable[str]) -> list[str]:
    """Sort table names into the order of their worksheets. Unknown ones come just before the messages."""
    place = {table: float(index) for index, table in enumerate(TITLES)}
    return sorted(tables, key=lambda table: place.get(table, place["messages"] - 0.5))


def heading(column: str, table: str = "") -> ColumnHeading:
    """Return the heading of a column: the one that is declared for it, or else one spelled from its name."""
    if (table, column) in HEADINGS:
        return HEADINGS[table, column]
    if table in TABLES and (named := TABLES[table].named_by_user) and column.endswith("_ka"):
        return named(column)
    return USUAL_HEADINGS.get(column) or spelled_heading(column)
