"""One seeded network through the product, the oracle and one of the laws."""

from typing import NamedTuple

from tests.networks import study
from tests.protection.oracle import comparison, laws
from tests.protection.oracle.plants import network
from tests.protection.oracle.survey import Survey, survey


class Trial(NamedTuple):
    found: Survey
    ratios: list  # of each place's energy to the oracle's
    disagreements: list


def trial(seed, with_law=True):
    sheets, ratios = network(seed), []
    results, found = study(sheets), survey(sheets)
    disagreements = list(comparison.disagreements(sheets, results, found, ratios))
    if with_law:
        law = laws.LAWS[seed % len(laws.LAWS)]
        disagreements += laws.breaches(law, results, study(laws.changed(sheets, law, seed)))
    return Trial(found, ratios, disagreements)
