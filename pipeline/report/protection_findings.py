"""What the summary says of protection and arc flash."""

import math
from collections.abc import Iterator

import pandas as pd

from pipeline.report.view import StudyView
from pipeline.report.wording import Row, counted, fixed, listed, records

# cal/cm². From here NFPA 70E, Table 130.5(G), asks for an arc-rated hood.
HOOD = 12.0
_STAND_INS = {
    "estimated Z0": "a cable's estimated Z0",
    "default Z0": "a line's default Z0",
    "no melting curve": "a backup with no melting curve",
    "generator without decay": "a generator whose current does not decay",
}


def calories(energy: float) -> str:
    """Rounded up, since clothing is chosen by it."""
    return fixed(math.ceil(round(10 * energy, 6)) / 10, 1) if math.isfinite(energy) else fixed(energy)


def _failing(study: StudyView, table: str) -> pd.DataFrame:
    return study.results[table].query("verdict == 'fail'") if table in study else pd.DataFrame()


def fault_words(row: Row) -> str:
    """The type and the location of a row's fault, such as "LL at Panel" or "3PH 12.5 % along Cable"."""
    if 0 < row["position_pct"] < 100:
        return f"{row['fault']} {row['position_pct']:.3g}\xa0% along {row['line']}"
    return f"{row['fault']} at {row['location']}"


def _part_way(percent: float, strongest: float, at_weak_end: str, between: str) -> str:
    """Name one axis of a case, unless it is at its strong end or does not vary."""
    if math.isnan(percent) or percent == strongest:
        return ""
    return at_weak_end if percent == 100 - strongest else f"{between} {percent:.3g}\xa0%"


def case_words(row: Row) -> list[str]:
    """How a row's case differs from the strongest one, in brief. The result table's `case` has it in full."""
    words = [f"{row['outage']} out" if row["outage"] else ""]
    if row["level"] == "min":
        words.append("minimum")
    elif row["level"] == "between":
        words += [
            _part_way(row["supply_pct"], 100, "minimum supply", "supply"),
            *(f"{group} off" for group in ("motors", "inverters") if row[group] == "off"),
            _part_way(row["impedance_pct"], 0, "high Z", "Z"),
            _part_way(row["temperature_pct"], 0, "hot", "heat"),
        ]
        if not math.isnan(row["prefault_pu"]):
            words.append(f"{row['prefault_pu']:.4g}\xa0pu")
        if row.get("fault_r_ohm", 0) > 0:
            words.append(f"{row['fault_r_ohm']:.3g}\xa0Ω")
    return [each for each in words if each]


def _pair(study: StudyView, row: Row) -> str:
    if math.isfinite(row["margin_s"]):
        margin = f"margin {fixed(row['margin_s'], 2)}\xa0s"
    else:
        margin = "over its rating" if math.isfinite(row["device_s"]) else "no pickup"
    other = f"healthy feeder {row['backup']}" if row["relation"] == "healthy feeder" else row["backup"]
    return f"{row['device']} with {other} ({margin}, {fault_words(row)}{study.in_scenario(row['scenario'])})"


def crossing(rows: pd.DataFrame) -> pd.Series:
    """By row of `coordination`: it passes, but its curves cross below the faults calculated."""
    return rows["crosses_from_ka"].notna()


def estimated(rows: pd.DataFrame) -> pd.Series:
    """By row of `coordination`, `reach` or `damage`: it passes, but on a stand-in that may flatter it."""
    return rows["rests_on"] != ""


def stand_in_sentences(rows: pd.DataFrame, name: str, characters: int) -> Iterator[str]:
    """Say which passes rest on each stand-in. `name` is the column that names a row."""
    for stand_in, own in rows[estimated(rows)].groupby("rests_on", sort=False):
        yield f"The pass rests on {_STAND_INS[str(stand_in)]} for {listed(own[name].unique(), characters)}."


def crossing_pair(row: Row) -> str:
    from pipeline.protection.coordination import crossing_range

    span = crossing_range(row["crosses_from_ka"], row["crosses_to_ka"]).replace(" A", "\xa0A")
    return f"{row['device']} with {row['backup']} ({row['function']} faults {span})"


