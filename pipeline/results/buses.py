"""Makes the result tables of the four faults at every bus.

The test of effective grounding is credited to IEEE 142; see docs/standards.md.
"""

import numpy as np
import pandas as pd

from pipeline.faults.by_phase import PHASE_CHOICES
from pipeline.faults.sweep import Sweep, sweep, x_over_r
from pipeline.faults.thevenin import Infeeds, Thevenin
from pipeline.network.model import Network
from pipeline.results import columns
from pipeline.results.columns import frame
from pipeline.symmetrical import POSITIVE, SEQUENCES, SQRT3, ZERO, Complex, Mask, Real, letters, to_phases, voltage_size
from pipeline.workbook.notation.fault_types import SHORTS
from pipeline.workbook.tables import Table


def by_bus_and_fault(network: Network) -> columns.Columns:
    """Make the key columns of a table with a row for each bus and fault, in the order of `flat`."""
    count = network.bus_count
    return {
        "bus": np.repeat(network.nodes.name[:count], len(SHORTS)),
        "fault": np.tile(np.array(SHORTS, object), count),
    }


def can_occur(network: Network) -> Mask:
    """Mark, by fault type and bus, the faults for which the bus has enough phases."""
    return np.array([len(PHASE_CHOICES[fault][0]) for fault in SHORTS])[:, None] <= network.bus_phases.sum(axis=1)


def occurring(network: Network, table: pd.DataFrame) -> pd.DataFrame:
    """Drop from a table by bus and fault the faults for which a bus has too few phases."""
    return table[flat(can_occur(network))].reset_index(drop=True) if network.phased else table


def flat(by_fault: list | np.ndarray) -> np.ndarray:
    """Rearrange values by fault type and bus into one row for each bus and fault."""
    stack = np.stack(list(by_fault), axis=1)
    return stack.reshape(-1, *stack.shape[2:])


def _open_where_void(thevenin: Thevenin) -> Complex:
    """Return the Thevenin matrices, with inf for a dead bus and for the zero sequence of an ungrounded one."""
    z = np.where(thevenin.live[:, None, None], thevenin.z, np.inf)
    z[~thevenin.grounded, ZERO, :] = z[~thevenin.grounded, :, ZERO] = np.inf
    return z


def _by_sequence(thevenin: Thevenin) -> Complex:
    """Do as `_open_where_void`, and also give inf for a bus that lacks a phase, which has no sequence impedances."""
    z = _open_where_void(thevenin)
    if thevenin.phases is not None:
        z[~thevenin.phases.all(axis=1)] = np.inf
    return z


def thevenin(scenario: str, network: Network, thevenin: Thevenin, zf: Complex | None = None) -> pd.DataFrame:
    """Make the table `thevenin`: each bus's sequence impedances and prefault voltage. `zf` is the fault impedance."""
    z, table = _by_sequence(thevenin), {"bus": network.nodes.name[thevenin.bus], "kv": network.nodes.kv[thevenin.bus]}
    for unit, base in (("pu", 1.0), ("ohm", network.base_ohm[thevenin.bus])):
        for sequence in (1, 2, 0):
            table |= columns.impedance(str(sequence), z[:, sequence, sequence], unit, base)
    table["prefault_pu"] = voltage_size(thevenin.voltage, thevenin.phases)
    if thevenin.inverter_part.any():
        # It is in phase with the prefault voltage, but for the load current that it takes the place of.
        before = thevenin.voltage[:, POSITIVE]
        table["inverter_pu"] = np.abs(before + thevenin.inverter_part[:, POSITIVE]) - np.abs(before)
    if zf is not None and zf.any():
        table |= columns.impedance("f", zf[thevenin.bus], "ohm", network.base_ohm[thevenin.bus])
    return frame(scenario, table)


