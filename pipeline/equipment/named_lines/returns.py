"""Which conductor a line's ground current returns by, from its Neutral, its Protective conductor and its name."""

import re
from collections.abc import Callable
from typing import NamedTuple

from pipeline.conductors.cable_parts import armour_of
from pipeline.conductors.constants import Circuit
from pipeline.conductors.library import Conductor
from pipeline.conductors.matching import Match
from pipeline.equipment.named_lines.checks import about_conductor, about_doubts
from pipeline.equipment.named_lines.description import Description, DescriptionError, Note
from pipeline.workbook.notation.spelling import quoted

PROTECTIVE = "Protective conductor"
# The open items that a typed R0 and X0 settle.
ABOUT_Z0 = ("guessed.return-conductor", "not-read.return-conductor", "stand-in.armour", "stand-in.shield-wire")
# The library has no OPGW. This shield wire is within the range of their resistances.
FOR_OPGW = "7 No. 8 Alumoweld"
_ARMOUR = re.compile(r"(the |cable |steel |wire )*(armou?r(ing)?|[sa]wa)( only)?", re.I)
_REMEDY = f"Give its size under {PROTECTIVE}, or type R0 and X0."

Lookup = Callable[[str], Match]  # finds a conductor that runs beside the phases


class Return(NamedTuple):
    """The conductor that carries a line's ground current, if one is known, with the messages about it."""

    conductor: Conductor | None
    notes: list[Note]


class _Named(NamedTuple):
    """A return conductor's name, and the column that it was typed in."""

    column: str
    text: str


def _is_none(text: str) -> bool:
    return text.casefold() in ("", "none", "no")


def find_return(row: Description, match: Match, circuit: Circuit, column: str, lookup: Lookup) -> Return:
    """Choose the one return conductor of a circuit. `column` has the phase conductor's name.

    A cable's ground faults return by its protective conductor, if it has one, and otherwise by its neutral.
    Raises `DescriptionError` for a Neutral that names nothing.
    """
    grounds = [_Named(PROTECTIVE, row.protective), _Named(column, match.said.ground)]
    neutrals = [_Named("Neutral", row.neutral), _Named(column, match.said.neutral)]
    in_order = grounds + neutrals if match.conductor.tabulated else neutrals + grounds
    named = [candidate for candidate in in_order if not _is_none(candidate.text)]
    found = [(candidate, _look_up(candidate, match, circuit, lookup)) for candidate in named]
    chosen = next((result for _, result in found if result.conductor), Return(match.return_core, []))
    notes = list(chosen.notes)
    for candidate, result in found:
        if not result.conductor:
            notes += result.notes
        elif chosen.conductor and result.conductor.name != chosen.conductor.name:
            notes.append(_second_return(candidate, result.conductor, chosen.conductor))
    if not named:
        notes += _about_own_return(match, circuit, column)
    if match.said.grounds > 1 and _is_none(row.protective):
        text = f"Of the {match.said.grounds} grounding conductors in the name, one is taken to carry ground current. "
        text += f"With them all, ground faults are higher. Give one of their total size under {PROTECTIVE}."
        notes.append(Note("warning", column, text, "guessed.return-conductor"))
    return Return(chosen.conductor, notes)


def _second_return(named: _Named, other: Conductor, chosen: Conductor) -> Note:
    text = (
        f"A line has one return conductor, and ground current is taken to return by {chosen.title}, not by "
        f"{other.title}, which has {other.resistance.at(20, 50) / chosen.resistance.at(20, 50):.2g} times its "
        "resistance. Keep only the one by which the faults to be studied return."
    )
    return Note("warning", named.column, text, "guessed.return-conductor")


def _look_up(named: _Named, match: Match, circuit: Circuit, lookup: Lookup) -> Return:
    """Find a named return conductor: in the catalogue, as the cable's armour, or by a stand-in for OPGW."""
    column, text = named
    try:
        found = lookup(text)
    except DescriptionError:
        if _ARMOUR.fullmatch(text):
            return _by_armour(match, circuit, column)
        if "opgw" in text.casefold():
            message = (
                f"The library has no OPGW, so {FOR_OPGW} stands in for {quoted(text)}. One with more aluminium gives "
                "higher ground faults. Describe it on a Conductors sheet, from its data sheet."
            )
            return Return(lookup(FOR_OPGW).conductor, [Note("warning", column, message, "stand-in.shield-wire")])
        if column == "Neutral":
            raise
        message = f"{quoted(text)} is no conductor of the library, and is not used as the return conductor. {_REMEDY}"
        return Return(None, [Note("warning", column, message, "not-read.return-conductor")])
    notes = about_conductor(text, found, column, 0)
    if column != "Neutral":
        message = f"Ground current is taken to return by {found.conductor.title}, one for each circuit."
        notes.append(Note("assumption", column, message, "lines.grounding-conductor"))
    return Return(found.conductor, notes)


def _armour(match: Match) -> Conductor | None:
    return armour_of(match.conductor, match.said.armour or "wire", match.said.nominal_cores)


def _by_armour(match: Match, circuit: Circuit, column: str) -> Return:
    """Take the cable's armour as its return conductor, or warn that the library has no figures for it."""
    armour = _armour(match) if circuit.is_tabulated else None
    if not armour:
        text = (
            "The armour is not used as the return, since the library has it only for low-voltage metric cables whose "
            "name gives two to four cores. The least ground fault may be overstated. Type R0 and X0."
        )
        return Return(None, [Note("warning", column, text, "not-read.return-conductor")])
    text = (
        f"Ground current is taken to return by the {armour.name}, of {armour.area_mm2:g} mm² and "
        f"{armour.resistance.at(20, 0):g} ohm/km at 20 °C; {armour.doubt}. The steel's own reactance is left out, "
        "which overstates ground faults on large cables. Type R0 and X0 from the maker's data."
    )
    return Return(armour, [Note("warning", column, text, "stand-in.armour")])


def _why_return_is_open(match: Match, phases: int) -> str:
    """Say why a core of full size may not be the return of a cable that names none; empty if nothing suggests it."""
    parsed, cable = match.said, match.conductor
    if parsed.armour and cable.unit == "mm2" and not parsed.earth_core:
        armour = _armour(match)
        ratio = armour.resistance.at(20, 0) / cable.resistance.at(20, 0) if armour else 0
        resistance = f", which has {ratio:.1f} times a core's resistance" if armour else ""
        return f"The protective conductor may be the armour{resistance}"
    if parsed.make_up or parsed.has_ground:
        return "The name gives no size for the cable's neutral or grounding conductor, which may be smaller"
    if cable.unit == "mm2" and parsed.cores == phases == 3 and not parsed.earth_core:
        return "A cable of three cores has no such core, and a separate conductor may be smaller"
    return ""


def _about_own_return(match: Match, circuit: Circuit, column: str) -> list[Note]:
    """Report on the return of a cable whose row names no conductor for it."""
    if core := match.return_core:
        text = f"Ground current is taken to return by the cable's {core.area_mm2:g} mm² core alone."
        return [Note("assumption", column, text, "lines.reduced-core"), *about_doubts(core, column)]
    if not match.conductor.tabulated or not (reason := _why_return_is_open(match, len(circuit.phases))):
        return []
    by_core = match.conductor.unit == "mm2" and circuit.is_tabulated
    taken = "ground current is taken to return by a core of full size" if by_core else "Z0 is found without one"
    text = f"No return conductor is named, so {taken}. {reason}; the least ground fault is then lower. {_REMEDY}"
    return [Note("warning", column, text, "guessed.return-conductor")]
