"""A page for each marked line: what the relay at either end measures."""

import math
from collections.abc import Iterator

import pandas as pd

from pipeline.report import tables
from pipeline.report.document import Block, Facts, Heading, Paragraph, Picture
from pipeline.report.figures.line_plots import Terminal, line_plots
from pipeline.report.own_settings import first_with
from pipeline.report.tables import Column, number, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import BLANK, Row, counted, fixed, impedance, listed, phasor, polar, polar_fixed, records
from pipeline.studies.line_outages import NEAR_ONLY

MOST_PAGES = 100
_PLACES = {(0, "closed"): "Close-in", (100, "closed"): "Line end", (100, "open"): "Far end open"}
_BASIS = {
    "classical": "The currents are on the basis of the fault levels.",
    "ANSI": "These are first-cycle currents, with any motors contributing, so a relay may have to detect less.",
    "IEC": "The currents are those of the maximum case. A relay has to detect the minimum case, which is lower.",
}
_SIR = {"three_phase": "3PH", "slg": "SLG"}
_TERMINAL = text("bus", "Relay at")
_PLACE = Column("Fault", lambda row: _PLACES[row["position_pct"], row.get("far_end", "closed")], True)


def _decimals(z1_ohm: float) -> int:
    """Enough for three digits of a short cable's impedance."""
    return max(2, 2 - math.floor(math.log10(z1_ohm)))


def _about(study: StudyView) -> Iterator[Block]:
    near_only = any(message.code == "line-faults.near-outages-only" for message in study.results.messages)
    limited = f" {NEAR_ONLY}" if near_only else ""
    yield Paragraph(
        "Bolted faults are moved along each line in tenths, always on the line's side of its breakers. Each current is "
        "what flows from a terminal's bus into the line. The fault at the line's end is taken again with the "
        f"breaker there open. {_BASIS[study.method]}"
    )
    yield Facts(
        [
            (
                "Apparent Z",
                "(Va − Vb) / (Ia − Ib) for a three-phase fault, and Va / (Ia + k0 3I0) for phase A to ground, with the "
                "line's own k0 = (Z0 − Z1) / (3 Z1). The relay does not compensate for mutual coupling.",
            ),
            (
                "SIR",
                "The source impedance ratio: for a fault at the far bus, the voltage that the relay loses over the "
                "current that it measures, in the same loops, divided by the line's Z1.",
            ),
            (
                "Infeed",
                "Every other line, transformer, source and generator is taken out in turn. The weakest infeed is the "
                f"least that still flows. Where no outage is named, the intact network gives the value.{limited}",
            ),
        ]
    )

    def own(name: str) -> Column:
        return Column(
            f"{name.upper()} [Ω]", lambda row: polar_fixed(phasor(row, name, "ohm"), _decimals(row["z1_ohm"]))
        )

    columns = [
        text("line"),
        _TERMINAL,
        own("z1"),
        own("z0"),
        tables.phasor("k0", "", "k0"),
        *(number(f"{name}_sir", fault, group="SIR") for name, fault in _SIR.items()),
    ]
    table = study["line_terminals"]
    if table["line"].nunique() > 1 or "line_infeeds" not in study:  # a single line's own page says it all
        yield tabulate(f"Line terminals{study.in_scenario()}", table, columns, "line_terminals")


def _facts(study: StudyView, line: str, terminals: list[Row]) -> Iterator[tuple[str, str]]:
    equipment, first = study.equipment, terminals[0]
    length = ""
    if entered := equipment.entered.get("Lines", {}).get("Length"):
        at = list(equipment["Lines"].names).index(line)
        length = "" if math.isnan(entered.numbers[at]) else f"{entered.numbers[at]:g} {entered.units[at]}, "
    z1, z0 = (polar(phasor(first, name, "ohm"), 4, 1) for name in ("z1", "z0"))
    mutuals = equipment["Mutuals"].select(equipment["Mutuals"]["In service"])
    pairs = list(zip(mutuals["Line 1"], mutuals["Line 2"], strict=True))
    beside = [other for pair in pairs if line in pair for other in pair if other != line]
    coupled = f"; coupled with {listed(beside, 60)}" * bool(beside)
    yield "Line", f"{length}Z1 = {z1} Ω, Z0 = {z0} Ω, k0 = {polar(phasor(first, 'k0'), 3, 1)}{coupled}"
    for row in terminals:
        if row["relay"]:
            parts = [f"{name.upper()} {row[f'{name}_ratio']:g}:1" for name in ("ct", "vt") if row[f"{name}_ratio"] > 0]
            if row["secondary_z1_ohm"] > 0:
                parts.append(
                    f"Z1 = {fixed(row['secondary_z1_ohm'])} Ω and Z0 = {fixed(row['secondary_z0_ohm'])} Ω secondary"
                )
            yield "Relay", ", ".join([f"{row['relay']} at {row['bus']}", *parts])


