"""Writes pandapower's two- and three-winding transformers as rows."""

import math
from typing import Any

from pipeline.importers.branches import BranchWriter
from pipeline.importers.pandapower_json import zero_sequence
from pipeline.importers.pandapower_json.lines import Terminals
from pipeline.importers.pandapower_json.tables import Net, TableRow
from pipeline.importers.pandapower_json.zero_sequence import OPEN_MAGNETIZING, CoredTransformer
from pipeline.importers.windings import Transformer, Winding, WindingPair, from_magnitude, parse_vector_group

__all__ = ["OPEN_MAGNETIZING", "add"]

PLACEHOLDER_VK = 10.0


def add(net: Net, branches: BranchWriter, terminals: Terminals) -> dict[Any, tuple[str, TableRow]]:
    """Add the transformers. Return the two-winding units by index, each with its name in the workbook."""
    units = {each.optional("power_station_trafo") for each in net["gen"]}
    tabulated = {(row.get("id_characteristic"), row.get("step")): row for row in net["trafo_characteristic_table"]}
    named = {}
    for element in net["trafo"]:
        with net.row(element, "Transformers") as name:
            _take_tabulated_impedances(net, name, element, tabulated)
            branches.transformer(_two_windings(net, terminals, name, element, element.index in units))
            named[element.index] = (name, element)
    for element in net["trafo3w"]:
        with net.row(element, "Transformers 3W") as name:
            _take_tabulated_impedances(net, name, element, tabulated)
            branches.transformer(_three_windings(net, terminals, name, element))
    return named


def _take_tabulated_impedances(net: Net, name: str, element: TableRow, tabulated: dict[Any, TableRow]) -> None:
    """Replace a transformer's rated impedances with those that its table gives for the present tap."""
    if not (element.flag("tap_dependency_table", False) or element.flag("tap_dependent_impedance", False)):
        return
    row = tabulated.get((element.optional("id_characteristic_table"), element.optional("tap_pos")))
    if row is None:
        element.doubt(
            "impedance-correction",
            "Its impedance depends on the tap, by a curve that is not read; the rated one is entered.",
            "Z",
            "Z HM",
            "Z HL",
            "Z ML",
        )
        return
    element.cells.update({key: value for key, value in row.cells.items() if "vk" in str(key) and row.text(key)})
    net.book.note("assumed", "", name, "As in pandapower, Z is that which trafo_characteristic_table has for the tap.")


def _two_windings(net: Net, terminals: Terminals, name: str, element: TableRow, in_unit: bool) -> Transformer:
    parallel = element.optional("parallel", 0) or 1
    pair = WindingPair(element.positive("sn_mva", net.book.base_mva) * parallel, *_impedances(element, ""))
    transformer = _transformer(net, terminals, name, element, {"hv": "", "lv": "shift_degree"}, [pair])
    if parallel != 1:
        net.book.note("changed", "Transformers", name, "Parallel units are one, of their total MVA.")
    if element.flag("power_station_unit", False) != in_unit:
        text = "power_station_unit disagrees with the generators' power_station_trafo, which decides here."
        net.book.note("changed", "Transformers", name, text)
    zero_sequence.add_neutral(transformer, element)
    zero_sequence.apply_model(net, transformer, element, in_unit)
    return transformer


def _three_windings(net: Net, terminals: Terminals, name: str, element: TableRow) -> Transformer:
    # vk_hv is between HV and MV, vk_mv between MV and LV, and vk_lv between LV and HV, on the smaller rating.
    sides = ("hv", "mv", "lv")
    mvas = [element.positive(f"sn_{side}_mva", net.book.base_mva) for side in sides]
    pairs = [
        WindingPair(min(mvas[k], mvas[(k + 1) % 3]), *_impedances(element, f"_{side}")) for k, side in enumerate(sides)
    ]
    shifts = {"hv": "", "mv": "shift_mv_degree", "lv": "shift_lv_degree"}
    transformer = _transformer(net, terminals, name, element, shifts, pairs)
    zero_sequence.add_neutral(transformer, element)
    connections = [winding.connection for winding in transformer.windings]
    transformer.passes_zero_sequence = sorted(connections) != ["Y", "Y", "YN"]
    return transformer


