"""Columns and synonyms that several sheets share."""

from typing import Any

from pipeline.workbook.sheets.declarations import Column, Range, choice, column, number, words
from pipeline.workbook.sheets.kinds import KINDS, sheets_where

_WYES = words("wye|star|Y")


def _wye_that_is(states: str) -> str:
    """List the ways to write a wye with one of these words before or after it."""
    return "|".join(f"{wye} {state}|{state} {wye}" for wye in _WYES for state in words(states))


_THROUGH_IMPEDANCE = "HRG|LRG|" + "|".join(
    f"{means} {word}"
    for means in words("resistance|high resistance|low resistance|reactance|impedance")
    for word in ("grounded", "earthed")
)
_GROUNDED = f"grounded|earthed|gnd|solid|solidly grounded|solidly earthed|{_THROUGH_IMPEDANCE}"
CONNECTIONS = {
    "YN": f"Yg|wye G|GrdY|{_GROUNDED}|{_wye_that_is(_GROUNDED)}",
    "Y": f"wye|star|ungrounded|unearthed|isolated|{_wye_that_is('ungrounded|unearthed|isolated|floating')}",
    "D": "delta|Δ|∆|triangle|mesh",
}
RATING = "Rated MVA|MVA rating|Rating|Rated power|Size|Sn|Sr|S|MVA base|Base MVA|Nameplate MVA"
RATED_KV = "Rated kV|kV rating|Rated voltage|Nominal voltage|Nominal kV|Un|Ur|Vn"

# What a device may switch, and what a scenario may put in or out of service.
SWITCHED = sheets_where(lambda kind: kind.has_devices)
SCENARIO_ELEMENTS = (*SWITCHED, "Buses", *sheets_where(lambda kind: not kind.has_devices))
# The sheets on which one row may stand for several like units in parallel, and the column that counts them.
COUNT_COLUMNS = {kind.sheet: kind.count_column for kind in KINDS if kind.count_column}

OWN_BASE = number(
    "Base MVA",
    "MVA",
    "The base of this row's values in pu or %.",
    "MVA base|Sbase|Base power",
    default="the Study's",
    plausible=Range(0.01, 10_000),
    rare=True,
    added=True,
)


def quantity(things: str, **more: Any) -> Column:
    """Declare the column that counts a row's like units."""
    help = f"How many like {things} are in parallel. Every other cell of the row is for one of them."
    counted = (f"{word} of {what}" for word in ("Number", "No") for what in (things, "units", "sets"))
    also = "|".join(("Qty|Count|No off|Unit count|Parallel|In parallel|Parallel units|Units in parallel", *counted))
    return number("Quantity", "", help, also, kind="integer", default="1", added=True, **more)


def connection(default: str) -> Column:
    """Declare the column that says whether a machine or load is a grounded wye, a wye or a delta."""
    help = "YN is a grounded wye, Y an ungrounded wye, D a delta."
    return choice(
        "Connection", help, CONNECTIONS, "Conn|Winding|Winding connection|Grounding|Earthing", default=default
    )


def internal_voltage() -> tuple[Column, Column]:
    """Declare the columns Voltage and Angle of a source or a generator."""
    voltage = (
        "On the bus's kV: the internal voltage for a linear prefault, or the one to hold at the bus in a load flow."
    )
    angle = "That voltage's angle from the bus's no-load angle. In a load flow only a source or a swing holds it."
    return (
        number(
            "Voltage",
            "pu",
            voltage,
            "Internal voltage|EMF",
            default="1",
            limits=Range(0, 4, above=True),
            plausible=Range(0.5, 2.5),
            rare=True,
        ),
        number("Angle", "deg", angle, "Voltage angle|Phase angle", default="0", limits=Range(-360, 360), rare=True),
    )


def element(help: str, sheets: tuple[str, ...], also: str, required: bool) -> tuple[Column, Column]:
    """Declare the column Element, which names a row of any of `sheets`, and the column Sheet that says which."""
    which = "The element's sheet, where several sheets have that name."
    return (
        column("Element", "reference", help, f"Element name|{also}", refers=sheets, required=required),
        choice("Sheet", which, dict.fromkeys(sheets, ""), "Element sheet|Element type|Element kind", rare=True),
    )


def phases(help: str, **more: Any) -> Column:
    return column("Phases", "text", help, "Phase|Phasing", default="those that reach it", added=True, **more)


UNIT_PHASES = phases("For a single-phase unit: one letter for a phase to neutral, two for between phases.", rare=True)
