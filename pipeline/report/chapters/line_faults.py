"""A page for each marked line: what the relay at either end measures."""

import math
from typing import Any

import pandas as pd

from pipeline.report.chapters.outages import naming_real_outages
from pipeline.report.document import Block
from pipeline.report.figures.line_plots import Terminal, line_plots
from pipeline.report.own_settings import first_with
from pipeline.report.tables import ReportColumn
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView
from pipeline.report.wording import Row, impedance, phasor, polar_fixed, records

MAX_PAGES = 100
# The faults that are tabulated, by their position in per cent and the state of the far breaker.
_PLACES = {(0, "closed"): "close-in", (100, "closed"): "line end", (100, "open"): "far end open"}
_SIR_COLUMNS = {"3PH": "three_phase_sir", "SLG": "slg_sir"}


def _decimals(z1_ohm: float) -> int:
    """Choose enough decimals for three digits of a short cable's impedance."""
    return max(2, 2 - math.floor(math.log10(z1_ohm)))


def _terminals(study: StudyView) -> Rows:
    def ohms(name: str) -> ReportColumn:
        return ReportColumn("", lambda row: polar_fixed(phasor(row, name, "ohm"), _decimals(row["z1_ohm"])))

    return Rows(study["line_terminals"], "line_terminals", cells={"z1": ohms("z1"), "z0": ohms("z0")})


def _length(study: StudyView, line: str) -> str:
    """Print a line's length in the unit that it was entered in, or nothing if it has none."""
    entered = study.equipment.entered.get("Lines", {}).get("Length")
    row = list(study.equipment["Lines"].names).index(line)
    return f"{entered.numbers[row]:g} {entered.units[row]}" if entered and not math.isnan(entered.numbers[row]) else ""


def _coupled_lines(study: StudyView, line: str) -> list[str]:
    mutuals = study.equipment["Mutuals"].select(study.equipment["Mutuals"]["In service"])
    pairs = zip(mutuals["Line 1"], mutuals["Line 2"], strict=True)
    return [other for pair in pairs if line in pair for other in pair if other != line]


def _with_places(table: pd.DataFrame) -> pd.DataFrame:
    """Keep the faults that are tabulated, and name the place of each."""
    places = [_PLACES.get((row["position_pct"], row.get("far_end", "closed")), "") for row in records(table)]
    return table.assign(place=places).query("place != ''")


def _measured(faults: pd.DataFrame, decimals: int) -> Rows:
    """Set the 3PH and SLG faults side by side, in columns such as "SLG ground_ka"."""
    faults = _with_places(faults)
    faults["z"] = [polar_fixed(impedance(row, "", "ohm"), decimals, 0) for row in records(faults)]
    if "secondary_r_ohm" in faults:
        faults["secondary_z_ohm"] = (faults["secondary_r_ohm"] ** 2 + faults["secondary_x_ohm"] ** 2) ** 0.5
    phase, ground = (
        faults[faults["fault"] == fault].set_index(["bus", "place"]).add_prefix(f"{fault} ") for fault in _SIR_COLUMNS
    )
    cells = {name: ReportColumn("", lambda row, name=name: row[name]) for name in ("3PH z", "SLG z")}  # type: ignore[misc]
    return Rows(phase.join(ground).reset_index(), "line_faults", cells=cells)


def _lost_infeeds(infeeds: pd.DataFrame) -> list[dict[str, Any]]:
    """List the outages that leave a relay with no current, and the faults in which they do."""
    lost = infeeds[(infeeds["min_ka"] == 0) & (infeeds["intact_ka"] != 0)]
    return [
        {"bus": bus, "outage": outage, "faults": records(rows), "is_every": len(rows) == (infeeds["bus"] == bus).sum()}
        for (bus, outage), rows in lost.groupby(["bus", "min_outage"], sort=False, observed=True)
    ]


def _source_impedance_ratios(terminal: Row, infeeds: pd.DataFrame) -> list[dict[str, Any]]:
    ratios = []
    for row in records(infeeds[(infeeds["bus"] == terminal["bus"]) & (infeeds["position_pct"] == 100)]):
        if not math.isnan(row["max_sir"]):
            intact = terminal[_SIR_COLUMNS[row["fault"]]]
            outage = "" if f"{intact:.2f}" == f"{row['max_sir']:.2f}" else row["max_sir_outage"]
            ratios.append({"fault": row["fault"], "intact": intact, "highest": row["max_sir"], "outage": outage})
    return ratios


def _page(study: StudyView, scenario: str, line: str) -> dict[str, Any]:
    """Gather one marked line's data, plot and tables."""
    faults, ends, infeeds = (
        table[(table["scenario"] == scenario) & (table["line"] == line)]
        for table in (study.results[name] for name in ("line_faults", "line_terminals", "line_infeeds"))
    )
    terminals, infeeds = records(ends), _with_places(infeeds)
    first, decimals = terminals[0], _decimals(terminals[0]["z1_ohm"])
    plotted = [
        Terminal(row["bus"], impedance(row, "1", "ohm"), records(faults[faults["bus"] == row["bus"]]))
        for row in terminals
    ]
    return {
        "name": line,
        "scenario": scenario,
        "length": _length(study, line),
        "z1": phasor(first, "z1", "ohm"),
        "z0": phasor(first, "z0", "ohm"),
        "k0": phasor(first, "k0"),
        "coupled": _coupled_lines(study, line),
        "terminals": [{**row, "ratios": _source_impedance_ratios(row, infeeds)} for row in terminals],
        "plot": line_plots(plotted, ""),
        "decimals": decimals,
        "has_secondary": "secondary_current_a" in faults and bool(faults["secondary_current_a"].notna().any()),
        "measured": _measured(faults, decimals),
        "infeeds": Rows(naming_real_outages(infeeds[infeeds["max_ka"] != 0]), "line_infeeds"),
        "lost_infeeds": _lost_infeeds(infeeds),
    }


def section(study: StudyView) -> list[Block]:
    """Write the chapter on faults along lines."""
    if "line_faults" not in study:
        return []
    study = first_with(study, "line_faults")
    # A line that is out of service at first is shown in the first scenario that has it.
    marked = records(study.results["line_infeeds"].drop_duplicates("line")) if "line_infeeds" in study else []
    # A single line's own page says all that the table of terminals would.
    has_table = study["line_terminals"]["line"].nunique() > 1 or not marked
    return study.write(
        "line_faults",
        near_outages_only=any(message.code == "line-faults.near-outages-only" for message in study.results.messages),
        terminals=_terminals(study) if has_table else None,
        marked_count=len(marked),
        lines=[_page(study, row["scenario"], row["line"]) for row in marked[:MAX_PAGES]],
    )
