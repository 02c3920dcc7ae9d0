"""Draws the fault that fails each overdutied device."""

from typing import Any

import numpy as np

from pipeline.report.diagrams.flow import flow_figures
from pipeline.report.document import Block
from pipeline.report.flows import Flows
from pipeline.report.view import StudyView
from pipeline.results.device_cases import DeviceCase
from pipeline.standards.duty import TRACE


def _diagram(study: StudyView, case: DeviceCase) -> dict[str, Any]:
    check, drawn_ka = case.checks.iloc[0].to_dict(), float(np.abs(case.through).max())
    flows = Flows(study.results.networks[check["scenario"]], case.tables)
    return {
        "devices": list(case.checks["device"]),
        "check": check,
        "is_interrupting": case.interrupting,
        "drawn_ka": drawn_ka,
        "decays": not np.isclose(drawn_ka, check["current_ka"], rtol=2 * TRACE),
        "drawing": flow_figures(study.results, check["scenario"], flows, "", case),
    }


def section(study: StudyView) -> list[Block]:
    """Write the section of fault-flow diagrams."""
    if not (cases := study.results.device_cases):
        return []
    duty = study.results["duty"]
    return study.write(
        "device_flows",
        failing_count=duty["device"][(duty["verdict"] == "fail") & (duty["fault"] != "")].nunique(),
        drawn_count=sum(len(case.checks) for case in cases),
        diagrams=[_diagram(study, case) for case in cases],
    )
