"""Coordination, reach and damage, and the sequence of operation."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from pipeline.report import tables
from pipeline.report.chapters import time_current
from pipeline.report.document import Block, Heading, Paragraph
from pipeline.report.protection_findings import (
    case_words,
    crossing,
    crossing_pair,
    estimated,
    fault_words,
    stand_in_sentences,
)
from pipeline.report.tables import Column, number, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import BLANK, Row, fixed, listed, records


def _never(rows: pd.DataFrame) -> str:
    if math.inf in rows.filter(regex="_s$").to_numpy():
        return " ∞ means that the device does not pick up, or cannot interrupt."
    return ""


def _mark(row: Row) -> str:
    return {"fail": "fail", "not evaluated": "marginal", "pass*": "marginal"}.get(row["verdict"], "")


def _starred(rows: pd.DataFrame, qualified: pd.Series) -> pd.DataFrame:
    return rows.assign(verdict=rows["verdict"].mask(qualified, "pass*"))


def _fault(study: StudyView, notes_on_passes: bool = True) -> Column:
    def cell(row: Row) -> str:
        if not row["fault"]:
            return row["note"] if row["verdict"] != "pass" or notes_on_passes else BLANK
        scenario = [] if row["scenario"] == study.scenario else [row["scenario"]]
        return ", ".join([fault_words(row), *scenario, *case_words(row)])

    return Column("Fault and case", cell, True)


def _stand_ins(rows: pd.DataFrame, name: str) -> str:
    return "".join(f" * {sentence}" for sentence in stand_in_sentences(rows, name, 300))


def _range(study: StudyView) -> Paragraph:
    outages = ", with each element out in turn" if study.settings["Contingencies"] == "N-1" else ""
    return Paragraph(
        f"Every check takes the worst case of the operating range in every scenario{outages}: any supply level from "
        "the minimum to the maximum, motors and inverters on or off, the transformers' tolerance, the conductors' "
        "temperature and the prefault voltage, with every type of fault at every bus and at every point of every line. "
        "A row names what differs from the strongest case. Minimum means that all of them are at their weakest, and a "
        "percentage is of the way up from the least supply, impedance or temperature. The worksheets give each case in "
        "full, to be typed into a scenario."
    )


def _noted(rows: list[tuple[str, str]], usual: str) -> str:
    """The notes of the rows that do not pass, under the table."""
    notes: dict[str, list[str]] = {}
    for name, note in rows[:12]:
        notes.setdefault(note, []).append(name)
    return " ".join([usual, *(f"{', '.join(dict.fromkeys(names))}: {note}" for note, names in notes.items() if note)])


def _notes(study: StudyView, table: str, name: str, usual: str) -> str:
    rows = study.results[table].query("verdict != 'pass' and fault != ''")
    return _noted(list(zip(rows[name], rows["note"], strict=True)), usual)


def _coordination(study: StudyView) -> Iterator[Block]:
    yield Heading("Coordination", 2)
    if "coordination" not in study:
        yield Paragraph("No device has another between it and a source, so there is no pair to coordinate.")
        return
    yield Paragraph(
        "Each device is set against the next ones towards a source, and against any healthy feeder that picks up on "
        "its own backfeed. The margin runs from the device's clearing, with its breaker's "
        "time and at the top of its band, to the soonest that the backup can act. It must be "
        f"{study.settings['Coordination margin']:g} s where either has a relay. Between fuses and trip units the bands "
        "need only a gap, but a fuse above 1 kV must clear in 75 % of a backup fuse's melting time."
    )
    columns = [
        text("device"),
        text("backup", "Backup"),
        _fault(study),
        number("device_ka", "Device", 2, "Current [kA]"),
        number("backup_ka", "Backup", 2, "Current [kA]"),
        number("clearing_s", "Clears", 3, "Time [s]"),
        number("backup_s", "Backup", 3, "Time [s]"),
        number("margin_s", "Margin", 3, "Time [s]"),
        text("verdict"),
    ]
    rows = study.results["coordination"]
    usual = f"Currents are each device's largest phase current, at its own voltage.{_never(rows)}"
    caption = "The smallest margin of each pair in phase faults and in ground faults, worst first"
    note, crosses = _notes(study, "coordination", "device", usual), crossing(rows)
    if crosses.any():
        note += (
            " * The curves cross below the faults calculated, so in an arcing or resistive fault the backup may trip "
            f"first: {listed(map(crossing_pair, records(rows[crosses])), 600)}."
        )
    # Those rows go before the plain passes, which a long table leaves out.
    note += _stand_ins(rows, "device")
    rows = _starred(rows, crosses | estimated(rows)).sort_values(
        "verdict", key=lambda verdict: verdict == "pass", kind="stable"
    )
    yield tabulate(caption, rows, columns, "coordination", tables.FINDINGS, order="worst first", mark=_mark, note=note)


def _reach(study: StudyView) -> Iterator[Block]:
    yield Heading("Reach", 2)
    yield Paragraph(
        "A device's zone runs to the next devices. It must pick up for the weakest fault there. "
        "Ground faults of 10 A or less are left out, as such systems alarm and run on."
    )
    if "reach" in study:
        columns = [
            text("device"),
            _fault(study),
            number("current_ka", "Current [kA]"),
            number("pickup_ka", "Pickup [kA]", 3),
            number("multiple", "Times pickup", 2),
            number("clearing_s", "Clears [s]", 3),
            text("verdict"),
        ]
        usual = "Currents are what the device measures, at its own voltage. A pickup is at the top of its band."
        rows, note = study.results["reach"], _notes(study, "reach", "device", usual)
        rows, note = _starred(rows, estimated(rows)), note + _stand_ins(rows, "device")
        caption = "The weakest phase fault and ground fault in each zone, worst first"
        yield tabulate(caption, rows, columns, "reach", order="worst first", mark=_mark, note=note)
    if "unprotected" in study:
        columns = [
            text("bus"),
            tables.KV,
            *([text("scenario")] if study.in_scenario() else []),
            text("reason", "Reason"),
        ]
        note = "At a utility's own bus this means only that the utility's protection is not in the workbook."
        yield tabulate("Buses that nothing protects", study.results["unprotected"], columns, "unprotected", note=note)


def _damage(study: StudyView) -> Iterator[Block]:
    if "damage" not in study:
        return
    yield Heading("Transformers and cables", 2)
    yield Paragraph(
        "A transformer's devices must clear any fault in its zone within the through-fault limit of IEEE C57.109, "
        "which is for liquid-immersed units. Each device must ride for 0.1 s through the inrush of all the "
        "transformers that it energises. A cable's devices must clear any fault that it carries before its conductor "
        "or its return conductor, losing no heat, passes the short-circuit temperature."
    )
    columns = [
        text("element"),
        text("check"),
        text("device"),
        _fault(study, notes_on_passes=False),
        number("current_ka", "Current [kA]", 2),
        number("device_s", "Device [s]", 3),
        number("limit_s", "Limit [s]", 3),
        text("verdict"),
    ]
    caption, rows = "Withstand against clearing time, worst first", study.results["damage"]
    usual = (
        "A fault's current is that in the winding or in one conductor, before any device opens. Inrush is at the "
        f"device, which must be slower than the limit.{_never(rows)}"
    )
    note = _notes(study, "damage", "element", usual) + _stand_ins(rows, "element")
    rows = _starred(rows, estimated(rows))
    yield tabulate(caption, rows, columns, "damage", order="worst first", mark=_mark, note=note)


def _sequence(study: StudyView) -> Iterator[Block]:
    if "sequence_of_operation" not in study:
        return
    yield Heading("Sequence of operation", 2)
    decay = f" Motors feed for {study.settings['Motor decay']:g} cycles, so a current may be below the first cycle's."
    yield Paragraph(
        "After each opening the network is solved again, and each relay carries on from where it had got to. Times are "
        "the top of each band, from the start of the fault. Every device opens all its poles, and none recloses. A "
        "device that resets had run the share of its time that is shown."
        + (decay if len(study.results.equipment["Motors"]) else "")
    )

    def outcome(row: Row) -> str:
        return f"resets at {math.ceil(row['progress_pct'])} %" if row["outcome"] == "resets" else row["outcome"]

    def seconds(name: str, heading: str) -> Column:
        return Column(heading, lambda row: "" if math.isnan(row[name]) else fixed(row[name]), False, "Time [s]")

    columns = [
        text("case"),
        text("device"),
        Column("Element", lambda row: f"{row['function']}, {row['curve']}" if row["device"] else "", True),
        number("current_ka", "Current [kA]"),
        Column("Outcome", outcome, True),
        seconds("trips_s", "Trips"),
        seconds("opens_s", "Opens"),
        Column("Fault left [kA]", lambda row: "" if math.isnan(row["remaining_ka"]) else fixed(row["remaining_ka"])),
    ]
    caption = f"Who trips in each named case{study.in_scenario()}"
    note = "The worksheet has every scenario." if len(study.scenarios) > 1 else ""

    def mark(row: Row) -> str:
        return "fail" if row["outcome"] in ("not cleared", "over its rating") else ""

    rows = study["sequence_of_operation"]
    yield tabulate(caption, rows, columns, "sequence_of_operation", tables.FINDINGS, mark=mark, note=note)


def section(study: StudyView) -> Iterator[Block]:
    if "protective_devices" not in study:
        return
    yield Heading("Protection")
    yield _range(study)
    for part in (_coordination, _reach, _damage, _sequence, time_current.section):
        yield from part(study)


def in_brief(study: StudyView, length: tables.Length) -> Iterator[Block]:
    """Only the checks that do not pass, and the pairs that pass but cross."""
    if "protective_devices" not in study:
        return
    yield Heading("Protection")
    checks = {"coordination": _coordination, "reach": _reach, "damage": _damage}
    made = {name: study.results[name] for name in checks if name in study}
    left = {
        name: rows[(rows["verdict"] != "pass") | (crossing(rows) if name == "coordination" else False)]
        for name, rows in made.items()
    }
    tally = [f"{(rows['verdict'] == 'pass').sum():,} of {len(rows):,} for {name}" for name, rows in made.items()]
    passing = f"The checks that pass are {listed(tally)}. " if tally else ""
    count = sum(int(estimated(rows).sum()) for rows in made.values())
    doubt = f" Of the passes, {count:,} rest on a stand-in, such as a cable's estimated Z0." if count else ""
    yield Paragraph(
        f"{passing}Any others follow, and any pair whose curves cross. The full report has them all, with the "
        f"time-current plots.{doubt}"
    )
    view = StudyView(replace(study.results, tables=study.results.tables | left))
    for name, part in checks.items():
        if name in view:
            yield from (_cut(block, length) for block in part(view))


def _cut(block: Block, length: tables.Length) -> Block:
    if isinstance(block, tables.Table) and block.total > length.whole:
        return replace(block, printed=length.leading)
    return block
