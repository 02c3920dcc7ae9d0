"""Solves one type of fault at every bus in turn, from the buses' Thevenin equivalents.

The closed forms are the sequence-network connections of Glover, Sarma and Overbye, Power System Analysis and Design,
chapter 9. Where phases are missing, or a fault is on others than the usual ones, see by_phase.py.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from pipeline.faults.by_phase import PHASE_CHOICES
from pipeline.faults.conditions import conditions
from pipeline.faults.thevenin import Infeeds, Thevenin
from pipeline.faults.voltage_dependent import InverterSupport
from pipeline.symmetrical import (
    NEGATIVE,
    POSITIVE,
    ZERO,
    Complex,
    Index,
    Mask,
    Real,
    phases_of,
    times,
    to_phases,
    to_sequences,
)
from pipeline.workbook.notation.fault_types import USUAL_PHASES


@dataclass(frozen=True)
class Sweep:
    """One type of fault solved at each bus, by bus and sequence, in pu.

    Currents and voltages are NaN where the current has no limit, or is `unsettled`.
    """

    fault: str
    thevenin: Thevenin
    source: Complex  # the voltage that drives the fault
    current: Complex  # into the fault
    loop: Complex  # the impedance that sets the positive-sequence current; NaN where none flows
    flows: Mask
    choice: Index | None = None  # the faulted phases, as a place in PHASE_CHOICES; None for the usual ones
    zf: Complex | None = None  # given with `choice`
    support: InverterSupport | None = None  # of voltage-dependent inverters; it is part of `source`

    @cached_property
    def unsettled(self) -> Mask:
        """Where voltage-dependent inverters do not converge."""
        return np.isnan(self.support.voltage[:, POSITIVE]) if self.support else np.zeros(len(self.flows), bool)

    @cached_property
    def possible(self) -> Mask:
        """Whether each bus has the phases for this fault. Nothing flows where it does not."""
        if self.thevenin.phases is None or self.choice is None:
            return np.ones(len(self.flows), bool)
        needed = np.array([[phase in phases for phase in "ABC"] for phases in PHASE_CHOICES[self.fault]])
        return np.asarray((self.thevenin.phases | ~needed[self.choice]).all(axis=1))

    @cached_property
    def voltage(self) -> Complex:
        """The sequence voltages at each bus during its own fault."""
        if self.choice is not None and self.zf is not None:
            source, current = to_phases(self.source), to_phases(self.current)
            choices = PHASE_CHOICES[self.fault]
            every = [self.thevenin.by_phase.voltage(self.fault, each, source, self.zf, current) for each in choices]
            return to_sequences(np.array(every)[self.choice, np.arange(len(source))])
        voltage = self.source - times(self.thevenin.z, self.current)
        # With no path to ground, the fault itself decides where the neutral lies.
        floating = np.flatnonzero(~self.thevenin.grounded)
        if self.fault == "3PH":
            voltage[floating, ZERO] *= 0
        elif self.fault != "LL":
            voltage[floating, ZERO] -= to_phases(voltage[floating])[:, "ABC".index(USUAL_PHASES[self.fault][0])]
        return voltage

    @cached_property
    def largest(self) -> Real:
        """The largest of the three phase currents into each fault."""
        a, b, c = map(np.abs, phases_of(*self.current.T))
        return np.maximum(np.maximum(a, b), c)

    def contributions(self, infeeds: Infeeds) -> Complex:
        """Return the current from each terminal into its faulted bus. The sweep must be of every bus."""
        current = times(infeeds.share, self.current[infeeds.bus]) + infeeds.prefault
        if self.support:
            current += self.support.at_terminals(infeeds.terminal, infeeds.bus)
        return (
            current + infeeds.inverter_part * self.flows[infeeds.bus, None] if infeeds.inverter_part.any() else current
        )


def loop_impedance(fault: str, z0: Complex, z1: Complex, z2: Complex, grounded: Mask, zf: Complex | float) -> Complex:
    """Return the impedance of the sequence networks as this fault connects them, which sets I1."""
    if fault == "3PH":
        return z1 + zf
    if fault == "LL":
        return z1 + z2 + zf
    ground = z0 + 3 * zf
    if fault == "SLG":
        return np.where(grounded, z1 + z2 + ground, np.inf)
    both = z2 + ground
    return z1 + z2 * np.where(grounded, ground / np.where(both == 0, 1, both), 1)


def closed_form(thevenin: Thevenin, fault: str, zf: Complex, source: Complex, loop: Complex) -> Complex:
    """Return the fault currents, where the sequences are uncoupled and the prefault is balanced."""
    z = np.diagonal(thevenin.z, axis1=1, axis2=2)
    current = np.zeros_like(source)
    positive = current[:, POSITIVE] = source[:, POSITIVE] / loop
    if fault == "SLG":
        current[:, ZERO] = current[:, NEGATIVE] = positive
    elif fault == "LL":
        current[:, NEGATIVE] = -positive
    elif fault == "DLG":
        both = z[:, NEGATIVE] + z[:, ZERO] + 3 * zf
        current[:, ZERO] = -positive * z[:, NEGATIVE] * thevenin.grounded / np.where(both == 0, 1, both)
        current[:, NEGATIVE] = -positive - current[:, ZERO]
    return current


def general(thevenin: Thevenin, fault: str, zf: Complex, source: Complex, solvable: Mask) -> Complex:
    """Return the fault currents from the fault's phase conditions. A fourth unknown lifts an ungrounded neutral."""
    on_voltage, on_current = conditions(fault, USUAL_PHASES[fault], zf)
    matrix, known = np.zeros((len(thevenin), 4, 4), complex), np.zeros((len(thevenin), 4), complex)
    matrix[:, :3, :3] = on_current - on_voltage @ thevenin.z
    matrix[:, :3, 3] = on_voltage[:, :, ZERO]
    lifted = ~thevenin.grounded & (fault != "LL")
    matrix[:, 3, ZERO], matrix[:, 3, 3] = lifted, ~lifted
    known[:, :3] = -times(on_voltage, source)
    matrix[~solvable] = np.eye(4)
    try:
        solved = np.linalg.solve(matrix, known[:, :, None])
    except np.linalg.LinAlgError:  # Z0 = 0 leaves a three-phase fault's I0 undecided
        solved = np.linalg.pinv(matrix) @ known[:, :, None]
    return solved[:, :3, 0].astype(np.complex128)


