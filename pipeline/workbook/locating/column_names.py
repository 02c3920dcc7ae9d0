"""Works out which column of the schema a typed header names, and in what unit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from pipeline.workbook.aliases.rows import Alias
from pipeline.workbook.notation import units
from pipeline.workbook.notation.spelling import nearest, plain, word_key
from pipeline.workbook.notation.units import Unit
from pipeline.workbook.schema import SETTINGS, SHEETS, STUDY
from pipeline.workbook.sheets.declarations import NUMERIC, Column, words
from pipeline.workbook.sheets.documents import TEXT_SHEETS

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_GROUND_FAULT = re.compile(r"(s?lg|1ph(ase)?|(single)?(line|phase)to(ground|earth)|(ground|earth)fault)(fault)?")

# Data sheets and other tools list these, and each is a letter or a prime away from a column.
_DATA_SHEET_EXTRAS = words("xq|xq'|xl|td'|td''|tdo'|tdo''|r2|r0|circuit")
# Headers that are spelled nothing like the column whose place they take.
_INSTEAD_OF = {
    **dict.fromkeys(words("outofservice|oos|disabled|offline|inactive|outage"), ("In service",)),
    **dict.fromkeys(words("open|normallyopen"), ("Closed", "In service")),
    **dict.fromkeys(words("pf|powerfactor|cosphi"), ("Q",)),
    **dict.fromkeys(words("r/x"), ("X/R",)),
    **dict.fromkeys(words("r0/x0"), ("X0/R0",)),
    **dict.fromkeys(words("z0/z1"), ("X0/X1", "Z0", "X0")),
    **dict.fromkeys(words("x0/x1"), ("Z0", "X0")),
    **dict.fromkeys(words("rn|ngr|ner|rg"), ("LV Rn",)),
    **dict.fromkeys(words("xn|xg"), ("LV Xn",)),
    **dict.fromkeys(words("zn|zg"), ("Rn", "LV Rn")),
    **dict.fromkeys(words("zf|faultimpedance"), ("R", "Fault R")),
}


@dataclass(frozen=True)
class Header:
    """What a typed header means: a column of the schema, and the unit that the header names."""

    column: Column
    unit: Unit | None = None  # None: the header names none
    exact: bool = True  # by the column's own name, not a synonym
    problem: str = ""  # the error to report, if it names a unit that the column cannot take
    doubt: str = ""  # the warning to report, if its unit may not have been meant for this column
    fallback: bool = False  # see Column.fallbacks
    inverse: str = ""  # which of Column.inverses it is
    means: str = ""  # the Means of the row of Aliases that it was read by


class Vocabulary:
    """Every accepted spelling of a set of columns, with the means to match a header against them."""

    def __init__(self, columns: Iterable[Column]) -> None:
        self.columns = {column.name: column for column in columns}
        self.known: dict[str, Header] = {}
        for exact in (True, False):
            for column in self.columns.values():
                for spelling in (column.name,) if exact else column.aliases:
                    for text, unit in _with_other_units(spelling, column):
                        self.known.setdefault(word_key(text), Header(column, unit, exact))
        self.known.pop("", None)
        # Kept out of `near`: MVAsc 1ph is a letter away from MVAsc 3ph, and is no misspelling of it.
        inverses = {
            word_key(spelling): Header(column, exact=False, fallback=True, inverse=spelling)
            for column in self.columns.values()
            for spelling in column.inverses
        }
        self._spellings = (
            inverses
            | {
                word_key(text): Header(column, unit, exact=False, fallback=True)
                for column in self.columns.values()
                for spelling in column.fallbacks
                for text, unit in _with_other_units(spelling, column)
            }
            | self.known
        )
        self._matches: dict[str, Header | None] = {}

    def match(self, text: str) -> Header | None:
        """Return what a header means, or None if it names no column."""
        if text not in self._matches:
            self._matches[text] = self._match(" ".join(plain(text).split())) if 0 < len(text) < 120 else None
        return self._matches[text]

    def is_ignored(self, text: str) -> bool:
        """Whether Aliases says to pass over this header."""
        return False

    def _match(self, text: str) -> Header | None:
        """Try the whole text, then the text without its brackets, then a name with a unit beside it."""
        if text.startswith("#"):
            return None
        bare, notes = _BRACKETS.sub(" ", text), _BRACKETS.findall(text)
        whole = self._spellings.get(word_key(text))
        if whole and _brackets_belong_to_name(whole, notes):
            return whole
        if header := self._spellings.get(word_key(bare)):
            header = with_units(header, notes)
            # "V (kV)" is a rating and "V (pu)" a set point.
            return with_units(whole, notes) if header.problem and whole and whole.column.on_demand else header
        for name, unit in _name_unit_splits(bare)[:1]:
            header = self._spellings.get(word_key(name)) or self._spellings.get(word_key(name + unit))
            if header and header.column.kind in NUMERIC:
                return with_units(header, [unit, *notes])
        return None

    def stacked(self, parts: Sequence[str]) -> Header | None:
        """Match a header that is written over several rows, top first: a group, a name and a unit, in any mix."""
        parts = list(dict.fromkeys(part for part in parts if units.without_qualifiers(part)))
        if len(parts) < 2:
            return self.match(parts[0]) if parts else None
        if any(part.startswith("#") for part in parts[1:]):
            return None
        return self._match_joined(parts) or self._match_lowest(parts)

    def _match_joined(self, parts: list[str]) -> Header | None:
        """Match the rows of a stacked header as one name, read downwards or upwards."""
        bare = [_BRACKETS.sub(" ", part) for part in parts]
        notes = [note for part in parts for note in _BRACKETS.findall(part)]
        for names in (parts, bare, bare[::-1]):
            header = self.match(" ".join(names))
            # "Rating" over "kV" is a group and a name, not a rating in the wrong unit.
            if header and (header.exact or not header.problem or not self.match(parts[-1])):
                header = replace(header, fallback=False)  # a group does not weaken the name under it
                return header if names is parts else with_units(header, notes)
        return None

    def _match_lowest(self, parts: list[str]) -> Header | None:
        """Match the lowest row of a stacked header that names a column. A unit counts in whichever row it stands."""
        order = sorted(range(len(parts)), key=lambda at: (at > 0 and self._is_unit_of(parts[at], parts[at - 1]), -at))
        for at in order:
            pair = self.match(f"{parts[at - 1]} {parts[at]}") if at else None
            pair = None if pair and pair.problem else pair
            if header := pair or self.match(parts[at]):
                if _changes_meaning(parts[:at], header) and not pair:
                    return None
                below = [part for part in parts[at + 1 :] if len(part) < 25]
                header = with_units(header, below)
                return header if header.unit or header.problem else _with_group_unit(header, parts[:at])
        return None

    def _is_unit_of(self, text: str, name: str) -> bool:
        header = self.match(name)
        return bool(header and units.find_unit(text, header.column.dimension))

    def near(self, text: str) -> Column | None:
        """Return the column that an unknown header was probably meant to be."""
        name = _BRACKETS.sub(" ", plain(text))
        name = next((rest for rest, _ in _name_unit_splits(name)), name)
        key = word_key(name)
        instead = [self.columns[each] for each in _INSTEAD_OF.get(key, ()) if each in self.columns]
        if instead:
            return instead[0]
        if key in _DATA_SHEET_EXTRAS:
            return None
        found = self._nearest_spelling(key, name)
        return self.known[found].column if found else None

    def _nearest_spelling(self, key: str, name: str) -> str | None:
        """Find the known spelling that differs from `key` by a slip, X for Z, the order of letters or extra words."""
        swapped = key.translate(str.maketrans("xz", "zx")) if len(key) <= 4 else ""
        known = [spelling for spelling, header in self.known.items() if not header.column.added]
        shuffled = (spelling for spelling in known if 1 < len(spelling) <= 4 and sorted(spelling) == sorted(key))
        return (
            nearest(key, known, 1.0)
            or (swapped in known and swapped)
            or next(shuffled, None)
            or self._among_words(name)
            or nearest(key, (spelling for spelling in known if len(spelling) > 3))
        )

    def _among_words(self, text: str) -> str | None:
        """Find a numeric column's name with more words before or after it: "X0 total", "Source X/R"."""
        parts = re.split(r"[\s_,:-]+", text.strip())
        for size in range(len(parts) - 1, 0, -1):
            for key in (word_key("".join(parts[:size])), word_key("".join(parts[-size:]))):
                header = self.known.get(key)
                if header and header.exact and header.column.kind in NUMERIC and not header.column.added:
                    return key
        return None


