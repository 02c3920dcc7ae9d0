"""Puts a network together, a column of like things at a time."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pipeline.network.model import (
    NONE,
    REFERENCE,
    Branches,
    Columns,
    Couplings,
    Elements,
    Injections,
    Network,
    Nodes,
    Role,
    Terminals,
    Text,
)
from pipeline.symmetrical import SEQUENCES, Complex, Index, Mask, Real

_DTYPES: dict[Any, type] = {Text: object, Real: float, Complex: complex, Index: np.intp, Mask: bool}


class _Growing:
    def __init__(self, kind: type[Columns]) -> None:
        self.kind = kind
        self.parts: list[Any] = [kind(*(np.empty(0, _DTYPES[column.type]) for column in fields(kind)))]
        self.count = 0

    def extend(self, part: Columns) -> Index:
        self.parts.append(part)
        self.count += len(part)
        return np.arange(self.count - len(part), self.count)

    def add(self, where: ArrayLike = True, **values: ArrayLike) -> Index:
        """Add the rows in the mask `where`. Returns an id for every row, NONE for those left out."""
        arrays: list[np.ndarray] = [
            np.asarray(values[column.name], _DTYPES[column.type]) for column in fields(self.kind)
        ]
        keep = np.asarray(where, bool)
        ids = np.full(np.broadcast(keep, *arrays).shape or 1, NONE)
        if len(ids) and keep.any():
            rows = np.flatnonzero(np.broadcast_to(keep, ids.shape))
            columns = (array[rows] if array.shape == ids.shape else array.repeat(len(rows)) for array in arrays)
            ids[rows] = self.extend(self.kind(*columns))
        return ids

    def whole(self) -> Any:
        return self.kind.join(self.parts)


class Builder:
    def __init__(self, base_mva: float, bus_count: int) -> None:
        self.base_mva, self.bus_count = base_mva, bus_count
        kinds = (Nodes, Elements, Terminals, Branches, Couplings, Injections)
        self._tables = {kind: _Growing(kind) for kind in kinds}

    @classmethod
    def extending(cls, network: Network) -> "Builder":
        builder = cls(network.base_mva, network.bus_count)
        for kind, table in builder._tables.items():
            table.extend(getattr(network, kind.__name__.lower()))
        return builder

    def nodes(self, name: ArrayLike, kv: ArrayLike, element: ArrayLike = NONE, no_load: ArrayLike = 1) -> Index:
        return self._tables[Nodes].add(name=name, kv=kv, element=element, no_load=no_load)

    def elements(self, kind: str, name: ArrayLike, sheet: str, row: ArrayLike) -> Index:
        return self._tables[Elements].add(kind=kind, name=name, sheet=sheet, row=row)

    def terminals(
        self, element: ArrayLike, bus: ArrayLike, label: str = "", neutral: ArrayLike = "", where: ArrayLike = True
    ) -> Index:
        return self._tables[Terminals].add(where, element=element, bus=bus, label=label, neutral=neutral)

    def branches(
        self,
        element: ArrayLike,
        sequence: ArrayLike,
        role: Role | Index,
        z: ArrayLike,
        start: ArrayLike,
        end: ArrayLike = REFERENCE,
        *,
        where: ArrayLike = True,
        **optional: ArrayLike,
    ) -> Index:
        """`optional` takes the other fields of `Branches`."""
        usual: dict[str, ArrayLike] = {"neutral": 0, "ratio": 1, "emf": 0, "label": "", "delta_ka": 0}
        usual |= {"start_terminal": NONE, "end_terminal": NONE} | optional
        return self._tables[Branches].add(
            where, element=element, sequence=sequence, role=role, z=z, start=start, end=end, **usual
        )

    def couplings(self, first: ArrayLike, second: ArrayLike, value: ArrayLike, is_admittance: bool = False) -> None:
        where = (np.asarray(value) != 0) & (np.asarray(first) != NONE) & (np.asarray(second) != NONE)
        self._tables[Couplings].add(where, first=first, second=second, value=value, is_admittance=is_admittance)

    def sequence_couplings(self, branches: list[Index], matrix: Complex, is_admittance: bool = False) -> None:
        """Couple each element's three branches by the off-diagonal entries of its sequence matrix."""
        for row in SEQUENCES:
            for column in SEQUENCES:
                if row != column:
                    self.couplings(branches[row], branches[column], matrix[:, row, column], is_admittance)

    def injections(self, terminal: Index, current: Real) -> None:
        self._tables[Injections].add(terminal=terminal, current=current)

    def network(self) -> Network:
        return Network(self.base_mva, self.bus_count, *(table.whole() for table in self._tables.values()))
