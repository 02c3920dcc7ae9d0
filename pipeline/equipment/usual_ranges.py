"""Gives the usual range of each value that has a default.

The check of duty tries the adverse ends, and the study of sensitivity tries both. Every range is our judgement of
common equipment, not a standard's.
"""

from typing import NamedTuple


class UsualRange(NamedTuple):
    """The ends of a range: multiples of the default if `relative`, and else the values themselves."""

    low: float
    high: float
    relative: bool = True
    high_up_to_1_kv: float | None = None  # where that differs


X_OVER_R = UsualRange(0.7, 1.5)  # of the typical value for the size
SOURCE_X_OVER_R = UsualRange(5, 30, relative=False)
SOURCE_Z0 = UsualRange(0.7, 3)  # over Z1
SOURCE_MINIMUM = UsualRange(0.5, 1)  # over the maximum fault level
TRANSFORMER_Z0 = UsualRange(0.85, 1)  # over Z; a three-limb core has the least
GENERATOR_X0 = UsualRange(0.4, 1)  # over Xd''
MACHINE_X2 = UsualRange(0.9, 1.3)
MOTOR_MVA = UsualRange(0.85, 1.2)
MOTOR_REACTANCE = UsualRange(0.125, 0.25, relative=False)  # pu; a locked-rotor current of 8 to 4 times the rated
LINE_Z0 = UsualRange(0.7, 2, high_up_to_1_kv=5)  # a small return conductor gives a cable the most
END_TEMPERATURE = UsualRange(75, 160, relative=False)  # °C
INVERTER_LIMIT = UsualRange(1, 1.5, relative=False)  # pu
BREAKER_CYCLES = UsualRange(3, 8, relative=False)
CONDUCTOR_GAP = UsualRange(0.75, 1.25)
PREFAULT_VOLTAGE = UsualRange(0.95, 1.05, relative=False)  # pu
CONDUCTOR_TEMPERATURE = UsualRange(20, 75, relative=False)  # °C
EARTH_RESISTIVITY = UsualRange(10, 1000, relative=False)  # ohm m
