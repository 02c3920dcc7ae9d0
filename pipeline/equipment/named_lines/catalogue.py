"""Turns a row of Lines into a circuit, using the workbook's own conductors and constructions or the library's."""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations
from typing import Any, TypeVar

from pipeline.conductors import constructions, vocabulary
from pipeline.conductors.carson import Screen
from pipeline.conductors.constants import Circuit
from pipeline.conductors.constructions import Construction
from pipeline.conductors.library import SERVICE_DROPS, Conductor
from pipeline.conductors.matching import LineSurroundings, Match, UnknownNameError, find, find_despite_words
from pipeline.conductors.names import designation, designations, read_name, split_run
from pipeline.conductors.resistance import Resistance
from pipeline.conductors.return_paths import ReturnPath, return_path
from pipeline.equipment.named_lines.checks import about_conductor, about_construction, check_fit
from pipeline.equipment.named_lines.description import Description, DescriptionError, Note
from pipeline.equipment.named_lines.guesses import about_cores, about_unit
from pipeline.equipment.named_lines.returns import Return, find_return
from pipeline.workbook.notation.spelling import listing, name_key, nearest, quoted, unspaced
from pipeline.workbook.tables import Table

BUNDLE_SPACING = 0.4572  # m: 18 in
STRANDED_GMR = 0.384  # of the diameter, for 37 strands: IEC 60287-1-3
PERMITTIVITY = 2.3  # XLPE
_AS_THE_PHASES = ("same", "same as phase", "same as phases", "full", "full size")
# One of each kind, beside which to try a Neutral when the row's own conductor is not known.
_ANY_PHASE_CONDUCTOR = ("Linnet", "500 kcmil Cu", "240 mm2 Cu")

T = TypeVar("T")


@dataclass
class LineReading:
    """A row of Lines as it was understood: its circuit, its conductor's match, and the messages about them."""

    circuit: Circuit
    match: Match
    sets: int  # in parallel, where the conductor's name says
    row: Description
    notes: list[Note] = field(default_factory=list)
    column: str = "Conductor"  # the one that leads in naming the conductor


def _key(name: str) -> str:
    return unspaced(name_key(name))


def _own_conductor(row: dict[str, Any]) -> Conductor:
    """Make a conductor from a row of the Conductors sheet, which the reader has checked to be complete."""
    diameter, gmr, outside, tape = (
        row[name] / 1e3 for name in ("Diameter", "GMR", "Outside diameter", "Tape diameter")
    )
    diameter = gmr / STRANDED_GMR if math.isnan(diameter) else diameter
    gmr = diameter * STRANDED_GMR if math.isnan(gmr) else gmr
    note = "" if row["GMR"] > 0 else f"GMR is blank on Conductors; {STRANDED_GMR} of the diameter is used"
    permittivity = PERMITTIVITY if math.isnan(row["Permittivity"]) else row["Permittivity"]
    screen = None
    if not math.isnan(row["Strands"]):
        strand = row["Strand diameter"] / 1e3
        strand_gmr = strand / 2 * math.exp(-1 / 4) if math.isnan(row["Strand GMR"]) else row["Strand GMR"] / 1e3
        screen = Screen.of_strands(
            outside, int(row["Strands"]), strand, strand_gmr, row["Strand R"], diameter, permittivity
        )
    elif not math.isnan(tape):
        screen = Screen.of_tape(tape, row["Tape thickness"] / 1e3, diameter, permittivity)
        outside = tape if math.isnan(outside) else outside
    resistance = Resistance(((20, row["R"]),))
    return Conductor(
        row["Name"],
        "own",
        row["Material"],
        resistance,
        "This workbook",
        note,
        row["Area"],
        gmr,
        diameter,
        outside,
        screen,
    )


