"""A feeder: fault current against distance, the currents on each phase, and the services."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from pipeline.network.model import NONE
from pipeline.report import tables
from pipeline.report.chapters import basis
from pipeline.report.document import Block, Heading, Paragraph, Picture
from pipeline.report.feeder import Feeder
from pipeline.report.figures.palette import AMBER, NAVY, RED
from pipeline.report.figures.profile import Curve, profile
from pipeline.report.radial import HIGHEST_FEEDER_KV, LOW_VOLTAGE_KV
from pipeline.report.tables import BUS, KV, Column, number, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import Row, bus, buses, counted, fixed, kiloamperes, listed, nominal_kv, significant

_MOST_PROFILES, _LEAST_SECTIONS = 3, 2
# A source's own bus with this many times the current of any other would flatten the rest of the profile.
_OFF_SCALE = 5


def _profile(study: StudyView, feeder: Feeder, rows: pd.DataFrame) -> Picture:
    place = np.full(len(feeder.buses) + 1, NONE)
    place[rows.index] = np.arange(len(rows))
    series = (
        ("Maximum 3PH", rows["3PH"], NAVY, ""),
        ("Maximum SLG", rows["SLG"].mask(rows["ungrounded"]), AMBER, ""),
        ("Minimum, any fault", rows["min"], RED, "2.5 1.5"),
    )
    curves = [Curve(name, ka.where(ka > 0).to_numpy(), *style) for name, ka, *style in series if (ka > 0).any()]
    top = np.fmax.reduce([curve.ka for curve in curves])
    beyond = top[(rows["distance"] > 0).to_numpy()]
    highest = float(np.nanmax(top[~(top > _OFF_SCALE * np.nanmax(beyond))]))
    least = rows.iloc[int(np.nanargmin(curves[-1].ka))]
    lowest = f"{least['bus']}: {kiloamperes(float(np.nanmin(curves[-1].ka)))}"
    axis = f"Distance from the substation [{feeder.unit}]" if feeder.unit else "Line sections from the substation"
    notes = {
        "Each line of the plot is a section of the feeder, on its worst phase.": True,
        f"The {kiloamperes(np.nanmax(top))} at the source is off the scale.": np.nanmax(top) > highest,
        "Line-to-ground faults are left out where the system is ungrounded.": rows["ungrounded"].any(),
    }
    caption = f"Fault current along the {significant(nominal_kv(rows['kv'].iloc[0]))} kV feeder{study.in_scenario()}"
    parent = place[feeder.tree.parent[rows.index]]
    figure = profile(rows["distance"].to_numpy(float), parent, curves, axis, highest, lowest, caption)
    return Picture(figure, note=" ".join(note for note, applies in notes.items() if applies))


def _profiles(study: StudyView, feeder: Feeder) -> Iterator[Block]:
    live, tree = feeder.buses[feeder.buses["max"] > 0], feeder.tree
    # A neighbouring feeder's source, behind an open tie, is on no section of this one.
    live = live[(tree.parent[live.index] != NONE) | live.index.isin(tree.parent)]
    levels = [rows for _, rows in live.groupby("kv") if rows["distance"].nunique() > _LEAST_SECTIONS]
    levels = [rows for rows in levels if LOW_VOLTAGE_KV < rows["kv"].iloc[0] <= HIGHEST_FEEDER_KV] or levels
    if not levels or not tree.is_radial:
        return
    yield Heading("Fault current against distance", 2)
    if not feeder.unit:
        distance = "Most lines have no Length, so the sections are counted in place of distance."
    else:
        distance = "Distance is along the lines, from the source or the substation transformer."
        distance += f" With no Length, {counted(tree.unmeasured, 'line')} add nothing to it." * (tree.unmeasured > 1)
        distance += " One line has no Length, and adds nothing to it." * (tree.unmeasured == 1)
    distance += " Round a closed loop it is the shorter way." * bool(tree.loops)
    yield Paragraph(f"{distance} {basis.minimum_rule(study)}")
    for rows in sorted(levels, key=len, reverse=True)[:_MOST_PROFILES]:
        yield _profile(study, feeder, rows)


def _cell(key: str) -> Callable[[Row], str]:
    """The thousands of kA at a stiff source would widen every column."""
    return lambda row: fixed(row[key], 0 if row[key] >= 100 else 3)


def _currents(rows: pd.DataFrame, ground: str, between: str) -> list[Column]:
    """Only the faults that can occur somewhere among the rows."""
    wanted = [("3PH", "3PH [kA]", "")]
    wanted += [(f"LL {phases}", phases, f"{between} [kA]") for phases in ("AB", "BC", "CA")]
    wanted += [(f"SLG {phase}", phase, f"{ground} [kA]") for phase in "ABC"]
    wanted += [("min", "Min [kA]", "")]
    return [Column(heading, _cell(key), group=group) for key, heading, group in wanted if rows[key].notna().any()]


def _ranked(rows: pd.DataFrame) -> tuple[pd.Series, str] | None:
    return (rows["max"], "the buses with the highest current first") if len(rows) > tables.FINDINGS.whole else None


def _by_phase(study: StudyView, feeder: Feeder, rows: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Currents on each phase", 2)
    columns = [BUS, KV] if rows["kv"].nunique() > 1 else [BUS]
    columns += [number("distance", f"At [{feeder.unit}]", 2)] if feeder.unit and feeder.tree.is_radial else []
    columns += _currents(rows, "Line to ground", "Line to line")
    note = "A dash marks a fault that cannot occur there. Min is the least of any fault on any phase"
    note += ", but for line-to-ground faults where the system is ungrounded." if rows["ungrounded"].any() else "."
    caption = f"Maximum current of each fault by phase, and the minimum{study.in_scenario()}"
    yield tabulate(caption, rows, columns, "phase_faults", tables.FINDINGS, rank=_ranked(rows), note=note)


def _transformers(feeder: Feeder) -> list[str]:
    """By bus, the nearest transformer on the way to the source."""
    elements, tree = feeder.network.elements, feeder.tree
    found = [""] * len(tree.order)
    for at in tree.order:
        own = [elements.name[each] for each in tree.feeding[at] if elements.kind[each].startswith("transformer")]
        found[at] = listed(own, 40) if own or tree.parent[at] == NONE else found[tree.parent[at]]
    return found


def _services(study: StudyView, rows: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Services", 2)
    ground, between = rows["SLG"].where(~rows["ungrounded"]), rows["LL"]
    sentences = []
    if (rows["max"] > 0).any():
        top = rows.loc[rows["max"].idxmax()]
        untabled = top["DLG"] > top[["3PH", "SLG", "LL"]].max() * (1 + 1e-6)
        where = bus(top["bus"]) + ", in a double line-to-ground fault" * bool(untabled)
        sentences.append(f"The highest current at or below 1 kV is {kiloamperes(top['max'])}, at {where}.")
    if len(split := rows[(rows["phases"] == "AB") & (rows["kv"].round(2) == 0.24)]):
        sentences.append("On a 120/240 V service, A and B are the two legs.")
        if higher := list(split["bus"][ground[split.index] > between[split.index]]):
            where = (
                f"{len(higher):,} of those {buses(len(split))}: {listed(higher, 120)}"
                if len(split) > 1
                else bus(higher[0])
            )
            sentences.append(f"Line to neutral is above line to line at {where}. Rate the equipment for the higher.")
    phasing = study.results.networks[study.scenario].phasing
    if phasing and len(deltas := rows["bus"][phasing.off_centre[rows.index]]):
        sentences.append(
            f"On a four-wire delta ({listed(deltas, 80)}), the neutral is one winding's centre tap, and the phase "
            "opposite it is the high leg."
        )
    if sentences:
        yield Paragraph(" ".join(sentences))
    columns = [BUS, text("transformer", "Transformer"), Column("V", lambda row: significant(1000 * row["kv"]))]
    columns += [*_currents(rows, "Line to neutral", "Line to line"), number("x_r", "X/R", 1)]
    caption = f"Line-to-line and line-to-neutral current at each service{study.in_scenario()}"
    note = "X/R is that of the highest current of any fault, DLG included. Min is the least of any fault, with no arc."
    yield tabulate(caption, rows, columns, "phase_faults", tables.FINDINGS, rank=_ranked(rows), note=note)


def section(study: StudyView) -> Iterator[Block]:
    if (feeder := study.feeder) is None:
        return
    yield Heading("Feeder" if feeder.tree.is_radial else "Every phase")
    yield from _profiles(study, feeder)
    table = feeder.buses.assign(transformer=_transformers(feeder))
    low = (table["kv"] <= LOW_VOLTAGE_KV) & (table["transformer"] != "") & feeder.tree.is_radial
    if table["max"][~low].notna().any():
        yield from _by_phase(study, feeder, table[~low])
    if low.any():
        yield from _services(study, table[low])