def _impedances(element: TableRow, side: str) -> tuple[complex, complex | None]:
    z = element.number(f"vk{side}_percent", PLACEHOLDER_VK)
    r = element.optional(f"vkr{side}_percent", -abs(z), abs(z)) or 0
    if not (z0 := element.optional(f"vk0{side}_percent")):
        return from_magnitude(z, r) / 100, None
    r0 = element.optional(f"vkr0{side}_percent", -abs(z0), abs(z0)) or 0
    if not r0 and not side:  # pandapower takes a vkr0 of zero to mean vkr
        r0 = math.copysign(min(abs(z0), abs(r)), r)
    return from_magnitude(z, r) / 100, from_magnitude(z0, r0) / 100


def _transformer(
    net: Net, terminals: Terminals, name: str, element: TableRow, shifts: dict[str, str], pairs: list[WindingPair]
) -> CoredTransformer:
    """Build a transformer from the columns that both tables share. `shifts` names each side's angle column."""
    windings = []
    for side, shift in shifts.items():
        bus = terminals(element, f"{side}_bus")
        windings.append(Winding(bus, element.positive(f"vn_{side}_kv", bus.kv), lag=element.optional(shift) or 0))
    transformer = CoredTransformer(name, (net.file, 0), windings, pairs, element.in_service)
    if len(group := parse_vector_group(text := element.text("vector_group"))) == len(windings):
        for winding, (connection, clock) in zip(windings, group, strict=True):
            winding.connection, winding.lag = connection, winding.lag or 30.0 * (clock or 0)
    elif text:
        element.lacks(
            "vector_group", f"Its vector_group, {text}, is not one of {len(windings)} windings, so it is not read."
        )
    transformer.oltc = element.flag("oltc", False)
    _apply_tap(net, transformer, element)
    _add_no_load_power(net, transformer, element)
    return transformer


def _add_no_load_power(net: Net, transformer: Transformer, element: TableRow) -> None:
    """Add the core's power to Loads: half at each of two windings, as in pandapower's pi model, or at HV of three."""
    two = len(transformer.windings) == 2
    mw, rating = (element.optional("pfe_kw") or 0) / 1000, element.optional("sn_mva" if two else "sn_hv_mva") or 0
    mva = (element.optional("i0_percent") or 0) / 100 * rating
    whole = complex(mw, math.sqrt(max(mva**2 - mw**2, 0))) * (element.optional("parallel", 0) or 1)
    for winding in transformer.windings[: 2 if two else 1]:
        if whole and winding.bus:
            at_1_pu = whole / (2 if two else 1) * (winding.bus.kv / (winding.kv * winding.tap)) ** 2
            net.book.shunt(f"{transformer.name} core at {winding.bus.name}", winding.bus, at_1_pu, transformer.live)
            text = "Transformers' no-load losses and magnetizing currents are entered on Loads."
            net.book.note("changed", "", transformer.name, text)


def _fits_hv_tap(tap: float, side: str, winding_count: int) -> bool:
    """Whether a tap on this side can be entered as one of up to 50 % on HV."""
    if side == "hv":
        return 0.5 < tap <= 1.5
    return winding_count == 2 and 2 / 3 <= tap < 2


def _apply_tap(net: Net, transformer: Transformer, element: TableRow) -> None:
    """Enter the tap position as a tap on HV.

    Method IEC leaves taps out, so a tap must never end up within a rated voltage.
    """
    position = element.optional("tap_pos")
    if position is None or not (steps := position - (element.optional("tap_neutral") or 0)):
        return
    where, side = (transformer.sheet, transformer.name), element.text("tap_side")
    tap = 1 + steps * (element.optional("tap_step_percent") or 0) / 100
    tabulated = element.flag("tap_dependency_table", False) or element.flag("tap_dependent_impedance", False)
    shifting = element.optional("tap_step_degree") or element.text("tap_changer_type") == "Ideal"
    transformer.widest_tap = 0.5
    high, *others = transformer.windings
    in_order = all(high.kv >= other.kv for other in others)
    if tabulated or shifting or not in_order or not _fits_hv_tap(tap, side, len(transformer.windings)):
        element.doubt("tap-left-out", "Its tap position is left out, with any shift that depends on it.", "Tap")
    elif side == "hv":
        high.tap = tap
    else:
        high.tap = 1 / tap
        text = (
            "The tap on LV is entered as the HV tap that gives the same ratio. Z stays on the rated LV voltage, where "
            "pandapower's load flow has it on the tapped one."
        )
        net.book.note("changed", *where, text)
