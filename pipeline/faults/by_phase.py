"""Solves a short circuit on any phases of every bus, from the buses' phase impedance matrices.

A fault is one to three loops. With T the phases that each loop's current J passes through, the phase currents are
T J, and (T' Z T + Zf) J = T' E. This is the method of Kersting, Distribution System Modeling and Analysis, with
the fault's own unknowns eliminated.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.symmetrical import Complex, Mask, Real, times
from pipeline.workbook.notation.fault_types import USUAL_PHASES

# The phases that each fault can be on, the usual ones first.
PHASE_CHOICES = {"3PH": ("ABC",), "SLG": ("A", "B", "C"), "LL": ("BC", "AB", "CA"), "DLG": ("BC", "AB", "CA")}
# Where the phases are alike, these make `loop` the impedance of the sequence networks as that fault connects them.
LOOP_SCALES = {"3PH": 1, "SLG": 3, "LL": 1, "DLG": 1.5}
_ROUNDING = 1e-12


class PhaseFault(NamedTuple):
    """One fault solved at each bus, in pu. Where the bus lacks the phases, nothing flows."""

    current: Complex  # by phase, into the fault; NaN where it has no limit
    loop: Complex  # at the angle of the power that the fault takes from its driving voltages; NaN where none flows
    flows: Mask
    possible: Mask


def _loops(fault: str, phases: str, zf: Complex) -> tuple[Real, Complex]:
    """Return the fault's matrix T from loop currents to phase currents, and its impedance matrix Zf by bus."""
    through = np.eye(3)[:, ["ABC".index(phase) for phase in phases]]
    if fault == "LL":
        through = through[:, :1] - through[:, 1:]
    count = through.shape[1]
    return through, zf[:, None, None] * (np.eye(count) if fault == "3PH" else np.ones((count, count)))


def _among_loops(matrices: Complex, through: Real) -> Complex:
    """Return T' M T for each bus. It is written out, because a product of many small matrices is slow."""
    count = through.shape[1]
    weights = np.kron(through, through)
    flat = matrices.reshape(-1, 9)
    columns = [sum(flat[:, entry] * column[entry] for entry in np.flatnonzero(column)) for column in weights.T]
    return np.stack(columns, axis=1).reshape(-1, count, count)


def _solve(matrices: Complex, known: Complex) -> Complex:
    """Solve for the loop currents. They are NaN where a voltage drives a loop of no impedance.

    A loop with neither voltage nor impedance carries nothing.
    """
    count = known.shape[1]
    size = np.abs(matrices).max(axis=(1, 2), initial=0)
    plain = size > _ROUNDING
    if count > 1:
        plain &= np.abs(np.linalg.det(matrices)) > 1e-6 * size**count
    solved = np.zeros_like(known)
    solved[plain] = np.linalg.solve(matrices[plain], known[plain, :, None])[:, :, 0]
    if not plain.all():
        left, strength, right = np.linalg.svd(matrices[~plain])
        holds = strength > np.maximum(_ROUNDING, 1e-14 * strength[:, :1])
        driving = times(left.conj().transpose(0, 2, 1), known[~plain])
        currents = times(right.conj().transpose(0, 2, 1), driving * holds / np.where(holds, strength, 1))
        solved[~plain] = np.where((np.abs(driving * ~holds) > 1e-6).any(axis=1, keepdims=True), np.nan, currents)
    return solved


@dataclass(frozen=True)
class ByPhase:
    """The buses' Thevenin impedances, phase by phase."""

    z: Complex
    floating: Complex  # the projector on the voltages that nothing ties down
    phases: Mask
    live: Mask

    def _allowed(self, buses: Mask, through: Real) -> Complex:
        """Return the projector on the loop currents that have a way back, and so draw on no floating voltage."""
        floating = self.floating[buses]
        allowed = np.tile(np.eye(through.shape[1], dtype=complex), (len(floating), 1, 1))
        floats = floating.any(axis=(1, 2))
        if floats.any():
            size, vectors = np.linalg.eigh(_among_loops(floating[floats], through))
            allowed[floats] = (vectors * (size < 1e-9)[:, None, :]) @ vectors.conj().transpose(0, 2, 1)
        return allowed

    def fault(self, fault: str, phases: str, source: Complex, zf: Complex) -> PhaseFault:
        """Solve one type of fault on these phases of every bus. `source` is the driving voltage by bus and phase."""
        possible = np.asarray(self.phases[:, ["ABC".index(phase) for phase in phases]].all(axis=1))
        buses = possible & self.live
        through, in_fault = _loops(fault, phases, zf[buses])
        allowed = self._allowed(buses, through)
        matrices = _among_loops(self.z[buses], through) + in_fault
        driving = times(allowed, np.einsum("np,pk->nk", source[buses], through))
        floats = self.floating[buses].any(axis=(1, 2))
        kept = allowed[floats] @ matrices[floats] @ allowed[floats]
        size = np.maximum(np.abs(kept).max(axis=(1, 2), keepdims=True, initial=0), 1e-6)
        matrices[floats] = kept + size * (np.eye(through.shape[1]) - allowed[floats])
        loops = _solve(matrices, driving)

        current, loop, flows = np.zeros_like(source), np.full(len(source), np.nan, complex), buses.copy()
        current[buses] = np.einsum("nk,pk->np", loops, through)
        squared, power = (np.abs(driving) ** 2).sum(axis=1), (driving.conj() * loops).sum(axis=1)
        flows[buses] = squared > _ROUNDING
        limited = (squared > _ROUNDING) & np.isfinite(power)
        loop[np.flatnonzero(buses)[limited]] = LOOP_SCALES[fault] * squared[limited] / power[limited]
        current[~flows] = 0
        return PhaseFault(current, loop, flows, possible)

    def voltage(self, fault: str, phases: str, source: Complex, zf: Complex, current: Complex) -> Complex:
        """Return the voltages during the fault, by bus and phase. The fault decides where a floating voltage lies."""
        drop = times(self.z, current)
        voltage = source - drop + times(self.floating, drop)  # along a floating voltage, z means nothing
        floats = self.floating.any(axis=(1, 2)) & ~np.isnan(current).any(axis=1)
        through, in_fault = _loops(fault, phases, zf[floats])
        loops = current[floats] @ np.linalg.pinv(through).T
        excess = voltage[floats] @ through - times(in_fault, loops)
        size, vectors = np.linalg.eigh(_among_loops(self.floating[floats], through))
        inverse = (vectors / np.where(size > 1e-9, size, np.inf)[:, None, :]) @ vectors.conj().transpose(0, 2, 1)
        voltage[floats] -= times(self.floating[floats] @ through @ inverse, excess)
        return voltage * self.phases


def first_choice(fault: str, there: Mask) -> str:
    """Return the usual phases of a fault or a break, or else the first that are `there`; blank if too few are."""
    choices = next(each for each in PHASE_CHOICES.values() if each[0] == USUAL_PHASES[fault])
    return next((each for each in choices if all(there["ABC".index(phase)] for phase in each)), "")
