"""Checks the columns of a load flow and of voltage-dependent inverters. A study with neither takes them for notes."""

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.parsing.parsed_sheet import ParsedSheet
from pipeline.workbook.tables import Settings

_LOAD_FLOW = {
    "Sources": ("Set point",),
    "Generators": ("Set point", "P", "Q min", "Q max", "Swing"),
    "Inverters": ("P", "Q"),
    "Loads": ("Constant impedance",),
    "Transformers": ("Shifter angle",),
    "Transformer types": ("Shifter angle",),
}


def check_operating_point(network: ParsedWorkbook, settings: Settings) -> None:
    """Report the problems held back for those columns that this study uses, and apply the set points."""
    inverters, generators = network["Inverters"], network["Generators"]
    inverters.release(("K1", "K2", "Deadband"), inverters["Model"] == "voltage-dependent")
    if settings["Prefault"] != "load flow" or settings["Method"] != "classical":
        return
    for sheet, columns in _LOAD_FLOW.items():
        network[sheet].release(columns, np.ones(len(network[sheet]), bool))
    generators.error(
        generators["Q min"] > generators["Q max"],
        "Q min",
        "Q min is above Q max. Correct one of the two.",
        code="load-flow.q-limits-reversed",
    )
    for parsed in (network["Sources"], generators):
        _take_set_points(parsed)


def _take_set_points(parsed: ParsedSheet) -> None:
    """Copy each Set point into Voltage.

    They are two columns because, under a linear prefault, Voltage is an internal voltage.
    """
    rows = parsed.given("Set point")
    text = "Voltage and Set point differ, and a load flow holds one voltage. Clear one of them."
    parsed.error(
        rows & (np.abs(parsed["Voltage"] - parsed["Set point"]) > 1e-9),
        "Set point",
        text,
        code="load-flow.voltage-and-set-point",
    )
    if rows.any():
        parsed["Voltage"][rows], parsed.columns["Voltage"].given[rows] = parsed["Set point"][rows], True
        parsed.letters.setdefault("Voltage", parsed.letters["Set point"])
