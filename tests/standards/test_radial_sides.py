import numpy as np
import pytest

from pipeline import read
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.messages import Log
from pipeline.standards import device_paths
from pipeline.standards.methods import ScenarioModel
from tests.networks import frames, generated


@pytest.mark.parametrize(("seed", "method"), [(1, "classical"), (2, "IEC")])
def test_the_closed_form_agrees_with_opening_each_device(seed, method, monkeypatch):
    model = ScenarioModel(PerUnitEquipment.read(read(frames(generated(seed, Method=method))), "base", Log()))
    terminals, (zone, *_) = model.network.terminals, model.zones
    own = terminals.take(np.isin(terminals.bus, zone.buses))
    assert device_paths.radial_sides(zone, np.searchsorted(zone.buses, own.bus), own.element)[0].sum() > 10
    quick = device_paths.largest_currents(model.zones, terminals.bus, terminals.element)
    monkeypatch.setattr(device_paths, "radial_sides", lambda zone, place, elements: (place < 0, []))
    slow = device_paths.largest_currents(model.zones, terminals.bus, terminals.element)
    np.testing.assert_allclose(quick, slow, rtol=1e-7, atol=1e-9)
