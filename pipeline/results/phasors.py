"""The table of the Phasors sheet."""

import numpy as np
import pandas as pd

from pipeline.equipment.measured_phasors import Phasors, line_to_line
from pipeline.results import columns
from pipeline.symmetrical import SEQUENCES, ZERO


def phasors(resolved: Phasors) -> pd.DataFrame:
    """Make the table `phasors`: each row's phase and sequence values, power and unbalance."""
    voltage, current = resolved.voltage, resolved.current
    table = {"name": resolved.table.names} | columns.phasor_columns("v", "", voltage)
    for name, size, angle in zip(("vab", "vbc", "vca"), *columns.polar(line_to_line(voltage).T), strict=True):
        table |= {name: size, f"{name}_deg": angle}
    table |= columns.phasor_columns("i", "", current)
    table |= {"in": 3 * table["i0"], "in_deg": table[f"i{ZERO}_deg"]}
    power = 3 * voltage * current.conj()
    table |= {"p_w": np.round(power.sum(axis=1).real, 9), "q_var": np.round(power.sum(axis=1).imag, 9)}
    for letter in "vi":
        table[f"{letter}_unbalance_pct"] = 100 * columns.ratio(table[f"{letter}2"], table[f"{letter}1"])
    for s in SEQUENCES:
        table |= {f"p{s}_w": np.round(power[:, s].real, 9), f"q{s}_var": np.round(power[:, s].imag, 9)}
    return pd.DataFrame(table)
