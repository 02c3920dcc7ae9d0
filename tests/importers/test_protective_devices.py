"""Relays, reclosers and fuses come along from OpenDSS and pandapower, and act when those programs say they do."""

import pandas as pd
import pytest

from pipeline.importers import import_files
from pipeline.importers.pandapower_json import convert
from pipeline.runner import run_study

FEEDER = """
new circuit.feeder basekv=12.47 bus1=sub r1=0.2 x1=2 r0=0.2 x0=2
new line.main bus1=sub bus2=a r1=0.3 x1=0.6 r0=0.9 x0=1.8 c1=0 c0=0 length=1 units=km
new line.trunk bus1=a bus2=b r1=0.3 x1=0.6 r0=0.9 x0=1.8 c1=0 c0=0 length=1 units=km
new line.tap bus1=b bus2=c r1=0.3 x1=0.6 r0=0.9 x0=1.8 c1=0 c0=0 length=1 units=km
new tcc_curve.link npts=4 c_array=[2 5 20 100] t_array=[300 3 0.1 0.01]
new tcc_curve.slow npts=3 c_array=[1 4 20] t_array=[20 1.5 0.3]
"""
DEVICES = {
    "fuse": "new fuse.guard monitoredobj=line.tap fusecurve=link ratedcurrent=100 delay=0.02",
    "relay": "new relay.guard monitoredobj=line.tap phasecurve=very_inv phasetrip=300 tdphase=0.5 breakertime=0.05",
    "definite": "new relay.guard monitoredobj=line.tap phasetrip=300 groundtrip=100 delay=0.4 breakertime=0.05",
    "recloser": "new recloser.guard monitoredobj=line.tap numfast=0 phasedelayed=slow phasetrip=200 "
    "tdphdelayed=2 delay=0.04",
}


def operation(result, bus):
    """The first step of the sequence of operation for a three-phase fault."""
    faults = pd.DataFrame([{"Name": "F", "Bus": bus, "Type": "3PH"}])
    return run_study(result.frames | {"Faults": faults}).tables["sequence_of_operation"].iloc[0]


def opendss_seconds(script):
    """When OpenDSS itself would open the device, for a three-phase fault at bus c."""
    dss = pytest.importorskip("opendssdirect").NewContext()
    for line in (*script.splitlines(), "new fault.f bus1=c phases=3 r=1e-6", "set controlmode=time", "_solvedirect"):
        dss.Text.Command(line)
    dss.Solution.SampleControlDevices()
    return float(dss.CtrlQueue.Queue()[1].split(",")[2])


@pytest.mark.parametrize("kind", DEVICES)
def test_an_opendss_device_acts_when_opendss_says(imported, kind):
    pytest.importorskip("opendssdirect")
    script = FEEDER + DEVICES[kind]
    step = operation(imported(dss=script), "c")

    assert step["device"] == "guard"
    seconds = opendss_seconds(script)
    if kind == "fuse":  # its curve is a melting time, to which the study adds its allowance for clearing
        assert step["opens_s"] == pytest.approx(1.1 * (seconds - 0.02) + 0.004 + 0.02, rel=0.01)
    else:
        assert step["opens_s"] == pytest.approx(seconds, rel=1e-3)


def test_a_recloser_brings_its_fast_and_slow_shots(imported, stand_ins):
    pytest.importorskip("opendssdirect")
    recloser = "new recloser.R1 monitoredobj=line.trunk phasetrip=200 phaseinst=1500 shots=4 recloseintervals=[2 1 5]"
    result = imported(dss=FEEDER + recloser)
    assert result.frames["Protection"][["Curve", "Operation", "Shots", "Dead time [s]"]].to_numpy().tolist() == [
        ["Curve a at 200 A", "fast", 1, 1],
        ["Curve d at 200 A", "slow", 3, 1],
        ["instantaneous", "fast", 1, 1],
    ]
    assert [stand_ins(result, code) for code in ("generic-curve", "opening-time")] == ["R1"] * 2


