"""How the fault currents change with one element out of service."""

import math

import pandas as pd

from pipeline.report.document import Block
from pipeline.report.own_settings import first_with
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView, by_fault
from pipeline.report.wording import rounded

FAULTS = ("3PH", "SLG")
_NOTABLE_RISE = 0.05  # of the intact current; a smaller one gets no row
_TRACE_RISE = 5e-4


def naming_real_outages(table: pd.DataFrame) -> pd.DataFrame:
    """Blank the name of each outage whose current prints the same as that of the intact network."""
    intact = table["intact_ka"].map(rounded)
    return table.assign(
        **{
            f"{extreme}_outage": table[f"{extreme}_outage"].mask(table[f"{extreme}_ka"].map(rounded) == intact, "")
            for extreme in ("max", "min_fed")
        }
    )


def section(study: StudyView) -> list[Block]:
    """Write the chapter on single outages."""
    if "contingencies" not in study:
        return []
    study = first_with(study, "contingencies")
    envelope = naming_real_outages(study["contingencies"].query("fault in @FAULTS"))
    rise = (envelope["max_ka"] / envelope["intact_ka"] - 1).where(envelope["intact_ka"] > 0, 0)
    is_notable = ~(rise <= _NOTABLE_RISE)  # a blank may be any rise
    largest_other = rise[~is_notable].max()
    lost = study.get("outages")
    return study.write(
        "outages",
        study=study,
        has_parallel_circuits=bool((study.equipment["Lines"]["Parallel"] > 1).any()),
        lowest=study.bus_rows(by_fault(envelope, FAULTS), "contingencies"),
        raised=Rows(envelope[is_notable], "contingencies", rank=rise[is_notable]),
        notable_percent=100 * _NOTABLE_RISE,
        largest_rise_percent=math.ceil(1000 * largest_other) / 10 if largest_other >= _TRACE_RISE else 0,
        lost=None if lost is None else Rows(lost, "outages", rank=lost["bus_count"]),
    )
