"""Finds the row of the library that a name means on a given line, or the rows nearest to a name that means none."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from fractions import Fraction
from functools import lru_cache

from pipeline.conductors.cable_parts import THREE_AND_A_HALF, TWIN_AND_EARTH, metric_core, usual_return_core
from pipeline.conductors.library import BARE, IEC_LV, SCREENED, Conductor, conductors
from pipeline.conductors.names import ParsedConductorName, designation, designations, read_name, split_run, tidy
from pipeline.conductors.resistance import Resistance
from pipeline.conductors.vocabulary import OTHER_KINDS

HIGHEST_LV_KV, HIGHEST_MV_KV = 1.1, 36.0
MM2_PER_KCMIL = 0.50671
SMALLEST_ALUMINIUM_MM2 = 6
MAX_SUGGESTED_RATIO = 2.1  # between the size that is named and one that is suggested for it
_IEC_MARGIN = 1.2  # Um over U: a 6/10 kV cable serves at 11 kV
# Small AAAC goes by the gauge of the 6/1 ACSR that has its diameter.
_AAAC_BY_GAUGE = {
    "6": "Akron", "4": "Alton", "2": "Ames", "1/0": "Azusa", "2/0": "Anaheim", "3/0": "Amherst", "4/0": "Alliance",
}  # fmt: skip


@dataclass(frozen=True)
class LineSurroundings:
    """What is known of a line, to settle a name that could mean several conductors.

    `4/0 Cu` is bare on a pole, and a cable in a duct.
    """

    kv: float = 0.48
    overhead: bool | None = None  # None: no construction is named
    metric: bool = False  # a bare number is likelier mm² than AWG or kcmil


@dataclass(frozen=True)
class Match:
    """The row of the library that a name was taken for, with what else the name said and what it left open."""

    conductor: Conductor
    others: tuple[str, ...] = ()  # rows that the name fits as well
    cores: int = 0
    neutral: Resistance | None = None  # of a reduced neutral that the name gives
    insulation: str = ""
    may_be_bare: bool = False  # a medium-voltage cable was chosen, but nothing says that it is no overhead line
    bundle: int = 0
    has_ground: bool = False
    return_core: Conductor | None = None  # the reduced neutral or protective core that the name gives
    other_metal: Conductor | None = None  # what the name may also mean, as it gives no metal
    other_unit: Conductor | None = None  # what its size may also mean: mm² in place of AWG or kcmil, or the reverse
    substitution: str = ""  # how the row differs from what was named, as a sentence
    said: ParsedConductorName = field(default_factory=ParsedConductorName, compare=False)  # the name as it was parsed


class UnknownNameError(LookupError):
    """A name matches no row of the library. The message says why, and what to do."""


def _has_size(row: Conductor, wanted: ParsedConductorName) -> bool:
    """Return whether a row is of the size named, allowing for the ways in which the trade rounds sizes."""
    if row.family == "AAAC" and wanted.families == {"AAAC"} and wanted.size in _AAAC_BY_GAUGE:
        return wanted.unit in ("", "AWG") and row.code_word == _AAAC_BY_GAUGE[wanted.size]
    if not row.size or (wanted.unit and wanted.unit != row.unit):
        return False
    if "/" in wanted.size + row.size:
        return wanted.size == row.size
    actual, named = float(row.size), float(wanted.size)
    if row.is_bare and row.unit == "mm2":
        # A British code word goes with a nominal area: Zebra is 400 mm², and has 429; Ash is 150, and has 181.
        tolerance = (0.25 if row.family == "AAAC" else 0.1) if wanted.code_word else 0.02
        return abs(actual - named) < tolerance * named
    return actual == named or (row.unit == "kcmil" and named in (math.floor(actual), math.ceil(actual)))  # 336 is 336.4


def _is_kind(row: Conductor, wanted: ParsedConductorName) -> bool:
    return (wanted.families is None or row.family in wanted.families) and wanted.material in ("", row.material)


def _fits(row: Conductor, wanted: ParsedConductorName) -> bool:
    """Return whether a row agrees with everything that a name says."""
    return (
        _is_kind(row, wanted)
        and (not wanted.size or _has_size(row, wanted))
        and wanted.code_word in ("", row.code_word.casefold())
        and not (row.screen and wanted.cores > 3)
        and wanted.stranding in ("", row.stranding)
        and (not wanted.level or wanted.level in row.level.split())
        and not (row.screen and wanted.make_up)
        and (not wanted.kv or (rated_for(row, wanted.kv) and row.kv <= max(2 * wanted.kv, 1)))
    )


def rated_for(row: Conductor, kv: float) -> bool:
    """Return whether a cable is insulated for a system of this voltage. A bare conductor never is."""
    return kv <= max(row.kv * (_IEC_MARGIN if row.unit == "mm2" else 1), HIGHEST_LV_KV) and not math.isnan(row.kv)


def _likely_cables(wanted: ParsedConductorName, kv: float) -> tuple[str, ...]:
    """List the families of cable that a name may mean at this voltage, the likeliest first."""
    screened = ("tape shield", *SCREENED) if wanted.material != "aluminium" else SCREENED
    cables: tuple[str, ...] = ("600 V cable", *IEC_LV) if kv <= HIGHEST_LV_KV else screened
    if wanted.is_type:
        return tuple(sorted(cables, key=lambda family: not family.endswith(" type")))
    return cables


def _likely_families(wanted: ParsedConductorName, setting: LineSurroundings) -> tuple[str, ...]:
    """List the families of conductor that a name may mean on its line, the likeliest first."""
    kv = wanted.kv or setting.kv
    bare = ("AAC", *BARE) if wanted.material == "aluminium" else BARE
    cables = _likely_cables(wanted, kv)
    if wanted.code_word or wanted.stranding or (setting.overhead and not wanted.kv):
        likely = (*bare, "IEC cable")
    else:
        likely = (*cables, *bare) if kv > HIGHEST_MV_KV and setting.overhead is None else cables
    if wanted.families is None or wanted.families & set(likely):
        return likely
    return tuple(dict.fromkeys(row.family for row in conductors() if row.family in wanted.families))


def _is_bare_in(row: Conductor, unit: str) -> bool:
    return row.is_bare and row.unit == unit


def _in_likelier_unit(rows: list[Conductor], wanted: ParsedConductorName, setting: LineSurroundings) -> list[Conductor]:
    """Leave out the bare metric conductors that only happen to be within 2 % of the size that is named."""
    # Sizes such as 336.4 and 477 are in kcmil in any country.
    if wanted.size and not wanted.size.endswith("0") and any(_is_bare_in(row, "kcmil") for row in rows):
        return [row for row in rows if not _is_bare_in(row, "mm2")]
    return _without_british(rows, wanted, setting)


def _without_british(rows: list[Conductor], wanted: ParsedConductorName, setting: LineSurroundings) -> list[Conductor]:
    """Leave out the British conductors, unless the name gives a code word, or a kind and a size in mm²."""
    if wanted.code_word or (wanted.families and (wanted.unit or setting.metric)):
        return rows
    others = [row for row in rows if not (row.code_word and row.unit == "mm2")]
    return others or [row for row in rows if row.family == "ACSR"]


def _prefer(rows: list[Conductor], test: Callable[[Conductor], bool]) -> list[Conductor]:
    """Keep the rows that pass the test, or all of them if none does."""
    return [row for row in rows if test(row)] or rows


def _candidates(wanted: ParsedConductorName, setting: LineSurroundings) -> list[Conductor]:
    """List the rows that a name may mean on its line, the usual one first."""
    if wanted.unknown or wanted.problem or not (wanted.size or wanted.code_word):
        return []
    families, kv = _likely_families(wanted, setting), wanted.kv or setting.kv
    rows = [row for row in conductors() if row.family in families and _fits(row, wanted)]
    rows = _in_likelier_unit(rows, wanted, setting)
    rows = _prefer(rows, lambda row: row.is_bare or rated_for(row, kv))
    if wanted.neutral_share:
        rows = _prefer(rows, lambda row: row.level == wanted.neutral_share)

    def rank(row: Conductor) -> tuple:
        voltage_class = 0 if row.is_bare else abs(math.log(row.kv / kv))
        foreign = (row.unit == "mm2") != setting.metric
        return foreign, row.material != "copper" and not row.is_bare, voltage_class, families.index(row.family)

    return sorted(rows, key=lambda row: (*rank(row), not row.usual))


def _return_core(row: Conductor, area: float, material: str) -> Conductor:
    found = metric_core(area, material)
    if found is None:
        raise UnknownNameError(f"{area:g} mm² is no standard size for the neutral or screen of {row.name}. Correct it.")
    return found


def _is_rival(row: Conductor, chosen: Conductor) -> bool:
    """Return whether a row is an alternative to the chosen one that is worth telling the user of.

    Older figures, finer strands and a higher voltage class are not: a user who wants them names them.
    """
    if (
        row.family in ("classic ACSR", "IEC flexible")
        or chosen.family.endswith(" type")
        or row.family.endswith(" type")
    ):
        return False
    return row.unit == chosen.unit if row.is_bare else not row.screen or row.kv == chosen.kv


def _rows_for(wanted: ParsedConductorName, setting: LineSurroundings) -> tuple[list[Conductor], str]:
    """Find the rows that fit, or else those that differ in a way that hardly matters, with a sentence saying how."""
    if rows := _candidates(wanted, setting):
        return rows, ""
    if setting.overhead is None and setting.kv > HIGHEST_LV_KV and wanted.material == "copper":
        # No medium-voltage cable is as small as #6 Cu.
        overhead = _candidates(wanted, replace(setting, overhead=True))
        if rows := [row for row in overhead if _is_bare_in(row, "AWG")]:
            return rows, ""
    if wanted.level and (rows := _candidates(replace(wanted, level=""), setting)):
        return rows, f"The library has it with one wall, which serves for the {wanted.level} % level too."
    if HIGHEST_LV_KV < wanted.kv < 5 and (rows := _candidates(replace(wanted, kv=6), setting)):
        return rows, f"The library has no {wanted.kv:g} kV class; the thicker wall gives a little more reactance."
    return [], ""


def _with_named_screen(row: Conductor, wanted: ParsedConductorName) -> Conductor:
    """Give a cable the screen or the share of concentric neutral that its name asks for."""
    screen, note = row.screen, row.note
    if not screen:
        return row
    if wanted.return_mm2:
        r = _return_core(row, wanted.return_mm2, "copper").resistance.at(20, 0)
        named = f"{wanted.return_mm2:g} mm2 screen"
    elif wanted.neutral_share and wanted.neutral_share != row.level:
        r = screen.r * _share(row.level) / _share(wanted.neutral_share)
        named = f"{wanted.neutral_share} neutral"
        note += f"; the neutral's resistance is scaled from a {row.level} neutral to a {named}"
    else:
        return row
    if r == screen.r:
        return row
    return replace(row, name=f"{row.name} with a {named}", note=note, screen=replace(screen, r=r))


def _share(text: str) -> float:
    return 1.0 if text == "full" else float(Fraction(text))


def named_return_core(row: Conductor, wanted: ParsedConductorName) -> Conductor | None:
    """Find the reduced core that a name gives a low-voltage cable. Raises `UnknownNameError` for an odd size."""
    if row.screen:
        return None
    if wanted.return_mm2:
        return _return_core(row, wanted.return_mm2, row.material)
    if wanted.make_up not in (TWIN_AND_EARTH, THREE_AND_A_HALF):
        return None
    return usual_return_core(wanted.make_up, row)


def _in_other_metal(rows: list[Conductor], wanted: ParsedConductorName) -> Conductor | None:
    """Find the row of another metal that a name with no metal may also mean."""
    chosen = rows[0]
    # Building wire of 10 AWG and smaller is copper, though the table lists aluminium too.
    if wanted.material or chosen.area_mm2 < SMALLEST_ALUMINIUM_MM2:
        return None
    return next((row for row in rows if row.material != chosen.material and row.unit == chosen.unit), None)


def _advice(name: str, setting: LineSurroundings) -> str:
    near = ", ".join(row.title for row in nearest(name, setting))
    first = f"The nearest in the library are {near}. Correct the name" if near else "Give its size and metal or kind"
    search = "`faultstudy library WORDS` searches the library."
    return f"{first}, describe it on a Conductors sheet, or type R1 and X1. {search}"


def _match(name: str, wanted: ParsedConductorName, setting: LineSurroundings) -> Match:
    """Choose the row for a parsed name, and record what else the name may mean. Raises `UnknownNameError`."""
    rows, substitution = _rows_for(wanted, setting)
    if not rows:
        raise UnknownNameError(wanted.problem or _advice(name, setting))
    row, core = _with_named_screen(rows[0], wanted), named_return_core(rows[0], wanted)
    undecided = row.screen and setting.overhead is None and wanted.families is None and not wanted.kv
    return Match(
        row,
        others=tuple(other.title for other in rows[1:] if _is_rival(other, rows[0])),
        cores=wanted.cores,
        neutral=core.resistance if core else None,
        insulation=wanted.insulation or ("bare" if row.is_bare else row.insulation),
        may_be_bare=bool(undecided and _candidates(wanted, replace(setting, overhead=True))),
        bundle=wanted.bundle,
        has_ground=wanted.has_ground,
        return_core=core,
        other_metal=_in_other_metal(rows, wanted),
        other_unit=next((other for other in rows if (other.unit == "mm2") != (row.unit == "mm2")), None),
        substitution=substitution,
        said=wanted,
    )


@lru_cache(maxsize=4096)
def find(name: str, setting: LineSurroundings) -> Match:
    """Find the row that `name` means. Raises `UnknownNameError`."""
    if exact := designations().get(designation(name)):
        row = next(row for row in conductors() if row.name == exact)
        return Match(row, insulation=row.insulation or read_name(name).insulation)
    return _match(name, read_name(name), setting)


def find_despite_words(name: str, setting: LineSurroundings) -> Match:
    """Find a name as `find` does, but pass over unknown words if the rest gives the size and the metal or kind.

    The words are in the match's `said.unread`, and the caller must report them.
    """
    try:
        return find(name, setting)
    except UnknownNameError:
        wanted = read_name(name)
        only_words = wanted.unread == wanted.unknown and all(word[0].isalpha() for word in wanted.unread)
        is_plain = wanted.material or wanted.families or wanted.code_word
        if not (wanted.unread and only_words and is_plain) or _misspelt(wanted):
            raise
        return _match(name, replace(wanted, unknown=[]), setting)


@lru_cache(maxsize=4096)
def is_conductor(words: str, whole: bool, roughly: bool) -> bool:
    """Return whether text from a column that may hold anything is a conductor's name.

    Unless `whole`, a part of a name will do. With `roughly`, so will any name with a size, though the library may lack
    it.
    """
    name = split_run(words)[1]
    wanted = read_name(name)
    if designation(name) in designations():
        return True
    if whole and roughly:
        return bool(wanted.code_word or (wanted.size and (wanted.unit or wanted.material or wanted.families)))
    is_sized = bool(wanted.size or wanted.code_word)
    return not wanted.unknown and (is_sized or not whole) and any(_fits(row, wanted) for row in conductors())


def describes_conductor(words: str) -> bool:
    """Return whether text says anything of a conductor's metal or kind, whatever else it says."""
    wanted = read_name(words)
    is_other_kind = any(re.fullmatch(OTHER_KINDS, word) for word in wanted.unread)
    return bool(wanted.material or wanted.families is not None or wanted.code_word or is_other_kind)