def test_opendss_devices_that_cannot_come_along_are_open_items(imported, stand_ins):
    pytest.importorskip("opendssdirect")
    result = imported(
        dss=FEEDER
        + """
        new fuse.unset monitoredobj=line.tap
        new relay.zone monitoredobj=line.main type=distance
        new fuse.tap monitoredobj=line.tap monitoredterm=2 fusecurve=missing ratedcurrent=40 action=open
        new fuse.off monitoredobj=line.main ratedcurrent=40 enabled=no
        new tcc_curve.outside npts=2 c_array=(file=points.csv) t_array=[1 0.1]
        """
    )
    assert stand_ins(result, "element-left-out") == "unset, zone"
    assert "missing" in stand_ins(result, "curve-undefined")
    assert "points.csv" in stand_ins(result, "curve-undefined")
    assert result.frames["Devices"][["Name", "Bus", "Element"]].to_numpy().tolist() == [["tap fuse", "c", "tap"]]
    assert result.frames["Lines"].set_index("Name").loc["tap", "In service"] == "no"


@pytest.mark.parametrize(("action", "is_open"), [("open", True), ("close", False)])
def test_a_fuses_action_switches_its_lateral(imported, action, is_open):
    pytest.importorskip("opendssdirect")
    lateral = "new line.spur phases=1 bus1=b.2 bus2=d.2 length=1\nnew fuse.F monitoredobj=line.spur ratedcurrent=40"
    lines = imported(dss=f"{FEEDER}{lateral} action={action}").frames["Lines"]
    assert ("In service" in lines) == is_open


@pytest.fixture
def net():
    pp = pytest.importorskip("pandapower")
    net = pp.create_empty_network()
    buses = [pp.create_bus(net, 20, name=name) for name in ("sub", "a", "b")]
    pp.create_ext_grid(net, buses[0], s_sc_max_mva=40, rx_max=0.1, s_sc_min_mva=30, rx_min=0.1)
    for k in (0, 1):
        # Lines of one name must still get their own devices.
        line = pp.create_line(net, buses[k], buses[k + 1], 3, "NA2XS2Y 1x95 RM/25 12/20 kV", name="cable")
        pp.create_switch(net, buses[k], line, "l")
    net.line["endtemp_degree"] = 80
    return net


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("kind", "times"), [("IDMT", [0.2, 0.3]), ("DTOC", [0.07, 0.5, 0.3])])
def test_a_pandapower_relay_trips_when_pandapower_says(net, tmp_path, kind, times):
    import pandapower as pp
    from pandapower.protection.protection_devices.ocrelay import OCRelay
    from pandapower.shortcircuit import calc_sc

    net.bus["geo"] = [f'{{"coordinates": [{k}, 0], "type": "Point"}}' for k in range(3)]
    relay = OCRelay(net, 1, kind, times, curve_type="very_inverse")
    pp.to_json(net, str(tmp_path / "net.json"))
    result = import_files([tmp_path / "net.json"])
    assert result.frames["Protection"].equals(convert(net).frames["Protection"])
    assert list(result.frames["Devices"]["Element"]) == ["cable (2)"]
    step = operation(result, "b")
    calc_sc(net, bus=2, branch_results=True)
    net.res_switch_sc.loc[1, "ikss_ka"] = step["current_ka"]
    assert step["trips_s"] == pytest.approx(relay.protection_function(net, "sc")["trip_melt_time_s"], rel=1e-6)


def test_pandapower_fuses_bring_their_curves(net, tmp_path, stand_ins):
    import pandapower as pp
    from pandapower.protection.protection_devices.fuse import Fuse

    Fuse(net, 0, "HV 63A", name="both")
    Fuse(net, 1, name="typed").create_characteristic(net, [100, 1000], [50, 0.02])
    pp.to_json(net, str(tmp_path / "net.json"))
    result = import_files([tmp_path / "net.json"])
    curves, standard = result.frames["Curves"].set_index("Name"), net.std_types["fuse"]["HV 63A"]
    assert list(curves.loc["Fuse HV 63A", "Minimum [s]"].dropna()) == standard["t_min"]
    assert list(curves.loc["Fuse HV 63A", "Maximum [s]"].dropna()) == standard["t_total"]
    assert curves.loc["Fuse 1", ["Current [A]", "Minimum [s]"]].to_numpy().tolist() == [[100, 50], [1000, 0.02]]
    assert stand_ins(result, "fuse-curve") == "typed"