def thevenin_matrix(scenario: str, network: Network, thevenin: Thevenin) -> pd.DataFrame:
    """Make the table `thevenin_matrix`: each bus's full 3 x 3 sequence impedance matrix."""
    z = _open_where_void(thevenin)
    table = {"bus": network.nodes.name[thevenin.bus], "kv": network.nodes.kv[thevenin.bus]}
    for row in SEQUENCES:
        for column in SEQUENCES:
            table |= columns.impedance(f"{row}{column}", z[:, row, column])
    return frame(scenario, table)


def bus_faults(scenario: str, network: Network, sweeps: list[Sweep]) -> pd.DataFrame:
    """Make the table `bus_faults`: the currents and voltages of each fault at each bus."""
    kv, base_ka = (
        np.repeat(values[: network.bus_count], len(SHORTS)) for values in (network.nodes.kv, network.base_ka)
    )
    current = columns.currents(flat([solved.current for solved in sweeps]), base_ka)
    levels = columns.fault_levels(current)
    levels |= {"mva": SQRT3 * kv * levels["current_ka"], "x_r": x_over_r(flat([solved.loop for solved in sweeps]))}
    voltage = columns.voltages(flat([solved.voltage for solved in sweeps]))
    if network.phased:
        levels["phases"] = flat([columns.words(PHASE_CHOICES[each.fault], np.asarray(each.choice)) for each in sweeps])
    return occurring(network, frame(scenario, by_bus_and_fault(network) | levels | current | voltage))


def fault_levels(network: Network, sweeps: list[Sweep]) -> pd.DataFrame:
    """Make the columns that `summary` reads, with a row for each bus and fault whether it can occur or not."""
    ka = flat([solved.largest * network.base_ka[: network.bus_count] for solved in sweeps])
    mva = SQRT3 * np.repeat(network.nodes.kv[: network.bus_count], len(SHORTS)) * ka
    return pd.DataFrame({"current_ka": ka, "mva": mva, "x_r": x_over_r(flat([solved.loop for solved in sweeps]))})


def with_phases(network: Network, levels: pd.DataFrame) -> pd.DataFrame:
    """Add each bus's phases to a summary, and blank the faults that the bus cannot have."""
    able = can_occur(network)
    names = ("three_phase_ka", "slg_ka", "ll_ka", "dlg_ka", "three_phase_mva")
    blanked = {name: levels[name].where(rows) for name, rows in zip(names, (*able, able[0]), strict=True)}
    return levels.assign(phases=letters(network.bus_phases), **blanked)


def contributions(scenario: str, network: Network, infeeds: Infeeds, contributions: list[Complex]) -> pd.DataFrame:
    """Make the table `contributions`. The argument of that name holds each fault type's currents, by terminal."""
    fault = np.repeat(np.arange(len(SHORTS)), len(infeeds))
    order = np.argsort(np.tile(infeeds.bus, len(SHORTS)) * len(SHORTS) + fault, kind="stable")
    if network.phased:
        order = order[can_occur(network)[:, infeeds.bus].ravel()[order]]
    row = order % max(len(infeeds), 1)
    bus, element = infeeds.bus[row], network.terminals.element[infeeds.terminal][row]
    keys = {
        "bus": network.nodes.name[bus],
        "fault": columns.words(SHORTS, fault[order]),
        "kind": network.elements.kind[element],
        "element": network.elements.name[element],
    }
    return frame(scenario, keys | columns.currents(np.concatenate(contributions)[order], network.base_ka[bus]))


def summary(scenario: str, buses: Table, faults: pd.DataFrame) -> pd.DataFrame:
    """Make the table `summary`, with a row for each bus, from a table with a row for each bus and fault."""

    def by_fault(column: str) -> Real:
        return faults[column].to_numpy().reshape(-1, len(SHORTS))

    ka = by_fault("current_ka")
    highest = ka.max(axis=1, initial=0)
    governs = np.where(highest > 0, np.argmax(ka >= highest[:, None] * (1 - 1e-9), axis=1), len(SHORTS))
    table = {"bus": buses.names, "area": buses["Area"], "kv": buses["kV"]}
    table |= dict(zip(("three_phase_ka", "slg_ka", "ll_ka", "dlg_ka"), ka.T, strict=True))
    table |= {"max_ka": highest, "governing_fault": columns.words((*SHORTS, ""), governs)}
    table |= {"three_phase_mva": by_fault("mva")[:, 0], "three_phase_x_r": by_fault("x_r")[:, 0]}
    return frame(scenario, table | {"slg_x_r": by_fault("x_r")[:, 1]})


