"""The classes and helpers with which a result table is declared.

The worksheets, the CSV files, the report and the manual all read these declarations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

# The decimals that a reader is shown, by unit, unless a column has its own.
DECIMALS = {"kA": 3, "A": 3, "kV": 3, "V": 3, "pu": 4, "Ω": 4, "°": 1, "%": 2}
DECIMALS |= {"MVA": 1, "MW": 3, "Mvar": 3, "VA": 1, "W": 1, "var": 1}


@dataclass(frozen=True)
class ColumnHeading:
    """How a column is shown to a reader: its name, its unit and the format of its numbers."""

    name: str
    unit: str = ""
    decimals: int | None = None  # None: as many as the value has
    scientific: bool = False

    def __str__(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


class ResultColumn(NamedTuple):
    """The declaration of one column of a result table."""

    name: str  # in the CSV file and the DataFrame
    heading: ColumnHeading
    meaning: str  # neighbours with the same meaning share a row of the manual


@dataclass(frozen=True)
class ResultTable:
    """The declaration of a result table: its names, what a row stands for, and its columns in order."""

    name: str  # of the CSV file
    title: str  # of the worksheet; never an equipment sheet's name, since both stand in one workbook
    row: str  # what it has one row for
    columns: tuple[ResultColumn, ...]
    named_by_user: Callable[[str], ColumnHeading] | None = None  # heads any further columns
    detail: bool = False  # its worksheet is grey, and follows those that answer a question

    def arranged(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Put a frame's columns in the declared order. A declared column may be absent, but none may be undeclared."""
        declared = [column.name for column in self.columns if column.name in frame]
        further = [name for name in frame if name not in declared]
        if further and not self.named_by_user:
            raise ValueError(f"The table {self.name} does not declare {further}.")
        return frame if [*declared, *further] == list(frame) else frame[[*declared, *further]]

    def filled(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return exactly the declared columns of `frame`. One that it lacks is blank."""
        return frame.reindex(columns=[column.name for column in self.columns])


def column(name: str, heading: str, meaning: str, decimals: int | None = None) -> ResultColumn:
    """Declare a column. `heading` may end in a unit, as in `Ia [kA]`."""
    label, _, unit = heading.removesuffix("]").partition(" [")
    return ResultColumn(name, ColumnHeading(label, unit, DECIMALS.get(unit) if decimals is None else decimals), meaning)


def phasors(symbol: str, unit: str, meaning: str, parts: str = "a b c 0 1 2") -> tuple[ResultColumn, ...]:
    """Declare columns of magnitude and angle, such as `ia_ka` and `ia_deg`. Volts and amperes add no suffix."""
    suffix = "" if unit in ("V", "A") else f"_{unit.lower()}"
    return tuple(
        each
        for part in parts.split()
        for each in (
            column(f"{symbol.lower()}{part}{suffix}", f"{symbol}{part} [{unit}]", meaning),
            column(f"{symbol.lower()}{part}_deg", f"{symbol}{part} angle [°]", meaning),
        )
    )


def impedances(unit: str, meaning: str, parts: tuple[str, ...] = ("1", "2", "0")) -> tuple[ResultColumn, ...]:
    """Declare columns of R and X, such as `r1_pu` and `x1_pu`.

    Per-unit values get five decimals, since a strong bus has only a few thousandths.
    """
    suffix, decimals = ("pu", 5) if unit == "pu" else ("ohm", None)
    return tuple(
        column(f"{symbol.lower()}{part}_{suffix}", f"{symbol}{part} [{unit}]", meaning, decimals)
        for part in parts
        for symbol in "RX"
    )


SCENARIO = column("scenario", "Scenario", "`base`, or a name in Scenarios")
BUS = column("bus", "Bus", "The bus")
KV = ResultColumn("kv", ColumnHeading("Nominal", "kV"), "Its nominal voltage")
FAULT = column("fault", "Fault", "3PH, SLG, LL or DLG")
ELEMENT = tuple(column(name, name.capitalize(), "The element's kind and name") for name in ("kind", "element"))
FAULT_CURRENTS = (
    column("current_ka", "Current [kA]", "The largest phase current"),
    column("ground_ka", "Ground 3I0 [kA]", "The current into the ground"),
)
VOLTAGES = phasors("V", "pu", "Phase and sequence voltages to ground")
