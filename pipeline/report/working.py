"""One fault written out for a calculator: formula, numbers put in, result.

Currents and voltages are the solver's own, from the case_ports table. Only sums of impedances are formed here.
"""

import re
from collections.abc import Callable

from pipeline.report.document import Stage, Step
from pipeline.report.port import Port
from pipeline.report.templating import ChapterWriter
from pipeline.report.wording import phasor, polar, rectangular, significant

SYMBOL = re.compile(r"\b([EIVZSU])(\d|[abc]{2}|[abcfg]|base|pre|inv|loop)(?![A-Za-z0-9])|\bE\b")

# What multiplies the zero, positive and negative sequence in each phase, starting from the reference phase.
_ROTATIONS = (("", "", ""), ("", "a² × ", "a × "), ("", "a × ", "a² × "))
Words = Callable[..., str]  # gives a title or a remark of chapters/calculation_steps.html by its key


def _bracketed(number: str) -> str:
    return f"({number})" if " " in number or number.startswith("−") else number


class Sheet:
    """Collects the steps of a calculation. Each result is kept as printed, and put into later steps in that form."""

    def __init__(self, words: Words | None = None) -> None:
        self.words = words or ChapterWriter().step_words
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
        """Add a calculated step. Unless `numbers` are given, the earlier results are put into its formula."""
        numbers = numbers or SYMBOL.sub(self.put_in, formula)
        self.printed[symbol] = text
        shown = "" if formula == symbol else formula.replace(" × ", " ")
        self.stages[-1].steps.append(Step(symbol, shown, numbers, f"{text} {unit}"))


def _bases(sheet: Sheet, port: Port, base_mva: float) -> None:
    row, mva, kv = port.row, significant(base_mva), significant(port.row["kv"])
    sheet.stage(sheet.words("bases", mva=mva, kv=kv))
    sheet.step("Ibase", "Sbase / (√3 × Ubase)", significant(row["base_ka"]), "kA", f"{mva} / (√3 × {kv})")
    sheet.printed["Zf"] = "0"
    if port.z("f"):
        sheet.step("Zbase", "Ubase² / Sbase", significant(row["base_ohm"]), "Ω", f"{kv}² / {mva}")
        numbers = f"{_bracketed(rectangular(port.z('f') * row['base_ohm']))} / {sheet.printed['Zbase']}"
        sheet.step("Zf", "ohms / Zbase", rectangular(port.z("f")), numbers=numbers)


def _impedances(sheet: Sheet, port: Port, sequences: tuple[int, ...]) -> None:
    for sequence in sequences:
        name = sheet.words(f"sequence {sequence}")
        remark = sheet.words("Z across break" if port.is_break else "Z from fault", sequence=name)
        sheet.given(f"Z{sequence}", rectangular(port.z(sequence)), remark)


def _equivalent(sheet: Sheet, port: Port) -> None:
    """Write out the Thevenin impedances and the driving voltages."""
    sheet.stage(sheet.words("equivalent"))
    _impedances(sheet, port, {"3PH": (1,), "LL": (1, 2)}.get(port.connection, (1, 2, 0)))
    phase, before, driving = port.phases[0].upper(), polar(port.prefault), polar(port.driving_voltage)
    added = polar(port.from_inverters(1))
    if port.is_break:
        sheet.given("Ipre", before, sheet.words("prefault current", phase=phase))
        if port.row["inverter_pu"]:
            sheet.given("Iinv", added, sheet.words("inverter current"))
        sheet.step("E", "Z1 × (Ipre + Iinv)" if port.row["inverter_pu"] else "Z1 × Ipre", driving)
    elif port.row["inverter_pu"]:
        sheet.given("Vpre", before, sheet.words("prefault voltage", phase=phase))
        follows = isinstance(port.row.get("converged"), str)
        sheet.given("Vinv", added, sheet.words("following inverter voltage" if follows else "inverter voltage"))
        sheet.step("E", "Vpre + Vinv", driving)
    else:
        sheet.given("E", driving, sheet.words("prefault voltage", phase=phase))
    if port.negative_voltage:
        sheet.given("E2", polar(port.negative_voltage), sheet.words("inverter negative voltage"))


