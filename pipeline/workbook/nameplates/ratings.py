"""Works out the ratings of machines, transformers and loads from amperes, kilowatts, poles and losses."""

import re

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.nameplates.precedence import overrule, rows_in_force
from pipeline.workbook.notation import phases
from pipeline.workbook.notation.phases import REGULATOR, SINGLE_PHASE
from pipeline.workbook.notation.spelling import as_text
from pipeline.workbook.parsing.parsed_sheet import ParsedSheet
from pipeline.workbook.tables import Settings

USUAL_GENERATOR_PF = 0.8


def _rated_kv(network: ParsedWorkbook, parsed: ParsedSheet, winding: str = "") -> np.ndarray:
    rated, on_bus = f"{winding} kV".strip(), network.kv(parsed, f"{winding} bus" if winding else "Bus")
    return np.where(np.isnan(parsed[rated]), on_bus, parsed[rated]) if rated in parsed.sheet else on_bus


def sides(parsed: ParsedSheet) -> list[str]:
    """List the windings that a sheet of transformers has. Other sheets have none."""
    return [side for side in ("HV", "MV", "LV") if f"{side} Rn" in parsed.sheet]


def neutral_currents(network: ParsedWorkbook, parsed: ParsedSheet, settings: Settings) -> None:
    """Convert to ohms a neutral resistor or reactor that is rated by its current at the voltage to ground."""
    for side in sides(parsed) or [""]:
        for name in (f"{side} Rn".strip(), f"{side} Xn".strip()):
            if (amperes := parsed.in_other_unit(name)) is None:
                continue
            rows, volts = ~np.isnan(amperes), 1000 * _rated_kv(network, parsed, side)
            ohms = volts / np.sqrt(3) / amperes
            parsed.fill(name, rows, ohms, basis="ohm")
            text = f"{name} = {{volts:,.0f}} V / √3 / {{amperes:g}} A = {{ohms:.5g}} ohm"
            parsed.show(rows, name, text, volts=volts, amperes=amperes, ohms=ohms)


def cooling_stages(network: ParsedWorkbook, units: ParsedSheet, settings: Settings) -> None:
    """Doubt the choice of the first cooling stage where the nameplate is likely to follow IEC."""
    follows_iec = settings["Method"] == "IEC" or settings["Frequency"] == 50
    for name in ("MVA", "MVA HM", "MVA HL", "MVA ML") if follows_iec else ():
        if name in units.sheet:
            staged = np.array([bool(re.search(r"\d ?/ ?\d|^\d{4}-", as_text(cell))) for cell in units.cells(name)])
            text = (
                "Z is taken on the lowest rating. An IEC nameplate states it on the highest, which gives more current."
            )
            units.warn(
                staged & (units[name] > 0),
                name,
                f"{text} Enter the one on which it is stated.",
                code="guessed.cooling-stage",
            )


def three_phase_only(network: ParsedWorkbook, units: ParsedSheet, settings: Settings) -> None:
    """Clear the values that a single-phase unit or a regulator on Transformers cannot use, and say so."""
    for kind, idle in ((SINGLE_PHASE, ()), (REGULATOR, ("Pk",))):
        rows = units["Vector group"] == kind
        for name in ("X", "X0/X1", "R0/R1", "Z0/Z1", *idle) if rows.any() else ():
            units.assume(
                rows & units.given(name),
                name,
                f"{name} is not used, because the row is '{kind}'.",
                code="unused.three-phase-only",
            )
            units.clear(name, rows)
        text = (
            f"Quantity is {{count:g}}, which for a '{kind}' row may be a bank or units in parallel, so one unit is "
            "studied. Give each unit a row with its own phases, or clear this cell."
        )
        several = rows & (units["Quantity"] > 1)
        units.warn(several, "Quantity", text, code="guessed.bank-or-parallel", count=units["Quantity"])
        units.clear("Quantity", several)


def load_loss(network: ParsedWorkbook, units: ParsedSheet, settings: Settings) -> None:
    """Compare the load loss with R or X/R, which overrule it.

    The loss is measured hot and X/R is often rounded, so the tolerance is wide.
    """
    if units.given("Pk").any():
        kw = np.where(units.basis("Z") == "pu", 1000 * units["MVA"], np.nan)
        overrule(units, "Pk", np.where(units.basis("R") == "pu", units["R"] * kw, np.nan), "R", 0.1)
        overrule(units, "Pk", units["Z"] / np.hypot(1, units["X/R"]) * kw, "X/R", 0.1)


