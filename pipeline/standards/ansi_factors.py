"""The multiplying factors of IEEE C37.010, C37.13 and 551, as functions of X/R."""

import numpy as np
from numpy.typing import ArrayLike

from pipeline.symmetrical import Real

BREAKER_TEST_X_OVER_R = 17
CUTOUT_TEST_X_OVER_R = 8  # recalled from IEEE C37.41, which has 8 to 15 for most ratings
CONTACT_PARTING = {2: 1.5, 3: 2.0, 5: 3.0, 8: 4.0}  # cycles, by the breaker's rated interrupting time


def _decay(x_over_r: ArrayLike, cycles: ArrayLike) -> Real:
    """Return the share of the dc offset that is left after `cycles`."""
    return np.exp(-2 * np.pi * np.asarray(cycles) / np.maximum(np.abs(x_over_r), 1e-9))


def total_rms(x_over_r: ArrayLike, cycles: ArrayLike = 0.5) -> Real:
    """Return the asymmetrical rms current over the symmetrical one, `cycles` after the fault begins."""
    return np.sqrt(1 + 2 * _decay(x_over_r, cycles) ** 2)


def peak(x_over_r: ArrayLike) -> Real:
    """Return the first peak over the symmetrical rms current."""
    return np.sqrt(2) * (1 + _decay(x_over_r, 0.5))


def contact_parting(rated_cycles: ArrayLike) -> Real:
    """Return the contact parting time in cycles of a breaker with this rated interrupting time."""
    return np.interp(np.asarray(rated_cycles, float), list(CONTACT_PARTING), list(CONTACT_PARTING.values()))


def interrupting(
    x_over_r: ArrayLike, parting: ArrayLike, test: ArrayLike = BREAKER_TEST_X_OVER_R, rated_cycles: float = np.nan
) -> Real:
    """Find the remote-source factor of a symmetrically rated breaker.

    A breaker of up to 5 cycles can break the dc offset of its test as well. An 8-cycle one is credited with none, and
    one between them with a part. Without `rated_cycles`, the contact parting time says which it is.
    """
    rated_parting = parting if np.isnan(rated_cycles) else contact_parting(rated_cycles)
    credited = np.clip(CONTACT_PARTING[8] - np.asarray(rated_parting), 0, 1)
    return np.maximum(1, total_rms(x_over_r, parting) / (1 + credited * (total_rms(test, parting) - 1)))


def low_voltage_test_x_over_r(kind: str, rating_ka: float) -> float:
    """Return the X/R of the circuit in which a low-voltage device or a cutout of this rating is tested."""
    # UL tests these assemblies at the power factors of their breakers.
    if kind in ("MCCB", "panelboard", "MCC", "equipment"):
        if rating_ka <= 10:
            return 1.73
        return 3.18 if rating_ka <= 20 else 4.9
    return {"LV power breaker": 6.6, "cutout": CUTOUT_TEST_X_OVER_R}.get(kind, 4.9)


def low_voltage(kind: str, x_over_r: ArrayLike, test: float) -> Real:
    """Return the factor on the symmetrical current where the fault's X/R is above that of the device's test.

    Fuses are rated on total rms current, and unfused breakers on the peak.
    """
    measure = total_rms if kind in ("fuse", "cutout", "fused LV power breaker") else peak
    return np.maximum(1, measure(x_over_r) / measure(test))
