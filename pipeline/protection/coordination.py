"""Each device against its backups: the fault that leaves the least time between them."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pipeline.protection import crossing, ragged
from pipeline.protection.curves import EARLIEST, LATEST
from pipeline.protection.level import Level, Short
from pipeline.protection.scheme import Scheme
from pipeline.symmetrical import Index, Real
from pipeline.workbook.sheets.devices import FUSES

PASS, FAIL, NOT_EVALUATED = "pass", "fail", "not evaluated"
# A fuse above 1 kV should clear in this share of its backup fuse's melting time.
FUSE_SHARE = 0.75
# Between the weakest and the strongest fault: this many even steps, and either side of each corner of the curves.
_STEPS, _BESIDE = 8, 1e-6
_KEY = ["device", "backup", "function"]
_CROSSING = ["crosses_from_ka", "crosses_to_ka"]


def _matches(level: Level) -> pd.DataFrame:
    """Each location, device and backup, with the rows of `level.watched` that hold their currents."""
    upstream, rows = level.zoning.upstream, level.watched[0]
    first = upstream.loc[(upstream["depth"] == 0) | upstream["sole"], ["origin", "zone", "device"]]
    pairs = first.merge(level.zoning.backups[["zone", "device", "sole", "backup"]])
    backups = rows[["location", "device", "row"]].set_axis(["location", "backup", "backup_row"], axis=1)
    found = rows.merge(pairs).merge(backups)
    return found.assign(pair=found.groupby(["device", "backup"]).ngroup())


def _between(scheme: Scheme, devices: Index, low: Real, high: Real) -> tuple[Index, Real]:
    """Faults along the conductors between two others: whose they are, and their currents.

    `devices` holds each pair's two, and `low` and `high` the two's phase and ground currents, by pair.
    """
    count = len(low)
    ratio = (high[:, 0] / low[:, 0])[:, None] ** (np.arange(1, _STEPS) / _STEPS)
    owners = [np.repeat(np.arange(count), _STEPS - 1)]
    shares = [((ratio - 1) * (low[:, 0] / (high[:, 0] - low[:, 0]))[:, None]).ravel()]
    for side in (0, 1):
        owner, element, amps = scheme.corners(devices[:, side])
        column = 2 * side + scheme.elements.ground[element]
        start, span = low[owner, column], (high - low)[owner, column]
        # The device is slowest just below a corner, and its backup fastest just above.
        share = (amps * (1 + (_BESIDE if side else -_BESIDE)) - start) / np.where(span == 0, np.inf, span)
        inside = (share > 0) & (share < 1)
        owners.append(owner[inside])
        shares.append(share[inside])
    owner, share = np.concatenate(owners), np.concatenate(shares)
    return owner, low[owner] + share[:, None] * (high - low)[owner]


def _occurring(level: Level, matches: pd.DataFrame, short: Short, currents: Real) -> tuple[Index, Index]:
    """The matches at which this short occurs, and those of them that lie in line beyond the device."""
    bus, device, sole = (matches[column].to_numpy() for column in ("bus", "device", "sole"))
    own = np.flatnonzero(short.occurs[bus] & (currents[:, 0] > 0))
    # A ground fault behind a transformer is no step along the way from one before it.
    kv, terminal = level.network.nodes.kv, level.terminal[device[own]]
    return own, own[sole[own] & ((short.function == "phase") | (kv[bus[own]] == kv[level.ends.bus[terminal]]))]


def _faults(level: Level, matches: pd.DataFrame, short: Short, currents: Real) -> tuple[Index, Index, Real]:
    """The matches at which this short occurs, then faults between two of them: each one's two matches, and currents."""
    pair, devices = matches["pair"].to_numpy(), matches[["device", "backup"]].to_numpy()
    own, in_line = _occurring(level, matches, short, currents)
    count = int(pair.max(initial=0)) + 1
    ends = [ragged.place_of_least(pair[in_line], sign * currents[in_line, 0], count) for sign in (1, -1)]
    low, high = (in_line[end[end >= 0]] for end in ends)
    apart = currents[high, 0] > currents[low, 0] * 1.001
    low, high = low[apart], high[apart]
    owner, between = _between(level.scheme, devices[low], currents[low], currents[high])
    return np.append(own, high[owner]), np.append(own, low[owner]), np.concatenate([currents[own], between])


