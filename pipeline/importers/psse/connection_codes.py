"""Applies a transformer's .seq record: the zero-sequence circuit that its code CC names, and its impedances.

Codes 1 to 8, and the digits of three-winding codes, are as InterPSS's reader documents them.
"""

from dataclasses import dataclass

from pipeline.importers.notes import Placeholder
from pipeline.importers.psse.case import PsseCase
from pipeline.importers.psse.records import Record, UnsoundRecord
from pipeline.importers.windings import Transformer, Winding

_TWO_WINDINGS = {
    "YN YN": (1, 5, 8, 9, 11, 15, 18, 21),
    "YN D": (2, 6, 12, 16),
    "D YN": (3, 7, 13, 17),
    "D D": (4, 14),
}
# Of these the series path or the grounded side is known, but not the whole circuit.
_PARTLY_KNOWN = (8, 9, 15, 16, 17, 18)
# The winding at whose bus the one grounding impedance is a path to ground of its own.
_EARTHING = {5: 1, 6: 1, 7: 0}
# A three-winding code is the two-winding codes of its legs, each from the bus to the star point.
_LEGS = {1: 511, 2: 113, 3: 313, 4: 333, 5: 121, 11: 111, 12: 113, 13: 313, 14: 333}
_LEG_CONNECTIONS = {1: "YN", 2: "Y", 3: "D", 4: "Y", 5: "YN", 7: "D"}
_NEUTRALS = (f"{side} {part}" for side in ("HV", "MV", "LV") for part in ("Rn", "Xn"))
_ZERO_SEQUENCE = Placeholder("transformer-zero-sequence", "Vector group", "Z0", "Z0 HM", "Z0 HL", "Z0 ML", *_NEUTRALS)


@dataclass
class _SequenceData:
    """A transformer's .seq record, by winding. `z0` is in pu on the system base, and `grounding` in `unit`."""

    code: int
    z0: list[complex]
    grounding: list[complex]
    common: complex = 0j  # of a neutral that the windings share
    unit: int = 1  # CZG: pu on the system base, pu on the unit's own, or ohms


def apply(case: PsseCase, transformer: Transformer, first: Record, seq: Record) -> None:
    """Set a transformer's connections, Z0 and neutrals. Whatever is uncertain makes its row a placeholder."""
    count = len(transformer.windings)
    try:
        data = _read(case, transformer, seq)
    except UnsoundRecord as error:
        _doubt(case, transformer, f"Its sequence record is not used, because {error.reason}")
        return
    in_order = all(first.bus(k) == seq.bus(k) for k in range(count))
    symmetric = data.code in (4, 14) or (count == 2 and data.code in (1, 11, 21) and not any(data.grounding))
    if not in_order and not symmetric:
        text = "The .seq file has its buses in another order than the .raw file, whose winding numbers are used."
        _doubt(case, transformer, text)
    if not (_two_windings if count == 2 else _three_windings)(case, transformer, data):
        code = f"The circuit of connection code {data.code} is not known" if data.code else "Its code CC is blank"
        _doubt(case, transformer, f"{code}, so its zero-sequence data are not used.")
    elif data.code not in (4, 14, 333) and (data.common or any(data.grounding)):
        _doubt(case, transformer, "A grounding impedance is left out, because its place in the circuit is not known.")


def _doubt(case: PsseCase, transformer: Transformer, text: str) -> None:
    remedy = "Ground faults near it are unsound until Vector group, Z0 and the neutrals are checked."
    case.book.note(_ZERO_SEQUENCE, transformer.sheet, transformer.name, f"{text} {remedy}")


def _read(case: PsseCase, transformer: Transformer, seq: Record) -> _SequenceData:
    count = len(transformer.windings)
    if case.seq.revision < 33:
        z0 = [seq.impedance(7 + 2 * k) for k in range(count)]
        return _SequenceData(int(seq.number(4)), z0, [seq.impedance(5), 0j, 0j][:count])
    z0, grounding = ([seq.impedance(at + 4 * k) for k in range(count)] for at in (9, 7))
    if seq.code(4, "CZ0", (1, 2)) == 2:
        z0 = [z * case.book.base_mva / _mva(transformer, k) for k, z in enumerate(z0)]
    return _SequenceData(int(seq.number(6)), z0, grounding, seq.impedance(7 + 4 * count), seq.code(5, "CZG", (1, 2, 3)))


def _mva(transformer: Transformer, k: int) -> float:
    return transformer.pairs[k % len(transformer.pairs)].mva


def _two_windings(case: PsseCase, transformer: Transformer, data: _SequenceData) -> bool:
    """Apply a two-winding connection code, and return whether the code is known."""
    code, windings, pair = data.code, transformer.windings, transformer.pairs[0]
    if not (connections := [key for key, codes in _TWO_WINDINGS.items() if code in codes]):
        return False
    for winding, connection in zip(windings, connections[0].split(), strict=True):
        winding.connection = connection
    pair.z0 = data.z0[0] * pair.mva / case.book.base_mva
    if code in _PARTLY_KNOWN:
        text = f"Connection code {code} is entered with its main path alone: no second path to ground, and no neutral."
        _doubt(case, transformer, text)
        data.grounding, data.common = [], 0j
        return True
    if data.z0[1] and code not in (4, 14):
        _doubt(case, transformer, "A second zero-sequence impedance is left out: this connection code has none.")
    if code in _EARTHING:
        _add_earthing(case, transformer, data, _EARTHING[code])
    elif code == 3 and not data.grounding[1]:
        # The older codes have one grounding impedance, for whichever winding is grounded.
        windings[1].neutral = _take_ohms(case, transformer, data, 0, windings[1])
    elif code != 21 and not (code == 1 and case.seq.revision < 33):
        _ground_neutrals(case, transformer, data)
    return True


