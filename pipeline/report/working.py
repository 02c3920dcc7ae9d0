"""One fault written out for a calculator: formula, numbers put in, result.

Currents and voltages are the solver's own, from the case_ports table. Only sums of impedances are formed here.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from pipeline.report.port import Port
from pipeline.report.wording import SEQUENCE_NAMES, phasor, polar, rectangular, significant

SYMBOL = re.compile(r"\b([EIVZSU])(\d|[abc]{2}|[abcfg]|base|pre|inv|loop)(?![A-Za-z0-9])|\bE\b")


class Step(NamedTuple):
    symbol: str
    formula: str
    numbers: str
    result: str
    remark: str = ""  # in place of formula and numbers, for a value that is given


@dataclass
class Stage:
    title: str
    steps: list[Step] = field(default_factory=list)


def _bracketed(number: str) -> str:
    return f"({number})" if " " in number or number.startswith("−") else number


class Sheet:
    """Each result is kept as printed, and put into the later steps in that form."""

    def __init__(self) -> None:
        self.stages: list[Stage] = []
        self.printed: dict[str, str] = {}

    def stage(self, title: str) -> None:
        self.stages.append(Stage(title))

    def put_in(self, symbol: re.Match[str]) -> str:
        return _bracketed(self.printed[symbol[0]])

    def given(self, symbol: str, text: str, remark: str, unit: str = "pu") -> None:
        self.printed[symbol] = text
        self.stages[-1].steps.append(Step(symbol, "", "", text if text == "open" else f"{text} {unit}", remark))

    def step(self, symbol: str, formula: str, text: str, unit: str = "pu", numbers: str = "") -> None:
        numbers = numbers or SYMBOL.sub(self.put_in, formula)
        self.printed[symbol] = text
        shown = "" if formula == symbol else formula.replace(" × ", " ")
        self.stages[-1].steps.append(Step(symbol, shown, numbers, f"{text} {unit}"))


def _bases(sheet: Sheet, port: Port, base_mva: float) -> None:
    row, mva, kv = port.row, significant(base_mva), significant(port.row["kv"])
    sheet.stage(f"Bases, from {mva} MVA and {kv} kV")
    sheet.step("Ibase", "Sbase / (√3 × Ubase)", significant(row["base_ka"]), "kA", f"{mva} / (√3 × {kv})")
    sheet.printed["Zf"] = "0"
    if port.z("f"):
        sheet.step("Zbase", "Ubase² / Sbase", significant(row["base_ohm"]), "Ω", f"{kv}² / {mva}")
        numbers = f"{_bracketed(rectangular(port.z('f') * row['base_ohm']))} / {sheet.printed['Zbase']}"
        sheet.step("Zf", "ohms / Zbase", rectangular(port.z("f")), numbers=numbers)


def _impedances(sheet: Sheet, port: Port, sequences: tuple[int, ...]) -> None:
    for sequence in sequences:
        name = SEQUENCE_NAMES[sequence]
        where = "across the break" if port.is_break else "from the fault"
        sheet.given(f"Z{sequence}", rectangular(port.z(sequence)), f"{name}-sequence network, seen {where}")


def _equivalent(sheet: Sheet, port: Port) -> None:
    sheet.stage("Thevenin equivalent")
    _impedances(sheet, port, {"3PH": (1,), "LL": (1, 2)}.get(port.connection, (1, 2, 0)))
    phase, before, driving = port.phases[0].upper(), polar(port.prefault), polar(port.driving_voltage)
    added = polar(port.from_inverters(1))
    if port.is_break:
        sheet.given("Ipre", before, f"Current in phase {phase} before the conductor opens")
        if port.row["inverter_pu"]:
            sheet.given("Iinv", added, "From the inverters: what the change in their I1 would add to that")
        sheet.step("E", "Z1 × (Ipre + Iinv)" if port.row["inverter_pu"] else "Z1 × Ipre", driving)
    elif port.row["inverter_pu"]:
        sheet.given("Vpre", before, f"Voltage of phase {phase} before the fault")
        each = "each one's change in I1" if isinstance(port.row.get("converged"), str) else "current limit"
        sheet.given("Vinv", added, f"From the inverters: the sum of {each} times transfer impedance")
        sheet.step("E", "Vpre + Vinv", driving)
    else:
        sheet.given("E", driving, f"Voltage of phase {phase} before the fault")
    if port.negative_voltage:
        sheet.given(
            "E2", polar(port.negative_voltage), "From the inverters: the sum of each one's I2 times transfer impedance"
        )


def _sequence_currents(sheet: Sheet, port: Port) -> None:
    z0, z1, z2, zf = (port.z(name) for name in "012f")
    once, thrice = (" + Zf", " + 3 × Zf") if zf else ("", "")
    connection, ground = port.connection, "Z0"
    sheet.stage("Sequence currents")
    if connection == "3PH":
        loop, others = (f"Z1{once}", z1 + zf), ("0", "0")
    elif connection == "SLG" and not port.is_grounded:
        for sequence in (1, 2, 0):
            sheet.given(f"I{sequence}", "0", "The zero-sequence network is open, and the three are in series")
        return
    elif connection == "SLG":
        loop, others = (f"Z1 + Z2 + Z0{thrice}", z1 + z2 + z0 + 3 * zf), ("I1", "I1")
    elif connection == "LL":
        loop, others = (f"Z1 + Z2{once}", z1 + z2 + zf), ("−I1", "0")
    elif not port.is_grounded:
        loop, others = ("Z1 + Z2", z1 + z2), ("−I1", "0")
    else:
        zg = z0 + 3 * zf
        if zf:
            ground = "Zg"
            sheet.step(ground, f"Z0{thrice}", rectangular(zg))
        loop = f"Z1 + Z2 × {ground} / (Z2 + {ground})", z1 + z2 * zg / (z2 + zg)
        others = f"−I1 × {ground} / (Z2 + {ground})", f"−I1 × Z2 / (Z2 + {ground})"
    if loop[0] != "Z1":
        sheet.step("Zloop", loop[0], rectangular(loop[1]))
    driving = "E"
    if port.negative_voltage and connection == "DLG" and port.is_grounded:
        driving, others = (
            f"(E − E2 × {ground} / (Z2 + {ground}))",
            (f"(E2 − I1 × {ground}) / (Z2 + {ground})", "−I1 − I2"),
        )
    elif port.negative_voltage:
        driving = "(E + E2)" if connection == "SLG" else "(E − E2)"
    sheet.step("I1", "E / Z1" if loop[0] == "Z1" else f"{driving} / Zloop", polar(port.sequence("i", 1)))
    for sequence, formula in zip((2, 0), others, strict=True):
        if formula == "0":
            sheet.given(f"I{sequence}", "0", f"The {'negative' if sequence else 'zero'}-sequence network carries none")
        else:
            sheet.step(f"I{sequence}", formula, polar(port.sequence("i", sequence)))


def _sequence_voltages(sheet: Sheet, port: Port) -> None:
    sheet.step("V1", "E − Z1 × I1", polar(port.sequence("v", 1)))
    zero = {"SLG": "−V1 − V2", "DLG": "V1"}.get(port.connection, "")
    negative = "E2 − Z2 × I2" if port.negative_voltage else "−Z2 × I2"
    formulas = {2: "" if port.connection == "3PH" else negative, 0: "−Z0 × I0" if zero and port.is_grounded else zero}
    for sequence, formula in formulas.items():
        if formula:
            sheet.step(f"V{sequence}", formula, polar(port.sequence("v", sequence)))
        else:
            sheet.given(f"V{sequence}", "0", "No source and no current in this network")


def _solved(sheet: Sheet, port: Port, letter: str) -> None:
    for sequence in (1, 2, 0):
        sheet.given(f"{letter.upper()}{sequence}", polar(port.sequence(letter, sequence)), "From the network solution")


def _phases(sheet: Sheet, port: Port, letter: str) -> None:
    formulas = ("{0}0 + {0}1 + {0}2", "{0}0 + a² × {0}1 + a × {0}2", "{0}0 + a × {0}1 + a² × {0}2")
    for phase, formula in zip(port.phases, formulas, strict=True):
        value = phasor(port.row, f"{letter}{phase}", "pu")
        sheet.step(f"{letter.upper()}{phase}", formula.format(letter.upper()), polar(value))


def _kiloamperes(sheet: Sheet, port: Port) -> None:
    row, base = port.row, sheet.printed["Ibase"]
    wanted = [(f"|I{phase}|", "", f"i{phase}_pu", 1) for phase in port.phases] + [("|3 I0|", "3 × ", "i0_pu", 3)]
    sheet.stage("From per unit to kA")
    for symbol, times, column, factor in wanted:
        if row[column]:
            ka = significant(factor * row[column] * row["base_ka"], 5)
            sheet.step(symbol, "pu · Ibase", ka, "kA", f"{times}{significant(row[column])} × {base}")


def _conditions(sheet: Sheet, port: Port) -> None:
    a, b, c = tuple(port.phases)
    zf = port.z("f")
    i, v = ({phase: phasor(port.row, letter + phase, "pu") for phase in "abc"} for letter in "iv")
    no_current = {p: (f"I{p}", i[p]) for p in "abc"}
    to_ground = {p: (f"V{p} − Zf × I{p}" if zf else f"V{p}", v[p] - zf * i[p]) for p in "abc"}
    between = f"V{b} − V{c}" + f" − Zf × I{b}" * bool(zf), v[b] - v[c] - zf * i[b]
    joined = [(f"V{p}" + f" − Zf × (I{b} + I{c})" * bool(zf), v[p] - zf * (i[b] + i[c])) for p in (b, c)]
    checks = {
        "3PH": list(to_ground.values()),
        "SLG": [to_ground[a], no_current[b], no_current[c]],
        "LL": [no_current[a], (f"I{b} + I{c}", i[b] + i[c]), between],
        "DLG": [no_current[a], *joined],
    }
    sheet.stage("The fault's conditions hold: each of these must be 0")
    # One that is a single phase value of 0 was worked out above.
    met = [each for each in checks[port.connection] if sheet.printed.get(each[0]) == "0"]
    if met:
        sheet.stages[-1].steps.append(Step(", ".join(name for name, _ in met), "", "", "0 pu", "As worked out above"))
    for formula, residue in (each for each in checks[port.connection] if each not in met):
        numbers = SYMBOL.sub(sheet.put_in, formula)
        result = f"{significant(round(abs(residue), 6))} pu"
        sheet.stages[-1].steps.append(Step(formula.replace(" × ", " "), "", numbers, result))


def write_out(port: Port, base_mva: float) -> list[Stage]:
    sheet, closed = Sheet(), port.has_closed_form
    _bases(sheet, port, base_mva)
    if closed:
        _equivalent(sheet, port)
        _sequence_currents(sheet, port)
    else:
        sheet.stage("Thevenin impedances with no other fault, for comparison only")
        _impedances(sheet, port, (1, 2, 0))
        sheet.stage("Sequence currents")
        _solved(sheet, port, "i")
    sheet.stage("Phase currents, with a = 1∠120°")
    _phases(sheet, port, "i")
    _kiloamperes(sheet, port)
    sheet.stage("Voltages across the break" if port.is_break else "Voltages at the fault, line to ground")
    if closed:
        _sequence_voltages(sheet, port)
    else:
        _solved(sheet, port, "v")
    _phases(sheet, port, "v")
    if not closed:
        _conditions(sheet, port)
    return [stage for stage in sheet.stages if stage.steps]
