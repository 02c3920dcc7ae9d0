"""Describes a large negative-sequence network by its differences from the positive one, in place of a drawing."""

from typing import Any

import numpy as np

from pipeline.network.model import Network
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView
from pipeline.symmetrical import NEGATIVE, POSITIVE


def mirrors_positive(network: Network) -> bool:
    """Whether the negative network has the branches of the positive one, with every shift reversed and no source."""
    branches = network.branches
    one, two = (branches.take(branches.sequence == sequence) for sequence in (POSITIVE, NEGATIVE))
    alike = all(np.array_equal(getattr(one, name), getattr(two, name)) for name in ("element", "start", "end"))
    return alike and np.allclose(two.ratio, one.ratio.conj()) and np.allclose(two.emf, 0)


def differences(study: StudyView) -> dict[str, Any]:
    """Find the branches whose two impedances differ, and the inverters that inject negative-sequence current."""
    network, branches = study.results.networks[study.scenario], study["per_unit"]
    branches = branches[branches["kind"] != "mutual"]
    one, two = (branches[branches["sequence"] == sequence].reset_index(drop=True) for sequence in (POSITIVE, NEGATIVE))
    parts = ["r_pu", "x_pu"]
    is_alike = np.isclose(one[parts].to_numpy(float), two[parts].to_numpy(float), 1e-9, 0, True).all(axis=1)
    table = one.assign(r1_pu=one["r_pu"], x1_pu=one["x_pu"], r2_pu=two["r_pu"], x2_pu=two["x_pu"])
    inverters = network.injections
    names = network.elements.name[network.terminals.element[inverters.terminal]]
    return {
        "branches": Rows(table[~is_alike], "per_unit"),
        "has_inverters": len(inverters) > 0,
        "injecting": list(names[inverters.follows & (inverters.k2 != 0)]),
    }
