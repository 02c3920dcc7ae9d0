"""The input behind a letter: the supply, the way from it to the letter's buses, and what was assumed of those."""

import math

import numpy as np
import pandas as pd

from pipeline.messages import Level, Message
from pipeline.network.model import NONE
from pipeline.network.topology import islands
from pipeline.report.letter.currents import amperes
from pipeline.report.radial import grow
from pipeline.report.view import StudyView, grouped
from pipeline.report.wording import Row, counted, listed, records, significant
from pipeline.studies.available_current import AVAILABLE

_MOST_SOURCES = 3
_CHARACTERS = {"warning": 420, "assumption": 700}
# These change no current, or other lines of the letter say them in their own words.
_IDLE_SHEETS = ("Phasors", "Faults", "Protection", "Curves", "Arc flash", "Relays")
_IDLE_CODES = (
    "default.sources-isc3-min",
    "arc-flash.no-minimum-supply",
    "letter.dated-today",
    "letter.buses-by-default",
    "network.infinite-bus",
    "protection.infinite-source",
    "narrative.",
    "copy.values-only",
)
_IDLE_ASSUMPTION_CODES = ("default.study-", "unused.", "sheet.", "phases.inherited", "damage.")
_MACHINE_SHEETS = ("Generators", "Motors", "Inverters", "Grounding")
_FIRST_SHEETS = ("Sources", "Transformers", "Transformers 3W", "Transformers 1PH")


def in_use(study: StudyView, sheet: str) -> list[Row]:
    """The rows that are in service in any scenario."""
    elements = [network.elements for network in study.results.networks.values()]
    used = {name for each in elements for name in each.name[each.sheet == sheet]}
    return [row for row in records(study.results.equipment[sheet].frame) if row["Name"] in used]


def _source(row: Row) -> str:
    if math.isinf(row["Isc3"]) or math.isinf(row["Ssc"]):
        return f"{row['Name']}: infinite at {row['Bus']}."
    if row["Isc3"] > 0:
        least = f" at most and {amperes(row['Isc3 min'], round)}\xa0A at least" * (row["Isc3 min"] > 0)
        return f"{row['Name']}: {amperes(row['Isc3'], round)}\xa0A{least}, three-phase, at {row['Bus']}."
    level = f"{significant(row['Ssc'], 4)}\xa0MVA" if row["Ssc"] > 0 else "given by its impedance"
    return f"{row['Name']}: {level} at {row['Bus']}."


def _connected(study: StudyView, sources: list[Row]) -> list[Row]:
    """Without those behind a tie that is open in every scenario."""
    wanted, joined = study.results[AVAILABLE.name]["bus"].unique(), set[str]()
    for network in study.results.networks.values():
        names, island = pd.Index(network.nodes.name), islands(network)
        joined.update(names[np.isin(island, island[names.isin(wanted)])])
    return [row for row in sources if row["Bus"] in joined] or sources


def supply(study: StudyView) -> str:
    sources = _connected(study, in_use(study, "Sources"))
    sentences = [_source(row) for row in sources] if len(sources) <= _MOST_SOURCES else []
    counts = {sheet: len(in_use(study, sheet)) for sheet in ("Generators", "Inverters")}
    feeding = [counted(len(sources), "source")] * (len(sources) > _MOST_SOURCES)
    feeding += [counted(count, sheet.lower()[:-1]) for sheet, count in counts.items() if count]
    motors = bool(in_use(study, "Motors"))
    feeding += ["the motors"] * motors
    sentences += [f"The maximum includes {listed(feeding)}."] * bool(feeding)
    return " ".join(sentences + ["No motor contribution is included."] * (not motors))


