"""A study's results as the chapters read them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from pipeline.equipment.scenarios import BASE
from pipeline.messages import Level, Message
from pipeline.report import tables
from pipeline.report.feeder import Feeder, feeder_of
from pipeline.report.templating import Blocks, ChapterWriter, Rows
from pipeline.results import Results
from pipeline.workbook.sheets.kinds import MOTOR_ELEMENTS
from pipeline.workbook.tables import InputTables, Settings


@dataclass(frozen=True)
class StudyView:
    """The results of a study, seen from the scenario that is reported in full."""

    results: Results
    templates: Path | None = None  # a firm's own

    @cached_property
    def writer(self) -> ChapterWriter:
        """The writer of this study's chapters, with the variables that all of them are given."""
        return ChapterWriter(
            [self.results.equipment],
            self.templates,
            form=self.form,
            method=self.method,
            settings=self.settings.values,
            scenarios=self.scenarios,
            scenario=self.scenario if self.scenarios else BASE,
            has_scenarios=self.has_scenarios,
            minimum_prefault=self.minimum_prefault,
            tables=self.results.tables,
        )

    def write(self, chapter: str, /, **variables: object) -> Blocks:
        """Render a chapter's template with these variables."""
        return self.writer.write(chapter, **variables)

    @property
    def form(self) -> str:
        """The document that is being written: "full", "brief" or "letter"."""
        return self.results.equipment.settings["Report"] if self.scenarios else "full"

    def has_elements(self, *kinds: str) -> bool:
        """Return whether any scenario's network has an element of one of these kinds."""
        return any(not set(kinds).isdisjoint(network.elements.kind) for network in self.results.networks.values())

    @property
    def has_motors(self) -> bool:
        """Whether motors are in service, or the motor share of a load."""
        return self.has_elements(*MOTOR_ELEMENTS)

    @property
    def has_scenarios(self) -> bool:
        """Whether a finding has to say which scenario it is of."""
        return len(self.scenarios) > 1 or len(self.results.equipment["Scenarios"]) > 0

    @property
    def equipment(self) -> InputTables:
        """The workbook, with the values of the scenario that is reported."""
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
        """The scenario that is reported in full: the base, or the only one solved."""
        return self.scenarios[0]

    @property
    def is_linear(self) -> bool:
        return self.method == "classical" and self.settings["Prefault"] != "flat"

    @property
    def minimum_prefault(self) -> float | None:
        """The prefault voltage of the minimum case in pu, where it is lower than the study's."""
        lowest = self.settings["Minimum prefault voltage"]
        is_flat = self.method != "IEC" and not self.is_linear
        return lowest if is_flat and lowest < self.settings["Prefault voltage"] else None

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
        """Whether any inverter is voltage-dependent."""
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

    def get(self, table: str) -> pd.DataFrame | None:
        """Return a table's rows in the scenario reported, or None if the study has no such table."""
        return self[table] if table in self else None  # noqa: SIM401

    def in_scenario(self, scenario: str | None = None) -> str:
        """Return the words that end a caption by naming its scenario, or none if the workbook has only one."""
        return self.writer.vocabulary.phrase("for_scenario", scenario or self.scenario)

    @cached_property
    def highest_ka(self) -> pd.Series:
        """The highest current at each bus, by which the leading rows of a long table are chosen."""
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
            """Return one fault's currents, which are blank where a bus lacks the phases."""
            return ka.reindex(pd.MultiIndex.from_arrays([[fault] * len(table), table["scenario"], table["bus"]]))

        return table.assign(**{name: of(fault).to_numpy() for name, fault in faults.items()})

    def by_current(self, frame: pd.DataFrame) -> tuple[pd.Series, str]:
        return frame["bus"].map(self.highest_ka), "the buses with the highest fault current first"

    def bus_rows(self, frame: pd.DataFrame, source: str, length: tables.Length = tables.DETAIL) -> Rows:
        """Offer a table by bus to a template. If it is cut short, the buses with the highest current are kept."""
        return Rows(frame, source, length, self.by_current(frame)[0])

    @cached_property
    def dead_buses(self) -> list[str]:
        return list(self.highest_ka.index[self.highest_ka == 0])


def by_fault(frame: pd.DataFrame, faults: Iterable[str], tag: str = "") -> pd.DataFrame:
    """Turn a table by bus and fault into one row for each bus, with columns such as `SLG ikss_ka`."""
    sides = [frame[frame["fault"] == fault].set_index("bus").add_prefix(f"{tag}{fault} ") for fault in faults]
    return pd.concat(sides, axis=1).rename_axis("bus").reset_index()


def grouped(messages: Iterable[Message], level: Level) -> list[list[Message]]:
    """Put like messages together, in the order found. Open items are left out, as they have a section of their own."""
    groups: dict[tuple[str, str], list[Message]] = {}
    for message in messages:
        if message.level == level and not message.is_open_item:
            groups.setdefault((message.sheet, message.text), []).append(message)
    return list(groups.values())
