"""Says which networks and outages the closed forms for N-1 and for faults along lines are exact for."""

from pipeline.faults import inverters
from pipeline.faults.prefault import FaultZone
from pipeline.network.outage_set import OutageSet
from pipeline.symmetrical import Mask


def is_linear(zone: FaultZone) -> bool:
    """Return whether every bus has three phases, and every inverter gives a fixed current."""
    network = zone.base.network
    return not (network.phased or network.injections.follows.any())


def updatable(outages: OutageSet, steady: OutageSet) -> Mask:
    """Mark the outages for which a low-rank update is exact both during the fault and before it.

    One that cuts off an inverter also takes its load current out of the state before the fault, which no update does.
    """
    fixed, exact = inverters.fixed(outages.system), outages.exact & steady.exact
    if not fixed.load.any():
        return exact
    buses = outages.system.network.terminals.bus[fixed.terminal[fixed.load != 0]]
    return exact & (outages.dead[:, buses].sum(axis=1) == 0)
