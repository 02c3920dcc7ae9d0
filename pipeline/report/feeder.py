"""A feeder's results by bus, as its one-line, its profile and its tables read them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.network.model import Network
from pipeline.report.radial import Tree, grow
from pipeline.results import Results
from pipeline.symmetrical import letters

_KM_PER_MILE = 1.609344
# A ground fault with less than this share of the bus's highest current is one on an ungrounded system.
_UNGROUNDED = 0.01


@dataclass(frozen=True)
class Feeder:
    """One scenario of a study that was solved phase by phase, seen as a tree from its sources."""

    results: Results
    scenario: str

    @property
    def network(self) -> Network:
        return self.results.networks[self.scenario]

    @cached_property
    def tree(self) -> Tree:
        return grow(self.network, self.results.equipment)

    @cached_property
    def unit(self) -> str:
        """The unit of distance: "mi" for lengths in miles or feet, else "km", or "" if most lines have no length."""
        if self.tree.measured <= self.tree.unmeasured:
            return ""
        typed = self.results.equipment.entered.get("Lines", {}).get("Length")
        customary = typed is not None and np.isin(typed.units, ("mi", "kft", "ft")).mean() > 0.5
        return "mi" if customary else "km"

    @cached_property
    def faults(self) -> pd.DataFrame:
        table = self.results["phase_faults"]
        return table[table["scenario"] == self.scenario]

    @cached_property
    def buses(self) -> pd.DataFrame:
        """A row for each bus, with columns such as `SLG` for the worst phase and `SLG B` for each phase."""
        network, faults = self.network, self.faults
        names = pd.Index(network.nodes.name[: network.bus_count], dtype=object)
        distance = {"mi": self.tree.km / _KM_PER_MILE, "km": self.tree.km, "": self.tree.sections}[self.unit]
        columns = {"bus": names, "kv": network.nodes.kv[: len(names)], "phases": letters(network.bus_phases)}
        table = pd.DataFrame(columns | {"distance": distance})
        at, fault, ka = names.get_indexer(faults["bus"]), faults["fault"].to_numpy(), faults["current_ka"].to_numpy()

        def by_bus(values: np.ndarray, rows: np.ndarray, pick: np.ufunc = np.fmax) -> np.ndarray:
            found = np.full(len(names), np.nan)
            pick.at(found, at[rows], values[rows])
            return found

        for kind, choices in (("3PH", ()), ("SLG", "ABC"), ("LL", ("AB", "BC", "CA")), ("DLG", ())):
            table[kind] = by_bus(ka, fault == kind)
            for phases in choices:
                table[f"{kind} {phases}"] = by_bus(ka, (fault == kind) & (faults["phases"] == phases).to_numpy())
        table["max"] = table[["3PH", "SLG", "LL", "DLG"]].max(axis=1)
        table["ungrounded"] = table["SLG"] < _UNGROUNDED * table["max"]
        counts = (fault != "SLG") | ~table["ungrounded"].to_numpy()[at]
        table["min"] = by_bus(faults["min_ka"].to_numpy(), counts, np.fmin)
        table["x_r"] = by_bus(faults["x_r"].to_numpy(), ka == table["max"].to_numpy()[at])
        return table


def feeder_of(results: Results, scenario: str) -> Feeder | None:
    """Return a scenario's feeder, or None if it was not solved phase by phase."""
    table = results.tables.get("phase_faults")
    return Feeder(results, scenario) if table is not None and (table["scenario"] == scenario).any() else None
