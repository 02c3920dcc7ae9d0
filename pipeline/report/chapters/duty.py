"""Each device against its ratings."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from pipeline.report import tables
from pipeline.report.chapters import device_flows, remedies
from pipeline.report.chapters.ansi import REMOTE_FACTOR
from pipeline.report.document import Block, Heading, Paragraph, Picture
from pipeline.report.figures.charts import Bar, Entry, bar_chart
from pipeline.report.figures.palette import AMBER, PALE, RED
from pipeline.report.tables import Column, number, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import BLANK, Row, fixed, listed, records, significant
from pipeline.results.standards import as_reported
from pipeline.standards.device_paths import PATH_NAMES, WHOLE_BUS
from pipeline.standards.duty import NOT_EVALUATED

CHART_DEVICES = 40
_SEVERITY = {"fail": 0, "marginal": 1, "pass": 2, NOT_EVALUATED: 3}
_COLOURS = {"fail": RED, "marginal": AMBER, "pass": PALE}
_PATHS = {
    WHOLE_BUS: "A whole bus fault passes through the device in full.",
    "^bus fault": "In a bus fault the device carries only what its element brings.",
    "element fault": "An element fault lies just beyond the device, which carries what the rest of the bus brings.",
    "last to clear": "The last to clear carries it after the other breakers around the fault have opened.",
}
_METHODS = {
    "classical": "The classical method has no duty rules of its own, so the ANSI multiplying factors are applied to "
    f"its currents and X/R. {REMOTE_FACTOR}",
    "ANSI": "High-voltage breakers interrupt the current of the interrupting network; the other duties are on "
    f"first-cycle current. {REMOTE_FACTOR}",
    "IEC": "A high-voltage breaker interrupts Ib, and a low-voltage breaker or a fuse Ik''. The peak duty is ip, and "
    "the short-time duty Ith.",
}
_X_OVER_R = {
    "ANSI": " X/R comes from separate reductions of X and R.",
    "IEC": " X/R is that of method C, so it differs from that under Fault levels.",
}


def _worst_first(checks: pd.DataFrame) -> pd.DataFrame:
    """A rated voltage is close to the bus's by design, so it leads only where it fails."""
    idle = (checks["check"] == "voltage") & (checks["verdict"] != "fail")
    keyed = checks.assign(severity=checks["verdict"].map(_SEVERITY) + 4 * idle)
    return keyed.sort_values(["severity", "percent"], ascending=[True, False], kind="stable")


def by_device(study: StudyView) -> pd.DataFrame:
    """Each device's governing check, worst device first. One with a check left undone does not pass."""
    checks = as_reported(study.results["duty"])
    devices = _worst_first(checks).drop_duplicates("device")
    undone = devices["device"].isin(checks["device"][checks["verdict"] == NOT_EVALUATED])
    return devices.assign(verdict=devices["verdict"].mask(undone & (devices["verdict"] == "pass"), "partly evaluated"))


def _mark(row: Row) -> str:
    return row["verdict"] if row["verdict"] in ("fail", "marginal") else ""


def _against(checks: dict[tuple[str, str], Row], name: str) -> Callable[[Row], str]:
    def cell(row: Row) -> str:
        check = checks.get((row["device"], name))
        return f"{fixed(check['duty_ka'], 2)} / {significant(check['rating_ka'], 4)}" if check else ""

    return cell


def _capabilities(study: StudyView) -> str:
    """Why a rating may not be the one that was entered."""
    devices, text = study.equipment["Devices"], ""
    if len(ranged := devices.names[devices["K factor"] > 1]):
        text += (
            f" With a K factor ({listed(ranged, 50)}), the interrupting rating is the nameplate's times rated kV over "
            "the operating kV, up to K times."
        )
    if devices.given("Short time").any():
        timed = study.method == "IEC" or "Fault duration" in study.settings.given
        lasts = study.settings["Fault duration"]
        text += (
            f" A short-time rating for less than the fault's {lasts:g}\xa0s is reduced to the same I²t."
            if timed
            else " No fault duration is set, so the short-time check is on current alone."
        )
    return text


