"""An OpenDSS script of the study's equipment, which OpenDSS solves conductor by conductor with none of our code."""

import numpy as np

from pipeline.exporters.notes import Notes
from pipeline.exporters.opendss import conductors, prefault, shunts, single_phase, transformers
from pipeline.exporters.opendss.script import SHORT_RATIO, Bus, Script
from pipeline.exporters.state import StudyState
from pipeline.symmetrical import POSITIVE
from pipeline.version import __version__

_HOW_TO_USE = (
    "To list the fault currents, run this script and then: Solve Mode=FaultStudy, and Show Faults.",
    "Impedances are in ohms, and nodes 1, 2 and 3 are phases A, B and C. Machines are voltage sources behind their",
    "impedances. A Z1, Z2 or Z0 that is huge stands for an open circuit, and one that is tiny for no impedance.",
)


def _buses(state: StudyState) -> list[Bus]:
    """Describe each bus. Its Thevenin impedance serves only to judge what impedance is negligible there."""
    context, size = state.context, np.nan_to_num(np.abs(state.thevenin.own(POSITIVE)), posinf=0)
    limited = state.live & (size > 1e-9)
    size = np.where(limited, size, size[limited].min(initial=1))
    base_ohm = context.kv**2 / context.base_mva
    short_ohms = [float(f"{ohms:.0e}") for ohms in SHORT_RATIO * size * base_ohm]
    return list(map(Bus, context.buses, context.kv.tolist(), base_ohm.tolist(), short_ohms, state.live.tolist()))


def write(state: StudyState, notes: Notes) -> Script:
    """Write the script, with the notes as the comments at its head."""
    script = Script(state.title, _buses(state))
    shunts.add_sources(script, state)
    transformers.add_transformers(script, state)
    single_phase.add_units(script, state)
    single_phase.add_regulators(script, state)
    conductors.add_lines(script, state)
    conductors.add_reactors_and_switches(script, state)
    conductors.add_transfer_branches(script, state)
    shunts.add_passive_shunts(script, state)
    shunts.add_inverters(script, state, notes)
    prefault.hold_flat_voltages(script, state, notes)
    if dead := list(state.context.buses[~state.live]):
        text = "The equipment on buses that no source reaches is written with enabled=no."
        notes.explain(text, dead, code="export.dead-buses")
    notes.explain("These names differ in OpenDSS:", script.renamed, code="export.renamed")

    elements, script.lines = script.lines, []
    heading = f"{state.title}, scenario {state.apparatus.scenario}. Written by faultstudy {__version__}."
    for line in (heading, *_HOW_TO_USE, *notes.lines()):
        script.comment(line)
    frequency = state.context.settings["Frequency"]
    bases = " ".join(f"{kv:.12g}" for kv in np.unique(state.context.kv)[::-1])
    script.lines += ["", "Clear", f"Set DefaultBaseFrequency={frequency:g}", *elements]
    script.lines += ["", f"Set VoltageBases=[{bases}]", "CalcVoltageBases", "Solve"]
    return script
