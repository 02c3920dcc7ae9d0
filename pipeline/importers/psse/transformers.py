"""PSS/E two- and three-winding transformers."""

from collections.abc import Hashable

from pipeline.importers.psse.case import Case
from pipeline.importers.psse.records import Record
from pipeline.importers.windings import Pair, Transformer, Winding, from_magnitude, parse_vector_group

# By number of windings and connection code CC. Codes 11 to 14 are the same circuits.
_CONNECTIONS = {
    2: {1: "YN YN", 2: "YN D", 3: "D YN", 4: "D D"},
    3: {1: "YN YN YN", 2: "YN YN D", 3: "D YN D", 4: "D D D"},
}
_WINDING_OUT = {4: 0, 2: 1, 3: 2}  # by a three-winding unit's status


def _key(record: Record) -> Hashable:
    return frozenset(record.bus(index) for index in range(3)), record.id(3)


def add(case: Case) -> None:
    book = case.book
    zero = case.sequence_data("transformer", _key, [lines[0] for lines in case.raw.transformers], _key)
    for first, impedances, *rest in case.raw.transformers:
        count = len(rest)
        name = book.name(f"T{'-'.join(str(first.bus(k)) for k in range(count))} #{first.id(3)}")
        windings = [_winding(case, first, k, record) for k, record in enumerate(rest)]
        pairs = [_pair(case, first, impedances, 3 * k) for k in range(1 if count == 2 else 3)]
        status = first.code(11, "the status", range(2 if count == 2 else 5))
        transformer = Transformer(name, first.place, windings, pairs, status != 0)
        if seq := zero.get(_key(first)):
            _apply_sequence_data(case, transformer, first, seq)
        _apply_vector_group(case, transformer, first.text(20))
        if first.impedance(7):
            book.note("left out", transformer.sheet, name, "The magnetizing branch.")
        for k, winding in enumerate(windings if count == 3 else ()):
            if winding.bus and (_WINDING_OUT.get(status) == k or not winding.bus.in_service):
                why = "the open terminal of a winding that is out of service."
                winding.bus = book.bus_beside(winding.bus, f"{name} winding {k + 1}", why)
        case.branches.transformer(transformer)


def _winding(case: Case, first: Record, k: int, record: Record) -> Winding:
    bus, code = case.bus(first, k), first.code(4, "CW", (1, 2, 3))
    nominal = record.number(1) or bus.kv
    if first.bus(k) in case.without_kv:
        if code == 2 or (code == 3 and record.number(1)):
            raise first.refusal(f"a winding voltage is in kV, but bus {first.bus(k)} has no base kV. Enter its BASKV.")
        nominal = bus.kv
    kv = {1: record.number(0, 1) * bus.kv, 2: record.number(0, bus.kv), 3: record.number(0, 1) * nominal}[code]
    if kv <= 0 or nominal <= 0:
        raise record.refusal("the winding's ratio and voltage must be above 0. Correct WINDV and NOMV.")
    # A positive angle has the winding's bus lead.
    return Winding(bus, nominal, kv / nominal, -record.number(2))


def _pair(case: Case, first: Record, record: Record, at: int) -> Pair:
    """The impedance lies between the windings' ideal ratios, so it is in pu of the winding voltages in use."""
    base, code = case.book.base_mva, first.code(5, "CZ", (1, 2, 3))
    z, mva = record.impedance(at), record.number(at + 2) or base
    if not record.field(at + 1) or mva < 0:
        raise record.refusal("a reactance is missing or an MVA base is negative. Correct the impedance line.")
    if code == 1:
        z *= mva / base
    elif code == 3:
        r = z.real / (1e6 * mva)  # the load loss in watts
        if abs(r) > abs(z.imag):
            raise record.refusal("the load loss gives a resistance above the impedance (CZ = 3). Correct either.")
        z = from_magnitude(z.imag, r)
    return Pair(mva, z)