def _overview(study: StudyView, devices: pd.DataFrame, length: tables.Length = tables.FINDINGS) -> tables.Table:
    checks = {(row["device"], row["check"]): row for row in records(study.results["duty"])}
    columns = [
        text("device"),
        text("bus"),
        *(
            Column(name.capitalize(), _against(checks, name), group="Duty / rating [kA]")
            for name in ("interrupting", "peak", "short time")
        ),
        Column("Voltage [%]", lambda row: fixed(checks[row["device"], "voltage"]["percent"], 0)),
        number("percent", "Highest duty [%]"),
        text("verdict"),
    ]
    note = "A dash marks a missing rating, or a duty with no limit: that check is not evaluated."
    if not (study.results["duty"]["verdict"] == NOT_EVALUATED).any():
        note = ""
    note = f"Voltage is the bus voltage over the rated voltage, and is never marginal. {note}".strip()
    if study.results.networks[study.scenario].phased:
        note += " For a device on one phase of a solidly grounded system it is the voltage to neutral."
    if study.equipment["Devices"].given("Rated kV to ground").any():
        note += " A slash or slant rating also limits the voltage to ground, and so needs solid grounding."
    note += _capabilities(study)
    caption = f"Duty against rating{', in the worst scenario' * (len(study.scenarios) > 1)}, worst device first"
    return tabulate(caption, devices, columns, "duty", length, order="worst first", mark=_mark, note=note)


def _chart(study: StudyView, devices: pd.DataFrame) -> Iterator[Block]:
    rated = devices[devices["percent"].notna() & (devices["check"] != "voltage")]
    entries = [
        Entry(
            row["device"],
            [Bar(row["percent"], _COLOURS.get(row["verdict"], PALE))],
            f"{fixed(row['percent'], 1)} {_mark(row)}".strip(),
            bold=row["verdict"] == "fail",
        )
        for row in records(rated.head(CHART_DEVICES))
    ]
    if len(entries) > 1:
        which = f"the {len(entries)} most stressed devices" if len(rated) > len(entries) else "each rated device"
        legend = {RED: "fail", AMBER: "marginal", PALE: f"below {study.settings['Marginal duty']:g} %"}
        yield Picture(bar_chart(entries, "Duty / rating [%]", legend, f"Highest duty of {which}", [100]))


def _has_paths(checks: pd.DataFrame) -> bool:
    return bool(checks["path"].isin(PATH_NAMES).any())


def _derivation(study: StudyView, devices: pd.DataFrame) -> Iterator[Block]:
    checks = as_reported(study.results["duty"])
    columns = [
        text("device"),
        text("check"),
        Column("Fault", lambda row: row["fault"] or BLANK, True),
        *([Column("Path", lambda row: row["path"] or BLANK, True)] if _has_paths(checks) else []),
        *([text("scenario")] if study.in_scenario() else []),
        number("current_ka", "Current [kA]"),
        number("x_r", "X/R", 1),
        number("factor"),
        number("duty_ka", "Duty [kA]"),
        Column("Rating [kA]", lambda row: significant(row["rating_ka"], 4)),
        number("percent", "Duty [%]"),
    ]
    shown = _worst_first(checks[checks.index.isin(devices.index) | checks["verdict"].isin(("fail", "marginal"))])
    shown = shown[shown["current_ka"].map(math.isfinite)]
    caption = "How the duty arises: each device's governing check, and every other that fails or is marginal"
    note = f"Duty is current times factor.{_X_OVER_R.get(study.method, '')}"
    if _has_paths(checks):
        note = " ".join([note, *(said for path, said in _PATHS.items() if shown["path"].str.contains(path).any())])
    length = tables.Length(15, max(10, min(int(shown["verdict"].isin(("fail", "marginal")).sum()), 60)))
    yield tabulate(caption, shown, columns, "duty", length, order="worst first", mark=_mark, note=note)
    every = [*columns, text("verdict"), text("note")]
    yield tabulate("Every check", checks, every, "duty", tables.SCREEN_ONLY, mark=_mark)


def _opening(study: StudyView) -> Iterator[Block]:
    yield Heading("Device duty")
    governs = "fault type and scenario govern" if len(study.scenarios) > 1 else "fault type governs"
    paths = (
        "A device that names the element it switches sees the most that can flow through it for a fault on either "
        "side, with the other breakers closed or as the last to clear. An assembly, or any other device, "
        "sees the whole bus fault."
        if _has_paths(study.results["duty"])
        else "Each is taken to carry the whole fault current of its bus."
    )
    yield Paragraph(
        f"Each device is checked for bolted faults, and the worst {governs}. "
        f"A duty above 100 % of the rating fails, and one from {study.settings['Marginal duty']:g} % is "
        f"marginal. {paths} {_METHODS[study.method]}"
    )


def in_brief(study: StudyView, length: tables.Length) -> Iterator[Block]:
    if "duty" in study:
        yield from _opening(study)
        yield _overview(study, by_device(study), length)
        yield from remedies.section(study, length)


def section(study: StudyView) -> Iterator[Block]:
    if "duty" not in study:
        return
    devices = by_device(study)
    yield from _opening(study)
    yield from _chart(study, devices)
    yield _overview(study, devices)
    yield from _derivation(study, devices)
    yield from device_flows.section(study)
    yield from remedies.section(study)
