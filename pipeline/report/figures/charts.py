"""Draws horizontal bar charts, with a name and a value on every bar."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.report.drawing import GREY, INK, PORTRAIT, Box, Canvas, Figure, text_width, wrap
from pipeline.report.drawing.text import LEADING
from pipeline.report.figures.palette import GRID
from pipeline.report.wording import significant

SIZE, GUTTER = 6.5, 14.0
WIDTH = PORTRAIT[0] - 6
# With more rows than this a chart stands in two columns.
ONE_COLUMN = 10


@dataclass(frozen=True)
class Bar:
    """One bar, which runs from zero to its value."""

    value: float
    colour: str


@dataclass(frozen=True)
class ChartRow:
    """One row of a bar chart: its name on the left, its bars, and the `label` that gives their values on the right."""

    name: str
    bars: Sequence[Bar]
    label: str
    bold: bool = False


def round_ticks(low: float, high: float, most: int) -> list[float]:
    """Return evenly spaced round numbers that cover `low` to `high` in about `most` steps or fewer."""
    rough = (high - low or 1) / most
    decade = 10 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 2.5, 5, 10) if decade * factor >= rough * (1 - 1e-9))
    first = math.floor(low / step + 1e-9)
    return [step * place for place in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)]


def _column(
    canvas: Canvas, entries: Sequence[ChartRow], frame: Box, plot: Box, ticks: list[float], limits: Sequence[float]
) -> None:
    """Draw one column of a chart. `frame` gives its left and right edges, and `plot` those of the bars' area."""

    def x(value: float) -> float:
        return plot.left + plot.width * (value - ticks[0]) / (ticks[-1] - ticks[0])

    y, bars = 2.0, []
    for entry in entries:
        lines = wrap(entry.name, plot.left - frame.left - 4, SIZE, entry.bold)
        height = max(len(lines) * LEADING * SIZE + 3, 4.5 * len(entry.bars) + 3.5)
        middle, thick = y + height / 2, 6.5 if len(entry.bars) == 1 else 4.5
        top = middle - len(lines) * LEADING * SIZE / 2
        canvas.lines((plot.left - 4, top + 0.4), lines, size=SIZE, anchor="end", bold=entry.bold)
        canvas.text((frame.right, middle + 2.2), entry.label, size=SIZE, anchor="end", bold=entry.bold)
        for place, bar in enumerate(entry.bars):
            top, (left, right) = middle + thick * (place - len(entry.bars) / 2), sorted((x(0), x(bar.value)))
            bars.append((Box(left, top, right, top + thick), bar.colour))
        y += height
    for tick in ticks:
        # Filled, so that the grid lies under the bars.
        canvas.rectangle(Box(x(tick) - 0.2, 0, x(tick) + 0.2, y + 2), colour="none", fill=GRID, solid=False)
        canvas.text((x(tick), y + 10), significant(tick), size=SIZE, anchor="middle", colour=GREY)
    for colour in dict.fromkeys(colour for _, colour in bars):
        boxes = [box for box, bar_colour in bars if bar_colour == colour]
        outline = "".join(f"M{b.left:.1f} {b.top:.1f}H{b.right:.1f}V{b.bottom:.1f}H{b.left:.1f}Z" for b in boxes)
        canvas.path(outline, Box.enclosing(boxes), colour="none", fill=colour)
    canvas.wire((x(0), 0), (x(0), y + 2), width=0.6)
    for limit in limits:
        canvas.wire((x(limit), 0), (x(limit), y + 2), colour=INK, width=0.7, dash="2.5 1.5")


def bar_chart(
    entries: Sequence[ChartRow], axis: str, legend: dict[str, str], caption: str, limits: Sequence[float] = ()
) -> Figure:
    """Draw a bar chart with the title `axis`.

    `legend` gives each colour's meaning; `limits` are drawn as dashed lines.
    """
    canvas, count = Canvas(), 1 if len(entries) <= ONE_COLUMN else 2
    width = (WIDTH - GUTTER * (count - 1)) / count
    names = min(max(text_width(entry.name, SIZE, entry.bold) for entry in entries) + 5, 0.38 * width)
    labels = max(text_width(entry.label, SIZE, entry.bold) for entry in entries) + 5
    values = [0, *limits, *(bar.value for entry in entries for bar in entry.bars)]
    ticks, rows = round_ticks(min(values), max(values), 10 if count == 1 else 5), math.ceil(len(entries) / count)
    for place in range(count):
        left = place * (width + GUTTER)
        frame, plot = Box(left, 0, left + width, 0), Box(left + names, 0, left + width - labels, 0)
        _column(canvas, entries[place * rows : (place + 1) * rows], frame, plot, ticks, limits)
    x = canvas.text((0, -8), axis, size=7, bold=True).right + 12
    for colour, meaning in legend.items():
        canvas.rectangle(Box(x, -13.5, x + 10, -7.5), colour="none", fill=colour)
        x = canvas.text((x + 13, -8), meaning, size=7).right + 10
    return canvas.figure(caption)