def _supported(
    thevenin: Thevenin, fault: str, source: Complex, currents: Callable[[Complex], Complex], wanted: Mask
) -> tuple[InverterSupport, Complex, Complex]:
    """Solve the voltage-dependent inverters, and return their part, the driving voltage and the fault current.

    The last two are NaN where the inverters do not converge.
    """
    support = InverterSupport.settle(fault, thevenin.coupling, thevenin.bus, source, currents, wanted)
    source = source + support.voltage
    return (
        support,
        source,
        np.where(np.isnan(source).any(axis=1, keepdims=True), np.nan, currents(np.nan_to_num(source))),
    )


def _on_phases(thevenin: Thevenin, fault: str, zf: Complex, with_inverters: bool, phases: str) -> Sweep:
    """Solve the fault on these phases of every bus, in the phase domain."""
    source = thevenin.voltage
    added = thevenin.inverter_part if with_inverters and thevenin.has_inverters else 0
    current, loop, flows, _ = thevenin.by_phase.fault(fault, phases, to_phases(source + added), zf)
    choice = np.full(len(thevenin), PHASE_CHOICES[fault].index(phases))
    source, current, support = source + added * flows[:, None], to_sequences(current), None
    if with_inverters and thevenin.has_followers:

        def currents(source: Complex) -> Complex:
            return np.nan_to_num(to_sequences(thevenin.by_phase.fault(fault, phases, to_phases(source), zf).current))

        unlimited = np.isnan(current).any(axis=1)
        support, source, current = _supported(thevenin, fault, source, currents, flows & ~unlimited)
        current[unlimited] = np.nan
    return Sweep(fault, thevenin, source, current, loop, flows, choice, zf, support)


