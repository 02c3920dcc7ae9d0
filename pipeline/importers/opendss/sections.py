"""Reduces each line, switch, series reactor and series capacitor to an impedance matrix between phases."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from pipeline.importers.notes import NoteKind, Placeholder
from pipeline.importers.opendss.circuit import Element, Node
from pipeline.importers.opendss.wiring import Phase, Wiring, conductors
from pipeline.symmetrical import Complex, Real

_NO_SIEMENS = 1e-11  # what OpenDSS puts in for an impedance that it cannot invert
_MAX_ASYMMETRY = 1e-4  # of the largest term of an impedance matrix


@dataclass(eq=False)
class Section:
    """Phase conductors that join two buses and are all closed or all open."""

    element: Element
    name: str
    ends: list[tuple[Phase, Phase]]  # by conductor
    z: Complex  # ohms
    b: Real  # siemens to ground, the whole length
    closed: bool
    notes: list[tuple[NoteKind, str]] = field(default_factory=list)

    @property
    def buses(self) -> tuple[str, str]:
        return self.ends[0][0].bus, self.ends[0][1].bus

    def only(self, kept: list[int]) -> "Section":
        """Return the section with only these conductors. The others carry no current, so their terms are dropped."""
        among = np.ix_(kept, kept)
        ends = [self.ends[place] for place in kept]
        return replace(self, ends=ends, z=self.z[among], b=self.b[among], notes=list(self.notes))


def _with_bundles_merged(element: Element) -> Element:
    """Merge the conductors that join the same two nodes into one, by adding their admittances."""
    pairs = conductors(element)
    distinct = list(dict.fromkeys(pairs))
    if len(distinct) == len(pairs) or element.opened:
        return element
    sums = np.kron(np.eye(2), [[pair == each for each in distinct] for pair in pairs])
    nodes = [[pair[terminal] for pair in distinct] for terminal in (0, 1)]
    return replace(element, nodes=nodes, y=sums.T @ element.y @ sums)


def _other_conductors(pairs: list[tuple[Node, Node]], wiring: Wiring) -> list[tuple[NoteKind, str]]:
    """Say how the conductors that are no phases are entered."""
    nodes = [node for pair in pairs for node in pair if node[1]]
    if any(map(wiring.phase, nodes)):
        text = "A conductor from a phase to ground, or back to its own bus, is taken as a neutral."
        return [(Placeholder("conductor-to-ground"), text)]
    if not wiring.idle.issuperset(nodes):
        text = (
            "Its neutral is a node of its own in OpenDSS. Here it is grounded at both ends, so a ground fault is one "
            "to the neutral. Where the neutral is not well grounded, the true current is lower."
        )
        return [(Placeholder("neutral-conductor"), text)]
    if nodes:
        text = (
            "Its neutral conductor is grounded nowhere in the script, so it carries no current here, as in OpenDSS. "
            "If it is in fact grounded, ground faults are higher: put it on node 0 and import again."
        )
        return [(Placeholder("neutral-not-grounded"), text)]
    return []


def sections(element: Element, wiring: Wiring) -> list[Section]:
    """Return an element's sections, of which most have one. Raise LinAlgError if OpenDSS has no impedance for it."""
    element = _with_bundles_merged(element)
    pairs = conductors(element)

    ends = {
        place: (start, end)
        for place, (first, second) in enumerate(pairs)
        if (start := wiring.phase(first)) and (end := wiring.phase(second)) and start.bus != end.bus
    }
    if not ends:
        return []
    idle = [place for place, pair in enumerate(pairs) if pair[0] in wiring.idle]
    notes = _other_conductors([pair for place, pair in enumerate(pairs) if place not in ends], wiring)
    z, b = _phase_matrices(element, list(ends), idle, notes)
    whole = Section(element, element.name, list(ends.values()), z, b, element.enabled, notes)
    return _split_by_circuit(whole, list(ends))


def _phase_matrices(
    element: Element, phases: list[int], idle: list[int], notes: list[tuple[NoteKind, str]]
) -> tuple[Complex, Real]:
    """Return the series impedance and shunt susceptance of the conductors `phases`. The `idle` ones carry nothing."""
    count = len(element.nodes[0])
    series = -element.y[:count, count:]
    b = 2 * (element.y[:count, :count] - series).imag[np.ix_(phases, phases)]
    if np.abs(series).max() < _NO_SIEMENS:
        notes.append(("changed", "It has no impedance, which OpenDSS cannot solve."))
        z = np.zeros(b.shape, complex)
    else:
        # Grounded conductors leave the admittance matrix by losing their rows, which is Kron's reduction.
        # Those that carry no current leave the impedance matrix in the same way.
        kept = [*phases, *idle]
        z = np.linalg.inv(series[np.ix_(kept, kept)]).astype(complex)[: len(phases), : len(phases)]
    if not np.allclose(z, z.T, rtol=0, atol=_MAX_ASYMMETRY * np.abs(z).max()):
        text = "Its Z2 differs from its Z1, which no row can hold. The mean of the two is entered for both."
        notes.append((Placeholder("negative-sequence"), text))
    return z, b


def _split_by_circuit(whole: Section, places: list[int]) -> list[Section]:
    """Split a section by its pairs of buses and by which conductors are open. `places` numbers its conductors."""
    notes, opened = whole.notes, {conductor for _, conductor in whole.element.opened}
    groups: dict[tuple[str, str, bool], list[int]] = defaultdict(list)
    for at, (place, (start, end)) in enumerate(zip(places, whole.ends, strict=True)):
        key = start.bus, end.bus, place in opened
        if any(start == whole.ends[other][0] or end == whole.ends[other][1] for other in groups[key]):
            key = start.bus, f"{end.bus} {at}", place in opened
        groups[key].append(at)
    if sum(not is_open for *_, is_open in groups) > 1:
        notes.append(
            (Placeholder("circuit-coupling"), "Its circuits are rows of their own, without the coupling between them.")
        )
    elif len(groups) > 1:
        notes.append(("changed", "Only some conductors are open, so they have a row of their own."))
    return [replace(whole.only(kept), closed=whole.closed and not is_open) for (*_, is_open), kept in groups.items()]
