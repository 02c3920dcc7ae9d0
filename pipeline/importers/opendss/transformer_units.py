"""Sorts OpenDSS's transformers into plain three-phase units and, where they are not that, single-phase ones."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations

from pipeline.importers.notes import NoteKind, Placeholder
from pipeline.importers.opendss.autotransformers import Impedances, Limb, as_plain_windings
from pipeline.importers.opendss.circuit import Element, Node
from pipeline.importers.opendss.wiring import Neutral, Phase, Wiring
from pipeline.symmetrical import SQRT3

LEAST_PU = 1e-9  # stands in for a reactance of zero
STAR = ".star"  # ends the name of an added bus
OPEN_TERMINAL = ".open"  # and so does this
_MAX_MAGNETIZING_PERCENT = 5
_PHASORS = {letter: cmath.rect(1, -2 * math.pi * place / 3) for place, letter in enumerate("ABC")}


@dataclass(frozen=True)
class Coil:
    """One winding. A single-phase one runs from its first letter to its second, or to its neutral."""

    bus: str
    letters: str
    kv: float  # rated: across a single-phase winding, line to line for three phases
    tap: float
    neutral: Neutral | None = None  # None for a delta, or between two phases
    lag: float = 0.0  # degrees, of a three-phase winding's voltage behind its core's
    backwards: bool = False  # from the neutral to the phase
    corner: bool = False  # a side of a delta that has one corner grounded

    @property
    def phases(self) -> list[Phase]:
        return [Phase(self.bus, letter) for letter in self.letters]

    @property
    def bus_kv(self) -> float:
        """The line-to-line voltage that its rating implies."""
        return self.kv * (SQRT3 if len(self.letters) == 1 and not self.corner else 1)

    def turned(self) -> "Coil":
        """Return the winding with its polarity reversed."""
        return replace(self, letters=self.letters[::-1], backwards=len(self.letters) == 1 and not self.backwards)


@dataclass(eq=False)
class TransformerUnit:
    """A transformer, or the part of one, that becomes one row of the workbook."""

    element: Element
    name: str
    coils: list[Coil]
    kva: float
    z: dict[tuple[int, int], complex]  # between two coils, in pu of `kva` and of their tapped voltages
    halves: tuple[complex, complex] | None = None  # of a centre-tapped second coil
    notes: list[tuple[NoteKind, str]] = field(default_factory=list)
    in_series: tuple[Phase, complex] | None = None  # ohms from its second coil to this phase
    open_switches: list[tuple[str, str]] = field(default_factory=list)  # an added bus, and the one that it is open to

    @property
    def three_phase(self) -> bool:
        return len(self.coils[0].letters) == 3

    @property
    def closed(self) -> bool:
        return self.element.enabled and (not self.element.opened or bool(self.open_switches))


class UnplacedError(Exception):
    """A transformer cannot be entered in a workbook. The argument says why."""


def _limbs(element: Element) -> list[list[tuple[Node, Node]]]:
    """Return the two end nodes of each coil, by winding and then by limb."""
    kv, deltas = element.numbers("kvs"), [each == "delta" for each in element.array("conns")]
    count = element.phases
    # A delta runs the way that makes the lower voltage of the first two windings lag, unless LeadLag says lead.
    lags = element.values["leadlag"].lower() in ("lag", "ansi")
    step = 1 if deltas[0] == deltas[1] or deltas[kv[0] < kv[1]] != lags else -1
    limbs = []
    for nodes, delta in zip(element.nodes, deltas, strict=True):
        # An autotransformer's series winding ends on the common one, whose neutral both share.
        neutral = element.nodes[1][-1] if element.kind == "autotrans" and nodes is element.nodes[0] else nodes[-1]
        far = [nodes[(limb + step) % max(count, 3)] if delta and count > 1 else neutral for limb in range(count)]
        limbs.append(list(zip(nodes, far, strict=False)))
    return limbs


def _three_phase_coil(ends: list[tuple[Node, Node]], kv: float, tap: float, wiring: Wiring) -> tuple[Coil, bool] | None:
    """Return a plain three-phase wye or delta, and whether its limbs are in the order ABC; otherwise None."""
    starts = [phase for start, _ in ends if (phase := wiring.phase(start))]
    far = wiring.phase(ends[0][1])
    if len(ends) != 3 or len(set(starts)) != 3 or len({phase.bus for phase in starts}) != 1:
        return None
    if far and len({end for _, end in ends}) == 1:
        return None
    across = _PHASORS[starts[0].letter] - (_PHASORS[far.letter] if far else 0)
    neutral = None if far else wiring.winding_neutral(ends[0][1], kv)
    coil = Coil(starts[0].bus, "ABC", kv, tap, neutral, math.degrees(cmath.phase(across)))
    return coil, starts[0].letter + starts[1].letter in "ABCA"


def _coil(ends: tuple[Node, Node], kv: float, tap: float, wiring: Wiring) -> Coil:
    start, end = map(wiring.phase, ends)
    if start and end and start.bus == end.bus and start != end:
        return Coil(start.bus, start.letter + end.letter, kv, tap)
    if (phase := start or end) and not (start and end):
        return Coil(*phase, kv, tap, wiring.neutral(ends[start is not None]), backwards=start is None)
    raise UnplacedError(
        "a winding is on no phase, or is in series with another, as in a zigzag built from single units"
    )


def _centre_tapped(unit: TransformerUnit) -> TransformerUnit | None:
    """Return a three-winding unit as a centre-tapped one, if two of its windings are the halves of one."""
    if len(unit.coils) != 3:
        return None
    for high, first, second in ((0, 1, 2), (1, 0, 2), (2, 0, 1)):
        one, other = unit.coils[first], unit.coils[second]
        alike = one.bus == other.bus and one.neutral and other.neutral and math.isclose(one.kv, other.kv, rel_tol=1e-3)
        if alike and one.letters != other.letters and one.backwards != other.backwards and one.tap == other.tap:
            if one.backwards:
                one, other, first, second = other, one, second, first
            halves = unit.z[min(high, first), max(high, first)], unit.z[min(high, second), max(high, second)]
            whole = sum(halves) / 2 - unit.z[min(first, second), max(first, second)] / 4
            coil = Coil(one.bus, one.letters + other.letters, one.kv + other.kv, one.tap, one.neutral)
            return replace(unit, coils=[unit.coils[high], coil], z={(0, 1): whole}, halves=halves)
    return None


def _star(unit: TransformerUnit, legs: list[complex]) -> Iterator[TransformerUnit]:
    """Yield a two-winding unit for each leg of a three-winding star equivalent.

    A unit's R and X cannot be negative, so a negative leg has a series impedance that makes up the difference.
    """
    star = Coil(f"{unit.name}{STAR}", "A", unit.coils[0].kv, 1.0, Neutral(0j))
    text = "One of the three legs of a three-winding transformer, which meet at an added bus."
    for place, (coil, leg) in enumerate(zip(unit.coils, legs, strict=True), 1):
        name, z = f"{unit.name} winding {place}", {(0, 1): complex(max(leg.real, 0), max(abs(leg.imag), LEAST_PU))}
        part = TransformerUnit(unit.element, name, [coil, star], unit.kva, z, notes=[*unit.notes, ("changed", text)])
        if min(leg.real, leg.imag) < -LEAST_PU:
            part.coils[1] = replace(star, bus=f"{name}{STAR}")
            part.in_series = star.phases[0], (leg - z[0, 1]) * star.kv**2 * 1000 / unit.kva
        yield part


def _in_pairs(unit: TransformerUnit) -> Iterator[TransformerUnit]:
    """Yield the unit if one row can hold it, and otherwise the two-winding units that stand for it."""
    if len(unit.coils) == 2 or (unit.three_phase and len({coil.bus for coil in unit.coils}) == len(unit.coils) == 3):
        yield unit
        return
    if len(unit.coils) == 3 and not unit.three_phase:
        legs = [sum(z if coil in pair else -z for pair, z in unit.z.items()) / 2 for coil in range(3)]
        yield from _star(unit, legs)
        return
    text = (
        "Entered as one transformer from its first winding to each other one. The impedances between the others are "
        "lost, which matters where two of them carry current at once."
    )
    for other in range(1, len(unit.coils)):
        coils, z = [unit.coils[0], unit.coils[other]], {(0, 1): unit.z[0, other]}
        notes: list[tuple[NoteKind, str]] = [*unit.notes, (Placeholder("windings-in-pairs"), text)]
        yield TransformerUnit(unit.element, f"{unit.name} winding {other + 1}", coils, unit.kva, z, notes=notes)


def _impedances(element: Element, notes: list[tuple[NoteKind, str]]) -> Impedances:
    """Return the impedance between each two windings, in pu on the first winding's kVA."""
    r = element.numbers("%rs")
    pairs = zip(combinations(range(len(r)), 2), element.numbers("xscarray"), strict=False)
    z = {(i, j): complex(r[i] + r[j], x) / 100 for (i, j), x in pairs}
    if any(each.real < 0 or each.imag < 0 for each in z.values()):
        text = "A negative resistance or reactance is entered as next to nothing."
        notes.append((Placeholder("negative-reactance", "Z", "Z HM", "Z HL", "Z ML"), text))
    if element.number("%imag") > _MAX_MAGNETIZING_PERCENT:
        text = f"Its magnetizing current is left out, though it is over {_MAX_MAGNETIZING_PERCENT} %."
        notes.append((Placeholder("magnetizing-path-left-out"), text))
    return {pair: complex(max(each.real, 0), max(each.imag, LEAST_PU)) for pair, each in z.items()}


