"""Which row of the library a name means on a given line, and which rows are nearest to a name that means none."""

import math
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import lru_cache

from pipeline.conductors.library import BARE, IEC_LV, SCREENED, Conductor, conductors
from pipeline.conductors.names import Wanted, designation, designations, read_name, split_run, tidy
from pipeline.conductors.resistance import Resistance

HIGHEST_LV_KV, HIGHEST_MV_KV = 1.1, 36.0
_IEC_MARGIN = 1.2  # Um over U: a 6/10 kV cable serves at 11 kV
# Small AAAC goes by the gauge of the 6/1 ACSR that has its diameter.
_AAAC_BY_GAUGE = {
    "6": "Akron", "4": "Alton", "2": "Ames", "1/0": "Azusa", "2/0": "Anaheim", "3/0": "Amherst", "4/0": "Alliance",
}  # fmt: skip


@dataclass(frozen=True)
class Setting:
    """What the line says of a name that does not say it all. `4/0 Cu` is bare on a pole, and a cable in a duct."""

    kv: float = 0.48
    overhead: bool | None = None  # None: no construction is named
    metric: bool = False  # a bare number is likelier mm² than AWG or kcmil


@dataclass(frozen=True)
class Match:
    conductor: Conductor
    others: tuple[str, ...] = ()  # rows that the name fits as well
    cores: int = 0
    neutral: Resistance | None = None  # of a reduced neutral that the name gives
    insulation: str = ""
    may_be_bare: bool = False  # a medium-voltage cable was chosen, but nothing says that it is no overhead line
    bundle: int = 0
    has_ground: bool = False
    return_core: Conductor | None = None  # the reduced neutral or protective core that the name gives


class UnknownNameError(LookupError):
    """The text says why, and what to do."""


def _has_size(row: Conductor, wanted: Wanted) -> bool:
    if row.family == "AAAC" and wanted.families == {"AAAC"} and wanted.size in _AAAC_BY_GAUGE:
        return wanted.unit in ("", "AWG") and row.code_word == _AAAC_BY_GAUGE[wanted.size]
    if not row.size or (wanted.unit and wanted.unit != row.unit):
        return False
    if "/" in wanted.size + row.size:
        return wanted.size == row.size
    own, named = float(row.size), float(wanted.size)
    if row.is_bare and row.unit == "mm2":
        return abs(own / named - 1) < 0.02 if named else False
    return own == named or (row.unit == "kcmil" and named in (math.floor(own), math.ceil(own)))  # 336 is 336.4


def _is_kind(row: Conductor, wanted: Wanted) -> bool:
    return (wanted.families is None or row.family in wanted.families) and wanted.material in ("", row.material)


def _fits(row: Conductor, wanted: Wanted) -> bool:
    return (
        _is_kind(row, wanted)
        and (not wanted.size or _has_size(row, wanted))
        and wanted.code_word in ("", row.code_word.casefold())
        and not (row.screen and wanted.cores > 3)
        and wanted.stranding in ("", row.stranding)
        and (not wanted.level or wanted.level in row.level.split())
        and (not wanted.kv or (rated_for(row, wanted.kv) and row.kv <= max(2 * wanted.kv, 1)))
    )


def rated_for(row: Conductor, kv: float) -> bool:
    return kv <= max(row.kv * (_IEC_MARGIN if row.unit == "mm2" else 1), HIGHEST_LV_KV) and not math.isnan(row.kv)


def _likely_families(wanted: Wanted, setting: Setting) -> tuple[str, ...]:
    """The likeliest first."""
    kv = wanted.kv or setting.kv
    bare = ("AAC", *BARE) if wanted.material == "aluminium" else BARE
    screened = ("tape shield", *SCREENED) if wanted.material != "aluminium" else SCREENED
    cables: tuple[str, ...] = ("600 V cable", *IEC_LV) if kv <= HIGHEST_LV_KV else screened
    if wanted.is_type:
        cables = tuple(sorted(cables, key=lambda family: not family.endswith(" type")))
    if wanted.code_word or wanted.stranding or (setting.overhead and not wanted.kv):
        likely = (*bare, "IEC cable")
    else:
        likely = (*cables, *bare) if kv > HIGHEST_MV_KV and setting.overhead is None else cables
    if wanted.families is None or wanted.families & set(likely):
        return likely
    return tuple(dict.fromkeys(row.family for row in conductors() if row.family in wanted.families))


def _candidates(wanted: Wanted, setting: Setting) -> list[Conductor]:
    """The usual one first."""
    if wanted.unknown or wanted.problem or not (wanted.size or wanted.code_word):
        return []
    families = _likely_families(wanted, setting)
    rows = [row for row in conductors() if row.family in families and _fits(row, wanted)]
    kv = wanted.kv or setting.kv
    if any(row.is_bare or rated_for(row, kv) for row in rows):
        rows = [row for row in rows if row.is_bare or rated_for(row, kv)]

    def rank(row: Conductor) -> tuple:
        voltage_class = 0 if row.is_bare else abs(math.log(row.kv / kv))
        foreign = (row.unit == "mm2") != setting.metric
        return foreign, row.material != "copper" and not row.is_bare, voltage_class, families.index(row.family)

    return sorted(rows, key=lambda row: (*rank(row), not row.usual))


def _return_path(row: Conductor, area: float, material: str) -> Conductor:
    same = (each for each in conductors() if each.family == "IEC cable" and each.material == material)
    found = next((each for each in same if each.area_mm2 == area), None)
    if found is None:
        raise UnknownNameError(f"{area:g} mm² is no standard size for the neutral or screen of {row.name}. Correct it.")
    return found


