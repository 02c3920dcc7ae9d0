"""Programs written against a released version keep working. Each file beside this lists one version's names."""

import inspect
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

from pipeline import moved, renamed

ROOT = Path(__file__).parents[2]
MODULES = [line.split() for path in Path(__file__).parent.glob("names-*.txt") for line in path.read_text().splitlines()]


def problems(module, entry):
    name, _, arguments = entry.removesuffix(")").partition("(")
    try:
        found = attrgetter(name)(module)
    except AttributeError:
        yield f"{entry} is gone"
        return
    if arguments:
        found = found.__init__ if isinstance(found, type) and not issubclass(found, tuple) else found
        now = [each for each in inspect.signature(found).parameters.values() if each.name not in ("self", "cls")]
        now = [each for each in now if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)]
        then = arguments.split(",")
        if hasattr(found, "__wrapped__"):
            then = [moved.WORDS.get(word, word) for word in then]
        optional = all(each.default is not each.empty for each in now[len(then) :])
        if [each.name for each in now[: len(then)]] != then or not optional:
            yield f"{entry} now takes {[each.name for each in now]}"


def test_every_name_imports_and_takes_its_arguments():
    found = [
        f"{name}: {text}"
        for name, *entries in MODULES
        for module in [import_module(name)]
        for entry in entries
        for text in problems(module, entry)
    ]
    assert found == []


def test_an_old_module_is_the_new_one():
    from pipeline.report.sections import duty, variations

    from pipeline.output import rows
    from pipeline.output.tables import row_blocks

    assert rows is row_blocks
    assert (duty.__name__, variations.scenarios.__module__) == (
        "pipeline.report.chapters.duty",
        "pipeline.report.chapters.scenarios",
    )
    with pytest.raises(ImportError):
        from pipeline.headings import no_such_name  # noqa: F401


def test_old_words_work_as_arguments_and_attributes():
    from pipeline.equipment.plant import Plant
    from pipeline.study import read
    from pipeline.study.scenario import Scenario

    from pipeline.faults.sweep import sweep
    from pipeline.messages import Log
    from pipeline.standards.methods import Model
    from tests.networks import frames, source

    sheets = frames({"Buses": {"A": 138}, "Sources": [source()]})
    plant = Plant.read(read(sheets), "base", Log())
    solved = Scenario(Model(plant=plant))
    assert solved.model.plant is plant
    assert sweep(seen=solved.seen, fault="3PH").largest == pytest.approx(1 / abs(solved.seen.z[:, 1, 1]))
    assert (replace(solved.seen, boost=solved.seen.voltage).boost == solved.seen.voltage).all()
    assert solved.tables()["summary"]["bus"].tolist() == ["A"]
    assert solved.duties() == []


def test_the_package_itself_uses_no_old_module():
    program = (
        "import importlib, pkgutil, sys, pipeline\n"
        "for m in pkgutil.walk_packages(pipeline.__path__, 'pipeline.'):\n"
        "    m.name.endswith('__main__') or importlib.import_module(m.name)\n"
        "print([old for old in pipeline.moved.MODULES if 'pipeline.' + old in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True).strip() == "[]"


def test_every_old_name_is_the_new_one():
    for module, names in moved.NAMES.items():
        for old, path in names.items():
            home, _, new = path.rpartition(".")
            assert getattr(import_module(f"pipeline.{module}"), old) is getattr(import_module(f"pipeline.{home}"), new)
    for old, new in renamed.MODULES.items():
        assert import_module(f"pipeline.{old}") is import_module(f"pipeline.{new}")
    for module, methods in renamed.METHODS.items():
        for old, new in methods.items():
            owner = getattr(import_module(f"pipeline.{module}"), old.partition(".")[0])
            assert getattr(owner, old.partition(".")[2]) is getattr(owner, new)
