"""Chooses what a fault-flow diagram shows: the elements at the fault, then more along the largest currents."""

import numpy as np

from pipeline.network.model import NONE
from pipeline.report.flows import Flows

_MAX_AT_FAULT = 10  # elements
_MAX_BUSES, _MAX_ELEMENTS, _MAX_DEPTH = 6, 10, 2  # the diagram grows no further than these
_WORTH_FOLLOWING = 0.01  # as a share of the fault current


class _Selection:
    """The buses and elements chosen so far. `depth` gives each bus's distance from the fault, in branches."""

    def __init__(self, flows: Flows, hidden: set[int]) -> None:
        self.flows, self.hidden = flows, hidden
        self.size = np.nan_to_num(flows.size, nan=np.inf)  # of the current at each terminal
        self.depth: dict[int, int] = {}
        self.elements: dict[int, None] = {}

    def ends(self, element: int) -> list[int]:
        return self.flows.network.terminals.bus[self.flows.of(element)].tolist()

    def largest_current(self, bus: int) -> np.float64:
        return self.size[self.flows.at(bus)].max()

    def add(self, elements: list[int], depth: int) -> None:
        """Choose these elements, and put those of their buses that are new at `depth`."""
        self.elements.update(dict.fromkeys(elements))
        for element in elements:
            for bus in self.ends(element):
                self.depth.setdefault(bus, depth)

    def candidates(self, bus: int, least: float) -> list[int]:
        """Return the elements at a bus that are not yet chosen and carry more than `least`, the largest first."""
        carrying = [terminal for terminal in self.flows.at(bus) if self.size[terminal] > least]
        carrying.sort(key=lambda terminal: -self.size[terminal].round(9))
        elements = self.flows.network.terminals.element[carrying].tolist()
        return [element for element in elements if element not in self.elements and element not in self.hidden]

    def grow_from(self, bus: int) -> None:
        """Add all that carries current at a bus if there is room, and otherwise only what needs no new bus."""
        more = self.candidates(bus, self.flows.least)
        buses = {*self.depth, *(end for element in more for end in self.ends(element))}
        feeds = self.largest_current(bus) > _WORTH_FOLLOWING * self.flows.fault_pu
        has_room = len(buses) <= _MAX_BUSES and len(self.elements) + len(more) <= _MAX_ELEMENTS
        if feeds and has_room and self.depth[bus] < _MAX_DEPTH:
            self.add(more, self.depth[bus] + 1)
            return
        inside = [element for element in more if set(self.ends(element)) <= set(self.depth)]
        between = [element for element in inside if len(self.ends(element)) > 1][:_MAX_AT_FAULT]
        self.add(inside if len(more) == len(inside) == 1 else between, self.depth[bus])


def around(flows: Flows, wanted: int, hidden: set[int]) -> tuple[list[int], list[int]]:
    """Return the buses and the elements to draw around a fault.

    `wanted` is an element to draw in any case, and `hidden` are elements to leave out.
    """
    chosen = _Selection(flows, hidden)
    faulted = [flows.bus_of(port) for port in flows.ports if flows.line_of(port) == NONE]
    chosen.depth |= dict.fromkeys(faulted, 0)
    required = (wanted, *map(flows.line_of, flows.ports))
    chosen.add([element for element in required if element != NONE and element not in hidden], 1)
    for bus in faulted:
        chosen.add(chosen.candidates(bus, -1)[:_MAX_AT_FAULT], 1)
    tried = set(faulted)
    while waiting := [bus for bus in chosen.depth if bus not in tried and flows.known[bus]]:
        bus = max(waiting, key=lambda bus: (-chosen.depth[bus], chosen.largest_current(bus).round(9)))
        tried.add(bus)
        chosen.grow_from(bus)
    return list(chosen.depth), list(chosen.elements)