def _required(level: Level, device: Index, backup: Index, melting: Real) -> Real:
    """IEEE 242-2001, chapter 15: time in hand where either has a relay, and clear space between two bands."""
    scheme, context = level.scheme, level.apparatus.context
    fuse = np.isin(scheme.devices["Kind"], FUSES) & (context.kv[context.bus(scheme.devices)] > 1)
    between_fuses = np.where(fuse[device] & fuse[backup], (1 - FUSE_SHARE) * melting, 0)
    relayed = scheme.relayed[device] | scheme.relayed[backup]
    return np.where(relayed, context.settings["Coordination margin"], between_fuses)


def _off_its_curve(scheme: Scheme, backup: Index, phase: Real, ground: Real, seconds: Real) -> np.ndarray:
    """Where the backup's time is that of the last point of a typed curve, so that it may really be sooner."""
    owner, element = scheme.elements_of(backup)
    amps = scheme.measured(element, phase[owner], ground[owner])
    held = scheme.past_curve(element, amps, EARLIEST) & (
        scheme.element_times(element, amps, EARLIEST) <= seconds[owner]
    )
    return np.bincount(owner, held, len(backup)) > 0


def _closest(level: Level, matches: pd.DataFrame, short: Short, currents: Real) -> pd.DataFrame:
    scheme = level.scheme
    near, far, amps = _faults(level, matches, short, currents)
    device, backup, pair, sole = (matches[column].to_numpy()[near] for column in ("device", "backup", "pair", "sole"))
    backup_s = scheme.times(backup, amps[:, 2], amps[:, 3], EARLIEST)
    operates = scheme.times(device, amps[:, 0], amps[:, 1], LATEST)
    # In a mesh, a device that stays put is at fault only if it carries much of what trips its backup.
    base = level.base_amps[level.terminal]
    in_series = sole | (amps[:, 0] / base[device] >= 0.5 * amps[:, 2] / base[backup])
    both = np.flatnonzero(np.isfinite(backup_s) & (np.isfinite(operates) | in_series))
    near, far, device, backup, pair = (column[both] for column in (near, far, device, backup, pair))
    amps, backup_s, operates = amps[both], backup_s[both], operates[both]
    clearing = operates + scheme.opening[device]
    margin, required = backup_s - clearing, _required(level, device, backup, backup_s)
    fails = (margin < required - 1e-9) | (margin <= 0)
    unknown = _off_its_curve(scheme, backup, amps[:, 2], amps[:, 3], backup_s)
    rank = np.select([fails, unknown], [0, 1], 2)
    count = int(pair.max(initial=0)) + 1
    worst = ragged.place_of_least(pair, np.where(rank == ragged.least(pair, rank, count)[pair], margin, np.inf), count)
    at = worst[worst >= 0]

    bus, inside = matches["bus"].to_numpy(), matches["inside"].to_numpy()
    first, second = (level.location_names(bus[end[at]], inside[end[at]]) for end in (near, far))
    notes = [np.isinf(operates[at]), unknown[at]]
    return pd.DataFrame(
        {
            "device": scheme.names[device[at]],
            "backup": scheme.names[backup[at]],
            "function": short.function,
            "level": level.name,
            "fault": short.name,
            "location": np.where(near[at] == far[at], first, "between " + first + " and " + second),
            "device_ka": amps[at, 0] / 1000,
            "device_ground_ka": np.round(amps[at, 1], 6) / 1000,
            "backup_ka": amps[at, 2] / 1000,
            "backup_ground_ka": np.round(amps[at, 3], 6) / 1000,
            "device_s": operates[at],
            "clearing_s": clearing[at],
            "backup_s": backup_s[at],
            "margin_s": margin[at],
            "required_s": required[at],
            "verdict": np.array([FAIL, NOT_EVALUATED, PASS], object)[rank[at]],
            "note": np.select(
                notes, ["The device does not pick up.", "The current is past the end of the backup's curve."], ""
            ).astype(object),
        }
    )


