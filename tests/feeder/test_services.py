"""Services and banks against figures worked by circuit equations and by OpenDSS.

The banks and lines are those of the IEEE PES four-wire delta test feeder. The triplex is Kersting's example 11.3.
"""

import numpy as np
import pytest

from pipeline.conductors.constants import Circuit, Conditions, line_constants
from pipeline.conductors.constructions import TWISTED
from pipeline.conductors.matching import LineSurroundings, find
from tests.feeder.books import Book

KV = 7.2 * np.sqrt(3)
HUNDRED_FEET = 100 / 5280


def symmetric(aa, ab, ac, bb, bc, cc):
    return np.array([[aa, ab, ac], [ab, bb, bc], [ac, bc, cc]])


TRIPLEX = symmetric(1.5304 + 0.6132j, 0.5574 + 0.4461j, 0, 1.5304 + 0.6132j, 0, 0)
PRIMARY = symmetric(
    0.3375 + 1.0478j, 0.1535 + 0.3849j, 0.1559 + 0.5017j, 0.3414 + 1.0348j, 0.1580 + 0.4236j, 0.3465 + 1.0179j
)
QUADRUPLEX = symmetric(
    0.8491 + 0.4984j, 0.3455 + 0.3610j, 0.3651 + 0.3064j, 0.8112 + 0.6044j, 0.3455 + 0.3610j, 0.8491 + 0.4984j
)


def service(kva, z, primary_ohms, **cells):
    book = Book().buses(7.2, "Pole", Phases="A").buses(0.24, "Can", "Meter")
    if primary_ohms:
        book.source("Pole", primary_ohms, primary_ohms)
    else:
        book.add("Sources", Name="Utility", Bus="Pole", Isc3="infinite")
    book.unit("T", ("Pole", "A", 7.2), ("Can", "", 0.24), kva, z, Centre_tap="yes", **cells)
    return book.line("Can", "Meter", TRIPLEX * HUNDRED_FEET, "AB")


def amperes(book):
    currents = 1000 * book.currents()
    return [currents[bus, *fault] for bus in ("Can", "Meter") for fault in (("LL", "AB"), ("SLG", "A"))]


@pytest.mark.parametrize(
    ("kva", "z", "primary_ohms", "expected"),
    [
        (25, 1.2 + 1.7j, 0, [5006, 7658, 3040, 2622]),
        (50, 1.2 + 1.7j, 0, [10012, 15315, 4216, 3126]),
        (50, 1.2 + 1.7j, 1 + 2j, [9080, 14223, 4072, 3086]),
        (75, 0.68 + 1.22j, 0, [22374, 35028, 5344, 3515]),
    ],
)
def test_an_interlaced_unit_and_its_drop(kva, z, primary_ohms, expected):
    assert amperes(service(kva, z, primary_ohms)) == pytest.approx(expected, abs=0.6)


def test_a_unit_that_is_not_interlaced():
    halves = {"R half [%]": 1.75 * 1.2, "X half [%]": 2.6 * 1.7}
    assert amperes(service(50, 1.2 + 1.7j, 0, **halves)) == pytest.approx([10012, 8515, 4216, 2813], abs=0.6)


BANKS = {
    "ungrounded wye": (
        {"B": "BC", "C": "CA"},
        [4774, 3183, 3197, 7327, 7327, 3120],
        [3506, 2553, 2561, 3449, 3383, 2445],
    ),
    "grounded wye": (
        {"B": "BC", "C": "CA"},
        [5532, 3261, 3279, 8239, 8239, 3120],
        [3934, 2605, 2615, 3652, 3573, 2445],
    ),
    "open, leading": ({"B": "BC"}, [4460, 1879, 1300, 7025, 7025, 1416], [3388, 1641, 1184, 3411, 3336, 1260]),
    "open, lagging": ({"C": "CA"}, [4460, 1293, 1880, 7025, 7025, 1412], [3388, 1179, 1641, 3411, 3336, 1257]),
}


def bank(name):
    book = Book().buses(KV, "Source", "Pole").buses(0.24, "Bank", "Load")
    book.add("Sources", Name="Utility", Bus="Source", Isc3="infinite").line("Source", "Pole", 5 * PRIMARY)
    floating = name == "ungrounded wye"
    book.unit(
        "Light", ("Pole", "A", 7.2), ("Bank", "AB", 0.24), 25, 1.2 + 1.7j, Centre_tap=True, Floating_neutral=floating
    )
    for high, low in BANKS[name][0].items():
        book.unit(high, ("Pole", high, 7.2), ("Bank", low, 0.24), 10, 1.6 + 1.4j, Floating_neutral=floating)
    return book.line("Bank", "Load", QUADRUPLEX * HUNDRED_FEET)


@pytest.mark.parametrize("name", BANKS)
def test_four_wire_delta_banks(name):
    currents = 1000 * bank(name).currents()
    faults = [("LL", "AB"), ("LL", "BC"), ("LL", "CA"), ("SLG", "A"), ("SLG", "B"), ("SLG", "C")]
    for bus, expected in zip(("Bank", "Load"), BANKS[name][1:], strict=True):
        assert [currents[bus, *fault] for fault in faults] == pytest.approx(expected, abs=0.6)


def test_the_high_leg_is_at_208_volts():
    voltages = bank("open, leading").add("Faults", Case="none", Type="NONE").run().tables["case_voltages"]
    row = voltages.set_index("bus").loc["Load"]
    assert [row[f"v{phase}_pu"] * 240 / np.sqrt(3) for phase in "abc"] == pytest.approx([120, 120, 120 * np.sqrt(3)])


@pytest.mark.parametrize(
    ("size", "own", "mutual"),
    [
        ("2", 0.4118 + 0.1646j, 0.1201 + 0.1312j),
        ("2/0", 0.2388 + 0.0967j, 0.0932 + 0.0659j),
        ("4/0", 0.1587 + 0.0711j, 0.0670 + 0.0417j),
    ],
)
def test_triplex_in_ohms_per_kft(size, own, mutual):
    """Worked apart, by the modified Carson equations at 50 °C. The published 1/0 is in tests/conductors."""
    cable = find(f"{size} Al triplex", LineSurroundings(0.24, None)).conductor
    z = line_constants(Circuit(cable, TWISTED, phases="AB"), Conditions(60, 50, 100)).z
    assert 0.3048 * z[0] == pytest.approx([own, mutual], abs=1e-4)
