"""Whatever is done to a file, the import ends in a workbook or in a message that names the file."""

import random
import re

import pytest

from pipeline.importers import import_files
from pipeline.messages import InputError
from pipeline.runner import sweep_buses

RAW = """0, 100.0, 33, 0, 1, 60
title
title
1,'A',13.8,2,1
2,'B',138,1,1
3,'C',138,1,1
4,'D',69,1,1
5,'E',13.2,1,1
0
3,'1',1,1,1,10,4
0
0
1,'1',90,0,50,-50,1.0,0,200,0,0.3,0,0,1,1
0
2,3,'1',0.01,0.2,0.1,0,0,0,0,0,0,0,1
2,3,'2',0.01,0.2,0.1,0,0,0,0,0,0,0,1
0
2,1,0,'1',2,3,1,0,0,2,'',1
100000,0.1,100
140,138,0
13.8,13.8
3,4,5,'1',1,2,1,0,0,2,'',1
0,0.06,50,0,0.022,10,0,0.06,20
1,0,0
1,0,0
1,0,-30
0
Q"""
SEQ = """0, 33
1,'1',0,0.2,0.3,1.8,0,0.24,0,0.1,1,0,0
0
0
2,3,'1',0.03,0.6,0.05,0,-0.1
2,3,'2',0.03,0.6,0.05
0
2,3,'1',2,3,'2',0.02,0.3
0
2,1,0,'1',1,1,2,0,0.01,0,0.08
3,4,5,'1',2,3,12,0,1,0,0.05,0,0,0,0.02,0,0,0,0.055
0"""
MATPOWER = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 20; 2 1 5 2 0 5 1 1 0 230; 3 1 5 2 0 0 1 1 0 230];
mpc.gen = [1 50 0 90 -90 1 250 1 200];
mpc.branch = [2 1 0 0.1 0 0 0 0 1.05 0 1; 2 3 0.03 0.2 0.1 0 0 0 0 0 1];"""
DAMAGE = ("", "0", "-1", "1", "2", "3", "0.5", "1e300", "1e-300", "nan", "x", "'", "\n", "1,1")


@pytest.mark.parametrize("files", [{"raw": RAW, "seq": SEQ}, {"m": MATPOWER}], ids=["PSS/E", "MATPOWER"])
def test_one_damaged_number_gives_a_refusal_or_a_workbook_that_runs(imported, files):
    imported(**files)
    chance = random.Random(1)
    for _ in range(60):
        suffix = chance.choice(list(files))
        text = files[suffix]
        start, end = chance.choice(list(re.finditer(r"-?[\d.]+", text))).span()
        try:
            result = imported(**files | {suffix: text[:start] + chance.choice(DAMAGE) + text[end:]})
        except InputError as error:
            assert str(error).startswith("case.")
        else:
            assert len(sweep_buses(result.frames)["thevenin"])


@pytest.mark.parametrize("suffix", ["raw", "m", "json"])
@pytest.mark.parametrize("content", [None, b"", b"PK\x03\x04\x00\x00", b"Dear Sir,\nplease find attached", b"[1]"])
def test_files_of_another_kind(tmp_path, suffix, content):
    path = tmp_path / f"case.{suffix}"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=f"case.{suffix}"):
        import_files([path])


def test_windows_encodings(tmp_path):
    for encoding in ("cp1252", "utf-16", "utf-8-sig"):
        (path := tmp_path / "CASE.RAW").write_text(RAW.replace("'A'", "'Über'"), encoding=encoding, newline="\r\n")
        assert import_files([path]).frames["Buses"]["Name"][0] == "1 Über"


def test_only_one_network_at_a_time(tmp_path):
    with pytest.raises(InputError, match="Name one network"):
        import_files([tmp_path / "a.raw", tmp_path / "b.m"])
