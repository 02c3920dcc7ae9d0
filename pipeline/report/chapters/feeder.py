"""A feeder: fault current against distance, the currents on each phase, and the services."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pipeline.network.model import NONE
from pipeline.report import tables
from pipeline.report.chapters import basis
from pipeline.report.document import Block
from pipeline.report.drawing import Figure
from pipeline.report.feeder import Feeder
from pipeline.report.figures.palette import AMBER, NAVY, RED
from pipeline.report.figures.profile import Curve, profile
from pipeline.report.radial import HIGHEST_FEEDER_KV, LOW_VOLTAGE_KV
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView
from pipeline.report.wording import kiloamperes, listed

_MAX_PROFILES, _MIN_SECTIONS = 3, 2
# A source's own bus with this many times the current of any other would flatten the rest of the profile.
_OFF_SCALE = 5
_CURVE_STYLES = ((NAVY, ""), (AMBER, ""), (RED, "2.5 1.5"))


def _currents(rows: pd.DataFrame) -> list[np.ndarray]:
    """Return the maximum 3PH current, the maximum SLG current and the minimum, with NaN where none flows."""
    return [ka.where(ka > 0).to_numpy() for ka in (rows["3PH"], rows["SLG"].mask(rows["ungrounded"]), rows["min"])]


def _draw_profile(feeder: Feeder, rows: pd.DataFrame, top_ka: float, axis: str, legend: Sequence[str]) -> Figure:
    curves = [
        Curve(name, ka, *style)
        for name, ka, style in zip(legend, _currents(rows), _CURVE_STYLES, strict=True)
        if (ka > 0).any()
    ]
    place = np.full(len(feeder.buses) + 1, NONE)
    place[rows.index] = np.arange(len(rows))
    weakest = int(np.nanargmin(curves[-1].ka))
    lowest = f"{rows['bus'].iloc[weakest]}: {kiloamperes(float(curves[-1].ka[weakest]))}"
    parent = place[feeder.tree.parent[rows.index]]
    return profile(rows["distance"].to_numpy(float), parent, curves, axis, top_ka, lowest, "")


def _profile(feeder: Feeder, rows: pd.DataFrame) -> dict[str, Any]:
    highest = np.fmax.reduce(_currents(rows))
    along_the_lines = np.nanmax(highest[(rows["distance"] > 0).to_numpy()])
    top_ka = float(np.nanmax(highest[~(highest > _OFF_SCALE * along_the_lines)]))
    return {
        "kv": rows["kv"].iloc[0],
        "off_scale_ka": np.nanmax(highest) if np.nanmax(highest) > top_ka else None,
        "has_ungrounded": bool(rows["ungrounded"].any()),
        "draw": partial(_draw_profile, feeder, rows, top_ka),
    }


def _profiled_levels(feeder: Feeder) -> list[pd.DataFrame]:
    """Return the buses of each voltage level that is worth a profile, the largest first."""
    live, tree = feeder.buses[feeder.buses["max"] > 0], feeder.tree
    if not tree.is_radial:
        return []
    # A neighbouring feeder's source, behind an open tie, is on no section of this one.
    live = live[(tree.parent[live.index] != NONE) | live.index.isin(tree.parent)]
    levels = [rows for _, rows in live.groupby("kv") if rows["distance"].nunique() > _MIN_SECTIONS]
    primaries = [rows for rows in levels if LOW_VOLTAGE_KV < rows["kv"].iloc[0] <= HIGHEST_FEEDER_KV]
    return sorted(primaries or levels, key=len, reverse=True)


def _offered(rows: pd.DataFrame) -> Rows:
    """Keep the buses in their order along the feeder, unless there are too many to print."""
    return Rows(rows, "phase_faults", tables.FINDINGS, rows["max"] if len(rows) > tables.FINDINGS.whole else None)


def _transformers(feeder: Feeder) -> list[str]:
    """Name, for each bus, the nearest transformer on the way to the source."""
    elements, tree = feeder.network.elements, feeder.tree
    found = [""] * len(tree.order)
    for bus in tree.order:
        units = [elements.name[each] for each in tree.feeding[bus] if elements.kind[each].startswith("transformer")]
        found[bus] = listed(units, 40) if units or tree.parent[bus] == NONE else found[tree.parent[bus]]
    return found


def _services(feeder: Feeder, rows: pd.DataFrame) -> dict[str, Any]:
    """Gather the low-voltage services, their highest current and their special connections."""
    split_phase = rows[(rows["phases"] == "AB") & (rows["kv"].round(2) == 0.24)]
    is_neutral_higher = (split_phase["SLG"] > split_phase["LL"]) & ~split_phase["ungrounded"]
    phasing, highest = feeder.network.phasing, None
    if (rows["max"] > 0).any():
        highest = rows.loc[rows["max"].idxmax()].to_dict()
        highest["is_dlg"] = highest["DLG"] > np.nanmax([highest[name] for name in ("3PH", "SLG", "LL")]) * (1 + 1e-6)
    return {
        "rows": _offered(rows.assign(volts=1000 * rows["kv"])),
        "highest": highest,
        "split_phase_count": len(split_phase),
        "neutral_higher": list(split_phase["bus"][is_neutral_higher]),
        "four_wire_deltas": list(rows["bus"][phasing.off_centre[rows.index]]) if phasing else [],
    }


def section(study: StudyView) -> list[Block]:
    """Write the chapter on a feeder, or on each phase of a meshed network."""
    if (feeder := study.feeder) is None:
        return []
    table = feeder.buses.assign(transformer=_transformers(feeder))
    is_service = (table["kv"] <= LOW_VOLTAGE_KV) & (table["transformer"] != "") & feeder.tree.is_radial
    primary, levels = table[~is_service], _profiled_levels(feeder)
    return study.write(
        "feeder",
        tree=feeder.tree,
        unit=feeder.unit,
        minimum_resistance=basis.minimum_fault_resistance(study.settings),
        profiles=[_profile(feeder, rows) for rows in levels[:_MAX_PROFILES]],
        level_count=len(levels),
        primary=_offered(primary) if primary["max"].notna().any() else None,
        has_several_voltages=primary["kv"].nunique() > 1,
        has_ungrounded=bool(primary["ungrounded"].any()),
        services=_services(feeder, table[is_service]) if is_service.any() else None,
    )
