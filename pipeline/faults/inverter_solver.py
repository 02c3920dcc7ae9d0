"""Solves for the currents at which voltage-dependent inverters and the network agree, for many faults at once.

The network is linear, so the inverters see V = left + Z I, where `left` is what a fault leaves with none of them
feeding. Z is the unfaulted matrix among them plus each fault's own term of low rank. I = law(V) is iterated with
Anderson's acceleration (Walker and Ni, 2011), and nothing is factored again.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.faults.inverter_control import InverterControl
from pipeline.symmetrical import Complex, Mask

MAX_ITERATIONS = 200
# An inverter that a fault leaves less V1 than this, in pu, may have none to follow.
LITTLE_VOLTAGE = 0.2
_NO_VOLTAGE = 1e-6
# From this many inverters on, the iteration is in single precision, which halves its time.
SINGLE_PRECISION_FROM = 100
# By precision: how nearly each inverter must obey its law, as a part of its limit.
_TOLERANCE = {np.dtype(np.complex128): 1e-10, np.dtype(np.complex64): 2e-5}
_MEMORY = 5  # earlier steps that each new one is fitted to


@dataclass(frozen=True)
class NetworkDuringFaults:
    """The network as the inverters see it during each fault. Their V1 come first, and then their V2."""

    left: Complex
    to_fault: Complex  # port x inverter: what an inverter's current adds to what the fault draws
    from_fault: Complex  # port x inverter: the voltage that this makes at an inverter


def _in_step(voltage: Complex, left: Complex) -> Mask:
    """Mark the voltages that are within 90° of those that the network alone would leave."""
    return (voltage * left.conj()).real >= 0


class InverterSolver:
    """Iterates the inverters' control law against the network until they agree."""

    def __init__(self, law: InverterControl, among: Complex) -> None:
        """`among` is the unfaulted Z, per unit of each inverter's limit."""
        count = self.count = len(law)
        self.dtype = np.dtype(np.complex64 if count >= SINGLE_PRECISION_FROM else np.complex128)
        self.law = law.in_precision(self.dtype)
        # The unknown is the Norton current I + Y V, with Y near the law's own slope. That keeps a weak grid, where
        # a change in I comes back several times as large, from throwing the iteration about.
        shunt = -1j * np.append(law.k1 / 2, law.k2)
        self.coupled = bool(among[:count, count:].any() or among[count:, :count].any())
        self.spans = [slice(0, 2 * count)] if self.coupled else [slice(0, count), slice(count, 2 * count)]
        transposes = [(among[span, span].T, shunt[span]) for span in self.spans]
        self.norton = [np.linalg.solve(np.eye(len(z)) + z * y, z).astype(self.dtype) for z, y in transposes]
        self.shunt = shunt.astype(self.dtype)

    def _respond(self, faulted: NetworkDuringFaults, norton: Complex) -> tuple[Complex, Complex]:
        """Return the inverters' currents and voltages for these Norton currents."""
        width = norton.shape[1]
        voltage = np.empty_like(norton)
        for span, matrix in zip(self.spans, self.norton, strict=True):
            if span.start < width:
                np.matmul(norton[:, span], matrix, out=voltage[:, span])
        current = norton - self.shunt[:width] * voltage
        voltage += faulted.left
        voltage += ((faulted.to_fault @ current[:, :, None]).transpose(0, 2, 1) @ faulted.from_fault)[:, 0]
        return current, voltage

    def settle(self, faulted: NetworkDuringFaults) -> tuple[Complex, Mask]:
        """Return each fault's currents by sequence and inverter, and which inverters kept their prefault angle.

        The currents are NaN where the iteration does not converge.
        """
        count, faults = self.count, len(faulted.left)
        balanced = not self.coupled and np.abs(faulted.left[:, count:]).max(initial=0) < 1e-12
        width = count if balanced else 2 * count
        faulted = NetworkDuringFaults(*(part[..., :width].astype(self.dtype) for part in vars(faulted).values()))
        settled, kept = np.full((faults, 2 * count), np.nan, complex), np.zeros((faults, count), bool)
        size = np.abs(faulted.left[:, :count])
        keeps, may_slip = size < _NO_VOLTAGE, size < LITTLE_VOLTAGE
        rows, going = np.arange(faults), np.ones(faults, bool)
        norton, steps = np.zeros_like(faulted.left), _Anderson(faulted.left)
        for _ in range(MAX_ITERATIONS):
            current, voltage = self._respond(faulted, norton)
            if may_slip.any():
                # With no angle at which it could stay in step, an inverter's own current turns its voltage on and on.
                at = np.nonzero(may_slip & ~keeps)
                slips = ~_in_step(voltage[at], faulted.left[at])
                keeps[at[0][slips], at[1][slips]] = True
                steps.forget(at[0][slips])
            wanted = self.law.currents(voltage.reshape(len(rows), -1, count), keeps).reshape(len(rows), -1)
            residual = wanted - current
            error = np.abs(residual.view(size.dtype)).max(axis=1)
            done = going & (error < _TOLERANCE[self.dtype])
            going &= ~done
            # More than 90° from the network's own voltage lies a second solution, at which no control would stay.
            done[done] = (keeps[done] | _in_step(voltage[done, :count], faulted.left[done, :count])).all(axis=1)
            settled[rows[done], :width], settled[rows[done], width:] = wanted[done], 0
            kept[rows[done]] = keeps[done]
            if not going.any():
                break
            norton = steps.next(norton, residual)
            if going.mean() < 0.7:
                faulted = NetworkDuringFaults(*(part[going] for part in vars(faulted).values()))
                steps.keep(going)
                rows, norton, keeps, may_slip = rows[going], norton[going], keeps[going], may_slip[going]
                going = going[going]
        return settled.reshape(faults, 2, count), kept


