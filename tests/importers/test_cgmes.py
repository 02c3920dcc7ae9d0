"""CGMES models give the currents of IEC TR 60909-4 and of Ohm's law, and say what they lack."""

import math
import random
import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from pipeline.importers import import_files
from pipeline.importers.cgmes import files
from pipeline.messages import InputError
from pipeline.runner import check_study, run_study
from tests.importers.cgmes_files import CgmesModel, iec_network

PUBLISHED = pd.read_csv(Path(__file__).parents[1] / "cases/iec-60909-4/iec.csv", dtype={"bus": str})
PUBLISHED = PUBLISHED.dropna(subset="ikss_ka").set_index(["bus", "fault"])["ikss_ka"]


def ikss(result):
    table = run_study(result.frames).tables["iec"]
    return table[table["level"] == "max"].set_index(["bus", "fault"])["ikss_ka"]


def ka(kv, ohms):
    return 1.1 * kv / math.sqrt(3) / abs(ohms)


def supplied(node_breaker=False, **kv):
    """Buses by name and kV, of which A has an equivalent of j10 ohms in every sequence."""
    model = CgmesModel("3.0", node_breaker)
    for name, value in kv.items():
        model.bus(name, value)
    model.equipment("EquivalentInjection", "Grid", "A", x=10, x0=10)
    return model


@pytest.mark.parametrize(
    ("version", "node_breaker", "leave_out"),
    [("2.4.15", False, ()), ("3.0", True, ()), ("2.4.15", True, ("TP",)), ("3.0", True, ("TP", "BD"))],
)
def test_the_currents_of_iec_tr_60909_4(tmp_path, version, node_breaker, leave_out):
    result = import_files(iec_network(version, node_breaker).write(tmp_path, leave_out))
    assert list(ikss(result)[PUBLISHED.index]) == pytest.approx(list(PUBLISHED), rel=1e-4)
    assert len(result.frames["Buses"]) == 11
    assert set(result.notes["Code"].dropna()) == ({"stand-in.bus-kv"} if "BD" in leave_out else set())


def test_a_generator_behind_its_breaker_still_forms_a_unit(tmp_path):
    model = iec_network(node_breaker=True)
    model.add("EQ", "Breaker", "Gen1.breaker1", about=True, retained=True)
    result = import_files(model.write(tmp_path, leave_out=["TP"]))
    assert list(result.frames["Switches"]["Name"]) == ["Gen1.breaker1"]
    assert ikss(result)["4", "3PH"] == pytest.approx(PUBLISHED["4", "3PH"], rel=1e-4)


def test_archives_within_an_archive(tmp_path):
    paths = iec_network().write(tmp_path)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as outer:
        for path in paths:
            with zipfile.ZipFile(tmp_path / "inner.zip", "w", zipfile.ZIP_DEFLATED) as inner:
                inner.write(path, path.name)
            outer.write(tmp_path / "inner.zip", f"../{path.stem}.zip")
        outer.writestr("readme.pdf", "not read")
    assert import_files([tmp_path / "all.zip"]).frames["Lines"].equals(import_files(paths).frames["Lines"])


def test_a_line_between_380_and_400_kv_is_a_conductor_and_no_transformer(tmp_path):
    model = supplied(A=380, B=400)
    model.equipment("ACLineSegment", "Tie", "A", "B", r=3, x=30, r0=9, x0=90)
    currents = ikss(import_files(model.write(tmp_path)))
    assert currents["B", "3PH"] == pytest.approx(ka(400, 3 + 40j), rel=1e-6)
    assert currents["B", "SLG"] == pytest.approx(3 * ka(400, 15 + 180j), rel=1e-6)


def test_a_transformer_whose_delta_is_disconnected_still_grounds_its_wye(tmp_path):
    model = supplied(A=110, B=10)
    model.transformer("T", [("A", "Yn", 110, 100, 12.1j, 12.1j, {}), ("B", "D", 10, 100, 0j, 0j, {})], open_at=[2])
    currents, z0 = ikss(import_files(model.write(tmp_path))), 12.1 * 0.95 * 1.1 / 1.06
    assert currents["A", "SLG"] == pytest.approx(3 * ka(110, 20 + 10 * z0 / (10 + z0)), rel=1e-6)
    assert currents["B", "3PH"] == 0


@pytest.mark.parametrize("leave_out", [(), ("TP",)])
def test_an_open_breaker_parts_a_line_or_the_topology_file_is_doubted(tmp_path, stand_ins, leave_out):
    model = supplied(node_breaker=True, A=110, B=110)
    model.equipment("ACLineSegment", "L1", "A", "B", r=0, x=20, x0=60)
    model.equipment("ACLineSegment", "L2", "A", "B", r=0, x=20, x0=60, open_breakers=[2])
    model.equipment("ACLineSegment", "L3", "A", "B", r=0, x=20, x0=60, open_at=[1])
    model.equipment("ACLineSegment", "L4", "A", "B", r=0, x=20, x0=60, inService=False)
    result = import_files(model.write(tmp_path, leave_out))
    assert ikss(result)["B", "3PH"] == pytest.approx(ka(110, 30 if leave_out else 20))
    assert stand_ins(result, "topology-disagrees") == ("" if leave_out else "L2.breaker2")


