"""Cuts lines into stretches, so that a case can have faults along them."""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from pipeline.network.builder import Builder, Term
from pipeline.network.model import BY_PHASE, NONE, OPEN, REFERENCE, Network, Role
from pipeline.symmetrical import SEQUENCES, Index, scaled


@dataclass(frozen=True)
class Cut:
    """A point along a line at which there is a short circuit or a break."""

    line: int  # the element
    position: float  # from 0 at the From bus to 1
    is_break: bool
    open_end: str


@dataclass(frozen=True)
class _Stretch:
    """The part of a branch that lies between two positions along its line."""

    branch: int
    begins: float
    ends: float


def _along_line(cut: Cut) -> tuple[int, float, int]:
    """Give the key that sorts cuts along their lines.

    A break at either end lies next to the bus, so that a short circuit there is on the line's side.
    """
    side = {0.0: -1, 1.0: 1}.get(cut.position, 0) if cut.is_break else 0
    return cut.line, cut.position, side


class _Cutter:
    """Rebuilds a network with some of its lines as chains of stretches."""

    def __init__(self, network: Network, lines: list[int]) -> None:
        self.network = network
        replaced = np.isin(network.branches.element, lines)
        self.builder = Builder.extending(network.opened(replaced))
        self.stretches: dict[int, list[_Stretch]] = {}

    def cut_line(self, line: int, cuts: list[Cut]) -> list[tuple[int, Index]]:
        """Rebuild the line as a chain. Returns each cut's node, and a break's three ties."""
        network, builder = self.network, self.builder
        near, far = np.flatnonzero(network.terminals.element == line).tolist()
        from_bus, to_bus = network.terminals.bus[[near, far]]
        open_ends = {cut.open_end for cut in cuts}

        def new_node() -> int:
            kv, no_load = network.nodes.kv[from_bus], network.nodes.no_load[from_bus]
            return int(builder.nodes(network.elements.name[line], kv, line, no_load)[0])

        def tie(start: int, end: int, is_open: bool = False, terminal: int = NONE) -> Index:
            z = OPEN if is_open else 0
            return builder.branches(line, SEQUENCES, Role.TIE, z, start, end, start_terminal=terminal)

        node, position, ports = new_node(), 0.0, []
        tie(from_bus, node, "from" in open_ends, near)
        for cut in (*cuts, Cut(line, 1.0, False, "")):
            if cut.position > position:
                previous, node = node, new_node()
                self._stretch(line, previous, node, position, cut.position)
                position = cut.position
            ports.append((node, np.empty(0, np.intp)))
            if cut.is_break:
                previous, node = node, new_node()
                ports[-1] = (previous, tie(previous, node))
        tie(to_bus, node, "to" in open_ends, far)
        return ports[:-1]

    def _stretch(self, line: int, start: int, end: int, begins: float, ends: float) -> None:
        """Add the part of a line between two positions, with its share of the impedance and the charging."""
        branches = self.network.branches
        own = np.flatnonzero(branches.element == line)
        series = own[branches.role[own] == Role.SERIES]
        moved = {branches.start[series[0]]: start, branches.end[series[0]]: end}
        added = self._copies(series, ends - begins, moved)
        for whole, part in zip(series, added, strict=True):
            self.stretches.setdefault(whole, []).append(_Stretch(part, begins, ends))
        self._copies(own[branches.role[own] == Role.CHARGING], 1 / (ends - begins), moved | {REFERENCE: REFERENCE})

    def _copies(self, ids: Index, factor: float, moved: dict[int, int]) -> Index:
        """Add copies of these branches, with their impedances scaled and their nodes moved."""
        old, phasing = self.network.branches.take(ids), self.network.phasing
        start, end = (np.array([moved[node] for node in nodes], np.intp) for nodes in (old.start, old.end))
        z = scaled(old.z, factor)
        if phasing is None or not (old.sequence == BY_PHASE).any():
            return self.builder.branches(old.element, old.sequence, old.role, z, start, end)
        added = []
        for row, branch in enumerate(ids):
            own = phasing.terms.take(phasing.terms.branch == branch)
            terms = [Term(moved[node], *rest) for node, *rest in zip(own.node, own.phase, own.weight, strict=True)]
            ends = start[row], end[row]
            added.append(
                self.builder.by_phase(old.element[row], old.role[row], z[row], *ends, terms, label=old.label[row])
            )
        return np.concatenate(added)

    def finished(self) -> Network:
        """Return the new network, in which a point along a line has the no-load voltages of its From bus."""
        network, before = self.builder.network(), self.network.phasing
        if network.phasing is None or before is None:
            return network
        lines = network.nodes.element[len(before.no_load) :]
        from_bus = network.terminals.bus[[np.argmax(network.terminals.element == line) for line in lines]]
        no_load = np.concatenate([before.no_load, before.no_load[from_bus]])
        return replace(network, phasing=replace(before, terms=network.phasing.terms, no_load=no_load))

    def couple_stretches(self) -> None:
        """Couple each two stretches of coupled lines over the length that they run side by side."""
        couplings, element = self.network.couplings, self.network.branches.element
        cut = list(self.stretches)
        couplings = couplings.take(np.isin(couplings.first, cut) | np.isin(couplings.second, cut))
        for first, second, value in zip(couplings.first, couplings.second, couplings.value, strict=True):
            opposed = element[first] != element[second] and (value.imag or value.real) < 0
            for one in self.stretches.get(first, [_Stretch(first, 0, 1)]):
                for other in self.stretches.get(second, [_Stretch(second, 0, 1)]):
                    beside = replace(other, begins=1 - other.ends, ends=1 - other.begins) if opposed else other
                    overlap = min(one.ends, beside.ends) - max(one.begins, beside.begins)
                    if overlap > 1e-12:
                        self.builder.couplings(one.branch, other.branch, value * overlap)


def cut_lines(network: Network, cuts: list[Cut]) -> tuple[Network, list[tuple[int, Index]]]:
    """Return the network with a node at each cut and closed ties at each break, and each cut's node and ties.

    Cuts at one position follow each other from the From bus in the order given.
    """
    cutter = _Cutter(network, [cut.line for cut in cuts])
    order = sorted(range(len(cuts)), key=lambda index: _along_line(cuts[index]))
    ports: list[tuple[int, Index]] = []
    for line, indices in groupby(order, key=lambda index: cuts[index].line):
        ports += cutter.cut_line(line, [cuts[index] for index in indices])
    cutter.couple_stretches()
    return cutter.finished(), [ports[place] for place in np.argsort(order)]
