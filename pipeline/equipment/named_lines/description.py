"""What a row of Lines says of its conductor and construction."""

from typing import NamedTuple

import numpy as np

from pipeline.messages import AliasChoice, Level
from pipeline.workbook.tables import Table


class Note(NamedTuple):
    """A message about a row of Lines, before it is tied to a cell."""

    level: Level
    column: str
    text: str
    code: str
    alias: AliasChoice | None = None  # without its tab and header, which only the table knows


class Description(NamedTuple):
    """The cells of one row of Lines that describe its conductors. Rows that are alike are worked out once."""

    conductor: str
    size: str
    cross_section: str
    material: str
    neutral: str
    construction: str
    phases: str
    transposed: bool
    bundle: int  # 0 where blank
    spacing: float  # m; 0 where blank
    kv: float
    second: bool  # it is the second circuit of its construction, if that has two
    cores: str = ""
    insulation: str = ""
    protective: str = ""


class DescriptionError(Exception):
    """A row of Lines cannot be understood. The arguments are the column at fault, and the cause with its remedy."""

    def __init__(self, column: str, text: str, *, code: str = "lines.description") -> None:
        super().__init__(column, text)
        self.code = code


def descriptions(lines: Table, kv: np.ndarray, second: np.ndarray) -> list[Description]:
    """Return the description of each row of Lines. `kv` and `second` give those two fields, row by row."""
    words = (lines[name] for name in ("Conductor", "Size", "Cross-section", "Material", "Neutral", "Construction"))
    bundle, spacing = np.nan_to_num(lines["Bundle"]).astype(int), np.nan_to_num(lines["Bundle spacing"]) / 1e3
    columns: tuple[np.ndarray, ...] = (*words, lines["Phases"], lines["Transposed"], bundle, spacing, kv, second)
    columns += (lines["Cores"], lines["Insulation"], lines["Protective conductor"])
    return [Description(*cells) for cells in zip(*(column.tolist() for column in columns), strict=True)]
