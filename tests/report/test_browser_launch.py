"""How a browser is launched, against stand-ins that behave as Edge and Chrome can on Windows and macOS."""

import json
import os
import sys

import pytest

from pipeline.report import browser
from pipeline.report.printing import report_pdf

pytestmark = pytest.mark.skipif(os.name == "nt", reason="The stand-ins are scripts with a #! line.")

WHOLE = b"%PDF-1.4 pages %%EOF\n"
PREAMBLE = f"""#!{sys.executable}
import os, sys, time
from pathlib import Path
options = dict(argument.partition("=")[::2] for argument in sys.argv[1:])
pdf, here, whole = Path(options["--print-to-pdf"]), Path(sys.argv[0]).parent, {WHOLE!r}
with open(here / "launches", "a") as launches:
    print(Path(sys.argv[0]).name, os.getpid(), file=launches)
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a stand-in on a PATH that has no other browser."""
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv(browser.SETTING, raising=False)
    monkeypatch.setattr(browser, "_MACOS", ())
    monkeypatch.setattr(browser, "CLOSING_SECONDS", 0.1)

    def install(name, behaviour):
        (tmp_path / name).write_text(PREAMBLE + behaviour)
        (tmp_path / name).chmod(0o755)

    return install


def launches(folder):
    return [line.split() for line in (folder / "launches").read_text().splitlines()]


def test_the_profile_already_says_that_the_password_is_not_blank(install, tmp_path):
    copy = '(here / "state").write_bytes(Path(options["--user-data-dir"], "Local State").read_bytes())'
    install("msedge", f"{copy}\npdf.write_bytes(whole)")
    browser.browser_pdf("<p>Page")
    # Chromium keeps a 64-bit preference as a string.
    expected = {"os_password_blank": False, "os_password_last_changed": "9223372036854775807"}
    assert json.loads((tmp_path / "state").read_text()) == {"password_manager": expected}


def test_a_browser_that_prints_slowly_and_stays_alive_gives_its_whole_file_and_is_ended(install, tmp_path):
    install("chrome", "pdf.write_bytes(whole[:9])\ntime.sleep(0.3)\npdf.write_bytes(whole)\ntime.sleep(600)")
    assert browser.browser_pdf("<p>Page") == WHOLE
    with pytest.raises(ProcessLookupError):
        os.kill(int(launches(tmp_path)[0][1]), 0)


def test_a_browser_is_told_not_to_relaunch_itself(install):
    flags = {"--edge-skip-compat-layer-relaunch", "--do-not-de-elevate"}
    install("msedge", f"assert options.keys() >= {flags}\npdf.write_bytes(whole)")
    assert browser.browser_pdf("<p>Page") == WHOLE


def test_a_browser_that_hands_over_to_a_copy_of_itself_is_waited_for(install):
    install("msedge", "if os.fork() == 0:\n    time.sleep(0.3)\n    pdf.write_bytes(whole)")
    assert browser.browser_pdf("<p>Page") == WHOLE


def test_the_next_browser_is_tried_and_one_with_two_names_only_once(install, tmp_path, monkeypatch):
    monkeypatch.setattr(browser, "HANDOVER_SECONDS", 0.1)
    install("msedge", "")
    (tmp_path / "microsoft-edge").symlink_to(tmp_path / "msedge")
    install("chromium", "pdf.write_bytes(whole)")
    assert browser.browser_pdf("<p>Page") == WHOLE
    assert [name for name, _ in launches(tmp_path)] == ["msedge", "chromium"]


def test_each_browser_that_fails_is_named(install, monkeypatch):
    monkeypatch.setattr(browser, "MAX_SECONDS", 0.5)
    install("msedge", "pdf.write_bytes(whole[:9])\nsys.exit(1)")
    install("chromium", "time.sleep(600)")
    with pytest.raises(browser.BrowserFailed, match=r"msedge .*, and the browser \S+chromium did not finish"):
        browser.browser_pdf("<p>Page")


def test_a_report_takes_one_launch(install, tmp_path, report, no_weasyprint):
    install("chrome", "import pypdf\nblank = pypdf.PdfWriter()\nblank.add_blank_page(612, 792)\nblank.write(pdf)")
    full = report("one bus")
    assert report_pdf(full.document, full.for_print).pdf.startswith(b"%PDF")
    assert len(launches(tmp_path)) == 1
