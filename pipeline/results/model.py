"""The tables that show the solved network itself."""

import numpy as np
import pandas as pd

from pipeline.equipment.context import Conversion
from pipeline.network.model import BY_PHASE, REFERENCE, Network, Role
from pipeline.results import columns
from pipeline.results.columns import frame
from pipeline.symmetrical import SEQUENCES

_ROLES = {
    Role.IDLE: "source",
    Role.WINDING: "leakage",
    Role.DELTA: "through delta",
    Role.TANK: "through tank",
    Role.DELTA_GAP: "open at delta",
}


def per_unit(scenario: str, network: Network) -> pd.DataFrame:
    """Make the table `per_unit`: every branch of the three sequence networks, then the mutual impedances."""
    branches = network.branches
    branches = branches.take(np.lexsort(((branches.sequence + 2) % 3, branches.element)))
    sequence: np.ndarray = branches.sequence
    if network.phased:
        sequence = np.array([*SEQUENCES, "by phase"], object)[sequence]
    names = np.append(network.nodes.name, "reference")
    roles = [_ROLES.get(role, role.name.lower().replace("_", " ")) for role in Role]
    table = {
        "kind": network.elements.kind[branches.element],
        "element": network.elements.name[branches.element],
        "sequence": sequence,
        "branch": columns.words(roles, branches.role),
        "winding": branches.label,
        "from_node": names[branches.start],
        "to_node": names[np.where(branches.end == REFERENCE, len(names) - 1, branches.end)],
        **columns.impedance("", branches.z),
        "ratio": np.abs(branches.ratio),
        "shift_deg": np.round(np.angle(branches.ratio, deg=True), 9),
    }
    couplings, element = network.couplings, network.branches.element
    mutual = couplings.take(element[couplings.first] < element[couplings.second])
    pairs = {
        "kind": "mutual",
        "element": network.elements.name[element[mutual.first]]
        + " with "
        + network.elements.name[element[mutual.second]],
        "sequence": network.branches.sequence[mutual.first],
        "branch": "mutual",
        **dict.fromkeys(("winding", "from_node", "to_node"), ""),
        **columns.impedance("", mutual.value),
        "ratio": 1.0,
        "shift_deg": 0.0,
    }
    parts = [frame(scenario, table)]
    if len(couplings):
        parts += [_between_conductors(scenario, network), frame(scenario, pairs)]
    return columns.stacked(parts)


def _between_conductors(scenario: str, network: Network) -> pd.DataFrame:
    """Make the rows of `per_unit` for the mutual impedances between the conductors of a lateral."""
    couplings, branches = network.couplings, network.branches
    mutual = couplings.take((branches.sequence[couplings.first] == BY_PHASE) & (couplings.first < couplings.second))
    element = branches.element[mutual.first]
    table = {"kind": network.elements.kind[element], "element": network.elements.name[element], "sequence": "by phase"}
    table |= {"branch": "mutual", "winding": branches.label[mutual.first] + " with " + branches.label[mutual.second]}
    table |= {"from_node": "", "to_node": "", **columns.impedance("", mutual.value), "ratio": 1.0, "shift_deg": 0.0}
    return frame(scenario, table)


def conversions(scenario: str, steps: list[Conversion]) -> pd.DataFrame:
    """Make the table `conversions`: each impedance as entered, the factor to the common base, and the result.

    The result is before any standard's correction.
    """

    def column(name: str, dtype: type) -> np.ndarray:
        return np.concatenate([np.full(len(step.names), getattr(step, name), dtype) for step in steps])

    kind, value = column("kind", object), column("value", complex)
    row = np.concatenate([np.arange(len(step.names)) for step in steps])
    order = np.lexsort((row, pd.factorize(kind)[0]))
    order = order[np.isfinite(value[order])]
    value, factor, rated_mva = value[order], column("factor", float)[order], column("rated_mva", float)[order]
    r, x = columns.parts(value)
    table = {
        "kind": kind[order],
        "element": column("names", object)[order],
        "quantity": column("quantity", object)[order],
        "r": r,
        "x": x,
        "unit": columns.words(("pu on rating", "ohm"), np.isnan(rated_mva).astype(int)),
        "rated_mva": rated_mva,
        "rated_kv": column("rated_kv", float)[order],
        "base_kv": column("bus_kv", float)[order],
        "factor": factor,
    }
    return frame(scenario, table | columns.impedance("", value * factor))


def element_matrices(scenario: str, network: Network) -> pd.DataFrame:
    """Make the table `element_matrices`: the 3 x 3 matrices of the elements that couple the sequences, by entry."""
    branches, couplings = network.branches, network.couplings
    couplings = couplings.take(branches.sequence[couplings.first] != branches.sequence[couplings.second])
    elements, place = np.unique(branches.element[couplings.first], return_inverse=True)
    as_admittance = np.zeros(len(elements), bool)
    as_admittance[place] = couplings.is_admittance
    matrix = np.zeros((len(elements), 3, 3), complex)
    matrix[place, branches.sequence[couplings.first], branches.sequence[couplings.second]] = couplings.value
    diagonal = np.isin(branches.element, elements) & (branches.role != Role.CHARGING) & np.isfinite(branches.z)
    diagonal = branches.take(diagonal)
    place = np.searchsorted(elements, diagonal.element)
    matrix[place, diagonal.sequence, diagonal.sequence] = np.where(as_admittance[place], 1 / diagonal.z, diagonal.z)
    base = np.zeros(len(elements))
    base[place] = network.base_ohm[diagonal.start]

    # An ungrounded load has no zero-sequence entries in its Z, and one with open legs may have no Z at all.
    inverse = np.full_like(matrix, np.inf)
    for result, entries in zip(inverse, matrix, strict=True):
        present = np.ix_(*[np.flatnonzero(entries.any(axis=1))] * 2)
        if np.linalg.matrix_rank(entries[present], rtol=1e-10) == len(entries[present]):
            result[present] = np.linalg.inv(entries[present])
    flipped = as_admittance[:, None, None]
    z, y = np.where(flipped, inverse, matrix).ravel(), np.where(flipped, matrix, inverse).ravel()
    element, (g, b) = np.repeat(elements, 9), columns.parts(y)
    table = {
        "kind": network.elements.kind[element],
        "element": network.elements.name[element],
        "row": np.tile(np.repeat(SEQUENCES, 3), len(elements)),
        "column": np.tile(SEQUENCES, 3 * len(elements)),
        **columns.impedance("", z),
        **columns.impedance("", z, "ohm", np.repeat(base, 9)),
    }
    return frame(scenario, table | {"g_pu": g, "b_pu": b})