class AliasedVocabulary(Vocabulary):
    """A vocabulary extended by the user's headers from Aliases, which are tried before the built-in ones."""

    def __init__(self, own: Vocabulary, aliases: Sequence[Alias]) -> None:
        vars(self).update(vars(own))
        self._own = own
        # A row for any tab passes over those that have no such column.
        usable = (each for each in aliases if each.header and not each.text and (each.ignores or own.match(each.means)))
        self._aliases = {alias_key(alias.header): alias for alias in reversed(list(usable))}

    def _alias(self, text: str) -> tuple[Alias | None, list[str]]:
        """Find the header's alias, and the units in brackets that the header has beyond it."""
        if alias := self._aliases.get(alias_key(text)):
            return alias, []
        return self._aliases.get(alias_key(without_brackets(text))), _BRACKETS.findall(text)

    def is_ignored(self, text: str) -> bool:
        alias, _ = self._alias(text)
        return bool(alias and alias.ignores)

    def match(self, text: str) -> Header | None:
        """Return what a header means by its alias, or else by the built-in spellings."""
        alias, notes = self._alias(text)
        if not alias:
            return self._own.match(text)
        if alias.ignores or not (header := self._own.match(alias.means)):
            return None
        if not notes and (not header.unit or word_key(alias.means) == word_key(header.column.name)):
            # Means only names the column, so the unit is the one that the user's own header gives.
            notes = [note for note in _BRACKETS.findall(text) if units.unit_of(note, header.column)]
        return with_units(replace(header, exact=True, fallback=False, means=alias.means), notes)

    def stacked(self, parts: Sequence[str]) -> Header | None:
        label = " ".join(dict.fromkeys(filter(None, parts)))
        return self.match(label) if self._alias(label)[0] else super().stacked(parts)


