"""Which paths from a source to a load get a time-current plot."""

from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import pandas as pd

from pipeline.protection.paths import Chain, chains
from pipeline.report.view import StudyView
from pipeline.report.wording import Row, records

# A longer path goes on in another plot.
_MAX_DEVICES = 8


@dataclass(frozen=True)
class Path:
    scenario: str
    chain: Chain
    ground: bool = False


def failing_pairs(study: StudyView) -> list[Row]:
    return records(study.results["coordination"].query("verdict == 'fail'")) if "coordination" in study else []


def every_path(study: StudyView) -> dict[Path, Chain]:
    """Each with the whole chain that it is part of. Another scenario adds only the paths with a pair of its own."""
    results, found, drawn = study.results, dict[Path, Chain](), set[tuple[str, ...]]()
    pairs = (
        results["coordination"] if "coordination" in study else pd.DataFrame(columns=["scenario", "device", "backup"])
    )
    if "relation" in pairs:  # a healthy feeder lies on no path to the fault
        pairs = pairs[pairs["relation"] == "backup"]
    protection = results.equipment["Protection"]
    grounded = set(protection["Device"][(protection["Function"] == "ground") & protection["In service"]])
    for scenario, devices in results["protective_devices"].groupby("scenario", sort=False):
        fed_by, kv = (dict(zip(devices["device"], devices[column], strict=True)) for column in ("fed_by", "kv"))
        seeing = set(devices["device"][devices["max_ground_ka"] > 0])
        own = pairs[pairs["scenario"] == scenario]
        for chain in chains(fed_by, zip(own["device"], own["backup"], strict=True)):
            links = {*pairwise(chain), *zip(chain)}
            if links <= drawn:
                continue
            drawn |= links
            for end in range(len(chain), min(1, len(chain) - 1), 1 - _MAX_DEVICES):
                part = chain[max(end - _MAX_DEVICES, 0) : end]
                found.setdefault(Path(scenario, part), chain)
                for run in (tuple(run) for _, run in groupby(part, kv.__getitem__)):
                    run = tuple(device for device in run if device in seeing)
                    if len(run) > 1 and grounded.intersection(run):
                        found.setdefault(Path(scenario, run, True), chain)
    begun = {replace(path, chain=path.chain[:end]) for path in found if path.ground for end in range(len(path.chain))}
    unique = {(path.chain, path.ground): path for path in reversed(found) if path not in begun}
    return {path: found[path] for path in reversed(unique.values())}
