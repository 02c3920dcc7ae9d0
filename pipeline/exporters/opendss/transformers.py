"""Three-phase transformers of two and three windings.

OpenDSS's transformer is a bank of wyes and deltas whose Z0 equals its Z1. What a nameplate has beyond that is added
around it: in the neutrals, at a delta's terminals, or as a path to ground at a bus.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from pipeline.equipment.transformers import Transformers
from pipeline.exporters.opendss.ideal_ratio import add_ideal_ratio
from pipeline.exporters.opendss.script import GROUND, Bus, Script, Winding, star_legs
from pipeline.exporters.opendss.shunts import add_ground_path
from pipeline.exporters.state import StudyState
from pipeline.symmetrical import POSITIVE, Complex, Index

_NEGLIGIBLE_PU = 1e-10


def add_transformers(script: Script, state: StudyState) -> None:
    """Write every three-phase transformer."""
    script.section("Transformers")
    for units in (state.apparatus.transformers, state.apparatus.transformers_3w):
        tank, magnetizing = units.tank, units.magnetizing
        for row, element in enumerate(state.elements(units.table)):
            unit = _Unit(script, units, row, tank[row], magnetizing[row])
            if len(units.labels) == 2:
                unit.add_phase_shifter(state.branch_ratio[element, POSITIVE])
            unit.write()


class _Unit:
    """One transformer. Arrays are by winding, and impedances are in pu on the MVA of its first pair."""

    def __init__(self, script: Script, units: Transformers, row: int, tank: np.ndarray, magnetizing: complex) -> None:
        self.script, self.name, self.labels = script, units.table.names[row], units.labels
        self.group = units.table["Vector group"][row]
        self.mva, self.rated_kv, self.clock = units.mva[row, 0], units.kv[row], units.windings.clock[row]
        self.taps = np.append(units.tap[row], np.ones(len(self.labels) - 1))
        self.base_ohm = (self.rated_kv * self.taps) ** 2 / self.mva
        self.is_buried = units.bus[row] < 0
        self.buses = [
            self._bus(bus, kv, units.bus[row, 0]) for bus, kv in zip(units.bus[row], self.rated_kv, strict=True)
        ]

        connection, grounded = units.windings.connection[row], units.windings.grounded[row] & ~self.is_buried
        self.is_delta, self.is_zigzag = connection == "D", connection == "Z"
        self.is_auto = connection[1] == "A"
        self.is_floating_auto = self.is_auto and not grounded[0] and self.is_delta[-1]
        self.grounds_own_bus = grounded & (self.is_zigzag | tank.any())
        # A grounded wye carries zero sequence only if another one, or a delta, balances its ampere-turns.
        wyes = grounded & ~self.grounds_own_bus
        self.conducts = wyes & ((wyes | self.is_delta).sum() > 1)

        z0 = units.z0[row] * self.mva / units.mva[row]
        self.own_z0 = np.where(self.is_zigzag, z0[np.arange(len(connection)) // 2], z0[tank].sum())
        self.legs = star_legs(units.z1[row] * self.mva / units.mva[row])
        self.z0_excess = star_legs(z0) - self.legs
        self.z0_excess[-1] += magnetizing
        self.neutral = self._neutral_terms(units.neutral_ohms[row])

    def _bus(self, bus: int, kv: float, high: int) -> Bus:
        if bus >= 0:
            return self.script.buses[bus]
        like = self.script.buses[high]
        scale = (kv / like.kv) ** 2
        like = replace(like, kv=kv, base_ohm=like.base_ohm * scale, short_ohms=like.short_ohms * scale)
        return self.script.add_bus(f"{self.name} tertiary", like)

    def _neutral_terms(self, ohms: Complex) -> Complex:
        """Return what the neutral impedances add to each leg. An autotransformer's one neutral adds to all of them."""
        terms = 3 * ohms / self.base_ohm
        if self.is_auto:
            ratio = np.sqrt(self.base_ohm[0] / self.base_ohm[1])
            shared, terms[:2] = terms[0], 0
            terms += shared * np.array([1 - ratio, ratio * (ratio - 1), ratio])[: len(terms)]
        return terms

    def add_phase_shifter(self, ratio: complex) -> None:
        """Put an ideal shifter at the LV bus, where a load flow has turned `ratio` beyond the clock number."""
        beyond = ratio / abs(ratio) * np.exp(-1j * np.pi / 6 * self.clock[1])
        if abs(beyond - 1) > 1e-9:
            self._behind_ratio(1, "shifter", beyond, 1)

    def _behind_ratio(self, winding: int, purpose: str, positive: complex, zero: float) -> None:
        name = f"{self.name} {self.labels[winding]} {purpose}"
        inner = self.script.add_bus(name, self.buses[winding])
        add_ideal_ratio(self.script, name, self.buses[winding], inner, positive, zero)
        self.buses[winding] = inner

    def write(self) -> None:
        """Write the transformer and whatever goes around it."""
        self._add_ground_paths()
        neutral_ohms, terminal_ohms = self._zero_sequence_corrections()
        # Of two windings, a delta can stand for a zigzag, because the wye opposite is then written as ungrounded.
        as_delta = self.is_delta | (self.is_zigzag & (len(self.labels) == 2))
        lead_or_lag, order, lags = self._arrangement(as_delta)

        windings = []
        for winding, lag in enumerate(lags.tolist()):
            nodes = self._phase_nodes(winding, lag, order)
            if terminal_ohms[winding] and not self.is_buried[winding]:
                self._behind_impedance(winding, terminal_ohms[winding])
            bus = self.buses[winding]
            if not as_delta[winding]:
                is_solid = self.conducts[winding] and not neutral_ohms[winding]
                nodes.append(GROUND if is_solid else self.script.spare_node(bus))
            connection = "delta" if as_delta[winding] else "wye"
            windings.append(Winding(bus.at(*nodes), self.rated_kv[winding], self.taps[winding], connection))

        legs = self.legs - terminal_ohms / self.base_ohm
        pairs = [legs.sum()] if len(legs) == 2 else list(legs.sum() - legs[::-1])
        self.script.transformer(self.name, windings, self.mva, pairs, self.group, phases=3, leadlag=lead_or_lag)
        self._add_neutrals(windings, neutral_ohms)

    def _add_ground_paths(self) -> None:
        for winding in np.flatnonzero(self.grounds_own_bus):
            bus, path = self.buses[winding], "zigzag" if self.is_zigzag[winding] else "tank"
            z0 = (self.own_z0 + self.neutral)[winding] * self.base_ohm[winding] / bus.base_ohm
            add_ground_path(self.script, f"{self.name} {self.labels[winding]} {path}", bus, z0)

    def _phase_nodes(self, winding: int, lag: int, order: tuple[int, ...]) -> list[int]:
        """Return the nodes that make a winding lag by `lag` hours, with an ideal transformer where none can."""
        if lag % 4:
            self._behind_ratio(winding, "shift", np.exp(1j * np.pi / 6 * lag), 0 if lag % 2 else -1)
            lag = 0
        return [(limb - lag // 4) % 3 + 1 for limb in order]

    def _add_neutrals(self, windings: list[Winding], ohms: Complex) -> None:
        """Ground each wye that has an impedance in its neutral, and join an ungrounded autotransformer's two."""
        neutrals = [winding.terminal.bus.at(winding.terminal.nodes[-1]) for winding in windings]
        remark = "the neutral's impedance, and a third of Z0 - Z1"
        for winding in np.flatnonzero(self.conducts & (ohms != 0)):
            name, node = f"{self.name} {self.labels[winding]} neutral", neutrals[winding]
            self.script.impedance(name, node, node.bus.at(GROUND), ohms[winding], remark)
        if self.is_floating_auto:
            self.script.impedance(f"{self.name} neutral", neutrals[0], neutrals[1], ohms[:2].sum(), "ungrounded")

    def _zero_sequence_corrections(self) -> tuple[Complex, Complex]:
        """Return the ohms to put in each wye's neutral, and those to put at each delta's terminals.

        No zero sequence leaves a delta, so its leg is given the zero-sequence value, and a series impedance that only
        the other sequences pass makes up the difference.
        """
        excess = self.z0_excess + self.neutral
        if len(excess) == 2:
            # One current flows in both legs, so all but HV's own neutral goes to the last wye that carries it.
            own = 0 if self.is_auto or not self.conducts.all() else self.neutral[0]
            excess = np.array([own, excess.sum() - own]) if self.conducts[1] else np.array([excess.sum(), 0])
        ohms = np.where(np.abs(excess) > _NEGLIGIBLE_PU, excess, 0) * self.base_ohm
        has_zero_sequence = self.conducts.any() or self.is_floating_auto
        return ohms / 3, np.where(self.is_delta & has_zero_sequence, -ohms, 0)

    def _behind_impedance(self, winding: int, ohms: complex) -> None:
        name = f"{self.name} {self.labels[winding]} delta"
        inner = self.script.add_bus(name, self.buses[winding])
        self.script.impedance(name, self.buses[winding].at(), inner.at(), ohms, "Z1 - Z0 of the delta's leg")
        self.buses[winding] = inner

    def _arrangement(self, as_delta: np.ndarray) -> tuple[str, tuple[int, ...], Index]:
        """Choose LeadLag and the order of the limbs, and return the lag that each winding still needs, in hours.

        A multiple of four hours is a rotation of the nodes. Any other takes an ideal transformer, so is avoided.
        """
        higher = int(self.rated_kv[0] < self.rated_kv[1])
        choices = []
        for order, lead_or_lag in product(((0, 1, 2), (0, 2, 1)), ("lag", "lead")):
            # A delta lags its core by an hour, unless OpenDSS turns it round to make a wye-delta pair obey LeadLag.
            is_turned = as_delta[0] != as_delta[1] and as_delta[higher] == (lead_or_lag == "lag")
            hours = as_delta * (-1 if is_turned != (order[1] == 2) else 1)
            lags = np.where(self.is_buried, 0, (self.clock - hours + hours[0]) % 12)
            choices.append((lead_or_lag, order, lags))
        return min(choices, key=lambda choice: np.count_nonzero(choice[2] % 4))
