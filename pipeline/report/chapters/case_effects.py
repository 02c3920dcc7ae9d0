"""What a case does to the rest of the system, and the steady state of a case with no fault."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pipeline.network.model import Network
from pipeline.report import tables
from pipeline.report.diagrams.flow import flow_figures
from pipeline.report.document import Block, Paragraph, Picture
from pipeline.report.figures.phasor_diagrams import Panel, phasor_diagrams
from pipeline.report.flows import Flows
from pipeline.report.port import Port
from pipeline.report.tables import BUS, Column, number, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import Row, bus, fixed, kiloamperes, listed, phasor, records, rectangular_fixed
from pipeline.symmetrical import letters, to_phases

SAG_BUSES, SAG_PU = 20, 0.9
# A smaller neutral current is not listed.
LEAST_KA = 0.0001
# A network of up to so many buses may be checked by hand, so its contributions are printed by phase and sequence.
_HAND_WORKED = 10


@dataclass(frozen=True)
class Case:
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
        study = self.study
        return "thevenin_matrix" in study and bool(
            (study.results["thevenin_matrix"]["scenario"] == self.scenario).any()
        )

    @property
    def network(self) -> Network:
        return self.study.results.networks[self.scenario]

    def phases(self, port: Port) -> str:
        """Those that the fault's bus or line has."""
        network = self.network
        if math.isnan(port.row["position_pct"]):
            present = network.bus_phases[network.nodes.name[: network.bus_count] == port.row["bus"]]
        else:
            present = network.terminal_phases[
                network.terminals.element == network.element_ids("Lines", [port.row["location"]])
            ]
        return str(letters(present[:1])[0]) if network.phased and len(present) else "ABC"

    def tabulate(self, caption: str, *rest: Any, **options: Any) -> tables.Table:
        table = tabulate(f"{self.name}: {caption}", *rest, **options)
        # The worksheets hold only the cases that the Faults sheet names.
        return table if "case_voltages" in self.study else replace(table, worksheet="")


def phasors(current: Row, voltage: Row, unit: str, caption: str, phases: str = "ABC") -> Picture:
    """`unit` is that of the current's columns; a current in pu comes with its base."""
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
        panels.append(Panel(f"Phase {title} [{shown}]", present, shown, scale))
        if len(phases) == 3:
            panels.append(Panel(f"Sequence {title} [{shown}]", dict(items[3:]), shown, scale))
    return Picture(phasor_diagrams(panels, caption))


def _largest(frame: pd.DataFrame) -> pd.Series:
    return frame[["ia_ka", "ib_ka", "ic_ka"]].max(axis=1)


_ELEMENT = Column("Element", lambda row: f"{row['element']} ({row['kind']})", True)
_TERMINAL = Column("Terminal", lambda row: f"{row['element']} at {row['bus']}", True)


def _decimals(ka: pd.Series) -> int:
    """Load currents of a few amperes need more than fault currents do."""
    return 3 if ka.max() >= 1 else 4 if ka.max() >= 0.1 else 5


def _currents(table: pd.DataFrame, names: str) -> list[Column]:
    return [tables.phasor(f"i{name}", "ka", decimals=_decimals(_largest(table)), degrees=0) for name in names]


def _contributions(case: Case) -> Iterator[Block]:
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
        return
    several = table["bus"].nunique() > 1
    element = _TERMINAL if several else _ELEMENT
    note = "A dash marks a loop of closed switches, where the split is undefined." * bool(table["ia_ka"].isna().any())
    rank = _largest(table), "the largest first"
    caption = "contributions in kA, flowing towards the fault"
    names = "".join(sorted({phase.lower() for port in case.ports for phase in case.phases(port)}))
    names += "120" * (len(names) == 3)
    length = tables.BRIEF if case.network.bus_count <= _HAND_WORKED else tables.SCREEN_ONLY
    yield case.tabulate(
        caption, table, [element, *_currents(table, names)], "case_currents", length, rank=rank, note=note
    )


