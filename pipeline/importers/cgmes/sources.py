"""Writes what feeds a fault in a CGMES model as rows: external networks, equivalents, machines and converters."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from scipy.cluster.hierarchy import DisjointSet

from pipeline.importers.book import PLACEHOLDER_PF, PLACEHOLDER_XD, Bus, ImportedWorkbook, Row
from pipeline.importers.cgmes.objects import CimObject
from pipeline.importers.cgmes.topology import Topology
from pipeline.importers.dispatch import generator_cells
from pipeline.importers.fields import entering
from pipeline.importers.impedances import ground_fault_current, x_over_r_from
from pipeline.importers.notes import Placeholder
from pipeline.importers.windings import Transformer

_EQUIVALENTS = ("EquivalentInjection", "EnergySource")
CLASSES = (
    *("ExternalNetworkInjection", *_EQUIVALENTS),
    *("SynchronousMachine", "AsynchronousMachine", "PowerElectronicsConnection"),
)
_DEFAULT_R_OVER_X = 0.1  # IEC 60909-0's, for a network feeder and for a reversible drive
_REVERSIBLE_DRIVE_CURRENT = 3  # IEC 60909-0, as a multiple of rated current


def add(topology: Topology, unit_transformers: Sequence[Transformer]) -> None:
    """Add every source of fault current. `unit_transformers` are those that belong to a power station unit."""
    writers = {
        ("ExternalNetworkInjection",): ("Sources", _add_external_network),
        _EQUIVALENTS: ("Sources", _add_equivalent),
        ("SynchronousMachine",): ("Generators", _add_generator),
        ("AsynchronousMachine",): ("Motors", _add_motor),
        ("PowerElectronicsConnection",): ("Inverters", _add_converter),
    }
    for kinds, (sheet, write) in writers.items():
        for item in topology.model.of(*kinds):
            with entering(topology.book, item, sheet, item.label) as name:
                write(topology, name, item, topology.ends(item, 1)[0])
    _form_units(topology.book, [transformer for transformer in unit_transformers if transformer.live])


def _unit_impedance(r_over_x: float) -> complex:
    return complex(r_over_x, 1) / math.hypot(r_over_x, 1)


def _add_external_network(topology: Topology, name: str, network: CimObject, bus: Bus) -> None:
    """Add an ExternalNetworkInjection. Its currents are in amperes, and its Z0/Z1 is a ratio of magnitudes."""
    amperes = network.optional("maxInitialSymShCCurrent", 0)
    cells: Row = {"Bus": bus, "Isc3 [kA]": amperes / 1000 if amperes else "infinite"}
    if amperes:
        r_over_x = network.positive("maxR1ToX1Ratio", _DEFAULT_R_OVER_X)
        cells["X/R"] = x_over_r_from(r_over_x)
        if ratio := network.positive_or_blank("maxZ0ToZ1Ratio"):
            r0_over_x0 = network.positive("maxR0ToX0Ratio", r_over_x)
            cells["X0/X1"] = ratio * _unit_impedance(r0_over_x0).imag / _unit_impedance(r_over_x).imag
            cells["X0/R0"] = x_over_r_from(r0_over_x0)
        cells |= _minimum_cells(network, amperes, r_over_x)
    else:
        network.lacks("maxInitialSymShCCurrent", "The file has no maxInitialSymShCCurrent, so the source is infinite.")
    topology.book.add("Sources", name, cells, topology.is_live(network))


def _minimum_cells(network: CimObject, max_amperes: float, max_r_over_x: float) -> Row:
    """Return an external network's cells for the minimum case. A value of 0 means that it is not given."""
    amperes = network.optional("minInitialSymShCCurrent", 0, max_amperes)
    if not amperes:
        return {}
    r_over_x = network.optional("minR1ToX1Ratio", 0) or max_r_over_x
    cells: Row = {"Isc3 min [kA]": amperes / 1000, "X/R min": x_over_r_from(r_over_x)}
    if ratio := network.optional("minZ0ToZ1Ratio", 0):
        r0_over_x0 = network.optional("minR0ToX0Ratio", 0) or r_over_x
        z1, z0 = _unit_impedance(r_over_x), ratio * _unit_impedance(r0_over_x0)
        cells |= {"Isc1 min [kA]": ground_fault_current(amperes / 1000, z1, z0), "X0/R0 min": x_over_r_from(r0_over_x0)}
    return cells


