"""Fault levels at every bus, the Thevenin impedances behind them, and grounding."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from pipeline.report import tables
from pipeline.report.chapters import ansi, iec
from pipeline.report.document import Block, Heading, Paragraph, Picture
from pipeline.report.figures.charts import Bar, Entry, bar_chart
from pipeline.report.figures.palette import AMBER, NAVY
from pipeline.report.tables import BUS, KV, Column, number, tabulate
from pipeline.report.view import StudyView
from pipeline.report.wording import BLANK, Row, fixed, impedance, listed, records, rectangular

CHART_BUSES = 40
_ENDLESS_X_R = 1e5
_CURRENTS = {"three_phase_ka": "3PH", "slg_ka": "SLG", "ll_ka": "LL", "dlg_ka": "DLG"}


def _chart(study: StudyView) -> Iterator[Block]:
    table = study["summary"]
    flowing = table[table["max_ka"] > 0]
    entries = [
        Entry(
            row["bus"],
            [Bar(np.nan_to_num(row["three_phase_ka"]), NAVY), Bar(row["slg_ka"], AMBER)],
            " / ".join(fixed(ka, 3 if 0 < ka < 0.1 else 1) for ka in (row["three_phase_ka"], row["slg_ka"])),
        )
        for row in records(flowing.nlargest(CHART_BUSES, "max_ka"))
    ]
    has_profile = study.feeder and study.feeder.network.phased and study.feeder.tree.is_radial
    if len(entries) > 1 and not has_profile:
        which = f"the {len(entries)} highest buses" if len(flowing) > len(entries) else "each bus, highest first"
        caption = f"Three-phase and line-to-ground current at {which}{study.in_scenario()}"
        yield Picture(bar_chart(entries, "Fault current [kA]", {NAVY: "3PH", AMBER: "SLG"}, caption))


def _currents(study: StudyView) -> Iterator[Block]:
    table = study["summary"]
    for name in ("three_phase_x_r", "slg_x_r"):  # a trace of resistance would widen the column
        table[name] = table[name].mask(table[name] > _ENDLESS_X_R, np.inf)
    columns = [
        BUS,
        KV,
        *([tables.text("phases", "Phases")] if "phases" in table else []),
        *(number(name, heading, group="Fault current [kA]") for name, heading in _CURRENTS.items()),
        Column("Highest", lambda row: row["governing_fault"] or BLANK),
        number("three_phase_mva", "3PH [MVA]"),
        number("three_phase_x_r", "3PH", 1, "X/R"),
        number("slg_x_r", "SLG", 1, "X/R"),
    ]
    notes = {
        "X/R is that of the complex network.": True,
        "An X/R of ∞ means no resistance.": bool(np.isinf(table[["three_phase_x_r", "slg_x_r"]]).any(axis=None)),
        "Each current is that of the worst phases.": study.feeder is not None,
        "A bus with too few phases for a fault has a dash.": "phases" in table,
        "A dash for a current marks a bus on an infinite source.": bool(study.unlimited_buses),
        f"The inverters do not converge where a current is a dash at {listed(study.unsettled_buses, 200)}.": bool(
            study.unsettled_buses
        ),
        "A bus with no current at all is reached by no source.": bool(study.dead_buses),
    }
    note = " ".join(text for text, applies in notes.items() if applies)
    caption = f"Fault levels{study.in_scenario()}"
    yield tabulate(caption, table, columns, "summary", tables.FINDINGS, rank=study.by_current(table), note=note)
    faults = study["bus_faults"]
    columns = [BUS, tables.text("fault"), *([tables.text("phases", "Phases")] if "phases" in faults else [])]
    columns += [tables.phasor(f"i{name}", "ka", group="Current [kA]") for name in "abc120"]
    columns += [tables.phasor(f"v{name}", "pu", group="Voltage [pu]") for name in "abc120"]
    caption = "Phase and sequence values of every fault"
    yield tabulate(caption, faults, columns, "bus_faults", tables.SCREEN_ONLY, rank=study.by_current(faults))


def _impedance(sequence: int, unit: str, digits: int) -> Callable[[Row], str]:
    return lambda row: rectangular(impedance(row, str(sequence), unit), digits)


def _three_phase(study: StudyView, name: str) -> pd.DataFrame:
    """A table by bus, without the buses that lack a phase, and so have no sequence impedances."""
    return study[name][study.results.networks[study.scenario].bus_phases.all(axis=1)]


def _thevenin(study: StudyView) -> Iterator[Block]:
    table = _three_phase(study, "thevenin")
    if table.empty:
        return
    notes = {
        "The sequences are coupled, so these are only the diagonal of each bus's matrix.": "thevenin_matrix" in study,
        "A bus with fewer than three phases has none; the worksheet Phase faults has its loop impedances.": len(table)
        < len(study["thevenin"]),
        "Inverters add to the current that these alone give.": study.has_inverters,
    }
    note = " ".join(text for text, applies in notes.items() if applies)
    columns = [BUS, *(Column(f"Z{s} [pu]", _impedance(s, "pu", 5)) for s in (1, 2, 0))]
    if study.is_linear or study.method == "IEC":
        columns.append(number("prefault_pu", "c max" if study.method == "IEC" else "Prefault [pu]"))
    yield Heading("Thevenin impedances", 2)
    caption = f"Sequence impedances seen from each bus, on {study.settings['Base MVA']:g} MVA{study.in_scenario()}"
    yield tabulate(caption, table, columns, "thevenin", rank=study.by_current(table), note=note)


def _answer(column: str, heading: str) -> Column:
    return Column(heading, lambda row: row[column] or BLANK)


def _grounding(study: StudyView) -> Iterator[Block]:
    table = _three_phase(study, "grounding")
    if phasing := study.results.networks[study.scenario].phasing:
        table = table[~phasing.off_centre[table.index]]
    if table.empty:
        return
    yield Heading("Grounding", 2)
    yield Paragraph(
        "A bus is effectively grounded when X0/X1 is above 0 and at most 3, and R0/X1 is at most 1. The coefficient "
        "of grounding is the highest healthy-phase voltage in a bolted ground fault, over the line-to-line voltage."
    )
    columns = [
        BUS,
        number("x0_x1"),
        number("r0_x1"),
        number("coefficient_of_grounding_pct", "Coefficient of grounding [%]", 1),
        Column(
            "Effectively grounded",
            lambda row: "no, ungrounded" if row["grounded"] == "no" else row["effectively_grounded"] or BLANK,
        ),
        _answer("ground_fault_governs", "Ground fault above 3PH"),
    ]
    rank = table["coefficient_of_grounding_pct"], "the highest coefficients first"
    note = "Laterals, single-phase services and four-wire deltas are not assessed." * (
        len(table) < len(study["grounding"])
    )
    yield tabulate(f"Grounding at each bus{study.in_scenario()}", table, columns, "grounding", rank=rank, note=note)


def section(study: StudyView) -> Iterator[Block]:
    yield Heading("Fault levels")
    yield Heading("Currents at each bus", 2)
    yield from _currents(study)
    yield from _chart(study)
    if "ansi" in study:
        yield from ansi.section(study)
    if "iec" in study:
        yield from iec.section(study)
    yield from _thevenin(study)
    yield from _grounding(study)
