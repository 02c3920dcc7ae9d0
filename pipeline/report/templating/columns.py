"""The rows that a chapter hands to its template, and the formats in which a <th> tag can print their columns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from pipeline.report import tables, wording
from pipeline.report.tables import ReportColumn
from pipeline.report.templating.vocabulary import Vocabulary
from pipeline.report.wording import BLANK, Row


@dataclass(frozen=True)
class Rows:
    """The rows of a table. The template chooses its columns and gives it its words."""

    frame: pd.DataFrame
    source: str  # the result table or the user's sheet that has all the rows; empty if none has
    length: tables.Length = tables.DETAIL
    rank: pd.Series | None = None  # where rows must be left out, those that rank highest are kept
    mark: Callable[[Row], str] = lambda row: ""  # gives a row's CSS class
    cells: Mapping[str, ReportColumn] = field(default_factory=dict)  # columns that are not simply a column of `frame`
    total: int = 0  # how many rows there were, if `frame` has already been cut

    def __len__(self) -> int:
        return len(self.frame)

    def is_blank(self, name: str) -> bool:
        """Whether a column is absent, or empty in every row."""
        if name in self.cells:
            return False
        return name not in self.frame or bool((self.frame[name].isna() | (self.frame[name] == "")).all())


def _usual_format(frame: pd.DataFrame, name: str) -> str:
    if name == "kv":
        return "kv"
    if not pd.api.types.is_numeric_dtype(frame[name]):
        return "text"
    return "rounded" if name.endswith("_ka") else "significant"


def _words(name: str, translate: Callable[[str], str], blank: str) -> ReportColumn:
    return ReportColumn("", lambda row: blank if pd.isna(row[name]) or row[name] == "" else translate(row[name]), True)


def column(rows: Rows, options: Mapping[str, str], vocabulary: Vocabulary) -> ReportColumn:
    """Make the column that a <th> tag asks for, without its heading.

    Raises:
        KeyError: The rows have no such column.
        ValueError: There is no such format, or a count of digits is not a whole number.
    """
    name = options["column"]
    if name in rows.cells:
        return rows.cells[name]
    if name == "bus":
        return tables.BUS
    decimals = int(options["decimals"]) if "decimals" in options else None
    digits = int(options.get("digits", 4))
    symbol, _, unit = name.partition("_")
    formats: dict[str, Callable[[], ReportColumn]] = {
        "text": lambda: _words(name, str, ""),
        "prose": lambda: _words(name, vocabulary.for_client, ""),
        "term": lambda: _words(name, lambda word: wording.capital(vocabulary.term(word)), BLANK),
        "scenario": lambda: _words(name, lambda scenario: vocabulary.phrase("scenario_name", scenario), BLANK),
        "kv": lambda: tables.KV,
        "element": lambda: ReportColumn("", lambda row: f"{row[name]} ({vocabulary.term(row['kind'])})", True),
        "rounded": lambda: ReportColumn("", lambda row: wording.rounded(row[name], int(options.get("digits", 3)))),
        "number": lambda: ReportColumn("", lambda row: wording.fixed(row[name], decimals or 0)),
        "significant": lambda: ReportColumn("", lambda row: wording.significant(row[name], digits)),
        "phasor": lambda: tables.phasor(
            symbol, unit, decimals=3 if decimals is None else decimals, degrees=int(options.get("degrees", 1))
        ),
        "impedance": lambda: ReportColumn(
            "", lambda row: wording.rectangular(wording.impedance(row, symbol[1:], unit), digits)
        ),
    }
    chosen = options.get("format") or ("number" if decimals is not None else _usual_format(rows.frame, name))
    if chosen not in formats:
        raise ValueError(f"there is no format '{chosen}'. Choose from {', '.join(formats)}")
    made = formats[chosen]()
    for row in wording.records(rows.frame.head(1)):
        made.cell(row)  # a misspelt name fails here, where its tag is known
    return replace(made, heading="")
