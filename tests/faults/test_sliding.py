"""The closed forms for faults along lines, held to the named cases' solver, which cuts the line and factors again."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline import read
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.faults import line_infeed
from pipeline.faults.extremes import Extremes
from pipeline.faults.relay_quantities import LinePosition
from pipeline.faults.sliding import case_by_case, in_zones, sliding_faults
from pipeline.messages import Log
from pipeline.network.line_response import LineEnds
from pipeline.network.system import FactoredNetwork
from pipeline.standards.methods import ScenarioModel
from pipeline.workbook.sheets.kinds import OUTAGE_SHEETS
from tests.networks import VARIANTS, frames, generated, line, source, transformer

PLACES = (LinePosition(0.0), LinePosition(0.3), LinePosition(1.0), LinePosition(1.0, far_end_open=True))
EVERY_WAY = VARIANTS | {"linear with inverters": {"Prefault": "linear", "inverters": True}}


def model_of(sheets):
    return ScenarioModel(PerUnitEquipment.read(read(frames(sheets)), "base", Log()))


def ends_of(model, *names):
    return LineEnds.of(model.network, model.network.element_ids("Lines", names))


def assert_as_cut(model, ends, places=PLACES):
    measured = sliding_faults(model.zones, ends, places)
    for zone, own in in_zones(model.zones, ends):
        for end in own[:, None]:
            cut = case_by_case(zone, ends.take(end), places)
            for quantity in ("largest", "ground", "negative", "impedance"):
                np.testing.assert_allclose(getattr(measured, quantity)[..., end], getattr(cut, quantity), 1e-6, 1e-7)
            if LinePosition(1.0) in places:
                at_far_bus = places.index(LinePosition(1.0))
                np.testing.assert_allclose(measured.source[at_far_bus][:, end], cut.source[at_far_bus], 1e-6, 1e-7)


@pytest.mark.parametrize(("seed", "variant"), list(enumerate(EVERY_WAY.values())), ids=EVERY_WAY)
def test_equals_cutting_the_line(seed, variant):
    model = model_of(generated(seed, size=4, **variant))
    ends = ends_of(model, "Twin", "Feeder2", *["Flat"] * ("unbalanced" in variant))
    assert_as_cut(model, ends, PLACES[seed % 3 : 4 : 3 - seed % 3])


@pytest.mark.parametrize("prefault", ["flat", "linear"])
def test_ungrounded_radial_and_parallel_lines(prefault):
    model = model_of(
        {
            "Study": {"Prefault": prefault},
            "Buses": {"A": 138, "B": 34.5, "C": 34.5, "D": 34.5},
            "Sources": [source()],
            "Transformers": [transformer("T", "A", "B", "YNd1")],
            "Lines": [line("Double", "B", "C", Parallel=2), line("Spur", "D", "C")],
            "Loads": [{"Name": "Load", "Bus": "D", "Connection": "D", "P": 5, "Q": 1}],
        }
    )
    assert_as_cut(model, ends_of(model, "Double", "Spur"), PLACES[1::2])


@pytest.mark.parametrize(("seed", "variant"), list(enumerate(EVERY_WAY.values(), 20)), ids=EVERY_WAY)
def test_infeed_equals_solving_each_outage_afresh(seed, variant):
    model = model_of(generated(seed, size=3, **variant))
    network, ends = model.network, ends_of(model, "Twin", "Feeder2")
    elements = np.flatnonzero(np.isin(network.elements.sheet, OUTAGE_SHEETS))

    def infeeds(zones):
        return line_infeed.infeeds(sliding_faults(zones, ends, line_infeed.ENDS), ends)

    intact = infeeds(model.zones)
    extremes = Extremes.around(intact)
    rest = line_infeed.add_outages(extremes, model.zones, ends, elements, lambda done: None)
    assert len(rest) <= 1  # a three-winding transformer with a leg of zero impedance
    afresh = {-1: intact}
    for element in np.setdiff1d(elements, rest):
        own = (ends.line == element)[:, None, None]
        system = FactoredNetwork(network.without(element))
        zones = [replace(zone, base=system) for zone in model.zones]
        others = ends.take(~own.ravel())
        afresh[element] = intact.copy()
        afresh[element][~own.ravel()] = line_infeed.infeeds(sliding_faults(zones, others, line_infeed.ENDS), others)
    every = np.array(list(afresh.values()))
    for extreme, wanted in ((extremes.lowest, every.min(axis=0)), (extremes.highest, every.max(axis=0))):
        np.testing.assert_allclose(extreme.current, wanted, rtol=1e-6, atol=1e-7)
        named = [afresh[element][place] for place, element in np.ndenumerate(extreme.element)]
        np.testing.assert_allclose(named, wanted.ravel(), rtol=1e-6, atol=1e-7)
