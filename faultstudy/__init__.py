"""Short-circuit studies from an equipment workbook.

The names in `__all__` are the public interface. They are implemented in the package `pipeline`, which is internal.

>>> import faultstudy
>>> faults = faultstudy.run_study("inputs/textbook.xlsx")["bus_faults"]  # a DataFrame
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pipeline import InputError, Message, OutputError, Outputs, ProvisionalError, __version__

__all__ = [
    "Comparison",
    "Exported",
    "Imported",
    "InputError",
    "Message",
    "OutputError",
    "Outputs",
    "ProvisionalError",
    "Results",
    "Written",
    "__version__",
    "check_study",
    "compare_studies",
    "export_network",
    "import_files",
    "import_pandapower",
    "read",
    "reduce_network",
    "run_study",
    "solve_load_flow",
    "sweep_buses",
    "sweep_phases",
    "write_files",
]

# Where to find the names that `pipeline` does not export itself.
_SOURCES = {
    "Comparison": ("pipeline.results.comparison", "Comparison"),
    "Exported": ("pipeline.exporters", "Exported"),
    "Imported": ("pipeline.importers", "Imported"),
    "Written": ("pipeline.publish", "Written"),
    "import_files": ("pipeline.importers", "import_files"),
    "import_pandapower": ("pipeline.importers.pandapower_json", "convert"),
}

if TYPE_CHECKING:
    from pipeline import (
        Results,
        check_study,
        compare_studies,
        export_network,
        read,
        reduce_network,
        run_study,
        solve_load_flow,
        sweep_buses,
        sweep_phases,
        write_files,
    )
    from pipeline.exporters import Exported
    from pipeline.importers import Imported, import_files
    from pipeline.importers.pandapower_json import convert as import_pandapower
    from pipeline.publish import Written
    from pipeline.results.comparison import Comparison
else:  # out of a type checker's sight, so that it still reports a misspelt name

    def __getattr__(name: str) -> object:
        """Import each name when it is first used, so that `import faultstudy` does not wait for pandas."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module, attribute = _SOURCES.get(name, ("pipeline", name))
        return getattr(import_module(module), attribute)


def __dir__() -> list[str]:
    return __all__
