"""pandapower two- and three-winding transformers."""

import math
from typing import Any

from pipeline.importers.branches import Branches, iec_factor
from pipeline.importers.pandapower_json.lines import Terminals
from pipeline.importers.pandapower_json.tables import Element, Net
from pipeline.importers.windings import Pair, Transformer, Winding, from_magnitude, parse_vector_group

# From this multiple of Z0 on, the zero-sequence magnetizing impedance is an open circuit.
OPEN_MAGNETIZING = 1e4


def add(net: Net, branches: Branches, terminals: Terminals) -> dict[Any, tuple[str, Element]]:
    """Returns the two-winding units by index, each with its name in the workbook."""
    units = {each.optional("power_station_trafo") for each in net["gen"]}
    named = {}
    for element in net["trafo"]:
        mva = element.positive("sn_mva") * (element.optional("parallel", 1) or 1)
        pair = Pair(mva, _impedance(element, "", ""), _zero_impedance(element, ""))
        transformer = _transformer(net, terminals, element, {"hv": "", "lv": "shift_degree"}, [pair])
        transformer.oltc = element.flag("oltc", False)
        if mva != element.positive("sn_mva"):
            net.book.note("changed", "Transformers", transformer.name, "Parallel units are one, of their total MVA.")
        if element.flag("power_station_unit", False) != (element.index in units):
            text = "power_station_unit disagrees with the generators' power_station_trafo, which decides here."
            net.book.note("changed", "Transformers", transformer.name, text)
        _apply_zero_sequence_model(net, transformer, element, element.index in units)
        branches.transformer(transformer)
        named[element.index] = (transformer.name, element)
    for element in net["trafo3w"]:
        # vk_hv is between HV and MV, vk_mv between MV and LV, and vk_lv between LV and HV, on the smaller rating.
        sides = ("hv", "mv", "lv")
        mvas = [element.positive(f"sn_{side}_mva") for side in sides]
        pairs = [
            Pair(min(mvas[k], mvas[(k + 1) % 3]), _impedance(element, "", f"_{s}"), _zero_impedance(element, f"_{s}"))
            for k, s in enumerate(sides)
        ]
        shifts = {"hv": "", "mv": "shift_mv_degree", "lv": "shift_lv_degree"}
        branches.transformer(_transformer(net, terminals, element, shifts, pairs))
    return named


def _impedance(element: Element, sequence: str, side: str) -> complex:
    z, r = element.number(f"vk{sequence}{side}_percent"), element.optional(f"vkr{sequence}{side}_percent") or 0
    if abs(r) > abs(z):
        raise element.refusal(f"vkr{sequence}{side}_percent is above vk{sequence}{side}_percent. Correct either.")
    return from_magnitude(z, r) / 100


def _zero_impedance(element: Element, side: str) -> complex | None:
    if not (z := element.optional(f"vk0{side}_percent")):
        return None
    if element.optional(f"vkr0{side}_percent") or side:
        return _impedance(element, "0", side)
    # pandapower takes a vkr0 of zero to mean vkr.
    return from_magnitude(z, max(-abs(z), min(abs(z), element.optional("vkr_percent") or 0))) / 100


def _transformer(
    net: Net, terminals: Terminals, element: Element, shifts: dict[str, str], pairs: list[Pair]
) -> Transformer:
    windings = [
        Winding(terminals(element, f"{side}_bus"), element.positive(f"vn_{side}_kv"), lag=element.optional(shift) or 0)
        for side, shift in shifts.items()
    ]
    transformer = Transformer(net.book.name(element.label), (net.file, 0), windings, pairs, element.in_service)
    if (text := element.text("vector_group")) not in ("", "nan", "None"):
        if len(group := parse_vector_group(text)) != len(windings):
            raise element.refusal(f"vector_group is {text!r}. Set it to one such as Dyn or YNynd.")
        for winding, (connection, clock) in zip(windings, group, strict=True):
            winding.connection, winding.lag = connection, winding.lag or 30.0 * (clock or 0)
    _apply_tap(net, transformer, element)
    if element.optional("pfe_kw") or element.optional("i0_percent"):
        net.book.note("left out", "", transformer.name, "Transformers' no-load losses and magnetizing currents.")
    return transformer


