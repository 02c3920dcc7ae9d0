"""States each type of fault as three linear conditions on its phase voltages and currents.

They are the fault conditions in the phase domain of Glover, Sarma and Overbye, Power System Analysis and Design,
chapter 9.
"""

import numpy as np

from pipeline.symmetrical import TO_PHASE, Complex
from pipeline.workbook.notation.fault_types import BREAKS


def conditions(fault: str, phases: str, zf: Complex | complex) -> tuple[Complex, Complex]:
    """Return matrices M and N with M V + N I = 0 for sequence quantities, one pair for each fault impedance.

    For a short circuit V is to ground and I flows into the fault. For a break V is across it and I through it.
    """
    zf = np.asarray(zf)
    on_voltage, on_current = np.zeros((2, *zf.shape, 3, 3), complex)
    faulted = ["ABC".index(phase) for phase in phases]
    for phase in range(3):
        # A healthy phase feeds no short circuit, and drops no voltage across a break.
        carries_nothing = (phase in faulted) == (fault in BREAKS)
        (on_current if carries_nothing else on_voltage)[..., phase, phase] = 1
    if fault in ("3PH", "SLG"):
        on_current[..., faulted, faulted] = -zf[..., None]
    elif fault == "DLG":
        for phase in faulted:
            on_current[..., phase, faulted] = -zf[..., None]
    elif fault == "LL":
        first, second = faulted
        on_voltage[..., first, second] = -1
        on_current[..., first, first] = -zf
        on_voltage[..., second, second] = 0
        on_current[..., second, faulted] = 1
    return on_voltage @ TO_PHASE, on_current @ TO_PHASE
