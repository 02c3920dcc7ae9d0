"""The currents and voltages as a fault-flow diagram writes them."""

import numpy as np

from pipeline.report.diagrams.flow_symbols import CURRENT_COLOUR
from pipeline.report.diagrams.labels import Label, plain
from pipeline.report.drawing import GREY
from pipeline.report.flows import Flows
from pipeline.report.wording import BLANK, fixed, polar_fixed
from pipeline.symmetrical import Complex


def _largest(current: Complex) -> int:
    sizes = np.nan_to_num(np.abs(current))
    return int(np.argmax(sizes >= sizes.max() * (1 - 1e-6)))


class FlowLabels:
    """Buses with no transformer between them show the same phases, so that the currents at each add up."""

    def __init__(self, flows: Flows, buses: list[int], elements: list[int]) -> None:
        self.flows, network, self.side = flows, flows.network, {bus: bus for bus in buses}
        for element in elements:
            ends = network.terminals.bus[flows.of(element)].tolist()
            if not network.elements.kind[element].startswith("transformer"):
                joined = {self.side[bus] for bus in ends}
                self.side |= {bus: min(joined) for bus, side in self.side.items() if side in joined}
        self.phases: dict[int, list[int]] = {}
        for side in set(self.side.values()):
            own = np.concatenate([flows.at(bus) for bus in buses if self.side[bus] == side])
            self.phases[side] = [_largest(np.nan_to_num(np.abs(flows.current[own])).max(axis=0, initial=0))]
        self.faulted = self.side[flows.bus_of(flows.first)]
        self.phases[self.faulted] = [_largest(flows.reference)]
        if flows.first["fault"] == "DLG":
            self.phases[self.faulted] = sorted("ABC".index(phase) for phase in flows.first["phases"])

    def flows_in(self, current: Complex, bus: int) -> bool:
        """Whether there is a current to point an arrow by."""
        return bool(np.abs(current).max() > self.flows.least * self.flows.base_ka[bus])

    def _shown(self, current: Complex, bus: int) -> list[int]:
        """With the largest as well, where the usual ones would hide most of the current."""
        usual, sizes = self.phases[self.side[bus]], np.abs(current)
        return usual if sizes[usual].max() > 0.25 * sizes.max() else [*usual, _largest(current)]

    def forward(self, current: Complex, bus: int) -> bool:
        phase = self.phases[self.faulted][0]
        by_phase = self.side[bus] == self.faulted and abs(current[phase]) > 1e-6 * np.abs(current).max()
        return self.flows.runs_forward(current, bus, phase if by_phase else None)

    def current(self, current: Complex, bus: int, where: str = "", colour: str = CURRENT_COLOUR) -> Label:
        """`current` is in the arrow's direction."""
        if np.isnan(current).any():
            return plain(f"{where} split undefined".strip() * bool(self.flows.known[bus]), colour=GREY)
        if not self.flows_in(current, bus):
            return plain(f"{where} 0".strip(), colour=colour)
        largest = np.abs(current).max()
        decimals = 2 if largest >= 10 else 3 if largest >= 0.1 else 4 if largest >= 0.001 else 6
        values = {f"I{'abc'[phase]}": current[phase] for phase in self._shown(current, bus)}
        if round(abs(current.sum()), decimals):
            values["3I0"] = current.sum()
        lines = (f"{where} {name} {polar_fixed(value, decimals, 0)}".strip() for name, value in values.items())
        return plain(*lines, colour=colour)

    def voltage(self, sizes: np.ndarray, present: np.ndarray, kv: float) -> Label:
        """A feeder's services are in volts, as a healthy leg of 120/240 V would read 0.87 pu."""
        if np.isnan(sizes).all():
            return Label()
        in_volts = self.flows.network.phased and kv <= 1
        scale, decimals, unit = (1000 * kv / np.sqrt(3), 0, "V") if in_volts else (1, 2, "pu")
        each = [fixed(size * scale, decimals) if has else BLANK for size, has in zip(sizes, present, strict=True)]
        return plain(f"{' / '.join(each[:1] if len(set(each)) == 1 else each)} {unit}")
