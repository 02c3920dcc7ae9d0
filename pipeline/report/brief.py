"""The brief: findings, one-line, levels, duty and what to do, in about ten pages at any size."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import pandas as pd

from pipeline.messages import LEVELS, Message
from pipeline.report import tables
from pipeline.report.chapters import (
    arc_flash,
    basis,
    duty,
    networks,
    not_evaluated,
    open_items,
    own_words,
    protection,
    summary,
)
from pipeline.report.diagrams import pagination
from pipeline.report.diagrams.excerpt import excerpt
from pipeline.report.diagrams.one_line import one_line_schematic
from pipeline.report.document import Block, Bullets, Facts, Heading, Paragraph, Picture
from pipeline.report.tables import KV, Column, number, tabulate
from pipeline.report.view import StudyView, grouped
from pipeline.report.wording import BLANK, counted
from pipeline.studies.available_current import TRACE

# The most that is drawn whole, in buses: a feeder has one to a row.
_WHOLE_NETWORK, _WHOLE_FEEDER, _EXCERPT = 40, 140, 10
_ROWS = tables.Length(60, 45)
_FEW_ROWS = tables.Length(14, 10)
_MOST_SCENARIOS = 10
_MESSAGE_CHARACTERS = {"warning": 1500, "assumption": 1000}


def _findings(study: StudyView) -> Iterator[Block]:
    """The summary, without the messages that end it, as they have a chapter here."""
    blocks = takewhile(lambda block: not isinstance(block, Heading) or block.level == 1, summary.section(study))
    levels = [each.level for each in study.results.messages if not each.is_open_item]
    counts = [counted(levels.count(level), level) for level in LEVELS[1:] if level in levels]
    told = "Messages", f"The study has {' and '.join(counts)}; see Warnings and assumptions."
    for block in blocks:
        if isinstance(block, Facts) and levels:
            yield Facts([*block.items, told])
        elif not isinstance(block, tables.Table):
            yield block


def _one_line(study: StudyView) -> Iterator[Block]:
    results, count = study.results, study.results.networks[study.scenario].bus_count
    if count <= _WHOLE_NETWORK or (count <= _WHOLE_FEEDER and study.feeder and study.feeder.tree.is_radial):
        yield from networks.one_line(study)
        return
    failing = duty.by_device(study).query("verdict == 'fail'")["bus"] if "duty" in study else ()
    centre = next(iter(failing), None) or study["summary"].set_index("bus")["max_ka"].fillna(0).idxmax()
    why = "the most overstressed device" if len(failing) else "the highest fault current"
    for most in (_EXCERPT, _EXCERPT // 2, 1):
        scope = excerpt(results, study.scenario, [centre], most)
        if len(figures := pagination.draw(one_line_schematic(results, study.scenario, scope), "").figures) == 1:
            yield Heading("One-line diagram")
            yield Picture(figures[0], zoom=True, note=f"{scope.note} Bus {centre} has {why}.")
            return


def _levels_table(study: StudyView) -> tables.Table:
    every, several = study.results["summary"], len(study.scenarios) > 1
    highest = every["max_ka"].fillna(math.inf)
    alike = highest >= highest.groupby(every["bus"]).transform("max") * (1 - TRACE)
    table = every[alike].drop_duplicates("bus").set_index("bus").reindex(every["bus"].unique())
    currents = {"three_phase_ka": "3PH", "slg_ka": "SLG", "ll_ka": "LL", "dlg_ka": "DLG"}
    table[list(currents)] = every.groupby("bus")[list(currents)].max()
    columns = [tables.text("bus"), KV, *([tables.text("phases", "Phases")] if "phases" in table else [])]
    columns += [number(name, heading, group="Highest current [kA]") for name, heading in currents.items()]
    columns += [number("three_phase_x_r", "3PH", 1, "X/R"), number("slg_x_r", "SLG", 1, "X/R")]
    notes = ["X/R is that of the complex network" + ", in the scenario with the bus's highest current" * several + "."]
    notes += ["An X/R of ∞ means no resistance."] * bool((table["three_phase_x_r"] == math.inf).any())
    for name, rows, column in (("ansi", "peak_ka >= 0", "peak_ka"), ("iec", "level == 'max'", "ip_ka")):
        if name in study:
            table["peak"] = study.results[name].query(rows).groupby("bus")[column].max()
            columns.append(number("peak", "Peak [kA]", 2))
            notes.append(f"The peak is the highest of any bolted fault, and takes the {name.upper()} method's own X/R.")
    if (least := _minimum(study)) is not None:
        table["least"] = least
        columns.append(number("least", "Minimum [kA]", 3))
        notes.append("The minimum is the least current that flows in any fault, in the minimum case.")
        if not study.results.equipment["Sources"].given("Isc3 min").all():
            notes.append("It is not a true minimum, as a source has no minimum fault level.")
    if several:
        columns.append(Column("Highest in", lambda row: row["scenario"] if row["max_ka"] > 0 else BLANK, True))
    notes += ["A dash marks a fault that cannot occur, or a current with no figure."] * bool(
        table[list(currents)].isna().to_numpy().any()
    )
    table = table.rename_axis("bus").reset_index()
    # The leaders of each voltage level, or the highest level would fill the table.
    place = table.groupby("kv")["max_ka"].rank(method="first", ascending=False, na_option="top")
    if total := len(table) * (len(table) > _ROWS.whole):
        table = table.loc[place.nsmallest(_ROWS.leading).index].sort_values(["kv", "max_ka"], ascending=False)
    caption = f"Fault levels{', the highest of all scenarios' if several else study.in_scenario()}"
    order_told = "the highest at each voltage"
    shown = tabulate(caption, table, columns, "summary", _ROWS, order=order_told, note=" ".join(notes))
    return replace(shown, total=total or shown.total)


def _minimum(study: StudyView) -> pd.Series | None:
    if "phase_faults" in study:
        rows, column = study.results["phase_faults"], "min_ka"
    elif "iec" in study:
        rows, column = study.results["iec"].query("level == 'min'"), "ikss_ka"
    else:
        return None
    return rows[rows[column] > 0].groupby("bus")[column].min()


def _levels(study: StudyView, drawing: list[Block]) -> Iterator[Block]:
    """They share a chapter, so that the table can fill a page that has no room for the drawing."""
    yield Heading("One-line diagram and fault levels" if drawing else "Fault levels")
    yield from drawing[1:]
    yield _levels_table(study)


def _basis(study: StudyView) -> Iterator[Block]:
    for block in basis.section(study):
        if isinstance(block, Facts) and block.items[0][0] == study.scenario and len(block.items) > _MOST_SCENARIOS:
            yield Facts(block.items[:_MOST_SCENARIOS])
            yield Paragraph(f"The full report lists {len(block.items) - _MOST_SCENARIOS:,} more.")
        elif not isinstance(block, tables.Table):
            yield block


def _importance(group: list[Message]) -> tuple[bool, bool]:
    """Sources and transformers set the currents; a setting's default, or a value that is not used, matters least."""
    first = group[0]
    return not first.item or first.topic == "unused", not first.sheet.startswith(("Source", "Transformer"))


