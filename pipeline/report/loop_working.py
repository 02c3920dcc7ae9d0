"""A fault on a feeder, written out phase by phase. Where a phase is missing there are no sequence networks to join."""

import cmath
import math
from dataclasses import dataclass

from pipeline.report.document import Stage
from pipeline.report.drawing import GREY, Canvas, Figure, symbols
from pipeline.report.port import Port
from pipeline.report.wording import impedance, phasor, polar, records, rectangular, significant
from pipeline.report.working import Sheet, Words
from pipeline.results import Results


@dataclass(frozen=True)
class Loop:
    """A line-to-ground or line-to-line fault: one current, in amperes, through one impedance, in ohms."""

    phases: str
    z: complex  # the network's
    zf: complex
    current: complex

    @property
    def volts(self) -> complex:
        return self.current * (self.z + self.zf)


def loop_of(port: Port, results: Results) -> Loop | None:
    """Find the loop of a lone fault at a bus. There is none where it has more than one loop, or draws nothing."""
    row, table = port.row, results.tables.get("phase_faults")
    if table is None or row["fault"] not in ("SLG", "LL") or not math.isnan(row["position_pct"]):
        return None
    here = table[
        (table["bus"] == row["bus"]) & (table["scenario"] == row["scenario"]) & (table["fault"] == row["fault"])
    ]
    found = [each for each in records(here) if set(each["phases"]) == set(row["phases"])]
    if not found or not cmath.isfinite(z := impedance(found[0], unit="ohm")):
        return None
    thevenin = results["thevenin"]
    if "rf_ohm" in thevenin:  # the table's loop has the Study sheet's fault impedance in it
        z -= impedance(records(thevenin[thevenin["bus"] == row["bus"]])[0], "f", "ohm")
    current = 1000 * row["base_ka"] * phasor(row, f"i{found[0]['phases'][0].lower()}", "pu")
    return Loop(found[0]["phases"], z, port.z("f") * row["base_ohm"], current) if current else None


def _from_solution(sheet: Sheet, port: Port, letter: str, phases: str) -> None:
    row = port.row
    unit, base = ("A", 1000 * row["base_ka"]) if letter == "i" else ("V", 1000 * row["kv"] / math.sqrt(3))
    for phase in phases.lower():
        value = base * phasor(row, f"{letter}{phase}", "pu")
        sheet.given(f"{letter.upper()}{phase}", polar(value), sheet.words("solved"), unit)


def _loop_steps(sheet: Sheet, port: Port, loop: Loop) -> None:
    """Work out a loop's current from its voltage and impedance."""
    out, back = loop.phases[0], loop.phases[1:]
    kind, first, second = "phase loop" if back else "ground loop", out.lower(), back.lower()
    sheet.stage(sheet.words(kind, out=out, back=back))
    remark = sheet.words(f"{kind} voltage", out=out, back=back)
    if port.row["inverter_pu"]:
        remark += sheet.words("with inverters")
    sheet.given("E", polar(loop.volts), remark, "V")
    terms = f"Z{first}{first} + Z{second}{second} − 2 Z{first}{second}" if back else f"Z{first}{first}"
    sheet.given("Zloop", rectangular(loop.z), sheet.words("loop impedance", terms=terms), "Ω")
    if loop.zf:
        sheet.given("Zf", rectangular(loop.zf), sheet.words("fault impedance"), "Ω")
    sheet.stage(sheet.words("phase currents"))
    sheet.step(f"I{first}", "E / (Zloop + Zf)" if loop.zf else "E / Zloop", polar(loop.current), "A")
    if back:
        sheet.step(f"I{second}", f"−I{first}", polar(-loop.current), "A")


def write_out(port: Port, loop: Loop | None, phases: str, words: Words | None = None) -> list[Stage]:
    """Write out a fault as one loop or, without one, as solved phase values. `phases` are those that are present."""
    sheet = Sheet(words)
    if loop:
        _loop_steps(sheet, port, loop)
    else:
        sheet.stage(sheet.words("phase currents"))
        _from_solution(sheet, port, "i", phases)
    sheet.stage(sheet.words("break voltages" if port.is_break else "fault voltages"))
    _from_solution(sheet, port, "v", phases)
    return sheet.stages


def circuit(loop: Loop, caption: str) -> Figure:
    """Draw the loop as a circuit."""
    canvas, (right, bottom) = Canvas(), (260, 46)
    symbols.voltage_source(canvas, (0, bottom), (0, 0))
    canvas.text((12, 26), f"E = {polar(loop.volts, 4, 1)} V")
    symbols.impedance(canvas, (0, 0), (170, 0), length=24)
    canvas.text((85, -8), f"Zloop = {rectangular(loop.z, 4)} Ω", anchor="middle")
    symbols.arrow(canvas, (170, 0), (215, 0))
    canvas.text((205, -8), f"I = {significant(abs(loop.current), 4)} A", anchor="middle", bold=True)
    canvas.wire((214, 0), (right, 0))
    (symbols.impedance if loop.zf else Canvas.wire)(canvas, (right, 0), (right, bottom))
    canvas.text((right + 8, 26), f"Zf = {rectangular(loop.zf, 4)} Ω" if loop.zf else "bolted")
    canvas.wire((right, bottom), (0, bottom))
    for y, name in ((0, loop.phases[0]), (bottom, loop.phases[1:] or "ground")):
        symbols.junction(canvas, (right, y))
        canvas.text((right + 5, y + 2.4), name, colour=GREY)
    return canvas.figure(caption)
