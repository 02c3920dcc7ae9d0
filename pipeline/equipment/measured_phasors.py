"""Resolves the measurements on the sheet Phasors into symmetrical components, and back into phases.

The components and their powers follow Glover, Sarma and Overbye, Power System Analysis and Design, chapter 8.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.messages import Log
from pipeline.symmetrical import Complex, to_phases, to_sequences
from pipeline.workbook.tables import Table

# Line-to-line phasors read from a record close their triangle only to about this share of the largest.
_CLOSING_TOLERANCE = 0.02


@dataclass(frozen=True)
class Phasors:
    """The measured voltages and currents by row and sequence, in volts and amperes; NaN where a row has none."""

    table: Table
    voltage: Complex
    current: Complex


def _three(table: Table, *columns: str) -> Complex:
    return np.column_stack([table[column] for column in columns]).astype(complex)


def _triangle(table: Table, log: Log) -> Complex:
    """Return Vab, Vbc and Vca as phasors. Three bare magnitudes are closed with Vca at 180°, in abc order."""
    sides = _three(table, "Vab", "Vbc", "Vca")
    ab, bc, ca = np.abs(sides).T
    magnitudes = ((sides.imag == 0) & (sides.real >= 0)).all(axis=1)
    longest = np.abs(sides).max(axis=1, initial=0)
    text = (
        "{ab:g}, {bc:g} and {ca:g} V cannot be line-to-line voltages: one is more than the other two together, "
        "so they close no triangle. Check the readings."
    )
    table.log_messages(
        log,
        "error",
        magnitudes & (2 * longest > (ab + bc + ca) * (1 + 1e-12)),
        "Vab",
        text,
        code="phasors.no-triangle",
        ab=ab,
        bc=bc,
        ca=ca,
    )
    gap = np.abs(sides.sum(axis=1))
    text = "Vab, Vbc and Vca must add up to zero, but leave {gap:.4g} V. Check their angles."
    table.log_messages(
        log,
        "error",
        ~magnitudes & (gap > _CLOSING_TOLERANCE * longest),
        "Vab",
        text,
        code="phasors.do-not-close",
        gap=gap,
    )
    text = "Magnitudes do not show the phase order; abc is used, with Vca at 180°."
    table.log_messages(log, "assumption", magnitudes, "Vab", text, code="phasors.phase-order")

    cosine = np.divide(ab**2 + ca**2 - bc**2, 2 * ab * ca, out=np.ones_like(ab), where=ab * ca > 0)
    first = ab * np.exp(1j * np.arccos(np.clip(cosine, -1, 1)))
    return np.where(magnitudes[:, None], np.column_stack([first, ca - first, -ca]), sides)


def resolve(table: Table, log: Log) -> Phasors:
    """Work out each row's sequence voltages and currents from whichever quantities it gives."""
    sides = _triangle(table, log)
    text = "Line-to-line voltages hold no zero sequence; V0 = 0 is used."
    table.log_messages(log, "assumption", table.given("Vab"), "Vab", text, code="phasors.no-zero-sequence")
    voltage = to_sequences((sides - np.roll(sides, 1, axis=1)) / 3)
    current = np.full_like(voltage, np.nan)
    for letter, result in (("V", voltage), ("I", current)):
        sequences, phases = (_three(table, *(letter + name for name in names)) for names in ("012", "abc"))
        text = (
            f"{letter}a, {letter}b and {letter}c are all read at 0°. Give each its angle, as in 277@-120; "
            "magnitudes alone can be resolved only from Vab, Vbc and Vca."
        )
        in_line = ((phases.imag == 0) & (phases.real >= 0)).all(axis=1) & ((phases != 0).sum(axis=1) > 1)
        table.log_messages(log, "warning", in_line, f"{letter}a", text, code="guessed.phasor-angles")
        for typed, values in ((sequences, np.nan_to_num(sequences)), (phases, to_sequences(phases))):
            rows = ~np.isnan(typed).all(axis=1)
            result[rows] = values[rows]
    return Phasors(table, voltage, current)


def line_to_line(sequences: Complex) -> Complex:
    """Return Vab, Vbc and Vca from sequence voltages."""
    phases = to_phases(sequences)
    return phases - np.roll(phases, -1, axis=1)