class Catalogue:
    """Looks up conductors and constructions: first the workbook's own, and then the library's."""

    def __init__(self, conductors: Table | None, wires: Table | None, metric: bool) -> None:
        self.metric = metric
        self._conductors = {_key(row["Name"]): row for row in conductors.records()} if conductors else {}
        self._constructions: dict[str, Construction] = {}
        for name, rows in wires.frame.groupby("Name", sort=False) if wires else ():
            places = sorted(zip(rows["Wire"], rows["X"], rows["Height"], strict=True), key=lambda row: row[0])
            phases, neutrals = (tuple((x, h) for wire, x, h in places if wire.isdigit() == kind) for kind in (1, 0))
            self._constructions[_key(name)] = Construction(name, "This workbook", phases, neutrals, built_in=False)

    def construction(self, name: str, kv: float, column: str = "Construction") -> Construction:
        """Find a construction by name. Raises `DescriptionError`, about `column`, if there is none."""
        if found := self._constructions.get(_key(name)) or constructions.built_in(name, kv):
            return found
        near = listing(constructions.nearest_names(name, tuple(each.name for each in self._constructions.values())))
        remedy = "Correct the name, or give its wires on a Constructions sheet."
        raise DescriptionError(
            column,
            f"There is no construction {quoted(name)}. Did you mean {near}? {remedy}",
            code="lines.construction-unknown",
        )

    def has(self, name: str) -> bool:
        """Return whether the workbook's Conductors sheet has this name."""
        return _key(name) in self._conductors

    def conductor(self, name: str, setting: LineSurroundings, column: str) -> Match:
        """Find a conductor by name. Raises `DescriptionError`, about `column`, if there is none."""
        if self.has(name):
            return Match(_own_conductor(self._conductors[_key(name)]))
        try:
            return find_despite_words(name, setting)
        except UnknownNameError as error:
            similar = nearest(_key(name), self._conductors)
            advice = f"Did you mean '{self._conductors[similar]['Name']}' of Conductors?" if similar else error
            raise DescriptionError(
                column, f"There is no conductor {quoted(name)}. {advice}", code="lines.conductor-unknown"
            ) from None

    def name_in(self, row: Description) -> tuple[int, str, str, str]:
        """Put a conductor's name together from a row's Conductor, Size, Cross-section and Material.

        Return the number of sets, the name, any construction that was in the name, and the column that leads.
        """
        size_column = "Size" if row.size else "Cross-section"
        column = "Conductor" if row.conductor else size_column
        if self.has(row.conductor):
            return 0, row.conductor, "", column
        metric = row.cross_section and f"{row.cross_section} mm2"
        parts = [split_run(part) for part in (row.conductor, row.size, metric, row.material) if part]
        sets, construction = max(part[0] for part in parts), next((part[2] for part in parts if part[2]), "")
        name, *more = (part[1] for part in parts)
        for part in more:
            name = _joined_name(name, part, column)
        return sets, name, construction, column

    def _is_neutral_share(self, name: str) -> bool:
        """Return whether a Neutral only says how large the cable's own concentric neutral is, as `1/3 CN` does."""
        if not name or self.has(name):
            return False
        parsed = read_name(name)
        return parsed.families == {"concentric neutral"} and not (parsed.size or parsed.unknown)

    def _added_words(self, row: Description) -> dict[str, str]:
        """Return what Cores, Insulation and Neutral add to the conductor's name, by column."""
        added = {"Cores": re.sub(r"^[\d.]+$", r"\g<0>c", row.cores), "Insulation": row.insulation}
        added["Neutral"] = row.neutral if self._is_neutral_share(row.neutral) else ""
        return {column: words for column, words in added.items() if words}

    def _phase_conductor(
        self, row: Description, name: str, setting: LineSurroundings, column: str
    ) -> tuple[Match, list[Note]]:
        """Find the conductor, with as much of what Cores, Insulation and Neutral add to its name as agrees with it."""
        added = self._added_words(row)
        if self.has(name) or (designation(name) in designations() and "Neutral" not in added):
            match = self.conductor(name, setting, column)
            parsed = read_name(row.insulation)
            if parsed.material in ("", match.conductor.material):
                added.pop("Insulation", None)
                match = replace(match, insulation=match.insulation or parsed.insulation)
            return match, [_not_read(source, words, match) for source, words in added.items() if source != "Cores"]
        for count in range(len(added), 0, -1):
            for kept in combinations(added, count):
                with suppress(DescriptionError):
                    match = self.conductor(" ".join((name, *(added[source] for source in kept))), setting, column)
                    return match, [_not_read(source, added[source], match) for source in added if source not in kept]
        match = self.conductor(name, setting, column)
        return match, [_not_read(source, words, match) for source, words in added.items()]

    def named(self, row: Description) -> Match:
        """Find the conductor alone, for a row whose other cells may be notes."""
        _, name, place, column = self.name_in(row)
        built_in = constructions.built_in(place := row.construction or place, row.kv)
        overhead = None
        if built_in:
            overhead = built_in.is_overhead
        elif place:
            overhead = constructions.is_overhead(place)
        # The size and metal are the same in a low-voltage cable, which the library has in more sizes.
        settings = (LineSurroundings(kv, overhead, self.metric) for kv in (row.kv, min(row.kv, 1)))
        match = _first_success(partial(self._phase_conductor, row, name, setting, column) for setting in settings)[0]
        if match.said.unread:  # no open item would tell of the words that were passed over
            raise DescriptionError(column, f"There is no conductor {quoted(name)}.", code="lines.conductor-unknown")
        return match

    def named_return(self, row: Description) -> ReturnPath | None:
        """Find the return conductor alone, for a row whose impedances are typed."""
        match = self.named(row)
        circuit = Circuit(match.conductor, constructions.typical(match.conductor, row.kv, 3))
        return return_path(match, self._find_return(row, match, circuit, "Conductor").conductor)

    def _named_construction(
        self, row: Description, in_name: str, column: str
    ) -> tuple[Construction | None, bool | None]:
        """Return the construction that the row names, and whether it is overhead. A row may say only the second."""
        named, overhead = [], None
        for words, at in ((in_name, column), (row.construction, "Construction")):
            vague = constructions.is_overhead(words) if _key(words) not in self._constructions else None
            if words and vague is None:
                named.append(self.construction(words, row.kv, at))
            elif words:
                overhead = vague
        if len(set(named)) > 1:
            text = f"{column} says {named[0].name}, and Construction says {named[1].name}. Correct one of them."
            raise DescriptionError("Construction", text, code="lines.construction-conflict")
        return (named[0], named[0].is_overhead) if named else (None, overhead)

    def _find_beside(self, name: str, circuit: Circuit, kv: float) -> Match:
        """Find a neutral or a grounding conductor: bare beside a bare or screened conductor, or else another cable."""
        phase = circuit.conductor
        setting = LineSurroundings(min(kv, 1), not phase.tabulated, phase.unit == "mm2" if phase.unit else self.metric)
        if self.has(name):
            return self.conductor(name, setting, "Neutral")
        if name.casefold() in _AS_THE_PHASES:
            if phase.screen:
                text = f"{phase.title} has its own neutral or shield. Clear this cell, or name a further conductor."
                raise DescriptionError("Neutral", text, code="lines.neutral-on-screened-cable")
            return Match(phase)
        name = re.sub(rf"^{len(circuit.construction.neutrals)} ?[x×] ?(?=\S)", "", name)  # 2 x 7#8 on an H-frame
        name = re.sub(rf"(?i)(?<=[\d ])({vocabulary.GROUND})\.?$", "", name).strip()
        parsed = read_name(name)
        if parsed.size and not (phase.is_bare or parsed.material or parsed.families or parsed.unknown):
            with suppress(DescriptionError):  # a size that is not made in the phases' metal is copper
                return self.conductor(f"{name} {phase.material}", setting, "Neutral")
        return self.conductor(name, setting, "Neutral")

    def _find_return(self, row: Description, match: Match, circuit: Circuit, column: str) -> Return:
        if self._is_neutral_share(row.neutral):
            row = row._replace(neutral="")  # it has been read with the cable's name
        return find_return(row, match, circuit, column, lambda name: self._find_beside(name, circuit, row.kv))

    def unknown_names(self, row: Description) -> list[DescriptionError]:
        """Try a row's conductor, construction and neutral each by itself, so that all their errors are told at once."""
        errors, overhead, phases = [], None, []
        try:
            overhead = self._named_construction(row, "", "Construction")[1]
        except DescriptionError as error:
            errors.append(error)
        try:
            _, name, _, column = self.name_in(row)
            # Where the construction is at fault, the conductor may be of either kind.
            settings = [
                LineSurroundings(row.kv, each, self.metric) for each in ((None, True) if errors else (overhead,))
            ]
            phases = [_first_success(partial(self._phase_conductor, row, name, each, column) for each in settings)[0]]
        except DescriptionError as error:
            errors.append(error)
        try:
            phases = phases or [find(each, LineSurroundings()) for each in _ANY_PHASE_CONDUCTOR]
            circuits = [Circuit(each.conductor, constructions.typical(each.conductor, row.kv, 3)) for each in phases]
            row = row._replace(neutral=re.sub(r"^2 ?[x×] ?", "", row.neutral))  # the count is the construction's matter
            _first_success(
                partial(self._find_return, row, *pair, "Conductor") for pair in zip(phases, circuits, strict=True)
            )
        except DescriptionError as error:
            errors.append(error)
        return errors

    def read(self, row: Description) -> LineReading:
        """Work out a row's circuit. Raises `DescriptionError`."""
        sets, name, place, column = self.name_in(row)
        named, overhead = self._named_construction(row, place, column)
        match, notes = self._phase_conductor(row, name, LineSurroundings(row.kv, overhead, self.metric), column)
        if match.may_be_bare and _is_only_overhead(row.neutral):
            match, notes = self._phase_conductor(row, name, LineSurroundings(row.kv, True, self.metric), column)
        conductor, phases = match.conductor, _phases(row.phases, match.conductor)
        _check_bundle(row, match, phases, name, column)
        if overhead is False and not named and conductor.is_bare:
            text = f"{conductor.title} is bare, and cannot be laid so. Name a cable, or a pole or tower."
            raise DescriptionError("Construction", text, code="lines.bare-conductor-laid")
        row = row._replace(bundle=row.bundle or match.bundle)
        construction = _construction_used(match, named, overhead, row.kv, len(phases))
        circuit = Circuit(
            conductor,
            construction,
            phases=phases,
            transposed=row.transposed,
            bundle=row.bundle or 1,
            spacing=row.spacing or BUNDLE_SPACING,
            first_wire=3 if row.second and len(construction.wires) > 3 else 0,
            reduced_neutral=match.neutral,
        )
        returning = self._find_return(row, match, circuit, column)
        circuit = replace(circuit, neutral=returning.conductor)
        check_fit(circuit, row)
        notes += about_conductor(name, match, column, 0 if construction.is_overhead else row.kv)
        notes += about_unit(name, match, row.kv, column) + about_cores(match, phases, column)
        notes += returning.notes + about_construction(circuit, row, named)
        return LineReading(circuit, match, sets, row, notes, column)


