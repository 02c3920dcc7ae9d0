"""How the fault levels move with one element out."""

import math
from collections.abc import Iterator

import pandas as pd

from pipeline.report.document import Block, Heading, Paragraph
from pipeline.report.own_settings import first_with
from pipeline.report.tables import BUS, Column, number, tabulate, text
from pipeline.report.view import StudyView, by_fault
from pipeline.report.wording import Row, capital, fixed

FAULTS = ("3PH", "SLG")
_NOTABLE_RISE = 0.05  # of the intact current; a smaller one gets no row
_NO_MINIMUM = {
    "classical": "The currents are on the basis of the fault levels, so a relay may have to detect less.",
    "ANSI": "These are first-cycle currents, with any motors contributing, so a relay may have to detect less.",
    "IEC": "These are currents of the maximum case. A relay has to detect the minimum case, which is lower.",
}


def _about_outages(study: StudyView) -> str:
    sentences = [
        "Every line, transformer, source and generator is taken out in turn. The lowest current is the least that "
        "still flows. Where no outage is named, the intact network gives the value.",
        _NO_MINIMUM[study.method],
    ]
    if (study.equipment["Lines"]["Parallel"] > 1).any():
        sentences.append("A line's parallel circuits go out together.")
    if study.has_load_flow:
        sentences.append("Each outage keeps the internal voltages and load impedances of the intact load flow.")
    if study.has_followers:
        sentences.append(
            "A dash marks a range left open by an outage, named beside it, whose inverters do not converge."
        )
    return " ".join(sentences)


def _extreme(name: str, heading: str, fault: str = "") -> list[Column]:
    """The intact current, the extreme and its outage. One that moves the current by a mere trace is not named."""
    own = f"{fault} " * bool(fault)

    def outage(row: Row) -> str:
        alike = fixed(row[f"{own}{name}_ka"]) == fixed(row[f"{own}intact_ka"])
        return "" if alike or pd.isna(row[f"{own}{name}_outage"]) else row[f"{own}{name}_outage"]

    return [
        number(f"{own}intact_ka", "Intact [kA]", 3, fault),
        number(f"{own}{name}_ka", f"{heading} [kA]", 3, fault),
        Column("With this out", outage, True, fault),
    ]


def _ranges(study: StudyView) -> Iterator[Block]:
    envelope = study["contingencies"]
    envelope = envelope[envelope["fault"].isin(FAULTS)]
    rise = (envelope["max_ka"] / envelope["intact_ka"] - 1).where(envelope["intact_ka"] > 0, 0)
    notable = ~(rise <= _NOTABLE_RISE)  # a blank may be any rise
    most = rise[~notable].max()
    note = "No outage raises either current."
    if most >= 5e-4:
        note = f"No outage raises either current by more than {math.ceil(1000 * most) / 10:g}\xa0%."
        note += " A rise can come from the inverters, always at their full current." * study.has_fixed_inverters
    note *= not notable.any()
    table = by_fault(envelope, FAULTS)
    columns = [BUS, *(column for fault in FAULTS for column in _extreme("min_fed", "Lowest", fault))]
    caption = f"Lowest current with one element out{study.in_scenario()}"
    yield tabulate(caption, table, columns, "contingencies", rank=study.by_current(table), note=note)
    columns = [BUS, text("fault"), *_extreme("max", "Highest")]
    caption = f"Currents that an outage raises by more than {100 * _NOTABLE_RISE:g}\xa0%{study.in_scenario()}"
    yield tabulate(caption, envelope[notable], columns, "contingencies", rank=(rise[notable], "the largest rise first"))


def section(study: StudyView) -> Iterator[Block]:
    if "contingencies" not in study:
        return
    study = first_with(study, "contingencies")
    yield Heading("Single outages (N-1)")
    yield Paragraph(_about_outages(study))
    yield from _ranges(study)
    if "outages" in study:
        lost = study["outages"]
        columns = [
            Column("Outage", lambda row: f"{row['element']} ({row['kind']})", True),
            Column("Effect", lambda row: capital(row["effect"]), True),
            text("buses"),
        ]
        caption = f"Outages that take a bus's fault current to zero{study.in_scenario()}"
        yield tabulate(caption, lost, columns, "outages", rank=(lost["bus_count"], "the most buses first"))