def _coordination(study: StudyView, characters: int) -> str:
    rows = study.results["coordination"]
    pairs = rows.drop_duplicates(["device", "backup"])
    failing, unknown = pairs.query("verdict == 'fail'"), int((pairs["verdict"] == "not evaluated").sum())
    if len(failing):
        named = listed([_pair(study, row) for row in records(failing)], characters)
        verb = "is" if len(failing) == 1 else "are"
        text = f"{len(failing):,} of {counted(len(pairs), 'pair')} {verb} miscoordinated: {named}."
    else:
        text = f"Of {counted(len(pairs), 'pair')} of devices, none is miscoordinated in the faults calculated."
    if unknown:
        text += f" {counted(unknown, 'pair')} could not be evaluated, which is no pass."
    text = " ".join([text, *stand_in_sentences(rows, "device", characters // 2)])
    if crossed := [crossing_pair(row) for row in records(rows[crossing(rows)])]:
        text += f" In a weaker fault, such as an arcing one, the backup may trip first: {listed(crossed, characters)}."
    return text


def _reach(study: StudyView, characters: int) -> Iterator[str]:
    if len(short := _failing(study, "reach")):
        yield f"The weakest fault in its zone is not seen by {listed(short['device'].unique(), characters)}."
    elif "reach" in study:
        yield "Each device checked sees the weakest fault calculated in its zone."
    if "reach" in study:
        yield from stand_in_sentences(study.results["reach"], "device", characters // 2)
    if "unprotected" in study:
        buses = study.results["unprotected"]["bus"]
        supplied = buses.isin(study.results.equipment["Sources"]["Bus"])
        if not supplied.all():
            yield f"No device in the workbook protects {listed(buses[~supplied], characters)}."
        if supplied.any():
            yield f"The supply's own protection, at {listed(buses[supplied], characters)}, is not in the workbook."


def _protection(study: StudyView, characters: int) -> Iterator[tuple[str, str]]:
    if "coordination" in study:
        yield "Coordination", _coordination(study, characters)
    if sentences := list(_reach(study, characters)):
        yield "Reach", " ".join(sentences)
    if len(damaged := _failing(study, "damage")):
        named = listed([f"{row['element']} ({row['check']})" for row in records(damaged)], characters)
        yield "Damage", f"The protection does not suit {named}."
    if "sequence_of_operation" in study:
        cases = study.results["sequence_of_operation"].query("outcome == 'not cleared'")["case"].unique()
        if len(cases):
            yield "Not cleared", f"No device clears {listed(cases, characters)}."


def worst_place(study: StudyView) -> Row | None:
    places = study.results["arc_flash"].dropna(subset="energy_cal_cm2")
    return places.loc[places["energy_cal_cm2"].idxmax()].to_dict() if len(places) else None


def _arc_flash(study: StudyView, characters: int) -> Iterator[tuple[str, str]]:
    places, sentences = study.results["arc_flash"], []
    if worst := worst_place(study):
        high = int((places["energy_cal_cm2"] > HOOD).sum())
        sentences.append(
            f"The highest incident energy is {calories(worst['energy_cal_cm2'])}\xa0cal/cm² at {worst['name']}"
            f"{study.in_scenario(worst['scenario'])}. {high:,} of {counted(len(places), 'place')} "
            f"{'is' if high == 1 else 'are'} above {HOOD:g}\xa0cal/cm²."
        )
    if len(cut := places["name"][places["cut_off"] == "yes"]):
        sentences.append(f"An arc may outlast the time counted at {listed(cut, characters)}.")
    if len(uncredited := places["name"][places["not_credited"] != ""]):
        sentences.append(
            f"A device over its interrupting rating is not credited with clearing at {listed(uncredited, characters)}."
        )
    if len(blank := places["name"][places["energy_cal_cm2"].isna()]):
        sentences.append(f"There is no IEEE 1584 figure, and no label, for {listed(blank, characters)}.")
    yield "Arc flash", " ".join(sentences)


def findings(study: StudyView, characters: int) -> Iterator[tuple[str, str]]:
    """Each a label and its sentences. A list of names is cut at about `characters`."""
    yield from _protection(study, characters)
    if "arc_flash" in study:
        yield from _arc_flash(study, characters)
