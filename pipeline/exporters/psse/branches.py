"""Lines and their mutual coupling, series reactors, switches, and a boundary equivalent's transfer branches."""

import numpy as np

from pipeline.exporters.psse.case import OWNERS, Case, Field, record
from pipeline.exporters.psse.transformers import OPEN_BRANCH_PU, TIE_PU, add_two_windings
from pipeline.network.model import OPEN, REFERENCE
from pipeline.symmetrical import NEGATIVE, POSITIVE, ZERO, Mask


def _add_branch(
    case: Case,
    name: str,
    ends: tuple[int, int],
    z1: complex,
    z0: complex,
    b1: float = 0.0,
    b0: float = 0.0,
    closed: bool = True,
) -> tuple[Field, ...]:
    """Write a branch with its values in pu, and return its bus numbers and circuit ID."""
    branch = case.identify("Branch", name, *ends)
    # A Z0 of zero is the format's way of saying that the branch is open in that sequence.
    z0 = complex(z0 or TIE_PU) if np.isfinite(z0) else 0j
    z1 = complex(z1 or TIE_PU) if np.isfinite(z1) else OPEN_BRANCH_PU
    case.raw["BRANCH"].append(record(*branch, z1, b1, 0.0, 0.0, 0.0, 0j, 0j, int(closed), 1, 0.0, *OWNERS))
    case.seq["ZERO SEQ. NON-TRANSFORMER BRANCH"].append(record(*branch, z0, b0, 0j, 0j, 0.0, 0))
    if closed:
        case.joined.append(ends)
    return branch


def _three_phase_rows(case: Case, names: np.ndarray, phases: Mask) -> list[int]:
    whole = phases.all(axis=1)
    case.notes.warn("Conductors of one or two phases are left out.", names[~whole], code="export.laterals")
    return np.flatnonzero(whole).tolist()


def add_lines(case: Case) -> None:
    """Write the three-phase lines and the coupling between them."""
    lines = case.state.apparatus.lines
    names, written = lines.table.names, {}
    for row in _three_phase_rows(case, names, case.state.context.phases_through(lines.table)):
        z, b, ends = np.diagonal(lines.z[row]), lines.susceptance[row], (lines.start[row], lines.end[row])
        written[row] = _add_branch(case, names[row], ends, z[POSITIVE], z[ZERO], b[POSITIVE], b[ZERO])
    for first, second, z in zip(lines.mutuals.first, lines.mutuals.second, lines.mutuals.z, strict=True):
        case.seq["ZERO SEQ. MUTUAL"].append(record(*written[first], *written[second], z, 0.0, 1.0, 0.0, 1.0))
    coupling = np.abs(lines.z[:, ~np.eye(3, dtype=bool)]).max(axis=1, initial=0)
    untransposed = [names[row] for row in written if coupling[row] > 1e-9 * abs(lines.z[row, POSITIVE, POSITIVE])]
    text = "An untransposed line is written as transposed, so the differences between its phases are lost."
    case.notes.warn(text, untransposed, code="export.untransposed")


def add_reactors_and_switches(case: Case) -> None:
    """Write the series reactors and capacitors, and each switch as a branch of no impedance."""
    for links in (case.state.apparatus.reactors, case.state.apparatus.switches):
        for row in _three_phase_rows(case, links.table.names, case.state.context.phases_through(links.table)):
            closed = bool(np.isfinite(links.z[row]))
            z = links.z[row] if closed else 0j
            _add_branch(case, links.table.names[row], (links.start[row], links.end[row]), z, z, closed=closed)


def add_transfer_branches(case: Case) -> None:
    """Write each transfer branch of a boundary equivalent: as a transformer if it has a ratio, else as a line."""
    state, equivalents = case.state, case.state.apparatus.equivalents
    for row, element in enumerate(state.elements(equivalents.table)):
        name, ends = equivalents.table.names[row], (equivalents.start[row], equivalents.end[row])
        z, ratio = state.branch_impedance[element], state.branch_ratio[element]
        if ends[1] == REFERENCE or not np.isfinite(z).any() or not case.buses.keys() >= set(ends):
            continue
        if not np.isclose(z[NEGATIVE], z[POSITIVE], rtol=1e-6, atol=0):
            text = "A PSS/E branch has no Z2 of its own, so Z1 stands for it. Unbalanced faults nearby differ a little."
            case.notes.warn(text, [name], code="export.branch-z2")
        zero_ratio = abs(ratio[ZERO]) if np.isfinite(z[ZERO]) else abs(ratio[POSITIVE])
        if np.isclose(zero_ratio, abs(ratio[POSITIVE]), rtol=1e-7) or not np.isfinite(z[POSITIVE]):
            one_ratio = ratio[POSITIVE] if np.isfinite(z[POSITIVE]) else zero_ratio
            _add_transfer(case, name, ends, one_ratio, z[POSITIVE], z[ZERO])
        else:
            _add_transfer(case, name, ends, ratio[POSITIVE], z[POSITIVE], OPEN)
            turned = zero_ratio * ratio[POSITIVE] / abs(ratio[POSITIVE])
            _add_transfer(case, f"{name}, zero sequence", ends, turned, OPEN, z[ZERO])


def _add_transfer(case: Case, name: str, ends: tuple[int, int], ratio: complex, z1: complex, z0: complex) -> None:
    if abs(ratio - 1) < 1e-9 and case.buses[ends[0]].kv == case.buses[ends[1]].kv:
        _add_branch(case, name, ends, z1, z0)
    else:
        add_two_windings(case, name, ends, ratio, z1 if np.isfinite(z1) else OPEN_BRANCH_PU, z0)
