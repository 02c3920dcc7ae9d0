"""The damage curve of a dry-type transformer."""

import numpy as np
import pytest

from pipeline.protection import withstand
from tests.networks import row, study
from tests.protection.plants import element, plant


def test_it_passes_through_the_points_of_the_standard():
    seconds = withstand.transformer_seconds(np.array([3.5, 11.2, 25]), np.array(25), np.array(np.inf), dry=True)
    assert seconds == pytest.approx([100, 10, 2], rel=0.025)


def test_a_slow_device_on_a_weak_supply_protects_only_a_liquid_immersed_unit():
    """The supply holds the fault to 3.5 times rated current, which the two kinds stand for 175 s and 100 s."""
    rated_ka = 1.5 / (np.sqrt(3) * 13.8)
    sheets = plant(element("Primary", "definite", 70, delay=130))
    sheets["Sources"] = [{"Name": "U", "Bus": "MV", "Isc3": rated_ka / (1 / 3.5 - 0.06), "X/R": 10}]
    (unit,) = sheets["Transformers"]
    unit |= {"Vector group": "Dd0"}
    liquid, dry = (
        row(study(sheets, Transformers=[unit | {"Dry type": each}])["damage"], check="through-fault")
        for each in ("no", "yes")
    )
    assert (liquid["verdict"], dry["verdict"]) == ("pass", "fail")
    assert dry["limit_s"] == pytest.approx(100, rel=0.025)