def _series_loop(port: Port) -> tuple[str, complex, tuple[str, str]]:
    """Return the formula and value of the impedance that limits I1, and the formulas of I2 and I0.

    This is for every fault but a grounded DLG one, whose networks are in parallel.
    """
    z0, z1, z2, zf = (port.z(name) for name in "012f")
    once, thrice = (" + Zf", " + 3 × Zf") if zf else ("", "")
    return {
        "3PH": (f"Z1{once}", z1 + zf, ("0", "0")),
        "SLG": (f"Z1 + Z2 + Z0{thrice}", z1 + z2 + z0 + 3 * zf, ("I1", "I1")),
        "LL": (f"Z1 + Z2{once}", z1 + z2 + zf, ("−I1", "0")),
        "DLG": ("Z1 + Z2", z1 + z2, ("−I1", "0")),
    }[port.connection]


def _series_currents(sheet: Sheet, port: Port) -> tuple[str, tuple[str, str]]:
    """Work out the loop impedance, and return the formulas of I1 and of I2 and I0."""
    formula, value, others = _series_loop(port)
    if formula == "Z1":
        return "E / Z1", others
    sheet.step("Zloop", formula, rectangular(value))
    if not port.negative_voltage:
        return "E / Zloop", others
    return "(E + E2) / Zloop" if port.connection == "SLG" else "(E − E2) / Zloop", others


def _parallel_currents(sheet: Sheet, port: Port) -> tuple[str, tuple[str, str]]:
    """Do as `_series_currents` for a grounded DLG fault."""
    z0, z1, z2, zf = (port.z(name) for name in "012f")
    zg, ground = z0 + 3 * zf, "Zg" if zf else "Z0"
    if zf:
        sheet.step("Zg", "Z0 + 3 × Zf", rectangular(zg))
    both = f"(Z2 + {ground})"
    sheet.step("Zloop", f"Z1 + Z2 × {ground} / {both}", rectangular(z1 + z2 * zg / (z2 + zg)))
    if port.negative_voltage:
        return f"(E − E2 × {ground} / {both}) / Zloop", (f"(E2 − I1 × {ground}) / {both}", "−I1 − I2")
    return "E / Zloop", (f"−I1 × {ground} / {both}", f"−I1 × Z2 / {both}")


def _sequence_currents(sheet: Sheet, port: Port) -> None:
    """Write out I1, I2 and I0 from the connection of the networks."""
    sheet.stage(sheet.words("sequence currents"))
    if port.connection == "SLG" and not port.is_grounded:
        for sequence in (1, 2, 0):
            sheet.given(f"I{sequence}", "0", sheet.words("open zero sequence"))
        return
    is_parallel = port.connection == "DLG" and port.is_grounded
    positive, others = _parallel_currents(sheet, port) if is_parallel else _series_currents(sheet, port)
    sheet.step("I1", positive, polar(port.sequence("i", 1)))
    for sequence, formula in zip((2, 0), others, strict=True):
        if formula == "0":
            sheet.given(f"I{sequence}", "0", sheet.words("no current", sequence=sheet.words(f"sequence {sequence}")))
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
            sheet.given(f"V{sequence}", "0", sheet.words("no voltage"))


def _solved(sheet: Sheet, port: Port, letter: str) -> None:
    for sequence in (1, 2, 0):
        sheet.given(f"{letter.upper()}{sequence}", polar(port.sequence(letter, sequence)), sheet.words("solved"))


def _phases(sheet: Sheet, port: Port, letter: str) -> None:
    """Turn the sequence values of "i" or "v" into phase values. Terms that are zero are left out of the numbers."""
    symbol = letter.upper()
    nonzero = [sequence for sequence in (0, 1, 2) if sheet.printed[f"{symbol}{sequence}"] != "0"]
    if not nonzero:
        names = [symbol + phase for phase in port.phases]
        sheet.given(", ".join(names), "0", sheet.words("all zero"))
        sheet.printed |= dict.fromkeys(names, "0")
        return
    for phase, factors in zip(port.phases, _ROTATIONS, strict=True):
        terms = [f"{factor}{symbol}{sequence}" for sequence, factor in enumerate(factors)]
        numbers = SYMBOL.sub(sheet.put_in, " + ".join(terms[sequence] for sequence in nonzero))
        sheet.step(symbol + phase, " + ".join(terms), polar(phasor(port.row, letter + phase, "pu")), numbers=numbers)


