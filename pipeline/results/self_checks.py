"""Measures how closely this run's solution obeys the laws that it must."""

import numpy as np
import pandas as pd
from scipy import sparse

from pipeline.faults.cases import Solution
from pipeline.faults.sweep import Sweep
from pipeline.faults.thevenin import Infeeds
from pipeline.network.model import NONE
from pipeline.network.system import FactoredNetwork
from pipeline.results.columns import frame
from pipeline.symmetrical import Complex, Index

LIMIT = 1e-6


def _sum_by_bus(bus: Index, current: Complex, count: int) -> Complex:
    return sparse.csr_array((np.ones(len(bus)), (bus, np.arange(len(bus)))), (count, len(bus))) @ current


def _worst(mismatch: Complex, scale: Complex) -> float:
    """Return the worst mismatch, relative to its row's scale or to 1 pu if that is more. Blank rows are skipped."""
    error = np.abs(mismatch).sum(axis=1) / np.maximum(np.abs(scale).sum(axis=1), 1)
    return float(np.fmax.reduce(error, initial=0))


def sweep_balance(infeeds: Infeeds, sweeps: list[Sweep], contributions: list[Complex]) -> float:
    """Measure how far the contributions are from adding up to the fault current, at the worst bus."""
    return max(
        _worst(_sum_by_bus(infeeds.bus, current, len(solved.current)) - solved.current, solved.current)
        for solved, current in zip(sweeps, contributions, strict=True)
    )


def case_balance(solution: Solution) -> float:
    """Measure how far a case's currents are from obeying Kirchhoff's current law, at the worst bus."""
    network = solution.system.network
    bus, count = network.terminals.bus, network.bus_count
    leaving = _sum_by_bus(bus, solution.terminal_current, count)
    for port in solution.ports:
        if port.fault.line == NONE:
            leaving[port.fault.bus] += port.current
    return _worst(leaving, _sum_by_bus(bus, np.abs(solution.terminal_current), count))


def self_checks(
    scenario: str, system: FactoredNetwork, sweep_error: float, solutions: dict[str, Solution]
) -> pd.DataFrame:
    """Make the table `self_checks`. `sweep_error` is what `sweep_balance` gave."""
    errors = {
        "Solver residual of Y V = I": system.residual(),
        "Contributions add up to the fault current at every bus": sweep_error,
    }
    if solutions:
        errors["Currents balance at every bus in every case"] = max(map(case_balance, solutions.values()))
    value = np.array(list(errors.values()))
    verdict = np.where(value <= LIMIT, "pass", "fail").astype(object)
    return frame(scenario, {"check": list(errors), "relative_error": value, "limit": LIMIT, "verdict": verdict})
