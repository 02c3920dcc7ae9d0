"""Measures and wraps the text in figures.

A reader's machine sets the figures in Arial, Helvetica or Liberation Sans, which share their widths, or else in the
wider DejaVu Sans. Each character counts as the widest of them, so a label that fits here fits everywhere.
"""

import re
import unicodedata
from functools import cache, lru_cache

from pipeline.report.long_names import as_label

# No quotes, and no space after a comma: WeasyPrint would take them for part of the name in SVG.
FONT_FAMILY = "Arial,Liberation Sans,DejaVu Sans,Helvetica,sans-serif"
ASCENT, DESCENT, LEADING = 0.8, 0.22, 1.18  # in ems

_CHARACTERS = "".join(map(chr, range(32, 127))) + "°±·×−–∠Ω₀₁₂ß"
# Advance widths of those characters, in hundredths of an em.
_REGULAR = """
32 41 46 84 64 96 78 28 40 40 50 84 32 37 32 34 64 64 64 64 64 64 64 64 64 64 34 34 84 84 84 56 102 69 69 73 78 67 62
78 76 30 50 67 56 87 75 79 67 79 73 67 62 74 69 99 69 67 69 40 34 40 84 56 50 62 64 55 64 62 36 64 64 28 28 58 28 98
64 62 64 64 42 53 40 64 60 82 60 60 53 64 34 64 84 50 84 34 84 84 56 90 77 42 41 41 63
"""
_BOLD = """
35 46 53 84 70 101 88 31 46 46 53 84 38 42 38 37 70 70 70 70 70 70 70 70 70 70 40 40 84 84 84 62 100 78 77 74 84 69 69
83 84 38 56 78 64 100 84 86 74 86 78 73 69 82 78 111 78 73 73 46 37 46 84 56 50 68 72 60 72 68 44 72 72 35 35 67 35
105 72 69 72 72 50 60 48 72 66 93 65 66 59 72 37 72 84 50 84 38 84 84 56 90 86 46 44 45 72
"""
_WIDTHS = {
    bold: {character: int(width) / 100 for character, width in zip(_CHARACTERS, widths.split(), strict=True)}
    for bold, widths in ((False, _REGULAR), (True, _BOLD))
}


@cache
def _advance(character: str, bold: bool) -> float:
    if unicodedata.combining(character):
        return 0
    unaccented = unicodedata.normalize("NFD", character)[0]
    widest = (0.98 if character.islower() else 1.1) * (1.2 if bold else 1)
    return _WIDTHS[bold].get(unaccented, widest)


@lru_cache(4096)
def text_width(text: str, size: float, bold: bool = False) -> float:
    return size * sum(_advance(character, bold) for character in text)


def shortened(text: str, width: float, size: float, bold: bool = False) -> str:
    """Return the text, cut short with an ellipsis if it is wider than `width`."""
    while len(text) > 2 and text_width(text, size, bold) > width:
        text = text[:-2] + "…"
    return text


def wrap(text: str, width: float, size: float, bold: bool = False) -> list[str]:
    """Break text into lines no wider than `width`, after spaces and hyphens where there are any. Nothing is cut off."""
    lines = [""]
    for word in re.findall(r"[^ _/-]*[ _/-]+|[^ _/-]+", " ".join(as_label(text).split())):
        fits = text_width(word.rstrip(), size, bold) <= width
        for piece in [word] if fits else word:
            if lines[-1] and piece != " " and text_width((lines[-1] + piece).rstrip(), size, bold) > width:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]
