"""Defines what the per-unit model of every kind of equipment must be able to do."""

from abc import ABC, abstractmethod
from typing import Self

from pipeline.equipment.context import Context, Conversion
from pipeline.network.builder import Builder
from pipeline.workbook.tables import Table


class PerUnitKind(ABC):
    """All the equipment of one kind that is in service, in per unit."""

    table: Table

    @abstractmethod
    def stamp(self, builder: Builder, context: Context) -> None:
        """Add the equipment's elements, terminals and branches to the network that is being built."""

    @abstractmethod
    def conversions(self, context: Context) -> list[Conversion]:
        """List the steps from the typed impedances to the common base, for the per-unit table."""

    @abstractmethod
    def at_minimum(self, context: Context) -> Self:
        """Return the equipment as it gives the least fault current. That is `self` where nothing changes."""


class IntermittentKind(PerUnitKind):
    """A kind that feeds a fault only while it happens to be running, as motors and inverters do."""

    @abstractmethod
    def switched_off(self) -> Self:
        """Return the equipment feeding nothing. It keeps its rows, so the network is numbered as before."""

    def at_minimum(self, context: Context) -> Self:
        return self.switched_off() if len(self.table) else self
