"""Line constants against the matrices published for the IEEE PES radial test feeders, in ohm/mile and uS/mile."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pipeline.conductors.carson import Screen, Wire, series_impedance, shunt_capacitance
from pipeline.conductors.constants import Circuit, Conditions, both_circuits, line_constants, zero_sequence_mutual
from pipeline.conductors.constructions import FORMATIONS, TWISTED, Construction, built_in
from pipeline.conductors.library import Conductor
from pipeline.conductors.matching import LineSurroundings, find
from pipeline.conductors.resistance import Resistance

MILE, FOOT, INCH = 1.609344, 0.3048, 0.0254
AT_50 = Conditions(60, 50, 100)


def named(name, overhead=None):
    return find(name, LineSurroundings(12.47, overhead)).conductor


def feet(*points):
    return tuple((x * FOOT, height * FOOT) for x, height in points)


def upper(found):
    """aa, ab, ac, bb, bc, cc of the phases present: Z, then B."""
    order = np.argsort(list(found.phases))
    terms = np.triu_indices(len(order))
    z, c = (matrix[np.ix_(order, order)][terms] * MILE for matrix in (found.z, found.c))
    return z, c * 2 * math.pi * 60e6


PUBLISHED = {
    "601": (
        ("556.5 ACSR classic", "4/0 ACSR classic", "crossarm", "BAC"),
        [0.3465 + 1.0179j, 0.1560 + 0.5017j, 0.1580 + 0.4236j, 0.3375 + 1.0478j, 0.1535 + 0.3849j, 0.3414 + 1.0348j],
        [6.2998, -1.9958, -1.2595, 5.9597, -0.7417, 5.6386],
    ),
    "602": (
        ("4/0 ACSR classic", "4/0 ACSR classic", "crossarm", "CAB"),
        [0.7526 + 1.1814j, 0.1580 + 0.4236j, 0.1560 + 0.5017j, 0.7475 + 1.1983j, 0.1535 + 0.3849j, 0.7436 + 1.2112j],
        [5.6990, -1.0817, -1.6905, 5.1795, -0.6588, 5.4246],
    ),
    "603": (
        ("1/0 ACSR classic", "1/0 ACSR classic", "two-phase crossarm", "CB"),
        [1.3294 + 1.3471j, 0.2066 + 0.4591j, 1.3238 + 1.3569j],
        [4.7097, -0.8999, 4.6658],
    ),
    "604": (
        ("1/0 ACSR classic", "1/0 ACSR classic", "two-phase crossarm", "AC"),
        [1.3238 + 1.3569j, 0.2066 + 0.4591j, 1.3294 + 1.3471j],
        [4.6658, -0.8999, 4.7097],
    ),
    "605": (("1/0 ACSR classic", "1/0 ACSR classic", "single-phase pole", "C"), [1.3292 + 1.3475j], [4.5193]),
    "606": (
        ("250 Al CN", "", "flat spaced", "ABC"),
        [0.7982 + 0.4463j, 0.3192 + 0.0328j, 0.2849 - 0.0143j, 0.7891 + 0.4041j, 0.3192 + 0.0328j, 0.7982 + 0.4463j],
        [96.89, 0, 0, 96.89, 0, 96.89],
    ),
}


@pytest.mark.parametrize("configuration", PUBLISHED)
def test_the_library_gives_the_published_matrices(configuration):
    (conductor, neutral, construction, phases), z, b = PUBLISHED[configuration]
    circuit = Circuit(named(conductor), built_in(construction, 4.16), neutral and named(neutral), phases, False)
    found = upper(line_constants(circuit, AT_50))
    assert found[0] == pytest.approx(z, abs=2e-4)
    assert found[1] == pytest.approx(b, rel=1e-3)


@pytest.mark.parametrize(("inches", "published"), [(1, 1.3425 + 0.5124j), (3, 1.3218 + 0.6744j)])
def test_tape_shield_with_a_separate_neutral(inches, published):
    """Configuration 607, and Kersting's example 4.4."""
    duct = Construction("duct", "", ((0, -1),), ((inches * INCH, -1),))
    circuit = Circuit(named("1/0 Al 15 kV tape shield"), duct, named("1/0 Cu bare"), "A")
    z, b = upper(line_constants(circuit, AT_50))
    assert z == pytest.approx([published], abs=4e-4)
    # His formula gives 89.32 with the permittivity of space rounded to 0.01420 uF/mile, from 0.01425.
    assert b == pytest.approx([89.32 * 1425 / 1420], rel=1e-3)


