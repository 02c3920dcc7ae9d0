"""One state of a network with its devices in it: which device feeds what, and what opens when."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from tests.protection.oracle.circuit import Circuit, Faults, largest_phase, residual
from tests.protection.oracle.devices import CYCLE, LATEST, Device

MOTOR_DECAY = 6 * CYCLE
OUTAGE_SHEETS = ("Lines", "Transformers", "Sources", "Generators")


def without(sheets, names):
    """The workbook less the elements of these names."""
    kept = (*OUTAGE_SHEETS, "Switches", "Motors", "Inverters", "Grounding")
    return sheets | {sheet: [row for row in sheets.get(sheet, []) if row["Name"] not in names] for sheet in kept}


def scenarios(sheets):
    """Each scenario's name, with the workbook less what is out of service or open in it."""
    base = {row["Name"] for row in sheets.get("Switches", []) if row["Closed"] == "no"}
    out = defaultdict(lambda: set(base), base=base)
    for row in sheets.get("Scenarios", []):
        out[row["Scenario"]] -= {row["Element"]}
        out[row["Scenario"]] |= {row["Element"]} if row["In service"] == "no" else set()
    return {name: without(sheets, names) for name, names in out.items()}


def outages(sheets):
    """The name of each element to take out in turn, after a blank for the intact network."""
    if sheets.get("Study", {}).get("Contingencies") != "N-1":
        return [""]
    return ["", *(row["Name"] for sheet in OUTAGE_SHEETS for row in sheets.get(sheet, []))]


class System:
    def __init__(self, sheets, pieces=1, overdutied=()):
        self.sheets, self.circuit, self.overdutied = sheets, Circuit(sheets, pieces), overdutied
        devices = [Device(row, sheets) for row in sheets.get("Devices", [])]
        # By link. A device whose element is out of service is left out.
        self.devices = {self.circuit.link.get((each.element, each.bus)): each for each in devices if each.elements}
        self.devices.pop(None, None)
        self.zone = self.circuit.parts(frozenset(self.devices))
        self.live = self.circuit.live()

    def _ways_from(self, zone, visited):
        if zone in self.zone[self.circuit.supplies]:
            yield ()
        for link in self.devices:
            ends = self.zone[self.circuit.link_ends[link]].tolist()
            if zone in ends and (other := sum(ends) - zone) not in visited:
                yield from ((link, *rest) for rest in self._ways_from(other, visited | {other}))

    @cached_property
    def ways(self):
        """For each live zone, every way to a source or a generator, as the devices' links in order."""
        return {zone: list(self._ways_from(zone, {zone})) for zone in set(self.zone[self.live].tolist())}

    def feeders(self, zone):
        return sorted({way[0] for way in self.ways[zone] if way})

    def backups(self, zone, link):
        return sorted({way[1] for way in self.ways[zone] if len(way) > 1 and way[0] == link})

    def credited(self, zone):
        """Every device on a way to a source that is not over its rating."""
        return sorted(link for link in set().union(*self.ways[zone]) if self.devices[link].name not in self.overdutied)

    def first_credited(self, zone):
        """The first device on each way to a source that is not over its rating."""
        credited = [[link for link in way if self.devices[link].name not in self.overdutied] for way in self.ways[zone]]
        return sorted({way[0] for way in credited if way})

    def lost_with(self, link):
        """By node: whether this link alone carries its supply."""
        return self.live & ~self.circuit.live(frozenset([link]))

    def find_overdutied(self, tolerance, prefault):
        """The names of the devices that carry more than their rating in some fault at the full supply."""
        faults = Faults.every([1.0], [True], [True], [-tolerance], [prefault], np.flatnonzero(self.live), range(4))
        ka = largest_phase(self.circuit.solve(faults).links).max(axis=0, initial=0) / 1000
        return {device.name for link, device in self.devices.items() if ka[link] > device.rating_ka}

    def timed(self, node):
        """The links of the devices that a source's or a generator's current passes on its way to this node."""
        amps = largest_phase(self.circuit.solve(Faults.every([1.0], [False], [False], [0.0], [1.0], [node], [0])).links)
        return [link for link, each in self.devices.items() if amps[0, link] > 0.1 and each.name not in self.overdutied]


class Race:
    """Faults that run until they are cleared. The network is solved afresh whenever a device opens or motors stop."""

    def __init__(self, system, faults, links, limit=np.inf, decay=np.inf):
        """Only the devices at `links` may open. With no `decay`, motors feed for as long as a source does."""
        self.system, self.faults, self.links, self.limit, self.decay = system, faults, links, limit, decay
        self.now = np.zeros(len(faults))
        self.is_open = np.zeros((len(faults), len(links)), bool)
        self.opens_at = np.full(self.is_open.shape, np.inf)  # set once a device has tripped
        self.progress = [np.zeros((len(system.devices[link].elements), len(faults))) for link in links]

    def intervals(self, share=None):
        """Yield the rows of some faults, their currents and how long those last, until every fault is over.

        `share` gives the part of their bolted currents that the devices see, from the rows and the currents.
        """
        while (going := self.now < self.limit).any():
            state = (self.is_open @ 2 ** np.arange(len(self.links))) * 2 + (self.now >= self.decay)
            rows = np.flatnonzero(going & (state == state[going][0]))
            opened = frozenset(link for link, is_open in zip(self.links, self.is_open[rows[0]], strict=True) if is_open)
            decayed = self.now[rows[0]] >= self.decay
            fed = self.system.circuit.live(opened)[self.faults.node[rows]]
            if decayed or np.isinf(self.decay):
                self.now[rows[~fed]], rows, fed = np.inf, rows[fed], fed[fed]
            if len(rows):
                currents = self.system.circuit.solve(self.faults.take(rows), opened, decayed)
                seen = currents.links if share is None else currents.links * share(rows, currents)[:, None, None]
                stop = self.limit if decayed else min(self.limit, self.decay)
                yield rows, currents, self._advance(rows, seen, fed, stop)

    def _advance(self, rows, currents, fed, stop):
        """Run the timers to the next opening, or to `stop`, and return the seconds that passed."""
        now, due, timers = self.now[rows], self.opens_at[rows], []
        for at, link in enumerate(self.links):
            device, own = self.system.devices[link], currents[:, :, link]
            seconds = device.element_times(largest_phase(own), residual(own), LATEST)
            trips = now + (np.maximum(1 - self.progress[at][:, rows], 1e-12) * seconds).min(axis=0)
            due[:, at] = np.minimum(due[:, at], trips + device.opening)
            timers.append((seconds, trips))
        # Once the last source is cut off, motors feed on until they decay, whatever else opens.
        due[~fed] = np.inf
        until = np.minimum(np.where(self.is_open[rows], np.inf, due).min(axis=1, initial=np.inf), stop)
        for at, (seconds, trips) in enumerate(timers):
            self.progress[at][:, rows] += np.where(np.isfinite(until), until - now, 0) / seconds
            self.opens_at[rows, at] = np.where(trips <= until, due[:, at], self.opens_at[rows, at])
        self.is_open[rows] |= due <= until[:, None]
        self.now[rows] = until
        return until - now
