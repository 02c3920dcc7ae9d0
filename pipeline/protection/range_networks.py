"""The equipment and the network at any point of the operating range, between the strongest and the weakest."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.minimum import minimum_prefault
from pipeline.equipment.single_phase import SinglePhaseUnits
from pipeline.equipment.transformers import Transformers
from pipeline.faults.prefault import FaultZone
from pipeline.protection.cases import Axis
from pipeline.protection.fault_levels import with_subtransient_reactances
from pipeline.standards.iec_corrections import voltage_factor
from pipeline.standards.methods import ScenarioModel
from pipeline.symmetrical import Complex, Real, reciprocal
from pipeline.workbook.sheets.kinds import Feeds

Shares = tuple[float, ...]  # by axis
_SWITCHED_OFF = {Axis.MOTORS: Feeds.AS_MOTOR, Axis.INVERTERS: Feeds.AS_CONVERTER}
_TRANSFORMERS = ("transformers", "transformers_3w", "single_phase", "single_phase_rows")


def _between_levels(strong: Complex, weak: Complex, share: float) -> Complex:
    """Interpolate the admittance, so that the fault level moves evenly; for an infinite source, the impedance."""
    if share in (0, 1):
        return weak if share else strong
    stiff = ((strong == 0) | (weak == 0)) & np.isfinite(strong) & np.isfinite(weak)
    z = np.zeros_like(strong)
    z[stiff] = (1 - share) * strong[stiff] + share * weak[stiff]
    with np.errstate(invalid="ignore"):
        z[~stiff] = reciprocal((1 - share) * reciprocal(strong[~stiff]) + share * reciprocal(weak[~stiff]))
    return np.where(strong == weak, strong, z)


def _supply(strong: Any, weak: Any, share: float) -> Any:
    """Return sources, generators or a boundary equivalent at `share` of the way from maximum to minimum."""
    emf = strong.emf + share * (weak.emf - strong.emf)
    return replace(strong, z=_between_levels(strong.z, weak.z, share), emf=emf)


def _transformers(strong: Any, weak: Any, shares: Shares) -> Transformers | SinglePhaseUnits:
    """Scale the impedances along their tolerance. IEC's factor KT, which the minimum lacks, goes with the supply."""
    three_phase = isinstance(strong, Transformers)
    low, high = (np.abs(units.z1 if three_phase else units.z) for units in (strong, weak))
    top = (1 + strong.tolerance) / (1 - strong.tolerance)
    top = np.reshape(top, (-1, 1)) if three_phase else top
    uncorrected = np.divide(high, low, out=top * np.ones_like(low), where=low > 0) / top
    factor = (1 + shares[Axis.IMPEDANCE] * (top - 1)) * (1 + shares[Axis.SUPPLY] * (uncorrected - 1))
    if three_phase:
        return replace(strong, z1=strong.z1 * factor, z0=strong.z0 * factor)
    return strong.times(factor)


