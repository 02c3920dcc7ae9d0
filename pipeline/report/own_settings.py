"""Scenarios with Study settings of their own, which may ask for tables that the base lacks."""

from dataclasses import replace

from pipeline.report.view import StudyView


def first_with(study: StudyView, table: str) -> StudyView:
    """Return a view that reports the first scenario which has rows in `table`."""
    if table not in study or (name := study.results[table]["scenario"].iloc[0]) == study.scenario:
        return study
    networks = study.results.networks
    return replace(study, results=replace(study.results, networks={name: networks[name], **networks}))


def differ_in(study: StudyView, *settings: str) -> list[str]:
    """List the scenarios in which any of these settings differs from that of the scenario reported."""
    own = {name: study.results.equipment.in_scenario(name).settings for name in study.scenarios}
    return [name for name in own if any(own[name][each] != own[study.scenario][each] for each in settings)]
