"""Incident energies: the table, the one-line, and the worst place worked out."""

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from pipeline.report import tables
from pipeline.report.diagrams import pagination
from pipeline.report.diagrams.device_symbols import with_devices
from pipeline.report.diagrams.labels import BUS_SIZE, Label, named, plain, voltage
from pipeline.report.diagrams.one_line import one_line_schematic
from pipeline.report.diagrams.scope import choose
from pipeline.report.document import Block, Calculation, Heading, Paragraph, Picture
from pipeline.report.drawing import INK
from pipeline.report.figures.palette import RED
from pipeline.report.protection_findings import HOOD, calories, case_words, worst_place
from pipeline.report.tables import Column, number, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import BLANK, Row, fixed, records

_MAX_AT_A_BUS = 3


def _reduced(row: Row) -> bool:
    return bool(row["reduced_energy_j_cm2"] > row["energy_j_cm2"])


def _energy(row: Row) -> str:
    return calories(row["energy_cal_cm2"]) + ("*" if row["cut_off"] == "yes" else "")


def _case(study: StudyView, row: Row, in_full: bool = False) -> str:
    words = [row["scenario"]] if study.in_scenario() else []
    words += [row["case"].replace(";", ",")] if in_full and row["case"] else case_words(row) or ["maximum"]
    return ", ".join([*words, "reduced current"] if _reduced(row) else words)


def _mark(row: Row) -> str:
    return "fail" if row["energy_cal_cm2"] > HOOD else "marginal" if row["cut_off"] == "yes" else ""


def _energies(
    study: StudyView,
    places: pd.DataFrame,
    length: tables.Length = tables.FINDINGS,
    noted_length: tables.Length = tables.DETAIL,
) -> Iterator[Block]:
    def governing(name: str, heading: str, decimals: int) -> Column:
        return Column(heading, lambda row: fixed(row[f"reduced_{name}" if _reduced(row) else name], decimals))

    place, figures = text("name", "Place"), places.dropna(subset="energy_cal_cm2")
    columns = [
        place,
        Column("Energy [cal/cm²]", _energy),
        Column("Boundary [mm]", lambda row: fixed(math.ceil(row["governing_boundary_mm"]), 0)),
        number("bolted_ka", "Bolted [kA]", 2),
        governing("arcing_ka", "Arcing [kA]", 2),
        governing("clearing_s", "Time [s]", 3),
        Column("Cleared by", lambda row: row["cleared_by"] or BLANK, True),
        Column("Worst case", lambda row: _case(study, row), True),
    ]
    note = f"Energies are rounded up, and marked above {HOOD:g} cal/cm², where NFPA 70E asks for an arc-rated hood."
    if (figures["cut_off"] == "yes").any():
        note += " * The arc outlasts the maximum time, in this case or in one with less energy; see the notes."
    caption, order = "Incident energy at the working distance, highest first", "highest first"
    yield tabulate(caption, figures, columns, "arc_flash", length, order=order, mark=_mark, note=note)

    noted = places[places["note"] != ""].sort_values("energy_cal_cm2", ascending=False, na_position="first")
    caption = "Places with no result, and notes on others" if len(figures) < len(places) else "Notes on the energies"
    yield tabulate(caption, noted, [place, text("note")], "arc_flash", noted_length, order="those with no figure first")


def _sizes(places: pd.DataFrame) -> Iterator[Block]:
    place, figures, order = text("name", "Place"), places.dropna(subset="energy_cal_cm2"), "highest first"
    columns = [place, text("bus"), tables.KV, text("line_side_of", "Line side of"), text("electrodes", "Electrodes")]
    columns += [
        number(f"{name}_mm", heading, 0, "Size [mm]")
        for name, heading in (
            ("gap", "Gap"),
            ("working_distance", "Distance"),
            ("height", "H"),
            ("width", "W"),
            ("depth", "D"),
        )
    ]
    yield tabulate("Electrodes and dimensions of each place", figures, columns, "arc_flash", order=order)


