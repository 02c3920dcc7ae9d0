"""What the letter's figures rest on, and how far its minimum is one."""

import math
from collections.abc import Iterator

from pipeline.equipment import line_library
from pipeline.report.chapters import basis, duty, summary
from pipeline.report.document import Block, Facts
from pipeline.report.letter.inputs import Route, in_use, supply
from pipeline.report.own_settings import differ_in
from pipeline.report.view import StudyView
from pipeline.report.wording import Row, fixed, listed, records, significant
from pipeline.studies.available_current import AVAILABLE, LOW_VOLTAGE_KV

_VERDICTS = {
    "fail": "OVER RATING",
    "marginal": "Marginal",
    "pass": "Within rating",
    "partly evaluated": "With a check not evaluated",
}
_USE = (
    "The maximum is for choosing equipment ratings. It is no basis for an arc-flash label, since less current can give "
    "more energy. Calculate again when the supply, a transformer or a conductor changes."
)


def _has_tolerance(study: StudyView) -> bool:
    tables = (table for table in study.results.equipment.tables.values() if "Z tolerance" in table.frame)
    own = any((abs(table["Z tolerance"]) > 0).any() for table in tables)
    return own or bool(study.settings["Impedance tolerance"])


def _cases(study: StudyView) -> str:
    if len(study.scenarios) > 1:
        cases = f"the worst of {len(study.scenarios)} scenarios"
    else:
        cases = f"scenario {study.scenario} alone" if study.in_scenario() else "the network as it stands"
    return cases + ", with and without each single outage" * ("contingencies" in study)


def _maximum(study: StudyView) -> str:
    settings = study.settings
    if differ_in(study, "Prefault", "Prefault voltage") and study.method != "IEC":
        state = "first cycle, from each scenario's own voltage"
    elif study.method == "IEC":
        state = "Ik'' with c max"
    elif study.is_linear:
        state = "first cycle, from the solved prefault voltages"
    else:
        state = f"first cycle, from {settings['Prefault voltage']:g}\xa0pu with no load"
    tolerance = " Transformer impedance is at the low end of its tolerance." * _has_tolerance(study)
    x_r = "X/R is that of the complex network" + "; the one for ANSI ratings can be higher" * (study.method == "ANSI")
    return f"Bolted faults, {state}, for {_cases(study)}.{tolerance} {x_r}."


def _shortfalls(study: StudyView, route: Route) -> Iterator[str]:
    """Each reason for which a bolted fault may draw less than the minimum."""
    if strong := [row["Name"] for row in in_use(study, "Sources") if not row["Isc3 min"] > 0]:
        yield f"no minimum fault level is given for {listed(strong, 60)}"
    lines = study.results.equipment["Lines"]
    if study.method != "IEC" and len(lines) and (~line_library.by_name(lines) & ~(lines["R1"] == 0)).any():
        yield "typed line impedances are not raised for heat"
    if all((network.elements.kind == "generator").any() for network in study.results.networks.values()):
        yield "generators stay in service, and their current decays later"
    estimated = (each for each in study.results.messages if each.code == "lines.z0-errs-high")
    if any(each.item in route.on or ":" in each.cell for each in estimated):
        yield "the ground return is an estimate that errs towards high current"
    if "contingencies" in study and route.network.phased:
        yield "an outage is not solved on every choice of phases"


def _minimum(study: StudyView, route: Route) -> str:
    settings, table, lines = study.settings, study.results[AVAILABLE.name], study.results.equipment["Lines"]
    faults = f"Faults through {basis.fault_impedance(study)}" if study.has_fault_impedance else "Bolted faults"
    if settings["Minimum fault R"] and (table["kv"] > LOW_VOLTAGE_KV).any():
        ohms = f"{significant(settings['Minimum fault R'])}\xa0{settings['Minimum fault R basis'].replace('ohm', 'Ω')}"
        faults += f" (line to ground above 1\xa0kV, through {ohms})"
    taken = ["c min"] * (study.method == "IEC")
    taken += ["the supply's minimum level"] * any(row["Isc3 min"] > 0 for row in in_use(study, "Sources"))
    taken += ["transformer impedance at its highest"] * _has_tolerance(study)
    taken += ["hot conductors"] * bool(len(lines) and (study.method == "IEC" or line_library.by_name(lines).any()))
    cases = f", for {_cases(study)}" * (len(study.scenarios) > 1 or "contingencies" in study)
    sentences = [f"{faults}, with {listed([*taken, 'no motors or inverters'])}{cases}.{basis.lower_prefault(study)}"]
    if others := differ_in(study, "Fault R", "Fault X", "Minimum fault R"):
        sentences.append(f"The fault impedance differs in scenario {listed(others, 60)}.")
    if (table["min_ka"] == 0).any():
        sentences.append("Where it is 0, that case leaves the fault no path.")
    if reasons := list(_shortfalls(study, route)):
        return " ".join([*sentences, f"It is not a true minimum: {'; '.join(reasons)}. An arc draws less still."])
    return " ".join([*sentences, "An arc, a low voltage or an outage that was not studied draws less."])


def _equipment(study: StudyView) -> str:
    if "duty" not in study:
        return ""
    devices = duty.by_device(study)
    devices = devices[devices["bus"].isin(study.results[AVAILABLE.name]["bus"])]

    def told(row: Row) -> str:
        if math.isnan(row["percent"]) or (row["check"] == "voltage" and row["verdict"] != "fail"):
            return row["device"]
        kind = f" {row['check']}" * (row["check"] != "interrupting")
        rating = "its rated voltage" if row["check"] == "voltage" else f"{significant(row['rating_ka'], 4)}\xa0kA{kind}"
        return f"{row['device']} ({fixed(row['percent'], 1)}\xa0% of {rating})"

    return " ".join(
        f"{_VERDICTS.get(verdict, 'Not evaluated')}: {listed(map(told, records(rows)), 170)}."
        for verdict, rows in devices.groupby("verdict", sort=False)
    )


def section(study: StudyView) -> Iterator[Block]:
    route = Route(study)
    facts = [
        *summary.doubts(study),
        ("Device duty", _equipment(study)),
        ("Supply", supply(study)),
        ("Fed through", route.described()),
        ("Maximum", _maximum(study)),
        ("Minimum", _minimum(study, route)),
        ("Use", _USE),
    ]
    yield Facts([(label, text) for label, text in facts if text], style="open")
    for label, sentences in (("Warnings", route.messages("warning")), ("Assumed", route.messages("assumption"))):
        if sentences:
            yield Facts([(label * (not at), text) for at, text in enumerate(sentences)], style="list")
