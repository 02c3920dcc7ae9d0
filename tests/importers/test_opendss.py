"""Imported OpenDSS scripts against OpenDSS's own currents, and what an import may not do."""

import re
import sys

import pytest

from pipeline.importers import import_files
from pipeline.messages import InputError
from pipeline.runner import run_study
from tests.peers import dss_script

HEAD = """
new circuit.Town bus1=Grid basekv=69 pu=1.03 angle=30 mvasc3=900 mvasc1=700
new transformer.Sub buses=[Grid Main] conns=[delta wye] kvs=[69 13.2] kvas=[12000 9000] xhl=7 %rs=[.3 .4] taps=[.975 1]
new linecode.three nphases=3 units=mi rmatrix=[.46|.16 .47|.15 .16 .45] xmatrix=[1.08|.5 1.05|.38 .42 1.07]
new linecode.two nphases=2 units=mi rmatrix=[1.3|.2 1.5] xmatrix=[1.3|.45 1.6]
new line.Trunk bus1=Main bus2=Pole linecode=three length=5000 units=ft
"""
POLE_TOP = "phases=1 windings=3 kvs=[7.62 .12 .12] kvas=[25 25 25] %rs=[.6 1.2 1.2]"
LINES = """
new wiredata.acsr gmr=.0244 diam=.721 rac=.306 runits=mi radunits=in gmrunits=ft
new linegeometry.arm nconds=4 nphases=3 units=ft reduce=yes
~ cond=1 wire=acsr x=-4 h=28 cond=2 wire=acsr x=-1.5 h=28 cond=3 wire=acsr x=3 h=28 cond=4 wire=acsr x=0 h=24
new line.geometry bus1=Pole.3.1.2 bus2=a.3.1.2 geometry=arm length=1.2 units=km
new line.vee Pole.3.2 b.3.2 two 0.5
new line.crossing bus1=c.1 bus2=b.3 phases=1 r1=.4 x1=.8 r0=.9 x0=2 length=2
new line.wider bus1=b bus2=d linecode=three length=1
new line.switch bus1=a bus2=e switch=yes
new line.tie bus1=e bus2=Main switch=yes
open line.tie 2
new line.spare bus1=a bus2=Main linecode=three enabled=no
new line.blown bus1=a bus2=f linecode=three
open line.blown 1 2
new reactor.limiter bus1=e bus2=g r=.1 x=(1.5 2 *)
new capacitor.series bus1=g bus2=h cuf=[2000]
new reactor.shunt bus1=h kv=13.2 kvar=900
new reactor.zigzag bus1=a z1=[1e6 0] z0=[1 9]
new line.loop bus1=h bus2=Pole r1=.3 x1=.6 r0=.7 x0=1.9 length=3 units=km
line.loop.length=4
"""
THREE_PHASE = """
new transformer.lead buses=[Pole a] conns=[delta wye] kvs=[13.2 .48] kvas=[500 500] xhl=5 leadlag=lead
new transformer.lag buses=[Pole a.2.3.1] conns=[delta wye] kvs=[13.2 .48] kvas=[500 500] xhl=5 enabled=no
new transformer.up buses=[b Pole] conns=[delta wye] kvs=[4.16 13.2] kvas=[900 900] xhl=6 taps=[1.02 1]
new transformer.earthed buses=[Pole c.1.2.3.4] conns=[delta wye] kvs=[13.2 4.16] xhl=6 wdg=2 rneut=2 xneut=1
new transformer.coil buses=[Pole d.3.1.2.4] conns=[delta wye] kvs=[13.2 4.16] xhl=6
new reactor.neutral phases=1 bus1=d.4 r=0 x=3
new transformer.swapped buses=[Pole e.1.3.2] conns=[delta wye] kvs=[13.2 .48] xhl=4
new transformer.corner buses=[Pole.1.2.3.4 f.1.2.0] conns=[wye delta] kvs=[13.2 .48] xhl=4
new transformer.three windings=3 buses=[Pole g h] conns=[wye wye delta] kvs=[13.2 4.16 2.4] kvas=[3000 2000 1000]
~ xhl=6 xht=9 xlt=4 %rs=[.3 .4 .5]
new autotrans.auto buses=[Grid i] conns=[series wye] kvs=[69 34.5] kvas=[20000 20000] xhx=4
"""
SINGLE_PHASE = f"""
new transformer.house {POLE_TOP} buses=[Pole.2 a.1.0 a.0.2] xhl=2.04 xht=2.04 xlt=1.36
new transformer.unequal {POLE_TOP} buses=[Pole.0.3 b.0.1 b.2.0] xhl=2.4 xht=1.6 xlt=2.4
new line.drop bus1=b.1.2 bus2=c.1.2 linecode=two length=100 units=ft
new transformer.lighter {POLE_TOP} buses=[Pole.1 d.1.0 d.0.2] xhl=2.04 xht=2.04 xlt=1.36
new transformer.power phases=1 buses=[Pole.2 d.2.3] kvs=[7.62 .24] kvas=[10 10] xhl=1.5
new transformer.f1 phases=1 buses=[Pole.1.4 e.1.2] kvs=[7.62 .48] kvas=[50 50] xhl=2
new transformer.f2 like=f1 buses=[Pole.2.4 e.2.3]
new transformer.f3 like=f1 buses=[Pole.3.4 e.3.1] kvas=[25 25]
new transformer.slip phases=1 buses=[Pole.1 f.1] kvs=[13.2 .48] kvas=[50 50] xhl=2 taps=[1.01 1]
new transformer.reg phases=1 buses=[Pole.3 g.3] kvs=[7.62 7.62] kvas=[2000 2000] xhl=1 taps=[1 1.05]
new regcontrol.reg transformer=reg winding=2
new transformer.ab phases=1 buses=[Pole.1.2 h.1.2] kvs=[13.2 13.2] kvas=[2000 2000] xhl=1
new transformer.cb like=ab buses=[Pole.3.2 h.3.2]
new regcontrol.ab transformer=ab winding=2
new transformer.tertiary phases=1 windings=3 buses=[Pole.1 i.1 j.1.2] kvs=[7.62 2.4 .48] xhl=5 xht=9 xlt=3
new line.jumper phases=1 bus1=Pole.2 bus2=h.2 r1=1e-3 r0=1e-3 x1=0 x0=0
"""
TWO_SOURCES = """
new vsource.second bus1=far basekv=13.2 pu=0.98 angle=-4 r1=.5 x1=3 r0=1 x0=5
new line.across bus1=far bus2=Pole linecode=three length=2
new vsource.alone bus1=a.2 phases=1 basekv=11 r1=.5 x1=3 r0=1 x0=5
new line.lateral bus1=a.2 bus2=b.2 phases=1 length=3 units=kft
"""