def _measured(faults: pd.DataFrame, decimals: int, caption: str) -> Block:
    """The two faults side by side. With a CT ratio, the values that a relay is set from have their secondary too."""
    keys, rows = ["bus", "position_pct", "far_end"], []
    ground = {tuple(row[key] for key in keys): row for row in records(faults[faults["fault"] == "SLG"])}
    for phase in records(faults[faults["fault"] == "3PH"]):
        if (phase["position_pct"], phase["far_end"]) in _PLACES:
            rows.append(
                {key: phase[key] for key in keys} | {"3PH": phase, "SLG": ground[tuple(phase[k] for k in keys)]}
            )
    secondary = "secondary_current_a" in faults and faults["secondary_current_a"].notna().any()

    def current(fault: str, name: str, heading: str) -> list[Column]:
        primary = Column(f"{heading} [kA]", lambda row: fixed(row[fault][f"{name}_ka"]), False, fault)
        return [primary, Column("sec. [A]", lambda row: fixed(row[fault][f"secondary_{name}_a"], 1), False, fault)][
            : 1 + secondary
        ]

    def apparent(fault: str) -> list[Column]:
        def in_relay(row: Row) -> str:
            return fixed(math.hypot(row[fault]["secondary_r_ohm"], row[fault]["secondary_x_ohm"]), decimals)

        primary = Column("Z [Ω]", lambda row: polar_fixed(impedance(row[fault], "", "ohm"), decimals, 0), False, fault)
        return [primary, Column("sec. [Ω]", in_relay, False, fault)][: 1 + secondary]

    columns = [_TERMINAL, _PLACE, *current("3PH", "current", "I"), *apparent("3PH")]
    columns += [*current("SLG", "current", "I")[:1], *current("SLG", "ground", "3I0"), *current("SLG", "i2", "I2")[:1]]
    note = "Each sec. is the value to its left as the relay sees it, through the CT and VT." * bool(secondary)
    return tabulate(caption, pd.DataFrame(rows), [*columns, *apparent("SLG")], "line_faults", note=note)


def _infeeds(infeeds: pd.DataFrame, caption: str) -> Block:
    def outage(name: str) -> Column:
        def cell(row: Row) -> str:
            return "" if fixed(row[f"{name}_ka"]) == fixed(row["intact_ka"]) else row[f"{name}_outage"]

        return Column("With this out", cell, True)

    fault = Column("Fault", lambda row: f"{row['fault']} {_PLACE.cell(row).lower()}", True)
    columns = [_TERMINAL, fault, number("max_ka", "Strongest [kA]"), outage("max")]
    columns += [number("min_fed_ka", "Weakest [kA]"), outage("min_fed")]
    lost: dict[tuple[str, str], list[str]] = {}
    for row in records(infeeds[(infeeds["min_ka"] == 0) & (infeeds["intact_ka"] != 0)]):
        lost.setdefault((row["bus"], row["min_outage"]), []).append(fault.cell(row))
    note = " ".join(
        f"With {element} out, the relay at {bus} measures no current"
        + (" at all." if len(faults) == (infeeds["bus"] == bus).sum() else f" for {listed(faults)}.")
        for (bus, element), faults in lost.items()
    )
    return tabulate(caption, infeeds[infeeds["max_ka"] != 0], columns, "line_infeeds", note=note)


def _ratios(terminal: Row, infeeds: pd.DataFrame) -> str:
    parts = []
    for row in records(infeeds[(infeeds["bus"] == terminal["bus"]) & (infeeds["position_pct"] == 100)]):
        usual, highest = (
            fixed(terminal["slg_sir" if row["fault"] == "SLG" else "three_phase_sir"], 2),
            fixed(row["max_sir"], 2),
        )
        if highest != BLANK:
            parts.append(
                f"{row['fault']} {usual}" + f", or {highest} with {row['max_sir_outage']} out" * (highest != usual)
            )
    return f"At {terminal['bus']}: {'; '.join(parts) or 'no infeed'}"


def _page(study: StudyView, scenario: str, line: str) -> Iterator[Block]:
    faults, ends, infeeds = (
        table[(table["scenario"] == scenario) & (table["line"] == line)]
        for table in (study.results[name] for name in ("line_faults", "line_terminals", "line_infeeds"))
    )
    terminals, where = records(ends), study.in_scenario(scenario)
    yield Heading(line, 2, new_page=line != study.results["line_infeeds"]["line"].iloc[0])
    yield Facts([*_facts(study, line, terminals), *(("SIR", _ratios(row, infeeds)) for row in terminals)])
    drawn = [
        Terminal(row["bus"], impedance(row, "1", "ohm"), records(faults[faults["bus"] == row["bus"]]))
        for row in terminals
    ]
    yield Picture(line_plots(drawn, f"Currents and apparent impedances for faults along {line}{where}"))
    yield _measured(faults, _decimals(terminals[0]["z1_ohm"]), "What each relay measures")
    yield _infeeds(infeeds, "Infeed with one element out")


def section(study: StudyView) -> Iterator[Block]:
    if "line_faults" not in study:
        return
    study = first_with(study, "line_faults")
    several = "line_infeeds" in study and study.results["line_infeeds"]["line"].nunique() > 1
    yield Heading("Line faults", new_page=several)
    yield from _about(study)
    if "line_infeeds" not in study:
        yield Paragraph(
            "For a line's own page, set Line faults to yes in its row of Lines, or give it a row of Relays."
        )
        return
    # A line that is out of service at first is shown in the first scenario that has it.
    pages = study.results["line_infeeds"].drop_duplicates("line")
    if len(pages) > MOST_PAGES:
        yield Paragraph(
            f"The first {MOST_PAGES} of the {counted(len(pages), 'marked line')} have a page. The worksheets have all."
        )
    for row in records(pages.head(MOST_PAGES)):
        yield from _page(study, row["scenario"], row["line"])
