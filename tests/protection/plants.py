"""A small plant to try settings on: Utility - MV - T1 - LV - Cable - Panel."""

from math import sqrt

from tests.networks import source

# kA: the source and T1 have one X/R, so their impedances add as numbers.
LV_BOLTED = 1 / (0.48 * sqrt(3)) / (1 / (sqrt(3) * 13.8 * 10) + 0.06 / 1.5)


def element(device, curve, pickup=None, dial=None, delay=None, **more):
    return {"Device": device, "Curve": curve, "Pickup [A]": pickup, "Time dial": dial, "Delay [s]": delay} | more


def device(name, bus, switched, kind="breaker", **more):
    cycles = 3 if kind in ("breaker", "recloser") else None
    return {"Name": name, "Bus": bus, "Element": switched, "Kind": kind, "Cycles": cycles} | more


def codes(results):
    return {message.code: message for message in results.messages}


def points(name, *rows):
    return [{"Name": name, "Current [A]": amps, "Minimum [s]": low, "Maximum [s]": high} for amps, low, high in rows]


def place(name="Board", bus="LV", **more):
    return {"Name": name, "Bus": bus, "Equipment": "switchgear", "Electrodes": "VCB"} | more


def plant(*elements, places=(), **more):
    ohms = {"R1 [ohm]": 0.002, "X1 [ohm]": 0.02}
    return {
        "Buses": {"MV": 13.8, "LV": 0.48, "Panel": 0.48},
        "Sources": [source("MV", "Utility", Isc3=10, Isc1=8)],
        "Transformers": [
            {"Name": "T1", "HV bus": "MV", "LV bus": "LV", "MVA": 1.5, "Z": 6, "X/R": 10, "Vector group": "Dyn1"}
        ],
        "Lines": [{"Name": "Cable", "From bus": "LV", "To bus": "Panel"} | ohms],
        "Devices": [
            device("Primary", "MV", "T1"),
            device("Main", "LV", "T1", "LV power breaker"),
            device("Branch", "LV", "Cable", "MCCB"),
        ],
        "Protection": list(elements),
        "Arc flash": list(places),
    } | more
