"""Solves an exported script in OpenDSS, and sets its bolted fault currents beside the study's."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pipeline.exporters.opendss.script import Script
from pipeline.exporters.state import StudyState
from pipeline.faults.by_phase import PHASE_CHOICES
from pipeline.faults.sweep import every_phase
from pipeline.messages import OutputError
from pipeline.runner import Progress
from pipeline.symmetrical import Complex

AGREEMENT_PERCENT = 0.1
# A current below this share of its bus's largest, such as a ground fault's on an ungrounded system, is judged against
# that share instead, since the stand-ins for open circuits leak a little.
_SMALL_CURRENT = 1e-4
_COLUMNS = ["bus", "fault", "phases", "study_ka", "opendss_ka"]


class _Solved:
    """A script as OpenDSS has solved it."""

    def __init__(self, script: Script) -> None:
        import opendssdirect

        # Or a new context would move the whole process to the folder in which OpenDSS was first loaded.
        opendssdirect.Basic.AllowChangeDir(False)
        self.dss: Any = opendssdirect.NewContext()
        try:
            self.dss.Text.Commands(script.text)
            self.dss.Solution.SolveDirect()
        except opendssdirect.DSSException as error:
            raise OutputError(
                f"OpenDSS could not solve the script, so nothing was written. Leave the check out to write it. {error}"
            ) from error
        # Finding a bus's impedances overwrites the voltages, so they are all read first.
        self.volts: dict[str, dict[int, complex]] = defaultdict(dict)
        volts = np.array(self.dss.Circuit.YNodeVArray()).view(complex)
        names = {name.upper(): name for name in self.dss.Circuit.AllBusNames()}
        for node, voltage in zip(self.dss.Circuit.YNodeOrder(), volts, strict=True):
            bus, _, number = node.partition(".")
            self.volts[names.get(bus.upper(), bus)][int(number)] = voltage

    def thevenin(self, bus: str) -> tuple[dict[int, complex], Complex]:
        """Return a bus's open-circuit volts by node, and its impedance matrix in the same order."""
        if self.dss.Circuit.SetActiveBus(bus) < 0:
            return {}, np.zeros((0, 0), complex)
        volts = self.volts[self.dss.Bus.Name()]
        self.dss.Bus.ZscRefresh()
        return volts, np.array(self.dss.Bus.ZscMatrix()).view(complex).reshape(len(volts), -1)


def _fault_ka(volts: dict[int, complex], ohms: Complex, fault: str, phases: str) -> float:
    """Return the largest phase current of a bolted fault. Every fault but LL takes each of its phases to ground."""
    nodes = ["ABC".index(phase) + 1 for phase in phases]
    if not volts.keys() >= set(nodes):
        return 0.0
    places = [list(volts).index(node) for node in nodes]
    loops = np.array([[1], [-1]]) if fault == "LL" else np.eye(len(nodes))
    driving = loops.T @ [volts[node] for node in nodes]
    amps = np.linalg.solve(loops.T @ ohms[np.ix_(places, places)] @ loops, driving)
    return float(np.abs(amps).max()) / 1000


def _currents(script: Script, state: StudyState, progress: Progress) -> Iterator[tuple[str, str, str, float, float]]:
    """Yield a row for each fault that has a limited current, at each live bus outside IEC's power station units."""
    solved, base_ka = _Solved(script), state.network.base_ka[: state.network.bus_count]
    study = {
        (fault, phases): np.where(sweep.possible, sweep.largest * base_ka, np.nan)
        for fault, choices in PHASE_CHOICES.items()
        for phases, sweep in zip(choices, every_phase(state.thevenin, fault, with_inverters=False), strict=True)
    }
    buses = state.model.zones[0].buses
    for count, bus in enumerate(buses[state.live[buses]].tolist()):
        if count % 200 == 0:
            progress(f"Solving in OpenDSS, bus {count + 1:,} of {len(buses):,}")
        volts, ohms = solved.thevenin(script.buses[bus].name)
        for (fault, phases), ka in study.items():
            if np.isfinite(ka[bus]):
                yield state.context.buses[bus], fault, phases, ka[bus], _fault_ka(volts, ohms, fault, phases)


def compare_currents(script: Script, state: StudyState, progress: Progress) -> pd.DataFrame:
    """Return each fault's current by the study and by OpenDSS, and their difference in per cent of the first."""
    table = pd.DataFrame(_currents(script, state, progress), columns=_COLUMNS)
    study = table["study_ka"]
    reference = np.maximum(study, _SMALL_CURRENT * study.groupby(table["bus"]).transform("max")).clip(lower=1e-6)
    # A current that OpenDSS could not find must count as a disagreement.
    return table.assign(difference_pct=(100 * (table["opendss_ka"] - study) / reference).fillna(np.inf))
