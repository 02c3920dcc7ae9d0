"""What joins two buses without windings: lines, series reactors, switches, and an equivalent's transfer branches."""

import numpy as np

from pipeline.equipment.lines import Lines
from pipeline.exporters.opendss.ideal_ratio import add_ideal_ratio
from pipeline.exporters.opendss.script import Script, Terminal, Value
from pipeline.exporters.state import StudyState
from pipeline.network.graphs import components
from pipeline.network.model import REFERENCE
from pipeline.symmetrical import POSITIVE, ZERO, Complex, Index, Mask, Real, matrix_by_phase

_THREE_PHASES = (1, 2, 3)


def _nodes(phases: Mask) -> list[int]:
    return (np.flatnonzero(phases) + 1).tolist()


def add_lines(script: Script, state: StudyState) -> None:
    """Write each line with the impedance and the capacitance of its whole length."""
    script.section("Lines, each with the ohms and nanofarads of its whole length")
    lines, context = state.apparatus.lines, state.context
    base = context.base_ohm(lines.start)
    nanofarads = 1e9 * lines.susceptance / base[:, None] / (2 * np.pi * context.settings["Frequency"])
    ohm_matrices = matrix_by_phase(lines.z) * base[:, None, None]
    nanofarad_matrices = matrix_by_phase(nanofarads[:, :, None] * np.eye(3, dtype=complex)).real
    is_transposed = np.count_nonzero(lines.z[:, ~np.eye(3, dtype=bool)], axis=1) == 0

    # A line that no source reaches carries nothing, so its coupling has no effect.
    coupled = state.live[lines.start[lines.mutuals.first]] & state.live[lines.start[lines.mutuals.second]]
    corridor = components(len(lines.z), lines.mutuals.first[coupled], lines.mutuals.second[coupled])
    is_alone = np.bincount(corridor)[corridor] == 1
    phases = context.phases_through(lines.table)
    for row in np.flatnonzero(is_alone):
        start, end, nodes = script.buses[lines.start[row]], script.buses[lines.end[row]], _nodes(phases[row])
        values: dict[str, Value]
        if is_transposed[row] and (len(nodes) == 3 or not lines.z[row].any()):
            z0, z1 = start.ohms(lines.z[row, ZERO, ZERO]), start.ohms(lines.z[row, POSITIVE, POSITIVE])
            values = {"R1": z1.real, "X1": z1.imag, "R0": z0.real, "X0": z0.imag}
            values |= {"C1": nanofarads[row, POSITIVE], "C0": nanofarads[row, ZERO]}
        else:
            own = np.ix_(phases[row], phases[row])
            values = _matrices(ohm_matrices[row][own], nanofarad_matrices[row][own])
        ends = start.at(*nodes), end.at(*nodes)
        script.new("Line", lines.table.names[row], "", phases=len(nodes), bus1=ends[0], bus2=ends[1], **values)
    for number in np.unique(corridor[~is_alone]):
        rows = np.flatnonzero(corridor == number)
        _add_coupled_lines(script, lines, rows, ohm_matrices[rows], nanofarad_matrices[rows], base[rows])


def _matrices(ohms: Complex, nanofarads: Real) -> dict[str, Value]:
    return {"Rmatrix": ohms.real, "Xmatrix": ohms.imag, "Cmatrix": nanofarads}


