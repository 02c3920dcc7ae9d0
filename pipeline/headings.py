"""How result tables and their columns are shown to a reader: titles, headings, units and decimals."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

# No title is an equipment sheet's name, since both stand in one workbook.
STUDY_TITLES = {
    "summary": "Summary",
    "duty": "Duty",
    "bus_faults": "Bus faults",
    "thevenin": "Thevenin",
    "thevenin_matrix": "Thevenin 3x3",
    "contributions": "Contributions",
    "grounding": "Grounding check",
    "iec": "IEC",
    "iec_factors": "IEC factors",
    "ansi": "ANSI",
    "ansi_machines": "ANSI machines",
    "scenarios": "By scenario",
    "contingencies": "N-1",
    "outages": "Outages",
    "case_faults": "Case faults",
    "case_ports": "Case ports",
    "case_currents": "Case currents",
    "case_voltages": "Case voltages",
    "case_neutrals": "Case neutrals",
    "phasors": "Components",
    "per_unit": "Per unit",
    "conversions": "Conversions",
    "element_matrices": "Element 3x3",
    "self_checks": "Self-checks",
}
COMPARE_TITLES = {"fault_changes": "Fault changes", "equipment_changes": "Equipment changes"}
TITLES = STUDY_TITLES | COMPARE_TITLES | {"messages": "Messages"}


@dataclass(frozen=True)
class Heading:
    name: str
    unit: str = ""
    decimals: int | None = None  # None: as many as the value has
    scientific: bool = False

    def __str__(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name


# A column name's last word: the unit as shown, and its decimals.
UNITS: dict[str, tuple[str, int | None]] = {
    "ka": ("kA", 3),
    "kv": ("kV", 3),
    "pu": ("pu", 4),
    "ohm": ("Ω", 4),
    "deg": ("°", 1),
    "mva": ("MVA", 1),
    "mw": ("MW", 3),
    "mvar": ("Mvar", 3),
    "w": ("W", 1),
    "var": ("var", 1),
    "va": ("VA", 1),
    "pct": ("%", 2),
}

# Words that capitals on the first letter alone would misspell.
WORDS = {"ikss": "Ik''", "skss": "Sk''", "asym": "asymmetrical", "ith": "Ith", "ik": "Ik"}
CAPITALS = {"3ph", "slg", "ll", "dlg", "nacd", "hv", "mv", "lv", "iec", "ansi", "mva", "p", "q", "r", "x", "z", "s"}
PHASOR = re.compile(r"[vi](?:[abcn012]|ab|bc|ca)")
IMPEDANCE = re.compile(r"[rxz][012nf]{0,2}")
SYMBOL = re.compile(PHASOR.pattern + r"|[rxzpqsbgy][012nf]{1,2}")
RATIO = re.compile(r"(?<![^_])([rx][012]?)_([rx][012]?)(?![^_])")

EXCEPTIONS = {
    "kv": Heading("Nominal", "kV"),
    "mva": Heading("Fault level", "MVA", 1),
    "ground_ka": Heading("Ground 3I0", "kA", 3),
    "percent": Heading("Duty / rating", "%", 1),
    "nacd": Heading("NACD", "", 3),
    "thirty_cycle_ka": Heading("30-cycle", "kA", 3),
    "factor": Heading("Factor", "", 3),
    "kappa": Heading("κ", "", 3),
    "ratio": Heading("Ratio", "", 4),
    "rated_mva": Heading("Rated", "MVA", 3),
    "relative_error": Heading("Relative error", "", 1, scientific=True),
    "min_fed_ka": Heading("Min while fed", "kA", 3),
    "min_fed_outage": Heading("Outage for min while fed"),
    "max_outage": Heading("Outage for max"),
    "min_outage": Heading("Outage for min"),
    "min_effect": Heading("Effect on the bus"),
    "min_scenario": Heading("Scenario of min"),
    "first_cycle_multiplier": Heading("First-cycle multiplier", "", 3),
    "interrupting_multiplier": Heading("Interrupting multiplier", "", 3),
    "thirty_cycle_multiplier": Heading("30-cycle multiplier", "", 3),
    **{f"factor_{cycles}_cycle": Heading(f"{cycles}-cycle factor", "", 3) for cycles in (2, 3, 5, 8)},
}
# Where a column means something of its own in one table.
TABLE_EXCEPTIONS = {
    ("scenarios", "scenario"): Heading("Scenario of max"),
    ("conversions", "r"): Heading("R", "", 5),
    ("conversions", "x"): Heading("X", "", 5),
    ("conversions", "factor"): Heading("Factor to base", "", 6),
    ("iec_factors", "value"): Heading("Value", "", 4),
    ("self_checks", "limit"): Heading("Limit", "", 0, scientific=True),
}


def title(table: str) -> str:
    return TITLES.get(table) or table.replace("_", " ").capitalize()


def in_order(tables: Iterable[str]) -> list[str]:
    """Table names in the order of their worksheets. Unknown ones come just before the messages."""
    place = {table: float(index) for index, table in enumerate(TITLES)}
    return sorted(tables, key=lambda table: place.get(table, place["messages"] - 0.5))


def heading(column: str, table: str = "") -> Heading:
    if table == "scenarios" and column.endswith("_ka") and column not in ("max_ka", "min_ka"):
        return Heading(column.removesuffix("_ka"), *UNITS["ka"])  # a scenario's name, as the user typed it
    if exception := TABLE_EXCEPTIONS.get((table, column)) or EXCEPTIONS.get(column):
        return exception
    if PHASOR.fullmatch(column):
        return Heading(column.capitalize(), "V" if column[0] == "v" else "A", 3)
    stem, _, last = column.rpartition("_")
    if not stem or last not in UNITS:
        return Heading(_spelled(column), "", 2 if RATIO.search(column) else None)
    unit, decimals = UNITS[last]
    if last == "deg" and "angle" not in stem and "shift" not in stem:
        stem += "_angle"
    if last == "pu" and IMPEDANCE.fullmatch(stem):
        decimals = 5  # a strong bus is a few thousandths of a per unit
    return Heading(_spelled(stem), unit, decimals)


def _spelled(stem: str) -> str:
    words = RATIO.sub(lambda ratio: f"{ratio[1]}/{ratio[2]}".upper(), stem.replace("three_phase", "3ph")).split("_")
    return " ".join(_word(word, first=index == 0) for index, word in enumerate(words))


def _word(word: str, first: bool) -> str:
    if word in CAPITALS:
        return word.upper()
    if word in ("ip", "idc"):
        return word
    word = WORDS.get(word, word)
    return word[:1].upper() + word[1:] if first or SYMBOL.fullmatch(word) else word