def _add_equivalent(topology: Topology, name: str, equivalent: CimObject, bus: Bus) -> None:
    """Add an injection that stands for a network: as a source if it has an impedance, otherwise as its power."""
    book, is_live = topology.book, topology.is_live(equivalent)
    z1, z2, z0 = (equivalent.impedance(f"r{k}", f"x{k}") for k in ("", "2", "0"))
    if is_live and topology.is_joined_boundary(equivalent):
        is_live = False
        text = "It stands for a neighbour's network that the model also holds in full, so it is out of service."
        book.note("changed", "Sources", name, text)
    if z1.imag <= 0:
        power = equivalent.impedance("p", "q") or equivalent.impedance("activePower", "reactivePower")
        book.load(f"{name} power", bus, power.real, power.imag, is_live)
        if is_live:
            text = (
                "The file has no short-circuit impedance for this equivalent, so it feeds no fault and the currents "
                "near it are low. Enter the network or plant behind it on Sources or Inverters."
            )
            equivalent.doubt("equivalent-without-impedance", text)
        return
    cells: Row = {"Bus": bus, "R1 [ohm]": z1.real, "X1 [ohm]": z1.imag}
    if z2.imag > 0 and z2 != z1:
        cells |= {"R2 [ohm]": z2.real, "X2 [ohm]": z2.imag}
    if z0.imag > 0:
        cells |= {"R0 [ohm]": z0.real, "X0 [ohm]": z0.imag}
    else:
        equivalent.lacks("x0", "The file has no x0, so Z0 is left to default to Z1.")
    book.add("Sources", name, cells, is_live)


def _rating(topology: Topology, machine: CimObject) -> float:
    """Return a machine's MVA, or a placeholder from the largest active power that the file gives it."""
    if mva := machine.optional("ratedS", 0):
        return mva
    plant = topology.model.follow(machine, "GeneratingUnit")
    powers = [machine.optional("p"), machine.optional("ratedMechanicalPower")]
    powers.append(plant.optional("maxOperatingP") if plant else None)
    largest = max((abs(power) for power in powers if power and abs(power) < 9000), default=0)
    return machine.positive("ratedS", round(largest / PLACEHOLDER_PF, 3) or 1)


def _add_generator(topology: Topology, name: str, machine: CimObject, bus: Bus) -> None:
    """Add a SynchronousMachine. Its reactances are in pu, but its resistance r is in ohms."""
    mva, kv = _rating(topology, machine), machine.positive("ratedU", bus.kv)
    cells: Row = {"Bus": bus, "MVA": mva, "kV": kv}
    if subtransient := machine.optional("satDirectSubtransX", 0):
        cells |= {"Xd'' [pu]": subtransient, "X2 [pu]": machine.optional("x2", 0) or None}
        cells |= {"Xd' [pu]": machine.optional("satDirectTransX", 0) or None}
        cells |= {"Xd [pu]": machine.optional("satDirectSyncX", 0) or None}
    else:
        cells["Xd'' [pu]"] = PLACEHOLDER_XD
        text = f"The file has no satDirectSubtransX, so Xd'' is {PLACEHOLDER_XD} pu. Enter the machine's own."
        machine.doubt("machine-reactance", text, "Xd''")
    cells["R [pu]"] = (machine.optional("r", 0) or 0) * mva / kv**2 or None
    cells["PF"] = machine.positive_or_blank("ratedPowerFactor", 1)
    cells["Voltage range [%]"] = machine.optional("voltageRegulationRange", 0, 50) or None
    cells["Kind"] = "hydro" if machine.choice("shortCircuitRotorType").startswith("salient") else None
    cells |= _grounding(machine) | _set_points(topology, name, machine, bus)
    topology.book.add("Generators", name, cells, topology.is_live(machine))


def _grounding(machine: CimObject) -> Row:
    """Return a generator's connection, and its X0 and neutral impedance if it is earthed."""
    earthed = machine.flag("earthing")
    if earthed is None:
        text = "The file does not say whether it is earthed. It is entered as ungrounded."
        machine.doubt("machine-grounding", text, "Connection")
    if not earthed:
        return {"Connection": "Y"}
    ohms = {f"{part}n [ohm]": machine.optional(f"earthingStarPoint{part}", 0) or None for part in "RX"}
    return {"Connection": "YN", "X0 [pu]": machine.positive_or_blank("x0"), **ohms}


