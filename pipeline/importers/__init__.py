"""Other tools' files as the sheets of an equipment workbook."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.importers import matpower, opendss, pandapower_json, psse
from pipeline.importers.book import Imported
from pipeline.messages import InputError

__all__ = ["Imported", "import_files"]


def import_files(paths: Sequence[Path]) -> Imported:
    """One network: a PSS/E .raw or .rawx with or without its .seq, a MATPOWER .m, pandapower .json or OpenDSS .dss."""
    files = sorted((Path(path) for path in paths), key=lambda path: path.suffix.lower())
    match [file.suffix.lower() for file in files]:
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
        ".rawx file with or without its .seq file, a MATPOWER .m file, a pandapower .json file or the master .dss "
        "file of an OpenDSS model.",
        code="import.unknown-format",
    )
