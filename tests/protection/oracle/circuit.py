"""A small dense solver of the three sequence networks, written from docs/methods.md and sharing no code with pipeline/.

It reads the rows that `plants` writes, with one inverter at most. Every terminal of every element is a link whose
current is an unknown of the matrix, so a device measures its link and opens it.
Lines are cut into equal pieces, and a fault may be on any node.
"""

from dataclasses import dataclass, fields
from functools import cache
from itertools import pairwise, product
from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

BASE_MVA = 10.0
FAULT_TYPES = ("3PH", "SLG", "LL", "DLG")
# An admittance from every node to ground, in pu, so that the matrix of an island has an inverse.
LEAKAGE = 1e-9
OPEN = np.inf
MAX_INVERTER_STEPS = 200
LV_LAG_DEG = {"Dyn1": 30, "Dyn11": -30, "YNd1": 30, "YNyn0": 0}
_A = np.exp(2j * np.pi / 3)


class Arrays:
    """A dataclass of arrays of one length."""

    def __len__(self):
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows):
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Faults(Arrays):
    """Faults, each at its own point of the operating range."""

    supply: np.ndarray  # 0 at the sources' minimum, 1 at their maximum
    motors: np.ndarray  # running or not
    inverters: np.ndarray
    tolerance: np.ndarray  # the fraction added to the transformers' impedance
    prefault: np.ndarray  # pu
    node: np.ndarray
    type: np.ndarray  # in FAULT_TYPES
    ohms: np.ndarray  # in a single line-to-ground fault

    @classmethod
    def every(cls, *values, ohms=(0.0,)):
        """Every combination of the values, given in the order of the fields."""
        return cls(*(each.ravel() for each in np.meshgrid(*values, ohms, indexing="ij")))


class Currents(NamedTuple):
    """Amperes. The sequence currents are as seen at each link's own bus, flowing into its element."""

    fault: np.ndarray  # by fault and sequence
    links: np.ndarray  # by fault, sequence and link


def largest_phase(sequences):
    zero, positive, negative = sequences[:, 0], sequences[:, 1], sequences[:, 2]
    return np.maximum.reduce([np.abs(zero + positive * turn + negative / turn) for turn in (1, _A**2, _A)])


def residual(sequences):
    return 3 * np.abs(sequences[:, 0])


def at_angle(size, x_over_r):
    return size * np.exp(1j * np.arctan(x_over_r))


def _fault_currents(e1, e2, z, fault_type, resistance):
    """The textbook connections of the sequence networks, by fault and sequence. `e1` and `e2` are their voltages."""
    z0, z1, z2 = z.T
    nothing, line, ground = 0 * z1, (e1 - e2) / (z1 + z2), (e1 + e2) / (z0 + z1 + z2 + 3 * resistance)
    shared = (e1 / z1 + e2 / z2) / (1 / z0 + 1 / z1 + 1 / z2)  # the voltage of the three networks in parallel
    by_type = [
        [nothing, e1 / z1, e2 / z2],
        [ground, ground, ground],
        [nothing, line, -line],
        [-shared / z0, (e1 - shared) / z1, (e2 - shared) / z2],
    ]
    return np.array(by_type)[fault_type, :, np.arange(len(z))]


