"""Works out which phases each bus and conductor of a feeder has, and so what each bus's kV means."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from pipeline.collector import collector_paused
from pipeline.equipment import transformer_rows
from pipeline.equipment.context import Context
from pipeline.equipment.nominal_voltages import line_to_line_kv
from pipeline.equipment.phase_tracing import ALL, MissingPhases, PhaseLink, PhaseTracer, TablePlace
from pipeline.equipment.scenarios import BASE
from pipeline.equipment.single_phase import SERVICE_KV
from pipeline.messages import Level
from pipeline.symmetrical import Index, Mask, letters
from pipeline.workbook.notation.phases import FEWER_THAN_THREE, as_mask, bits, has_single_phase
from pipeline.workbook.sheets.kinds import CONDUCTOR_SHEETS, SINGLE_PHASE_SHEETS, Joins, sheets_where
from pipeline.workbook.tables import Table

CONDUCTORS = (*CONDUCTOR_SHEETS, "Transformers as regulators")
UNITS = ("Transformers 1PH", "Transformers as 1PH")
_THREE_PHASE_SHUNTS = sheets_where(lambda kind: kind.needs_three_phases and kind.joins is Joins.ONE_BUS)
_REMEDIES = {
    "Grounding": "A grounding bank needs all three phases. Correct its Bus or that bus's phases.",
}
_BITS = np.array([1, 2, 4])
_BOTH_LEGS = 3  # a service's phases, A and B


def _spelled(phases: int) -> str:
    names = [letter for letter, bit in zip("ABC", _BITS, strict=True) if phases & bit]
    return f"phase {names[0]}" if len(names) == 1 else f"phases {', '.join(names[:-1])} and {names[-1]}"


def _taken(name: str, table: Table) -> tuple[Index, Mask]:
    """Return the phases that each conductor takes, and whether it adapts them to those of its bus."""
    typed = bits(table["Phases"])
    if name == "Lines":
        own = np.column_stack([table.given(column) for column in ("Zaa", "Zbb", "Zcc")]) @ _BITS
        return np.where(typed, typed, own), (typed == 0) & np.isin(own, (1, 3))
    if name == "Regulators":
        typed = np.where(np.isin(table["Connection"], ("open delta", "closed delta")), ALL, typed)
    return typed, np.zeros(len(table), bool)


def _links(name: str, table: Table, context: Context, conducts: Mask) -> Iterator[PhaseLink]:
    """Yield the connections that one sheet's rows make between buses. `conducts` marks those that are closed."""
    count = len(table)
    adapts = np.zeros(count, bool)
    if name in CONDUCTORS:
        (takes, adapts), gives, pairs = _taken(name, table), np.zeros(count, int), [("From", "To")]
    elif name in UNITS:
        takes, gives, pairs = bits(table["HV phases"]), bits(table["LV phases"]), [("HV", "LV")]
        gives = np.where(gives, gives, 3)
    else:
        takes = gives = np.full(count, ALL)
        pairs = [("HV", "LV"), ("HV", "MV"), ("MV", "LV")] if name == "Transformers 3W" else [("HV", "LV")]
    rows = [TablePlace(name, place) if closed else None for place, closed in enumerate(conducts.tolist())]
    for pair in pairs:
        start, end = (context.bus(table, f"{side} bus").tolist() for side in pair)
        every = map(PhaseLink, start, end, takes.tolist(), gives.tolist(), rows, adapts.tolist())
        yield from (link for link in every if link.start >= 0 and link.end >= 0)


def _every_link(tables: Mapping[str, Table], as_built: Mapping[str, Table], context: Context) -> list[PhaseLink]:
    """List the connections between buses, with those that are open or out of service."""
    links: list[PhaseLink] = []
    for name in (*CONDUCTORS, *UNITS, "Transformers", "Transformers 3W"):
        table, whole = tables[name], as_built[name]
        if len(table):
            links += _links(name, table, context, table["Closed"] if name == "Switches" else np.ones(len(table), bool))
        if len(whole) > len(table):
            out = whole.select(~np.isin(whole.rows, table.rows) & ~whole.faulty)
            links += _links(name, out, context, np.zeros(len(out), bool))
    return links


def _phase_dead_buses(reach: PhaseTracer, typed: list[int], source_buses: list[int]) -> None:
    """Give phases to the buses that nothing feeds. `typed` holds those of the sheet Buses."""
    reach.go_dead()
    # What is joined to nothing has the phases of a source that is out, else those that its own rows name.
    named = [(bus, typed[bus]) for bus in source_buses if bus >= 0]
    named += [(link.end, link.gives or link.takes) for link in reach.links if link.gives or link.takes]
    for bus, phases in (*named, *enumerate(typed)):
        reach.feed([] if reach.phases[bus] else [(bus, phases)])


