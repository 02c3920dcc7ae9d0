"""IEC 60909's voltage factors and impedance corrections, and the networks that they make."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from pipeline.equipment import inverters, sources
from pipeline.equipment.machines import Machines
from pipeline.equipment.plant import Plant
from pipeline.equipment.transformers import Transformers
from pipeline.faults.prefault import Zone
from pipeline.network import topology
from pipeline.network.model import NONE, OPEN, Network, Role
from pipeline.network.system import System
from pipeline.symmetrical import POSITIVE, SEQUENCES, Index, Mask, Real, scaled

AnyMachines = TypeVar("AnyMachines", bound=Machines)
END_TEMPERATURE = 80
POWER_FACTOR = 0.8


@dataclass(frozen=True)
class Factor:
    kind: str
    element: str
    symbol: str
    value: float
    applies: str


def voltage_factor(plant: Plant, kv: Real, minimum: bool = False) -> Real:
    narrow = plant.context.settings["LV tolerance"] <= 6
    low, high = ((0.95 if narrow else 0.9), 1.0) if minimum else ((1.05 if narrow else 1.1), 1.1)
    return np.where(kv <= 1, low, high)


def _network_transformer_factors(plant: Plant, units: Transformers) -> Real:
    """KT by row and pair, with the c of the pair's lower side."""
    kv = np.where(units.bus >= 0, plant.context.kv[units.bus], units.kv)
    lower = kv[:, [1]] if len(units.labels) == 2 else kv[:, [1, 2, 2]]
    return 0.95 * voltage_factor(plant, lower) / (1 + 0.6 * units.z1.imag)


def _sine(plant: Plant, machines: Machines, where: Mask | bool = True) -> Real:
    text = f"PF is blank; {POWER_FACTOR} is used in the correction factor."
    return np.sqrt(1 - plant.context.assume(machines.table, "PF", machines.table["PF"], POWER_FACTOR, text, where) ** 2)


def _times(machines: AnyMachines, factor: Real) -> AnyMachines:
    return replace(machines, z=scaled(machines.z, factor[:, None]))


