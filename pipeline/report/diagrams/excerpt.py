"""A few buses of a network, for a drawing that has to be small."""

import numpy as np

from pipeline.network.model import NONE
from pipeline.report.diagrams.scope import Scope, add_high_sides
from pipeline.report.radial import grow
from pipeline.report.wording import buses
from pipeline.results import Results

_MOST_LEAVING = 8  # branches to buses that are not drawn


def excerpt(results: Results, scenario: str, centres: list[str], most: int) -> Scope:
    """About `most` buses: the centres, then those on their ways to a source, then their neighbours."""
    network, summary = results.networks[scenario], results["summary"]
    summary, terminals = summary[summary["scenario"] == scenario], network.terminals
    places = {name: at for at, name in enumerate(summary["bus"])}
    found = [places[name] for name in centres if name in places] or [0]

    def at(some: list[int]) -> np.ndarray:
        return np.unique(terminals.element[np.isin(terminals.bus, some)])

    tree = grow(network, results.equipment.in_scenario(scenario))
    parent = tree.parent
    for bus in found:
        if len(found) < most and parent[bus] != NONE and parent[bus] not in found:
            found.append(int(parent[bus]))
    if network.bus_count <= most:
        found = list(range(network.bus_count))
    for bus in found:
        if len(found) < most:
            beyond = dict.fromkeys(terminals.bus[np.isin(terminals.element, at([bus]))].tolist())
            found += [other for other in beyond if other not in found]
    groups = dict.fromkeys(found[:most], "")
    add_high_sides(network, groups)
    elements = at(list(groups))
    leaving = np.intersect1d(elements, terminals.element[~np.isin(terminals.bus, list(groups))])
    leaving = leaving[np.argsort(~np.isin(leaving, at(found[: len(centres)])), kind="stable")]
    note = f"Of {buses(network.bus_count)}, it shows {len(groups)}." * (len(groups) < network.bus_count)
    if len(surplus := leaving[_MOST_LEAVING:]):
        note += f" Of the {len(leaving)} branches to the others, it shows {_MOST_LEAVING}."
    supplies = frozenset(each for bus in groups if parent[bus] not in groups for each in tree.feeding.get(bus, ()))
    return Scope(groups, np.setdiff1d(elements, surplus), summary, note, supplies)
