"""Finds the line-to-line voltage base of each bus of one phase, whose kV may be typed line to neutral."""

from collections.abc import Sequence

import numpy as np

from pipeline.equipment.context import Context
from pipeline.network.topology import components
from pipeline.symmetrical import SQRT3, Real
from pipeline.workbook.notation.phases import is_to_neutral
from pipeline.workbook.tables import Table

# Nominal voltages that are seldom any system's voltage to neutral.
_LINE_TO_LINE_KV = (0.208, 0.38, 0.4, 0.415, 0.48, 0.6, 0.69, 4.16, 6.6, 8.32, 10, 11, 12, 12.47, 13.2, 13.8)
_HIGHEST_TO_NEUTRAL_KV = 20.5


def _alone_to_neutral(kv: Real, winding_kv: Real) -> np.ndarray:
    """Judge whether each kV is line to neutral, where no bus with more phases settles it.

    A winding's or a source's voltage to ground decides if there is one, and otherwise the usual system voltages.
    """
    usual = np.isclose(kv[:, None], (*_LINE_TO_LINE_KV, 20), rtol=0.004).any(axis=1) | (kv > _HIGHEST_TO_NEUTRAL_KV)
    return np.where(np.isnan(winding_kv), ~usual, kv < winding_kv * np.sqrt(SQRT3))


def line_to_line_kv(
    buses: Table, conductors: Sequence[Table], units: Sequence[Table], sources: Table, context: Context, judge: bool
) -> Real:
    """Return each bus's line-to-line kV. With `judge`, a conductor that still joins two voltages is an error."""
    typed, single = context.kv, context.bus_phases.sum(axis=1) == 1
    ends = [[context.bus(table, f"{side} bus") for table in conductors] for side in ("From", "To")]
    level = components(len(typed), *map(np.concatenate, ends))
    highest, lowest, winding = np.full((3, len(typed)), np.nan)
    np.fmax.at(highest, level, typed)
    np.fmin.at(lowest, level, typed)
    for table in units:
        for side in ("HV", "LV"):
            # The Transformers sheet may give a winding's voltage either way.
            grounded_phases = ("A", "B", "C", "") if side == "HV" else ("A", "B", "C")
            to_ground = np.isin(table[f"{side} phases"], grounded_phases)
            to_ground &= table.sheet != "Transformers"
            np.fmax.at(winding, level[context.bus(table, f"{side} bus")[to_ground]], table[f"{side} kV"][to_ground])
    for column in ("Va", "Vb", "Vc"):
        volts = np.abs(sources[column])
        known = (volts > 0) & (sources.basis[column] != "pu" if column in sources.basis else True)
        np.fmax.at(winding, level[context.bus(sources)[known]], volts[known])

    alone = ~np.isin(level, level[~single]) & (highest == lowest)[level]
    kv = np.where(single & is_to_neutral(typed, highest[level]), highest[level], typed)
    kv[alone] *= np.where(_alone_to_neutral(typed[alone], winding[level[alone]]), SQRT3, 1)
    text = "The bus has one phase, so its kV is read as line to neutral. Its base is {kv:.4g} kV line to line."
    for base in np.unique(kv[kv != typed]):
        buses.log_messages(
            context.log,
            "assumption",
            (kv != typed) & (kv == base),
            "kV",
            text.format(kv=base),
            code="buses.kv-line-to-neutral",
        )
    text = "The bus has one phase; its kV is read as line to line."
    buses.log_messages(context.log, "assumption", alone & (kv == typed), "kV", text, code="buses.kv-line-to-line")

    text = (
        "It joins '{a}' at {start:g} kV to '{b}' at {end:g} kV. Only a bus of one phase may be typed line to neutral: "
        "give this row one letter in Phases, or correct a bus's kV."
    )
    for table, start, end in zip(conductors, *ends, strict=True):
        differ = (np.abs(kv[start] / kv[end] - 1) > 1e-6) & judge
        about = {"a": buses.names[start], "b": buses.names[end], "start": typed[start], "end": typed[end]}
        table.log_messages(context.log, "error", differ, "To bus", text, code="equipment.joins-two-voltages", **about)
    return kv