def _kiloamperes(sheet: Sheet, port: Port) -> None:
    row, base = port.row, sheet.printed["Ibase"]
    wanted = [(f"|I{phase}|", "", f"i{phase}_pu", 1) for phase in port.phases] + [("|3 I0|", "3 × ", "i0_pu", 3)]
    sheet.stage(sheet.words("to kA"))
    for symbol, times, column, factor in wanted:
        if row[column]:
            ka = significant(factor * row[column] * row["base_ka"], 5)
            sheet.step(symbol, "pu · Ibase", ka, "kA", f"{times}{significant(row[column])} × {base}")


def _residues(port: Port) -> list[tuple[str, complex]]:
    """Return each expression that the fault's conditions make zero, with its value."""
    a, b, c = tuple(port.phases)
    zf = port.z("f")
    i, v = ({phase: phasor(port.row, letter + phase, "pu") for phase in "abc"} for letter in "iv")
    no_current = {p: (f"I{p}", i[p]) for p in "abc"}
    to_ground = {p: (f"V{p} − Zf × I{p}" if zf else f"V{p}", v[p] - zf * i[p]) for p in "abc"}
    between = f"V{b} − V{c} − Zf × I{b}" if zf else f"V{b} − V{c}", v[b] - v[c] - zf * i[b]
    joined = [(f"V{p} − Zf × (I{b} + I{c})" if zf else f"V{p}", v[p] - zf * (i[b] + i[c])) for p in (b, c)]
    checks = {
        "3PH": list(to_ground.values()),
        "SLG": [to_ground[a], no_current[b], no_current[c]],
        "LL": [no_current[a], (f"I{b} + I{c}", i[b] + i[c]), between],
        "DLG": [no_current[a], *joined],
    }
    return checks[port.connection]


def _conditions(sheet: Sheet, port: Port) -> None:
    """Show that the solved phase values meet the fault's conditions."""
    residues = _residues(port)
    sheet.stage(sheet.words("conditions"))
    # One that is a single phase value of 0 was worked out above.
    met = [each for each in residues if sheet.printed.get(each[0]) == "0"]
    if met:
        sheet.stages[-1].steps.append(Step(", ".join(name for name, _ in met), "", "", "0 pu", sheet.words("as above")))
    for formula, residue in (each for each in residues if each not in met):
        numbers = SYMBOL.sub(sheet.put_in, formula)
        result = f"{significant(round(abs(residue), 6))} pu"
        sheet.stages[-1].steps.append(Step(formula.replace(" × ", " "), "", numbers, result))


def write_out(port: Port, base_mva: float, words: Words | None = None) -> list[Stage]:
    """Write out one fault from its bases to its phase values. `words` defaults to the built-in template's."""
    sheet, closed = Sheet(words), port.has_closed_form
    _bases(sheet, port, base_mva)
    if closed:
        _equivalent(sheet, port)
        _sequence_currents(sheet, port)
    else:
        sheet.stage(sheet.words("for comparison"))
        _impedances(sheet, port, (1, 2, 0))
        sheet.stage(sheet.words("sequence currents"))
        _solved(sheet, port, "i")
    sheet.stage(sheet.words("phase currents from sequences"))
    _phases(sheet, port, "i")
    _kiloamperes(sheet, port)
    sheet.stage(sheet.words("break voltages" if port.is_break else "fault voltages"))
    if closed:
        _sequence_voltages(sheet, port)
    else:
        _solved(sheet, port, "v")
    _phases(sheet, port, "v")
    if not closed:
        _conditions(sheet, port)
    return [stage for stage in sheet.stages if stage.steps]
