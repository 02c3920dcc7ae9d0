"""Lines, switches, series reactors and series capacitors, each as an impedance matrix between phases."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from pipeline.importers.notes import NoteKind, Placeholder
from pipeline.importers.opendss.circuit import Element
from pipeline.importers.opendss.wiring import Phase, Wiring, conductors
from pipeline.symmetrical import Complex, Real

_NO_SIEMENS = 1e-11  # what OpenDSS puts in for an impedance that it cannot invert


@dataclass(eq=False)
class Section:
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
        """No current flows in the others, so their rows and columns just go."""
        among = np.ix_(kept, kept)
        ends = [self.ends[place] for place in kept]
        return replace(self, ends=ends, z=self.z[among], b=self.b[among], notes=list(self.notes))


def sections(element: Element, wiring: Wiring) -> list[Section]:
    """Most elements are one section. Raises LinAlgError where OpenDSS has no impedance for it."""
    pairs = conductors(element)
    count = len(pairs)
    ends = {
        place: (start, end)
        for place, (first, second) in enumerate(pairs)
        if (start := wiring.phase(first)) and (end := wiring.phase(second)) and start.bus != end.bus
    }
    if not ends:
        return []
    notes: list[tuple[NoteKind, str]] = []
    others = [pair for place, pair in enumerate(pairs) if place not in ends]
    if any(wiring.phase(node) for pair in others for node in pair):
        notes.append(
            (
                Placeholder("conductor-to-ground"),
                "A conductor from a phase to ground, or back to its own bus, is taken as a neutral.",
            )
        )
    elif any(node[1] for pair in others for node in pair):
        text = (
            "Its neutral is a node of its own in OpenDSS. Here it is grounded at both ends, so a ground fault is one "
            "to the neutral. Where the neutral is not well grounded, the true current is lower."
        )
        notes.append((Placeholder("neutral-conductor"), text))
    # Grounded conductors leave the admittance matrix by losing their rows, which is Kron's reduction.
    among = np.ix_(list(ends), list(ends))
    series = -element.y[:count, count:]
    b = 2 * (element.y[:count, :count] - series).imag[among]
    if np.abs(series).max() < _NO_SIEMENS:
        notes.append(("changed", "It has no impedance, which OpenDSS cannot solve."))
        z = np.zeros_like(series[among])
    else:
        z = np.linalg.inv(series[among]).astype(complex)
    whole = Section(element, element.name, list(ends.values()), z, b, element.enabled, notes)

    opened = {conductor for _, conductor in element.opened}
    groups: dict[tuple[str, str, bool], list[int]] = defaultdict(list)
    for at, (place, (start, end)) in enumerate(ends.items()):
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
