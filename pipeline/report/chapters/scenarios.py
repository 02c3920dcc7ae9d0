"""How the fault levels move from scenario to scenario."""

from collections.abc import Iterator

from pipeline.report.document import Block, Heading
from pipeline.report.tables import BUS, number, tabulate, text
from pipeline.report.view import StudyView, by_fault
from pipeline.report.wording import listed

FAULTS = ("3PH", "SLG")
# With more scenarios than this, only those that give a bus its highest and lowest current are named.
SIDE_BY_SIDE = 6


def section(study: StudyView) -> Iterator[Block]:
    if "scenarios" not in study:
        return
    source = study.results["scenarios"]
    table, columns = by_fault(source, FAULTS), [BUS]
    own = dict(zip(source.columns[-len(study.scenarios) :], study.scenarios, strict=True))
    for fault in FAULTS:
        group = f"{fault} current [kA]"
        if len(own) <= SIDE_BY_SIDE:
            columns += [number(f"{fault} {column}", name, 3, group) for column, name in own.items()]
        else:
            columns += [number(f"{fault} max_ka", "Max", 3, group), text(f"{fault} scenario", "In", group)]
            columns += [number(f"{fault} min_ka", "Min", 3, group), text(f"{fault} min_scenario", "In", group)]
    yield Heading("Scenarios")
    note = "A current of 0 means that no source, or no ground, reaches the bus. The worksheet adds LL and DLG."
    variants = study.results.equipment.variants
    for name in (name for name in study.scenarios if name in variants):
        if settings := [f"{each.column} = {each.value}" for each in variants[name].changes if each.sheet == "Study"]:
            note += f" Scenario {name} has its own {listed(settings, 200)}."
    yield tabulate("Fault levels by scenario", table, columns, "scenarios", rank=study.by_current(table), note=note)
