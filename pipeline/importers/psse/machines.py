"""Writes PSS/E's generators and induction machines as rows."""

from dataclasses import dataclass

from pipeline.importers.book import PLACEHOLDER_XD, Bus, Row
from pipeline.importers.notes import Placeholder
from pipeline.importers.psse import converters, dispatch
from pipeline.importers.psse.case import PsseCase, bus_and_id, by_key_with_duplicates
from pipeline.importers.psse.converters import Converter
from pipeline.importers.psse.records import Record, UnsoundRecord
from pipeline.importers.windings import Transformer, Winding, WindingPair

# Files write a reactance such as 9999 pu for an open circuit.
OPEN_PU = 999.0


@dataclass
class _Impedances:
    """A machine's sequence impedances in pu on MBASE, each None where the .seq file does not give it."""

    z1: complex | None = None
    z2: complex | None = None
    z0: complex | None = None
    transient: float = 0.0
    synchronous: float = 0.0
    neutral: complex = 0j
    neutral_in_ohms: bool = False

    @property
    def usable_z1(self) -> complex | None:
        return self.z1 if self.z1 and self.z1.imag > 0 else None


def add(case: PsseCase) -> None:
    """Add the generators and induction machines, each with its sequence data."""
    generators, motors = case.raw["generator"], case.raw["induction machine"]
    positive, negative, zero, whole = (
        case.sequence_data(section, bus_and_id, generators, bus_and_id)
        for section in ("positive machine", "negative machine", "zero machine", "generator")
    )
    limited = converters.read(case)
    for key, record in by_key_with_duplicates(generators, bus_and_id).items():
        if key in whole:
            data = _from_one_record(whole[key])
        else:
            z1, z2, z0 = (each[key].impedance(2) if key in each else None for each in (positive, negative, zero))
            data = _Impedances(z1, z2, z0)
        with case.row(record):
            _add_generator(case, record, data, limited.get(key))
    sequence = case.sequence_data("induction machine sequence", bus_and_id, motors, bus_and_id)
    for key, record in by_key_with_duplicates(motors, bus_and_id).items():
        with case.row(record):
            _add_motor(case, record, sequence.get(key))


def _from_one_record(record: Record) -> _Impedances:
    """Read the generator record of a .seq file from revision 33, which holds all three sequences."""
    resistance, subtransient, transient = (record.number(index) for index in (2, 3, 4))
    whole_number_first = record.field(2).isdigit() and (resistance > 0 or (transient and not subtransient))
    units = (1, 2) if record.impedance(11) else (0, 1, 2)  # CZG
    if whole_number_first or any(record.fields[14:]) or record.number(10, 1) not in units:
        raise record.refusal(
            "this generator record is not laid out as I, ID, R1, X'', X', Xs, R2, X2, R0, X0, CZG, RG, XG, REFDEG. "
            "Some programs put extra integers after the ID, which would shift every impedance. "
            "Remove them, or export the file from PSS/E."
        )
    z0 = record.impedance(8) if record.field(8) or record.field(9) else None
    neutral, in_ohms = record.impedance(11), record.number(10) == 2
    return _Impedances(record.impedance(2), record.impedance(6), z0, transient, record.number(5), neutral, in_ohms)


