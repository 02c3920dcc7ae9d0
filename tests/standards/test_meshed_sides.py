"""Opening many devices at once must give what opening each in turn does."""

import numpy as np
import pytest

from pipeline import read
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.messages import Log
from pipeline.standards import device_paths, meshed_sides
from pipeline.standards.methods import ScenarioModel
from tests.networks import frames, generated

SETTINGS = [{"Method": "classical"}, {"Method": "IEC"}, {"Method": "ANSI"}, {"Prefault": "linear"}]


@pytest.mark.parametrize("seed", range(8))
def test_all_at_once_agrees_with_one_at_a_time(seed, monkeypatch):
    sheets = generated(seed, size=7, inverters=seed >= 4, **SETTINGS[seed % 4])
    model = ScenarioModel(PerUnitEquipment.read(read(frames(sheets)), "base", Log()))
    terminals, (zone, *_) = model.network.terminals, model.zones
    own = terminals.take(np.isin(terminals.bus, zone.buses))
    for left_alone in (False, True):
        solved, _ = meshed_sides.meshed_sides(zone, own.bus, own.element, np.full(len(own), left_alone))
        assert solved.mean() > 0.5
    monkeypatch.setattr(device_paths, "radial_sides", lambda zone, place, elements: (place < 0, []))
    quick = device_paths.largest_currents(model.zones, terminals.bus, terminals.element)
    monkeypatch.setattr(meshed_sides, "FEW_CASES", np.inf)
    slow = device_paths.largest_currents(model.zones, terminals.bus, terminals.element)
    np.testing.assert_allclose(quick, slow, rtol=1e-7, atol=1e-9)
