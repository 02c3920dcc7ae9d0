"""The schedule of protective settings: one row for each element of each relay, trip unit and fuse."""

from pipeline.report import tables
from pipeline.report.document import Block
from pipeline.report.proposed_plots import changed_settings
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView

_DEVICE_COLUMNS = ["Name", "Bus", "Kind", "Manufacturer", "Model"]


def _proposed(study: StudyView) -> list[str]:
    """Write each element's recommended changes, such as "Delay 0.3 s". Most have none."""
    by_row: dict[int, list[str]] = {}
    for change in changed_settings(study).to_dict("records"):
        by_row.setdefault(change["row"], []).append(f"{change['column']} {change['value']}")
    return [", ".join(by_row.get(row, ())) for row in study.equipment["Protection"].rows]


def section(study: StudyView) -> list[Block]:
    """Tabulate the settings that the study used. A device is described only on its first row."""
    elements = study.equipment["Protection"].frame
    if "protective_devices" not in study or elements.empty:
        return []
    devices = study.equipment["Devices"].frame[_DEVICE_COLUMNS].rename(columns={"Name": "Device"})
    table = devices.merge(elements.assign(Proposed=_proposed(study)), on="Device")
    table["Make"] = (table["Manufacturer"] + " " + table["Model"]).str.strip()
    table.loc[table["Device"].duplicated(), ["Bus", "Kind", "Make"]] = ""
    table["Operation"] = table["Operation"].replace("all", "")
    table["Status"] = table["In service"].map({True: "", False: "out of service"})
    changes = [
        change
        for name in study.scenarios
        for change in study.results.equipment.in_scenario(name).changes
        if change.sheet == "Protection" and name != study.scenario
    ]
    return study.write(
        "settings_schedule",
        elements=Rows(table, study.equipment["Protection"].title, tables.EVERY_ROW),
        other_scenarios=list(dict.fromkeys(change.scenario for change in changes)),
    )
