"""Writes pandapower's external grids, generators, static generators and motors as rows."""

import math
from typing import Any

from pipeline.importers.book import PLACEHOLDER_PF, PLACEHOLDER_XD, Row
from pipeline.importers.dispatch import generator_cells, voltage_cells
from pipeline.importers.impedances import LOSSLESS, ground_fault_current, x_over_r_from
from pipeline.importers.notes import Placeholder
from pipeline.importers.pandapower_json.columns import WORKBOOK_COLUMNS
from pipeline.importers.pandapower_json.tables import Net, TableRow

__all__ = ["LOSSLESS", "add"]


def add(net: Net, transformers: dict[Any, tuple[str, TableRow]]) -> None:
    """Add every source of fault current. `transformers` are the two-winding units by index, with their names."""
    for grid in net["ext_grid"]:
        with net.row(grid, "Sources") as name:
            _add_source(net, name, grid)
    for generator in net["gen"]:
        with net.row(generator, "Generators") as name:
            _add_generator(net, name, generator, transformers)
    for generator in net["sgen"]:
        induction = generator.text("generator_type") in ("async", "async_doubly_fed")
        with net.row(generator, "Motors" if induction else "Inverters") as name:
            (_add_induction_generator if induction else _add_converter)(net, name, generator)
    for motor in net["motor"]:
        with net.row(motor, "Motors") as name:
            _add_motor(net, name, motor)


def _x_over_r(element: TableRow, column: str) -> float | None:
    r_over_x = element.optional(column, 0)
    return None if r_over_x is None else x_over_r_from(r_over_x)


def _left_to_default(element: TableRow, *columns: str) -> None:
    for column in columns:
        if element.get(column) is None:
            element.lacks(column, f"The file has no {column}, so it is left to default.")


def _add_source(net: Net, name: str, grid: TableRow) -> None:
    """Add an external grid to Sources, with its maximum and minimum fault levels."""
    bus, max_mva = net.bus(grid), grid.optional("s_sc_max_mva", 0)
    cells: Row = {"Bus": bus, "Ssc [MVA]": max_mva or "infinite"}
    if not max_mva:
        grid.lacks("s_sc_max_mva", "The file has no s_sc_max_mva, so the source is infinite.")
    else:
        cells["X/R"] = _x_over_r(grid, "rx_max")
        _left_to_default(grid, "rx_max")
        if (x0_over_x := grid.optional("x0x_max", 0)) is None:
            grid.lacks("x0x_max", "The file has no x0x_max, so Z0 is left to default to Z1.")
        else:
            cells |= {"X0/X1": x0_over_x, "X0/R0": _x_over_r(grid, "r0x0_max")}
            _left_to_default(grid, "r0x0_max")
    if min_mva := grid.optional("s_sc_min_mva", 0, max_mva or math.inf):
        cells |= _minimum(grid, min_mva / (math.sqrt(3) * bus.kv), cells)
    cells |= voltage_cells(net.book, "Sources", name, grid.optional("vm_pu"), grid.optional("va_degree"))
    net.book.add("Sources", name, cells, grid.in_service)


def _minimum(grid: TableRow, three_phase: float, maximum: Row) -> Row:
    """Return a source's cells for the minimum case, given its three-phase minimum in kA."""
    cells: Row = {"Isc3 min [kA]": three_phase}
    x_over_r, x0_over_r0 = (_x_over_r(grid, f"{r}_min") or _x_over_r(grid, f"{r}_max") for r in ("rx", "r0x0"))
    if (x0_over_x := grid.optional("x0x_min", 0)) is not None:
        z1 = complex(1 / (x_over_r or 10), 1)
        z0 = x0_over_x * complex(1 / x0_over_r0 if x0_over_r0 else z1.real, 1)
        cells["Isc1 min [kA]"] = ground_fault_current(three_phase, z1, z0)
    ratios = {"X/R": x_over_r, "X0/R0": x0_over_r0}
    return cells | {f"{column} min": value for column, value in ratios.items() if value != maximum.get(column)}


def _rating(net: Net, element: TableRow, sheet: str, name: str) -> float:
    if mva := element.optional("sn_mva", 0):
        return mva
    text = f"The file has no sn_mva. MVA is the largest active power over {PLACEHOLDER_PF}, or 1 if there is none."
    net.book.note(Placeholder("machine-rating", "MVA"), sheet, name, text)
    powers = [abs(element.optional(column) or 0) for column in ("max_p_mw", "p_mw")]
    return max((power for power in powers if power < 9000), default=0) / PLACEHOLDER_PF or 1


def _add_generator(net: Net, name: str, generator: TableRow, transformers: dict[Any, tuple[str, TableRow]]) -> None:
    """Add a synchronous generator, with its unit transformer if it names one."""
    book, bus = net.book, net.bus(generator)
    mva, kv = _rating(net, generator, "Generators", name), generator.optional("vn_kv", 0) or bus.kv
    if x := generator.optional("xdss_pu", 0):
        _left_to_default(generator, "vn_kv", "rdss_ohm", "cos_phi")
    else:
        generator.lacks("xdss_pu", f"The file has no xdss_pu; Xd'' is {PLACEHOLDER_XD} pu.")
    ohms = generator.optional("rdss_ohm", 0)
    cells: Row = {"Bus": bus, "MVA": mva, "kV": kv, "Xd'' [pu]": x or PLACEHOLDER_XD}
    cells |= {"R [pu]": None if ohms is None else ohms * mva / kv**2, "Connection": "Y"}
    cells |= {"PF": generator.optional("cos_phi", 0, 1), "Voltage range [%]": generator.optional("pg_percent", 0, 50)}
    book.note("assumed", "Generators", "", "As in pandapower, generators are ungrounded and X2 is Xd''.")
    if (index := generator.optional("power_station_trafo")) is not None:
        if index in transformers and net.bus(transformers[index][1], "lv_bus").kv == bus.kv:
            cells |= _unit(net, name, *transformers[index])
        else:
            generator.doubt(
                "unit-transformer",
                "Its power_station_trafo is no transformer at its voltage, so it forms no unit.",
                "Unit transformer",
            )
    limits, swing = (generator.optional("min_q_mvar"), generator.optional("max_q_mvar")), generator.flag("slack", False)
    cells |= generator_cells(
        book, name, generator.power().real, generator.optional("vm_pu"), limits, 0 if swing else None
    )
    book.add("Generators", name, cells, generator.in_service)