def _brackets_belong_to_name(header: Header, notes: list[str]) -> bool:
    """Whether the bracketed `notes` are part of the name, as in "X (0)", and not a unit, as in "X (ohm)"."""
    is_free_text = header.column.on_demand and header.column.kind == "text"
    return bool(header.unit) or is_free_text or not any(map(units.is_unit, notes))


def without_brackets(text: str) -> str:
    return _BRACKETS.sub(" ", text).strip()


def alias_key(header: str) -> str:
    """Make the key by which Aliases finds a header. Case, spaces and accents do not count, but a leading # does."""
    letters = "".join(each for each in unicodedata.normalize("NFD", header) if not "\u0300" <= each <= "\u036f")
    key = word_key(letters) or header.strip()
    return f"#{key}" if header.startswith("#") else key


def with_units(header: Header, notes: Iterable[str]) -> Header:
    """Return `header` with the unit that `notes` name.

    For a numeric column, a note that is not one of its units sets `Header.problem`.
    """
    if header.column.kind not in NUMERIC:
        return header
    named = set()
    # "Z0 (ratio)" is no percentage, and "X0 (ratio)" is not in ohms.
    multiples = ("ratio", "x in", "x fla") if header.column.unit in ("", "pu") else ()
    for note in notes:
        if unit := units.unit_of(note, header.column):
            named.add(unit)
        elif units.without_qualifiers(note).casefold() not in ("", "x", "n/a", *multiples):
            return replace(header, problem=units.unit_advice(note, header.column))
    if len(named) > 1:
        return replace(header, problem=f"The header of {header.column.name} names two units. Keep one.")
    return replace(header, unit=named.pop()) if named else header


def _with_other_units(spelling: str, column: Column) -> list[tuple[str, Unit | None]]:
    """List a spelling and its variants in other units, where the unit is a word of the name: kVA for MVA."""
    parts = spelling.split()
    if column.unit not in parts or not column.dimension:
        return [(spelling, None)]
    others = [(unit.name, unit) for unit in units.UNITS[column.dimension] if unit.name not in ("hp", column.unit)]
    others += [("volts", unit) for name, unit in others if name == "V"]
    if column.unit == "hp":  # kW is a column of its own
        others = []
    return [
        (spelling, units.own_unit(column) if len(parts) > 1 else None),
        *((" ".join(name if part == column.unit else part for part in parts), unit) for name, unit in others),
    ]


