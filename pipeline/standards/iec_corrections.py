"""IEC 60909's voltage factors and impedance corrections, and the networks that they make."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from pipeline.equipment import line_library, sources
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.machines import Machines
from pipeline.equipment.minimum import weakest
from pipeline.equipment.single_phase import SinglePhaseUnits
from pipeline.equipment.transformers import Transformers
from pipeline.faults.prefault import FaultZone
from pipeline.network import topology
from pipeline.network.model import NONE, Network
from pipeline.network.system import FactoredNetwork
from pipeline.standards.station_units import (
    StationUnit,
    buses_inside,
    log_stray_generators,
    station_units,
    step_up_rows,
    voltage_levels,
)
from pipeline.symmetrical import POSITIVE, SEQUENCES, Index, Mask, Real, scaled, voltage_size

AnyMachines = TypeVar("AnyMachines", bound=Machines)
END_TEMPERATURE = line_library.END_TEMPERATURE
POWER_FACTOR = 0.8


@dataclass(frozen=True)
class Factor:
    """One row of the table `iec_factors`: a voltage or correction factor, and the faults that it applies to."""

    kind: str
    element: str
    symbol: str
    value: float
    applies: str


def voltage_factor(apparatus: PerUnitEquipment, kv: Real, minimum: bool = False) -> Real:
    """Return the voltage factor c max, or c min, at these nominal voltages."""
    narrow = apparatus.context.settings["LV tolerance"] <= 6
    if minimum:
        return np.where(kv <= 1, 0.95 if narrow else 0.9, 1.0)
    return np.where(kv <= 1, 1.05 if narrow else 1.1, 1.1)


def _network_transformer_factors(apparatus: PerUnitEquipment, units: Transformers) -> Real:
    """Return KT by transformer and pair of windings, with the c of the pair's lower side."""
    kv = np.where(units.bus >= 0, apparatus.context.kv[units.bus], units.kv)
    lower = kv[:, [1]] if len(units.labels) == 2 else kv[:, [1, 2, 2]]
    return 0.95 * voltage_factor(apparatus, lower) / (1 + 0.6 * units.z1.imag)


def _single_phase_factors(apparatus: PerUnitEquipment, units: SinglePhaseUnits) -> Real:
    return 0.95 * voltage_factor(apparatus, apparatus.context.kv[units.bus[:, 1]]) / (1 + 0.6 * units.z.imag)


def _sine(apparatus: PerUnitEquipment, machines: Machines, where: Mask | bool = True) -> Real:
    """Return sin φ of each machine's rated power factor."""
    text = f"PF is blank; {POWER_FACTOR} is used in the correction factor."
    return np.sqrt(
        1 - apparatus.context.assume(machines.table, "PF", machines.table["PF"], POWER_FACTOR, text, where) ** 2
    )


def _times(machines: AnyMachines, factor: Real) -> AnyMachines:
    return replace(machines, z=scaled(machines.z, factor[:, None]))


