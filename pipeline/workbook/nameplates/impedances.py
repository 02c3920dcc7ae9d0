"""Converts fault levels between kA and MVA, and complex sequence impedances to R and X."""

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook
from pipeline.workbook.nameplates.precedence import overrule, rows_in_force
from pipeline.workbook.parsing.parsed_sheet import Mask, ParsedSheet
from pipeline.workbook.tables import Settings

# Between a letter's ohms and its amperes may lie a prefault voltage or IEC's c.
LETTER_AGREEMENT = 0.11
MAX_OHM_PER_KM = 2.0  # of X1; no line comes near it


def source_levels(network: ParsedWorkbook, sources: ParsedSheet, settings: Settings) -> None:
    """Convert a source's fault levels between MVA and kA. Every level in MVA is √3 kV I, a ground fault's too."""
    mva_per_ka = np.sqrt(3) * network.kv(sources)
    text = "{name} = {mva:g} MVA / (√3 × {kv:g} kV) = {ka:.5g} kA"

    def from_mva(name: str, typed_in: str, mva: np.ndarray, rows: Mask) -> None:
        sources.fill(name, rows, mva / mva_per_ka, typed_in)
        sources.show(rows, typed_in, text, name=name, mva=mva, kv=network.kv(sources), ka=mva / mva_per_ka)

    for name in ("Isc3", "Isc1", "Isc3 min", "Isc1 min"):
        if (va := sources.in_other_unit(name)) is not None:
            from_mva(name, name, va / 1e6, ~np.isnan(va))
    for name in ("Ssc", "SLG MVA", "Ssc min"):
        if (amperes := sources.in_other_unit(name)) is not None:
            rows, ka = ~np.isnan(amperes), amperes / 1000
            sources.fill(name, rows, mva_per_ka * ka)
            working = name + " = √3 × {kv:g} kV × {ka:g} kA = {mva:.5g} MVA"
            sources.show(rows, name, working, kv=network.kv(sources), ka=ka, mva=mva_per_ka * ka)
    for form, name in (("SLG MVA", "Isc1"), ("Ssc min", "Isc3 min")):
        if sources.given(form).any():
            overrule(sources, form, mva_per_ka * sources[name], name, 0.02)
            from_mva(name, form, sources[form], rows_in_force(sources, form))


def source_impedances(network: ParsedWorkbook, sources: ParsedSheet, settings: Settings) -> None:
    """Turn a source's Z1 and Z0 into R and X, and its R2 and X2 into Z2. A fault level beside them takes precedence."""
    if not sources.given("Z1", "Z0", "Z2", "X2", "R2").any():
        return
    rows = rows_in_force(sources, "X2") & (~sources.given("R2") | (sources.basis("R2") == sources.basis("X2")))
    sources.fill("Z2", rows, np.nan_to_num(sources["R2"]) + 1j * sources["X2"], "X2", sources.basis("X2"))
    lone = (rows_in_force(sources, "X2") | rows_in_force(sources, "R2")) & ~rows
    sources.warn(
        lone,
        "R2",
        "R2 needs an X2 in the same unit. Until then neither is used, and Z2 is Z1.",
        code="not-read.source-z2",
    )
    sources.assume(rows & ~sources.given("R2"), "X2", "R2 is blank; 0 is used.", code="default.sources-r2")
    kv = network.kv(sources)
    base = np.where(sources.basis("Z1") == "pu", kv**2 / settings["Base MVA"], 1)
    z1 = sources["Z1"] * base
    ka = np.where(sources.given("Isc3"), sources["Isc3"], sources["Ssc"] / (np.sqrt(3) * kv))
    _lend_angle(sources, "Z1", "X/R", sources.given("Isc3", "Ssc"), ("X/R",))
    overrule(sources, "Z1", kv / (np.sqrt(3) * ka) / base, "the fault level", LETTER_AGREEMENT)
    _lend_angle(sources, "Z0", "X0/R0", sources.given("Isc1"), ("X0/R0", "SLG X/R"))
    z0 = sources["Z0"] * np.where(sources.basis("Z0") == "pu", kv**2 / settings["Base MVA"], 1)
    implied = np.sqrt(3) * kv / np.abs(2 * z1 + z0)
    text = "Z1 and Z0 make Isc1 {implied:.4g} kA, but {ka:.4g} is given, and is used. Correct one, or clear it."
    differ = np.abs(implied / sources["Isc1"] - 1) > LETTER_AGREEMENT
    sources.warn(differ, "Z0", text, code="not-read.value-overruled", implied=implied, ka=sources["Isc1"])
    sources.clear("Z0", ~np.isnan(implied / sources["Isc1"]))
    _split_into_r_and_x(sources, "1", "X/R")
    _split_into_r_and_x(sources, "0", "X0/R0")
    for name in ("Z1", "Z2", "Z0"):
        negative = (sources[name].real < 0) | (sources[name].imag < 0)
        sources.error(
            negative,
            name,
            f"{name} has a negative R or X, which no supply has. Correct the sign.",
            code="sources.negative-impedance",
        )
    _refuse_magnitude(sources, "Z2", sources.given("Z2"))


