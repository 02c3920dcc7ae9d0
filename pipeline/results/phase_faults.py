"""The table of every fault on every phase."""

import numpy as np
import pandas as pd

from pipeline.faults.by_phase import LOOP_SCALES, PHASE_CHOICES
from pipeline.faults.sweep import Sweep, x_over_r
from pipeline.network.model import Network
from pipeline.results import columns
from pipeline.symmetrical import ZERO
from pipeline.workbook.notation.fault_types import SHORTS

_ORDER = ("ABC", "A", "B", "C", "AB", "BC", "CA")
_ROWS = [(fault, phases) for fault in SHORTS for phases in _ORDER if phases in PHASE_CHOICES[fault]]


def phase_faults(
    scenario: str, network: Network, highest: list[list[Sweep]], lowest: list[list[Sweep]]
) -> pd.DataFrame:
    """Make the table `phase_faults` from the maximum and minimum cases.

    `highest` and `lowest` are by fault type, and then by choice of phases as in PHASE_CHOICES.
    """
    maximum, minimum = (
        [sweeps[SHORTS.index(fault)][PHASE_CHOICES[fault].index(phases)] for fault, phases in _ROWS]
        for sweeps in (highest, lowest)
    )
    bus, row = np.nonzero(np.column_stack([solved.possible for solved in maximum]))

    def gathered(by_row: list[np.ndarray]) -> np.ndarray:
        return np.array(by_row)[row, bus]

    current = gathered([solved.largest for solved in maximum])
    ground = 3 * np.abs(gathered([solved.current[:, ZERO] for solved in maximum]))
    loop, base_ka = gathered([solved.loop for solved in maximum]), network.base_ka[bus]
    per_loop = np.array([np.nan if fault == "DLG" else 1 / LOOP_SCALES[fault] for fault, _ in _ROWS])
    table = {
        "bus": network.nodes.name[bus],
        "fault": columns.words((fault for fault, _ in _ROWS), row),
        "phases": columns.words((phases for _, phases in _ROWS), row),
        "current_ka": current * base_ka,
        "ground_ka": np.where(ground < 1e-9 * current, 0, ground) * base_ka,
        "x_r": x_over_r(loop),
        "min_ka": gathered([solved.largest for solved in minimum]) * base_ka,
    }
    return columns.frame(scenario, table | columns.impedance("", loop, "ohm", network.base_ohm[bus] * per_loop[row]))