def _set_points(topology: Topology, name: str, machine: CimObject, bus: Bus) -> Row:
    """Return a generator's dispatch. Unless it regulates its own bus, it holds its present reactive power."""
    power = 0j - machine.impedance("p", "q")  # the file counts what flows into a machine
    control = topology.model.follow(machine, "RegulatingControl")
    voltage, limits = None, (power.imag, power.imag)
    if control and machine.flag("controlEnabled") and control.choice("mode") == "voltage":
        target = control.optional("targetValue", 0)
        if target and topology.is_on(topology.model.follow(control, "Terminal"), bus):
            voltage, limits = target / bus.kv, (machine.optional("minQ") or 0, machine.optional("maxQ") or 0)
    swing_angle = 0 if machine.optional("referencePriority") == 1 else None
    return generator_cells(topology.book, name, power.real, voltage, limits, swing_angle)


def _generators_behind(book: ImportedWorkbook, transformers: Sequence[Transformer]) -> list[list[Row]]:
    """Return for each transformer the generators on its lower-voltage buses, or joined to them by closed switches."""
    joined = DisjointSet(row["Name"] for row in book.rows["Buses"])
    for switch in book.rows["Switches"]:
        if switch["Closed"] == "yes":
            joined.merge(switch["From bus"], switch["To bus"])
    generators = defaultdict(list)
    for row in book.rows["Generators"]:
        generators[joined[row["Bus"]]].append(row)
    lower_sides = ({joined[each.bus.name] for each in unit.windings[1:] if each.bus} for unit in transformers)
    return [[row for bus in sorted(buses) for row in generators[bus]] for buses in lower_sides]


def _form_units(book: ImportedWorkbook, transformers: Sequence[Transformer]) -> None:
    """Make a power station unit of each marked transformer and the one generator behind it."""
    behind = _generators_behind(book, transformers)
    transformer_counts = Counter(row["Name"] for rows in behind for row in rows)
    for transformer, rows in zip(transformers, behind, strict=True):
        if len(rows) == 1 and transformer_counts[rows[0]["Name"]] == 1:
            rows[0]["Unit transformer"] = transformer.name
            if not transformer.oltc and transformer.windings[0].tap != 1:
                text = "Its unit transformer is on an off-load tap. If it stays there, enter Unit tap pT for KSO."
                book.note(Placeholder("unit-tap", "Unit tap pT"), "Generators", rows[0]["Name"], text)
        else:
            text = (
                "The file has it in a power station unit, but it is not the one transformer of one generator. It takes "
                "KT, and not KS. If it is in a unit, name it as the generator's Unit transformer."
            )
            book.note(Placeholder("unit-transformer"), transformer.sheet, transformer.name, text)


def _add_motor(topology: Topology, name: str, motor: CimObject, bus: Bus) -> None:
    """Add an AsynchronousMachine with its power. Behind a converter it feeds a fault only if that is reversible."""
    book, is_live, power = topology.book, topology.is_live(motor), motor.impedance("p", "q")
    book.load(f"{name} load", bus, power.real, power.imag, is_live)
    cells: Row = {
        "Bus": bus,
        "Kind": "induction",
        "MVA": _rating(topology, motor),
        "kV": motor.positive("ratedU", bus.kv),
    }
    if not motor.flag("converterFedDrive"):
        r_over_x = motor.positive_or_blank("rxLockedRotorRatio")
        cells |= {"Locked rotor": motor.positive_or_blank("iaIrRatio"), "X/R": 1 / r_over_x if r_over_x else None}
    elif motor.flag("reversible") is False:
        book.note("left out", "Motors", name, "Motors on converters that are not reversible, and so feed no fault.")
        return
    else:
        cells |= {"Locked rotor": _REVERSIBLE_DRIVE_CURRENT, "X/R": 1 / _DEFAULT_R_OVER_X}
        book.note("assumed", "Motors", name, "A reversible drive feeds 3 times its rated current, as in IEC 60909-0.")
    cells |= {"kW": 1000 * (motor.optional("ratedMechanicalPower", 0) or 0) or None}
    cells |= {"Pole pairs": motor.optional("polePairNumber", 0) or None}
    book.add("Motors", name, cells, is_live)


def _add_converter(topology: Topology, name: str, converter: CimObject, bus: Bus) -> None:
    power = 0j - converter.impedance("p", "q")
    cells: Row = {"Bus": bus, "MVA": _rating(topology, converter), "P [MW]": power.real, "Q [Mvar]": power.imag or None}
    cells["Current limit [pu]"] = converter.positive_or_blank("maxIFault")
    topology.book.add("Inverters", name, cells, topology.is_live(converter))