class Route:
    """The shortest way from a source to each of the letter's buses."""

    def __init__(self, study: StudyView) -> None:
        self.study, self.network = study, study.results.networks[study.scenario]
        self.equipment = study.results.equipment.in_scenario(study.scenario)
        tree, names = grow(self.network, self.equipment), self.network.nodes.name[: self.network.bus_count]
        self.is_radial = not tree.loops
        found = np.flatnonzero(np.isin(names, study.results[AVAILABLE.name]["bus"].unique())).tolist()
        for bus in found:
            if tree.parent[bus] != NONE and tree.parent[bus] not in found:
                found.append(int(tree.parent[bus]))
        self.forks = len({tree.parent[bus] for bus in found}) < len(found)
        self.elements = list(dict.fromkeys(each for bus in tree.order if bus in found for each in tree.feeding[bus]))
        terminals = self.network.terminals
        touching = self.network.elements.name[terminals.element[np.isin(terminals.bus, found)]]
        self.on = {*self.network.elements.name[self.elements], *names[found]}
        devices = self.equipment["Devices"]
        # On a radial network with no machines, a line that branches off the way carries next to no current.
        feeds_back = not self.is_radial or any(len(self.equipment[sheet]) for sheet in _MACHINE_SHEETS)
        idle = () if feeds_back else self.equipment["Lines"].names
        self.beside = {*set(touching).difference(idle), *devices.names[np.isin(devices["Bus"], names[found])]}

    def _rating(self, element: int) -> str:
        elements = self.network.elements
        table, name = self.equipment[elements.sheet[element]], elements.name[element]
        at = int(np.searchsorted(table.rows, elements.row[element]))
        row = table.frame.iloc[at]
        if table.sheet in ("Transformers", "Transformers 1PH") and table.basis["Z"][at] == "pu":
            kva = row["kVA"] if "kVA" in row else 1000 * row["MVA"]
            size = f"{kva:,g}\xa0kVA" if kva < 10_000 else f"{kva / 1000:g}\xa0MVA"
            if row.get("Quantity", 1) > 1:
                size = f"{row['Quantity']:g} × {size}"
            return f"{name}, {size} at {significant(100 * row['Z'], 4)}\xa0%"
        if table.sheet != "Lines" or not row["Length"] > 0:
            return name
        typed = self.equipment.entered["Lines"].get("Length")
        length, unit = (
            (typed.numbers[at], typed.units[at]) if typed and typed.numbers[at] > 0 else (row["Length"], "km")
        )
        sets = f"{row['Parallel']:g} × " * bool(row["Parallel"] > 1)
        conductor = row["Conductor"] or f"{row['Size']} {row['Material']}".strip() or row["Type"]
        made_of = f" of {sets}{conductor}" + f" in {row['Construction']}" * ("conduit" in row["Construction"])
        return f"{name}, {significant(length, 4)}\xa0{unit}{made_of * bool(conductor)}"

    def described(self, most: int = 6) -> str:
        """Empty for a meshed network, where no one way carries the current, and for several long ways."""
        if not self.is_radial or not self.elements or (self.forks and len(self.elements) > most):
            return ""
        # A transformer sets the current, however far back it is.
        kinds, far = self.network.elements.kind, self.elements[:-most]
        units = [self._rating(each) for each in far if kinds[each].startswith("transformer")][-2:]
        others = [counted(len(far) - len(units), "other element")] * (len(far) > len(units))
        before = f"Nearer the supply: {'; '.join(units + others)}. Then " * bool(far)
        return f"{before}{'; '.join(map(self._rating, self.elements[-most:]))}."

    def bears_on(self, message: Message) -> bool:
        is_run_of_rows = ":" in message.cell
        return is_run_of_rows or not message.item or message.item in self.on or message.item in self.beside

    def messages(self, level: Level) -> list[str]:
        """The transformers and sources on the way come first, as they set the current."""
        idle: tuple[str, ...] = _IDLE_CODES
        sheets = {self.equipment[name].title for name in _IDLE_SHEETS}
        if level == "assumption":
            idle += _IDLE_ASSUMPTION_CODES
            sheets.add(self.equipment["Devices"].title)
        first = {self.equipment[name].title for name in _FIRST_SHEETS}
        every = [each for each in self.study.results.messages if each.sheet not in sheets]
        every = [each for each in every if not each.code.startswith(idle)]
        groups = grouped(filter(self.bears_on, every), level)
        groups.sort(key=lambda group: (group[0].sheet not in first, not any(each.item in self.on for each in group)))
        shown, room = list[str](), _CHARACTERS[level]
        for group in groups:
            items = listed(dict.fromkeys(message.item for message in group if message.item), 45)
            sentence = f"{items}: {group[0].text}" if items else group[0].text
            if (room := room - max(70, len(sentence))) < 0 and shown:
                break
            shown.append(sentence)
        if rest := sum(map(len, grouped(every, level))) - sum(map(len, groups[: len(shown)])):
            count = f"{rest:,} more" if shown else counted(rest, level)
            shown.append(f"The study's worksheet Messages has {count}{' about other equipment' * (not shown)}.")
        return shown
