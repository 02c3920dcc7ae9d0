"""The named cases, each worked out so that it can be checked by hand."""

import math
from functools import partial
from typing import Any

import pandas as pd

from pipeline.report import loop_working, tables
from pipeline.report.chapters import case_effects
from pipeline.report.chapters.case_effects import Case
from pipeline.report.chapters.networks import thevenin_matrices
from pipeline.report.chapters.scenarios import SIDE_BY_SIDE
from pipeline.report.document import Block, Calculation
from pipeline.report.figures.interconnection import interconnection
from pipeline.report.port import Port
from pipeline.report.templating import Blocks, Rows
from pipeline.report.view import StudyView
from pipeline.report.wording import Row, records
from pipeline.report.working import write_out

MAX_WORKED = 12


def _loop(case: Case, port: Port) -> loop_working.Loop | None:
    """Return the single loop in which a lone fault on a feeder can be worked, if it has one."""
    is_alone = case.network.phased and len(case.ports) == 1 and not port.has_closed_form
    return loop_working.loop_of(port, case.study.results) if is_alone else None


def _why_no_formula(case: Case) -> str:
    """Give the key of the template's reason why no single-fault formula applies to a case."""
    if any(len(case.phases(port)) < 3 for port in case.ports):
        return "missing phase"
    if _loop(case, case.ports[0]):
        return "feeder"
    if len(case.ports) > 1:
        return "simultaneous"
    if case.is_coupled:
        return "coupled"
    return "open network" if case.ports[0].row["closed_form"] else "unbalanced prefault"


def _working(case: Case, port: Port) -> dict[str, Any]:
    """Gather the circuit, the calculation and the phasors of one fault, by phase or by sequence networks."""
    writer, phases, loop = case.study.writer, case.phases(port), _loop(case, port)
    phasors = case_effects.phasors(port.row, port.row, "pu", "", phases, writer.vocabulary.term).figure
    working: dict[str, Any] = {"phasors": phasors, "loop": loop, "networks": None, "matrix": None}
    if loop or len(phases) < 3:
        return working | {
            "circuit": loop and loop_working.circuit(loop, ""),
            "calculation": Calculation(loop_working.write_out(port, loop, phases, writer.step_words)),
        }
    if case.is_coupled and math.isnan(port.row["position_pct"]):
        matrices = case.study.results["thevenin_matrix"]
        at_fault = matrices[(matrices["scenario"] == case.scenario) & (matrices["bus"] == port.row["bus"])]
        working["matrix"] = partial(thevenin_matrices, at_fault, writer=writer)
    return working | {
        "networks": interconnection(port, ""),
        "calculation": Calculation(write_out(port, case.study.settings["Base MVA"], writer.step_words)),
    }


def _fault(case: Case, port: Port) -> dict[str, Any]:
    row, is_worked = port.row, not port.is_unlimited and not port.is_idle
    return {
        "row": row,
        "port": port,
        "is_on_line": not math.isnan(row["position_pct"]),
        "ohms": port.z("f") * row["base_ohm"],
        "ka": max(row[f"i{phase}_pu"] for phase in "abc") * row["base_ka"],
        "ground_ka": 3 * row["i0_pu"] * row["base_ka"],
        "working": _working(case, port) if is_worked else None,
    }


def _case(case: Case) -> Blocks:
    """Write one case: its faults worked out, then their effects on the system."""
    faults = [_fault(case, port) for port in case.ports]
    worked = [fault["port"] for fault in faults if fault["working"]]
    effects: list[Block] = []
    if not faults:
        effects = case_effects.steady_state(case)
    elif worked:
        effects = case_effects.in_the_system(case)
    return case.study.write(
        "case",
        name=case.name,
        case_scenario=case.scenario,
        faults=faults,
        no_formula="" if all(port.has_closed_form for port in worked) else _why_no_formula(case),
        effects=Blocks(effects),
    )


def _location(row: Row) -> str:
    return row["location"] if math.isnan(row["position_pct"]) else f"{row['location']}, {row['position_pct']:g} %"


def _overview(faults: pd.DataFrame, solved_in: list[str]) -> Rows:
    """Offer one row for each fault of each case, with its current in each scenario as "ka 0", "ka 1" and so on."""
    faults = faults.assign(place=faults.groupby(["scenario", "case"]).cumcount())
    currents = faults.pivot(index=["case", "place"], columns="scenario", values="current_ka")[solved_in]
    numbered = currents.set_axis([f"ka {number}" for number in range(len(solved_in))], axis=1)
    numbered = numbered.assign(max_ka=currents.max(axis=1), min_ka=currents.min(axis=1))
    table = faults.drop_duplicates(["case", "place"]).join(numbered, on=["case", "place"])
    table = table.assign(type=table["fault"] + " " + table["phases"], where=list(map(_location, records(table))))
    return Rows(table, "case_faults", tables.FINDINGS)


def section(study: StudyView) -> list[Block]:
    """Write the appendix of worked cases."""
    solved = study.results.worked_cases
    if not solved:
        return []
    cases, faults = solved["case_voltages"].drop_duplicates("case"), solved["case_faults"]
    solved_in, is_named = list(dict.fromkeys(faults["scenario"])), "case_voltages" in study
    return study.write(
        "cases",
        is_named=is_named,
        count=len(cases),
        depth=study.results.equipment.settings["Case depth"] if is_named else "",
        has_faults=len(solved["case_ports"]) > 0,
        is_loaded=study.is_linear,
        overview=_overview(faults, solved_in) if len(faults) else None,
        solved_in=solved_in,
        side_by_side=len(solved_in) <= SIDE_BY_SIDE,
        cases=[_case(Case(study, row["scenario"], row["case"])) for row in records(cases.head(MAX_WORKED))],
    )
