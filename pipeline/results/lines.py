"""Makes the tables of what the relays at the ends of lines measure."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.faults.extremes import Extremes
from pipeline.faults.line_infeed import ENDS, SIR
from pipeline.faults.relay_quantities import FAULTS, PLACES, RelayMeasurements, residual_factor
from pipeline.network.line_response import LineEnds
from pipeline.network.model import Network, Text
from pipeline.results.columns import Columns, frame, impedance, words
from pipeline.results.standards import element_labels
from pipeline.symmetrical import POSITIVE, ZERO, Real
from pipeline.workbook.tables import Table


@dataclass(frozen=True)
class Relays:
    """The relay at each line end, with its CT and VT ratios; blank where there is none."""

    name: Text
    ct: Real
    vt: Real

    @classmethod
    def at(cls, network: Network, ends: LineEnds, table: Table) -> "Relays":
        """Look up each line end on the Relays sheet."""
        found = {terminal: row for row, terminal in enumerate(zip(table["Line"], table["Bus"], strict=True))}
        terminals = zip(network.elements.name[ends.line], network.nodes.name[ends.near], strict=True)
        rows = [found.get(terminal, -1) for terminal in terminals]
        ratios = (np.append(table[column], np.nan)[rows] for column in ("CT ratio", "VT ratio"))
        return cls(np.append(table.names, "")[rows], *ratios)


def _keys(network: Network, ends: LineEnds, places: list[float]) -> Columns:
    """Make the key columns of a table with one row for each line end, fault and place."""
    count = len(FAULTS) * len(places)
    return {
        "line": network.elements.name[ends.line].repeat(count),
        "bus": network.nodes.name[ends.near].repeat(count),
        "fault": np.tile(np.array(FAULTS, object).repeat(len(places)), len(ends)),
        "position_pct": np.tile(np.round(100 * np.array(places), 9), len(ends) * len(FAULTS)),
    }


def line_faults(
    scenario: str, network: Network, ends: LineEnds, measured: RelayMeasurements, relays: Relays
) -> pd.DataFrame:
    """Make the table `line_faults`: each relay's currents and apparent impedance for faults along its line."""
    count = len(FAULTS) * len(PLACES)
    base_ka, base_ohm = (base[ends.near].repeat(count) for base in (network.base_ka, network.base_ohm))
    table = _keys(network, ends, [place.position for place in PLACES])
    table["far_end"] = np.tile(
        words(("closed", "open"), np.array([int(p.far_end_open) for p in PLACES])), 2 * len(ends)
    )
    for name, current in (("current", measured.largest), ("ground", measured.ground), ("i2", measured.negative)):
        table[f"{name}_ka"] = current.T.ravel() * base_ka
    apparent = measured.impedance.T.ravel()
    table |= impedance("", np.where(np.abs(apparent) < 1e-12, 0, apparent), "ohm", base_ohm)
    if not np.isnan(relays.ct).all():
        amperes, ohms = (1000 / relays.ct).repeat(count), (relays.ct / relays.vt).repeat(count)
        table |= {f"secondary_{name}_a": table[f"{name}_ka"] * amperes for name in ("current", "ground", "i2")}
        table |= {f"secondary_{name}": table[name] * ohms for name in ("r_ohm", "x_ohm")}
    return frame(scenario, table)


def line_terminals(scenario: str, network: Network, ends: LineEnds, infeeds: Real, relays: Relays) -> pd.DataFrame:
    """Make the table `line_terminals`: each line's impedances, k0 and source impedance ratios, from each end."""
    names, base, k0 = network.nodes.name, network.base_ohm[ends.near], residual_factor(ends)
    table: Columns = {"line": network.elements.name[ends.line], "bus": names[ends.near], "far_bus": names[ends.far]}
    for sequence in (POSITIVE, ZERO):
        z = ends.z[:, sequence, sequence] * base
        table |= impedance(str(sequence), z, "ohm")
        table |= {f"z{sequence}_ohm": np.abs(z), f"z{sequence}_deg": np.angle(z, deg=True)}
    table |= {"k0": np.abs(k0), "k0_deg": np.angle(k0, deg=True).round(9) + 0.0}
    for name, ratio in zip(("three_phase_sir", "slg_sir"), infeeds[:, :, SIR].T, strict=True):
        table[name] = np.where(ratio < 0, np.nan, ratio)
    table |= {"relay": relays.name, "ct_ratio": relays.ct, "vt_ratio": relays.vt}
    table |= {f"secondary_{name}": table[name] * relays.ct / relays.vt for name in ("z1_ohm", "z0_ohm")}
    return frame(scenario, table)


def line_infeeds(scenario: str, network: Network, ends: LineEnds, intact: Real, extremes: Extremes) -> pd.DataFrame:
    """Make the table `line_infeeds`: each line end's current with nothing out, and its extremes under outages."""
    labels, base_ka = element_labels(network), network.base_ka[ends.near, None, None]

    def ka(values: Real) -> Real:
        return (np.where(np.isinf(values), np.nan, values)[:, :, :SIR] * base_ka).ravel()

    table = _keys(network, ends, [place.position for place in ENDS]) | {"intact_ka": ka(intact)}
    for name, extreme in (("max", extremes.highest), ("min", extremes.lowest), ("min_fed", extremes.lowest_flowing)):
        table |= {f"{name}_ka": ka(extreme.current), f"{name}_outage": labels[extreme.element[:, :, :SIR]].ravel()}
    at_far_bus, highest = table["position_pct"] == 100, extremes.highest
    ratio, outage = highest.current[:, :, SIR].repeat(len(ENDS)), highest.element[:, :, SIR].repeat(len(ENDS))
    table["max_sir"] = np.where(at_far_bus & (ratio >= 0), ratio, np.nan)
    table["max_sir_outage"] = np.where(at_far_bus, labels[outage], "")
    return frame(scenario, table)
