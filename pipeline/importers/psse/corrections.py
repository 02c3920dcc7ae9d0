"""Applies PSS/E's impedance correction tables, which scale a transformer's impedance by its ratio or its angle."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pipeline.importers.notes import Placeholder
from pipeline.importers.psse.case import PsseCase
from pipeline.importers.psse.records import Record
from pipeline.importers.windings import Transformer, Winding, WindingPair


@dataclass(frozen=True)
class CorrectionTable:
    """One correction table: a factor at each of several ratios or angles."""

    points: list[float]
    factors: list[complex]

    def factor(self, winding: Winding) -> complex:
        """Return the factor at a winding's tap or angle. Points that are too far from 1 to be ratios are degrees."""
        assert winding.bus
        by_angle = self.points[0] < 0.5 or self.points[-1] > 1.5
        at = -winding.lag if by_angle else winding.kv * winding.tap / winding.bus.kv
        return complex(np.interp(at, self.points, self.factors))


def read_tables(case: PsseCase) -> dict[float, CorrectionTable]:
    """Return the usable tables by number. Their factors are complex from revision 34."""
    tables, width = {}, 3 if case.raw.revision >= 34 else 2
    for record in case.raw["impedance correction"]:
        points, factors = [], []
        for at in range(1, len(record.fields), width):
            if not (factor := record.impedance(at + 1) if width == 3 else complex(record.number(at + 1))):
                break
            points.append(record.number(at))
            factors.append(factor)
        if points and all(low < high for low, high in pairwise(points)) and all(each.real > 0 for each in factors):
            tables[record.number(0)] = CorrectionTable(points, factors)
    return tables


def _control_and_table_fields(revision: int) -> tuple[int, int]:
    """Return the indices of COD and TAB in a winding's record."""
    if revision >= 35:
        return 15, 23
    return (15, 22) if revision == 34 else (6, 13)


def _scale(pairs: list[WindingPair], factors: list[complex], by_pair: bool) -> None:
    """Multiply the impedances between windings by `factors`, or else the legs of their star equivalent."""
    z = [pair.z1 / pair.mva for pair in pairs]
    if len(pairs) == 1 or by_pair:
        z = [each * factor for each, factor in zip(z, factors, strict=True)]
    else:
        legs = [(z[k] + z[k - 1] - z[k - 2]) / 2 * factors[k] for k in range(3)]
        z = [legs[k] + legs[(k + 1) % 3] for k in range(3)]
    for pair, each in zip(pairs, z, strict=True):
        pair.z1 = each * pair.mva


def correct(
    case: PsseCase, tables: dict[float, CorrectionTable], unit: Transformer, first: Record, lines: list[Record]
) -> None:
    """Scale the positive-sequence impedances. `lines` are the windings' own records."""
    revision, windings, pairs = case.raw.revision, unit.windings, unit.pairs
    control, table = _control_and_table_fields(revision)
    numbers = [line.number(table) for line in lines[: len(pairs)]]
    if any(number and number not in tables for number in numbers):
        text = "Its impedance correction table is missing or unsound, so Z is that of the nominal tap. Check Z."
        case.book.note(Placeholder("impedance-correction", "Z", "Z HM", "Z HL", "Z ML"), unit.sheet, unit.name, text)
    # With ZCOD = 1 the tables are for the pairs 1-2, 2-3 and 3-1, and follow the one adjustable winding.
    by_pair = len(pairs) == 3 and first.number(21) == 1
    adjusted = [winding for winding, line in zip(windings, lines, strict=True) if by_pair and line.number(control)]
    factors = [
        tables[number].factor(adjusted[0] if adjusted else winding) if number in tables else 1
        for number, winding in zip(numbers, windings, strict=False)
    ]
    if all(factor == 1 for factor in factors):
        return
    _scale(pairs, factors, by_pair)
    text = "Z is scaled by its impedance correction table, at the tap or angle in use. A Z0 from the .seq file is not."
    case.book.note("changed", unit.sheet, unit.name, text)