def grounding(scenario: str, network: Network, thevenin: Thevenin, ka: Real) -> pd.DataFrame:
    """Make the table `grounding`, which tests each bus for effective grounding.

    `ka` holds the bolted currents, by fault type and bus.
    """
    z, whole = _by_sequence(thevenin), network.bus_phases.all(axis=1)
    (r0, x0), x1 = columns.parts(z[:, ZERO, ZERO]), columns.parts(z[:, POSITIVE, POSITIVE])[1]
    # The test assumes a neutral in the middle of three phases.
    centred = whole & ~network.phasing.off_centre if network.phasing else whole
    x0_x1, r0_x1 = (np.where(centred, columns.ratio(part, x1), np.nan) for part in (x0, r0))
    known = thevenin.live & whole & (x1 != 0)
    # The inverter rule is a bound on current; it would overstate these voltages.
    slg, dlg = (np.abs(to_phases(sweep(thevenin, fault, with_inverters=False).voltage)) for fault in ("SLG", "DLG"))
    healthy = np.where(centred, np.max([slg[:, 1], slg[:, 2], dlg[:, 0]], axis=0), np.nan)
    effective = (x0_x1 > 0) & (x0_x1 <= 3 + 1e-9) & (r0_x1 <= 1 + 1e-9)
    ground = np.maximum(ka[SHORTS.index("SLG")], ka[SHORTS.index("DLG")])
    table = {
        "bus": network.nodes.name[thevenin.bus],
        "kv": network.nodes.kv[thevenin.bus],
        "x0_x1": x0_x1,
        "r0_x1": r0_x1,
        "coefficient_of_grounding_pct": 100 * columns.ratio(healthy, SQRT3 * np.abs(thevenin.voltage[:, POSITIVE])),
        "grounded": columns.yes_no(thevenin.grounded, thevenin.live),
        "effectively_grounded": columns.yes_no(effective, known & centred),
        "ground_fault_governs": columns.yes_no(ground > ka[0] * (1 + 1e-9), known),
    }
    return frame(scenario, table)


def side_by_side(faults: pd.DataFrame) -> pd.DataFrame:
    """Make the table `scenarios`: each bus and fault across the scenarios. Its `scenario` gives the maximum."""
    names = list(dict.fromkeys(faults["scenario"]))
    keys = pd.MultiIndex.from_frame(faults[["bus", "fault"]].drop_duplicates())
    # A blank current has no limit, and is the highest. A bus that a scenario lacks has no say.
    currents = faults[["scenario", "bus", "fault"]].assign(ka=faults["current_ka"].fillna(np.inf))
    ka = currents.pivot(index=["bus", "fault"], columns="scenario", values="ka").reindex(keys)[names].to_numpy()
    highest, lowest = np.fmax.reduce(ka, axis=1), np.fmin.reduce(ka, axis=1)
    table = {
        "scenario": columns.words(names, np.argmax(ka >= highest[:, None] * (1 - 1e-9), axis=1)),
        "bus": keys.get_level_values(0),
        "fault": keys.get_level_values(1),
        "max_ka": highest,
        "min_ka": lowest,
        "min_scenario": columns.words(names, np.argmax(ka <= lowest[:, None] * (1 + 1e-9), axis=1)),
    }
    for place, name in enumerate(names):
        table[f"{name}_ka" if f"{name}_ka" not in table else f"scenario {name}_ka"] = ka[:, place]
    return pd.DataFrame(table).replace(np.inf, np.nan)
