"""The sheet that stands for the part of a network that has been reduced away."""

from dataclasses import replace

from pipeline.workbook.sheets.declarations import (
    ANY,
    FROM_BUS,
    IN_SERVICE,
    NOTES,
    TO_BUS,
    Column,
    Range,
    Sheet,
    choice,
    column,
    impedance,
    name_of,
    number,
)

# The networks that a study may solve besides its own: the words for each, and the sequences that it has.
# One of two words is a variation of the first word's.
STAGES = {
    "min": ("for minimum currents", (1, 2, 0)),
    "interrupting": ("for ANSI's interrupting duty", (1, 2, 0)),
    "30-cycle": ("for ANSI's 30-cycle currents", (1, 2, 0)),
    "separate": ("as ANSI's separate networks of R and of X give it", (1, 2, 0)),
    "interrupting separate": ("as those networks give it for interrupting duty", (1, 2, 0)),
    "peak": ("for IEC's peak current", (1,)),
    "dc": ("for IEC's dc component", (1,)),
    "steady": ("for IEC's steady-state current", (1, 2, 0)),
    "min peak": ("for IEC's minimum peak current", (1,)),
    "min dc": ("for IEC's minimum dc component", (1,)),
}
_SEQUENCES = {1: ("Positive", ""), 2: ("Negative", "as the positive sequence"), 0: ("Zero", "open")}


def _impedance(sequence: int) -> tuple[Column, Column]:
    word, default = _SEQUENCES[sequence]
    help = f"{word}-sequence reactance, at the To bus of a branch. It may be negative."
    return (
        impedance(f"R{sequence}", "pu", f"{word}-sequence resistance. It may be negative.", limits=ANY, default="0"),
        impedance(f"X{sequence}", "pu", help, limits=ANY, endless="open", default=default),
    )


def _at_stage(stage: str, sequence: int) -> Column:
    help = f"{_SEQUENCES[sequence][0]}-sequence impedance {STAGES[stage][0]}, complex."
    return impedance(
        f"Z{sequence} {stage}",
        "pu",
        help,
        default=f"Z{sequence} {stage.split()[0]}" if " " in stage else f"R{sequence} + jX{sequence}",
        kind="complex",
        limits=ANY,
        endless="open",
        rare=True,
    )


def _voltage(sequence: int, minimum: bool = False) -> Column:
    where = f" {STAGES['min'][0]}" if minimum else ""
    help = f"{_SEQUENCES[sequence][0]}-sequence internal voltage in a loaded prefault{where}, complex."
    default = "as in the maximum" if minimum else "0"
    name = f"E{sequence} min" if minimum else f"E{sequence}"
    return number(name, "pu", help, kind="complex", limits=ANY, default=default, rare=True)


EQUIVALENT = Sheet(
    "Boundary equivalent",
    "Sources and transfer branches that stand for the rest of a network. `faultstudy reduce` writes them.",
    (
        name_of("equivalent"),
        choice(
            "Kind",
            "A source keeps its bus alive. A passive shunt does not, and stands for motors, loads and grounds.",
            {"source": "", "passive": "shunt", "transfer": "branch|transfer branch"},
            required=True,
        ),
        replace(FROM_BUS, help="The bus of a source, or one end of a transfer branch."),
        replace(TO_BUS, help="The other end of a transfer branch.", required=False, default="the reference"),
        *(each for sequence in _SEQUENCES for each in _impedance(sequence)),
        number("Shift", "deg", "How far the From bus leads the To bus.", limits=Range(-360, 360), default="0"),
        number("Ratio", "", "From bus over To bus voltage at no load, both in pu.", default="1", rare=True),
        number("Ratio 0", "", "The same in zero sequence, with its sign.", limits=ANY, default="1", rare=True),
        number("Voltage", "pu", "Internal voltage in a loaded prefault.", limits=Range(0), default="1 for a source"),
        number("Angle", "deg", "Its angle from the bus's no-load angle.", limits=Range(-360, 360), default="0"),
        _voltage(2),
        _voltage(0),
        *(_voltage(sequence, minimum=True) for sequence in _SEQUENCES),
        *(_at_stage(stage, sequence) for stage, (_, sequences) in STAGES.items() for sequence in sequences),
        column("Made for", "text", "The method and prefault that the row is true of. Any other gets a warning."),
        IN_SERVICE,
        NOTES,
    ),
    aliases=("Ward equivalent",),
    one_of=("X1",),
    needs={"R2": ("X2",), "R0": ("X0",), **dict.fromkeys(("Shift", "Ratio", "Ratio 0"), ("To bus",))},
    conflicts=((("To bus",), ("Voltage", "Angle", "E2", "E0")),),
    on_demand=True,
)
