"""Finds transformers that have a three-phase vector group but are said to be single-phase.

Solved as three-phase, their currents would be far too low.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.locating import unread_columns
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.notation import phases
from pipeline.workbook.notation.phases import REGULATOR, SINGLE_PHASE
from pipeline.workbook.notation.spelling import as_text, quoted, word_key
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet

_REFUSED = (
    "{statement}, but the row is a three-phase transformer. For one unit, write single phase as its Vector group, or "
    "move it to Transformers 1PH. If the cell means something else, clear it."
)
_DOUBTED = (
    "{statement}, but the row is solved as a three-phase transformer. If it is single-phase, the currents are wrong."
)
_SERVICE_KV = (0.12, 0.24)


def take_services_as_single_phase(network: ParsedWorkbook) -> None:
    """Treat a wye-wye transformer on one or two phases that feeds a 120 or 240 V bus as one single-phase unit.

    No three-phase wye has 120 or 240 V between lines, so it cannot be a bank.
    """
    units = network["Transformers"]
    if not units.given("HV phases").any():
        return
    under_three_phases = np.isin([phases.parse(text) for text in units["HV phases"]], phases.FEWER_THAN_THREE)
    wyes = np.isin(units["Vector group"], [f"{high}{low}" for high in ("Y", "YN") for low in ("yn", "yn0")])
    rows = under_three_phases & wyes & np.isclose(network.kv(units, "LV bus")[:, None], _SERVICE_KV).any(axis=1)
    rows &= units["HV phases"] != "2"
    text = "Its phases are '{typed}', so it is solved as one single-phase unit, not as {group}. "
    text += "Write single phase as its Vector group."
    units.warn(
        rows,
        "Vector group",
        text,
        code="transformers.taken-as-single-phase",
        typed=units["HV phases"],
        group=units["Vector group"],
    )
    units["Vector group"][rows] = SINGLE_PHASE


def check_single_phase(network: ParsedWorkbook, layouts: Mapping[str, Layout]) -> None:
    """Refuse a three-phase transformer that a cell plainly calls single-phase, and warn where a cell may do so."""
    for sheet in ("Transformers", "Transformers 3W", "Transformer types"):
        if sheet not in layouts:
            continue
        parsed, layout = network[sheet], layouts[sheet]
        pending = _studied(network, parsed) & ~np.isin(parsed["Vector group"], (SINGLE_PHASE, REGULATOR))
        for at, certain, rows in sorted(_statements(layout), key=lambda each: not each[1]):
            label, cells = layout.heading.labels[at] or "This cell", layout.body[:, at]
            text = _REFUSED if certain else _DOUBTED
            texts = {
                row: text.format(statement=f"{label} is {quoted(cells[row])}")
                for row in np.flatnonzero(rows & pending).tolist()
            }
            parsed.log_messages(
                "error" if certain else "warning",
                label,
                texts,
                layout.grid.letter(at),
                code="transformers.said-to-be-single-phase" if certain else "guessed.transformer-phases",
            )
            pending &= ~rows


def _studied(network: ParsedWorkbook, parsed: ParsedSheet) -> Mask:
    """Mark the rows that are in service in some scenario, or the types that such rows name."""
    if "In service" not in parsed.sheet:
        units = network["Transformers"]
        return np.isin(parsed.names, units["Type"][_studied(network, units)])
    changes = network["Scenarios"]
    put_in = changes["Element"][(changes["Sheet"] == parsed.sheet.name) & changes["In service"]]
    return parsed["In service"] | np.isin(parsed.names, put_in)


def _where(test: Any, cells: NDArray[Any]) -> NDArray[Any]:
    known = {cell: test(cell) for cell in set(cells)}
    return np.array([known[cell] for cell in cells])


def _statements(layout: Layout) -> Iterator[tuple[int, bool, Mask]]:
    """Yield each column that may call a row single-phase, whether it leaves no doubt, and the rows in which it does."""
    for at, label in enumerate(layout.heading.labels if len(layout.body) else ()):
        cells, header = layout.body[:, at], layout.heading.headers.get(at)
        if (not header or header.column.name == "HV phases") and unread_columns.is_phases_header(label):
            counts = _where(unread_columns.phase_count, cells)
            # Under Phase, 1 and 2 may be the stages of a project.
            stages = word_key(label) == "phase" and any(as_text(cell) in ("2", "4") for cell in cells)
            yield at, not stages, (counts == 1) | (counts == 2)
        elif label.startswith("#") or (header and header.column.name not in ("Name", "Type", "Notes")):
            continue
        elif not header and unread_columns.is_single_phase_label(label):
            yield at, True, _where(unread_columns.is_ticked, cells).astype(bool)
        elif (mentions := _where(unread_columns.mentions_single_phase, cells)).any():
            yield at, True, _where(unread_columns.is_single_phase_label, cells)
            yield at, False, mentions
