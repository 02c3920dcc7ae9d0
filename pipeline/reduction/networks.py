"""Lists every network that a study of one scenario may solve, since each needs an equivalent of its own."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from pipeline.faults.prefault import FaultZone
from pipeline.network.system import FactoredNetwork
from pipeline.network.zbus import Resonance
from pipeline.standards import ansi, iec
from pipeline.standards.methods import ScenarioModel

OWN = ""  # the network that the study's tables show


class Variation(NamedTuple):
    """A network from which a standard takes one factor, such as an X/R. Its equivalent is R + jX of these two."""

    resistances: FaultZone
    reactances: FaultZone
    frequency_ratio: float = 1.0  # by which its reactances have been scaled


class StageNetworks:
    """The networks of one scenario, under the names of `sheets.equivalents.STAGES`.

    `zones` has those whose currents are reported, and `variations` those from which a standard takes a factor.
    """

    def __init__(self, model: ScenarioModel) -> None:
        self.model, self.zones = model, {OWN: model.zones, "min": model.minimum_zones}
        if model.method == "ANSI":
            self.zones["interrupting"] = ansi.zones(model.apparatus, ansi.INTERRUPTING)
            self.zones["30-cycle"] = ansi.zones(model.apparatus, ansi.THIRTY_CYCLES)

    @cached_property
    def variations(self) -> dict[str, Variation]:
        found = self._of_iec() if self.model.method == "IEC" else self._of_ansi()
        return {stage.strip(): variation for stage, variation in found}

    def _of_ansi(self) -> Iterator[tuple[str, Variation]]:
        """Yield the separate R and X networks. The classical method takes its devices' X/R from them too."""
        for stage in (OWN, "interrupting") if self.model.method == "ANSI" else (OWN,):
            with suppress(Resonance):
                x, r = ansi.separate_networks(self.zones[stage][0].system.network)
                yield f"{stage} separate", Variation(r, x)

    def _of_iec(self) -> Iterator[tuple[str, Variation]]:
        """Yield the networks of the peak, dc and steady-state currents."""
        for stage, apparatus in ((OWN, self.model.iec_maximum), ("min", self.model.iec_minimum)):
            for name, (network, ratio) in iec.equivalent_frequency_networks(apparatus).items():
                zone = FaultZone.whole(FactoredNetwork(network), 1.0)
                yield f"{stage} {name}", Variation(zone, zone, ratio)
        zone = FaultZone.whole(FactoredNetwork(iec.without_induction_motors(self.model.iec_maximum)), 1.0)
        yield "steady", Variation(zone, zone)
