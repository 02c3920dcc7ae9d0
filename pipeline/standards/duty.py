"""Each device's duty against its ratings.

The rules are those of IEEE C37.010 and C37.13, or of IEC 60909-0; docs/standards.md says what each was checked against.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pipeline.equipment.apparatus import Apparatus
from pipeline.equipment.context import blank_as
from pipeline.network.model import NONE
from pipeline.standards import ansi_factors
from pipeline.standards.device_paths import (
    BEFORE_OPENING,
    CLOSED,
    OPENED,
    PATH_NAMES,
    PATHS,
    WHOLE_BUS,
    element_phases,
    largest_currents,
)
from pipeline.standards.devices import ratings, switched_elements
from pipeline.standards.stresses import Bolted, Instant, Stresses
from pipeline.symmetrical import SQRT3, Index, Mask, Real
from pipeline.workbook.notation.fault_types import SHORTS
from pipeline.workbook.sheets.devices import BREAKERS

NOT_EVALUATED = "not evaluated"
TRACE = 1e-4  # a scenario or outage that changes a current by a smaller share is not named for it
UNSETTLED = "The voltage-dependent inverters do not converge in a fault that it carries."
# What may keep a check from a whole verdict, as the column `caveat` has it, and the note that says so.
NO_RATING, NO_LIMIT, NO_SOURCE, NOT_CONVERGED = "no rating", "no limit", "no source", "not converged"
CAVEAT_NOTES = {
    NO_RATING: "No rating given.",
    NO_LIMIT: "The bus is on an infinite source.",
    NO_SOURCE: "No source reaches the bus.",
    NOT_CONVERGED: UNSETTLED,
}


@dataclass(frozen=True)
class Check:
    """One row of the duty table."""

    scenario: str
    device: str
    bus: str
    kind: str
    check: str
    fault: str = ""
    current_ka: float = np.nan
    x_r: float = np.nan
    factor: float = np.nan
    duty_ka: float = np.nan
    rating_ka: float = np.nan
    percent: float = np.nan
    verdict: str = NOT_EVALUATED
    note: str = ""
    path: str = ""
    same_in: str = ""
    caveat: str = ""


def _verdict(percent: float, marginal: float) -> str:
    if np.isnan(percent):
        return NOT_EVALUATED
    return "fail" if percent > 100 + 1e-9 else "marginal" if percent >= marginal else "pass"


def _interrupting(
    device: Mapping[str, Any], kv: float, iec: bool, at: Mapping[str, Real]
) -> tuple[Real, Real, Real, float]:
    """The symmetrical current, its X/R, the factor on it, and the capability."""
    kind, rating, test = device["Kind"], device["Interrupting"], device["Test X/R"]
    if kind not in BREAKERS:
        test = ansi_factors.low_voltage_test_x_over_r(kind, rating) if np.isnan(test) else test
        factor = ansi_factors.low_voltage(kind, at["initial_x_r"], test)
        return at["initial"], at["initial_x_r"], np.ones_like(factor) if iec else factor, rating
    if device["K factor"] > 1 and device["Rated kV"] > kv:
        rating *= min(device["Rated kV"] / kv, device["K factor"])
    test = ansi_factors.BREAKER_TEST_X_OVER_R if np.isnan(test) else test
    factor = ansi_factors.interrupting(at["breaking_x_r"], device["Contact parting"], test)
    return at["breaking"], at["breaking_x_r"], np.ones_like(factor) if iec else factor, rating


def _total_rms(peak_factor: Real) -> Real:
    """The first half cycle's total rms over symmetrical, with the dc offset that gives the method's peak."""
    return np.sqrt(1 + 2 * (peak_factor / np.sqrt(2) - 1) ** 2)


def _duties(device: Mapping[str, Any], kv: float, iec: bool, at: Mapping[str, Real]) -> Iterator[tuple]:
    kind = device["Kind"]
    rated = {name for name in ("Interrupting", "Peak", "Momentary", "Asymmetrical") if not np.isnan(device[name])}
    if "Interrupting" in rated or (kind != "busbar" and "Asymmetrical" not in rated):
        yield "interrupting", *_interrupting(device, kv, iec, at)
    for name in ("Asymmetrical", "Momentary"):
        if name in rated:
            yield name.lower(), at["initial"], at["initial_x_r"], _total_rms(at["peak_factor"]), device[name]
    if "Peak" in rated or (kind in (*BREAKERS, "busbar") and "Momentary" not in rated):
        yield "peak", at["initial"], at["initial_x_r"], at["peak_factor"], device["Peak"]
    if kind in (*BREAKERS, "busbar", "LV power breaker") or not np.isnan(device["Short time"]):
        yield "short time", at["initial"], at["initial_x_r"], at["thermal_factor"], device["Short time"]


def _path_x_r(instant: Instant, buses: Index, elements: Index, ka: Real) -> Real:
    """By fault type, path and device, as `ka` is. A closed path never has a lower X/R than its bus."""
    x_r = np.repeat(instant.x_r[:, None, buses], PATHS, axis=1)
    x_r[:, CLOSED] = np.fmax(x_r[:, CLOSED], instant.path_x_r(buses, elements))
    x_r[:, OPENED] = x_r[:, BEFORE_OPENING]
    # Most devices are on radial feeders, where opening the other breakers changes nothing or leaves no current.
    changed = ((ka[:, OPENED] > 0) & ~np.isclose(ka[:, OPENED], ka[:, BEFORE_OPENING], rtol=1e-9, atol=0)).any(axis=0)
    if instant.opened_x_r:
        x_r[:, OPENED] = blank_as(instant.opened_x_r(buses, elements, np.asarray(changed)), x_r[:, OPENED])
    return x_r


def _at_devices(apparatus: Apparatus, stresses: Stresses) -> tuple[dict[str, Real], Mask, Mask]:
    """The stresses by fault type, path and device; by path and device, where they are the whole bus fault's; and the
    devices with a path that is blank because inverters do not converge.
    """
    bus = apparatus.context.bus(apparatus.tables["Devices"])
    element = switched_elements(apparatus, stresses.initial.bolted.zones[0].system.network)
    switching = np.flatnonzero(element != NONE)
    undivided, unsettled = np.ones((PATHS, len(bus)), bool), np.zeros(len(bus), bool)

    def whole(by_bus: Real) -> Real:
        return np.repeat(by_bus[:, None, bus], PATHS, axis=1)

    def along_paths(instant: Instant) -> tuple[Real, Real]:
        """A path keeps the whole bus's current where ties leave its own undefined."""
        ka, x_r, at = whole(instant.bolted.ka), whole(instant.x_r), (bus[switching], element[switching])
        own = largest_currents(instant.bolted.zones, *at) * instant.bolted.base_ka[at[0]]
        undivided[:, switching] = np.isnan(own[0])
        # Where the fault draws nothing, what a path still carries is load, and no duty.
        ka[..., switching] = np.where(ka[..., switching] != 0, blank_as(own, ka[..., switching]), 0)
        unsettled[np.isinf(ka).any(axis=(0, 1)) | instant.bolted.unsettled[:, bus].any(axis=0)] = True
        ka[np.isinf(ka)] = np.nan
        x_r[..., switching] = _path_x_r(instant, *at, ka[..., switching])
        return ka, x_r

    initial, initial_x_r = along_paths(stresses.initial)
    total = whole(stresses.initial.bolted.ka)
    per_total = 1 / np.where(total > 0, total, np.inf)
    if stresses.breaking is stresses.initial:
        # The decay is not known path by path, so none is credited to a part of the current.
        most = whole(stresses.breaking_ka) * np.maximum(1, initial * per_total)
        breaking, breaking_x_r = np.minimum(initial, most), initial_x_r
    else:
        breaking, breaking_x_r = along_paths(stresses.breaking)
    peak, thermal = whole(stresses.peak_ka) * per_total, whole(stresses.thermal_ka) * per_total
    peak[..., switching] = stresses.peak_factor(initial_x_r[..., switching])
    thermal[..., switching] = stresses.thermal_factor(initial_x_r[..., switching])
    at_devices = {
        "initial": initial,
        "initial_x_r": initial_x_r,
        "breaking": breaking,
        "breaking_x_r": breaking_x_r,
        "peak_factor": peak,
        "thermal_factor": thermal,
    }
    return at_devices, undivided, unsettled


