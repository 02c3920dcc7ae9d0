"""The short report of `faultstudy compare`."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from pipeline.report import tables
from pipeline.report.document import Block
from pipeline.report.drawing import Figure
from pipeline.report.figures.charts import Bar, ChartRow, bar_chart
from pipeline.report.figures.palette import PALE, RED
from pipeline.report.tables import ReportColumn
from pipeline.report.templating import ChapterWriter, Rows
from pipeline.report.wording import Row, records, signed
from pipeline.results.comparison import Comparison

CHART_BUSES = 20
_MIN_CHANGE = 0.05  # per cent; a smaller change is not listed


def _chart(rows: list[Row], threshold: float, axis: str, legend: Sequence[str]) -> Figure:
    entries = []
    for row in rows:
        bar = Bar(row["change_pct"], RED if row["flagged"] else PALE)
        entries.append(ChartRow(f"{row['bus']}, {row['fault']}", [bar], signed(row["change_pct"]), row["flagged"]))
    limits = {threshold if row["change_pct"] > 0 else -threshold for row in rows}
    return bar_chart(entries, axis, dict(zip((RED, PALE), legend, strict=True)), "", sorted(limits))


def _changed_currents(ranked: pd.DataFrame) -> Rows:
    """Offer the currents that changed. A long table is cut short, but not before its last flagged row."""
    shown = ranked[ranked["flagged"] | (ranked["size"] >= _MIN_CHANGE) | (ranked["note"] != "")]
    leading = min(max(int(ranked["flagged"].sum()), 25), tables.FINDINGS.whole, len(shown))
    return Rows(
        shown.assign(flag=shown["flagged"].map({True: "yes", False: "no"})),
        "fault_changes",
        tables.Length(40, leading),
        mark=lambda row: "fail" if row["flagged"] else "",
        cells={"change_pct": ReportColumn("", lambda row: signed(row["change_pct"]))},
    )


def section(comparison: Comparison, writer: ChapterWriter | None = None) -> list[Block]:
    """Write what changed between two workbooks: the fault currents, and the equipment."""
    changes, equipment = comparison.tables["fault_changes"], comparison.tables["equipment_changes"]
    ranked = changes.assign(size=changes["change_pct"].abs())
    ranked = ranked.sort_values(["flagged", "size"], ascending=False, kind="stable")
    moved = ranked[ranked["size"] >= _MIN_CHANGE]
    charted = records(moved.drop_duplicates("bus").head(CHART_BUSES))
    return (writer or ChapterWriter([comparison.old, comparison.new])).write(
        "changes",
        threshold=comparison.threshold,
        flagged=comparison.flagged_buses,
        several_scenarios=changes["scenario"].nunique() > 1,
        largest_rise=next(iter(records(moved[moved["change_pct"] > 0].head(1))), None),
        largest_fall=next(iter(records(moved[moved["change_pct"] < 0].head(1))), None),
        new_buses=list(changes["bus"][changes["note"] == "new bus"].unique()),
        removed_buses=list(changes["bus"][changes["note"] == "bus removed"].unique()),
        item_counts=equipment.drop_duplicates(["sheet", "element"])["change"].value_counts(sort=False).to_dict(),
        chart=partial(_chart, charted, comparison.threshold),
        charted_count=len(charted),
        currents=_changed_currents(ranked),
        equipment=Rows(equipment, "equipment_changes", tables.FINDINGS),
    )
