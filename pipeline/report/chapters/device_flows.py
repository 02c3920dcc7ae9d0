"""The fault that fails each device, drawn."""

from collections.abc import Iterator

import numpy as np

from pipeline.report.diagrams.flow import READING, flow_figures
from pipeline.report.document import Block, Heading, Paragraph, Picture
from pipeline.report.flows import Flows
from pipeline.report.view import StudyView
from pipeline.report.wording import FAULT_NAMES, bus, counted, fixed, kiloamperes, listed
from pipeline.results.device_cases import DeviceCase
from pipeline.standards.device_paths import PATH_NAMES, WHOLE_BUS
from pipeline.standards.duty import TRACE

_DRAWN = dict(
    zip(
        (WHOLE_BUS, *PATH_NAMES),
        (
            "The whole fault current is taken to pass through the device.",
            "The device carries what its element brings to the bus.",
            "The fault is just beyond the device, which carries what the rest of the bus brings.",
            "The fault is just beyond the device, the last to clear: its element is drawn cut off, as it is once the "
            "breakers at its other ends have opened.",
            "The device is the last to clear: the bus's other breakers are drawn open, so its element alone feeds the "
            "fault.",
        ),
        strict=True,
    )
)


def _note(study: StudyView, case: DeviceCase) -> str:
    check, drawn = case.checks.iloc[0], float(np.abs(case.through).max())
    sentences = [_DRAWN[check["path"]]]
    if study.method == "ANSI":
        sentences.append(f"Currents are those of the {'interrupting' if case.interrupting else 'first-cycle'} network.")
    elif not np.isclose(drawn, check["current_ka"], rtol=2 * TRACE):
        sentences.append(f"Currents are initial ones; the device's {kiloamperes(drawn)} decays before it opens.")
    duty = f"{kiloamperes(check['current_ka'])} × {fixed(check['factor'])} = {kiloamperes(check['duty_ka'])}"
    sentences.append(
        f"The {check['check']} duty of {check['device']} is {duty}, {check['percent']:.1f}\xa0% of its rating."
    )
    return " ".join(sentences)


def section(study: StudyView) -> Iterator[Block]:
    if not (cases := study.results.device_cases):
        return
    yield Heading("Fault flows at devices over their rating", 2)
    duty = study.results["duty"]
    failing = duty["device"][(duty["verdict"] == "fail") & (duty["fault"] != "")].nunique()
    drawn = sum(len(case.checks) for case in cases)
    some = f" Of {counted(failing, 'failing device')}, the worst {drawn} are drawn." * (drawn < failing)
    yield Paragraph(f"The bolted fault, scenario and path are those of the device's worst check.{some} {READING}")
    for case in cases:
        check = case.checks.iloc[0]
        scenario, place = check["scenario"], f"{FAULT_NAMES[check['fault']]} at {bus(check['bus'])}"
        title = f"{listed(case.checks['device'], 60)}: {place}{study.in_scenario(scenario)}"
        drawing = flow_figures(
            study.results, scenario, Flows(study.results.networks[scenario], case.tables), title, case
        )
        for figure in drawing.figures:
            yield Picture(figure, note=f"{_note(study, case)} {drawing.note}".strip())
