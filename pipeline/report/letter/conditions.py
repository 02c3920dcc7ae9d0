"""Gathers what the letter's figures rest on, and the reasons why its minimum may not be the true one."""

import math
from typing import Any

from pipeline.equipment import line_library
from pipeline.report.chapters import basis, duty, summary
from pipeline.report.document import Block
from pipeline.report.letter.inputs import Route, in_use, supply
from pipeline.report.own_settings import differ_in
from pipeline.report.view import StudyView
from pipeline.report.wording import Row, records
from pipeline.results.not_evaluated import NOT_EVALUATED
from pipeline.studies.available_current import AVAILABLE, LOW_VOLTAGE_KV


def _shortfalls(study: StudyView, route: Route) -> dict[str, Any]:
    """Test each reason for which a bolted fault may draw less than the minimum."""
    lines, networks = study.results.equipment["Lines"], study.results.networks.values()
    has_typed_resistance = len(lines) and (~line_library.by_name(lines) & ~(lines["R1"] == 0)).any()
    estimates = (each for each in study.results.messages if each.code == "lines.z0-errs-high")
    return {
        "sources": [row["Name"] for row in in_use(study, "Sources") if not row["Isc3 min"] > 0],
        "cold_lines": study.method != "IEC" and bool(has_typed_resistance),
        "generators": all((network.elements.kind == "generator").any() for network in networks),
        "estimated_return": any(each.item in route.on or ":" in each.cell for each in estimates),
        "outage_phases": "contingencies" in study and route.network.phased,
    }


def _minimum(study: StudyView, route: Route) -> dict[str, Any]:
    table, lines = study.results[AVAILABLE.name], study.results.equipment["Lines"]
    has_high_voltage = (table["kv"] > LOW_VOLTAGE_KV).any()
    return {
        "impedance": basis.fault_impedance_parts(study.settings),
        "resistance": basis.minimum_fault_resistance(study.settings) if has_high_voltage else None,
        "weak_supply": any(row["Isc3 min"] > 0 for row in in_use(study, "Sources")),
        "hot_conductors": bool(len(lines) and (study.method == "IEC" or line_library.by_name(lines).any())),
        "other_impedance_scenarios": differ_in(study, "Fault R", "Fault X", "Minimum fault R"),
        "has_zero": bool((table["min_ka"] == 0).any()),
        "shortfalls": _shortfalls(study, route),
    }


def _devices(study: StudyView) -> dict[str, list[Row]]:
    """List the devices at the letter's buses by verdict, each marked with whether it has a duty to quote."""
    if "duty" not in study:
        return {}
    devices, by_verdict = duty.by_device(study), dict[str, list[Row]]()
    for row in records(devices[devices["bus"].isin(study.results[AVAILABLE.name]["bus"])]):
        has_duty = not math.isnan(row["percent"]) and (row["check"] != "voltage" or row["verdict"] == "fail")
        by_verdict.setdefault(row["verdict"], []).append({**row, "has_duty": has_duty})
    nameplates, checked = study.equipment["Devices"], set(devices["device"])
    for name in nameplates.names[nameplates.among("Bus", study.results[AVAILABLE.name]["bus"])]:
        if name not in checked:
            by_verdict.setdefault("not evaluated", []).append({"device": name, "has_duty": False})
    return by_verdict


def _unchecked_buses(study: StudyView) -> list[str]:
    """List the letter's buses at which no equipment was checked, so that a pass elsewhere does not stand alone."""
    if NOT_EVALUATED.name not in study:
        return []
    unchecked = study.results[NOT_EVALUATED.name].query("kind == 'bus' and check == 'equipment duty'")["subject"]
    return list(unchecked[unchecked.isin(study.results[AVAILABLE.name]["bus"])])


def section(study: StudyView) -> list[Block]:
    """Write the conditions of the letter."""
    route = Route(study)
    return study.write(
        "letter_conditions",
        self_check_failed=summary.fails_self_check(study),
        devices=_devices(study),
        unchecked_buses=_unchecked_buses(study),
        supply=supply(study),
        route=route.elements_described(),
        has_transformers=basis.has_transformers(study),
        tolerances=basis.tolerances(study),
        conductor_celsius=study["line_constants"]["celsius"].max() if "line_constants" in study else math.nan,
        soil_resistivity=study.settings["Earth resistivity"] if "line_wires" in study else None,
        has_outages="contingencies" in study,
        is_loaded=study.is_linear,
        prefault_differs=bool(differ_in(study, "Prefault", "Prefault voltage")),
        minimum=_minimum(study, route),
        warnings=route.messages("warning"),
        assumptions=route.messages("assumption"),
    )
