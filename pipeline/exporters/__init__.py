"""A study's network written as another program's files: an OpenDSS script, or PSS/E .raw and .seq files."""

from dataclasses import dataclass
from importlib.util import find_spec
from os import PathLike
from pathlib import Path

import pandas as pd

from pipeline.equipment.scenarios import BASE
from pipeline.exporters import opendss, psse
from pipeline.exporters.notes import Notes, describe_study
from pipeline.exporters.opendss.check import compare_currents
from pipeline.exporters.state import StudyState
from pipeline.messages import InputError, Message, OutputError
from pipeline.output.staging import check_target, staged
from pipeline.runner import Progress, Source, checked_models, read, run_study

__all__ = ["Exported", "export_network", "files_written"]


@dataclass(frozen=True)
class Exported:
    """What an export wrote, and what it has to say."""

    files: list[Path]
    messages: list[Message]  # how the files were made, what they cannot hold, and the study's open items
    differences: pd.DataFrame | None = None  # each fault checked: `study_ka`, `opendss_ka` and `difference_pct`

    @property
    def largest_difference(self) -> float | None:
        """In per cent of the study's current; None if no fault was checked."""
        if self.differences is None or self.differences.empty:
            return None
        return float(self.differences["difference_pct"].abs().max())


def files_written(out: Path) -> list[Path]:
    """Return the files that an export to `out` writes. Raise OutputError if its suffix names no format."""
    if out.suffix.lower() == ".dss":
        return [out]
    if out.suffix.lower() == ".raw":
        return [out, out.with_suffix(".SEQ" if out.suffix.isupper() else ".seq")]
    raise OutputError(f"{out} must end in .dss for OpenDSS, or in .raw for PSS/E.")


def _refuse_impossible_check(is_opendss: bool) -> None:
    if not is_opendss:
        raise OutputError("Only an OpenDSS script can be checked. Export to a .dss file, or leave the check out.")
    if not find_spec("opendssdirect"):
        raise OutputError(
            'The check needs OpenDSS, so nothing was written. Run pip install ".[opendss]" in faultstudy\'s folder, or '
            "leave the check out."
        )


def export_network(
    source: Source,
    out: str | PathLike[str],
    scenario: str = BASE,
    check: bool = False,
    progress: Progress = lambda stage: None,
) -> Exported:
    """Write the network of one scenario as an OpenDSS script, or as PSS/E files of revision 33.

    Args:
        source: As for `read`, or what it returns.
        out: A .dss file, or a .raw file, whose .seq file is written beside it. Files that exist are replaced.
        scenario: The one to write; the workbook as it stands by default.
        check: Whether to solve the script in OpenDSS, and compare every bolted fault with the study's.
        progress: Called with the name of each stage as it starts.

    Returns:
        The `files`, the `messages`, and after a check the `differences` and the `largest_difference`.

    Raises:
        InputError: With every problem that the input has.
        OutputError: The files could not be written, or the check could not be made.

    Example:
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as folder:
        ...     [file.name for file in export_network("inputs/textbook.xlsx", f"{folder}/case.raw").files]
        ['case.raw', 'case.seq']
    """
    files = files_written(Path(out))
    is_opendss, folder = len(files) == 1, files[0].parent
    if check:
        _refuse_impossible_check(is_opendss)
    equipment = read(source)
    check_target(folder, equipment.path, [file.name for file in files])

    # Some open items are found only in solving, so the whole study is run.
    study = run_study(equipment, scenario, progress, illustrate=False)
    if not study.networks:
        text = "The workbook has no buses, so there is no network to export. Fill in the sheet Buses."
        raise InputError.about_file(text, code="export.no-network")
    (name,) = study.networks
    model = next(model for model in checked_models(equipment)[1] if model.apparatus.scenario == name)
    state = StudyState(equipment.settings["Title"] or files[0].stem, model)
    notes = Notes([message for message in study.messages if message.is_open_item])
    describe_study(notes, state, equipment)

    progress("Writing the network")
    differences = None
    if is_opendss:
        script = opendss.write(state, notes)
        contents = [script.text.encode()]
        if check:
            differences = compare_currents(script, state, progress)
    else:
        contents = [text.encode("ascii") for text in psse.write(state, notes)]
    with staged(folder, equipment.path) as scratch:
        for file, content in zip(files, contents, strict=True):
            (scratch / file.name).write_bytes(content)
    return Exported(files, notes.messages(), differences)
