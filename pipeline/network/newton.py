"""Solves the power-flow equations V conj(Y V) = S by Newton-Raphson in polar form (Tinney and Hart, 1967).

Each is divided by abs V. Otherwise V = 0 would solve it at any bus with no load, and the iteration can be drawn there.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pipeline.symmetrical import Complex, Index, Mask, Real, unit

TOLERANCE = 1e-9  # pu of power
MAX_STEPS = 40  # with one set of generators at their limits
MAX_ROUNDS = 30  # of such sets
# The limits are looked at from this mismatch down; the last digits would be lost on a set that is going to change.
_NEARLY = 1e-4
# A step that cuts the mismatch to this fraction shows that the Jacobian's factors are good for another.
_STILL_GOOD = 0.1
_HALVINGS = 8
_HEADWAY = 0.999  # a step with new factors that gains less has come to the nearest point
_OPTIONS = {"relax": 1, "panel_size": 1, "options": {"SymmetricMode": True}}


@dataclass(frozen=True)
class Schedule:
    """The power and voltage that each bus is to have, in pu."""

    power: Complex  # into the network, but for the Q that holds the voltage and all that a swing bus adds
    held: Real  # the voltage to hold; NaN for none
    q_min: Real  # of the Q that holds it
    q_max: Real
    swing: Mask
    angle: Real  # radians, held at a swing bus


@dataclass(frozen=True)
class Outcome:
    """The result of an iteration. Where `solved` is False, `voltage` is no solution and only serves to start from."""

    solved: bool
    voltage: Complex
    mismatch: Complex  # the scheduled power that the network does not take
    limit: Index  # 1 at Q max, -1 at Q min, else 0
    steps: int


class _Equations:
    """The power-flow equations of one admittance matrix, and their Jacobian.

    Each bus keeps both its unknowns, held or not, so the Jacobian's pattern and its ordering are found once.
    """

    def __init__(self, admittance: sparse.csr_array) -> None:
        size = admittance.shape[0]
        self.y = admittance
        entries = admittance.tocoo()
        apart = entries.row != entries.col
        every = np.arange(size)
        self.row, self.column = np.append(every, entries.row[apart]), np.append(every, entries.col[apart])
        self.value = np.append(admittance.diagonal(), entries.data[apart])
        # Rounding alone leaves this much at the end of a very short line.
        self.tolerance = TOLERANCE + 2e-14 * np.bincount(self.row, np.abs(self.value), size)
        self.size = size

    def power(self, voltage: Complex) -> Complex:
        return voltage * (self.y @ voltage).conj()

    def excess(self, mismatch: Complex, voltage: Complex) -> float:
        """Measure by how much the mismatches exceed their tolerances.

        Only the excess counts, so that rounding at one bus cannot hide progress at another.
        """
        return float(np.linalg.norm(np.maximum(np.abs(mismatch / voltage) - self.tolerance, 0)))

    def start(self, schedule: Schedule, no_load: Complex) -> Real:
        """Find starting angles by a DC power flow. Its factors also give the order in which to eliminate the buses."""
        size, swing, row, column = self.size, schedule.swing, self.row[self.size :], self.column[self.size :]
        link = self.value[size:] * no_load[column] * no_load[row].conj()
        weight = np.copysign(np.abs(link), link.imag)
        diagonal = np.where(swing, 1, np.bincount(row, weight, size) + 1e-9)
        values = np.append(diagonal, -weight * ~swing[row])
        try:
            factor = sparse.linalg.splu(
                sparse.csc_array((values, (self.row, self.column)), (size, size)), "MMD_AT_PLUS_A", 0.01, **_OPTIONS
            )
        except RuntimeError:  # series capacitors can cancel
            self._arrange(np.arange(size))
            return np.where(swing, schedule.angle, np.angle(no_load))
        self._arrange(factor.perm_c)
        power = (schedule.power - self.power(no_load)).real
        offset = np.angle(np.exp(1j * schedule.angle) * no_load.conj())
        return np.angle(no_load) + factor.solve(np.where(swing, offset, power))

    def levelled(self, schedule: Schedule, direction: Complex) -> Complex:
        """Find starting voltages from the held ones, with the loads taken as currents.

        Beside a short line or a tap, a start of 1 pu would be a mismatch of hundreds.
        """
        size, held, place = self.size, ~np.isnan(schedule.held), self.place[: self.size] // 2
        values = np.where(held[self.row], self.row == self.column, self.value)
        matrix = sparse.csc_array((values, (place[self.row], place[self.column])), (size, size))
        known = np.empty(size, complex)
        known[place] = np.where(held, schedule.held, schedule.power.conj()) * direction
        try:
            voltage = sparse.linalg.splu(matrix, "NATURAL", 1e-3, **_OPTIONS).solve(known)[place]
        except RuntimeError:
            return direction
        return np.clip(np.abs(voltage), 0.5, 1.5) * unit(voltage)

    def _arrange(self, place: Index) -> None:
        """Lay out the Jacobian's pattern, with the buses in the order of elimination `place`."""
        self.place = np.concatenate([2 * place, 2 * place + 1])  # the angles, then the magnitudes
        row, column = 2 * place[self.row], 2 * place[self.column]
        rows, columns = np.concatenate([row, row + 1] * 2), np.concatenate([column] * 2 + [column + 1] * 2)
        self.pattern = sparse.csc_array((np.arange(1, len(rows) + 1), (rows, columns)), (2 * self.size,) * 2)

    def factored_jacobian(
        self, voltage: Complex, mismatch: Complex, swing: Mask, holding: Mask
    ) -> "sparse.linalg.SuperLU":
        """Factor the Jacobian of P and Q by the angle and by the relative change in magnitude."""
        size, row = self.size, self.row
        terms, power = voltage[row] * (self.value * voltage[self.column]).conj(), self.power(voltage)
        by_angle, by_size = -1j * terms, terms
        by_angle[:size] += 1j * power
        by_size[:size] += power + mismatch
        p, q, turns, moves = ~swing[row], ~holding[row], ~swing[self.column], ~holding[self.column]
        parts = (
            by_angle.real * (p & turns),
            by_angle.imag * (q & turns),
            by_size.real * (p & moves),
            by_size.imag * (q & moves),
        )
        parts[0][:size] += swing
        parts[3][:size] += holding
        pattern = self.pattern
        matrix = sparse.csc_array(
            (np.concatenate(parts)[pattern.data - 1], pattern.indices.copy(), pattern.indptr.copy()), pattern.shape
        )
        matrix.eliminate_zeros()
        return sparse.linalg.splu(matrix, "NATURAL", 1e-3, **_OPTIONS)

    def step(self, factor: "sparse.linalg.SuperLU", mismatch: Complex) -> Complex:
        """Return the Newton step: each voltage's relative change in magnitude, plus j times its change in angle."""
        known = np.empty(2 * self.size)
        known[self.place] = np.append(mismatch.real, mismatch.imag)
        change = factor.solve(known)[self.place]
        return change[self.size :] + 1j * change[: self.size]


