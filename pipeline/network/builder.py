"""Builds a `Network`, many like elements at a time."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pipeline.network.model import (
    BY_PHASE,
    NONE,
    REFERENCE,
    Branches,
    Columns,
    Couplings,
    Elements,
    Injections,
    Network,
    Nodes,
    Phasing,
    Role,
    Terminals,
    Terms,
    Text,
)
from pipeline.symmetrical import SEQUENCES, Complex, Index, Mask, Real, reciprocal

_DTYPES: dict[Any, type] = {Text: object, Real: float, Complex: complex, Index: np.intp, Mask: bool}


class _Growing:
    """One of a network's tables while rows are still being added to it."""

    def __init__(self, kind: type[Columns]) -> None:
        self.kind = kind
        self.dtypes = {column.name: _DTYPES[column.type] for column in fields(kind)}
        self.parts: list[Any] = [kind(*(np.empty(0, dtype) for dtype in self.dtypes.values()))]
        self.count = 0

    def extend(self, part: Columns) -> Index:
        self.parts.append(part)
        first, self.count = self.count, self.count + len(part)
        return np.arange(first, self.count)

    def add(self, where: ArrayLike = True, **values: ArrayLike) -> Index:
        """Add the rows in the mask `where`. Returns an id for every row, NONE for those left out."""
        arrays: list[np.ndarray] = [np.asarray(values[name], dtype) for name, dtype in self.dtypes.items()]
        keep = np.asarray(where, bool)
        ids = np.full(np.broadcast(keep, *arrays).shape or 1, NONE)
        if len(ids) and np.count_nonzero(keep):
            rows = keep.nonzero()[0] if keep.shape == ids.shape else np.arange(len(ids))
            columns = (array[rows] if array.shape == ids.shape else array.repeat(len(rows)) for array in arrays)
            ids[rows] = self.extend(self.kind(*columns))
        return ids

    def whole(self) -> Any:
        return self.kind.join(self.parts)


class Term(NamedTuple):
    """One term of the voltage across a branch by phase. A phase of NONE is ground, and adds nothing."""

    node: ArrayLike
    phase: ArrayLike
    weight: ArrayLike
    terminal: ArrayLike = NONE


