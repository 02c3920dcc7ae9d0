"""Transformers and regulators.

Ratios are in pu of the buses' kV, and impedances in pu on the system base. A neutral impedance is included three times
in the zero-sequence impedance, because public readers agree on that field but not on the grounding fields.
"""

from collections import defaultdict

import numpy as np

from pipeline.equipment.transformers import Transformers
from pipeline.exporters.psse.case import OWNERS, Case, Field, record
from pipeline.network.model import OPEN, REFERENCE, Branches, Role
from pipeline.symmetrical import POSITIVE, ZERO
from pipeline.workbook.notation.phases import STEP_PERCENT

TIE_PU = 1e-8j  # far below the reactance up to which PSS/E joins two buses into one
OPEN_BRANCH_PU = 1e8j  # the Z1 of a branch that only the zero sequence passes
# The zero-sequence connection codes. A three-winding unit has one digit for each leg, from its bus to the star.
_SERIES, _GROUND_AT_FIRST, _GROUND_AT_SECOND, _NO_PATH = 1, 2, 3, 4


def _first_line(name: str, buses: tuple[Field, ...], identifier: Field) -> str:
    return record(*buses, identifier, 1, 1, 1, 0j, 2, name, 1, *OWNERS, "")


def _winding_line(ratio: complex, mva: float) -> str:
    """Return a winding's line with a fixed tap. A positive angle makes its bus lead."""
    size, degrees = float(abs(ratio)), round(float(np.angle(ratio, deg=True)), 8)
    limits = max(size, 1.1), min(size, 0.9)
    return record(size, 0.0, degrees, mva, mva, mva, 0, 0, *limits, 1.1, 0.9, 33, 0, 0.0, 0.0, 0.0)


def add_two_windings(
    case: Case,
    name: str,
    ends: tuple[int, int],
    ratio: complex,
    z1: complex,
    z0: complex,
    code: int = _SERIES,
    mva: float = 0.0,
) -> None:
    """Write a transformer whose whole ratio is at its first bus. `z0` lies where `code` says, unless it is open."""
    *buses, identifier = case.identify("Transformer", name, *ends)
    case.raw["TRANSFORMER"] += [
        _first_line(name, (*buses, 0), identifier),
        record(complex(z1 or TIE_PU), float(case.state.context.base_mva)),
        _winding_line(ratio, mva),
        record(1.0, 0.0),
    ]
    if not np.isfinite(z0):
        code, z0 = _NO_PATH, z1
    zero_sequence = record(*buses, 0, identifier, 1, 1, code, 0j, complex(z0 or TIE_PU), 0j, 0j, 0j)
    case.seq["ZERO SEQ. TRANSFORMER"].append(zero_sequence)
    case.joined.append(ends)


def add_transformers(case: Case) -> None:
    """Write the three-phase transformers, from the branches that the study solved."""
    state, branches = case.state, case.state.network.branches
    by_element = defaultdict(list)
    for branch in np.flatnonzero(np.isfinite(branches.z)).tolist():
        by_element[branches.element[branch]].append(branch)
    for units, add in ((state.apparatus.transformers, _add_two), (state.apparatus.transformers_3w, _add_three)):
        for row, element in enumerate(state.elements(units.table)):
            own, name = branches.take(np.array(by_element[element])), units.table.names[row]
            grounds_own_bus = np.isin(own.role, (Role.GROUNDING, Role.TANK))
            for bus, z0 in zip(own.start[grounds_own_bus], own.z[grounds_own_bus], strict=True):
                case.add_ground_path(f"{name}, path to ground", bus, z0)
                text = (
                    "The path to ground of a zigzag winding or a tank is a fixed shunt. Switch it with its transformer."
                )
                case.notes.explain(text, [name], code="export.ground-path-as-shunt")
            add(case, units, row, own.take(~grounds_own_bus))
    if len(state.apparatus.transformers.table) or len(state.apparatus.transformers_3w.table):
        text = "A transformer's zero-sequence impedances include three times its neutral impedances."
        case.notes.explain(text, code="export.neutral-in-z0")


