"""The one-page summary, in plain sentences."""

from collections.abc import Iterator

import pandas as pd

from pipeline.messages import Level, Message
from pipeline.report import protection_findings, tables
from pipeline.report.chapters import basis, duty, not_evaluated, open_items
from pipeline.report.document import Block, Bullets, Facts, Heading, Headlines, Paragraph
from pipeline.report.feeder import feeder_of
from pipeline.report.own_settings import differ_in, first_with
from pipeline.report.view import StudyView, grouped
from pipeline.report.wording import (
    FAULT_NAMES,
    Row,
    bus,
    buses,
    counted,
    fixed,
    kiloamperes,
    listed,
    nominal_kv,
    records,
    significant,
)

# What one page holds below the headline figures, and what a line holds, with room to spare for a wide font.
PAGE_LINES = {"Letter": 39, "A4": 42}
FINDING_CHARACTERS, LINE_CHARACTERS = 76, 92
# Lists of names are cut shorter until the findings leave room for the assumptions.
LIST_CHARACTERS = (180, 90, 0)
_BY_VOLTAGE = {"three_phase_ka": "3PH", "slg_ka": "SLG"}


def _extreme(frame: pd.DataFrame, column: str, highest: bool) -> Row | None:
    """Of the rows that print alike, the first, so that no scenario is named for a trace of current."""
    flowing = frame[column][frame[column] > 0]
    flowing = flowing.round(3).where(flowing >= 0.1, flowing.round(9))
    if flowing.empty:
        return None
    return frame.loc[flowing.idxmax() if highest else flowing.idxmin()].to_dict()


def _at(study: StudyView, row: Row, column: str) -> str:
    level = f"{significant(nominal_kv(row['kv']))}\xa0kV{study.in_scenario(row['scenario'])}"
    return f"{kiloamperes(row[column])} at {bus(row['bus'])} ({level})"


def _least_on_a_feeder(study: StudyView) -> Row | None:
    """Only where it differs from the lowest of the maximum currents, and IEC does not give its own."""
    feeders = [feeder for name in study.scenarios if (feeder := feeder_of(study.results, name))]
    if not feeders or "iec" in study:
        return None
    table = pd.concat([feeder.buses.assign(scenario=feeder.scenario) for feeder in feeders], ignore_index=True)
    differs = any((feeder.faults["min_ka"] < feeder.faults["current_ka"] * (1 - 1e-6)).any() for feeder in feeders)
    return _extreme(table, "min", False) if differs else None


def _levels(study: StudyView, characters: int) -> Iterator[tuple[str, str]]:
    table = study.results["summary"]
    if top := _extreme(table, "max_ka", True):
        current = "finite current" if table["max_ka"].isna().any() else "current"
        text = f"The highest {current} is {_at(study, top, 'max_ka')}, in a {FAULT_NAMES[top['governing_fault']]}."
        if strongest := _extreme(table, "three_phase_mva", True):
            level = f"{strongest['three_phase_mva']:,.1f}\xa0MVA"
            text += f" The highest three-phase level is {level}, at {bus(strongest['bus'])}."
        yield "Highest level", text
    names = {"three_phase_ka": "three-phase", "slg_ka": "line-to-ground"}
    if "iec" in study:
        names["ll_ka"] = "line-to-line"
    flowing = {column: " that flows" * bool((study.lowest_levels[column] == 0).any()) for column in names}
    lowest = [
        f"The lowest {name} current{flowing[column]} is {_at(study, row, column)}."
        for column, name in names.items()
        if (row := _extreme(study.lowest_levels, column, False))
    ]
    least = _least_on_a_feeder(study)
    if lowest and "iec" not in study:
        lowest[0] = lowest[0].replace("The", "In the maximum case, the", 1)
    if lowest:
        yield "Minimum case" if "iec" in study else "Lowest level", " ".join(lowest)
    if least:
        text = f"The least current of any fault in the minimum case is {_at(study, least, 'min')}."
        yield (
            "Minimum",
            text + basis.minimum_resistance(study.results.equipment.in_scenario(least["scenario"]).settings),
        )
    if "unsettled" in study:
        faults = [
            f"{row['fault']} at {bus(row['bus'])}{study.in_scenario(row['scenario'])}"
            for row in records(study.results["unsettled"])
        ]
        text = f"The inverters do not converge for {listed(faults, characters)}. Those currents are left blank."
        yield "Not converged", text
    if unlimited := study.unlimited_buses:
        yield "No limit", f"An infinite source leaves the current blank at {listed(unlimited, characters)}."
    if study.dead_buses:
        yield "No source", f"No source reaches {listed(study.dead_buses, characters)}{study.in_scenario()}."


def _overstress(study: StudyView, check: Row) -> str:
    if check["check"] == "voltage":
        return f"{check['device']} ({check['note'].rstrip('.').replace('Rated', 'rated')})"
    amounts = f"{fixed(check['duty_ka'], 2)}\xa0kA against {significant(check['rating_ka'], 4)}\xa0kA"
    where = f", worst in scenario {check['scenario']}" if len(study.scenarios) > 1 else study.in_scenario()
    cause = f"{check['fault']}{where}"
    return f"{check['device']} at {fixed(check['percent'], 1)}\xa0% of its {check['check']} rating ({amounts}, {cause})"


