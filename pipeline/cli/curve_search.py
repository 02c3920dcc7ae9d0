"""Lays out what `faultstudy library` prints about time-current curves."""

import textwrap

from pipeline.protection.curves import INVERSE_CURVES
from pipeline.workbook.notation.spelling import word_key
from pipeline.workbook.sheets.protection import DEFINITE, INSTANTANEOUS, TRIP_UNIT
from pipeline.workbook.stock_curves.bands import MCB, MCB_TYPES, StockCurve, catalogue
from pipeline.workbook.stock_curves.names import recognise
from pipeline.workbook.stock_curves.relays import IMITATIONS, RELAY_CURVES, RelayCurve

_STANDARD_SOURCES = {
    "IEC": "IEC 60255-151, as relay manuals print it. LTI and STI are makers' curves",
    "IEEE": "IEEE C37.112, as relay manuals print it",
    "U": "SEL-387E manual",
}
_WORDS_FOR_ALL = ("curve", "curves", "fuse", "fuses", "mcb", "mcbs", "kyle", "recloser", "relay", "relays", "gg")


def _formulas() -> dict[str, RelayCurve]:
    standard = {
        name: RelayCurve(constants, 0.0, "", _STANDARD_SOURCES[name.split()[0].rstrip("12345")])
        for name, constants in INVERSE_CURVES.items()
    }
    return standard | RELAY_CURVES


def _every_curve() -> str:
    """List the names, in a paragraph for each source."""
    by_source: dict[str, list[str]] = {}
    for name, formula in _formulas().items():
        by_source.setdefault(formula.source, []).append(name)
    by_source["Set by Pickup and Delay. A trip unit's bands follow Schneider's MicroLogic"] = [
        DEFINITE,
        INSTANTANEOUS,
        *TRIP_UNIT,
    ]
    by_source[MCB.source] = [f"{', '.join(MCB_TYPES)} with any rating up to 125 A, such as C32"]
    for curve in catalogue().values():
        if curve.family is not MCB:
            by_source.setdefault(curve.family.source, []).append(curve.name)
    paragraphs = [
        textwrap.fill(", ".join(names), 110)
        + "\n"
        + textwrap.fill(f"{source}.", 110, initial_indent="    ", subsequent_indent="    ")
        for source, names in by_source.items()
    ]
    return "\n\n".join([*paragraphs, "Name one to see its figures, as in: faultstudy library 40K"])


def _band(curve: StockCurve) -> str:
    unit = "A" if curve.rating > 0 else "x pickup"
    lines = [textwrap.fill(f"{curve.name}, a {curve.family.name}. {curve.family.source}.", 110)]
    edges = {"Minimum": curve.earliest, "Maximum": curve.latest}
    for title, edge in ({"Response": curve.latest} if curve.earliest == curve.latest else edges).items():
        lines += ["", title, *(f"{amps:12,.6g} {unit} {seconds:10.4g} s" for amps, seconds in edge)]
    return "\n".join(lines)


def _formula(name: str, curve: RelayCurve) -> str:
    if curve.is_polynomial:
        shape = "{0:g} + {1:g} / (M - {2:g}) + {3:g} / (M - {2:g})^2 + {4:g} / (M - {2:g})^3"
    else:
        shape = "{0:g} / (M^{2:g} - 1) + {1:g}"
    fixed = f" + {curve.fixed_s:g}" if curve.fixed_s else ""
    equation = f"t = dial x ({shape.format(*curve.constants)}){fixed} s, at M times pickup".replace("+ -", "- ")
    return f"{name}: {equation}.\n{textwrap.fill(curve.source, 110)}."


def describe_curves(words: str) -> str:
    """Return the list of curves or the figures of the one that `words` name; empty if they are not about curves."""
    key = word_key(words)
    if key in _WORDS_FOR_ALL:
        return _every_curve()
    for name, formula in _formulas().items():
        imitated = [relay for relay, imitation in IMITATIONS.items() if imitation == name]
        if key in map(word_key, [name, *formula.synonyms.split("|"), *imitated]):
            return _formula(name, formula)
    # A bare number is likelier a conductor's size than a recloser's curve.
    curve = None if key.isdigit() else recognise(words) or recognise(words, "MCCB")
    return _band(curve) if curve else ""