class RangeNetworks:
    """Builds one scenario's networks. `alter` changes the equipment of each, to try another value of a default."""

    def __init__(
        self, model: ScenarioModel, alter: Callable[[PerUnitEquipment], PerUnitEquipment] | None = None
    ) -> None:
        self.model, self.context, self._alter = model, model.apparatus.context, alter or (lambda same: same)
        first_cycle = with_subtransient_reactances(model)
        self.strong = self._alter(first_cycle.iec_maximum if model.method == "IEC" else first_cycle.apparatus)
        self.weak = self._alter(model.minimum)
        self._corrections = first_cycle.corrections if model.method == "IEC" else None

    @cached_property
    def fault_resistance(self) -> Complex:
        """The largest resistance of a line-to-ground fault, in pu by bus. Up to 1 kV the fault is bolted."""
        return np.where(self.context.kv > 1, self.model.minimum_fault_impedance, 0)

    def supplies_that_vary(self) -> int:
        """Count the buses at which the supply's impedance varies."""
        varying = set()
        for name, column in (("sources", "bus"), ("generators", "bus"), ("equivalents", "start")):
            strong, weak = getattr(self.strong, name), getattr(self.weak, name)
            same = np.isclose(strong.z, weak.z, rtol=1e-12, atol=0) & np.isclose(strong.emf, weak.emf, equal_nan=True)
            varying.update(getattr(strong, column)[~same.all(axis=1)].tolist())
        return len(varying)

    def axes(self) -> list[Axis]:
        """List what this scenario has to vary."""
        strong, context = self.strong, self.context
        varies = {
            Axis.SUPPLY: context.iec or self.supplies_that_vary() > 0,
            Axis.IMPEDANCE: len(self.tolerances()) > 0,
            Axis.TEMPERATURE: not np.allclose(strong.lines.z, self.weak.lines.z, rtol=1e-12, atol=0),
            Axis.PREFAULT: self.prefault(1) < self.prefault(0),
            Axis.FAULT_R: self.fault_resistance.any(),
            **{axis: bool(strong.feeding(feeds)) for axis, feeds in _SWITCHED_OFF.items()},
        }
        return [axis for axis in Axis if varies[axis]]

    def tolerances(self) -> Real:
        """Return the transformers' distinct impedance tolerances other than zero, as fractions."""
        every = [np.ravel(units.tolerance) for name in _TRANSFORMERS if (units := getattr(self.strong, name))]
        return np.setdiff1d(np.concatenate(every), [0])

    def prefault(self, share: float) -> float:
        """Return the flat prefault voltage in pu, at `share` of the way down to its minimum.

        It is NaN where the study has none, as under IEC or with load.
        """
        if self.context.iec or self.context.linear:
            return np.nan
        highest = self.context.settings["Prefault voltage"]
        return float(highest + share * (minimum_prefault(self.context) - highest))

    def voltage_scale(self, shares: Shares) -> Real | float:
        """Return the prefault voltage over that of the strongest case. IEC's factor c goes with the supply."""
        if self.context.iec:
            c_max, c_min = (voltage_factor(self.strong, self.context.kv, minimum) for minimum in (False, True))
            return 1 + shares[Axis.SUPPLY] * (c_min / c_max - 1)
        return 1.0 if self.context.linear else self.prefault(shares[Axis.PREFAULT]) / self.prefault(0)

    def sources(self, share: float) -> Any:
        """Return the sources at `share` of the way from their maximum to their minimum."""
        return _supply(self.strong.sources, self.weak.sources, share)

    def apparatus(self, shares: Shares) -> PerUnitEquipment:
        """Return the equipment at these shares. Every element stays in it, so that all networks are numbered alike."""
        strong, weak, heat = self.strong, self.weak, shares[Axis.TEMPERATURE]
        changed = {
            name: _supply(getattr(strong, name), getattr(weak, name), shares[Axis.SUPPLY])
            for name in strong.feeding(Feeds.AS_SUPPLY)
        }
        for name in _TRANSFORMERS:
            if (units := getattr(strong, name)) and len(units.table):
                changed[name] = _transformers(units, getattr(weak, name), shares)
        cold, hot = strong.lines, weak.lines
        mutuals = replace(cold.mutuals, z=cold.mutuals.z + heat * (hot.mutuals.z - cold.mutuals.z))
        changed["lines"] = replace(cold, z=cold.z + heat * (hot.z - cold.z), mutuals=mutuals)
        apparatus = replace(strong, **changed)
        for axis, feeds in _SWITCHED_OFF.items():
            if shares[axis]:
                apparatus = apparatus.switched_off(feeds)
        return apparatus.unlogged()

    def zones(self, shares: Shares) -> Sequence[FaultZone]:
        """Build the network at these shares, with the strongest case's prefault voltage."""
        apparatus = self.apparatus(shares)
        zones = self._corrections.zones(apparatus) if self._corrections else ScenarioModel(apparatus).zones
        if not (self.context.load_flow and apparatus.context.log.errors):
            return zones
        text = (
            "The load flow has no solution in a part of the operating range, such as with the inverters off or an "
            "element out. Protection and arc flash take a flat prefault voltage of 1 pu there. Check the loads and the "
            "generators' limits, or enter Prefault = flat."
        )
        self.context.settings.log_messages(self.context.log, "warning", "Prefault", text, code="stand-in.flat-prefault")
        return [FaultZone.whole(zones[0].base, 1.0)]