def _require_phases(reach: PhaseTracer, tables: Mapping[str, Table], context: Context) -> None:
    """Record the three-phase equipment and the buses whose phases do not reach them."""
    buses = tables["Buses"]
    needs = [(name, context.bus(tables[name]), np.full(len(tables[name]), ALL)) for name in _THREE_PHASE_SHUNTS]
    needs += [(name, context.bus(tables[name]), bits(tables[name]["Phases"])) for name in SINGLE_PHASE_SHEETS]
    for name, at, wanted in (*needs, ("Buses", np.arange(len(buses)), bits(buses["Phases"]))):
        for place in np.flatnonzero(wanted).tolist():
            if reach.phases[at[place]]:
                reach.require(TablePlace(name, place), int(at[place]), int(wanted[place]))
    reach.feed(())


def _island_supplies(
    tables: Mapping[str, Table], as_built: Mapping[str, Table], context: Context, typed: list[int]
) -> Iterator[tuple[int, int]]:
    """Yield the bus of each generator and grid-forming inverter, with the phases that it gives an island.

    A single-phase one, and any on a service, gives those that its bus has when the supply is on.
    """
    supplies = [tables["Generators"], tables["Inverters"].select(tables["Inverters"]["Grid forming"])]
    bus = np.concatenate([context.bus(table) for table in supplies])
    phases = np.concatenate([table["Phases"] for table in supplies])
    on_service = np.isclose(context.kv[bus], SERVICE_KV)
    single = np.isin(phases, FEWER_THAN_THREE)
    yield from ((at, ALL) for at in bus[~single & ~on_service].tolist())
    if not (single | on_service).any():
        return
    usual = PhaseTracer(len(typed), _every_link(tables, as_built, context))
    usual.go_dead()
    usual.feed((at, typed[at]) for at in context.bus(as_built["Sources"]).tolist() if at >= 0)
    alone = np.where(single, np.where(on_service, _BOTH_LEGS, _BITS[0]), ALL)
    alone = np.where(bits(phases), bits(phases), alone)
    for row in np.flatnonzero(single | on_service):
        yield int(bus[row]), usual.phases[bus[row]] or int(alone[row])


def _reach(tables: Mapping[str, Table], as_built: Mapping[str, Table], context: Context) -> PhaseTracer:
    """Carry the phases from the sources and generators to every bus."""
    buses = tables["Buses"]
    typed = np.where(buses["Phases"] == "1", 1, bits(buses["Phases"]))
    typed = np.where(typed, typed, ALL).tolist()

    reach = PhaseTracer(len(buses), _every_link(tables, as_built, context))
    reach.feed((bus, typed[bus]) for bus in context.bus(tables["Sources"]).tolist())
    beyond = [context.bus(tables["Boundary equivalent"], end).tolist() for end in ("From bus", "To bus")]
    reach.feed((bus, ALL) for ends in beyond for bus in ends if bus >= 0)
    for bus, phases in _island_supplies(tables, as_built, context, typed):
        reach.feed([] if reach.phases[bus] else [(bus, phases)])
    _require_phases(reach, tables, context)
    if not all(reach.phases):
        _phase_dead_buses(reach, typed, context.bus(as_built["Sources"]).tolist())
    return reach


def _log_missing_phases(lost: MissingPhases, tables: Mapping[str, Table], context: Context, scenario: str) -> None:
    """Log an error at a row that needs phases which do not reach its bus, and say where they end."""
    table, missing = tables[lost.row.sheet], _spelled(lost.phases)
    text = f"It needs {missing} at bus '{context.buses[lost.bus]}', which has only {_spelled(lost.there)}"
    text += "." if scenario == BASE else f" in scenario {scenario}."
    remedy = "Correct its phases, or those of the source's bus."
    if lost.ends_at:
        last, verb = tables[lost.ends_at.sheet], "is" if lost.phases.bit_count() == 1 else "are"
        where = f"'{last.names[lost.ends_at.place]}', row {last.rows[lost.ends_at.place]} of {last.title}"
        text += f" P{missing[1:]} {verb} lost at {where}."
        remedy = "Correct the phases of one of the two."
    text += f" {_REMEDIES.get(lost.row.sheet, remedy)}"
    column = next((name for name in ("HV phases", "Phases", "HV bus") if name in table.letters), "Bus")
    table.log_messages(
        context.log, "error", np.arange(len(table)) == lost.row.place, column, text, code="phases.missing-at-bus"
    )


