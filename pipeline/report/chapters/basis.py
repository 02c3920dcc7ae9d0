"""The basis of the study: method, bases, prefault state, scenarios and what is left out."""

from collections.abc import Iterator

import pandas as pd

from pipeline.report import tables
from pipeline.report.document import Block, Bullets, Facts, Heading, Paragraph
from pipeline.report.own_settings import differ_in
from pipeline.report.view import StudyView
from pipeline.report.wording import capital, listed, significant
from pipeline.workbook.tables import Change, Settings

METHOD_NAMES = {
    "classical": "Classical symmetrical components",
    "ANSI": "Based on ANSI/IEEE C37.010, C37.13 and IEEE 551",
    "IEC": "Based on IEC 60909-0",
}
CURRENT_NAMES = {
    "classical": "Currents are symmetrical rms values by the classical method of symmetrical components.",
    "ANSI": "The method is based on ANSI/IEEE C37.010, and currents are first-cycle symmetrical rms values.",
    "IEC": "The method is based on IEC 60909, and currents are maximum initial symmetrical values, Ik''.",
}
INVERTER_RULE = (
    "Each inverter is a positive-sequence source of its full current limit, at the angle that raises the fault "
    "current most, however far away the fault is. This is the converter rule of IEC 60909, and it errs high."
)
FOLLOWER_RULE = (
    "A voltage-dependent inverter gives K1 times the fall of V1 beyond its deadband, and K2 times V2, as reactive "
    "current on top of any load current. At its limit the load current gives way first, then both shrink alike. "
    "With no V1 to follow it keeps its angle from before. Inverters and network are solved together."
)
EQUIVALENT_RULE = (
    "The network beyond these buses is a boundary equivalent of sources and transfer branches. No outage inside it is "
    "studied. Its machines count as remote, so breaking currents and duties may err high."
)


def fault_impedance(study: StudyView) -> str:
    settings = study.settings
    parts = [
        f"{name[-1]} = {significant(settings[name])} {'pu' if settings[f'{name} basis'] == 'pu' else 'Ω'}"
        for name in ("Fault R", "Fault X")
        if settings[name]
    ]
    return " and ".join(parts)


def minimum_resistance(settings: Settings) -> str:
    unit = "pu" if settings.values.get("Minimum fault R basis") == "pu" else "Ω"
    ohms = settings["Minimum fault R"]
    return f" A line-to-ground fault above 1\xa0kV is then through {significant(ohms)}\xa0{unit}." if ohms else ""


def lower_prefault(study: StudyView) -> str:
    """A sentence on the minimum case's prefault voltage, where that is not the study's."""
    settings = study.settings
    flat = study.method == "ANSI" or (study.method != "IEC" and settings["Prefault"] == "flat")
    if flat and settings["Minimum prefault voltage"] < settings["Prefault voltage"]:
        return f" Its prefault voltage is {settings['Minimum prefault voltage']:g}\xa0pu."
    return ""


def minimum_rule(study: StudyView) -> str:
    through = minimum_resistance(study.settings)
    if study.method == "IEC":
        return f"The minimum is the standard's minimum case.{through}"
    return (
        "The minimum takes the sources' minimum levels where they are given, no motors or inverters, and library "
        f"conductors at their end temperature.{lower_prefault(study)}{through}"
    )


def _method(study: StudyView) -> str:
    settings = study.settings
    if study.method == "ANSI":
        return (
            f"{METHOD_NAMES['ANSI']}. First-cycle, interrupting and 30-cycle networks are solved, each with its own "
            "machine reactances. Tables and diagrams show the first cycle unless they say otherwise."
        )
    if study.method == "IEC":
        return (
            f"{METHOD_NAMES['IEC']}, with a low-voltage tolerance of {settings['LV tolerance']:g} %, a minimum time "
            f"delay of {settings['Minimum time delay']:g} s and a fault duration of {settings['Fault duration']:g} s. "
            "Tables and diagrams show the maximum case unless they say otherwise."
        )
    return f"{METHOD_NAMES['classical']}, with machines at their {settings['Machine reactance']} reactance."


def _prefault(study: StudyView) -> str:
    if study.method == "IEC":
        return "The only voltage source is the equivalent one, c Un / √3, at the fault."
    if study.has_load_flow:
        return (
            "A load flow, by Newton-Raphson with the generators' reactive limits. In a fault each load is the "
            "impedance that draws its power at the solved voltage, and each machine has the internal voltage that its "
            "solved current needs. Motors draw nothing before the fault."
        )
    if study.is_linear and not len(study.results.equipment["Loads"]):
        return "The network is solved with no load, from the sources' own voltages and the transformers' true ratios."
    if study.is_linear:
        return (
            "The loaded network is solved from the internal voltages of the sources and generators, with loads as "
            "constant impedances. Motors draw nothing before the fault."
        )
    if study.results.networks[study.scenario].phased:
        return (
            f"No current flows. The sources are at {study.settings['Prefault voltage']:g} pu, and a three-phase "
            "transformer keeps that level. Single-phase units and regulators act with their true ratios and taps."
        )
    return f"Every bus is at {study.settings['Prefault voltage']:g} pu and no current flows."