def _unchecked(study: StudyView) -> list[str]:
    checks = study.results["duty"]
    return list(dict.fromkeys(checks["device"][checks["verdict"] == duty.NOT_EVALUATED]))


def _devices(study: StudyView, characters: int) -> Iterator[tuple[str, str]]:
    if "duty" not in study:
        yield "Devices", "The workbook lists no device in service, so no rating is checked."
        return
    devices = duty.by_device(study)
    for verdict, label, words in (("fail", "Over rating", "over"), ("marginal", "Marginal", "close to")):
        rows = records(devices[devices["verdict"] == verdict])
        if rows:
            named = listed([_overstress(study, row) for row in rows], 2 * characters)
            subject = f"One device is {words} its" if len(rows) == 1 else f"{len(rows):,} devices are {words} their"
            yield label, f"{subject} rating: {named}."
    passing = int((devices["verdict"] == "pass").sum())
    margin = " with a margin" * bool((devices["verdict"] == "marginal").any())
    verb = "passes" if passing == 1 else "pass"
    text = f"{passing:,} of {counted(len(devices), 'device')} {verb} every duty check{margin}."
    if unchecked := _unchecked(study):
        text += f" At least one check is not evaluated for {counted(len(unchecked), 'device')}."
    yield "Devices", text


def _grounding(study: StudyView, characters: int) -> Iterator[tuple[str, str]]:
    table = study["grounding"]
    if (table["ground_fault_governs"] == "").all():
        return
    scenario = f" in scenario {study.scenario}" * (len(study.scenarios) > 1)  # the findings above cover them all
    governs = list(table["bus"][table["ground_fault_governs"] == "yes"])
    where = f"{buses(len(governs))}{scenario}: {listed(governs, characters)}"
    text = f"A ground fault exceeds the three-phase fault at {where}."
    yield "Ground faults", text if governs else f"No ground fault exceeds the three-phase fault at its bus{scenario}."
    weak = list(table["bus"][table["effectively_grounded"] == "no"])
    text = f"Grounding is not effective at {buses(len(weak))}{scenario}: {listed(weak, characters)}."
    if floating := int((table["grounded"] == "no").sum()):
        text += (
            f" There is no path to ground at {floating:,} of them." if len(weak) > 1 else " It has no path to ground."
        )
    # The ratios are meant to keep the coefficient within 80 %, and are the stricter test.
    if mild := int(((table["effectively_grounded"] == "no") & (table["coefficient_of_grounding_pct"] <= 80)).sum()):
        where = "there" if mild == len(weak) else f"at {mild:,} of them"
        text += f" That is by X0/X1 and R0/X1; the coefficient of grounding {where} is still within 80\xa0%."
    assessed = " that could be assessed" * bool((table["effectively_grounded"] != "yes").any())
    yield "Grounding", text if weak else f"Every bus{assessed} is effectively grounded{scenario}."


def _lost_grounds(study: StudyView, characters: int) -> Iterator[tuple[str, str]]:
    """The buses that only another scenario leaves with no path to ground."""
    table = study.results["grounding"]
    floating = table[table["grounded"] == "no"]
    lost = floating[~floating["bus"].isin(floating["bus"][floating["scenario"] == study.scenario])]
    if len(lost):
        places = [
            f"at {listed(map(bus, rows['bus']), characters)} in scenario {scenario}"
            for scenario, rows in lost.groupby("scenario", sort=False)
        ]
        yield "Ground lost", f"There is no path to ground {listed(places, characters)}."


def _provisional(study: StudyView, characters: int) -> Iterator[tuple[str, str]]:
    if study.results.provisional:
        yield "Provisional", open_items.status(study.results.messages)


def _run(study: StudyView) -> Iterator[tuple[str, str]]:
    if "outages" in study:
        view = first_with(study, "outages")
        outages, where = view["outages"], view.in_scenario() * (view.scenario != study.scenario)
        if count := int((outages["effect"] == "islands").sum()):
            yield (
                "Outages",
                f"{counted(count, 'single outage')} would cut at least one bus off from every source{where}.",
            )
    yield from _self_checks(study)


def doubts(study: StudyView) -> list[tuple[str, str]]:
    """The findings that put every figure in doubt, which even a letter has to give."""
    return list(_self_checks(study))


def _self_checks(study: StudyView) -> Iterator[tuple[str, str]]:
    if (study.results["self_checks"]["verdict"] != "pass").any():
        yield "Self-checks", "A self-check of the solution fails. Do not rely on these results."


