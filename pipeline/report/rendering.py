"""A document through the Jinja templates, the user's own before the product's."""

import re
import traceback
from base64 import b64encode
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

import jinja2
from jinja2.bccache import Bucket
from markupsafe import Markup, escape

from pipeline.messages import OutputError
from pipeline.report.document import Document
from pipeline.report.embedding import Embedder
from pipeline.report.floats import with_floats
from pipeline.report.long_names import WARNING, Shortener
from pipeline.report.working import SYMBOL
from pipeline.results import Tables

_PACKAGE = Path(__file__).resolve().parents[1]
# The wheel carries the folder inside the package; a checkout has it at the top.
TEMPLATES = _PACKAGE / "templates" if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent / "templates"
_REMEDY = "Correct it, or remove the file to use the built-in one."


def _image_type(data: bytes) -> str:
    from io import BytesIO

    from PIL import Image

    try:
        if re.match(rb"\x89PNG|\xff\xd8\xff", data):
            Image.open(BytesIO(data)).load()
            return "png" if data.startswith(b"\x89") else "jpeg"
        return "svg+xml" if ElementTree.fromstring(data).tag == "{http://www.w3.org/2000/svg}svg" else ""
    except (OSError, SyntaxError, ValueError, LookupError, Image.DecompressionBombError):
        return ""


def _data_url(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{b64encode(data).decode()}"


def logo_url(path: Path) -> str:
    """The image itself as a data: URL."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise OutputError(f"The logo {path} cannot be read: {error.strerror}. Check its path.") from None
    if not (kind := _image_type(data)):
        raise OutputError(f"The logo {path} is not a sound PNG, JPEG or SVG image. Save it as one of those.")
    return _data_url(kind, data)


def _subscripts(formula: str) -> Markup:
    return Markup(SYMBOL.sub(lambda found: f"{found[1]}<sub>{found[2]}</sub>" if found[1] else "E", escape(formula)))


class _Loader(jinja2.FileSystemLoader):
    def get_source(self, environment: jinja2.Environment, template: str) -> tuple:
        try:
            return super().get_source(environment, template)
        except UnicodeDecodeError as error:
            file = next(path for folder in self.searchpath if (path := Path(folder, template)).is_file())
            line = error.object.count(b"\n", 0, error.start) + 1
            raise OutputError(f"The template {file}, line {line}, is not UTF-8 text. Save it as UTF-8.") from None


class _Compiled(jinja2.BytecodeCache):
    """Spares each later report of a process the compiling. Jinja itself checks that the source is the same."""

    def __init__(self) -> None:
        self._by_key: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._by_key.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._by_key[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _Compiled()


class Renderer:
    def __init__(self, templates: Path | None, logo: Path | None, long_names: Iterable[str] = ()) -> None:
        if templates and not templates.is_dir():
            raise OutputError(f"The templates folder {templates} does not exist. Check its path.")
        self.own = templates.resolve() if templates else None
        self.logo = logo_url(logo) if logo else ""
        self._embedder = Embedder(self.own, _image_type) if self.own else None
        self.shortener, self._medium = Shortener(long_names), "screen"
        built_in = _Loader(TEMPLATES)
        loaders = [_Loader(self.own, "utf-8-sig")] if self.own else []
        self.environment = jinja2.Environment(
            loader=jinja2.ChoiceLoader([*loaders, built_in, jinja2.PrefixLoader({"built-in": built_in})]),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            finalize=self._printed,
            bytecode_cache=_COMPILED,
        )
        self.environment.filters |= {
            "subscripts": _subscripts,
            "with_floats": with_floats,
            "svg_url": lambda svg: _data_url("svg+xml", svg.encode()),
        }

    @jinja2.pass_context  # or Jinja would work out a template's constants once, for both media
    def _printed(self, _: object, value: object) -> object:
        return self.shortener(value) if self._medium == "print" else value

    @property
    def warnings(self) -> list[str]:
        """About what has been rendered so far."""
        return [*(self._embedder.warnings if self._embedder else ()), *([WARNING] if self.shortener.used else ())]

    def render(self, document: Document, tables: Tables, medium: str) -> str:
        """`medium` is "screen" for the HTML file and "print" for the PDF."""
        pack = medium == "print" and not self.own  # packing counts on the built-in fonts
        self._medium = medium
        try:
            template = self.environment.get_template("report.html")
            html = template.render(report=document, tables=tables, medium=medium, logo=self.logo, pack=pack)
        except OutputError:
            raise
        except Exception as error:
            if not self.own:
                raise
            raise OutputError(self._explain(error, self.own)) from None
        return self._embedder.page(html) if self._embedder else html

    @staticmethod
    def _explain(error: Exception, folder: Path) -> str:
        frames = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
        own = [f"The template {file}, line {line}" for file, line in frames if Path(file).is_relative_to(folder)]
        cause = f"there is no template {error}" if isinstance(error, jinja2.TemplateNotFound) else str(error)
        cause = error.message or "" if isinstance(error, jinja2.TemplateSyntaxError) else cause
        return f"{own[-1] if own else f'A template in {folder}'}: {cause.rstrip('.')}. {_REMEDY}"