def test_an_equivalent_is_not_counted_beside_the_network_that_it_stands_for(tmp_path):
    model = supplied(A=110, X=110, B=110)
    model.add("TP", "TopologicalNode", "tnX", about=True, boundaryPoint=True)
    model.equipment("EquivalentInjection", "Neighbour", "X", x=10, x0=10)
    model.equipment("ACLineSegment", "Ours", "A", "X", r=0, x=10, x0=30)
    assert ikss(import_files(model.write(tmp_path)))["X", "3PH"] == pytest.approx(ka(110, 20 / 3))
    model.equipment("ACLineSegment", "Theirs", "X", "B", r=0, x=10, x0=30)
    assert ikss(import_files(model.write(tmp_path)))["X", "3PH"] == pytest.approx(ka(110, 20))


def test_a_mutual_coupling_follows_its_terminals(tmp_path):
    model = supplied(A=110, B=110)
    model.equipment("ACLineSegment", "L1", "A", "B", r=0, x=20, x0=60)
    model.equipment("ACLineSegment", "L2", "B", "A", r=0, x=20, x0=60)
    model.add("EQ", "MutualCoupling", "M", First_Terminal="#L1.1", Second_Terminal="#L2.2", x0=30)
    assert ikss(import_files(model.write(tmp_path)))["B", "SLG"] == pytest.approx(3 * ka(110, 20 + 20 + 10 + 45))


@pytest.mark.parametrize("kind", ["Y", "D"])
def test_an_exporters_default_connections_are_doubted(tmp_path, stand_ins, kind):
    model = supplied(A=110, B=10)
    model.transformer("T", [("A", kind, 110, 100, 12.1j, 0j, {}), ("B", kind, 10, 100, 0j, 0j, {})])
    assert stand_ins(import_files(model.write(tmp_path)), "winding-connections") == "T"


def test_what_a_file_lacks_is_an_open_item_and_no_row_refuses_it(tmp_path, stand_ins):
    model = supplied(A=110, B=110)
    model.equipment("ACLineSegment", "No Z0", "A", "B", r=1, x=20)
    model.equipment("ACLineSegment", "One end", "A", r=1, x=20)
    model.equipment("SynchronousMachine", "G", "B", ratedS=50, ratedU=110, ratedPowerFactor=0.9, earthing=False)
    model.equipment("EquivalentInjection", "Beyond", "B", p=10, x=0)
    model.equipment("VsConverter", "Link", "B")
    model.equipment("PowerElectronicsConnection", "PV", "B", ratedS=20, maxIFault="high")
    model.add("SSH", "Terminal", "G.1", about=True, connected=False)
    result = import_files(model.write(tmp_path))
    expected = {"line-z0": "No Z0", "element-left-out": "One end", "machine-reactance": "G", "missing-value": "PV"}
    expected |= {"equivalent-without-impedance": "Beyond", "equipment-left-out": "Link"}
    assert {code: stand_ins(result, code) for code in expected} == expected
    assert "connected" in stand_ins(result, "files-disagree")
    assert {f"stand-in.{code}" for code in expected} <= set(run_study(result.frames).tables["open_items"]["code"])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text.replace("<rdf:RDF", '<!DOCTYPE r [<!ENTITY e "x">]><rdf:RDF', 1), "DOCTYPE"),
        (lambda text: text[: len(text) // 2], "not valid XML"),
        (lambda text: text.replace("2013/CIM-schema-cim16", "2009/CIM-schema-cim14"), "no equipment of CGMES"),
        (lambda text: re.sub(r"(nominalVoltage>\d+)<", r"\g<1>000<", text), "in volts"),
        (lambda text: text.replace("Terminal.TopologicalNode", "Terminal.other"), "TP file"),
    ],
)
def test_files_that_are_no_model_are_refused(tmp_path, change, words):
    paths = iec_network().write(tmp_path)
    for path in paths:
        path.write_text(change(path.read_text("utf-8-sig")), encoding="utf-8")
    with pytest.raises(InputError, match=words):
        import_files(paths)


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_UNPACKED_BYTES", 2_000_000)
    with zipfile.ZipFile(tmp_path / "model.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("EQ.xml", "<a>" + " " * 3_000_000 + "</a>")
    with pytest.raises(InputError, match="unpack to over 2 MB"):
        import_files([tmp_path / "model.zip"])
    (tmp_path / "model.zip").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(InputError, match="damaged"):
        import_files([tmp_path / "model.zip"])


def test_an_endless_tag_is_refused_before_it_fills_the_memory(tmp_path):
    (tmp_path / "EQ.xml").write_text('<a b="' + "c" * 2 * files.MAX_TAG_BYTES)
    with pytest.raises(InputError, match="megabytes long"):
        import_files([tmp_path / "EQ.xml"])
    (tmp_path / "EQ.xml").write_text("<a>" + f"<b c='{'d' * 1000}'/>" * (files.MAX_TAG_BYTES // 500) + "</a>")
    with pytest.raises(InputError, match="no equipment"):
        import_files([tmp_path / "EQ.xml"])


@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_model_still_makes_a_workbook_that_runs(tmp_path, seed):
    rng, model = random.Random(seed), iec_network(node_breaker=bool(seed % 2))
    objects = model.profiles["EQ"]
    for place in rng.sample(range(len(objects)), 12):
        value = rng.choice(["0", "-1", "NaN", "1e99", "x", "1e-30"])
        objects[place] = re.sub(r">[\d.]+<", f">{value}<", objects[place], count=3) if rng.random() < 0.7 else ""
    result = import_files(model.write(tmp_path))
    assert not [message for message in check_study(result.frames) if message.level == "error"]