def _headlines(study: StudyView) -> Iterator[tuple[str, str, str, str]]:
    table = study.results["summary"]
    least = _least_on_a_feeder(study)
    lowest = f"Lowest 3PH, {'minimum' if 'iec' in study else 'maximum'} case"
    for label, levels, column, highest in (
        ("Highest three-phase", table, "three_phase_ka", True),
        ("Highest line-to-ground", table, "slg_ka", True),
        ("Lowest, minimum case", pd.DataFrame([least]), "min", False)
        if least
        else (lowest, study.lowest_levels, "three_phase_ka", False),
    ):
        if row := _extreme(levels, column, highest):
            yield label, kiloamperes(row[column]), f"at {bus(row['bus'])}", ""
    if "duty" in study:
        verdicts = duty.by_device(study)["verdict"]
        failing, marginal = (int((verdicts == verdict).sum()) for verdict in ("fail", "marginal"))
        unknown = len(_unchecked(study))
        remark = f"{marginal:,} marginal" + f", {unknown:,} not fully evaluated" * bool(unknown)
        yield "Devices over rating", f"{failing:,} of {len(verdicts):,}", remark, "fail" if failing else ""


def _by_voltage(study: StudyView) -> tables.Table:
    rows = []
    for kv, level in study.results["summary"].groupby("kv"):
        row = {"kv": kv}
        for column in _BY_VOLTAGE:
            top = _extreme(level, column, True)
            row |= {column: (top or {column: level[column].max()})[column], f"{column} bus": top["bus"] if top else ""}
        rows.append(row)
    columns = [tables.KV]
    for column, fault in _BY_VOLTAGE.items():
        columns += [tables.number(column, f"{fault} [kA]"), tables.text(f"{column} bus", "At bus")]
    caption = f"Highest current at each voltage level{', in any scenario' * (len(study.scenarios) > 1)}"
    return tables.tabulate(caption, pd.DataFrame(rows[::-1]), columns, "summary")


def sentence(group: list[Message]) -> str:
    first, items = group[0], [message.item for message in group if message.item]
    place = ": ".join(filter(None, [first.sheet, listed(items, 45)]))
    return f"{first.text} ({place})" if place else first.text


def _lines(text: str, characters: int) -> float:
    return -(-len(text) // characters) + 0.2


def _height(sentences: list[str]) -> float:
    """In lines, with the heading."""
    return 2 * bool(sentences) + sum(_lines(text, LINE_CHARACTERS) for text in sentences)


def _messages(study: StudyView, level: Level, room: float) -> list[str]:
    # What was assumed of the equipment matters more than a setting that was left at its default.
    groups = sorted(
        grouped(study.results.messages, level), key=lambda group: level == "assumption" and not group[0].item
    )
    sentences, shown = [sentence(group) for group in groups], []
    for text in sentences:
        room -= _lines(text, LINE_CHARACTERS)
        if room < 1:
            break
        shown.append(text)
    if rest := sum(map(len, groups[len(shown) :])):
        shown.append(f"{rest:,} {'more ' * bool(shown)}in the appendix, which gives the cell of each.")
    return shown


def section(study: StudyView) -> Iterator[Block]:
    yield Heading("Summary")
    table, count = study["summary"], len(study.scenarios)
    levels = [significant(nominal_kv(kv)) for kv in sorted(set(table["kv"]), reverse=True)]
    span = f"at {levels[0]} kV" if len(levels) == 1 else f"from {levels[-1]} kV to {levels[0]} kV"
    scope = f" in {count} scenarios" if count > 1 else study.in_scenario()
    faults = f"through {basis.fault_impedance(study)}" if study.has_fault_impedance else "all bolted"
    if others := differ_in(study, "Fault R", "Fault X"):
        faults += f" except in scenario {listed(others, 60)}"
    yield Paragraph(
        f"Three-phase (3PH), single line-to-ground (SLG), line-to-line (LL) and double line-to-ground (DLG) faults, "
        f"{faults}, were calculated at {buses(len(table))} {span}{scope}. {basis.CURRENT_NAMES[study.method]}"
    )
    if headlines := list(_headlines(study)):
        yield Headlines(headlines)
    page = PAGE_LINES[study.settings["Paper"]] - max((len(remark) // 24 for _, _, remark, _ in headlines), default=0)
    for characters in LIST_CHARACTERS:
        parts = (
            _provisional,
            _levels,
            _devices,
            protection_findings.findings,
            not_evaluated.finding,
            _grounding,
            _lost_grounds,
        )
        findings = [item for part in parts for item in part(study, characters)]
        findings += _run(study)
        room = page - sum(_lines(text, FINDING_CHARACTERS) + 0.3 for _, text in findings)
        if room >= 10:
            break
    yield Facts(findings)
    # The first warning comes before any assumption.
    warnings = _messages(study, "warning", max(room / 2 - 2, min(room - 5.2, 4.5)))
    room -= _height(warnings)
    assumptions = _messages(study, "assumption", room - 2) or ["No blank cell was filled in with an assumed value."]
    room -= _height(assumptions)
    # A row is lower than a line of text, unless a long name wraps.
    row_height = 0.95 if table["bus"].str.len().max() < 25 else 1.7
    if len(levels) > 1 and 3 + row_height * len(levels) < room:
        yield _by_voltage(study)
    for title, sentences in (("Warnings", warnings), ("Assumptions", assumptions)):
        if sentences:
            yield Heading(title, 3)
            yield Bullets(sentences)