class Corrections:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        context, generators, motors, units = plant.context, plant.generators, plant.motors, plant.transformers
        self.c = voltage_factor(plant, context.kv)
        self.kt = _network_transformer_factors(plant, units)[:, 0]
        self.kt_3w = _network_transformer_factors(plant, plant.transformers_3w)
        bare = self.c[motors.bus] / (1 + motors.z[:, POSITIVE].imag * _sine(plant, motors, ~motors.induction))
        self.motor_factor = np.where(motors.induction, 1, context.kv[motors.bus] / motors.kv * bare)

        x, sine = generators.z[:, POSITIVE].imag, _sine(plant, generators)
        raised = 1 + np.nan_to_num(generators.table["Voltage range"]) / 100
        bare = self.c[generators.bus] / (1 + x * sine)
        self.generator_factor = context.kv[generators.bus] / (generators.kv * raised) * bare
        self.inside_factor = bare.copy()
        self.symbol = np.full(len(x), "KG", object)

        # A generator whose unit transformer is out of service stands alone.
        named = pd.Index(generators.table["Unit transformer"], dtype=object)
        self.unit = pd.Index(units.table.names, dtype=object).get_indexer(named)
        rows = np.flatnonzero(self.unit != NONE)
        unit = self.unit[rows]
        high = units.bus[unit, 0]
        ratio = context.kv[high] / generators.kv[rows] * units.kv[unit, 1] / units.kv[unit, 0]
        on_load = units.table["OLTC"][unit]
        with_taps = ratio**2 / (1 + np.abs(x[rows] - units.z1[unit, 0].imag) * sine[rows])
        without = ratio / raised[rows] / (1 + x[rows] * sine[rows])
        self.generator_factor[rows] = self.c[high] * np.where(on_load, with_taps, without)
        self.inside_factor[rows] /= np.where(on_load, 1, raised[rows])
        self.symbol[rows] = np.where(on_load, "KS", "KSO")
        self.is_unit = np.isin(np.arange(len(self.kt)), unit)
        # Generators that share a transformer give it the lowest of their factors, and so the highest current.
        self.kt[self.is_unit] = np.inf
        np.minimum.at(self.kt, unit, self.generator_factor[rows])

    def factors(self) -> list[Factor]:
        plant, found = self.plant, []
        for kv in np.unique(plant.context.kv)[::-1]:
            for symbol, case in (("c max", "maximum"), ("c min", "minimum")):
                value = float(voltage_factor(plant, kv, case == "minimum"))
                found.append(Factor("voltage level", f"{kv:g} kV", symbol, value, f"{case} currents"))
        unit_symbol = dict(zip(self.unit, self.symbol, strict=True))
        for row, name in enumerate(plant.generators.table.names):
            in_unit = self.unit[row] != NONE
            applies = "faults outside the unit" if in_unit else "all faults"
            found.append(Factor("generator", name, self.symbol[row], self.generator_factor[row], applies))
            if in_unit:
                symbol = f"KG,{self.symbol[row][1:]}"
                found.append(Factor("generator", name, symbol, self.inside_factor[row], "faults inside the unit"))
        for row in np.flatnonzero(~plant.motors.induction).tolist():
            found.append(Factor("motor", plant.motors.table.names[row], "KG", self.motor_factor[row], "all faults"))
        for row, name in enumerate(plant.transformers.table.names):
            applies = "faults outside the unit; 1 inside" if self.is_unit[row] else "maximum currents"
            found.append(Factor("transformer", name, unit_symbol.get(row, "KT"), self.kt[row], applies))
        for name, values in zip(plant.transformers_3w.table.names, self.kt_3w, strict=True):
            for pair, value in zip(plant.transformers_3w.pairs, values, strict=True):
                found.append(Factor("transformer 3W", name, f"KT {pair}", value, "maximum currents"))
        return found

    def corrected(self, minimum: bool) -> Plant:
        """The plant for faults outside every power station unit."""
        plant, context = self.plant, self.plant.context
        kt = np.where(minimum & ~self.is_unit, 1, self.kt)[:, None]
        c = voltage_factor(plant, context.kv[plant.sources.bus], minimum)
        plant = replace(
            plant,
            sources=(sources.read_minimum if minimum else sources.read)(plant.sources.table, context, c),
            generators=_times(plant.generators, self.generator_factor),
            motors=_times(plant.motors, self.motor_factor),
            transformers=_untapped(plant.transformers, kt),
            transformers_3w=_untapped(plant.transformers_3w, np.ones_like(self.kt_3w) if minimum else self.kt_3w),
        )
        return _weakest(plant) if minimum else plant

    def _inside(self, network: Network, unit: int) -> dict[int, float]:
        """What turns the corrections for faults outside a unit into those inside, where its transformer has none."""
        rows = np.flatnonzero(self.unit == unit)
        generators = network.element_ids("Generators", self.plant.generators.table.names[rows])
        factors = dict(zip(generators, self.inside_factor[rows] / self.generator_factor[rows], strict=True))
        return factors | {self._element(network, unit): 1 / self.kt[unit]}

    def _element(self, network: Network, unit: int) -> int:
        return int(network.element_ids("Transformers", self.plant.transformers.table.names[[unit]])[0])

    def zones(self, corrected: Plant, minimum: bool = False) -> list[Zone]:
        """The buses outside the units first, then those inside each."""
        system, context = System(corrected.network()), self.plant.context
        level = voltage_factor(self.plant, context.kv, minimum)
        taken, inner = np.zeros(len(level), bool), []
        for unit, (inside, terminals) in self._unit_buses.items():
            if (inside & ~taken).any():
                generator = np.flatnonzero(self.unit == unit)[0]
                level[terminals & ~taken] *= self.plant.generators.kv[generator] / context.kv[terminals & ~taken]
                inner.append(Zone(system, np.flatnonzero(inside & ~taken), level, self._inside(system.network, unit)))
                taken |= inside
        return [Zone(system, np.flatnonzero(~taken), level), *inner]

    def shaping_units(self, network: Network) -> set[int]:
        """The elements whose outage can change a unit's factors, or which buses lie inside it."""
        generators = self.plant.generators.table.names[self.unit != NONE]
        found = set(network.element_ids("Generators", generators).tolist())
        for unit in np.flatnonzero(self.is_unit).tolist():
            element, (high, low) = self._element(network, unit), self.plant.transformers.bus[unit]
            # Auxiliaries with a second supply are outside the unit until that supply goes out.
            found |= {element, *topology.route(network.without(element), high, low)}
        return found

    @cached_property
    def _unit_buses(self) -> dict[int, tuple[Mask, Mask]]:
        """The buses behind each unit transformer, and those of them at the generator's own voltage."""
        if not self.is_unit.any():
            return {}
        network, generators, found = self.plant.network(), self.plant.generators, {}
        branches, count = network.branches, network.bus_count
        # Switches count as closed, so that a generator stays in its unit with its breaker open.
        joined = np.where(branches.role == Role.WINDING, OPEN, np.where(branches.role == Role.TIE, 0, branches.z))
        same_level = topology.islands(network.with_impedances(joined))[:count]
        for unit in np.flatnonzero(self.is_unit).tolist():
            high, low = self.plant.transformers.bus[unit]
            terminals = same_level == same_level[low]
            text = "The generator is not on the LV side of its unit transformer. Name the right one, or clear the cell."
            astray = (self.unit == unit) & ~terminals[generators.bus]
            generators.table.tell(self.plant.context.log, "error", astray, "Unit transformer", text)
            island = topology.islands(network.without(self._element(network, unit)))[:count]
            behind = np.isin(island, island[[low, *generators.bus[self.unit == unit]]])
            found[unit] = behind & terminals if behind[high] else behind, behind & terminals
        return found


