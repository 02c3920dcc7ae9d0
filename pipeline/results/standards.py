"""The tables of the ANSI and IEC methods, of device duty and of outages."""

from dataclasses import fields

import numpy as np
import pandas as pd

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.faults.contingencies import Envelope
from pipeline.network.model import NONE, Network
from pipeline.results import columns
from pipeline.results.buses import by_bus_and_fault, flat, occurring
from pipeline.results.columns import frame
from pipeline.standards import ansi_factors
from pipeline.standards.ansi import AnsiCurrents, multipliers
from pipeline.standards.iec import IecCurrents
from pipeline.symmetrical import SQRT3, Index, Real
from pipeline.workbook.notation.fault_types import SHORTS

# A cell names this many buses, and counts the rest.
MAX_NAMED_BUSES = 20


def records(rows: list, kind: type) -> pd.DataFrame:
    """Make a table of instances of the dataclass `kind`, with a column for each field."""
    return pd.DataFrame({column.name: [getattr(row, column.name) for row in rows] for column in fields(kind)})


def as_reported(duty: pd.DataFrame) -> pd.DataFrame:
    """Return the duty table with each check naming the earliest scenario that has practically the same duty."""
    earlier = duty.get("same_in")
    return duty if earlier is None else duty.assign(scenario=earlier.where(earlier != "", duty["scenario"]))


def _per_bus(values: Real) -> Real:
    return np.repeat(values, len(SHORTS))


def ansi(scenario: str, network: Network, currents: AnsiCurrents) -> pd.DataFrame:
    """Make the table `ansi`: the three networks' currents, and the breakers' factors, by bus and fault."""
    stresses = currents.stresses
    first, first_x_r = flat(stresses.initial.bolted.ka), flat(stresses.initial.x_r)
    interrupting, x_r = flat(stresses.breaking_ka), flat(stresses.breaking.x_r)
    table = by_bus_and_fault(network) | {
        "first_cycle_ka": first,
        "first_cycle_x_r": first_x_r,
        "asym_ka": first * ansi_factors.total_rms(np.nan_to_num(first_x_r)),
        "peak_ka": flat(stresses.peak_ka),
        "interrupting_ka": interrupting,
        "interrupting_x_r": x_r,
        "nacd": _per_bus(currents.nacd),
        "thirty_cycle_ka": flat(currents.thirty_cycle_ka),
    }
    for cycles, parting in ansi_factors.CONTACT_PARTING.items():
        table[f"factor_{cycles}_cycle"] = ansi_factors.interrupting(x_r, parting)
    return occurring(network, frame(scenario, table))


def ansi_machines(scenario: str, apparatus: PerUnitEquipment) -> pd.DataFrame:
    """Make the table `ansi_machines`: each machine's class, and its multiplier in each network."""
    groups, (classes, by_stage) = (apparatus.generators, *apparatus.motor_groups), multipliers(apparatus)
    table = {
        "kind": np.concatenate([np.full(len(group.table), group.kind, object) for group in groups]),
        "element": np.concatenate([group.table.names for group in groups]),
        "machine_class": classes,
    }
    for stage, values in zip(("first_cycle", "interrupting", "thirty_cycle"), by_stage.T, strict=True):
        table[f"{stage}_multiplier"] = np.where(np.isfinite(values), values, np.nan)
    return frame(scenario, table)


def iec(scenario: str, network: Network, levels: dict[str, IecCurrents]) -> pd.DataFrame:
    """Make the table `iec`. `levels` has the maximum and the minimum currents, under "max" and "min"."""
    kv = _per_bus(network.nodes.kv[: network.bus_count])

    def at(level: str, currents: IecCurrents) -> pd.DataFrame:
        initial = flat(currents.bolted.ka)
        table = by_bus_and_fault(network) | {"level": level, "ikss_ka": initial}
        table |= {f"{name}_ka": flat(getattr(currents, name)) for name in ("ip", "ib", "idc", "ith", "ik")}
        table |= {"skss_mva": SQRT3 * kv * initial, "kappa": _per_bus(currents.kappa)}
        return occurring(network, frame(scenario, table))

    return columns.stacked(at(level, currents) for level, currents in levels.items())


def element_labels(network: Network) -> np.ndarray:
    """Return the elements' names, with the kind added where two share one. NONE picks the empty label at the end."""
    elements = network.elements
    shared = pd.Series(elements.name, dtype=object).duplicated(keep=False).to_numpy()
    return np.append(np.where(shared, elements.name + " (" + elements.kind + ")", elements.name), "")


def contingencies(scenario: str, network: Network, envelope: Envelope) -> pd.DataFrame:
    """Make the table `contingencies`: the extreme currents by bus and fault, and the outages that give them."""
    labels, base_ka = element_labels(network), network.base_ka[: network.bus_count]

    def ka(current: Real) -> Real:
        return flat(np.where(np.isinf(current), np.nan, current) * base_ka)

    effect = np.where((envelope.lowest.current == 0) & (envelope.lowest.element != NONE), 1, 0)
    islands = np.zeros(effect.shape, bool)
    for element, dead, _ in envelope.lost:
        islands[:, dead] |= envelope.lowest.element[:, dead] == element
    effects = ("", "loses its ground", "islanded", "loses a phase")
    for element, cut in envelope.single_phased.items():
        effect[:, cut] *= np.where(envelope.lowest.element[:, cut] == element, effects.index("loses a phase"), 1)
    table = by_bus_and_fault(network) | {"intact_ka": ka(envelope.intact)}
    for name, extreme in (("max", envelope.highest), ("min", envelope.lowest), ("min_fed", envelope.lowest_flowing)):
        table |= {f"{name}_ka": ka(extreme.current), f"{name}_outage": labels[flat(extreme.element)]}
        if name == "min":
            table["min_effect"] = columns.words(effects, flat(effect + islands))
    return occurring(network, frame(scenario, table))


def outages(scenario: str, network: Network, envelope: Envelope) -> pd.DataFrame:
    """Make the table `outages`: those that island buses, remove their only ground or take a phase from them."""

    def named(buses: Index) -> str:
        rest = len(buses) - MAX_NAMED_BUSES
        return ", ".join(network.nodes.name[buses[:MAX_NAMED_BUSES]]) + (f" and {rest} more" if rest > 0 else "")

    rows = [
        (network.elements.kind[element], network.elements.name[element], effect, len(buses), named(buses))
        for element, dead, ungrounded in envelope.lost
        for effect, buses in (
            ("islands", dead),
            ("removes the only ground of", ungrounded),
            ("takes a phase from", envelope.single_phased.get(element, dead[:0])),
        )
        if len(buses)
    ]
    return frame(scenario, pd.DataFrame(rows, columns=["kind", "element", "effect", "bus_count", "buses"]))