def _on_one_phase(apparatus: Apparatus, bolted: Bolted) -> Mask:
    """The devices that can only ever break one phase to ground, on a grounded system above 1 kV."""
    network, context = bolted.zones[0].base.network, apparatus.context
    bus = context.bus(apparatus.tables["Devices"])
    if not network.phased:
        return np.zeros(len(bus), bool)
    count = element_phases(bolted.zones[0], bus, switched_elements(apparatus, network)).sum(axis=1)
    return (count == 1) & bolted.thevenin.grounded[bus] & (context.kv[bus] > 1)


def checks(
    apparatus: Apparatus, stresses: Stresses, rated: Sequence[Mapping[str, Any]] | None = None
) -> Iterator[Check]:
    """One scenario's checks, each with the fault type and path that govern. `rated` is `ratings(plant)`, if at hand."""
    context = apparatus.context
    kv = context.kv[context.bus(apparatus.tables["Devices"])]
    at_devices, undivided, unsettled = _at_devices(apparatus, stresses)
    to_neutral = _on_one_phase(apparatus, stresses.initial.bolted)
    for row, device in enumerate(ratings(apparatus) if rated is None else rated):
        about = (apparatus.scenario, device["Name"], device["Bus"], device["Kind"])
        at = {name: values[..., row].ravel() for name, values in at_devices.items()}
        for check, current, x_r, factor, rating in _duties(device, kv[row], context.iec, at):
            duty = np.where(current == 0, 0, current * factor)
            blank = np.isnan(duty).any()
            # The faults that do converge can fail a device, but never pass it.
            if blank and not (unsettled[row] and (duty > rating * (1 + 1e-9)).any()):
                caveat = NOT_CONVERGED if unsettled[row] else NO_LIMIT
                yield Check(*about, check, rating_ka=rating, note=CAVEAT_NOTES[caveat], caveat=caveat)
            elif not duty.any():
                yield Check(*about, check, duty_ka=0, rating_ka=rating, note=CAVEAT_NOTES[NO_SOURCE], caveat=NO_SOURCE)
            else:
                # Rounded, so that equal duties go to the first fault type and path, and not to the noise.
                worst = int(np.nanargmax(np.round(duty / np.nanmax(duty), 9)))
                percent = 100 * duty[worst] / rating
                numbers = (current[worst], x_r[worst], factor[worst], duty[worst], rating, percent)
                fault, path = divmod(worst, PATHS)
                verdict = _verdict(percent, context.settings["Marginal duty"])
                yield Check(
                    *about,
                    check,
                    SHORTS[fault],
                    *numbers,
                    verdict,
                    "No rating given." if np.isnan(rating) else f"{UNSETTLED} Its duty may be higher." * bool(blank),
                    WHOLE_BUS if undivided[path, row] else PATH_NAMES[path],
                    caveat=NO_RATING if np.isnan(rating) else NOT_CONVERGED if blank else "",
                )
        rated_kv = device["Rated kV"]
        across, on = kv[row], f"on a {kv[row]:g} kV bus"
        if to_neutral[row]:
            across, on = kv[row] / SQRT3, f"on one phase, at {kv[row] / SQRT3:.3g} kV to neutral"
        percent = 100 * across / rated_kv
        note = "No rating given." if np.isnan(rated_kv) else f"Rated {rated_kv:g} kV {on}."
        yield Check(
            *about,
            "voltage",
            percent=percent,
            verdict=_verdict(percent, np.inf),
            note=note,
            caveat=NO_RATING if np.isnan(rated_kv) else "",
        )


def governing(every: list[Check]) -> list[Check]:
    """For each device and check, the scenario with the highest duty. One with no limit outranks all but a fail."""

    def rank(check: Check) -> tuple[bool, float]:
        return check.verdict == "fail", np.inf if np.isnan(check.duty_ka) else check.duty_ka

    worst: dict[tuple[str, str], Check] = {}
    for check in every:
        held = worst.setdefault((check.device, check.check), check)
        if rank(check) > (rank(held)[0], rank(held)[1] * (1 + 1e-9)):
            worst[check.device, check.check] = check
    first: dict[tuple[str, str], str] = {}
    for check in every:
        held = worst[check.device, check.check]
        alike = (check.fault, check.path, check.verdict) == (held.fault, held.path, held.verdict)
        if check is held or (alike and check.duty_ka >= held.duty_ka * (1 - TRACE)):
            first.setdefault((check.device, check.check), "" if check is held else check.scenario)
    return [replace(check, same_in=first[key]) if first[key] else check for key, check in worst.items()]