def _is_rival(row: Conductor, chosen: Conductor) -> bool:
    """Older figures, finer strands and a higher voltage class are had by asking for them."""
    if (
        row.family in ("classic ACSR", "IEC flexible")
        or chosen.family.endswith(" type")
        or row.family.endswith(" type")
    ):
        return False
    return row.unit == chosen.unit if row.is_bare else not row.screen or row.kv == chosen.kv


@lru_cache(maxsize=4096)
def find(name: str, setting: Setting) -> Match:
    """The row that `name` means. Raises `UnknownNameError`."""
    if exact := designations().get(designation(name)):
        row = next(row for row in conductors() if row.name == exact)
        return Match(row, insulation=row.insulation or read_name(name).insulation)
    wanted = read_name(name)
    rows = _candidates(wanted, setting)
    if not rows and setting.overhead is None and setting.kv > HIGHEST_LV_KV and wanted.material == "copper":
        # No medium-voltage cable is as small as #6 Cu.
        small = (row for row in _candidates(wanted, replace(setting, overhead=True)) if row.unit == "AWG")
        rows = [row for row in small if row.is_bare]
    if not rows:
        near = ", ".join(row.title for row in nearest(name, setting))
        raise UnknownNameError(
            wanted.problem
            or f"The nearest in the library are {near}. Correct the name, describe it on a Conductors sheet, "
            "or type R1 and X1. `faultstudy library WORDS` searches the library."
        )
    row, neutral = rows[0], None
    if wanted.return_mm2 and row.screen:
        r = _return_path(row, wanted.return_mm2, "copper").resistance.at(20, 0)
        if r != row.screen.r:
            row = replace(
                row, name=f"{row.name} with a {wanted.return_mm2:g} mm2 screen", screen=replace(row.screen, r=r)
            )
    elif wanted.return_mm2:
        neutral = _return_path(row, wanted.return_mm2, row.material)
    others = tuple(each.title for each in rows[1:] if _is_rival(each, rows[0]))
    undecided = row.screen and setting.overhead is None and wanted.families is None and not wanted.kv
    may_be_bare = bool(undecided and _candidates(wanted, replace(setting, overhead=True)))
    insulation = wanted.insulation or ("bare" if row.is_bare else row.insulation)
    resistance = neutral.resistance if neutral else None
    return Match(
        row, others, wanted.cores, resistance, insulation, may_be_bare, wanted.bundle, wanted.has_ground, neutral
    )


@lru_cache(maxsize=4096)
def is_conductor(words: str, whole: bool, roughly: bool) -> bool:
    """Whether text from a column that may hold anything is a conductor's name, or unless `whole` a part of one.

    It is `roughly` one if it has a size, though the library may lack it.
    """
    name = split_run(words)[1]
    wanted = read_name(name)
    if designation(name) in designations():
        return True
    if whole and roughly:
        return bool(wanted.code_word or (wanted.size and (wanted.unit or wanted.material or wanted.families)))
    is_sized = bool(wanted.size or wanted.code_word)
    return not wanted.unknown and (is_sized or not whole) and any(_fits(row, wanted) for row in conductors())


def _magnitude(size: str, unit: str) -> float:
    """A logarithm of the area, in which sizes of one unit can be compared."""
    gauge = 1 - int(size[0]) if "/" in size else float(size)
    return 4.66 - 0.232 * gauge if "/" in size or unit == "AWG" else math.log(max(gauge, 0.1))


def nearest(name: str, setting: Setting, count: int = 3) -> list[Conductor]:
    """Rows of the kind named and nearest in size, or else nearest in spelling."""
    wanted, text = read_name(name[:100]), tidy(name[:100])
    families = _likely_families(wanted, setting)
    unit = wanted.unit or (
        "mm2" if setting.metric else "AWG" if wanted.size.isdigit() and int(wanted.size) < 15 else ""
    )

    def spelling(row: Conductor) -> float:
        pairs = [(text, tidy(each)) for each in (row.name, *row.also)]
        pairs += [(word, row.code_word.casefold()) for word in wanted.unknown[:3] if row.code_word]
        return max(SequenceMatcher(None, *pair).ratio() for pair in pairs)

    def distance(row: Conductor) -> float:
        alike = spelling(row)
        if alike > 0.8 and row.code_word and wanted.unknown:
            return -alike
        if not (wanted.size and row.size):
            return 6 - alike
        unlike = (not _is_kind(row, wanted)) + (row.family not in families) + ((row.unit == "mm2") != (unit == "mm2"))
        unlike += not row.is_bare and not rated_for(row, wanted.kv or setting.kv)
        return unlike + abs(_magnitude(row.size, row.unit) - _magnitude(wanted.size, unit)) + (1 - alike) / 10

    return sorted(conductors(), key=distance)[:count]


def search(words: str) -> list[Conductor]:
    """Every row that `words` may mean on any line: by size and kind, or else by the words of its name."""
    name = split_run(words)[1]
    wanted = read_name(name)
    if exact := designations().get(designation(name)):
        return [row for row in conductors() if row.name == exact]
    if not wanted.unknown and not wanted.problem and (rows := [row for row in conductors() if _fits(row, wanted)]):
        roughly = [row for row in rows if row.is_bare and row.unit == "mm2" and row.size != wanted.size]
        return [row for row in rows if row not in roughly] or rows
    parts = tidy(words).split()
    named = ((row, tidy(" ".join((row.name, row.family, row.source, *row.also)))) for row in conductors())
    return [row for row, text in named if all(part in text for part in parts)]
