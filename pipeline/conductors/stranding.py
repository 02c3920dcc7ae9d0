"""A bare conductor's area, diameter, GMR and dc resistance, worked out from the number and size of its wires."""

import math
from typing import NamedTuple

import numpy as np

# In ohm mm²/km at 20 °C: hard-drawn aluminium by IEC 60889, and one maker's figure for the alloy of BS 3242.
RESISTIVITY = {"ACSR": 28.264, "AAC": 28.264, "AAAC": 32.6}
# The length of one turn of a layer over that layer's outside diameter: typical values.
OUTER_LAY_RATIO, INNER_LAY_RATIO = 12.0, 13.0
# The wires in each layer of the usual strandings, innermost first.
_AROUND_A_CORE = {6: (6,), 12: (12,), 18: (6, 12), 26: (10, 16), 30: (12, 18), 54: (12, 18, 24)}
_OF_ONE_METAL = {7: (1, 6), 19: (1, 6, 12), 37: (1, 6, 12, 18), 61: (1, 6, 12, 18, 24)}
_CORE_WIRES_ACROSS = {1: 1, 7: 3, 19: 5}


class Stranded(NamedTuple):
    """The figures of a bare conductor that follow from its stranding."""

    stranding: str  # as a name gives it: 26/7, or 19
    area_mm2: float  # of the aluminium
    diameter_mm: float
    gmr_mm: float
    dc_ohm_km: float  # at 20 °C


def from_stranding(wires: str, family: str) -> Stranded:
    """Work out a conductor from its `wires`, such as "26/2.54 + 7/1.91": the aluminium in mm, then any steel core.

    The core is taken to carry no current, as in EN 50182.
    """
    (count, thickness), *steel = ((int(n), float(mm)) for n, mm in (part.split("/") for part in wires.split("+")))
    outside = sum(_CORE_WIRES_ACROSS[n] * mm for n, mm in steel)
    layers = (_AROUND_A_CORE if steel else _OF_ONE_METAL)[count]
    centres: list[complex] = []
    length = 0.0  # of all the wires in a unit length of conductor
    for place, in_layer in enumerate(layers, 1):
        middle = outside + thickness if outside else 0.0
        outside = middle + thickness
        lay = outside * (OUTER_LAY_RATIO if place == len(layers) else INNER_LAY_RATIO)
        length += in_layer * math.hypot(1, math.pi * middle / lay)
        centres += list(middle / 2 * np.exp(2j * np.pi * np.arange(in_layer) / in_layer))
    distances = np.abs(np.subtract.outer(centres, centres))
    np.fill_diagonal(distances, thickness / 2 * math.exp(-1 / 4))
    area = count * math.pi * thickness**2 / 4
    return Stranded(
        stranding="/".join(str(n) for n in (count, *(n for n, _ in steel))),
        area_mm2=area,
        diameter_mm=outside,
        gmr_mm=float(np.exp(np.log(distances).mean())),
        dc_ohm_km=RESISTIVITY[family] / area * length / count,
    )
