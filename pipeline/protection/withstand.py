"""How long a transformer or a cable can carry a fault current."""

import numpy as np

from pipeline.symmetrical import Index, Mask, Real

# IEEE C57.109, liquid-immersed: the thermal limit, in multiples of rated current and in seconds.
THERMAL_MULTIPLES = (2, 3, 4.75, 6.3, 11.3, 25, 35, 40)
THERMAL_SECONDS = (1800, 300, 60, 30, 10, 2, 1.02, 0.78)
# IEEE C57.12.59, dry-type: recalled as 3.5 times for 100 s, 11.2 for 10 s and 25 for 2 s. This I²t, in pu² s, is within
# 2 % of all three. It is continued down to twice rated current, where it errs low.
DRY_TYPE_I2T = 1250.0
# The largest units of categories I, II and III, in MVA, by their number of phases.
_CATEGORY_MVA = {1: (0.5, 1.667, 10), 3: (0.5, 5, 30)}
MECHANICAL_SECONDS = 2.0
INRUSH_MULTIPLE, INRUSH_SECONDS = 12.0, 0.1
# Up to here a conductor may be taken to lose no heat.
ADIABATIC_SECONDS = 5.0
THERMOSETS = ("XLPE", "EPR")

# K and beta of IEC 60949.
_METALS = {"copper": (226, 234.5), "aluminium": (148, 228), "steel": (78, 202)}


def category(mva: Real, phases: int) -> Index:
    """Return each transformer's category of IEEE C57.109, from 1 to 4, by its rating and number of phases."""
    return 1 + np.searchsorted(_CATEGORY_MVA[phases], np.round(mva, 9))


def mechanical_from(category: Index, frequent: Mask) -> Real:
    """Return the share of the largest through-fault from which the mechanical limit holds; inf if it never does."""
    return np.select([(category == 4) | ((category == 3) & frequent), (category == 2) & frequent], [0.5, 0.7], np.inf)


def transformer_seconds(multiple: Real, largest: Real, knee: Real, dry: Mask | bool = False) -> Real:
    """Return how long a transformer stands `multiple` times its rated current, by IEEE C57.109.

    `largest` is the multiple in a bolted fault, and `knee` the share of that from which the mechanical limit holds.
    """
    multiple = np.maximum(multiple, 1e-9)
    thermal = np.exp(np.interp(np.log(multiple), np.log(THERMAL_MULTIPLES), np.log(THERMAL_SECONDS), left=np.inf))
    thermal *= np.minimum(THERMAL_MULTIPLES[-1] / multiple, 1) ** 2
    thermal = np.where(dry & np.isfinite(thermal), np.minimum(thermal, DRY_TYPE_I2T / multiple**2), thermal)
    mechanical = np.where(multiple >= knee * largest, MECHANICAL_SECONDS * (largest / multiple) ** 2, np.inf)
    return np.minimum(thermal, mechanical)


def cable_k(material: np.ndarray, insulation: np.ndarray, area: Real, iec: bool) -> Real:
    """Return k of the adiabatic equation t = (k S / I)², by IEC 60949; NaN for an unknown metal.

    An unknown insulation is taken as thermoplastic.
    """
    metal, beta = np.array([_METALS.get(name, (np.nan, np.nan)) for name in material]).reshape(-1, 2).T
    thermoset = np.isin(insulation, THERMOSETS)
    # Thermoplastic: the temperatures of IEC 60364-5-54, or those usual with ICEA P-32-382.
    start, end = (70, np.where(area > 300, 140, 160)) if iec else (75, 150)
    return metal * np.sqrt(np.log((beta + np.where(thermoset, 250, end)) / (beta + np.where(thermoset, 90, start))))
