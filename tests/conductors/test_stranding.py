"""Conductors worked out from their wires, against published tables."""

import pytest

from pipeline.conductors.matching import LineSurroundings, find
from pipeline.conductors.stranding import from_stranding


def row(name):
    return find(name, LineSurroundings(33, metric=True)).conductor


@pytest.mark.parametrize(
    ("name", "ohm_km", "diameter_mm"),
    [
        ("Weasel", 0.9065, 7.77),
        ("Rabbit", 0.5419, 10.1),
        ("Horse", 0.3936, 14.0),
        ("Dog", 0.2733, 14.2),
        ("Coyote", 0.2192, 15.9),
        ("Dingo", 0.1814, 16.8),
        ("Lynx", 0.1576, 19.5),
        ("Bison", 0.0758, 27.0),
    ],
)
def test_british_acsr_has_the_resistance_of_en_50182(name, ohm_km, diameter_mm):
    assert row(name).resistance.at(20, 0) == pytest.approx(ohm_km, rel=0.005)
    assert row(name).diameter * 1e3 == pytest.approx(diameter_mm, abs=0.051)


@pytest.mark.parametrize(("name", "maximum"), [("Almond", 1.11), ("Hazel", 0.559), ("Oak", 0.282), ("Ash", 0.185)])
def test_british_aaac_is_just_under_a_makers_maximum(name, maximum):
    assert 0.975 * maximum < row(name).resistance.at(20, 0) < maximum


@pytest.mark.parametrize(("wires", "ratio"), [(7, 0.726), (19, 0.758), (37, 0.768), (61, 0.772)])
def test_the_gmr_is_that_of_iec_60287(wires, ratio):
    found = from_stranding(f"{wires}/3", "AAC")
    assert 2 * found.gmr_mm / found.diameter_mm == pytest.approx(ratio, abs=0.001)


def test_drake_from_its_wires_is_the_makers_drake():
    """Southwire prints a diameter of 1.108 in and a GMR of 0.0375 ft."""
    found = from_stranding("26/4.442 + 7/3.454", "ACSR")
    assert (found.diameter_mm, found.gmr_mm) == pytest.approx((1.108 * 25.4, 0.0375 * 304.8), rel=0.005)
