"""The conductor by which a line's ground current returns, as far as its withstand needs to know it."""

import math
from typing import NamedTuple

from pipeline.conductors.cable_parts import ARMOUR
from pipeline.conductors.library import Conductor
from pipeline.conductors.matching import Match
from pipeline.conductors.resistance import heating

COPPER_OHM_MM2_PER_KM = 17.241  # annealed, at 20 °C


class ReturnPath(NamedTuple):
    """The conductor, armour or screen that carries a line's ground current, as its withstand check needs it."""

    kind: str  # "conductor", "armour" or "screen"
    name: str
    area_mm2: float
    material: str
    insulation: str  # "bare" for a bare wire; empty if nothing says


def return_path(match: Match, neutral: Conductor | None) -> ReturnPath | None:
    """Describe a line's separate `neutral`, or else the core or screen that its cable has for the purpose."""
    cable = match.conductor
    if wire := neutral or match.return_core:
        if wire.family == ARMOUR:
            return ReturnPath("armour", wire.title, wire.area_mm2, wire.material, match.insulation)
        insulation = "bare" if wire.is_bare else match.insulation
        return ReturnPath("conductor", wire.title, wire.area_mm2, wire.material, insulation)
    if not cable.screen or math.isnan(cable.screen_celsius):
        return None
    # The area of solid copper with the screen's resistance, which is a little less than the screen's own.
    area = COPPER_OHM_MM2_PER_KM / (cable.screen.r * heating("copper", cable.screen_celsius, 20))
    return ReturnPath("screen", f"the screen of {cable.title}", area, "copper", match.insulation)