def _has_any_impedance(study: StudyView) -> bool:
    """In the faults at every bus, in a scenario's, or in a case."""
    ports = study.results.tables.get("case_ports")
    in_a_case = ports is not None and bool(ports[["rf_pu", "xf_pu"]].any(axis=None))
    return study.has_fault_impedance or in_a_case or bool(differ_in(study, "Fault R", "Fault X"))


def _facts(study: StudyView) -> Iterator[tuple[str, str]]:
    settings = study.settings
    yield "Method", _method(study)
    yield "Prefault state", _prefault(study)
    through = f"Faults at every bus are through {fault_impedance(study)}."
    where = (
        " A fault impedance Zf lies in each phase for 3PH, from phase to ground for SLG, between the phases for LL, "
        "and from the joined phases to ground for DLG."
    )
    bolted = "Faults at every bus are bolted."
    yield "Fault impedance", (through if study.has_fault_impedance else bolted) + where * _has_any_impedance(study)
    if study.feeder:
        text = "Each fault is solved on every choice of phases that its bus has, and the worst is reported."
        others = " Tables of scenarios and outages are on A and BC, or on the first phases that the bus has."
        yield "Phases", text + others * (len(study.scenarios) > 1 or "outages" in study)
    if study.feeder or "protective_devices" in study or "arc_flash" in study:
        yield "Minimum", minimum_rule(study)
    if study.has_inverters:
        fixed = INVERTER_RULE.replace("Each", "Each other") if study.has_followers else INVERTER_RULE
        yield "Inverters", " ".join([FOLLOWER_RULE] * study.has_followers + [fixed] * study.has_fixed_inverters)
    if len(study.results.equipment["Boundary equivalent"]):
        yield "Equivalent", EQUIVALENT_RULE
    yield (
        "Conventions",
        f"{settings['Frequency']:g} Hz, phase order ABC. Subscripts 1, 2 and 0 are the positive, negative and zero "
        "sequence. The current of a fault is that of its highest phase. A dash marks a value that is not defined.",
    )


def _left_out(study: StudyView) -> Iterator[str]:
    if study.has_load_flow:
        yield "Automatic taps and switched shunts: the load flow takes them as entered."
    elif study.is_linear:
        yield "Voltage regulation and constant-power loads: the prefault state is not a power flow."
    else:
        yield "Load current, capacitor banks and positive-sequence line charging. Zero-sequence capacitance stays in."
    if study.method == "IEC":
        yield "Tap positions: transformers are at their rated ratios."
    yield "Saturation, magnetising current, and the current-limiting action of fuses and breakers."
    parts = {"relay coordination": "protective_devices", "arc flash": "arc_flash"}
    absent = [words for words, table in parts.items() if table not in study]
    yield capital(f"{listed([*absent, 'transient recovery voltage'])}.")
    out = [
        name
        for table in study.results.equipment.tables.values()
        if "In service" in table and table.sheet not in ("Scenarios", "Faults", "Phasors")
        for name in table.names[~table["In service"]]
    ]
    if out:
        yield f"Out of service in the workbook as it stands: {listed(out, 400)}."


def _change(change: Change) -> str:
    what = change.column if change.sheet == "Study" else f"{change.element} {change.column}"
    return f"{what} = {change.value}{f' in place of {change.was}' * bool(change.was)}".replace(" ohm", "\xa0Ω")


def _scenarios(study: StudyView) -> Iterator[tuple[str, str]]:
    equipment = study.results.equipment
    sheet = equipment["Scenarios"].frame
    for name in study.scenarios:
        rows = sheet[sheet["Scenario"].str.casefold() == name.casefold()]
        rows = rows[rows["Column"] == ""]
        switched: dict[str, list[str]] = {}
        for element, on_sheet, on in zip(rows["Element"], rows["Sheet"], rows["In service"], strict=True):
            states = ("open", "closed") if on_sheet == "Switches" else ("out of service", "in service")
            switched.setdefault(states[bool(on)], []).append(element)
        changes = [f"{listed(names, 250)} {state}" for state, names in switched.items()]
        changes += map(_change, equipment.in_scenario(name).changes)
        yield name, f"{listed(changes, 600)}." if changes else "The workbook as it stands."


def section(study: StudyView) -> Iterator[Block]:
    yield Heading("Basis of the study")
    yield Facts(list(_facts(study)))
    network = study.results.networks[study.scenario]
    levels = pd.DataFrame({"kv": network.nodes.kv, "ka": network.base_ka, "ohm": network.base_ohm})
    levels = levels.head(network.bus_count).groupby("kv", as_index=False)
    bases = levels.agg(ka=("ka", "first"), ohm=("ohm", "first"), buses=("ka", "size"))[::-1]
    columns = [
        tables.plain("kv", "Base voltage [kV]"),
        tables.number("buses", "Buses"),
        tables.plain("ka", "Base current [kA]"),
        tables.plain("ohm", "Base impedance [Ω]"),
    ]
    yield tables.tabulate(f"Bases of each voltage level, on {network.base_mva:g} MVA", bases, columns, "thevenin")
    if len(study.results.equipment["Scenarios"]):
        yield Heading("Scenarios solved", 3)
        yield Facts(list(_scenarios(study)))
        if differ_in(study, *study.settings.values):
            text = (
                f"The rest of this chapter is true of scenario {study.scenario}. A scenario's own setting overrides it."
            )
            yield Paragraph(text)
    yield Heading("Left out", 3)
    yield Bullets(list(_left_out(study)))
