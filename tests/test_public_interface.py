"""`import faultstudy` gives what the manual documents, and loads nothing heavy until it is used."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import faultstudy
import pipeline
from pipeline.importers import import_files, pandapower_json

ROOT = Path(__file__).parents[1]


def python(*arguments):
    return subprocess.check_output([sys.executable, *arguments], cwd=ROOT, text=True).strip()


def test_it_gives_the_same_objects_as_the_released_package():
    assert [name for name in pipeline.__all__ if getattr(faultstudy, name) is not getattr(pipeline, name)] == []
    assert (faultstudy.import_files, faultstudy.import_pandapower) == (import_files, pandapower_json.convert)


def test_the_reference_page_lists_every_name_and_each_has_a_docstring():
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs/api.md").read_text(encoding="utf-8")))
    names = set(faultstudy.__all__) - {"__version__"}
    assert names <= listed
    assert [name for name in names if not getattr(faultstudy, name).__doc__] == []


def test_an_internal_name_is_not_there():
    with pytest.raises(AttributeError, match="no attribute 'runner'"):
        faultstudy.runner  # noqa: B018


def test_importing_it_does_not_load_pandas():
    assert python("-c", "import sys, faultstudy; print('pandas' in sys.modules)") == "False"


def test_it_runs_as_a_module():
    assert python("-m", "faultstudy", "--version") == f"faultstudy {faultstudy.__version__}"
