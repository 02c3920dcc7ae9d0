"""Follows the circuit from its sources, to find which phases are energized and each bus's voltage with no load."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipeline.importers.opendss.sections import Section
from pipeline.importers.opendss.transformer_units import TransformerUnit
from pipeline.importers.opendss.wiring import Phase

_NEAR_BASE, _NEAR_RATING = 0.1, 0.15


def fed_phases(seeds: Iterable[Phase], sections: Sequence[Section], units: Sequence[TransformerUnit]) -> set[Phase]:
    """Return the phases that `seeds` energize.

    A conductor passes its own phase on. A transformer feeds its other windings once every phase of one is fed.
    """
    passes: dict[Phase, list[tuple[list[Phase], list[Phase]]]] = defaultdict(list)
    for section in sections:
        for start, end in section.ends if section.closed else ():
            passes[start].append(([], [end]))
            passes[end].append(([], [start]))
    for unit in units:
        every = [phase for coil in unit.coils for phase in coil.phases]
        for coil in unit.coils if unit.closed else ():
            for phase in coil.phases:
                passes[phase].append((coil.phases, every))
    queue = list(seeds)
    fed = set(queue)
    for phase in queue:
        for needed, given in passes[phase]:
            if fed.issuperset(needed):
                queue += [each for each in given if each not in fed]
                fed.update(given)
    return fed


@dataclass(frozen=True)
class BusLevel:
    """A bus's voltage and the impedance behind it, along the first path that reaches it from a source."""

    kv: float  # nominal, line to line
    no_load_kv: float
    degrees: float
    ohms: complex  # back to the source; roughly the bus's own where the circuit is radial
    order: int = 0


def nominal(kv: float, rated: float, bases: Sequence[float]) -> float:
    """Return a bus's nominal kV: the script's nearest voltage base, else the winding's rating, else `kv` itself."""
    base = min(bases, key=lambda each: abs(each / kv - 1), default=0)
    if abs(base / kv - 1) < _NEAR_BASE:
        return base
    return float(f"{rated if abs(rated / kv - 1) < _NEAR_RATING else kv:.4g}")


def _beyond(unit: TransformerUnit, near: int, far: int, level: BusLevel, bases: Sequence[float]) -> BusLevel:
    """Return the level at a transformer's winding `far`, given that at its winding `near`."""
    start, end = unit.coils[near], unit.coils[far]
    ratio = end.bus_kv / start.bus_kv
    tapped = ratio * end.tap / start.tap
    ohms = level.ohms * tapped**2 + unit.z[min(near, far), max(near, far)] * end.kv**2 * 1000 / unit.kva
    kv = level.kv if abs(ratio - 1) < 1e-3 else nominal(level.kv * ratio, end.bus_kv, bases)
    return BusLevel(kv, level.no_load_kv * tapped, level.degrees + start.lag - end.lag, ohms)


def levels(
    seeds: Iterable[tuple[str, BusLevel]],
    sections: Sequence[Section],
    units: Sequence[TransformerUnit],
    bases: Sequence[float],
) -> dict[str, BusLevel]:
    """Return each bus's level, in the order that a search from `seeds` reaches the buses.

    Conductors are followed before transformers, so that all the buses that they join have one nominal voltage.
    """
    lines, windings = defaultdict(list), defaultdict(list)
    for section in sections:
        for near, far in (section.buses, section.buses[::-1]):
            lines[near].append((far, section))
    for unit in sorted(units, key=lambda unit: (not unit.closed, not unit.three_phase, unit.halves is None)):
        for place, coil in enumerate(unit.coils):
            windings[coil.bus].append((unit, place))
    found: dict[str, BusLevel] = {}
    for seed in seeds:
        _search(seed, lines, windings, bases, found)
    return found


def _search(
    seed: tuple[str, BusLevel],
    lines: dict[str, list[tuple[str, Section]]],
    windings: dict[str, list[tuple[TransformerUnit, int]]],
    bases: Sequence[float],
    found: dict[str, BusLevel],
) -> None:
    """Add to `found` the level of every bus that can be reached from one seed."""
    # What is closed goes before what is open, so that a tie is not taken for the way to the source.
    closed, opened, beyond = [seed], deque[tuple[str, BusLevel]](), deque[tuple[str, BusLevel]]()
    while closed or opened or beyond:
        bus, level = closed.pop() if closed else (opened or beyond).popleft()
        if bus in found:
            continue
        found[bus] = replace(level, order=len(found))
        for far, section in reversed(lines[bus]):
            if far not in found:
                ohms = level.ohms + np.trace(section.z) / len(section.z) / 2 if section.closed else 0j
                (closed if section.closed else opened).append((far, replace(level, ohms=ohms)))
        for unit, place in windings[bus]:
            for other, coil in enumerate(unit.coils):
                if coil.bus not in found:
                    beyond.append((coil.bus, _beyond(unit, place, other, level, bases)))
