"""Reads a figure as a person would: by following its wires, knowing nothing of how it was laid out."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
from scipy.sparse.csgraph import connected_components

SVG = "{http://www.w3.org/2000/svg}"
REFERENCE = "the reference bus"


@dataclass
class Element:
    kind: str
    name: str
    branches: list[int]
    lines: list[str]
    touches: set[str] = field(default_factory=set)  # the nodes that its wires lead to

    @property
    def text(self):
        return squeezed("".join(self.lines))


def squeezed(text):
    return "".join(text.split())


def _strokes(group):
    """The open paths directly in a group, as straight lines. A hop over another wire counts as its chord."""
    for path in group.findall(f"{SVG}path"):
        if path.get("fill") or path.get("stroke-dasharray"):
            continue
        for run in path.get("d").split("M")[1:]:
            numbers = [float(number) for number in re.findall(r"-?[\d.]+", run)]
            if "a" in run:
                yield (*numbers[:2], numbers[0] + numbers[-2], numbers[1])
            elif not re.search("[A-KN-Zb-z]", run):
                yield from ((*a, *b) for a, b in pairwise(zip(numbers[::2], numbers[1::2], strict=True)))


def _ends_on(lines, others):
    """For each pair, whether an end of the first lies on the second, which is level or upright."""
    low, high = np.minimum(others[:, :2], others[:, 2:]) - 0.06, np.maximum(others[:, :2], others[:, 2:]) + 0.06
    start, end = (((low <= at[:, None]) & (at[:, None] <= high)).all(axis=2) for at in (lines[:, :2], lines[:, 2:]))
    return start | end


def texts(group):
    return [text.text for text in group.iter(f"{SVG}text")]


def groups(figure, css_class):
    return [group for group in ElementTree.fromstring(figure.svg).iter(f"{SVG}g") if group.get("class") == css_class]


def read(figure):
    """The figure's elements. Fails if its wires join two nodes with no element between them."""
    root = ElementTree.fromstring(figure.svg)[0]
    wires, owners = [], []
    for group in [root, *root.findall(f"{SVG}g")]:
        css_class = group.get("class")
        if css_class not in ("element", "key", "sheet"):
            own = list(_strokes(group))
            wires += own
            owners += [REFERENCE if css_class == "reference" else group.get(f"data-{css_class}")] * len(own)
    wires = np.array(wires)
    _, conductor = connected_components(_ends_on(wires, wires), directed=False)
    nodes = defaultdict(set)
    for number, owner in zip(conductor, owners, strict=True):
        nodes[number] |= {owner} - {None}
    assert all(len(names) <= 1 for names in nodes.values()), f"shorted together in {figure.caption}: {dict(nodes)}"

    elements = []
    for group in root.findall(f"{SVG}g[@class='element']"):
        branches = [int(row) for row in group.get("data-branches", "").split()]
        element = Element(group.get("data-kind"), group.get("data-element"), branches, texts(group))
        for number in conductor[_ends_on(np.array(list(_strokes(group))), wires).any(axis=0)]:
            element.touches |= nodes[number]
        if group.find(f"{SVG}g[@class='reference']") is not None:
            element.touches.add(REFERENCE)
        elements.append(element)
    return elements
