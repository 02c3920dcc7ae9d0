"""One case's currents and voltages, from its tables, by the network's terminals and buses."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.network.model import NONE, Network
from pipeline.report.wording import Row, phasor, records
from pipeline.symmetrical import POSITIVE, Complex, Index, to_phases, unit

_NIL = 1e-4  # of the fault's current


def phase_currents(table: pd.DataFrame) -> Complex:
    sizes, angles = (table[[f"i{phase}_{part}" for phase in "abc"]].to_numpy(float) for part in ("ka", "deg"))
    return sizes * np.exp(1j * np.radians(angles))


def port_current(port: Row) -> Complex:
    return np.array([phasor(port, f"i{phase}", "pu") for phase in "abc"]) * port["base_ka"]


class Flows:
    """The currents and voltages that a fault-flow diagram draws.

    Currents are in kA by phase, from the bus into the element. `known` marks the buses that the tables cover.
    """

    def __init__(self, network: Network, tables: Mapping[str, pd.DataFrame]) -> None:
        self.network, self.ports, terminals = network, records(tables["case_ports"]), network.terminals
        self.names = pd.Index(network.nodes.name[: network.bus_count])
        buses = self.names.get_indexer(tables["case_voltages"]["bus"])
        self.known = np.isin(np.arange(network.bus_count), buses)
        self.voltage = np.full((network.bus_count, 3), np.nan)
        self.voltage[buses] = tables["case_voltages"][["va_pu", "vb_pu", "vc_pu"]].to_numpy(float)
        order = np.argsort(terminals.element, kind="stable")
        self.current = np.full((len(terminals), 3), np.nan, complex)
        self.current[order[self.known[terminals.bus[order]]]] = phase_currents(tables["case_currents"])
        self.base_ka = network.base_ka
        self.size = np.abs(self.current).max(axis=1) / self.base_ka[terminals.bus]  # pu
        shorts = [port for port in self.ports if not port["fault"].startswith("OPEN")]
        self.first = (shorts or self.ports)[0]
        self.fault_pu = float(np.abs(self.reference).max()) / self.first["base_ka"]
        self.least = max(_NIL * self.fault_pu, 1e-12)

    def bus_of(self, port: Row) -> int:
        return int(self.names.get_indexer([port["bus"]])[0])

    def line_of(self, port: Row) -> int:
        if math.isnan(port["position_pct"]):
            return NONE
        return int(self.network.element_ids("Lines", [port["location"]])[0])

    def at(self, bus: int) -> Index:
        return np.flatnonzero(self.network.terminals.bus == bus)

    def of(self, element: int) -> Index:
        return np.flatnonzero(self.network.terminals.element == element)

    @cached_property
    def reference(self) -> Complex:
        return port_current(self.first)

    def _power(self, current: Complex, bus: int) -> complex:
        """Return a current's power at the no-load voltages, whose angle is the same on both sides of a transformer."""
        network, voltage = self.network, np.zeros(3, complex)
        voltage[POSITIVE] = unit(network.nodes.no_load[[bus]])[0]
        return complex(np.vdot(current, to_phases(network.phasing.no_load[bus] if network.phasing else voltage)))

    def runs_forward(self, current: Complex, bus: int, phase: int | None) -> bool:
        """Whether a current is within 90° of the fault's, in `phase` or, beyond a transformer, in all phases."""
        if phase is not None:
            own, fault = current[phase], self.reference[phase]
        elif abs(own := self._power(current, bus)) > self.least * self.base_ka[bus]:
            fault = self._power(self.reference, self.bus_of(self.first))
        else:
            own, fault = current.sum(), self.reference.sum()
        return bool((own * np.conj(fault)).real >= 0)
