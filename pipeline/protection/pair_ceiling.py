"""Bound how far a pair of devices can be short of its margin between two faults, from its curves alone.

The bound is the pair's ceiling, and `search` uses it to skip the faults between two that it has solved. A span is the
way from one of those faults to the other, and the shortfall is the required margin less the actual one.

The currents are taken along a straight line from the one fault's to the other's, moved in the backup's favour by as
much as they could stray from it. The line is cut into pieces wherever a current crosses a pickup or a corner (a
breakpoint) of either curve.
"""

from dataclasses import dataclass

import numpy as np

from pipeline.network.model import Columns
from pipeline.protection import row_groups
from pipeline.protection.curves import EARLIEST
from pipeline.protection.scheme import Scheme
from pipeline.symmetrical import Index, Real

_BESIDE = 1e-6
# Where each piece is tried: at its ends, just inside them, and in the middle.
_TRIED = np.array([_BESIDE, 0.02, 0.5, 0.98, 1 - _BESIDE])
_HALVINGS = 10


@dataclass(frozen=True)
class Spans(Columns):
    """Pairs of devices, each with its currents in two faults, `weak` and `strong`.

    The currents are the device's phase and ground ones in A, then the backup's.
    """

    device: Index
    backup: Index
    interval: Real  # s that the backup must wait after the device has cleared
    usable_share: Real  # of the backup's time
    weak: Real
    strong: Real

    def at(self, share: Real) -> Real:
        """Return the four currents at this share of the way from `weak` to `strong`."""
        return self.weak + share[:, None] * (self.strong - self.weak)

    def shortfall(self, scheme: Scheme, device_share: Real, backup_share: Real) -> Real:
        """Return the seconds by which each pair misses its margin; -inf where the backup does not pick up.

        The two devices' currents are at these shares of the way from `weak` to `strong`.
        """
        at_device, at_backup = self.at(device_share), self.at(backup_share)
        clearing = scheme.clearing_times(self.device, at_device[:, 0], at_device[:, 1]) + self.interval
        waits = self.usable_share * scheme.times(self.backup, at_backup[:, 2], at_backup[:, 3], EARLIEST)
        return np.subtract(clearing, waits, out=np.full(len(self), -np.inf), where=np.isfinite(waits))


def _pieces(scheme: Scheme, spans: Spans) -> tuple[Index, Real, Real]:
    """Cut the spans at the corners of their curves. Returns each piece's span, and the shares at its two ends."""
    owners, shares = [np.arange(len(spans))], [np.zeros(len(spans))]
    for first_column, device in ((0, spans.device), (2, spans.backup)):
        owner, element, corner = scheme.corners(device)
        column = first_column + scheme.elements.ground[element]
        weak, strong = spans.weak[owner, column], spans.strong[owner, column]
        inside = (weak < corner) & (corner < strong)
        owners.append(owner[inside])
        shares.append((corner - weak)[inside] / (strong - weak)[inside])
    owner, share = np.concatenate(owners), np.concatenate(shares)
    order = np.argsort(2 * owner + share)
    owner, start = owner[order], share[order]
    return owner, start, np.where(np.append(owner[1:] == owner[:-1], False), np.roll(start, -1), 1)


def _peaks(scheme: Scheme, pieces: Spans, start: Real, length: Real) -> Real:
    """Find the greatest shortfall in each piece. Both curves are smooth there, so it is at an end or at one peak."""
    shares = start + _TRIED[:, None] * length
    tried = np.array([pieces.shortfall(scheme, share, share) for share in shares])
    peak = tried.max(axis=0)
    inner = np.flatnonzero(np.maximum(tried[0], tried[-1]) < peak - 1e-9)
    highest, pieces = tried.argmax(axis=0)[inner], pieces.take(inner)
    low, high = shares[highest - 1, inner], shares[highest + 1, inner]
    for _ in range(_HALVINGS if len(inner) else 0):
        middle, step = (low + high) / 2, (high - low) / 100
        before, after = (pieces.shortfall(scheme, share, share) for share in (middle - step, middle + step))
        rising = (after > before) | np.isneginf(before)
        low, high = np.where(rising, middle - step, low), np.where(rising, high, middle + step)
        peak[inner] = np.maximum(peak[inner], np.maximum(before, after))
    return peak


def ceilings(scheme: Scheme, spans: Spans, floor: Real) -> Real:
    """Return an upper bound on each span's shortfall, in seconds. One that is at most `floor` is not refined."""
    rising = (spans.weak[:, 2] <= spans.strong[:, 2])[:, None]
    weak, strong = np.where(rising, spans.weak, spans.strong), np.where(rising, spans.strong, spans.weak)
    # Where one current rises as another falls, a piece has no weak end.
    opposed = (strong < weak * (1 - 1e-4) - 1e-3).any(axis=1)
    proportions = [amps / np.maximum(amps[:, 2:3], 1e-9) for amps in (weak, strong)]
    stray = np.abs(proportions[1] - proportions[0]) / np.maximum(np.maximum(*proportions), 1e-6)
    favour = 1 + stray / 2 * np.array([-1, -1, 0, 1])
    spans = Spans(spans.device, spans.backup, spans.interval, spans.usable_share, weak * favour, strong * favour)

    # In a piece the device is slowest at the weak end, and the backup fastest at the strong end.
    owner, start, end = _pieces(scheme, spans)
    pieces, length = spans.take(owner), end - start
    ceiling = pieces.shortfall(scheme, start + _BESIDE * length, end - _BESIDE * length)
    high = np.flatnonzero(ceiling > floor[owner])
    ceiling[high] = np.minimum(ceiling[high], _peaks(scheme, pieces.take(high), start[high], length[high]))
    return np.where(opposed, np.inf, -row_groups.least(owner, -ceiling, len(spans)))