def _unit(net: Net, generator: str, transformer: str, unit: TableRow) -> Row:
    """Return the cells that make a generator and its transformer a power station unit."""
    cells: Row = {"Unit transformer": transformer}
    if unit.flag("oltc", False):
        return cells
    if (tap := unit.optional("pt_percent", -50, 50)) is not None:
        return cells | {"Unit tap pT [%]": -tap or None}
    if unit.optional("tap_step_percent") and unit.optional("tap_max") != unit.optional("tap_neutral"):
        text = "With no pt_percent, pandapower puts the highest off-load tap into KSO. Here Unit tap pT is blank."
        net.book.note("left out", "Generators", generator, text)
    return cells


def _add_induction_generator(net: Net, name: str, generator: TableRow) -> None:
    """Add an asynchronous or doubly fed generator to Motors."""
    book, bus = net.book, net.bus(generator)
    mva = _rating(net, generator, "Motors", name)
    cells: Row = {"Bus": bus, "Kind": "induction", "MVA": mva, "X/R": _x_over_r(generator, "rx")}
    _left_to_default(generator, "rx")
    if generator.text("generator_type") == "async":
        cells["Locked rotor"] = generator.positive("lrc_pu", 5)
    else:
        # IEC 60909-0: ZWD = √2 κWD UrTHV / (√3 iWDmax), with a κWD of 1.7 where the maker gives none.
        kappa = generator.optional("kappa", 1.02, 2) or 1.7
        cells["Doubly fed kappa"] = kappa
        _left_to_default(generator, "kappa")
        if peak := generator.optional("max_ik_ka", 0):
            cells["Locked rotor"] = peak / (math.sqrt(2) * kappa) * math.sqrt(3) * bus.kv / mva
        else:
            generator.lacks("max_ik_ka", "The file has no max_ik_ka, so the reactance is left to default.")
    book.add("Motors", name, cells, generator.in_service)
    _add_running_power(net, name, generator, -generator.power())
    text = "An asynchronous generator is entered as a motor of the same impedance, and so is out of the minimum case."
    book.note("changed", "Motors", name, text)
    if generator.flag("current_source", False) and generator.optional("k", 0):
        text = "Its k. With current_source set, pandapower counts an asynchronous generator as a converter too."
        book.note("left out", "Motors", name, text)


def _add_converter(net: Net, name: str, generator: TableRow) -> None:
    """Add a static generator to Inverters, or only its power if it is not a current source."""
    book, bus = net.book, net.bus(generator)
    if not generator.flag("current_source", True):
        book.note("left out", "Inverters", name, "Static generators that are no current source and so feed no fault.")
        _add_running_power(net, name, generator, -generator.power())
        return
    mva, limit = _rating(net, generator, "Inverters", name), generator.optional("k", 0)
    if limit is None:
        generator.lacks("k", "The file has no k, so the current limit is left to default.")
    if generator.get("current_angle_degree") is not None:
        book.note("left out", "Inverters", name, "current_angle_degree. The angle that gives most current is taken.")
    power = generator.power()
    cells: Row = {
        "Bus": bus,
        "MVA": mva,
        "Current limit [pu]": limit,
        "P [MW]": power.real,
        "Q [Mvar]": power.imag or None,
    }
    book.add("Inverters", name, cells, generator.in_service)


def _add_running_power(net: Net, name: str, element: TableRow, mva: complex) -> None:
    """Add a machine's power to Loads, because a row of Motors draws nothing before the fault."""
    net.book.load(f"{name} load", net.bus(element), mva.real + 0.0, mva.imag + 0.0, element.in_service)


def _add_motor(net: Net, name: str, motor: TableRow) -> None:
    """Add an induction motor, and the power that it draws."""
    cells: Row = {
        "Bus": net.bus(motor),
        "Kind": "induction",
        "kV": motor.optional("vn_kv", 0) or None,
        "kW": 1000 * motor.positive("pn_mech_mw", 0.1),
        "PF": motor.optional("cos_phi_n", 0, 1) or None,
        "Efficiency [%]": motor.optional("efficiency_n_percent", 1.001, 100),
        "Locked rotor": motor.optional("lrc_pu", 0) or None,
        "X/R": _x_over_r(motor, "rx"),
    }
    for column in ("vn_kv", "cos_phi_n", "efficiency_n_percent", "lrc_pu", "rx"):
        ours = WORKBOOK_COLUMNS[column][0]
        if cells.get(ours, cells.get(f"{ours} [%]")) is None:
            motor.lacks(column, f"The file has no usable {column}, so it is left to default.")
    net.book.add("Motors", name, cells, motor.in_service)
    loading = motor.optional("loading_percent", 0)
    mw = (
        motor.power("pn_mech_mw").real
        * (100 if loading is None else loading)
        / (motor.optional("efficiency_percent", 0) or 100)
    )
    _add_running_power(net, name, motor, mw * complex(1, math.tan(math.acos(motor.optional("cos_phi", 0, 1) or 1))))
