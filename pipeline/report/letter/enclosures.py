"""The letter's drawings: a small one-line, and a field label for each bus.

NEC 110.24(A) has service equipment, other than at dwellings, marked in the field with the available fault current and
the date of its calculation, durably enough for the place. 110.24(B) has the marking renewed after a modification.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from pipeline.report.diagrams import pagination
from pipeline.report.diagrams.excerpt import excerpt
from pipeline.report.diagrams.labels import BUS_SIZE, named, plain
from pipeline.report.diagrams.one_line import one_line_schematic
from pipeline.report.document import Block, Picture
from pipeline.report.drawing import INK, PAPER, PORTRAIT, Box, Canvas, Figure, text_width
from pipeline.report.letter.currents import amperes, fault_name, highest, nominal, service
from pipeline.report.long_names import as_label
from pipeline.report.provisional import overprint_label
from pipeline.report.view import StudyView
from pipeline.report.wording import Row

_BUSES_DRAWN = (6, 4, 2, 1)  # each is tried until the drawing is small enough
_TALLEST = 330  # pt, above two rows of labels
_LEAST_SCALE = 0.85
_LABEL_WIDTH, _LABEL_HEIGHT, _GAP = 237, 92, 10
_LABELS_IN_A_FIGURE = 12
_HIGHEST_SERVICE_KV = 35  # a bus above it is taken for a service only where it was chosen by name
_BLUE = "#00539b"


def _one_line(study: StudyView, rows: list[Row]) -> Iterator[Block]:
    currents = {row["bus"]: row["max_ka"] for row in rows}
    phases = study.results.networks[study.scenario].bus_phases.sum(axis=1)
    tallest = _TALLEST + _LABEL_HEIGHT * ((len(rows) <= 2) - (len(rows) > 4))  # the labels share the page
    for count in _BUSES_DRAWN:
        scope = excerpt(study.results, study.scenario, list(currents), count)
        schematic, nodes = one_line_schematic(study.results, study.scenario, scope), {}
        for at, node in schematic.nodes.items():
            level = nominal(node.level, phases[at]) + " to ground" * int(phases[at] == 1)
            label = named(node.name, BUS_SIZE, True) + plain(level, colour=node.colour)
            if currents.get(node.name, 0) > 0:
                label += named(f"{amperes(currents[node.name])}\xa0A", bold=True)
            nodes[at] = replace(node, label=label)
        remarks = ["In bold: the maximum available fault current."]
        figures = pagination.draw(replace(schematic, nodes=nodes, remarks=remarks, swatches={}), "").figures
        scale = min(1, tallest / figures[0].height, PORTRAIT[0] / figures[0].width)
        if len(figures) == 1 and (scale >= _LEAST_SCALE or count == 1):
            figure = replace(figures[0], width=scale * figures[0].width, height=scale * figures[0].height)
            yield Picture(replace(figure, landscape=False), note=scope.note)
            return


def _label(canvas: Canvas, left: float, top: float, row: Row, day: str, author: str) -> None:
    middle, right = left + _LABEL_WIDTH / 2, left + _LABEL_WIDTH

    def line(below: float, words: str, size: float, bold: bool = False, colour: str = INK) -> None:
        size *= min(1, (_LABEL_WIDTH - 12) / text_width(words, size, bold))
        canvas.text((middle, top + below), words, size=size, anchor="middle", bold=bold, colour=colour)

    canvas.rectangle(Box(left, top, right, top + 17), colour=_BLUE, fill=_BLUE, solid=False)
    canvas.rectangle(Box(left, top, right, top + _LABEL_HEIGHT), colour=_BLUE, width=1.2, solid=False)
    line(12.3, "MAXIMUM AVAILABLE FAULT CURRENT", 10, True, PAPER)
    line(29, f"{as_label(row['bus'])}: {service(row)}", 8.5, True)
    line(48.5, f"{amperes(row['max_ka'])} A", 20, True)
    line(60, f"rms symmetrical, in a {fault_name(row).lower().replace(' ', '-')} fault", 7.5)
    line(74, f"Date of calculation: {day}", 9.5, True)
    line(86, " · ".join(filter(None, [author and f"By {as_label(author)}", "NEC 110.24(A)"])), 7)


def _labels(study: StudyView, rows: list[Row], day: str) -> Iterator[Figure]:
    for start in range(0, len(rows), _LABELS_IN_A_FIGURE):
        canvas, some = Canvas(), rows[start : start + _LABELS_IN_A_FIGURE]
        for at, row in enumerate(some):
            place = at % 2 * (_LABEL_WIDTH + _GAP), at // 2 * (_LABEL_HEIGHT + _GAP)
            _label(canvas, *place, row, day, study.settings["Prepared by"])
            if study.results.provisional:
                box = Box(*place, place[0] + _LABEL_WIDTH, place[1] + _LABEL_HEIGHT)
                overprint_label(canvas, box, 20, len(study.results.open_items))
        yield canvas.figure(f"Field label{'s' * (len(some) > 1)}")


def section(study: StudyView, day: str) -> Iterator[Block]:
    rows = highest(study)
    yield from _one_line(study, rows)
    if study.method == "IEC" or study.settings["Frequency"] != 60:  # where the NEC does not apply
        return
    note = (
        "NEC 110.24 asks for this marking on service equipment, other than at dwelling units. Copy it onto stock that "
        "will last where it is fixed, keep this calculation available, and renew both after a modification."
    )
    most_kv = math.inf if study.settings["Letter buses"] else _HIGHEST_SERVICE_KV
    if any(row["kv"] > most_kv for row in rows):
        note += f" No label is made for a bus above {most_kv}\xa0kV."
    for figure in _labels(study, [row for row in rows if row["max_ka"] > 0 and row["kv"] <= most_kv], day):
        yield Picture(figure, note=note)