def generator_size(network: ParsedWorkbook, generators: ParsedSheet, settings: Settings) -> None:
    """Work out a generator's MVA from its kW and power factor."""
    watts = np.where(rows_in_force(generators, "Output"), 1000 * generators["Output"], np.nan)
    if (under_mva := generators.in_other_unit("MVA")) is not None:
        watts = np.fmax(watts, under_mva)
    if np.isnan(watts).all():
        return
    rows, pf = ~np.isnan(watts), np.where(np.isnan(generators["PF"]), USUAL_GENERATOR_PF, generators["PF"])
    text = f"PF is blank; {USUAL_GENERATOR_PF} is used to find the MVA."
    generators.assume(rows & ~generators.given("PF"), "PF", text, code="default.generators-pf")
    generators.error(
        rows & (pf == 0),
        "PF",
        "At a PF of 0, kW gives no MVA. Enter the rating in MVA.",
        code="generators.zero-power-factor",
    )
    generators.fill("MVA", rows, watts / 1e6 / pf, "Output")
    text = "MVA = {mw:g} MW / {pf:g} = {mva:.5g} MVA"
    generators.show(rows, "MVA", text, mw=watts / 1e6, pf=pf, mva=generators["MVA"])


def inverter_size(network: ParsedWorkbook, inverters: ParsedSheet, settings: Settings) -> None:
    """Take an inverter's kW for its kVA, where the row gives nothing else."""
    watts = np.where(rows_in_force(inverters, "Output"), 1000 * inverters["Output"], np.nan)
    if (under_mva := inverters.in_other_unit("MVA")) is not None:
        watts = np.fmax(watts, under_mva)
    rows = ~np.isnan(watts)
    inverters.fill("MVA", rows, watts / 1e6, "Output")
    text = (
        "The rating is {kw:g} kW, which is taken as {kw:g} kVA. An inverter's kVA may be higher, and a solar array's "
        "dc kW is not its inverter's rating. Enter the kVA."
    )
    inverters.warn(rows, "MVA", text, code="guessed.inverter-kva", kw=watts / 1000)


def motor_rating(network: ParsedWorkbook, motors: ParsedSheet, settings: Settings) -> None:
    """Move a motor's Rating to MVA or kW, according to its unit."""
    if not (rows := rows_in_force(motors, "Nameplate rating")).any():
        return
    bare = rows & (motors.unit_from("Nameplate rating") == "default")
    motors.error(
        bare,
        "Nameplate rating",
        "Rating may be in hp, kW or kVA. Type its unit after it, or in the header.",
        code="motors.rating-without-unit",
    )
    watts = motors.in_other_unit("Nameplate rating")
    shaft = rows & (np.zeros(len(motors), bool) if watts is None else ~np.isnan(watts))
    motors.fill("MVA", rows & ~shaft, np.where(bare, np.nan, motors["Nameplate rating"]), "Nameplate rating")
    if watts is not None:
        motors.fill("kW", shaft, watts / 1000, "Nameplate rating")


def conductors_per_phase(network: ParsedWorkbook, lines: ParsedSheet, settings: Settings) -> None:
    """Read Conductors per phase as cables in parallel.

    Refuse it where they may be a bundle of bare wires, whose reactance is far from divided by their number.
    """
    name = "Conductors per phase"
    if not (rows := rows_in_force(lines, name)).any():
        return
    laid = np.array([bool(re.search("(?i)conduit|trefoil|flat|duct", each)) for each in lines["Construction"]])
    cable = laid | ~(network.kv(lines, "From bus") > 1) | (lines[name] == 1)
    text = (
        f"{name} may be cables in parallel or the wires of a bundle. Put it under Parallel or Bundle; "
        "or, if the impedances typed already allow for it, start the header with ##."
    )
    lines.error(rows & ~cable, name, text, code="lines.parallel-or-bundle")
    lines.fill("Parallel", rows, lines[name], name)


def _is_single_phase(motors: ParsedSheet) -> np.ndarray:
    return np.array([phases.parse(text) in phases.FEWER_THAN_THREE for text in motors["Phases"]], bool)


