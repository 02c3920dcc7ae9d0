"""Finds the N-1 envelope of a balanced network a few buses at a time, which is faster than an outage at a time.

The Zbus columns of a few neighbouring buses give every outage's change in their Thevenin equivalents. Most outages
change them too little to move any current past rounding, and no fault is worked out for those.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import sparse

from pipeline.faults import inverters
from pipeline.faults.contingencies import Envelope, envelope
from pipeline.faults.extremes import MARGIN, Extremes
from pipeline.faults.linearity import updatable
from pipeline.faults.prefault import FaultZone
from pipeline.faults.thevenin import Thevenin
from pipeline.network.model import REFERENCE, Network
from pipeline.network.outage_columns import OutageColumns
from pipeline.network.outage_set import OutageSet
from pipeline.symmetrical import NEGATIVE, POSITIVE, SEQUENCES, SQRT3, TO_PHASE, ZERO, Complex, Index, Mask, Real, unit

BUSES_AT_ONCE = 16
_A = TO_PHASE[1, 2]


def largest_currents(z0: Complex, z1: Complex, z2: Complex, grounded: Mask, zf: Complex, volts: Real) -> Real:
    """Return the largest phase current of 3PH, SLG, LL and DLG faults; inf where there is no limit.

    It equals `Sweep.largest`, but works out no phasors.
    """
    ground = z0 + 3 * zf
    both = z2 + ground
    both[both == 0] = 1
    to_ground = z2 * grounded / both  # DLG: -I0 / I1
    currents = np.empty((4, *z1.shape))
    with np.errstate(divide="ignore", invalid="ignore"):
        currents[0] = 1 / np.abs(z1 + zf)
        currents[1] = np.where(grounded, 3 / np.abs(z1 + z2 + ground), 0)
        currents[2] = SQRT3 / np.abs(z1 + z2 + zf)
        phases = np.maximum(np.abs(to_ground + _A), np.abs(to_ground + _A.conjugate()))
        currents[3] = SQRT3 * phases / np.abs(z1 + z2 * (1 - to_ground))
        currents *= volts
    return currents if volts.all() else np.where(volts == 0, 0, currents)


def _harmless_changes(intact: Thevenin, zf: Complex) -> Real:
    """Return, by sequence and bus, a change in Z that is too small to matter.

    It moves no current by a quarter of the margin, even in all three sequences at once.

    Each current is a ratio of sums of Z, or of products of two. A sum changes by no more than the sizes of its terms
    over its own size, times their relative change.
    """
    z0, z1, z2 = (intact.own(sequence) for sequence in SEQUENCES)
    grounded, ground = intact.grounded, z0 + 3 * zf
    s0, s1, s2 = sizes = np.abs([z0 * grounded, z1, z2])
    with np.errstate(divide="ignore", invalid="ignore"):
        gains = [
            s1 / np.abs(z1 + zf),
            np.where(grounded, (s0 + s1 + s2) / np.abs(z1 + z2 + ground), 0),
            (s1 + s2) / np.minimum(np.abs(z1 + z2 + zf), np.abs(z1 + z2)),  # LL, and DLG with no ground
        ]
        below = 2 * (s1 * s2 + (s1 + s2) * (s0 + 3 * np.abs(zf))) / np.abs(z1 * z2 + (z1 + z2) * ground)
        above = (s0 + s2) / np.minimum(np.abs(ground - _A * z2), np.abs(ground - z2 / _A))
        harmless = np.nan_to_num(MARGIN / 4 * sizes / np.max([*gains, np.where(grounded, below + above, 0)], axis=0))
    harmless[ZERO, ~grounded] = np.inf
    harmless[:, ~intact.live] = np.inf
    return harmless


def _neighbours_first(network: Network) -> Index:
    """Rank the nodes so that those which are electrically close have close ranks."""
    branches, count = network.branches, len(network.nodes)
    links = branches.take((branches.sequence == POSITIVE) & (branches.end != REFERENCE) & np.isfinite(branches.z))
    weight = np.abs(links.z) + 1e-9
    # An extra node, far from all, joins the islands.
    weight = np.append(weight, np.full(count, 2 * weight.sum() + 1))
    ends = np.append(links.start, np.full(count, count)), np.append(links.end, np.arange(count))
    graph = sparse.csr_array((weight, tuple(end.astype(np.int32) for end in ends)), (count + 1, count + 1))
    tree = sparse.csgraph.minimum_spanning_tree(graph)
    return np.argsort(sparse.csgraph.depth_first_order(tree, count, directed=False)[0])


def _rows_at(by_node: sparse.csr_array, nodes: Index) -> Iterator[tuple[int, Index]]:
    for place, node in enumerate(nodes.tolist()):
        yield place, by_node.indices[by_node.indptr[node] : by_node.indptr[node + 1]]


class _ZoneEnvelope:
    """Works out the fault currents of one zone's buses under every outage that can change them."""

    def __init__(self, zone: FaultZone, elements: Index, intact: Thevenin, zf: Complex) -> None:
        self.zone, self.intact, self.zf = zone, intact, zf
        self.outages = OutageSet(zone.system, elements)
        self.columns = [OutageColumns(self.outages, sequence) for sequence in SEQUENCES]
        self.mirrored = self.columns[NEGATIVE].mirrors(self.columns[POSITIVE])
        self.harmless = _harmless_changes(intact, zf)
        self.dead, self.floating = self.outages.dead.T.tocsr(), self.outages.floating.T.tocsr()

        self.steady = self.columns[POSITIVE]
        if zone.level is None:
            if zone.steady is not zone.system:
                self.steady = OutageColumns(OutageSet(zone.steady, elements), POSITIVE)
            emfs = self.steady.inverse @ zone.state.current[self.steady.branches]
            self.steady_drives = self.steady.owner @ sparse.diags_array(emfs) @ self.steady.drives
        self.exact = updatable(self.outages, self.steady.outages)

        terminals, self.inverter_points, self.limit = inverters.feeding(zone.system)
        self.load = inverters.fixed(zone.system).load
        if len(terminals):
            positive = self.columns[POSITIVE]
            self.inverter_emfs = positive.emfs @ positive.columns(self.inverter_points)
            self.inverter_reach = np.abs(self.inverter_emfs) @ (self.limit + np.abs(self.load))
            self.inverter_lost = self.outages.dead[:, zone.system.network.terminals.bus[terminals]].toarray()

    def _impedances(
        self, buses: Index, solved: list[tuple[Complex, Complex]], kept: Mask
    ) -> tuple[Index, list[Complex]]:
        """Return the outages that are `kept` or change an impedance, and the impedances under each.

        The impedances are by sequence, bus and outage.
        """
        harmless, near = self.harmless[:, buses], kept.copy()
        for sequence, both in enumerate(solved):
            near |= self.columns[sequence].may_exceed(*both, harmless[sequence])
        rows = np.flatnonzero(near & self.exact)
        changes = [self.columns[sequence].changes(*both, rows) for sequence, both in enumerate(solved)]
        kept = kept[rows]
        for change, limit in zip(changes, harmless, strict=False):
            kept |= (np.abs(change) > limit).any(axis=1)
        return rows[kept], [change[kept].T.copy() + self.intact.own(s)[buses, None] for s, change in enumerate(changes)]

    def currents(self, buses: Index) -> tuple[Index, Real]:
        """Return the outages that can matter at these buses, and the currents by fault, bus and outage."""
        system, intact, positive = self.zone.system, self.intact, self.columns[POSITIVE]
        solved = [self.columns[s].columns_and_rows(system.point(s, buses)) for s in SEQUENCES[: 3 - self.mirrored]]
        points, transfers = system.point(POSITIVE, buses), solved[POSITIVE][1]
        matters = np.zeros(len(self.exact), bool)
        dead, floating = (list(_rows_at(cut, buses)) for cut in (self.dead, self.floating))
        for _, cutting in dead + floating:
            matters[cutting] = True
        voltage = self.zone.state.voltage[points]
        size = np.abs(intact.voltage[buses, POSITIVE] + intact.inverter_part[buses, POSITIVE])
        harmless = np.where(intact.live[buses], MARGIN / 4 * size, np.inf)
        usual = (positive.merge[self.inverter_points].conj() @ transfers).T
        if self.zone.level is None:
            seen = transfers if self.steady is positive else self.steady.columns(points, transposed=True)
            shifts = self.steady_drives @ seen
            # The inverters' part turns with the voltage.
            gain = 1 + 2 * (np.abs(usual) @ self.limit) / np.maximum(np.abs(voltage), 1e-12)
            matters |= (np.abs(shifts) > harmless / gain).any(axis=1)
        if len(self.limit):
            response = positive.drives @ transfers
            matters |= (positive.owner @ (np.abs(response) * self.inverter_reach[:, None]) > harmless).any(axis=1)
            matters |= self.inverter_lost.any(axis=1)

        rows, z = self._impedances(buses, solved, matters)
        before = voltage[:, None] + (shifts[rows].T if self.zone.level is None else 0)
        volts = np.empty(z[ZERO].shape)
        volts[:] = np.abs(before)
        if len(self.limit):
            owner, limit = positive.owner[rows], self.limit * ~self.inverter_lost[rows]
            for place in range(len(buses)):
                changed = owner.multiply(response[None, :, place]) @ self.inverter_emfs
                changed += usual[place]
                volts[place] += np.einsum("nm,nm->n", np.abs(changed), limit)
                if self.load.any():
                    volts[place] = np.abs(volts[place] * unit(before[place]) - changed @ self.load)
        volts[~intact.live[buses]] = 0
        grounded = np.repeat(intact.grounded[buses, None], len(rows), axis=1)
        for cut, state in ((dead, volts), (floating, grounded)):
            for place, cutting in cut:
                state[place, np.searchsorted(rows, cutting[self.exact[cutting]])] = 0
        return rows, largest_currents(z[ZERO], z[POSITIVE], z[-1], grounded, self.zf[buses, None], volts)


