"""The open items of a conductor's name: the words that were not read, and what the name leaves open."""

from pipeline.conductors.matching import Match
from pipeline.equipment.named_lines.description import Note
from pipeline.messages import AliasChoice
from pipeline.workbook.notation.spelling import listing, quoted

# Voltages of systems that are seldom wired in AWG, and of those that are seldom wired in mm².
METRIC_KV = (0.38, 0.4, 0.415, 0.433, 11, 33)
NORTH_AMERICAN_KV = (0.208, 0.48, 0.6, 4.16, 12.47, 13.2, 13.8, 24.94, 34.5)
_SYMBOLS = {"copper": "Cu", "aluminium": "Al"}


def about_name(name: str, match: Match, column: str) -> list[Note]:
    """Report the words of a name that were passed over, and a metal that it does not give."""
    taken, notes = match.conductor, []
    if match.said.unread:
        words = listing([quoted(word) for word in match.said.unread], "and")
        text = (
            f"In {quoted(name)}, nothing is known of {words}, and the rest is taken as {taken.title}. "
            "If that is another kind of conductor, describe it on a Conductors sheet or type R1 and X1. "
            "If not, move the remark to Notes."
        )
        notes.append(Note("warning", column, text, "not-read.conductor-words"))
    if other := match.other_metal:
        ratio = other.resistance.at(20, 50) / taken.resistance.at(20, 50)
        text = (
            f"{quoted(name)} gives no metal, and is taken as {taken.material}: {taken.title}. As {other.material} "
            f"({other.title}) it would have {ratio:.2f} times the resistance. "
            "Add Cu or Al to the name, or give it in a column called Material."
        )
        means = tuple(f"{name} {_SYMBOLS.get(each.material, each.material)}" for each in (taken, other))
        alias = AliasChoice("", text=name, means=means, taken=means[0])
        notes.append(Note("warning", column, text, "guessed.conductor-material", alias))
    if taken.family == "AAAC" and taken.unit == "mm2" and not match.said.code_word:
        text = (
            f"{quoted(name)} is taken as {taken.title}, by its actual area. A British nominal area means a conductor "
            "a fifth larger. Give the code word."
        )
        notes.append(Note("warning", column, text, "guessed.conductor-size"))
    return notes


def about_unit(name: str, match: Match, kv: float, column: str) -> list[Note]:
    """Report a size with no unit that was read in the other system than its bus's voltage suggests."""
    taken, other = match.conductor, match.other_unit
    voltages = METRIC_KV if other and other.unit == "mm2" else NORTH_AMERICAN_KV
    if not other or round(kv, 3) not in voltages:
        return []
    text = (
        f"{quoted(name)} gives no unit, and is taken as {taken.title}. At {kv:g} kV it may be {other.title}, which "
        f"has {other.area_mm2 / taken.area_mm2:.2g} times the area. Add mm2, AWG or kcmil to the name."
    )
    return [Note("warning", column, text, "guessed.conductor-size")]


def about_cores(match: Match, phases: str, column: str) -> list[Note]:
    """Report a multicore cable that has fewer live cores than its line has phases."""
    live = match.said.cores - match.said.earth_core
    if (match.said.count and match.said.count.notation == "product") or not 1 < live < len(phases):
        return []
    text = (
        f"The cable has {live} live cores, but the line is taken to have three phases, as its bus has. "
        "For a single-phase circuit, give its Phases, such as A or AB; otherwise correct the cable's name."
    )
    return [Note("warning", column, text, "guessed.cable-phases")]


def in_parallel(readings: tuple[int, ...], typed: float, column: str) -> tuple[float, list[Note]]:
    """Settle how many are in parallel, from what the count in a name may mean and from the `typed` number.

    `typed` is NaN where the row gives none.
    """
    is_typed = typed >= 1
    if readings in ((), (1,)) or typed in readings:
        return typed, []
    meanings = listing([str(each) for each in readings])
    if is_typed:
        text = (
            f"The row gives {typed:g} in parallel, which is used, but the count in the conductor's name means "
            f"{meanings} on each phase. Name one cable, and give the whole number under Parallel."
        )
        return typed, [Note("warning", column, text, "guessed.cable-count")]
    text = f"The count in the conductor's name is taken as {readings[0]} in parallel on each phase"
    if len(readings) == 1:
        return readings[0], [Note("assumption", column, f"{text}.", "lines.count-in-name")]
    text += (
        f". It may also mean {readings[1]}, which would give the line {readings[0] / readings[1]:.2g} times the "
        "impedance. Give the number on each phase under Parallel."
    )
    return readings[0], [Note("warning", column, text, "guessed.cable-count")]
