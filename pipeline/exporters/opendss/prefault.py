"""Current sources that give OpenDSS the study's flat prefault.

A flat prefault puts every bus at its nominal voltage whatever the transformers' taps, which no circuit does by itself.
Ideal current sources can supply what those voltages drive through the equipment, and they change no impedance.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from pipeline.exporters.notes import Notes
from pipeline.exporters.opendss.script import Script
from pipeline.exporters.opendss.shunts import add_current
from pipeline.exporters.state import StudyState
from pipeline.network.model import Role
from pipeline.network.system import FactoredNetwork
from pipeline.symmetrical import Complex

_NEGLIGIBLE_VOLTAGE_PU = 5e-5


def _holding_currents(state: StudyState) -> Complex:
    """Return the current that must enter each point of the network for its buses to stand at the flat voltages."""
    network = state.network
    branches, count = network.branches, network.bus_count
    # A star's leg of no impedance gets a small one, so that the star point has a voltage of its own to solve for.
    is_leg = (branches.z == 0) & (branches.end >= count)
    network = network.with_impedances(np.where(is_leg, 1e-8j, branches.z))
    system = FactoredNetwork(network.opened(np.isin(branches.role, (Role.SOURCE, Role.IDLE))))
    admittance = (system.incidence.conj().T @ system.branch_admittance @ system.incidence).tocsr()

    inner = np.flatnonzero(np.tile(np.arange(system.nodes) >= count, 3))
    voltage = state.model.zones[0].state.voltage.copy()
    voltage[inner] = 0
    if len(inner):
        among_inner = admittance[inner][:, inner] + 1e-14 * sparse.identity(len(inner))  # some have no connection
        voltage[inner] = spsolve(among_inner.tocsc(), -(admittance @ voltage)[inner])
    currents = admittance @ voltage
    currents[inner] = 0
    return currents


def hold_flat_voltages(script: Script, state: StudyState, notes: Notes) -> None:
    """Write the current sources, unless the circuit stands at the study's prefault voltages without them."""
    if state.context.linear:
        text = "Each machine has the internal voltage of the study's prefault. A motor's is that of its bus."
        notes.explain(text, code="export.prefault")
        return
    currents = _holding_currents(state)
    if np.abs(state.model.system.solve(currents[:, None])[0]).max() < _NEGLIGIBLE_VOLTAGE_PU:
        return
    # By the second name, an import knows to set Prefault to flat.
    label = "IEC prefault" if state.context.iec else "flat prefault"
    script.section("Current sources that hold the flat prefault; disable them for the circuit's own no-load voltages")
    for at, (bus, current) in enumerate(zip(script.buses, currents.reshape(3, -1).T, strict=False)):
        if np.abs(current).max() * bus.short_ohms / bus.base_ohm > 1e-14:
            phases = tuple(np.flatnonzero(state.context.bus_phases[at]).tolist())
            add_current(script, f"{label} {bus.name}", bus, current, state.context.base_mva, phases)
    text = (
        "The study's prefault is flat, but off-nominal ratios or charging would move the circuit off it. The Isources "
        f"named '{label}' hold each bus at the study's voltage, and change no impedance. Disable them if you change "
        "the circuit; the currents then follow its own no-load voltages."
    )
    notes.explain(text, code="export.flat-prefault")
