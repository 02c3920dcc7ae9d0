"""A transformer as a row of the workbook."""

from pipeline.importers.windings import Transformer, Winding, WindingPair


def test_a_three_winding_unit_keeps_its_on_load_tap_changer():
    windings = [Winding(None, kv, connection="YN") for kv in (110, 20, 10)]
    assert Transformer("T", ("", 0), windings, [WindingPair(40, 0.1j)] * 3, oltc=True).cells()["OLTC"] == "yes"