def _joined_name(name: str, part: str, column: str) -> str:
    """Add the words of another cell to a conductor's name. Raises `DescriptionError` if they contradict it."""
    so_far, added = read_name(name), read_name(part)
    if so_far.size and added.size and so_far.size != added.size:
        text = f"{quoted(name)} and {quoted(part)} are different sizes. Correct one of them, or clear it."
        raise DescriptionError(column, text, code="lines.size-conflict")
    if so_far.material and added.material and so_far.material != added.material:
        text = f"{quoted(name)} is {so_far.material}, but the row also says {added.material}. Correct one of them."
        raise DescriptionError(column, text, code="lines.material-conflict")
    if designation(name) in designations():
        return name
    return f"{part} {name}" if added.size and not so_far.size else f"{name} {part}"


def _construction_used(
    match: Match, named: Construction | None, overhead: bool | None, kv: float, phases: int
) -> Construction:
    """Return the construction that a row names, or else a typical one. A service drop always has its own."""
    conductor = match.conductor
    if named is not None and conductor.family not in SERVICE_DROPS:
        return named
    # The library's metric copper and aluminium serve for bare wires too, unless the name says insulated.
    open_wire = bool(overhead and conductor.family == "IEC cable" and not match.insulation)
    return constructions.typical(conductor, kv, phases, open_wire)


