"""The solved load flow that the faults start from."""

from typing import Any

import pandas as pd

from pipeline.report.document import Block
from pipeline.report.own_settings import first_with
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView
from pipeline.report.wording import records
from pipeline.results.load_flow import AT_Q_MAX, AT_Q_MIN, GENERATING


def _decimals(study: StudyView) -> int:
    """Choose the decimals of MW. A plant's few hundred kW need more than a grid's GW."""
    largest = abs(study["load_flow"].filter(like="generation").iloc[0]).max()
    if largest >= 1000:
        return 1
    return 2 if largest >= 10 else 3


def _findings(study: StudyView) -> dict[str, Any]:
    """Gather the totals and extremes for the opening paragraph."""
    total, voltages, flows = records(study["load_flow"])[0], study["load_flow_buses"], study["load_flow_terminals"]
    supplied = -flows.groupby("kind")["p_mw"].sum()
    generated = supplied[supplied.index.isin(["generator", "inverter"])]
    lowest, highest = records(voltages[voltages["v_pu"] > 0].sort_values("v_pu", kind="stable").iloc[[0, -1]])
    return {
        "total": total,
        "generated_mw": generated.sum() if len(generated) else None,
        "imported_mw": supplied.get("source"),
        "lowest": lowest,
        "highest": highest,
        "at_limit": list(flows["element"][flows["control"].isin((AT_Q_MAX, AT_Q_MIN))]),
        "mismatch_va": max(total["mismatch_mva"] * 1e6, 0.001),
    }


def _voltages(study: StudyView) -> Rows:
    """Offer each bus's voltage. The power of a bus with no generation, or no load, is left out."""
    table = study["load_flow_buses"]
    for name in ("generation", "load"):
        columns = [f"{name}_mw", f"{name}_mvar"]
        table[columns] = table[columns].mask((table[columns] == 0).all(axis=1), axis=0)
    return Rows(table, "load_flow_buses", rank=(table["v_pu"] - 1).abs().where(table["v_pu"] > 0, 0))


def _machines(flows: pd.DataFrame) -> Rows:
    table = flows[flows["kind"].isin(GENERATING)]
    table = table.assign(p_mw=-table["p_mw"], q_mvar=-table["q_mvar"], control=table["control"].replace("", "fixed Q"))
    return Rows(table, "load_flow_terminals", rank=table["p_mw"].abs())


def _branches(flows: pd.DataFrame) -> Rows:
    """Offer one row for each branch, or one for each winding of a three-winding transformer."""
    flows = flows[flows.duplicated(["kind", "element"], keep=False)]
    ends = flows.groupby(["kind", "element"], sort=False)
    count, is_first = ends["bus"].transform("size"), ends.cumcount() == 0
    table = flows.assign(
        to=ends["bus"].transform("last").where(count == 2, ""), loss_mw=ends["p_mw"].transform("sum").where(is_first)
    )[is_first | (count > 2)]
    return Rows(table, "load_flow_terminals", rank=table["p_mw"] ** 2 + table["q_mvar"] ** 2)


def _scenarios(study: StudyView) -> Rows:
    voltages = study.results["load_flow_buses"].query("v_pu > 0").groupby("scenario")["v_pu"].agg(["min", "max"])
    return Rows(study.results["load_flow"].join(voltages, on="scenario"), "load_flow")


def section(study: StudyView) -> list[Block]:
    """Write the chapter on the load flow."""
    if "load_flow" not in study:
        return []
    study = first_with(study, "load_flow")
    branches = _branches(study["load_flow_terminals"])
    return study.write(
        "load_flow",
        decimals=_decimals(study),
        voltages=_voltages(study),
        machines=_machines(study["load_flow_terminals"]),
        branches=branches,
        has_three_windings=bool((branches.frame["to"] == "").any()),
        by_scenario=_scenarios(study),
        **_findings(study),
    )
