"""Keeps the suite quick on two cores, and holds the fixtures that several folders use."""

import gc
import os
import shutil
import subprocess

import pytest

# Before numpy loads. The matrices are small, so threads would only wait on each other and on the other worker.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As the command does: collecting often only walks through what the imports and the fixtures hold.
gc.set_threshold(200_000)


def _group(item):
    file = item.path.stem.replace("test_flows", "test_diagrams")  # they draw the same solved examples
    return next((name for name in ("report", "resave") if name in item.fixturenames), file)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Tests that share a costly fixture go to one worker: the report's, LibreOffice's, and otherwise each file's."""
    gc.freeze()
    if config.pluginmanager.hasplugin("xdist"):
        for item in items:
            item.add_marker(pytest.mark.xdist_group(_group(item)))


def pytest_sessionfinish():
    """Or pytest would walk through every report that the fixtures hold, five times, before it ends."""
    gc.freeze()


@pytest.fixture
def resave(tmp_path, tmp_path_factory):
    """Opens a file in LibreOffice and saves it in the given format."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")

    def convert(path, suffix):
        # One for all of a worker's tests, as LibreOffice takes seconds to make it.
        profile = f"-env:UserInstallation={(tmp_path_factory.getbasetemp() / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", tmp_path / "resaved", path]
        subprocess.run(command, check=True, capture_output=True)
        return tmp_path / "resaved" / f"{path.stem}.{suffix}"

    return convert