def _apply_tap(net: Net, transformer: Transformer, element: Element) -> None:
    """Method IEC leaves taps out, so no tap may end up in a rated voltage."""
    if element.get("tap_pos") is None or not (
        steps := element.number("tap_pos") - (element.optional("tap_neutral") or 0)
    ):
        return
    where, side = (transformer.sheet, transformer.name), element.text("tap_side")
    tap = 1 + steps * (element.optional("tap_step_percent") or 0) / 100
    tabulated = element.flag("tap_dependency_table", False) or element.flag("tap_dependent_impedance", False)
    shifting = element.optional("tap_step_degree") or element.text("tap_changer_type") == "Ideal"
    high, *others = transformer.windings
    in_order = all(high.kv >= other.kv for other in others)
    if tabulated or shifting or not in_order or not 0.8 <= tap <= 1.25 or (side != "hv" and len(others) > 1):
        net.book.note("left out", *where, "The tap position, and any shift or impedance that depends on it.")
    elif side == "hv":
        high.tap = tap
    else:
        high.tap = 1 / tap
        net.book.note("changed", *where, "The tap on LV is entered as the HV tap that gives the same ratio.")


def _apply_zero_sequence_model(net: Net, transformer: Transformer, element: Element, in_unit: bool) -> None:
    """pandapower splits Z0 into a T with a magnetizing leg, and puts the one neutral impedance on HV if it can."""
    book, (high, low), pair = net.book, transformer.windings, transformer.pairs[0]
    if (high.connection, low.connection) == ("Z", "D"):
        high.connection = "ZN"
        book.note("assumed", "Transformers", transformer.name, "As in pandapower, Zd is a grounded zigzag, ZNd.")
    neutral = complex(element.optional("rn_ohm", 0) or 0, element.optional("xn_ohm", 0) or 0)
    (high if high.grounded else low).neutral = neutral
    share = element.optional("si0_hv_partial", 0)
    share = 0.5 if share is None else min(share, 1)
    if high.connection == "ZN":
        pair.z0 = (pair.z0 or pair.z1) * share
        book.note("changed", "Transformers", transformer.name, "Z0 is the zigzag winding's share, si0_hv_partial.")
    if low.connection == "ZN":
        text = "Z0 is vk0_percent as it stands. pandapower scales it for a zigzag on LV, so ground faults differ."
        book.note("changed", "Transformers", transformer.name, text)
    connections = {high.connection, low.connection}
    if "YN" in connections and "D" not in connections:
        _add_magnetizing_leg(net, transformer, element, share, in_unit)


def _add_magnetizing_leg(net: Net, transformer: Transformer, element: Element, share: float, in_unit: bool) -> None:
    book, (high, low), pair = net.book, transformer.windings, transformer.pairs[0]
    z0, connections = pair.z0 or pair.z1, {high.connection, low.connection}
    only_path = connections == {"YN", "Y"}  # for ground current
    if (ratio := element.optional("mag0_percent", 0)) is None and only_path:
        text = "The file has no mag0_percent, so the grounded wye passes no ground current. A three-limb core would."
        book.note("placeholder", "Transformers", transformer.name, text)
    if ratio is None or not (ratio or only_path):
        return
    if net.is_older_than(3, 4):
        text = "mag0_percent is read as a plain multiple of Z0, as pandapower did before 3.4. Since then it is in %."
        book.note("assumed", "", transformer.name, text)
    else:
        ratio /= 100
    if ratio >= OPEN_MAGNETIZING:
        return
    if in_unit or not connections <= {"YN", "Y"} or min(z0.imag, pair.z1.imag) <= 0:
        book.note("left out", "Transformers", transformer.name, "The zero-sequence magnetizing impedance.")
        return
    # A magnetizing leg acts as a buried delta does. pandapower does not apply KT to it, and Method IEC will.
    r_over_x = element.optional("mag0_rx", 0) or 0
    leg = abs(z0) * ratio * complex(r_over_x, 1) / math.hypot(r_over_x, 1) / iec_factor(pair.z1)
    to_high, to_low = (share * z0, (1 - share) * z0) if connections == {"YN"} else (z0, z0)
    transformer.windings.append(Winding(None, low.kv, connection="D"))
    transformer.pairs = [Pair(pair.mva, pair.z1, each) for each in (z0, to_low + leg, to_high + leg)]
    text = "A two-winding unit whose zero-sequence magnetizing impedance (mag0_percent) is entered as a buried delta."
    book.note("changed", "Transformers 3W", transformer.name, text)