def _add_generator(case: PsseCase, record: Record, data: _Impedances, converter: Converter | None) -> None:
    """Add a generator record to Generators or Inverters, behind its step-up transformer if it holds one."""
    book = case.book
    at, mode_at = (9, 28) if case.raw.revision >= 35 else (8, 26)  # MBASE, before ZR, ZX, RT, XT, GTAP, STAT; WMOD
    mva, source = record.number(at, book.base_mva), complex(record.number(at + 1), record.number(at + 2, 1))
    if not mva and source.real > max(1, source.imag):
        raise record.refusal("MBASE is 0 and ZR looks like a rating. Correct them, or check the revision.")
    bus = case.bus(record)
    in_service, tap = record.status(at + 6) and bus.in_service, record.number(at + 5) or 1
    if tap < 0:
        raise UnsoundRecord(record, "a generator's GTAP is negative.")
    name = book.name(f"G{record.bus(0)} #{record.id(1)}")
    if mva <= 0:
        mva = book.base_mva
        text = "MBASE is not above 0, so the system base is entered as MVA."
        book.note(Placeholder("machine-rating", "MVA"), "Generators", name, text)
    if step_up := record.impedance(at + 3):
        bus = _add_step_up(case, record, name, WindingPair(mva, step_up, step_up), tap, in_service)
    z1, mode = data.usable_z1 or source, record.number(mode_at)
    renewable = mode in (1, 2, 3, 4)
    if renewable and z1.imag >= OPEN_PU and not converter:
        text = "A renewable machine with an open source impedance is an inverter, at the default current limit."
        converter = Converter(None, Placeholder("inverter-limit", "Current limit"), text)
    cells: Row = {"Bus": bus, "MVA": mva}
    if converter:
        _add_inverter(case, record, name, cells, converter, data, in_service)
        return
    if renewable:
        text = "A renewable machine is entered with the file's impedance. If it is a converter, move it to Inverters."
        book.note("assumed", "Generators", name, text)
    cells |= {"kV": bus.kv} | _impedance_cells(case, name, z1, data)
    cells |= dispatch.machine_cells(case, record, name, step_up / mva, tap, mode in (2, 3))
    book.add("Generators", name, cells | _grounding(case, name, data, cells["R [pu]"], bus.kv**2 / mva), in_service)


def _add_inverter(
    case: PsseCase, record: Record, name: str, cells: Row, converter: Converter, data: _Impedances, in_service: bool
) -> None:
    cells = cells | {"Current limit [pu]": converter.limit} | dispatch.inverter_cells(record)
    case.book.add("Inverters", name, cells, in_service)
    case.book.note(converter.kind, "Inverters", name, converter.note)
    if any(z and z.imag < OPEN_PU for z in (data.z2, data.z0)):
        text = "Its Z2 and Z0 are left out, because an inverter feeds the positive sequence alone."
        case.book.note(Placeholder("inverter-sequence"), "Inverters", name, text)


def _impedance_cells(case: PsseCase, name: str, z1: complex, data: _Impedances) -> Row:
    """Return a generator's resistance and its positive- and negative-sequence reactances."""
    book = case.book
    if z1.imag <= 0:
        z1 = complex(z1.real, PLACEHOLDER_XD)
        text = f"The file has no reactance above 0 for it, so Xd'' is {PLACEHOLDER_XD} pu. Enter the machine's own."
        book.note(Placeholder("machine-reactance", "Xd''"), "Generators", name, text)
    elif not data.usable_z1:
        text = "No sequence data: Xd'' is ZSORCE, which may be a transient reactance or the default of 1 pu."
        book.note(Placeholder("machine-reactance", "Xd''"), "Generators", name, text)
    r = max(z1.real, 0)
    if z1.real < 0 or (data.z2 and data.z2.real != r):
        book.note("changed", "Generators", name, "R is the positive-sequence one, or 0 if negative, for R2 as well.")
    others = {"Xd' [pu]": data.transient, "Xd [pu]": data.synchronous, "X2 [pu]": data.z2.imag if data.z2 else 0}
    return {"Xd'' [pu]": z1.imag, "R [pu]": r} | {header: x for header, x in others.items() if x > 0}


def _grounding(case: PsseCase, name: str, data: _Impedances, r: float, base_ohm: float) -> Row:
    """Return a generator's connection, X0 and neutral impedance. `r` is its positive-sequence resistance in pu."""
    if data.z0 is None:
        text = "No zero-sequence data: it is solidly grounded, with X0 left to default to Xd''."
        case.book.note(Placeholder("machine-grounding", "X0", "Connection", "Rn", "Xn"), "Generators", name, text)
        return {"Connection": "YN"}
    neutral = data.neutral / base_ohm if data.neutral_in_ohms else data.neutral
    if not data.z0 or data.z0.imag >= OPEN_PU:
        case.book.note("assumed", "Generators", name, "A Z0 of zero, or a huge one, means that it is ungrounded.")
        return {"Connection": "Y"}
    if min(data.z0.imag, neutral.real, neutral.imag) < 0:
        text = "X0 or the grounding impedance is negative: it is solidly grounded, with X0 left to default to Xd''."
        case.book.note(Placeholder("machine-grounding", "X0", "Connection", "Rn", "Xn"), "Generators", name, text)
        return {"Connection": "YN"}
    if data.neutral and not data.neutral_in_ohms:
        case.book.note("assumed", "Generators", name, "The grounding impedance is in pu on MBASE (CZG = 1).")
    # The workbook has one R for all sequences. What R0 has beyond it is the same as a resistor in the neutral.
    rn = neutral.real + (data.z0.real - r) / 3
    if rn < 0:
        case.book.note("changed", "Generators", name, "R0 is raised to the positive-sequence resistance.")
    ohms = {"Rn [ohm]": max(rn, 0) * base_ohm or None, "Xn [ohm]": neutral.imag * base_ohm or None}
    return {"X0 [pu]": data.z0.imag, "Connection": "YN", **ohms}