def _lend_angle(sources: ParsedSheet, name: str, ratio: str, has_level: Mask, rivals: tuple[str, ...]) -> None:
    """Fill the X/R column `ratio` from the angle of an impedance that a fault level overrules."""
    z = sources[name]
    rows = has_level & (z.real > 0) & (z.imag > 0) & ~sources.given(*rivals)
    sources.fill(ratio, rows, z.imag / z.real, name)
    text = f"{ratio} = {{x:.5g}} / {{r:.5g}} = {{ratio:.4g}}"
    sources.show(rows, name, text, x=z.imag, r=z.real, ratio=z.imag / z.real)


def line_impedances(network: ParsedWorkbook, lines: ParsedSheet, settings: Settings) -> None:
    """Turn a line's Z1 and Z0 into R and X, deciding whether bare values are per length or for the whole line."""
    if not lines.given("Z1", "Z0").any():
        return
    # A relay engineer's Z1 is the whole line's, and a planner's is per length.
    bare = {name: rows_in_force(lines, name) & (lines.unit_from(name) == "default") for name in ("Z1", "Z0")}
    measured = lines.given("Length")
    too_high = bare["Z1"] & (np.abs(lines["Z1"].imag) > MAX_OHM_PER_KM)
    whole = ~measured | too_high | (~bare["Z1"] & lines.given("Z1") & (lines.basis("Z1") != "ohm/km"))
    for name, rows in bare.items():
        lines.basis(name)[rows & whole] = "ohm"
    for name, rows in (("Z1", bare["Z1"]), ("Z0", bare["Z0"] & ~bare["Z1"])):
        lines.assume(
            rows & ~measured,
            name,
            f"{name} names no unit and there is no Length; it is the line's ohms.",
            code="lines.impedance-of-whole-line",
        )
        text = (
            f"{name} names no unit, so it may be the whole line's ohms or per length; it is read as {{taken}}. "
            f"Head the column {name} [ohm], {name} [ohm/mi] or {name} [ohm/km]."
        )
        for among, taken in ((whole, "the whole line's"), (~whole, "ohm/km")):
            doubted = rows & measured & among & (lines[name].imag != 0)
            lines.warn(doubted & (np.cumsum(doubted) == 1), name, text, code="guessed.line-impedance-unit", taken=taken)
    _split_into_r_and_x(lines, "1")
    _split_into_r_and_x(lines, "0")


def _refuse_magnitude(parsed: ParsedSheet, name: str, among: Mask, remedy: str = "") -> Mask:
    """Refuse an impedance that has no angle, and return those rows."""
    rows = among & (parsed[name].imag == 0) & (parsed[name].real != 0)
    text = (
        f"{name} is {{z:g}} with no angle, so it may be a magnitude or a reactance. "
        f"Type it as {{z:g}}@80, with its angle, or as j{{z:g}}{remedy}."
    )
    parsed.error(rows, name, text, code="cell.impedance-without-angle", z=parsed[name].real)
    return rows


def _split_into_r_and_x(parsed: ParsedSheet, sequence: str, ratio: str = "") -> None:
    """Fill R1 and X1 from Z1, or R0 and X0 from Z0. A magnitude alone takes its angle from the column `ratio`."""
    name = f"Z{sequence}"
    rows, z = rows_in_force(parsed, name), parsed[name]
    if not rows.any():
        return
    typed = parsed.cells(name)
    worked = rows & np.array([any(mark in str(cell) for mark in "@∠<") for cell in typed])
    if ratio:
        turned = rows & (z.imag == 0) & (parsed[ratio] > 0)
        z[turned] *= np.exp(1j * np.arctan(parsed[ratio][turned]))
        worked |= turned
    refused = _refuse_magnitude(parsed, name, rows, f", or give {ratio}" if ratio else "")
    # An angle of 90° leaves a resistance of rounding noise.
    r = np.where(np.abs(z.real) < 1e-12 * np.abs(z), 0, z.real)
    for part, values in (("R", r), ("X", z.imag)):
        parsed.fill(f"{part}{sequence}", rows, np.where(refused, np.nan, values), name, parsed.basis(name))
    text = f"{name} = {{size:.5g}} ∠ {{angle:.4g}}° = {{r:.5g}} + j{{x:.5g}} {{unit}}"
    polar = {"size": np.abs(z), "angle": np.angle(z, deg=True)}
    parsed.show(worked & ~refused, name, text, r=r, x=z.imag, unit=parsed.basis(name), **polar)
