"""What a case does to the rest of the system, and the steady state of a case with no fault."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pipeline.network.model import Network
from pipeline.report import tables
from pipeline.report.diagrams.flow import flow_figures
from pipeline.report.document import Block, Picture
from pipeline.report.figures.phasor_diagrams import Panel, phasor_diagrams
from pipeline.report.flows import Flows
from pipeline.report.port import Port
from pipeline.report.tables import ReportColumn, tabulate
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView
from pipeline.report.wording import Row, phasor, records, rectangular_fixed, significant
from pipeline.symmetrical import letters, to_phases

SAG_BUSES, SAG_PU = 20, 0.9
# A smaller neutral current is not listed.
LEAST_KA = 0.0001
# A network of up to so many buses may be checked by hand, so its contributions are printed by phase and sequence.
_HAND_WORKED = 10


@dataclass(frozen=True)
class Case:
    """One case in one scenario. Indexing it by a case_* table's name gives its rows of that table."""

    study: StudyView
    scenario: str
    name: str

    def __getitem__(self, table: str) -> pd.DataFrame:
        frame = self.study.results.worked_cases[table]
        return frame[(frame["scenario"] == self.scenario) & (frame["case"] == self.name)]

    @cached_property
    def ports(self) -> list[Port]:
        return [Port(row) for row in records(self["case_ports"])]

    @property
    def is_coupled(self) -> bool:
        """Whether unbalanced elements couple the sequence networks in this scenario."""
        study = self.study
        return "thevenin_matrix" in study and bool(
            (study.results["thevenin_matrix"]["scenario"] == self.scenario).any()
        )

    @property
    def network(self) -> Network:
        return self.study.results.networks[self.scenario]

    def phases(self, port: Port) -> str:
        """Return the phases that the fault's bus or line has."""
        network = self.network
        if math.isnan(port.row["position_pct"]):
            present = network.bus_phases[network.nodes.name[: network.bus_count] == port.row["bus"]]
        else:
            present = network.terminal_phases[
                network.terminals.element == network.element_ids("Lines", [port.row["location"]])
            ]
        return str(letters(present[:1])[0]) if network.phased and len(present) else "ABC"

    def source(self, table: str) -> str:
        """Return `table` if its worksheet has this case, which it does only where the Faults sheet names the cases."""
        return table if "case_voltages" in self.study else ""

    def tabulate(self, caption: str, *rest: Any, **options: Any) -> tables.ReportTable:
        """Lay out a table whose caption starts with the case's name."""
        table = tabulate(f"{self.name}: {caption}", *rest, **options)
        return replace(table, worksheet=self.source(table.worksheet))


def phasors(
    current: Row, voltage: Row, unit: str, caption: str, phases: str = "ABC", term: Callable[[str], str] = str
) -> Picture:
    """Draw the phase and sequence phasors of a current and a voltage.

    `unit` is that of the current's columns, and a current in pu comes with its base. `term` words the panels' titles.
    """
    to_ka = current["base_ka"] if unit == "pu" else 1
    quantities = (
        ("currents", "kA", {f"I{name}": to_ka * phasor(current, f"i{name}", unit) for name in "abc120"}),
        ("voltages", "pu", {f"V{name}": phasor(voltage, f"v{name}", "pu") for name in "abc120"}),
    )
    panels: list[Panel] = []
    for title, shown, values in quantities:
        items, scale = list(values.items()), max(map(abs, values.values()))
        if not scale and panels:  # a bolted three-phase fault has no voltage to draw
            continue
        present = {name: value for name, value in items[:3] if name[1].upper() in phases}
        panels.append(Panel(f"{term(f'Phase {title}')} [{shown}]", present, shown, scale))
        if len(phases) == 3:
            panels.append(Panel(f"{term(f'Sequence {title}')} [{shown}]", dict(items[3:]), shown, scale))
    return Picture(phasor_diagrams(panels, caption))


def _largest(frame: pd.DataFrame) -> pd.Series:
    return frame[["ia_ka", "ib_ka", "ic_ka"]].max(axis=1)


