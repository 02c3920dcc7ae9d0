"""Which buses are on a solidly grounded system, as a slash or slant voltage rating requires.

Grounding is judged where it is made, at a source, winding or grounding bank, and holds for every bus that lines and
switches join to that one. The bus's own Z0 / Z1 would mislead: a long cable raises it on a solidly grounded system, and
lowers it on a resistance-grounded one.
"""

import numpy as np

from pipeline.faults.thevenin import Thevenin
from pipeline.network.graphs import components
from pipeline.network.model import BY_PHASE, REFERENCE, Network, Role
from pipeline.symmetrical import POSITIVE, SQRT3, ZERO, Mask, Real, to_phases

# With no neutral impedance entered. Beyond this a ground fault is under a quarter of the three-phase current, which
# means an impedance somewhere upstream.
MAX_SOLID_Z0_OVER_Z1 = 10
# With a neutral impedance above 1 kV, the limit of effective grounding. At low voltage any such impedance disqualifies.
MAX_EFFECTIVE_Z0_OVER_Z1 = 3
_GROUNDING_ROLES = (Role.SOURCE, Role.WINDING, Role.DELTA, Role.GROUNDING)


def solidly_grounded(network: Network, thevenin: Thevenin) -> Mask:
    """Mark the buses that are on a solidly grounded system, given every bus's Thevenin equivalent."""
    branches, count = network.branches, network.bus_count
    closed = np.isfinite(branches.z)
    joins = closed & np.isin(branches.role, (Role.SERIES, Role.TIE)) & (branches.end != REFERENCE)
    system = components(len(network.nodes), branches.start[joins], branches.end[joins])[:count]

    grounds = branches.take(
        closed & np.isin(branches.sequence, (ZERO, BY_PHASE)) & np.isin(branches.role, _GROUNDING_ROLES)
    )
    nodes, through_impedance = np.append(grounds.start, grounds.end), np.tile(grounds.neutral != 0, 2)
    direct, indirect = (np.isin(np.arange(count), nodes[own]) for own in (~through_impedance, through_impedance))
    z0, z1 = np.abs(thevenin.own(ZERO)), np.abs(thevenin.own(POSITIVE))
    solid = direct & ((z0 <= MAX_SOLID_Z0_OVER_Z1 * z1) | (z1 == 0))
    solid |= indirect & (network.nodes.kv[:count] > 1) & (z0 <= MAX_EFFECTIVE_Z0_OVER_Z1 * z1)
    # A service or a lateral with no three-phase bus has no sequence impedances to compare.
    three_phase = network.bus_phases.all(axis=1)
    solid = np.where(np.isin(system, system[three_phase]), solid & three_phase, direct)
    return np.isin(system, system[solid & thevenin.grounded])


def voltages_to_ground(network: Network, solid: Mask) -> Real:
    """Find each bus's highest lasting voltage to ground in kV: with no solid ground, the line-to-line voltage."""
    kv = network.nodes.kv[: network.bus_count]
    to_neutral = kv / SQRT3
    if network.phasing is not None:  # a centre tap is nearer to its legs, and further from a delta's high leg
        phases = to_phases(network.phasing.no_load[: network.bus_count]) * network.bus_phases
        to_neutral = to_neutral * np.abs(phases).max(axis=1)
    return np.where(solid, to_neutral, kv)
