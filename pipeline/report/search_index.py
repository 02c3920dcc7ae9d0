"""What the HTML report's search box looks through: every bus and device, whether or not a table prints its row."""

from collections.abc import Iterator

from pipeline.report.chapters.duty import by_device
from pipeline.report.protection_findings import calories
from pipeline.report.view import StudyView
from pipeline.report.wording import kiloamperes, percent, records, voltage

Entry = tuple[str, str, str, str]  # the name, its kind, the bus that it is at, and a line of results


def search_index(study: StudyView) -> list[Entry]:
    """List each bus, device and arc-flash location, with its main result."""
    return [*_buses(study), *_devices(study), *_locations(study)]


def _buses(study: StudyView) -> Iterator[Entry]:
    kind, currents = study.writer.vocabulary.term("bus"), {"3PH": "three_phase_ka", "SLG": "slg_ka"}
    for row in records(study["summary"]):
        known = [f"{fault} {kiloamperes(row[name])}" for fault, name in currents.items() if row[name] >= 0]
        yield row["bus"], kind, row["bus"], ", ".join([voltage(row["kv"]), *known])


def _devices(study: StudyView) -> Iterator[Entry]:
    term, devices = study.writer.vocabulary.term, study.results.equipment["Devices"]
    checked = {row["device"]: row for row in records(by_device(study))} if "duty" in study else {}
    kind, duty = term("device"), term("duty")
    for name, bus in zip(devices.names, devices["Bus"], strict=True):
        check = checked.get(name, {"verdict": "not evaluated", "percent": float("nan")})
        result = f"{duty}: {term(check['verdict'])}"
        if check["percent"] >= 0:
            result += f", {term(check['check'])} {percent(check['percent'])}"
        yield name, kind, bus, result


def _locations(study: StudyView) -> Iterator[Entry]:
    kind = study.writer.vocabulary.term("arc-flash location")
    for row in records(study.results["arc_flash"]) if "arc_flash" in study else ():
        yield row["name"], kind, row["bus"], f"{calories(row['energy_cal_cm2'])} cal/cm²"
