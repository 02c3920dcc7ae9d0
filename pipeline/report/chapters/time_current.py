"""The time-current plots of the protection chapter, and how to read them."""

from collections.abc import Iterator

from pipeline.report.document import Block, Heading, Paragraph, Picture
from pipeline.report.view import StudyView
from pipeline.report.wording import listed
from pipeline.workbook.sheets.protection import LONG_TIME


def _formulas(study: StudyView) -> str:
    """What a reviewer needs to repeat a time from the settings."""
    from pipeline.protection.curves import INVERSE_CURVES, LONG_TIME_STATED_AT

    equipment = study.results.equipment
    used = set(equipment["Protection"]["Curve"]) - set(equipment["Curves"].names)
    formulas = [
        f"[{a:g} / (M{'²' if p == 2 else '' if p == 1 else f'^{p:g}'} − 1){f' + {b:g}' if b else ''}]".replace(
            " ", "\xa0"
        )
        + f" for {name}"
        for name, (a, b, p) in INVERSE_CURVES.items()
        if name in used
    ]
    relays = f" At M times pickup, a relay's time in seconds is its dial times {listed(formulas, 600)}."
    trip_units = f" A long-time delay is that at {LONG_TIME_STATED_AT} times pickup."
    return (relays if formulas else "") + (trip_units if LONG_TIME in used else "")


def section(study: StudyView) -> Iterator[Block]:
    from pipeline.report import path_plots

    figures, total = path_plots.figures(study)
    yield Heading("Time-current plots", 2)
    left_out = f" Of {total:,} plots, the first {len(figures)} are drawn." if total > len(figures) else ""
    yield Paragraph(
        "There is a plot for each path from a source to a load, and those with a miscoordinated pair come first. "
        "Currents are referred to the last device's voltage, and G marks a ground element. "
        "A line is a relay's time, without its breaker's; a band "
        "runs from the soonest that a fuse or trip unit can act to its total clearing. Each curve stops at the largest "
        "current that the device sees, marked ▲. Red rings mark a pair's times in its worst fault. A lettered dashed "
        "line is a transformer's through-fault limit, dotted where it is moved to 58 % for a ground fault seen through "
        "its delta, and × is its inrush. A lettered chain line is the withstand of one conductor of a cable. A ground "
        "plot covers one voltage, is drawn against 3I0, takes the phase current to equal it, and shows the cables' "
        "return conductors. The damage "
        f"verdicts are for the faults calculated, not for weaker ones.{_formulas(study)}{left_out}"
    )
    for figure in figures:
        yield Picture(figure)
