"""PSS/E generators and induction machines."""

from collections.abc import Hashable
from dataclasses import dataclass

from pipeline.importers.book import Bus, Row
from pipeline.importers.psse.case import Case
from pipeline.importers.psse.records import Record
from pipeline.importers.windings import Pair, Transformer, Winding

# Files write a reactance such as 9999 pu for an open circuit.
OPEN_PU = 999.0


@dataclass
class _Impedances:
    """In pu on MBASE; None where the .seq file does not say."""

    z1: complex | None = None
    z2: complex | None = None
    z0: complex | None = None
    transient: float = 0.0
    synchronous: float = 0.0
    neutral: complex = 0j
    neutral_in_ohms: bool = False


def _key(record: Record) -> Hashable:
    return record.bus(0), record.id(1)


def add(case: Case) -> None:
    generators = case.raw["generator"]
    positive, negative, zero, whole = (
        case.sequence_data(section, _key, generators, _key)
        for section in ("positive machine", "negative machine", "zero machine", "generator")
    )
    for record in generators:
        key = _key(record)
        if key in whole:
            data = _from_one_record(whole[key])
        else:
            z1, z2, z0 = (each[key].impedance(2) if key in each else None for each in (positive, negative, zero))
            data = _Impedances(z1, z2, z0)
        _add_generator(case, record, data)
    for record in case.raw["induction machine"]:
        _add_motor(case, record)


def _from_one_record(record: Record) -> _Impedances:
    resistance, subtransient, transient = (record.number(index) for index in (2, 3, 4))
    whole_number_first = record.field(2).isdigit() and (resistance > 0 or (transient and not subtransient))
    if whole_number_first or any(record.fields[14:]) or record.number(10, 1) not in (1, 2):
        raise record.refusal(
            "this generator record is not laid out as I, ID, R1, X'', X', Xs, R2, X2, R0, X0, CZG, RG, XG, REFDEG. "
            "Some programs put extra integers after the ID, which would shift every impedance. "
            "Remove them, or export the file from PSS/E."
        )
    z0 = record.impedance(8) if record.field(8) or record.field(9) else None
    neutral, in_ohms = record.impedance(11), record.number(10) == 2
    return _Impedances(record.impedance(2), record.impedance(6), z0, transient, record.number(5), neutral, in_ohms)


def _add_generator(case: Case, record: Record, data: _Impedances) -> None:
    book, newer = case.book, case.raw.revision >= 35
    at = 9 if newer else 8  # MBASE, after which come ZR, ZX, RT, XT, GTAP and STAT
    name, bus = book.name(f"G{record.bus(0)} #{record.id(1)}"), case.bus(record)
    mva, in_service = record.number(at, book.base_mva), record.status(at + 6) and bus.in_service
    z1 = data.z1 or complex(record.number(at + 1), record.number(at + 2, 1))
    if mva <= 0 or z1.imag <= 0:
        raise record.refusal(f"generator {name} needs an MBASE and an X'' above 0. Enter them, or check the revision.")
    if step_up := record.impedance(at + 3):
        bus = _add_step_up(case, record, name, Pair(mva, step_up, step_up), record.number(at + 5) or 1, in_service)
    renewable = record.number(28 if newer else 26) in (1, 2, 3, 4)
    if renewable and z1.imag >= OPEN_PU:
        book.add("Inverters", name, {"Bus": bus, "MVA": mva}, in_service)
        text = "A renewable machine with an open source impedance is an inverter, at the default current limit."
        book.note("placeholder", "Inverters", name, text)
        return
    if renewable:
        text = "A renewable machine is entered with the file's impedance. If it is a converter, move it to Inverters."
        book.note("assumed", "Generators", name, text)
    if not data.z1:
        text = "No sequence data: Xd'' is ZSORCE, which may be a transient reactance or the default of 1 pu."
        book.note("placeholder", "Generators", name, text)
    r = max(z1.real, 0)
    if z1.real < 0 or (data.z2 and data.z2.real != r):
        book.note("changed", "Generators", name, "R is the positive-sequence one, or 0 if negative, for R2 as well.")
    cells: Row = {"Bus": bus, "MVA": mva, "kV": bus.kv, "Xd'' [pu]": z1.imag, "R [pu]": r}
    others = {"Xd' [pu]": data.transient, "Xd [pu]": data.synchronous, "X2 [pu]": data.z2.imag if data.z2 else 0}
    cells |= {header: x for header, x in others.items() if x > 0}
    book.add("Generators", name, cells | _grounding(case, record, name, data, r, bus.kv**2 / mva), in_service)


def _grounding(case: Case, record: Record, name: str, data: _Impedances, r: float, base_ohm: float) -> Row:
    if data.z0 is None:
        text = "No zero-sequence data: it is solidly grounded, with X0 left to default to Xd''."
        case.book.note("placeholder", "Generators", name, text)
        return {"Connection": "YN"}
    neutral = data.neutral / base_ohm if data.neutral_in_ohms else data.neutral
    if not data.z0 or data.z0.imag >= OPEN_PU:
        case.book.note("assumed", "Generators", name, "A Z0 of zero, or a huge one, means that it is ungrounded.")
        return {"Connection": "Y"}
    if min(data.z0.imag, neutral.real, neutral.imag) < 0:
        raise record.refusal(f"generator {name} has a negative X0 or grounding impedance in the .seq file. Correct it.")
    if data.neutral and not data.neutral_in_ohms:
        case.book.note("assumed", "Generators", name, "The grounding impedance is in pu on MBASE (CZG = 1).")
    # The workbook has one R for all sequences. What R0 has beyond it is the same as a resistor in the neutral.
    rn = neutral.real + (data.z0.real - r) / 3
    if rn < 0:
        case.book.note("changed", "Generators", name, "R0 is raised to the positive-sequence resistance.")
    ohms = {"Rn [ohm]": max(rn, 0) * base_ohm or None, "Xn [ohm]": neutral.imag * base_ohm or None}
    return {"X0 [pu]": data.z0.imag, "Connection": "YN", **ohms}


def _add_step_up(case: Case, record: Record, generator: str, pair: Pair, tap: float, in_service: bool) -> Bus:
    """The transformer that a generator record may hold within itself. Returns the generator's own bus."""
    if tap < 0:
        raise record.refusal("GTAP is negative. Correct it.")
    book, bus = case.book, case.bus(record)
    why = "a generator's terminals. The file has no kV for them, so currents here are on the HV bus's kV."
    terminals = book.bus_beside(bus, f"{generator} terminals", why)
    name = book.name(f"{generator} step-up")
    windings = [Winding(bus, bus.kv, tap, connection="YN"), Winding(terminals, bus.kv, connection="D")]
    case.branches.transformer(Transformer(name, record.place, windings, [pair], in_service))
    book.note("assumed", "Transformers", name, "The step-up within a generator record is YNd, with Z0 equal to Z.")
    return terminals


def _add_motor(case: Case, record: Record) -> None:
    book = case.book
    name, size = book.name(f"M{record.bus(0)} #{record.id(1)}"), record.number(10) or book.base_mva
    if size < 0 or record.number(11) < 0:
        raise record.refusal("MBASE or RATEKV is negative. Correct it.")
    rating = {"kW": 1000 * size} if record.code(9, "BCODE", (1, 2)) == 1 else {"MVA": size}
    cells = {"Bus": case.bus(record), "Kind": "induction", "kV": record.number(11) or None, **rating}
    book.add("Motors", name, cells, record.status(2))
    book.note("placeholder", "Motors", name, "The equivalent circuit is not carried over; Xd'' is left to its default.")