def motor_plate(network: ParsedWorkbook, motors: ParsedSheet, settings: Settings) -> None:
    """Work out a motor's LRA, its MVA from FLA, and its speed from its poles."""
    if (amperes := motors.in_other_unit("Locked rotor")) is not None:
        rows = ~np.isnan(amperes)
        motors.clear("Locked rotor", rows)
        motors.fill("LRA", rows & ~motors.given("LRA"), amperes, "Locked rotor")
    if motors.given("FLA").any():
        kv = _rated_kv(network, motors)
        kv = kv / np.where(_is_single_phase(motors), np.sqrt(3), 1)  # so that √3 kV A is its kVA
        overrule(motors, "FLA", 1000 * motors["MVA"] / (np.sqrt(3) * kv), "MVA", 0.05)
        kw = np.where(motors.given("kW"), motors["kW"], 0.7457 * motors["hp"])
        kva = kw / (motors["PF"] * motors["Efficiency"] / 100)
        overrule(motors, "FLA", kva / (np.sqrt(3) * kv), "the shaft power with PF and Efficiency", 0.05)
        rows, kva = rows_in_force(motors, "FLA"), np.sqrt(3) * kv * motors["FLA"]
        text = "FLA comes to {ratio:.3g} kVA per kW, where motors have 1.05 to 2. Check it, the kV and the shaft power."
        motors.warn(
            rows & ((kva < kw) | (kva > 3 * kw)), "FLA", text, code="motors.full-load-current-unusual", ratio=kva / kw
        )
        motors.fill("MVA", rows, kva / 1000, "FLA")
        text = "Rating = √3 × {kv:g} kV × {fla:g} A = {kva:.5g} kVA"
        single = _is_single_phase(motors)
        motors.show(rows & ~single, "FLA", text, kv=kv, fla=motors["FLA"], kva=kva)
        motors.show(rows & single, "FLA", text.replace("√3 × ", ""), kv=np.sqrt(3) * kv, fla=motors["FLA"], kva=kva)
    for name, per_pair in (("Pole pairs", 1), ("Poles", 2)):
        if not motors.given(name).any():
            continue
        pairs, hertz = motors[name] / per_pair, settings["Frequency"]
        odd = pairs % 1 > 0
        text = "Poles is {poles:g}, but poles come in pairs. If these are pairs, head the column Pole pairs."
        motors.warn(odd, name, text, code="not-read.odd-poles", poles=motors[name])
        motors.clear(name, odd)
        overrule(motors, name, per_pair * np.floor(60 * hertz / motors["RPM"] + 0.02), "RPM", 0)
        rows = rows_in_force(motors, name)
        motors.fill("RPM", rows, 60 * hertz / pairs, name)
        text = f"RPM = 60 × {hertz:g} Hz / {{pairs:g}} pole pairs = {{rpm:.4g}}"
        motors.show(rows, name, text, pairs=pairs, rpm=motors["RPM"])


def load_power(network: ParsedWorkbook, loads: ParsedSheet, settings: Settings) -> None:
    """Work out P and Q from MVA and PF. A power factor is lagging unless its cell says that it leads."""
    if not loads.given("PF", "MVA").any():
        return
    pf, sized = loads["PF"], rows_in_force(loads, "MVA")
    text = "MVA needs its PF to give P and Q. Add a column PF, or enter P and Q."
    loads.error(sized & ~loads.given("PF"), "MVA", text, code="loads.mva-without-pf")
    rows = rows_in_force(loads, "PF") & (sized | loads.given("P"))
    loads.fill("P", sized, loads["MVA"] * pf, "MVA")
    loads.show(sized, "MVA", "P = {mva:g} MVA × {pf:g} = {p:.5g} MW", mva=loads["MVA"], pf=pf, p=loads["P"])
    leading = np.array([bool(re.search("(?i)lead|cap", as_text(cell))) for cell in loads.cells("PF")])
    loads.fill("Q", rows, np.where(leading, -1, 1) * loads["P"] * np.tan(np.arccos(pf)), "PF")
    text = "Q = {sign}{p:.5g} MW × tan(acos {pf:g}) = {q:.5g} Mvar"
    loads.show(rows, "PF", text, sign=np.where(leading, "-", ""), p=loads["P"], pf=pf, q=loads["Q"])
