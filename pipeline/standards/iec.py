"""Works out the currents of IEC 60909: Ik'', ip, Ib, idc, Ith and Ik.

The formulas are those of IEC 60909-0, from public summaries; docs/standards.md says what each was checked against.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pipeline.equipment import machines
from pipeline.equipment.apparatus import PerUnitEquipment
from pipeline.equipment.context import Context
from pipeline.equipment.machines import Motors
from pipeline.faults.prefault import FaultZone
from pipeline.faults.sweep import sweep, worst
from pipeline.faults.thevenin import Thevenin, reduce_zone
from pipeline.network import driving_point, topology
from pipeline.network.model import OPEN, Network, Role
from pipeline.network.parts import with_parts
from pipeline.network.system import FactoredNetwork
from pipeline.standards.device_paths import CLOSED, once_opened, three_phase_currents
from pipeline.standards.iec_corrections import with_peak_resistances
from pipeline.standards.machine_shares import machine_shares, positive_impedance
from pipeline.standards.single_fed import unmeshed_buses
from pipeline.standards.stresses import BoltedFaults, DutyCurrents, DutyNetwork
from pipeline.symmetrical import POSITIVE, Complex, Index, Mask, Real, rectangular
from pipeline.workbook.notation.fault_types import SHORTS

# By minimum time delay: mu = a + b exp(-c r), q = d + e ln m.
_DELAYS = (0.02, 0.05, 0.10, 0.25)
_MU = ((0.84, 0.26, 0.26), (0.71, 0.51, 0.30), (0.62, 0.72, 0.32), (0.56, 0.94, 0.38))
_Q = ((1.03, 0.12), (0.79, 0.12), (0.57, 0.12), (0.26, 0.10))
PEAK_FREQUENCY_RATIO = 0.4


def _delay_weights(delay: float) -> list[tuple[int, float]]:
    """Return the standard's curves on either side of the delay, with their weights for a linear interpolation."""
    weights = [float(np.interp(delay, _DELAYS, corner)) for corner in np.eye(len(_DELAYS))]
    return [(curve, weight) for curve, weight in enumerate(weights) if weight]


def mu(current_ratio: Real, delay: float) -> Real:
    """Return the factor μ for the decay of a machine's current, which starts at `current_ratio` times its rated one."""
    curves = [
        weight * (_MU[i][0] + _MU[i][1] * np.exp(-_MU[i][2] * current_ratio)) for i, weight in _delay_weights(delay)
    ]
    return np.where(current_ratio <= 2, 1, np.minimum(sum(curves), 1))


def q(mw_per_pole_pair: Real, delay: float) -> Real:
    """Return the factor q for the faster decay of an induction motor's current, after `delay` seconds."""
    curves = [weight * (_Q[i][0] + _Q[i][1] * np.log(mw_per_pole_pair)) for i, weight in _delay_weights(delay)]
    return np.clip(np.sum(curves, axis=0), 0, 1)


def kappa(r_over_x: Real) -> Real:
    """Return the peak factor κ."""
    return 1.02 + 0.98 * np.exp(-3 * r_over_x)


def dc_heat(kappa: Real, cycles: float) -> Real:
    """Return the factor m for the heat of the dc component, in a fault that lasts `cycles`."""
    exponent = np.minimum(2 * cycles * np.log(kappa - 1), -1e-12)
    return np.expm1(2 * exponent) / exponent


def dc_frequency_ratio(cycles: float) -> float:
    """Return fc / f, the equivalent frequency at which R/X is taken for the dc component after `cycles`."""
    return next((ratio for limit, ratio in ((1, 0.27), (2.5, 0.15), (5, 0.092)) if cycles < limit), 0.055)


def _zones_on(network: Network, zones: Sequence[FaultZone]) -> list[FaultZone]:
    """Return the same zones on another network."""
    system = FactoredNetwork(network)
    return [replace(zone, base=system) for zone in zones]


def _at_equivalent_frequency(network: Network, frequency_ratio: float) -> Network:
    """Return the network at the lower, equivalent frequency from which method C takes R/X.

    Only the positive sequence is kept, except on a feeder.
    """
    branches = network.branches
    if network.phased:
        z = rectangular(branches.z.real, branches.z.imag * frequency_ratio)
        return with_parts(network, np.where(branches.role == Role.CHARGING, OPEN, z), 1, 1j * frequency_ratio)
    z = np.where(branches.sequence == POSITIVE, rectangular(branches.z.real, branches.z.imag * frequency_ratio), OPEN)
    return network.with_impedances(z).without_injections()


def _r_over_x(z: Complex, frequency_ratio: float) -> Real:
    return frequency_ratio * np.maximum(z.real, 0) / np.maximum(np.abs(z.imag), 1e-300)


