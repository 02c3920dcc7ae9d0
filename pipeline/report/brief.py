"""The brief's own chapter: a one-line diagram and one table of currents, both short at any size of study."""

import math
from typing import Any

import pandas as pd

from pipeline.report import tables
from pipeline.report.chapters import duty, networks
from pipeline.report.diagrams import pagination
from pipeline.report.diagrams.excerpt import excerpt
from pipeline.report.diagrams.one_line import one_line_schematic
from pipeline.report.document import Block
from pipeline.report.drawing import Drawing
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView
from pipeline.studies.available_current import TRACE
from pipeline.studies.implausible import MAX_PLAUSIBLE_KA

# The most buses that are drawn whole. A feeder has one to a row.
_WHOLE_NETWORK, _WHOLE_FEEDER = 40, 140
_EXCERPT_SIZES = (10, 5, 1)  # buses; each is tried until the drawing fits one sheet
_CURRENTS = ["three_phase_ka", "slg_ka", "ll_ka", "dlg_ka"]


def _one_line(study: StudyView) -> dict[str, Any]:
    """Draw the whole network if it is small, or else the part around the worst device or the highest current."""
    results, count = study.results, study.results.networks[study.scenario].bus_count
    if count <= _WHOLE_NETWORK or (count <= _WHOLE_FEEDER and study.feeder and study.feeder.tree.is_radial):
        return {"drawing": networks.one_line_drawing(study), "centre": None}
    failing = list(duty.by_device(study).query("verdict == 'fail'")["bus"]) if "duty" in study else []
    centre = failing[0] if failing else study.highest_ka.where(study.highest_ka <= MAX_PLAUSIBLE_KA, 0).idxmax()
    for size in _EXCERPT_SIZES:
        scope = excerpt(results, study.scenario, [centre], size)
        figures = pagination.draw(one_line_schematic(results, study.scenario, scope), "").figures
        if len(figures) == 1:
            return {"drawing": Drawing(figures, scope.note), "centre": centre, "centre_fails": bool(failing)}
    return {"drawing": None, "centre": None}


def _peak(study: StudyView) -> pd.Series | float:
    if "ansi" in study:
        return study.results["ansi"].groupby("bus")["peak_ka"].max()
    if "iec" in study:
        return study.results["iec"].query("level == 'max'").groupby("bus")["ip_ka"].max()
    return math.nan


def _minimum(study: StudyView) -> pd.Series | float:
    if "phase_faults" in study:
        rows, column = study.results["phase_faults"], "min_ka"
    elif "iec" in study:
        rows, column = study.results["iec"].query("level == 'min'"), "ikss_ka"
    elif len(study.results.minimum_currents):
        rows, column = study.results.minimum_currents, "min_ka"
    else:
        return math.nan
    return rows[rows[column] > 0].groupby("bus")[column].min()


def _highest_of_all_scenarios(study: StudyView) -> pd.DataFrame:
    """Give each bus its highest current of each fault, and the other columns of the scenario with its very highest."""
    every = study.results["summary"]
    highest = every["max_ka"].fillna(math.inf)
    is_highest = highest >= highest.groupby(every["bus"]).transform("max") * (1 - TRACE)
    table = every[is_highest].drop_duplicates("bus").set_index("bus").reindex(every["bus"].unique())
    table[_CURRENTS] = every.groupby("bus")[_CURRENTS].max()
    table["scenario"] = table["scenario"].where(table["max_ka"] > 0, "")
    return table.assign(peak_ka=_peak(study), minimum_ka=_minimum(study)).rename_axis("bus").reset_index()


def levels(study: StudyView) -> list[Block]:
    """Write the one-line diagram and the table of currents."""
    table, length = _highest_of_all_scenarios(study), tables.BRIEF_FINDINGS
    shown = table
    if len(table) > length.whole:
        # The leaders of each voltage level, or the highest level would fill the table.
        place = table.groupby("kv")["max_ka"].rank(method="first", ascending=False, na_option="top")
        shown = table.loc[place.nsmallest(length.leading).index].sort_values(["kv", "max_ka"], ascending=False)
    return study.write(
        "brief_levels",
        levels=Rows(shown, "summary", length, total=len(table)),
        has_endless_x_r=bool((table["three_phase_x_r"] == math.inf).any()),
        has_blanks=bool(table[_CURRENTS].isna().to_numpy().any()),
        has_minimum=bool(table["minimum_ka"].notna().any()),
        lacks_minimum_supply=not study.results.equipment["Sources"].given("Isc3 min").all(),
        **_one_line(study),
    )