def _with_open_terminals(unit: TransformerUnit) -> TransformerUnit:
    """Move each winding whose terminal is wholly open to a bus of its own. An open delta still grounds the wye."""
    opened = unit.element.opened
    terminals = sorted({terminal for terminal, _ in opened})
    if not all((terminal, conductor) in opened for terminal in terminals for conductor in range(3)):
        return unit
    for terminal in terminals:
        coil, added = unit.coils[terminal], f"{unit.name} winding {terminal + 1}{OPEN_TERMINAL}"
        unit.open_switches.append((added, coil.bus))
        unit.coils[terminal] = replace(coil, bus=added)
    return unit


def _by_limb(whole: TransformerUnit, kv: list[float], taps: list[float], wiring: Wiring) -> Iterator[TransformerUnit]:
    """Make a single-phase unit of each limb."""
    element, count, limbs = whole.element, whole.element.phases, _limbs(whole.element)
    wye = [count > 1 and each != "delta" for each in element.array("conns")]
    across = [rated / (SQRT3 if star else 1) for rated, star in zip(kv, wye, strict=True)]
    for place in range(count):
        limb, notes = Limb([ends[place] for ends in limbs], across, taps, whole.z), list(whole.notes)
        if count > 1:
            notes.append(("changed", "It is no plain three-phase transformer, so each limb is a single-phase unit."))
        if plain := as_plain_windings(limb, wiring):
            limb = plain
            text = "An autotransformer is entered as the unit with separate windings that gives the same currents."
            notes.append(("changed", text))
        coils = [_coil(*each, wiring) for each in zip(limb.ends, limb.kv, limb.taps, strict=True)]
        name = f"{element.name} limb {place + 1}" if count > 1 else element.name
        unit = TransformerUnit(element, name, coils, whole.kva / count, limb.z, notes=notes)
        yield _centre_tapped(unit) or unit


