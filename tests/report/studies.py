"""Small studies that between them reach every branch of the report."""

import io
from pathlib import Path

import pandas as pd

from pipeline import examples

SCRIPT, QUOTED, UMLAUT = "<script>", 'A&B "1"', "Übergabe"
LONG = "Riverside_industrial_estate_primary_substation_busbar_no_two"
ODD_NAMES = (SCRIPT, QUOTED, UMLAUT, LONG)


def sheets(**texts):
    return {
        name: pd.read_csv(io.StringIO(text), sep="|", dtype=str, skipinitialspace=True, quoting=3)
        for name, text in texts.items()
    }


def with_settings(frames, **settings):
    added = pd.DataFrame(settings.items(), columns=frames["Study"].columns[:2])
    kept = frames["Study"][~frames["Study"].iloc[:, 0].isin(list(settings))]
    return frames | {"Study": pd.concat([kept, added], ignore_index=True)}


def awkward():
    """Odd names, an infinite source, a dead bus, an ungrounded bus, an inverter and missing ratings, on A4."""
    return sheets(
        Study=f"""Setting|Value
            Title|{SCRIPT}alert(1)</script> {QUOTED}
            Client|{UMLAUT} {{{{ 7 * 7 }}}}
            Prepared by|{LONG}
            Frequency|50""",
        Buses=f"""Name|kV
            Grid|110
            {SCRIPT}|20
            {QUOTED}|20
            {UMLAUT}|20
            {LONG}|6
            Spare|20""",
        Sources="""Name|Bus|Isc3|X/R
            Supply|Grid|infinite|10""",
        Inverters=f"""Name|Bus|MVA
            Solar|{UMLAUT}|8""",
        Transformers=f"""Name|HV bus|LV bus|MVA|Z|X/R|Vector group|LV Rn
            T1|Grid|{SCRIPT}|40|12|25|Dyn11|2
            {LONG}|{QUOTED}|{LONG}|10|8|12|Dd0|""",
        Lines=f"""Name|From bus|To bus|R1 [ohm]|X1 [ohm]|R0 [ohm]|X0 [ohm]
            {SCRIPT}|{SCRIPT}|{QUOTED}|0.4|1.1|1.2|3.6
            {QUOTED}|{QUOTED}|{UMLAUT}|0.7|1.3|2|4
            Ring|{SCRIPT}|{UMLAUT}|0.9|2|2.5|6""",
        Devices=f"""Name|Bus|Rated kV|Interrupting|Peak|Short time
            {LONG}|{SCRIPT}|24|8|20|8
            {QUOTED}|{QUOTED}|24|25|63|25
            Unrated|{UMLAUT}|24|||
            Half rated|{UMLAUT}|24|25||
            Incomer|Grid|123|40|100|40""",
        Faults=f"""Case|Type|Bus|Line|Position|Phases|R|X
            {SCRIPT}|SLG|{QUOTED}|||B|3|1
            {LONG}|DLG||{SCRIPT}|30|AB|2|
            Floating|SLG|{LONG}|||C||
            Floating pair|DLG|{LONG}|||AC||
            Stiff|3PH|Grid|||||
            Dead|3PH|Spare|||||
            Both|LL|{UMLAUT}|||AC|1|
            Both|SLG|{SCRIPT}|||B||
            Idle|OPEN1||Ring|50|||
            Quiet|NONE||||||""",
        Scenarios="""Scenario|Element|In service
            Ring open|Ring|no""",
    )


def loaded(unbalanced=False):
    """A loaded system with every fault on every choice of phases, bolted and through an impedance."""
    choices = {"3PH": ["ABC"], "SLG": "ABC", "LL": ["AB", "BC", "AC"], "DLG": ["AB", "BC", "AC"]}
    rows = [f"{f} {p} {r}|{f}|Town|||{p}|{r}|{r}" for f, every in choices.items() for p in every for r in (0, 2)]
    breaks = [("OPEN1", phases) for phases in choices["SLG"]] + [("OPEN2", phases) for phases in choices["LL"]]
    rows += [f"{f} {p} {line}|{f}||{line}|40|{p}||" for f, p in breaks for line in ("North", "Spur")]
    return sheets(
        Study="Setting|Value\nPrefault|linear",
        Buses="Name|kV\nGrid|69\nTown|69\nMill|69",
        Sources="Name|Bus|Isc3|Isc1|X/R|Angle\nSupply|Grid|12|10|9|10",
        Lines="""Name|From bus|To bus|R1 [ohm]|X1 [ohm]|R0 [ohm]|X0 [ohm]
            North|Grid|Town|1|5|3|16
            South|Grid|Town|2|7|5|21
            Spur|Town|Mill|1|3|3|9""",
        Loads=f"""Name|Bus|Connection|Za|Zb|Zc
            Homes|Town|YN|150+j40|150+j40|{"90+j60" if unbalanced else "150+j40"}
            Drives|Mill|D|900+j500|900+j500|900+j500""",
        Faults="\n".join(["Case|Type|Bus|Line|Position|Phases|R|X", "Steady|NONE||||||", *rows]),
    )


def one_bus():
    return sheets(Buses="Name|kV\n1|13.8", Sources="Name|Bus|Isc3|X/R\nSupply|1|20|10")


def feeder(count):
    """A chain of buses, weakest last in the workbook's reverse order."""
    buses = [f"N{at}|20" for at in reversed(range(count))]
    lines = [f"L{at}|N{at}|N{at + 1}|0.01|0.03" for at in range(count - 1)]
    return sheets(
        Buses="\n".join(["Name|kV", *buses]),
        Sources="Name|Bus|Isc3|X/R\nSupply|N0|20|10",
        Lines="\n".join(["Name|From bus|To bus|R1 [ohm]|X1 [ohm]", *lines]),
    )


def overstressed():
    """Much for the summary to say: long names throughout, and devices that fail, are marginal or lack a rating."""
    frames = awkward()
    names = {name: f"{name} {LONG}"[:60] for name in [*frames["Buses"]["Name"]] if name != LONG}
    frames = {sheet: frame.replace(names) for sheet, frame in frames.items() if sheet != "Faults"}
    ratings = [5, 8, 9, 11, 11.1, 11.2, 11.3, None, None, None]
    devices = {"Name": [f"{at} {LONG}"[:60] for at in range(10)], "Bus": names[SCRIPT], "Interrupting": ratings}
    study = pd.DataFrame({"Setting": ["Contingencies"], "Value": ["N-1"]})
    return frames | {"Devices": pd.DataFrame(devices), "Study": study}


def phasors_alone():
    return {"Phasors": examples.frames("textbook")["Phasors"]}


STUDIES = {
    **{name: lambda name=name: examples.frames(name) for name in examples.NAMES if name != "industrial"},
    "utility": lambda: Path(__file__).parents[2] / "inputs/utility.xlsx",
    "awkward": awkward,
    "overstressed": overstressed,
    "loaded": loaded,
    "unbalanced": lambda: loaded(unbalanced=True),
    "one bus": one_bus,
    "large": lambda: feeder(600),
    "phasors": phasors_alone,
}