def _fault_impedance_for_x_r(thevenin: Thevenin) -> Complex:
    """Return the three-phase fault's impedance.

    A bus with fewer phases takes that of its fault with the highest X/R.
    """
    if thevenin.phases is None:
        return thevenin.own(POSITIVE)
    loops = np.nan_to_num([worst(thevenin, fault).loop for fault in SHORTS])
    return np.where(loops[0] != 0, loops[0], loops[np.argmax(np.angle(loops), axis=0), np.arange(len(thevenin))])


def _bus_impedances(slowed: FaultZone) -> Complex:
    """Return the short-circuit impedance at each bus of a network at an equivalent frequency."""
    if slowed.base.network.phased:
        return _fault_impedance_for_x_r(reduce_zone(slowed.passing())[0])
    return driving_point.impedances(slowed.passing().system, slowed.buses, (POSITIVE,))[:, POSITIVE, POSITIVE]


def _motor_q(motors: Motors, context: Context) -> Real:
    """Return each motor's factor q: 1 if it is synchronous, and 0 behind a drive, which feeds only the first cycle."""
    rpm = machines.speed(motors.table, context, motors.induction & ~motors.behind_drive)
    factor = q(machines.mw_per_pole_pair(motors.hp, rpm, context), context.settings["Minimum time delay"])
    return np.where(motors.behind_drive, 0, np.where(motors.induction, factor, 1))


def _decay(apparatus: PerUnitEquipment, zone: FaultZone, bolted: BoltedFaults, unmeshed: Mask) -> Real:
    """Find how far the machines' decay lowers the three-phase current by the minimum time delay, in pu.

    IEC 60909-0 weights each machine's loss by its voltage drop in a meshed network, and takes all of it elsewhere.
    """
    context = apparatus.context
    delay = context.settings["Minimum time delay"]
    thevenin = bolted.thevenin.take(zone.buses)
    initial = np.nan_to_num(sweep(thevenin, "3PH", with_inverters=False).current[:, POSITIVE])
    voltage = np.where(thevenin.live, np.abs(thevenin.voltage[:, POSITIVE]), 1)
    motors = [(group, _motor_q(group, context)) for group in apparatus.motor_groups]
    decayed = np.zeros(len(thevenin), complex)
    apart, ratio = np.flatnonzero(unmeshed[zone.buses]), np.abs(zone.system.network.nodes.no_load)
    from_feeders, from_machines, lost_apart = initial[apart], np.zeros(len(apart)), np.zeros(len(apart))
    for group, group_q in ((apparatus.generators, np.ones(len(apparatus.generators.table))), *motors):
        x = positive_impedance(zone, group).imag
        rated = group.mva / context.base_mva * context.kv[group.bus] / group.kv
        for rows, share in machine_shares(zone, group):
            current = share * initial[:, None]
            lost = 1 - mu(np.abs(current) / rated[rows], delay) * group_q[rows]
            decayed += (lost * current**2) @ (1j * x[rows]) / voltage
            at_fault = current[apart] * ratio[group.bus[rows]] / ratio[zone.buses[apart], None]
            from_feeders -= at_fault.sum(axis=1)
            from_machines += np.abs(at_fault).sum(axis=1)
            lost_apart += (lost[apart] * np.abs(at_fault)).sum(axis=1)
    decay = np.abs(initial) - np.abs(initial - decayed)
    # The parts add as magnitudes, but never to more than Ik'', which is their phasor sum.
    excess = np.maximum(np.abs(from_feeders) + from_machines - np.abs(initial[apart]), 0)
    decay[apart] = np.maximum(lost_apart - excess, 0)
    return decay


@dataclass(frozen=True)
class IecCurrents:
    """The peak, breaking, dc, thermal and steady-state currents of IEC 60909. Ik'' is `bolted.ka`.

    In kA, by fault type and bus.
    """

    bolted: BoltedFaults
    ip: Real
    ib: Real
    idc: Real
    ith: Real
    ik: Real
    kappa: Real  # by bus
    stresses: DutyCurrents


def _x_over_r(r_over_x: Real) -> Real:
    return 1 / np.maximum(r_over_x, 1e-9)


def _path_x_r(at_peak: Sequence[FaultZone], buses: Index, elements: Index) -> Real:
    """Find the closed paths' X/R. Every fault type takes the three-phase value, as it takes the three-phase kappa."""
    currents = three_phase_currents(at_peak, buses, elements)[None, CLOSED]
    return _x_over_r(_r_over_x(currents.conj(), PEAK_FREQUENCY_RATIO))