def _neutrals(case: Case, length: tables.Length) -> tables.Table:
    table = case["case_neutrals"]
    table = table[table["current_ka"] >= LEAST_KA].sort_values("current_ka", ascending=False, kind="stable")
    columns = [_ELEMENT, text("path"), tables.phasor("current", "ka", "Current [kA]", _decimals(table["current_ka"]))]
    caption = "current from neutrals into the ground, and around delta windings"
    return case.tabulate(caption, table, columns, "case_neutrals", length, order="the largest first")


def _live(case: Case) -> pd.DataFrame:
    thevenin, voltages = case.study.results["thevenin"], case["case_voltages"]
    dead = thevenin["bus"][(thevenin["scenario"] == case.scenario) & (thevenin["prefault_pu"] == 0)]
    return voltages[~voltages["bus"].isin(dead)].dropna(subset="va_pu")


def _feeding(case: Case) -> str:
    currents = case["case_currents"]
    inverters = currents[(currents["kind"] == "inverter") & (currents["i1_ka"] > 0)]
    if "case_inverters" in case.study.results.worked_cases:  # those have a table of their own
        inverters = inverters[~inverters["element"].isin(case["case_inverters"]["element"])]
    feeding = listed(f"{row['element']} {kiloamperes(row['i1_ka'])}" for row in records(inverters))
    return f"Inverters are taken at their current limit: {feeding}." * bool(feeding)


def _sag(case: Case) -> str:
    voltages = _live(case)
    phases = voltages[["va_pu", "vb_pu", "vc_pu"]]
    if (
        phasing := case.network.phasing
    ):  # a service's legs are not at 1 pu to start with, and a missing phase is not low
        at = pd.Index(case.network.nodes.name[: case.network.bus_count]).get_indexer(voltages["bus"])
        before = np.abs(to_phases(phasing.no_load[at]))
        phases = phases / np.where(phasing.phases[at] & (before > 0.1), before, np.nan)
    table = voltages.assign(low=phases.min(axis=1), high=phases.max(axis=1))
    if len(table) < 2:
        return ""
    sagging = table[table["low"] < SAG_PU].sort_values("low", kind="stable")

    def level(value: float, decimals: int) -> str:
        """On a feeder it is not the drawing's per unit, so it must not look like it."""
        return f"{fixed(100 * value, decimals - 2)}\xa0%" if phasing else fixed(value, decimals)

    unit = "" if phasing else "\xa0pu"
    limit = f"{level(SAG_PU, 2)} of its no-load voltage" if phasing else f"{SAG_PU}{unit}"
    names = [f"{name} ({level(low, 2)})" for name, low in zip(sagging["bus"], sagging["low"], strict=True)]
    deepest = listed(names, 5 * SAG_BUSES)
    top = table.loc[table["high"].round(9).idxmax()]
    note = (
        f"A phase is below {limit} at {len(sagging):,} of {len(table):,} live buses"
        f"{f', the deepest first: {deepest}' * bool(deepest)}. "
        f"The highest bus voltage is {level(top['high'], 3)}{unit}, at {bus(top['bus'])}."
    )
    note += " In the drawing, 1 pu is the bus's line-to-line voltage over √3." * case.network.phased
    near = "case_voltages" in case.study and case.study.results.equipment.settings["Case depth"] != ""
    note += " Only the buses within Case depth of the fault are counted." * near
    note += " The prefault voltage is the factor c, not 1\xa0pu." * (case.study.method == "IEC")
    note += " The inverter rule overstates these voltages." * any(port.row["inverter_pu"] for port in case.ports)
    return note