class Corrections:
    """The impedance correction factors KT, KG, KS and KSO of one scenario, and the networks corrected by them.

    A power station unit is a generator with its step-up transformer. Its factors differ for faults inside and outside
    the unit, so the buses inside each unit are solved as a zone of their own.
    """

    def __init__(self, apparatus: PerUnitEquipment) -> None:
        self.apparatus = apparatus
        context, generators, motors, units = (
            apparatus.context,
            apparatus.generators,
            apparatus.motors,
            apparatus.transformers,
        )
        self.c = voltage_factor(apparatus, context.kv)
        self.kt = _network_transformer_factors(apparatus, units)[:, 0]
        self.kt_3w = _network_transformer_factors(apparatus, apparatus.transformers_3w)
        bare = self.c[motors.bus] / (1 + motors.z[:, POSITIVE].imag * _sine(apparatus, motors, ~motors.induction))
        self.motor_factor = np.where(motors.induction, 1, context.kv[motors.bus] / motors.kv * bare)

        x, sine = generators.z[:, POSITIVE].imag, _sine(apparatus, generators)
        raised = 1 + np.nan_to_num(generators.table["Voltage range"]) / 100
        tapped = 1 + np.nan_to_num(generators.table["Unit tap pT"]) / 100
        bare = self.c[generators.bus] / (1 + x * sine)
        self.generator_factor = context.kv[generators.bus] / (generators.kv * raised) * bare
        self.inside_factor = bare.copy()
        self.symbol = np.full(len(x), "KG", object)

        self.units = station_units(apparatus)
        self.unit = step_up_rows(apparatus, units)
        self.is_unit, self.is_unit_3w = np.zeros(len(self.kt), bool), np.zeros(len(self.kt_3w), bool)
        for unit in self.units:
            # Of three windings, a generator takes the ratio and the reactance of the pair from its own to HV.
            rows, step_up, row = unit.generators, unit.transformers, unit.row
            high, on_load = unit.buses[0], step_up.table["OLTC"][row]
            ratio = context.kv[high] / generators.kv[rows] * step_up.kv[row, unit.winding] / step_up.kv[row, 0]
            if on_load:
                factor = ratio**2 / (1 + np.abs(x[rows] - step_up.z1[row, unit.winding - 1].imag) * sine[rows])
            else:
                factor = ratio * tapped[rows] / raised[rows] / (1 + x[rows] * sine[rows])
                self.inside_factor[rows] /= raised[rows]
            self.generator_factor[rows] = self.c[high] * factor
            self.symbol[rows] = "KS" if on_load else "KSO"
            kt, is_unit = (self.kt, self.is_unit) if step_up is units else (self.kt_3w, self.is_unit_3w)
            kt[row], is_unit[row] = self._step_up_factor(unit), True

    def _step_up_factor(self, unit: StationUnit) -> float:
        """Generators that share a transformer give it the lowest of their factors, and so the highest current."""
        return float(self.generator_factor[unit.generators].min())

    def factors(self) -> list[Factor]:
        """List every voltage factor and correction factor, for the table `iec_factors`."""
        apparatus, found = self.apparatus, []
        for kv in np.unique(apparatus.context.kv)[::-1]:
            for symbol, case in (("c max", "maximum"), ("c min", "minimum")):
                value = float(voltage_factor(apparatus, kv, case == "minimum"))
                found.append(Factor("voltage level", f"{kv:g} kV", symbol, value, f"{case} currents"))
        unit_symbol = {(unit.transformers.kind, unit.row): self.symbol[unit.generators[0]] for unit in self.units}
        for row, name in enumerate(apparatus.generators.table.names):
            in_unit = self.symbol[row] != "KG"
            applies = "faults outside the unit" if in_unit else "all faults"
            found.append(Factor("generator", name, self.symbol[row], self.generator_factor[row], applies))
            if in_unit:
                symbol = f"KG,{self.symbol[row][1:]}"
                found.append(Factor("generator", name, symbol, self.inside_factor[row], "faults inside the unit"))
        for row in np.flatnonzero(~apparatus.motors.induction).tolist():
            found.append(Factor("motor", apparatus.motors.table.names[row], "KG", self.motor_factor[row], "all faults"))
        for group, kt in ((apparatus.transformers, self.kt[:, None]), (apparatus.transformers_3w, self.kt_3w)):
            for row, name in enumerate(group.table.names):
                symbol = unit_symbol.get((group.kind, row), "KT")
                applies = "maximum currents" if symbol == "KT" else "faults outside the unit; 1 inside"
                for pair, value in zip(group.pairs, kt[row], strict=True):
                    found.append(Factor(group.kind, name, f"{symbol} {pair}".strip(), value, applies))
        for units in filter(None, (apparatus.single_phase, apparatus.single_phase_rows)):
            values = zip(units.table.names, _single_phase_factors(apparatus, units), strict=True)
            found += [Factor("transformer 1PH", name, "KT", value, "maximum currents") for name, value in values]
        return found

    def corrected(self, minimum: bool) -> PerUnitEquipment:
        """Return the corrected equipment of the maximum or minimum case, for faults outside the station units."""
        apparatus, context = self.apparatus, self.apparatus.context
        kt = np.where(minimum & ~self.is_unit, 1, self.kt)[:, None]
        kt_3w = np.where(minimum & ~self.is_unit_3w[:, None], 1, self.kt_3w)
        c = voltage_factor(apparatus, context.kv[apparatus.sources.bus], minimum)
        apparatus = replace(
            apparatus,
            sources=(sources.read_minimum if minimum else sources.read)(apparatus.sources.table, context, c),
            generators=_times(apparatus.generators, self.generator_factor),
            motors=_times(apparatus.motors, self.motor_factor),
            transformers=_untapped(apparatus.transformers, kt),
            transformers_3w=_untapped(apparatus.transformers_3w, kt_3w),
        )
        if formers := apparatus.grid_formers:  # their current limit does not change with the factor c
            apparatus = replace(apparatus, grid_formers=_times(formers, voltage_factor(apparatus, formers.kv, minimum)))
        apparatus = apparatus.with_single_phase(
            lambda units: replace(units, tap=np.ones_like(units.tap)).times(
                1 if minimum else _single_phase_factors(self.apparatus, units)
            )
        )
        return _weakest(apparatus) if minimum else apparatus

    def _inside(self, network: Network, unit: StationUnit) -> dict[int, float]:
        """Return, by element, what turns the corrections for faults outside a unit into those for faults inside.

        Inside the unit, its transformer has no correction.
        """
        rows = unit.generators
        generators = network.element_ids("Generators", self.apparatus.generators.table.names[rows])
        factors = dict(zip(generators, self.inside_factor[rows] / self.generator_factor[rows], strict=True))
        return factors | {unit.element(network): 1 / self._step_up_factor(unit)}

    def _with_magnetizing_held(self, corrected: PerUnitEquipment, unit: StationUnit) -> FactoredNetwork | None:
        """Return a network whose magnetizing impedance comes out unchanged inside the unit; None if it has none.

        `_inside` divides whole legs by the unit's factor, so a magnetizing impedance in one is multiplied first.
        """
        if not unit.transformers.magnetizing[unit.row]:
            return None
        factor = np.where(np.arange(len(self.kt_3w)) == unit.row, self._step_up_factor(unit), 1)
        units = replace(corrected.transformers_3w, magnetizing_factor=factor)
        return FactoredNetwork(replace(corrected, transformers_3w=units).network())

    def zones(self, corrected: PerUnitEquipment, minimum: bool = False) -> list[FaultZone]:
        """Return the zones to solve: first the buses outside the power station units, then those inside each."""
        system, context = FactoredNetwork(corrected.network()), self.apparatus.context
        level = voltage_factor(self.apparatus, context.kv, minimum) / _off_nominal(system.network)
        taken, inner = np.zeros(len(level), bool), []
        for unit, (inside, generator) in zip(self.units, self._unit_buses, strict=True):
            if (inside & ~taken).any():
                terminals = (generator != NONE) & ~taken
                level[terminals] *= self.apparatus.generators.kv[generator[terminals]] / context.kv[terminals]
                base = self._with_magnetizing_held(corrected, unit) or system
                inner.append(
                    FaultZone(base, np.flatnonzero(inside & ~taken), level, self._inside(system.network, unit))
                )
                taken |= inside
        return [FaultZone(system, np.flatnonzero(~taken), level), *inner]

    def shaping_units(self, network: Network) -> set[int]:
        """Find the elements whose outage can change a unit's factors, or which buses lie inside it."""
        generators = self.apparatus.generators.table.names[self.symbol != "KG"]
        found = set(network.element_ids("Generators", generators).tolist())
        for unit in self.units:
            element, (high, *lower) = unit.element(network), unit.buses[unit.buses >= 0]
            found.add(element)
            # Auxiliaries with a second supply are outside the unit until that supply goes out.
            for low in lower:
                found.update(topology.route(network.without(element), high, low))
            if len(set(unit.winding)) < len(lower):  # so is a winding with no generator, while a source feeds it
                found.update(self._supplies(network.without(element), lower))
        return found

    def _supplies(self, network: Network, buses: list[int]) -> Iterator[int]:
        """Yield the sources that reach these buses, and the elements along one way to each."""
        sources, island = self.apparatus.sources, topology.islands(network)
        for element, at in zip(network.element_ids("Sources", sources.table.names), sources.bus, strict=True):
            for bus in buses:
                if island[bus] == island[at]:
                    yield from (element, *topology.route(network, at, bus))

    @cached_property
    def _unit_buses(self) -> list[tuple[Mask, Index]]:
        if not self.units:
            return []
        network = self.apparatus.network()
        level = voltage_levels(network)
        for unit in self.units:
            log_stray_generators(self.apparatus, unit, level)
        return [buses_inside(self.apparatus, unit, network, level) for unit in self.units]


