"""Find the zones of protection from the network's graph alone, and which devices feed each.

A zone is a piece of the network that is left when it is cut at every protective device. A device feeds a zone if it
stands on the zone's border, on some way to a source. The zone on its other side is `behind` it, and the devices that
feed that one are its backups. A `sole` device is the only way from the zone that it feeds to any source. In the tables,
`origin` is the zone of the fault, and a ring is the devices at one `depth` back from it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.network import topology
from pipeline.network.biconnected import biconnected, bridges
from pipeline.network.model import NONE, Network, Role
from pipeline.symmetrical import Index, Mask

# In a large mesh, the search for devices behind a zone stops with the first ring of them that passes its share of
# the first count, or the second if that is more.
MAX_IN_ALL, MIN_FOR_A_ZONE = 100_000, 24


@dataclass(frozen=True)
class DeviceTerminals:
    """The terminals at which a device may stand, each joining a bus to an element.

    The network's own come first, then one for each element with a device that it leaves out, such as a load.
    """

    bus: Index
    element: Index
    conducts: Mask


class Zoning:
    """The zones of protection of a network, with tables of the devices that feed and back up each.

    A device feeds a zone if it lies on some way from that zone to a source or generator.
    """

    def __init__(self, network: Network, ends: DeviceTerminals, terminal: Index) -> None:
        """Cut the network at each device's `terminal`, which is NONE for one that protects nothing here."""
        buses, branches = network.bus_count, network.branches
        joins = ends.conducts.copy()
        joins[terminal[terminal != NONE]] = False
        vertices = buses + int(ends.element.max(initial=NONE)) + 1
        zone = topology.components(vertices, ends.bus[joins], buses + ends.element[joins]).astype(np.intp)
        self.of_bus, self.of_element, self.count = zone[:buses], zone[buses:], int(zone.max()) + 1

        sources = np.unique(branches.element[(branches.role == Role.SOURCE) & np.isfinite(branches.z)])
        self.source = np.full(self.count, NONE)  # one in the zone itself, with no device in between
        self.source[self.of_element[sources[::-1]]] = sources[::-1]
        cuts = np.unique(terminal[terminal != NONE])
        near, far = self.of_bus[ends.bus[cuts]], self.of_element[ends.element[cuts]]
        self._cuts, self._near, self._far = (column[near != far] for column in (cuts, near, far))
        supplied = np.flatnonzero(self.source != NONE)
        start, end = np.append(self._near, supplied), np.append(self._far, np.full(len(supplied), self.count))
        block, hangs_by = biconnected(self.count + 1, start, end)
        self.live = hangs_by[:-1] != NONE

        alone = bridges(block)
        sides = []
        for own, other in ((start, end), (end, start)):
            feeds = np.flatnonzero(((block == hangs_by[own]) & (block != NONE))[: len(self._cuts)])
            columns = {"zone": own[feeds], "behind": other[feeds], "terminal": self._cuts[feeds], "sole": alone[feeds]}
            sides.append(pd.DataFrame(columns))
        devices = pd.DataFrame({"device": np.arange(len(terminal)), "terminal": terminal})
        # A row for each zone and each device that feeds it from the zone `behind`. A `sole` one carries all its supply.
        self.feeders = pd.concat(sides).merge(devices).sort_values(["zone", "device"], ignore_index=True)
        # A device with one zone on both sides cuts nothing off, as another way goes round it.
        self.bypassed = pd.DataFrame({"zone": near, "terminal": cuts})[(near == far) & self.live[near]].merge(devices)
        self._most = max(MIN_FOR_A_ZONE, MAX_IN_ALL // self.count)
        loops = self._hanging_loops(block[: len(self._cuts)], hangs_by, ends.bus[self._cuts]).merge(devices)
        self._beside = pd.concat([self.bypassed, loops])
        self._supplied: dict[tuple[int, frozenset[int]], bool] = {}

    def _hanging_loops(self, block: Index, hangs_by: Index, bus: Index) -> pd.DataFrame:
        """List the terminals in each loop that hangs from two places in a `zone`, and so shares its current."""
        on_bus = hangs_by[self._near] != block
        top = (block != NONE) & (on_bus | (hangs_by[self._far] != block))
        zone, place = np.where(on_bus, self._near, self._far), np.where(on_bus, bus, -1 - self._cuts)
        joints = pd.DataFrame({"block": block, "zone": zone, "place": place})[top].drop_duplicates()
        loops = joints[joints["block"].duplicated()].drop_duplicates("block")
        return loops.merge(pd.DataFrame({"block": block, "terminal": self._cuts}))[["zone", "terminal"]]

    @cached_property
    def radial_terminals(self) -> Index:
        """The devices' terminals that are the only way between their two sides, whichever sides have sources."""
        part = topology.components(self.count, self._near, self._far)
        roots = np.unique(part, return_index=True)[1]
        start, end = np.append(self._near, roots), np.append(self._far, np.full(len(roots), self.count))
        return self._cuts[bridges(biconnected(self.count + 1, start, end)[0])[: len(self._cuts)]]

    @cached_property
    def neighbours(self) -> pd.DataFrame:
        """A table of each `zone` with each `next` one, and the `terminal` of the device between them."""
        sides = np.append(self._near, self._far), np.append(self._far, self._near), np.tile(self._cuts, 2)
        return pd.DataFrame(dict(zip(("zone", "next", "terminal"), sides, strict=True)))

    @cached_property
    def backups(self) -> pd.DataFrame:
        """The rows of `feeders`, once for each `backup` that feeds the zone behind."""
        further = self.feeders.set_axis(["behind", "beyond", "backup_terminal", "backup_sole", "backup"], axis=1)
        pairs = self.feeders.merge(further, on="behind")
        return pairs[pairs["beyond"] != pairs["zone"]].reset_index(drop=True)

    @cached_property
    def _search(self) -> tuple[pd.DataFrame, Mask]:
        """The table of `upstream`, found ring by ring; and by zone, whether the search was cut short."""
        ring = self.feeders.assign(origin=self.feeders["zone"], depth=0)
        rings, found, stopped = [ring], np.bincount(ring["origin"], minlength=self.count), np.zeros(self.count, bool)
        while len(ring):
            going_on = ring[["origin", "behind"]].drop_duplicates().set_axis(["origin", "zone"], axis=1)
            ring = going_on.merge(self.feeders)
            known = pd.concat([each[["origin", "device"]] for each in (*rings[-2:], ring)])
            ring = ring[~known.duplicated().to_numpy()[len(known) - len(ring) :]].assign(depth=len(rings))
            too_many = (found[ring["origin"]] >= self._most) & (len(rings) > 1)
            stopped[ring["origin"][too_many]] = True
            ring = ring[~too_many]
            rings.append(ring)
            found += np.bincount(ring["origin"], minlength=self.count)
        return pd.concat(rings, ignore_index=True), stopped

    @property
    def upstream(self) -> pd.DataFrame:
        """For each `origin` zone, the rows of `feeders` on its ways to the sources; its own have `depth` 0."""
        return self._search[0]

    @cached_property
    def carrying(self) -> tuple[pd.DataFrame, Mask]:
        """A table of each `origin` zone with the devices that may carry a source's current to it.

        With it comes a mask of the zones for which, in a large mesh, some devices are left out.
        """
        upstream, stopped = self._search
        columns = ["origin", "device", "terminal", "sole"]
        if not len(self._beside):
            return upstream[columns], stopped
        every = np.arange(self.count)
        passed = pd.DataFrame(
            {"origin": np.append(every, upstream["origin"]), "zone": np.append(every, upstream["behind"])}
        )
        passed = passed.drop_duplicates()
        crowded = np.bincount(self._beside["zone"], minlength=self.count)[passed["zone"]] > self._most
        within = passed[~crowded].merge(self._beside).assign(sole=False)
        both = pd.concat([upstream[columns], within[columns]]).drop_duplicates(["origin", "device"])
        return both, stopped | np.isin(every, passed["origin"][crowded])

    @cached_property
    def alongside(self) -> pd.DataFrame:
        """A table of each `origin` zone with the devices in loops further back.

        Those carry a part of its supply, but do not feed it.
        """
        columns = ["origin", "device"]
        own = pd.concat([self.upstream[columns], self._beside.rename(columns={"zone": "origin"})[columns]])
        marked = self.carrying[0][columns].merge(own.drop_duplicates(), how="left", indicator=True)
        return marked.loc[marked["_merge"] == "left_only", columns]

    def supplied(self, zone: int, opened: Index) -> bool:
        """Return whether a source still reaches the zone with these terminals open."""
        key = zone, frozenset(opened.tolist())
        if key not in self._supplied:
            closed = ~np.isin(self._cuts, opened)
            part = topology.components(self.count, self._near[closed], self._far[closed])
            self._supplied[key] = bool((self.source[part == part[zone]] != NONE).any())
        return self._supplied[key]

    @cached_property
    def steps(self) -> Index:
        """How many devices stand between each zone and its nearest source."""
        steps, ring = np.where(self.source != NONE, 0, NONE), self.source != NONE
        zone, behind = self.feeders["zone"].to_numpy(), self.feeders["behind"].to_numpy()
        while len(reached := zone[ring[behind] & (steps[zone] == NONE)]):
            steps[reached] = steps.max() + 1
            ring = steps == steps.max()
        return steps
