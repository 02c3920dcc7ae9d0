"""PSS/E power-flow (.raw) and sequence (.seq) files of revision 33.

The layout is that of public files and readers. PSS/E itself has not read these files.
"""

import numpy as np

from pipeline.exporters.notes import Notes
from pipeline.exporters.psse import branches, shunts, transformers
from pipeline.exporters.psse.case import Case, ascii_text, record, section_lines, short_name
from pipeline.exporters.state import StudyState
from pipeline.messages import InputError, still_open
from pipeline.version import __version__

REVISION = 33
_TITLE_LENGTH = 60
_ISOLATED = 4  # the type of a bus that is not energised
_RAW_SECTIONS = (
    *("BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "TRANSFORMER", "AREA", "TWO-TERMINAL DC", "VSC DC LINE"),
    *("IMPEDANCE CORRECTION", "MULTI-TERMINAL DC", "MULTI-SECTION LINE", "ZONE", "INTER-AREA TRANSFER", "OWNER"),
    *("FACTS DEVICE", "SWITCHED SHUNT", "GNE", "INDUCTION MACHINE"),
)
_SEQ_SECTIONS = (
    *("GENERATOR", "LOAD", "ZERO SEQ. NON-TRANSFORMER BRANCH", "ZERO SEQ. MUTUAL", "ZERO SEQ. TRANSFORMER"),
    *("ZERO SEQ. SWITCHED SHUNT", "ZERO SEQ. FIXED SHUNT", "INDUCTION MACHINE"),
)


def write(state: StudyState, notes: Notes) -> tuple[str, str]:
    """Return the text of the .raw file and of the .seq file."""
    case = Case(state, notes)
    if not case.buses:
        text = "No bus has three phases, and PSS/E holds only such buses. Export to OpenDSS instead."
        raise InputError.about_file(text, code="export.no-three-phase-bus")
    _describe(case)
    branches.add_lines(case)
    branches.add_reactors_and_switches(case)
    branches.add_transfer_branches(case)
    transformers.add_transformers(case)
    transformers.add_regulators(case)
    shunts.add_loads_and_grounding(case)
    _add_buses(case, shunts.add_machines(case))

    settings = state.context.settings
    origin = f"faultstudy {__version__}"
    status = "PROVISIONAL. " if still_open(notes.open_items) else ""
    # Revision 33 has no lines of comment, so the notes follow the Q that ends the data.
    remarks = [f"Scenario {state.apparatus.scenario} of {state.title}", *notes.lines()]
    key = ["", "What each record is in the workbook", *case.key]
    raw = [
        f"{record(0, float(settings['Base MVA']), REVISION, 0, 0, float(settings['Frequency']))} / {origin}",
        short_name(f"Study {state.title}", _TITLE_LENGTH),
        f"{status}See the notes at the end of this file.",
        *section_lines(case.raw, _RAW_SECTIONS),
        *_comments([*remarks, *key]),
    ]
    seq = [f"{record(0, REVISION)} / {status}{origin}", *section_lines(case.seq, _SEQ_SECTIONS), *_comments(remarks)]
    return "\r\n".join([*raw, ""]), "\r\n".join([*seq, ""])


def _comments(lines: list[str]) -> list[str]:
    return [f"/ {ascii_text(line)}".rstrip() for line in lines]


def _add_buses(case: Case, types: dict[int, int]) -> None:
    for place, bus in case.buses.items():
        size, degrees = abs(bus.voltage) or 1.0, round(np.angle(bus.voltage, deg=True), 6)
        kind = types.get(place, _ISOLATED)
        case.raw["BUS"].append(
            record(bus.number, bus.name, bus.kv, kind, bus.area, 1, 1, size, degrees, 1.1, 0.9, 1.1, 0.9)
        )
    for name, number in case.areas.items():
        case.raw["AREA"].append(record(number, 0, 0.0, 10.0, name))
    cut_off = [bus.name for place, bus in case.buses.items() if bus.voltage and place not in types]
    text = "A bus that is fed only through single-phase equipment is written as isolated, and has no fault current."
    case.notes.warn(text, cut_off, code="export.fed-by-single-phase")


def _describe(case: Case) -> None:
    """Add the notes on how to use the files, and list the single-phase parts that they lack."""
    state, notes = case.state, case.notes
    text = (
        "The layout follows public files of revision 33, but PSS/E itself has not read it. Compare a three-phase and a "
        "ground fault with the study before you rely on it."
    )
    notes.explain(text, code="export.not-read-by-psse")
    text = (
        "The bus records hold the study's prefault voltages. For the study's currents, start the faults from those "
        "voltages, and keep the taps, the shunts and the zero-sequence charging."
    )
    notes.explain(text, code="export.prefault")
    text = (
        "Buses have numbers and names of up to 12 plain characters. The key at the end of the .raw file has every name."
    )
    notes.explain(text, code="export.renamed")

    network = state.network
    partial = state.context.bus_phases.sum(axis=1) < 3
    text = "PSS/E holds three-phase equipment only. Buses of one or two phases are left out, with all that is on them."
    on_them = np.unique(network.terminals.element[partial[network.terminals.bus]])
    notes.warn(text, [*state.context.buses[partial], *network.elements.name[on_them]], code="export.single-phase")
    for units in filter(None, (state.apparatus.single_phase, state.apparatus.single_phase_rows)):
        text = "Single-phase transformers are left out, and so is any path to ground that a bank of them gives."
        notes.warn(text, units.table.names, code="export.single-phase-transformers")
