"""Where faults are put: on every bus, along every line, and just inside each other element that a device switches."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pipeline.network.biconnected import biconnected, bridges
from pipeline.network.model import NONE, Columns, Network, Role, Text
from pipeline.symmetrical import Index, Mask

if TYPE_CHECKING:
    from pipeline.protection.case import ProtectionCase


def two_terminals(network: Network, elements: Index) -> Index:
    """Return each element's first two terminals: a line's From and To, or a transformer's HV and LV."""
    order = np.argsort(network.terminals.element, kind="stable")
    first = np.searchsorted(network.terminals.element[order], elements)
    return order[first[:, None] + np.arange(2)]


def _in_a_loop(network: Network) -> Mask:
    """Mark the terminals that lie on a loop, counting the loops that close through two sources."""
    terminals, branches = network.terminals, network.branches
    closed = np.isfinite(branches.z)
    conducts = np.flatnonzero(np.isin(terminals.element, branches.element[closed]))
    sources = np.unique(branches.element[closed & (branches.role == Role.SOURCE)])
    root = network.bus_count + len(network.elements)
    start = np.append(terminals.bus[conducts], np.full(len(sources), root))
    end = network.bus_count + np.append(terminals.element[conducts], sources)
    looped = np.zeros(len(terminals), bool)
    looped[conducts] = ~bridges(biconnected(root + 1, start, end)[0])[: len(conducts)]
    return looped


@dataclass(frozen=True)
class Locations(Columns):
    """The locations at which faults are put, with the buses first and in their own order.

    A line has two ends, and any other location has the same one twice.
    """

    bus: Index  # by location and end
    terminal: Index  # by location and end: the terminal that the fault lies inside; NONE on a bus
    name: Text  # by location and end
    line: Index  # its row of the lines in service; NONE for any other location
    zone: Index
    phases: Mask
    studied: Mask  # it is live, and is not a bus whose fault the end of a line repeats
    reverses: Mask  # a current may rise and fall again as the fault moves along this line

    @classmethod
    def of(cls, case: "ProtectionCase") -> "Locations":
        """List a network's fault locations: its buses, just inside its other switched terminals, and its lines."""
        network, ends, zoning, lines = case.network, case.ends, case.zoning, case.apparatus.lines.table
        of_lines = two_terminals(network, network.element_ids("Lines", lines.names))
        switched = case.terminal[case.terminal != NONE]
        inside, buses = np.setdiff1d(switched, of_lines), np.arange(network.bus_count)
        terminal = np.vstack([np.full((len(buses), 2), NONE), np.column_stack([inside, inside]), of_lines])
        bus = np.vstack([np.column_stack([buses, buses]), ends.bus[terminal[len(buses) :]]])
        zone = np.append(zoning.of_bus, zoning.of_element[ends.element[terminal[len(buses) :, 0]]])

        element = np.full(len(ends.bus) + 1, "", object)
        element[switched] = case.scheme.devices["Element"][case.terminal != NONE]
        name = network.nodes.name[bus]
        name = np.where(element[terminal] == "", name, element[terminal] + " (" + name + " side)")

        phases = network.bus_phases[bus[:, 0]]
        known = (terminal[:, 0] != NONE) & (terminal[:, 0] < len(network.terminals))
        if network.phased:
            phases[known] &= network.terminal_phases[terminal[known, 0]]
        studied = zoning.live[zone]
        three_phase = np.asarray(phases[len(zone) - len(lines) :].all(axis=1))
        unswitched = of_lines[~np.isin(of_lines, switched) & three_phase[:, None]]
        studied[ends.bus[unswitched]] = False

        # Beside an infinite source the line's end has no current to compare the rest of it with.
        unbounded = case.system.infinite_buses[ends.bus[of_lines]].any(axis=1)
        others = np.full(len(zone) - len(lines), NONE)
        reverses = np.append(np.zeros(len(others), bool), _in_a_loop(network)[of_lines[:, 0]] | unbounded)
        return cls(bus, terminal, name, np.append(others, np.arange(len(lines))), zone, phases, studied, reverses)

    def by_zone(self) -> pd.DataFrame:
        """Return a table of each `location` that is studied, with its zone as `origin`."""
        location = np.flatnonzero(self.studied)
        return pd.DataFrame({"location": location, "origin": self.zone[location]})

    def inside(self, terminals: Index) -> tuple[Index, Index]:
        """Return the location just inside each of these terminals, which have a device, and which end of it that is."""
        found = np.full(self.terminal.max() + 2, NONE)
        found[self.terminal.ravel()[::-1]] = np.arange(self.terminal.size)[::-1]
        return found[terminals] // 2, found[terminals] % 2
