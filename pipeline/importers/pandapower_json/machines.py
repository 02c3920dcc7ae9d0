"""pandapower external grids, generators, static generators and motors."""

import math
from typing import Any

from pipeline.importers.book import PLACEHOLDER_PF, PLACEHOLDER_XD, Row
from pipeline.importers.pandapower_json.tables import Element, Net

LOSSLESS = 1e6  # the X/R that stands for an R/X of 0


def add(net: Net, transformers: dict[Any, tuple[str, Element]]) -> None:
    for grid in net["ext_grid"]:
        _add_source(net, grid)
    for generator in net["gen"]:
        _add_generator(net, generator, transformers)
    for generator in net["sgen"]:
        _add_static_generator(net, generator)
    for motor in net["motor"]:
        _add_motor(net, motor)


def _x_over_r(element: Element, column: str) -> float | None:
    r_over_x = element.optional(column, 0)
    return None if r_over_x is None else 1 / r_over_x if r_over_x else LOSSLESS


def _add_source(net: Net, grid: Element) -> None:
    book, bus = net.book, net.bus(grid)
    name = book.name(grid.label)
    cells: Row = {"Bus": bus, "Ssc [MVA]": grid.optional("s_sc_max_mva", 0), "X/R": _x_over_r(grid, "rx_max")}
    if not cells["Ssc [MVA]"]:
        book.add("Sources", name, {"Bus": bus, "Ssc [MVA]": "infinite"}, grid.in_service)
        book.note("placeholder", "Sources", name, "The file has no s_sc_max_mva, so the source is infinite.")
        return
    if (x0_over_x := grid.optional("x0x_max", 0)) is None:
        book.note("placeholder", "Sources", name, "The file has no x0x_max, so Z0 is left to default to Z1.")
    else:
        cells |= {"X0/X1": x0_over_x, "X0/R0": _x_over_r(grid, "r0x0_max")}
    if least := grid.optional("s_sc_min_mva", 0):
        cells["Isc3 min [kA]"] = three_phase = least / (math.sqrt(3) * bus.kv)
        if (x0_over_x := grid.optional("x0x_min", 0)) is not None:
            z1 = complex(grid.optional("rx_min", 0) or 0, 1)
            z0 = x0_over_x * complex(grid.optional("r0x0_min", 0) or 0, 1)
            cells["Isc1 min [kA]"] = three_phase * 3 * abs(z1) / abs(2 * z1 + z0)
        if any(grid.get(f"{ratio}_min") not in (None, grid.get(f"{ratio}_max")) for ratio in ("rx", "r0x0")):
            book.note("left out", "Sources", name, "The R/X of the minimum case; that of the maximum serves for both.")
    book.add("Sources", name, cells, grid.in_service)


def _rating(net: Net, element: Element, sheet: str, name: str) -> float:
    if mva := element.optional("sn_mva", 0):
        return mva
    text = f"The file has no sn_mva. MVA is the largest active power over {PLACEHOLDER_PF}, or 1 if there is none."
    net.book.note("placeholder", sheet, name, text)
    powers = [abs(element.optional(column) or 0) for column in ("max_p_mw", "p_mw")]
    return max((power for power in powers if power < 9000), default=0) / PLACEHOLDER_PF or 1


def _add_generator(net: Net, generator: Element, transformers: dict[Any, tuple[str, Element]]) -> None:
    book, bus = net.book, net.bus(generator)
    name = book.name(generator.label)
    mva, kv = _rating(net, generator, "Generators", name), generator.optional("vn_kv", 0) or bus.kv
    if not (x := generator.optional("xdss_pu", 0)):
        book.note("placeholder", "Generators", name, f"The file has no xdss_pu; Xd'' is {PLACEHOLDER_XD} pu.")
    ohms = generator.optional("rdss_ohm", 0)
    cells: Row = {"Bus": bus, "MVA": mva, "kV": kv, "Xd'' [pu]": x or PLACEHOLDER_XD}
    cells |= {"R [pu]": None if ohms is None else ohms * mva / kv**2, "Connection": "Y"}
    cells |= {"PF": _fraction(generator, "cos_phi"), "Voltage range [%]": generator.optional("pg_percent", 0)}
    book.note("assumed", "Generators", "", "As in pandapower, generators are ungrounded and X2 is Xd''.")
    if (index := generator.optional("power_station_trafo")) is not None:
        if index not in transformers:
            raise generator.refusal(f"power_station_trafo is {index:g}, which is not in the trafo table. Correct it.")
        cells["Unit transformer"], unit = transformers[index]
        if not unit.flag("oltc", False) and _off_load_tap_range(unit):
            text = "The factor 1 ± pT for off-load taps, which pandapower puts into KSO. Its currents differ by that."
            book.note("left out", "Generators", name, text)
    book.add("Generators", name, cells, generator.in_service)


def _off_load_tap_range(unit: Element) -> bool:
    if (stated := unit.optional("pt_percent")) is not None:
        return stated != 0
    return bool(unit.optional("tap_step_percent")) and unit.optional("tap_max") != unit.optional("tap_neutral")


def _fraction(element: Element, column: str) -> float | None:
    if (value := element.optional(column, 0)) and value > 1:
        raise element.refusal(f"{column} is {value:g}. Set it to 1 or less.")
    return value


def _add_static_generator(net: Net, generator: Element) -> None:
    book, bus, kind = net.book, net.bus(generator), generator.text("generator_type")
    name = book.name(generator.label)
    if kind in ("async", "async_doubly_fed"):
        mva = _rating(net, generator, "Motors", name)
        if kind == "async":
            multiple = generator.positive("lrc_pu")
        else:
            amperes = generator.positive("max_ik_ka") / (math.sqrt(2) * generator.positive("kappa"))
            multiple = amperes * math.sqrt(3) * bus.kv / mva
        cells = {"Bus": bus, "Kind": "induction", "MVA": mva, "Locked rotor": multiple}
        book.add("Motors", name, cells | {"X/R": _x_over_r(generator, "rx")}, generator.in_service)
        text = (
            "An asynchronous generator is entered as a motor of the same impedance, and so is out of the minimum case."
        )
        book.note("changed", "Motors", name, text)
    elif generator.flag("current_source", True):
        mva, limit = _rating(net, generator, "Inverters", name), generator.optional("k", 0)
        if limit is None:
            book.note("placeholder", "Inverters", name, "The file has no k, so the current limit is left to default.")
        book.add("Inverters", name, {"Bus": bus, "MVA": mva, "Current limit [pu]": limit}, generator.in_service)
    else:
        book.note("left out", "Inverters", name, "Static generators that are no current source and so feed no fault.")


def _add_motor(net: Net, motor: Element) -> None:
    name = net.book.name(motor.label)
    cells: Row = {
        "Bus": net.bus(motor),
        "Kind": "induction",
        "kV": motor.optional("vn_kv", 0) or None,
        "kW": 1000 * motor.positive("pn_mech_mw"),
        "PF": _fraction(motor, "cos_phi_n") or None,
        "Efficiency [%]": motor.optional("efficiency_n_percent", 0) or None,
        "Locked rotor": motor.optional("lrc_pu", 0) or None,
        "X/R": _x_over_r(motor, "rx"),
    }
    if None in cells.values():
        net.book.note("placeholder", "Motors", name, "Short-circuit data that the file lacks are left to default.")
    net.book.add("Motors", name, cells, motor.in_service)