def _untapped(units: Transformers, factor: Real) -> Transformers:
    return replace(units, z1=units.z1 * factor, z0=units.z0 * factor, tap=np.ones_like(units.tap))


def _weakest(plant: Plant) -> Plant:
    """No motors or converters, and the lines at their end temperature."""
    lines, context = plant.lines, plant.context
    text = f"End temperature is blank; the minimum currents use {END_TEMPERATURE} °C."
    heated = lines.z[:, POSITIVE, POSITIVE].real != 0
    celsius = context.assume(
        lines.table, "End temperature", lines.table["End temperature"], END_TEMPERATURE, text, heated
    )
    z = lines.z.copy()
    z[:, SEQUENCES, SEQUENCES] += z[:, SEQUENCES, SEQUENCES].real * 0.004 * (celsius[:, None] - 20)
    return replace(
        plant,
        lines=replace(lines, z=z),
        motors=replace(plant.motors, z=np.full_like(plant.motors.z, OPEN)),
        inverters=inverters.read(plant.inverters.table.select(np.empty(0, np.intp)), context),
    )


def with_peak_resistances(plant: Plant) -> Plant:
    """The fictitious resistances that allow for a synchronous machine's ac decay in the first half cycle."""

    def fictitious(machines: AnyMachines, rows: Index) -> AnyMachines:
        z = machines.z.copy()
        share = np.where(machines.kv <= 1, 0.15, np.where(machines.mva >= 100, 0.05, 0.07))
        z[rows, POSITIVE] = (share[rows] + 1j) * z[rows, POSITIVE].imag
        return replace(machines, z=z)

    synchronous = np.flatnonzero(~plant.motors.induction & np.isfinite(plant.motors.z[:, POSITIVE]))
    generators = fictitious(plant.generators, np.arange(len(plant.generators.table)))
    return replace(plant, generators=generators, motors=fictitious(plant.motors, synchronous))