class Circuit:
    def __init__(self, sheets, pieces):
        """`sheets` holds the rows in service. Each line is cut into `pieces`, or at the fractions that it lists."""
        self.sheets = sheets
        self.bus = {name: node for node, name in enumerate(sheets["Buses"])}
        self.names, self.kv, self.lag = list(self.bus), list(sheets["Buses"].values()), self._lags()
        self.link, self.link_ends = {}, []  # by element and bus; then by link, its bus's node and its element's
        self.series, self.supplies, self.nodes_of = [], [], {}
        for line in self.rows("Lines"):
            self._add_line(line, np.linspace(0, 1, pieces + 1) if np.isscalar(pieces) else pieces)
        for unit in self.rows("Transformers"):
            self.nodes_of[unit["Name"]] = [self._terminal(unit, unit[end]) for end in ("HV bus", "LV bus")]
            self.series.append(self.nodes_of[unit["Name"]])
        for switch in self.rows("Switches"):
            self._terminal(switch, switch["To bus"], self._terminal(switch, switch["From bus"]))
        for sheet in ("Sources", "Generators", "Motors", "Inverters", "Grounding"):
            for row in self.rows(sheet):
                self.nodes_of[row["Name"]] = [self._terminal(row, row["Bus"])]
                self.supplies += self.nodes_of[row["Name"]] if sheet in ("Sources", "Generators") else []
        self.kv, self.lag = np.array(self.kv, float), np.radians(self.lag)
        self.link_ends = np.array(self.link_ends)
        self.base_amps = 1000 * BASE_MVA / (sqrt(3) * self.kv)
        self.inverse, self.parts = cache(self._inverse), cache(self._parts)

    def rows(self, sheet):
        return self.sheets.get(sheet, [])

    def _lags(self):
        """How far each bus's positive sequence lags that of the first bus of its island, in degrees."""
        steps = [(row["From bus"], row["To bus"], 0) for row in (*self.rows("Lines"), *self.rows("Switches"))]
        steps += [(row["HV bus"], row["LV bus"], LV_LAG_DEG[row["Vector group"]]) for row in self.rows("Transformers")]
        steps += [(end, start, -shift) for start, end, shift in steps]
        lag = {}
        for bus in self.bus:
            lag.setdefault(bus, 0)
            for _, (start, end, shift) in product(self.bus, steps):
                if start in lag:
                    lag.setdefault(end, lag[start] + shift)
        return [lag[bus] for bus in self.bus]

    def _node(self, name, like):
        self.names.append(name)
        self.kv.append(self.kv[like])
        self.lag.append(self.lag[like])
        return len(self.names) - 1

    def _terminal(self, row, bus, node=None):
        node = self._node(f"{row['Name']} at {bus}", self.bus[bus]) if node is None else node
        self.link[row["Name"], bus] = len(self.link_ends)
        self.link_ends.append((self.bus[bus], node))
        return node

    def _add_line(self, line, cuts):
        start, end = (self._terminal(line, line[end]) for end in ("From bus", "To bus"))
        between = [self._node(f"{line['Name']} at {100 * cut:.4g} %", start) for cut in cuts[1:-1]]
        self.nodes_of[line["Name"]], self.cuts = [start, *between, end], cuts
        self.series += pairwise(self.nodes_of[line["Name"]])

    def _base_ohm(self, bus):
        return self.sheets["Buses"][bus] ** 2 / BASE_MVA

    def _series_branches(self, tolerance):
        """Each branch's two nodes and its Z0, Z1 and Z2 in pu. A node of None is the reference."""
        for line in self.rows("Lines"):
            z0, z1 = (complex(line[f"R{n} [ohm]"], line[f"X{n} [ohm]"]) for n in "01")
            whole = np.array([z0, z1, z1]) / self._base_ohm(line["From bus"])
            for (start, end), share in zip(pairwise(self.nodes_of[line["Name"]]), np.diff(self.cuts), strict=True):
                yield start, end, whole * share
        for unit in self.rows("Transformers"):
            (high, low), group = self.nodes_of[unit["Name"]], unit["Vector group"]
            z = at_angle(unit["Z"] / 100 * (1 + tolerance) * BASE_MVA / unit["MVA"], unit["X/R"])
            z0 = z + 3 * unit.get("LV Rn", 0) / self._base_ohm(unit["LV bus"])
            yield high, low, (z0 if group == "YNyn0" else OPEN, z, z)
            if group != "YNyn0":
                yield high if group == "YNd1" else low, None, (z0, OPEN, OPEN)

    def _source_impedances(self, source):
        """Z0, Z1 and Z2 in pu at the source's minimum, and at its maximum."""
        base_ka = BASE_MVA / (sqrt(3) * self.sheets["Buses"][source["Bus"]])
        for level in (" min", ""):
            three, x_over_r = (source.get(column + level, source[column]) for column in ("Isc3", "X/R"))
            zero = base_ka / three * source.get("X0/X1", 1)
            if "Isc1" in source:
                zero = 3 * base_ka / source["Isc1" + level] - 2 * base_ka / three
            yield np.array([at_angle(zero, source["X/R"]), *[at_angle(base_ka / three, x_over_r)] * 2])

    def _shunt_branches(self, supply, motors):
        """Each source, machine and grounding bank, with its Z0, Z1 and Z2 in pu."""
        for source in self.rows("Sources"):
            least, most = self._source_impedances(source)
            yield source, 1 / ((1 - supply) / least + supply / most)
        for machine in self.rows("Generators") + (self.rows("Motors") if motors else []):
            x1, scale = machine["Xd''"], BASE_MVA / machine["MVA"]
            z0, z1, z2 = (complex(x1 / machine["X/R"], machine.get(x, x1)) * scale for x in ("X0", "Xd''", "X2"))
            neutral = 3 * machine.get("Rn", 0) / self._base_ohm(machine["Bus"])
            yield machine, (z0 + neutral if machine.get("Connection") == "YN" else OPEN, z1, z2)
        for bank in self.rows("Grounding"):
            yield bank, (complex(bank["R0"], bank["X0"]) / self._base_ohm(bank["Bus"]), OPEN, OPEN)

    def _inverse(self, supply, motors, tolerance, opened):
        """By sequence: each node's voltage, then each link's current, for 1 pu injected at each node."""
        nodes = len(self.names)
        size = nodes + len(self.link_ends)
        matrix = np.zeros((3, size, size), complex)
        matrix[:, range(nodes), range(nodes)] = LEAKAGE
        shunts = [(self.nodes_of[row["Name"]][0], None, z) for row, z in self._shunt_branches(supply, motors)]
        for start, end, z in (*self._series_branches(tolerance), *shunts):
            y = np.array([0 if each == OPEN else 1 / each for each in z])
            matrix[:, start, start] += y
            if end is not None:
                matrix[:, end, end] += y
                matrix[:, start, end] -= y
                matrix[:, end, start] -= y
        for link, (bus, inner) in enumerate(self.link_ends):
            own = nodes + link
            if link in opened:
                matrix[:, own, own] = 1
            else:
                matrix[:, own, bus] = matrix[:, bus, own] = 1
                matrix[:, own, inner] = matrix[:, inner, own] = -1
        return np.linalg.inv(matrix)[:, :, :nodes]

    def _parts(self, opened):
        """By node, a label for the connected part that it is in while the links `opened` are open."""
        edges = [*self.series, *(ends for link, ends in enumerate(self.link_ends) if link not in opened)]
        start, end = np.array(edges, int).reshape(-1, 2).T
        graph = coo_array((np.ones(len(start)), (start, end)), shape=(len(self.names),) * 2)
        return connected_components(graph, directed=False)[1]

    def live(self, opened=frozenset()):
        """By node: whether a source or a generator reaches it."""
        part = self.parts(opened)
        return np.isin(part, part[self.supplies])

    def solve(self, faults, opened=frozenset(), decayed=False):
        """Solve each fault with the links `opened` open. Motors that have `decayed` feed it no longer."""
        found = Currents(np.zeros((len(faults), 3), complex), np.zeros((len(faults), 3, len(self.link)), complex))
        for state in set(zip(faults.supply.tolist(), faults.motors.tolist(), faults.tolerance.tolist(), strict=True)):
            rows = (faults.supply == state[0]) & (faults.motors == state[1]) & (faults.tolerance == state[2])
            found.fault[rows], found.links[rows] = self._solve(faults.take(rows), *state, opened, decayed)
        return found

    def _drawn(self, faults, z, voltage, at, injected):
        """Each fault's sequence currents, with `injected` flowing into the node `at` by fault and sequence."""
        node = faults.node
        raised = injected * z[:, node, at].T
        resistance = faults.ohms * BASE_MVA / self.kv[node] ** 2
        return _fault_currents(voltage + raised[:, 1], raised[:, 2], z[:, node, node].T, faults.type, resistance)

    def _inverter_currents(self, inverter, faults, z):
        """By fault and sequence, in pu, with every device closed. docs/inverters.md has the two rules."""
        (at,), rating = self.nodes_of[inverter["Name"]], inverter["MVA"] / BASE_MVA
        limit, positive, negative = inverter["Current limit"] * rating, np.array([[0, 1, 0]]), np.array([[0, 0, 1]])
        if inverter.get("Model") != "voltage-dependent":
            return limit * np.exp(-1j * np.angle(z[1, faults.node, at]))[:, None] * positive

        def voltages(injected):
            drawn = self._drawn(faults, z, faults.prefault, at, injected)
            return faults.prefault[:, None] * positive + injected * z[:, at, at] - drawn * z[:, at, faults.node].T

        injected = np.zeros((len(faults), 3), complex)
        left = voltages(injected)
        by_positive, by_negative = voltages(positive) - left, voltages(negative) - left
        shift = np.exp(1j * np.outer(self.lag[faults.node] - self.lag[at], (0, 1, -1)))
        rows = np.arange(len(faults))
        for _ in range(MAX_INVERTER_STEPS):
            own = injected[rows]
            without_own = left[rows] + by_negative[rows] * own[:, 2:]
            _, v1, v2 = (without_own + by_positive[rows] * own[:, 1:2]).T
            # The angle at which its own current, 90° behind V1, leaves V1 at that angle; else that before the fault.
            sine = by_positive[rows, 1].real * np.abs(own[:, 1]) / np.maximum(np.abs(without_own[:, 1]), 1e-30)
            in_step = (np.abs(without_own[:, 1]) > 1e-6) & (np.abs(sine) <= 1)
            angle = np.where(in_step, np.angle(without_own[:, 1]) - np.arcsin(np.clip(sine, -1, 1)), 0)
            sag = np.maximum(faults.prefault[rows] - np.abs(v1) - 0.1, 0)
            wanted = 2j * rating * np.column_stack([0 * sag, -sag * np.exp(1j * angle), v2])
            wanted *= limit / np.maximum(largest_phase(wanted * shift[rows]), limit)[:, None]
            injected[rows] += 0.8 * (wanted - own)
            if not len(rows := rows[np.abs(wanted - own).max(axis=1) > 1e-6 * limit]):
                break
        return injected

    def _solve(self, faults, supply, motors, tolerance, opened, decayed):
        node, nodes, running = faults.node, len(self.names), bool(motors and not decayed)
        z, part = self.inverse(supply, running, tolerance, opened), self.parts(opened)
        machines = self.supplies + [self.nodes_of[row["Name"]][0] for row in self.rows("Motors") if running]
        at, injected = 0, np.zeros((len(faults), 3), complex)
        if self.rows("Inverters"):
            (inverter,) = self.rows("Inverters")
            (at,) = self.nodes_of[inverter["Name"]]
            # No opening changes its current: that is set by the fault with every device closed.
            if (feeds := faults.inverters & (part[node] == part[at])).any():
                closed = self.inverse(supply, running, tolerance, frozenset())
                injected[feeds] = self._inverter_currents(inverter, faults.take(feeds), closed)
        fault = self._drawn(faults, z, faults.prefault * np.isin(part[node], part[machines]), at, injected)
        links = z[:, nodes:, at] * injected[:, :, None] - z[:, nodes:, node].transpose(2, 0, 1) * fault[:, :, None]
        # The matrices leave the transformers' phase shifts out, so they are put back here.
        bus = self.link_ends[:, 0]
        shift = np.exp(1j * (self.lag[:, None] - self.lag[bus]))[node]
        links[:, 1] *= shift
        links[:, 2] *= shift.conj()
        return fault * self.base_amps[node, None], links * self.base_amps[bus]