def _taps(element: Element, notes: list[tuple[NoteKind, str]]) -> list[float]:
    """Return each winding's tap, with those that a RegControl moves put at neutral."""
    taps = [1.0 if place in element.regulated else tap for place, tap in enumerate(element.numbers("taps"))]
    if taps != element.numbers("taps"):
        notes.append(("changed", "A tap that a RegControl moves is put at neutral."))
    return taps


def units(element: Element, wiring: Wiring) -> list[TransformerUnit]:
    """Return the units that stand for one transformer. Raise UnplacedError if there are none."""
    kv, kva = element.numbers("kvs"), element.numbers("kvas")[0]
    if len(kv) < 2 or not all(0 < each < math.inf for each in (*kv, kva, *element.numbers("taps"))):
        raise UnplacedError("a rating or a tap is not above 0")
    notes: list[tuple[NoteKind, str]] = []
    taps = _taps(element, notes)
    unit = TransformerUnit(element, element.name, [], kva, _impedances(element, notes), notes=notes)

    limbs = _limbs(element)
    whole = [found for each in zip(limbs, kv, taps, strict=True) if (found := _three_phase_coil(*each, wiring))]
    if len(whole) == len(limbs) and len({forward for _, forward in whole}) == 1:
        parts = list(_in_pairs(replace(unit, coils=[coil for coil, _ in whole])))
        parts = [_with_open_terminals(parts[0])] if len(parts) == 1 else parts
    else:
        parts = [part for each in _by_limb(unit, kv, taps, wiring) for part in _in_pairs(each)]
    if any(part.coils[0].bus == part.coils[1].bus for part in parts):
        raise UnplacedError(
            "two of its windings are on one bus. If it is an autotransformer, put its terminals on nodes above 3 or "
            "on two buses, or enter it on Transformers 1PH as a unit between its two buses"
        )
    return parts


def mark_corners(found: list[TransformerUnit]) -> None:
    """Mark the windings of corner-grounded deltas.

    Such a winding runs to ground, but has the rating of one that is between two phases of the same bus.
    """
    between = {(coil.bus, coil.kv) for unit in found for coil in unit.coils[1:] if len(coil.letters) == 2}
    for unit in found:
        unit.coils[1:] = [
            replace(coil, corner=len(coil.letters) == 1 and (coil.bus, coil.kv) in between) for coil in unit.coils[1:]
        ]
