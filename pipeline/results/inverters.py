"""What each voltage-dependent inverter does in the named cases."""

import numpy as np

from pipeline.faults.cases import Solution
from pipeline.results import columns
from pipeline.results.columns import Columns
from pipeline.symmetrical import NEGATIVE, POSITIVE, to_phases

STATES = ("", "at its limit, at its angle from before", "at its angle from before", "at its limit", "within its limit")


def case_inverters(case: str, solution: Solution) -> Columns:
    """Make one case's rows of `case_inverters`: each inverter's settings, voltages, currents and state."""
    network, followed = solution.system.network, solution.followed
    inverters = followed.injections if followed else network.injections.take(np.empty(0, np.intp))
    terminals = network.terminals.take(inverters.terminal)
    voltage = solution.bus_voltage[terminals.bus]
    current = -solution.terminal_current[inverters.terminal] / inverters.rating[:, None]
    largest, limit = np.abs(to_phases(current)).max(axis=1), inverters.current / inverters.rating
    table = {"case": np.full(len(inverters), case, object), "element": network.elements.name[terminals.element]}
    table |= {
        "bus": network.nodes.name[terminals.bus],
        "k1": inverters.k1,
        "k2": inverters.k2,
        "deadband_pu": inverters.deadband,
    }
    table |= {"limit_pu": limit, "prefault_pu": np.abs(followed.before) if followed else np.zeros(0)}
    for letter, values in (("v", voltage), ("i", current)):
        size, angle = columns.polar(values.T)
        for sequence in (POSITIVE, NEGATIVE):
            table |= {f"{letter}{sequence}_pu": size[sequence], f"{letter}{sequence}_deg": angle[sequence]}
    kept_angle, limited = followed.kept_angle if followed else np.zeros(0, bool), largest > limit * (1 - 1e-4)
    state = np.select([np.isnan(largest), kept_angle & limited, kept_angle, limited], range(4), 4)
    return table | {"largest_pu": largest, "state": columns.words(STATES, state)}
