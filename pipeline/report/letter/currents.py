"""The letter's figures: each bus's highest and lowest currents, and the impedances behind them."""

import cmath
import math
from collections.abc import Callable, Iterator

import pandas as pd

from pipeline.report import tables
from pipeline.report.diagrams.labels import voltage
from pipeline.report.document import Block, Paragraph
from pipeline.report.tables import Column, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import BLANK, Row, bus, fixed, impedance, listed, records, rectangular, significant
from pipeline.studies.available_current import AVAILABLE, LOW_VOLTAGE_KV

_FAULTS = {"3PH": "Three-phase", "SLG": "Line to ground", "LL": "Line to line", "DLG": "Two lines to ground"}
_EVERY_ROW = tables.Length(tables.SCREEN_ROWS, tables.SCREEN_ROWS)


def amperes(ka: float, rounding: Callable[[float], int] = math.ceil) -> str:
    """A maximum is rounded up, since equipment is chosen by it, and a minimum down."""
    return f"{rounding(round(1000 * ka, 3)):,}" if math.isfinite(ka) else BLANK


def _is_split_phase(row: Row) -> bool:
    return len(row["phases"]) == 2 and math.isclose(row["kv"], 0.24, rel_tol=0.05)


def nominal(kv: float, phases: int) -> str:
    """A bus of one phase has no line-to-line voltage."""
    return voltage(float(significant(kv, 4))) if phases > 1 else voltage(float(significant(kv / math.sqrt(3), 3)))


def service(row: Row) -> str:
    """The voltage as a service is named: 480 V, three-phase."""
    if _is_split_phase(row):
        return f"{500 * row['kv']:.0f}/{1000 * row['kv']:.0f} V, single-phase"
    if len(row["phases"]) == 1:
        return f"{nominal(row['kv'], 1)} to ground, single-phase"
    return f"{nominal(row['kv'], 3)}, {'three-phase' if len(row['phases']) == 3 else 'two lines'}"


def fault_name(row: Row) -> str:
    to_neutral = row["fault"] == "SLG" and len(row["phases"]) < 3 and row["kv"] <= LOW_VOLTAGE_KV
    return "Line to neutral" if to_neutral else _FAULTS[row["fault"]]


def highest(study: StudyView) -> list[Row]:
    """Each bus's row with the most current; of those that print alike, the first. A blank wins."""
    table = study.results[AVAILABLE.name]
    return records(table.loc[table["max_ka"].round(6).fillna(math.inf).groupby(table["bus"], sort=False).idxmax()])


def opening(study: StudyView) -> Paragraph:
    rows = highest(study)
    known = [f"{amperes(row['max_ka'])}\xa0A at {bus(row['bus'])}" for row in rows if row["max_ka"] > 0]
    sentences = [f"The maximum available fault current is {listed(known, 260)}."] * bool(known)
    if dead := [bus(row["bus"]) for row in rows if row["max_ka"] == 0]:
        sentences.append(f"No source reaches {listed(dead)}.")
    blank = [row["bus"] for row in rows if math.isnan(row["max_ka"])]
    unsettled = set(study.results["unsettled"]["bus"]) if "unsettled" in study else set()
    for reason, names in (
        ("the inverters do not converge", [name for name in blank if name in unsettled]),
        ("the source is taken as infinite", [name for name in blank if name not in unsettled]),
    ):
        sentences += [f"No maximum can be given at {listed(map(bus, names))}, where {reason}."] * bool(names)
    return Paragraph(" ".join(sentences), style="lead")


def _case(study: StudyView, end: str) -> Column:
    def cell(row: Row) -> str:
        outage = row[f"{end}_outage"]
        scenario = row[f"{end}_scenario"] * (len(study.scenarios) > 1)
        return ", ".join(filter(None, [scenario, outage and f"{outage} out"]))

    return Column("Case", cell, True, f"{end.capitalize()}imum")


