"""Checks what shows only once the equipment is joined into a network, or in the settings taken together."""

from collections.abc import Sequence

import numpy as np

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.groups import check_groups
from pipeline.equipment.refused_rows import check_refused_rows
from pipeline.equipment.scenarios import BASE
from pipeline.equipment.unused import log_unused_values
from pipeline.messages import Level, Log, column_code
from pipeline.network import topology
from pipeline.network.model import NONE, REFERENCE, Network, Role
from pipeline.network.system import FactoredNetwork
from pipeline.symmetrical import ZERO, Index, Mask
from pipeline.workbook.notation.spelling import listing
from pipeline.workbook.tables import InputTables, Table

# The sheets whose per-unit values are on Base MVA.
_UNRATED = ("Sources", "Lines", "Mutuals", "Reactors", "Grounding", "Loads", "Faults")


def in_scenario(apparatus: PerUnitEquipment) -> str:
    """Return the words " in scenario X" for a message, or nothing in the base scenario."""
    return "" if apparatus.scenario == BASE else f" in scenario {apparatus.scenario}"


def _in_scenarios(names: list[str]) -> str:
    noun = "scenarios" if len(names) > 1 else "scenario"
    return f" in {noun} {listing(names, 'and')}"


def log_at_elements(
    apparatus: PerUnitEquipment, network: Network, ids: Index, level: Level, column: str, text: str, *, code: str = ""
) -> None:
    """Log one message at the workbook row of each of these elements of the network."""
    elements = network.elements.take(ids)
    for sheet in dict.fromkeys(elements.sheet):
        table = apparatus.tables[sheet]
        table.log_messages(
            apparatus.context.log,
            level,
            np.isin(table.rows, elements.row[elements.sheet == sheet]),
            column,
            text,
            code=code,
        )


def _has_own_base(table: Table) -> Mask:
    return table.given("Base MVA") if "Base MVA" in table else np.zeros(len(table), bool)


def _uses_base_mva(equipment: InputTables) -> bool:
    """Return whether any value was typed in per unit of the study's Base MVA."""
    for table in (equipment[sheet] for sheet in _UNRATED):
        for column, basis in table.basis.items():
            if ((basis == "pu") & table.given(column) & ~_has_own_base(table)).any():
                return True
    settings = equipment.settings
    return any(settings[name] and settings[f"{name} basis"] == "pu" for name in ("Fault R", "Fault X"))


def check_settings(equipment: InputTables, log: Log) -> None:
    """Log the settings that were assumed or are idle, and the workbook's other values that go unused."""
    settings, method = equipment.settings, equipment.settings["Method"]
    linear = settings["Prefault"] != "flat" and method == "classical"

    def assume(setting: str, used: str, matters: bool = True) -> None:
        if matters and setting not in settings.given:
            settings.log_messages(
                log,
                "assumption",
                setting,
                f"{setting} is not set; {used} is used.",
                code=column_code("default", "Study", setting),
            )

    def unused(setting: str, usual: object, reason: str) -> None:
        if settings[setting] != usual:
            settings.log_messages(
                log,
                "warning",
                setting,
                f"{setting} is not used, because {reason}.",
                code=column_code("unused", "Study", setting),
            )

    lines = equipment["Lines"]
    has_machines = bool(len(equipment["Generators"]) or len(equipment["Motors"]))
    charged = bool((lines.given("C0") | lines.given("C1")).any())
    assume("Method", "the classical method")
    assume("Prefault", "a flat prefault with no load current", method == "classical")
    assume("Prefault voltage", "1 pu", method != "IEC" and not linear)
    assume("Machine reactance", "subtransient", method == "classical" and has_machines)
    assume("Frequency", "60 Hz", method == "IEC" or charged or bool(len(equipment["Devices"])))
    assume("Base MVA", "100 MVA", _uses_base_mva(equipment))
    assume("Marginal duty", "90 %", bool(len(equipment["Devices"])))
    if method == "IEC":
        assume("LV tolerance", "10 %", bool((equipment["Buses"]["kV"] <= 1).any()))
        assume("Minimum time delay", "0.1 s")
        assume("Fault duration", "1 s")
        unused("Prefault voltage", 1, "IEC 60909 takes the voltage factor c in its place")
    if linear:
        unused("Prefault voltage", 1, f"the {settings['Prefault']} prefault takes each source's own Voltage")
    if method != "classical":
        unused("Prefault", "flat", f"the {method} method prescribes a flat prefault")
        unused("Machine reactance", "subtransient", f"the {method} method prescribes the machines' reactances")
    log_unused_values(equipment, log)
    check_groups(equipment, log)
    check_refused_rows(equipment, log)


def has_buses(apparatus: PerUnitEquipment) -> bool:
    """Return whether any bus is in service, and log an error if none is."""
    context = apparatus.context
    if not len(context.buses) and not context.log.errors:
        text = f"No bus is in service{in_scenario(apparatus)}. Put at least one in service."
        context.log.add("error", apparatus.tables["Buses"].title, "", text, code="network.no-bus-in-service")
    return bool(len(context.buses))


