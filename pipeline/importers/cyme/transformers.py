"""Writes a CYME network's two-winding transformers and autotransformers as rows."""

import math

from pipeline.importers.book import Row
from pipeline.importers.branches import BranchWriter
from pipeline.importers.cyme.files import CymeRow
from pipeline.importers.cyme.topology import Link, Topology
from pipeline.importers.fields import CannotModel, entering
from pipeline.importers.windings import Transformer, Winding, WindingPair, tap_cell
from pipeline.symmetrical import SQRT3

PLACEHOLDER_Z_PERCENT = 6.0
PLACEHOLDER_X_OVER_R = 10.0
# In CYME's text, Y is a grounded wye and YNG a wye that is not grounded.
_BY_LETTERS = {"Y": "YN", "YG": "YN", "YNG": "Y", "D": "D", "ZG": "ZN"}
# The numbers that version 8 writes, as NREL's DiTTo reads them. It has a second table that differs in 2, 4, 5 and 6.
_BY_NUMBER = {"0": "Y_Y", "1": "D_Y", "2": "D_D", "3": "YNG_YNG", "6": "Y_D"}
_BY_NUMBER |= {"7": "D_YNG", "8": "YNG_D", "9": "Y_YNG", "10": "YNG_Y"}
_CERTAIN_CODES = {"0", "1", "Y_Y", "D_Y", "Y_D", "D_D"}
_AS_EQUIPMENT = ("", "99")
_SINGLE_PHASE_TYPE = "1"


def _equipment(topology: Topology, setting: CymeRow) -> CymeRow:
    return topology.export.equipment(setting, setting.text("EqID"), setting.table.removesuffix("SETTING"))


def _rated_kv(equipment: CymeRow) -> tuple[float, float]:
    """Return the line-to-line voltages of the primary and the secondary."""
    primary, secondary = equipment.positive("KVLLprim"), equipment.positive("KVLLsec")
    if equipment.text("VoltageUnit") in ("", "0"):
        return primary, secondary
    text = "Its VoltageUnit is not 0, so its voltages are taken as line to neutral. Check them and its buses' kV."
    equipment.doubt("voltage-unit", text, "HV kV", "LV kV")
    return round(primary * SQRT3, 4), round(secondary * SQRT3, 4)


def rated_voltages(topology: Topology) -> list[tuple[str, float]]:
    """Return the transformers' nodes with their rated kV. Secondaries come first, as they set a system's voltage."""
    primaries, secondaries = [], []
    for link in topology.links:
        try:
            if link.is_transformer:
                primary, secondary = _rated_kv(_equipment(topology, link.row))
                primaries.append((link.start, primary))
                secondaries.append((link.end, secondary))
        except CannotModel:
            continue  # it is noted when its row is written
    return secondaries + primaries


def add(topology: Topology, branches: BranchWriter, link: Link) -> None:
    """Add a transformer: as a three-phase unit or, on fewer phases, as a single-phase unit on each."""
    setting, phases = link.row, topology.live_phases(link)
    sheet = "Transformers" if len(phases) == 3 else "Transformers 1PH"
    with entering(topology.book, setting, sheet, setting.label) as name:
        equipment = _equipment(topology, setting)
        windings = _windings(topology, link, equipment)
        pair = _impedances(equipment)
        if len(phases) == 3:
            branches.transformer(Transformer(name, ("", 0), windings, [pair], link.closed))
            return
        text = (
            "It is on fewer than three phases, and is entered as a unit from each phase to ground, with the file's "
            "voltages over √3. No real export has confirmed that. Check its voltages, its rating and any centre tap."
        )
        setting.doubt("single-phase-connection", text, "HV phases", "LV phases", "LV kV", "kVA")
        for letter in phases:
            unit = name if letter == phases[0] else topology.book.name(f"{name} {letter}")
            topology.book.add(sheet, unit, _single_phase_cells(windings, pair, letter), link.closed)


