"""The two ends of the operating range, each as one network."""

from collections.abc import Collection

from pipeline.protection.case import MAXIMUM, MINIMUM, ProtectionCase
from pipeline.protection.fixed_rule import converging
from pipeline.protection.scheme import Scheme
from pipeline.standards.methods import ScenarioModel


def with_subtransient_reactances(model: ScenarioModel) -> ScenarioModel:
    """Return the model with its machines at their subtransient reactances, whatever the study's setting."""
    return model if model.apparatus.context.reactance == "subtransient" else model.subtransient()


def maximum(model: ScenarioModel, overdutied: Collection[str] = ()) -> ProtectionCase:
    """Build the strongest case: the full supply, subtransient reactances, and every motor and inverter running."""
    apparatus = model.apparatus
    scheme = Scheme.read(apparatus.tables, apparatus.context.settings["Frequency"], overdutied)
    return ProtectionCase(MAXIMUM, apparatus, scheme, converging(apparatus, with_subtransient_reactances(model).zones))


def minimum(model: ScenarioModel, scheme: Scheme) -> ProtectionCase:
    """Build the weakest case, which is the network of the minimum currents in `phase_faults`."""
    return ProtectionCase(MINIMUM, model.apparatus, scheme, model.minimum_zones)
