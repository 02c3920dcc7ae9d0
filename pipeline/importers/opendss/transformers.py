"""Writes OpenDSS's transformers as rows of Transformers, Transformers 3W, Transformers 1PH and Regulators."""

import math
from dataclasses import replace

from pipeline.importers.book import Row
from pipeline.importers.impedances import clean, rounded
from pipeline.importers.notes import Placeholder
from pipeline.importers.opendss.model import ImportContext
from pipeline.importers.opendss.transformer_units import STAR, Coil, TransformerUnit
from pipeline.importers.opendss.wiring import winding_connection
from pipeline.importers.windings import Transformer, Winding, WindingPair, tap_cell

_NEAR_RATING = 1.24  # a single-phase winding further than this from its bus's voltage would be refused


def add(model: ImportContext, unit: TransformerUnit) -> None:
    """Add a transformer to the sheet that can hold it."""
    name, in_service = model.book.name(unit.name), unit.closed
    if unit.element.opened and not unit.open_switches and not _is_plainly_open(unit):
        text = "It is partly open in OpenDSS, and out of service here."
        unit.notes.append((Placeholder("partly-open", "In service"), text))
    if in_service and model.lacks(phase for coil in unit.coils for phase in coil.phases):
        in_service = False
        unit.notes.append(
            (
                Placeholder("unfed-winding", "In service"),
                "Out of service, because a winding is on a phase that nothing feeds.",
            )
        )
    if _is_regulator(model, unit):
        sheet, cells = "Regulators", _regulator(model, unit)
    elif unit.three_phase:
        sheet, cells = _three_phase(model, unit, name)
    else:
        sheet, cells = "Transformers 1PH", _single_phase(model, unit, name, in_service)
    if cells:
        model.book.add(sheet, name, {key: _tidy(value) for key, value in cells.items()}, in_service)
    model.log_messages(sheet, name, unit.notes)


def _is_plainly_open(unit: TransformerUnit) -> bool:
    """Whether what is open stops all current: in a single-phase unit, either of two windings or a service's primary."""
    terminals = {terminal for terminal, _ in unit.element.opened}
    windings = len(unit.element.nodes)
    return unit.element.phases == 1 and (len(terminals) >= windings - 1 or (bool(unit.halves) and 0 in terminals))


def _tidy(value: object) -> object:
    return float(f"{value:.12g}") if isinstance(value, float) else value


def _is_regulator(model: ImportContext, unit: TransformerUnit) -> bool:
    """Whether it is a 1:1 unit in grounded wye whose tap a RegControl moves."""
    first, second, *more = unit.coils
    grounded = first.neutral is not None and first.neutral.ohms == 0 and not unit.halves
    alike = replace(first, bus=second.bus) == second and model.buses[first.bus].kv == model.buses[second.bus].kv
    return bool(unit.element.regulated) and grounded and alike and not more


def _regulator(model: ImportContext, unit: TransformerUnit) -> Row:
    start, end = unit.coils[::-1] if unit.element.regulated == {0} else unit.coils
    ohms = unit.z[0, 1] * (start.kv * start.tap) ** 2 * 1000 / unit.kva
    cells: Row = {"From bus": model.buses[start.bus], "To bus": model.buses[end.bus], "Phases": start.letters}
    return cells | {"Connection": "wye", "Tap": 0, "R [ohm]": rounded(ohms.real), "X [ohm]": rounded(ohms.imag)}


def _three_phase(model: ImportContext, unit: TransformerUnit, name: str) -> tuple[str, Row]:
    """Return the sheet and the cells of a three-phase transformer."""
    windings, negative_parts = [], []
    for coil in unit.coils:
        connection = winding_connection(coil.neutral is None, coil.neutral.ohms if coil.neutral else None)
        ohms = (coil.neutral and coil.neutral.ohms) or 0j
        neutral = complex(max(rounded(ohms.real), 0), max(rounded(ohms.imag), 0))
        windings.append(Winding(model.buses[coil.bus], coil.kv, coil.tap, coil.lag, connection, neutral))
        # A negative neutral impedance is how a script gives a Z0 below Z, so it is entered as that Z0.
        base_ohm = 1000 * (coil.kv * coil.tap) ** 2 / unit.kva
        negative_parts.append(3 * complex(min(ohms.real, 0), min(ohms.imag, 0)) / base_ohm)
    pairs = []
    for first, second in [(0, 1)] if len(windings) == 2 else [(0, 1), (1, 2), (0, 2)]:
        z1, lower = unit.z[first, second], negative_parts[first] + negative_parts[second]
        pairs.append(WindingPair(unit.kva / 1000, z1, clean(z1 + lower) if lower else None))
    if any(nodes[-1] in model.wiring.ungrounded_wires for nodes in unit.element.nodes):
        text = "A conductor joins its ungrounded neutral to another. That path for the zero sequence is left out."
        unit.notes.append((Placeholder("neutrals-joined", "Vector group"), text))
    transformer = Transformer(name, ("", 0), windings, pairs)
    transformer.oltc = bool(unit.element.regulated)
    transformer.put_in_voltage_order()
    for winding in transformer.windings:
        winding.clock = round((winding.lag - transformer.windings[0].lag) / 30) % 12
    cells = transformer.cells()
    if unit.element.kind == "autotrans" and cells["Vector group"].startswith("YNyn0"):
        cells["Vector group"] = cells["Vector group"].replace("yn0", "a0", 1)
        cells |= dict.fromkeys(f"{'LV' if len(windings) == 2 else 'MV'} {part} [ohm]" for part in ("Rn", "Xn"))
    text = "OpenDSS takes a three-phase transformer for a bank of single-phase units, so Z0 is left to default to Z."
    model.book.note("assumed", "Transformers", "", text)
    return transformer.sheet, cells