def _crossings(level: Level, matches: pd.DataFrame, currents: Real) -> pd.DataFrame:
    """Below each pair's weakest phase fault and its weakest line-to-ground fault. `currents` are by short and match."""
    places = [place for place, short in enumerate(level.shorts) if short.fault != "DLG"]
    in_line = [_occurring(level, matches, level.shorts[place], currents[place])[1] for place in places]
    place, match = np.repeat(places, list(map(len, in_line))), np.concatenate(in_line)
    ground = np.array([short.function == "ground" for short in level.shorts])[place]
    key = 2 * matches["pair"].to_numpy()[match] + ground
    at = ragged.place_of_least(key, currents[place, match, 0], int(key.max(initial=0)) + 1)
    at = at[at >= 0]
    devices = matches[["device", "backup"]].to_numpy()[match[at]]
    ka = crossing.ranges(level.scheme, devices, currents[place[at], match[at]]) / 1000
    keys = (*level.scheme.names[devices.T], np.where(ground[at], "ground", "phase").astype(object))
    found = pd.DataFrame(dict(zip([*_KEY, *_CROSSING], (*keys, *ka.T), strict=True)))
    return found[~np.isnan(ka[:, 0])]


def margins(level: Level, weakest: bool = False) -> Iterator[pd.DataFrame]:
    """For each kind of short, each pair's closest fault; then every pair, in case no fault trips its backup.

    At the `weakest` level, rows with no verdict follow: the currents below its faults at which a pair's curves cross.
    """
    matches, (_, phase, ground) = _matches(level), level.watched
    rows = matches[["row", "backup_row"]].to_numpy().T
    currents = np.stack([each[:, side] for side in rows for each in (phase, ground)], axis=-1)
    for short, own in zip(level.shorts, currents, strict=True):
        yield _closest(level, matches, short, own)
    pairs = matches.drop_duplicates("pair")
    names = {column: level.scheme.names[pairs[column]] for column in ("device", "backup")}
    note = "The backup picks up for none of the device's phase faults, so it gives no backup."
    blank = {"level": "", "fault": "", "location": ""}
    yield pd.DataFrame(names | {"function": "phase", **blank, "verdict": PASS, "note": note})
    if weakest:
        yield _crossings(level, matches, currents)


def crossing_range(low_ka: float, high_ka: float) -> str:
    """Rounded outwards to two figures."""
    units = [10.0 ** (math.floor(math.log10(1000 * ka)) - 1) for ka in (low_ka, high_ka)]
    low, high = math.floor(round(1000 * low_ka / units[0], 3)), math.ceil(round(1000 * high_ka / units[1], 3))
    return f"from {low * units[0]:,g} to {high * units[1]:,g} A"


def _with_crossings(worst: pd.DataFrame, crossings: pd.DataFrame) -> pd.DataFrame:
    """A pair that passes is given the whole range of every scenario."""
    low, high = _CROSSING
    spans = crossings.groupby(_KEY, as_index=False).agg({low: "min", high: "max"}).assign(verdict=PASS)
    found = worst.drop(columns=_CROSSING).merge(spans, how="left")
    crosses = found[low].notna()
    found.loc[crosses, "note"] = [
        f"The curves cross below the faults calculated: the backup may act first {crossing_range(*span)}."
        for span in found.loc[crosses, _CROSSING].to_numpy()
    ]
    return found


def governing(margins: pd.DataFrame) -> pd.DataFrame:
    """Each pair's worst row for phase faults and for ground faults, the worst pair first."""
    rank = margins["verdict"].map({FAIL: 0, NOT_EVALUATED: 1, PASS: 2})
    ranked = margins.assign(rank=rank, key=margins["margin_s"].round(9)).sort_values(["rank", "key"], kind="stable")
    worst = ranked.dropna(subset="rank").drop_duplicates(_KEY).drop(columns=["rank", "key"]).reset_index(drop=True)
    return _with_crossings(worst, margins[rank.isna()]) if rank.hasnans else worst
