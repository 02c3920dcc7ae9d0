"""Checks a line's conductor and construction: what cannot be built, what was assumed, and what looks like a slip."""

import math
from itertools import combinations

from pipeline.conductors.constants import Circuit, overlap
from pipeline.conductors.constructions import TWISTED, Construction
from pipeline.conductors.library import SERVICE_DROPS, Conductor
from pipeline.conductors.matching import HIGHEST_LV_KV, HIGHEST_MV_KV, Match, rated_for
from pipeline.conductors.names import designation
from pipeline.equipment.named_lines.description import Description, DescriptionError, Note
from pipeline.equipment.named_lines.guesses import about_name
from pipeline.workbook.notation.spelling import listing, quoted

BUNDLED_FROM_KV = 300
# North American voltages that are used as grounded wyes with a neutral, and hardly otherwise.
FOUR_WIRE_KV = (8.32, 12.47, 13.2, 20.78, 22.86, 24.94)
HIGHEST_POLE = 18.0  # m, to the lowest phase of a distribution line


def _about_choice(name: str, match: Match, column: str) -> list[Note]:
    """Say which row a name was taken for, where it is not that row's own name."""
    row = match.conductor
    taken = f"{quoted(name)} is taken as {row.title}"
    if match.may_be_bare:
        text = (
            f"{taken}, a cable with a {row.family.replace('IEC screened', 'screen')}, but may be an overhead line. "
            "Give a Construction, such as PVC conduit or crossarm."
        )
        return [Note("warning", column, text, "guessed.cable-or-overhead")]
    if match.others:
        taken += f"; it also fits {listing(match.others[:4], 'and')}"
    elif not (row.screen and row.family != "own" and designation(name) != designation(row.name)):
        return []
    return [Note("assumption", column, f"{taken}. {match.substitution}".strip(), "lines.conductor-chosen")]


def about_doubts(row: Conductor, column: str) -> list[Note]:
    """List what is recalled or unconfirmed in a row of the library."""
    text = f"For {row.title}, {row.doubt}."
    return [Note("assumption", column, text, "lines.conductor-unconfirmed")] if row.doubt else []


def about_conductor(name: str, match: Match, column: str, kv: float) -> list[Note]:
    """List what was chosen, guessed or doubtful in taking `name` for `match`, on a line of `kv`."""
    row = match.conductor
    notes = _about_choice(name, match, column) + about_name(name, match, column) + about_doubts(row, column)
    if row.family != "own" and not row.is_bare and not rated_for(row, kv):
        text = f"{row.title} is not insulated for {kv:g} kV. Check the name and the bus's kV."
        notes.append(Note("warning", column, text, "lines.cable-underrated"))
    elif row.screen and row.family != "own" and 0 < kv <= HIGHEST_LV_KV:
        text = f"{row.title} is a medium-voltage cable. For low-voltage URD, name a triplex or a quadruplex."
        notes.append(Note("warning", column, text, "guessed.cable-class"))
    if match.cores > 1 and (row.screen or row.family == "600 V cable"):
        text = "The cores are taken as single-core cables that touch. One multicore cable has somewhat less reactance."
        notes.append(Note("assumption", column, text, "lines.cores-as-single-cables"))
    if match.said.armour and row.screen:
        text = "The armour is taken to carry no ground current; the cable's screens and the earth carry it."
        notes.append(Note("assumption", column, text, "lines.armour-idle"))
    if row.family == "own" and row.note:
        notes.append(Note("assumption", column, f"{row.note}.", "default.conductors-gmr"))
    return notes


def check_fit(circuit: Circuit, row: Description) -> None:
    """Raise `DescriptionError` if a circuit cannot be built as it is described."""
    _check_conductor_suits_construction(circuit)
    _check_room_for_wires(circuit)


