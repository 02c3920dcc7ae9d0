"""How long a device takes and how long equipment lasts, from the formulas of docs/protection.md."""

from math import log, sqrt

import numpy as np

CYCLE = 1 / 60
SOONEST, LATEST = 0, 1
INVERSE = {
    "IEC SI": (0.14, 0, 0.02),
    "IEC VI": (13.5, 0, 1),
    "IEC EI": (80, 0, 2),
    "IEEE MI": (0.0515, 0.114, 0.02),
    "IEEE VI": (19.61, 0.491, 2),
    "U3": (3.88, 0.0963, 2),
    "U4": (5.67, 0.0352, 2),
}
SHORT_TIME_BANDS = {0: (0.02, 0.08), 0.1: (0.08, 0.14), 0.2: (0.14, 0.2), 0.3: (0.23, 0.32), 0.4: (0.35, 0.5)}
# IEC 60949, for copper from 90 to 250 °C.
COPPER_XLPE_K = 226 * sqrt(log((234.5 + 250) / (234.5 + 90)))
# IEEE C57.109: multiples of rated current, and seconds.
THERMAL_LIMIT = ((2, 3, 4.75, 6.3, 11.3, 25, 35, 40), (1800, 300, 60, 30, 10, 2, 1.02, 0.78))


def log_log(x, xs, ys):
    return np.exp(np.interp(np.log(x), np.log(xs), np.log(ys)))


class Device:
    def __init__(self, row, sheets):
        self.name, self.bus, self.element, self.kind = row["Name"], row["Bus"], row["Element"], row["Kind"]
        self.rating_ka = row.get("Interrupting", np.inf)
        self.elements = [each for each in sheets["Protection"] if each["Device"] == self.name]
        self.curves = sheets.get("Curves", [])
        self.relayed = self.kind == "breaker"
        self.opening = row["Cycles"] * CYCLE if self.relayed else 0.0

    def _points(self, element, edge):
        column = ("Minimum [s]", "Maximum [s]")[edge]
        rows = [row for row in self.curves if row["Name"] == element["Curve"] and row[column]]
        return np.array([(row["Current [A]"], row[column]) for row in rows]).T

    def pickup(self, element, edge):
        curve = element["Curve"]
        if curve == "long time":
            return element["Pickup [A]"] * (1.05, 1.2)[edge]
        if curve.startswith("short time") or (curve == "instantaneous" and not self.relayed):
            return element["Pickup [A]"] * (0.9, 1.1)[edge]
        return element["Pickup [A]"] or self._points(element, edge)[0].min()

    def _above_pickup(self, element, amps, edge):
        curve, setting, delay = element["Curve"], element["Pickup [A]"], element["Delay [s]"]
        if curve in INVERSE:
            a, b, p = INVERSE[curve]
            multiple = np.minimum(amps / setting, element.get("Flat above", np.inf))
            return element["Time dial"] * (a / (multiple**p - 1) + b) + (delay or 0)
        if curve == "definite":
            return delay
        if curve == "instantaneous":
            return CYCLE if self.relayed else (0, 0.05)[edge]
        if curve == "long time":
            pickup = self.pickup(element, edge)
            heating = np.log(1 - (pickup / np.minimum(amps, 11 * setting)) ** 2)
            return delay * (0.8, 1)[edge] * heating / log(1 - (pickup / (6 * setting)) ** 2)
        if curve == "short time":
            return SHORT_TIME_BANDS[delay][edge]
        if curve == "short time I2t":
            knee = 10 * next(each["Pickup [A]"] for each in self.elements if each["Curve"] == "long time")
            return SHORT_TIME_BANDS[delay][edge] * np.maximum(knee / amps, 1) ** 2
        return log_log(amps, *self._points(element, edge))

    def _measured(self, phase, ground):
        return [(each, ground if each.get("Function") == "ground" else phase) for each in self.elements]

    def element_times(self, phase, ground, edge):
        """Seconds by element and fault, without the breaker's own time; inf where the element does not pick up."""
        seconds = np.full((len(self.elements), len(phase)), np.inf)
        for own, (element, amps) in zip(seconds, self._measured(phase, ground), strict=True):
            above = amps > self.pickup(element, edge)
            own[above] = self._above_pickup(element, amps[above], edge)
        return seconds

    def time(self, phase, ground, edge):
        return self.element_times(phase, ground, edge).min(axis=0)

    def multiple(self, phase, ground):
        """The current over the pickup of the element that is furthest above its pickup."""
        return np.max([amps / self.pickup(element, LATEST) for element, amps in self._measured(phase, ground)], axis=0)


def cable_seconds(square_mm, amps):
    """How long a copper XLPE conductor stands a current. Past half an hour that is overload, and is not checked."""
    seconds = (COPPER_XLPE_K * square_mm / np.maximum(amps, 1e-9)) ** 2
    return np.where(seconds > 1800, np.inf, seconds)


def transformer_seconds(mva, z, multiple):
    """How long a transformer of up to 5 MVA, with frequent faults, stands a multiple of its rated current."""
    multiple = np.maximum(multiple, 1e-9)
    thermal = np.where(multiple < 2, np.inf, log_log(multiple, *THERMAL_LIMIT) * np.minimum(40 / multiple, 1) ** 2)
    mechanical = np.where((mva > 0.5) & (multiple * z >= 0.7), 2 / (multiple * z) ** 2, np.inf)
    return np.minimum(thermal, mechanical)
