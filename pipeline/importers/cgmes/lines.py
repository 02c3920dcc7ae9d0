"""Writes a CGMES model's lines, series compensators, equivalent branches, switches and mutual couplings as rows."""

from pipeline.importers.book import Row
from pipeline.importers.branches import BranchWriter
from pipeline.importers.cgmes.objects import CimObject
from pipeline.importers.cgmes.topology import SWITCHES, Topology
from pipeline.importers.fields import CannotModel, entering
from pipeline.importers.notes import Placeholder

CLASSES = ("ACLineSegment", "SeriesCompensator", "EquivalentBranch", *SWITCHES)
PLACEHOLDER_OHM = 1.0  # for a branch with no reactance
_UNHEATED_CELSIUS = 20  # an end temperature that leaves the resistance as it is


def add(topology: Topology, branches: BranchWriter) -> None:
    """Add every series element but the transformers."""
    model, book = topology.model, topology.book
    line_names = {}
    for line in model.of("ACLineSegment"):
        with entering(book, line, "Lines", line.label) as name:
            if _add_line(topology, branches, name, line):
                line_names[line.key] = name
    for compensator in model.of("SeriesCompensator"):
        with entering(book, compensator, "Lines", compensator.label) as name:
            _add_compensator(topology, branches, name, compensator)
    for equivalent in model.of("EquivalentBranch"):
        with entering(book, equivalent, "Lines", equivalent.label) as name:
            _add_equivalent(topology, branches, name, equivalent)
    for switch in model.of(*SWITCHES):
        if not _is_within_a_bus(topology, switch):
            with entering(book, switch, "Switches", switch.label) as name:
                start, end = topology.ends(switch, 2)
                branches.series_in_ohms(name, (start, end), 0j, None, topology.is_closed(switch))
    for coupling in model.of("MutualCoupling"):
        _add_coupling(topology, coupling, line_names)


def _is_within_a_bus(topology: Topology, switch: CimObject) -> bool:
    try:
        start, end = topology.ends(switch, 2)
    except CannotModel:
        return False
    if start == end:
        topology.book.note("left out", "Switches", "", "Switches within one bus.")
    return start == end


def _add_line(topology: Topology, branches: BranchWriter, name: str, line: CimObject) -> bool:
    """Add an ACLineSegment, and return whether it became a row of Lines."""
    start, end = topology.ends(line, 2)
    z1, z0 = complex(line.number("r", 0), line.number("x", PLACEHOLDER_OHM)), line.impedance("r0", "x0")
    b1, b0 = line.optional("bch") or 0, line.optional("b0ch") or 0
    # An exporter with no zero-sequence data may write an r0 beside an x0 of 0.
    is_line = branches.series_in_ohms(name, (start, end), z1, z0 if z0.imag else None, topology.is_live(line), b1, b0)
    if is_line:
        topology.book.rows["Lines"][-1]["End temperature [C]"] = line.optional("shortCircuitEndTemperature", 0) or None
    return is_line


def _add_fixed_impedance(
    topology: Topology, branches: BranchWriter, name: str, branch: CimObject, z1: complex, z0: complex | None
) -> None:
    """Add a series impedance that, unlike a line, does not warm up for the minimum currents."""
    start, end = topology.ends(branch, 2)
    if branches.series_in_ohms(name, (start, end), z1, z0, topology.is_live(branch)):
        topology.book.rows["Lines"][-1]["End temperature [C]"] = _UNHEATED_CELSIUS


def _add_compensator(topology: Topology, branches: BranchWriter, name: str, compensator: CimObject) -> None:
    z1 = complex(compensator.optional("r") or 0, compensator.number("x", PLACEHOLDER_OHM))
    _add_fixed_impedance(topology, branches, name, compensator, z1, compensator.impedance("r0", "x0") or z1)
    if compensator.flag("varistorPresent"):
        text = "The varistor that bypasses its series capacitor in a fault is left out, so the capacitor stays in."
        compensator.doubt("series-capacitor-bypass", text, "X1")


def _add_equivalent(topology: Topology, branches: BranchWriter, name: str, branch: CimObject) -> None:
    """Add an EquivalentBranch, by its short-circuit impedances if it has them and otherwise by its load-flow ones."""
    forward, backward = branch.impedance("positiveR12", "positiveX12"), branch.impedance("positiveR21", "positiveX21")
    if not forward:
        forward = complex(branch.optional("r") or 0, branch.number("x", PLACEHOLDER_OHM))
        backward = branch.impedance("r21", "x21")
    if backward and backward != forward:
        text = "The impedance differs by direction, which no branch here can. The smaller value is entered."
        branch.doubt("impedance-by-direction", text, "X1", "Z")
    start, end = topology.ends(branch, 2)
    if start.kv != end.kv:
        text = "It joins two voltage levels, and the file does not say to which its ohms refer. Check its Z and ratio."
        branch.doubt("equivalent-between-levels", text, "Z")
    z1 = min(forward, backward or forward, key=abs)
    _add_fixed_impedance(topology, branches, name, branch, z1, branch.impedance("zeroR12", "zeroX12") or None)


def _add_coupling(topology: Topology, coupling: CimObject, line_names: dict[str, str]) -> None:
    """Add a row of Mutuals. The file's sign is for currents that enter the two terminals that it names."""
    book, names, sign = topology.book, [], 1
    for attribute in ("First_Terminal", "Second_Terminal"):
        terminal = topology.model.follow(coupling, attribute)
        line = terminal.reference("ConductingEquipment") if terminal else ""
        if line in line_names:
            names.append(line_names[line])
            sign *= 1 if terminal is topology.terminals[line][0] else -1
    z = sign * coupling.impedance("r0", "x0")
    if len(set(names)) != 2 or not z:
        text = "A mutual coupling that has no impedance, or is not between two rows of Lines, is left out."
        book.note(Placeholder("element-left-out"), "Mutuals", coupling.label, text)
        return
    cells: Row = {"Line 1": names[0], "Line 2": names[1], "R0m [ohm]": z.real, "X0m [ohm]": z.imag}
    book.add("Mutuals", "", cells)
    text = (
        "The sign of a mutual coupling is taken from the terminals that it names, a rule that no real file has "
        "confirmed, and it is spread over the whole of both lines. Check it against the lines' routes."
    )
    book.note(Placeholder("coupling-sign"), "Mutuals", " with ".join(names), text)
