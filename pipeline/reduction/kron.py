"""Kron's reduction of part of a network to the buses at which it meets the rest, one sequence at a time.

With b the boundary and i the interior, Y = Ybb - Ybi inv(Yii) Yib: Grainger and Stevenson, Power System Analysis,
section 7.4, and Ward's equivalent for the sources. Voltages are first divided by their no-load values, which takes the
transformers' shifts out and leaves Y symmetric, so that each entry is one branch.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pipeline.faults.prefault import FaultZone
from pipeline.network import topology
from pipeline.network.model import NONE, REFERENCE, Role
from pipeline.network.ties import Ties
from pipeline.network.zbus import Resonance, blocks
from pipeline.symmetrical import POSITIVE, Complex, Index, Mask, Real, unit

ROUNDING = 1e-12  # a voltage across a branch below this is none
# A transfer admittance this far below the driving-point admittance at both ends moves no current's ninth digit.
NEGLIGIBLE = 1e-11


@dataclass(frozen=True)
class Reduced:
    """One sequence of an equivalent: branches among the kept buses, as in `network.model.Branches`."""

    start: Index
    end: Index  # REFERENCE for a shunt
    z: Complex
    emf: Complex
    no_load: Complex  # by node; a transfer branch's ratio is that of its start over its end
    fed: Mask  # by node: a source of the reduced part reaches it
    inverters: Real  # by node: the reduced part's inverters' currents, each moved to the boundary by its size


def _no_load(count: int, start: Index, end: Index, ratio: Complex) -> Complex:
    """Find the voltages at which no series branch carries current. Where unequal taps allow none, find their angles."""
    forest = topology.Forest.grow(count, start, end, ratio)
    voltage = forest.potential
    unequal = np.abs(voltage[start] / (ratio * voltage[end]) - 1) > ROUNDING
    return np.where(np.isin(forest.root, forest.root[start[unequal]]), unit(voltage), voltage)


def _eliminated(matrix: sparse.csc_array, border: Index, inner: Index) -> Complex:
    """Return Ybi inv(Yii), which moves a current from the interior to the boundary."""
    moved = np.zeros((len(border), len(inner)), complex)
    if len(inner):
        try:
            factors = splu(
                sparse.csc_matrix(matrix[inner][:, inner]), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1
            )
        except RuntimeError as error:
            raise Resonance from error
        rows = matrix[border][:, inner].tocsr()
        for block in blocks(len(border), len(inner)):
            moved[block] = factors.solve(rows[block].toarray().T, "T").T
    return moved


def reduce_sequence(zone: FaultZone, sequence: int, outside: Mask, kept: Mask) -> Reduced:
    """Reduce one sequence of the elements `outside` to branches among the nodes `kept`.

    Any coupling to another sequence is left out.
    """
    system = zone.system
    network, count = system.network, system.nodes
    all_branches = network.branches
    ids = np.flatnonzero(outside[all_branches.element] & (all_branches.sequence == sequence) & system.closed)
    branches = all_branches.take(ids)
    shunt = branches.end == REFERENCE
    start, end = branches.start, np.where(shunt, count, branches.end)
    no_load = _no_load(count, start[~shunt], end[~shunt], branches.ratio[~shunt])
    part = topology.components(count, start[~shunt], end[~shunt])
    boundary = np.intersect1d(np.flatnonzero(kept), np.append(start, end))

    # Nodes that ties join are one unknown, which is the voltage of one of them over its no-load value.
    ties = Ties.merge(count, start, end, branches.ratio, branches.z == 0)
    order = np.append(boundary, np.arange(count))
    order = order[ties.unknown[order] != NONE]
    leader = order[np.unique(ties.unknown[order], return_index=True)[1]]
    free = np.flatnonzero(ties.unknown != NONE)
    unknown = ties.unknown[free]
    scale = ties.scale[free] * (no_load[leader] / ties.scale[leader])[unknown]
    merge = sparse.csr_array((scale, (free, unknown)), (count, len(leader)))
    points = system.point(sequence, np.arange(count))
    incidence = system.incidence[ids][:, points]
    across, admittance = incidence @ merge, system.branch_admittance[ids][:, ids]
    matrix = across.conj().T @ admittance @ across
    # A part that reaches neither the reference nor the boundary is pinned, as in `System`.
    anchors = np.append(start, boundary), np.append(end, np.full(len(boundary), count))
    island, _ = topology.floating_islands(count, *anchors, np.append(branches.ratio, np.ones(len(boundary))))
    pins = ties.unknown[island == np.arange(count)]
    matrix = (matrix + sparse.csr_array((np.full(len(pins), -1j), (pins, pins)), matrix.shape)).tocsc()

    border, inner = np.flatnonzero(kept[leader] & np.isin(leader, boundary)), np.flatnonzero(~kept[leader])
    moved = _eliminated(matrix, border, inner)
    reduced = matrix[border][:, border].toarray() - moved @ matrix[inner][:, border]
    # The shunts come from the branches and not from Y's row sums, so that a part with no ground gets exactly none.
    drop = across @ np.ones(len(leader))
    drawn = across.conj().T @ (admittance @ np.where(np.abs(drop) > 10 * ROUNDING, drop, 0))
    shunts = drawn[border] - moved @ drawn[inner]
    buses, self_admittance = leader[border], np.abs(np.diag(reduced))
    first, second = np.nonzero(
        np.triu(np.abs(reduced) > NEGLIGIBLE * np.minimum.outer(self_admittance, self_admittance), 1)
    )
    grounded = np.flatnonzero(shunts)

    # Each source takes the voltage at which the equivalent draws what the reduced part drew before the fault.
    voltage = zone.state.voltage[points]
    taken = merge.conj().T @ (incidence.conj().T @ zone.state.current[ids] * kept)
    norton = reduced @ (voltage / no_load)[buses] - taken[border]
    emf = norton[grounded] / shunts[grounded] * no_load[buses[grounded]]

    stiff = boundary[ties.unknown[boundary] == NONE]
    tied = np.setdiff1d(boundary, np.append(stiff, buses))
    pairs = np.sort([[*buses[first], *tied], [*buses[second], *leader[ties.unknown[tied]]]], axis=0).astype(np.intp)
    series = np.append(-1 / reduced[first, second], np.zeros(len(tied))) * np.abs(no_load[pairs[1]]) ** 2
    at = np.append(buses[grounded], stiff)
    z = np.append(np.abs(no_load[buses[grounded]]) ** 2 / shunts[grounded], np.zeros(len(stiff)))
    emf = np.append(emf, voltage[stiff]) / unit(network.nodes.no_load[at])

    inverters = np.zeros(count)
    if sequence == POSITIVE and len(network.injections):
        terminals = network.terminals.take(network.injections.terminal)
        limits = np.bincount(terminals.bus, network.injections.current * outside[terminals.element], count)
        limits = abs(merge).T @ limits
        inverters[buses] = (limits[border] + np.abs(moved) @ limits[inner]) / np.abs(no_load[buses])
    return Reduced(
        np.append(at, pairs[0]),
        np.append(np.full(len(at), REFERENCE), pairs[1]),
        np.append(z, series),
        np.append(emf, np.zeros(len(series))),
        no_load,
        np.isin(part, part[start[branches.role == Role.SOURCE]]),
        inverters,
    )
