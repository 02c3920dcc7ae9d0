"""The tables of a solved load flow."""

import numpy as np
import pandas as pd

from pipeline.equipment.equivalents import SHUNT
from pipeline.faults.prefault import State
from pipeline.network.system import FactoredNetwork
from pipeline.results import Tables, columns
from pipeline.results.columns import frame
from pipeline.symmetrical import POSITIVE, Real, to_phases
from pipeline.workbook.sheets.kinds import SUPPLY_ELEMENTS, Feeds, elements_where

GENERATING = (SHUNT, *SUPPLY_ELEMENTS, *elements_where(lambda kind: kind.feeds is Feeds.AS_CONVERTER))
SWING, HOLDS_VOLTAGE, FIXED_Q, AT_Q_MAX, AT_Q_MIN = "swing", "voltage", "fixed Q", "at Q max", "at Q min"


def _controls(system: FactoredNetwork) -> np.ndarray:
    """Say, by element, what each source and generator controls at the solution."""
    flow = system.network.flow
    assert flow
    control = np.full(len(system.network.elements), "", object)
    cases = [flow.swing, flow.fixed, flow.limit > 0, flow.limit < 0]
    control[flow.element] = np.select(cases, [SWING, FIXED_Q, AT_Q_MAX, AT_Q_MIN], HOLDS_VOLTAGE)
    return control


def _rounded(values: Real) -> Real:
    """Round MW or Mvar to the watt, below which there is only the solution's mismatch."""
    return np.round(values, 6) + 0.0


def load_flow_tables(scenario: str, system: FactoredNetwork, state: State) -> Tables:
    """Make the three tables of a load flow: its totals, the buses' voltages, and the flows at each terminal."""
    network, flow = system.network, system.network.flow
    assert flow
    count, terminals, inverters = network.bus_count, network.terminals, network.injections
    voltage = state.voltage.reshape(3, -1).T[:count] * system.live[:count, None]
    current = (system.terminal_map @ state.current).reshape(3, -1).T
    current[inverters.terminal, POSITIVE] = -inverters.load
    current[system.undefined_terminals.any(axis=1)] = np.nan
    power = (voltage[terminals.bus] * current.conj()).sum(axis=1) * network.base_mva
    kind = network.elements.kind[terminals.element]
    generating, drawing = pd.Index(kind, dtype=object).isin(GENERATING), kind == "load"

    size, angle = (part[0] for part in columns.polar(voltage[None, :, POSITIVE]))
    kv = network.nodes.kv[:count]
    buses = {"bus": network.nodes.name[:count], "kv": kv, "v_pu": size, "v_deg": angle, "v_kv": size * kv}
    totals: columns.Columns = {}
    for name, taken in (("generation", -power * generating), ("load", power * drawing)):
        for unit, part in (("mw", taken.real), ("mvar", taken.imag)):
            by_bus = np.bincount(terminals.bus, np.where(generating | drawing, part, 0), count).astype(float)
            buses[f"{name}_{unit}"], totals[f"{name}_{unit}"] = _rounded(by_bus), [np.nansum(by_bus)]
    totals |= {f"losses_{u}": [totals[f"generation_{u}"][0] - totals[f"load_{u}"][0]] for u in ("mw", "mvar")}
    totals |= {"iterations": [flow.iterations], "mismatch_mva": [flow.mismatch * network.base_mva]}

    order = np.argsort(terminals.element, kind="stable")
    element, bus = terminals.element[order], terminals.bus[order]
    flows: columns.Columns = {
        "kind": kind[order],
        "element": network.elements.name[element],
        "bus": network.nodes.name[bus],
    }
    flows |= {"p_mw": _rounded(power.real[order]), "q_mvar": _rounded(power.imag[order])}
    flows["current_ka"] = np.round(np.abs(to_phases(current[order])).max(axis=1) * network.base_ka[bus], 9)
    flows["control"] = _controls(system)[element]
    return {
        "load_flow": frame(scenario, totals),
        "load_flow_buses": frame(scenario, buses),
        "load_flow_terminals": frame(scenario, flows),
    }