def check_loops(apparatus: PerUnitEquipment, network: Network) -> None:
    """Log an error for each closed loop around which the transformers' phase shifts disagree."""
    if network.flow:  # its loops agreed before the phase shifters' angles were added
        return
    for elements, degrees in topology.shift_conflicts(network):
        loop = ", ".join(network.elements.name[sorted(elements)])
        text = (
            f"The phase shifts around the loop through {loop} differ by {degrees:.0f}°{in_scenario(apparatus)}, "
            "so closing it would be a short circuit. Correct a vector group, or open the loop."
        )
        log_at_elements(
            apparatus, network, np.array(elements[:1]), "error", "Vector group", text, code="network.phase-shift-loop"
        )


def check_buses(apparatus: PerUnitEquipment, system: FactoredNetwork) -> None:
    """Warn of the buses that nothing feeds, and of those on an infinite source."""
    buses, log, count = apparatus.tables["Buses"], apparatus.context.log, system.network.bus_count
    live = system.live[:count]
    text = f"No source or generator reaches this bus{in_scenario(apparatus)}, so its fault current is 0."
    buses.log_messages(log, "warning", ~live, "Name", text, code="network.dead-bus")
    text = "The bus is on an infinite source, so a bolted fault here has no finite current and is left blank."
    buses.log_messages(log, "warning", system.infinite_buses, "Name", text, code="network.infinite-bus")
    injections = system.network.injections
    to_neutral = system.network.terminals.take(
        injections.terminal[(injections.out_phase > 0) & (injections.back_phase == 0)]
    )
    floating = system.live[to_neutral.bus] & (system.island[system.point(ZERO, to_neutral.bus)] != NONE)
    text = (
        f"It lies from a phase to neutral, but its bus has no path to ground{in_scenario(apparatus)}. "
        "Enter the two phases that it lies between."
    )
    elements = to_neutral.element[floating]
    log_at_elements(apparatus, system.network, elements, "error", "Phases", text, code="inverters.no-neutral")


def check_grounds(
    equipment: InputTables, studied: Sequence[tuple[PerUnitEquipment, FactoredNetwork]], log: Log
) -> None:
    """Warn once of each bus with no path to ground, naming every scenario that leaves it so."""
    floating_in: dict[str, list[str]] = {}
    for apparatus, system in studied:
        buses = np.arange(system.network.bus_count)
        floating = system.live[buses] & (system.island[system.point(ZERO, buses)] != NONE)
        for name in apparatus.tables["Buses"].names[floating]:
            floating_in.setdefault(name, []).append(apparatus.scenario)
    table, alone = equipment["Buses"], [apparatus.scenario for apparatus, _ in studied] == [BASE]
    where = {name: "" if alone else _in_scenarios(names) for name, names in floating_in.items()}
    text = (
        "The bus has no path to ground{place}, "
        "so a ground fault draws no current and lifts the healthy phases to √3 pu."
    )
    places = [where.get(name) for name in table.names]
    table.log_messages(
        log,
        "warning",
        [place is not None for place in places],
        "Name",
        text,
        code="network.ungrounded-bus",
        place=np.array(places, object),
    )


def check_ties(apparatus: PerUnitEquipment, system: FactoredNetwork) -> None:
    """Warn of loops of zero impedance, and log an error where they join infinite sources of unlike voltage."""
    network, branches = system.network, system.network.branches
    looped: Index = np.flatnonzero(system.ties.undefined)
    text = (
        f"It lies in a loop of zero impedance{in_scenario(apparatus)}, so the split of current is undefined "
        "and its own current is left blank. The fault currents are not affected."
    )
    log_at_elements(
        apparatus, network, branches.element[looped], "warning", "Name", text, code="network.zero-impedance-loop"
    )
    if not apparatus.context.linear or apparatus.context.load_flow:
        return
    emf = network.emfs
    forced = (system.incidence @ (system.ties.lift @ emf) - emf)[looped]
    clash = looped[np.abs(forced) > 1e-9]
    if len(clash):
        infinite = looped[(branches.role[looped] == Role.SOURCE) & (branches.end[looped] == REFERENCE)]
        text = "Infinite sources with different voltages are tied together. Give one of them a finite fault level."
        log_at_elements(
            apparatus,
            network,
            branches.element[infinite],
            "error",
            "Voltage",
            text,
            code="network.infinite-sources-tied",
        )


def explain_resonance(equipment: InputTables, log: Log) -> None:
    """Log why the network has no solution, at each negative reactance that may be the cause."""
    text = (
        "The network has no solution: reactances cancel exactly, as a capacitor does in resonance. "
        "Enter the resistances, and check each negative reactance and mutual impedance."
    )
    for sheet, column in (("Reactors", "X"), ("Lines", "X1"), ("Loads", "Q")):
        table = equipment[sheet]
        table.log_messages(log, "error", table[column] < 0, column, text, code="network.resonance")
    if not log.errors:
        log.add("error", equipment["Buses"].title, "", text, code="network.resonance")
