"""Single-phase transformers and step regulators, winding by winding."""

import numpy as np

from pipeline.equipment.regulators import Regulators
from pipeline.equipment.single_phase import SinglePhaseUnits, winding_ends
from pipeline.exporters.opendss.script import GROUND, SHORT_RATIO, Bus, Script, Winding
from pipeline.exporters.state import StudyState
from pipeline.network.model import NONE
from pipeline.symmetrical import SQRT3
from pipeline.workbook.notation.phases import STEP_PERCENT

_REGULATOR_MVA = 10.0  # only the base of its impedance


def add_units(script: Script, state: StudyState) -> None:
    """Write every single-phase transformer."""
    script.section("Single-phase transformers")
    for units in (state.apparatus.single_phase, state.apparatus.single_phase_rows):
        if units is not None:
            _add_units(script, units)


def _add_units(script: Script, units: SinglePhaseUnits) -> None:
    """Write the units of one sheet. Those with a floating neutral on one bus share a spare node of it."""
    floating_neutrals = {bus: script.spare_node(script.buses[bus]) for bus in np.unique(units.bus[units.floating, 0])}
    for row, name in enumerate(units.table.names):
        high, low = (script.buses[bus] for bus in units.bus[row])
        primary, secondary = (winding_ends(units.phases[row]) + 1).tolist()  # ground becomes node 0
        if units.floating[row]:
            primary[1] = floating_neutrals[units.bus[row, 0]]
        windings = [Winding(high.at(*primary), units.kv[row, 0], units.tap[row])]
        if units.centre_tap[row]:
            halves = ((secondary[0], GROUND), (GROUND, secondary[1]))
            windings += [Winding(low.at(*nodes), units.kv[row, 1] / 2) for nodes in halves]
            z = [*units.z_half[row], 2 * units.z_half[row].sum() - 4 * units.z[row]]
        else:
            windings.append(Winding(low.at(*secondary), units.kv[row, 1]))
            z = [units.z[row]]
        script.transformer(name, windings, units.mva[row], z)


def add_regulators(script: Script, state: StudyState) -> None:
    """Write each phase of each regulator, fixed at its tap."""
    script.section("Regulators, fixed at their taps")
    for regulators in (state.apparatus.regulators, state.apparatus.regulator_rows):
        if regulators is not None:
            for row, phase in np.argwhere(regulators.phases).tolist():
                _add_regulator(script, regulators, row, phase)


def _add_regulator(script: Script, regulators: Regulators, row: int, phase: int) -> None:
    """Write one phase of a regulator. At neutral, it is only its impedance."""
    name, node = f"{regulators.table.names[row]} {'ABC'[phase]}", phase + 1
    start, end = script.buses[regulators.start[row]], script.buses[regulators.end[row]]
    boost, ohms = STEP_PERCENT / 100 * regulators.steps[row, phase], start.ohms(regulators.z[row, phase])
    other, is_type_b = int(regulators.across_to[row, phase]), regulators.on_load_side[row]
    remark = f"step {regulators.steps[row, phase]:g}"
    if (regulators.across_to[row] != NONE).all() and regulators.steps[row].any():
        boost = boost or SHORT_RATIO  # so that a unit at neutral keeps its windings
        shunt_side, far_side = (end, start) if is_type_b else (start, end)
        inner = _add_booster(script, name, shunt_side, (node, other + 1), -boost if is_type_b else boost)
        script.impedance(name, shunt_side.at(inner), far_side.at(node), ohms, remark)
    elif not boost:
        script.impedance(name, start.at(node), end.at(node), ohms, remark)
    else:
        # In wye or open delta, both windings end on one conductor, so separate windings give the same currents.
        kv = start.kv / SQRT3 if other == NONE else start.kv
        taps = (1, 1 / (1 - boost)) if is_type_b else (1 / (1 + boost), 1)
        windings = [Winding(bus.at(node, other + 1), kv, tap) for bus, tap in zip((start, end), taps, strict=True)]
        script.transformer(name, windings, _REGULATOR_MVA, [ohms * _REGULATOR_MVA / kv**2], remark)


def _add_booster(script: Script, name: str, bus: Bus, across: tuple[int, int], boost: float) -> int:
    """Write one unit of a closed delta, and return the node that has its phase plus `boost` of the voltage `across`."""
    inner, kv = script.spare_node(bus), abs(boost) * bus.kv
    series = (inner, across[0]) if boost > 0 else (across[0], inner)
    windings = [Winding(bus.at(*across), bus.kv), Winding(bus.at(*series), kv)]
    z = 1j * bus.short_ohms * _REGULATOR_MVA / kv**2
    script.transformer(name, windings, _REGULATOR_MVA, [z], "shunt and series windings")
    return inner
