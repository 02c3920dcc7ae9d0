"""Automatic disconnection (IEC 60364-4-41): the current at which a device is sure to clear an earth fault in time."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.protection.curves import LATEST
from pipeline.protection.operating_range import OperatingRange
from pipeline.protection.scheme import Scheme
from pipeline.protection.verdicts import FAIL
from pipeline.standards.iec_corrections import voltage_factor
from pipeline.symmetrical import SQRT3, Index, Real

_AMPS_SEARCHED, _HALVINGS = (1e-3, 1e7), 50


def with_disconnecting_pickups(scheme: Scheme) -> Scheme:
    """Return the scheme with each element's pickup raised to Ia, the least current that it clears in the time allowed.

    That is infinite for an element that is never quick enough. A device with no Disconnection time is unchanged.
    """
    elements, allowed = scheme.elements, scheme.devices["Disconnection time"]
    timed = np.flatnonzero(~np.isnan(allowed[elements.device]))
    left = (allowed - scheme.opening)[elements.device[timed]] * (1 + 1e-9)
    low, high = (np.full(len(timed), amps) for amps in _AMPS_SEARCHED)
    for _ in range(_HALVINGS):
        middle = np.sqrt(low * high)
        in_time = scheme.element_times(timed, middle, LATEST) <= left
        low, high = np.where(in_time, low, middle), np.where(in_time, middle, high)
    pickup = elements.pickup.copy()
    pickup[timed, LATEST] = np.where(high < _AMPS_SEARCHED[1], high, np.inf)
    return replace(scheme, elements=replace(elements, pickup=pickup))


def _volts_to_earth(operating_range: OperatingRange, bus: Index) -> Real:
    """Return the lowest voltage that drives an earth fault at each bus: c min times U0 under IEC."""
    apparatus, kv = operating_range.strongest.apparatus, operating_range.strongest.network.nodes.kv[bus]
    lowest = np.nan_to_num(operating_range.networks.prefault(1), nan=1)
    factor = voltage_factor(apparatus, kv, minimum=True) if apparatus.context.iec else lowest
    return 1000 * factor * kv / SQRT3


def with_loop_impedances(operating_range: OperatingRange, rows: pd.DataFrame) -> pd.DataFrame:
    """Complete the rows of reach that were judged by Ia with the time allowed, and with Zs and its limit.

    The impedances are given for a fault at the device's own voltage, on a low-voltage three-phase system.
    """
    placed = operating_range.strongest
    device, kv = placed.scheme.find(rows["device"].to_numpy()), placed.network.nodes.kv
    bus, own_bus = placed.locations.bus[rows["fault_location"], 0], placed.ends.bus[placed.terminal[device]]
    has_loop = (kv[bus] == kv[own_bus]) & (kv[bus] <= 1) & ~_on_a_service(operating_range, bus)
    volts = np.where(has_loop, _volts_to_earth(operating_range, bus), np.nan)
    too_slow = (rows["verdict"] == FAIL) & (rows["note"] == "")
    return rows.assign(
        disconnection_s=placed.scheme.devices["Disconnection time"][device],
        loop_ohm=volts / (1000 * rows["current_ka"]),
        max_loop_ohm=volts / (1000 * rows["pickup_ka"]),
        note=rows["note"].mask(too_slow, "It is not sure to clear the earth fault within its disconnection time."),
    )


def _on_a_service(operating_range: OperatingRange, bus: Index) -> np.ndarray:
    """Mark the buses with two phases, such as a 120/240 V service, whose voltage to earth may not be kV / √3."""
    return np.asarray(operating_range.strongest.network.bus_phases[bus].sum(axis=1) == 2)
