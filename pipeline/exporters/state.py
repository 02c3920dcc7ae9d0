"""One scenario of a study as every exporter sees it: the corrected equipment and its state before the fault."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.context import Context
from pipeline.equipment.machines import Machines
from pipeline.faults.thevenin import Thevenin, reduce_zones
from pipeline.network.model import BY_PHASE, NONE, OPEN, Network
from pipeline.standards import ansi
from pipeline.standards.methods import ScenarioModel
from pipeline.symmetrical import SEQUENCES, Complex, Index, Mask
from pipeline.workbook.sheets.kinds import SECOND_KINDS
from pipeline.workbook.tables import Table


@dataclass(frozen=True)
class StudyState:
    """The network behind the table `bus_faults`: as entered, ANSI's first cycle, or IEC's maximum."""

    title: str
    model: ScenarioModel

    @cached_property
    def apparatus(self) -> PerUnitEquipment:
        """The equipment with the method's corrections."""
        if self.model.method == "IEC":
            return self.model.iec_maximum
        if self.model.method == "ANSI":
            return ansi.at_stage(self.model.apparatus, ansi.FIRST_CYCLE)
        return self.model.apparatus

    @property
    def context(self) -> Context:
        return self.model.apparatus.context

    @property
    def network(self) -> Network:
        return self.model.network

    @property
    def live(self) -> Mask:
        """By bus: whether a source or a generator reaches it."""
        return self.model.system.live[: self.network.bus_count]

    @cached_property
    def thevenin(self) -> Thevenin:
        return reduce_zones(self.model.zones)[0]

    @property
    def voltage(self) -> Complex:
        """The prefault voltages in pu, by bus and sequence."""
        return self.model.zones[0].state.voltage.reshape(3, -1).T[: self.network.bus_count]

    @cached_property
    def branch_impedance(self) -> Complex:
        """By element and sequence, in pu, for the elements that have one branch in each sequence."""
        return self._by_element(self.network.branches.z, OPEN)

    @cached_property
    def branch_ratio(self) -> Complex:
        """The complex ratios of those same branches, a phase shifter's angle included."""
        return self._by_element(self.network.branches.ratio, 1)

    @cached_property
    def internal_voltage(self) -> Complex:
        """The voltages behind those same branches in a linear prefault or after a load flow."""
        return self._by_element(self.network.emfs, 0)

    @cached_property
    def load_admittance(self) -> Complex:
        """Each load's sequence matrix in pu. After a load flow, it draws the load's power at the solved voltage."""
        loads = self.apparatus.loads
        admittance = loads.admittance.copy()
        if self.context.load_flow:
            z = self.branch_impedance[self.elements(loads.table)]
            admittance[:, SEQUENCES, SEQUENCES] = np.divide(1, z, out=np.zeros_like(z), where=np.isfinite(z))
        return admittance

    def elements(self, table: Table, kind: str = "") -> Index:
        """Return the network's element for each row of a sheet. A load's motors are found only by their `kind`."""
        elements = self.network.elements
        second_kinds = [word for each in SECOND_KINDS for word in each.elements]
        wanted = elements.kind == kind if kind else ~np.isin(elements.kind, second_kinds)
        ids = np.flatnonzero(wanted & (elements.sheet == table.sheet))
        found = dict(zip(elements.name[ids], ids, strict=True))
        return np.array([found.get(name, NONE) for name in table.names], np.intp)

    @property
    def machines(self) -> list[Machines]:
        """Everything that is a voltage behind a rated impedance: generators, motors and grid-forming inverters."""
        return [kind for kind in self.apparatus.kinds if isinstance(kind, Machines)]

    def _by_element(self, values: Complex, default: complex) -> Complex:
        branches = self.network.branches
        rows = branches.sequence != BY_PHASE
        gathered = np.full((len(self.network.elements), 3), default, complex)
        gathered[branches.element[rows], branches.sequence[rows]] = values[rows]
        return gathered
