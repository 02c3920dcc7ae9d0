"""Transformers and cables against the devices that protect them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pipeline.equipment.apparatus import Apparatus
from pipeline.equipment.context import unit_count
from pipeline.equipment.line_library import cross_sections
from pipeline.network.model import NONE, Columns, Text
from pipeline.protection import ragged, withstand
from pipeline.protection.coordination import FAIL, NOT_EVALUATED, PASS
from pipeline.protection.curves import EARLIEST
from pipeline.protection.level import MAXIMUM, Level
from pipeline.symmetrical import SQRT3, Complex, Index, Mask, Real
from pipeline.workbook.tables import Table

THROUGH_FAULT, INRUSH, CABLE = "through-fault", "inrush", "cable withstand"
# Below this a current-limiting device lets through less than the fault current and the time suggest.
_LIMITING_SECONDS = 0.1


@dataclass(frozen=True)
class Units(Columns):
    """Two-winding transformers, three-phase and single-phase."""

    name: Text
    sheet: Text
    bus: Index  # by winding, HV first
    mva: Real  # of one unit
    count: Real  # of like units in parallel
    amps: Real  # rated, by winding, of all the row's units together, as a device measures them
    z: Real  # pu on the rating
    category: Index
    knee: Real  # see `withstand.mechanical_from`
    inrush: Real  # times rated current

    @classmethod
    def of(cls, apparatus: Apparatus) -> "Units":
        three = apparatus.transformers
        parts = [cls._of(three.table, three.bus, three.unit_mva[:, 0], SQRT3 * three.kv, three.z1[:, 0], 3)]
        for one in filter(None, (apparatus.single_phase, apparatus.single_phase_rows)):
            parts.append(cls._of(one.table, one.bus, one.mva, one.kv, one.z, 1))
        return cls.join(parts)

    @classmethod
    def _of(cls, table: Table, bus: Index, mva: Real, mva_per_ka: Real, z: Complex, phases: int) -> "Units":
        own, category = table.sheet == "Transformers", withstand.category(mva, phases)
        knee = withstand.mechanical_from(category, table["Frequent faults"] if own else np.ones(len(table), bool))
        inrush = np.nan_to_num(table["Inrush"] if own else np.nan * mva, nan=withstand.INRUSH_MULTIPLE)
        sheet, count = np.full(len(table), table.sheet, object), unit_count(table)
        amps = 1000 * (count * mva)[:, None] / mva_per_ka
        return cls(table.names, sheet, bus, mva, count, amps, np.abs(z), category, knee, inrush)


def _unnamed(conductors: Text, among: Mask) -> Mask:
    """Those of `among` whose name does not say what the insulation is."""
    if not among.any():
        return among
    from pipeline.conductors.names import read_name

    silent = [name for name in set(conductors[among]) if not read_name(name).insulation]
    return among & pd.Index(conductors, dtype=object).isin(silent)


@dataclass(frozen=True)
class Cables(Columns):
    """The lines whose conductor and its size are known, but for bare ones."""

    name: Text
    one_second: Real  # A that one conductor stands for 1 s
    parallel: Real

    @classmethod
    def of(cls, apparatus: Apparatus) -> "Cables":
        table, context = apparatus.lines.table, apparatus.context
        area, material, insulation = cross_sections(table, context, apparatus.tables["Conductors"])
        amps = withstand.cable_k(material, insulation, area, context.settings["Frequency"] == 50) * area
        known = (amps > 0) & (insulation != "bare")
        text = "Its conductor's size and metal are not known, so its withstand is not checked."
        table.tell(context.log, "assumption", ~known & (insulation != "bare"), "Conductor", text)
        text = "Its insulation is not known; the withstand is that of a thermoplastic. Name it, if XLPE or EPR."
        table.tell(context.log, "assumption", known & (insulation == ""), "Conductor", text)
        for name in withstand.THERMOSETS:
            text = f"Its name gives no insulation; the withstand is that of the library's cable, which has {name}."
            implied = _unnamed(table["Conductor"], known & (insulation == name))
            table.tell(context.log, "assumption", implied, "Conductor", text)
        return cls(table.names, amps, np.nan_to_num(table["Parallel"], nan=1)).take(known)


@dataclass(frozen=True)
class _Faults:
    """A fault just inside each end of some elements, with both ends' currents and those of the zone's devices."""

    owner: Index  # by fault: which of the elements
    end: Index
    bus: Index
    near: Real  # A in the faulted end, by short and fault
    far: Real
    passing: Real  # A that reach the faulted end from the other
    watched: pd.DataFrame  # fault, device
    clearing: Real  # s, by short and row of `watched`

    @classmethod
    def inside(cls, level: Level, elements: Index) -> "_Faults":
        terminals = np.argsort(level.network.terminals.element, kind="stable")
        first = np.searchsorted(level.network.terminals.element[terminals], elements)
        near, far = (np.concatenate([terminals[first + end], terminals[first + 1 - end]]) for end in (0, 1))
        owner, count = np.tile(np.arange(len(elements)), 2), len(near)
        bus, zone = level.ends.bus[near], level.zoning.of_element[elements[owner]]
        watched = pd.DataFrame({"fault": np.arange(count), "zone": zone}).merge(level.zoning.feeders)
        fault, device = watched["fault"].to_numpy(), watched["device"].to_numpy()
        phase, ground = level.currents(
            np.concatenate([bus, bus, bus, bus[fault]]),
            np.concatenate([near, near, np.full(count, NONE), near[fault]]),
            np.concatenate([near, far, near, watched["terminal"]]),
        )
        own = slice(3 * count, None)
        clearing = np.array(
            [level.scheme.clearing_times(device, *each) for each in zip(phase[:, own], ground[:, own], strict=True)]
        )
        in_near, in_far, passing = np.split(phase[:, : 3 * count], 3, axis=1)
        return cls(owner, np.repeat([0, 1], len(elements)), bus, in_near, in_far, passing, watched, clearing)


def _verdicts(
    level: Level, faults: _Faults, check: str, names: Text, counts: Mask, amps: Real, seconds: Real
) -> Iterator[pd.DataFrame]:
    """The devices that `counts` must all be open within `seconds`; one that does not pick up may wait for the rest."""
    fault, device = (faults.watched[column].to_numpy()[counts] for column in ("fault", "device"))
    for place, short in enumerate(level.shorts):
        clearing = faults.clearing[place, counts]
        last = ragged.place_of_least(fault, np.where(np.isfinite(clearing), -clearing, 0), len(faults.bus))
        own = np.flatnonzero((last >= 0) & np.isfinite(seconds[place]))
        percent = 100 * clearing[last[own]] / seconds[place, own]
        worst = ragged.place_of_least(faults.owner[own], -percent, len(names))
        at, percent = own[worst[worst >= 0]], percent[worst[worst >= 0]]
        took = clearing[last[at]]
        notes = {
            "No device picks up.": np.isinf(took),
            "Current limiting is not credited; see the maker's let-through I²t.": (percent > 100)
            & (took < _LIMITING_SECONDS),
            "Past 5 s the withstand errs low.": (check == CABLE) & (seconds[place, at] > withstand.ADIABATIC_SECONDS),
        }
        yield pd.DataFrame(
            {
                "element": names[faults.owner[at]],
                "check": check,
                "device": level.scheme.names[device[last[at]]],
                "level": level.name,
                "fault": short.name,
                "bus": level.network.nodes.name[faults.bus[at]],
                "current_ka": amps[place, at] / 1000,
                "device_s": took,
                "limit_s": seconds[place, at],
                "percent": percent,
                "verdict": np.where(percent > 100, FAIL, PASS).astype(object),
                "note": np.select(list(notes.values()), list(notes), "").astype(object),
            }
        )


def _unchecked(names: Text, check: str, note: str) -> pd.DataFrame:
    blank = dict.fromkeys(("device", "level", "fault", "bus"), "")
    return pd.DataFrame({"element": names, "check": check, **blank, "verdict": NOT_EVALUATED, "note": note})


def _through_faults(level: Level, units: Units, faults: _Faults) -> Iterator[pd.DataFrame]:
    """A winding carries the larger per-unit current of the two sides, whichever of them is the delta."""
    own, kv = units.take(faults.owner), level.network.nodes.kv
    every = np.arange(len(faults.bus))
    rated, rated_far = own.amps[every, faults.end], own.amps[every, 1 - faults.end]
    multiple = np.maximum(faults.passing / rated, faults.far / rated_far)
    # Categories III and IV count the supply's impedance as well, which the three-phase fault's own current does.
    bolted = multiple[[short.fault == "3PH" for short in level.shorts]].max(axis=0)
    with_supply = (own.category > 2) & (bolted > 0) & (level.name == MAXIMUM)
    largest = np.where(with_supply, bolted, 1 / own.z)
    seconds = withstand.transformer_seconds(multiple, largest, own.knee)
    fault, at = faults.watched["fault"].to_numpy(), level.ends.bus[faults.watched["terminal"]]
    far_bus = np.roll(faults.bus, len(units))[fault]
    on_far_side = (
        (at == far_bus)
        | ((at != faults.bus[fault]) & (kv[at] != kv[faults.bus[fault]]))
        | faults.watched["sole"].to_numpy()
    )
    yield from _verdicts(level, faults, THROUGH_FAULT, units.name, on_far_side, multiple * rated, seconds)


def _inrush(level: Level, units: Units, faults: _Faults) -> pd.DataFrame:
    """Each is energised from the side of its nearest source."""
    zoning, kv, watched = level.zoning, level.network.nodes.kv, faults.watched
    watched = watched[watched["fault"] < len(units)]
    high = kv[faults.bus[watched["fault"]]]
    at = kv[level.ends.bus[watched["terminal"]]]
    watched = watched[
        (zoning.steps[watched["behind"]] < zoning.steps[watched["zone"]]) & ((at >= high) | watched["sole"])
    ]
    unit, device = watched["fault"].to_numpy(), watched["device"].to_numpy()
    amps = units.inrush[unit] * units.amps[unit, 0] * kv[faults.bus[unit]] / kv[level.ends.bus[watched["terminal"]]]
    seconds = level.scheme.times(device, amps, np.zeros(len(amps)), EARLIEST)
    columns = {
        "element": units.name[unit],
        "check": INRUSH,
        "device": level.scheme.names[device],
        "level": "",
        "fault": "",
    }
    return pd.DataFrame(
        columns
        | {
            "bus": level.network.nodes.name[level.ends.bus[watched["terminal"]]],
            "current_ka": amps / 1000,
            "device_s": seconds,
            "limit_s": withstand.INRUSH_SECONDS,
            "percent": np.divide(
                100 * withstand.INRUSH_SECONDS, seconds, out=np.full(len(amps), np.inf), where=seconds > 0
            ),
            "verdict": np.where(seconds > withstand.INRUSH_SECONDS, PASS, FAIL).astype(object),
            "note": np.where(np.isinf(seconds), "It does not pick up.", "").astype(object),
        }
    )


def _cables(level: Level, cables: Cables, faults: _Faults) -> Iterator[pd.DataFrame]:
    """A fault at the start of one of several conductors in parallel is all in that one."""
    own = cables.take(faults.owner)
    amps = np.maximum(faults.near, faults.passing / own.parallel)
    seconds = (own.one_second / np.maximum(amps, 1e-9)) ** 2
    # What the conductor would take hours to feel is a matter of overload, not of withstand.
    seconds[seconds > withstand.THERMAL_SECONDS[0]] = np.inf
    yield from _verdicts(level, faults, CABLE, cables.name, np.ones(len(faults.watched), bool), amps, seconds)


def checks(level: Level, units: Units, cables: Cables) -> Iterator[pd.DataFrame]:
    """For each check and kind of short, each element's worst row."""
    network, zoning = level.network, level.zoning
    of_units = np.full(len(units), NONE)
    for sheet in set(units.sheet):
        of_units[units.sheet == sheet] = network.element_ids(sheet, units.name[units.sheet == sheet])
    for elements, rows, check in (
        (of_units, units, THROUGH_FAULT),
        (network.element_ids("Lines", cables.name), cables, CABLE),
    ):
        zone = zoning.of_element[elements]
        direct = zoning.source[zone] != NONE
        yield _unchecked(rows.name[direct], check, "No device stands between it and a source.")
        keep = zoning.live[zone] & ~direct
        if not keep.any():
            continue
        faults = _Faults.inside(level, elements[keep])
        if check == CABLE:
            yield from _cables(level, cables.take(keep), faults)
        else:
            yield from _through_faults(level, units.take(keep), faults)
            yield _inrush(level, units.take(keep), faults)
    others = network.elements.kind == "transformer 3W"
    note = "A three-winding transformer is not checked."
    yield _unchecked(network.elements.name[others], THROUGH_FAULT, note)


def governing(rows: pd.DataFrame) -> pd.DataFrame:
    rank = rows["verdict"].map({FAIL: 0, NOT_EVALUATED: 1, PASS: 2})
    ranked = rows.assign(rank=rank, key=-rows["percent"].round(6)).sort_values(["rank", "key"], kind="stable")
    return ranked.drop_duplicates(["element", "check"]).drop(columns=["rank", "key"]).reset_index(drop=True)
