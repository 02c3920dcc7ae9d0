"""The currents that a device between a bus and one of its elements can carry.

With every breaker closed there are two paths: from the element to a fault on the bus, and from the bus to a fault
just on the element's side. Each has a sequel in which the device is the last to clear: the element's other ends
have opened, or the bus's other breakers have.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pipeline.faults.by_phase import PHASE_CHOICES
from pipeline.faults.contingencies import ZoneOutages, branches_at
from pipeline.faults.prefault import FaultZone
from pipeline.faults.sweep import every_phase, worst
from pipeline.faults.thevenin import Thevenin, reduce_zone
from pipeline.network import topology
from pipeline.network.model import NONE
from pipeline.standards.meshed_sides import meshed_sides
from pipeline.standards.radial_sides import radial_sides
from pipeline.symmetrical import POSITIVE, Complex, Index, Mask, Real, to_phases, unit
from pipeline.workbook.notation.fault_types import SHORTS

# The values of the duty table's column `path`.
BUS_FAULT, BUS_FAULT_LAST_TO_CLEAR = "bus fault", "bus fault, last to clear"
ELEMENT_FAULT, ELEMENT_FAULT_LAST_TO_CLEAR = "element fault", "element fault, last to clear"
WHOLE_BUS = "whole bus fault"  # the device is taken to carry all of a fault on its bus

PATH_NAMES = (BUS_FAULT, ELEMENT_FAULT, ELEMENT_FAULT_LAST_TO_CLEAR, BUS_FAULT_LAST_TO_CLEAR)  # as the arrays have them
BUS_FAULT_PATHS = (BUS_FAULT, BUS_FAULT_LAST_TO_CLEAR)  # the device carries what its element brings to the bus
ELEMENT_FAULT_PATHS = (ELEMENT_FAULT, ELEMENT_FAULT_LAST_TO_CLEAR)  # it carries what the rest of the bus brings
LAST_TO_CLEAR_PATHS = (ELEMENT_FAULT_LAST_TO_CLEAR, BUS_FAULT_LAST_TO_CLEAR)
PATHS = len(PATH_NAMES)
CLOSED, OPENED = slice(0, 2), slice(2, 4)
BEFORE_OPENING = [1, 0]  # the closed path that each opened one follows


def _by_zone(zones: Sequence[FaultZone], buses: Index) -> Iterator[tuple[FaultZone, Index, Index]]:
    """Yield each zone cut down to the devices' buses, with those devices and their buses' places in it."""
    for zone in zones:
        devices = np.flatnonzero(np.isin(buses, zone.buses))
        if len(devices):
            device_buses, place = np.unique(buses[devices], return_inverse=True)
            yield replace(zone, buses=device_buses), devices, place


def _either_side(zones: Sequence[FaultZone], buses: Index, elements: Index, faults: Sequence[str]) -> Complex:
    """Find the closed paths' sequence currents, by choice of phases, fault type, path and device.

    Their angles are from the bus's positive-sequence voltage. A fault that the bus cannot have gives 0.
    """
    currents = np.zeros((3, len(faults), 2, len(buses), 3), complex)
    for zone, devices, place in _by_zone(zones, buses):
        thevenin, infeeds = reduce_zone(zone, with_infeeds=True)
        owner = zone.system.network.terminals.element[infeeds.terminal]
        infeeds = replace(infeeds, bus=np.searchsorted(zone.buses, infeeds.bus))
        row = {key: row for row, key in enumerate(zip(owner, infeeds.bus, strict=True))}
        infeeds = infeeds.take(np.array([row[key] for key in zip(elements[devices], place, strict=True)]))
        turn = 1 if thevenin.phases is None else unit(thevenin.voltage[place, POSITIVE]).conj()[:, None]
        for number, fault in enumerate(faults):
            for choice, solved in enumerate(every_phase(thevenin, fault)):
                from_element = solved.contributions(infeeds) * solved.possible[place, None]
                currents[choice, number][:, devices] = (
                    from_element * turn,
                    (solved.current[place] - from_element) * turn,
                )
    return currents


def element_phases(zone: FaultZone, buses: Index, elements: Index) -> Mask:
    """Mark, by device and phase, the phases of its element at its bus, or those of the bus if it has no element."""
    network = zone.base.network
    if not network.phased:
        return np.ones((len(buses), 3), bool)
    terminal = {key: row for row, key in enumerate(zip(network.terminals.element, network.terminals.bus, strict=True))}
    rows = np.array([terminal.get(key, NONE) for key in zip(elements, buses, strict=True)], np.intp)
    return np.where((rows == NONE)[:, None], network.bus_phases[buses], network.terminal_phases[rows])


def _on_element(zone: FaultZone, buses: Index, elements: Index) -> Mask:
    """Mark, by choice of phases, fault type and device, whether the element has those phases. A lateral may not."""
    phases, able = element_phases(zone, buses, elements), np.zeros((3, len(SHORTS), len(buses)), bool)
    for number, fault in enumerate(SHORTS):
        for choice, faulted in enumerate(PHASE_CHOICES[fault]):
            able[choice, number] = phases[:, ["ABC".index(phase) for phase in faulted]].all(axis=1)
    return able


def _largest_phase(currents: Complex) -> Real:
    return np.abs(to_phases(currents)).max(axis=-1)


def once_opened(
    zones: Sequence[FaultZone],
    buses: Index,
    elements: Index,
    measure: Callable[[Thevenin], Real],
    wanted: Mask | None = None,
) -> Real:
    """Apply `measure` to the Thevenin equivalent of each last-to-clear path, by fault type, path and device.

    `wanted` is by opened path and device; the rest are NaN.
    """
    wanted = np.ones((2, len(buses)), bool) if wanted is None else wanted
    values = np.full((len(SHORTS), *wanted.shape), np.nan)
    needed = np.flatnonzero(wanted.any(axis=0))
    for zone, among, place in _by_zone(zones, buses[needed]):
        in_zone = needed[among]
        radial, sides = radial_sides(zone, place, elements[in_zone])
        if sides and sides[0].phases is not None:
            sides[0] = replace(sides[0], phases=element_phases(zone, buses[in_zone[radial]], elements[in_zone[radial]]))
        for number, side in enumerate(sides):
            values[:, number, in_zone[radial]] = np.where(wanted[number, in_zone[radial]], measure(side), np.nan)
        paths, rows = np.nonzero(wanted[:, in_zone] & ~radial)
        devices = in_zone[rows]
        done, sides = meshed_sides(zone, buses[devices], elements[devices], paths == 1)
        for side in sides:
            values[:, paths[done], devices[done]] = measure(side)
        if not done.all():
            paths, rows, devices = paths[~done], rows[~done], devices[~done]
            values[:, paths, devices] = measure(_opened_in_turn(zone, place[rows], elements[devices], paths == 1))
    return values


def _opened_in_turn(zone: FaultZone, place: Index, elements: Index, left_alone: Mask) -> Thevenin:
    """Find each bus's equivalent without its element or with it alone, one at a time. This holds for any network."""
    outages, network, buses = ZoneOutages(zone), zone.system.network, zone.buses[place]
    dead = replace(outages.opened_at(np.zeros(len(network.terminals), bool)), live=np.zeros(len(zone.buses), bool))
    equivalents = []
    for alone, bus, element, at in zip(left_alone, buses, elements, place, strict=True):
        others = (network.terminals.bus == bus) & (network.terminals.element != element)
        if not alone:
            thevenin = outages.without(element)
        elif topology.live_nodes(network.opened(branches_at(network, others)))[bus]:
            thevenin = outages.opened_at(others)
        else:  # a feeder, as most are: nothing to solve
            thevenin = dead
        equivalents.append(thevenin.take(np.array([at])))
    opened = Thevenin.join(equivalents)
    if opened.phases is None:
        return opened
    return replace(opened, phases=np.where(left_alone[:, None], opened.phases, element_phases(zone, buses, elements)))


