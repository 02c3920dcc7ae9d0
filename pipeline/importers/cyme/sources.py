"""Writes what feeds a fault in a CYME network as rows: sources, generators, motors, inverters and grounding banks."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass

from pipeline.importers.book import PLACEHOLDER_XD, Row
from pipeline.importers.cyme.files import CymeExport, CymeRow
from pipeline.importers.cyme.topology import Topology, is_connected
from pipeline.importers.fields import CannotModel, entering

_SEQUENCES = {"1": "Positive", "2": "Negative", "0": "Zero"}
_GROUNDED_WYE = ("", "0", "Y", "YG")
_PER_UNIT = "1"  # of ImpedanceUnit; 0 is ohms


@dataclass
class Supply:
    """The source at a head node, with its impedances in ohms by the digit of their sequence."""

    row: CymeRow
    name: str
    kv: float
    z: dict[str, complex]


def supplies(export: CymeExport) -> dict[str, Supply]:
    """Return the sources by node. A node's own equivalent governs; the substation that it names is the fallback."""
    found = {}
    for row in export["SOURCEEQUIVALENT"]:
        z = {
            k: row.impedance(f"{word}SequenceResistance", f"{word}SequenceReactance") for k, word in _SEQUENCES.items()
        }
        found[row.text("NodeID")] = _supply(row, f"Source {row.label}", row.optional("Voltage", 0) or 0, z)
    for row in export["SOURCE"]:
        equivalent = found.get(row.text("NodeID"))
        named = _substation(export, row)
        if equivalent is None or not equivalent.z["1"]:
            found[row.text("NodeID")] = named if named.z["1"] or equivalent is None else equivalent
        elif named.z["1"] and not all(cmath.isclose(named.z[k], equivalent.z[k], rel_tol=1e-3) for k in "10"):
            text = (
                "Its equivalent and the substation that it names have different impedances. The equivalent's are used."
            )
            equivalent.row.doubt("source-impedance", text, "X1", "X0")
    found.pop("", None)
    return found


def _substation(export: CymeExport, source: CymeRow) -> Supply:
    try:
        row = export.equipment(source, source.text("SourceID"), "SUBSTATION")
    except CannotModel:
        row = source
    z = {k: row.impedance(f"R{k}", f"X{k}") for k in _SEQUENCES}
    return _supply(row, f"Source {source.text('NodeID')}", row.optional("KVLL", 0) or 0, z)


def _supply(row: CymeRow, name: str, kv: float, z: dict[str, complex]) -> Supply:
    if row.text("ImpedanceUnit") not in ("", "0"):
        text = "Its ImpedanceUnit is not 0, so its impedances are taken as pu on BaseMVA. Check its fault level."
        row.doubt("impedance-unit", text, "X1", "X0")
        base_ohm = kv**2 / (row.optional("BaseMVA", 0) or 100)
        z = {sequence: value * base_ohm for sequence, value in z.items()}
    return Supply(row, name, kv, z)


def add_supplies(topology: Topology, by_node: dict[str, Supply]) -> None:
    """Add a row of Sources for each head node."""
    in_parallel = topology.are_in_parallel(list(by_node))
    for node, supply in by_node.items():
        with entering(topology.book, supply.row, "Sources", supply.name) as name:
            topology.book.add("Sources", name, {"Bus": topology.buses[node]} | _supply_cells(supply))
            if node in in_parallel:
                text = (
                    "It is in parallel with another source. If it only stands for a network that the export also "
                    "holds, the currents are too high: put it out of service."
                )
                supply.row.doubt("sources-in-parallel", text, "In service")


def _supply_cells(supply: Supply) -> Row:
    """Return a source's impedances in ohms. One that has none is infinite."""
    row, z = supply.row, supply.z
    if row.first_text("Configuration", "Conn", "Connection").upper() not in _GROUNDED_WYE:
        text = "It is not in grounded wye, but has the file's Z0. If it is ungrounded, enter an Isc1 of 0 in its place."
        row.doubt("source-connection", text, "X0", "Isc1")
    if not z["1"]:
        row.doubt(
            "source-impedance", "The file has no impedance for it, so it is infinite. Enter its fault level.", "Isc3"
        )
        return {"Isc3 [kA]": "infinite"}
    if not z["0"]:
        row.doubt("source-z0", "The file has no zero-sequence impedance, so Z0 is left to default to Z1.", "X0")
    given = {k: value for k, value in z.items() if value and (k != "2" or value != z["1"])}
    return {f"{part}{k} [ohm]": x for k, value in given.items() for part, x in (("R", value.real), ("X", value.imag))}


def _per_unit(machine: CymeRow, r: str, x: str) -> complex:
    """Return a machine's impedance in pu on its rating, whichever unit the file has it in."""
    z = machine.impedance(r, x)
    if machine.text("ImpedanceUnit") == _PER_UNIT:
        return z
    return z * machine.positive("KVA") / 1000 / machine.positive("KVLL") ** 2