def _name_unit_splits(text: str) -> list[tuple[str, str]]:
    """List the ways to read `text` as a name and a unit (X1 ohm/mi, %Z), with the longest unit first."""
    text = text.replace("_", " ").strip()
    cuts = [found.start() for found in re.finditer(r"[ ,/]+|%", text)]
    found = [(text[:cut], text[cut:].strip(" ,/")) for cut in cuts if cut]
    if before := re.match(r"(%|percent |pu |per unit )(.+)", text, re.IGNORECASE):
        found.append((before[2], before[1]))
    return [(name, unit) for name, unit in found if units.is_unit(unit)]


def _unit_in(text: str, column: Column) -> str:
    """Return the unit of `column` that a group heading names, as in "Impedance (ohm/mi)".

    "480 V" is a quantity, and names none.
    """
    after = [
        unit for name, unit in _name_unit_splits(_BRACKETS.sub(" ", text))[:1] if not re.search(r"\b\d[\d.,]+$", name)
    ]
    return next(
        (unit for unit in (*_BRACKETS.findall(text), *after, text) if units.find_unit(unit, column.dimension)), ""
    )


def _with_group_unit(header: Header, groups: Sequence[str]) -> Header:
    """Give a header the unit of the group headings above it.

    A single letter is marked as doubtful, because the group may be a title, and the A of "Rev A" is no unit.
    """
    column = header.column
    named = {group: unit for group in groups if (unit := _unit_in(group, column))}
    header = with_units(header, named.values())
    for group, unit in named.items():
        if re.search(rf"[\w.] {re.escape(unit)}$", group) and re.fullmatch("[A-Za-z]", unit) and unit != column.unit:
            doubt = f"{column.name} was read in {unit}, after '{group}'. Put the unit in its own header."
            return replace(header, doubt=doubt)
    return header


def _changes_meaning(groups: Sequence[str], header: Header) -> bool:
    """Whether a group heading such as "Zero sequence", "SLG" or "Minimum" makes the X or Isc3 under it another
    quantity.
    """
    name = header.column.name
    if header.column.kind not in NUMERIC or header.column.dimension in ("length", "voltage"):
        return False
    if name in ("Isc3", "Ssc", "X/R") and any(_GROUND_FAULT.fullmatch(word_key(text)) for text in groups):
        return True
    marks = {r"^zero\b": "0", r"^negative\b": "2", r"^min(imum)?\b": "min", r"^(neutral|grounding|earthing)\b": "n"}
    return any(re.search(word, text, re.I) and mark not in name for text in groups for word, mark in marks.items())


@lru_cache(maxsize=512)
def vocabulary(sheet: str, aliases: tuple[Alias, ...] = ()) -> Vocabulary:
    """Return the vocabulary of a sheet's columns, extended by these aliases."""
    if aliases:
        return AliasedVocabulary(_own_vocabulary(sheet), aliases)
    return _own_vocabulary(sheet)


@cache
def _own_vocabulary(sheet: str) -> Vocabulary:
    return Vocabulary((STUDY if sheet == STUDY.name else (SHEETS | TEXT_SHEETS)[sheet]).columns)


@lru_cache(maxsize=64)
def setting_vocabulary(aliases: tuple[Alias, ...] = ()) -> Vocabulary:
    """Return the vocabulary of the settings on Study, extended by these aliases."""
    return AliasedVocabulary(setting_vocabulary(), aliases) if aliases else Vocabulary(SETTINGS.values())


def is_header(text: str) -> bool:
    """Whether `text` is a column of any sheet, or a setting."""
    text = text.strip()
    if re.search(r"[,;\t|]", text):  # several headers, split at the wrong separator
        return False
    return any(vocabulary(sheet).match(text) for sheet in (STUDY.name, *SHEETS)) or bool(
        setting_vocabulary().match(text)
    )