def _decimals(ka: pd.Series) -> int:
    """Choose the decimals of kA. Load currents of a few amperes need more than fault currents do."""
    if ka.max() >= 1:
        return 3
    return 4 if ka.max() >= 0.1 else 5


def _terminal_column(case: Case) -> ReportColumn:
    at = case.study.writer.vocabulary.term("at")
    return ReportColumn("", lambda row: f"{row['element']} {at} {row['bus']}", True)


def _currents(case: Case, table: pd.DataFrame, length: tables.Length) -> dict[str, Any]:
    cells = {"terminal": _terminal_column(case)}
    rows = Rows(table, case.source("case_currents"), length, _largest(table), cells=cells)
    return {"rows": rows, "decimals": _decimals(_largest(table))}


def _contributions(case: Case) -> dict[str, Any] | None:
    """Offer the currents that flow toward the case's faults, unless there are none."""
    currents, parts = case["case_currents"], []
    for port in case.ports:
        if math.isnan(port.row["position_pct"]):
            # The table has the current into the element; a contribution flows the other way.
            at_bus = currents[currents["bus"] == port.row["bus"]]
            parts.append(at_bus.assign(**{f"i{name}_deg": at_bus[f"i{name}_deg"] + 180 for name in "abc120"}))
        else:
            parts.append(currents[(currents["kind"] == "line") & (currents["element"] == port.row["location"])])
    table = pd.concat(parts)
    table = table[~table.index.duplicated()]
    if (_largest(table) == 0).all():
        return None
    phases = "".join(sorted({phase.lower() for port in case.ports for phase in case.phases(port)}))
    return _currents(case, table, tables.BRIEF if case.network.bus_count <= _HAND_WORKED else tables.SCREEN_ONLY) | {
        "names": "abc120" if phases == "abc" else phases,
        "several_buses": table["bus"].nunique() > 1,
        "has_undefined": bool(table["ia_ka"].isna().any()),
    }


def _neutrals(case: Case, length: tables.Length) -> dict[str, Any]:
    table = case["case_neutrals"]
    table = table[table["current_ka"] >= LEAST_KA].sort_values("current_ka", ascending=False, kind="stable")
    return {"rows": Rows(table, case.source("case_neutrals"), length), "decimals": _decimals(table["current_ka"])}


def _live(case: Case) -> pd.DataFrame:
    """Return the voltages of the buses that a source reaches."""
    thevenin, voltages = case.study.results["thevenin"], case["case_voltages"]
    dead = thevenin["bus"][(thevenin["scenario"] == case.scenario) & (thevenin["prefault_pu"] == 0)]
    return voltages[~voltages["bus"].isin(dead)].dropna(subset="va_pu")


def _voltages(case: Case, length: tables.Length) -> Rows:
    table = _live(case)
    return Rows(table, case.source("case_voltages"), length, table["v_unbalance_pct"])


def _voltage_dependent_inverters(case: Case) -> Rows | None:
    if "case_inverters" not in case.study.results.worked_cases:
        return None
    table = case["case_inverters"]
    constants = ReportColumn("", lambda row: ", ".join(significant(row[name]) for name in ("k1", "k2", "deadband_pu")))
    sag = 1 - table["v1_pu"] / table["prefault_pu"]
    return Rows(table, case.source("case_inverters"), tables.BRIEF, sag, cells={"constants": constants})


def _limited_inverters(case: Case) -> list[Row]:
    """Return the inverters that are taken at their current limit. Voltage-dependent ones have a table of their own."""
    currents = case["case_currents"]
    inverters = currents[(currents["kind"] == "inverter") & (currents["i1_ka"] > 0)]
    if "case_inverters" in case.study.results.worked_cases:
        inverters = inverters[~inverters["element"].isin(case["case_inverters"]["element"])]
    return records(inverters)


