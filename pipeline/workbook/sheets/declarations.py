"""Defines `Column` and `Sheet`, in which the schema is declared, and shorthands for the usual kinds of column."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

Kind = Literal[
    "name", "text", "date", "number", "integer", "complex", "choice", "yes/no", "reference", "vector group", "phases"
]
Notation = Literal[
    "",
    "winding voltage",  # across one winding, not line to line
    "turns ratio",  # 600:5
    "dual voltage",  # 230/460 is a choice of connections
    "slant voltage",
    "three-phase",  # a total, so a value per phase is tripled
    "cooling stages",  # a three-phase total too
    "tolerance",
    "short time",
    "symmetrical",
    "asymmetrical",
    "peak",
    "peak or asymmetrical",
]
NUMERIC: tuple[Kind, ...] = ("number", "integer", "complex")


@dataclass(frozen=True)
class Range:
    """An interval of numbers, which includes its ends unless `above` is set."""

    low: float = -math.inf
    high: float = math.inf
    above: bool = False  # `low` itself is outside the range

    def holds(self, values: Any) -> Any:
        return ((values > self.low) if self.above else (values >= self.low)) & (values <= self.high)

    def __str__(self) -> str:
        if not math.isinf(self.high):
            if self.above:
                return f"above {self.low:g} and at most {self.high:g}"
            return f"from {self.low:g} to {self.high:g}"
        if math.isinf(self.low):
            return ""
        return f"above {self.low:g}" if self.above else f"{self.low:g} or more"


ANY = Range()
POSITIVE = Range(0, above=True)
NOT_NEGATIVE = Range(0)


@dataclass(frozen=True)
class Column:
    """One column of a sheet, or one setting of the Study sheet."""

    name: str
    kind: Kind
    help: str
    unit: str = ""  # what a bare number means
    dimension: str = ""  # which other units may be named; see units.py
    required: bool = False
    default: str = ""  # in words, for the docs and help notes
    value: Any = None  # the default that the reader itself applies: yes/no columns and settings only
    aliases: tuple[str, ...] = ()
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # each choice with its synonyms
    refers: tuple[str, ...] = ()  # the sheets whose rows a reference may name
    limits: Range = ANY  # outside: an error
    plausible: Range = ANY  # outside: a warning; in pu for an impedance
    endless: str = ""  # the word that stands for infinity, such as "open", if the column takes one
    nonzero: bool = False
    rare: bool = False  # seldom needed, so the blank workbook puts it in a collapsed group
    fallbacks: tuple[str, ...] = ()  # synonyms that count only where nothing else on the sheet may give the value
    refused: Mapping[str, str] = field(default_factory=dict)  # words that are no choice, with what to enter instead
    # It may be a note of the user's, so its problems are held back until something is found to use it.
    on_demand: bool = False
    added: bool = False  # older workbooks may use this header for a note, so an unreadable cell is no error
    instead_of: tuple[str, ...] = ()  # it is another form of the first of these, and gives way to any of them
    also_in: str = ""  # another dimension that it may be typed in, which `workbook.nameplates` converts
    inverses: tuple[str, ...] = ()  # headers under which its reciprocal is typed
    notation: Notation = ""  # which nameplate forms its cells take; see notation/nameplate.py

    @property
    def header(self) -> str:
        """`Name [unit]`, or the name alone where it holds the unit."""
        named = self.unit.casefold() in self.name.casefold().split()
        return f"{self.name} [{self.unit}]" if self.unit and not named else self.name


@dataclass(frozen=True)
class Sheet:
    """One sheet of the schema: its columns, and the rules between them that each row must meet."""

    name: str
    help: str
    columns: tuple[Column, ...]  # the first says what a row is called
    aliases: tuple[str, ...] = ()
    unique: bool = True  # no two rows share a name
    one_of: tuple[str, ...] = ()  # each row gives at least one of these
    conflicts: tuple[tuple[tuple[str, ...], tuple[str, ...]], ...] = ()  # no row gives columns of both sides
    together: tuple[tuple[str, ...], ...] = ()  # all of a group or none
    needs: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # a column means nothing without one of these
    types: str = ""  # the sheet that this one's Type column names rows of
    on_demand: bool = False  # a sheet of this name may be the user's own, so it is read only where it is needed

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def other_forms(self) -> tuple[Column, ...]:
        return tuple(column for column in self.columns if column.instead_of)

    def __getitem__(self, column: str) -> Column:
        return self.by_name[column]

    def __contains__(self, column: str) -> bool:
        return column in self.by_name


def words(text: str) -> tuple[str, ...]:
    """Split `a|b` into a tuple, which keeps long lists of synonyms readable."""
    return tuple(filter(None, text.split("|")))


def column(name: str, kind: Kind, help: str, also: str = "", **more: Any) -> Column:
    """Declare a column. `also` lists its other headers as `a|b`, and `more` sets other fields of `Column`."""
    return Column(name, kind, help, aliases=words(also), **more)


_DIMENSIONS = {
    **dict.fromkeys(("kV", "V"), "voltage"),
    **dict.fromkeys(("kA", "A"), "current"),
    **dict.fromkeys(("MW", "kW", "hp"), "active power"),
    "MVA": "apparent power",
    "Mvar": "reactive power",
    "km": "length",
    "%": "percent",
    "pu": "per unit",
    "deg": "angle",
    "s": "time",
    "cycles": "cycles",
    "C": "temperature",
    "Hz": "frequency",
    "RPM": "speed",
    "nF/km": "capacitance",
    "uS/km": "susceptance",
    "": "ratio",
}


def number(name: str, unit: str, help: str, also: str = "", **more: Any) -> Column:
    more = {"dimension": _DIMENSIONS[unit], "limits": POSITIVE, **more}
    return column(name, more.pop("kind", "number"), help, also, unit=unit, **more)


def impedance(name: str, unit: str, help: str, also: str = "", **more: Any) -> Column:
    more = {"dimension": "line impedance" if "/" in unit else "impedance", "limits": NOT_NEGATIVE, **more}
    return column(name, more.pop("kind", "number"), help, also, unit=unit, **more)


def choice(name: str, help: str, choices: Mapping[str, str], also: str = "", **more: Any) -> Column:
    return column(name, "choice", help, also, choices={key: words(text) for key, text in choices.items()}, **more)


def yes_no(name: str, help: str, value: bool, also: str = "", **more: Any) -> Column:
    return column(name, "yes/no", help, also, value=value, **{"default": "yes" if value else "no", **more})


def name_of(thing: str, also: str = "") -> Column:
    aliases = f"ID|Tag|Label|Designation|Equipment ID|{thing}|{thing} name|{thing} ID|{thing} tag"
    help = f"What this {thing} is called; no two rows share a name."
    return column("Name", "name", help, f"{aliases}|{also}" if also else aliases, required=True)


def bus(name: str, help: str, also: str = "", required: bool = True, **more: Any) -> Column:
    aliases = f"{name} name|{name} ID|{name} no|{name} number|{also}"
    return column(name, "reference", help, aliases, refers=("Buses",), required=required, **more)


def x_over_r(help: str, default: str, name: str = "X/R", **more: Any) -> Column:
    """Declare an X/R column, which may also be typed as its reciprocal under R/X."""
    also = f"{name} ratio|{name.replace('/', ' over ')}|{name.replace('/', ' to ')}|{name.replace('/', '')}"
    more["inverses"] = words({"X/R": "R/X|R/X ratio|R1/X1|RQ/XQ|R/X max", "X0/R0": "R0/X0|R0/X0 ratio"}.get(name, ""))
    return number(
        name, "", help, also + {"X/R": "|X1/R1", "X0/R0": "|Zero sequence X/R"}.get(name, ""), default=default, **more
    )


def neutral(winding: str = "", **more: Any) -> tuple[Column, Column]:
    """Declare the columns Rn and Xn of a neutral, which may also be typed as a rated current."""
    at, of = (f"{winding} ", f"the {winding} neutral") if winding else ("", "the neutral")

    def synonyms(short: str, *ends: str) -> str:
        long = (f"{word} {end}" for end in ends for word in ("neutral", "grounding", "earthing"))
        return "|".join(at + each for each in (*words(short), *long))

    r = synonyms("NGR|NER|Rg", "R", "resistance", "resistor")
    x = synonyms("Xg", "X", "reactance", "reactor")
    more |= {"also_in": "current"}
    rated = "to ground, or the current that it is rated for, as in 400 A."
    return (
        impedance(f"{at}Rn", "ohm", f"Resistance from {of} {rated}", f"{r}|Rn {winding}", default="0", **more),
        impedance(f"{at}Xn", "ohm", f"Reactance from {of} {rated}", f"{x}|Xn {winding}", default="0", **more),
    )


def phase_matrix(unit: str, whose: str) -> tuple[Column, ...]:
    """Declare the six columns of a symmetric phase impedance matrix, Zaa to Zac."""

    def entry(pair: str) -> Column:
        what = f"Self impedance of phase {pair[0]}" if pair[0] == pair[1] else f"Mutual impedance of phases {pair}"
        help = f"{what} {whose}, complex."
        return impedance(f"Z{pair}", unit, help, f"Z{pair[::-1]}", kind="complex", limits=ANY, rare=True)

    return tuple(entry(pair) for pair in ("aa", "bb", "cc", "ab", "bc", "ac"))


MATRIX = ("Zaa", "Zbb", "Zcc", "Zab", "Zbc", "Zac")
AT_BUS = bus("Bus", "The bus it is connected to.", "At bus|Node|Busbar|Connected bus|Connected to|Terminal bus")
FROM_BUS = bus("From bus", "The bus at one end.", "From|Bus from|From node|Bus 1|Sending bus|Start bus")
TO_BUS = bus("To bus", "The bus at the other end.", "To|Bus to|To node|Bus 2|Receiving bus|End bus")
IN_SERVICE = yes_no(
    "In service",
    "No leaves the row out of the study.",
    True,
    "Status|Service|Active|Enabled|Online|In operation|In use|Service status|Energized|Energised",
)
NOTES = column("Notes", "text", "Free text; it changes nothing.", "Note|Comment|Comments|Remark|Remarks")
