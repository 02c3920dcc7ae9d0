"""Turns transformers into branches. Each winding is a leg of a star, and one rule covers every vector group.

A grounded wye passes zero sequence through 3 Zn, a delta shorts its leg to the reference, an ungrounded
wye is open, and a grounded zigzag is a shunt at its own bus. So is a grounded wye that no other winding balances,
if its Z0 is that of the tank. A star of two legs is joined into one branch.

The star and its sequence circuits follow Glover, Sarma and Overbye, Power System Analysis and Design, chapters 3 and 8;
an autotransformer's neutral terms follow from its ampere-turn balance.
"""

from typing import Any

import numpy as np

from pipeline.equipment.context import Context, add_elements
from pipeline.equipment.transformer_data import TransformerData
from pipeline.network.builder import Builder
from pipeline.network.model import OPEN, REFERENCE, Role
from pipeline.symmetrical import NEGATIVE, POSITIVE, ZERO, Complex, Index, Mask, rectangular

_PAIRS_TO_LEGS = np.array([[1, 1, -1], [1, -1, 1], [-1, 1, 1]]) / 2


def _legs(pairs: Complex) -> Complex:
    """Turn the impedances between pairs of windings into the legs of a star."""
    if pairs.shape[1] == 1:
        return pairs * [0.5, 0.5]
    legs = pairs @ _PAIRS_TO_LEGS
    # A leg that is zero but for rounding must be exactly zero, to be merged as a tie.
    rounding = 1e-9 * np.abs(pairs).max(axis=1, keepdims=True, initial=0)
    return rectangular(*(np.where(np.abs(part) > rounding, part, 0) for part in (legs.real, legs.imag)))


