"""Finds the buses of a CGMES model and their voltages, and which of them each piece of equipment is connected to.

A bus is a TopologicalNode. Where there is no topology file, it is a set of ConnectivityNodes that closed switches join.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from statistics import median_low

from scipy.cluster.hierarchy import DisjointSet

from pipeline.importers.book import Bus, ImportedWorkbook
from pipeline.importers.branches import fill_in_kv, spread_kv
from pipeline.importers.cgmes.objects import CimModel, CimObject
from pipeline.importers.fields import CannotModel
from pipeline.importers.notes import Placeholder

SWITCHES = (
    *("Breaker", "Disconnector", "LoadBreakSwitch", "Switch", "Jumper", "Fuse", "Recloser", "Sectionaliser"),
    *("DisconnectingCircuitBreaker", "ProtectedSwitch"),
)
LINES = ("ACLineSegment", "SeriesCompensator")
MAX_KV = 1500
_NAME_NEAR_RATING = 0.2  # how far a voltage level's name may be from its transformers' ratings and still be its kV
_KV_AS_NAME = re.compile(r"(\d{1,4}(?:\.\d+)?) ?(?:kV)?", re.IGNORECASE)


def is_in_service(equipment: CimObject) -> bool:
    """Whether equipment is in service, whatever its terminals say. Only version 3.0 has these attributes."""
    stated = equipment.flag("inService")
    return equipment.flag("normallyInService") is not False if stated is None else stated


def is_connected(terminal: CimObject) -> bool:
    return terminal.flag("connected") is not False


class Topology:
    """The buses of a model, which it adds to the workbook, and the terminals of its equipment."""

    def __init__(self, model: CimModel, book: ImportedWorkbook) -> None:
        self.model, self.book = model, book
        self.terminals = model.grouped("Terminal", "ConductingEquipment", "sequenceNumber")
        self._boundary_points = model.grouped("BoundaryPoint", "ConnectivityNode")
        self._nodes = DisjointSet()
        self._in_topology_file: set[str] = set()
        self._join_nodes()
        self._join_over_switches()
        self._terminals_at: dict[str, list[CimObject]] = defaultdict(list)
        for terminal in model.of("Terminal"):
            if node := self._node(terminal):
                self._terminals_at[node].append(terminal)
        self._buses: dict[str, Bus] = {}
        self._add_buses()
        self._check_against_switches()

    def bus(self, terminal: CimObject | None) -> Bus:
        if terminal is None or not (node := self._node(terminal)):
            raise CannotModel("a terminal is missing or is on no node")
        return self._buses[node]

    def is_on(self, terminal: CimObject | None, bus: Bus) -> bool:
        return terminal is not None and self._buses.get(self._node(terminal)) == bus

    def ends(self, equipment: CimObject, count: int) -> list[Bus]:
        """Return the buses of equipment that must have `count` terminals."""
        terminals = self.terminals.get(equipment.key, [])
        if len(terminals) != count:
            raise CannotModel(f"it has {len(terminals)} terminals where it needs {count}")
        return [self.bus(terminal) for terminal in terminals]

    def is_live(self, equipment: CimObject) -> bool:
        """Whether equipment is in service and connected at every terminal."""
        return is_in_service(equipment) and all(map(is_connected, self.terminals.get(equipment.key, ())))

    def is_closed(self, switch: CimObject) -> bool:
        stated = switch.flag("open")
        return not (switch.flag("normalOpen") if stated is None else stated) and self.is_live(switch)

    def is_joined_boundary(self, equipment: CimObject) -> bool:
        """Whether it stands on a boundary node at which the networks of both operators are present."""
        node = self._node(self.terminals[equipment.key][0])
        others = (self.model.follow(terminal, "ConductingEquipment") for terminal in self._terminals_at[node])
        branches = [other for other in others if other and len(self.terminals[other.key]) > 1 and self.is_live(other)]
        nodes = self._node_objects(node)
        is_boundary = any(each.flag("boundaryPoint") or each.key in self._boundary_points for each in nodes)
        return is_boundary and len(branches) > 1

    def _node(self, terminal: CimObject) -> str:
        """Return the node that stands for a terminal's whole bus, or "" if the terminal is on none."""
        node = terminal.reference("TopologicalNode") or terminal.reference("ConnectivityNode")
        return self._nodes[node] if node else ""

    def _node_objects(self, node: str) -> list[CimObject]:
        """Return those of a bus's nodes that the files define, with any TopologicalNode first."""
        found = (self.model.objects.get(key) for key in self._nodes.subset(node))
        return sorted(filter(None, found), key=lambda each: (each.kind != "TopologicalNode", each.label, each.key))

    def _join_nodes(self) -> None:
        """Join each ConnectivityNode to the TopologicalNode that the topology file puts it in."""
        pairs = [(node.key, node.reference("TopologicalNode")) for node in self.model.of("ConnectivityNode")]
        for terminal in self.model.of("Terminal"):
            pairs.append((terminal.reference("ConnectivityNode"), terminal.reference("TopologicalNode")))
        for connectivity, topological in pairs:
            for key in filter(None, (connectivity, topological)):
                self._nodes.add(key)
            if connectivity and topological:
                self._nodes.merge(connectivity, topological)
                self._in_topology_file.add(connectivity)

    def _switched_nodes(self) -> list[tuple[CimObject, str, str]]:
        """Return each switch that lies between two ConnectivityNodes, with those nodes."""
        found = []
        for switch in self.model.of(*SWITCHES):
            nodes = [terminal.reference("ConnectivityNode") for terminal in self.terminals.get(switch.key, ())]
            if len(nodes) == 2 and all(nodes):
                found.append((switch, nodes[0], nodes[1]))
        return found

    def _join_over_switches(self) -> None:
        """Join the nodes that no topology file has placed. A retained switch stays a row between two buses."""
        for switch, first, second in self._switched_nodes():
            is_placed = first in self._in_topology_file or second in self._in_topology_file
            if not is_placed and self.is_closed(switch) and not switch.flag("retained"):
                self._nodes.merge(first, second)

    def _check_against_switches(self) -> None:
        """Note each open switch whose two sides the topology file has as one bus, though nothing closed joins them."""
        switched = self._switched_nodes()
        joined = DisjointSet(node for _, *nodes in switched for node in nodes)
        for switch, first, second in switched:
            if self.is_closed(switch):
                joined.merge(first, second)
        text = (
            "The switch is open, but the topology file has both its sides as one bus, and that is what is entered. "
            "If the switch is right, import the model again without its TP file."
        )
        for switch, first, second in switched:
            if self._nodes.connected(first, second) and not joined.connected(first, second):
                self.book.note(Placeholder("topology-disagrees"), "", switch.label, text)

    def _add_buses(self) -> None:
        """Add a row for each bus that has a terminal on it."""
        bases = {node: self._base_voltage(node) for node in self._terminals_at}
        stated = {node: self._nominal_kv(base) for node, base in bases.items()}
        estimates = self._estimated_kv({node: base for node, base in bases.items() if not stated[node]})
        ends = (self.terminals.get(each.key, ()) for each in self.model.of(*LINES, *SWITCHES))
        links = [(self._node(pair[0]), self._node(pair[1])) for pair in ends if len(pair) == 2]
        links = [link for link in links if all(link)]
        known = spread_kv(stated, links)
        kv = fill_in_kv(stated | estimates | known, links)
        for node, name in self._names().items():
            bus = self._buses[node] = self.book.bus(name, kv[node], area=self._region(node))
            if self._spans_voltages(node):
                text = "The topology file makes one bus of nodes at different voltages. Import again without that file."
                self.book.note(Placeholder("topology-disagrees"), "Buses", bus.name, text)
            if node not in known:
                text = (
                    "The files have no usable base voltage for it, so its kV is estimated from the equipment. Every "
                    "current is in proportion to it. Import again with the boundary set, which usually holds it."
                )
                self.book.note(Placeholder("bus-kv", "kV"), "Buses", bus.name, text)

    def _voltage_level(self, nodes: Iterable[CimObject]) -> CimObject | None:
        for each in nodes:
            container = self.model.follow(each, "ConnectivityNodeContainer")
            if container and container.kind == "Bay":
                container = self.model.follow(container, "VoltageLevel")
            if container and container.kind == "VoltageLevel":
                return container
        return None

    def _base_voltage(self, node: str) -> str:
        """Return the identifier of a bus's BaseVoltage. What the equipment file says goes before the topology file."""
        nodes = self._node_objects(node)
        in_equipment_file = self._voltage_level(each for each in nodes if each.kind == "ConnectivityNode")
        for holder in (in_equipment_file, *nodes, self._voltage_level(nodes)):
            if holder and (base := holder.reference("BaseVoltage")):
                return base
        return ""

    def _spans_voltages(self, node: str) -> bool:
        levels = filter(None, (self._voltage_level([each]) for each in self._node_objects(node)))
        return len({self._nominal_kv(level.reference("BaseVoltage")) for level in levels} - {0.0}) > 1

    def _nominal_kv(self, base: str) -> float:
        found = self.model.objects.get(base)
        return (found.optional("nominalVoltage", 0, MAX_KV) if found else None) or 0.0

    def _rated_voltages(self) -> Iterator[tuple[str, float]]:
        """Yield the node and the rated kV of each transformer winding and machine."""
        for rated in self.model.of("PowerTransformerEnd", "SynchronousMachine", "AsynchronousMachine"):
            terminal = self.model.follow(rated, "Terminal") or next(iter(self.terminals.get(rated.key, ())), None)
            if terminal and (kv := rated.optional("ratedU", 0)):
                yield self._node(terminal), kv

    def _estimated_kv(self, bases: dict[str, str]) -> dict[str, float]:
        """Estimate the kV of buses whose BaseVoltage is missing. Those that share a BaseVoltage get the same."""
        groups = {node: base or node for node, base in bases.items()}
        ratings, names = defaultdict(list), defaultdict(list)
        for node, kv in self._rated_voltages():
            ratings[groups.get(node)].append(kv)
        for node, group in groups.items():
            level = self._voltage_level(self._node_objects(node))
            if level and (number := _KV_AS_NAME.fullmatch(level.label)):
                names[group].append(float(number[1]))
        estimates = {group: _likely_kv(ratings[group], names[group]) for group in set(groups.values())}
        return {node: estimates[group] for node, group in groups.items()}

    def _names(self) -> dict[str, str]:
        """Return each bus's name. One that several buses share is put after those of its substation and level."""
        names = {node: self._name(node) for node in self._terminals_at}
        counts = Counter(names.values())
        for node, name in names.items():
            if counts[name] > 1 and (level := self._voltage_level(self._node_objects(node))):
                parts = [each.text("name") for each in (self.model.follow(level, "Substation"), level) if each]
                names[node] = " ".join(dict.fromkeys([*parts, name]))
        return names

    def _name(self, node: str) -> str:
        """Return the name of a bus: its TopologicalNode's, else that of a name marker, a busbar or a node of it."""
        nodes, terminals = self._node_objects(node), self._terminals_at[node]
        topological = [each for each in nodes if each.kind == "TopologicalNode"]
        markers = [self.model.follow(terminal, "BusNameMarker") for terminal in terminals]
        equipment = (self.model.follow(terminal, "ConductingEquipment") for terminal in terminals)
        busbars = [each for each in equipment if each and each.kind == "BusbarSection"]
        names = (each.text("name") for each in (*topological, *markers, *busbars, *nodes) if each)
        return next(filter(None, names), f"Node {node[:8]}")

    def _region(self, node: str) -> str:
        region = self.model.follow(self._voltage_level(self._node_objects(node)), "Substation", "Region")
        return region.text("name") if region else ""


def _likely_kv(ratings: list[float], names: list[float]) -> float:
    """Choose between equipment's rated voltages and the numbers by which voltage levels are named."""
    if not ratings:
        return median_low(names) if names else 0.0
    rated = median_low(ratings)
    return next((named for named in names if abs(named / rated - 1) < _NAME_NEAR_RATING), rated)