class _Anderson:
    """Anderson's acceleration of a fixed-point iteration. The law is not analytic, so the fit is in real numbers."""

    def __init__(self, like: Complex) -> None:
        faults, self.real = len(like), like.real.dtype
        self.residuals, self.images = np.zeros((2, faults, _MEMORY, 2 * like.shape[1]), self.real)
        self.gram = np.zeros((faults, _MEMORY, _MEMORY))
        self.last_residual, self.last_image = np.zeros((2, faults, 2 * like.shape[1]), self.real)
        self.known = np.zeros(faults, np.intp)  # steps since the fit last began
        self.best = np.full(faults, np.inf)
        self.step = 0

    def keep(self, rows: Mask) -> None:
        vars(self).update({name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)})

    def forget(self, rows: np.ndarray) -> None:
        self.known[rows], self.best[rows] = 0, np.inf

    def next(self, unknown: Complex, residual: Complex) -> Complex:
        """Return the next estimate, fitted to the last few steps."""
        flat, slot = residual.view(self.real), self.step % _MEMORY
        size = np.einsum("nd,nd->n", flat, flat)
        self.forget(size > 4 * self.best)  # across a corner of the law the earlier steps mislead
        self.best = np.minimum(self.best, size)
        image = unknown.view(self.real) + flat
        np.subtract(flat, self.last_residual, out=self.residuals[:, slot])
        np.subtract(image, self.last_image, out=self.images[:, slot])
        self.gram[:, slot] = self.gram[:, :, slot] = (self.residuals @ self.residuals[:, slot, :, None])[:, :, 0]
        usable = (slot - np.arange(_MEMORY)) % _MEMORY < self.known[:, None]
        gram = self.gram * (usable[:, :, None] & usable[:, None, :])
        gram += np.eye(_MEMORY) * (1e-5 * gram + ~usable[:, :, None] + 1e-30)
        weights = np.linalg.solve(gram, (self.residuals @ flat[:, :, None]) * usable[:, :, None]).astype(self.real)
        self.last_residual, self.last_image = flat, image
        self.known += 1
        self.step += 1
        return (image - (weights.transpose(0, 2, 1) @ self.images)[:, 0]).view(unknown.dtype)
