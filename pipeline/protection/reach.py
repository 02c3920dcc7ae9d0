"""Whether each device sees the weakest fault in its zone, and which buses nothing protects."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.equipment.line_library import derivations
from pipeline.network.model import NONE
from pipeline.protection import ragged
from pipeline.protection.coordination import FAIL, PASS
from pipeline.protection.curves import LATEST
from pipeline.protection.level import Level, Short, measured
from pipeline.protection.openings import Openings
from pipeline.protection.scheme import Scheme
from pipeline.symmetrical import Index, Mask, Real

# A system that keeps a ground fault to this is high-resistance grounded, and is meant to alarm and run on.
ALARM_ONLY_AMPS = 10.0
_NOTHING = 1e-3  # A
ESTIMATED = (
    "The ground fault is through a cable whose Z0 is a rule of thumb, so the true current may be much lower. "
    "Name its return conductor under Neutral on Lines."
)


def _sensitivity(scheme: Scheme, device: Index, phase: Real, ground: Real) -> tuple[Real, Real]:
    """The current and the pickup of each device's element that lies furthest above its pickup."""
    owner, element = scheme.elements_of(device)
    amps, pickup = scheme.measured(element, phase[owner], ground[owner]), scheme.elements.pickup[element, LATEST]
    best = ragged.place_of_least(owner, -amps / pickup, len(device))
    return amps[best], pickup[best]


def _must_clear(level: Level, short: Short) -> Mask:
    """By bus. A double line-to-ground fault is never the weakest."""
    amps = 1000 * measured(short.current)[0] * level.network.base_ka[: level.network.bus_count]
    return short.occurs & (short.fault != "DLG") & ((short.fault != "SLG") | (amps > ALARM_ONLY_AMPS))


def _last_to_open(level: Level, short: Short, rows: pd.DataFrame) -> tuple[Real, Real]:
    """Each device's currents with the other devices of the zone open."""
    asked = rows[["bus", "inside", "origin"]].assign(fault=np.arange(len(rows)), own=level.terminal[rows["device"]])
    feeders = level.zoning.feeders[["zone", "terminal"]].drop_duplicates()
    watched = asked.merge(feeders, left_on="origin", right_on="zone")
    fault, terminal, bus = watched["fault"].to_numpy(), watched["terminal"].to_numpy(), rows["bus"].to_numpy()
    inside, own = terminal == watched["inside"].to_numpy(), terminal == watched["own"].to_numpy()
    openings = Openings(level.ports, (short.fault, short.phases), bus, fault, terminal, inside, short.zf[bus])
    turn = np.where(own, NONE, watched.groupby([fault, own]).cumcount())
    for number in range(turn.max() + 1):
        openings.open(np.flatnonzero(turn == number))
    through = np.zeros((len(rows), 3), complex)
    through[fault[own]] = openings.solve(np.ones(len(rows), bool))[2][own] * level.base_amps[terminal[own], None]
    return measured(through)


def _estimated_lines(level: Level) -> Index:
    """The elements whose Z0 may overstate a ground fault."""
    table = level.apparatus.lines.table
    rows = [row for row, each in derivations(table).items() if each.constants.errs_high and {"R0", "X0"} - each.typed]
    return level.network.element_ids("Lines", table.names[rows])


def _passes_through(level: Level, place: int, faults: pd.DataFrame, lines: Index) -> Mask:
    """By fault, of the short at `place`: whether a hundredth or more of its ground current is in one of `lines`."""
    zoning, network, short = level.zoning, level.network, level.shorts[place]
    ends = np.flatnonzero(np.isin(network.terminals.element, lines))
    element, first = np.unique(network.terminals.element[ends], return_index=True)
    by_zone = pd.DataFrame({"zone": zoning.of_element[element], "line": ends[first]})
    asked = faults[["bus", "inside", "origin"]].assign(fault=np.arange(len(faults)))
    behind = asked.merge(zoning.upstream[["origin", "behind"]]).rename(columns={"behind": "zone"})
    # A fault at a line's own terminal has not gone through it.
    tried = pd.concat([asked.assign(zone=asked["origin"]), behind]).merge(by_zone)
    tried = tried[np.append(level.ends.element, NONE)[tried["inside"]] != level.ends.element[tried["line"]]]
    bus, inside, line, fault = (tried[column].to_numpy() for column in ("bus", "inside", "line", "fault"))
    carried = level.currents(bus, inside, line)[1][place] / level.base_amps[line]
    return np.bincount(fault, carried > 0.01 * measured(short.current[bus])[1], len(faults)) > 0


