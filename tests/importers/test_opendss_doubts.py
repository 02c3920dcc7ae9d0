"""Unusual OpenDSS scripts: each gives OpenDSS's own currents, or an open item that says why not."""

import pytest

from pipeline.importers import import_files
from pipeline.importers.opendss import interpreter
from pipeline.runner import read, sweep_phases
from tests.peers import dss_script

HEAD = """
new circuit.c basekv=69 bus1=a mvasc3=900 mvasc1=700
new line.feed bus1=a bus2=b r1=1 x1=3 r0=3 x0=9 c1=0 c0=0
"""
JUMPER = "r1=1e-5 r0=1e-5 x1=0 x0=0 c1=0 c0=0 length=1"
AUTO = "phases=1 windings=3 xhl=12 xht=18 xlt=14 kvs=[16 23.84 4.16] kvas=[4000 4000 1500] %rs=[.2 .25 .6]"
SCRIPTS = {
    "an open delta terminal": """
        new transformer.t buses=[b c] conns=[wye delta] kvs=[69 4.16] kvas=[5000 5000] xhl=6
        open transformer.t 2""",
    "an open tertiary": """
        new transformer.t windings=3 buses=[b c d] conns=[wye wye delta] kvs=[69 13.2 4.16] xhl=6 xht=9 xlt=4
        open transformer.t 3""",
    "variables in lists and arithmetic": """
        var @z=2 @low=13.2
        var @twice=(@z 2 *)
        new line.l bus1=b bus2=c r1=.1 x1=(1.5 @z *) r0=.3 x0=(4.5 @Z *) c1=0 c0=0
        new transformer.t buses=[c d] kvs=[69 @low] xhl=@twice""",
    "an autotransformer on one bus, with a buried delta": f"""
        new transformer.a {AUTO} buses=[b.1.4 b.4.0 b.7.8]
        new transformer.b {AUTO} buses=[b.2.5 b.5.0 b.8.9]
        new transformer.c {AUTO} buses=[b.3.6 b.6.0 b.9.7]
        new line.low bus1=b.4.5.6 bus2=c r1=.1 x1=.3 r0=.3 x0=.9 c1=0 c0=0""",
    "an autotransformer joined by jumpers": f"""
        new transformer.a {AUTO} buses=[b.1.4 c.1.0 d.1.2]
        new transformer.b {AUTO} buses=[b.2.5 c.2.0 d.2.3]
        new transformer.c {AUTO} buses=[b.3.6 c.3.0 d.3.1]
        new line.joint bus1=b.4.5.6 bus2=c {JUMPER}""",
    "a booster and a bucker": """
        new transformer.up phases=1 buses=[b.1.0 b.4.1] kvs=[39.84 4] kvas=[500 500] xhl=5
        new line.up phases=1 bus1=b.4 bus2=c.1
        new transformer.down phases=1 buses=[b.0.2 e.4.2] kvs=[39.84 4] kvas=[500 500] xhl=5
        new line.joint phases=1 bus1=b.2 bus2=e.2 r1=1e-5 r0=1e-5 x1=0 x0=0
        new line.down phases=1 bus1=e.4 bus2=d.2""",
    "a neutral reactor to a grounded node of its bus": """
        new transformer.t buses=[b c.1.2.3.4] conns=[delta wye] kvs=[69 13.2] kvas=[5000 5000] xhl=6
        new reactor.neutral phases=1 bus1=c.4 bus2=c.10 r=0 x=2
        new reactor.earth phases=1 bus1=c.10 r=1 x=0""",
    "a series reactor within one bus": """
        new reactor.limiter bus1=b.1.2.3 bus2=b.4.5.6 r=.1 x=5
        new line.out bus1=b.4.5.6 bus2=c""",
    "a bundle of conductors": """
        new linecode.six nphases=6 r1=.2 x1=.4 r0=.6 x0=1.2 c1=0 c0=0
        new line.twin phases=6 bus1=b.1.2.3.1.2.3 bus2=c.1.2.3.1.2.3 linecode=six length=9""",
    "two circuits on one pole": """
        new linecode.six nphases=6 r1=.2 x1=.4 r0=.6 x0=1.2 c1=0 c0=0
        new line.lateral phases=1 bus1=p.23 bus2=d.1
        new line.double phases=6 bus1=b.1.2.3.1.2.3 bus2=p.11.12.13.21.22.23 linecode=six
        new line.tap bus1=p.21.22.23 bus2=c""",
    "a four-wire delta whose neutral wire is on its own node": """
        new linecode.four nphases=4 rmatrix=[.01|.002 .01|.002 .002 .01|.002 .002 .002 .013]
        ~ cmatrix=[1|0 1|0 0 1|0 0 0 1] xmatrix=[.028|.024 .028|.024 .024 .028|.023 .023 .023 .029]
        new transformer.lighter phases=1 windings=3 buses=[b.1 c.1.0 c.0.2] kvs=[39.84 .12 .12] kvas=[50 50 50]
        ~ xhl=2 xht=2 xlt=1.4
        new transformer.power phases=1 buses=[b.2 c.2.3] kvs=[39.84 .24] kvas=[25 25] xhl=2
        new line.quad bus1=c bus2=d linecode=four""",
}
DOUBTED = {"two circuits on one pole": "circuit-coupling", list(SCRIPTS)[-1]: "neutral-not-grounded"}


