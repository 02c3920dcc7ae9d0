"""The envelope worked out bus by bus, held to taking the elements out one at a time."""

import numpy as np
import pytest

from pipeline import read
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.faults.thevenin import reduce_zones
from pipeline.messages import Log
from pipeline.network.cut_sets import cut_sets
from pipeline.network.topology import components
from pipeline.standards.methods import ScenarioModel
from pipeline.studies.outages import n_minus_one, one_by_one
from pipeline.workbook.sheets.kinds import OUTAGE_SHEETS
from tests.faults.test_load_flow import dispatched
from tests.networks import frames, generated, line, seeded, source


def ladder(rungs):
    """Long enough that an outage at one end is lost in rounding at the other, with a series capacitor on the way."""
    sheets = {"Buses": {f"B{n}": 138 for n in range(rungs)}, "Study": {"Fault R": 2}}
    sheets["Sources"] = [source(f"B{n}", f"S{n}", Isc3=5 + n % 7, Isc1=4 + n % 5) for n in range(0, rungs, 2)]
    sheets["Lines"] = [line(f"L{n}", f"B{n}", f"B{n + 1}", x1=-3 if n == 8 else 9) for n in range(rungs - 1)]
    return sheets


NETWORKS = {
    "ladder": ladder(40),
    "loaded, with inverters": generated(3, size=4, inverters=True, Prefault="linear"),
    "load flow": dispatched(1),
    "infinite source": generated(6, size=4) | {"Sources": [source("H0", Isc3="infinite", Isc1=None)]},
}


@pytest.mark.parametrize("sheets", NETWORKS.values(), ids=NETWORKS)
def test_equals_one_outage_at_a_time(sheets):
    model, stages = ScenarioModel(PerUnitEquipment.read(read(frames(sheets)), "base", Log())), []
    intact = reduce_zones(model.zones)[0]
    quick = n_minus_one(model, intact, stages.append)
    slow = one_by_one(model, intact, np.flatnonzero(np.isin(model.network.elements.sheet, OUTAGE_SHEETS)), str)
    assert stages[0].endswith(f"outages, bus 1 of {len(intact)}")
    for name in ("lowest", "lowest_flowing", "highest"):
        np.testing.assert_allclose(getattr(quick, name).current, getattr(slow, name).current, rtol=2e-7)
    np.testing.assert_array_equal(quick.lowest.element, slow.lowest.element)
    assert [[np.ravel(part).tolist() for part in lost] for lost in quick.lost] == [
        [np.ravel(part).tolist() for part in lost] for lost in slow.lost
    ]


@seeded(20)
def test_cut_sets_equal_a_search_of_the_graph(seed):
    rng, count, groups = np.random.default_rng(seed), 12, 9
    start = np.append(np.arange(count), rng.integers(count, size=4))
    end = np.append(rng.integers(np.arange(count) + 1, count + 1), rng.integers(count + 1, size=4))
    group = rng.integers(-1, groups, len(start))
    cuts = cut_sets(count, start, end, group, groups)
    for own in range(groups):
        part = components(count + 1, start[group != own], end[group != own])
        np.testing.assert_array_equal(cuts.nodes[[own]].toarray()[0], part[:count] != part[count])
        assert cuts.parts[own] == part.max()
