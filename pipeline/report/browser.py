"""HTML to PDF through an installed Edge, Chrome or Chromium, for a machine without WeasyPrint's libraries."""

import json
import os
import re
import shutil
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from pipeline.report.pdf import NoLibraries

SETTING = "FAULTSTUDY_BROWSER"
MAX_SECONDS = 300
HANDOVER_SECONDS = 5  # how long to wait for a PDF from a browser that has started a copy of itself and ended
CLOSING_SECONDS = 2  # how long a browser that has printed may take to end by itself
_POLL_SECONDS = 0.05
_ON_PATH = (
    "msedge",
    "microsoft-edge",
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "chromium",
    "chromium-browser",
)
# Windows and macOS do not put their browsers on the PATH.
_WINDOWS = (
    "Microsoft/Edge/Application/msedge.exe",
    "Google/Chrome/Application/chrome.exe",
    "Chromium/Application/chrome.exe",
)
_MACOS = ("Microsoft Edge", "Google Chrome", "Chromium")
_FLAGS = (
    "--headless",
    "--disable-gpu",
    "--no-first-run",
    "--no-pdf-header-footer",
    "--disable-pdf-tagging",  # the tags of every table cell make the file several times as large
    "--disable-extensions",
    "--use-mock-keychain",
    # Without these two, Edge and Chrome on Windows may start a copy of themselves and end at once.
    "--edge-skip-compat-layer-relaunch",
    "--do-not-de-elevate",
    # No network: no name or address resolves, and the browser's own services stay off.
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--no-proxy-server",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
# As under WeasyPrint, a page runs no script and loads nothing but what it holds.
_POLICY = "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline' data:"
_HEAD = (
    f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    "<style>html { -webkit-print-color-adjust: exact; print-color-adjust: exact }</style>"
)
# On a Windows PC outside a domain, a browser with a new profile finds out whether the user's password is blank by
# trying to log on with a blank one, and ten failed logons lock the account. This tells it that the check has been made,
# as of the latest time that it can store.
_LOCAL_STATE = {"password_manager": {"os_password_blank": False, "os_password_last_changed": str(2**63 - 1)}}


class BrowserFailed(Exception):
    """No browser gave a PDF. The text says which were tried, and what to do."""


def named_browser() -> str:
    """The browser that the user wants in place of WeasyPrint, or an empty string."""
    return os.environ.get(SETTING, "").strip()


def find_browsers() -> list[str]:
    """List the browsers to try, in order: the one that the user named, or else each one that is installed."""
    if named_browser():
        return [named_browser()]
    roots = filter(None, map(os.environ.get, ("PROGRAMFILES(X86)", "PROGRAMFILES", "LOCALAPPDATA")))
    installed = [Path(root, path) for root in roots for path in _WINDOWS]
    for folder in (Path("/Applications"), Path(os.path.expanduser("~/Applications"))):
        installed += [folder / f"{name}.app/Contents/MacOS/{name}" for name in _MACOS]
    by_file: dict[str, str] = {}  # one browser may have several names
    for browser in filter(None, map(shutil.which, (*_ON_PATH, *map(str, installed)))):
        by_file.setdefault(os.path.realpath(browser), browser)
    return list(by_file.values())


def find_browser() -> str | None:
    """The first browser that would be tried, if there is any."""
    return next(iter(find_browsers()), None)


def browser_pdf(html: str) -> bytes:
    """Print HTML with the first browser that gives a PDF.

    Raises:
        NoLibraries: There is no browser.
        BrowserFailed: None gave a PDF.
    """
    browsers, failures = find_browsers(), []
    if not browsers:
        raise NoLibraries
    html = re.sub(r"(?i)\A\s*(<!doctype[^>]*>)?", lambda start: start[0] + _HEAD, html)
    for browser in browsers:
        try:
            return _print_with(browser, html)
        except BrowserFailed as failure:
            failures.append(f"the browser {browser} {failure}")
    raise BrowserFailed(
        f"No PDF was written, because {', and '.join(failures)}. "
        f"Set {SETTING} to the path of another Edge, Chrome or Chromium, or print the HTML report by hand."
    )


def _print_with(browser: str, html: str) -> bytes:
    """Launch a browser once, on a profile of its own, and return its PDF."""
    # Chromium refuses to start as root with its sandbox on.
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    # A browser from Ubuntu's snap store sees only the home folder, less its hidden files.
    home = Path.home() if "snap" in Path(browser).parts else None
    with TemporaryDirectory(prefix="faultstudy-", dir=home, ignore_cleanup_errors=True) as folder:
        page, pdf, profile = Path(folder, "page.html"), Path(folder, "page.pdf"), Path(folder, "profile")
        page.write_text(html, encoding="utf-8")
        profile.mkdir()
        (profile / "Local State").write_text(json.dumps(_LOCAL_STATE), encoding="utf-8")
        command = [browser, *_FLAGS, *as_root, f"--user-data-dir={profile}", f"--print-to-pdf={pdf}", page.as_uri()]
        quiet = subprocess.DEVNULL
        try:
            process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
        except OSError as error:
            raise BrowserFailed(f"cannot be started ({error.strerror})") from None
        try:
            return _await_pdf(process, pdf)
        finally:
            _close(process)


def _await_pdf(process: subprocess.Popen[bytes], pdf: Path) -> bytes:
    """Wait for the whole file and not for the process, as Chrome on macOS may print and then stay alive."""
    deadline = time.monotonic() + MAX_SECONDS
    while True:
        status = process.poll()
        with suppress(OSError):  # it is not there yet, or Windows keeps it locked while it is written
            if (content := pdf.read_bytes()).rstrip().endswith(b"%%EOF"):
                return content
        if status == 0:
            deadline = min(deadline, time.monotonic() + HANDOVER_SECONDS)
        if status or time.monotonic() > deadline:
            raise BrowserFailed(f"did not finish in {MAX_SECONDS} s" if status is None else "printed nothing")
        time.sleep(_POLL_SECONDS)


def _close(process: subprocess.Popen[bytes]) -> None:
    try:
        process.wait(CLOSING_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