def _magnitude(size: str, unit: str) -> float:
    """Return the natural logarithm of the area in mm², or of a busway's rating."""
    gauge = 1 - int(size[0]) if "/" in size else float(size)
    if "/" in size or unit == "AWG":
        return 3.98 - 0.232 * gauge
    return math.log(max(gauge * (MM2_PER_KCMIL if unit == "kcmil" else 1), 0.1))


def _misspelt(wanted: ParsedConductorName) -> list[Conductor]:
    """Find the rows whose code word differs by a letter or so from a word that was not understood."""
    by_word = {row.code_word.casefold(): row for row in reversed(conductors()) if row.code_word}
    return [by_word[near] for word in wanted.unread[:3] for near in get_close_matches(word[:30], by_word, 2, 0.81)]


def _size_named(wanted: ParsedConductorName, setting: LineSurroundings) -> tuple[str, str]:
    """Work out the size and unit that a name asks for, by its number or else by its code word."""
    if not wanted.size:
        coded = (row for row in conductors() if wanted.code_word and row.code_word.casefold() == wanted.code_word)
        return next(((row.size, row.unit) for row in coded), ("", ""))
    if wanted.unit or setting.metric:
        return wanted.size, wanted.unit or "mm2"
    return wanted.size, "AWG" if "/" in wanted.size or float(wanted.size) < 15 else "kcmil"


