"""Checks phases, single-phase transformers and regulators, as far as each row can be judged alone."""

import re
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.locating.item_rows import Layout
from pipeline.workbook.notation import phases
from pipeline.workbook.notation.spelling import is_nothing, word_key
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet
from pipeline.workbook.sheets.conductors import IMPEDANCES
from pipeline.workbook.sheets.declarations import MATRIX
from pipeline.workbook.sheets.feeders import TAPS

_LETTERS = "Use the letters A, B and C, such as A or BC."


def _normalise_phases(parsed: ParsedSheet, column: str) -> tuple[Mask, np.ndarray]:
    """Rewrite a column of phases as letters or a count. Return the rows that give neither, and the cells as typed."""
    typed = parsed[column].copy()
    if not parsed.given(column).any():
        return np.zeros(len(parsed), bool), typed
    known: Mapping[str, str] = {text: phases.parse(text) for text in set(typed)}
    spelled = np.array([known[text] for text in typed], object)
    unread = (spelled == "") & np.array([bool(text) and not is_nothing(text) for text in typed], bool)
    parsed.clear(column, (spelled == "") & ~unread)
    parsed[column][spelled != ""] = spelled[spelled != ""]
    return unread, typed


def pass_over_stages(network: ParsedWorkbook, layouts: Mapping[str, Layout]) -> None:
    """Leave unread a column that lists a project's stages, such as Phase 1 and Phase 2, and not phases."""
    for sheet in phases.PHASED_SHEETS:
        parsed = network[sheet]
        if sheet not in layouts or not (given := parsed.given("Phases")).any():
            continue
        heading, typed = layouts[sheet].heading, set(parsed["Phases"][given])
        labels = [word_key(heading.labels[at]) for at, each in heading.headers.items() if each.column.name == "Phases"]
        numbered = labels == ["phase"] and all(map(str.isdigit, typed)) and not typed <= {"1", "3"}
        if numbered or all(re.fullmatch(r"(?i)phase ?\d", text) for text in typed):
            text = f"This column is taken for the stages of a project and not read. Are they phases? {_LETTERS}"
            parsed.log_messages("warning", "Phases", {int(given.argmax()): text}, code="not-read.phases-as-stages")
            parsed.clear("Phases", given)


def read_phases(network: ParsedWorkbook) -> None:
    """Rewrite every column of phases as letters or a count.

    Other words are an error on Transformers 1PH and Regulators. On the other sheets they may be the user's notes, and
    are an open item.
    """
    for sheet in phases.PHASED_SHEETS:
        parsed = network[sheet]
        unread, typed = _normalise_phases(parsed, "Phases")
        if sheet == "Lines":  # one that names its conductor is judged with it
            unread &= parsed.given(*IMPEDANCES)
        if unread.any():
            text = f"'{typed[unread][0]}' names no phases, so such cells are taken for notes and not read. {_LETTERS}"
            parsed.log_messages("warning", "Phases", {int(unread.argmax()): text}, code="not-read.phases")
            parsed.clear("Phases", unread)
    for sheet, column in (
        ("Transformers 1PH", "HV phases"),
        ("Transformers 1PH", "LV phases"),
        ("Regulators", "Phases"),
    ):
        parsed = network[sheet]
        unread, typed = _normalise_phases(parsed, column)
        parsed.error(unread, column, f"'{{typed}}' does not name phases. {_LETTERS}", code="cell.phases", typed=typed)
        parsed.clear(column, unread | ((parsed[column] == "1") & (sheet != "Regulators")))


