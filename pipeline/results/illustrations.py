"""Solutions that the full report draws and works through, and that no result table holds."""

from dataclasses import dataclass, field

import pandas as pd

from pipeline.results.device_cases import DeviceCase


@dataclass(frozen=True)
class Illustrations:
    """What the runner solves for the full report, so that the report itself solves nothing."""

    # The case_* tables of the four faults at the bus with the highest current. Empty where the workbook names cases.
    worst_bus_cases: dict[str, pd.DataFrame] = field(default_factory=dict)
    # The faults that fail devices, worst first.
    device_cases: list[DeviceCase] = field(default_factory=list)
    # The voltage at the far end of each element under each bus fault, in the first scenario.
    neighbour_voltages: pd.DataFrame = field(default_factory=pd.DataFrame)
    # The rows of phase_faults, with their minimum currents, for a protection study that has no such table of its own.
    minimum_currents: pd.DataFrame = field(default_factory=pd.DataFrame)