def _opened_x_r(at_peak: Sequence[FaultZone], buses: Index, elements: Index, wanted: Mask) -> Real:
    def x_over_r(thevenin: Thevenin) -> Real:
        return _x_over_r(_r_over_x(_fault_impedance_for_x_r(thevenin), PEAK_FREQUENCY_RATIO))

    return once_opened(at_peak, buses, elements, x_over_r, wanted)


def _fed_by_generators_alone(apparatus: PerUnitEquipment, network: Network) -> Mask:
    island = topology.islands(network)
    return ~np.isin(island[: network.bus_count], island[apparatus.sources.bus])


def without_induction_motors(apparatus: PerUnitEquipment) -> Network:
    """Return the network of the steady-state current Ik, to which induction motors give nothing."""
    steady = apparatus.with_motors(
        lambda motors: replace(motors, z=np.where(motors.induction[:, None], OPEN, motors.z))
    )
    return steady.at("steady").network()


def equivalent_frequency_networks(
    apparatus: PerUnitEquipment, network: Network | None = None
) -> dict[str, tuple[Network, float]]:
    """Return method C's networks for the peak and for the dc component, each with its frequency ratio.

    Pass the apparatus's own network as `network` to save building it again.
    """
    settings = apparatus.context.settings
    dc_ratio = dc_frequency_ratio(settings["Frequency"] * settings["Minimum time delay"])
    if network is None or apparatus.equivalents.has("dc"):
        network = apparatus.at("dc").network()
    at_peak = _at_equivalent_frequency(with_peak_resistances(apparatus).at("peak").network(), PEAK_FREQUENCY_RATIO)
    return {"peak": (at_peak, PEAK_FREQUENCY_RATIO), "dc": (_at_equivalent_frequency(network, dc_ratio), dc_ratio)}


def solve(apparatus: PerUnitEquipment, bolted: BoltedFaults, minimum: bool = False) -> IecCurrents:
    """Work out the IEC currents at every bus. `apparatus` is the corrected equipment that `bolted` was solved on."""
    settings, zones = apparatus.context.settings, bolted.zones
    network = zones[0].base.network
    cycles = settings["Frequency"] * settings["Minimum time delay"]
    slowed = equivalent_frequency_networks(apparatus, network)
    at_peak, (at_dc, dc_ratio) = _zones_on(slowed["peak"][0], zones), slowed["dc"]
    for_peak, for_dc, decay = np.zeros((3, len(bolted.thevenin)))
    unmeshed = unmeshed_buses(network)
    for zone, peak, dc in zip(zones, at_peak, _zones_on(at_dc, zones), strict=True):
        for_peak[zone.buses] = _r_over_x(_bus_impedances(peak), PEAK_FREQUENCY_RATIO)
        for_dc[zone.buses] = _r_over_x(_bus_impedances(dc), dc_ratio)
        decay[zone.buses] = _decay(apparatus, zone.passing(), bolted, unmeshed)

    initial = rotating = bolted.ka
    if bolted.thevenin.has_inverters:
        rotating = np.array([worst(bolted.thevenin, fault, with_inverters=False).largest for fault in SHORTS])
        rotating *= bolted.base_ka
    peak_factor = kappa(for_peak)
    breaking = initial.copy()
    breaking[SHORTS.index("3PH")] -= decay * bolted.base_ka
    steady = initial.copy()
    has_induction = any(np.isfinite(motors.z[motors.induction]).any() for motors in apparatus.motor_groups)
    if has_induction or apparatus.equivalents.has("steady"):
        steady = BoltedFaults.solve(_zones_on(without_induction_motors(apparatus), zones)).ka
    if minimum:
        # There the steady current depends on the excitation, and is far below what the rule for meshes gives.
        near = (decay > 0) & _fed_by_generators_alone(apparatus, network)
        steady[SHORTS.index("3PH"), near] = np.nan

    def heating(x_r: Real) -> Real:
        return np.sqrt(dc_heat(kappa(1 / x_r), settings["Frequency"] * settings["Fault duration"]) + 1)

    x_r = np.broadcast_to(_x_over_r(for_peak), initial.shape)
    ip, ith = np.sqrt(2) * (peak_factor * rotating + initial - rotating), initial * heating(x_r)
    instant = DutyNetwork(bolted, x_r, partial(_path_x_r, at_peak), partial(_opened_x_r, at_peak))
    return IecCurrents(
        bolted,
        ip=ip,
        ib=breaking,
        idc=np.sqrt(2) * rotating * np.exp(-2 * np.pi * cycles * for_dc),
        ith=ith,
        ik=steady,
        kappa=np.where(initial.max(axis=0) > 0, peak_factor, np.nan),
        stresses=DutyCurrents(instant, instant, breaking, ip, ith, lambda x_r: np.sqrt(2) * kappa(1 / x_r), heating),
    )