def _check_typed(buses: Table, phases: Index, context: Context) -> None:
    """Log the buses whose typed Phases are not those that reach them."""
    typed, reaching = buses["Phases"], letters(as_mask(phases))
    wanted = bits(typed)
    more = ((wanted != 0) & (wanted != phases)) | (np.isin(typed, ("1", "2")) & (phases == ALL))
    text = "Phases is {typed}, but {reaching} reach the bus. Correct it, or give Phases on the line that feeds it."
    # Where nothing else is single-phase, the column may be a note.
    level: Level = "error" if (phases != ALL).any() else "warning"
    code = "phases.bus-disagrees" if level == "error" else "not-read.bus-phases"
    buses.log_messages(context.log, level, more, "Phases", text, code=code, typed=typed, reaching=reaching)


def _carried(name: str, table: Table, reach: PhaseTracer, context: Context) -> Index:
    """Return the phases that each conductor carries, as bits."""
    phases = np.array(reach.phases, np.intp)
    ends = phases[context.bus(table, "From bus")] & phases[context.bus(table, "To bus")]
    takes, adapts = _taken(name, table)
    for link in reach.links if adapts.any() else ():
        if link.row and link.row.sheet == name:
            takes[link.row.place] = link.takes
    carried = np.where(takes, takes, ends)
    text = (
        "Phases is {typed}, but all three reach it, so it is taken as three-phase. Give its letters, such as A or BC."
    )
    counted = np.isin(table["Phases"], ("1", "2")) & (carried == ALL)
    table.log_messages(
        context.log, "warning", counted, "Phases", text, code="guessed.conductor-phases", typed=table["Phases"]
    )
    text = "Phases is blank; it has the phases that reach it, which are fewer than three."
    table.log_messages(
        context.log,
        "assumption",
        ~table.given("Phases") & (takes == 0) & (ends != ALL),
        "Phases",
        text,
        code="phases.inherited",
    )
    return carried


def _by_kind(tables: Mapping[str, Table], context: Context) -> dict[str, Table]:
    """Return the tables, with the single-phase units and regulators on Transformers in tables of their own."""
    rows, buses, frequency = tables["Transformers"], tables["Buses"], context.settings["Frequency"]
    return dict(tables) | {
        "Transformers": transformer_rows.three_phase(rows),
        UNITS[-1]: transformer_rows.single_phase(rows, tables["Transformers 1PH"], buses, frequency),
        CONDUCTORS[-1]: transformer_rows.regulators(rows, tables["Regulators"], buses),
    }


def phased(
    in_service: dict[str, Table], as_built: Mapping[str, Table], context: Context, scenario: str
) -> tuple[dict[str, Table], Context]:
    """Return the tables with the lines' phases filled in, and the context with the buses' phases and voltage bases.

    `as_built` has the rows that are out of service too, which give a dead bus its phases.
    """
    if not has_single_phase(as_built):
        return in_service, context
    tables = _by_kind(in_service, context)
    with collector_paused():
        reach = _reach(tables, _by_kind(as_built, context), context)
    # A row left out for its error may be the one that brings the phase.
    error_free = not any(table.faulty.any() for table in as_built.values())
    for lost in reach.lost if error_free else ():
        _log_missing_phases(lost, tables, context, scenario)
    if error_free and not reach.lost and scenario == BASE:
        _check_typed(tables["Buses"], np.array(reach.phases, np.intp), context)
    carried = {name: _carried(name, tables[name], reach, context) for name in CONDUCTORS}["Lines"]
    lines = tables["Lines"]
    filled = np.isin(lines["Phases"], ("", "1", "2", "3"))
    spelled = letters(as_mask(carried * (carried != ALL)))
    lines = lines.with_columns({"Phases": np.where(filled, spelled, lines["Phases"])})

    context = replace(context, phases=as_mask(np.array(reach.phases)))
    conductors, units = ([tables[name] for name in names] for names in (CONDUCTORS, UNITS))
    kv = line_to_line_kv(
        tables["Buses"], conductors, units, tables["Sources"], context, judge=error_free and not reach.lost
    )
    return in_service | {"Lines": lines, "Buses": tables["Buses"].with_columns({"kV": kv})}, replace(context, kv=kv)
