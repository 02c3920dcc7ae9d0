"""Solves many separate openings of a few branches, each as seen from one bus beside them.

The update is that of `outage.py`. Seen from a bus next to the opened branches it needs Zbus only among that bus and
its neighbours, which one selected inversion gives for all the cases together. The sequences must be uncoupled.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pipeline.network.biconnected import biconnected
from pipeline.network.cut_sets import cut_sets
from pipeline.network.graphs import components
from pipeline.network.model import NONE, REFERENCE, Role
from pipeline.network.outage_set import branch_drives, picked, scaled_pseudo_inverses
from pipeline.network.system import FactoredNetwork
from pipeline.symmetrical import POSITIVE, SEQUENCES, Complex, Index, Mask


class _Graph(NamedTuple):
    """Edges among some vertices and the reference, whose index is their number."""

    vertices: int
    start: Index
    end: Index
    branch: Index  # each edge's; NONE for one that is never opened


class _Cut(NamedTuple):
    """What each case does to a graph."""

    parts: Index  # how many separate parts it cuts off from the reference; NONE if that is not known
    rooted: Mask  # whether the vertex that it is seen from is still joined to the reference


def _marks(rows: Index, columns: Index, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)


@dataclass(frozen=True)
class BranchOpenings:
    """Cases to solve, each a bus and one of its elements that is either taken out or left as the bus's only one."""

    system: FactoredNetwork
    bus: Index
    element: Index
    left_alone: Mask

    def branches(self) -> sparse.csr_array:
        """Mark the branches that each case opens, as case x branch."""
        network, cases = self.system.network, np.arange(len(self.bus))
        branches, closed = network.branches, np.flatnonzero(self.system.closed)
        of_element = _marks(branches.element[closed], closed, (len(network.elements), len(branches)))
        terminals = np.concatenate([branches.start_terminal[closed], branches.end_terminal[closed]])
        ends = network.terminals.bus[terminals[terminals != NONE]], np.tile(closed, 2)[terminals != NONE]
        at_bus = _marks(*ends, (network.bus_count, len(branches)))
        alone, out = cases[self.left_alone], cases[~self.left_alone]
        around, removed = at_bus[self.bus[alone]].tocoo(), of_element[self.element[out]].tocoo()
        other = branches.element[around.col] != self.element[alone][around.row]
        rows = np.concatenate([alone[around.row[other]], out[removed.row]])
        return _marks(rows, np.concatenate([around.col[other], removed.col]), (len(cases), len(branches)))

    def live(self) -> Mask:
        """Find whether a source still reaches each case's bus."""
        branches = self.system.network.branches
        links = (branches.sequence == POSITIVE) & np.isfinite(branches.z)
        links &= (branches.end != REFERENCE) | (branches.role == Role.SOURCE)
        return self._cut(self._graph(links)).rooted

    def cut(self, sequence: int, grounding: Index | None = None) -> _Cut:
        """Find what each case cuts off in one sequence, with any buses of `grounding` joined to the reference."""
        graph = self._graph(self.system.closed & (self.system.network.branches.sequence == sequence))
        if grounding is not None:
            added = (grounding, np.full(len(grounding), graph.vertices), np.full(len(grounding), NONE))
            graph = _Graph(graph.vertices, *map(np.append, graph[1:], added))
        return self._cut(graph)

    def _graph(self, links: Mask) -> _Graph:
        branches, count = self.system.network.branches, self.system.nodes
        end = np.where(branches.end == REFERENCE, count, branches.end)
        return _Graph(count, branches.start[links], end[links], np.flatnonzero(links))

    def _cut(self, graph: _Graph) -> _Cut:
        parts, rooted = np.zeros(len(self.bus), np.intp), np.zeros(len(self.bus), bool)
        if len(graph.start):
            owner = np.append(self.system.network.branches.element, NONE)[graph.branch]
            for cases, find in ((self.left_alone, _cut_at_bus), (~self.left_alone, _cut_by_element)):
                if cases.any():
                    parts[cases], rooted[cases] = find(graph, owner, self.bus[cases], self.element[cases])
        return _Cut(parts, rooted)


def _cut_by_element(graph: _Graph, owner: Index, bus: Index, element: Index) -> _Cut:
    """Take each element out."""
    elements, row = np.unique(element, return_inverse=True)
    group = np.where(np.isin(owner, elements), np.searchsorted(elements, owner), NONE)
    cuts = cut_sets(graph.vertices, graph.start, graph.end, group, len(elements))
    return _Cut(cuts.parts[row], cuts.rooted[bus] & ~picked(cuts.nodes, row, bus))


