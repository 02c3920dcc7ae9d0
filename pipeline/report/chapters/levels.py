"""The short-circuit currents at every bus, their minimums, the Thevenin impedances behind them, and grounding."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from pipeline.report import tables
from pipeline.report.chapters import basis
from pipeline.report.document import Block
from pipeline.report.drawing import Figure
from pipeline.report.figures.charts import Bar, ChartRow, bar_chart
from pipeline.report.figures.palette import AMBER, NAVY
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView
from pipeline.report.wording import records, rounded
from pipeline.studies.available_current import LOW_VOLTAGE_KV
from pipeline.studies.implausible import MAX_PLAUSIBLE_KA

CHART_BUSES = 40
_ENDLESS_X_R = 1e5
_X_R_COLUMNS = ["three_phase_x_r", "slg_x_r"]


def _chart(buses: pd.DataFrame, axis: str, legend: Sequence[str]) -> Figure:
    entries = [
        ChartRow(
            row["bus"],
            [Bar(np.nan_to_num(row["three_phase_ka"]), NAVY), Bar(row["slg_ka"], AMBER)],
            f"{rounded(row['three_phase_ka'])} / {rounded(row['slg_ka'])}",
        )
        for row in records(buses)
    ]
    return bar_chart(entries, axis, dict(zip((NAVY, AMBER), legend, strict=True)), "")


def section(study: StudyView) -> list[Block]:
    """Write the maximum currents at each bus, as a table and a chart."""
    table, feeder = study["summary"], study.feeder
    # A trace of resistance would widen the column.
    table[_X_R_COLUMNS] = table[_X_R_COLUMNS].mask(table[_X_R_COLUMNS] > _ENDLESS_X_R, np.inf)
    charted = table[table["max_ka"].between(0, MAX_PLAUSIBLE_KA, "right")].nlargest(CHART_BUSES, "max_ka")
    has_profile = feeder and feeder.network.phased and feeder.tree.is_radial
    return study.write(
        "levels",
        study=study,
        levels=study.bus_rows(table, "summary", tables.FINDINGS),
        faults=study.bus_rows(study["bus_faults"], "bus_faults", tables.SCREEN_ONLY),
        has_endless_x_r=bool(np.isinf(table[_X_R_COLUMNS]).any(axis=None)),
        has_laterals="phases" in table,
        chart=partial(_chart, charted) if len(charted) > 1 and not has_profile else None,
        charted_count=len(charted),
        live_count=int((table["max_ka"] > 0).sum()),
    )


def minimum_currents(study: StudyView) -> list[Block]:
    """Tabulate each bus's lowest current in any scenario. A feeder and an IEC study have their own such tables."""
    faults = study.results.minimum_currents
    if faults.empty:
        return []
    flowing = faults[faults["min_ka"] > 0]
    lowest = flowing.pivot_table("min_ka", "bus", "fault", "min").reindex(columns=["3PH", "SLG", "LL", "DLG"])
    table = study["summary"][["bus", "kv"]].join(lowest, on="bus")
    by_current = flowing.assign(min_ka=flowing["min_ka"].round(6)).sort_values("min_ka", kind="stable")
    table["scenario"] = table["bus"].map(by_current.drop_duplicates("bus").set_index("bus")["scenario"])
    sources = study.equipment["Sources"]
    return study.write(
        "minimum_currents",
        currents=Rows(table, "", tables.EVERY_ROW, -table[list(lowest)].min(axis=1)),
        minimum_resistance=basis.minimum_fault_resistance(study.settings),
        sources_without_minimum=list(sources.names[~sources.given("Isc3 min")]),
    )


def _three_phase(study: StudyView, name: str) -> pd.DataFrame:
    """Return a table by bus, without the buses that lack a phase and so have no sequence impedances."""
    return study[name][study.results.networks[study.scenario].bus_phases.all(axis=1)]


def impedances(study: StudyView) -> list[Block]:
    """Write the section on Thevenin impedances."""
    table = _three_phase(study, "thevenin")
    if table.empty:
        return []
    return study.write(
        "impedances",
        study=study,
        impedances=study.bus_rows(table, "thevenin"),
        is_coupled="thevenin_matrix" in study,
        has_laterals=len(table) < len(study["thevenin"]),
    )


def grounding(study: StudyView) -> list[Block]:
    """Write the section on grounding."""
    table = _three_phase(study, "grounding")
    if phasing := study.results.networks[study.scenario].phasing:
        table = table[~phasing.off_centre[table.index]]
    if table.empty:
        return []
    # A cable's return path raises the ratios even in a solidly grounded low-voltage system.
    is_low_voltage = table["bus"].map(study["summary"].set_index("bus")["kv"]) <= LOW_VOLTAGE_KV
    status = table["effectively_grounded"].mask(is_low_voltage & (table["effectively_grounded"] == "no"), "see note")
    table = table.assign(status=status.mask(table["grounded"] == "no", "ungrounded"))
    return study.write(
        "grounding",
        buses=Rows(table, "grounding", rank=table["coefficient_of_grounding_pct"]),
        has_low_voltage_note=bool((table["status"] == "see note").any()),
        has_unassessed=len(table) < len(study["grounding"]),
    )
