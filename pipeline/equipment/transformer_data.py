"""Holds the per-winding data of two- and three-winding transformers, from which their branches are built."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pipeline.equipment import transformer_zero
from pipeline.equipment.context import unit_count
from pipeline.network.model import Text
from pipeline.symmetrical import Complex, Index, Mask, Real, rectangular
from pipeline.workbook.tables import Table

MAGNETIZING = ("Magnetizing R0", "Magnetizing X0")


@dataclass(frozen=True)
class Windings:
    """How the windings are connected, by row and winding, with HV first."""

    connection: Text  # Y, D, Z, or A for an autotransformer's second winding
    grounded: Mask
    clock: Index

    @property
    def auto(self) -> Mask:
        return self.connection[:, 1] == "A"


@dataclass(frozen=True)
class TransformerData:
    """The ratings, connections and test impedances of one sheet's three-phase transformers."""

    table: Table
    labels: tuple[str, ...]  # of the windings
    pairs: tuple[str, ...]  # of the tests: HM, HL, ML; one unnamed for two windings
    windings: Windings
    bus: Index  # by row and winding; negative for a buried tertiary
    kv: Real  # rated
    neutral_ohms: Complex
    tap: Real  # the HV winding's voltage over its rating
    mva: Real  # by row and pair, of all the row's units together
    z1: Complex  # pu on the pair's MVA
    z0: Complex
    tolerance: Real | float = 0.0  # by row; `z1` and `z0` are the nameplate's less this fraction
    magnetizing_factor: Real | float = 1.0  # by row

    def at_highest_impedance(self) -> Self:
        """Return the transformers at the upper end of their tolerance, for minimum currents."""
        if not np.any(self.tolerance):
            return self
        factor = np.reshape((1 + self.tolerance) / (1 - self.tolerance), (-1, 1))
        return replace(self, z1=self.z1 * factor, z0=self.z0 * factor, tolerance=0.0)

    @property
    def kind(self) -> str:
        return "transformer" if len(self.labels) == 2 else "transformer 3W"

    @property
    def unit_mva(self) -> Real:
        """By row and pair, the rating of one transformer."""
        return self.mva / unit_count(self.table)[:, None]

    @property
    def tank(self) -> Mask:
        """By row and pair of windings, whether its Z0 is that of a path to ground through the tank."""
        return transformer_zero.tank_tests(self.windings.connection, self.windings.grounded, self.z1, self.z0)

    @property
    def magnetizing(self) -> Complex:
        """The zero-sequence magnetizing impedance, in series with the tertiary delta.

        It is in pu on the first pair's MVA. Ohms are as seen from HV.
        """
        if len(self.labels) == 2:
            return np.zeros(len(self.table), complex)
        base = self.kv[:, 0] ** 2 / self.unit_mva[:, 0]
        r, x = (np.nan_to_num(self.table.ohms(column, base) / base) for column in MAGNETIZING)
        return np.where(self.windings.connection[:, 2] == "D", rectangular(r, x) * self.magnetizing_factor, 0)
