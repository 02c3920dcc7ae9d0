import posixpath
import re
import struct
import zipfile
import zlib
from io import BytesIO
from xml.etree.ElementTree import fromstring

import numpy as np
import pandas as pd
import pytest
import xlsxwriter


def _png():
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 1, 1, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(b"\0\x80")) + chunk(b"IEND", b"")


@pytest.fixture
def source(tmp_path):
    """A workbook with a bit of everything that an engineer adds, and a sheet of their own called Summary."""
    path = tmp_path / "plant.xlsx"
    with xlsxwriter.Workbook(path) as book:
        book.set_custom_property("Job number", "J-17")
        buses = book.add_worksheet("Buses")
        buses.set_column(2, 2, 12, book.add_format({"num_format": "@"}))
        buses.write_row(0, 0, ["Name", "kV", "Area"], book.add_format({"bold": True, "bg_color": "#336699"}))
        buses.write_row(1, 0, ["Main", 13.8])
        buses.write(2, 0, "MCC")
        buses.write_formula("B3", "=480/1000", book.add_format({"num_format": "0.000"}), 0.48)
        buses.write_comment("B2", "From the nameplate", {"author": "Ada"})
        buses.write_comment("A2", "In the yard")
        buses.data_validation("B2:B9", {"validate": "decimal", "criteria": ">", "value": 0})
        buses.insert_image("E2", "logo.png", {"image_data": BytesIO(_png())})
        sources = book.add_worksheet("Sources")
        sources.write_row(0, 0, ["Name", "Bus", "Isc3 [kA]", "X/R"])
        sources.write_row(1, 0, ["Grid", "Main", 20, 10])
        sources.add_table("A1:D2", {"columns": [{"header": name} for name in ("Name", "Bus", "Isc3 [kA]", "X/R")]})
        transformers = book.add_worksheet("Transformers")
        transformers.write_row(0, 0, ["Name", "HV bus", "LV bus", "MVA", "Vector group", "Z [%]"])
        transformers.write_row(1, 0, ["T1", "Main", "MCC", 1.5, "Dyn1"])
        transformers.write("F2", 0.0575, book.add_format({"num_format": "0.00%"}))
        own = book.add_worksheet("Summary")
        own.write("A1", "My own summary")
        own.print_area("A1:H20")
        chart = book.add_chart({"type": "column"})
        chart.add_series({"values": "=Buses!$B$2:$B$3"})
        own.insert_chart("B2", chart)
    return path


@pytest.fixture
def tables():
    return {
        "messages": pd.DataFrame(
            [("assumption", "Lines", "F2", "L1: R0 is 3 R1.")], columns=["level", "sheet", "cell", "message"]
        ),
        "bus_faults": pd.DataFrame(
            {
                "scenario": pd.Categorical(["base"] * 3),
                "bus": ["2-4", "=cmd|' /C calc'!A0", 'A&B "1" <Ü>'],
                "current_ka": [12.3456789012, np.nan, -0.0],
                "x_r": [np.inf, 1e-12, 7.0],
            }
        ),
        "duty": pd.DataFrame({"device": ["CB1", "CB2"], "percent": [50.0, 101.0], "verdict": ["pass", "fail"]}),
        "summary": pd.DataFrame({"bus": ["Main"], "grounded": [True], "count": [3]}),
        "iec": pd.DataFrame({"bus": []}),
    }


@pytest.fixture
def parts():
    """Reads a package's parts, having checked what Excel is strict about: links, content types and style numbers."""

    def read(path):
        with zipfile.ZipFile(path) as archive:
            assert len(set(archive.namelist())) == len(archive.namelist())
            found = {name: archive.read(name) for name in archive.namelist()}
        trees = {name: fromstring(xml) for name, xml in found.items() if name.endswith((".xml", ".rels", ".vml"))}
        types = [entry.attrib for entry in trees["[Content_Types].xml"]]
        overridden = [entry["PartName"][1:] for entry in types if "PartName" in entry]
        assert len(set(overridden)) == len(overridden) and set(overridden) <= found.keys()
        extensions = {entry.get("Extension") for entry in types}
        assert all(name in overridden or name.rpartition(".")[2] in extensions for name in found)
        for name in (name for name in found if name.endswith(".rels")):
            inside = [link.get("Target") for link in trees[name] if link.get("TargetMode") != "External"]
            folder = "/" + name.partition("_rels")[0]
            assert all(posixpath.normpath(posixpath.join(folder, link))[1:] in found for link in inside)
        for entries in trees["xl/styles.xml"]:
            assert int(entries.get("count", len(entries))) == len(entries)
        styles = len(trees["xl/styles.xml"].find("{*}cellXfs"))
        for name, xml in found.items():
            if re.fullmatch(r"xl/worksheets/\w+\.xml", name):
                assert all(int(style) < styles for style in re.findall(rb' s="(\d+)"', xml))
                links = found.get(name.replace("worksheets/", "worksheets/_rels/") + ".rels", b"")
                assert all(b'Id="%s"' % link in links for link in re.findall(rb':id="(\w+)"', xml))
        return found

    return read
