"""One arc flash written out for a calculator, with the standard's coefficients put in."""

from typing import SupportsFloat

import numpy as np

from pipeline.arc_flash.ieee1584 import (
    BOUNDARY_ENERGY,
    ELECTRODES,
    IN_A_BOX,
    JOULES_PER_CALORIE,
    REFERENCE_KV,
    Arcs,
)
from pipeline.report.document import Stage, Step
from pipeline.report.templating import ChapterWriter
from pipeline.report.wording import Row, significant
from pipeline.report.working import Words
from pipeline.symmetrical import Real

_VOLTS = [f"{1000 * kv:g}" for kv in REFERENCE_KV]


def _n(value: SupportsFloat, digits: int = 7) -> str:
    """Print a number with enough digits to repeat a step whose terms cancel."""
    return significant(float(value), digits)


def _sum(terms: list[tuple[float, str]]) -> str:
    """Print a sum of coefficients, each with the text of what it multiplies, if anything."""
    printed = []
    for factor, operand in terms:
        if factor:
            coefficient = f"{'−' if factor < 0 else '+'} {abs(factor):.7g}"
            printed.append(f"{coefficient} × {operand}" if operand else coefficient)
    return " ".join(printed).replace("e-", "e−").removeprefix("+ ")


def _polynomial(coefficients: Real, x: float, digits: int = 7) -> str:
    powers = ["", *(f"{_n(x, digits)}{power}" for power in ("", "²", "³", "⁴", "⁵", "⁶"))]
    return _sum(list(zip(coefficients.tolist(), powers[len(coefficients) - 1 :: -1], strict=True)))


def _given(arc: Arcs, place: Row, words: Words) -> Stage:
    """Write out the location's data and the factors that depend on it alone."""
    steps = [
        Step("V", "", "", f"{_n(arc.kv[0])} kV", words("voltage")),
        Step("G", "", "", f"{_n(arc.gap[0])} mm", words("gap", electrodes=place["electrodes"])),
        Step("D", "", "", f"{_n(arc.distance[0])} mm", words("distance")),
    ]
    if arc.electrodes[0] < IN_A_BOX:
        box = " × ".join(_n(place[f"{name}_mm"]) for name in ("height", "width", "depth"))
        kind, size = "shallow" if arc.shallow[0] else "typical", arc.equivalent_size[0]
        steps.append(Step("EES", "", "", f"{_n(size, 4)} in", words(f"{kind} enclosure", size=box)))
        fit = _polynomial(arc.enclosure_coefficients[0, 2:], size, 6)
        steps.append(Step("CF", "", f"1 / ({fit})" if arc.shallow[0] else fit, _n(arc.correction[0])))
    else:
        steps.append(Step("CF", "", "", "1", words("open air")))
    if arc.reduced[0]:
        steps.append(Step("VarCf", "", _polynomial(arc.variation_coefficients[0], arc.kv[0]), _n(arc.variation[0])))
        steps.append(Step("f", "1 − VarCf / 2", f"1 − {_n(arc.variation[0])} / 2", _n(arc.factor[0])))
    else:
        steps.append(Step("f", "", "", "1", words("full current")))
    if not arc.low_voltage[0]:
        for at in np.flatnonzero(arc.weights[0]).tolist():
            remark = words("weight", volts=_VOLTS[at])
            steps.append(Step(f"w({_VOLTS[at]})", "", "", _n(arc.weights[0, at]), remark))
    return Stage(words("location"), steps)