def fill_single_phase_sources(network: ParsedWorkbook) -> None:
    """Give a source on a one-phase bus an Isc3 equal to its Isc1, where it has no three-phase level.

    The ground fault level is all that there is to give, and Z1 = Z0 has the same loop impedance.
    """
    sources = network["Sources"]
    if not len(sources) or not network["Buses"].given("Phases").any():
        return
    single = np.array(
        [phases.parse(text) in ("1", "A", "B", "C") for text in network.through(sources, "Bus", "Phases")]
    )
    for level, ground in (("Isc3", "Isc1"), ("Isc3 min", "Isc1 min")):
        others = ("Ssc", "X1") if level == "Isc3" else ()
        rows = single & (sources[ground] > 0) & ~sources.given(level, *others)
        sources.take(level, rows, sources.columns[ground], np.arange(len(sources)))


def _check_split_phase_sources(network: ParsedWorkbook, frequency: float) -> None:
    sources = network["Sources"]
    typed = network.through(sources, "Bus", "Phases")
    split = np.isclose(network.kv(sources), 0.24) & (
        np.isin(typed, ("2", "AB", "BA")) | ((typed == "1") & (frequency == 60))
    )
    text = (
        "A source cannot stand on a 120/240 V bus, because its transformer makes the two legs. Put the source on the "
        "primary, infinite if its level is not known, and the transformer on Transformers 1PH. For 240 V to neutral, "
        "give the bus Phases A."
    )
    sources.error(split, "Bus", text, code="sources.on-split-phase-bus")


def _check_other_units(rows: ParsedSheet) -> None:
    """Check the rows of Transformers that are single-phase units or regulators."""
    single, regulator = (rows["Vector group"] == kind for kind in (phases.SINGLE_PHASE, phases.REGULATOR))
    if not (single | regulator).any():
        return
    for row in np.flatnonzero(single | regulator):
        spelled = phases.parse(rows["HV phases"][row])
        rows["HV phases"][row] = spelled if spelled.isalpha() or spelled == "3" else ""
    text = "A single-phase unit is on one phase or two. Give each unit of a bank its own row on Transformers 1PH."
    rows.error(single & (phases.bits(rows["HV phases"]) == 7), "HV phases", text, code="single-phase.too-many-phases")
    for name in ("Z0", "R0", "X0/R0", "HV Rn", "HV Xn", "LV Rn", "LV Xn"):
        text = f"{name} is not used, because it is for a three-phase transformer. Clear it."
        report = rows.error if name.endswith("n") else rows.warn
        report((single | regulator) & (rows[name] > 0), name, text, code="unused.three-phase-only")
    text = "A regulator's ratio comes from its Tap, so HV kV and LV kV are not used. Enter the difference as Tap."
    rows.warn(
        regulator & (np.abs(rows["HV kV"] / rows["LV kV"] - 1) > 1e-6), "LV kV", text, code="not-read.regulator-ratio"
    )
    for name in ("X", "Pk"):
        rows.error(
            regulator & rows.given(name),
            name,
            "For a regulator give Z and X/R, or move it to Regulators.",
            code="regulators.impedance-form",
        )
    unrated = regulator & (rows["Z"] > 0) & np.isnan(rows["MVA"]) & ~rows.faulty
    rows.error(
        unrated,
        "MVA",
        "Z is in percent of the power that passes through the regulator. Give that as its MVA.",
        code="regulators.no-rating",
    )


def check_feeders(network: ParsedWorkbook, frequency: float) -> None:
    """Check split-phase sources, phase impedance matrices, single-phase transformers and regulators."""
    _check_split_phase_sources(network, frequency)
    _check_other_units(network["Transformers"])
    _check_matrices(network["Lines"])
    _check_single_phase_units(network["Transformers 1PH"])
    _check_regulators(network["Regulators"])