def _three_windings(case: PsseCase, transformer: Transformer, data: _SequenceData) -> bool:
    """Apply a three-winding connection code, and return whether the code is known."""
    digits = [int(digit) for digit in str(abs(_LEGS.get(data.code, data.code)))]
    if len(digits) != 3 or not set(digits) <= set(_LEG_CONNECTIONS):
        return False
    connections, as_legs = [_LEG_CONNECTIONS[digit] for digit in digits], not 10 < data.code < 100
    if connections.count("Y") > 1 or "YN" not in connections:
        connections = ["D"] * 3  # nothing passes; a lone grounded wye with a Z0 would be read as a path by the tank
    for winding, connection in zip(transformer.windings, connections, strict=True):
        winding.connection = connection
    if not as_legs:
        _ground_neutrals(case, transformer, data)
    _add_leg_grounds(case, transformer, data, digits, as_legs)
    if "YN" in connections:
        _set_three_winding_z0(case, transformer, data.z0, as_legs)
    return True


def _add_leg_grounds(
    case: PsseCase, transformer: Transformer, data: _SequenceData, digits: list[int], as_legs: bool
) -> None:
    """Add the paths to ground that the legs' digits call for, apart from the windings themselves."""
    z0 = data.z0
    # The one grounding impedance belongs to the first leg that has a path to ground.
    grounded = next((k for k, digit in enumerate(digits) if digit not in (1, 4)), None)
    if as_legs and case.seq.revision < 33 and grounded is not None and digits[grounded] in (2, 3):
        z0[grounded], data.grounding[0] = z0[grounded] + 3 * data.grounding[0], 0j
    for k, digit in enumerate(digits):
        if digit == 2:
            winding = transformer.windings[k]
            _add_ground(case, transformer, winding, z0[k] * (winding.kv * winding.tap) ** 2 / case.book.base_mva, 0j)
        elif digit == 7 and k == grounded:
            _add_earthing(case, transformer, data, k)
        elif digit == 7:
            _doubt(case, transformer, "An earthing transformer is left out, because the file has no impedance for it.")


def _set_three_winding_z0(case: PsseCase, transformer: Transformer, z0: list[complex], as_legs: bool) -> None:
    for k, pair in enumerate(transformer.pairs):
        pair.z0 = (z0[k] + z0[(k + 1) % 3] if as_legs else z0[k]) * pair.mva / case.book.base_mva
    read_as = "the legs of the star" if as_legs else "between windings 1-2, 2-3 and 3-1"
    text = f"The three zero-sequence impedances are read as {read_as}."
    case.book.note("assumed", transformer.sheet, transformer.name, text)


def _ground_neutrals(case: PsseCase, transformer: Transformer, data: _SequenceData) -> None:
    for k, winding in enumerate(transformer.windings):
        if winding.grounded:
            winding.neutral = _take_ohms(case, transformer, data, k, winding)


def _take_ohms(case: PsseCase, transformer: Transformer, data: _SequenceData, k: int, winding: Winding) -> complex:
    """Return grounding impedance `k` in ohms at `winding`, and clear it in `data`, where any left over is reported."""
    if min((z := data.grounding[k]).real, z.imag) < 0:
        return 0j
    data.grounding[k] = 0j
    mva = _mva(transformer, k) if data.unit == 2 else case.book.base_mva
    return z if data.unit == 3 else z * winding.kv**2 / mva


def _add_earthing(case: PsseCase, transformer: Transformer, data: _SequenceData, k: int) -> None:
    winding = transformer.windings[k]
    if neutral := _take_ohms(case, transformer, data, 0, winding):
        _add_ground(case, transformer, winding, 0j, neutral)
    elif data.code != 5:
        _doubt(case, transformer, "An earthing transformer is left out, because the file has no impedance for it.")


def _add_ground(case: PsseCase, transformer: Transformer, winding: Winding, z0: complex, neutral: complex) -> None:
    """Add a row of Grounding at the winding's bus, apart from the transformer's own circuit. Values are in ohms."""
    if not z0 + neutral or min(z0.real, z0.imag) < 0:
        _doubt(case, transformer, "A path to ground is left out, because its impedance is zero or negative.")
        return
    assert winding.bus
    z0 *= case.book.base_mva / winding.bus.kv**2  # as the other rows of the sheet are
    cells = {"Bus": winding.bus, "R0 [pu]": z0.real, "X0 [pu]": z0.imag}
    name = case.book.name(f"{transformer.name} ground")
    ohms = {"Rn [ohm]": neutral.real or None, "Xn [ohm]": neutral.imag or None}
    case.book.add("Grounding", name, cells | ohms, transformer.in_service and winding.connected)
    text = (
        "The transformer's connection code gives it a path to ground at this bus, with three times any grounding "
        "impedance. Switch this row with the transformer."
    )
    case.book.note("assumed", "Grounding", name, text)