def reaches(level: Level) -> Iterator[pd.DataFrame]:
    """For each kind of short, each device's weakest."""
    (rows, phases, grounds), scheme = level.watched, level.scheme
    feeders = level.zoning.feeders[["zone", "device", "sole"]].rename(columns={"zone": "origin"})
    rows = rows.merge(feeders)
    bus, inside = rows["bus"].to_numpy(), rows["inside"].to_numpy()
    estimated = _estimated_lines(level)
    for place, short in enumerate(level.shorts):
        own = rows[_must_clear(level, short)[bus] & level.occurs(short, bus, inside)]
        device, row = own["device"].to_numpy(), own["row"].to_numpy()
        phase, ground = phases[place, row], grounds[place, row]
        amps, pickup = _sensitivity(scheme, device, phase, ground)
        # Where several devices feed a zone, one may see the fault only after the others have opened.
        first = np.isin(own["location"], own["location"][amps > pickup])
        waits = (amps <= pickup) & first & ~own["sole"].to_numpy()
        if waits.any():
            phase[waits], ground[waits] = _last_to_open(level, short, own[waits])
            amps, pickup = _sensitivity(scheme, device, phase, ground)
        # One of a bank's units, or of several laterals, feeds no fault on the others' phases.
        feeds = np.flatnonzero(own["sole"].to_numpy() | (phase > _NOTHING))
        weakest = ragged.place_of_least(device[feeds], (amps / pickup)[feeds], len(scheme.devices))
        at = feeds[weakest[weakest >= 0]]
        kv = level.network.nodes.kv
        beyond = kv[own["bus"].to_numpy()[at]] != kv[level.ends.bus[level.terminal[device[at]]]]
        neutral = beyond & (short.fault == "SLG") & (amps[at] <= pickup[at])
        notes = {
            "With the zone's other devices open.": waits[at],
            "A relay in the transformer's neutral may see it, but none is modelled.": neutral,
        }
        note = np.select(list(notes.values()), list(notes), "").astype(object)
        if short.fault == "SLG" and len(estimated):
            doubtful = _passes_through(level, place, own.iloc[at], estimated) & (amps[at] > pickup[at])
            note[doubtful] = [f"{each} {ESTIMATED}".strip() for each in note[doubtful]]
        yield pd.DataFrame(
            {
                "device": scheme.names[device[at]],
                "function": short.function,
                "fault": short.name,
                "location": level.location_names(own["bus"].to_numpy()[at], own["inside"].to_numpy()[at]),
                "current_ka": np.round(amps[at], 6) / 1000,
                "pickup_ka": pickup[at] / 1000,
                "multiple": np.round(amps[at] / pickup[at], 9),
                "clearing_s": scheme.clearing_times(device[at], phase[at], ground[at]),
                "verdict": np.where(amps[at] > pickup[at], PASS, FAIL).astype(object),
                "note": note,
            }
        )


def governing(reaches: pd.DataFrame) -> pd.DataFrame:
    return reaches.sort_values("multiple", kind="stable").drop_duplicates(["device", "function"], ignore_index=True)


def unprotected(level: Level) -> pd.DataFrame:
    """The buses with a source that no device can cut off, and those with a fault that trips no device."""
    network, zoning, (rows, phases, grounds) = level.network, level.zoning, level.watched
    count = network.bus_count
    reason = np.full(count, "", object)
    on_bus = rows[rows["inside"] == NONE]
    bus, device, row = (on_bus[column].to_numpy() for column in ("bus", "device", "row"))
    for place, short in reversed(list(enumerate(level.shorts))):
        trips = np.isfinite(level.scheme.times(device, phases[place, row], grounds[place, row], LATEST))
        missed = _must_clear(level, short) & (np.bincount(bus, trips, count) == 0)
        reason[missed] = f"No device picks up for its minimum {short.name} fault."
    source = zoning.source[zoning.of_bus]
    direct = source != NONE
    reason[direct] = "No device stands between it and " + network.elements.name[source[direct]] + "."
    at = np.flatnonzero(reason != "")
    columns = {"bus": network.nodes.name[at], "kv": network.nodes.kv[at], "reason": reason[at]}
    return pd.DataFrame(columns)
