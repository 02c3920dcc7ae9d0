"""The voltages next to each bus's faults, for the report to draw."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pipeline.faults.neighbours import far_ends, far_voltages
from pipeline.faults.prefault import FaultZone
from pipeline.faults.sweep import Sweep
from pipeline.symmetrical import to_phases


def neighbour_voltages(zones: Sequence[FaultZone], sweeps: Sequence[Sweep]) -> pd.DataFrame:
    """Find the lowest phase voltage in pu at the far end of each element, under each fault at its near bus.

    There is a row for each terminal and each other bus of its element.
    """
    network = zones[0].base.network
    terminal, far = far_ends(network.terminals)
    sizes = np.abs(to_phases(far_voltages(zones, sweeps, network.terminals.bus[terminal], far)))
    lowest = np.where(network.bus_phases[far], sizes, np.inf).min(axis=-1)
    return pd.DataFrame({"terminal": terminal, "far": far} | {s.fault: v for s, v in zip(sweeps, lowest, strict=True)})
