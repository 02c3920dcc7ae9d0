"""Lays out a CYME network: the devices in series along each section, and each node's voltage and phases."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

from scipy.cluster.hierarchy import DisjointSet

from pipeline.importers.book import Bus, ImportedWorkbook
from pipeline.importers.branches import PLACEHOLDER_KV, spread_kv
from pipeline.importers.cyme.files import CymeExport, CymeRow
from pipeline.importers.fields import CannotModel
from pipeline.importers.notes import Placeholder

LINES = ("OVERHEADLINESETTING", "OVERHEADLINEUNBALANCEDSETTING", "OVERHEADBYPHASESETTING", "UNDERGROUNDLINESETTING")
SWITCHES = tuple(
    f"{kind}SETTING" for kind in ("SWITCH", "BREAKER", "FUSE", "RECLOSER", "SECTIONALIZER", "LVCB", "NETWORKPROTECTOR")
)
TRANSFORMERS = ("TRANSFORMERSETTING", "AUTOTRANSFORMERSETTING")
REACTORS = ("SERIESREACTORSETTING", "SERIESCAPACITORSETTING")
REGULATORS = ("REGULATORSETTING",)
IN_SERIES = (*SWITCHES, *TRANSFORMERS, *REGULATORS, *REACTORS, *LINES)
_DISCONNECTED, _BYPASSED = "1", "2"


@dataclass(eq=False)
class Link:
    """One device in series on a section, between two nodes. A section with no such device is one plain link."""

    row: CymeRow  # the device's setting, or else the section
    start: str  # a transformer's is its primary
    end: str
    phases: str
    closed: bool

    @property
    def is_transformer(self) -> bool:
        return self.row.table in TRANSFORMERS


def is_connected(setting: CymeRow) -> bool:
    """Whether a device is connected. Any ConnectionStatus but 0 is a code whose meaning is recalled, and in doubt."""
    status = setting.text("ConnectionStatus")
    if status not in ("", "0"):
        text = "Its ConnectionStatus is not 0. Code 1 is taken as disconnected and any other as connected. Check it."
        if status == _BYPASSED:
            text = "Its ConnectionStatus is 2, which may mean bypassed. It is entered as connected. Check it."
        setting.doubt("connection-status", text, "In service", "Closed")
    return status != _DISCONNECTED


def _place_on_section(setting: CymeRow) -> tuple[int, bool]:
    """Return a key that sorts devices from a section's source end (S) to its load end (L), switches outermost."""
    location, is_switch = setting.text("Location").upper(), setting.table in SWITCHES
    if location == "S":
        return 0, not is_switch
    if location == "L":
        return 3, is_switch
    return (1 if setting.table in LINES else 2), is_switch


def _closed_phases(switch: CymeRow, phases: str) -> str:
    if switch.text("NStatus") not in ("", "0") or not switch.text("ClosedPhase"):
        text = "Its state is taken from ClosedPhase, which is blank or which NStatus may contradict. Check it."
        switch.doubt("switch-state", text, "Closed")
    closed = switch.phases("ClosedPhase") if switch.text("ClosedPhase") else phases
    return "".join(letter for letter in phases if letter in closed)