def _connections(setting: CymeRow, equipment: CymeRow) -> list[str]:
    """Return the connections of the primary and the secondary. The setting's code governs, if it has one."""
    placed, typed = (row.first_text("Conn", "ConnectionConfiguration").upper() for row in (setting, equipment))
    code = typed if placed in _AS_EQUIPMENT else placed
    connections = [_BY_LETTERS.get(part, "") for part in _BY_NUMBER.get(code, code).split("_")]
    if setting.table != "TRANSFORMERSETTING":
        text = "An autotransformer is entered as a solidly grounded wye-wye unit. Check its connection and neutral."
        connections = ["YN", "YN"]
    elif len(connections) != 2 or not all(connections):
        text = f"Its connection code, {code or 'blank'}, is not known, so it is entered as grounded wye-wye. Check it."
        connections = ["YN", "YN"]
    elif typed and code != typed:
        text = f"Its connection code is {code} in the network and {typed} in the equipment. The network's is used."
    elif code not in _CERTAIN_CODES:
        text = f"The meaning of connection code {code} is in doubt. Check Vector group against the model in CYME."
    else:
        return connections
    setting.doubt("winding-connections", text, "Vector group", "HV phases")
    return connections


def _windings(topology: Topology, link: Link, equipment: CymeRow) -> list[Winding]:
    """Return the primary and the secondary, with their taps and neutral impedances."""
    setting, windings = link.row, []
    sides = zip((link.start, link.end), _rated_kv(equipment), _connections(setting, equipment), strict=True)
    for (node, kv, connection), side, tap in zip(sides, ("Prim", "Sec"), ("PrimTap", "SecondaryTap"), strict=True):
        neutral = setting.impedance(f"Rg{side}", f"Xg{side}")
        if not neutral and (neutral := equipment.impedance(f"Rg_{side}", f"Xg_{side}")):
            text = "Its neutral impedance is in the equipment, and not in the network. The equipment's is used."
            setting.doubt("neutral-impedance", text, "HV Rn", "HV Xn", "LV Rn", "LV Xn")
        ratio = (setting.optional(tap, 50, 150) or 100) / 100
        windings.append(Winding(topology.buses[node], kv, ratio, connection=connection, neutral=neutral))
    return windings


def _from_percent(percent: float, x_over_r: float) -> complex:
    return percent / 100 * complex(1, x_over_r) / math.hypot(1, x_over_r)


def _impedances(equipment: CymeRow) -> WindingPair:
    """Return Z1 and Z0 on the rating of three phases. A single-phase type's KVA is that of one unit."""
    mva = equipment.positive("KVA") / 1000 * (3 if equipment.text("Type") == _SINGLE_PHASE_TYPE else 1)
    x_over_r = equipment.positive("XR", PLACEHOLDER_X_OVER_R)
    z1 = _from_percent(equipment.positive("Z1", PLACEHOLDER_Z_PERCENT), x_over_r)
    z0 = _from_percent(equipment.optional("Z0", 0) or 0, equipment.optional("XR0", 0) or x_over_r)
    return WindingPair(mva, z1, z0 or None)


def _single_phase_cells(windings: list[Winding], pair: WindingPair, letter: str) -> Row:
    """Return the cells of a unit from one phase to ground on both sides."""
    high, low = sorted(windings, key=lambda winding: -winding.kv)
    cells: Row = {"HV bus": high.bus, "HV phases": letter, "LV bus": low.bus, "LV phases": letter}
    cells |= {"kVA": 1000 * pair.mva / 3, "HV kV": high.kv / SQRT3, "LV kV": low.kv * low.tap / SQRT3}
    cells |= {"Z [%]": 100 * abs(pair.z1), "R [%]": 100 * pair.z1.real, "Centre tap": "no"}
    return cells | {"Tap [%]": tap_cell(round(100 * (high.tap - 1), 10))}