def _off_nominal(network: Network) -> Real | float:
    """Return each feeder bus's no-load voltage in pu, by which its voltage factor is divided.

    The equivalent source is c Un whatever the windings' ratios. A service's lone leg is no off-nominal voltage.
    """
    if network.phasing is None:
        return 1.0
    size = voltage_size(network.phasing.no_load[: network.bus_count], network.bus_phases)
    return np.where(np.abs(size - 1) < np.where(network.bus_phases.sum(axis=1) > 1, 0.3, 0.1), size, 1)


def _untapped(units: Transformers, factor: Real) -> Transformers:
    """Return the transformers at their rated ratios, with their impedances multiplied by `factor`."""
    return replace(units, z1=units.z1 * factor, z0=units.z0 * factor, tap=np.ones_like(units.tap))


def _weakest(apparatus: PerUnitEquipment) -> PerUnitEquipment:
    """Return the equipment of the minimum case: no motors or converters, and the lines at their end temperature."""
    apparatus = weakest(apparatus)
    context, lines = apparatus.context, apparatus.lines
    celsius = line_library.end_temperatures(lines.table, context, lines.z[:, POSITIVE, POSITIVE].real != 0)
    typed = ~np.column_stack([line_library.follows_temperature(lines.table, name) for name in ("R0", "R1", "R1")])
    z = lines.z.copy()
    z[:, SEQUENCES, SEQUENCES] += z[:, SEQUENCES, SEQUENCES].real * 0.004 * (celsius[:, None] - 20) * typed
    return replace(apparatus, lines=replace(lines, z=z))


