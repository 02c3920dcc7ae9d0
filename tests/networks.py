"""Workbooks in memory: small ones written out, and generated ones with every kind of equipment."""

import numpy as np
import pandas as pd
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pipeline import run_study
from pipeline.workbook.schema import SHEETS

ALL_FAULTS = ["3PH", "SLG", "LL", "DLG"]


def seeded(examples):
    """Run a test on this many generated networks, the same ones each time. A seed is not worth shrinking."""
    quick = settings(max_examples=examples, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
    return lambda test: quick(given(seed=st.integers(0, 10**6))(test))


def frames(sheets):
    """Rows as dicts by sheet; Study and Buses may be plain dicts."""
    columns = {"Study": ["Setting", "Value"], "Buses": ["Name", "kV"]}
    return {
        name: pd.DataFrame(list(rows.items()), columns=columns[name])
        if isinstance(rows, dict)
        else with_units(name, pd.DataFrame(rows))
        for name, rows in sheets.items()
        if len(rows)
    }


def with_units(sheet, frame):
    """Head impedances and powers with their own units, which tests leave out for short and a reader would doubt."""
    columns = SHEETS[sheet].columns if sheet in SHEETS else ()
    doubted = [each for each in columns if each.unit in ("ohm", "ohm/km", "MW", "kW", "Mvar", "nF/km", "uS/km")]
    either_way = ("Z1", "Z0") if sheet == "Lines" else ()  # for the whole line or per length, as the reader finds
    headers = {each.name: each.header for each in doubted if each.header not in frame and each.name not in either_way}
    return frame.rename(columns=headers)


def study(sheets=None, **more):
    return run_study(frames((sheets or {}) | more))


def row(table, **keys):
    (found,) = np.all([table[key].to_numpy() == value for key, value in keys.items()], axis=0).nonzero()
    assert len(found) == 1, table.iloc[found]
    return table.iloc[found[0]]


def phasors(table, letter="i", unit="_ka", names="abc"):
    size, angle = (np.array([table[f"{letter}{n}{end}"] for n in names], float).T for end in (unit, "_deg"))
    return size * np.exp(1j * np.radians(angle))


def said(messages, level):
    return [str(message) for message in messages if message.level == level]


def source(bus="A", name="Grid", **more):
    return {"Name": name, "Bus": bus, "Isc3": 20, "X/R": 10, "Isc1": 15, "X0/R0": 6} | more


def line(name, start, end, r1=1.0, x1=5.0, r0=3.0, x0=15.0, **more):
    ohms = {"R1 [ohm]": r1, "X1 [ohm]": x1, "R0 [ohm]": r0, "X0 [ohm]": x0}
    return {"Name": name, "From bus": start, "To bus": end} | ohms | more


def transformer(name, high, low, group, **more):
    return {"Name": name, "HV bus": high, "LV bus": low, "MVA": 30, "Z": 10, "X/R": 25, "Vector group": group} | more


def generated(seed, size=5, unbalanced=False, inverters=False, **settings):
    """A meshed 138 kV system of `size` buses, with stations of every kind below it."""
    rng = np.random.default_rng(seed)
    between, pick = rng.uniform, lambda *choices: choices[rng.integers(len(choices))]
    high = [f"H{n}" for n in range(size)]
    buses = dict.fromkeys([*high, "Tied"], 138.0)

    def some_line(name, start, end, scale=1.0):
        ohms = scale * np.array([between(0.5, 2), between(4, 12), between(2, 6), between(14, 35)])
        return line(name, start, end, *ohms, **pick({}, {"C1 [nF]": 200, "C0 [nF]": between(80, 150)}))

    lines = [some_line(f"L{n}", high[rng.integers(n)], high[n]) for n in range(1, size)]
    lines += [some_line(f"M{n}", *rng.choice(high, 2, replace=False)) for n in range(size // 2)]
    lines += [some_line("Twin", lines[0]["To bus"], lines[0]["From bus"]), some_line("Spur", "Tied", "H1")]
    transformers, loads = [], []
    for n, group in enumerate(rng.permutation(["Dyn1", "Dyn11", "YNd5", "YNyn0", "YNyn6", "Dd0", "Yzn11", "YNa0"])[:4]):
        buses |= {f"S{n}": 13.8, f"F{n}": 13.8}
        ratings = {"Z": between(6, 12), "Z0": between(5, 6), "Tap": pick(0, 2.5, -5), "LV kV": pick(13.8, 14.4)}
        neutral = {"LV Rn": pick(0, 4)} if "n" in group else {}
        transformers.append(transformer(f"T{n}", pick(*high), f"S{n}", group, **ratings, **neutral))
        lines.append(some_line(f"Feeder{n}", f"S{n}", f"F{n}", 0.1))
        loads.append(
            {"Name": f"Load{n}", "Bus": f"F{n}", "Connection": pick("YN", "Y", "D"), "P": between(1, 5), "Q": 1}
        )
    buses |= {"G": 13.8, "M69": 69.0, "Tert": 13.8, "Aux": 13.8}
    transformers.append(transformer("GSU", pick(*high), "G", "YNd1", MVA=60))
    z_hm, z_ml = between(7, 10), between(8, 12)
    tests = {"Z HM": z_hm, "Z ML": z_ml, "Z HL": z_hm + z_ml + pick(0, 1.5, -4), "X/R": 40}
    three = {"Name": "Three", "HV bus": pick(*high), "MV bus": "M69", "LV bus": "Tert"} | tests
    three |= {
        "MVA HM": 100,
        "MVA HL": 100,
        "MVA ML": 100,
        "Vector group": pick("YNyn0d1", "YNa0d1", "Ya0d11", "Dyn1yn11"),
    }
    if unbalanced:
        legs = {"Za": "60+j20", "Zb": "90+j10", "Zc": pick("open", "40+j30")}
        loads.append({"Name": "Odd", "Bus": "F0", "Connection": pick("YN", "Y", "D")} | legs)
        matrix = {"Zaa": "2+j11", "Zbb": "2+j12", "Zcc": "2.2+j11", "Zab": "1+j5", "Zbc": "1+j4", "Zac": "1+j3"}
        ends = {"Name": "Flat", "From bus": "H0", "To bus": high[-1]}
        lines.append(ends | {f"{name} [ohm]": z for name, z in matrix.items()})
    machine = {"Xd''": between(0.12, 0.2), "Xd'": 0.3, "X2": 0.17, "X0": 0.07, "X/R": 50, "PF": 0.85}
    return {
        "Study": settings,
        "Buses": buses,
        "Sources": [source("H0", Isc3=between(15, 30), Isc1=between(8, 20))],
        "Generators": [
            {"Name": "Gen", "Bus": "G", "MVA": 50, "kV": 13.2, "Rn": 8, "Voltage": 1.05, "Angle": 8}
            | machine
            | {"Unit transformer": "GSU"}
        ],
        "Motors": [
            {"Name": "Pump", "Bus": "F1", "kW": 900, "PF": 0.88, "Efficiency": 95, "Locked rotor": 6, "X/R": 12}
        ],
        "Inverters": [{"Name": f"PV{n}", "Bus": f"F{n}", "MVA": 5} for n in (2, 3)] if inverters else [],
        "Transformers": transformers,
        "Transformers 3W": [three],
        "Lines": lines,
        "Mutuals": [{"Line 1": "L1", "Line 2": "Twin", "R0m": -1.0, "X0m": -between(3, 9)}],
        "Reactors": [{"Name": "CLR", "From bus": "Tert", "To bus": "Aux", "R": 0.01, "X": pick(0.5, -0.1)}],
        "Grounding": pick([], [{"Name": "Zigzag", "Bus": "Aux", "R0": 0.3, "X0": 5, "Rn": 2}]),
        "Loads": loads,
        "Switches": [{"Name": "Tie", "From bus": "H0", "To bus": "Tied"}],
    }


# Every way of solving: the study's settings, and what the network holds.
VARIANTS = {
    "flat": {},
    "linear": {"Prefault": "linear"},
    "coupled": {"unbalanced": True, "Prefault": "linear"},
    "inverters": {"inverters": True, "unbalanced": True},
    "ANSI": {"Method": "ANSI", "inverters": True},
    "IEC": {"Method": "IEC", "inverters": True},
}