def _flow(case: Case) -> Iterator[Block]:
    flows = Flows(case.network, {name: case[name] for name in ("case_ports", "case_currents", "case_voltages")})
    title = f"{case.name}: currents in kA and voltages around the fault"
    drawing = flow_figures(case.study.results, case.scenario, flows, title)
    note = " ".join(filter(None, (drawing.note, _sag(case), _feeding(case))))
    for place, figure in enumerate(drawing.figures):
        yield Picture(figure, note="" if place else note)


def _voltages(case: Case, length: tables.Length) -> tables.Table:
    table = _live(case)
    columns = [BUS, *(tables.phasor(f"v{name}", "pu") for name in "abc1")]
    columns += [number("v_unbalance_pct", "V2/V1 [%]"), number("v0_unbalance_pct", "V0/V1 [%]")]
    rank = table["v_unbalance_pct"], "the most unbalanced first"
    return case.tabulate("bus voltages in pu, and their unbalance", table, columns, "case_voltages", length, rank=rank)


def _terminals(case: Case, length: tables.Length) -> tables.Table:
    table = case["case_currents"]
    columns = [_TERMINAL, *_currents(table, "abc")]
    columns += [number(f"i{s}_ka", f"I{s}", _decimals(_largest(table))) for s in "120"]
    columns.append(number("i_unbalance_pct", "I2/I1 [%]", 1))
    rank = _largest(table), "the largest first"
    return case.tabulate(
        "currents in kA from each bus into each element", table, columns, "case_currents", length, rank=rank
    )


def in_the_system(case: Case) -> Iterator[Block]:
    yield from _flow(case)  # before the tables, which fill a page that has no room for it
    yield from _contributions(case)
    yield _neutrals(case, tables.Length(8, 6))
    only_breaks = all(port.is_break for port in case.ports)
    yield _voltages(case, tables.BRIEF if only_breaks else tables.SCREEN_ONLY)
    yield _terminals(case, tables.SCREEN_ONLY)


def _power(heading: str, sequence: str, small: bool = False) -> Column:
    def cell(row: Row) -> str:
        power = complex(row[f"p{sequence}_mw"], row[f"q{sequence}_mvar"])
        return rectangular_fixed(1000 * power, 2) if small else rectangular_fixed(power, 3)

    return Column(heading, cell, group="kW + j kvar" if small else "MW + j Mvar")


def steady_state(case: Case) -> Iterator[Block]:
    voltages, currents = _live(case), case["case_currents"]
    flowing = currents[_largest(currents) > 0]
    if flowing.empty:
        yield Paragraph("The steady state, with no fault. No current flows.")
        return
    worst = voltages.loc[voltages["v_unbalance_pct"].fillna(0).round(9).idxmax()]
    unbalance = (
        f"The voltage unbalance V2/V1 is highest at {bus(worst['bus'])}, at {fixed(worst['v_unbalance_pct'], 2)} %."
    )
    balanced = not (voltages[["v0_pu", "v2_pu"]] > 0).any(axis=None)
    yield Paragraph(f"The steady state, with no fault. {'The voltages are balanced.' if balanced else unbalance}")
    yield _voltages(case, tables.DETAIL)
    there = flowing[flowing["bus"] == worst["bus"]]
    if len(there):
        terminal = there.loc[_largest(there).round(9).idxmax()]
        caption = f"{case.name}: voltages at {bus(worst['bus'])}, and currents from it into {terminal['element']}"
        yield phasors(terminal.to_dict(), worst.to_dict(), "ka", caption)
    yield _terminals(case, tables.DETAIL)
    columns = [_TERMINAL, _power("Three-phase", ""), _power("Positive", "1")]
    columns += [_power("Negative", "2", small=True), _power("Zero", "0", small=True)]
    rank = flowing["p_mw"] ** 2 + flowing["q_mvar"] ** 2, "the largest first"
    note = "The three sequences add up to the three-phase power."
    caption = "power into each element, by sequence"
    yield case.tabulate(caption, flowing, columns, "case_currents", rank=rank, note=note)
    yield _neutrals(case, tables.DETAIL)
