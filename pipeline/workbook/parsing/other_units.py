"""Parses a Transformers sheet on which some rows are single-phase units or voltage regulators.

Their cells are set aside before the sheet is parsed, because no three-phase transformer could hold them.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.workbook.locating import unread_columns
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.notation import phases
from pipeline.workbook.notation.spelling import as_text, word_key
from pipeline.workbook.parsing.parsed_sheet import ParsedSheet

_SINGLE = re.compile(r"i+[06]|ii|1p|1")
_REGULATOR = re.compile(r"(step|line)?(voltage)?regulator|s?vr|reg")


def _kind(cell: object) -> str:
    key = word_key(as_text(cell))
    if _SINGLE.fullmatch(key) or (unread_columns.is_single_phase_label(cell) and "delta" not in key):
        return phases.SINGLE_PHASE
    return phases.REGULATOR if _REGULATOR.fullmatch(key) else ""


def _kinds(layout: Layout, places: dict[str, int]) -> np.ndarray:
    """Mark each row as a single-phase unit, a regulator or neither ("").

    The Vector group says which. A row with no Vector group or Type is single-phase if it has fewer than three phases.
    That does not hold for a row of Transformer types, which a transformer's own row may overrule.
    """
    blank = np.full(len(layout.body), "", object)
    groups, types, typed = (
        layout.body[:, places[name]] if name in places else blank for name in ("Vector group", "Type", "HV phases")
    )
    known = {cell: _kind(cell) for cell in set(groups)}
    kind = np.array([known[cell] for cell in groups], object)
    for row in np.flatnonzero((groups == "") & (types == "") & (typed != "") & ("HV bus" in places)):
        kind[row] = phases.SINGLE_PHASE if phases.parse(as_text(typed[row])) in phases.FEWER_THAN_THREE else ""
    return kind


def parse_with_other_units(layout: Layout | None, parse: Callable[[Layout | None], ParsedSheet]) -> ParsedSheet:
    """Call `parse` with the cells of single-phase units and regulators adapted, then mark those rows' kind."""
    places = {header.column.name: at for at, header in layout.heading.headers.items()} if layout else {}
    if layout is None or not any(kind := _kinds(layout, places)):
        return parse(layout)
    body = layout.body.copy()
    if "Vector group" in places:
        body[kind != "", places["Vector group"]] = ""
    regulators = kind == phases.REGULATOR
    for row in np.flatnonzero(regulators):
        if "Z" in places and re.fullmatch(r"0(\.0*)? ?%?", as_text(body[row, places["Z"]])):
            body[row, places["Z"]] = ""
        if "Tap" in places and re.search("[RLN]", (tap := as_text(body[row, places["Tap"]])).upper()):
            steps = phases.steps(tap)
            body[row, places["Tap"]] = tap if np.isnan(steps) else f"{steps * phases.STEP_PERCENT:.4f} %"
    parsed = parse(replace(layout, body=body))
    parsed["Vector group"][kind != ""] = kind[kind != ""]
    parsed.columns["Vector group"].given |= kind != ""
    for name in ("Z", "MVA"):  # a regulator needs neither
        parsed.columns[name].given |= regulators
    return parsed
