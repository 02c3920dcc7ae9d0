"""The fault that fails a device, solved as a case."""

from dataclasses import dataclass

import pandas as pd

from pipeline.symmetrical import Complex, Index


@dataclass(frozen=True)
class DeviceCase:
    """The solved fault that fails a device, with what the report needs to draw the path of its current."""

    checks: pd.DataFrame  # rows of `duty`, worst first: several where devices see the same whole bus fault
    tables: dict[str, pd.DataFrame]  # the case_* tables, near the fault
    terminal: int  # the one that the device switches; NONE where it sees the whole bus fault
    beyond: bool  # the fault lies on the element's side of the device
    opened: Index  # the terminals that are cut off
    through: Complex  # kA by phase, from the bus towards the element or the fault
    interrupting: bool  # solved on ANSI's interrupting network
