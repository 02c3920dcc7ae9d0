"""Finds what the relay at each line terminal measures with one other element out of service at a time."""

from collections.abc import Callable, Sequence

import numpy as np

from pipeline.faults.extremes import Extremes
from pipeline.faults.linearity import updatable
from pipeline.faults.prefault import FaultZone
from pipeline.faults.relay_quantities import LinePosition, RelayMeasurements
from pipeline.faults.sliding import SlidingFaults, in_zones
from pipeline.network.line_response import LineEnds, OutageResponse
from pipeline.network.zbus import blocks
from pipeline.symmetrical import POSITIVE, Index, Mask, Real

ENDS = (LinePosition(0.0), LinePosition(1.0))
CLOSE_IN, LINE_END, SIR = range(3)


def infeeds(measured: RelayMeasurements, ends: LineEnds) -> Real:
    """Return, by line end and fault, the currents for faults at `ENDS` and then the source impedance ratio.

    A current with no limit is inf. The ratio is the source impedance for the fault at the far bus over the line's Z1,
    and -1 where there is no infeed.
    """
    ratio = measured.source[LINE_END] / np.abs(ends.z[:, POSITIVE, POSITIVE])
    currents = np.where(np.isnan(measured.largest), np.inf, measured.largest)
    return np.stack([*currents, np.where(np.isnan(ratio), -1, ratio.round(10))]).T


def add_outages(
    extremes: Extremes, zones: Sequence[FaultZone], ends: LineEnds, elements: Index, progress: Callable[[int], None]
) -> Index:
    """Add to `extremes` the outages of `elements` that an update can solve, and return the other elements.

    The network must be linear.
    """
    exact: Mask = np.ones(len(elements), bool)
    for zone, own in in_zones(zones, ends):
        sliding = SlidingFaults(zone)
        algebra, steady = sliding.algebra, sliding.steady
        outages, steady_outages = sliding.outage_sets(elements)
        exact &= updatable(outages, steady_outages)
        for index in own.tolist():
            progress(index)
            end = ends.take(np.array([index]))
            intact, intact_before = sliding.responses(end, sliding.own(end))
            update = OutageResponse(algebra, outages, end)
            steady_update = OutageResponse(steady, steady_outages, end) if steady else None
            others = np.flatnonzero(exact & (elements != end.line[0]))
            for block in blocks(len(others), 12 * intact.shape[-2]):
                rows = others[block]
                same = end.take(np.zeros(len(rows), np.intp))
                during, before = intact + update.changes(rows, sliding.inverter_columns), None
                if steady_update and intact_before is not None:
                    no_inverters = np.zeros((zone.steady.unknowns, 0), complex)
                    before = intact_before + steady_update.changes(rows, no_inverters, zone.state.current)
                measured, supply = RelayMeasurements.blank(len(ENDS), len(rows)), sliding.supply(same, outages, rows)
                for place, (position, _) in enumerate(ENDS):
                    state = steady.along(before, same, position) if steady and before is not None else None
                    placed = algebra.along(during, same, position)
                    for kind, seen in enumerate(sliding.measure(same, placed, state, supply)):
                        measured.put((place, kind), seen)
                extremes.add(index, np.moveaxis(infeeds(measured, same), 0, -1), elements[rows])
    return elements[~exact]