def _sag(case: Case) -> dict[str, Any] | None:
    """Find the buses whose voltage sags, and the highest voltage."""
    voltages, phasing = _live(case), case.network.phasing
    if len(voltages) < 2:
        return None
    phases = voltages[["va_pu", "vb_pu", "vc_pu"]]
    if phasing:
        # A service's legs are not at 1 pu to start with, and a missing phase is not low.
        buses = pd.Index(case.network.nodes.name[: case.network.bus_count]).get_indexer(voltages["bus"])
        before = np.abs(to_phases(phasing.no_load[buses]))
        phases = phases / np.where(phasing.phases[buses] & (before > 0.1), before, np.nan)
    table = voltages.assign(low=phases.min(axis=1), high=phases.max(axis=1))
    sagging = table[table["low"] < SAG_PU].sort_values("low", kind="stable")
    highest = table.loc[table["high"].round(9).idxmax()]
    return {
        "is_relative": bool(phasing),
        "limit": SAG_PU,
        "sagging": list(zip(sagging["bus"], sagging["low"], strict=True)),
        "characters": 5 * SAG_BUSES,
        "live_count": len(table),
        "highest": highest["high"],
        "highest_bus": highest["bus"],
        "is_near_only": "case_voltages" in case.study and case.study.results.equipment.settings["Case depth"] != "",
        "has_inverters": any(port.row["inverter_pu"] for port in case.ports),
    }


def in_the_system(case: Case) -> list[Block]:
    """Write a case's fault-flow diagram, and its tables of currents and voltages."""
    flows = Flows(case.network, {name: case[name] for name in ("case_ports", "case_currents", "case_voltages")})
    only_breaks = all(port.is_break for port in case.ports)
    return case.study.write(
        "case_effects",
        name=case.name,
        inverters=_voltage_dependent_inverters(case),
        limited_inverters=_limited_inverters(case),
        drawing=flow_figures(case.study.results, case.scenario, flows, ""),
        sag=_sag(case),
        contributions=_contributions(case),
        neutrals=_neutrals(case, tables.Length(8, 6)),
        voltages=_voltages(case, tables.BRIEF if only_breaks else tables.SCREEN_ONLY),
        terminals=_currents(case, case["case_currents"], tables.SCREEN_ONLY),
    )


def _powers(case: Case, flowing: pd.DataFrame) -> Rows:
    def power(sequence: str, scale: float, decimals: int) -> ReportColumn:
        return ReportColumn(
            "",
            lambda row: rectangular_fixed(scale * complex(row[f"p{sequence}_mw"], row[f"q{sequence}_mvar"]), decimals),
        )

    cells = {"terminal": _terminal_column(case), "total": power("", 1, 3), "positive": power("1", 1, 3)}
    cells |= {"negative": power("2", 1000, 2), "zero": power("0", 1000, 2)}
    return Rows(flowing, case.source("case_currents"), rank=flowing["p_mw"] ** 2 + flowing["q_mvar"] ** 2, cells=cells)


def steady_state(case: Case) -> list[Block]:
    """Write a case that has no fault: its voltages, currents, unbalance and power by sequence."""
    voltages, currents = _live(case), case["case_currents"]
    flowing = currents[_largest(currents) > 0]
    if flowing.empty:
        return case.study.write("steady_state", name=case.name, powers=None)
    worst = voltages.loc[voltages["v_unbalance_pct"].fillna(0).round(9).idxmax()].to_dict()
    at_worst, drawing, element = flowing[flowing["bus"] == worst["bus"]], None, ""
    if len(at_worst):
        terminal = at_worst.loc[_largest(at_worst).round(9).idxmax()].to_dict()
        drawing = phasors(terminal, worst, "ka", "", term=case.study.writer.vocabulary.term).figure
        element = terminal["element"]
    return case.study.write(
        "steady_state",
        name=case.name,
        is_balanced=not (voltages[["v0_pu", "v2_pu"]] > 0).any(axis=None),
        worst=worst,
        phasors=drawing,
        element=element,
        voltages=_voltages(case, tables.DETAIL),
        terminals=_currents(case, currents, tables.DETAIL),
        powers=_powers(case, flowing),
        neutrals=_neutrals(case, tables.DETAIL),
    )
