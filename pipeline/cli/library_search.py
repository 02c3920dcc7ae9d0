"""Searches the library of conductors and constructions, and lays out what `faultstudy library` prints."""

import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from pipeline.cli.curve_search import describe_curves
from pipeline.conductors import constructions
from pipeline.conductors.cable_parts import armour_of
from pipeline.conductors.constants import Circuit, Conditions, line_constants
from pipeline.conductors.constructions import Construction
from pipeline.conductors.library import Conductor, conductors
from pipeline.conductors.matching import LineSurroundings, UnknownNameError, named_return_core, nearest, search
from pipeline.conductors.names import ParsedConductorName, read_name, split_run

_KM_IN = {"km": 1.0, "kft": 0.3048}
OVERHEAD_KV = 12.47  # at which a bare conductor's typical construction is shown


def _aligned(rows: Sequence[Sequence[str]], texts: int) -> list[str]:
    """Lay rows out in columns. The first `texts` columns are aligned left, and the rest right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = (
        [c.ljust(w) if at < texts else c.rjust(w) for at, (c, w) in enumerate(zip(row, widths, strict=True))]
        for row in rows
    )
    return ["  ".join(row).rstrip() for row in cells]


def overview() -> str:
    """List the kinds of conductor with an example of each, and the built-in constructions."""
    counts = Counter(row.family for row in conductors())
    example = {
        row.family: row.name for row in reversed(conductors()) if row.size in ("4/0", "150", "1200") or not row.size
    }
    rows = [(family, example.get(family) or search(family)[0].name, str(n)) for family, n in counts.items()]
    built_in = textwrap.fill(f"Constructions: {', '.join(constructions.names())}.", 100)
    hint = "Add words to search, as in: faultstudy library 336 ACSR"
    hint += "\nFor the time-current curves: faultstudy library curves"
    return "\n".join([*_aligned([("Kind", "For example", "Rows"), *rows], 2), "", built_in, "", hint])


def _construction(name: str) -> str:
    """Describe a built-in construction: its source and, for an overhead one, the positions of its wires."""
    sizes = [each for each in constructions.structures() if each.name == name]
    lines = [f"{name}: {constructions.FORMATIONS[name].source}."] if not sizes else []
    for each in sizes:
        wires, neutrals = (" ".join(f"({x:.3g}, {h:.3g})" for x, h in at) for at in (each.wires, each.neutrals))
        lines += [f"{name}, up to {each.up_to_kv:g} kV. {each.source}.", f"  Wires {wires}; neutral {neutrals}"]
    if sizes:
        lines.append("Positions are (across, height) in metres.")
    return "\n".join(lines)


def _return_core(row: Conductor, wanted: ParsedConductorName) -> Conductor | None:
    """Return the reduced core that the words name for a tabulated cable; None if there is none."""
    with suppress(UnknownNameError):
        return named_return_core(row, wanted) if row.tabulated else None
    return None


def _cable_parts(rows: Sequence[Conductor], wanted: ParsedConductorName) -> list[str]:
    """Describe the reduced cores and the armour that the words ask for, each with its source."""
    parts: dict[str, Conductor] = {}
    for row in rows:
        if core := _return_core(row, wanted):
            parts[f"R0 of {row.title} is for return by its {core.area_mm2:g} mm2 core"] = core
        if wanted.armour and (armour := armour_of(row, wanted.armour, wanted.nominal_cores)):
            ohms = armour.resistance.at(20, 0)
            parts[f"The {armour.name} has {armour.area_mm2:g} mm2 and {ohms:g} ohm/km at 20 C, and is not in R0"] = (
                armour
            )
    return [textwrap.fill(f"{text}. {_source(part)}.", 110, subsequent_indent="    ") for text, part in parts.items()]


def _source(row: Conductor) -> str:
    return "; ".join(filter(None, (row.source, row.note)))


def _circuit(row: Conductor, wanted: ParsedConductorName, place: Construction | None) -> Circuit:
    """Make a circuit of a conductor, on the construction `place` if that suits it and otherwise on a typical one."""
    phases = "AB" if row.family == "triplex" else "ABC"
    laid = constructions.typical(row, OVERHEAD_KV, len(phases))
    if place and row.is_bare == bool(place.wires) and laid is not constructions.TWISTED and row.family != "busway":
        laid = place
    return Circuit(row, laid, _return_core(row, wanted), phases=phases[: len(laid.wires) or 3])


def _listing(
    rows: Sequence[Conductor],
    wanted: ParsedConductorName,
    place: Construction | None,
    celsius: float,
    hertz: float | None,
) -> str:
    """Lay out these conductors' sequence impedances as a table, with their sources under it."""
    metric = all(row.unit == "mm2" for row in rows)
    unit, conditions = "km" if metric else "kft", Conditions(hertz or (50 if metric else 60), celsius)
    sources = list(dict.fromkeys(_source(row) for row in rows))
    table = [("Name", "Kind", "Construction", "mm2", "R1", "X1", "R0", "X0", "Source")]
    for row in rows:
        circuit = _circuit(row, wanted, place)
        ohms = (
            f"{part * _KM_IN[unit]:.4f}"
            for z in line_constants(circuit, conditions).z1_and_z0
            for part in (z.real, z.imag)
        )
        area = "" if math.isnan(row.area_mm2) else f"{row.area_mm2:.4g}"
        source = sources.index(_source(row)) + 1
        where = "" if circuit.is_tabulated and "" in row.tabulated else circuit.construction.name
        table.append((row.title, row.family, where, area, *ohms, f"[{source}]"))  # type: ignore[arg-type]
    heading = f"Ohm/{unit} at {conditions.hertz:g} Hz and {celsius:g} C, with no separate neutral."
    notes = [textwrap.fill(f"[{at}] {source}.", 110, subsequent_indent="    ") for at, source in enumerate(sources, 1)]
    return "\n".join([heading, "", *_aligned(table, 3), "", *notes, *_cable_parts(rows, wanted)])


def answer(words: str, celsius: float, hertz: float | None) -> tuple[str, bool]:
    """Search the library for `words`. Return the text to print, and whether anything was found."""
    if not words.strip():
        return overview(), True
    if curves := describe_curves(words):
        return curves, True
    place = constructions.built_in(split_run(words)[2], OVERHEAD_KV)
    rows, construction = search(words), constructions.built_in(words, OVERHEAD_KV)
    if construction and (not rows or construction.wires or construction.name.casefold() == words.casefold()):
        return _construction(construction.name), True
    if rows:
        rows = [row for row in rows if place and row.is_bare == bool(place.wires)] or rows
        return _listing(rows, read_name(split_run(words)[1]), place, celsius, hertz), True
    near = nearest(split_run(words)[1], LineSurroundings())
    if not near:
        return f"Nothing in the library fits '{words}'. Search by size and kind, as in: 100 mm2 ACSR", False
    listing = _listing(near, ParsedConductorName(), place, celsius, hertz)
    return f"Nothing in the library fits '{words}'. The nearest are:\n\n{listing}", False
