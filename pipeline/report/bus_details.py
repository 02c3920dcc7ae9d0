"""What the HTML shows when a bus is clicked, kept compact because it covers every bus."""

from typing import Any

import numpy as np
import pandas as pd

from pipeline.report.view import StudyView
from pipeline.report.wording import nominal_kv
from pipeline.workbook.notation.fault_types import SHORTS

_GROUND_FAULTS = ("SLG", "DLG")


def _rounded(values: np.ndarray, decimals: int = 3) -> list:
    """Round an array into lists for JSON, which has no NaN or infinity."""
    rounded = np.round(values, decimals)
    cells, whole = rounded.astype(object), np.isfinite(rounded) & (rounded == np.round(rounded))
    cells[whole] = rounded[whole].astype(int).tolist()  # which is shorter to write
    cells[np.isnan(values)], cells[np.isinf(values)] = None, "∞"
    return cells.tolist()


def _largest_phase(frame: pd.DataFrame) -> np.ndarray:
    return frame[["ia_ka", "ib_ka", "ic_ka"]].to_numpy().max(axis=1)


def _flow(frame: pd.DataFrame, phase: np.ndarray, fault: str) -> np.ndarray:
    """Return, for each row, the current in that phase and its angle, then for a ground fault 3 I0 and its angle."""
    sizes, angles = (frame[[f"i{name}_{part}" for name in "abc0"]].to_numpy(float) for part in ("ka", "deg"))
    rows = np.arange(len(frame))
    ground = [3 * sizes[:, 3], angles[:, 3].round()] if fault in _GROUND_FAULTS else []
    return np.column_stack([sizes[rows, phase], angles[rows, phase].round(), *ground])


def _far_buses(study: StudyView) -> dict[tuple[str, str, str], list]:
    """List the far buses of each terminal, each as its place and its lowest phase voltage under each fault."""
    network, table = study.results.networks[study.scenario], study.results.neighbour_voltages
    found: dict[tuple[str, str, str], list] = {}
    if len(table):
        own = network.terminals.take(table["terminal"].to_numpy())
        keys = network.nodes.name[own.bus], network.elements.kind[own.element], network.elements.name[own.element]
        rows = _rounded(table[["far", *SHORTS]].to_numpy(float), 2)
        for key, row in zip(zip(*keys, strict=True), rows, strict=True):
            found.setdefault(key, []).append(row)
    return found


def _drawings(study: StudyView, faults: pd.DataFrame, by_fault: list[pd.DataFrame]) -> list[list]:
    """List what report.js draws at each bus: for each fault [phase, Va, Vb, Vc, currents], and for each element
    [the currents of each fault in turn, then its far buses]. The phase is the one that carries most of the fault.
    """
    names, far = pd.Index(study["summary"]["bus"]), _far_buses(study)
    place, present = names.get_indexer(by_fault[0]["bus"]), study.results.networks[study.scenario].bus_phases
    at_bus, at_terminals = [], []
    for number, (fault, infeeds) in enumerate(zip(SHORTS, by_fault, strict=True)):
        rows = faults.iloc[number :: len(SHORTS)]
        sizes = np.nan_to_num(rows[["ia_ka", "ib_ka", "ic_ka"]].to_numpy(float))
        phase = np.argmax(sizes >= sizes.max(axis=1, keepdims=True) * (1 - 1e-6), axis=1)
        voltages = np.where(present, rows[["va_pu", "vb_pu", "vc_pu"]].to_numpy(float).round(2), np.nan)
        at_bus.append(_rounded(np.column_stack([phase, voltages, _flow(rows, phase, fault)])))
        at_terminals.append(_flow(infeeds, phase[place], fault))
    drawings = [[list(own), []] for own in zip(*at_bus, strict=True)]
    keys = zip(*(by_fault[0][key] for key in ("bus", "kind", "element")), strict=True)
    for bus, key, row in zip(place.tolist(), keys, _rounded(np.hstack(at_terminals)), strict=True):
        drawings[bus][1].append([row, *far.get(key, ())])
    return drawings


def bus_details(study: StudyView) -> dict[str, Any]:
    """Describe each bus as [name, kV, a row for each fault, a row for each element that feeds it]."""
    summary, faults, infeeds = study["summary"], study["bus_faults"], study["contributions"]
    by_fault = [infeeds[infeeds["fault"] == fault] for fault in SHORTS]
    if len(faults) < len(SHORTS) * len(summary):  # blanks for the faults that a lateral cannot have
        faults = (
            pd.MultiIndex.from_product([summary["bus"], SHORTS], names=["bus", "fault"])
            .to_frame(False)
            .merge(faults, "left")
        )
        terminals = by_fault[SHORTS.index("SLG")][["bus", "kind", "element"]]
        by_fault = [terminals.merge(rows, "left") for rows in by_fault]
    levels = _rounded(faults[["current_ka", "ground_ka", "mva", "x_r"]].to_numpy().reshape(-1, len(SHORTS), 4))
    ground = 3 * by_fault[SHORTS.index("SLG")]["i0_ka"].to_numpy()
    currents = _rounded(np.column_stack([*map(_largest_phase, by_fault), ground]))
    elements: dict[str, list] = {}
    for bus, kind, element, row in zip(
        *(by_fault[0][key] for key in ("bus", "kind", "element")), currents, strict=True
    ):
        elements.setdefault(bus, []).append([element, kind, *row])
    buses = zip(summary["bus"], map(nominal_kv, summary["kv"]), levels, strict=True)
    by_phase: dict[str, Any] = {}
    if "phases" in faults and study.feeder:  # the panel's fault is on set phases, which need not be the worst
        phases = faults["phases"].fillna("").to_numpy().reshape(-1, len(SHORTS)).tolist()
        by_phase = {"phases": phases, "worst": _rounded(study.feeder.buses[list(SHORTS)].to_numpy(float))}
    return by_phase | {
        "faults": SHORTS,
        "scenario": study.in_scenario(),
        "drawings": _drawings(study, faults, by_fault),
        "buses": [[bus, kv, rows, elements.get(bus, [])] for bus, kv, rows in buses],
    }