def _messages(study: StudyView) -> Iterator[Block]:
    if any(not message.is_open_item for message in study.results.messages):
        yield Heading("Warnings and assumptions")
    for level in LEVELS[1:]:
        groups = sorted(grouped(study.results.messages, level), key=_importance)
        shown, room = list[str](), _MESSAGE_CHARACTERS[level]
        for sentence in map(summary.sentence, groups):
            if (room := room - max(100, len(sentence))) < 0 and shown:
                rest = sum(map(len, groups[len(shown) :]))
                shown.append(f"The worksheet Messages has {rest:,} more, and the cell of each.")
                break
            shown.append(sentence)
        if shown:
            yield Heading(f"{level.capitalize()}s", 3)
            yield Bullets(shown)


def blocks(study: StudyView) -> Iterator[Block]:
    yield from _findings(study)
    yield from own_words.section(study)
    yield from _basis(study)
    yield from open_items.accepted_section(study.results.messages)
    # A landscape sheet would leave the page before it part empty, so it goes last.
    drawing = list(_one_line(study))
    is_turned = any(block.landscape for block in drawing)
    yield from _levels(study, [] if is_turned else drawing)
    yield from duty.in_brief(study, _ROWS)
    yield from protection.in_brief(study, _FEW_ROWS)
    yield from arc_flash.in_brief(study, tables.Length(30, 20))
    yield from not_evaluated.section(study, _FEW_ROWS)
    yield from _messages(study)
    yield from drawing if is_turned else ()
    yield from own_words.revisions(study)
