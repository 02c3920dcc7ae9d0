"""Sphinx's settings for `make docs`.

The source folder is the repository's root, so that each link works on the site as it does between the Markdown files.
"""

import re
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

from faultstudy import __version__

project, release = "faultstudy", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "tests/cases/README.md"]
exclude_patterns = [".*", "build", "reports"]

myst_heading_anchors = 4
myst_enable_extensions = ["html_image"]
smartquotes = False  # it would turn --watch into a dash, and Xd'' into a quotation mark

default_role = "code"  # the docstrings mark code with single backquotes
highlight_language = "none"  # a block that names no language is a command or its output
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
autodoc_preserve_defaults = True
autodoc_member_order = "groupwise"
python_use_unqualified_type_names = True

html_theme = "furo"
html_title = f"faultstudy {release}"
html_show_copyright = False


def _add_sidebar(app: Sphinx, name: str, source: list[str]) -> None:
    """List every page in the sidebar, in the order of the README's table of the manual."""
    if name != root_doc:
        return
    listed = re.findall(r"\| \[[^]]+\]\((docs/[\w-]+)\.md\)", source[0])
    pages = dict.fromkeys([*listed, *sorted(app.env.found_docs - {root_doc})])
    source[0] += "\n```{toctree}\n:hidden:\n\n" + "\n".join(pages) + "\n```\n"


def _add_home_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        Path(app.outdir, "index.html").write_bytes(Path(app.outdir, f"{root_doc}.html").read_bytes())


def setup(app: Sphinx) -> None:
    app.add_lexer("mermaid", TextLexer)  # drawing the chart would take a script from the network
    app.connect("source-read", _add_sidebar)
    app.connect("build-finished", _add_home_page)