def _apply_vector_group(case: Case, transformer: Transformer, text: str) -> None:
    """VECGRP supplies what the angles and the .seq file leave unsaid."""
    if not text:
        return
    windings, group = transformer.windings, parse_vector_group(text)
    # Unless the windings are in order of voltage, it is open whether the letters follow the numbers or the voltages.
    in_order = [winding.kv for winding in windings] == sorted((winding.kv for winding in windings), reverse=True)
    if len(group) != len(windings) or not in_order:
        note = "VECGRP, which cannot be matched to the windings with certainty."
        case.book.note("left out", transformer.sheet, transformer.name, note)
        return
    shifted = any(winding.lag for winding in windings)
    for winding, (connection, clock) in zip(windings, group, strict=True):
        winding.connection = winding.connection or connection
        if not shifted:
            winding.lag = 30.0 * (clock or 0)


def _apply_sequence_data(case: Case, transformer: Transformer, first: Record, seq: Record) -> None:
    count, older = len(transformer.windings), case.seq.revision < 33
    code = seq.code(4 if older else 6, "the connection code CC", (1, 2, 3, 4, 11, 12, 13, 14))
    order = [[first.bus(k) for k in range(count)].index(seq.bus(k)) for k in range(count)]
    if order != sorted(order) and code % 10 != 4 and (count == 3 or code % 10 != 1):
        # Whether "winding 1" is then the first bus here or there decides which side is grounded.
        raise seq.refusal(
            f"the buses are not in the order that they have on line {first.place[1]} of {first.place[0]}, so it is "
            "open which winding is grounded. Put them in that order, with CC to match."
        )
    for winding, connection in zip(transformer.windings, _CONNECTIONS[count][code % 10].split(), strict=True):
        winding.connection = connection
    if code % 10 == 4:
        return
    base, pairs = case.book.base_mva, transformer.pairs
    own_base = not older and seq.code(4, "CZ0", (1, 2)) == 2
    z0 = [seq.impedance(7 + 2 * k if older else 9 + 4 * k) for k in range(count)]
    if count == 2 and z0[1]:
        text = "A second zero-sequence impedance, which this connection code has no place for."
        case.book.note("left out", transformer.sheet, transformer.name, text)
    z0 = [z * (base / pair.mva if own_base else 1) for z, pair in zip(z0, pairs, strict=False)]
    if count == 3:
        legs = code < 10
        z0 = [z0[k] + z0[(k + 1) % 3] for k in range(3)] if legs else z0
        read_as = "the legs of the star" if legs else "between windings 1-2, 2-3 and 3-1"
        text = f"The three zero-sequence impedances are read as {read_as}."
        case.book.note("assumed", transformer.sheet, transformer.name, text)
    for pair, z in zip(pairs, z0, strict=True):
        pair.z0 = z * pair.mva / base
    _apply_grounding(case, transformer, seq, code, order)


def _apply_grounding(case: Case, transformer: Transformer, seq: Record, code: int, order: list[int]) -> None:
    windings, older = [transformer.windings[k] for k in order], case.seq.revision < 33
    count = len(windings)
    given = [seq.impedance(5), 0j, 0j][:count] if older else [seq.impedance(7 + 4 * k) for k in range(count)]
    common = 0j if older else seq.impedance(7 + 4 * count)
    if code == 3 and count == 2 and not given[1]:
        given.reverse()  # the older codes have one grounding impedance, for whichever winding is grounded
    unplaced = any(z and not winding.grounded for z, winding in zip(given, windings, strict=True))
    if common or unplaced or (any(given) and code < 10 and (count == 3 or (older and code == 1))):
        raise seq.refusal(
            f"it is not known where connection code {code} puts this grounding impedance. "
            "Set it to 0 here and enter it in the workbook as the winding's Rn and Xn."
        )
    unit = 1 if older else seq.code(5, "CZG", (1, 2, 3))
    for k, (winding, z) in enumerate(zip(windings, given, strict=True)):
        if min(z.real, z.imag) < 0:
            raise seq.refusal("a grounding impedance is negative. Correct it.")
        mva = transformer.pairs[k if count == 3 else 0].mva if unit == 2 else case.book.base_mva
        winding.neutral = z if unit == 3 else z * winding.kv**2 / mva
