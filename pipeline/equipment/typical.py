"""Gives typical values for blank cells. Whoever uses one lists it as an assumption.

They are from public summaries of IEEE C37.010 and IEC 60909-0; docs/standards.md says which are unconfirmed.
"""

import numpy as np

from pipeline.symmetrical import Real

KW_PER_HP = 0.745699872
INDUCTION_REACTANCE = 0.167

_TRANSFORMER_BY_MVA = {0.5: 4, 1: 5.8, 2.5: 9, 5: 12, 10: 15, 20: 20, 50: 30, 100: 40, 200: 50, 500: 65}
# Pole-top units of the IEEE PES test feeders and of makers' tables run from under 1 to about 3.
_SINGLE_PHASE_BY_KVA = {10: 0.9, 25: 1.4, 75: 1.8, 167: 2.5, 500: 4, 2500: 10, 20_000: 25}
_GENERATOR_BY_MVA = {1: 22, 5: 32, 10: 37, 25: 45, 100: 80}
_MOTOR_BY_HP = {50: 5.5, 100: 8.5, 250: 13, 500: 19, 1000: 26, 2000: 31, 5000: 37}


def _on_logarithm(size: Real, curve: dict) -> Real:
    return np.interp(np.log(size), np.log(list(curve)), list(curve.values()))


def transformer_x_over_r(mva: Real) -> Real:
    return _on_logarithm(mva, _TRANSFORMER_BY_MVA)


def single_phase_x_over_r(kva: Real) -> Real:
    return _on_logarithm(kva, _SINGLE_PHASE_BY_KVA)


def generator_x_over_r(mva: Real) -> Real:
    return _on_logarithm(mva, _GENERATOR_BY_MVA)


def motor_x_over_r(hp: Real) -> Real:
    return _on_logarithm(hp, _MOTOR_BY_HP)


def iec_motor_x_over_r(kv: Real, mw_per_pole_pair: Real) -> Real:
    return 1 / np.where(kv <= 1, 0.42, np.where(mw_per_pole_pair >= 1, 0.10, 0.15))


def motor_kva_per_hp(hp: Real) -> Real:
    return np.where(hp < 100, 1.0, np.where(hp < 1000, 0.95, 0.9))