@pytest.mark.parametrize(
    ("size", "z1", "z0"),
    [
        ("1000", 0.0430 + 0.0442j, 0.0749 + 0.0223j),
        ("500", 0.0600 + 0.0624j, 0.1450 + 0.0385j),
        ("2/0", 0.1551 + 0.0884j, 0.4264 + 0.1972j),
        ("#2", 0.3007 + 0.0967j, 0.5912 + 0.2406j),
    ],
)
def test_concentric_neutral_cables_of_the_37_node_feeder(size, z1, z0):
    """Configurations 721 to 724, as sequence values in ohm/kft."""
    found = line_constants(Circuit(named(f"{size} Al CN"), FORMATIONS["flat spaced"]), AT_50)
    assert np.array(found.z1_and_z0) * FOOT == pytest.approx([z1, z0], abs=4e-4)


def test_triplex_of_kerstings_example_11_3():
    z, _ = upper(line_constants(Circuit(named("1/0 triplex"), TWISTED, phases="AB"), AT_50))
    assert z == pytest.approx([1.5304 + 0.6132j, 0.5574 + 0.4461j, 1.5304 + 0.6132j], abs=2e-4)


def own(r, gmr):
    return Conductor("", "own", "", Resistance(((20, r / MILE),)), "", gmr=gmr * FOOT, diameter=0.028)


TOWER = Construction(
    "tower", "", feet((-12, 80), (-14, 65), (-12, 50), (12, 80), (14, 65), (12, 50)), feet((0, 95)), built_in=False
)


@pytest.mark.parametrize(
    ("neutral", "expected"),
    [
        (own(2.44, 0.002085), [0.1174 + 0.7552j, 0.5805 + 2.3285j, 0.4639 + 1.4074j]),
        (None, [0.1166 + 0.7558j, 0.4025 + 2.5719j, 0.2859 + 1.6508j]),
    ],
)
def test_a_double_circuit_as_opendss_has_it(neutral, expected):
    first = Circuit(own(0.1166, 0.0375), TOWER, neutral)
    mutual = zero_sequence_mutual(first, replace(first, first_wire=3), AT_50)
    assert np.array([*line_constants(first, AT_50).z1_and_z0, mutual]) * MILE == pytest.approx(expected, abs=3e-4)
    together = np.array(both_circuits(first, AT_50).z1_and_z0) * MILE
    assert together == pytest.approx([expected[0], expected[1] + expected[2]], abs=5e-4)


def test_a_bundle_is_its_subconductors_in_parallel():
    places = [(x + side * 0.2286, 20) for x in (-7.62, 0, 7.62) for side in (-1, 1)]
    wires = [Wire(at, 0.07, 0.0114, 0.014) for at in places]
    joined = np.repeat(np.eye(3), 2, axis=0)
    bundles = [Wire((x, 20), 0.07, 0.0114, 0.014).bundled(2, 0.4572) for x in (-7.62, 0, 7.62)]
    exact = np.linalg.inv(joined.T @ np.linalg.solve(series_impedance(wires, [], 60, 100), joined))
    assert series_impedance(bundles, [], 60, 100) == pytest.approx(exact, rel=5e-4)
    assert shunt_capacitance(bundles, []) == pytest.approx(
        joined.T @ shunt_capacitance(wires, []) @ joined, rel=5e-3, abs=0
    )


def test_a_perfect_screen_leaves_the_inductance_of_a_coaxial_line():
    core = Wire((0, -1), 0, 0.004, 0.005, Screen(0, 0.012, 0.012, 0))
    assert series_impedance([core], [], 50, 100)[0, 0] == pytest.approx(2j * math.pi * 50 * 2e-4 * math.log(3))


def test_earth_resistivity_and_frequency():
    """Configuration 601 by Kersting's equations."""
    circuit = Circuit(own(0.1859, 0.0313), built_in("crossarm", 4.16), own(0.592, 0.00814), "BAC", False)
    for resistivity, z0 in ((10, 0.5906 + 1.7696j), (1000, 0.7152 + 2.0213j)):
        assert line_constants(circuit, Conditions(60, 50, resistivity)).z1_and_z0[1] * MILE == pytest.approx(
            z0, abs=2e-4
        )
    assert line_constants(circuit, Conditions(50, 50, 100)).z[1, 1] == pytest.approx(0.2101 + 0.5368j, abs=2e-4)