def _iterate(equations: _Equations, schedule: Schedule, voltage: Complex, limit: Index) -> Outcome:
    """Take Newton steps until solved, until the generators at their limits should change, or until no step helps."""
    holding = schedule.swing | (~np.isnan(schedule.held) & (limit == 0))
    wanted = schedule.power + 1j * np.select([limit > 0, limit < 0], [schedule.q_max, schedule.q_min], 0)
    voltage = np.where(holding, schedule.held * unit(voltage), voltage)

    def mismatch_at(voltage: Complex) -> Complex:
        left = wanted - equations.power(voltage)
        return left.real * ~schedule.swing + 1j * left.imag * ~holding

    mismatch, factor, steps = mismatch_at(voltage), None, 0
    while steps < MAX_STEPS:
        excess = equations.excess(mismatch, voltage)
        if excess < _NEARLY:
            changed = _limits(schedule, voltage, equations.power(voltage), limit)
            if (changed != limit).any() or not excess:
                return Outcome(True, voltage, mismatch, changed, steps)
        fresh = factor is None
        try:
            factor = factor or equations.factored_jacobian(voltage, mismatch, schedule.swing, holding)
        except RuntimeError:  # singular, as at the very limit of what the network can carry
            break
        change = equations.step(factor, mismatch)
        change /= max(1, 2 * np.abs(change.real).max(), np.abs(change.imag).max() / 2)
        for halvings in range(_HALVINGS if fresh else 1):
            part = change / 2**halvings
            trial = voltage * (1 + part.real) * np.exp(1j * part.imag)
            left = mismatch_at(trial)
            if (after := equations.excess(left, trial)) < excess:
                voltage, mismatch, steps = trial, left, steps + 1
                break
        if fresh and not after < _HEADWAY * excess:
            break
        if not after < _STILL_GOOD * excess:
            factor = None
    return Outcome(False, voltage, mismatch, limit, steps)


def _limits(schedule: Schedule, voltage: Complex, power: Complex, limit: Index) -> Index:
    """Return which buses should now be at a limit of Q: 1 at Q max, -1 at Q min, else 0.

    A bus stops holding its voltage at a limit of Q, and takes it up again once the voltage has crossed over.
    """
    q, above = (power - schedule.power).imag, np.abs(voltage) - schedule.held
    free = ~schedule.swing & ~np.isnan(schedule.held) & (limit == 0)
    reached = (q > schedule.q_max + 10 * TOLERANCE).astype(np.intp) - (q < schedule.q_min - 10 * TOLERANCE)
    released = (limit * above > 10 * TOLERANCE) & (schedule.q_min < schedule.q_max)
    return np.where(free, reached, np.where(released, 0, limit))


def solve(admittance: sparse.csr_array, schedule: Schedule, no_load: Complex) -> Outcome:
    """Solve the power flow within the limits of Q, from a second starting point if the first fails.

    `no_load` is the direction of each voltage with no current flowing. Every island needs a swing bus.
    """
    equations = _Equations(admittance)
    turned = np.exp(1j * equations.start(schedule, no_load))
    fixed = ~schedule.swing & ~np.isnan(schedule.held) & (schedule.q_min == schedule.q_max)
    outcomes = []
    for voltage in (equations.levelled(schedule, turned), np.where(schedule.swing, turned, no_load)):
        limit, steps = fixed.astype(np.intp), 0
        for _ in range(MAX_ROUNDS):
            outcome = _iterate(equations, schedule, voltage, limit)
            steps += outcome.steps
            if not outcome.solved:
                break
            if (outcome.limit == limit).all():
                return Outcome(True, outcome.voltage, outcome.mismatch, limit, steps)
            voltage, limit, earlier = outcome.voltage, outcome.limit, limit
        else:  # some generators go in and out of their limits for ever
            outcome = Outcome(
                False, voltage, 1j * (limit != earlier) * _q_shortfall(equations, schedule, voltage), limit, steps
            )
        outcomes.append(outcome)
    return min(outcomes, key=lambda outcome: float(np.linalg.norm(outcome.mismatch)))


def _q_shortfall(equations: _Equations, schedule: Schedule, voltage: Complex) -> Real:
    """Return the Q that each bus lacks to hold its voltage."""
    held = np.where(np.isnan(schedule.held), voltage, schedule.held * unit(voltage))
    q = (equations.power(held) - schedule.power).imag
    return np.clip(q, schedule.q_min, schedule.q_max) - q
