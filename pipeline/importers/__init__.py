"""Turns other tools' files into the sheets of an equipment workbook."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.importers import cgmes, cyme, matpower, opendss, pandapower_json, psse
from pipeline.importers.book import Imported
from pipeline.messages import InputError

__all__ = ["Imported", "import_files"]


def import_files(paths: Sequence[Path]) -> Imported:
    """Import one network, in the format that the files' suffixes show.

    That is a PSS/E .raw or .rawx with or without its .seq, a MATPOWER .m, a pandapower .json, an OpenDSS .dss, the .zip
    or .xml files of a CGMES model, or the .txt files of a CYME export.
    """
    files = sorted((Path(path) for path in paths), key=lambda path: path.suffix.lower())
    suffixes = [file.suffix.lower() for file in files]
    match suffixes:
        case [_, *_] if set(suffixes) <= set(cgmes.SUFFIXES):
            return cgmes.read(files)
        case [_, *_] if set(suffixes) == {".txt"}:
            return cyme.read(files)
        case [".raw" | ".rawx"]:
            return psse.read(files[0])
        case [".raw" | ".rawx", ".seq"]:
            return psse.read(files[0], files[1])
        case [".m"]:
            return matpower.read(files[0])
        case [".json"]:
            return pandapower_json.read(files[0])
        case [".dss"]:
            return opendss.read(files[0])
        case [".seq"]:
            text = f"{files[0].name} holds sequence data only. Name its .raw file as well."
            raise InputError.about_file(text, code="import.raw-file-missing")
    raise InputError.about_file(
        f"Cannot import {' with '.join(file.name for file in files) or 'nothing'}. Name one network: a PSS/E .raw or "
        ".rawx file with or without its .seq file, a MATPOWER .m file, a pandapower .json file, the master .dss "
        "file of an OpenDSS model, the .zip or .xml files of a CGMES model, or the .txt files of a CYME export.",
        code="import.unknown-format",
    )
