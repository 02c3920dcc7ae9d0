"""Converts a single-phase transformer that is wired as an autotransformer into the equivalent plain unit.

The series winding and the common winding together are one winding from the high terminal to the common one's far end.
That changes the ratio and the impedances, and nothing that can be seen from the terminals.
"""

from typing import NamedTuple

from pipeline.importers.opendss.circuit import Node
from pipeline.importers.opendss.wiring import Wiring

Impedances = dict[tuple[int, int], complex]  # between two windings, in pu


class Limb(NamedTuple):
    """The windings on one core."""

    ends: list[tuple[Node, Node]]
    kv: list[float]
    taps: list[float]
    z: Impedances


def _between(z: Impedances, first: int, second: int) -> complex:
    return z[min(first, second), max(first, second)]


def _joined(limb: Limb, series: int, common: int, wiring: Wiring) -> Limb | None:
    """Replace winding `series` by itself and `common` together, if the two meet at a phase."""
    ends, phases = limb.ends[series], [wiring.phase(node) for node in limb.ends[series]]
    if not (phases[0] and phases[1]) or phases[0].bus == phases[1].bus:
        return None
    meeting = [(i, j) for i in (0, 1) for j in (0, 1) if wiring.are_joined(ends[i], limb.ends[common][j])]
    if len(meeting) != 1:
        return None
    at_series, at_common = meeting[0]
    # The voltages add where the end of one winding meets the start of the other.
    volts = (1 if at_series != at_common else -1) * limb.kv[series] * limb.taps[series]
    whole = volts + limb.kv[common] * limb.taps[common]
    if whole <= 0:
        return None
    share, z = volts / whole, dict(limb.z)
    to_common = _between(limb.z, series, common)
    z[min(series, common), max(series, common)] = share**2 * to_common
    for other in set(range(len(limb.ends))) - {series, common}:
        beyond = _between(limb.z, common, other)
        common_leg = (to_common + beyond - _between(limb.z, series, other)) / 2
        z[min(series, other), max(series, other)] = share**2 * to_common + beyond - 2 * share * common_leg
    terminal, far = ends[1 - at_series], limb.ends[common][1 - at_common]
    joined = Limb(list(limb.ends), list(limb.kv), list(limb.taps), z)
    joined.ends[series] = (far, terminal) if at_common else (terminal, far)
    joined.kv[series], joined.taps[series] = whole, 1.0
    return joined


def as_plain_windings(limb: Limb, wiring: Wiring) -> Limb | None:
    """Return the equivalent limb with no winding in series with another, or None if it is not an autotransformer."""
    places = range(len(limb.ends))
    trials = (_joined(limb, series, common, wiring) for series in places for common in places if series != common)
    return next(filter(None, trials), None)
