"""A conductor's resistance at any temperature and frequency, from the few figures that its table prints."""

import math
from dataclasses import dataclass

import numpy as np

# Per kelvin at 20 °C: IEC 60287-1-1 table 1; for aluminium-clad steel, IEC 61232.
COEFFICIENTS = {"copper": 0.00393, "aluminium": 0.00403, "steel": 0.0036}


def heating(material: str, start: float, end: float) -> float:
    """Return the factor by which a resistance grows from the temperature `start` to `end`, in °C."""
    coefficient = COEFFICIENTS[material]
    return (1 + coefficient * (end - 20)) / (1 + coefficient * (start - 20))


def skin_effect(dc: float, hertz: float) -> float:
    """Return the factor ys of IEC 60287-1-1, 2.1.2, for a round conductor of `dc` ohm/km."""
    x = math.sqrt(8e-4 * math.pi * hertz / dc)
    if x <= 2.8:
        return x**4 / (192 + 0.8 * x**4)
    return -0.136 - 0.0177 * x + 0.0563 * x**2 if x <= 3.8 else 0.354 * x - 0.733


@dataclass(frozen=True)
class Resistance:
    """The resistances that a conductor's table prints, from which others are worked out."""

    printed: tuple[tuple[float, float], ...]  # °C and ohm/km, coolest first
    material: str = ""  # blank: the one printed value holds at any temperature and frequency
    hertz: float = 0  # of the printed values; 0 is dc
    dc: float = 0  # at 20 °C, where it is printed beside ac values

    def at(self, celsius: float, hertz: float) -> float:
        """Return the resistance in ohm/km at this temperature and frequency."""
        temperatures, values = zip(*self.printed, strict=True)
        if not self.material:
            return values[0]
        # Between printed columns the table knows better than the coefficient: a steel core's loss grows with the load.
        within = min(max(celsius, temperatures[0]), temperatures[-1])
        r = float(np.interp(within, temperatures, values)) * heating(self.material, within, celsius)
        if hertz == self.hertz:
            return r
        if not (self.hertz and self.dc):
            return r * (1 + skin_effect(r, hertz)) / (1 + skin_effect(r, self.hertz))
        # What a table prints above dc is eddy-current loss, and is taken to grow with frequency as skin effect does.
        dc = min(self.dc * heating(self.material, 20, celsius), r)
        skin, printed_skin = skin_effect(dc, hertz), skin_effect(dc, self.hertz)
        if hertz < self.hertz:
            return max(dc + (r - dc) * skin / printed_skin, dc)
        return max(r * (1 + skin) / (1 + printed_skin), dc)
