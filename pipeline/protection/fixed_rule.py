"""Fall back on a fixed inverter current where the voltage-dependent inverters do not converge.

Protection cannot leave such a fault out, as that could let a device pass.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.checks import in_scenario
from pipeline.faults.prefault import FaultZone
from pipeline.faults.sweep import worst
from pipeline.faults.thevenin import reduce_zones
from pipeline.network.system import FactoredNetwork
from pipeline.workbook.notation.fault_types import SHORTS


def by_fixed_rule(apparatus: PerUnitEquipment, zone: FaultZone) -> FaultZone:
    """Return the zone with every inverter at its fixed current, and log a warning that says so."""
    table, network = apparatus.tables["Inverters"], zone.base.network
    text = (
        f"The voltage-dependent inverters do not converge in some faults{in_scenario(apparatus)}, so protection and "
        "arc flash take them by the fixed rule there, which errs high."
    )
    first = int(np.argmax(table["Model"] == "voltage-dependent"))
    apparatus.context.log.add(
        "warning", table.title, table.cell("Model", first), text, code="protection.inverters-by-fixed-rule"
    )
    injections = replace(network.injections, follows=np.zeros(len(network.injections), bool))
    return replace(zone, base=FactoredNetwork(replace(network, injections=injections)))


def converging(apparatus: PerUnitEquipment, zones: Sequence[FaultZone]) -> Sequence[FaultZone]:
    """Return the network as it is if its inverters converge in every bus fault, and else with the fixed rule."""
    if not zones[0].base.network.injections.follows.any():
        return zones
    thevenin = reduce_zones(zones)[0]
    if any(worst(thevenin, fault).unsettled.any() for fault in SHORTS):
        return [by_fixed_rule(apparatus, zone) for zone in zones]
    return zones
