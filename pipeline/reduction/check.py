"""Compares a reduced workbook's fault currents with the full network's."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.faults.prefault import FaultZone
from pipeline.faults.sweep import worst
from pipeline.faults.thevenin import reduce_zones
from pipeline.reduction.networks import StageNetworks
from pipeline.standards.methods import ScenarioModel
from pipeline.studies.scenario import SolvedScenario
from pipeline.symmetrical import Real
from pipeline.workbook.notation.fault_types import SHORTS

KEYS = ["scenario", "network", "bus", "fault", "r_ohm"]
LEAST_KA = 1e-6  # a smaller current is judged as if it were this
TEST_PU = 0.1  # the fault resistance, on Base MVA


def _currents(zones: list[FaultZone], buses: Collection[str], ohms: Mapping[str, float]) -> Iterator[pd.DataFrame]:
    """Yield a table of currents at `buses` for each fault type, first bolted and then through `ohms`."""
    network = zones[0].system.network
    wanted = pd.Index(network.nodes.name).isin(list(buses))
    zones = [replace(zone, buses=zone.buses[wanted[zone.buses]]) for zone in zones if wanted[zone.buses].any()]
    if not zones:
        return
    thevenin, _ = reduce_zones(zones)
    names, base_ka = network.nodes.name[thevenin.bus], network.base_ka[thevenin.bus]
    for resistance in (np.zeros(len(names)), np.array([ohms[name] for name in names])):
        for fault in SHORTS:
            ka = (
                worst(thevenin, fault, np.asarray(resistance / network.base_ohm[thevenin.bus], complex)).largest
                * base_ka
            )
            yield pd.DataFrame({"bus": names, "fault": fault, "r_ohm": resistance, "ka": ka})


def fault_currents(solved: Mapping[str, StageNetworks], ohms: Mapping[str, float]) -> pd.DataFrame:
    """Solve the four faults at each bus of `ohms`, bolted and through that resistance.

    The resistance tests the angle of the bus's impedance.
    """
    parts = [
        part.assign(scenario=name, network=stage or "study")
        for name, each in solved.items()
        for stage, zones in each.zones.items()
        for part in _currents(zones, ohms, ohms)
    ]
    return pd.concat(parts, ignore_index=True)


def differences(full: pd.DataFrame, reduced: pd.DataFrame) -> pd.DataFrame:
    """Pair the two tables of `fault_currents`, and give each difference in per cent.

    A current that only one of the two has, or that has a limit in only one, is infinitely far off.
    """
    both = full.merge(reduced, "outer", KEYS, suffixes=("_full", "_reduced"), indicator=True)
    was, now = both["ka_full"].to_numpy(), both["ka_reduced"].to_numpy()
    percent = 100 * (now - was) / np.maximum(was, LEAST_KA)
    alike = np.isnan(was) & np.isnan(now) & (both["_merge"] == "both")
    percent = np.where(alike, 0, np.nan_to_num(percent, nan=np.inf, posinf=np.inf))
    return both[KEYS].assign(full_ka=was, reduced_ka=now, difference_pct=percent)


def _stresses(model: ScenarioModel, buses: list[str]) -> tuple[Real, Real]:
    """Return the peak and the breaking currents at these buses, by fault type and bus."""
    solved = SolvedScenario(model)
    stresses = (solved.ansi if model.method == "ANSI" else solved.iec_maximum).stresses
    at = model.apparatus.context.buses.get_indexer(pd.Index(buses, dtype=object))
    return stresses.peak_ka[:, at], stresses.breaking_ka[:, at]


def standard_differences(full: ScenarioModel, reduced: ScenarioModel) -> dict[str, tuple[float, float]]:
    """Return the least and the greatest difference, in per cent, of the ANSI or IEC peak and breaking currents."""
    buses, found = list(reduced.apparatus.context.buses), {}
    for name, was, now in zip(("peak", "breaking"), _stresses(full, buses), _stresses(reduced, buses), strict=True):
        percent = (100 * (now - was) / np.maximum(was, LEAST_KA))[np.isfinite(was + now)]
        found[name] = float(percent.min(initial=0)), float(percent.max(initial=0))
    return found
