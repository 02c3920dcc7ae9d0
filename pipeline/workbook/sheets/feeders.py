"""The sheets, columns and settings of a distribution feeder."""

from dataclasses import replace

from pipeline.workbook.sheets.declarations import (
    FROM_BUS,
    IN_SERVICE,
    NOT_NEGATIVE,
    NOTES,
    POSITIVE,
    TO_BUS,
    Column,
    Range,
    Sheet,
    choice,
    column,
    impedance,
    name_of,
    number,
    words,
    x_over_r,
    yes_no,
)
from pipeline.workbook.sheets.transformers import TRANSFORMERS


def _phases(side: str, also: str, help: str, default: str) -> Column:
    aliases = "|".join(f"{word} {ending}" for word in (side, *words(also)) for ending in ("phase", "phases", "phasing"))
    if side == "HV":
        aliases += "|Phases|Phase|Phasing"
    return column(f"{side} phases", "text", help, aliases, default=default)


def _winding_kv(side: str) -> Column:
    help = f"Rated voltage across the whole {side} winding."
    three_phase = TRANSFORMERS[f"{side} kV"]
    return replace(
        three_phase,
        aliases=(*three_phase.aliases, "kV high" if side == "HV" else "kV low"),
        help=help,
        default="the bus's, across its phases",
        notation="winding voltage",
    )


def _half(part: str, default: str) -> Column:
    help = f"{part} from the primary to one half of a centre-tapped winding, on the full kVA."
    return impedance(f"{part} half", "%", help, f"Half {part}|Half winding {part}", default=default, rare=True)


def _second_half(part: str) -> Column:
    help = "The same to the half on the second of LV phases, where the two differ."
    return impedance(f"{part} second half", "%", help, "", default=f"{part} half", rare=True)


TRANSFORMERS_1PH = Sheet(
    "Transformers 1PH",
    "Single-phase transformers, one row to a unit. A bank is several rows on the same buses.",
    (
        TRANSFORMERS["Name"],
        TRANSFORMERS["HV bus"],
        _phases(
            "HV",
            "Primary|Pri",
            "One letter is from that phase to ground; two are from the first phase to the second.",
            "the bus's one phase",
        ),
        TRANSFORMERS["LV bus"],
        _phases("LV", "Secondary|Sec", "The same. The two windings' first ends have like polarity.", "AB"),
        column(
            "kVA",
            "number",
            "The unit's rating, on which Z is stated.",
            "Rated kVA|kVA rating|Rating|Size|MVA|Rated power",
            unit="kVA",
            dimension="apparent power",
            limits=POSITIVE,
            plausible=Range(0.5, 1e6),
            required=True,
        ),
        _winding_kv("HV"),
        _winding_kv("LV"),
        replace(
            TRANSFORMERS["Z"], required=False, help="Nameplate impedance of the whole winding.", plausible=Range(0, 0.3)
        ),
        TRANSFORMERS["R"],
        TRANSFORMERS["X"],
        TRANSFORMERS["Pk"],
        x_over_r("Give this or R.", "typical for the size", plausible=Range(0.2, 500)),
        yes_no(
            "Centre tap",
            "Grounds the middle of the LV winding, as on a 120/240 V service.",
            False,
            "Center tap|Centre tapped|Center tapped|Mid tap|Split phase",
            default="yes for a lone 240 V winding, else no",
        ),
        TRANSFORMERS["Tap"],
        yes_no(
            "Floating neutral",
            "The HV windings that say yes on one bus share an ungrounded neutral.",
            False,
            "Ungrounded neutral|Floating",
        ),
        TRANSFORMERS["Z tolerance"],
        _half("R", "1.5 R"),
        _half("X", "1.2 X"),
        _second_half("R"),
        _second_half("X"),
        IN_SERVICE,
        NOTES,
    ),
    words("1PH transformers|Single phase transformers|Single-phase transformers|Transformers 1 phase|Transformers 1P"),
    one_of=("Z", "X"),
    conflicts=((("R",), ("X/R",)),),
    on_demand=True,
)

TAPS = ("Tap", "Tap A", "Tap B", "Tap C")
REGULATORS = Sheet(
    "Regulators",
    "Step voltage regulators, one row to a bank.",
    (
        name_of("regulator"),
        replace(FROM_BUS, help="The bus on the source side.", aliases=(*FROM_BUS.aliases, "Source bus")),
        replace(TO_BUS, help="The regulated bus.", aliases=(*TO_BUS.aliases, "Load bus", "Regulated bus")),
        column(
            "Phases",
            "text",
            "For a delta, in order round it. An open delta's common phase is the middle one.",
            "Phase|Phasing",
            default="those that reach it",
        ),
        choice(
            "Connection",
            "How the units' shunt windings are connected.",
            {
                "wye": "Y|YN|Yg|grounded wye|wye grounded|GrdY|star|single phase|line to neutral|line to ground"
                "|LG|LN|3-Ph,LG|2-Ph,LG|1-Ph,LG|3-Ph,Wye",
                "open delta": "V|vee|open D|AB-CB|AB-BC",
                "closed delta": "delta|D",
            },
            "Conn",
            default="wye",
        ),
        column(
            "Tap",
            "text",
            "In steps of 0.625 %, from -16 to 16; or as 8R, 4L or N.",
            "Tap position|Position|Step|Steps",
            default="neutral",
        ),
        *(
            column(name, "text", f"That of the unit in phase {name[-1]}.", f"{name[-1]} tap", default="Tap", rare=True)
            for name in TAPS[1:]
        ),
        choice(
            "ANSI type",
            "A has its shunt winding on the source side, B on the load side.",
            {"A": "type A", "B": "type B"},
            "Type",
            default="A",
            rare=True,
        ),
        number("Amps", "A", "Rated current, on which Z is stated.", "Rated current|Rated amps|Current|Amperes"),
        impedance(
            "Z", "%", "Impedance on the power that passes through.", "Impedance", default="0", plausible=Range(0, 0.05)
        ),
        x_over_r("Of Z.", "5", rare=True),
        impedance("R", "ohm", "In place of Z: each unit's resistance.", "Resistance", limits=NOT_NEGATIVE, rare=True),
        impedance("X", "ohm", "In place of Z: each unit's reactance.", "Reactance", limits=NOT_NEGATIVE, rare=True),
        IN_SERVICE,
        NOTES,
    ),
    words("Voltage regulators|Step regulators"),
    conflicts=((("Z", "X/R"), ("R", "X")),),
    on_demand=True,
)