class Builder:
    """Collects the nodes, elements, terminals and branches of a network.

    Each method adds a row for each entry of its arrays, and repeats a single value on every row. Those that return ids
    give NONE for a row that `where` leaves out.
    """

    def __init__(self, base_mva: float, bus_count: int, phases: Mask | None = None) -> None:
        """`phases` is by bus and phase; all three unless given."""
        self.base_mva, self.bus_count = base_mva, bus_count
        self.phases = np.ones((bus_count, 3), bool) if phases is None else phases
        self._terms = _Growing(Terms)
        kinds = (Nodes, Elements, Terminals, Branches, Couplings, Injections)
        self._tables = {kind: _Growing(kind) for kind in kinds}

    @classmethod
    def extending(cls, network: Network) -> "Builder":
        """Start a builder that already holds all of `network`."""
        builder = cls(network.base_mva, network.bus_count, network.bus_phases)
        if network.phasing is not None:
            builder._terms.extend(network.phasing.terms)
        for kind, table in builder._tables.items():
            table.extend(getattr(network, kind.__name__.lower()))
        return builder

    def nodes(self, name: ArrayLike, kv: ArrayLike, element: ArrayLike = NONE, no_load: ArrayLike = 1) -> Index:
        return self._tables[Nodes].add(name=name, kv=kv, element=element, no_load=no_load)

    def elements(self, kind: ArrayLike, name: ArrayLike, sheet: str, row: ArrayLike) -> Index:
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
        """Add impedances in one sequence each. `optional` takes the other fields of `Branches`."""
        usual: dict[str, ArrayLike] = {"neutral": 0, "ratio": 1, "emf": 0, "label": "", "delta_ka": 0}
        usual |= {"start_terminal": NONE, "end_terminal": NONE} | optional
        return self._tables[Branches].add(
            where, element=element, sequence=sequence, role=role, z=z, start=start, end=end, **usual
        )

    def by_phase(
        self,
        element: ArrayLike,
        role: Role,
        z: ArrayLike,
        start: ArrayLike,
        end: ArrayLike,
        terms: Sequence[Term],
        *,
        where: ArrayLike = True,
        **optional: ArrayLike,
    ) -> Index:
        """Add single conductors or windings. `start` and `end` say which nodes each joins, and `terms` which phases."""
        ids = self.branches(element, BY_PHASE, role, z, start, end, where=where, **optional)
        for term in terms:
            used = (ids != NONE) & (np.asarray(term.phase) != NONE) & (np.asarray(term.weight) != 0)
            self._terms.add(used, branch=ids, **term._asdict())
        return ids

    def conductors(
        self,
        element: Index,
        role: Role,
        z: Complex,
        phases: Mask,
        ends: tuple[Index, Index],
        terminals: tuple[Index, Index],
    ) -> None:
        """Add the given phases of each element from one bus to another, with `z` as phase impedance matrices."""
        (start, end), (near, far) = ends, terminals
        ids = [
            self.by_phase(
                element,
                role,
                z[:, p, p],
                start,
                end,
                [Term(start, p, 1, near), Term(end, p, -1, far)],
                label=label,
                where=phases[:, p],
            )
            for p, label in enumerate("ABC")
        ]
        for p, q in permutations(range(3), 2):
            self.couplings(ids[p], ids[q], z[:, p, q])

    def legs(self, element: Index, role: Role, y: Complex, bus: Index, terminal: Index) -> None:
        """Add symmetric phase admittance matrices at a bus, as legs to ground and between the phases."""
        dust = 1e-12 * np.abs(y).max(axis=(1, 2), initial=0)
        for p, q in (*((p, NONE) for p in range(3)), *combinations(range(3), 2)):
            leg = y[:, p].sum(axis=1) if q == NONE else -y[:, p, q]
            label = "ABC"[p] if q == NONE else "ABC"[p] + "ABC"[q]
            terms = [Term(bus, p, 1, terminal), Term(bus, q, -1, terminal)]
            self.by_phase(element, role, reciprocal(leg), bus, REFERENCE, terms, label=label, where=np.abs(leg) > dust)

    def couplings(self, first: ArrayLike, second: ArrayLike, value: ArrayLike, is_admittance: bool = False) -> None:
        """Add mutual terms between pairs of branches, leaving out those that are 0."""
        where = (np.asarray(value) != 0) & (np.asarray(first) != NONE) & (np.asarray(second) != NONE)
        self._tables[Couplings].add(where, first=first, second=second, value=value, is_admittance=is_admittance)

    def sequence_couplings(self, branches: list[Index], matrix: Complex, is_admittance: bool = False) -> None:
        """Couple each element's three branches by the off-diagonal entries of its sequence matrix."""
        for row in SEQUENCES:
            for column in SEQUENCES:
                if row != column:
                    self.couplings(branches[row], branches[column], matrix[:, row, column], is_admittance)

    def injections(self, terminal: Index, current: Real, **optional: ArrayLike) -> None:
        """Add current-limited sources, such as inverters. `optional` takes the other fields of `Injections`."""
        usual: dict[str, ArrayLike] = {column.name: 0 for column in fields(Injections)}
        self._tables[Injections].add(**usual | {"terminal": terminal, "current": current} | optional)

    def network(self) -> Network:
        """Return the finished network. `no_load.solved` has still to find its no-load voltages."""
        phasing = None
        if self._terms.count or not self.phases.all():
            no_load = np.zeros((self._tables[Nodes].count, 3), complex)
            phasing = Phasing(self.phases, self._terms.whole(), no_load, np.zeros_like(self.phases))
        tables = [table.whole() for table in self._tables.values()]
        return replace(Network(self.base_mva, self.bus_count, *tables), phasing=phasing)
