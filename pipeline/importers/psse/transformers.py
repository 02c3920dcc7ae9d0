"""Writes PSS/E's two- and three-winding transformers as rows."""

from collections.abc import Hashable

from pipeline.importers.notes import Placeholder
from pipeline.importers.psse import connection_codes, corrections
from pipeline.importers.psse.case import PsseCase, by_key_with_duplicates
from pipeline.importers.psse.records import Record, UnsoundRecord
from pipeline.importers.windings import Transformer, Winding, WindingPair, from_magnitude, parse_vector_group

_WINDING_OUT = {4: 0, 2: 1, 3: 2}  # by a three-winding unit's status
_RATIO = Placeholder("transformer-ratio", "HV kV", "MV kV", "LV kV", "Tap")
_Doubts = list[tuple[Placeholder, str]]


def _key(record: Record) -> Hashable:
    return frozenset(record.bus(index) for index in range(3)), record.id(3)


def add(case: PsseCase) -> None:
    """Add each transformer, with its impedance correction, sequence record and vector group applied."""
    firsts, tables = [lines[0] for lines in case.raw.transformers], corrections.read_tables(case)
    zero = case.sequence_data("transformer", _key, firsts, _key)
    for key, (first, impedances, *rest) in zip(
        by_key_with_duplicates(firsts, _key), case.raw.transformers, strict=True
    ):
        with case.row(first):
            transformer = _read(case, first, impedances, rest)
            corrections.correct(case, tables, transformer, first, rest)
            if seq := zero.get(key):
                connection_codes.apply(case, transformer, first, seq)
            _apply_vector_group(case, transformer, first.text(20))
            for k, winding in enumerate(transformer.windings):
                if winding.bus and not winding.connected:
                    why = "the open terminal of a winding that is out of service."
                    winding.bus = case.book.bus_beside(winding.bus, f"{transformer.name} winding {k + 1}", why)
            case.branches.transformer(transformer)


def _read(case: PsseCase, first: Record, impedances: Record, rest: list[Record]) -> Transformer:
    """Build a transformer from its lines in the .raw file: the first, the impedances, and one for each winding."""
    book, count, doubts = case.book, len(rest), _Doubts()
    status = first.code(11, "the status", range(2 if count == 2 else 5))
    windings = [_winding(case, first, k, record, doubts) for k, record in enumerate(rest)]
    pairs = [_pair(case, first, impedances, 3 * k, doubts) for k in range(1 if count == 2 else 3)]
    for k, winding in enumerate(windings if count == 3 else ()):
        winding.connected = _WINDING_OUT.get(status) != k and case.bus(first, k).in_service
    name = book.name(f"T{'-'.join(str(first.bus(k)) for k in range(count))} #{first.id(3)}")
    transformer = Transformer(name, first.place, windings, pairs, status != 0)
    for kind, text in doubts:
        book.note(kind, transformer.sheet, name, text)
    if first.impedance(7):
        bus = case.bus(first)
        mva = _magnetizing(case, first, pairs[0].mva, bus.kv / windings[0].kv)
        book.shunt(f"{name} core", bus, mva, transformer.live and windings[0].connected)
        book.note("changed", transformer.sheet, name, "The magnetizing branch is entered on Loads.")
    return transformer


def _magnetizing(case: PsseCase, first: Record, mva: float, bus_over_nominal: float) -> complex:
    """Return the MVA that the magnetizing branch draws at 1 pu of the first winding's bus."""
    if first.number(6, 1) != 2:  # CM: an admittance on the system base, or a loss in watts and a current in pu
        return first.impedance(7).conjugate() * case.book.base_mva
    mw, whole = first.number(7) / 1e6, first.number(8) * mva
    return complex(mw, max(whole**2 - mw**2, 0) ** 0.5) * bus_over_nominal**2


def _winding(case: PsseCase, first: Record, k: int, record: Record, doubts: _Doubts) -> Winding:
    """Read winding `k`, whose ratio is in the unit that the code CW names."""
    bus, code = case.bus(first, k), first.code(4, "CW", (1, 2, 3))
    nominal = record.number(1) or bus.kv
    kv = {1: record.number(0, 1) * bus.kv, 2: record.number(0, bus.kv), 3: record.number(0, 1) * nominal}[code]
    if first.bus(k) in case.without_kv:
        if code == 2 or (code == 3 and record.number(1)):
            text = "A winding voltage is in kV, but its bus has no base kV. The rated voltage stands for it."
            doubts.append((_RATIO, text))
            kv = bus.kv * (kv / nominal if record.number(1) and record.field(0) else 1)
        nominal = bus.kv
    if kv <= 0 or nominal <= 0:
        text = "A winding's ratio or voltage is not above 0, so its bus's kV is entered. Check the kV and Tap."
        doubts.append((_RATIO, text))
        kv = nominal = bus.kv
    # A positive angle has the winding's bus lead.
    return Winding(bus, nominal, kv / nominal, -record.number(2))


def _pair(case: PsseCase, first: Record, record: Record, at: int, doubts: _Doubts) -> WindingPair:
    """Read the impedance between two windings, in the form that the code CZ names.

    It lies between the windings' ideal ratios, so it is in pu of the winding voltages in use.
    """
    base, code = case.book.base_mva, first.code(5, "CZ", (1, 2, 3))
    z, mva = record.impedance(at), record.number(at + 2) or base
    if not record.field(at + 1) or mva < 0:
        raise UnsoundRecord(record, "a transformer's reactance is missing or its MVA base is negative.")
    if code == 1:
        z *= mva / base
    elif code == 3:
        r = z.real / (1e6 * mva)  # the load loss in watts
        if abs(r) > abs(z.imag):
            text = "The load loss gives a resistance above the impedance (CZ = 3), so R is 0. Check R and Z."
            doubts.append((Placeholder("transformer-resistance", "R", "R HM", "R HL", "R ML"), text))
            r = 0
        z = from_magnitude(z.imag, r)
    return WindingPair(mva, z)


def _apply_vector_group(case: PsseCase, transformer: Transformer, text: str) -> None:
    """Take from VECGRP the connections and shifts that the angles and the .seq file do not give."""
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