def _add_coupled_lines(script: Script, lines: Lines, rows: Index, ohms: Complex, nanofarads: Real, base: Real) -> None:
    """Write lines with mutual coupling as one Line, which has three conductors for each of them."""
    count, mutuals = len(rows), lines.mutuals
    place = {row: at for at, row in enumerate(rows.tolist())}
    z, c = np.zeros((count, 3, count, 3), complex), np.zeros((count, 3, count, 3))
    for at in range(count):
        z[at, :, at], c[at, :, at] = ohms[at], nanofarads[at]
    for first, second, pu in zip(mutuals.first.tolist(), mutuals.second.tolist(), mutuals.z, strict=True):
        if first in place and second in place:
            one, other = place[first], place[second]
            between_conductors = pu * np.sqrt(base[one] * base[other]) / 3
            z[one, :, other] += between_conductors
            z[other, :, one] += between_conductors

    # A circuit that runs the other way between the same two buses is turned round, which reverses its coupling.
    starts, ends = lines.start[rows], lines.end[rows]
    backwards = (starts == ends[0]) & (ends == starts[0])
    sign = np.repeat(np.where(backwards, -1, 1), 3)
    matrices = _matrices(z.reshape(3 * count, -1) * np.outer(sign, sign), c.reshape(3 * count, -1))
    names = lines.table.names[rows].tolist()
    near = _corridor_end(script, names, np.where(backwards, ends, starts), "from")
    far = _corridor_end(script, names, np.where(backwards, starts, ends), "to")
    remark = f"coupled lines, three conductors each: {', '.join(names)}"
    script.new("Line", " + ".join(names), remark, phases=3 * count, bus1=near, bus2=far, **matrices)


def _corridor_end(script: Script, names: list[str], buses: Index, side: str) -> Terminal:
    """Return one end of coupled lines. A Line has one bus at each end, so jumpers bring different buses to it."""
    first = script.buses[buses[0]]
    if (buses == buses[0]).all():
        return first.at(*_THREE_PHASES * len(buses))
    tower = script.add_bus(f"{names[0]} {side} end", first)
    for place, (name, bus) in enumerate(zip(names, buses, strict=True)):
        conductors = tower.at(*(3 * place + node for node in _THREE_PHASES))
        _add_switch(script, f"{name} {side} jumper", script.buses[bus].at(*_THREE_PHASES), conductors)
    return tower.at(*range(1, 3 * len(buses) + 1))


def _add_switch(script: Script, name: str, start: Terminal, end: Terminal, closed: bool = True) -> None:
    """Write a switch with a negligible impedance, since OpenDSS's own milliohm matters at low voltage."""
    ohms = min(start.bus.short_ohms, end.bus.short_ohms)
    values: dict[str, Value] = {
        "switch": "yes",
        "R1": 0,
        "X1": ohms,
        "R0": 0,
        "X0": ohms,
        "C1": 0,
        "C0": 0,
        "length": 1,
    }
    if not closed:
        values["enabled"] = "no"
    script.new("Line", name, "" if closed else "open", phases=len(start.nodes), bus1=start, bus2=end, **values)


def add_reactors_and_switches(script: Script, state: StudyState) -> None:
    """Write the series reactors and capacitors, and the switches."""
    script.section("Series reactors and capacitors, and switches")
    for links in (state.apparatus.reactors, state.apparatus.switches):
        for row, phases in enumerate(state.context.phases_through(links.table)):
            name, z = links.table.names[row], links.z[row]
            start, end = (script.buses[bus[row]].at(*_nodes(phases)) for bus in (links.start, links.end))
            if links.kind != "switch":
                script.impedance(name, start, end, start.bus.ohms(z))
            elif phases.any():
                _add_switch(script, name, start, end, closed=z == 0)


def add_transfer_branches(script: Script, state: StudyState) -> None:
    """Write a boundary equivalent's branches, each as its ratio and then its impedances."""
    script.section("Transfer branches of the boundary equivalent")
    equivalents = state.apparatus.equivalents
    for row, element in enumerate(state.elements(equivalents.table)):
        z, ratio = state.branch_impedance[element], state.branch_ratio[element]
        if equivalents.end[row] == REFERENCE or not np.isfinite(z).any():
            continue
        name = equivalents.table.names[row]
        start, end = script.buses[equivalents.start[row]], script.buses[equivalents.end[row]]
        zero = ratio[ZERO].real if np.isfinite(z[ZERO]) else abs(ratio[POSITIVE])
        if start.kv != end.kv or not np.allclose([ratio[POSITIVE], zero], 1, rtol=0, atol=1e-9):
            inner = script.add_bus(f"{name} ratio", end)
            add_ideal_ratio(script, f"{name} ratio", start, inner, 1 / ratio[POSITIVE], 1 / zero)
            start = inner
        script.sequence_impedance(name, z, start, end)
