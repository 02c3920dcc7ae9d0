"""The tables of the ANSI method."""

from collections.abc import Iterator

import pandas as pd

from pipeline.report import tables
from pipeline.report.document import Block, Heading, Paragraph
from pipeline.report.tables import BUS, Column, number, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import FAULT_NAMES, fixed
from pipeline.workbook.notation.fault_types import SHORTS

_CYCLES = (2, 3, 5, 8)
_FEW_BUSES = 14
REMOTE_FACTOR = (
    "The remote-source multiplying factor is used for all sources, near or remote. Close to generators it errs high."
)


def _above_three_phase(ground: pd.DataFrame, three_phase: pd.DataFrame) -> tuple[tables.Length, tuple[pd.Series, str]]:
    """The ground fault is printed only where it can decide a rating."""
    currents = ["first_cycle_ka", "peak_ka", "interrupting_ka", "thirty_cycle_ka"]
    other = three_phase.set_index("bus")[currents].reindex(ground["bus"]).fillna(0).to_numpy()
    above = (ground[currents] > other).any(axis=1)
    count = int(above.sum())
    return tables.Length(count, count), (above, "those where a current exceeds the three-phase one")


def section(study: StudyView) -> Iterator[Block]:
    yield Heading("ANSI first-cycle, interrupting and 30-cycle currents", 2)
    yield Paragraph(
        "These are bolted faults. X/R comes from separate reductions of the reactances and of the resistances, so it "
        "differs from that of the complex network. Asym. is the total rms current in the first half cycle. NACD is "
        "the share of the three-phase current that comes from remote sources. The factors give the interrupting duty "
        "of a symmetrically rated 2-, 3-, 5- or 8-cycle breaker above 1\xa0kV. "
        f"{REMOTE_FACTOR}"
    )
    table, first, parting = study["ansi"], "First cycle", "Interrupting"
    columns = [
        BUS,
        number("first_cycle_ka", "Sym. [kA]", group=first),
        number("first_cycle_x_r", "X/R", 1, first),
        number("asym_ka", "Asym. [kA]", 2, first),
        number("peak_ka", "Peak [kA]", 2, first),
        number("interrupting_ka", "Sym. [kA]", group=parting),
        number("interrupting_x_r", "X/R", 1, parting),
        number("nacd", "NACD", 2, parting),
        Column(
            "Factor for 2, 3, 5, 8 cycles",
            lambda row: " ".join(fixed(row[f"factor_{cycles}_cycle"], 2) for cycles in _CYCLES),
            group=parting,
        ),
        number("thirty_cycle_ka", "30-cycle [kA]"),
    ]
    for fault in SHORTS:
        rows = table[table["fault"] == fault]
        caption = f"ANSI currents, {FAULT_NAMES[fault]}{study.in_scenario()}"
        length = tables.DETAIL if fault in ("3PH", "SLG") else tables.SCREEN_ONLY
        shown = [column for column in columns if fault == "3PH" or column.heading != "NACD"]
        rank = study.by_current(rows)
        if fault == "SLG" and _FEW_BUSES < len(rows) <= length.whole:
            length, rank = _above_three_phase(rows, table[table["fault"] == "3PH"])
        yield tabulate(caption, rows, shown, "ansi", length, rank=rank)
    if "ansi_machines" in study:
        yield _machines(study)


def _machines(study: StudyView) -> tables.Table:
    stages = {"first_cycle": "First cycle", "interrupting": "Interrupting", "thirty_cycle": "30 cycles"}
    columns = [text("element"), text("kind"), text("machine_class", "Class")]
    columns += [number(f"{stage}_multiplier", name, 3, "Multiple of X''") for stage, name in stages.items()]
    note = (
        "A dash means left out. A motor's whole impedance is multiplied. A generator keeps its resistance and takes "
        "Xd' at 30 cycles; a hydro generator without dampers takes 0.75 of that impedance before then."
    )
    caption = f"Machine reactances in each network{study.in_scenario()}"
    return tabulate(caption, study["ansi_machines"], columns, "ansi_machines", note=note)