def _lost(outages: OutageSet, exact: Mask, intact: Thevenin) -> Iterator[tuple[int, Index, Index]]:
    """Yield each element whose outage cuts buses off, with the buses that it alone feeds and those that it alone
    grounds.
    """
    dead, floating = outages.dead[:, : len(intact)], outages.floating[:, : len(intact)]
    dead.sort_indices()
    floating.sort_indices()
    rows = np.flatnonzero(exact & (np.diff(dead.indptr) + np.diff(floating.indptr) > 0))
    for row, (_, islanded), (_, cut) in zip(rows, _rows_at(dead, rows), _rows_at(floating, rows), strict=True):
        ungrounded = np.setdiff1d(cut[intact.grounded[cut] & intact.live[cut]], islanded, assume_unique=True)
        if len(islanded) or len(ungrounded):
            yield int(outages.elements[row]), islanded.astype(np.intp), ungrounded.astype(np.intp)


def envelope_by_bus(
    zones: Sequence[FaultZone], intact: Thevenin, elements: Index, zf: Complex, progress: Callable[[int], None]
) -> tuple[Envelope, Index]:
    """Return the envelope over those of `elements` that an update can take out, and which those are.

    The network must be linear and balanced, and `intact` of every bus. `progress` is told how many buses are done.
    """
    usual = envelope(intact, lambda _: intact, (), zf).intact
    extremes, rank, done = Extremes.around(usual), _neighbours_first(zones[0].system.network), 0
    exact = np.ones(len(elements), bool)
    for zone in zones:
        part = _ZoneEnvelope(zone.passing(), elements, intact, zf)
        exact &= part.exact
        ordered = zone.buses[np.argsort(rank[zone.buses])]
        for first in range(0, len(ordered), BUSES_AT_ONCE):
            progress(done + first)
            buses = ordered[first : first + BUSES_AT_ONCE]
            rows, currents = part.currents(buses)
            extremes.add((slice(None), buses), currents, elements[rows])
        done += len(ordered)
    lost = list(_lost(part.outages, exact, intact))
    return Envelope(usual, extremes.lowest, extremes.lowest_flowing, extremes.highest, lost), elements[exact]


def joined(first: Envelope, second: Envelope) -> Envelope:
    """Return the envelope over two sets of outages. `first` is changed to make it."""
    extremes = Extremes(first.lowest, first.lowest_flowing, first.highest)
    extremes.merge(second.lowest, second.lowest_flowing, second.highest)
    first.lost.extend(second.lost)
    first.lost.sort(key=lambda lost: lost[0])
    return first