@pytest.mark.parametrize("body", [LINES, THREE_PHASE, SINGLE_PHASE, TWO_SOURCES], ids=lambda body: body.split()[1])
def test_currents_are_those_of_opendss(imported, body):
    table = run_study(imported(dss=HEAD + body).frames)["phase_faults"]
    ours = table.assign(bus=table["bus"].str.lower()).set_index(["bus", "fault", "phases"])["current_ka"]
    theirs = dss_script.currents(dss_script.unloaded((HEAD + body).splitlines()))
    assert {key[0] for key in theirs} >= set(re.findall(r"\b([a-h])[ .\]]", body))
    assert {key: ours.get(key, 0) for key in theirs} == pytest.approx(theirs, rel=2e-4, abs=1e-3)


def test_names_types_and_machines(imported, noted, stand_ins):
    result = imported(
        dss=HEAD
        + """
        new generator.Diesel bus1=Pole kv=13.2 kva=2000 xdp=.25 xdpp=.15 conn=delta
        new generator.Micro bus1=Pole kv=13.2 kva=300 model=7 vminpu=.8
        new pvsystem.Farm bus1=Pole kv=13.2 kva=1500 daily=missing
        new pvsystem.Roof bus1=Pole.1 phases=1 kv=7.62 kva=8
        new indmach012.Pump bus1=Pole kv=13.2 kva=400
        new load.Shop bus1=Pole kw=100
        new isource.Harmonic bus1=Pole amps=5
        new line.Tie bus1=Pole bus2=Main switch=y
        new swtcontrol.Tie switchedobj=line.Tie action=open
        new line.Typo bus1=Pole bus2=End linecode=thre
        """
    )
    frames = result.frames
    assert frames["Buses"].set_index("Name")["kV"].to_dict() == {"Grid": 69, "Main": 13.2, "Pole": 13.2, "End": 13.2}
    assert frames["Lines"].loc[0, ["Name", "Type", "Length [ft]"]].tolist() == ["Trunk", "three", 5000]
    assert frames["Line types"].loc[0, "Zac [ohm/mi]"] == "0.15+j0.38"
    assert frames["Switches"]["Closed"].tolist() == ["no"]
    generator = frames["Generators"].iloc[0]
    assert (generator["MVA"], generator["Xd'' [pu]"], generator["Connection"]) == (2, 0.15, "D")
    assert generator["Voltage [pu]"] == pytest.approx(1.03 / 0.975)
    assert frames["Inverters"]["MVA"].tolist() == [0.3, 1.5, 0.008]
    assert frames["Inverters"].loc[0, "Current limit [pu]"] == 1.25
    assert frames["Inverters"].set_index("Name")["Phases"].dropna().to_dict() == {"Roof": "A"}
    assert stand_ins(result, "equipment-left-out") == "isource.Harmonic"
    assert noted(result, "left out", "Loads") == "load.Shop"
    assert "thre" in stand_ins(result, "opendss-objects")
    assert len(run_study(frames)["summary"]) == 4


