"""The tables of the IEC method."""

from collections.abc import Iterator

import pandas as pd

from pipeline.report import tables
from pipeline.report.document import Block, Heading, Paragraph
from pipeline.report.tables import BUS, Column, number, tabulate, text
from pipeline.report.view import StudyView, by_fault
from pipeline.report.wording import listed
from pipeline.workbook.notation.fault_types import SHORTS


def section(study: StudyView) -> Iterator[Block]:
    yield Heading("IEC maximum and minimum currents", 2)
    converters = ", but not on the inverters' part, so ip is below κ\xa0√2\xa0Ik''" if study.has_inverters else ""
    yield Paragraph(
        "These are bolted faults. Ik'' is the initial symmetrical current, ip the peak by method C, Ib the breaking "
        "current and idc the dc component at the minimum time delay, Ith the thermal equivalent over the fault "
        "duration, and Ik the steady current. Ik is Ik'' without the induction motors, so near a generator it is an "
        f"upper bound and can exceed Ib. Every fault's peak takes the three-phase κ{converters}. The minimum case "
        "takes c\xa0min, the sources' minimum levels and lines at their end temperature, without motors or inverters."
    )
    table = study["iec"]
    highest, lowest = (table[table["level"] == level] for level in ("max", "min"))
    rows = highest[highest["fault"] == "3PH"]
    names = {"ikss": "Ik''", "ip": "ip", "ib": "Ib", "idc": "idc", "ith": "Ith", "ik": "Ik"}
    currents = [number(f"{name}_ka", f"{heading} [kA]") for name, heading in names.items()]
    columns = [BUS, number("skss_mva"), number("kappa"), *currents]
    caption = f"Maximum three-phase currents{study.in_scenario()}"
    yield tabulate(caption, rows, columns, "iec", rank=study.by_current(rows))

    rows = by_fault(highest, SHORTS[1:]).merge(by_fault(lowest, SHORTS, "min "), on="bus")
    columns = [BUS]
    # With no fault impedance, the maximum Ik'' is that of the table of fault levels.
    for name, group in [("ikss", "Maximum Ik''")] * study.has_fault_impedance + [("ip", "Maximum ip")]:
        columns += [number(f"{fault} {name}_ka", fault, 3, group) for fault in SHORTS[1:]]
    columns += [number(f"min {fault} ikss_ka", fault, 3, "Minimum Ik''") for fault in SHORTS]
    caption = f"Maxima of the unbalanced faults, and minimum currents, in kA{study.in_scenario()}"
    yield tabulate(caption, rows, columns, "iec", rank=study.by_current(rows))
    columns = [BUS, text("fault"), text("level", "Case"), *currents]
    yield tabulate("Every IEC current", table, columns, "iec", tables.SCREEN_ONLY, rank=study.by_current(table))

    yield from _factors(study)


def _voltage_factors(levels: pd.DataFrame) -> Iterator[str]:
    alike: dict[tuple[float, ...], list[str]] = {}
    for level, rows in levels.groupby("element", sort=False):
        alike.setdefault(tuple(rows["value"]), []).append(str(level).replace(" ", "\xa0"))
    for (most, least), names in alike.items():
        yield f"At {listed(names, 300)}, c\xa0max is {most:.2f} and c\xa0min is {least:.2f}."


def _factors(study: StudyView) -> Iterator[Block]:
    yield Heading("IEC voltage and correction factors", 2)
    table = study["iec_factors"]
    is_level = table["kind"] == "voltage level"
    yield Paragraph(" ".join(_voltage_factors(table[is_level])))
    columns = [text("element"), text("kind"), text("symbol", "Factor"), number("value", "Value", 4)]
    columns.append(Column("Applies to", lambda row: row["applies"].replace("1 inside", "uncorrected inside it"), True))
    note = "A correction factor multiplies the element's impedance in every sequence, but not a neutral impedance."
    caption = f"Correction factors{study.in_scenario()}"
    yield tabulate(caption, table[~is_level], columns, "iec_factors", tables.Length(150, 40), note=note)