def _floats(coil: Coil) -> bool:
    """Whether a winding runs from a phase to a neutral that is not grounded."""
    return len(coil.letters) == 1 and coil.neutral is not None and coil.neutral.ohms is None


def _oriented(model: ImportContext, unit: TransformerUnit) -> tuple[Coil, Coil, tuple[complex, complex] | None]:
    """Return the HV winding, the LV winding and any halves, in the order and polarity that the sheet takes."""
    high, low = unit.coils
    halves = unit.halves
    fed_from_low = model.levels[low.bus].order < model.levels[high.bus].order
    if not halves and not _floats(high) and (_floats(low) or fed_from_low):
        high, low = low, high
    if high.backwards or (low.backwards and len(high.letters) == 2):
        high, low, halves = high.turned(), low.turned(), halves and (halves[1], halves[0])
    if any(coil.neutral and coil.neutral.ohms != 0 and not (coil is high and _floats(high)) for coil in (high, low)):
        text = "A neutral that floats or has an impedance in OpenDSS is solidly grounded here."
        unit.notes.append((Placeholder("neutral-impedance"), text))
    return high, low, halves


def _rating_scale(model: ImportContext, unit: TransformerUnit, high: Coil, low: Coil) -> float | None:
    """Return the factor that brings both rated voltages near their buses', or None if no one factor does.

    Ratings in the same ratio, with the same ohms, are the same transformer.
    """
    fit = [model.buses[coil.bus].kv / coil.bus_kv for coil in (high, replace(low, kv=low.kv * low.tap))]
    if all(1 / _NEAR_RATING < each < _NEAR_RATING for each in fit):
        return 1.0
    scale = math.sqrt(fit[0] * fit[1])
    if not 1 / _NEAR_RATING < fit[0] / scale < _NEAR_RATING:
        text = "Left out: its ratio is far from that of the other ways between its buses."
        unit.notes.append((Placeholder("element-left-out"), text))
        return None
    text = (
        "Its kV is far from the voltage across it, which is likely a slip in the script. The ratings are scaled "
        "to the bus's, with the ratio and the ohms that OpenDSS uses."
    )
    unit.notes.append((Placeholder("winding-kv", "HV kV", "LV kV"), text))
    return scale


def _single_phase(model: ImportContext, unit: TransformerUnit, name: str, in_service: bool) -> Row:
    """Return the cells of a row of Transformers 1PH, or none if the unit has to be left out."""
    high, low, halves = _oriented(model, unit)
    scale = _rating_scale(model, unit, high, low)
    if scale is None:
        return {}
    z, tap = 100 * unit.z[0, 1], high.tap if 0.75 <= high.tap <= 1.25 else 1.0
    cells: Row = {"HV bus": model.buses[high.bus], "HV phases": high.letters}
    cells |= {"LV bus": model.buses[low.bus], "LV phases": low.letters, "kVA": unit.kva * scale**2}
    cells |= {"HV kV": high.kv * scale * high.tap / tap, "LV kV": low.kv * low.tap * scale}
    cells |= {"Z [%]": abs(z), "R [%]": max(z.real, 0.0), "Tap [%]": tap_cell(round(100 * (tap - 1), 10))}
    if abs(z) < 1 and any(coil.bus.endswith(STAR) for coil in (high, low)):
        # A leg of a star may be this small. In percent it would be queried as a value in per unit.
        cells["Z [%]"] = f"{abs(z) * 10 * cells['HV kV'] ** 2 / cells['kVA']:.10e} ohm"
    cells |= {"Centre tap": "yes" if halves else "no", "Floating neutral": "yes" if _floats(high) else None}
    if low.backwards:
        # Two windings to ground always have like polarity, but one between phases can be turned round.
        kv = cells["LV kV"]
        inner = model.book.bus_beside(
            replace(cells["LV bus"], kv=kv), f"{name} winding", "where a winding is reversed."
        )
        model.join(f"{name} reversal", (inner, "BA"), (cells["LV bus"], low.letters), kv, in_service)
        cells |= {"LV bus": inner, "LV phases": "AB"}
    if halves:
        cells |= {"R half [%]": 100 * halves[0].real, "X half [%]": 100 * halves[0].imag}
        if halves[0] != halves[1]:
            cells |= {"R second half [%]": 100 * halves[1].real, "X second half [%]": 100 * halves[1].imag}
    if unit.element.regulated:
        text = "A regulator that is not in grounded wye is entered as the transformer that it is in OpenDSS."
        unit.notes.append(("changed", text))
    return cells
