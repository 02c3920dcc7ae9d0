"""Reads the load-flow set points of a PSS/E generator record."""

from pipeline.importers.book import Row
from pipeline.importers.dispatch import generator_cells
from pipeline.importers.psse.case import PsseCase
from pipeline.importers.psse.records import Record

_LOAD_BUS, _SWING_BUS = 1, 3


def solved_voltage(case: PsseCase, number: int) -> tuple[float, float]:
    """Return a bus's voltage in the file's solution: VM in pu and VA in degrees."""
    record, at = case.bus_records[number], 8 if case.raw.revision == 30 else 7
    return record.number(at, 1) or 1, record.number(at + 1)


def inverter_cells(record: Record) -> Row:
    return {"P [MW]": record.number(2), "Q [Mvar]": record.number(3) or None}


def machine_cells(case: PsseCase, record: Record, name: str, step_up: complex, tap: float, q_is_set: bool) -> Row:
    """Return a generator's set points. `step_up` is in pu on 1 MVA; with `q_is_set`, its present Q is held."""
    number, power = record.bus(0), record.impedance(2)
    kind, (solved, angle) = abs(case.bus_records[number].number(3, 1)), solved_voltage(case, number)
    voltage, remote = record.number(6, 1), abs(record.number(7)) not in (0, number)
    voltage = solved if remote else voltage
    if step_up:
        voltage = _behind(voltage / tap, step_up, power)
    if remote or step_up:
        text = "It regulates another bus than its terminals, and is set to hold these at the file's solved voltage."
        case.book.note("changed", "Generators", name, text)
    fixed = q_is_set or kind == _LOAD_BUS
    limits = (power.imag, power.imag) if fixed else (record.number(5, -9999), record.number(4, 9999))
    return generator_cells(case.book, name, power.real, voltage, limits, angle if kind == _SWING_BUS else None)


def _behind(far: float, z: complex, power: complex) -> float:
    """Return the voltage V that sends `power` into `z`, whose other end is at the voltage `far`.

    It solves V⁴ − (far² + 2 Re(z S*)) V² + abs(z S)² = 0.
    """
    half = far**2 / 2 + (z * power.conjugate()).real
    return max(half + max(half**2 - abs(z * power) ** 2, 0) ** 0.5, 0) ** 0.5
