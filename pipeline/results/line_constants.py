"""The constants of the lines that name a conductor, and the wires that they were worked out from."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from pipeline.equipment.line_library import derivations
from pipeline.results import Tables
from pipeline.workbook.tables import Table

if TYPE_CHECKING:
    from pipeline.conductors.constants import Circuit
    from pipeline.conductors.library import Conductor
    from pipeline.equipment.named_lines.derivation import Derivation


def _source(conductor: "Conductor | None") -> str:
    return "; ".join(filter(None, (conductor.source, conductor.note))) if conductor else ""


def _constants(derivation: "Derivation") -> dict[str, Any]:
    """Make the cells of `line_constants` for one line. A value that the user typed is left blank."""
    circuit, (z1, z0), (c1, c0) = derivation.circuit, derivation.constants.z1_and_z0, derivation.constants.c1_and_c0
    ohms = {"R1": z1.real, "X1": z1.imag, "R0": z0.real, "X0": z0.imag}
    return {
        "conductor": circuit.conductor.title,
        "neutral": circuit.neutral.title if circuit.neutral else "",
        "construction": "" if circuit.is_tabulated and "" in circuit.conductor.tabulated else circuit.construction.name,
        "phases": circuit.phases,
        "bundle": circuit.bundle,
        "celsius": derivation.conditions.celsius if derivation.follows_temperature else math.nan,
        **{f"{name.lower()}_ohm_km": math.nan if name in derivation.typed else value for name, value in ohms.items()},
        **{
            f"{name.lower()}_nf_km": math.nan if name in derivation.typed else c * 1e9
            for name, c in (("C1", c1), ("C0", c0))
        },
        "source": _source(circuit.conductor),
        "neutral_source": _source(circuit.neutral),
    }


def _circuit_at_each_place(derivation: "Derivation") -> dict[int, "Circuit"]:
    """Map each occupied place on the structure to the circuit whose phase is strung there."""
    circuit = derivation.circuit
    circuits = dict.fromkeys((0, 3) if derivation.both else (circuit.first_wire,), circuit)
    if derivation.beside:
        circuits[derivation.beside.first_wire] = derivation.beside
    return {first + phase: one for first, one in circuits.items() for phase in range(len(one.phases))}


def _wires(derivation: "Derivation") -> Iterator[dict[str, Any]]:
    """Yield a row of `line_wires` for each place on a line's structure, whether or not a wire is there."""
    circuit, layout, strung = derivation.circuit, derivation.circuit.layout, _circuit_at_each_place(derivation)
    places = [(str(at + 1), point, strung.get(at)) for at, point in enumerate(layout.wires)]
    places += [("neutral", point, None) for point in layout.neutrals if circuit.return_wire]
    for wire, (x, height), phase_of in places:
        row = {"construction": layout.name, "wire": wire, "x_m": x, "height_m": height, "source": layout.source}
        conductor = circuit.return_wire if wire == "neutral" else None
        if phase_of:
            conductor = phase_of.conductor
        if not conductor:
            yield row | {"conductor": "", "bundle": 0}
            continue
        bundle = phase_of.bundle if phase_of else 1
        yield row | {
            "conductor": conductor.name,
            "diameter_mm": conductor.diameter * 1e3,
            "outside_mm": conductor.outside * 1e3 if phase_of or circuit.neutral else math.nan,
            "gmr_mm": conductor.gmr * 1e3,
            "r_ohm_km": conductor.resistance.at(derivation.conditions.celsius, derivation.conditions.hertz),
            "bundle": bundle,
            "spacing_mm": phase_of.spacing * 1e3 if phase_of and bundle > 1 else math.nan,
        }


def tables(scenario: str, lines: Table) -> Tables:
    """Make the tables `line_constants` and `line_wires`.

    Lines with the same wires in the same places share a layout.
    """
    names, rows, wires = lines.names, [], []
    layouts: dict[tuple, int] = {}
    known: dict[Derivation, dict[str, Any]] = {}
    for row, derivation in derivations(lines).items():
        if derivation not in known:
            strung = [] if derivation.circuit.is_tabulated else list(_wires(derivation))
            key = tuple(
                (wire["construction"], wire["conductor"], wire["x_m"], wire["bundle"], str(wire.get("spacing_mm")))
                for wire in strung
            )
            if strung and key not in layouts:
                layouts[key] = len(layouts) + 1
                wires += [{"scenario": scenario, "layout": layouts[key], **wire} for wire in strung]
            known[derivation] = _constants(derivation) | {"layout": layouts.get(key, math.nan)}
        rows.append({"scenario": scenario, "line": names[row], **known[derivation]})
    return {"line_constants": pd.DataFrame(rows)} | ({"line_wires": pd.DataFrame(wires)} if wires else {})