def nearest(name: str, setting: LineSurroundings, count: int = 3) -> list[Conductor]:
    """List the rows of the kind named that are nearest in size, or those whose code word was misspelt.

    The list is empty for a name with no size, since a code word that merely looks alike may be of any size.
    """
    wanted = read_name(name[:100])
    size, unit = _size_named(wanted, setting)
    if not size:
        return _misspelt(wanted)[:count]
    families, misspelt = _likely_families(wanted, setting), _misspelt(wanted)

    def size_gap(row: Conductor) -> float:
        return abs(_magnitude(row.size, row.unit) - _magnitude(size, unit))

    def distance(row: Conductor) -> float:
        unlike = (not _is_kind(row, wanted)) + (row.family not in families) + ((row.unit == "mm2") != (unit == "mm2"))
        unlike += not row.is_bare and not rated_for(row, wanted.kv or setting.kv)
        unlike += 3 if wanted.code_word and not row.is_bare else 0
        return size_gap(row) + (-3 if row in misspelt else unlike)

    sized = (row for row in conductors() if row.size and (row.unit == "A") == (unit == "A"))
    return sorted((row for row in sized if size_gap(row) < math.log(MAX_SUGGESTED_RATIO)), key=distance)[:count]


def _search_by_properties(wanted: ParsedConductorName) -> list[Conductor]:
    """List the rows that fit a parsed name on any line."""
    rows = [row for row in conductors() if _fits(row, wanted)]
    if not rows and wanted.level:
        rows = [row for row in conductors() if _fits(row, replace(wanted, level=""))]
    if wanted.neutral_share:
        rows = _prefer(rows, lambda row: row.level == wanted.neutral_share)
    exact = [row for row in rows if not _is_bare_in(row, "mm2") or row.size == wanted.size]
    return [_with_named_screen(row, replace(wanted, return_mm2=0)) for row in exact] or rows


def _search_by_words(words: str) -> list[Conductor]:
    """List the rows whose names, family and source hold all of these words."""
    parts = tidy(words).split()
    named = ((row, tidy(" ".join((row.name, row.family, row.source, *row.also)))) for row in conductors())
    return [row for row, text in named if all(part in text for part in parts)]


def search(words: str) -> list[Conductor]:
    """List every row that `words` may mean on any line: by size and kind, or else by the words of its name."""
    name = split_run(words)[1]
    if exact := designations().get(designation(name)):
        return [row for row in conductors() if row.name == exact]
    wanted = read_name(name)
    rows = [] if wanted.unknown or wanted.problem else _search_by_properties(wanted)
    return rows or _search_by_words(words)
