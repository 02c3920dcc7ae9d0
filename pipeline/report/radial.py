"""A feeder as a tree from its sources, with each bus's distance from the substation."""

from collections import defaultdict
from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from pipeline.network.model import NONE, Network
from pipeline.symmetrical import Index, Real
from pipeline.workbook.sheets.kinds import SUPPLY_ELEMENTS
from pipeline.workbook.tables import Equipment

LOW_VOLTAGE_KV = 1.0
# Distance starts again below a transformer from a higher voltage than feeders have.
HIGHEST_FEEDER_KV = 40.0
_MOST_LOOPS = 0.1  # closed loops for each bus, in what is still read as a tree


@dataclass(frozen=True)
class Tree:
    order: list[int]  # every bus, each after its parent
    parent: Index  # NONE at a source, and at the first bus of a part that has none
    feeding: dict[int, list[int]]  # by bus, the elements between it and its parent
    ties: list[tuple[int, int, int]]  # element and two buses: the open ones, and those that close a loop
    loops: int
    km: Real  # along the lines
    sections: Index  # how many lines that is
    unmeasured: int  # lines on the tree with no Length
    measured: int

    @property
    def is_radial(self) -> bool:
        return self.loops <= max(2, _MOST_LOOPS * len(self.order))


def _lengths(network: Network, equipment: Equipment) -> Real:
    """By element; NaN for a line with no Length."""
    lines, elements = equipment["Lines"], network.elements
    is_line = elements.sheet == "Lines"
    km = np.zeros(len(elements))
    km[is_line] = lines["Length"][np.searchsorted(lines.rows, elements.row[is_line])]
    return km


def grow(network: Network, equipment: Equipment) -> Tree:
    """Each bus hangs on its shortest closed path from a source."""
    count, terminals, kinds, kv = network.bus_count, network.terminals, network.elements.kind, network.nodes.kv
    closed = np.zeros(len(kinds), bool)
    closed[network.branches.element[np.isfinite(network.branches.z)]] = True
    buses_of: dict[int, list[int]] = defaultdict(list)
    for element, bus in zip(terminals.element.tolist(), terminals.bus.tolist(), strict=True):
        buses_of[element].append(bus)
    beyond: list[dict[int, list[int]]] = [defaultdict(list) for _ in range(count)]
    for element, buses in buses_of.items():
        for near, far in ((near, far) for near in buses for far in buses if near != far and closed[element]):
            beyond[near][far].append(element)
    lengths = _lengths(network, equipment)
    steps = np.nan_to_num(lengths).tolist()

    parent, km, sections = np.full(count, NONE), np.zeros(count), np.zeros(count, np.intp)
    feeding: dict[int, list[int]] = {}
    utilities = terminals.bus[kinds[terminals.element] == "source"].tolist()
    supplies = terminals.bus[np.isin(kinds[terminals.element], SUPPLY_ELEMENTS)].tolist()
    for group in (utilities, *([bus] for bus in (*supplies, *range(count)))):
        waiting = sorted((0.0, 0, bus, NONE) for bus in group if bus not in feeding)
        while waiting:
            path, hops, bus, above = heappop(waiting)
            if bus in feeding:
                continue
            parent[bus], feeding[bus] = above, beyond[above][bus] if above != NONE else []
            if above != NONE and not kv[bus] <= HIGHEST_FEEDER_KV < kv[above]:
                km[bus] = km[above] + steps[feeding[bus][0]]
                sections[bus] = sections[above] + (kinds[feeding[bus][0]] == "line")
            for far, elements in beyond[bus].items():
                if far not in feeding:
                    heappush(waiting, (path + steps[elements[0]], hops + 1, far, bus))

    used = {element for elements in feeding.values() for element in elements}
    ties = [(element, *buses[:2]) for element, buses in buses_of.items() if len(buses) > 1 and element not in used]
    lines = [element for element in used if kinds[element] == "line"]
    unmeasured, loops = int(np.isnan(lengths[lines]).sum()), sum(bool(closed[element]) for element, *_ in ties)
    return Tree(list(feeding), parent, feeding, ties, loops, km, sections, unmeasured, len(lines) - unmeasured)  # type: ignore[arg-type]