def _currents(study: StudyView, table: pd.DataFrame) -> tables.Table:
    def once(cell: Callable[[Row], str]) -> Callable[[Row], str]:
        return lambda row: cell(row) if row["first"] else ""

    def with_case(end: str, *columns: Column) -> list[Column]:
        varies = ((table[f"{end}_scenario"] != study.scenario) | (table[f"{end}_outage"] != "")).any()
        return [*columns, *[_case(study, end)] * bool(varies)]

    columns = [
        Column("Bus", once(lambda row: row["bus"]), True),
        Column("Voltage", once(lambda row: service(row).removesuffix(", three-phase")), True),
        Column("Fault", fault_name, True),
        *with_case(
            "max",
            Column("Current [A]", lambda row: amperes(row["max_ka"]), group="Maximum"),
            Column("X/R", lambda row: fixed(row["x_r"], 1), group="Maximum"),
        ),
        *with_case("min", Column("Current [A]", lambda row: amperes(row["min_ka"], math.floor), group="Minimum")),
    ]
    # On a service, both legs to the neutral draw just what they draw between them.
    between = table["bus"].map(table[table["fault"] == "LL"].set_index("bus")["max_ka"])
    table = table[
        ~((table["fault"] == "DLG") & (table["phases"] != "ABC") & ((table["max_ka"] - between).abs() < 1e-6))
    ]
    note = "Each maximum is rounded up, and each minimum down."
    note += " X/R and the impedances are those with nothing out." * bool((table["max_outage"] != "").any())
    note += " An X/R of ∞ means no resistance." * bool((table["x_r"] == math.inf).any())
    table = table.assign(first=~table["bus"].duplicated())
    return tabulate(
        "Fault current, rms symmetrical, in the highest phase", table, columns, AVAILABLE.name, _EVERY_ROW, note=note
    )


def _sequences(study: StudyView, rows: list[Row]) -> tables.Table:
    def column(sequence: str, unit: str, group: str) -> Column:
        def cell(row: Row) -> str:
            z = impedance(row, sequence, unit)
            return rectangular(z, 4) if cmath.isfinite(z) or sequence == "0" else BLANK

        return Column(f"Z{sequence}", cell, group=group)

    alike = all(cmath.isclose(impedance(row, "1"), impedance(row, "2"), rel_tol=1e-5) for row in rows)
    base = f"Per unit on {study.settings['Base MVA']:g} MVA"
    if alike:
        columns = [column(each, unit, group) for unit, group in (("ohm", "Ohms"), ("pu", base)) for each in "10"]
        frame = pd.DataFrame(rows)
    else:  # six complex numbers are too wide for a row
        columns = [text("unit", "Unit"), *(column(each, "z", "") for each in "120")]
        parts = [f"{part}{sequence}" for part in "rx" for sequence in "120"]
        frame = pd.DataFrame(
            {"bus": row["bus"] * (unit == "ohm"), "unit": name} | {f"{part}_z": row[f"{part}_{unit}"] for part in parts}
            for row in rows
            for unit, name in (("ohm", "ohms"), ("pu", base.replace("Per unit", "pu")))
        )
    caption = "Sequence impedances, R + jX, behind each bus's highest current" + "; Z2 = Z1" * alike
    note = "The phases are unequal, so these alone do not give the currents." * ("thevenin_matrix" in study)
    if not note and any((network.elements.kind == "inverter").any() for network in study.results.networks.values()):
        note = "Inverters add to the current that these alone give."
    return tabulate(caption, frame, [text("bus"), *columns], AVAILABLE.name, _EVERY_ROW, note=note)


def _loops(study: StudyView, rows: pd.DataFrame) -> tables.Table:
    mva = study.settings["Base MVA"]
    columns = [
        text("bus"),
        Column("Loop", fault_name, True),
        Column("Ohms", lambda row: rectangular(impedance(row, "", "ohm"), 4)),
        Column(
            f"Per unit on {mva:g} MVA", lambda row: rectangular(impedance(row, "", "ohm") * mva / row["kv"] ** 2, 4)
        ),
    ]
    caption = "Impedance of each fault's loop, R + jX, where there are too few phases for sequence impedances"
    note = "The base impedance is the line-to-line kV squared over the MVA."
    return tabulate(caption, rows, columns, AVAILABLE.name, _EVERY_ROW, note=note)


def section(study: StudyView) -> Iterator[Block]:
    table = study.results[AVAILABLE.name]
    yield _currents(study, table)
    if whole := [row for row in highest(study) if len(row["phases"]) == 3 and row["max_ka"] > 0]:
        yield _sequences(study, whole)
    yield _loops(study, table[(table["phases"].str.len() < 3) & table["r_ohm"].notna()])
