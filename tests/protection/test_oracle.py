"""The search of the operating range against brute force, on a few of the oracle's networks.

`python -m tests.protection.oracle 500` tries as many as are asked for.
"""

from copy import deepcopy

import numpy as np
import pytest
from pytest import approx

from tests.networks import row, study
from tests.protection.oracle import laws
from tests.protection.oracle.comparison import disagreements, tables_of
from tests.protection.oracle.plants import network
from tests.protection.oracle.survey import Worst, limits, survey
from tests.protection.oracle.system import without
from tests.protection.oracle.trial import trials


# Six networks share a workbook. Network 9 has outages; in 293 a cable's hotter end changes with the supply.
@pytest.mark.parametrize("seeds", [range(40, 46), [9], [293]])
def test_no_energy_is_low_and_no_pass_is_unearned(seeds):
    for result in trials(seeds):
        assert result.ratios and result.found.spare and result.found.multiple
        assert result.disagreements == []


@pytest.fixture(scope="module")
def small():
    sheets = network(1)
    return sheets, tables_of(study(sheets))


@pytest.mark.parametrize("law", laws.LAWS)
def test_a_larger_range_never_lowers_an_energy_or_mends_a_fail(small, law):
    sheets, before = small
    assert list(laws.breaches(law, before, tables_of(study(laws.changed(sheets, law, 0))))) == []


def test_a_named_case_typed_in_gives_the_same_energy(small):
    sheets, results = small
    named = results["arc_flash"].query("level == 'between'").iloc[0]
    stopped = [each["Name"] for each in sheets["Motors"] if named["motors"] == "off"]
    typed = without(deepcopy(sheets), stopped)
    for source in typed["Sources"]:
        source["Isc3"] = np.interp(named["supply_pct"], (0, 100), (source.pop("Isc3 min"), source["Isc3"]))
    for unit in typed["Transformers"]:
        unit["Z"] *= 1 + limits(sheets)[0] * (named["impedance_pct"] / 50 - 1)
    typed["Study"] = dict.fromkeys(("Prefault voltage", "Minimum prefault voltage"), named["prefault_pu"])
    again = row(study(typed)["arc_flash"], name=named["name"])
    assert again["energy_cal_cm2"] == approx(named["energy_cal_cm2"], rel=2e-3)


def test_the_comparison_notices_a_worse_case_than_the_tables_give(small):
    sheets, results = small
    found = survey(sheets)
    found.energy = {name: Worst(2 * worst.value, "") for name, worst in found.energy.items()}
    for table, value in ((found.spare, -1), (found.multiple, 0.5), (found.percent, 200)):
        table.update(dict.fromkeys(table, Worst(value, "")))
    kinds = {each.kind for each in disagreements(sheets, results, found, [])}
    assert kinds >= {"energy too low", "coordination verdict", "reach verdict", "damage verdict"}
