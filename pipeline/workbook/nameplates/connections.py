"""A transformer's connections in words."""

import re

import numpy as np

from pipeline.workbook.checks.references import Network
from pipeline.workbook.nameplates.precedence import standing
from pipeline.workbook.nameplates.ratings import sides
from pipeline.workbook.notation import vector_group
from pipeline.workbook.notation.phases import REGULATOR, SINGLE_PHASE
from pipeline.workbook.parsing.parsed_sheet import ParsedSheet
from pipeline.workbook.tables import Settings


def from_each_side(network: Network, units: ParsedSheet, settings: Settings) -> None:
    names = ("HV connection", "LV connection")
    rows = standing(units, names[0]) | standing(units, names[1])
    if not rows.any():
        return
    high, low = (units[name] for name in names)
    for name in names:
        text = f"{name} is missing. Give both sides, or a Vector group."
        units.error(rows & ~units.given(name) & ~units.faulty, name, text, code="row.missing-value")
    whole, group = rows & (high != "") & (low != ""), units.columns["Vector group"]
    units.fill(
        "Vector group", rows, [a + b.lower() if a and b else "" for a, b in zip(high, low, strict=True)], names[0]
    )
    words = [f"{a}-{b}" for a, b in zip(*map(units.cells, names), strict=True)]
    group.cells = np.where(whole, words, units.cells("Vector group"))


def grounded_wyes(network: Network, units: ParsedSheet, settings: Settings) -> None:
    """Unlike IEC's y, the word wye does not say that the neutral floats, so a neutral impedance grounds it."""
    for place, side in enumerate(sides(units)):
        grounded = np.zeros(len(units), bool)
        for row in np.flatnonzero((units[f"{side} Rn"] > 0) | (units[f"{side} Xn"] > 0)).tolist():
            typed, group = str(units.cells("Vector group")[row]).casefold(), units["Vector group"][row]
            if (
                group in ("", SINGLE_PHASE, REGULATOR)
                or not re.search("wye|star|delta|[δ∆]", typed)
                or re.search("un|isolated", typed)
            ):
                continue
            windings = list(vector_group.parse(group))
            if place < len(windings) and windings[place].connection in "YZ" and not windings[place].grounded:
                windings[place] = vector_group.Winding(windings[place].connection, True, windings[place].clock)
                units["Vector group"][row], grounded[row] = vector_group.spell(tuple(windings)), True
        text = f"The {side} winding has a neutral impedance, so it is grounded through that: {{group}}."
        units.assume(
            grounded, "Vector group", text, code="transformers.grounded-by-neutral", group=units["Vector group"]
        )
    if "Vector group" in units.letters:
        said = {cell for cell in set(units.cells("Vector group")) if re.search("(?i)(sist|ed|ct)ance", str(cell))}
        if said:
            bare = ~units.given(*(f"{side} {part}" for side in sides(units) for part in ("Rn", "Xn")))
            text = "A neutral is grounded through an impedance. Enter it, as ohms or as 400 A, under its Rn or Xn."
            units.error(
                bare & np.array([cell in said for cell in units.cells("Vector group")]),
                "Vector group",
                text,
                code="transformers.neutral-impedance-missing",
            )
