"""The named cases, each worked by hand."""

import math
from collections.abc import Iterator

import pandas as pd

from pipeline.report import loop_working, tables
from pipeline.report.chapters import case_effects, case_inverters
from pipeline.report.chapters.case_effects import Case
from pipeline.report.chapters.networks import thevenin_matrices
from pipeline.report.chapters.scenarios import SIDE_BY_SIDE
from pipeline.report.diagrams.flow import READING
from pipeline.report.document import Block, Calculation, Heading, Paragraph, Picture
from pipeline.report.figures.interconnection import interconnection
from pipeline.report.port import Port
from pipeline.report.tables import Column, number, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import FAULT_NAMES, Row, bus, capital, kiloamperes, rectangular
from pipeline.report.working import write_out

MOST_WORKED = 12
_CONNECTIONS = {
    "3PH": "each network closed on itself",
    "SLG": "the three networks in series",
    "LL": "the positive and negative networks in parallel",
    "DLG": "the three networks in parallel",
}


def _place(row: Row) -> str:
    if math.isnan(row["position_pct"]):
        return f"at {bus(row['location'])}"
    end = {"from": "that end", "to": "the other end"}.get(row["open_end"], f"its {row['open_end']} end")
    opened = f", with {end} open" if row["open_end"] else ""
    return f"on {row['location']}, {row['position_pct']:g} % from {bus(row['bus'])}{opened}"


def _description(port: Port) -> str:
    row = port.row
    phases = "" if row["fault"] == "3PH" else f" (phase{'s' * (len(row['phases']) > 1)} {' and '.join(row['phases'])})"
    through = f", through {rectangular(port.z('f') * row['base_ohm'])} Ω" if port.z("f") else ""
    return f"{capital(FAULT_NAMES[row['fault']])}{phases} {_place(row)}{through}."


def _outcome(port: Port) -> str:
    row = port.row
    if port.is_unsettled:
        return "The inverters do not converge in this case, so there is nothing to work out."
    if port.is_unlimited:
        return "A bolted fault at an infinite source has no finite current, so there is nothing to work out."
    if port.is_idle:
        return "No current flows there with or without the break." if port.is_break else "No source reaches it."
    largest = max(row[f"i{phase}_pu"] for phase in "abc") * row["base_ka"]
    if not largest:
        return (
            "No current flows, as the zero-sequence network is open." if not port.is_grounded else "No current flows."
        )
    reported = row["i0_pu"] and row["fault"] != "SLG"  # where it is the fault current itself
    ground = f", and 3 I0 is {kiloamperes(3 * row['i0_pu'] * row['base_ka'])}" if reported else ""
    return f"The {'closed phases carry up to' if port.is_break else 'fault current is'} {kiloamperes(largest)}{ground}."


def _why_no_formula(case: Case) -> str:
    lacking = any(len(case.phases(port)) < 3 for port in case.ports)
    if lacking or _loop(case, case.ports[0]):
        cause = "A phase is missing here" if lacking else "The feeder couples the sequence networks"
        return f"{cause}, so the fault is solved and written out phase by phase, not by joining sequence networks."
    if len(case.ports) > 1:
        cause = "The faults act on each other through the network"
    elif case.is_coupled:
        cause = "Unbalanced elements couple the sequence networks"
    elif not case.ports[0].row["closed_form"]:
        cause = "The network is unbalanced before the fault"
    else:
        cause = "A sequence network is open here"
    return (
        f"{cause}, so no single-fault formula gives the result. The sequence values come from solving the whole "
        "network; the working turns them into phase values and shows that they meet the fault's conditions."
    )


def _loop(case: Case, port: Port) -> loop_working.Loop | None:
    alone = case.network.phased and len(case.ports) == 1 and not port.has_closed_form
    return loop_working.loop_of(port, case.study.results) if alone else None


def _by_phase(case: Case, port: Port) -> Iterator[Block]:
    phases = case.phases(port)
    if loop := _loop(case, port):
        yield Picture(loop_working.circuit(loop, f"{case.name}: the fault's loop, {loop.way}"))
    yield Calculation(loop_working.write_out(port, loop, phases))
    caption = f"{case.name}: phasors {'at the break' if port.is_break else 'at the fault'}"
    yield case_effects.phasors(port.row, port.row, "pu", caption, phases)