def _interval(arc: Arcs, interval: Row, number: int, words: Words) -> tuple[Stage, Real]:
    """Write out one interval, and return its energy at each reference voltage too."""
    bolted = np.clip([interval["bolted_ka"]], *arc.bolted_range)
    seconds = np.array([interval["end_s"] - interval["start_s"]])
    currents, energies = arc.reference_currents(bolted)[0], arc.reference_energies(bolted, seconds)[0]
    ka, f, arcing, used = bolted[0], arc.factor[0], arc.arcing(bolted)[0], np.flatnonzero(arc.weights[0]).tolist()
    remark = words("bolted" if ka == interval["bolted_ka"] else "bolted at limit")
    lasts = words("until", device=interval["opens"]) if interval["opens"] else words("duration")
    steps = [
        Step("Ibf", "", "", f"{_n(ka)} kA", remark),
        Step("T", "", "", f"{_n(1000 * seconds[0], 4)} ms", lasts),
    ]
    fits = {}
    for at in used:
        k, volts = arc.current_coefficients[0, at], _VOLTS[at]
        fits[at] = np.polyval(k[3:], ka)
        exponent = _sum([(k[0], ""), (k[1], f"lg {_n(ka)}"), (k[2], f"lg {_n(arc.gap[0])}")])
        steps.append(Step(f"P({volts})", "", _polynomial(k[3:], ka), _n(fits[at])))
        steps.append(Step(f"I({volts})", "", f"10^({exponent}) × {_n(fits[at])}", f"{_n(currents[at])} kA"))
    if arc.low_voltage[0]:
        kv = _n(arc.kv[0])
        numbers = f"{_n(f)} × ({kv} / 0.6) / √(1 / {_n(currents[0])}² − (0.36 − {kv}²) / (0.36 × {_n(ka)}²))"
    else:
        numbers = f"{_n(f)} × ({_sum([(arc.weights[0, at], _n(currents[at])) for at in used])})"
    steps.append(Step("Iarc", "", numbers, f"{_n(arcing)} kA"))
    for at in used:
        k, volts = arc.energy_coefficients[0, at], _VOLTS[at]
        first, second = (currents[0], arcing) if arc.low_voltage[0] else (f * currents[at],) * 2
        terms = [(k[0], ""), (k[1], f"lg {_n(arc.gap[0])}"), (k[2], f"{_n(first)} / ({_n(ka)} × {_n(fits[at])})")]
        terms += [(k[10], f"lg {_n(ka)}"), (k[11], f"lg {_n(arc.distance[0])}"), (k[12], f"lg {_n(second)}")]
        x = np.log10(energies[at] / (12.552 / 50 * 1000 * seconds[0]))
        steps.append(Step(f"x({volts})", "", f"{_sum(terms)} − lg {_n(arc.correction[0])}", _n(x)))
        numbers = f"12.552 / 50 × {_n(1000 * seconds[0], 6)} × 10^({_n(x)})"
        steps.append(Step(f"E({volts})", "", numbers, f"{_n(energies[at])} J/cm²"))
    title = words("interval", number=number, start=f"{interval['start_s']:.3f}", end=f"{interval['end_s']:.3f}")
    return Stage(title, steps), energies


def _totals(arc: Arcs, parts: Real, words: Words) -> Stage:
    """Add up the intervals, and work out the boundary."""
    total, used = parts.sum(axis=0)[None], np.flatnonzero(arc.weights[0]).tolist()
    boundaries, steps = arc.reference_boundaries(total)[0], []
    for at in used:
        volts, power = _VOLTS[at], _n(-arc.energy_coefficients[0, at, 11])
        if len(parts) > 1:
            steps.append(Step(f"ΣE({volts})", "", " + ".join(map(_n, parts[:, at])), f"{_n(total[0, at])} J/cm²"))
        numbers = f"{_n(arc.distance[0])} × ({_n(total[0, at])} / {_n(BOUNDARY_ENERGY)})^(1 / {power})"
        steps.append(Step(f"AFB({volts})" if len(used) > 1 else "AFB", "", numbers, f"{_n(boundaries[at])} mm"))
    energy = arc.energy(total)[0]
    if len(used) > 1:
        for symbol, values, result in (
            ("AFB", boundaries, f"{_n(arc.boundary(total)[0])} mm"),
            ("E", total[0], f"{_n(energy)} J/cm²"),
        ):
            steps.append(Step(symbol, "", _sum([(arc.weights[0, at], _n(values[at])) for at in used]), result))
    steps.append(Step("E", "", f"{_n(energy)} / {JOULES_PER_CALORIE}", f"{_n(energy / JOULES_PER_CALORIE)} cal/cm²"))
    return Stage(words("totals"), steps)


def write_out(place: Row, intervals: list[Row], reduced: bool, words: Words | None = None) -> list[Stage]:
    """Write out a row of the arc_flash table. `intervals` are those of its full or its reduced current."""
    words = words or ChapterWriter().step_words
    sizes = [place[f"{name}_mm"] for name in ("gap", "working_distance", "height", "width", "depth")]
    arc = Arcs(*(np.array([value]) for value in (ELECTRODES.index(place["electrodes"]), place["kv"], *sizes, reduced)))
    worked = [_interval(arc, interval, number, words) for number, interval in enumerate(intervals, 1)]
    totals = _totals(arc, np.array([parts for _, parts in worked]), words)
    return [_given(arc, place, words), *(stage for stage, _ in worked), totals]
