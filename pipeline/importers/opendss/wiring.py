"""Works out which of OpenDSS's numbered nodes are phases and which are neutrals, as a workbook joins phases."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from pipeline.importers.opendss.circuit import Circuit, Element, Node

SOLID_OHM = 1e-3  # a neutral with no more than this to ground is solidly grounded
_SOLID_PU = 1e-6  # the same for a three-phase winding, on 1 MVA, where that is less
JUMPER_OHM = 2e-4  # a conductor of no more than this, between two windings of one unit, is a plain joint


class Phase(NamedTuple):
    """One phase of one bus."""

    bus: str  # live nodes above 3 are put on buses of their own, named by their first node, as `x.4`
    letter: str


class Neutral(NamedTuple):
    """How a neutral point is grounded."""

    ohms: complex | None  # to ground; None where it floats
    shared: bool = False  # a conductor joins it to other buses' neutrals, and is taken as grounded at each


def conductors(element: Element) -> list[tuple[Node, Node]]:
    """Return the two ends of each conductor of a line, reactor or capacitor."""
    return list(zip(*element.nodes, strict=True)) if len(element.nodes) == 2 else []


def winding_connection(is_delta: bool, neutral_ohms: complex | None) -> str:
    """Return D, Y or YN. `neutral_ohms` is None where the neutral floats."""
    if is_delta:
        return "D"
    return "Y" if neutral_ohms is None else "YN"


def is_series(element: Element) -> bool:
    return any(start[1] and end[1] and start[0] != end[0] for start, end in conductors(element))


def spread(seeds: Iterable[Node], pairs: Iterable[tuple[Node, Node]]) -> set[Node]:
    """Return the nodes that can be reached from `seeds` along the conductors `pairs`."""
    joined = defaultdict(list)
    for start, end in pairs:
        joined[start].append(end)
        joined[end].append(start)
    queue = list(seeds)
    found = set(queue)
    for node in queue:
        new = [other for other in joined[node] if other not in found]
        found.update(new)
        queue += new
    return found


@dataclass(frozen=True)
class Wiring:
    """The meaning of every node above 3: a live phase, a neutral, or a conductor that carries nothing."""

    live: dict[Node, Phase]  # the nodes above 3 that are phases
    neutrals: dict[Node, Neutral]
    idle: set[Node]  # the ends of neutral conductors that no current can flow in
    jumpers: set[frozenset[Node]]
    grounds: dict[Node, complex]  # the siemens from a node straight to ground
    ungrounded_wires: set[Node]  # the ends of neutral conductors that reach no ground

    def phase(self, node: Node) -> Phase | None:
        bus, number = node
        return Phase(bus, "ABC"[number - 1]) if 1 <= number <= 3 else self.live.get(node)

    def is_in_series(self, element: Element) -> bool:
        """Whether it joins two buses, counting those that are added for live nodes above 3."""
        ends = ((self.phase(start), self.phase(end)) for start, end in conductors(element))
        return is_series(element) or any(start and end and start.bus != end.bus for start, end in ends)

    def are_joined(self, first: Node, second: Node) -> bool:
        return first == second or frozenset((first, second)) in self.jumpers

    def neutral(self, node: Node) -> Neutral:
        return self.neutrals.get(node, Neutral(None)) if node[1] else Neutral(0j)

    def winding_neutral(self, node: Node, kv: float) -> Neutral:
        """Return a three-phase winding's neutral. At low voltage, even less than a milliohm is not solid."""
        neutral, siemens = self.neutral(node), self.grounds.get(node)
        if siemens and not neutral.shared and abs(1 / siemens) > _SOLID_PU * kv**2:
            return Neutral(1 / siemens)
        return neutral


def _grounds(circuit: Circuit) -> dict[Node, complex]:
    """Return the admittance from each node above 3 straight to ground, in siemens."""
    found: dict[Node, complex] = defaultdict(complex)
    for element in circuit.of("line", "reactor"):
        for place, ends in enumerate(conductors(element)):
            low, high = sorted(ends, key=lambda node: node[1])
            if element.enabled and not element.opened and low[1] == 0 and high[1] > 3:
                found[high] += element.y[place, place]
    for unit in circuit.of("transformer"):
        for nodes, ohms, connection in zip(unit.nodes, unit.neutrals, unit.array("conns"), strict=True):
            if unit.enabled and ohms is not None and connection == "wye" and nodes[-1][1] > 3:
                found[nodes[-1]] += 1 / (ohms or 1e-6)
    return found