class _Star:
    """Adds one sheet's transformers to a network. Impedances here are on Base MVA and the windings' own voltages."""

    def __init__(self, units: TransformerData, builder: Builder, context: Context) -> None:
        self.units, self.builder, self.context = units, builder, context
        windings, base_mva = units.windings, context.base_mva
        self.bus, self.labels = units.bus, units.labels
        self.kv = units.kv.copy()
        self.kv[:, 0] *= units.tap
        self.reached = self.bus >= 0
        self.turns = np.where(self.reached, self.kv / context.kv[self.bus], 1)
        shift = np.exp(-1j * np.pi / 6 * windings.clock)
        # Between two wyes, clock numbers 2, 6 and 10 reverse the windings, and zero sequence with them.
        polarity = (-1.0) ** (windings.clock // 2)
        self.ratio = {POSITIVE: self.turns * shift, NEGATIVE: self.turns / shift, ZERO: self.turns * polarity}

        self.legs = _legs(units.z1 * base_mva / units.mva)
        self.z0_pairs = units.z0 * base_mva / units.mva
        self.zero_legs = _legs(self.z0_pairs)
        self.zero_legs[:, -1] += units.magnetizing * base_mva / units.mva[:, 0]
        self.neutral = self._neutral_terms()
        grounded = windings.grounded & self.reached
        self.zigzag = grounded & (windings.connection == "Z")
        self.passes = grounded & ~self.zigzag
        self.tank = self.passes & units.tank.any(axis=1, keepdims=True)
        self.passes &= ~self.tank
        self.delta = windings.connection == "D"
        self.delta_ka = np.nan_to_num(base_mva / (3 * self.kv))

        self.element = add_elements(builder, units.kind, units.table)
        self.terminal = [
            builder.terminals(self.element, self.bus[:, w], label, self._neutral_name(w), self.reached[:, w])
            for w, label in enumerate(self.labels)
        ]

    def _neutral_name(self, w: int) -> np.ndarray:
        windings = self.units.windings
        name = np.where(windings.auto & (w < 2), "common neutral", f"{self.labels[w]} neutral")
        return np.where(windings.grounded[:, w], name, "")

    def _neutral_terms(self) -> Complex:
        """Return what the neutral impedances add to each zero-sequence leg."""
        ohms = 3 * self.units.neutral_ohms * self.context.base_mva
        terms = np.where(self.reached, ohms / np.where(self.reached, self.kv, 1) ** 2, 0)
        # An auto's neutral carries the sum of two windings' amperes, so it shows in every leg.
        auto = self.units.windings.auto
        high, low, shared = 1 / self.kv[auto, 0], 1 / self.kv[auto, 1], ohms[auto, 0]
        terms[auto, 0] = shared * high * (high - low)
        terms[auto, 1] = shared * low * (low - high)
        if len(self.labels) == 3:
            terms[auto, 2] += shared * high * low
        return terms

    def _from_bus(self, w: int, sequence: int, role: Role | Index, z: Any, end: Any, **more: Any) -> None:
        self.builder.branches(
            self.element,
            sequence,
            role,
            z,
            self.bus[:, w],
            end,
            start_terminal=self.terminal[w],
            **more,
        )

    def _high_to_next(self, sequence: int, z: Complex, ratio: Complex, **more: Any) -> None:
        end = self.bus[:, 1]
        self._from_bus(0, sequence, Role.WINDING, z, end, ratio=ratio, end_terminal=self.terminal[1], **more)

    def _shunts_and_gaps(self, conducts: Mask, far_end: Index | int) -> None:
        """Add the zero-sequence shunts of zigzags and tanks, and an open branch for each winding that passes none."""
        tank = np.where(self.units.tank, self.z0_pairs, 0).sum(axis=1)
        for w, label in enumerate(self.labels):
            neutral = self.neutral[:, w] * self.turns[:, w] ** 2
            z = np.where(self.tank[:, w], tank, self.z0_pairs[:, w // 2]) * self.turns[:, w] ** 2 + neutral
            role, shunt = np.where(self.tank[:, w], Role.TANK, Role.GROUNDING), (self.zigzag | self.tank)[:, w]
            self._from_bus(w, ZERO, role, z, REFERENCE, neutral=neutral, label=label, where=shunt)
            gap = np.where(self.delta[:, w], Role.DELTA_GAP, Role.OPEN_NEUTRAL)
            is_open = self.reached[:, w] & ~conducts[:, w] & ~shunt
            self._from_bus(w, ZERO, gap, OPEN, far_end, label=label, where=is_open)

    def stamp_two(self) -> None:
        """Add two-winding transformers, each as one branch in each sequence."""
        to_lv = self.turns[:, 1] ** 2
        for sequence in (POSITIVE, NEGATIVE):
            ratio = self.ratio[sequence]
            self._high_to_next(sequence, self.legs.sum(axis=1) * to_lv, ratio[:, 0] / ratio[:, 1])

        z0, through = self.z0_pairs[:, 0], self.passes.all(axis=1)
        neutral, ratio = self.neutral.sum(axis=1) * to_lv, self.ratio[ZERO]
        self._high_to_next(ZERO, z0 * to_lv + neutral, ratio[:, 0] / ratio[:, 1], neutral=neutral, where=through)
        shunt = self.passes & self.delta[:, ::-1]
        for w in (0, 1):
            turns, delta = self.turns[:, w], 1 - w
            neutral = self.neutral[:, w] * turns**2
            about_delta = {"label": self.labels[delta], "delta_ka": self.delta_ka[:, delta] * turns}
            z = z0 * turns**2 + neutral
            self._from_bus(w, ZERO, Role.DELTA, z, REFERENCE, neutral=neutral, where=shunt[:, w], **about_delta)
        self._shunts_and_gaps(shunt | through[:, None], REFERENCE)

    def stamp_three(self) -> None:
        """Add three-winding transformers, each as three legs to a star point."""
        star = self.builder.nodes(self.units.table.names + " star", self.kv[:, 0], self.element)
        windings = self.units.windings
        floating_auto = windings.auto & ~windings.grounded[:, 0] & self.delta[:, 2]
        for w, label in enumerate(self.labels):
            for sequence in (POSITIVE, NEGATIVE):
                leg = {"ratio": self.ratio[sequence][:, w], "label": label, "where": self.reached[:, w]}
                self._from_bus(w, sequence, Role.WINDING, self.legs[:, w], star, **leg)
            neutral = self.neutral[:, w]
            z = self.zero_legs[:, w] + neutral
            leg = {"ratio": self.ratio[ZERO][:, w], "label": label, "where": self.passes[:, w]}
            self._from_bus(w, ZERO, Role.WINDING, z, star, neutral=neutral, **leg)
            shorted = self.delta[:, w] & ~floating_auto
            self.builder.branches(
                self.element,
                ZERO,
                Role.DELTA,
                z,
                star,
                neutral=neutral,
                label=label,
                delta_ka=self.delta_ka[:, w],
                where=shorted,
            )
        self._floating_auto(floating_auto)
        self._shunts_and_gaps(self.passes | np.outer(floating_auto, [True, True, False]), star)

    def _floating_auto(self, where: Mask) -> None:
        """Add the zero-sequence branch of an ungrounded autotransformer.

        The same amperes enter at HV and leave at MV, and the delta balances their ampere-turns.
        """
        high, low = self.kv[:, 0], self.kv[:, 1]
        bus_kv = self.context.kv[self.bus]
        weights = np.column_stack([high, low, high - low]) / bus_kv[:, [1]]
        z = (self.zero_legs * weights**2).sum(axis=1)
        delta_ka = self.delta_ka[:, 2] * weights[:, 2]
        self._high_to_next(
            ZERO, z, rectangular(bus_kv[:, 1] / bus_kv[:, 0], 0), label="LV", delta_ka=delta_ka, where=where
        )


def stamp(units: TransformerData, builder: Builder, context: Context) -> None:
    """Add the transformers' elements, terminals and branches to the network."""
    star = _Star(units, builder, context)
    if len(units.labels) == 2:
        star.stamp_two()
    else:
        star.stamp_three()