def test_files_are_found_as_on_windows(tmp_path, noted):
    (tmp_path / "Feeder/Parts").mkdir(parents=True)
    first, second, *rest = HEAD.strip().splitlines()
    (tmp_path / "CODES.DSS").write_text("\r\n".join(rest[:2]), encoding="utf-16")
    (tmp_path / "Feeder/Parts/Sub Station.dss").write_text(f"{second} ! 12 MVA\nredirect ..\\..\\codes.dss")
    (tmp_path / "Feeder/lines.txt").write_text(
        f"/* old\nnew line.old bus1=Main bus2=Gone\n*/\n{rest[2]}\nredir Lines.TXT"
    )
    (tmp_path / "Feeder/empty.dss").write_text("\n")
    master = tmp_path / "Feeder/Master.DSS"
    master.write_text(
        f'{first}\nvar @part=parts\nRedirect "parts\\sub station.DSS"\nredirect empty\n'
        "Compile (C:\\Users\\planner\\Feeder\\lines.txt)\nredirect absent.dss"
    )
    result = import_files([master])
    assert result.frames["Buses"]["Name"].tolist() == ["Grid", "Main", "Pole"]
    assert result.notes.query("Kind == 'placeholder'")["Items"].tolist() == ["absent.dss (Master.DSS line 6)"]


def test_nothing_is_written_or_run(tmp_path, monkeypatch, imported, noted):
    monkeypatch.chdir(tmp_path)
    commands = f"""
        set datapath="{tmp_path}" tracecontrol=yes recorder=yes demandinterval=true
        new loadshape.day npts=2 mult=[1 2] action=sngsave
        new generator.g bus1=Pole kv=13.2 kw=10 debugtrace=yes usermodel="{tmp_path}/model.so"
        new energymeter.m line.Trunk action=save
        solve mode=yearly
        show voltages
        exp voltages "{tmp_path}/volts.csv"
        save circuit dir="{tmp_path}/saved"
        plot profile
        doscmd touch "{tmp_path}/ran"
    """
    result = imported(dss=HEAD + commands)
    assert [file.name for file in tmp_path.iterdir()] == ["case.dss"]
    assert noted(result, "left out", "were not run") == "show, export, save, plot, doscmd"
    assert "model.so" not in result.notes.to_string()


def test_a_broken_element_is_listed_and_the_rest_imported(imported, noted, stand_ins):
    body = """
        new wiredata.w gmr=.02 diam=.7 rac=.3
        new linegeometry.heap nconds=2 nphases=2 cond=1 wire=w x=0 h=20 cond=2 wire=w x=0 h=20
        new line.heap bus1=Pole.1.2 bus2=a.1.2 geometry=heap
        new line.after bus1=Pole.1 bus2=b.1 phases=1 length=1 units=km
        new transformer.unfed phases=1 buses=[b.2 c.1] kvs=[7.62 .12]
        new transformer.self buses=[Pole Pole]
        new line.short bus1=Pole bus2=d r1=0 x1=0 r0=0 x0=0
        new line.island bus1=x bus2=y
        nwe line.lost bus1=Pole bus2=z
        new transformer.none windings=0 buses=[Pole e] kvs=[13.2 .48]
    """
    result = imported(dss=HEAD + body)
    assert noted(result, "placeholder", "no impedance") == "line.heap"
    assert stand_ins(result, "unfed-winding") == "unfed"
    assert "windings=0" in stand_ins(result, "property-passed-over")
    assert noted(result, "placeholder", "on one bus") == "transformer.self"
    assert stand_ins(result, "command-passed-over") == "case.dss line 16"
    assert result.frames["Switches"]["Name"].tolist() == ["short"]
    assert run_study(result.frames)["summary"].set_index("bus").loc["b", "slg_ka"] > 1


def test_a_file_with_no_circuit_and_a_missing_extra_say_what_to_do(imported, monkeypatch):
    with pytest.raises(InputError, match="Name the master file"):
        imported(dss="new linecode.a nphases=1")
    monkeypatch.setitem(sys.modules, "opendssdirect", None)
    with pytest.raises(InputError, match=r"pip install 'faultstudy\[opendss\]'"):
        imported(dss=HEAD)


@pytest.mark.parametrize(("nodes", "kv", "letters"), [("2", 7.2, "B"), ("3.1", 12.47, "AC")])
def test_single_phase_pv_adds_its_limit_to_a_fault_across_it(imported, nodes, kv, letters):
    script = "new circuit.c basekv=12.47 bus1=pole r1=0 x1=2 r0=0 x0=2\n"
    unit = f"new pvsystem.Roof bus1=pole.{nodes} phases=1 kv={kv} kva=90 amplimit=1.5"
    with_pv, without = imported(dss=script + unit), imported(dss=script)
    assert with_pv.frames["Inverters"].loc[0, "Phases"] == letters

    def ka(result):
        table = run_study(result.frames).tables["phase_faults"]
        across = table["phases"].map(lambda phases: sorted(phases) == list(letters)) & table["fault"].isin(
            ["SLG", "LL"]
        )
        return table.loc[across, "current_ka"].item()

    assert ka(with_pv) - ka(without) == pytest.approx(1.5 * 90 / kv / 1000, rel=1e-3)
