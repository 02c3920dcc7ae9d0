"""Checks places on a line: a fault's distance, the bus at its open end, and the terminal of a relay."""

import numpy as np

from pipeline.workbook.checks.references import ParsedWorkbook


def check_line_places(network: ParsedWorkbook) -> None:
    """Check and normalise the Position and Open end of each fault, and check each relay's terminal."""
    if len(network["Faults"]):
        _positions_to_percent(network)
        _resolve_open_ends(network)
    if len(network["Relays"]):
        _check_relays(network)


def _positions_to_percent(network: ParsedWorkbook) -> None:
    """Convert each Position that is a distance to percent of its line, and refuse one beyond the line's end."""
    faults = network["Faults"]
    position, basis = faults["Position"], faults.basis("Position")
    is_distance = (basis == "km") & ~np.isnan(position)
    text = "Position must be from 0 to 100 %. For a distance, add its unit, as in 120 km."
    faults.error(~is_distance & (position > 100), "Position", text, code="faults.position-out-of-range")
    line, length = network.targets["Faults", "Line"], network.through(faults, "Line", "Length")
    unmeasured = is_distance & np.append(~network["Lines"].given("Length"), False)[line]
    text = (
        "A fault at a distance needs its line's length, and '{line}' has none. "
        "Fill in its Length on {sheet}, or give the Position in %."
    )
    faults.error(
        unmeasured,
        "Position",
        text,
        code="faults.distance-without-length",
        line=faults["Line"],
        sheet=network["Lines"].title,
    )
    percent = np.where(position == 0, 0, np.round(100 * position / length, 9))
    text = "The distance is past the end of '{line}'. It counts from the line's From bus; check it and the Length."
    # A distance and a length that were rounded in different units may still mean the line's end.
    faults.error(
        is_distance & (percent > 100.1), "Position", text, code="faults.position-out-of-range", line=faults["Line"]
    )
    position[is_distance], basis[is_distance] = np.minimum(percent, 100)[is_distance], "%"


def _resolve_open_ends(network: ParsedWorkbook) -> None:
    """Rewrite each Open end that names a bus as from or to."""
    faults = network["Faults"]
    typed, buses = faults["Open end"], network.indexes["Buses"]
    start, end = (network.through(faults, "Line", column) for column in ("From bus", "To bus"))
    texts = {}
    for row in np.flatnonzero(~np.isin(typed, ("", "from", "to"))).tolist():
        bus = buses.find(typed[row])
        side = {start[row]: "from", end[row]: "to"}.get(network["Buses"].names[bus]) if bus >= 0 else None
        if not side and start[row] and end[row]:
            texts[row] = (
                f"Open end cannot be '{typed[row]}'. Use from or to, "
                f"or a bus of the line: '{start[row]}' or '{end[row]}'."
            )
        typed[row] = side or ""
    faults.log_messages("error", "Open end", texts, code="faults.open-end-unknown")


def _check_relays(network: ParsedWorkbook) -> None:
    """Check that each relay is alone at an end of its line, and that its ratios make sense."""
    relays = network["Relays"]
    bus, line = relays["Bus"], relays["Line"]
    start, end = (network.through(relays, "Line", column) for column in ("From bus", "To bus"))
    known = (network.targets["Relays", "Bus"] >= 0) & (start != "") & (end != "")
    text = "'{line}' runs from '{start}' to '{end}'. Name one of those as the Bus, or correct the Line."
    relays.error(
        known & (bus != start) & (bus != end),
        "Bus",
        text,
        code="relays.bus-not-on-line",
        line=line,
        start=start,
        end=end,
    )
    first: dict[tuple[str, str], int] = {}
    texts = {}
    for row in np.flatnonzero(~relays.faulty & relays["In service"]).tolist():
        if (earlier := first.setdefault((line[row], bus[row]), row)) != row:
            texts[row] = f"Row {relays.rows[earlier]} is this terminal's relay already. Keep one row for each terminal."
    relays.log_messages("error", "Name", texts, code="relays.duplicate")
    text = "CT ratio is blank, so this relay has no secondary values. Fill it in."
    relays.warn(
        ~relays.faulty & relays.given("VT ratio") & ~relays.given("CT ratio"),
        "CT ratio",
        text,
        code="relays.no-ct-ratio",
    )
    for name in ("CT ratio", "VT ratio"):
        text = f"{name} is below 1. It is primary over secondary, such as 240 for 1200:5. Check it."
        relays.warn(relays[name] < 1, name, text, code="relays.ratio-below-one")
