"""An ideal three-phase ratio of any size and angle, built of single-phase transformers as a phase shifter is."""

import numpy as np

from pipeline.exporters.opendss.script import GROUND, Bus, Script, Winding
from pipeline.symmetrical import SQRT3, matrix_by_phase


def add_ideal_ratio(script: Script, name: str, start: Bus, end: Bus, positive: complex, zero: float) -> None:
    """Make the per-unit voltages of `end` those of `start` times `positive`, and in the zero sequence times `zero`.

    Each phase of `end` is up to three windings in series, and each of these is fed by one phase of `start`.
    """
    shares = matrix_by_phase(np.diag([zero, positive, np.conj(positive)])[None])[0].real
    mva = end.kv**2 / end.base_ohm
    for phase, row in enumerate(shares):
        feeding = np.flatnonzero(np.abs(row) > 1e-7).tolist()
        nodes = [phase + 1, *(script.spare_node(end) for _ in feeding[1:]), GROUND]
        for place, source in enumerate(feeding):
            ends = nodes[place : place + 2]
            if row[source] < 0:
                ends.reverse()
            kv = abs(row[source]) * end.kv / SQRT3
            windings = [Winding(start.at(source + 1, GROUND), start.kv / SQRT3), Winding(end.at(*ends), kv)]
            z = 1j * end.short_ohms * mva / kv**2
            script.transformer(f"{name} {'ABC'[source]} to {'ABC'[phase]}", windings, mva, [z], "ideal", ppm=0)