class Topology:
    """The links of a network and, once `add_buses` has been called, its buses."""

    def __init__(self, export: CymeExport, book: ImportedWorkbook) -> None:
        self.export, self.book = export, book
        self.sections = {section.text("SectionID"): section for section in export["SECTION"]}
        self.links: list[Link] = []
        self.buses: dict[str, Bus] = {}
        self.fed: dict[str, set[str]] = defaultdict(set)  # the phases that a source reaches at each node
        self._areas: dict[str, str] = {}  # of every node
        self._added_nodes: set[str] = set()
        settings = defaultdict(list)
        for table in export.tables:
            for setting in export[table] if table in IN_SERIES or "TRANSFORMER" in table else ():
                if setting.text("SectionID") and not table.startswith("GROUNDING"):
                    settings[setting.text("SectionID")].append(setting)
        for key, section in self.sections.items():
            self._add_section(section, sorted(settings.pop(key, []), key=_place_on_section))
        self._check_sections()
        for setting in (setting for orphans in settings.values() for setting in orphans):
            text = "It is on a section that the network file does not have, so it has no row."
            book.note(Placeholder("element-left-out"), "", setting.label, text)

    def _check_sections(self) -> None:
        """Note the sections whose ID is used again, and those that pass current on though they have no device."""
        for section in self.export["SECTION"]:
            if section.cells != self.sections[section.text("SectionID")].cells:
                text = "Two different sections have this ID. Only the last has rows."
                self.book.note(Placeholder("element-left-out"), "", section.label, text)
        link_counts = Counter(node for link in self.links for node in (link.start, link.end))
        for link in self.links:
            if link.row.table == "SECTION" and link_counts[link.end] > 1:
                text = (
                    "The section has no line or device that is read, yet more lies beyond it. It has no impedance here."
                )
                link.row.doubt("empty-section", text, "Closed")

    def _add_section(self, section: CymeRow, settings: list[CymeRow]) -> None:
        """Chain a section's devices between its two nodes, with an added node between each two."""
        start, end, phases = section.text("FromNodeID"), section.text("ToNodeID"), section.phases("Phase")
        if not start or not end or not phases:
            text = "A section with no node or no phase is left out, with all that is on it."
            self.book.note(Placeholder("element-left-out"), "", section.label, text)
            return
        # No ID holds a line break, so an added node cannot be mistaken for one of the file's.
        inner = [f"{section.text('SectionID')}\n{place}" for place in range(1, len(settings))]
        self._added_nodes.update(inner)
        for node in (start, *inner, end):
            self._areas.setdefault(node, section.network)
        for row, nodes in zip(settings or [section], pairwise((start, *inner, end)), strict=True):
            link = Link(row, *nodes, phases, is_connected(row))
            if link.is_transformer and row.text("FromNodeID") == end:
                link.start, link.end = link.end, link.start
            if row.table in SWITCHES:
                self._add_switch(link)
            elif row.table in (*IN_SERIES, "SECTION"):  # another kind of transformer leaves its nodes apart
                self.links.append(link)

    def _add_switch(self, link: Link) -> None:
        """Add a switch as a closed link, an open one or, where only some phases are closed, one of each."""
        closed = _closed_phases(link.row, link.phases) if link.closed else ""
        opened = "".join(letter for letter in link.phases if letter not in closed)
        self.links += [replace(link, phases=each, closed=each == closed) for each in (closed, opened) if each]

    def node_of(self, setting: CymeRow) -> str:
        """Return the node at which a shunt device stands: its section's far node, unless its Location is S."""
        section = self.sections.get(setting.text("SectionID"))
        node = section.text("FromNodeID" if setting.text("Location").upper() == "S" else "ToNodeID") if section else ""
        if node not in self.buses:
            raise CannotModel("its section is not in the network file")
        return node

    def add_buses(self, source_kv: dict[str, float], rated_kv: list[tuple[str, float]]) -> None:
        """Add a bus for each node. All that closed conductors join has one kV: a source's, else the first rating's."""
        for node in source_kv:
            self._areas.setdefault(node, "")
        conductors = [link for link in self.links if not link.is_transformer]
        zones = DisjointSet(self._areas)
        for link in conductors:
            if link.closed:
                zones.merge(link.start, link.end)
        zone_kv: dict[str, float] = {}
        for node, kv in (*source_kv.items(), *rated_kv):
            if kv > 0:
                zone_kv.setdefault(zones[node], kv)
        stated = {node: zone_kv.get(zones[node], 0.0) for node in self._areas}
        known = spread_kv(stated, [(link.start, link.end) for link in conductors])
        for node, area in self._areas.items():
            bus = self.buses[node] = self.book.bus(node, known.get(node, PLACEHOLDER_KV), area=area)
            if node in self._added_nodes:
                self.book.note("changed", "Buses", bus.name, "Added bus: between two devices of one section.")
            if node not in known:
                text = f"No source or transformer gives its voltage, so {PLACEHOLDER_KV:g} kV stands in."
                self.book.note(Placeholder("bus-kv", "kV"), "Buses", bus.name, text)
        self._trace_phases(list(source_kv))

    def _trace_phases(self, sources: list[str]) -> None:
        """Find the phases that the sources reach at each node, through closed links."""
        neighbours = defaultdict(list)
        for link in self.links:
            for letter in link.phases if link.closed else "":
                neighbours[link.start, letter].append(link.end)
                neighbours[link.end, letter].append(link.start)
        queue = [(node, letter) for node in sources for letter in "ABC"]
        for node, letter in queue:
            if letter not in self.fed[node]:
                self.fed[node].add(letter)
                queue += [(other, letter) for other in neighbours[node, letter]]

    def live_phases(self, link: Link) -> str:
        """Return a link's phases, less any that are dead while others are energized. A row cannot have those."""
        fed = self.fed[link.start] | self.fed[link.end]
        live = "".join(letter for letter in link.phases if letter in fed)
        return live if live and link.closed else link.phases

    def are_in_parallel(self, nodes: list[str]) -> list[str]:
        """Return those of the nodes that closed links join to another of them."""
        islands = DisjointSet(self._areas)
        for link in self.links:
            if link.closed:
                islands.merge(link.start, link.end)
        counts = Counter(islands[node] for node in nodes)
        return [node for node in nodes if counts[islands[node]] > 1]
