"""Recognises what an unread column seems to hold: a number of phases, or anything else that bears on the currents."""

import re
from collections.abc import Iterable
from typing import Any

from pipeline.workbook.notation.spelling import as_text, plain, word_key

_PHASE = r"(?:phases?|phasen|ph|[øφϕ∅])"
_PHASES_HEADER = re.compile(
    rf"(no|nr|num|number|n)?(of)?(hv|lv|primary|secondary|pri|sec|connected)?({_PHASE}|phasing)"
    r"(count|qty|no|config|configuration|type|connection|code|13|1/3|1or3)?"
)
_ONE = re.compile(rf"(1|single|one|mono|split){_PHASE}?([23]w(ire)?)?|1p([23]w)?|sp|spn")
_TWO = re.compile(rf"(2|two){_PHASE}?|[abc]{{1,2}}[ng]?|[ryb]{{1,2}}n?|(l[123]){{1,2}}n?|open(delta|wye)")
_THREE = re.compile(rf"(3|three){_PHASE}?([34]w(ire)?)?|3p([34]w)?|tpn?|([abc]{{3}}|ryb|rst|uvw|l1l2l3)n?|3x1.*")
_SAYS_SINGLE = re.compile(
    rf"(?<![\w.,/-])(single|one|mono|split|1)[ -]?{_PHASE}(?!\w)|\bcent(er|re)[ -]?tap|\bopen[ -]delta", re.IGNORECASE
)
_SAYS_BANK = re.compile(r"\b(3|three)\b|\b3\s*[x×]|[x×]\s*3\b|\bbank", re.IGNORECASE)
_FILLER = re.compile(r"\b(transformers?|xfmr|units?|can|type|(pole|pad)[ -]?(mount(ed)?|top)?)\b|ped\b|\W", re.I)
_TICKED = ("yes", "y", "true", "1", "x", "✓", "✔")

_BEARS = re.compile(
    r"imped|reactan|resist|admitt|suscept|capacit(?!y)|induct(?!ion)|sequence|subtransient|fault|short.?circuit|contrib"
    r"|ground|earth|neutral|\b(ngr|ner)\b|\btaps?\b|toleran|parallel|bundle|connection|winding|vector|shift|tertiary"
    r"|\bcore\b|limb|\b(vfd|vsd|asd|drive|regen\w*)\b|locked|\blr[ac]\b|code letter|temperature|length|multipl|factor"
    r"|\bohms?\b|[ωΩ]|\bp\.?u\b|\bka\b|\bbase\b|%|x/r|^[rxz]([012dqnmgf]|\b)|losse?s?\b",
    re.IGNORECASE,
)


def is_phases_header(label: str) -> bool:
    """Whether a header stands over a number of phases. On a schedule, # also stands for "number of"."""
    counted = not label.startswith("#") or re.match(r"#\s*of\b", label, re.IGNORECASE)
    return bool(counted and _PHASES_HEADER.fullmatch(word_key(label)))


def phase_count(cell: Any) -> int:
    """Return 1, 2 or 3 for a cell under a header such as Phases, or 0 if it says none of these."""
    key = word_key(as_text(cell)).replace("/", "")
    return next((count for count, form in ((3, _THREE), (1, _ONE), (2, _TWO)) if form.fullmatch(key)), 0)


def mentions_single_phase(cell: Any) -> bool:
    """Whether the text speaks of a single-phase unit, other than one of a three-phase bank."""
    text = plain(as_text(cell))
    return bool(_SAYS_SINGLE.search(text)) and not _SAYS_BANK.search(text)


def is_single_phase_label(cell: Any) -> bool:
    """Whether the text says that the unit is single-phase and no more, unlike "feeds single-phase loads"."""
    return mentions_single_phase(cell) and not _FILLER.sub("", _SAYS_SINGLE.sub("", plain(as_text(cell))))


def is_ticked(cell: Any) -> bool:
    return as_text(cell).casefold() in _TICKED


def bears_on_currents(label: str, cells: Iterable[Any]) -> bool:
    """Whether a header suggests that its column would change the fault currents."""
    if is_phases_header(label):
        return any(phase_count(cell) != 3 for cell in cells)
    return bool(_BEARS.search(plain(label))) or is_single_phase_label(label)
