"""Floating figures in WeasyPrint, which by itself ends the page at a float that does not fit.

An element of the class `floats` holds figures and then one block of text. Each page takes as many of the figures as
fit, and then as much of the text. This reaches into WeasyPrint's internals, so any version but the one that it was
written for prints them in order, and may leave a gap.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from pipeline.report.shortcuts import KNOWN_VERSION

_FEW_ROWS = 130  # px; a table does not go on in less room under a figure


def _filling(
    usual: Any,
    context: Any,
    box: Any,
    bottom_space: float,
    to_do: dict[int, Any] | None,
    page_is_empty: bool,
    absolute: list[Any],
    fixed: list[Any],
    margins: list[float],
    *rest: Any,
) -> tuple:
    """As `block_container_layout`. `to_do` maps each child that is not yet finished to where it resumes."""
    parts: list[Any] = []
    waiting: dict[int, Any] = {}
    for at, start in (to_do or dict.fromkeys(range(len(box.children)))).items():
        if waiting and at < len(box.children) - 1:  # figures keep their order
            waiting[at] = start
            continue
        alone = box.copy_with_children([box.children[at]])
        if parts:
            alone.position_y = parts[-1].border_box_y() + parts[-1].border_height()
            if start and context.overflows_page(bottom_space, alone.position_y + _FEW_ROWS):
                waiting[at] = start
                continue
        is_first = page_is_empty and not parts
        part, stop, _, after, *_ = usual(
            context, alone, bottom_space, start and {0: start}, is_first, absolute, fixed, list(margins), *rest
        )
        if part is None or stop:
            waiting[at] = stop[0] if stop else start
        if part is not None:
            part.children[0].index, margins = at, after
            parts.append(part)
    next_page = {"break": "any", "page": box.page_values()[1]}
    if not parts:
        return None, None, next_page, [], False, None
    whole = parts[0].copy_with_children([part.children[0] for part in parts])
    whole.height = parts[-1].content_box_y() + parts[-1].height - whole.content_box_y()
    return whole, waiting or None, next_page, [] if waiting else margins, False, None


def _layout(usual: Any, context: Any, box: Any, *rest: Any, **named: Any) -> tuple:
    is_ours = box.element_tag == "div" and "floats" in box.element.get("class", "").split() and len(box.children) > 1
    return _filling(usual, context, box, *rest, **named) if is_ours else usual(context, box, *rest, **named)


@contextmanager
def floating() -> Iterator[None]:
    import weasyprint

    if weasyprint.__version__ != KNOWN_VERSION:
        yield
        return
    from weasyprint.layout import block

    usual = block.block_container_layout
    block.block_container_layout = partial(_layout, usual)
    try:
        yield
    finally:
        block.block_container_layout = usual