def _largest_of_each(thevenin: Thevenin) -> Real:
    sweeps = [worst(thevenin, fault) for fault in SHORTS]
    return np.array([np.where(solved.unsettled, np.inf, solved.largest) for solved in sweeps])


def largest_currents(zones: Sequence[FaultZone], buses: Index, elements: Index) -> Real:
    """Find each path's largest phase current in pu, by fault type, path and device, on the worst phases.

    It is NaN where the split among ties is undefined. Where voltage-dependent inverters do not converge, a closed path
    is NaN as its bus is, and an opened one is inf.
    """
    closed = _largest_phase(_either_side(zones, buses, elements, SHORTS))
    closed[:, :, 1] *= _on_element(zones[0], buses, elements)
    opened = once_opened(zones, buses, elements, _largest_of_each)
    return np.concatenate([closed.max(axis=0), opened], axis=1)


def fault_shares(zones: Sequence[FaultZone], buses: Index, elements: Index) -> Real:
    """Find the closed paths' shares of the fault, by fault type, path and device; NaN where next to none flows."""
    choice = np.argmax(_on_element(zones[0], buses, elements), axis=0)[None, :, None, :, None]
    currents = np.take_along_axis(_either_side(zones, buses, elements, SHORTS), choice, axis=0)[0]
    on_path, total = _largest_phase(currents), _largest_phase(currents.sum(axis=1, keepdims=True))
    return np.divide(on_path, total, out=np.full(on_path.shape, np.nan), where=(on_path > 1e-9 * total) & (total > 0))


def three_phase_currents(zones: Sequence[FaultZone], buses: Index, elements: Index) -> Complex:
    """Find the three-phase currents with every breaker closed, by path and device; NaN where next to none flows."""
    currents = _either_side(zones, buses, elements, ["3PH"])[0, 0][[0, 1, *BEFORE_OPENING], :, POSITIVE]
    return np.where(np.abs(currents) > 1e-9 * np.abs(currents).max(axis=0), currents, np.nan)