def with_peak_resistances(apparatus: PerUnitEquipment) -> PerUnitEquipment:
    """Give synchronous machines the fictitious resistances that allow for their ac decay in the first half cycle."""

    def fictitious(machines: AnyMachines, rows: Index) -> AnyMachines:
        z = machines.z.copy()
        share = np.where(machines.kv <= 1, 0.15, np.where(machines.unit_mva >= 100, 0.05, 0.07))
        z[rows, POSITIVE] = (share[rows] + 1j) * z[rows, POSITIVE].imag
        return replace(machines, z=z)

    synchronous = np.flatnonzero(~apparatus.motors.induction & np.isfinite(apparatus.motors.z[:, POSITIVE]))
    generators = fictitious(apparatus.generators, np.arange(len(apparatus.generators.table)))
    return replace(apparatus, generators=generators, motors=_with_own_kappa(fictitious(apparatus.motors, synchronous)))


def _with_own_kappa(motors: AnyMachines) -> AnyMachines:
    """Give each doubly fed generator the R at which κ = 1.02 + 0.98 exp(-3 R/X) is its maker's κWD."""
    kappa, z = motors.table["Doubly fed kappa"], motors.z.copy()
    rows = np.flatnonzero(~np.isnan(kappa) & np.isfinite(z[:, POSITIVE]))
    r_over_x = -np.log(np.maximum((kappa[rows] - 1.02) / 0.98, 1e-6)) / 3
    z[rows, POSITIVE] = (r_over_x + 1j) * z[rows, POSITIVE].imag
    return replace(motors, z=z)
