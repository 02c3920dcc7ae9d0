"""The study of IEC 60909's maximum and minimum currents, and the declarations of its tables."""

import numpy as np

from pipeline.equipment import machines
from pipeline.results import Tables, standards
from pipeline.results.columns import frame
from pipeline.results.declaration import BUS, ELEMENT, FAULT, SCENARIO, ResultTable, column
from pipeline.standards import iec
from pipeline.standards.iec_corrections import Factor
from pipeline.standards.methods import ScenarioModel
from pipeline.standards.stresses import BoltedFaults
from pipeline.studies.scenario import SolvedScenario
from pipeline.studies.study import Study

IEC = ResultTable(
    "iec",
    "IEC",
    "bus, fault and level",
    (
        SCENARIO,
        BUS,
        FAULT,
        column("level", "Level", "max or min"),
        column("ikss_ka", "Ik'' [kA]", "Initial symmetrical current"),
        column("ip_ka", "ip [kA]", "Peak current"),
        column("ib_ka", "Ib [kA]", "Symmetrical breaking current, at `Minimum time delay`"),
        column("idc_ka", "idc [kA]", "The dc component at that time"),
        column("ith_ka", "Ith [kA]", "Thermal equivalent current over `Fault duration`"),
        column("ik_ka", "Ik [kA]", "Steady-state current"),
        column("skss_mva", "Sk'' [MVA]", "√3 × kV × Ik''"),
        column("kappa", "κ", "The peak factor", 3),
    ),
)
IEC_FACTORS = ResultTable(
    "iec_factors",
    "IEC factors",
    "voltage factor or correction factor",
    (
        SCENARIO,
        *ELEMENT,
        column("symbol", "Symbol", "The standard's symbol, such as KT"),
        column("value", "Value", "The factor", 4),
        column("applies", "Applies", "Where it is used"),
    ),
    detail=True,
)


class IecStudy(Study):
    """The maximum and minimum currents of IEC 60909 at every bus, and the factors that they were found with."""

    title = "Method = IEC"
    tables = (IEC, IEC_FACTORS)

    def applies(self, model: ScenarioModel) -> bool:
        return model.method == "IEC"

    def check(self, model: ScenarioModel) -> None:
        apparatus, context = model.apparatus, model.apparatus.context
        motors = model.iec_minimum.motors  # building the minimum case lists its assumptions
        machines.speed(motors.table, context, motors.induction & ~motors.behind_drive)
        for units in (apparatus.transformers, apparatus.transformers_3w):
            text = "Tap is not used, because IEC 60909 works with rated ratios."
            units.table.log_messages(context.log, "assumption", units.tap != 1, "Tap", text, code="unused.iec-tap")
        text = "OLTC is blank; the power station unit is taken to have no on-load tap changer, so KSO is used."
        for table, is_unit in (
            (apparatus.transformers.table, model.corrections.is_unit),
            (apparatus.transformers_3w.table, model.corrections.is_unit_3w),
        ):
            table.log_messages(
                context.log,
                "assumption",
                is_unit & table.defaulted.get("OLTC", False),
                "OLTC",
                text,
                code="default.transformers-oltc",
            )
        generators = apparatus.generators.table
        text = "Unit tap pT is not used: it is for a Unit transformer with no OLTC."
        idle = generators.given("Unit tap pT") & (model.corrections.symbol != "KSO")
        generators.log_messages(context.log, "assumption", idle, "Unit tap pT", text, code="unused.generators-unit-tap")
        model.list_bolted_faults()

    def solve(self, scenario: SolvedScenario) -> Tables:
        model, maximum, weakest = scenario.model, scenario.iec_maximum, scenario.model.iec_minimum
        minimum = iec.solve(weakest, BoltedFaults.solve(model.corrections.zones(weakest, minimum=True)), minimum=True)
        text = "Generators alone feed the bus, so its minimum Ik depends on their excitation and is left blank."
        unknown = np.isnan(minimum.ik[0]) & (minimum.ib[0] > 0)
        model.apparatus.tables["Buses"].log_messages(
            model.apparatus.context.log, "warning", unknown, "Name", text, code="iec.minimum-ik-unknown"
        )
        return {
            "iec": standards.iec(scenario.name, scenario.network, {"max": maximum, "min": minimum}),
            "iec_factors": frame(scenario.name, standards.records(model.corrections.factors(), Factor)),
        }