def _one_line(study: StudyView, places: pd.DataFrame) -> Iterator[Block]:
    marks: dict[str, list[Label]] = {}
    for row in records(places):
        high, blank = row["energy_cal_cm2"] > HOOD, math.isnan(row["energy_cal_cm2"])
        words = "no figure" if blank else _energy(row) + " cal/cm²" + (", line side" if row["line_side_of"] else "")
        marks.setdefault(row["bus"], []).append(named(words, bold=bool(high), colour=RED if high else INK, room=70))
    scope = choose(study.results, study.scenario, (list(marks), "the places with the most energy"))
    schematic, nodes = one_line_schematic(study.results, study.scenario, scope), {}
    for at, node in schematic.nodes.items():
        own = marks.get(node.name, [])
        label = named(node.name, BUS_SIZE, True) + plain(voltage(node.level), colour=node.colour)
        more = plain(f"and {len(own) - _MAX_AT_A_BUS} lower" if len(own) > _MAX_AT_A_BUS else "")
        nodes[at] = replace(node, label=sum(own[:_MAX_AT_A_BUS], label) + more)
    remark = "At each bus: each place's worst incident energy."
    if (places["cut_off"] == "yes").any():
        remark += " * Cut off at the maximum time."
    schematic = replace(schematic, title="Incident energies on the one-line", nodes=nodes, remarks=[remark])
    drawing = pagination.draw(with_devices(schematic, study.results), scope.note)
    for place, figure in enumerate(drawing.figures):
        yield Picture(figure, zoom=True, note="" if place else drawing.note)


def _worked(study: StudyView, place: Row) -> Iterator[Block]:
    from pipeline.arc_flash.ieee1584 import BOUNDARY_ENERGY, JOULES_PER_CALORIE
    from pipeline.report.arc_working import write_out

    current, intervals = "reduced" if _reduced(place) else "full", study.results["arc_flash_intervals"]
    intervals = intervals[(intervals["name"] == place["name"]) & (intervals["current"] == current)]
    other = place["reduced_energy_j_cm2" if current == "full" else "energy_j_cm2"]
    yield Heading(f"The worst place: {place['name']}", 2)
    yield Paragraph(
        f"The worst case is {_case(study, place, in_full=True)}. "
        f"The {'full' if _reduced(place) else 'reduced'} arcing current gives "
        f"{calories(other / JOULES_PER_CALORIE)} cal/cm² there. Currents are in kA, lg is the logarithm to base 10, "
        "and the coefficients are those of IEEE 1584-2018, Tables 1 to 7, at the reference voltage in brackets. CF "
        "corrects for the enclosure, f reduces the arcing current Iarc, P and x are parts of the fitted equations, E "
        f"is the energy, and AFB is the boundary, at {BOUNDARY_ENERGY:g} J/cm²."
    )
    yield Calculation(write_out(place, records(intervals), _reduced(place)))


def _places(study: StudyView) -> pd.DataFrame:
    return study.results["arc_flash"].sort_values("energy_cal_cm2", ascending=False, kind="stable")


def _opening(study: StudyView) -> Iterator[Block]:
    yield Heading("Arc flash")
    alone = len(study.scenarios) == 1 and len(study.results.equipment["Scenarios"]) > 0
    scope = f"scenario {study.scenario} alone, so another may be worse" if alone else "every scenario"
    yield Paragraph(
        f"Incident energy is by IEEE 1584-2018, at the full and the reduced arcing current, each with its own clearing "
        f"time, over the whole operating range of {scope}. The worst case is shown, by what differs from the "
        "strongest one. It often lies between the ends, where the arcing current just misses a pickup. A device sees "
        "its share of the bolted current times arcing over bolted current, and acts at the top of its band. Each "
        "opening starts a new interval on the network that is left, and the energies add. A device over its "
        "interrupting rating clears nothing. Motors feed for "
        f"{study.settings['Motor decay']:g} cycles. The boundary is where the energy falls to 1.2 cal/cm². The figures "
        "hold only while the devices keep these settings and are maintained."
    )


def in_brief(study: StudyView, length: tables.Length) -> Iterator[Block]:
    if "arc_flash" in study:
        yield from _opening(study)
        yield from _energies(study, _places(study), length, tables.Length(8, 6))


def section(study: StudyView) -> Iterator[Block]:
    if "arc_flash" not in study:
        return
    places = _places(study)
    yield from _opening(study)
    yield from _energies(study, places)
    yield from _one_line(study, places)
    yield from _sizes(places)
    if worst := worst_place(study):
        yield from _worked(study, worst)