def _letters(circuit: Circuit, pairs: Sequence[tuple[Node, Node]]) -> dict[Node, str]:
    """Return the phase of each live node above 3, which is that of the node from 1 to 3 that it is joined to."""
    joined = defaultdict(list)
    for start, end in pairs:
        joined[start].append(end)
        joined[end].append(start)
    found: dict[Node, str] = {}

    def follow(seeds: Iterable[Node]) -> None:
        """Each seed names all that it reaches before the next has its turn, so a conductor keeps one letter."""
        for seed in seeds:
            queue = [seed]
            for node in queue:
                if node not in found:
                    found[node] = "ABC"[(seed[1] - 1) % 3]
                    queue += [other for other in joined[node] if other[1] > 3]

    follow(node for node in list(joined) if node[1] <= 3)
    # A delta that no conductor leaves, such as a buried tertiary, is live too.
    coils = [nodes for unit in circuit.of("transformer") if unit.phases == 1 for nodes in unit.nodes]
    buried = [nodes for nodes in coils if all(node[1] > 3 and node not in found for node in nodes)]
    follow(node for nodes in buried for node in nodes)
    return {node: letter for node, letter in found.items() if node[1] > 3}


def _live(letters: dict[Node, str]) -> dict[Node, Phase]:
    """Put each bus's live nodes in order on added buses, starting another whenever a phase comes round again."""
    found: dict[Node, Phase] = {}
    last, added, taken = "", "", set[str]()
    for (bus, number), letter in sorted(letters.items()):
        if bus != last or letter in taken:
            last, added, taken = bus, f"{bus}.{number}", set()
        taken.add(letter)
        found[bus, number] = Phase(added, letter)
    return found


def _idle(circuit: Circuit, wires: Sequence[tuple[Node, Node]], grounded: set[Node]) -> set[Node]:
    """Return the nodes of each neutral conductor that has no ground, no loop, and equipment at one node at most."""
    equipment = (each for each in circuit.elements if each.kind != "line")
    used = {node for each in equipment for nodes in each.nodes for node in nodes}
    conductor = DisjointSet(node for wire in wires for node in wire)
    closing_loops = {start for start, end in wires if not conductor.merge(start, end)}
    carrying = grounded | closing_loops
    return {node for nodes in conductor.subsets() if not nodes & carrying and len(nodes & used) < 2 for node in nodes}


def _behind_reactors(circuit: Circuit, neutrals: dict[Node, Neutral]) -> Iterator[tuple[Node, Neutral]]:
    """Yield the neutrals that reach ground through a reactor to another neutral of their own bus."""
    for reactor in circuit.of("reactor"):
        if reactor.enabled and not reactor.opened and reactor.phases == 1 and not is_series(reactor):
            for ends in conductors(reactor):
                for node, other in (ends, ends[::-1]):
                    beyond = neutrals.get(other)
                    if node[1] > 3 and node not in neutrals and beyond and reactor.y[0, 0]:
                        yield node, beyond._replace(ohms=(beyond.ohms or 0) + 1 / reactor.y[0, 0])


def _jumpers(series: Sequence[Element]) -> set[frozenset[Node]]:
    """Return the pairs of nodes that a closed conductor of negligible impedance joins."""
    return {
        frozenset(pair)
        for each in series
        for place, pair in enumerate(conductors(each))
        if each.enabled and not each.opened and abs(each.y[place, place]) > 1 / JUMPER_OHM
    }


def _grounded_neutrals(grounds: dict[Node, complex]) -> dict[Node, Neutral]:
    return {node: Neutral(0j if np.abs(y) > 1 / SOLID_OHM else 1 / y) for node, y in grounds.items() if y}


def trace(circuit: Circuit) -> Wiring:
    """Follow the circuit's conductors to find what each node above 3 is."""
    series = [each for each in circuit.of("line", "reactor") if each.kind == "line" or is_series(each)]
    series.sort(key=lambda each: -each.phases)  # a trunk names the phases, and not a lateral that it feeds
    pairs = [pair for each in series for pair in conductors(each) if pair[0][1] and pair[1][1]]
    live = _live(_letters(circuit, pairs))
    grounds = _grounds(circuit)
    neutrals = _grounded_neutrals(grounds)
    wires = [pair for pair in pairs if pair[0][1] > 3 and pair[0] not in live]
    grounded = spread(grounds, wires)
    wire_ends = {node for pair in wires for node in pair}
    for node in grounded & wire_ends:
        neutrals[node] = Neutral(0j, shared=True)
    neutrals |= dict(_behind_reactors(circuit, neutrals))
    idle, jumpers = _idle(circuit, wires, grounded), _jumpers(series if live else ())
    return Wiring(live, neutrals, idle, jumpers, grounds, wire_ends - grounded - idle)
