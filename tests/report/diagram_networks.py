"""Networks to draw: seeded ones with every kind of equipment, and small ones written out."""

import random

import pandas as pd

from pipeline.runner import run_study

ODD_NAMES = [
    "<script>",
    'A&B "1"',
    "Übergabe",
    "Sixty characters of a name that somebody really typed in one",
    "W" * 60,
]
LEVELS = [230, 69, 13.8, 0.48]
GROUPS = ["Dyn1", "YNd1", "YNyn0", "Dd0", "Yd1", "Dzn0", "YNa0", "Yyn0"]


def study(**sheets):
    return run_study({name.replace("_", " "): pd.DataFrame(rows) for name, rows in sheets.items() if rows})


def bus(name, kv=138, area=""):
    return {"Name": name, "kV": kv, "Area": area}


def source(name, at):
    return {"Name": name, "Bus": at, "Isc3 [kA]": 20, "X/R": 12, "Isc1 [kA]": 17}


def line(name, start, end, x=4.0, **more):
    ohms = {"R1 [ohm]": x / 8, "X1 [ohm]": x, "R0 [ohm]": x / 2, "X0 [ohm]": 3 * x}
    return {"Name": name, "From bus": start, "To bus": end, **ohms, **more}


def transformer(name, high, low, group, **more):
    return {"Name": name, "HV bus": high, "LV bus": low, "MVA": 20, "Z [%]": 8, "Vector group": group, **more}


def hub(spokes):
    names = [f"Spoke {n}" for n in range(spokes)]
    lines = [line(f"Line {n}", "Hub", name) for n, name in enumerate(names)]
    return study(Buses=[bus(name) for name in ["Hub", *names]], Sources=[source("Grid", "Hub")], Lines=lines)


def chain(count, **sheets):
    lines = [line(f"L{n}", f"B{n - 1}", f"B{n}") for n in range(1, count)]
    return study(Buses=[bus(f"B{n}") for n in range(count)], Sources=[source("Grid", "B0")], Lines=lines, **sheets)


def generated(seed, count, **more):
    """A tree of lines and transformers, with loops closed inside each zone of one voltage and phase shift."""
    rng = random.Random(seed)
    names = [f"Bus {n}" for n in range(count)]
    if seed % 3 == 0:
        names[: len(ODD_NAMES)] = ODD_NAMES[:count]
    level, zone = {0: 0}, {0: 0}
    sheets = {name: [] for name in ("Lines", "Transformers", "Transformers_3W", "Reactors", "Switches", "Mutuals")}

    def link(a, b):
        ends, label = {"From bus": names[a], "To bus": names[b]}, sum(map(len, sheets.values()))
        kind, x = rng.random(), LEVELS[level[a]] ** 2 / 100 * rng.uniform(0.02, 0.2)
        if kind < 0.1:
            sheets["Switches"].append({"Name": f"Tie {label}", **ends, "Closed": rng.choice(["yes", "no"])})
        elif kind < 0.2:
            sheets["Reactors"].append(
                {"Name": f"X {label}", **ends, "R [ohm]": x / 50, "X [ohm]": rng.choice([x, -x / 9])}
            )
        else:
            charging = {"B1 [uS]": 30, "B0 [uS]": 20} if rng.random() < 0.3 and level[a] < 2 else {}
            sheets["Lines"].append(line(f"Line {label}", names[a], names[b], x, **charging))
            if kind > 0.88:
                sheets["Lines"].append(line(f"Twin {label}", *rng.sample([names[a], names[b]], 2), x))
                sheets["Mutuals"].append({"Line 1": f"Line {label}", "Line 2": f"Twin {label}", "X0m [ohm]": x})

    for n in range(1, count):
        if n in level:
            continue
        parent, kind = rng.randrange(max(0, n - 8), n), rng.random()
        if kind < 0.04:
            level[n], zone[n] = 1, n
        elif kind < 0.12 and level[parent] < 2 and n + 1 < count:
            level[n], level[n + 1], zone[n], zone[n + 1] = level[parent] + 1, 2, n, n + 1
            tests = {f"{what} {pair}": value for pair in ("HM", "HL", "ML") for what, value in (("MVA", 50), ("Z", 9))}
            ends = {"HV bus": names[parent], "MV bus": names[n], "LV bus": rng.choice([names[n + 1], ""])}
            group = rng.choice(["YNyn0d1", "YNa0d1", "Dyn1yn1"])
            sheets["Transformers_3W"].append({"Name": f"Bank {n}", **ends, **tests, "Vector group": group})
        elif kind < 0.4 and level[parent] < 3:
            level[n], zone[n], group = level[parent] + 1, n, rng.choice(GROUPS)
            neutral = {"LV Rn [ohm]": 2} if "n" in group and rng.random() < 0.5 else {}
            for unit in "AB"[: rng.choice([1, 1, 2])]:
                sheets["Transformers"].append(transformer(f"T{n}{unit}", names[parent], names[n], group, **neutral))
        else:
            level[n], zone[n] = level[parent], zone[parent]
            link(parent, n)
            others = [other for other in range(n) if zone[other] == zone[n] and other != parent]
            if others and rng.random() < 0.5:
                link(n, rng.choice(others[-6:]))

    def some(prefix, share, **columns):
        return [{"Name": f"{prefix} {n}", "Bus": names[n], **columns} for n in range(count) if rng.random() < share]

    return study(
        Study=[{"Setting": "Prefault", "Value": "linear" if seed % 4 == 1 else "flat"}],
        Buses=[bus(names[n], LEVELS[level[n]], f"Area {n // 15}" * (seed % 2)) for n in range(count)],
        Sources=[source(ODD_NAMES[seed % 4], names[0])],
        Generators=some("Unit", 0.1, **{"MVA": 30, "Xd''": 0.15, "Rn [ohm]": 5}),
        Motors=some("Pump", 0.15, hp=500),
        Inverters=some("Solar", 0.05, MVA=5),
        Grounding=some("Zigzag", 0.05, **{"X0 [ohm]": 8, "Rn [ohm]": 3}),
        Loads=some("Load", 0.2, **{"P [MW]": 1, "Q [Mvar]": 0.3}),
        **sheets,
        **more,
    )
