"""Say which case of the operating range a result is for, in figures and words that a scenario can reproduce."""

from typing import Any

import numpy as np

from pipeline.network.model import NONE, Text
from pipeline.protection import row_groups
from pipeline.protection.case import BETWEEN, MAXIMUM, MINIMUM
from pipeline.protection.cases import STEPS, Axis, Cases
from pipeline.protection.operating_range import OperatingRange
from pipeline.protection.range_networks import RangeNetworks
from pipeline.symmetrical import POSITIVE, SQRT3, Index, Mask

_MAX_SOURCES_NAMED = 3


def _supply(networks: RangeNetworks, share: float) -> str:
    """Name the supply level. Between its ends, give each source's fault level as it would be typed."""
    if share in (0, 1):
        return "minimum supply" if share else "maximum supply"
    sources, context = networks.sources(share), networks.context
    table, varies = sources.table, np.flatnonzero((networks.strong.sources.z != networks.weak.sources.z).any(axis=1))
    if context.iec or not 0 < len(varies) <= _MAX_SOURCES_NAMED:
        return f"supply {100 * (1 - share):.6g} % of the way from minimum to maximum"
    named = []
    for row in varies.tolist():
        z, base_ka = sources.z[row], context.base_mva / (SQRT3 * context.kv[sources.bus[row]])
        figures = [f"Isc3 {base_ka / abs(z[POSITIVE]):.6g} kA" if z[POSITIVE] else "Isc3 infinite"]
        if table.given("X/R min")[row] and z[POSITIVE].real:
            figures.append(f"X/R {z[POSITIVE].imag / z[POSITIVE].real:.4g}")
        if (table.given("Isc1") | table.given("Isc1 min"))[row] and z.sum():
            figures.append(f"Isc1 {3 * base_ka / abs(z.sum()):.6g} kA")
        named.append(f"{table.names[row]} at {' and '.join(figures)}")
    return ", ".join(named)


def _impedance(networks: RangeNetworks, share: float) -> str:
    """Name the transformers' impedance at this share of the way up their tolerance."""
    tolerances = networks.tolerances()
    if len(tolerances) == 1:
        return f"transformer Z {100 * tolerances[0] * (2 * share - 1):+.5g} %".replace("-", "−")
    where = {0: "at the bottom of", 1: "at the top of"}.get(share, f"{100 * share:.5g} % of the way up")  # type: ignore[call-overload]
    return f"transformer Z {where} its tolerance"


def _temperature(share: float) -> str:
    if share in (0, 1):
        return "conductors hot" if share else "conductors as entered"
    return f"conductors {100 * share:.5g} % of the way to End temperature"


def _words(operating_range: OperatingRange, shares: list[float], ohms: float) -> str:
    """Describe one case in words: its outage, each axis that varies, and any fault resistance."""
    networks, parts = operating_range.networks, [f"{operating_range.outage} out"] if operating_range.outage else []
    phrases = {
        Axis.SUPPLY: lambda share: _supply(networks, share),
        Axis.MOTORS: lambda share: "motors off" if share else "motors on",
        Axis.INVERTERS: lambda share: "inverters off" if share else "inverters on",
        Axis.IMPEDANCE: lambda share: _impedance(networks, share),
        Axis.TEMPERATURE: _temperature,
        Axis.PREFAULT: lambda share: f"prefault {networks.prefault(share):.6g} pu",
    }
    parts += [phrase(shares[axis]) for axis, phrase in phrases.items() if axis in operating_range.axes]
    if ohms > 0:
        parts.append(f"fault R {ohms:.6g} Ω")
    return "; ".join(parts)


def case_columns(
    operating_range: OperatingRange, cases: Cases, bus: Index, to_ground: Mask | bool = False
) -> dict[str, Any]:
    """Return the result columns that describe each case.

    Only a line-to-ground fault, marked `to_ground`, has a resistance.
    """
    networks, axes, count = operating_range.networks, operating_range.axes, len(cases)
    shares = np.column_stack([cases.share(axis) for axis in Axis])
    most_ohms = networks.fault_resistance[bus].real * networks.context.base_ohm(bus) * to_ground
    ohms = np.round(most_ohms * shares[:, Axis.FAULT_R], 9)
    example, number = row_groups.distinct(cases.corner, cases.axis, cases.step, np.unique(ohms, return_inverse=True)[1])
    words = np.array([_words(operating_range, shares[row].tolist(), ohms[row]) for row in example], object)

    counts = np.tile(np.isin(np.arange(len(Axis)), axes), (count, 1))
    counts[:, Axis.FAULT_R] = most_ohms > 0
    at_ends = [((shares == end) | ~counts).all(axis=1) for end in (0, 1)]

    def where_it_varies(axis: Axis, values: Any) -> Any:
        return np.where(counts[:, axis], np.round(values, 7), np.nan)

    def state(group: Axis) -> Text:
        return np.where(counts[:, group], np.where(cases.running(group), "on", "off"), "").astype(object)

    highest, lowest = networks.prefault(0), networks.prefault(1)
    return {
        "level": np.select(at_ends, [MAXIMUM, MINIMUM], BETWEEN).astype(object),
        "case": words[number],
        "outage": np.full(count, operating_range.outage, object),
        "supply_pct": where_it_varies(Axis.SUPPLY, 100 * (1 - shares[:, Axis.SUPPLY])),
        "motors": state(Axis.MOTORS),
        "inverters": state(Axis.INVERTERS),
        "impedance_pct": where_it_varies(Axis.IMPEDANCE, 100 * shares[:, Axis.IMPEDANCE]),
        "temperature_pct": where_it_varies(Axis.TEMPERATURE, 100 * shares[:, Axis.TEMPERATURE]),
        "prefault_pu": where_it_varies(Axis.PREFAULT, highest + shares[:, Axis.PREFAULT] * (lowest - highest)),
        "fault_r_ohm": where_it_varies(Axis.FAULT_R, ohms),
    }


def fault_columns(operating_range: OperatingRange, location: Index, cases: Cases, variant: Index) -> dict[str, Any]:
    """Return `case_columns`, with the type and the location of each fault. `variant` indexes the fault types."""
    placed = operating_range.strongest
    locations, kinds = placed.locations.take(location), placed.fault_types
    rows, end = np.arange(len(location)), (cases.position == STEPS).astype(np.intp)
    line = np.append(placed.apparatus.lines.table.names, "")[locations.line]
    percent = np.where(locations.line == NONE, np.nan, np.round(100 * cases.position / STEPS, 4))
    name, bus = locations.name[rows, end], locations.bus[rows, end]
    for row in np.flatnonzero(cases.position % STEPS).tolist():
        name[row] = f"{percent[row]:g} % along {line[row]}"
    to_ground = np.array([kind.fault == "SLG" for kind in kinds])[variant]
    return case_columns(operating_range, cases, bus, to_ground) | {
        "function": np.array([kind.function for kind in kinds], object)[variant],
        "fault": np.array([kind.name for kind in kinds], object)[variant],
        "location": name,
        "bus": placed.network.nodes.name[bus],
        "line": line,
        "fault_location": location,  # for the program's own use
        "position_pct": percent,
    }
