"""Makes a schematic compact, so that its symbols and gaps shrink while its text hardly does.

The schematic is laid out with large text, and printed reduced.
"""

import re
from dataclasses import replace

from pipeline.report.diagrams import sequence_symbols
from pipeline.report.diagrams.labels import Label
from pipeline.report.diagrams.schematic import Item, Schematic, two_terminal
from pipeline.report.drawing import Canvas

TEXT = 8.4
SCALE = 6 / TEXT  # which prints the text at 6 pt
_MAX_LINES = 3


def _enlarged(label: Label) -> Label:
    return Label(tuple(replace(line, size=TEXT) for line in label.lines if not line.minor))


def _narrowed(label: Label) -> Label:
    """Break the name of a short label over two lines, if that makes the label narrower."""
    if not 0 < len(label.lines) < _MAX_LINES:
        return label
    name, *rest = label.lines
    breaks = [found.end() for found in re.finditer(r"[ -](?=..)", name.words)]
    halves = [(name.words[:at].rstrip(), name.words[at:]) for at in breaks]
    choices = [Label((*(replace(name, words=half) for half in pair), *rest)) for pair in halves]
    best = min(choices, key=lambda choice: choice.width, default=label)
    return best if best.width < label.width - TEXT else label


def _compact_item(item: Item, colour: str, narrow: bool) -> Item:
    """Return the item with large text, and with a mark in place of its long wire to the reference bus."""
    symbols = tuple(
        replace(symbol, label=_enlarged(symbol.label)) if symbol.label.lines else symbol for symbol in item.symbols
    )
    if not symbols and len(item.ends) == 2:  # with a symbol, a line may lie level between two bars
        symbols = (two_terminal(Canvas.wire, 12, 1.5, colour=colour),)
    if item.returns and len(item.ends) == 1:
        symbols += (sequence_symbols.TO_REFERENCE,)
    elif item.returns:
        symbols = tuple(sequence_symbols.SHUNT_TO_REFERENCE if symbol.spur else symbol for symbol in symbols)
    label = _enlarged(item.label)
    return replace(
        item, symbols=symbols, label=_narrowed(label) if narrow and item.kind != "device" else label, returns=False
    )


def compacted(schematic: Schematic, narrow: bool = True) -> Schematic:
    """Return the compact form of a schematic, which is to be printed reduced. `narrow` breaks short names in two."""
    nodes = {at: replace(node, label=_enlarged(node.label), text=TEXT) for at, node in schematic.nodes.items()}
    items = [_compact_item(item, nodes[item.ends[0]].colour, narrow) for item in schematic.items]
    return replace(schematic, nodes=nodes, items=items, reference="")
