"""Finds step regulators in closed delta, which a script builds of three single-phase autotransformers.

Each has a shunt winding between two phases of one bus, and a series winding from the first of them to a node above 3.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.importers.book import Row
from pipeline.importers.impedances import clean
from pipeline.importers.opendss.circuit import Element
from pipeline.importers.opendss.model import ImportContext
from pipeline.importers.opendss.sections import Section
from pipeline.importers.opendss.wiring import Phase, Wiring
from pipeline.workbook.notation.phases import STEP_PERCENT

_MAX_STEPS = 16
_ROTATIONS = {frozenset(("AB", "BC", "CA")): "ABC", frozenset(("AC", "CB", "BA")): "ACB"}


class _Booster(NamedTuple):
    """One unit, which adds a share of the voltage across its shunt winding to the phase that it carries."""

    element: Element
    start: Phase
    end: Phase
    across: str  # the letters of the shunt winding, that of the phase carried first
    steps: float
    ohms: complex


@dataclass(frozen=True)
class ClosedDelta:
    """Three units between the same two buses."""

    boosters: list[_Booster]
    rotation: str  # the order in which the letters go round the delta

    @property
    def elements(self) -> list[Element]:
        return [booster.element for booster in self.boosters]

    @property
    def section(self) -> Section:
        """The three conductors that it would be at neutral, for following the circuit from its sources."""
        ends = [(booster.start, booster.end) for booster in self.boosters]
        z = np.diag([booster.ohms for booster in self.boosters])
        return Section(self.elements[0], self.elements[0].name, ends, z, np.zeros((3, 3)), True)

    def add(self, model: ImportContext) -> None:
        """Add its row of Regulators."""
        first, name = self.boosters[0], model.book.name(self.elements[0].name)
        ohms = clean(sum(booster.ohms for booster in self.boosters) / 3)
        cells: Row = {"From bus": model.buses[first.start.bus], "To bus": model.buses[first.end.bus]}
        cells |= {"Phases": self.rotation, "Connection": "closed delta", "ANSI type": "A"}
        cells |= {f"Tap {booster.start.letter}": booster.steps for booster in self.boosters}
        model.book.add("Regulators", name, cells | {"R [ohm]": ohms.real, "X [ohm]": ohms.imag})
        text = "Three single-phase autotransformers in closed delta are one regulator, with their mean impedance."
        model.book.note("changed", "Regulators", name, text)


def _winding_ends(element: Element, wiring: Wiring) -> list[Phase]:
    """Return the winding ends that are on phases, if it is a single-phase unit in service and at a fixed tap."""
    if element.phases != 1 or len(element.nodes) != 2 or not element.enabled or element.opened or element.regulated:
        return []
    return [phase for nodes in element.nodes for node in nodes[:2] if (phase := wiring.phase(node))]


def _booster(element: Element, wiring: Wiring) -> _Booster | None:
    """Return the transformer as one unit of a closed delta, or None if it is anything else."""
    ends = _winding_ends(element, wiring)
    if len(ends) != 4 or ends[0] not in ends[2:]:
        return None
    start, other, first, second = ends
    end, sign = (first, 1) if second == start else (second, -1)
    shunt_kv, series_kv = np.multiply(element.numbers("kvs"), element.numbers("taps"))
    kva = element.numbers("kvas")[0]
    if other.bus != start.bus or end.bus == start.bus or end.letter != start.letter or not min(shunt_kv, kva) > 0:
        return None
    steps = round(sign * 100 * series_kv / shunt_kv / STEP_PERCENT, 3) + 0.0
    ohms = complex(sum(element.numbers("%rs")), element.numbers("xscarray")[0]) * 10 * series_kv**2 / kva
    return _Booster(element, start, end, start.letter + other.letter, steps, ohms) if abs(steps) <= _MAX_STEPS else None


def closed_deltas(transformers: Iterable[Element], wiring: Wiring) -> list[ClosedDelta]:
    """Return each set of three units that make a closed delta."""
    banks = defaultdict(list)
    for booster in filter(None, (_booster(element, wiring) for element in transformers)):
        banks[booster.start.bus, booster.end.bus].append(booster)
    found = []
    for boosters in banks.values():
        rotation = _ROTATIONS.get(frozenset(booster.across for booster in boosters))
        if rotation and len(boosters) == 3:
            found.append(ClosedDelta(boosters, rotation))
    return found