def _check_conductor_suits_construction(circuit: Circuit) -> None:
    """Refuse a bare wire that is laid as a cable or below ground, and busway on a construction."""
    conductor, construction = circuit.conductor, circuit.construction
    if conductor.is_bare and not construction.wires:
        remedy = "Give its Outside diameter" if conductor.family == "own" else "Name a cable"
        text = (
            f"{conductor.title} is bare, and cannot be laid as {construction.name}. {remedy}, or name a pole or tower."
        )
        raise DescriptionError("Construction", text, code="lines.bare-conductor-laid")
    if conductor.is_bare and conductor.family != "own" and min(height for _, height in construction.wires) <= 0:
        text = f"{conductor.title} is bare, but {construction.name} is not above ground. Name a cable, or check Height."
        raise DescriptionError("Construction", text, code="lines.bare-conductor-laid")
    if conductor.family == "busway" and not circuit.is_tabulated:
        raise DescriptionError(
            "Construction", "Busway is its own construction. Clear this cell.", code="lines.busway-construction"
        )
    if circuit.neutral and circuit.neutral.family == "busway" and not circuit.is_tabulated:
        raise DescriptionError(
            "Neutral", "Busway cannot be the neutral of this line. Name a conductor.", code="lines.busway-neutral"
        )


def _check_room_for_wires(circuit: Circuit) -> None:
    """Refuse a construction with too few wires, a bundle that cannot be built, and wires that overlap."""
    conductor, construction = circuit.conductor, circuit.construction
    if construction.wires and len(construction.wires) < circuit.first_wire + len(circuit.phases):
        text = f"{construction.name} has too few wires for the phases {circuit.phases}. Correct it, or give Phases."
        raise DescriptionError("Construction", text, code="lines.too-few-wires")
    if circuit.bundle > 1 and not (conductor.is_bare and construction.wires):
        raise DescriptionError(
            "Bundle",
            "Only bare conductors are bundled. Give cables in parallel under Parallel.",
            code="lines.bundled-cable",
        )
    if circuit.bundle > 1 and circuit.spacing <= conductor.diameter:
        text = f"Bundle spacing is {circuit.spacing * 1e3:g} mm, less than the conductor's diameter. Check its unit."
        raise DescriptionError("Bundle spacing", text, code="lines.bundle-spacing-too-small")
    if (distance := overlap(circuit)) is not None:
        text = (
            f"Two wires of {construction.name} are {distance * 1e3:.3g} mm apart, too close for these conductors. "
            "Check the units of the construction, the conductors and the bundle."
        )
        raise DescriptionError("Construction", text, code="lines.wires-overlap")


def _oversize(construction: Construction, kv: float) -> str:
    """Describe a dimension that is too large for the voltage, or return "" if there is none.

    Feet under a header in metres make a pole three times too large.
    """
    height = min(height for _, height in construction.wires)
    closest = min((math.dist(*pair) for pair in combinations(construction.wires, 2)), default=0)
    if closest > 3 + kv / 25:
        return f"{closest:.3g} m apart"
    return f"{height:.3g} m up" if kv <= HIGHEST_MV_KV and height > HIGHEST_POLE else ""


def lacks_neutral(circuit: Circuit, row: Description, beside_neutrals: bool) -> bool:
    """Return whether a blank Neutral on a typical pole is likelier an omission than a three-wire line.

    `beside_neutrals` says that another overhead line of its voltage names one.
    """
    construction = circuit.construction
    if row.neutral or circuit.neutral or circuit.conductor.screen or circuit.conductor.family in SERVICE_DROPS:
        return False
    if not (construction.built_in and construction.wires and row.kv <= HIGHEST_MV_KV):
        return False
    four_wire = any(abs(row.kv / kv - 1) < 0.005 for kv in FOUR_WIRE_KV)
    return four_wire or beside_neutrals or len(circuit.phases) == 1 or row.kv <= HIGHEST_LV_KV


def about_construction(circuit: Circuit, row: Description, named: Construction | None) -> list[Note]:
    """List what was assumed of a circuit's construction, neutral and bundle, and what in them looks like a slip."""
    notes = _about_layout(circuit, row, named) + _about_dimensions(circuit.construction, row)
    return notes + _about_neutral(circuit, row) + _about_bundle(circuit, row)