def _add_step_up(
    case: PsseCase, record: Record, generator: str, pair: WindingPair, tap: float, in_service: bool
) -> Bus:
    """Add the transformer that a generator record holds within itself, and return the generator's own bus."""
    book, bus = case.book, case.bus(record)
    why = "a generator's terminals. The file has no kV for them, so currents here are on the HV bus's kV."
    terminals = book.bus_beside(bus, f"{generator} terminals", why)
    name = book.name(f"{generator} step-up")
    windings = [Winding(bus, bus.kv, tap, connection="YN"), Winding(terminals, bus.kv, connection="D")]
    case.branches.transformer(Transformer(name, record.place, windings, [pair], in_service))
    text = "The file has no windings for the step-up within a generator record. It is YNd, with Z0 equal to Z."
    book.note(Placeholder("winding-connections", "Vector group"), "Transformers", name, text)
    return terminals


def _add_motor(case: PsseCase, record: Record, seq: Record | None) -> None:
    """Add an induction machine to Motors, with the locked-rotor current and grounding of its .seq record."""
    book, bus = case.book, case.bus(record)
    at = 10 if record.is_text(8) or (case.raw.revision >= 36 and not record.field(8)) else 9  # 36 has a name first
    size, kv, in_service = record.number(at + 1) or book.base_mva, record.number(at + 2), record.status(2)
    if size < 0 or kv < 0:
        raise UnsoundRecord(record, "an induction machine's MBASE or RATEKV is negative.")
    rating = {"kW": 1000 * size} if record.code(at, "BCODE", (1, 2)) == 1 else {"MVA": size}
    cells: Row = {"Bus": bus, "Kind": "induction", "kV": kv or None, **rating}
    name = book.name(f"M{record.bus(0)} #{record.id(1)}")
    if seq and seq.number(4) > 0:
        cells |= {"Locked rotor": seq.number(4), "X/R": 1 / seq.number(5) if seq.number(5) > 0 else None}
        book.note("changed", "Motors", name, "The locked-rotor current and R/X stand for the equivalent circuit.")
    else:
        text = "The equivalent circuit is not carried over; Xd'' is left to its default."
        book.note(Placeholder("machine-reactance", "Xd''"), "Motors", name, text)
    if seq and seq.number(3):  # GRDFLG
        cells |= _motor_grounding(case, name, seq, base_ohm=(kv or bus.kv) ** 2 / size)
    book.add("Motors", name, cells, in_service)


def _motor_grounding(case: PsseCase, name: str, seq: Record, base_ohm: float) -> Row:
    """Return the connection, X0 and neutral impedance of a motor that the .seq file has as grounded."""
    z0, ohms = seq.impedance(6), seq.impedance(8) * (1 if seq.number(2) == 2 else base_ohm)
    if z0.imag <= 0 or min(ohms.real, ohms.imag) < 0:
        text = "It is grounded in the file, with no usable Z0, and not here."
        case.book.note(Placeholder("machine-grounding", "X0", "Connection"), "Motors", name, text)
        return {}
    case.book.note("changed", "Motors", name, "R0 is the positive-sequence resistance.")
    return {"Connection": "YN", "X0 [pu]": z0.imag, "Rn [ohm]": ohms.real or None, "Xn [ohm]": ohms.imag or None}