def _cut_at_bus(graph: _Graph, owner: Index, bus: Index, element: Index) -> _Cut:
    """Open every other element's edges at each bus.

    A bus lies in several biconnected blocks, one of which leads to the reference. Each block that loses all its edges
    at the bus makes one part: the block itself or, for the one that leads to the reference, the bus.
    """
    block, hangs_by = biconnected(graph.vertices + 1, graph.start, graph.end)
    edges = np.flatnonzero(block != NONE)
    ends = np.concatenate([graph.start[edges], graph.end[edges]])
    at = _marks(ends, np.tile(edges, 2), (graph.vertices + 1, len(block)))[bus].tocoo()
    case, own_block = at.row, block[at.col]
    stays = (owner[at.col] == element[case]) | (owner[at.col] == NONE)

    def blocks(among: Mask) -> Index:
        return np.diff(_marks(case[among], own_block[among], (len(bus), graph.vertices + 1)).indptr)

    rooted = blocks(stays & (own_block == hangs_by[bus[case]])) > 0
    return _Cut(blocks(np.ones(len(case), bool)) - blocks(stays), rooted)


@dataclass(frozen=True)
class Update:
    """One sequence network after each of several openings. A case that is not `exact` must be solved another way."""

    response: sparse.csr_array  # case x branch: the bus's change in voltage per unit of current that the branch carried
    impedance_change: Complex  # of the bus's driving-point impedance
    floating: Mask  # the bus has no path to the reference
    exact: Mask


def _local_zbus(system: FactoredNetwork, touched: sparse.csr_array) -> sparse.csr_array:
    """Find Zbus among the unknowns that each row of `touched` marks. Its other entries are left out."""
    pairs = (touched.T @ touched).tocoo()
    entries = system.zbus_entries(pairs.row.astype(np.intp), pairs.col.astype(np.intp))
    return sparse.csr_array((entries, (pairs.row, pairs.col)), pairs.shape)


def updates(openings: BranchOpenings) -> list[Update]:
    """Solve every case, by sequence."""
    system, every = openings.system, openings.branches()
    branches, drives = system.network.branches, branch_drives(system)
    points = [system.point(sequence, openings.bus) for sequence in SEQUENCES]
    # Where a bus floats already, its impedance is void with or without the branches.
    opened = [
        _kept(every, system.island[points[sequence]] == NONE, branches.sequence == sequence) for sequence in SEQUENCES
    ]
    reach = abs(system.through) + abs(drives)
    zbus = _local_zbus(
        system,
        sparse.vstack([own @ reach + abs(system.merge[at]) for own, at in zip(opened, points, strict=True)]).tocsr(),
    )
    return [_update(openings, sequence, opened[sequence], zbus, drives) for sequence in SEQUENCES]


def _kept(matrix: sparse.csr_array, rows: Mask, columns: Mask) -> sparse.csr_array:
    """Keep the marks that lie in these rows and these columns."""
    entries = matrix.tocoo()
    kept = rows[entries.row] & columns[entries.col]
    return _marks(entries.row[kept], entries.col[kept], matrix.shape)


def _update(
    openings: BranchOpenings, sequence: int, opened: sparse.csr_array, zbus: sparse.csr_array, drives: sparse.csr_array
) -> Update:
    """Apply the low-rank update to every case in one sequence. `opened` marks the branches, by case."""
    system, cut = openings.system, openings.cut(sequence)
    points = system.point(sequence, openings.bus)
    floated = system.island[points] != NONE
    # A tie has no admittance to take away.
    exact = opened @ (system.network.branches.z == 0) == 0
    # The graph does not see the ground that unequal ratios give a loop.
    exact &= floated | _joined_to_reference(system)[points]

    used, place = np.unique(opened.indices, return_inverse=True)
    measures, seen = system.through[used], system.merge[points]
    responses, admittances = zbus @ drives[used].T, system.branch_admittance[used][:, used]
    small = admittances - measures @ responses
    cases = np.repeat(np.arange(len(points)), np.diff(opened.indptr))
    at_bus = _row_products(seen[cases], responses.T.tocsr()[place])
    carried = _row_products((measures @ zbus)[place], seen[cases].conj())

    response, widths = np.zeros(opened.nnz, complex), np.diff(opened.indptr)
    for width in np.unique(widths[widths > 0]):
        rows = np.flatnonzero(widths == width)
        entries = opened.indptr[rows, None] + np.arange(width)
        pairs = place[entries][:, :, None], place[entries][:, None, :]
        inverses, undecided = scaled_pseudo_inverses(picked(small, *pairs), picked(admittances, *pairs))
        exact[rows] &= undecided == cut.parts[rows]
        response[entries] = np.einsum("ni,nij->nj", at_bus[entries], inverses)

    def by_case(values: Complex) -> sparse.csr_array:
        return sparse.csr_array((values, opened.indices, opened.indptr), opened.shape)

    return Update(by_case(response), by_case(response * carried).sum(axis=1), floated | ~cut.rooted, exact)


def _joined_to_reference(system: FactoredNetwork) -> Mask:
    component = components(system.points + 1, system.start[system.closed], system.end[system.closed])
    return component[:-1] == component[-1]


def _row_products(left: sparse.csr_array, right: sparse.csr_array) -> Complex:
    return left.multiply(right).sum(axis=1)
