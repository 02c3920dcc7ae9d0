"""Short-circuit studies from an equipment workbook.

>>> from pipeline import run_study
>>> faults = run_study("inputs/textbook.xlsx")["bus_faults"]  # a DataFrame
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pipeline import moved
from pipeline.deliverables import Outputs
from pipeline.messages import InputError, Message, OutputError, ProvisionalError
from pipeline.version import __version__

if TYPE_CHECKING:
    from pipeline.compare import compare_studies
    from pipeline.exporters import export_network
    from pipeline.publish import write_files
    from pipeline.reduction import reduce_network
    from pipeline.results import Results
    from pipeline.runner import check_study, read, run_study, solve_load_flow, sweep_buses, sweep_phases

__all__ = [
    "InputError",
    "Message",
    "OutputError",
    "Outputs",
    "ProvisionalError",
    "Results",
    "__version__",
    "check_study",
    "compare_studies",
    "export_network",
    "read",
    "reduce_network",
    "run_study",
    "solve_load_flow",
    "sweep_buses",
    "sweep_phases",
    "write_files",
]

moved.keep_old_names()

_MODULES = {
    "compare_studies": "compare",
    "write_files": "publish",
    "Results": "results",
    "reduce_network": "reduction",
    "export_network": "exporters",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `faultstudy --help` does not wait for pandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES.get(name, 'runner')}"), name)