def _working(study: StudyView, case: Case, port: Port) -> Iterator[Block]:
    if _loop(case, port) or len(case.phases(port)) < 3:
        yield from _by_phase(case, port)
        return
    reference = port.phases[0].upper()
    how = _CONNECTIONS[port.connection]
    if port.connection == "3PH" and port.has_closed_form:
        how = "the positive network alone"
    ends = "P and Q are the two sides of the break" if port.is_break else "F is the fault, N the reference"
    caption = f"{case.name}: {how}{' across the break' * port.is_break}"
    note = f"Per unit, referred to phase {reference}. {ends}."
    if reference != "A":
        note += " The phasor diagrams and the tables refer the sequence values to phase A."
    yield Picture(interconnection(port, caption), note=note)
    yield Calculation(write_out(port, study.settings["Base MVA"]))
    if case.is_coupled and math.isnan(port.row["position_pct"]):
        matrices = study.results["thevenin_matrix"]
        at_fault = matrices[(matrices["scenario"] == case.scenario) & (matrices["bus"] == port.row["bus"])]
        yield thevenin_matrices(at_fault, f"{case.name}: Thevenin matrix at the fault, in pu")
    caption = f"{case.name}: phasors {'at the break' if port.is_break else 'at the fault'}"
    yield case_effects.phasors(port.row, port.row, "pu", caption)


def _case(study: StudyView, case: Case) -> Iterator[Block]:
    yield Heading(case.name, 2)
    if not case.ports:
        yield from case_effects.steady_state(case)
        return
    sentences = [f"{_description(port)} {_outcome(port)}" for port in case.ports]
    if case.scenario != study.scenario:
        sentences.append(f"This is scenario {case.scenario}.")
    worked = [port for port in case.ports if not port.is_unlimited and not port.is_idle]
    if any(not port.has_closed_form for port in worked):
        sentences.append(_why_no_formula(case))
    yield Paragraph(" ".join(sentences))
    for port in worked:
        if len(case.ports) > 1:
            yield Heading(_description(port).rstrip("."), 3)
        yield from _working(study, case, port)
    if worked:
        yield from case_inverters.settled(case)
        yield from case_effects.in_the_system(case)


def _overview(study: StudyView) -> tables.Table:
    faults = study.results.worked_cases["case_faults"]
    faults = faults.assign(place=faults.groupby(["scenario", "case"]).cumcount())
    table = faults.drop_duplicates(["case", "place"])
    columns = [
        text("case"),
        Column("Fault", lambda row: f"{row['fault']} {row['phases']}", True),
        Column("Location", _location, True),
    ]
    solved = list(dict.fromkeys(faults["scenario"]))
    if len(solved) < 2:
        columns += [number("current_ka", "Current [kA]"), number("ground_ka", "3 I0 [kA]")]
    else:
        wide = faults.pivot(index=["case", "place"], columns="scenario", values="current_ka")
        shown = wide[solved[:SIDE_BY_SIDE]] if len(solved) <= SIDE_BY_SIDE else wide[solved[:1]]
        if len(solved) > SIDE_BY_SIDE:
            shown = pd.concat([shown, wide.max(axis=1).rename("Max"), wide.min(axis=1).rename("Min")], axis=1)
        names = list(shown.columns)
        table = table.join(shown.set_axis([f"ka {at}" for at in range(len(names))], axis=1), on=["case", "place"])
        columns += [number(f"ka {at}", name, 3, "Current by scenario [kA]") for at, name in enumerate(names)]
    return tabulate("The short circuits of the cases", table, columns, "case_faults", tables.FINDINGS)


def _location(row: Row) -> str:
    return row["location"] + ("" if math.isnan(row["position_pct"]) else f" at {row['position_pct']:g} %")


def section(study: StudyView) -> Iterator[Block]:
    solved = study.results.worked_cases
    if not solved:
        return
    first = solved["case_voltages"].drop_duplicates("case")
    named = "case_voltages" in study
    yield Heading("Worked cases")
    sentences = []
    if not named:
        sentences.append(
            f"The workbook names no case, so {'the four faults are' if len(first) == 4 else 'each fault is'} worked at "
            "the bus with the highest current."
        )
    if len(first) > MOST_WORKED:
        sentences.append(
            f"The first {MOST_WORKED} of the {len(first):,} cases are worked; the worksheets hold them all."
        )
    if named and (depth := study.results.equipment.settings["Case depth"]) != "":
        sentences.append(
            f"Case depth is {depth:g}, so what is said of currents and voltages covers only the buses up to that many "
            "elements from a case's faults."
        )
    if study.in_scenario():
        sentences.append(f"The working is for scenario {study.scenario}.")
    if len(solved["case_ports"]):
        sentences.append("Each step can be repeated on a calculator from the numbers printed, to within rounding.")
    zero = "the sources' own reference" if study.is_linear else "the prefault voltage of phase A at the fault"
    sentences.append(f"Angles count from {zero}.")
    if len(solved["case_ports"]):
        sentences.append(f"Each fault is drawn on the one-line around it. {READING}")
    yield Paragraph(" ".join(sentences))
    if len(solved["case_faults"]):
        yield _overview(study)
    for scenario, name in first[["scenario", "case"]].head(MOST_WORKED).itertuples(index=False):
        yield from _case(study, Case(study, scenario, name))
