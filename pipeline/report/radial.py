"""A feeder as a tree from its sources, with each bus's distance from the substation."""

from collections import defaultdict
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import chain, permutations

import numpy as np

from pipeline.network.model import NONE, Network
from pipeline.symmetrical import Index, Mask, Real
from pipeline.workbook.sheets.kinds import SUPPLY_ELEMENTS
from pipeline.workbook.tables import InputTables

LOW_VOLTAGE_KV = 1.0
# Distance starts again below a transformer from a higher voltage than feeders have.
HIGHEST_FEEDER_KV = 40.0
_MAX_LOOPS = 0.1  # closed loops for each bus, in what is still read as a tree


@dataclass(frozen=True)
class Tree:
    """A network's buses, each hung on the bus that feeds it."""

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
        return self.loops <= max(2, _MAX_LOOPS * len(self.order))


def _lengths(network: Network, equipment: InputTables) -> Real:
    """Return each element's length in km, which is NaN for a line that has none."""
    lines, elements = equipment["Lines"], network.elements
    is_line = elements.sheet == "Lines"
    km = np.zeros(len(elements))
    km[is_line] = lines["Length"][np.searchsorted(lines.rows, elements.row[is_line])]
    return km


def _neighbours(count: int, buses_of: dict[int, list[int]], is_closed: Mask) -> list[dict[int, list[int]]]:
    """List, for each bus, the closed elements that lead to each of its neighbours."""
    neighbours: list[dict[int, list[int]]] = [defaultdict(list) for _ in range(count)]
    for element, buses in buses_of.items():
        for near, far in permutations(buses, 2):
            if near != far and is_closed[element]:
                neighbours[near][far].append(element)
    return neighbours


def _starts(network: Network) -> list[list[int]]:
    """List the groups of buses that the tree grows from: all sources at once, each other supply, then the rest."""
    terminals = network.terminals
    kinds = network.elements.kind[terminals.element]
    others = [*terminals.bus[np.isin(kinds, SUPPLY_ELEMENTS)].tolist(), *range(network.bus_count)]
    return [terminals.bus[kinds == "source"].tolist(), *([bus] for bus in others)]


def _shortest_paths(
    starts: list[list[int]], neighbours: list[dict[int, list[int]]], lengths: list[float]
) -> dict[int, int]:
    """Find each bus's parent by Dijkstra's algorithm. The result has every bus after its parent."""
    parents: dict[int, int] = {}
    for group in starts:
        waiting = sorted((0.0, 0, bus, NONE) for bus in group if bus not in parents)
        while waiting:
            distance, hops, bus, parent = heappop(waiting)
            if bus in parents:
                continue
            parents[bus] = parent
            for far, elements in neighbours[bus].items():
                if far not in parents:
                    heappush(waiting, (distance + lengths[elements[0]], hops + 1, far, bus))
    return parents


def _distances(
    network: Network, parents: dict[int, int], feeding: dict[int, list[int]], lengths: list[float]
) -> tuple[Real, Index]:
    """Add up the km and the line sections from the source, or from the last substation transformer."""
    km, sections, kv = np.zeros(len(parents)), np.zeros(len(parents), np.intp), network.nodes.kv
    for bus, parent in parents.items():
        if parent != NONE and not kv[bus] <= HIGHEST_FEEDER_KV < kv[parent]:
            element = feeding[bus][0]
            km[bus] = km[parent] + lengths[element]
            sections[bus] = sections[parent] + (network.elements.kind[element] == "line")
    return km, sections


def grow(network: Network, equipment: InputTables) -> Tree:
    """Build the tree in which each bus hangs on its shortest closed path from a source."""
    count, terminals, kinds = network.bus_count, network.terminals, network.elements.kind
    is_closed = np.zeros(len(kinds), bool)
    is_closed[network.branches.element[np.isfinite(network.branches.z)]] = True
    buses_of: dict[int, list[int]] = defaultdict(list)
    for element, bus in zip(terminals.element.tolist(), terminals.bus.tolist(), strict=True):
        buses_of[element].append(bus)
    neighbours, lengths = _neighbours(count, buses_of, is_closed), _lengths(network, equipment)
    known_lengths = np.nan_to_num(lengths).tolist()
    parents = _shortest_paths(_starts(network), neighbours, known_lengths)
    feeding = {bus: [] if parent == NONE else neighbours[parent][bus] for bus, parent in parents.items()}
    km, sections = _distances(network, parents, feeding, known_lengths)

    used = set(chain.from_iterable(feeding.values()))
    ties = [(element, *ends[:2]) for element, ends in buses_of.items() if len(ends) > 1 and element not in used]
    lines = [element for element in used if kinds[element] == "line"]
    unmeasured, loops = int(np.isnan(lengths[lines]).sum()), int(is_closed[[tie[0] for tie in ties]].sum())
    parent = np.array([parents[bus] for bus in range(count)], np.intp)
    return Tree(list(parents), parent, feeding, ties, loops, km, sections, unmeasured, len(lines) - unmeasured)  # type: ignore[arg-type]
