"""Writes pandapower's lines, impedances and switches as rows."""

import cmath
import math

from pipeline.importers.book import Bus, Row
from pipeline.importers.branches import BranchWriter, note_missing_z0
from pipeline.importers.pandapower_json.tables import Net, TableRow
from pipeline.workbook.checks.plausibility import USUAL_OHM_PER_KM

SWITCH_R_OVER_X = 2  # pandapower's default for a switch that has an impedance
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}


class Terminals:
    """Finds the bus at a branch's end. Behind an open switch, that is an added bus."""

    def __init__(self, net: Net) -> None:
        self._net = net
        self._open: dict[tuple[str, float, float], TableRow] = {}
        for switch in net["switch"]:
            if (kind := switch.text("et")) == "b":
                continue
            element, bus = switch.optional("element"), switch.optional("bus")
            if kind not in _SWITCHED or element is None or bus is None:
                switch.doubt(
                    "switch-left-out", "Its et, element or bus does not say what it switches, so it has no row."
                )
            elif switch.flag("closed", True):
                net.book.note("left out", "Switches", switch.label, "Closed switches at the ends of branches.")
            else:
                self._open[_SWITCHED[kind], element, bus] = switch
            net.note_gaps(switch, "Switches", switch.label)

    def __call__(self, branch: TableRow, column: str) -> Bus:
        book, bus = self._net.book, self._net.bus(branch, column)
        switch = self._open.get((branch.table, branch.index, branch.number(column)))
        # Without this a dead bus would take the other two windings out of service with it.
        if not switch and (bus.in_service or branch.table != "trafo3w"):
            return bus
        end = book.open_end(bus, f"{branch.label} at {bus.name}", switch.label if switch else "")
        if switch:
            self._net.names["switch", switch.index] = book.rows["Switches"][-1]["Name"]
        return end


def add(net: Net, branches: BranchWriter, terminals: Terminals) -> None:
    """Add the lines, impedances, series capacitors and switches between buses."""
    for line in net["line"]:
        with net.row(line, "Lines") as name:
            _add_line(net, branches, name, line, (terminals(line, "from_bus"), terminals(line, "to_bus")))
    for impedance in net["impedance"]:
        with net.row(impedance, "Lines") as name:
            _add_impedance(net, branches, name, impedance)
    for capacitor in net["tcsc"]:
        with net.row(capacitor, "Switches") as name:
            ends = net.bus(capacitor, "from_bus"), net.bus(capacitor, "to_bus")
            branches.series(name, (net.file, 0), ends, 0j, None, capacitor.in_service)
            capacitor.doubt(
                "series-capacitor-bypass",
                "A TCSC is entered as bypassed. If it stays in during a fault, enter it on Reactors.",
                "Closed",
            )
    for switch in net["switch"]:
        if switch.text("et") == "b":
            with net.row(switch, "Switches") as name:
                _add_tie(net, branches, name, switch)


def _impedance(element: TableRow, r: str, x: str) -> complex | None:
    return None if (reactance := element.optional(x)) is None else complex(element.number(r, 0), reactance)


def _add_line(net: Net, branches: BranchWriter, name: str, line: TableRow, ends: tuple[Bus, Bus]) -> None:
    """Add a line by its values per km or, if those are not a real conductor's, as a whole in pu."""
    book, parallel = net.book, line.optional("parallel", 0) or 1
    length = 0.0 if line.optional("length_km") == 0 else line.positive("length_km", 1)
    z1 = complex(line.number("r_ohm_per_km", 0.1), line.number("x_ohm_per_km", 0.4))
    z0, celsius = _impedance(line, "r0_ohm_per_km", "x0_ohm_per_km"), line.optional("endtemp_degree", 0)
    c1, c0 = _capacitances(net, name, line)
    if _is_equivalent(ends, length, z1, z0) or min(c1, c0) < 0 or parallel % 1:
        base_ohm = ends[0].kv ** 2 / book.base_mva  # pandapower takes the from bus's kV
        to_pu, charging = length / parallel / base_ohm, 2e-9 * math.pi * book.frequency * length * parallel * base_ohm
        whole = z1 * to_pu, z0 and z0 * to_pu
        if branches.series(name, (net.file, 0), ends, *whole, line.in_service, c1 * charging, c0 * charging):
            book.rows["Lines"][-1]["End temperature [C]"] = celsius
            book.note("changed", "Lines", name, "Its values per km are no conductor's, so it is entered whole, in pu.")
        return
    cells: Row = {"From bus": ends[0], "To bus": ends[1], "Length [km]": length}
    cells |= {"R1 [ohm/km]": z1.real, "X1 [ohm/km]": z1.imag}
    if z0:
        cells |= {"R0 [ohm/km]": z0.real, "X0 [ohm/km]": z0.imag}
    else:
        note_missing_z0(book, name)
    cells |= {"C1 [nF/km]": c1 or None, "C0 [nF/km]": c0 or None}
    cells |= {"Parallel": parallel if parallel > 1 else None, "End temperature [C]": celsius}
    book.add("Lines", name, cells, line.in_service)


