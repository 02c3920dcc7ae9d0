"""Where a pair's curves cross below its weakest calculated fault, as in an arcing fault or an overload."""

import numpy as np

from pipeline.protection import row_groups
from pipeline.protection.curves import EARLIEST
from pipeline.protection.scheme import Scheme
from pipeline.symmetrical import Index, Mask, Real

_STEPS, _BESIDE = 16, 1e-6
# Each end of a range is then found to within one of this many parts of its step.
_PARTS = 64


def _backup_first(scheme: Scheme, devices: Index, amps: Real) -> Mask:
    """Mark the pairs whose backup may act before the device has cleared, at these currents."""
    backup = scheme.times(devices[:, 1], amps[:, 2], amps[:, 3], EARLIEST)
    return np.isfinite(backup) & (backup <= scheme.clearing_times(devices[:, 0], amps[:, 0], amps[:, 1]))


def _shares(scheme: Scheme, devices: Index, amps: Real) -> tuple[Index, Real]:
    """List the fractions of each fault's current that are worth trying, with the pair that each is for.

    They lie beside each breakpoint of the curves, and at even steps from the backup's pickup.
    """
    owners, shares = [], []
    for side in (0, 1):
        owner, element, corner = scheme.corners(devices[:, side])
        full = amps[owner, 2 * side + scheme.elements.ground[element]]
        below = (corner > 0) & (corner < full)
        owners.append(owner[below])
        shares.append(corner[below] / full[below])
    floor = row_groups.least(owners[1], shares[1], len(amps))
    seen = np.flatnonzero(floor < 1)
    steps = floor[seen, None] ** np.linspace(1, 0, _STEPS + 1)
    owner = np.concatenate([*owners, *owners, seen.repeat(_STEPS + 1)])
    share = np.concatenate([*(each * (1 + sign * _BESIDE) for sign in (-1, 1) for each in shares), steps.ravel()])
    keep = share >= floor[owner] * (1 - 2 * _BESIDE)
    owner, share = owner[keep], share[keep]
    order = np.lexsort((share, owner))
    return owner[order], share[order]


def ranges(scheme: Scheme, devices: Index, amps: Real) -> Real:
    """Return the least and the greatest current in the device, in A, at which its backup may act first.

    Both are NaN if there is none. `devices` holds each pair's two, and `amps` the two's phase and ground currents in a
    fault, which are all scaled down alike.
    """
    found = np.full((len(amps), 2), np.nan)
    owner, share = _shares(scheme, devices, amps)
    crossed = np.flatnonzero(_backup_first(scheme, devices[owner], share[:, None] * amps[owner]))
    if not len(crossed):
        return found
    for end, outwards in enumerate((-1, 1)):
        at = row_groups.place_of_least(owner[crossed], -outwards * share[crossed], len(amps))
        at = crossed[at[at >= 0]]
        pair, beyond = owner[at], np.clip(at + outwards, 0, len(owner) - 1)
        tried = np.geomspace(share[at], share[np.where(owner[beyond] == pair, beyond, at)], _PARTS, axis=1)
        each = pair.repeat(_PARTS)
        first = _backup_first(scheme, devices[each], tried.reshape(-1, 1) * amps[each]).reshape(tried.shape)
        last = np.maximum(first.cumprod(axis=1).sum(axis=1) - 1, 0)
        found[pair, end] = tried[np.arange(len(pair)), last] * amps[pair, 0]
    return found