def _about_layout(circuit: Circuit, row: Description, named: Construction | None) -> list[Note]:
    """Report a construction that was assumed, that has typical dimensions, or that has no effect."""
    conductor, construction = circuit.conductor, circuit.construction
    has_choice = construction is not TWISTED and "" not in conductor.tabulated
    if not named and has_choice:
        typical = f"a typical {construction.name} construction" if construction.wires else construction.name
        state = f"says only {quoted(row.construction)}" if row.construction else "is blank"
        text, code = f"Construction {state}; {typical} is used.", "default.lines-construction"
    elif construction.built_in and construction.wires:
        text, code = f"The {construction.name} construction has typical dimensions.", "lines.typical-dimensions"
    elif named and not has_choice and (construction is TWISTED or (circuit.is_tabulated and named.conduit)):
        text, code = f"{conductor.title} has the same impedance in any conduit.", "unused.lines-construction"
    else:
        return []
    return [Note("assumption", "Construction", text, code)]


def _about_dimensions(construction: Construction, row: Description) -> list[Note]:
    """Report a construction that is too small or too large for the line's voltage."""
    notes: list[Note] = []
    if row.kv > construction.up_to_kv:
        text = f"The built-in {construction.name} is for up to {construction.up_to_kv:g} kV. Name another."
        notes.append(Note("warning", "Construction", text, "lines.construction-underrated"))
    if not construction.built_in and (oddity := _oversize(construction, row.kv)):
        text = f"{construction.name} has its wires {oddity}, which is unusual at {row.kv:g} kV."
        notes.append(
            Note(
                "warning",
                "Construction",
                f"{text} If feet are meant, head the columns X [ft] and Height [ft].",
                "guessed.construction-unit",
            )
        )
    return notes


def _about_neutral(circuit: Circuit, row: Description) -> list[Note]:
    """Report an overhead line with no neutral, or a Neutral that its construction has no place for."""
    conductor, construction = circuit.conductor, circuit.construction
    notes: list[Note] = []
    if construction.wires and not circuit.neutral and not conductor.screen:
        text = "Neutral is blank; there is no neutral or shield wire, and ground current returns by the earth alone."
        if not row.neutral and (construction.neutrals or row.kv <= HIGHEST_LV_KV):
            notes.append(Note("assumption", "Neutral", text, "default.lines-neutral"))
    elif construction.wires and circuit.neutral and not construction.neutrals:
        text = f"Neutral is not used, because {construction.name} has no neutral wire. Add one, or clear this cell."
        notes.append(Note("warning", "Neutral", text, "not-read.neutral"))
    return notes


def _about_bundle(circuit: Circuit, row: Description) -> list[Note]:
    """Report what was assumed or left unused of Bundle, Bundle spacing and Transposed."""
    conductor = circuit.conductor
    notes: list[Note] = []
    if circuit.bundle > 1 and not row.spacing:
        notes.append(
            Note(
                "assumption",
                "Bundle spacing",
                "Bundle spacing is blank; 18 in (457 mm) is used.",
                "default.lines-bundle-spacing",
            )
        )
    elif circuit.bundle == 1 and row.spacing:
        notes.append(
            Note(
                "warning",
                "Bundle spacing",
                "Bundle spacing is not used, because Bundle is 1 or blank.",
                "unused.lines-bundle-spacing",
            )
        )
    elif not row.bundle and conductor.is_bare and row.kv >= BUNDLED_FROM_KV:
        text = f"Bundle is blank, so each phase is one conductor, which is rare at {row.kv:g} kV. Enter the number."
        notes.append(Note("warning", "Bundle", text, "guessed.bundle"))
    if not circuit.transposed and circuit.is_tabulated:
        notes.append(
            Note(
                "assumption",
                "Transposed",
                "Transposed has no effect: the cable's table is for equal phases.",
                "unused.lines-transposed",
            )
        )
    return notes
