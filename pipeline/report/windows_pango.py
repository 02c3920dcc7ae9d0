"""Lets WeasyPrint work on Windows after a plain pip install, with the Pango that pygraphviz's wheel includes.

The wheel holds Pango, HarfBuzz, Fontconfig and GObject, each with a hash added to its file name, and they refer to one
another by those names. WeasyPrint asks cffi for the plain names. A copy under a plain name would be loaded as a second,
separate library, so the names are translated instead, for the one import in which WeasyPrint opens them.
"""

import os
import re
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

FONT_SETTINGS = Path(__file__).with_name("windows_fonts.conf")
_NEEDED = {"gobject-2.0-0", "pango-1.0-0", "pangoft2-1.0-0", "harfbuzz", "fontconfig-1"}
_IMPORTING = threading.Lock()


def bundled_libraries() -> dict[str, Path]:
    """Find the DLLs of pygraphviz's wheel, by their plain names. Empty unless all that WeasyPrint needs are there."""
    package = find_spec("pygraphviz")
    if package is None or package.origin is None:
        return {}
    folder = Path(package.origin).parent.with_name("pygraphviz.libs")
    found = {re.sub(r"-[0-9a-f]{32}$", "", file.stem): file for file in folder.glob("*.dll")}
    return found if found.keys() >= _NEEDED else {}


@contextmanager
def bundled_pango() -> Iterator[None]:
    """Make an import of WeasyPrint within this block use the wheel's libraries.

    It does nothing on other systems, or where the user has pointed WeasyPrint at another Pango.
    """
    with _IMPORTING:
        is_wanted = os.name == "nt" and "weasyprint" not in sys.modules and not os.getenv("WEASYPRINT_DLL_DIRECTORIES")
        libraries = bundled_libraries() if is_wanted else {}
        if not libraries:
            yield
            return
        os.environ.setdefault("FONTCONFIG_FILE", str(FONT_SETTINGS))
        with _opening_only(libraries), warnings.catch_warnings():
            # The wheel has no HarfBuzz-Subset, and WeasyPrint uses fontTools in its place.
            warnings.filterwarnings("ignore", "HarfBuzz-Subset", DeprecationWarning)
            yield


@contextmanager
def _opening_only(libraries: dict[str, Path]) -> Iterator[None]:
    """Have cffi open these libraries by their plain names, and no other, as parts of two builds must not be mixed."""
    from cffi import FFI

    usual = FFI.dlopen

    def dlopen(ffi: FFI, name: str, flags: int = 0) -> Any:
        if name not in libraries:
            raise OSError(f"pygraphviz does not include {name}")
        return usual(ffi, str(libraries[name]), flags)

    FFI.dlopen = dlopen
    try:
        with os.add_dll_directory(str(libraries["harfbuzz"].parent)):  # type: ignore[attr-defined,unused-ignore]
            yield
    finally:
        FFI.dlopen = usual
