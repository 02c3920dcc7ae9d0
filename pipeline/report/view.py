"""A study's results as the sections read them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from pipeline.messages import Level, Message
from pipeline.report.feeder import Feeder, feeder_of
from pipeline.results import Results
from pipeline.workbook.tables import Equipment, Settings


@dataclass(frozen=True)
class StudyView:
    results: Results

    @property
    def equipment(self) -> Equipment:
        """With the values of the scenario that is reported."""
        equipment = self.results.equipment
        return equipment.in_scenario(self.scenario) if self.scenarios else equipment

    @property
    def settings(self) -> Settings:
        return self.equipment.settings

    @property
    def method(self) -> str:
        return self.settings["Method"]

    @property
    def scenarios(self) -> list[str]:
        return list(self.results.networks)

    @property
    def scenario(self) -> str:
        """The one that is reported in full: the base, or the only one solved."""
        return self.scenarios[0]

    @property
    def is_linear(self) -> bool:
        return self.method == "classical" and self.settings["Prefault"] != "flat"

    @property
    def has_load_flow(self) -> bool:
        return self.is_linear and self.settings["Prefault"] == "load flow"

    @property
    def has_fault_impedance(self) -> bool:
        return bool(self.settings["Fault R"] or self.settings["Fault X"])

    @property
    def has_inverters(self) -> bool:
        return any(len(network.injections) for network in self.results.networks.values())

    @property
    def has_fixed_inverters(self) -> bool:
        return any(not network.injections.follows.all() for network in self.results.networks.values())

    @property
    def has_followers(self) -> bool:
        """Voltage-dependent inverters."""
        return any(network.injections.follows.any() for network in self.results.networks.values())

    @cached_property
    def unsettled_buses(self) -> list[str]:
        return list(self["unsettled"]["bus"].unique()) if "unsettled" in self else []

    @cached_property
    def unlimited_buses(self) -> list[str]:
        return list(self.highest_ka.index[self.highest_ka.isna()].difference(self.unsettled_buses, sort=False))

    @cached_property
    def feeder(self) -> Feeder | None:
        return feeder_of(self.results, self.scenario)

    def __contains__(self, table: str) -> bool:
        return table in self.results.tables and len(self.results[table]) > 0

    def __getitem__(self, table: str) -> pd.DataFrame:
        """The rows of the scenario that is reported in full."""
        frame = self.results[table]
        return frame[frame["scenario"] == self.scenario].reset_index(drop=True)

    def in_scenario(self, scenario: str | None = None) -> str:
        """Words to end a caption or a finding with; none where the workbook has no other scenario."""
        named = len(self.scenarios) > 1 or len(self.results.equipment["Scenarios"])
        return f", scenario {scenario or self.scenario}" if named else ""

    @cached_property
    def highest_ka(self) -> pd.Series:
        """By bus, to choose the leading rows of a long table."""
        return self["summary"].set_index("bus")["max_ka"]

    @cached_property
    def lowest_levels(self) -> pd.DataFrame:
        """The summary table of every scenario; under IEC, with the minimum case's 3PH, SLG and LL currents."""
        table = self.results["summary"]
        if "iec" not in self:
            return table
        iec = self.results["iec"].query("level == 'min'")
        faults = {"three_phase_ka": "3PH", "slg_ka": "SLG", "ll_ka": "LL"}
        ka = iec.set_index(["fault", "scenario", "bus"])["ikss_ka"]

        def of(fault: str) -> pd.Series:
            """Blank where a bus lacks the phases."""
            return ka.reindex(pd.MultiIndex.from_arrays([[fault] * len(table), table["scenario"], table["bus"]]))

        return table.assign(**{name: of(fault).to_numpy() for name, fault in faults.items()})

    def by_current(self, frame: pd.DataFrame) -> tuple[pd.Series, str]:
        return frame["bus"].map(self.highest_ka), "the buses with the highest fault current first"

    @cached_property
    def dead_buses(self) -> list[str]:
        return list(self.highest_ka.index[self.highest_ka == 0])


def by_fault(frame: pd.DataFrame, faults: Iterable[str], tag: str = "") -> pd.DataFrame:
    """A table by bus and fault as one row for each bus, with columns such as `SLG ikss_ka`."""
    sides = [frame[frame["fault"] == fault].set_index("bus").add_prefix(f"{tag}{fault} ") for fault in faults]
    return pd.concat(sides, axis=1).rename_axis("bus").reset_index()


def grouped(messages: Iterable[Message], level: Level) -> list[list[Message]]:
    """Put like messages together, in the order found. Open items are left out, as they have a section of their own."""
    groups: dict[tuple[str, str], list[Message]] = {}
    for message in messages:
        if message.level == level and not message.is_open_item:
            groups.setdefault((message.sheet, message.text), []).append(message)
    return list(groups.values())