def _capacitances(net: Net, name: str, line: TableRow) -> tuple[float, float]:
    """Return a line's C1 and C0 in nF/km, and note any conductance beside them."""
    if line.optional("g_us_per_km") or line.optional("g0_us_per_km"):
        net.book.note("left out", "Lines", name, "The shunt conductance.")
    return line.optional("c_nf_per_km") or 0, line.optional("c0_nf_per_km") or 0


def _is_equivalent(ends: tuple[Bus, Bus], km: float, z1: complex, z0: complex | None) -> bool:
    """Whether a line's ends or its ohms per km show that it is a network equivalent, and not a conductor."""
    negative = min(z1.real, z1.imag, *((z0.real, z0.imag) if z0 else ())) < 0
    # A case converted from per unit has each whole line as one kilometre.
    lumped = km == 1 and not USUAL_OHM_PER_KM[0] <= z1.imag <= USUAL_OHM_PER_KM[1]
    return ends[0].kv != ends[1].kv or ends[0] == ends[1] or not z1 * km or negative or lumped


def _add_impedance(net: Net, branches: BranchWriter, name: str, element: TableRow) -> None:
    """Add a row of the impedance table, converted to the system base."""
    book, ends = net.book, (net.bus(element, "from_bus"), net.bus(element, "to_bus"))
    z1 = _smaller(element, complex(element.number("rft_pu", 0), element.number("xft_pu", 0.1)), "")
    z0 = _impedance(element, "rft0_pu", "xft0_pu")
    z0 = z0 and _smaller(element, z0, "0")
    if any(element.optional(f"{part}{end}_pu") for part in "gb" for end in ("f", "t", "f0", "t0")):
        element.doubt(
            "shunt-left-out",
            "Its shunt admittances, which pandapower counts, are left out. "
            "Enter one that feeds a fault on Sources, and one that grounds the bus on Grounding.",
        )
    scale = book.base_mva / element.positive("sn_mva", book.base_mva)
    _add_fixed_impedance(net, branches, name, ends, z1 * scale, z0 and z0 * scale, element.in_service)


def _smaller(element: TableRow, forward: complex, sequence: str) -> complex:
    """Return the smaller of an impedance's values in its two directions, and note it if they differ."""
    backward = _impedance(element, f"rtf{sequence}_pu", f"xtf{sequence}_pu")
    if backward is None or cmath.isclose(forward, backward, rel_tol=1e-6):
        return forward
    element.doubt(
        "impedance-by-direction",
        "The impedance differs by direction, which no branch here can. The smaller value is entered, "
        "and currents beyond it differ from pandapower's.",
        "X1",
        "X",
        "Z",
    )
    return min(forward, backward, key=abs)


def _add_tie(net: Net, branches: BranchWriter, name: str, switch: TableRow) -> None:
    """Add a switch between two buses, as a reactor if it has an impedance."""
    book, ends = net.book, (net.bus(switch), net.bus(switch, "element"))
    closed, ohms = switch.flag("closed", True), switch.optional("z_ohm", 0) or 0
    if not ohms and ends[0].kv == ends[1].kv and ends[0] != ends[1]:
        book.add("Switches", name, {"From bus": ends[0], "To bus": ends[1], "Closed": "yes" if closed else "no"})
        return
    z = ohms * complex(SWITCH_R_OVER_X, 1) / math.hypot(SWITCH_R_OVER_X, 1) * book.base_mva / ends[0].kv ** 2
    if ohms:
        book.note("assumed", "Reactors", name, f"A switch's z_ohm has pandapower's default R/X of {SWITCH_R_OVER_X}.")
    _add_fixed_impedance(net, branches, name, ends, z, z, closed)


def _add_fixed_impedance(
    net: Net,
    branches: BranchWriter,
    name: str,
    ends: tuple[Bus, Bus],
    z1: complex,
    z0: complex | None,
    in_service: bool,
) -> None:
    """Add a series impedance in pu that, unlike a line, does not warm up for the minimum currents."""
    if z1 and z0 == z1 and z1.real >= 0 and ends[0].kv == ends[1].kv and ends[0] != ends[1]:
        cells = {"From bus": ends[0], "To bus": ends[1], "R [pu]": z1.real, "X [pu]": z1.imag}
        net.book.add("Reactors", name, cells, in_service)
    elif branches.series(name, (net.file, 0), ends, z1, z0, in_service):
        net.book.rows["Lines"][-1]["End temperature [C]"] = 20