def _first_success(attempts: Iterable[Callable[[], T]]) -> T:
    """Return what the first attempt to succeed returns, or raise the first one's `DescriptionError`."""
    errors = []
    for attempt in attempts:
        try:
            return attempt()
        except DescriptionError as error:
            errors.append(error)
    raise errors[0]


def _check_bundle(row: Description, match: Match, phases: str, name: str, column: str) -> None:
    if match.bundle and row.bundle not in (0, match.bundle):
        text = f"Bundle is {row.bundle}, but the conductor's name says {match.bundle}. Correct one of them."
        raise DescriptionError("Bundle", text, code="lines.bundle-conflict")
    if match.bundle and not row.bundle and len(phases) < 3:
        text = (
            f"On a lateral, the count in {quoted(name)} may be of its wires or of a bundle. "
            "Name one conductor, and give a bundle under Bundle."
        )
        raise DescriptionError(column, text, code="lines.count-ambiguous")


def _not_read(column: str, words: str, match: Match) -> Note:
    text = (
        f"{quoted(words)} does not agree with the rest of the row, and is not read: the conductor is taken as "
        f"{match.conductor.title}. Correct the cell, or move it to Notes."
    )
    return Note("warning", column, text, "not-read.conductor-words")


def _is_only_overhead(name: str) -> bool:
    """Return whether a name is of ACSR or its like, which is never laid beside a cable as bare copper is."""
    parsed = read_name(name)
    return bool(parsed.code_word or (parsed.families and parsed.families <= {"ACSR", "classic ACSR", "AAC", "AAAC"}))


def _phases(text: str, conductor: Conductor) -> str:
    """Return a line's phase letters, in the order of its wires, from its Phases cell. Raises `DescriptionError`."""
    letters = "".join(letter for letter in text.upper() if letter.isalnum()).removesuffix("N")
    if letters in ("", "3", "3PH", "3PHASE") and conductor.family != "triplex":
        return "ABC"
    if letters in ("", "1", "1PH", "1PHASE") and conductor.family == "triplex":
        return "AB"
    if not letters or not set(letters) <= set("ABC") or len(set(letters)) < len(letters):
        text = f"{quoted(text)} does not say which phases. Give their letters in the order of the wires: ABC, BAC or A."
        raise DescriptionError("Phases", text, code="lines.phases-unreadable")
    if conductor.family == "triplex" and len(letters) > 2:
        raise DescriptionError(
            "Phases",
            "Triplex has two phase conductors. Give two phases, or name a quadruplex.",
            code="lines.triplex-phases",
        )
    return letters