def _picked(sweeps: list[Sweep], picks: Index) -> Sweep:
    """Combine several sweeps, taking each bus from the one that `picks` names."""
    if not picks.any():
        return sweeps[0]
    arrays = [each.name for each in fields(Sweep) if isinstance(getattr(sweeps[0], each.name), np.ndarray)]
    at = picks, np.arange(len(picks))
    picked: dict[str, Any] = {name: np.array([getattr(each, name) for each in sweeps])[at] for name in arrays}
    supports = [each.support for each in sweeps if each.support]
    return replace(sweeps[0], **picked, support=InverterSupport.picked(supports, picks) if supports else None)


def every_phase(thevenin: Thevenin, fault: str, zf: Complex | complex = 0, with_inverters: bool = True) -> list[Sweep]:
    """Solve the fault on each of its PHASE_CHOICES. Where the phases are alike, the usual one stands for all."""
    if thevenin.balanced or (thevenin.phases is None and fault == "3PH"):
        return [sweep(thevenin, fault, zf, with_inverters)] * len(PHASE_CHOICES[fault])
    return [sweep(thevenin, fault, zf, with_inverters, phases) for phases in PHASE_CHOICES[fault]]


def first_possible(sweeps: list[Sweep]) -> Sweep:
    """Combine the sweeps of `every_phase`, taking each bus on the first phases that it has."""
    return _picked(sweeps, np.argmax([each.possible for each in sweeps], axis=0))


def worst_of(sweeps: list[Sweep]) -> Sweep:
    """Combine the sweeps of `every_phase`, taking each bus on the phases that draw the most; of equals, the first."""
    if sweeps[0] is sweeps[-1]:
        return sweeps[0]
    size = np.array([np.where(each.possible, np.nan_to_num(each.largest, nan=np.inf), -1) for each in sweeps])
    return _picked(sweeps, np.argmax(size >= size.max(axis=0) * (1 - 1e-9), axis=0))


def worst(thevenin: Thevenin, fault: str, zf: Complex | complex = 0, with_inverters: bool = True) -> Sweep:
    """Solve the fault at every bus, on whichever phases draw the most."""
    return worst_of(every_phase(thevenin, fault, zf, with_inverters))


def sweep(
    thevenin: Thevenin, fault: str, zf: Complex | complex = 0, with_inverters: bool = True, phases: str = ""
) -> Sweep:
    """Solve one type of fault at every bus.

    `zf` is the fault impedance in pu. Blank `phases` are the usual ones, or the first that the bus has.
    """
    zf = np.broadcast_to(np.asarray(zf, complex), len(thevenin))
    if phases:
        return _on_phases(thevenin, fault, zf, with_inverters, phases)
    if thevenin.phases is not None:
        return first_possible(every_phase(thevenin, fault, zf, with_inverters))
    loop = loop_impedance(
        fault, thevenin.own(ZERO), thevenin.own(POSITIVE), thevenin.own(NEGATIVE), thevenin.grounded, zf
    )
    flows, unlimited = thevenin.live & np.isfinite(loop), thevenin.live & (loop == 0)
    limited = flows & ~unlimited
    source = thevenin.voltage
    if with_inverters and thevenin.has_inverters:
        source = source + thevenin.inverter_part * flows[:, None]
    support = None
    if with_inverters and thevenin.has_followers:
        currents = partial(general, thevenin, fault, zf, solvable=limited)
        support, source, current = _supported(thevenin, fault, source, currents, limited)
    elif thevenin.balanced:
        current = closed_form(thevenin, fault, zf, source, np.where(limited, loop, np.inf))
    else:
        current = general(thevenin, fault, zf, source, limited)
    current[~flows] = 0
    current[unlimited] = np.nan
    return Sweep(fault, thevenin, source, current, np.where(limited, loop, np.nan), flows, support=support)


def x_over_r(z: Complex) -> Real:
    """Return the X/R of impedances; inf where there is no resistance beyond rounding."""
    lossless = np.abs(z.real) < 1e-10 * np.abs(z.imag)
    return np.where(lossless, np.copysign(np.inf, z.imag), z.imag / np.where(lossless | (z == 0), np.nan, z.real))