def _add_two(case: Case, units: Transformers, row: int, own: Branches) -> None:
    positive, zero = own.take(own.sequence == POSITIVE), own.take(own.sequence == ZERO)
    ratio, ends = positive.ratio[0], (units.bus[row, 0], units.bus[row, 1])
    z0 = zero.z[0] if len(zero) else OPEN
    code = _SERIES
    if len(zero) and zero.end[0] == REFERENCE:
        code = _GROUND_AT_FIRST if zero.start[0] == ends[0] else _GROUND_AT_SECOND
    if code == _GROUND_AT_FIRST:
        z0 /= abs(ratio) ** 2  # like Z1, it lies beyond the ratio
    add_two_windings(case, units.table.names[row], ends, ratio, positive.z[0], z0, code, units.mva[row, 0])


def _add_three(case: Case, units: Transformers, row: int, own: Branches) -> None:
    """Write a three-winding transformer from its own branches. Its zero sequence is given leg by leg."""
    name, base_mva = units.table.names[row], float(case.state.context.base_mva)
    positive, zero = own.take(own.sequence == POSITIVE), own.take(own.sequence == ZERO)
    places, ratios = positive.start.tolist(), positive.ratio.tolist()
    if len(places) == 2:  # the tertiary is buried
        high = case.buses[places[0]]
        ratios.append(np.exp(-1j * np.pi / 6 * units.windings.clock[row, 2]))
        places.append(
            case.add_bus(f"{name} tertiary", units.kv[row, 2], high.area, high.voltage / ratios[0] * ratios[2])
        )
    between_buses = (zero.role == Role.WINDING) & np.isin(zero.end, positive.start)
    for ratio, z0 in zip(zero.ratio[between_buses], zero.z[between_buses], strict=True):
        add_two_windings(case, f"{name}, zero sequence", (places[0], places[1]), ratio, OPEN_BRANCH_PU, z0)
        text = (
            "An ungrounded autotransformer passes the same zero-sequence amperes from HV to MV. That path is a second "
            "transformer, open in the other sequences. Switch the two together."
        )
        case.notes.explain(text, [name], code="export.ungrounded-auto")
    zero = zero.take(~between_buses)
    legs = dict(zip(zero.label, zip(zero.role, zero.z, strict=True), strict=True))
    code, z0_legs = 0, []
    for label in units.labels:
        role, z0 = legs.get(label, (None, 0j))
        code = 10 * code + {Role.WINDING: _SERIES, Role.DELTA: _GROUND_AT_SECOND}.get(role, _NO_PATH)
        z0_legs += [0j, complex(z0)]

    *buses, identifier = case.identify("Transformer", name, *places)
    high_to_medium, high_to_low, medium_to_low = units.z1[row] * base_mva / units.mva[row]
    star = case.buses[places[0]].voltage / ratios[0]
    ratings = [units.mva[row, pairs].max() for pairs in ([0, 1], [0, 2], [1, 2])]
    case.raw["TRANSFORMER"] += [
        _first_line(name, tuple(buses), identifier),
        record(
            high_to_medium,
            base_mva,
            medium_to_low,
            base_mva,
            high_to_low,
            base_mva,
            abs(star) or 1.0,
            np.angle(star, deg=True),
        ),
        *map(_winding_line, ratios, ratings),
    ]
    case.seq["ZERO SEQ. TRANSFORMER"].append(record(*buses, identifier, 1, 1, code, *z0_legs, 0j))
    case.joined += [(places[0], places[1]), (places[0], places[2])]


def add_regulators(case: Case) -> None:
    """Write each three-phase regulator as a grounded wye-wye transformer, fixed at the mean of its taps."""
    for regulators in filter(None, (case.state.apparatus.regulators, case.state.apparatus.regulator_rows)):
        for row, name in enumerate(regulators.table.names):
            steps, ends = regulators.steps[row], (regulators.start[row], regulators.end[row])
            if not regulators.phases[row].all():
                case.notes.warn("Regulators of one or two phases are left out.", [name], code="export.regulator-phases")
                continue
            is_wye = (regulators.across_to[row] < 0).all()
            if np.ptp(steps) or (not is_wye and (steps.any() or np.ptp(np.abs(regulators.z[row])))):
                text = "A regulator in delta or on unequal taps is written as a balanced one in wye, at its mean ratio."
                case.notes.warn(text, [name], code="export.regulator-unbalanced")
            # A unit in delta boosts a line voltage, of which one and a half times the boost is in phase.
            boost = STEP_PERCENT / 100 * steps.mean() * (1 if is_wye else 1.5)
            source, load = (1, 1 - boost) if regulators.on_load_side[row] else (1 + boost, 1)
            z = regulators.z[row].mean() / load**2
            add_two_windings(case, name, ends, load / source, z, z)
