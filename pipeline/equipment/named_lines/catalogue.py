"""A row's description as a circuit, from the workbook's own conductors and constructions or the library's."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

from pipeline.conductors import constructions
from pipeline.conductors.carson import Screen
from pipeline.conductors.constants import Circuit
from pipeline.conductors.constructions import Construction
from pipeline.conductors.library import SERVICE_DROPS, Conductor
from pipeline.conductors.matching import Match, Setting, UnknownNameError, find
from pipeline.conductors.names import designation, designations, read_name, split_run
from pipeline.conductors.resistance import Resistance
from pipeline.conductors.return_paths import ReturnPath, return_path
from pipeline.equipment.named_lines.checks import about_conductor, about_construction, check_fit
from pipeline.equipment.named_lines.description import Description, DescriptionError, Note
from pipeline.workbook.notation.spelling import listing, name_key, nearest, quoted, unspaced
from pipeline.workbook.tables import Table

BUNDLE_SPACING = 0.4572  # m: 18 in
STRANDED_GMR = 0.384  # of the diameter, for 37 strands: IEC 60287-1-3
PERMITTIVITY = 2.3  # XLPE
_AS_THE_PHASES = ("same", "same as phase", "same as phases", "full", "full size")


@dataclass
class Reading:
    circuit: Circuit
    match: Match
    sets: int  # in parallel, where the conductor's name says
    row: Description
    notes: list[Note] = field(default_factory=list)


def _key(name: str) -> str:
    return unspaced(name_key(name))


def _own_conductor(row: dict[str, Any]) -> Conductor:
    """The reader has checked that the row is whole."""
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
        own = strand / 2 * math.exp(-1 / 4) if math.isnan(row["Strand GMR"]) else row["Strand GMR"] / 1e3
        screen = Screen.of_strands(outside, int(row["Strands"]), strand, own, row["Strand R"], diameter, permittivity)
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
    """The workbook's own conductors and constructions, and behind them the library's."""

    def __init__(self, conductors: Table | None, wires: Table | None, metric: bool) -> None:
        self.metric = metric
        self._conductors = {_key(row["Name"]): row for row in conductors.records()} if conductors else {}
        self._constructions: dict[str, Construction] = {}
        for name, rows in wires.frame.groupby("Name", sort=False) if wires else ():
            places = sorted(zip(rows["Wire"], rows["X"], rows["Height"], strict=True), key=lambda row: row[0])
            phases, neutrals = (tuple((x, h) for wire, x, h in places if wire.isdigit() == kind) for kind in (1, 0))
            self._constructions[_key(name)] = Construction(name, "This workbook", phases, neutrals, built_in=False)

    def construction(self, name: str, kv: float, column: str = "Construction") -> Construction:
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
        return _key(name) in self._conductors

    def conductor(self, name: str, setting: Setting, column: str) -> Match:
        if self.has(name):
            return Match(_own_conductor(self._conductors[_key(name)]))
        try:
            return find(name, setting)
        except UnknownNameError as error:
            own = nearest(_key(name), self._conductors)
            advice = f"Did you mean '{self._conductors[own]['Name']}' of Conductors?" if own else error
            raise DescriptionError(
                column, f"There is no conductor {quoted(name)}. {advice}", code="lines.conductor-unknown"
            ) from None

    def name_in(self, row: Description) -> tuple[int, str, str, str]:
        """Sets, name and construction, and the column that leads. Size and Material may complete Conductor."""
        column = "Conductor" if row.conductor else "Size" if row.size else "Cross-section"
        if self.has(row.conductor):
            return 0, row.conductor, "", column
        metric = row.cross_section and f"{row.cross_section} mm2"
        parts = [split_run(part) for part in (row.conductor, row.size, metric, row.material) if part]
        sets, construction = max(part[0] for part in parts), next((part[2] for part in parts if part[2]), "")
        name, *more = (part[1] for part in parts)
        for part in more:
            said, adds = read_name(name), read_name(part)
            if said.size and adds.size and said.size != adds.size:
                text = f"{quoted(name)} and {quoted(part)} are different sizes. Correct one of them, or clear it."
                raise DescriptionError(column, text, code="lines.size-conflict")
            if said.material and adds.material and said.material != adds.material:
                text = f"{quoted(name)} is {said.material}, but the row also says {adds.material}. Correct one of them."
                raise DescriptionError(column, text, code="lines.material-conflict")
            if designation(name) not in designations():
                name = f"{part} {name}" if adds.size and not said.size else f"{name} {part}"
        return sets, name, construction, column

    def named(self, row: Description) -> Match:
        """The conductor alone, for a row whose other cells may be notes."""
        _, name, place, column = self.name_in(row)
        built_in = constructions.built_in(place := row.construction or place, row.kv)
        overhead = built_in.is_overhead if built_in else constructions.is_overhead(place) if place else None
        return self.conductor(name, Setting(row.kv, overhead, self.metric), column)

    def named_return(self, row: Description) -> ReturnPath | None:
        """Find the return conductor alone, for a row whose impedances are typed."""
        match = self.named(row)
        if not row.neutral or row.neutral.casefold() in ("none", "no"):
            return return_path(match, None)
        circuit = Circuit(match.conductor, constructions.typical(match.conductor, row.kv, 3))
        return return_path(match, self._neutral(row, circuit).conductor)

    def _place(self, row: Description, in_name: str, column: str) -> tuple[Construction | None, bool | None]:
        """The construction that the row names, and whether it is overhead. It may say the second alone."""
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

    def _neutral(self, row: Description, circuit: Circuit) -> Match:
        """Beside a bare or a screened conductor it is bare; beside a low-voltage cable it is another of that metal."""
        name, phase = row.neutral, circuit.conductor
        if not self.has(name) and name.casefold() in _AS_THE_PHASES:
            if phase.screen:
                text = f"{phase.title} has its own neutral or shield. Clear this cell, or name a further conductor."
                raise DescriptionError("Neutral", text, code="lines.neutral-on-screened-cable")
            return Match(phase)
        if not self.has(name):
            name = re.sub(rf"^{len(circuit.construction.neutrals)} ?[x×] ?(?=\S)", "", name)  # 2 x 7#8 on an H-frame
            said = read_name(name)
            if said.size and not (phase.is_bare or said.material or said.families or said.unknown):
                name += f" {phase.material}"
        metric = phase.unit == "mm2" if phase.unit else self.metric
        return self.conductor(name.strip(), Setting(min(row.kv, 1), not phase.tabulated, metric), "Neutral")

    def read(self, row: Description) -> Reading:
        """Raises `DescriptionError`."""
        sets, name, place, column = self.name_in(row)
        named, overhead = self._place(row, place, column)
        match = self.conductor(name, Setting(row.kv, overhead, self.metric), column)
        if match.may_be_bare and _is_only_overhead(row.neutral):
            match = self.conductor(name, Setting(row.kv, True, self.metric), column)
        conductor, phases = match.conductor, _phases(row.phases, match.conductor)
        if match.bundle and row.bundle not in (0, match.bundle):
            text = f"Bundle is {row.bundle}, but the conductor's name says {match.bundle}. Correct one of them."
            raise DescriptionError("Bundle", text, code="lines.bundle-conflict")
        if match.bundle and not row.bundle and len(phases) < 3:
            text = f"On a lateral, the count in {quoted(name)} may be of its wires or of a bundle."
            raise DescriptionError(
                column, f"{text} Name one conductor, and give a bundle under Bundle.", code="lines.count-ambiguous"
            )
        if overhead is False and not named and conductor.is_bare:
            text = f"{conductor.title} is bare, and cannot be laid so. Name a cable, or a pole or tower."
            raise DescriptionError("Construction", text, code="lines.bare-conductor-laid")
        row = row._replace(bundle=row.bundle or match.bundle)
        if named is None or conductor.family in SERVICE_DROPS:
            # The library's metric copper and aluminium serve for bare wires too, unless the name says insulated.
            open_wire = bool(overhead and conductor.family == "IEC cable" and not match.insulation)
            construction = constructions.typical(conductor, row.kv, len(phases), open_wire)
        else:
            construction = named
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
        notes = about_conductor(name, match, column, 0 if construction.is_overhead else row.kv)
        if row.neutral and row.neutral.casefold() not in ("none", "no"):
            neutral = self._neutral(row, circuit)
            circuit = replace(circuit, neutral=neutral.conductor)
            notes += about_conductor(row.neutral, neutral, "Neutral", 0)
        check_fit(circuit, row)
        return Reading(circuit, match, sets, row, notes + about_construction(circuit, row, named))


def _is_only_overhead(name: str) -> bool:
    """ACSR and its like are never laid beside a cable, as bare copper is."""
    said = read_name(name)
    return bool(said.code_word or (said.families and said.families <= {"ACSR", "classic ACSR", "AAC", "AAAC"}))


def _phases(text: str, conductor: Conductor) -> str:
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
