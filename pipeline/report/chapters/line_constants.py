"""The appendix on lines that name a conductor: what was derived, from which wires, and on whose figures."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from pipeline.report import tables
from pipeline.report.document import Block, Heading, Paragraph, Picture
from pipeline.report.figures.constructions import cross_sections
from pipeline.report.tables import Column, tabulate, text
from pipeline.report.view import StudyView
from pipeline.report.wording import Row, fixed, listed

MOST_DRAWN = 24
_KM_IN = {"mi": 1.609344, "kft": 0.3048, "km": 1.0}
_ROWS = tables.Length(100, 40)


def _length_unit(study: StudyView) -> str:
    """That in which most of the lines were measured."""
    typed = study.equipment.entered["Lines"]["Length"]
    usual = Counter(typed.units[pd.notna(typed.numbers)]).most_common(1)[0][0]
    return {"ft": "kft", "m": "km"}.get(usual, usual)


def _method(study: StudyView) -> str:
    table, settings = study["line_constants"], study.settings
    sentences = [f"These lines name a conductor, and their impedances were worked out at {settings['Frequency']:g} Hz."]
    if table["celsius"].notna().any():
        sentences.append(
            f"The library's resistances are at {table['celsius'].max():g}\u00a0°C for the maximum currents."
        )
    if "line_wires" in study:
        sentences.append(
            f"A line with a layout follows the modified Carson equations in earth of {settings['Earth resistivity']:g} "
            "Ω m, with its neutrals, shield wires and cable screens earthed at both ends."
        )
        lines = study.results.equipment["Lines"]
        if (
            transposed := lines["Transposed"][pd.Index(lines.names).isin(table["line"][table["layout"].notna()])]
        ).any():
            unless = ", unless Transposed is no" * (not transposed.all())
            sentences.append(f"It is taken as transposed{unless}, so its phases are alike.")
    if table["layout"].isna().any():
        sentences.append(
            "A cable or busway with no layout has its table's Z1, and Z0 by a rule listed as an assumption."
        )
    if (table["phases"].str.len() < 3).any():
        sentences.append("For one or two phases, the self impedance is (2 Z1 + Z0) / 3 and the mutual (Z0 − Z1) / 3.")
    return " ".join([*sentences, "The values are for one circuit; where one is blank, the line's own was used."])


def _lines(names: pd.Series) -> str:
    short = listed(names, 36)
    return ", ".join(names) if short.endswith(" and 1 more") else short


def _made_of(row: Row) -> str:
    conductor = f"{row['bundle']} × {row['conductor']}" if row["bundle"] > 1 else row["conductor"]
    neutral = f"neutral {row['neutral']}" if row["neutral"] else ""
    layout = "" if pd.isna(row["layout"]) else f", layout\u00a0{row['layout']:g}"
    phases = {1: "one phase", 2: "two phases"}.get(row["phases"], "")
    return "; ".join(filter(None, (conductor, neutral, row["construction"] + layout, phases)))


def _sources(study: StudyView) -> pd.DataFrame:
    table = study["line_constants"]
    pairs = [*zip(table["conductor"], table["source"], strict=True)]
    pairs += zip(table["neutral"], table["neutral_source"], strict=True)
    if "line_wires" in study:
        pairs += zip(study["line_wires"]["construction"], study["line_wires"]["source"], strict=True)
    found = pd.DataFrame([pair for pair in dict.fromkeys(pairs) if pair[0]], columns=["item", "source"])
    return found.groupby("source", sort=False)["item"].agg(", ".join).reset_index()


def section(study: StudyView) -> Iterator[Block]:
    if "line_constants" not in study or (table := study["line_constants"]).empty:
        return
    yield Heading("Line constants", appendix=True)
    yield Paragraph(_method(study))
    unit = _length_unit(study)

    def per_length(name: str, column: str, symbol: str, decimals: int) -> Column:
        return Column(name, lambda row: fixed(row[column] * _KM_IN[unit], decimals), False, f"{symbol}/{unit}")

    alike = [name for name in table if name != "line"]
    table = (
        table.astype({"line": object})
        .assign(phases=table["phases"].str.len())
        .groupby(alike, sort=False, dropna=False, observed=True)["line"]
        .agg(_lines)
        .reset_index()
    )
    columns = [
        text("line", "Lines"),
        Column("Made of", _made_of, True),
        *(per_length(name, f"{name.lower()}_ohm_km", "Ω", 4) for name in ("R1", "X1", "R0", "X0")),
    ]
    if table["c0_nf_km"].any():
        columns += [per_length(name, f"{name.lower()}_nf_km", "nF", 1) for name in ("C1", "C0")]
    yield tabulate(f"Derived line constants{study.in_scenario()}", table, columns, "line_constants", _ROWS)
    if "line_wires" in study:
        wires = study["line_wires"]
        yield from map(Picture, cross_sections(wires[wires["layout"] <= MOST_DRAWN], unit != "km"))
        if (wires["layout"] > MOST_DRAWN).any():
            yield Paragraph(f"The first {MOST_DRAWN} layouts are drawn. All are in the worksheet Line wires.")
    columns = [text("item", "Conductor or construction"), text("source", "Source")]
    yield tabulate("Sources of the data", _sources(study), columns, "line_constants", _ROWS)
