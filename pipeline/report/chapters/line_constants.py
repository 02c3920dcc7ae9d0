"""The appendix on lines that name a conductor: what was derived, from which wires, and on whose figures."""

from collections import Counter

import pandas as pd

from pipeline.report import tables
from pipeline.report.document import Block
from pipeline.report.figures.constructions import cross_sections
from pipeline.report.tables import ReportColumn
from pipeline.report.templating import Rows
from pipeline.report.view import StudyView

MAX_DRAWN = 24
_KM_IN = {"mi": 1.609344, "kft": 0.3048, "km": 1.0}
_ROWS = tables.Length(100, 40)
_MAX_NAME_CHARACTERS = 36


def _length_unit(study: StudyView) -> str:
    """Return the unit in which most of the lines were measured."""
    typed = study.equipment.entered["Lines"]["Length"]
    usual = Counter(typed.units[pd.notna(typed.numbers)]).most_common(1)[0][0]
    return {"ft": "kft", "m": "km"}.get(usual, usual)


def _constants(study: StudyView, unit: str) -> Rows:
    """Offer one row for each set of like lines, with its constants per `unit` of length."""
    table, vocabulary = study["line_constants"], study.writer.vocabulary

    def names(lines: pd.Series) -> str:
        return vocabulary.listed(lines, _MAX_NAME_CHARACTERS if len(lines) > 2 else 1000)

    table = table.astype({"line": object}).assign(phases=table["phases"].str.len())
    alike = table.groupby([name for name in table if name != "line"], sort=False, dropna=False, observed=True)
    table = alike["line"].agg(names).reset_index()
    per_km = [name for name in table if name.endswith("_km")]
    table = table.assign(**{name.removesuffix("_km"): table[name] * _KM_IN[unit] for name in per_km})
    cells = {"made_of": ReportColumn("", lambda row: vocabulary.phrase("line_construction", row), True)}
    return Rows(table, "line_constants", _ROWS, cells=cells)


def _sources(study: StudyView) -> Rows:
    table = study["line_constants"]
    pairs = [*zip(table["conductor"], table["source"], strict=True)]
    pairs += zip(table["neutral"], table["neutral_source"], strict=True)
    if "line_wires" in study:
        pairs += zip(study["line_wires"]["construction"], study["line_wires"]["source"], strict=True)
    found = pd.DataFrame([pair for pair in dict.fromkeys(pairs) if pair[0]], columns=["item", "source"])
    return Rows(found.groupby("source", sort=False)["item"].agg(", ".join).reset_index(), "line_constants", _ROWS)


def section(study: StudyView) -> list[Block]:
    """Write the appendix of line constants."""
    if "line_constants" not in study or (table := study["line_constants"]).empty:
        return []
    unit, lines = _length_unit(study), study.results.equipment["Lines"]
    wires = study.get("line_wires")
    is_transposed = lines["Transposed"][pd.Index(lines.names).isin(table["line"][table["layout"].notna()])]
    return study.write(
        "line_constants",
        unit=unit,
        celsius=table["celsius"].max() if table["celsius"].notna().any() else None,
        has_layouts=wires is not None,
        any_transposed=bool(is_transposed.any()),
        all_transposed=bool(is_transposed.all()),
        has_tabulated=bool(table["layout"].isna().any()),
        has_laterals=bool((table["phases"].str.len() < 3).any()),
        has_capacitance=bool(table["c0_nf_km"].any()),
        constants=_constants(study, unit),
        drawings=[] if wires is None else list(cross_sections(wires[wires["layout"] <= MAX_DRAWN], unit != "km")),
        layouts_drawn=MAX_DRAWN if wires is not None and (wires["layout"] > MAX_DRAWN).any() else None,
        sources=_sources(study),
    )