def _machine_cells(machine: CymeRow) -> Row:
    """Return a generator's rating and its subtransient impedance."""
    z = _per_unit(machine, "SubtransientResistance", "SubtransientReactance")
    if z.imag <= 0:
        text = f"The file has no subtransient reactance, so Xd'' is {PLACEHOLDER_XD} pu. Enter the machine's own."
        machine.doubt("machine-reactance", text, "Xd''")
        z = PLACEHOLDER_XD * 1j
    cells: Row = {"MVA": machine.positive("KVA") / 1000, "kV": machine.positive("KVLL")}
    return cells | {"Xd'' [pu]": z.imag, "R [pu]": z.real or None}


def _synchronous_generator(export: CymeExport, setting: CymeRow) -> Row:
    machine = _equipment(export, setting)
    cells = _machine_cells(machine) | {"Connection": "Y"}
    if machine.text("ConnectionConfiguration") in _GROUNDED_WYE:
        neutral = machine.impedance("Rg", "Xg")
        cells |= {"Connection": "YN", "X0 [pu]": _per_unit(machine, "R0", "X0").imag or None}
        cells |= {"Rn [ohm]": neutral.real or None, "Xn [ohm]": neutral.imag or None}
    return cells


def _induction_generator(export: CymeExport, setting: CymeRow) -> Row:
    return _machine_cells(_equipment(export, setting))


def _motor(export: CymeExport, setting: CymeRow) -> Row:
    """Return a motor's cells. Its RatedPower is taken as horsepower, and its reactance is left to default."""
    motor = _equipment(export, setting)
    cells: Row = {"hp": motor.positive("RatedPower"), "kV": motor.positive("RatedVoltageKVLL")}
    if setting.table.startswith("SYNCHRONOUS"):
        return cells | {"Kind": "synchronous", "Xd'' [pu]": PLACEHOLDER_XD}
    return cells


def _inverter(export: CymeExport, setting: CymeRow) -> Row:
    """Return an inverter's rating and current limit. A PV plant's or a battery's rating is its converter's."""
    if setting.table.startswith("ELECTRONIC"):
        equipment = _equipment(export, setting)
        kva, percent = equipment.positive("KVA"), equipment.positive_or_blank("FaultContribution")
    else:
        converters = [row for row in export["CONVERTER"] if row.text("DeviceNumber") == setting.text("DeviceNumber")]
        if not converters:
            raise CannotModel("the file has no converter for it")
        kva, percent = converters[0].positive("ConverterRating"), setting.positive_or_blank("FaultContribution")
    return {"MVA": kva / 1000, "Current limit [pu]": percent and percent / 100}


def _grounding_bank(export: CymeExport, setting: CymeRow) -> Row:
    bank = _equipment(export, setting)
    ohms = bank.positive("Z0") * 10 * bank.positive("RatedVoltage") ** 2 / bank.positive("RatedCapacity")
    z0, neutral = cmath.rect(ohms, math.atan(bank.positive("X0_R0"))), setting.impedance("Rg", "Xg")
    return {
        "R0 [ohm]": z0.real,
        "X0 [ohm]": z0.imag,
        "Rn [ohm]": neutral.real or None,
        "Xn [ohm]": neutral.imag or None,
    }


def _equipment(export: CymeExport, setting: CymeRow) -> CymeRow:
    return export.equipment(setting, setting.first_text("EqID", "EquipmentID"), setting.table.removesuffix("SETTING"))


MACHINES: dict[str, tuple[str, Callable[[CymeExport, CymeRow], Row]]] = {
    "SYNCHRONOUSGENERATORSETTING": ("Generators", _synchronous_generator),
    "INDUCTIONGENERATORSETTING": ("Motors", _induction_generator),
    "INDUCTIONMOTORSETTING": ("Motors", _motor),
    "SYNCHRONOUSMOTORSETTING": ("Motors", _motor),
    "ELECTRONICCONVERTERGENERATORSETTING": ("Inverters", _inverter),
    "PHOTOVOLTAICSETTING": ("Inverters", _inverter),
    "BESSSETTING": ("Inverters", _inverter),
    "GROUNDINGTRANSFORMERSETTING": ("Grounding", _grounding_bank),
}


def add_machines(topology: Topology) -> None:
    """Add the generators, motors, inverters and grounding banks. Each is an open item, as no real file had one."""
    for table, (sheet, cells_of) in MACHINES.items():
        for setting in topology.export[table]:
            with entering(topology.book, setting, sheet, setting.label) as name:
                node = topology.node_of(setting)
                phases = setting.phases("Phase") or topology.sections[setting.text("SectionID")].phases("Phase")
                if phases != "ABC" and sheet not in ("Generators", "Inverters"):
                    raise CannotModel("it is not on three phases")
                cells: Row = {"Bus": topology.buses[node]} | cells_of(topology.export, setting)
                if phases != "ABC":
                    cells |= {"Phases": phases, "kV": None}
                if "MVA" in cells:
                    cells["MVA"] *= setting.optional("NumberOfGenerators", 0) or 1
                topology.book.add(sheet, name, cells, is_connected(setting))
                text = "No real export has confirmed the units and codes of this kind of record. Check its whole row."
                setting.doubt("unconfirmed-record", text, "MVA", "hp", "X0")