def _check_matrices(lines: ParsedSheet) -> None:
    """Refuse a line's phase impedance matrix if it lacks a term, or covers fewer phases than the line has."""
    if not lines.given(*MATRIX).any():
        return
    for first, second in combinations("abc", 2):
        mutual, selves = f"Z{first}{second}", (f"Z{first * 2}", f"Z{second * 2}")
        text = f"{{name}} is missing: {selves[0]}, {selves[1]} and {mutual} go together. Fill it in."
        both = lines.given(selves[0]) & lines.given(selves[1])
        lines.error(both & ~lines.given(mutual), mutual, text, code="lines.matrix-incomplete", name=mutual)
        for name in selves:
            lines.error(
                lines.given(mutual) & ~lines.given(name) & ~lines.faulty,
                name,
                text,
                code="lines.matrix-incomplete",
                name=name,
            )
    has_self_term = np.column_stack([lines.given(name) for name in MATRIX[:3]])
    wanted = phases.as_mask(phases.bits(lines["Phases"]))
    fits = (has_self_term | ~wanted).all(axis=1) | (has_self_term.sum(axis=1) == wanted.sum(axis=1))
    text = "Phases is {typed}, but the matrix has terms for fewer. Fill in those of its phases, or correct Phases."
    lines.error(
        has_self_term.any(axis=1) & ~fits & ~lines.faulty,
        "Phases",
        text,
        code="lines.matrix-lacks-phases",
        typed=lines["Phases"],
    )


def _phase_count(word: str) -> int:
    """Count the letters of a winding's phases. Any other text counts as three, which no such winding may have."""
    return len(word) if word.isalpha() or not word else 3


def _check_single_phase_units(units: ParsedSheet) -> None:
    """Check that each row of Transformers 1PH has phases that suit its windings."""
    if not len(units):
        return
    same = (units["HV bus"] == units["LV bus"]) & units.given("HV bus")
    units.error(
        same, "LV bus", "The HV and LV windings are on the same bus. Correct one of them.", code="equipment.same-bus"
    )
    count = {side: np.array([_phase_count(word) for word in units[f"{side} phases"]]) for side in ("HV", "LV")}
    for side in count:
        text = "A winding is on one phase or two, such as A or BC. Give each unit of a bank its own row."
        units.error(count[side] > 2, f"{side} phases", text, code="single-phase.too-many-phases")
    text = "A centre-tapped winding lies between two phases, its legs. Give two LV phases, such as AB."
    units.error(units["Centre tap"] & (count["LV"] == 1), "LV phases", text, code="single-phase.centre-tap-phases")
    text = "A winding to a floating neutral is on one phase. Give one HV phase, or clear this cell."
    units.error(
        units["Floating neutral"] & (count["HV"] != 1) & ~units.faulty,
        "Floating neutral",
        text,
        code="single-phase.floating-neutral-phases",
    )
    for name in ("R half", "X half", "R second half", "X second half"):
        text = f"{name} is for a centre-tapped winding. Set Centre tap to yes, or clear this cell."
        units.error(units.given(name) & ~units["Centre tap"], name, text, code="single-phase.half-without-centre-tap")


def _check_regulators(regulators: ParsedSheet) -> None:
    """Check each regulator's tap steps, its phases in delta, and that a Z in percent has a rating."""
    if not len(regulators):
        return
    for name in TAPS:
        steps = np.array([phases.steps(text) for text in regulators[name]])
        whole = (np.abs(steps) <= phases.MAX_STEPS) & (np.abs(steps - np.round(steps)) < 0.02)
        text = f"{name} is '{{typed}}'. Give whole steps from -16 to 16, or write them as 8R, 4L or N."
        regulators.error(
            regulators.given(name) & ~whole, name, text, code="regulators.tap-steps", typed=regulators[name]
        )
    in_delta = np.isin(regulators["Connection"], ("open delta", "closed delta"))
    text = "A delta has all three phases. Give them in order, with an open delta's common phase in the middle: ABC."
    regulators.error(
        in_delta & np.isin(regulators["Phases"], phases.FEWER_THAN_THREE),
        "Phases",
        text,
        code="regulators.delta-phases",
    )
    rated = (regulators["Z"] > 0) & (regulators.basis("Z") == "pu") & ~regulators.given("Amps")
    regulators.error(
        rated,
        "Z",
        "Z is in percent of the regulator's rating. Give its Amps, or Z in ohms.",
        code="regulators.no-rating",
    )
