"""The Phasors sheet: each phase set beside its three sequence sets."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from pipeline.report import tables
from pipeline.report.document import Block
from pipeline.report.drawing import Figure
from pipeline.report.figures.phasor_diagrams import Panel, phasor_diagrams
from pipeline.report.port import A
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView
from pipeline.report.wording import Row, phasor, records

MAX_DRAWN = 12
_SEQUENCES = (1, 2, 0)
_UNITS = {"v": "V", "i": "A"}
_MAX_VOLT_AMPERES = 1e5  # more is given in kVA


def _draw_sets(row: Row, letter: str, titles: Sequence[str]) -> Figure:
    """Draw the voltages ("v") or the currents ("i") of a row: the phase set, then its three sequence sets."""
    symbol = letter.upper()
    sets = [{symbol + phase: phasor(row, letter + phase) for phase in "abc"}]
    for sequence in _SEQUENCES:
        value = phasor(row, f"{letter}{sequence}")
        sets.append({f"{symbol}{phase}{sequence}": value * A ** (-sequence * at % 3) for at, phase in enumerate("abc")})
    return phasor_diagrams([Panel(title, each, _UNITS[letter]) for title, each in zip(titles, sets, strict=True)], "")


def _power(row: Row) -> dict[str, Any] | None:
    if math.isnan(row["p_w"]):
        return None
    unit, scale = ("kVA", 1e3) if abs(complex(row["p1_w"], row["q1_var"])) > _MAX_VOLT_AMPERES else ("VA", 1)

    def power(sequence: object) -> complex:
        return complex(round(row[f"p{sequence}_w"] / scale, 1), round(row[f"q{sequence}_var"] / scale, 1))

    return {"unit": unit, "total": power(""), "by_sequence": {sequence: power(sequence) for sequence in _SEQUENCES}}


def _record(row: Row) -> dict[str, Any]:
    """Gather what is printed of one row of the Phasors sheet."""
    return {
        "name": row["name"],
        "has_voltages": not math.isnan(row["v1"]),
        "has_currents": not math.isnan(row["i1"]),
        "draw": partial(_draw_sets, row),
        "line_voltages": {}
        if math.isnan(row["va"])
        else {pair: phasor(row, f"v{pair}") for pair in ("ab", "bc", "ca")},
        "neutral_current": None if math.isnan(row["ia"]) else phasor(row, "in"),
        "power": _power(row),
        "unbalance": {
            letter.upper(): row[f"{letter}_unbalance_pct"] for letter in "vi" if row[f"{letter}_unbalance_pct"] >= 0
        },
    }


def section(study: StudyView) -> list[Block]:
    """Write the chapter on the symmetrical components of measured phasors."""
    if "phasors" not in study:
        return []
    table = study.results["phasors"]
    return study.write(
        "phasors",
        components=Rows(table, "phasors", tables.FINDINGS),
        drawn=[_record(row) for row in records(table.head(MAX_DRAWN))],
    )
