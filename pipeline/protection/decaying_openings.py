"""Many faults at once, with their devices opening one after another while the generators' current decays."""

import numpy as np

from pipeline.protection.case import FaultType
from pipeline.protection.fault_currents import Faults
from pipeline.protection.openings import DeviceOpenings
from pipeline.symmetrical import Complex, Index, Mask


class DecayingOpenings:
    """Does what `DeviceOpenings` does, with each fault in the network of its own `step` of the decay."""

    def __init__(self, faults: Faults, kind: FaultType, fault: Index, terminal: Index, step: Index) -> None:
        """`step` is by fault. The caller moves it on, in place, as time passes."""
        self._faults, self._kind, self._fault, self._terminal, self._step = faults, kind, fault, terminal, step
        self._by_step: dict[int, DeviceOpenings] = {}
        self._opened: list[Index] = []

    def _in_step(self, step: int) -> DeviceOpenings:
        if step not in self._by_step:
            faults = Faults(self._faults.range.decay_steps[step], self._faults.location, self._faults.cases)
            self._by_step[step] = DeviceOpenings(faults, self._kind, self._fault, self._terminal)
            for watched in self._opened:
                self._by_step[step].open(watched)
        return self._by_step[step]

    def open(self, watched: Index) -> None:
        """Open at most one of each fault's terminals, by their places in `terminal`."""
        self._opened.append(watched)
        for openings in self._by_step.values():
            openings.open(watched)

    def solve(self, among: Mask) -> tuple[Complex, Complex, Complex]:
        """Return the sequence currents in pu: into each fault, the same without inverters, and into each terminal."""
        into, alone, through = (np.zeros((rows, 3), complex) for rows in (len(among), len(among), len(self._fault)))
        for step in np.unique(self._step[among]).tolist():
            parts = self._in_step(step).solve(among & (self._step == step))
            into, alone, through = into + parts[0], alone + parts[1], through + parts[2]
        return into, alone, through