def findings(result):
    return {each.code.removeprefix("stand-in.") for each in read(result.frames).messages if each.is_open_item}


def ours(result):
    return sweep_phases(result.frames).set_index(["bus", "fault", "phases"])["current_ka"]


@pytest.mark.parametrize("name", SCRIPTS)
def test_currents_are_those_of_opendss(imported, name):
    result = imported(dss=HEAD + SCRIPTS[name])
    found, theirs = ours(result), dss_script.currents(dss_script.unloaded((HEAD + SCRIPTS[name]).splitlines()))
    assert len(theirs) >= 14
    assert {key: found.get(key, 0) for key in theirs} == pytest.approx(theirs, rel=5e-4, abs=1e-3)
    assert findings(result) == ({DOUBTED[name]} if name in DOUBTED else set())


@pytest.mark.parametrize("z0", ["r0=0 x0=1e99", "z0=[1e12 0]"])
def test_a_source_with_an_endless_z0_feeds_no_ground_fault(imported, z0):
    found = ours(imported(dss=f"new circuit.c bus1=g basekv=0.6 z1=[0.002 0.037] {z0}"))
    assert found["g", "SLG", "A"] == 0
    assert found["g", "3PH", "ABC"] == pytest.approx(0.6 / 3**0.5 / abs(0.002 + 0.037j))


@pytest.mark.parametrize(
    ("line", "finding"),
    [
        ("set cktmodel=positive", "option-passed-over"),
        ("solve frequency=50", "option-passed-over"),
        ("set futureoption=1", "option-passed-over"),
        ("rephase startline=line.feed", "command-passed-over"),
        ("new lnie.l bus1=b bus2=c", "equipment-left-out"),
        ("open lnie.feed", "edit-passed-over"),
        ("disable line.fed", "edit-passed-over"),
        ("new pvsystem.p bus1=b kv=69 kva=900 controlmode=gfm", "property-passed-over"),
        ("new pvsystem.p bus1=b kv=69 kva=900 futureproperty=2", "property-passed-over"),
        ("line.feed.x1=(3 @unset *)", "variable-undefined"),
        ("line.feed.x0=1e99", "line-z0-open"),
        ("new reactor.m bus1=b z1=[600 400] z2=[20 80] z0=[1e5 0]", "negative-sequence"),
        ("new reactor.m bus1=b bus2=c z1=[6 4] z2=[2 8] z0=[9 9]", "negative-sequence"),
        ("new line.l phases=1 bus1=b.1 bus2=b.2", "element-left-out"),
        ("new line.l bus1=b bus2=c.1.2.100000", "element-left-out"),
    ],
)
def test_what_is_passed_over_and_could_change_a_current_is_an_open_item(imported, line, finding):
    assert finding in findings(imported(dss=HEAD + line))


def test_what_cannot_change_a_current_is_no_open_item(imported):
    body = """
        new loadshape.day npts=2 mult=[1 2]
        new load.shop bus1=b kv=69 kw=100 daily=day
        batchedit load..* model=2
        new pvsystem.farm bus1=b kv=69 kva=900 irradiance=.8 daily=day %cutin=5
        new relay.r monitoredobj=line.feed phasetrip=600
        new energymeter.m line.feed
        set cktmodel=multiphase frequency=60 loadmult=.5 maxiter=40 marktransformers=yes
        solve mode=faultstudy
        buscoords xy.csv
        show faults
    """
    assert findings(imported(dss=HEAD + body)) == set()


def test_a_stray_nul_does_not_lose_the_file(tmp_path):
    (tmp_path / "more.dss").write_bytes(b"! line codes \0\nnew line.l bus1=b bus2=c\n" + b"\0" * 500)
    (tmp_path / "master.dss").write_text(HEAD + "redirect more.dss")
    result = import_files([tmp_path / "master.dss"])
    assert result.frames["Buses"]["Name"].tolist() == ["a", "b", "c"]
    assert findings(result) == set()


@pytest.mark.parametrize(("files", "repeats", "reason"), [(60, 1, "50 redirects deep"), (40, 2, "too often")])
def test_redirects_that_are_too_deep_or_too_many_are_open_items(tmp_path, monkeypatch, files, repeats, reason):
    monkeypatch.setattr(interpreter, "_MAX_LINES_READ_AGAIN", 2000)
    for number in range(files):
        (tmp_path / f"{number}.dss").write_text(f"redirect {number + 1}.dss\n" * repeats)
    (tmp_path / f"{files}.dss").write_text("! the last")
    (tmp_path / "master.dss").write_text(HEAD + "redirect 0.dss")
    (note,) = import_files([tmp_path / "master.dss"]).notes.dropna(subset="Code").itertuples()
    assert note.Code == "stand-in.file-not-read"
    assert reason in note.Note
