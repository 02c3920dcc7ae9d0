"""One seeded network through the product, the oracle and one of the laws."""

from typing import NamedTuple

from tests.networks import study
from tests.protection.oracle import comparison, laws
from tests.protection.oracle.plants import is_small, network
from tests.protection.oracle.survey import Survey, survey

# A law takes a second study, so by default only one network in this many tries one.
LAW_EVERY = 5


class Trial(NamedTuple):
    found: Survey
    ratios: list  # of each place's energy to the oracle's
    disagreements: list


def trial(seed, with_law):
    sheets, ratios = network(seed), []
    results, found = study(sheets), survey(sheets)
    disagreements = list(comparison.disagreements(sheets, results, found, ratios))
    if with_law:
        tried = [law for law in laws.LAWS if law is not laws.outages or is_small(sheets)]
        law = tried[seed % len(tried)]
        disagreements += laws.breaches(law, results, study(laws.changed(sheets, law, seed)))
    return Trial(found, ratios, disagreements)
